"""Another laboratory's certificate, of any instrument: readings against reference values."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Values
from viscoreduce.calibration import certified_points, presenting
from viscoreduce.calibration.certified_points import SI, PlatinumFit, merged
from viscoreduce.calibration.curves import RECTANGULAR, Knots
from viscoreduce.calibration.kind import BlankSheet, CalibrationContext, Field, Kind, Series
from viscoreduce.calibration.stored import Figures, Keys, StoredModel
from viscoreduce.documents.blocks import Block, Facts, Figure, Heading, Table, Text
from viscoreduce.documents.numbers import figure
from viscoreduce.messages import Notice
from viscoreduce.sheets import units
from viscoreduce.uncertainty.gum import Estimate, combined
from viscoreduce.uncertainty.quantities import Quantity, Source
from viscoreduce.uncertainty.rounding import decimals, to_place

if TYPE_CHECKING:
    from viscoreduce.calibration.results import Calibration

_PROPORTIONAL = ("time", "mass", "volume", "mass flow", "volume flow")
"""Quantities whose instruments read zero at zero, so that a correction is in proportion."""
_MARGIN = 0.005  # of the range: a certificate's "20 °C" may have been read at 20.05
_LONE_SPAN = 10.0  # K, the range that a thermometer's single point is assumed to represent


class Coefficients(StoredModel):
    """The coefficients of the Callendar–Van Dusen equation."""

    R0_ohm: float
    A: float
    B: float
    C: float


class Certificate(Kind):
    """A certificate's points in SI. `u` is a standard uncertainty, in the reference's unit.

    `quantity` is what the instrument shows. A platinum thermometer's is "resistance", and then
    the reference is a temperature. The units are the sheet's, to show the points in.
    """

    kind: Literal["certificate"] = "certificate"
    laboratory: str
    number: str
    serial: str
    due_date: datetime.date | None
    quantity: str
    reading_unit: str
    reference_unit: str
    reading: list[float]
    reference: list[float]
    u: list[float]
    platinum: Coefficients | None

    method = (
        "Another laboratory's corrections, joined by straight lines; for a platinum thermometer, "
        "the Callendar–Van Dusen equation (IEC 60751) fitted to its points."
    )
    caption = "The certificate's points, and the curve that runs use, each with ± 2u."
    is_copy = True
    form = BlankSheet(
        "Certificate from another laboratory",
        [
            Field("laboratory", "Laboratory", "The laboratory that issued the certificate"),
            Field("number", "Certificate number", "As printed on the certificate"),
            Field("due", "Recalibration due", "Year-month-day"),
            Field("k", "Coverage factor", "Of the column U", "2"),
        ],
        [
            Field("reading", "Reading", "What the instrument showed, with its unit: 1000.2 hPa"),
            Field("reference", "Reference value", "The true value, with its unit: 1000.0 hPa"),
            Field("U", "Expanded uncertainty", "With its unit, or in % of the reference value"),
        ],
    )

    @classmethod
    def compute(cls, context: CalibrationContext) -> Self:
        sheet, notices = context.sheet, context.notices
        quantity = certified_points.quantity_of(sheet)
        reading, reference, u = certified_points.read(sheet, quantity, notices)
        platinum = None
        if quantity == "resistance":
            sensor = certified_points.platinum(sheet, PlatinumFit(reference, reading, u), notices)
            platinum = Coefficients(R0_ohm=sensor.R0, A=sensor.A, B=sensor.B, C=sensor.C)
        else:
            certified_points.check_corrections(sheet, quantity, reading, reference, u, notices)
        return cls(
            laboratory=sheet.text("laboratory", ""),
            number=sheet.text("number", ""),
            serial=sheet.text("serial", ""),
            due_date=certified_points.due_date(sheet),
            quantity=quantity,
            reading_unit=sheet.unit_text("reading"),
            reference_unit=sheet.unit_text("reference"),
            reading=reading.tolist(),
            reference=reference.tolist(),
            u=u.tolist(),
            platinum=platinum,
        )

    @property
    def due(self) -> datetime.date | None:
        return self.due_date

    @property
    def origin(self) -> str:
        number = self.number and f"certificate {self.number}"
        serial = self.serial and f"serial {self.serial}"
        return ", ".join(filter(None, [self.laboratory, number, serial]))

    @property
    def measures(self) -> str:
        """The quantity of the corrected values."""
        return "temperature" if self.platinum else self.quantity

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest certified reading."""
        return min(self.reading), max(self.reading)

    @property
    def range_text(self) -> str:
        """The certified range, for a message."""
        unit = units.parse(self.reference_unit, self.measures)
        ends = (f"{unit.from_si(end(self.reference)) + 0.0:.6g}" for end in (min, max))
        return f"{' to '.join(dict.fromkeys(ends))} {unit.label}"

    def outside(self, readings: Values) -> Mask:
        """Which readings the certificate does not cover."""
        low, high = self.limits
        margin = _MARGIN * (high - low) + 1e-4 * abs(high)
        return np.asarray((readings < low - margin) | (readings > high + margin))

    @cached_property
    def fit(self) -> PlatinumFit:
        """A platinum thermometer's equation; `fit.sensor` gives T, R and dR/dT."""
        return PlatinumFit(*map(np.array, (self.reference, self.reading, self.u)))

    def corrected(self, readings: Values, calibration: "Calibration") -> Quantity:
        """The true values of some readings, with errors that belong to this calibration."""
        values, errors = self._corrected(readings, calibration.keys)
        return reduce(Quantity.plus, errors, Quantity(values))

    def _corrected(self, at: Values, keys: Keys) -> tuple[Array, list[Source]]:
        reading, reference = np.array(self.reading), np.array(self.reference)
        corrections = 0 * reading if self.platinum else reference - reading
        x, corrections, u = merged(reading, corrections, np.array(self.u))
        name, si = f"{keys.instrument} certificate {self.number}".strip(), SI[self.measures]
        like = Source(f"{keys.own}:", name, keys.instrument, 0.0, unit=si)
        knots = Knots(x, corrections, replace(like, typed=self._difference_unit))
        errors = list(knots.certified(at, np.interp(at, x, u)))
        if self.platinum:
            values = self.fit.sensor.temperature(at)
            return values, errors + [knots.error(*error) for error in self.fit.errors(values)]
        ends = [0, -1]
        scaled = (self.quantity in _PROPORTIONAL) & (x[ends] * corrections[ends] != 0)
        # A point near zero shows an offset, not a proportion.
        scaled &= abs(corrections[ends]) < 0.1 * abs(x[ends])
        slopes = np.divide(corrections[ends], x[ends], out=np.zeros(2), where=scaled)
        past = np.minimum(at - x[0], 0) * slopes[0] + np.maximum(at - x[-1], 0) * slopes[1]
        values = at + np.interp(at, x, corrections) + past
        return np.asarray(values), [*errors, *self._off_points(knots, u, slopes, at)]

    def _off_points(self, knots: Knots, u: Array, slopes: Array, at: Values) -> Iterator[Source]:
        x, corrections = knots.x, knots.values
        if len(x) == 1:  # the correction may be an offset or a gain
            span = _LONE_SPAN if self.quantity == "temperature" else abs(x[0])
            steepness = float(np.hypot(corrections[0] / RECTANGULAR, 2 * u[0])) / span
            yield from knots.beyond(at, steepness, steepness)
            return
        # With no third point, the whole change along a chord may be quadratic.
        unseen = np.maximum(abs(np.diff(corrections)) / 4, (u[1:] + u[:-1]) / 2) / RECTANGULAR
        seen, estimated = knots.curvature(), np.fmin(unseen, knots.curvature(u))
        yield from knots.between(at, np.where(np.isnan(seen), estimated, seen))
        yield from knots.beyond(at, *map(knots.steepness, u[[0, -1]], slopes))

    @property
    def series(self) -> list[Series]:
        return [Series("", self.quantity, self.reading, self.reference, self.u)]

    @property
    def checkpoints(self) -> list[float]:
        reading = np.array(self.reading)
        return list(merged(reading, reading, reading)[0])

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        figures = {}
        for reading in at:
            value, errors = self._corrected(reading, keys)
            what = "temperature" if self.platinum else "correction"
            value = value if self.platinum else value - reading
            name = f"{what} at {reading:.6g} {SI[self.quantity]}"
            parts = tuple((error, float(error.u)) for error in errors)
            figures[name, SI[self.measures]] = Estimate(float(value), parts)
        return figures

    @property
    def _difference_unit(self) -> units.Unit:
        if self.measures == "temperature":
            return units.Unit("K", 1.0)
        return units.parse(self.reference_unit, self.measures)

    @property
    def _display(self) -> tuple[units.Unit, units.Unit, units.Unit, Array]:
        """The units of readings, references and their differences; and those differences."""
        reading = units.parse(self.reading_unit, self.quantity)
        reference = units.parse(self.reference_unit, self.measures)
        offsets = self.fit.residuals if self.platinum else np.subtract(self.reference, self.reading)
        return reading, reference, self._difference_unit, offsets

    def blocks(self) -> tuple[list[Block], list[Block]]:
        reading, reference, small, offsets = self._display
        facts = {
            "Laboratory": self.laboratory or "not stated",
            "Certificate": self.number or "not stated",
            "Recalibration due": str(self.due_date or ""),
            "Range": f"{self.range_text} ({self.measures})",
        }
        if sensor := self.platinum:
            texts = [f"{sensor.R0_ohm:.7g} Ω", f"{sensor.A:.6e} /K", f"{sensor.B:.4e} /K²"]
            for index, text in enumerate([*texts, f"{sensor.C:.3e} /K⁴"]):
                standard = "" if index < self.fit.free else " (the standard's; not fitted)"
                facts[("R₀", "A", "B", "C")[index]] = text + standard
        place = decimals(min(u for u in self.u if u) / small.size)
        columns = (
            [f"{reading.from_si(x) + 0.0:.8g}" for x in self.reading],
            [to_place(reference.from_si(true), place) for true in self.reference],
            [to_place(offset / small.size, place) for offset in offsets],
            [figure(u / small.size) for u in self.u],
        )
        headers = [f"Reading [{reading.label}]", f"Reference [{reference.label}]"]
        name, note = "Correction", "Add the correction to a reading."
        if self.platinum:
            name, note = "Residual", "A residual is the reference minus the fitted equation."
        headers += [f"{name} [{small.label}]", f"u [{small.label}]"]
        table = Table(headers, "rrrr", list(zip(*columns, strict=True)))
        note += " u is the standard uncertainty, U/k."
        return [Facts(facts)], [Heading("Points"), Text(note), table]

    def draw(self, canvas: Figure) -> None:
        (unit, _, small, offsets), (low, high) = self._display, self.limits
        margin = 0.05 * (high - low or 0.2 * abs(high))
        at = np.linspace(low - margin, high + margin, 200)
        values, errors = self._corrected(at, Keys())
        curve = 0 * at if self.platinum else (values - at) / small.size
        axes, u = canvas.subplots(), combined(error.u for error in errors)
        presenting.band(axes, unit.from_si(at), curve, 2 * u / small.size)
        axes.plot(unit.from_si(at), curve, color=presenting.BLUE, linewidth=1)
        x, bars = unit.from_si(np.array(self.reading)), np.multiply(self.u, 2 / small.size)
        axes.errorbar(x, offsets / small.size, bars, fmt="o", color=presenting.RED, markersize=4)
        name = "Residual" if self.platinum else "Correction"
        axes.set(xlabel=f"Reading [{unit.label}]", ylabel=f"{name} [{small.label}]")


def certified(
    context: CalibrationContext, key: str, named: "Calibration", quantity: str, readings: Values
) -> Quantity:
    """A calibration's readings, corrected by the certificate that one of its keys has named."""
    result = named.result
    if not isinstance(result, Certificate) or result.quantity != quantity:
        cause = f"{named.instrument} is not certified for readings of {quantity}."
        raise context.sheet.error(cause, key)
    if result.outside(readings).any():
        message = f"{named.instrument} is used outside its certified range ({result.range_text})."
        message += " The uncertainty is increased there."
        context.notices.append(Notice(codes.BEYOND_CERTIFICATE, message))
    return result.corrected(readings, named)
