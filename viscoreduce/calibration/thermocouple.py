"""Thermocouples against a certified reference, in baths. Al-Saloum (1968), appendix X2."""

import re
from dataclasses import dataclass
from math import ceil, sqrt
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.polynomial import Polynomial

from viscoreduce import codes
from viscoreduce.arrays import Array, Values
from viscoreduce.calibration import curves, presenting
from viscoreduce.calibration.certificate import certified
from viscoreduce.calibration.curves import CorrectionCurve
from viscoreduce.calibration.kind import (
    BlankSheet,
    CalibrationContext,
    Field,
    Figures,
    Kind,
    Series,
)
from viscoreduce.calibration.reference_thermocouple import (
    LARGEST_CORRECTION,
    TYPE,
    CertificateResult,
    in_degrees,
    in_range,
)
from viscoreduce.calibration.stored import StoredModel
from viscoreduce.documents.blocks import Block, Facts, Heading, Table, Text
from viscoreduce.documents.numbers import degrees, figure
from viscoreduce.messages import Notice, quoted
from viscoreduce.physics import its90
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import Estimate, combined

if TYPE_CHECKING:
    from matplotlib.figure import Figure


CURVES = ("piecewise", "poly1", "poly2", "poly3", "poly4")
_TABLE_COLUMNS = 10
_MOST_PANELS = 24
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


