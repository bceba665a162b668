"""What would have to improve, and by how much, for the expanded uncertainty to reach a target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.budget.budget import Budget
from viscoreduce.uncertainty import gum

_HALVINGS = 40


@dataclass(frozen=True)
class Improvements:
    """Two ways to reach the expanded uncertainty `target` [Pa s], as factors on uncertainties.

    `alone` has each input or instrument that would be enough by itself. `together` lowers the
    largest contributions to one common level. Both are empty if the budget meets the target.
    """

    budget: Budget
    target: float
    alone: dict[str, float]
    together: dict[str, float]


def improvements(budget: Budget, target: float) -> Improvements:
    """Solve for the factors. The coverage factor is solved for too, as it changes with them."""
    if budget.expanded <= target:
        return Improvements(budget, target, {}, {})
    labels = np.array([entry.label for entry in budget.entries])
    sizes = np.array([abs(entry.contribution) for entry in budget.entries])
    dofs = [entry.dof for entry in budget.entries]

    def is_met(parts: Array) -> bool:
        u, k = float(np.linalg.norm(parts)), budget.reduction.points.fixed_k
        dof = gum.effective_dof(zip(parts, dofs, strict=True), u)
        return u * (k or float(gum.coverage_factor(dof))) <= target

    def largest_factor(parts_for: Callable[[float], Array]) -> float:
        """By bisection between 0, which meets the target, and 1, which does not."""
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if is_met(parts_for(middle)) else (low, middle)
        return low

    def scaled(chosen: Mask, factor: float) -> Array:
        return np.where(chosen, factor * sizes, sizes)

    alone: dict[str, float] = {}
    tried: list[set[str]] = []
    for name in *labels.tolist(), *budget.instruments:
        named = budget.named(name).intersection(labels)
        chosen = np.isin(labels, list(named))
        if named not in tried and is_met(scaled(chosen, 0.0)):
            alone[name] = largest_factor(partial(scaled, chosen))
        tried.append(named)
    level = sizes[0] * largest_factor(lambda factor: np.minimum(sizes, factor * sizes[0]))
    pairs = zip(labels.tolist(), sizes.tolist(), strict=True)
    together = {label: level / size for label, size in pairs if size > level}
    alone = dict(sorted(alone.items(), key=lambda pair: -pair[1]))
    return Improvements(budget, target, alone, together)
