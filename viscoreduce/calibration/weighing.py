"""The conditions of a weighing: the balance, the air, and the glass that holds the liquid."""

from dataclasses import replace
from statistics import fmean

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.calibration.certificate import certified
from viscoreduce.calibration.kind import CalibrationContext, Field
from viscoreduce.calibration.limits import stated_limit, within
from viscoreduce.calibration.stored import LAB_WIDE
from viscoreduce.physics.constants import ATMOSPHERE, BOROSILICATE_EXPANSION
from viscoreduce.physics.substances import air_density
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.quantities import Quantity

BALANCE = Field(
    "balance", "Balance", "ID. Its certificate, if any, is used", names=("certificate",)
)

AIR_DENSITY_LIMIT = 0.1
"""Relative, for air whose pressure the sheet does not give: the weather and 500 m of altitude."""

MEASURED_AIR_DENSITY_LIMIT = 0.01


def room_air(sheet: Sheet, liquid_temperature: float) -> tuple[float, float]:
    """The air's density [kg/m³] and its limit."""
    temperature = sheet.quantity("air_temperature", "temperature", liquid_temperature)
    pressure = sheet.quantity("air_pressure", "pressure", ATMOSPHERE)
    humidity = sheet.quantity("air_humidity", "ratio", 0.5)
    for key, value, low, high, expected in (
        ("air_temperature", temperature, 263, 373, "between −10 and 100 °C"),
        ("air_pressure", pressure, 5e4, 11e4, "between 500 and 1100 hPa"),
        ("air_humidity", humidity, 0, 1, "between 0 and 100 %"),
    ):
        if not low <= value <= high:
            raise sheet.error(f"the value should be {expected}. Check the unit.", key)
    density = float(air_density(temperature, pressure, humidity))
    measured = sheet.has("air_pressure")
    return density, density * (MEASURED_AIR_DENSITY_LIMIT if measured else AIR_DENSITY_LIMIT)


def glass_expansion(sheet: Sheet) -> float:
    """The linear expansion [1/K] of the glass; borosilicate's unless the sheet gives another."""
    expansion = sheet.quantity("expansion", "expansion", BOROSILICATE_EXPANSION)
    if not 0 <= expansion < 2e-4:
        raise sheet.error("a linear expansion should be from 0 to 2e-4 1/K.", "expansion")
    return expansion


def weighed(
    context: CalibrationContext, masses: Array, limit_key: str, key: str, name: str
) -> tuple[Array, Quantity]:
    """The masses as the balance's certificate corrects them, if it has one, and their error.

    `key` and `name` are for the sheet's own limit, which a certificate makes optional.
    """
    sheet, error, default = context.sheet, Quantity(0.0), None
    if sheet.has("balance") and context.lookup.knows(sheet.text("balance"), sheet.date()):
        balance = context.named("balance", *BALANCE.names)
        true, default = certified(context, "balance", balance, "mass", masses), 0.0
        masses = np.asarray(true.value)
        for source, _ in true.terms:  # The result depends on the mean relative error.
            u = float(np.mean(source.u / masses) * masses.mean())
            error = error.plus(replace(source, key=LAB_WIDE + source.key, u=u))
    limit = stated_limit(sheet, limit_key, "mass", context.notices, default)
    return masses, error.plus(within(limit, key, name, fmean(masses), "kg"))
