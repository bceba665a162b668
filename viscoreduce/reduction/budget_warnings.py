"""Warnings that follow from a point's budget: what it leaves out, and what dominates it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.instruments.evaluation import Finding
from viscoreduce.reduction.points import Points
from viscoreduce.reduction.propagation import Parts, Propagation


@dataclass(frozen=True)
class AssumedExact:
    """A fault that the rig's `key` does not state, and the bench `test` that measures it.

    At the size `typical` [`unit`], it would change each point's η by `effect` [Pa s].
    """

    name: str
    key: str
    typical: float
    unit: str
    effect: Array
    test: str


def assumed_exact(evaluation: Propagation, parts: Parts, points: Points) -> list[AssumedExact]:
    """The faults that are taken as zero. Of two alike, such as two zeros, the larger counts."""
    found: dict[str, AssumedExact] = {}
    assumptions = evaluation.viscometer.context.assumptions
    for (key, typical, _, _), rows in zip(assumptions, parts.assumed, strict=True):
        effect = points.grouping.mean(abs(rows))
        if key not in found or effect.sum() > found[key].effect.sum():
            name, size, unit, test = typical
            found[key] = AssumedExact(name, key, size, unit.label, effect, test)
    return list(found.values())


def _sentence(fault: AssumedExact, points: Points) -> str:
    size = f"{fault.typical:.2g} {fault.unit}".strip()
    return (
        f"{fault.key}: a typical {size} would change η by up to "
        f"{np.max(fault.effect / points.eta):.2%}; to measure it, {fault.test}."
    )


def findings(
    evaluation: Propagation, points: Points, assumed: list[AssumedExact]
) -> Iterator[Finding]:
    """Warn of a source that is over half of the variance, and of a fault worth half of U."""
    groups, size = points.grouping, len(evaluation.flow.eta)

    @cache
    def at_stated_T() -> tuple[Array, Array]:
        return points.at_stated_T(groups.mean(evaluation.flow.expected.by_T) * points.eta)

    for key, finding in evaluation.viscometer.context.if_dominant:
        dominates = points.eta_parts[key] ** 2 > at_stated_T()[0] ** 2 / 2
        yield finding._replace(rows=finding.rows & groups.rows_of(dominates, size))
    # The first test is only for speed: the uncertainty of T hardly ever lowers U by half.
    possible = [fault for fault in assumed if np.any(fault.effect > points.U_eta / 4)]
    large = [(fault, fault.effect > at_stated_T()[1] / 2) for fault in possible]
    if large := [(fault, where) for fault, where in large if where.any()]:
        large.sort(key=lambda pair: -np.max(pair[0].effect / points.eta))
        message = (
            "U may be too small, because the rig does not state these effects. "
            + " ".join(_sentence(fault, points) for fault, _ in large)
            + " Then add each key to the rig. Write u = 0 for an effect that you have ruled out."
        )
        anywhere = np.any([where for _, where in large], axis=0)
        yield Finding(codes.ASSUMED_EXACT, groups.rows_of(anywhere, size), message)
