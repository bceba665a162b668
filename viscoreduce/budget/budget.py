"""A point's uncertainty budget, and a summary of the budgets of many points."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from math import copysign, hypot, sqrt

import numpy as np

from viscoreduce.arrays import Array, Indices
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.messages import InputError
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.points import REPEATS, REPEATS_T, Points
from viscoreduce.reduction.propagation import Propagation
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.gum import combined, coverage_factor
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Source

_IMPROVEMENTS = 5


@dataclass(frozen=True)
class Line:
    """One source of uncertainty. For a reading that is repeated, `u` is that of the mean."""

    source: Source
    value: float
    u: float
    limit: float | None
    contribution: float
    T_contribution: float
    share: float
    worst: float

    @property
    def sensitivity(self) -> float:
        """∂η/∂x."""
        return self.contribution / self.u if self.u else 0.0


@dataclass(frozen=True)
class Effect:
    """What a correction does to η, relatively, or would do if it were not omitted."""

    name: str
    state: str
    relative: float | None


@dataclass(frozen=True)
class Referred:
    """u(η) at the stated temperature, taken as exact."""

    u: float
    slope: float
    origin: str


@dataclass(frozen=True)
class Budget:
    """One point's budget. The lines are grouped by instrument, the largest first."""

    reduction: Reduction
    index: int
    lines: list[Line]
    effects: list[Effect]
    referred: Referred | None

    @property
    def eta(self) -> float:
        """The viscosity."""
        return float(self.reduction.points.eta[self.index])

    @property
    def u(self) -> float:
        """The standard uncertainty of the viscosity."""
        return float(self.reduction.points.u_eta[self.index])

    @property
    def summed_limits(self) -> float:
        """Σ|c|·limit. For an input that has no limit, 2u or its 95 % interval, if that is wider."""
        return sum(line.worst for line in self.lines)

    @property
    def worst_case(self) -> float:
        """The sum of the limits, but never less than the expanded uncertainty."""
        return max(self.summed_limits, float(self.reduction.points.U_eta[self.index]))

    @property
    def improvements(self) -> list[tuple[Line, float]]:
        """The largest terms, each with the u(η) that halving it would leave."""
        largest = sorted(self.lines, key=lambda line: -line.share)[:_IMPROVEMENTS]
        return [(line, self.u * sqrt(1 - 0.75 * line.share)) for line in largest if line.share]


def _joined(first: Line, other: Line) -> Line:
    """Two independent parts of one error, such as a curve's at neighbouring baths, as one line."""

    def both(name: str) -> float:
        return copysign(hypot(getattr(first, name), getattr(other, name)), getattr(first, name))

    limit = first.limit and hypot(first.limit, other.limit or 0.0)
    sizes = both("contribution"), both("T_contribution"), first.share + other.share, both("worst")
    return Line(first.source, first.value, both("u"), limit, *sizes)


def _line(points: Points, index: int, rows: Indices, key: str) -> Line:
    """The line of one source, for the point that has these rows."""
    part = float(points.eta_parts[key][index]) if key in points.eta_parts else 0.0
    T_part = float(points.T_parts[key][index]) if key in points.T_parts else 0.0
    source = points.sources[key].take(rows)
    if key in (REPEATS.key, REPEATS_T.key):
        source = replace(source, u=part if key == REPEATS.key else T_part, dof=len(rows) - 1)
    if key in points.steady:
        source = replace(source, steady=float(points.steady[key][index]))
    u, deviations = float(np.mean(source.u)), LIMIT_IN_DEVIATIONS[source.distribution]
    limit: float | None = u * deviations
    if source.distribution == "normal":
        limit, deviations = None, max(deviations, float(coverage_factor(source.dof)))
    # Repeats reduce an error of reading by this factor, but they do not reduce its limit.
    left = source.steady + (1 - source.steady) / len(rows)
    averaging = left**-0.5 if source.scope == "row" else 1.0
    variance = float(points.u_eta[index]) ** 2
    share, worst = part**2 / variance if variance else 0.0, abs(part) * averaging * deviations
    value = float(np.mean(source.value))
    return Line(source, value, u / averaging, limit, part, T_part, share, worst)


