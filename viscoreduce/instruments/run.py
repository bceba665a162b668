"""A run's readings in SI, and the context in which instruments turn them into inputs."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Evaluation, Finding, Part, Step
from viscoreduce.lab.in_force import Used
from viscoreduce.messages import Hint, InputError
from viscoreduce.physics import fluids
from viscoreduce.physics.fluids import Fluid, Phase
from viscoreduce.sheets import units
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import Quantity, Source

if TYPE_CHECKING:
    from viscoreduce.instruments.thermometry import Thermometer

CORRECTIONS = {"certificate": "each reading, by its instrument's certificate"}


@dataclass(frozen=True)
class Column:
    """A column of a run sheet: its name, its kind of unit, the unit of a new sheet, its title."""

    name: str
    kind: str
    unit: str
    title: str = field(default="", compare=False)

    @property
    def si(self) -> str:
        """Its SI unit."""
        return units.everyday(self.kind)[0].label

    @property
    def heading(self) -> str:
        """Its heading in a new sheet."""
        return f"{self.name} [{self.unit}]"

    def numbered(self, number: int) -> "Column":
        """One of a series such as `emf_N`."""
        return replace(self, name=f"{self.name[:-1]}{number}", title=f"{self.title} {number}")

    @property
    def number(self) -> int | None:
        """Its place in its series, if it has one."""
        last = self.name.rpartition("_")[2]
        return int(last) if last.isdigit() else None


@dataclass
class Run:
    """What was measured. A bad cell refuses its row (see `faults`); a bad column, the sheet."""

    sheet: Sheet
    fluid: str
    phase: Phase
    date: datetime.date
    omit: frozenset[str]
    labels: list[str]
    columns: dict[str, Array] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    faults: dict[int, InputError] = field(default_factory=dict)

    @property
    def properties(self) -> Fluid | None:
        """The fluid's equation of state, if it has one."""
        return fluids.find(self.fluid)

    def density(self, temperature: Array, pressure: Array) -> tuple[Array, ...]:
        """The fluid's density and its derivatives, in the run's phase."""
        assert self.properties is not None
        return self.properties.density(temperature, pressure, self.phase)

    def has(self, column: Column) -> bool:
        """Whether the sheet gives a column, or a key in its place."""
        return self.sheet.has(column.name)

    def one_way(self, what: str, ways: list[list[Column]], advice: str) -> list[Column]:
        """The columns that give a quantity. The sheet must use exactly one of the `ways`."""
        given = [found for way in ways if (found := list(filter(self.has, way)))]
        if len(given) > 1:
            first, second = given[0][0].name, given[1][0].name
            cause = f"{what} is given twice, as {first} and as {second}. Keep one."
            raise self.sheet.error(cause, second)
        if not given:
            raise self.sheet.missing(ways[0][0].name, advice)
        return given[0]

    def refuse(self, rows: Mask, column: Column, cause: str) -> None:
        """Refuse some rows, unless they have a fault already."""
        for index in np.flatnonzero(rows).tolist():
            self.faults.setdefault(index, self.sheet.error(cause, column.name, index))

    def read(self, column: Column, may_be_blank: bool = False) -> Array:
        """A column's values; NaN where there is none."""
        if column.name not in self.columns:
            readings = self.sheet.readings(column.name, column.kind)
            for index, fault in readings.faults.items():
                self.faults.setdefault(index, fault)
            if not may_be_blank:
                self.refuse(readings.blank, column, "the cell is empty.")
            if column.kind == "temperature":
                cause = "it is below absolute zero. Check the unit."
                self.refuse(readings.values <= 0, column, cause)
            self.columns[column.name] = readings.values
            if unit := units.find(self.sheet.unit_text(column.name), column.kind):
                self.units[column.name] = unit
        return self.columns[column.name]

    def positive(self, column: Column, cause: str = "it must be more than zero.") -> Array:
        """A column's values, which must be above zero."""
        values = self.read(column)
        self.refuse(values <= 0, column, cause)
        return values

    def plausible(
        self, name: str, values: Array, kind: str, bounds: tuple[float, float], usual: float
    ) -> Finding:
        """Warn of values out of bounds, and suggest a unit in which they would be plausible."""

        def message(row: int) -> str:
            typed = units.find(self.sheet.unit_text(name), kind)
            if typed is None:
                label = units.everyday(kind)[0].label
                return f"{name} gives {values[row]:.5g} {label}, which is not plausible."
            number = typed.from_si(values[row])
            fitting = [u for u in units.everyday(kind) if bounds[0] <= u.to_si(number) <= bounds[1]]
            best = min(fitting, key=lambda unit: abs(unit.to_si(number) - usual), default=None)
            best = next((u for u in fitting if u.label == "mmHg"), best)
            advice = f"Is the unit {best.label}?" if best else "Check it and its unit."
            return f"{name} is {number:.6g} {typed.label}, which is not plausible. {advice}"

        outside = (values < bounds[0]) | (values > bounds[1])
        return Finding(codes.IMPLAUSIBLE, outside, message, name)


