"""Warnings about a point's repeats: different states, a trend with flow, and typing errors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.instruments.evaluation import Finding
from viscoreduce.messages import InputError
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.points import Grouping, at_mean_pressure
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty import gum
from viscoreduce.uncertainty.rounding import plus_minus

_FAR_BEYOND = 4.0  # times the scatter that the reading errors explain
_SIGNIFICANT = 3.3  # standard deviations: one good point in a thousand shows such a trend
_ANOTHER_FLOW = 1.04  # the ratio beyond which two flows are not the same setting
_MOST_NAMED = 50
_FAULTS = {
    -1: ("an infinite flow", "a leak or an offset in a pressure reading"),
    1: ("zero flow", "unequal end effects or a curved tube"),
    4: ("zero flow", "the onset of turbulence"),
}
"""For each power of the flow that a fault's effect follows: where it vanishes, and the fault."""


class Repeats:
    """The rows of a run's points."""

    def __init__(self, evaluation: Propagation, parts: Parts, groups: Grouping) -> None:
        self._evaluation, self._parts, self._groups = evaluation, parts, groups
        self._run, flow = evaluation.viscometer.context.run, evaluation.flow
        slopes, self._at_own_T = flow.expected, at_mean_pressure(flow, groups)
        self._eta = self._at_own_T * np.exp(-slopes.by_T * groups.off_mean(flow.T))
        """Each row's viscosity, brought to its point's mean state."""
        self._u_adjustment = flow.eta * slopes.u_by_p * groups.off_mean(flow.p)
        """The uncertainty of that adjustment."""
        self._own = {key for key, source in evaluation.sources.items() if source.scope != "shared"}

    def _effects(self, rows: Indices | slice) -> dict[str, Array]:
        """Each source's effect on some rows' η at the stated state."""
        parts, slope = self._parts, (self._eta * self._evaluation.flow.expected.by_T)[rows]
        return {
            key: (parts.eta[key][rows] if key in parts.eta else 0.0)
            - (slope * parts.T[key][rows] if key in parts.T else 0.0)
            + 0 * slope
            for key in parts.eta | parts.T
        }

    def _of_point(self, point: int) -> Mask:
        rows = np.zeros(len(self._eta), bool)
        rows[self._groups.rows(point)] = True
        return rows

    def findings(self, limit: float) -> Iterator[Finding]:
        """All the warnings. `limit` is the largest temperature spread [K] of one state."""
        groups, flow = self._groups, self._evaluation.flow
        apart = 2 * abs(groups.off_mean(flow.T))
        # Another flow changes the pressure at one end. Only a change at both is another state.
        moved = 2 * np.minimum(*(abs(groups.off_mean(p) / p) for p in (flow.outlet, flow.inlet)))
        differ = (apart > limit) | (moved > 0.1)
        yield Finding(codes.REPEATS_DIFFER, differ, lambda i: (
            f"the rows are averaged as repeats, but row {self._run.sheet.row(i)} differs from "
            f"their mean by {apart[i] / 2:.1f} K and by {moved[i] / 2:.0%} in pressure. Correct a "
            "typing error, or give each state its own point."
        ))  # fmt: skip
        explained = groups.mean(differ * 1.0) > 0
        varied = groups.spread(np.log(flow.mass_flow)) > np.log(_ANOTHER_FLOW) / 2
        for point in np.flatnonzero(varied & ~explained & (groups.repeats >= 3)).tolist():
            if message := self._trend(groups.rows(point)):
                explained[point] = True
                yield Finding(codes.FLOW_DEPENDENCE, self._of_point(point), message)
        yield from self._scatter(~explained)

    def _trend(self, rows: Indices) -> str:
        """What a trend of η with the flow says, if there are three flows and it is significant."""
        flows, eta = self._evaluation.flow.mass_flow[rows], self._eta[rows]
        if np.sum(np.diff(np.log(np.sort(flows))) > np.log(_ANOTHER_FLOW)) < 2:
            return ""
        effects = self._effects(rows)
        own = gum.combined(part for key, part in effects.items() if key in self._own)
        sigma = own if np.all(own > 0) else np.ones(len(rows))
        lines = {}
        for power in _FAULTS:
            design = np.column_stack([1 / sigma, (flows / flows.mean()) ** power / sigma])
            gain = np.linalg.pinv(design)
            residuals = eta / sigma - design @ gain @ (eta / sigma)
            lines[power] = np.linalg.norm(residuals), gain
        power = min(lines, key=lambda power: lines[power][0])
        (residual, gain), dof = lines[power], len(rows) - 2
        by_scatter = np.linalg.norm(gain, axis=1) * residual / dof**0.5
        gain = gain / sigma
        stated = gum.combined(
            np.linalg.norm(gain * part, axis=1) if key in self._own else gain @ part
            for key, part in effects.items()
        )
        stated = np.hypot(stated, gain @ self._u_adjustment[rows])
        limit, slope = gain @ eta
        # Without stated errors of reading, only the scatter about the line tells what chance gives.
        by_chance = _SIGNIFICANT if np.all(own > 0) else float(gum.coverage_factor(dof, 0.99))
        if abs(slope) <= max(_SIGNIFICANT * stated[1], by_chance * by_scatter[1], 1e-6 * limit):
            return ""
        slowest, fastest, (where, fault) = flows.argmin(), flows.argmax(), _FAULTS[power]
        expanded = 2 * float(np.hypot(stated[0], by_scatter[0]))
        return (
            f"η changes by {eta[fastest] / eta[slowest] - 1:+.2%} from the slowest flow to the "
            f"fastest, as {fault} would make it. At {where}, where that fault vanishes, η is "
            f"{plus_minus(limit * 1e6, expanded * 1e6)} µPa·s. The result is still the plain mean: "
            "find the fault, and measure again."
        )

    def _scatter(self, wanted: Mask) -> Iterator[Finding]:
        groups, effects, eta = self._groups, self._effects(slice(None)), self._evaluation.flow.eta
        sources, nothing = self._evaluation.sources, np.zeros(len(eta))
        reading = gum.combined(e for key, e in effects.items() if sources[key].scope == "row")
        reading = np.sqrt(groups.mean(reading**2 + self._u_adjustment**2))
        whole = groups.mean(gum.combined(self._parts.eta.values()) + nothing)
        found = np.minimum(groups.spread(self._at_own_T), groups.spread(self._eta))
        mean = groups.mean(eta)
        # Scatter that is small beside the rest of the budget hides no typing error that matters.
        least = np.maximum(np.where(reading > 0, whole / 4, whole), 1e-4 * mean)
        points = np.flatnonzero(wanted & (found > np.maximum(_FAR_BEYOND * reading, least)))
        for point in points[:_MOST_NAMED].tolist():
            message = (
                f"the repeats scatter by {found[point] / mean[point]:.2%}, but the uncertainties "
                f"of the readings explain only {reading[point] / mean[point]:.2%}. "
            ) + self._suspect(groups.rows(point))
            yield Finding(codes.REPEATS_SCATTER, self._of_point(point), message)
        rest = np.zeros(len(eta), bool)
        rest[groups.kept[np.isin(groups.of_row, points[_MOST_NAMED:])]] = True
        message = "the repeats scatter far more than the uncertainties of the readings explain."
        yield Finding(codes.REPEATS_SCATTER, rest, message)

    def _suspect(self, rows: Indices) -> str:
        """Name the row that is an outlier, and the column that causes it."""
        sheet, eta = self._run.sheet, self._evaluation.flow.eta[rows]
        odd = int(np.argmax(abs(eta - np.median(eta))))
        others = np.delete(np.arange(len(rows)), odd)
        usual, off = np.median(eta[others]), eta[odd] - np.median(eta[others])
        if np.ptp(eta[others]) > 0.6 * abs(off):
            return "No row is an outlier. If the run was steady, state larger uncertainties."
        column = self._column_to_blame(rows[odd], rows[others], usual, off)
        if len(rows) == 2:
            first, second = map(sheet.row, rows)
            where = f" in {column}" if column else ""
            return f"Rows {first} and {second} differ{where}. Check both, and exclude a wrong one."
        where = f", and its {column} is an outlier" if column else ""
        return (
            f"Row {sheet.row(rows[odd])} is {off / usual:+.1%} from the others{where}. Correct it, "
            "or exclude the row."
        )

    def _column_to_blame(self, row: int, others: Indices, usual: float, off: float) -> str:
        """The column whose usual reading would bring the row back to the others."""
        names, columns = list(self._run.columns), {}
        for place, (name, values) in enumerate(self._run.columns.items()):
            columns[name] = np.full(len(names), values[row])
            columns[name][place] = np.median(values[others])
        sheet = self._run.sheet
        sheet = replace(sheet, layout=replace(sheet.layout, rows=[0] * len(names)))
        trial = replace(self._run, sheet=sheet, columns=columns, faults={})
        apparatus = replace(self._evaluation.viscometer.context.apparatus, notices={})
        try:
            left = abs(Propagation(Viscometer(trial, apparatus)).flow.eta - usual)
        except InputError:
            return ""
        best = int(np.argmin(np.nan_to_num(left, nan=np.inf)))
        return names[best] if left[best] < abs(off) / 2 else ""
