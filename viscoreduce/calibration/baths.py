"""The readings of a comparison in baths, and each thermocouple's curve through them."""

import re
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.polynomial import Polynomial

from viscoreduce import codes
from viscoreduce.arrays import Array, Values
from viscoreduce.calibration import curves
from viscoreduce.calibration.certificate import certified
from viscoreduce.calibration.curves import CorrectionCurve
from viscoreduce.calibration.kind import CalibrationContext
from viscoreduce.calibration.reference_thermocouple import CertificateResult, in_degrees, in_range
from viscoreduce.calibration.stored import StoredModel
from viscoreduce.messages import Notice, quoted
from viscoreduce.physics import its90
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import combined

REFERENCES = ("thermocouple-certificate", "certificate")
STEADINESS = 0.2  # K


class Bath(StoredModel):
    """A bath's mean temperature and its spread, as the reference measured them."""

    name: str
    T_K: float
    spread_K: float


@dataclass(frozen=True)
class BathReadings:
    """One thermocouple's rows."""

    number: int
    baths: list[str]
    readings: Array
    corrections: Array

    def curve(self, sheet: Sheet, form: str) -> CorrectionCurve:
        """The thermocouple's correction curve, with its own scatter.

        A piecewise curve goes through every bath, so its scatter is judged about a parabola, or
        about a line if there are fewer than four baths.
        """
        names = list(dict.fromkeys(self.baths))
        member = np.array([[bath == name for bath in self.baths] for name in names])
        knots = member @ self.readings / member.sum(axis=1)
        means = member @ self.corrections / member.sum(axis=1)
        order = np.argsort(knots)
        smoothing_degree = 2 if len(names) > 3 else 1
        degree = smoothing_degree if form == "piecewise" else int(form[-1])
        if len(names) <= degree or np.diff(knots[order]).min() < 1e-6:
            cause = f"thermocouple {self.number} needs {degree + 1} different baths or more."
            raise sheet.error(cause, "bath")
        ends = knots.min(), knots.max()
        smooth = Polynomial.fit(self.readings, self.corrections, degree, domain=ends)
        residuals = self.corrections - smooth(self.readings)
        dof = len(residuals) - degree - 1
        return CorrectionCurve(
            number=self.number,
            baths=[names[i] for i in order],
            emf_V=knots[order].tolist(),
            correction_V=means[order].tolist(),
            residual_V=(member @ residuals / member.sum(axis=1))[order].tolist(),
            polynomial=None if form == "piecewise" else smooth.coef.astype(float).tolist(),
            scatter_V=sqrt(residuals @ residuals / dof) if dof else 0.0,
            dof=dof,
        )


def pooled_scatter(
    own: list[CorrectionCurve], floor: float, notices: list[Notice]
) -> list[CorrectionCurve]:
    """Give each curve at least the pooled scatter, because a few baths estimate its own poorly."""
    dof = sum(curve.dof for curve in own)
    pooled = sqrt(sum(c.scatter_V**2 * c.dof for c in own) / dof) if dof else 0.0
    if not dof and not floor:
        message = (
            "there are too few baths to estimate the scatter of the curves, so the uncertainty is "
            "too small. Add a bath, repeat the readings, or give the key scatter."
        )
        notices.append(Notice(codes.INCOMPLETE_BUDGET, message))
    return [
        c.model_copy(update={"scatter_V": max(c.scatter_V, pooled, floor), "dof": dof}) for c in own
    ]


def thermocouple_numbers(sheet: Sheet) -> list[int]:
    """Each row's thermocouple."""
    found = []
    for index, text in enumerate(sheet.texts("thermocouple")):
        match = re.fullmatch(r"(?:tc|no\.?|#)?\s*([0-9]{1,3})(?:[.,]0+)?", text, re.IGNORECASE)
        if not match:
            raise sheet.error(f"{quoted(text)} is not a whole number.", "thermocouple", index)
        found.append(int(match[1]))
    return found


def emfs(sheet: Sheet, name: str, kind: str, at_junction: Values) -> Array:
    """A column as EMFs [V] against 0 °C. An indicator's degrees include its junction already."""
    if in_degrees(sheet, name):
        return in_range(sheet, name, kind, its90.emf(kind, sheet.complete(name, "temperature")))
    return np.asarray(sheet.complete(name, "voltage") + at_junction)


def _by_thermocouple(sheet: Sheet, reference: CertificateResult, junction: float) -> Array:
    kind = reference.type
    name = "T" if sheet.has("T") and not sheet.has("reference_emf") else "reference_emf"
    at_junction = its90.emf(kind, junction)
    reading = emfs(sheet, name, kind, at_junction)
    own_junction = curves.reference_correction(reference, at_junction)
    reading = reading - own_junction + curves.reference_correction(reference, 0.0)
    table = reading + curves.reference_correction(reference, reading)
    return in_range(sheet, name, kind, its90.temperature(kind, table))


def reference_and_temperatures(
    context: CalibrationContext, kind: str, junction: float
) -> tuple[CertificateResult, Array]:
    """The reference's certificate, and each row's true temperature [K].

    A thermometer that is read in degrees is represented by a certificate with no deviations.
    """
    sheet = context.sheet
    named = context.named("reference", *REFERENCES) if sheet.has("reference") else None
    if named and isinstance(named.result, CertificateResult):
        return named.result, _by_thermocouple(sheet, named.result, junction)
    if not sheet.has("T"):
        advice = "Name the reference thermometer, or give T for each bath."
        raise sheet.missing("T" if named else "reference", advice)
    temperatures, stated = sheet.complete("T", "temperature"), None
    if named:
        true = certified(context, "reference", named, "temperature", temperatures)
        temperatures = np.asarray(true.value)
        stated = float(np.max(combined(s.u for s, _ in true.terms)))
    ends = np.array([temperatures.min() - 1e-6, temperatures.max() + 1e-6])
    in_range(sheet, "T", kind, its90.emf(kind, temperatures))
    ends = ends.clip(*its90.temperature_range(kind))
    return CertificateResult.of(sheet, kind, ends, np.zeros(2), stated), temperatures


def read_baths(
    sheet: Sheet, names: list[str], temperatures: Array, notices: list[Notice]
) -> list[Bath]:
    """The baths, from the coldest up."""
    steadiness = sheet.quantity("steadiness", "temperature difference", STEADINESS)
    baths = []
    for name in dict.fromkeys(names):
        seen = temperatures[[name == other for other in names]]
        baths.append(Bath(name=name, T_K=seen.mean(), spread_K=np.ptp(seen)))
        if np.ptp(seen) > steadiness:
            message = (
                f"the {name} bath was unsteady: its temperature changed by {np.ptp(seen):.2f} K "
                f"(limit {steadiness:g} K). The scatter of the curves includes the effect."
            )
            notices.append(Notice(codes.UNSTEADY_BATH, message))
    return sorted(baths, key=lambda bath: bath.T_K)
