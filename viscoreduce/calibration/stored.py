"""The parts that stored results are made of. Records hold them, so fields are only added."""

import json
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from math import inf
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from viscoreduce.uncertainty.gum import Estimate
from viscoreduce.uncertainty.quantities import Distribution, Quantity, Source

Figures = dict[tuple[str, str], Estimate]
"""Results, by name and unit."""

LAB_WIDE = "lab:"
"""Starts the key of an error that several calibrations share, such as a balance's."""
_AS_IN_SOURCE = "key", "name", "value", "unit", "u", "distribution", "evaluation"


def digest(content: Any) -> str:
    """SHA-256 of JSON content, whatever its spacing, line ends and order of keys."""
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


class Keys(NamedTuple):
    """What starts the keys of a calibration's `own` errors and its reference's, and their names."""

    own: str = ""
    reference: str = ""
    instrument: str = ""

    def claim(self, source: Source) -> Source:
        """The source as an error of this calibration alone."""
        key, name = f"{self.own}:{source.key}", f"{self.instrument}: {source.name}"
        return replace(source, key=key, name=name, instrument=self.instrument)


class StoredModel(BaseModel):
    """The base of everything that a record holds."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        arbitrary_types_allowed=True,
    )


class Component(StoredModel):
    """One line of a calibration's budget. No `dof` means infinitely many."""

    key: str
    name: str
    value: float
    unit: str
    u: float
    distribution: Distribution
    dof: float | None
    evaluation: Literal["A", "B"]
    contribution: float

    def _as_stored(self, instrument: str) -> Source:
        fields = {name: getattr(self, name) for name in _AS_IN_SOURCE}
        return Source(**fields, instrument=instrument, dof=self.dof or inf)

    def source(self, keys: Keys) -> Source:
        """The error as an input of a later measurement."""
        source = self._as_stored("tubes, in common")
        return source if self.key.startswith(LAB_WIDE) else keys.claim(source)


def components(estimate: Estimate) -> list[Component]:
    """An estimate's budget, largest first."""
    found = []
    for source, part in sorted(estimate.parts, key=lambda pair: -abs(pair[1])):
        fields = {name: value for name, value in vars(source).items() if name in _AS_IN_SOURCE}
        dof = None if source.dof == inf else source.dof
        found.append(Component(**fields, dof=dof, contribution=part))
    return found


def estimate_of(value: float, budget: Sequence[Component], keys: Keys) -> Estimate:
    """A stored value and budget, ready to be combined with others."""
    return Estimate(value, tuple((line.source(keys), line.contribution) for line in budget))


def as_input(value: float, budget: Sequence[Component], keys: Keys) -> Quantity:
    """A stored value and budget, as an input of the model."""
    terms = ((line.source(keys), line.contribution / line.u) for line in budget)
    return Quantity(value, tuple(terms))
