"""Thermocouples against a certified reference, in baths. Al-Saloum (1968), appendix X2."""

from math import ceil
from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration import curves, shown
from viscoreduce.calibration.baths import (
    REFERENCES,
    Bath,
    BathReadings,
    emfs,
    pooled_scatter,
    read_baths,
    reference_and_temperatures,
    thermocouple_numbers,
)
from viscoreduce.calibration.curves import CorrectionCurve
from viscoreduce.calibration.kind import BlankSheet, Field, Figures, Kind, Series
from viscoreduce.calibration.reference_thermocouple import (
    LARGEST_CORRECTION,
    TYPE,
    CertificateResult,
    in_range,
)
from viscoreduce.documents.blocks import Block, Facts, Heading, Table, Text
from viscoreduce.documents.numbers import degrees, figure
from viscoreduce.messages import Notice
from viscoreduce.physics import its90
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.uncertainty.gum import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from viscoreduce.calibration.calibrate import CalibrationContext

CURVES = ("piecewise", "poly1", "poly2", "poly3", "poly4")
_TABLE_COLUMNS = 10
_MOST_PANELS = 24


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
            Field("curve", "CorrectionCurve", "piecewise, or poly1 to poly4", "piecewise", CURVES),
            TYPE,
            Field(
                "reference",
                "Reference thermometer",
                "The instrument of a certificate",
                names=REFERENCES,
            ),
        ],
        [
            Field("bath", "Bath", "Its name, such as ice"),
            Field("thermocouple", "Thermocouple", "Its number, as in a run's column emf_N"),
            Field("emf [mV]", "Its EMF", "In this bath; or an indicator's degrees"),
            Field("reference_emf [mV]", "The reference's EMF", "Read at the same time"),
        ],
    )

    @classmethod
    def compute(cls, context: "CalibrationContext") -> Self:
        sheet, notices = context.sheet, context.notices
        kind, form = sheet.choice("type", its90.TYPES), sheet.choice("curve", CURVES, "piecewise")
        for name in "bath", "thermocouple":
            if not sheet.has(name):
                raise sheet.missing(name)
        names = [name.casefold() for name in sheet.texts("bath")]
        sheet.require(np.array([bool(name) for name in names]), "bath", "the cell is empty.")
        junction = sheet.quantity("T_junction", "temperature", ICE_POINT)
        at_junction = in_range(sheet, "T_junction", kind, its90.emf(kind, np.full(1, junction)))
        reference, temperatures = reference_and_temperatures(context, kind, junction)
        column = "reading" if sheet.has("reading") and not sheet.has("emf") else "emf"
        readings = emfs(sheet, column, kind, at_junction)
        corrections = in_range(sheet, "bath", kind, its90.emf(kind, temperatures)) - readings
        sheet.require(
            abs(corrections / its90.seebeck(kind, temperatures)) < LARGEST_CORRECTION,
            column,
            f"it is over {LARGEST_CORRECTION:g} K from the reference. "
            "Check it, its unit and the type.",
        )

        numbers, own = np.array(thermocouple_numbers(sheet)), []
        for number in np.unique(numbers):
            rows = np.flatnonzero(numbers == number)
            in_baths = [names[row] for row in rows]
            comparison = BathReadings(int(number), in_baths, readings[rows], corrections[rows])
            own.append(comparison.curve(sheet, form))
        baths = read_baths(sheet, names, temperatures, notices)
        for bath in baths:
            if not reference.T_K[0] - 1 <= bath.T_K <= reference.T_K[-1] + 1:
                message = (
                    f"the {bath.name} bath, at {bath.T_K:.1f} K, is outside the reference's "
                    f"certificate ({reference.T_K[0]:.1f} to {reference.T_K[-1]:.1f} K). "
                    "The uncertainty is widened there."
                )
                notices.append(Notice(codes.BEYOND_CERTIFICATE, message))
        return cls(
            type=kind,
            curve=form,
            junction_K=junction,
            reference=reference,
            baths=baths,
            curves=pooled_scatter(own, sheet.quantity("scatter", "voltage", 0.0), notices),
        )

    @property
    def series(self) -> list[Series]:
        found = []
        for curve in self.curves:
            emfs = np.array(curve.emf_V)
            true = its90.temperature(self.type, emfs + curves.correction(curve, emfs))
            points = (
                its90.temperature(self.type, emfs),
                true,
                curves.correction_table(self, curve, true)[1],
            )
            found.append(
                Series(f"thermocouple {curve.number}", "temperature", *(p.tolist() for p in points))
            )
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
        facts = {
            "Type": self.type,
            "Curves": "straight lines between the baths"
            if self.curve == "piecewise"
            else f"polynomials of degree {self.curve[-1]}",
            "Reference's uncertainty": (
                f"u = {figure(self.reference.u_K)} K, shared by all the thermocouples"
            ),
        }
        baths = Table(
            ["Bath", "T [K]", "Spread [K]"],
            "lrr",
            [[b.name, f"{b.T_K:.2f}", f"{b.spread_K:.2f}"] for b in self.baths],
        )
        rows = []
        for curve in self.curves:
            residuals = dict(zip(curve.baths, curve.residual_V, strict=True))
            cells = [
                f"{residuals[b.name] * 1e6:+.1f}" if b.name in residuals else "" for b in self.baths
            ]
            rows.append(
                [
                    str(curve.number),
                    *cells,
                    figure(curve.scatter_V * 1e6),
                    degrees(curve.dof or None),
                ]
            )
        headers = ["Thermocouple", *(bath.name for bath in self.baths), "Scatter", "ν"]
        about = (
            "a smooth curve through the baths" if self.curve == "piecewise" else "the polynomial"
        )
        note = (
            f"Residuals in µV about {about}. Their scatter, or the whole set's if that is larger, "
            "is the curve's own standard uncertainty at a bath. Between baths the wire may bow, "
            "which adds to it."
        )
        details: list[Block] = [
            Heading("Residuals and uncertainty"),
            Text(note),
            Table(headers, "r" * len(headers), rows),
        ]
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
            shown.band(axes, temperatures, correction * 1e6, band * 1e6)
            axes.plot(temperatures, correction * 1e6, color=shown.BLUE, linewidth=1)
            baths = its90.temperature(self.type, np.add(curve.emf_V, curve.correction_V))
            axes.plot(baths, np.array(curve.correction_V) * 1e6, "o", color=shown.RED, markersize=3)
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
        rows = [
            [
                f"{t:.0f}",
                f"{emf * 1e3:.3f}",
                *(f"{c[i] * 1e6:+.1f}" for c, _ in tables),
                figure(max(u[i] for _, u in tables)),
            ]
            for i, (t, emf) in enumerate(
                zip(celsius + 0.0, its90.emf(result.type, kelvins), strict=True)
            )
        ]
        headers = ["t [°C]", "Table [mV]", *(f"No. {curve.number}" for curve in some), "u [K]"]
        found.append(Table(headers, "r" * len(headers), rows))
    note = (
        "Add these corrections, in µV, to a reading to get the EMF of the ITS-90 table. u is the "
        "largest standard uncertainty in the row, the reference's included."
    )
    return [Heading("Correction table"), Text(note), *found]
