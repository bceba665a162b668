"""The errors of a calibration by weighing: stated limits, scatter, the balance, air and glass."""

from dataclasses import replace
from math import sqrt
from statistics import fmean, stdev

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.calibration.certificate import certified
from viscoreduce.calibration.kind import CalibrationContext, Field
from viscoreduce.calibration.stored import LAB_WIDE
from viscoreduce.messages import Notice
from viscoreduce.physics.constants import ATMOSPHERE, BOROSILICATE_EXPANSION
from viscoreduce.physics.substances import air_density
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source

BALANCE = Field("balance", "Balance", "ID. Any certificate is applied", names=("certificate",))

AIR_DENSITY_LIMIT = 0.1
"""Relative, for air whose pressure the sheet does not give: the weather and 500 m of altitude."""
MEASURED_AIR_DENSITY_LIMIT = 0.01


def within(limit: float, key: str, name: str, value: float = 0.0, unit: str = "") -> Source:
    """An error anywhere within ± `limit` (GUM 4.3.7)."""
    u = limit / LIMIT_IN_DEVIATIONS["rectangular"]
    return Source(key, name, "", u, value, unit, distribution="rectangular")


def stated_limit(
    context: CalibrationContext, key: str, kind: str, default: float | None = None
) -> float:
    """A limit from the sheet. If it is absent and has no default, it is zero, with a warning."""
    sheet = context.sheet
    if default is None and not sheet.has(key):
        message = f"the sheet gives no {key}, so the uncertainty is too small. Add that key."
        context.notices.append(Notice(codes.INCOMPLETE_BUDGET, message))
    limit = sheet.quantity(key, kind, default or 0.0)
    if not 0 <= limit < 100:  # kg, m, m³ or K
        raise sheet.error("this limit is negative, or far too large. Check the unit.", key)
    return limit


def scatter_of_mean(values: Array, name: str, unit: str) -> Quantity:
    """The Type A error of the mean of repeats (GUM 4.2.3), if there are any."""
    dof = len(values) - 1
    u = stdev(values) / sqrt(len(values)) if dof else 0.0
    return Quantity.of(Source("scatter", name, "", u, unit=unit, dof=dof, evaluation="A"))


def room_air(sheet: Sheet, liquid_temperature: float, buoyant: bool) -> Quantity:
    """The air's density [kg/m³]; zero if buoyancy is not corrected, by default or by the sheet."""
    if not sheet.says_yes("buoyancy", buoyant):
        return Quantity(0.0)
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
    limit = MEASURED_AIR_DENSITY_LIMIT if sheet.has("air_pressure") else AIR_DENSITY_LIMIT
    return Quantity.of(within(density * limit, "air", "air density", density, "kg/m³"))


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
    limit = stated_limit(context, limit_key, "mass", default)
    return masses, error.plus(within(limit, key, name, fmean(masses), "kg"))