PER_CENT = Unit("%", 0.01)
_CHECK = "measure a reference fluid again, and compare the results"


class Typical(NamedTuple):
    """A fault, its typical size in a unit, and the bench test that measures it."""

    name: str
    size: float
    unit: Unit
    test: str


# Every size here is estimated, for the instruments of a good laboratory. None enters a result.
# They only decide whether an effect that the rig treats as exact gets the warning `assumed-exact`.
TYPICAL = {
    "transducers.zero": Typical(
        "zero of a transducer, with the head of fluid in its lines",
        0.1,  # of the range, plus HEAD
        PER_CENT,
        "stop the flow at line pressure and read both transducers",
    ),
    "pump.zero": Typical(
        "leak of the pump, and its error at low flow",
        0.25,
        Unit("µL/min", 1e-9 / 60),
        "close the rig's outlet and set a constant pressure: the flow shown is the leak",
    ),
    "pump.stability": Typical(
        "warming or cooling of the pump", 0.1, Unit("K/h", 1 / 3600), "log T on the syringe itself"
    ),
    "mass_flow.zero": Typical(
        "zero of the mass flowmeter", 0.1, PER_CENT, "stop the flow at line pressure and read it"
    ),
    "tubes.end_difference": Typical(
        "difference between the ends of the tubes, m₁ − m₂",
        0.1,
        Unit("", 1.0),
        "calibrate the tubes with a reference fluid at several flows",
    ),
    "tubes.drift": Typical("drift of a bore", 0.01, PER_CENT, _CHECK),
    "pump.drift": Typical("drift of the pump", 0.1, PER_CENT, _CHECK),
    "mass_flow.drift": Typical("drift of the mass flowmeter", 0.1, PER_CENT, _CHECK),
    "transducers.drift": Typical("drift of a transducer", 0.05, PER_CENT, _CHECK),
    "inlet.drift": Typical("drift of the inlet gauge", 0.05, PER_CENT, _CHECK),
    "outlet.drift": Typical("drift of the outlet gauge", 0.05, PER_CENT, _CHECK),
    "barometer.drift": Typical("drift of the barometer", 0.05, PER_CENT, _CHECK),
}
"""By the rig's key that states the fault."""

HEAD = 10.0  # Pa: about 1 mm of liquid in a transducer's lines


class Assumption(NamedTuple):
    """A fault that is taken as zero. At its typical size, it would add `change` to an input."""

    key: str
    typical: Typical
    quantity: Quantity
    change: Values


