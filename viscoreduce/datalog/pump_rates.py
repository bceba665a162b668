"""How fast the pump's temperature and pressure change during each steady period.

Fluid that warms or expands in the pump adds to the flow, and the budget needs the rates.
"""

from contextlib import suppress

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.times import HOUR
from viscoreduce.instruments import registry, thermometry
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import InputError
from viscoreduce.sheets import units

_TEMPERATURES = np.linspace(200.0, 500.0, 301)  # K: a table for the pump's sensor


def _slopes(log: Log, values: Array, periods: list[slice]) -> Array:
    """The least-squares slope per hour in each period; NaN if it has too few readings."""
    found = np.full(len(periods), np.nan)
    for index, rows in enumerate(periods):
        read = np.isfinite(values[rows])
        if read.sum() > 2:
            hours, series = log.times.seconds[rows][read] / HOUR, values[rows][read]
            hours = hours - hours.mean()
            found[index] = hours @ (series - series[0]) / max(hours @ hours, 1e-30)
    return found


def _kelvins(channel: Channel, values: Array, apparatus: Apparatus) -> Array:
    """A sensor's temperatures by its standard curve, which is close enough for a rate."""
    if channel.column.startswith("T_"):
        return np.asarray(units.parse(channel.unit, "temperature").to_si(values))
    series = channel.column.rpartition("_")[0] + "_N"
    kind = next(kind for kind in registry.THERMOMETERS if kind.columns[0].name == series)
    readings = units.parse(channel.unit, kind.columns[0].kind).to_si(values)
    with suppress(InputError):  # The reduction explains what is wrong with the rig.
        curve = kind.inverse(apparatus, _TEMPERATURES)
        return np.asarray(np.interp(readings, curve, _TEMPERATURES, np.nan, np.nan))
    return values * np.nan


def of(
    log: Log, channels: list[Channel], periods: list[slice], apparatus: Apparatus
) -> dict[str, Array]:
    """Each period's rates, by the run sheet's heading. A rate that is not known is left out."""
    logged = {one.column: (one, values) for one, values in zip(channels, log.values, strict=True)}
    number, found = thermometry.number_at(apparatus.rig, "pump"), {}
    sensors = ["T_pump", *(f"{series}_{number}" for series in ("T", "R", "emf"))]
    if sensor := next((name for name in sensors if name in logged), None):
        found["T_pump_rate [K/h]"] = _slopes(log, _kelvins(*logged[sensor], apparatus), periods)
    if gauge := next((name for name in ("p_pump", "p_inlet") if name in logged), None):
        channel, values = logged[gauge]
        size = units.parse(channel.unit, "pressure").size
        found["p_pump_rate [kPa/h]"] = _slopes(log, values, periods) * size / 1e3
    return {heading: rates for heading, rates in found.items() if np.isfinite(rates).all()}
