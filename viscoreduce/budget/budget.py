"""A point's error budget, and what follows from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from math import copysign, hypot, sqrt

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.messages import InputError
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.points import REPEATS, REPEATS_T
from viscoreduce.reduction.propagation import Propagation
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.gum import combined, coverage_factor
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Source

Slope = Callable[[Array, Array, Array], tuple[Array, str] | None]
"""From T, p and η: dη/dT and where it comes from, if it is known."""

_IMPROVEMENTS = 5


@dataclass(frozen=True)
class Line:
    """One source of error. For a reading that is repeated, `u` is that of the mean."""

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
        """Its standard uncertainty."""
        return float(self.reduction.points.u_eta[self.index])

    @property
    def summed_limits(self) -> float:
        """Σ|c|·limit. For an input that has no limit, 2u or its 95 % interval, if that is wider."""
        return sum(line.worst for line in self.lines)

    @property
    def worst_case(self) -> float:
        """The same, but never less than the expanded uncertainty."""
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


def _lines(reduction: Reduction, index: int) -> list[Line]:
    points = reduction.points
    rows, variance = points.grouping.rows(index), float(points.u_eta[index]) ** 2
    lines = []
    for key in points.eta_parts | points.T_parts:
        part, T_part = (
            float(p[key][index]) if key in p else 0.0 for p in (points.eta_parts, points.T_parts)
        )
        source = points.sources[key].take(rows)
        if key in (REPEATS.key, REPEATS_T.key):
            if len(rows) == 1:
                continue
            source = replace(source, u=part if key == REPEATS.key else T_part, dof=len(rows) - 1)
        u, reach = float(np.mean(source.u)), LIMIT_IN_DEVIATIONS[source.distribution]
        if source.distribution == "normal":  # it has no limit
            reach = max(reach, float(coverage_factor(source.dof)))
        if key in points.steady:
            source = replace(source, steady=float(points.steady[key][index]))
        own = source.steady + (1 - source.steady) / len(rows)
        averaging = own**-0.5 if source.scope == "row" else 1.0
        lines.append(
            Line(
                source,
                float(np.mean(source.value)),
                u / averaging,
                None if source.distribution == "normal" else u * reach,
                part,
                T_part,
                part**2 / variance if variance else 0.0,
                abs(part) * averaging * reach,
            )
        )
    named: dict[tuple[str, str], Line] = {}
    for line in sorted(lines, key=lambda line: -line.share):
        name = line.source.instrument, line.source.name
        named[name] = _joined(named[name], line) if name in named else line
    lines, totals = list(named.values()), dict[str, float]()
    for line in lines:
        totals[line.source.instrument] = totals.get(line.source.instrument, 0.0) + line.share
    return sorted(
        lines,
        key=lambda x: (
            -totals[x.source.instrument],
            x.source.instrument,
            -round(x.share, 14),
            x.source.name * bool(x.share),
        ),
    )


def correction_effects(reduction: Reduction) -> dict[str, tuple[str, Array | None]]:
    """Each correction's state, and its relative effect on every point."""
    run, points, applied = reduction.run, reduction.points, reduction.corrections
    found: dict[str, tuple[str, Array | None]] = dict.fromkeys(
        CORRECTIONS, ("does not apply", None)
    )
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


def budgets(reduction: Reduction, indices: list[int], slope: Slope | None = None) -> list[Budget]:
    """The budgets of some points."""
    points = reduction.points
    if not indices:
        return []
    effects = correction_effects(reduction)
    referred: dict[int, Referred] = {}
    if slope and (slopes := slope(points.T, points.p, points.eta)):
        steepness, origin = slopes
        u = points.at_stated_T(steepness)[0]
        known = (index for index in indices if np.isfinite(steepness[index]))
        referred = {i: Referred(float(u[i]), float(steepness[i]), origin) for i in known}
    found = []
    for index in indices:
        own = [
            Effect(name, state, None if e is None or np.isnan(e[index]) else float(e[index]))
            for name, (state, e) in effects.items()
        ]
        found.append(Budget(reduction, index, _lines(reduction, index), own, referred.get(index)))
    return found


@dataclass(frozen=True)
class Spread:
    """One source over many points: its size relative to η, and its share of the variance."""

    name: str
    instrument: str
    least: float
    median: float
    greatest: float
    mean_share: float


def summarise(reductions: list[Reduction]) -> list[Spread]:
    """Every source over all the points, the largest first."""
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
    total, spreads = sum(len(reduction.points) for reduction in reductions), []
    for (name, instrument), pairs in found.items():
        relative, shares = (np.concatenate(column) for column in zip(*pairs, strict=True))
        spreads.append(
            Spread(
                name,
                instrument,
                relative.min(),
                np.median(relative),
                relative.max(),
                shares.sum() / total,
            )
        )
    return sorted(spreads, key=lambda spread: -spread.mean_share)
