"""Warnings about a point's repeats: different states, and typing errors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Indices, Mask
from viscoreduce.instruments.evaluation import Finding
from viscoreduce.messages import InputError
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.points import Grouping, at_mean_pressure
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty import gum

_FAR_BEYOND = 4.0  # times the scatter that the reading errors explain
_ANOTHER_FLOW = 0.02  # the relative spread of flows beyond which they are not one setting
_MOST_NAMED = 50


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

    def different_states(self, limit: float) -> Finding:
        """The rows that are not at their point's state. `limit` is its largest spread [K]."""
        groups, flow = self._groups, self._evaluation.flow
        apart = 2 * abs(groups.off_mean(flow.T))
        # Another flow changes the pressure at one end. Only a change at both is another state.
        moved = 2 * np.minimum(*(abs(groups.off_mean(p) / p) for p in (flow.outlet, flow.inlet)))
        differ = (apart > limit) | (moved > 0.1)
        return Finding(codes.REPEATS_DIFFER, differ, lambda i: (
            f"the rows are averaged as repeats, but row {self._run.sheet.row(i)} differs from "
            f"their mean by {apart[i] / 2:.1f} K and by {moved[i] / 2:.0%} in pressure. Correct a "
            "typing error, or give each state its own point."
        ))  # fmt: skip

    def scatter(self, wanted: Mask) -> Iterator[Finding]:
        """Of the `wanted` points, those whose rows differ by more than the budget explains."""
        groups, flow, sources = self._groups, self._evaluation.flow, self._evaluation.sources
        eta, nothing, variance = flow.eta, np.zeros(len(flow.eta)), self._u_adjustment**2
        several_flows = np.any(groups.spread(np.log(flow.mass_flow)) > _ANOTHER_FLOW)
        for key, effect in self._parts.at_stated_T(flow, slice(None)).items():
            if sources[key].scope == "row":
                variance += effect**2
            elif several_flows:  # A common error, such as a zero, acts differently at each flow.
                variance += groups.off_mean(effect) ** 2
        reading = np.sqrt(groups.mean(variance))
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
            yield Finding(codes.REPEATS_SCATTER, groups.rows_of([point], len(eta)), message)
        rest = groups.rows_of(points[_MOST_NAMED:], len(eta))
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
