"""Input quantities, and the independent sources of error that they are made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from math import inf, sqrt
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from viscoreduce.arrays import Array, Indices, Real, Values

if TYPE_CHECKING:
    from viscoreduce.sheets.units import Unit

Distribution: TypeAlias = Literal["normal", "rectangular", "triangular", "arcsine"]
Scope: TypeAlias = Literal["shared", "point", "row"]
"""Which readings have the same error: all points, the repeats of one point, or one row."""

LIMIT_IN_DEVIATIONS: dict[Distribution, float] = {
    "rectangular": sqrt(3),  # GUM 4.3.7
    "triangular": sqrt(6),  # GUM 4.3.9
    "arcsine": sqrt(2),  # GUM H.1.3.4
    "normal": 2.0,  # it has no limit; two standard deviations are used instead
}


def take(values: Values, rows: Indices | slice) -> Values:
    """Some rows of a column; a constant stays a constant."""
    return values[rows] if isinstance(values, np.ndarray) and values.ndim else values


@dataclass(frozen=True)
class Source:
    """One independent cause of error. Sources with the same `key` are the same error.

    `typed` is the unit to show it in. An error that is not `lasting` changes from day to day.
    For an error of reading, `steady` is the share of the variance that repeats do not reduce.
    A budget shows it as it was stated: in per cent if `relative`, and times its `coverage` factor.
    """

    key: str
    name: str
    instrument: str
    u: Values
    value: Values = 0.0
    unit: str = ""
    scope: Scope = "shared"
    distribution: Distribution = "normal"
    dof: float = inf
    evaluation: Literal["A", "B"] = "B"
    typed: "Unit | None" = None
    lasting: bool = True
    steady: float = 0.0
    relative: bool = False
    coverage: float = 1.0

    @property
    def digest(self) -> str:
        """A short form of the key, for the headings of a table of results."""
        return sha256(self.key.encode()).hexdigest()[:8]

    def take(self, rows: Indices | slice) -> "Source":
        """The source, for some of the rows."""
        return replace(self, u=take(self.u, rows), value=take(self.value, rows))

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Errors in units of `u`, distributed as JCGM 101, 6.4, assigns."""
        limit = LIMIT_IN_DEVIATIONS[self.distribution]
        match self.distribution:
            case "rectangular":
                return generator.uniform(-limit, limit, shape)
            case "triangular":
                return generator.triangular(-limit, 0, limit, shape)
            case "arcsine":
                return limit * np.sin(generator.uniform(0, 2 * np.pi, shape))
        if self.dof == inf:
            return generator.standard_normal(shape)
        return generator.standard_t(self.dof, shape)


@dataclass(frozen=True)
class Quantity:
    """An input of a model: its estimate, and the errors that add to it, each with a coefficient."""

    value: Values
    terms: tuple[tuple[Source, Values], ...] = ()

    @classmethod
    def of(cls, source: Source) -> "Quantity":
        """The quantity whose only error is this source."""
        return cls(source.value).plus(source)

    def plus(self, source: Source | None, coefficient: Values = 1.0) -> "Quantity":
        """The same estimate with one more error. No source, or an exact one, adds nothing."""
        if source is None or not np.any(source.u):
            return self
        return Quantity(self.value, (*self.terms, (source, coefficient)))

    def scaled(self, factor: Values) -> "Quantity":
        """The quantity times an exact factor."""
        return Quantity(self.value * factor, tuple((s, c * factor) for s, c in self.terms))

    def take(self, rows: Indices | slice) -> "Quantity":
        """The quantity, for some of the rows."""
        terms = tuple((s.take(rows), take(c, rows)) for s, c in self.terms)
        return Quantity(take(self.value, rows), terms)

    def perturbed(self, errors: Mapping[str, Real]) -> Real:
        """The value under these errors, each in units of its source's `u`."""
        return sum((errors[s.key] * (c * s.u) for s, c in self.terms), start=self.value)

    def limit(self) -> Values:
        """The sum of the limits of its errors."""
        limits = (np.abs(c * s.u) * LIMIT_IN_DEVIATIONS[s.distribution] for s, c in self.terms)
        return sum(limits, start=0.0)


Inputs: TypeAlias = Mapping[str, Quantity]
Model: TypeAlias = Callable[[Mapping[str, Real]], Real]


def sources_of(quantities: Iterable[Quantity]) -> dict[str, Source]:
    """The distinct sources behind some quantities, by key."""
    found: dict[str, Source] = {}
    for quantity in quantities:
        for source, _ in quantity.terms:
            found.setdefault(source.key, source)
    return found