class RunContext:
    """Turns a rig's entries and a run's readings into inputs, and lists what has no uncertainty.

    `level` is the column of the pressure in the tubes.
    """

    def __init__(
        self, run: Run, apparatus: Apparatus, thermometers: list[type["Thermometer"]], level: Column
    ) -> None:
        self.apparatus, self.rig = apparatus, apparatus.rig
        self.run, self.thermometers, self.level = run, thermometers, level
        self.steps: list[Step] = []
        self.exact: dict[str, None] = {}
        """What the budget takes as exact."""
        self.unstated: dict[str, str] = {}
        """Those of them that need an uncertainty, each with its key in the rig."""
        self.assumptions: list[Assumption] = []
        """The faults of real rigs that this one does not state."""
        self.traceability: dict[str, Used | None] = {}
        self.corrections: set[str] = set()
        self.certified_columns: set[str] = set()
        self.findings: list[Finding] = []
        self.if_dominant: dict[str, Finding] = {}
        """Warnings that apply only where the source with this key dominates the budget."""
        self.places: dict[str, Callable[[Evaluation], Real]] = {}
        """For each place outside the cell, the function that gives its temperature."""
        self.outside_cell: dict[str, int | None] = {}
        """The columns of those temperatures, each with its sensor's number."""

    def own_uncertainty(self, column: Column) -> Stated | None:
        """An entry that counts as stated if a column's readings carry their own uncertainties."""
        uncertain = column.name in self.run.sheet.uncertain
        return Stated(u=1.0, has_uncertainty=True) if uncertain else None

    def applies(self, correction: str) -> bool:
        """Whether the run wants a correction. If so, it is listed as applied."""
        if wanted := correction not in self.run.omit:
            self.corrections.add(correction)
        return wanted

    def show_column(self, column: Column, key: str = "") -> None:
        """Show a column's readings at the top of a row's steps."""
        read, typed = Quantity(self.run.read(column)), self.run.units.get(column.name)
        key = key or f"{column.name}_read"
        self.show_input(read, key, f"{column.name}, as read", column.si, typed)

    def source_of(
        self, column: Column, read: Array, entry: Stated | None, name: str, group: str, **more: Any
    ) -> Source | None:
        """The source that an entry states for a column's readings."""
        more |= {"value": read, "typed": self.run.units.get(column.name)}
        return self.apparatus.source(entry, name, group, column.si, **more)

    def shared_if_key(self, source: Source | None, *columns: Column) -> Source | None:
        """One reading's source. All rows share a reading that is given once, as a key."""
        if source and all(column.name in self.run.sheet.layout.keys for column in columns):
            key = f"{source.key} in {self.run.sheet.sha256[:12]}"
            return replace(source, key=key, scope="shared", lasting=False)
        return source

    def reading(
        self, column: Column, values: Array, entry: Stated | None, name: str, instrument: str
    ) -> Quantity:
        """A column's readings, each with its own random uncertainty."""
        source = self.source_of(column, values, entry, f"{name} reading", instrument, scope="row")
        return Quantity(values).plus(self.shared_if_key(source, column))

    def certified(
        self, name: str, place: str, column: Column, readings: Array, kind: str = ""
    ) -> Quantity:
        """True values, by a certificate for readings of the column's kind, or of this `kind`."""
        calibration, certificate = self.certificate(name, place)
        if certificate.quantity != (kind or column.kind):
            cause = (
                f"{calibration.instrument} is certified for readings of {certificate.quantity}, "
                f"but {column.name} holds readings of {column.kind}."
            )
            raise self.apparatus.error(place, cause)
        message = (
            f"{column.name} is outside the certificate of {calibration.instrument} "
            f"({certificate.range_text}). The uncertainty is increased for this. Have the "
            "instrument calibrated over the range that you use."
        )
        self.certified_columns.add(column.name)
        outside = certificate.outside(readings)
        self.findings.append(Finding(codes.OUTSIDE_CALIBRATION, outside, message, column.name))
        return certificate.corrected(readings, calibration)

    def corrected(self, name: str, place: str, column: Column, read: Quantity) -> Quantity:
        """Readings with a certificate's uncertainty, and its correction unless that is omitted."""
        true = self.certified(name, place, column, np.asarray(read.value))
        value = true.value if self.applies("certificate") else read.value
        return Quantity(value, read.terms + true.terms)

    def assume_exact(self, key: str, quantity: Quantity, typical: Typical | None = None) -> None:
        """Note that the rig leaves out `key`, a fault that would change an input of the model."""
        typical = typical or TYPICAL[key]
        change = typical.unit.to_si(typical.size)
        if typical.unit is PER_CENT:
            change = change * quantity.value
        self.assumptions.append(Assumption(key, typical, quantity, change))

    def note_if_exact(self, what: str, *entries: Stated | None, place: str = "") -> None:
        """List `what` as exact if no entry gives it an uncertainty. With a `place`, it warns."""
        if not any(entry and entry.u for entry in entries):
            self.exact[what] = None
        if place and not any(entry and entry.has_uncertainty for entry in entries):
            self.unstated[what] = place

    def trace(self, instrument: str, calibration: Calibration | None = None) -> None:
        """Note that an instrument is in use, with its calibration if it has one."""
        used = self.apparatus.used[calibration.instrument] if calibration else None
        self.traceability[instrument] = used

    def show_input(
        self, quantity: Quantity, key: str, what: str, unit: str, typed: Unit | None = None
    ) -> Quantity:
        """Show a reading or a constant at the top of a row's steps."""
        self.steps.append(Step(Part.GIVEN, key, quantity.value, what, unit, "", typed))
        return quantity

    def constant(
        self, entry: Stated, name: str, instrument: str, unit: str = "", place: str = ""
    ) -> Quantity:
        """An entry of the rig as an input. With a `place`, it needs an uncertainty."""
        self.note_if_exact(name, entry, place=place)
        if entry.terms:
            terms = ((replace(source, instrument=instrument), c) for source, c in entry.terms)
            return Quantity(entry.value, tuple(terms))
        return Quantity(entry.value).plus(self.apparatus.source(entry, name, instrument, unit))

    def certificate(self, name: str, place: str) -> tuple[Calibration, Certificate]:
        """The certificate in force of an instrument that the rig names at `place`."""
        return self.apparatus.calibration(name, Certificate, place)

    def close(self) -> None:
        """Warn of missing uncertainties, and of a rig that is a draft."""
        if self.unstated:
            names = ", ".join(self.unstated)
            places = ", ".join(dict.fromkeys(self.unstated.values()))
            self.apparatus.warn(
                codes.INCOMPLETE_BUDGET,
                f"U is too small, because the rig states no uncertainty for: {names}. Add it in "
                f"the rig at {places}. Write u = 0 for a value that is exact.",
            )
        if self.rig.draft:
            delete = "Then delete the line draft = true."
            hint = Hint(delete, delete, 'Then tick "These are my values" and save the rig.')
            message = "the rig still has example values. Enter your own."
            self.apparatus.warn(codes.DRAFT_RIG, message, hint)
