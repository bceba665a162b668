"""The certificate of a reference thermocouple, as deviations from the ITS-90 table."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from viscoreduce.arrays import Array, Values
from viscoreduce.calibration import presenting
from viscoreduce.calibration.curves import Knots
from viscoreduce.calibration.kind import (
    BlankSheet,
    CalibrationContext,
    Field,
    Figures,
    Kind,
    Series,
)
from viscoreduce.documents.blocks import Block, Facts, Table
from viscoreduce.documents.numbers import figure, fixed
from viscoreduce.physics import its90
from viscoreduce.sheets import units
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import Estimate
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Distribution, Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


LARGEST_CORRECTION = 5.0  # K
TYPE = Field("type", "Thermocouple type", "T, K, J or E", choices=its90.TYPES)


def in_range(sheet: Sheet, name: str, kind: str, values: Array) -> Array:
    """The values. One that is outside the table of the thermocouple type is refused."""
    sheet.require(
        np.isfinite(values), name, f"this is outside type {kind}'s range. Check the unit."
    )
    return values


def in_degrees(sheet: Sheet, name: str) -> bool:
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
        if limit <= 0 or k < 0:
            raise sheet.error("the value must be more than zero.", "k" if k < 0 else "limit")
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
        seebeck = in_range(sheet, "T", kind, its90.seebeck(kind, temperatures))
        if in_degrees(sheet, "deviation"):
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
        like = replace(like, distribution=self.distribution)
        knots = Knots(x, self.corrections, like)
        steepness = knots.steepness(self.u_K)
        errors = [*knots.certified(at, self.u_K), *knots.beyond(at, steepness, steepness)]
        if baths is None:
            return [*errors, *knots.between(at, knots.wire_curvature(x))]
        # With no deviations, this represents a thermometer that gave the baths' temperatures.
        between = knots.between(baths, knots.wire_curvature(x)) if any(self.deviation_V) else ()
        return errors + [replace(one, u=np.interp(at, baths, one.u)) for one in between]

    @property
    def corrections(self) -> Array:
        """What to add [K] to the temperature that the table gives for a reading, at each point."""
        true = np.array(self.T_K)
        indicated = its90.temperature(self.type, its90.emf(self.type, true) + self.deviation_V)
        linear = -np.divide(self.deviation_V, its90.seebeck(self.type, true))
        return np.where(np.isnan(indicated), linear, true - indicated)

    def figures(self, own: str, reference: str, at: list[float]) -> Figures:
        figures, corrections = {}, self.corrections
        for t in at:
            value = float(np.interp(t, self.T_K, corrections))
            parts = tuple((error, float(error.u)) for error in self.errors(own, t))
            figures[f"correction at {t:.1f} K", "K"] = Estimate(value, parts)
        return figures

    def blocks(self) -> tuple[list[Block], list[Block]]:
        points = zip(self.T_K, self.deviation_V, self.corrections, strict=True)
        rows = [[f"{t:.2f}", fixed(d * 1e6, 1, True), fixed(c, 3, True)] for t, d, c in points]
        u = f"{figure(self.u_K)} K, {self.distribution}"
        facts = Facts({"Type": self.type, "Standard uncertainty": u})
        return [facts, Table(["T [K]", "Reading − table [µV]", "Correction [K]"], "rrr", rows)], []

    def draw(self, canvas: "Figure") -> None:
        axes, deviations = canvas.subplots(), np.array(self.deviation_V) * 1e6
        band = 2e6 * self.u_K * its90.seebeck(self.type, np.array(self.T_K))
        presenting.band(axes, self.T_K, deviations, band)
        axes.plot(self.T_K, deviations, "o-", color=presenting.BLUE, markersize=4)
        axes.set(xlabel="T [K]", ylabel="Reading − table [µV]")
