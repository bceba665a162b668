"""The test for leaks and wrong zeros: at one state, η must be the same at every flow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.messages import Hint, Notice, some
from viscoreduce.reduction.points import Grouping
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty import gum
from viscoreduce.uncertainty.rounding import plus_minus

if TYPE_CHECKING:
    from viscoreduce.reduction.reduce import Reduction

# How many standard deviations make a trend significant. Noise is drawn anew at each state, so its
# limit is wider than that of the errors that all states share.
_BEYOND_NOISE, _BEYOND_SHARED = 3.3, 2.5
_FLOW_GAP = 0.04  # the relative gap that separates two settings of the flow
_LEAST_RATIO = 1.3  # of two flows, if there is no third
_SAME_STATE, _NEAR_STATE = (0.5, 0.025), (2.5, 0.25)  # gaps in T [K], and in ln p
_FAULTS = {
    -1: "a leak or an offset in a pressure reading",
    1: "unequal end effects or a curved tube",
    4: "the onset of turbulence",
}
"""The fault whose effect follows each power of the flow."""


class RunRows(NamedTuple):
    """A run's rows and their contributions. Only the `usable` points are tested."""

    evaluation: Propagation
    parts: Parts
    groups: Grouping
    usable: Mask

    @property
    def at_one_flow(self) -> Mask:
        """The points whose repeats have the same flow."""
        flows = self.evaluation.flow.mass_flow
        return self.groups.spread(flows) < _FLOW_GAP / 2 * self.groups.mean(flows)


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
    advice = "Find the fault, and measure again at three flows."

    @property
    def message(self) -> str:
        """The warning, for a trend that is significant."""
        change = self.eta[self.flows.argmax()] / self.eta[self.flows.argmin()] - 1
        text = f"at {self.T:.1f} K, η changes by {change * 100:+.2f} % from low to high flow."
        if not _has_three_flows(self.flows):
            return f"{text} The cause may be a leak, a wrong zero, turbulence or a typing error."
        return (
            f"{text} The likely cause is {_FAULTS[self.power]}. Without this fault, η would be "
            f"{plus_minus(self.limit * 1e6, self.U_limit * 1e6)} µPa·s. No result is corrected."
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


def _states(runs: Sequence[RunRows], T_gap: float, p_gap: float) -> Iterator[dict[int, Indices]]:
    """The points that share a temperature and a pressure, by the place of their run."""
    tables = []
    for place, (evaluation, _, groups, usable) in enumerate(runs):
        flow, points = evaluation.flow, np.flatnonzero(usable)
        state = (groups.mean(values)[points] for values in (flow.T, flow.inlet, flow.outlet))
        tables.append([np.full(len(points), place), points, *state])
    places, points, T, *ends = map(np.concatenate, zip(*tables, strict=True))
    for alike in _split(np.arange(len(T)), T, T_gap) if len(T) else ():
        # Another flow changes the pressure at one end, so the steadier end defines the state.
        for state_points in min((_split(alike, np.log(p), p_gap) for p in ends), key=len):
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


def _trend(runs: Sequence[RunRows], points: dict[int, Indices], two: bool) -> Trend | None:
    """The line through the rows of one state, if they have three flows, or `two` are enough."""
    rows, tables = {}, []
    for place, some_points in points.items():
        groups, flow = runs[place].groups, runs[place].evaluation.flow
        rows[place] = groups.kept[np.isin(groups.of_row, some_points)]
        slopes = flow.expected.by_T, flow.expected.by_p, flow.expected.u_by_T, flow.expected.u_by_p
        tables.append([x[rows[place]] for x in (flow.mass_flow, flow.eta, flow.T, flow.p, *slopes)])
    flows, eta, T, p, by_T, by_p, u_by_T, u_by_p = map(np.concatenate, zip(*tables, strict=True))
    three = _has_three_flows(flows)
    if not (three or (two and flows.max() > _LEAST_RATIO * flows.min())):
        return None
    # Bring each row to the mean state. The slopes of η that do so are themselves uncertain.
    off_T, off_p = T - T.mean(), p - p.mean()
    eta = eta * np.exp(-by_T * off_T - (by_p + by_p.mean()) / 2 * off_p)
    own, sources = _uncertainty(runs, rows, flows)
    common = np.zeros(len(eta), np.intp)
    sources += [(eta * u_by_T * off_T, common), (eta * u_by_p * off_p, common)]
    if not (has_noise := np.all(own > 0)) and not three:
        return None

    sigma, lines = own if has_noise else np.ones(len(eta)), {}
    for power in _FAULTS if three else [-1]:
        design = np.column_stack([1 / sigma, (flows / flows.mean()) ** power / sigma])
        gain = np.linalg.pinv(design)
        lines[power] = np.linalg.norm(eta / sigma - design @ (gain @ (eta / sigma))), gain
    power = min(lines, key=lambda power: lines[power][0])
    (residual, gain), dof = lines[power], max(len(eta) - 2, 1)
    by_scatter = np.linalg.norm(gain, axis=1) * residual / dof**0.5
    limit, slope = gain @ (eta / sigma)
    variances = np.zeros((2, 2))  # of the shared errors and of the noise, in the limit and slope
    for part, sets in sources:
        effects = (np.bincount(sets, weights * part) for weights in gain / sigma)
        variances[int(sets.any())] += [effect @ effect for effect in effects]
    shared, noise = np.sqrt(variances)
    # Without stated uncertainties of the readings, only the scatter shows what chance can do.
    by_chance = _BEYOND_NOISE if has_noise else float(gum.coverage_factor(dof, 0.99))
    stated = np.hypot(_BEYOND_SHARED * shared[1], _BEYOND_NOISE * noise[1])
    significant = abs(slope) > max(stated, by_chance * by_scatter[1], 1e-6 * limit)
    U_limit = 2 * float(gum.combined([shared[0], noise[0], by_scatter[0]]))
    line = power, limit, U_limit, slope
    return Trend(points, T.mean(), p.mean(), flows, eta, own, *line, significant)


def trends(runs: Sequence[RunRows]) -> list[Trend]:
    """A line for each state that has several flows, in runs of one sample on one rig.

    States with three flows are tested first. The remaining points need only two flows, and may be
    further apart if a model gives the slopes of η.
    """
    flows = np.concatenate([run.evaluation.flow.mass_flow[run.groups.kept] for run in runs])
    if not len(flows) or np.ptp(np.log(flows)) < 2 * _FLOW_GAP:
        return []
    found = [_trend(runs, points, two=False) for points in _states(runs, *_SAME_STATE)]
    # Two flows within one point are more likely a typing error, which is warned of elsewhere.
    rest = [run._replace(usable=run.usable & run.at_one_flow) for run in runs]
    for trend in filter(None, found):
        for place, points in trend.points.items():
            rest[place].usable[points] = False
    modelled = all(np.any(run.evaluation.flow.expected.eta > 0) for run in runs)
    gaps = _NEAR_STATE if modelled else _SAME_STATE
    found += [_trend(rest, points, two=True) for points in _states(rest, *gaps)]
    return list(filter(None, found))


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
                message, hint = f"compared with {some(others)}, η depends on the flow.", None
                if place == min(trend.points):  # The details are given once.
                    message = f"{message[:-1]}: {trend.message}"
                    hint = Hint(*[trend.advice] * 3)
                notice = Notice(codes.FLOW_DEPENDENCE, message, one.sheet.name, labels, hint)
                found[place] = replace(one, warnings=[*one.warnings, (notice, points)])
    return found
