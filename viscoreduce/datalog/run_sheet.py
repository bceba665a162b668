"""A log's steady periods as a run sheet."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from math import isnan
from typing import Any

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.points import SteadyPeriod, count_values, smallest_step
from viscoreduce.datalog.times import HOUR
from viscoreduce.instruments import registry, thermometry
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import InputError, Notice
from viscoreduce.reduction.reduce import WARNING
from viscoreduce.sheets import seals, units, vocabulary, writer

_HARMLESS = (codes.DEAD_CHANNEL, codes.SPIKES)  # the bad readings are left out of the means
_TEMPERATURES = np.linspace(200.0, 500.0, 301)  # K: a table for the pump's sensor


def _rates(
    log: Log, channel: Channel, values: Array, periods: list[slice], apparatus: Apparatus
) -> Array:
    """The least-squares slope per hour in each period; NaN if it has too few readings.

    A channel with few digits can hide a change of one step, so its rate is no less than that.
    """
    found, step = np.full(len(periods), np.nan), smallest_step(values) or channel.last_digit
    converted = _in_si(channel, values, apparatus)
    steps = _in_si(channel, values + step, apparatus) - converted
    for index, rows in enumerate(periods):
        read = rows.start + np.flatnonzero(np.isfinite(converted[rows]))
        if len(read) > 2 and np.ptp(hours := log.seconds[read] / HOUR):
            found[index] = np.polyfit(hours - hours[0], converted[read] - converted[read[0]], 1)[0]
            if count_values(values[read]) <= 3:
                found[index] = max(found[index], steps[read[0]] / np.ptp(hours), key=abs)
    return found


def _in_si(channel: Channel, values: Array, apparatus: Apparatus) -> Array:
    """Pressures, or temperatures by a sensor's standard curve: that is close enough for a rate."""
    if kind_name := {"T": "temperature", "p": "pressure"}.get(channel.column[0]):
        return np.asarray(units.parse(channel.unit, kind_name).to_si(values))
    series = channel.column.rpartition("_")[0] + "_N"
    kind = next(kind for kind in registry.THERMOMETERS if kind.columns[0].name == series)
    readings = units.parse(channel.unit, kind.columns[0].kind).to_si(values)
    with suppress(InputError):  # The reduction explains what is wrong with the rig.
        curve = kind.inverse(apparatus, _TEMPERATURES)
        return np.asarray(np.interp(readings, curve, _TEMPERATURES, np.nan, np.nan))
    return values * np.nan


def pump_rates(
    log: Log, channels: list[Channel], periods: list[slice], apparatus: Apparatus
) -> dict[str, Array]:
    """How fast the pump's state changes in each period, by the run sheet's heading, if known.

    Fluid that warms or expands in the pump adds to the flow, and the budget needs these rates.
    """
    logged = {one.column: (one, values) for one, values in zip(channels, log.values, strict=True)}
    number, found = thermometry.number_at(apparatus.rig, "pump"), {}
    sensors = ["T_pump", *(f"{series}_{number}" for series in ("T", "R", "emf"))]
    if sensor := next((name for name in sensors if name in logged), None):
        found["T_pump_rate [K/h]"] = _rates(log, *logged[sensor], periods, apparatus)
    if gauge := next((name for name in ("p_pump", "p_inlet") if name in logged), None):
        found["p_pump_rate [kPa/h]"] = _rates(log, *logged[gauge], periods, apparatus) / 1e3
    return {heading: rates for heading, rates in found.items() if np.isfinite(rates).all()}


def _rounded(value: float) -> float:
    """Nine digits, or as many as a spreadsheet program keeps when it saves the sheet as CSV."""
    rounded = float(f"{value:.9g}")
    return round(rounded, 9 if value > 0 else 8) if abs(value) >= 1e-4 else float(f"{value:.6g}")


@dataclass(frozen=True)
class LoggedRun:
    """A log's steady periods, and the keys of their run sheet."""

    keys: dict[str, str]
    log: Log
    channels: list[Channel]
    periods: list[SteadyPeriod]
    rates: dict[str, Array]  # further columns, with one value for each period
    notices: list[Notice]
    simulated: bool

    @property
    def warnings(self) -> list[Notice]:
        """The log's warnings, and then each warning of the periods once, with its points."""
        points: dict[Notice, list[str]] = {}
        for number, period in enumerate(self.periods, 1):
            for notice in period.notices:
                points.setdefault(notice, []).append(str(number))
        own = (replace(n, file=self.keys["log"], points=tuple(at)) for n, at in points.items())
        return [*self.notices, *own]

    def _remark(self, period: SteadyPeriod) -> str:
        """A period's warnings, and those of the whole log that put its results in doubt."""
        notices = [n for n in self.notices if n.code in (codes.LOG_UNIT, codes.LOG_DATE)]
        notices += period.notices
        remark = " ".join(f"{notice.message} [{notice.code}]" for notice in notices)
        return f"{WARNING} {remark}" if any(n.code not in _HARMLESS for n in notices) else remark

    @property
    def sheet(self) -> bytes:
        """The run sheet. A period's warnings stay with it, as its first row's remark."""
        headings = [*(channel.heading for channel in self.channels), *self.rates]
        rows: list[list[Any]] = [["point", "start", "end", *headings, "remark"]]
        for index, period in enumerate(self.periods):
            remark = self._remark(period)
            rates = [round(float(rates[index]), 4) + 0.0 for rates in self.rates.values()]
            for block, means in zip(period.blocks, period.means.T.tolist(), strict=True):
                cells = ("" if isnan(mean) else _rounded(mean) for mean in means)
                rows.append([index + 1, *self.log.span(block), *cells, *rates, remark])
                remark = ""
        day = seals.checksum("date", "", [date.fromisoformat(self.keys["date"]).toordinal()])
        checksums = (
            seals.checksum(*vocabulary.heading(heading), (cell for cell in cells if cell != ""))
            for heading, *cells in zip(*(row[3:-1] for row in rows), strict=True)
        )
        keys = self.keys | {"log_checksums": " ".join([day, *checksums])}
        if not any(row[-1] for row in rows[1:]):
            rows = [row[:-1] for row in rows]
        return writer.to_sheet(keys, rows)
