"""The test for leaks and wrong zeros: at one state, η must be the same at every flow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.messages import Notice, some
from viscoreduce.reduction.points import Grouping
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty import gum
from viscoreduce.uncertainty.rounding import plus_minus

if TYPE_CHECKING:
    from viscoreduce.reduction.reduce import Reduction

_SIGNIFICANT = 3.3  # standard deviations: one good state in a thousand shows such a trend
_FLOW_GAP, _PRESSURE_GAP = 0.04, 0.025  # Relative gaps that separate two settings.
_TEMPERATURE_GAP = 0.5  # K
_FAULTS = {
    -1: ("infinite flow", "a leak or an offset in a pressure reading"),
    1: ("zero flow", "unequal end effects or a curved tube"),
    4: ("zero flow", "the onset of turbulence"),
}
"""For each power of the flow that a fault's effect follows: where it vanishes, and the fault."""


class RunRows(NamedTuple):
    """A run's rows and their contributions. Only the `usable` points are tested."""

    evaluation: Propagation
    parts: Parts
    groups: Grouping
    usable: Mask


@dataclass(frozen=True)
class Trend:
    """The rows at one state, in SI, and their line: η = limit + slope (flow / mean flow)^power."""

    points: dict[int, Indices]
    """By the place of their run among those that were tested."""
    T: float
    p: float
    flows: Array
    eta: Array
    u: Array
    """Of each row's η, without the errors that all rows share."""
    power: int
    limit: float
    U_limit: float
    slope: float
    significant: bool

    @property
    def message(self) -> str:
        """The warning, for a trend that is significant."""
        change = self.eta[self.flows.argmax()] / self.eta[self.flows.argmin()] - 1
        where, fault = _FAULTS[self.power]
        return (
            f"at {self.T:.1f} K, η changes by {change:+.2%} from the lowest flow to the highest. "
            f"The likely cause is {fault}. At {where}, where that fault vanishes, η is "
            f"{plus_minus(self.limit * 1e6, self.U_limit * 1e6)} µPa·s. The results are not "
            "corrected: find the fault, and measure again."
        )