def _pooled_scatter(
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


def _thermocouple_numbers(sheet: Sheet) -> list[int]:
    """Each row's thermocouple."""
    found = []
    for index, text in enumerate(sheet.texts("thermocouple")):
        match = re.fullmatch(r"(?:tc|no\.?|#)?\s*([0-9]{1,3})(?:[.,]0+)?", text, re.IGNORECASE)
        if not match:
            raise sheet.error(f"{quoted(text)} is not a whole number.", "thermocouple", index)
        found.append(int(match[1]))
    return found


def _emfs(sheet: Sheet, name: str, kind: str, at_junction: Values) -> Array:
    """A column as EMFs [V] against 0 °C. An indicator's degrees include its junction already."""
    if in_degrees(sheet, name):
        return in_range(sheet, name, kind, its90.emf(kind, sheet.complete(name, "temperature")))
    return np.asarray(sheet.complete(name, "voltage") + at_junction)


def _by_thermocouple(sheet: Sheet, reference: CertificateResult, junction: float) -> Array:
    kind = reference.type
    name = "T" if sheet.has("T") and not sheet.has("reference_emf") else "reference_emf"
    at_junction = its90.emf(kind, junction)
    reading = _emfs(sheet, name, kind, at_junction)
    own_junction = curves.reference_correction(reference, at_junction)
    reading = reading - own_junction + curves.reference_correction(reference, 0.0)
    table = reading + curves.reference_correction(reference, reading)
    return in_range(sheet, name, kind, its90.temperature(kind, table))


def _reference_and_temperatures(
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


def _read_baths(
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


class ThermocoupleResult(Kind):
    """A set of thermocouples, against one reference."""

    kind: Literal["thermocouple"] = "thermocouple"
    type: str
    curve: str
    junction_K: float
    reference: CertificateResult
    baths: list[Bath]
    curves: list[CorrectionCurve]

    method = (
        "Comparison with a reference in baths; each reading is corrected to the reference, through "
        "its certificate, to the ITS-90 table (NIST Monograph 175). Al-Saloum (1968), appendix X2."
    )
    caption = "The correction curves with ± 2u, and the baths."
    needs = ("reference",)
    form = BlankSheet(
        "Thermocouple comparison in baths",
        [
            Field("curve", "Curve", "piecewise, or poly1 to poly4", "piecewise", CURVES),
            TYPE,
            Field("reference", "Reference thermometer", "ID in its certificate", names=REFERENCES),
        ],
        [
            Field("bath", "Bath", "A name, for example ice"),
            Field("thermocouple", "Thermocouple", "Number N, as in a run's column emf_N"),
            Field("emf [mV]", "Thermocouple voltage", "Or the temperature on an indicator"),
            Field("reference_emf [mV]", "Reference voltage", "Read at the same time"),
        ],
    )

    @classmethod
    def compute(cls, context: CalibrationContext) -> Self:
        sheet, notices = context.sheet, context.notices
        kind, form = sheet.choice("type", its90.TYPES), sheet.choice("curve", CURVES, "piecewise")
        for name in "bath", "thermocouple":
            if not sheet.has(name):
                raise sheet.missing(name)
        names = [name.casefold() for name in sheet.texts("bath")]
        sheet.require(np.array([bool(name) for name in names]), "bath", "the cell is empty.")
        junction = sheet.quantity("T_junction", "temperature", ICE_POINT)
        at_junction = in_range(sheet, "T_junction", kind, its90.emf(kind, np.full(1, junction)))
        reference, temperatures = _reference_and_temperatures(context, kind, junction)
        column = "reading" if sheet.has("reading") and not sheet.has("emf") else "emf"
        readings = _emfs(sheet, column, kind, at_junction)
        corrections = in_range(sheet, "bath", kind, its90.emf(kind, temperatures)) - readings
        small = abs(corrections / its90.seebeck(kind, temperatures)) < LARGEST_CORRECTION
        cause = f"the reading is over {LARGEST_CORRECTION:g} K from the reference."
        sheet.require(small, column, f"{cause} Check the value, the unit and the type.")

        numbers, own = np.array(_thermocouple_numbers(sheet)), []
        for number in np.unique(numbers):
            rows = np.flatnonzero(numbers == number)
            in_baths = [names[row] for row in rows]
            comparison = BathReadings(int(number), in_baths, readings[rows], corrections[rows])
            own.append(comparison.curve(sheet, form))
        baths = _read_baths(sheet, names, temperatures, notices)
        for bath in baths:
            if not reference.T_K[0] - 1 <= bath.T_K <= reference.T_K[-1] + 1:
                message = (
                    f"the {bath.name} bath, at {bath.T_K:.1f} K, is outside the reference's "
                    f"certificate ({reference.T_K[0]:.1f} to {reference.T_K[-1]:.1f} K). "
                    "The uncertainty is increased there."
                )
                notices.append(Notice(codes.BEYOND_CERTIFICATE, message))
        return cls(
            type=kind,
            curve=form,
            junction_K=junction,
            reference=reference,
            baths=baths,
            curves=_pooled_scatter(own, sheet.quantity("scatter", "voltage", 0.0), notices),
        )

    @property
    def series(self) -> list[Series]:
        found = []
        for curve in self.curves:
            emfs = np.array(curve.emf_V)
            true = its90.temperature(self.type, emfs + curves.correction(curve, emfs))
            read = its90.temperature(self.type, emfs).tolist()
            u = curves.correction_table(self, curve, true)[1].tolist()
            name = f"thermocouple {curve.number}"
            found.append(Series(name, "temperature", read, true.tolist(), u))
        return found

    @property
    def checkpoints(self) -> list[float]:
        return [bath.T_K for bath in self.baths]

    def figures(self, own: str, reference: str, at: list[float]) -> Figures:
        figures = {}
        for t in at:
            reading, seebeck = its90.emf(self.type, t), its90.seebeck(self.type, t)
            for curve in self.curves:
                found = curves.with_errors(self, curve, reading, (own, reference))
                value = float(found.value / seebeck)
                parts = tuple((s, float(c * s.u / seebeck)) for s, c in found.terms)
                figures[f"thermocouple {curve.number} at {t:.1f} K", "K"] = Estimate(value, parts)
        return figures

    def blocks(self) -> tuple[list[Block], list[Block]]:
        shape, about = f"polynomials of degree {self.curve[-1]}", "the polynomial"
        if self.curve == "piecewise":
            shape, about = "straight lines between the baths", "a smooth curve through the baths"
        shared = f"u = {figure(self.reference.u_K)} K, shared by all the thermocouples"
        facts = {"Type": self.type, "Curves": shape, "Reference's uncertainty": shared}
        bath_rows = [[b.name, f"{b.T_K:.2f}", f"{b.spread_K:.2f}"] for b in self.baths]
        baths = Table(["Bath", "T [K]", "Spread [K]"], "lrr", bath_rows)
        rows = []
        for curve in self.curves:
            residuals = dict(zip(curve.baths, curve.residual_V, strict=True))
            cells = [
                f"{residuals[b.name] * 1e6:+.1f}" if b.name in residuals else "" for b in self.baths
            ]
            scatter = figure(curve.scatter_V * 1e6), degrees(curve.dof or None)
            rows.append([str(curve.number), *cells, *scatter])
        headers = ["Thermocouple", *(bath.name for bath in self.baths), "Scatter", "ν"]
        note = (
            f"The residuals are in µV, from {about}. Their scatter is a curve's own standard "
            "uncertainty at a bath; the scatter of the whole set is used if it is larger. Between "
            "the baths, an uncertainty for curvature is added."
        )
        table = Table(headers, "r" * len(headers), rows)
        details: list[Block] = [Heading("Residuals and uncertainty"), Text(note), table]
        return [Facts(facts), baths], [*details, *_correction_tables(self)]

    def draw(self, canvas: "Figure") -> None:
        some = self.curves[:_MOST_PANELS]
        across = min(4, len(some))
        down = ceil(len(some) / across)
        canvas.set_size_inches(7.2, 0.9 + (2.4 if down == 1 else 1.2) * down)
        panels = canvas.subplots(down, across, sharey=True, squeeze=False).ravel()
        ends = self.baths[0].T_K - 15, self.baths[-1].T_K + 15
        temperatures = np.linspace(*ends, 120).clip(*its90.temperature_range(self.type))
        for axes, curve in zip(panels, some, strict=False):
            correction, u = curves.correction_table(self, curve, temperatures)
            band = 2 * u * its90.seebeck(self.type, temperatures)
            presenting.band(axes, temperatures, correction * 1e6, band * 1e6)
            axes.plot(temperatures, correction * 1e6, color=presenting.BLUE, linewidth=1)
            baths = its90.temperature(self.type, np.add(curve.emf_V, curve.correction_V))
            microvolts = np.array(curve.correction_V) * 1e6
            axes.plot(baths, microvolts, "o", color=presenting.RED, markersize=3)
            axes.set_title(f"Thermocouple {curve.number}", size=8)
        for axes in panels[len(some) :]:
            axes.remove()
        canvas.supxlabel("T [K]", size=9)
        canvas.supylabel("Correction [µV]", size=9)


def _correction_tables(result: ThermocoupleResult) -> list[Block]:
    low, high = result.baths[0].T_K - ICE_POINT, result.baths[-1].T_K - ICE_POINT
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if (high - low) / step <= 25)
    celsius = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    kelvins, found = celsius + ICE_POINT, []
    for start in range(0, len(result.curves), _TABLE_COLUMNS):
        some = result.curves[start : start + _TABLE_COLUMNS]
        tables = [curves.correction_table(result, curve, kelvins) for curve in some]
        rows = []
        for i, emf in enumerate(its90.emf(result.type, kelvins)):
            corrections = (f"{correction[i] * 1e6:+.1f}" for correction, _ in tables)
            largest_u = figure(max(u[i] for _, u in tables))
            rows.append([f"{celsius[i] + 0.0:.0f}", f"{emf * 1e3:.3f}", *corrections, largest_u])
        headers = ["t [°C]", "Table [mV]", *(f"No. {curve.number}" for curve in some), "u [K]"]
        found.append(Table(headers, "r" * len(headers), rows))
    note = (
        "Add these corrections, in µV, to a reading to get the EMF of the ITS-90 table. u is the "
        "largest standard uncertainty in the row, the reference's included."
    )
    return [Heading("Correction table"), Text(note), *found]
