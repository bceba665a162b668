"""A reference thermocouple, and others compared with it in baths. Al-Saloum (1968), appendix X2."""

import re
from dataclasses import replace
from math import ceil, sqrt
from typing import Literal, Self

import numpy as np
from numpy.polynomial import Polynomial

from viscoreduce import codes
from viscoreduce.arrays import Array, Values
from viscoreduce.calibration import curves, presenting
from viscoreduce.calibration.certificate import certified
from viscoreduce.calibration.curves import CorrectionCurve, Knots
from viscoreduce.calibration.kind import BlankSheet, CalibrationContext, Field, Kind, Series
from viscoreduce.calibration.stored import Figures, Keys, StoredModel
from viscoreduce.documents.blocks import Block, Facts, Figure, Heading, Table, Text
from viscoreduce.documents.numbers import degrees, figure, fixed
from viscoreduce.messages import Notice, quoted
from viscoreduce.physics import its90
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.sheets import units
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import Estimate, combined
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Distribution, Source

LARGEST_CORRECTION = 5.0  # K
TYPE = Field("type", "Thermocouple type", "T, K, J or E", choices=its90.TYPES)
CURVES = ("piecewise", "poly1", "poly2", "poly3", "poly4")
_TABLE_COLUMNS = 10
_MOST_PANELS = 24
REFERENCES = ("thermocouple-certificate", "certificate")
STEADINESS = 0.2  # K


def _in_range(sheet: Sheet, name: str, kind: str, values: Array) -> Array:
    """The values. One that is outside the table of the thermocouple type is refused."""
    cause = f"this is outside type {kind}'s range. Check the unit."
    sheet.require(np.isfinite(values), name, cause)
    return values


def _in_degrees(sheet: Sheet, name: str) -> bool:
    """Whether a thermocouple's column is in a unit of temperature, not of voltage."""
    return sheet.has(name) and units.is_everyday(sheet.unit_text(name), "temperature difference")


class CertificateResult(Kind):
    """A reference thermometer's certificate. A deviation is reading minus table."""

    kind: Literal["thermocouple-certificate"] = "thermocouple-certificate"
    type: str
    T_K: list[float]
    deviation_V: list[float]
    u_K: float
    distribution: Distribution

    method = "A certificate's deviations from the table, joined by straight lines."
    caption = "The certificate's deviations, with ± 2u."
    is_copy = True
    form = BlankSheet(
        "Certificate of a reference thermocouple",
        [TYPE, Field("limit", "Error limit of the certificate", "For example 0.1 K")],
        [
            Field("T [degC]", "Temperature", "As the certificate lists it"),
            Field("deviation [mV]", "Deviation", "Reading minus the ITS-90 table, in mV or K"),
        ],
    )

    @classmethod
    def of(
        cls, sheet: Sheet, kind: str, temperatures: Array, deviations: Array, u: float | None = None
    ) -> Self:
        """These deviations, with the standard uncertainty `u` [K] or else the sheet's."""
        k = 1.0 if u else sheet.quantity("k", "ratio", 0.0)
        limit = u or sheet.quantity("limit", "temperature difference")
        if not 0 < limit < 100:
            raise sheet.error("the value must be more than zero, and under 100 K.", "limit")
        if k and not 1 <= k < 15:
            raise sheet.error("a coverage factor should be from 1 to 15.", "k")
        return cls(
            type=kind,
            T_K=temperatures.tolist(),
            deviation_V=deviations.tolist(),
            u_K=limit / (k or LIMIT_IN_DEVIATIONS["rectangular"]),
            distribution="normal" if k else "rectangular",
        )

    @classmethod
    def compute(cls, context: CalibrationContext) -> Self:
        sheet = context.sheet
        kind = sheet.choice("type", its90.TYPES)
        temperatures = sheet.complete("T", "temperature")
        seebeck = _in_range(sheet, "T", kind, its90.seebeck(kind, temperatures))
        if _in_degrees(sheet, "deviation"):
            indicated = temperatures + sheet.complete("deviation", "temperature difference")
            deviations = its90.emf(kind, indicated) - its90.emf(kind, temperatures)
        else:
            deviations = sheet.complete("deviation", "voltage")
        small = abs(deviations / seebeck) < LARGEST_CORRECTION
        sheet.require(small, "deviation", f"this is over {LARGEST_CORRECTION:g} K. Check the unit.")
        order = np.argsort(temperatures)
        if sheet.size < 2 or np.diff(temperatures[order]).min() < 0.01:
            raise sheet.error("a certificate needs two temperatures or more, each once.", "T")
        return cls.of(sheet, kind, temperatures[order], deviations[order])

    @property
    def series(self) -> list[Series]:
        read = (self.T_K - self.corrections).tolist()
        return [Series("", "temperature", read, self.T_K, [self.u_K] * len(read))]

    @property
    def checkpoints(self) -> list[float]:
        return self.T_K

    def errors(self, key: str, at: Values, baths: Array | None = None) -> list[Source]:
        """Its errors [K] at some temperatures, directly or through the baths of a comparison."""
        x = np.array(self.T_K)
        like = Source(f"{key}:reference", "reference thermocouple", "thermocouples", 0.0, unit="K")
        knots = Knots(x, self.corrections, replace(like, distribution=self.distribution))
        steepness = knots.steepness(self.u_K)
        errors = [*knots.certified(at, self.u_K), *knots.beyond(at, steepness, steepness)]
        if baths is None:
            return [*errors, *knots.between(at, knots.wire_curvature(x))]
        # With no deviations, this represents a thermometer that gave the baths' temperatures.
        between = knots.between(baths, knots.wire_curvature(x)) if any(self.deviation_V) else ()
        return errors + [replace(one, u=np.interp(at, baths, one.u)) for one in between]

    def correction(self, reading: Values) -> Array:
        """What to add [V] to a reading to get the EMF of the table."""
        readings = its90.emf(self.type, np.array(self.T_K)) + self.deviation_V
        return -np.asarray(np.interp(reading, readings, self.deviation_V))

    @property
    def corrections(self) -> Array:
        """What to add [K] to the temperature that the table gives for a reading, at each point."""
        true = np.array(self.T_K)
        indicated = its90.temperature(self.type, its90.emf(self.type, true) + self.deviation_V)
        linear = -np.divide(self.deviation_V, its90.seebeck(self.type, true))
        return np.where(np.isnan(indicated), linear, true - indicated)

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        figures, corrections = {}, self.corrections
        for t in at:
            value = float(np.interp(t, self.T_K, corrections))
            parts = tuple((error, float(error.u)) for error in self.errors(keys.own, t))
            figures[f"correction at {t:.1f} K", "K"] = Estimate(value, parts)
        return figures

    def blocks(self) -> tuple[list[Block], list[Block]]:
        points = zip(self.T_K, self.deviation_V, self.corrections, strict=True)
        rows = [[f"{t:.2f}", fixed(d * 1e6, 1, True), fixed(c, 3, True)] for t, d, c in points]
        u = f"{figure(self.u_K)} K, {self.distribution}"
        facts = Facts({"Type": self.type, "Standard uncertainty": u})
        return [facts, Table(["T [K]", "Reading − table [µV]", "Correction [K]"], "rrr", rows)], []

    def draw(self, canvas: Figure) -> None:
        axes, deviations = canvas.subplots(), np.array(self.deviation_V) * 1e6
        band = 2e6 * self.u_K * its90.seebeck(self.type, np.array(self.T_K))
        presenting.band(axes, self.T_K, deviations, band)
        axes.plot(self.T_K, deviations, "o-", color=presenting.BLUE, markersize=4)
        axes.set(xlabel="T [K]", ylabel="Reading − table [µV]")


