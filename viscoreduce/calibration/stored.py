"""The parts that stored results are made of. Records hold them, so fields are only added."""

import json
from collections.abc import Sequence
from hashlib import sha256
from math import inf
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from viscoreduce.uncertainty.gum import Estimate
from viscoreduce.uncertainty.quantities import Distribution, Source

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

    def source(self, instrument: str, identity: str) -> Source:
        """The error as an input of a later measurement."""
        shared = self.key.startswith(LAB_WIDE)
        return Source(
            self.key if shared else f"{identity}:{self.key}",
            self.name if shared else f"{instrument}: {self.name}",
            "tubes, in common" if shared else instrument,
            self.u,
            self.value,
            self.unit,
            distribution=self.distribution,
            dof=self.dof or inf,
            evaluation=self.evaluation,
        )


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
    parts = ((line.source(keys.instrument, keys.own), line.contribution) for line in budget)
    return Estimate(value, tuple(parts))
