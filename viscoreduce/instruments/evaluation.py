"""One pass through the model, on estimates, traced arrays, Monte Carlo trials or `ufloat`s.

An instrument's part of the model is plain arithmetic on the numbers that it gets from here. It
records each step where it computes it, and passes on the functions that look for warnings.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask, Real, Values
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import Quantity, take

REFUSED = codes.REFUSED
EQUATION_OF_STATE = "equation of state"

Result = TypeVar("Result")
Given = TypeVarTuple("Given")
PropertyTable = Callable[..., tuple[Array, ...]]
Wording = str | Callable[[int], str]
"""A fixed text, or a function that gives the text for one row."""


def worded(words: Wording, row: int) -> str:
    """The text for one row."""
    return words if isinstance(words, str) else words(row)


def input_name(quantity: Quantity) -> str:
    """The name under which every pass of the model finds an input."""
    return str(id(quantity))


class Finding(NamedTuple):
    """A warning on some rows; or, with the code `REFUSED`, why they give no result."""

    code: codes.Code
    rows: Mask
    message: Wording
    column: str | None = None
    advice: str = ""
    """What the laboratory should do. A customer's report leaves it out."""
    first_of: str = ""
    """Of all findings with the same `first_of`, a row gets only the first."""


class Part(Enum):
    """The parts into which a row's steps are grouped."""

    GIVEN = "Readings and constants"
    SENSORS = "Sensors"
    TEMPERATURES = "Temperatures"
    PRESSURES = "Pressures"
    FLOW = "Flow"
    VISCOSITY = "Viscosity"
    CONDITIONS = "Flow conditions"


class Step(NamedTuple):
    """A line for a reader who checks a row by hand. `key` names it in JSON; NaN leaves it out."""

    part: Part
    key: str
    value: Values
    what: str
    unit: str
    how: Wording = ""
    typed: Unit | None = None


@dataclass
class Evaluation:
    """The first pass, on the estimates of all rows. It keeps what later passes need."""

    part: Part = Part.SENSORS
    diagnoses: bool = True
    """Whether the pass computes the kinetic-energy coefficient, which only warnings need."""
    steps: list[Step] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    inputs: dict[str, Quantity] = field(default_factory=dict)
    cached: list[Any] = field(default_factory=list)

    def __call__(self, quantity: Quantity) -> Real:
        """An input, as the kind of number that this pass works on."""
        return self.inputs.setdefault(input_name(quantity), quantity).value

    def note(
        self, x: Real, key: str, what: str, unit: str, how: Wording = "", typed: Unit | None = None
    ) -> Real:
        """Record the value `x` of a step in SI, to be shown in the unit `typed`, and return it."""
        self.steps.append(Step(self.part, key, x, what, unit, how, typed))
        return x

    def check(self, checks: Callable[[*Given], Iterable[Finding]], *values: *Given) -> None:
        """Collect the findings of a function, which runs only on the estimates."""
        self.findings += checks(*values)

    def once(self, compute: Callable[[*Given], Result], *values: *Given) -> Result:
        """Compute something from the estimates. Later passes get the same result."""
        self.cached.append(result := compute(*values))
        return result

    @contextmanager
    def only(self, rows: Mask) -> Iterator[None]:
        """Keep the steps and findings of a sensor only for the rows in which it was read."""
        steps, findings = len(self.steps), len(self.findings)
        yield
        if not rows.all():
            self.steps[steps:] = [
                step._replace(value=np.where(rows, step.value, np.nan))
                for step in self.steps[steps:]
            ]
            self.findings[findings:] = [
                found._replace(rows=found.rows & rows) for found in self.findings[findings:]
            ]

    def constant(self, values: Values) -> Values:
        """Exact numbers, for the rows of this pass."""
        return values

    def look_up(self, table: PropertyTable, *at: Real, found: tuple[Array, ...] = ()) -> Real:
        """A property, from a `table` that gives it and its derivatives, unless it is `found`.

        Later passes follow the tangent at the estimates, so they may use any kind of number, and
        a Monte Carlo trial cannot cross into another phase.
        """
        return self.once(lambda: (at, found or table(*at)))[1][0]


class LaterPass(Evaluation):
    """A pass over some `rows`, on other numbers than the estimates."""

    def __init__(
        self, first: Evaluation, numbers: Mapping[str, Real], rows: Indices | slice
    ) -> None:
        super().__init__(diagnoses=False)
        self._numbers, self._rows = numbers, rows
        self._cached: Iterator[Any] = iter(first.cached)

    def __call__(self, quantity: Quantity) -> Real:
        return self._numbers[input_name(quantity)]

    def note(self, x: Real, *description: Any, **more: Any) -> Real:
        return x

    def check(self, checks: Callable[[*Given], Iterable[Finding]], *values: *Given) -> None:
        pass

    def once(self, compute: Callable[[*Given], Result], *values: *Given) -> Result:
        result: Result = next(self._cached)
        return result

    def constant(self, values: Values) -> Values:
        return take(values, self._rows)

    def look_up(self, table: PropertyTable, *at: Real, found: tuple[Array, ...] = ()) -> Real:
        origin, (value, *slopes) = next(self._cached)
        lines = zip(at, map(self.constant, origin), map(self.constant, slopes), strict=True)
        return sum(((x - x0) * slope for x, x0, slope in lines), self.constant(value))