class Bath(StoredModel):
    """A bath's mean temperature and its spread, as the reference measured them."""

    name: str
    T_K: float
    spread_K: float


def _curve(
    sheet: Sheet, form: str, number: int, baths: list[str], readings: Array, corrections: Array
) -> CorrectionCurve:
    """One thermocouple's correction curve, with its own scatter.

    A piecewise curve goes through every bath, so its scatter is judged about a parabola, or
    about a line if there are fewer than four baths.
    """
    names = list(dict.fromkeys(baths))
    member = np.array([[bath == name for bath in baths] for name in names])
    knots = member @ readings / member.sum(axis=1)
    means = member @ corrections / member.sum(axis=1)
    order = np.argsort(knots)
    smoothing_degree = 2 if len(names) > 3 else 1
    degree = smoothing_degree if form == "piecewise" else int(form[-1])
    if len(names) <= degree or np.diff(knots[order]).min() < 1e-6:
        cause = f"thermocouple {number} needs {degree + 1} different baths or more."
        raise sheet.error(cause, "bath")
    ends = knots.min(), knots.max()
    smooth = Polynomial.fit(readings, corrections, degree, domain=ends)
    residuals = corrections - smooth(readings)
    dof = len(residuals) - degree - 1
    return CorrectionCurve(
        number=number,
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
    if _in_degrees(sheet, name):
        return _in_range(sheet, name, kind, its90.emf(kind, sheet.complete(name, "temperature")))
    return np.asarray(sheet.complete(name, "voltage") + at_junction)


def _by_thermocouple(sheet: Sheet, reference: CertificateResult, junction: float) -> Array:
    kind = reference.type
    name = "T" if sheet.has("T") and not sheet.has("reference_emf") else "reference_emf"
    at_junction = its90.emf(kind, junction)
    reading = _emfs(sheet, name, kind, at_junction)
    reading = reading - reference.correction(at_junction) + reference.correction(0.0)
    table = reading + reference.correction(reading)
    return _in_range(sheet, name, kind, its90.temperature(kind, table))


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
    _in_range(sheet, "T", kind, its90.emf(kind, temperatures))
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
        at_junction = _in_range(sheet, "T_junction", kind, its90.emf(kind, np.full(1, junction)))
        reference, temperatures = _reference_and_temperatures(context, kind, junction)
        column = "reading" if sheet.has("reading") and not sheet.has("emf") else "emf"
        readings = _emfs(sheet, column, kind, at_junction)
        corrections = _in_range(sheet, "bath", kind, its90.emf(kind, temperatures)) - readings
        small = abs(corrections / its90.seebeck(kind, temperatures)) < LARGEST_CORRECTION
        cause = f"the reading is over {LARGEST_CORRECTION:g} K from the reference."
        sheet.require(small, column, f"{cause} Check the value, the unit and the type.")

        numbers, own = np.array(_thermocouple_numbers(sheet)), []
        for number in np.unique(numbers).tolist():
            rows = np.flatnonzero(numbers == number)
            in_baths = [names[row] for row in rows]
            own.append(_curve(sheet, form, number, in_baths, readings[rows], corrections[rows]))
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

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        figures = {}
        for t in at:
            reading, seebeck = its90.emf(self.type, t), its90.seebeck(self.type, t)
            for curve in self.curves:
                found = curves.with_errors(self, curve, reading, keys)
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

    def draw(self, canvas: Figure) -> None:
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
