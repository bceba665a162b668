"""A point's uncertainty budget, and a summary of the budgets of many points."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import hypot
from typing import Any, NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Values
from viscoreduce.budget.entries import Component, Entry, Labels, by_name, components_of, entries_of
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.propagation import Propagation
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty import gum
from viscoreduce.uncertainty.quantities import Source

NOT_APPLICABLE = "does not apply"
_LARGEST_SCALE = 1e6


class Effect(NamedTuple):
    """What a correction does to each point's η, relatively, or would do if it were not omitted."""

    state: str
    relative: Array


Effects = dict[str, Effect]


@dataclass(frozen=True)
class Budget:
    """One point's budget: at the stated temperature if dη/dT, the `slope`, is known.

    `scales` multiply the uncertainties of some entries, by their labels, to ask "what if?".
    """

    reduction: Reduction
    index: int
    labels: Labels
    effects: Effects
    slope: float | None
    slope_origin: str
    scales: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _parts(self) -> list[Component]:
        return components_of(self.reduction.points, self.index, self.slope or 0.0)

    @cached_property
    def components(self) -> list[Component]:
        """What programs get, in SI and without the scales."""
        return by_name(self._parts)

    @cached_property
    def entries(self) -> list[Entry]:
        """What people see, the largest first."""
        found = [
            replace(entry, stated=entry.stated * self.scales.get(entry.label, 1.0))
            for entry in entries_of(self._parts, self.labels, self.eta)
        ]
        u = hypot(*(entry.contribution for entry in found)) or 1.0
        found = [replace(entry, share=(entry.contribution / u) ** 2) for entry in found]
        return sorted(found, key=lambda entry: (-round(entry.share, 14), entry.label))

    @property
    def point(self) -> str:
        """The point's label."""
        return self.reduction.points.labels[self.index]

    @property
    def eta(self) -> float:
        """The viscosity."""
        return float(self.reduction.points.eta[self.index])

    @cached_property
    def u(self) -> float:
        """The combined standard uncertainty."""
        return hypot(*(entry.contribution for entry in self.entries))

    @cached_property
    def dof(self) -> float:
        """The effective degrees of freedom."""
        return float(gum.effective_dof(((e.contribution, e.dof) for e in self.entries), self.u))

    @property
    def k(self) -> float:
        """The coverage factor."""
        return self.reduction.points.fixed_k or float(gum.coverage_factor(self.dof))

    @cached_property
    def expanded(self) -> float:
        """The expanded uncertainty."""
        return self.k * self.u

    @property
    def instruments(self) -> dict[str, float]:
        """Each instrument's share of the variance, the largest first."""
        shares: dict[str, float] = defaultdict(float)
        for entry in self.entries:
            shares[entry.instrument] += entry.share
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    @cached_property
    def at_true_T(self) -> "Budget":
        """The budget of η at the cell's true temperature, which leaves out the effect of u(T)."""
        return self if self.slope is None else replace(self, slope=None)

    def named(self, name: str) -> set[str]:
        """The labels that a name stands for: one input's, or those of a whole instrument."""
        sources, labels = self.reduction.points.sources.values(), self.labels
        wanted = " ".join(name.split()).casefold()
        found = {
            labels(s) for s in sources if wanted in (labels(s).casefold(), s.instrument.casefold())
        }
        if not found:
            names = dict.fromkeys([*self.instruments, *(entry.label for entry in self.entries)])
            advice = suggestion(name, names)
            raise InputError(f"the budget has no input or instrument {quoted(name)}. {advice}")
        return found

    def scaled(self, factors: Mapping[str, float]) -> "Budget":
        """The budget if the uncertainties of these inputs or instruments were multiplied."""
        scales = dict(self.scales)
        for name, factor in factors.items():
            if not 0 <= factor <= _LARGEST_SCALE:
                raise InputError(f"the factor for {quoted(name)} must be from 0 to a million.")
            for label in self.named(name):
                scales[label] = scales.get(label, 1.0) * factor
        return replace(self, scales=scales)


