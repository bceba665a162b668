"""A certificate's points as its sheet gives them, tested for typing errors."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.calibration import outliers
from viscoreduce.messages import InputError, Notice, quoted
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.physics.platinum import RANGE, Platinum, terms
from viscoreduce.sheets import units
from viscoreduce.sheets.sheet import Sheet

_STANDARD = np.array(Platinum(1.0))
_SCALES = np.array([1, 1e2, 1e4, 1e8])  # of the terms, so that the fit is well conditioned
_SPREADS = {1: ("A", 3e-5), 2: ("B", 4e-8), 3: ("C", 2e-12)}
"""How thermometers differ from the standard's coefficients, as standard deviations (estimated)."""
_DISTINCT = 2.0  # K
_COLD = ICE_POINT - 30  # above this, C moves a temperature by under 4 mK


@dataclass(frozen=True)
class PlatinumFit:
    """Resistances [Ω] at temperatures [K], each with its standard uncertainty [K].

    As many of R₀, A, B and C are fitted as there are distinct temperatures, and C only if one of
    them is cold. The others keep the standard's values.
    """

    temperatures: Array
    resistances: Array
    u: Array

    @cached_property
    def free(self) -> int:
        """How many coefficients are fitted."""
        distinct, last = 0, -np.inf
        for temperature in np.sort(self.temperatures):
            if temperature > last + _DISTINCT:
                distinct, last = distinct + 1, temperature
        return min(distinct, 4 if self.temperatures.min() < _COLD else 3)

    @cached_property
    def _solution(self) -> Array:
        """The matrix that takes the resistances to R₀, R₀A, R₀B and R₀C, by least squares."""
        shapes = np.diag(1 / _SCALES)[:, : self.free]
        shapes[self.free :, 0] = _STANDARD[self.free :]
        design = terms(self.temperatures) @ shapes / self.u[:, None]
        return np.asarray(shapes @ np.linalg.pinv(design) / self.u)

    @cached_property
    def sensor(self) -> Platinum:
        """The coefficients."""
        products = self._solution @ self.resistances
        return Platinum(float(products[0]), *(products[1:] / products[0]).tolist())

    @property
    def residuals(self) -> Array:
        """Each point's temperature minus the equation's [K]."""
        misses = self.sensor.resistance(self.temperatures) - self.resistances
        return np.asarray(misses / self.sensor.slope(self.temperatures))

    def errors(self, at: Array) -> Iterator[tuple[str, Array]]:
        """Standard uncertainties [K] at some temperatures, in addition to the certificate's own."""
        slope, dof = self.sensor.slope(at), len(self.u) - self.free
        if dof:
            yield "misfit", np.full(at.shape, np.sqrt(np.sum(self.residuals**2) / dof))
        missed = terms(at) @ (np.eye(4) - self._solution @ terms(self.temperatures))
        for index in range(self.free, 4):
            name, spread = _SPREADS[index]
            yield f"unfitted {name}", spread * self.sensor.R0 * abs(missed[..., index]) / slope
        # The points' errors as the fit magnifies them: past its ends, and across a wide gap.
        scaled = self._solution * self.u * self.sensor.slope(self.temperatures)
        variance = np.sum(terms(at) @ (scaled @ scaled.T) * terms(at), axis=-1) / slope**2
        order = np.argsort(self.temperatures)
        stated = np.interp(at, self.temperatures[order], self.u[order])
        excess = variance - stated**2 * (1 + 1e-6)
        yield "reach of the fit", np.sqrt(np.maximum(excess, 0))


SI = {
    "pressure": "Pa",
    "temperature": "K",
    "resistance": "Ω",
    "mass flow": "kg/s",
    "volume flow": "m³/s",
    "time": "s",
    "mass": "kg",
    "volume": "m³",
}
"""The quantities that can be certified, and their units."""
MOST_POINTS = 500
_EITHER = "reading or reference"
_USUAL_R0 = 0.25, 2.5, 10, 20, 25, 50, 100, 200, 500, 1000, 2000, 10_000
_LARGE, _LARGE_KELVINS = 0.05, 3.0  # corrections; ten times these are refused


def quantity_of(sheet: Sheet) -> str:
    """The quantity that the instrument shows, from the unit of its readings."""
    if not sheet.has("reading"):
        raise sheet.missing("reading", "A certificate has the columns reading, reference and U.")
    unit = sheet.unit_text("reading")
    for fits in units.is_everyday, units.find:  # the second is slow
        if found := next((quantity for quantity in SI if fits(unit, quantity)), None):
            return found
    cause = f"the unit {quoted(unit)} cannot be used here." if unit else "the unit is missing."
    raise sheet.error(f"{cause} Give a unit of one of these: {', '.join(SI)}.", "reading")


