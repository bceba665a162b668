"""A run sheet's readings in SI, as the instruments ask for them."""

import datetime
from dataclasses import dataclass, field, replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask
from viscoreduce.instruments.evaluation import Finding
from viscoreduce.messages import InputError
from viscoreduce.physics import fluids
from viscoreduce.physics.fluids import Fluid, Phase
from viscoreduce.sheets import units
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.units import Unit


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
