"""A point's uncertainty budget and how to improve it, and a summary of many points' budgets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import hypot
from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Mask, Values
from viscoreduce.budget.entries import Component, Entry, Labels, by_name, components_of, entries_of
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.findings import AssumedExact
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

    `point` is a label. `scales` multiply the uncertainties of some entries, to ask "what if?".
    """

    reduction: Reduction
    index: int
    point: str
    eta: float
    labels: Labels
    effects: Effects
    slope: float | None
    slope_origin: str
    scales: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def parts(self) -> list[Component]:
        """The independent sources of error, without the scales."""
        return components_of(self.reduction.points, self.index, self.slope or 0.0)

    @cached_property
    def components(self) -> list[Component]:
        """What programs get, in SI and without the scales."""
        return by_name(self.parts)

    @cached_property
    def entries(self) -> list[Entry]:
        """What people see, the largest first."""
        found = [
            replace(entry, stated=entry.stated * self.scales.get(entry.label, 1.0))
            for entry in entries_of(self.parts, self.labels, self.eta)
        ]
        u = hypot(*(entry.contribution for entry in found)) or 1.0
        found = [replace(entry, share=(entry.contribution / u) ** 2) for entry in found]
        return sorted(found, key=lambda entry: (-round(entry.share, 14), entry.label))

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

    @property
    def has_variance(self) -> bool:
        """Student's t with two degrees of freedom or fewer has no variance (JCGM 101, 6.4.9.4)."""
        large = {entry.label for entry in self.entries if entry.share > 1e-6}
        sources = (part.source for part in self.parts if self.labels(part.source) in large)
        return not any(source.distribution == "normal" and source.dof <= 2 for source in sources)

    def named(self, name: str) -> set[str]:
        """The labels that a name stands for: one input's, or those of a whole instrument."""
        wanted, found, of_kind = " ".join(name.split()).casefold(), set(), set()
        for source in self.reduction.points.sources.values():
            shown = self.labels.shown(source)
            if wanted in map(str.casefold, (shown.name, shown.instrument, source.instrument)):
                found.add(shown.name)
            elif f"{shown.instrument}s".endswith(f" {wanted}"):  # such as "transducers"
                of_kind.add(shown.name)
        if not (found := found or of_kind):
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


class Improvements(NamedTuple):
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
    from scipy.optimize import brentq

    labels, dofs = [e.label for e in budget.entries], [e.dof for e in budget.entries]
    sizes = np.array([abs(entry.contribution) for entry in budget.entries])

    def excess(factor: float, chosen: Mask | None = None) -> float:
        """U over the target, less 1, if `chosen` inputs are scaled, or else if all are capped."""
        parts = np.minimum(sizes, factor * sizes[0]) if chosen is None else sizes * factor**chosen
        u = hypot(*parts)
        dof = gum.effective_dof(zip(parts, dofs, strict=True), u)
        return u * (budget.reduction.points.fixed_k or float(gum.coverage_factor(dof))) / target - 1

    if not labels or excess(1) <= 0:
        return Improvements(budget, target, {}, {})
    # An instrument with one input is listed as that input.
    names = {frozenset(budget.named(n) & {*labels}): n for n in [*budget.instruments, *labels]}
    masks = {name: np.isin(labels, list(named)) for named, name in names.items()}
    alone = {n: brentq(excess, 0, 1, (mask,)) for n, mask in masks.items() if excess(0, mask) < 0}
    level = sizes[0] * brentq(excess, 0, 1, xtol=1e-18)
    together = {labels[i]: float(level / size) for i, size in enumerate(sizes) if size > level}
    return Improvements(budget, target, dict(sorted(alone.items(), key=lambda a: -a[1])), together)


def critical_sizes(
    reduction: Reduction, indices: list[int], expanded: Values
) -> list[tuple[AssumedExact, float]]:
    """Each effect that is assumed exact, with the size at which it would move η by half of U.

    Of several points, which have the `expanded` uncertainties, the most sensitive one counts.
    """
    found = []
    for one in reduction.assumed_exact:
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
    effects, labels = correction_effects(run), Labels(run)
    stated = at_stated_temperature(run, slope)
    slopes = {i: float(stated.slope[i]) for i in indices if stated.known[i]}
    points = ((i, run.points.labels[i], float(run.points.eta[i])) for i in indices)
    return [Budget(run, *one, labels, effects, slopes.get(one[0]), stated.origin) for one in points]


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


class InputSummary(NamedTuple):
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
            name = labels(source), labels.shown(source).instrument
            squares[name] = squares.get(name, 0.0) + relative**2
            shares[name] += float(share.sum()) / total
        for name, square in squares.items():
            sizes[name].append(np.sqrt(square))
    found = []
    for name, parts in sizes.items():
        least, median, greatest = np.quantile(np.concatenate(parts), (0, 0.5, 1)).tolist()
        found.append(InputSummary(*name, least, median, greatest, shares[name]))
    return sorted(found, key=lambda summary: -summary.mean_share)