def _lines(points: Points, index: int) -> list[Line]:
    """A point's lines, grouped by instrument, with the largest first."""
    rows, keys = points.grouping.rows(index), list(points.eta_parts | points.T_parts)
    if len(rows) == 1:
        keys = [key for key in keys if key not in (REPEATS.key, REPEATS_T.key)]
    named: dict[tuple[str, str], Line] = {}
    totals: dict[str, float] = defaultdict(float)
    for line in sorted((_line(points, index, rows, key) for key in keys), key=lambda x: -x.share):
        name = line.source.instrument, line.source.name
        named[name] = _joined(named[name], line) if name in named else line
        totals[line.source.instrument] += line.share

    def order(line: Line) -> tuple[float, str, float, str]:
        instrument, name = line.source.instrument, line.source.name if line.share else ""
        return -totals[instrument], instrument, -round(line.share, 14), name

    return sorted(named.values(), key=order)


def correction_effects(reduction: Reduction) -> dict[str, tuple[str, Array | None]]:
    """Each correction's state, and its relative effect on every point."""
    run, points, applied = reduction.run, reduction.points, reduction.corrections
    found: dict[str, tuple[str, Array | None]]
    found = dict.fromkeys(CORRECTIONS, ("does not apply", None))
    for name in applied | run.omit:
        apparatus = replace(reduction.apparatus, used={}, notices={})
        found[name] = ("applied" if name in applied else "omitted", None)
        with suppress(InputError), np.errstate(all="ignore"):
            other = Viscometer(replace(run, omit=run.omit ^ {name}, faults={}), apparatus)
            if other.context.corrections == applied:
                found[name] = ("does not apply", None)
                continue
            ratio = points.eta / points.grouping.mean(Propagation(other).flow.eta)
            found[name] = (found[name][0], (ratio if name in applied else 1 / ratio) - 1)
    return found


def budgets_of(
    reduction: Reduction, indices: list[int], slope: float | None = None
) -> list[Budget]:
    """The budgets of some points. `slope` is dη/dT, if the user gives it."""
    if not indices:
        return []
    effects, stated = correction_effects(reduction), at_stated_temperature(reduction, slope)
    found = []
    for index in indices:
        own = [
            Effect(name, state, None if e is None or np.isnan(e[index]) else float(e[index]))
            for name, (state, e) in effects.items()
        ]
        referred = None
        if np.isfinite(stated.slope[index]):
            referred = Referred(float(stated.u[index]), float(stated.slope[index]), stated.origin)
        found.append(Budget(reduction, index, _lines(reduction.points, index), own, referred))
    return found


def budgets(reduction: Reduction, indices: list[int], _: object = None) -> list[Budget]:
    """The former name of `budgets_of`."""
    return budgets_of(reduction, indices)


@dataclass(frozen=True)
class InputSummary:
    """One input over many points: its contribution relative to η, and its share of the variance."""

    name: str
    instrument: str
    least: float
    median: float
    greatest: float
    mean_share: float


Spread = InputSummary


def summarise(reductions: list[Reduction]) -> list[InputSummary]:
    """Every input over all the points, the largest first."""
    found: dict[tuple[str, str], list[tuple[Array, Array]]] = {}
    for points in (reduction.points for reduction in reductions if len(reduction.points)):
        u = np.where(points.u_eta > 0, points.u_eta, np.inf)
        named: dict[tuple[str, str], list[Array]] = {}
        for key, part in points.eta_parts.items():
            source = points.sources[key]
            named.setdefault((source.name, source.instrument), []).append(part)
        for line, parts in named.items():
            size = combined(parts)
            found.setdefault(line, []).append((size / points.eta, (size / u) ** 2))
    total, summaries = sum(len(reduction.points) for reduction in reductions), []
    for (name, instrument), pairs in found.items():
        relative, shares = (np.concatenate(column) for column in zip(*pairs, strict=True))
        least, median, greatest = relative.min(), np.median(relative), relative.max()
        share = shares.sum() / total
        summaries.append(InputSummary(name, instrument, least, median, greatest, share))
    return sorted(summaries, key=lambda summary: -summary.mean_share)