def read(sheet: Sheet, quantity: str, notices: list[Notice]) -> tuple[Array, Array, Array]:
    """The readings, the reference values and their standard uncertainties."""
    measures = "temperature" if quantity == "resistance" else quantity
    reading, reference = sheet.complete("reading", quantity), sheet.complete("reference", measures)
    if not 1 <= sheet.size <= MOST_POINTS or not reading.any():
        cause = f"a certificate needs from 1 to {MOST_POINTS} points, not all at zero."
        raise sheet.error(cause, "reading")
    if not sheet.has("U"):
        raise sheet.missing("U", "Give the expanded uncertainty in a column named U (capital).")
    unit = sheet.unit_text("U")
    if quantity == "resistance":
        inside = (reference >= RANGE[0]) & (reference <= RANGE[1])
        sheet.require(inside, "reference", "the range is −200 to 850 °C. Check the unit.")
        sheet.require(reading > 0, "reading", "the value must be more than zero.")
    if quantity == "resistance" and units.is_everyday(unit, quantity):
        slope = Platinum(1.0).slope(reference) * reading / Platinum(1.0).resistance(reference)
        expanded = sheet.complete("U", quantity) / slope
    elif measures == "temperature":
        expanded = sheet.complete("U", "temperature difference")
    elif units.is_everyday(unit, "ratio"):
        expanded = sheet.complete("U", "ratio") * abs(reference)
    else:
        expanded = sheet.complete("U", quantity)
    stated = (expanded > 0) | ((expanded == 0) & (reference == 0) & expanded.any())
    sheet.require(stated, "U", "the value must be more than zero.")
    if sheet.has("k"):
        k = sheet.complete("k", "ratio")
        sheet.require((k >= 1) & (k < 15), "k", "a coverage factor should be from 1 to 15.")
        return reading, reference, expanded / k
    notices.append(Notice(codes.ASSUMED_K, "the sheet gives no k, so k = 2 is assumed for U."))
    return reading, reference, expanded / 2


def due_date(sheet: Sheet) -> datetime.date | None:
    """The day by which the instrument is to be calibrated again, if the sheet says."""
    if not sheet.has("due"):
        return None
    keys = {name: key for name, key in sheet.layout.keys.items() if name == "date_order"}
    columns = {"date": sheet.layout.columns["due"]} if "due" in sheet.layout.columns else {}
    keys |= {} if columns else {"date": sheet.layout.keys["due"]}
    try:
        due = replace(sheet, layout=replace(sheet.layout, keys=keys, columns=columns)).date()
    except InputError as error:
        raise sheet.error(error.text, "due") from None
    if due <= sheet.date():
        raise sheet.error("the due date must be after the certificate's date.", "due")
    return due


def check_corrections(
    sheet: Sheet, quantity: str, reading: Array, reference: Array, u: Array, notices: list[Notice]
) -> None:
    """Refuse or warn of corrections that a working instrument would not have."""
    corrections = reference - reading
    large = _LARGE_KELVINS if quantity == "temperature" else _LARGE * abs(reading).max()
    cause = "the reading is too far from the reference value. Check both, and their units."
    sheet.require(abs(corrections) < 10 * large, "reading", cause)
    # Neighbours are compared only where there are enough to show the instrument's own curve.
    span = float(np.ptp(reading))
    least = min(max(10 * u.max(), 0.003 * span), large) if len(reading) >= 4 else large
    odd = outliers.spikes(reading, corrections, least, min(max(least, 0.02 * span), large)) != 0
    what = "the correction is very different from its neighbours"
    for index in np.flatnonzero(odd).tolist():
        notices.append(outliers.notice(sheet, index, _EITHER, what, codes.ODD_POINT))
    if not odd.any() and abs(corrections).max() > large:
        row = sheet.row(int(abs(corrections).argmax()))
        message = f"the correction in row {row} is large. Check the values and their units."
        notices.append(Notice(codes.FAR_FROM_NOMINAL, message))


def platinum(sheet: Sheet, fit: PlatinumFit, notices: list[Notice]) -> Platinum:
    """The fitted coefficients. Those that platinum cannot have are refused."""
    sensor, standard = fit.sensor, Platinum(1.0)
    if not (sensor.R0 > 0 and abs(sensor.A / standard.A - 1) < 0.05 and abs(sensor.B) < 2e-5):
        cause = "these are not a platinum thermometer's resistances. Check the values and units."
        raise sheet.error(cause, "reading")
    if min(abs(sensor.R0 / usual - 1) for usual in _USUAL_R0) > 0.03:
        message = f"the fitted R₀ is {sensor.R0:.4g} Ω, which is unusual. Check the units."
        notices.append(Notice(codes.FAR_FROM_NOMINAL, message))
    misses = abs(fit.residuals) / fit.u
    if misses.max() > 3:
        worst = int(misses.argmax())
        what = f"the point is {abs(fit.residuals[worst]):.2g} K from the fitted equation"
        notices.append(outliers.notice(sheet, worst, _EITHER, what, codes.ODD_POINT))
    else:  # The curve passes through a few points, so a typing error shows only in its shape.
        at = np.linspace(fit.temperatures.min(), fit.temperatures.max(), 9)
        usual = PlatinumFit(at[[0, -1]], sensor.resistance(at[[0, -1]]), np.ones(2)).sensor
        gap = abs((sensor.resistance(at) - usual.resistance(at)) / usual.slope(at)).max()
        if gap > 5 * fit.u.max() + 1.5e-5 * np.ptp(at) ** 2 or not 3.85e-3 < usual.A < 4.02e-3:
            message = "the fitted equation is unusual for platinum. Check the points."
            notices.append(Notice(codes.ODD_POINT, message))
    return sensor


def merged(x: Array, values: Array, u: Array) -> tuple[Array, Array, Array]:
    """The points in rising order, with the repeats of each point averaged.

    Their spread, such as hysteresis, is added to the uncertainty, which does not average down.
    """
    groups: list[list[int]] = []
    span = np.ptp(x)
    for index in np.argsort(x):
        size = abs(x[index])
        close = max(min(0.005 * span, 0.02 * size), 1e-4 * span, 1e-4 * size)
        if groups and x[index] - x[groups[-1][0]] <= close:
            groups[-1].append(index)
        else:
            groups.append([index])
    found = [(x[g].mean(), values[g].mean(), np.hypot(u[g].max(), values[g].std())) for g in groups]
    return tuple(np.transpose(found))