def critical_sizes(
    reduction: Reduction, indices: list[int], expanded: Values
) -> list[tuple[Any, float]]:
    """Each effect that is assumed exact, with the size at which it would move η by half of U.

    Of several points, which have the `expanded` uncertainties, the most sensitive one counts.
    """
    found = []
    for one in getattr(reduction, "assumed_exact", []):
        if (effect := one.effect[indices]).any():
            with np.errstate(divide="ignore", invalid="ignore"):
                found.append((one, float(np.nanmin(one.typical * expanded / 2 / effect))))
    return sorted(found, key=lambda pair: pair[1] / pair[0].typical)


def correction_effects(reduction: Reduction) -> Effects:
    """The effect of each correction, which is NaN where it is not known."""
    run, points, applied = reduction.run, reduction.points, reduction.corrections
    unknown = np.full(len(points), np.nan)
    found = dict.fromkeys(CORRECTIONS, Effect(NOT_APPLICABLE, unknown))
    for name in applied | run.omit:
        apparatus = replace(reduction.apparatus, used={}, notices={})
        state, ratio = "applied" if name in applied else "omitted", unknown
        with suppress(InputError), np.errstate(all="ignore"):
            other = Viscometer(replace(run, omit=run.omit ^ {name}, faults={}), apparatus)
            if other.context.corrections == applied:
                continue
            ratio = points.eta / points.grouping.mean(Propagation(other).flow.eta)
        found[name] = Effect(state, (ratio if name in applied else 1 / ratio) - 1)
    return found


def budgets_of(run: Reduction, indices: list[int], slope: float | None = None) -> list[Budget]:
    """The budgets of some points. `slope` is dη/dT, if the user gives it."""
    if not indices:
        return []
    effects, labels, stated = (
        correction_effects(run),
        Labels(run),
        at_stated_temperature(run, slope),
    )
    slopes = (float(stated.slope[index]) if stated.known[index] else None for index in indices)
    pairs = zip(indices, slopes, strict=True)
    return [Budget(run, index, labels, effects, own, stated.origin) for index, own in pairs]


def _contributions(
    reduction: Reduction, slope: float | None
) -> Iterator[tuple[Source, Array, Array]]:
    """Each source, with its contribution over η and its share of the variance at every point."""
    points, stated = reduction.points, at_stated_temperature(reduction, slope)
    u = np.where(stated.u > 0, stated.u, np.inf)
    for key in points.eta_parts | points.T_parts:
        part = points.eta_parts.get(key, 0.0) - stated.slope * points.T_parts.get(key, 0.0)
        if part.any():
            yield points.sources[key], part / points.eta, (part / u) ** 2


def source_shares(reductions: list[Reduction]) -> dict[str, tuple[Source, float]]:
    """Each source by its key, with its mean share of the variance over all the points."""
    found: dict[str, tuple[Source, float]] = {}
    total = sum(len(reduction.points) for reduction in reductions)
    for reduction in reductions:
        for source, _, shares in _contributions(reduction, None):
            earlier = found[source.key][1] if source.key in found else 0.0
            found[source.key] = source, earlier + float(shares.sum()) / total
    return found


@dataclass(frozen=True)
class InputSummary:
    """One input over many points: its contribution relative to η, and its share of the variance."""

    name: str
    instrument: str
    least: float
    median: float
    greatest: float
    mean_share: float


def summarise(reductions: list[Reduction], slope: float | None = None) -> list[InputSummary]:
    """Every input over all the points, the largest first."""
    sizes: dict[tuple[str, str], list[Array]] = defaultdict(list)
    shares: dict[tuple[str, str], float] = defaultdict(float)
    total = sum(len(reduction.points) for reduction in reductions)
    for reduction in reductions:
        labels, squares = Labels(reduction), dict[tuple[str, str], Array]()
        for source, relative, share in _contributions(reduction, slope):
            name = labels(source), source.instrument
            squares[name] = squares.get(name, 0.0) + relative**2
            shares[name] += float(share.sum()) / total
        for name, square in squares.items():
            sizes[name].append(np.sqrt(square))
    found = []
    for name, parts in sizes.items():
        least, median, greatest = np.quantile(np.concatenate(parts), (0, 0.5, 1)).tolist()
        found.append(InputSummary(*name, least, median, greatest, shares[name]))
    return sorted(found, key=lambda summary: -summary.mean_share)