def _settings(values: Array, gap: float) -> Indices:
    """Number the values by group. A `gap` separates groups, and none is wider than two gaps."""
    order = np.argsort(values)
    rising = values[order]
    after_gap = np.diff(rising, prepend=-np.inf) > gap
    start = np.maximum.accumulate(np.where(after_gap, rising, -np.inf))
    too_wide = np.diff((rising - start) // (2 * gap), prepend=0) > 0
    numbers = np.empty(len(values), np.intp)
    numbers[order] = np.cumsum(after_gap | too_wide) - 1
    return numbers


def _split(members: Indices, values: Array, gap: float) -> list[Indices]:
    numbers = _settings(values[members], gap)
    return [members[numbers == number] for number in range(numbers.max() + 1)]


def _has_three_flows(flows: Array) -> bool:
    return len(flows) > 2 and bool(_settings(np.log(flows), _FLOW_GAP).max() >= 2)


def _states(runs: Sequence[RunRows]) -> Iterator[dict[int, Indices]]:
    """The points that share a temperature and a pressure, by the place of their run."""
    tables = []
    for place, (evaluation, _, groups, usable) in enumerate(runs):
        flow, points = evaluation.flow, np.flatnonzero(usable)
        state = (groups.mean(values)[points] for values in (flow.T, flow.inlet, flow.outlet))
        tables.append([np.full(len(points), place), points, *state])
    places, points, T, *ends = map(np.concatenate, zip(*tables, strict=True))
    for alike in _split(np.arange(len(T)), T, _TEMPERATURE_GAP):
        # Another flow changes the pressure at one end, so the steadier end defines the state.
        for state_points in min((_split(alike, np.log(p), _PRESSURE_GAP) for p in ends), key=len):
            of_run = places[state_points]
            yield {int(run): points[state_points[of_run == run]] for run in np.unique(of_run)}


def _uncertainty(
    runs: Sequence[RunRows], rows: dict[int, Indices], flows: Array
) -> tuple[Array, list[tuple[Array, Indices]]]:
    """Each row's own uncertainty; and each source's effects, with the rows that err together."""
    size, start = len(flows), 0
    own, setting = np.zeros(size), _settings(np.log(flows), _FLOW_GAP)
    sources: dict[object, tuple[Array, Indices]] = {}
    for place, some_rows in rows.items():
        (evaluation, parts, groups, _), here = runs[place], slice(start, start + len(some_rows))
        start, date = here.stop, evaluation.viscometer.context.run.date
        point = groups.of_row[np.searchsorted(groups.kept, some_rows)]
        visit = np.unique(point * size + setting[here], return_inverse=True)[1]
        together = {"shared": 0 * visit, "point": here.start + visit, "row": np.arange(size)[here]}
        for key, effect in parts.at_stated_T(evaluation.flow, some_rows).items():
            source = evaluation.sources[key]
            name = key if source.lasting else (key, date)
            effects, sets = sources.setdefault(name, (np.zeros(size), np.zeros(size, np.intp)))
            effects[here], sets[here] = effect, together[source.scope]
            if source.scope != "shared":
                own[here] = np.hypot(own[here], effect)
    return own, list(sources.values())


def _trend(runs: Sequence[RunRows], points: dict[int, Indices]) -> Trend | None:
    """The line through the rows of one state, if they have three flows."""
    rows, tables = {}, []
    for place, some_points in points.items():
        groups, flow = runs[place].groups, runs[place].evaluation.flow
        rows[place] = groups.kept[np.isin(groups.of_row, some_points)]
        slopes = flow.expected.by_T, flow.expected.by_p, flow.expected.u_by_T, flow.expected.u_by_p
        tables.append([x[rows[place]] for x in (flow.mass_flow, flow.eta, flow.T, flow.p, *slopes)])
    flows, eta, T, p, by_T, by_p, u_by_T, u_by_p = map(np.concatenate, zip(*tables, strict=True))
    if not _has_three_flows(flows):
        return None
    # Bring each row to the mean state. The slopes of η that do so are themselves uncertain.
    off_T, off_p = T - T.mean(), p - p.mean()
    eta = eta * np.exp(-by_T * off_T - (by_p + by_p.mean()) / 2 * off_p)
    own, sources = _uncertainty(runs, rows, flows)
    common = np.zeros(len(eta), np.intp)
    sources += [(eta * u_by_T * off_T, common), (eta * u_by_p * off_p, common)]

    sigma, lines = own if np.all(own > 0) else np.ones(len(eta)), {}
    for power in _FAULTS:
        design = np.column_stack([1 / sigma, (flows / flows.mean()) ** power / sigma])
        gain = np.linalg.pinv(design)
        lines[power] = np.linalg.norm(eta / sigma - design @ (gain @ (eta / sigma))), gain
    power = min(lines, key=lambda power: lines[power][0])
    (residual, gain), dof = lines[power], len(eta) - 2
    by_scatter = np.linalg.norm(gain, axis=1) * residual / dof**0.5
    limit, slope = gain @ (eta / sigma)
    stated = [
        np.sqrt(sum(np.sum(np.bincount(sets, weights * part) ** 2) for part, sets in sources))
        for weights in gain / sigma
    ]
    # Without stated uncertainties of the readings, only the scatter shows what chance can do.
    by_chance = _SIGNIFICANT if np.all(own > 0) else float(gum.coverage_factor(dof, 0.99))
    least = max(_SIGNIFICANT * stated[1], by_chance * by_scatter[1], 1e-6 * limit)
    line = power, limit, 2 * float(np.hypot(stated[0], by_scatter[0])), slope
    return Trend(points, T.mean(), p.mean(), flows, eta, own, *line, abs(slope) > least)


def trends(runs: Sequence[RunRows]) -> list[Trend]:
    """A line for each state that has three flows or more, in runs of one sample on one rig."""
    flows = np.concatenate([run.evaluation.flow.mass_flow[run.groups.kept] for run in runs])
    if not _has_three_flows(flows) or not any(run.usable.any() for run in runs):
        return []
    return [trend for points in _states(runs) if (trend := _trend(runs, points))]


def _flagged(reduction: "Reduction", code: codes.Code) -> Mask:
    return np.array([code in flags for flags in reduction.flags], bool)


def of_reductions(reductions: Sequence["Reduction"]) -> Iterator[Trend]:
    """The lines of all the runs. Only runs of one sample on one apparatus are compared."""
    alike = defaultdict(list)
    for place, one in enumerate(reductions):
        sample = one.sheet.text("sample", "").casefold()
        alike[one.apparatus.file.identity, one.run.fluid, sample, one.run.omit].append(place)
    for places in alike.values():
        runs = [
            RunRows(one.evaluation, one.parts, one.points.grouping, usable)
            for one in (reductions[place] for place in places)
            for usable in [~_flagged(one, codes.REPEATS_DIFFER)]
        ]
        for trend in trends(runs):
            yield replace(trend, points={places[i]: found for i, found in trend.points.items()})


def across_sheets(reductions: list["Reduction"]) -> list["Reduction"]:
    """The runs, with a warning on points whose trend shows only with the other sheets."""
    found = list(reductions)
    for trend in of_reductions(reductions) if len(reductions) > 1 else ():
        if len(trend.points) == 1 or not trend.significant:
            continue
        for place, points in trend.points.items():
            one, others = found[place], [found[i].sheet.name for i in trend.points if i != place]
            points = np.sort(points[~_flagged(one, codes.FLOW_DEPENDENCE)[points]])
            if labels := tuple(one.points.labels[point] for point in points):
                message = f"together with {some(others)}: {trend.message}"
                notice = Notice(codes.FLOW_DEPENDENCE, message, one.sheet.name, labels)
                found[place] = replace(one, warnings=[*one.warnings, (notice, points)])
    return found
