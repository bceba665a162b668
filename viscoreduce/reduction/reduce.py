"""The main job: a run sheet to points, with their warnings and the rows that were refused."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Indices, Mask
from viscoreduce.instruments.apparatus import Apparatus, RigFile
from viscoreduce.instruments.evaluation import REFUSED, Finding, worded
from viscoreduce.instruments.run import Run
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.messages import Hint, InputError, Notice, Progress, no_progress, quoted, suggestion
from viscoreduce.physics import fluid_names
from viscoreduce.reduction import findings, rig
from viscoreduce.reduction.corrections import parse_omissions
from viscoreduce.reduction.findings import AssumedExact
from viscoreduce.reduction.flow_dependence import RunRows, trends
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.points import Grouping, Points, gather
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.sheets.sheet import Sheet

WARNING = "Warning:"
"""Starts a row's remark that is to be repeated as a warning."""
_MOST_MARKED = 1000  # rows whose cells one warning points to


@dataclass(frozen=True)
class Refused:
    """A row that gave no result."""

    point: str
    error: InputError


@dataclass(frozen=True)
class Reduction:
    """One run, reduced. The `evaluation` has all its rows; the points have those `kept`."""

    sheet: Sheet
    run: Run
    apparatus: Apparatus
    kept: Indices
    evaluation: Propagation
    parts: Parts
    points: Points
    assumed_exact: list[AssumedExact]
    warnings: list[tuple[Notice, Indices]]
    refused: list[Refused]

    @property
    def simulated(self) -> bool:
        """Whether the readings, or a calibration in use, are simulated."""
        return self.sheet.says_yes("simulated") or self.apparatus.simulated

    @property
    def corrections(self) -> frozenset[str]:
        """The corrections that were applied."""
        return frozenset(self.evaluation.viscometer.context.corrections)

    @property
    def exact(self) -> list[str]:
        """What the budget takes as exact."""
        return list(self.evaluation.viscometer.context.exact)

    @property
    def traceability(self) -> dict[str, Used | None]:
        """Each instrument in use, with its calibration if it has one."""
        return self.evaluation.viscometer.context.traceability

    @property
    def equation_of_state(self) -> str | None:
        """The reference of the fluid's equation of state, if it has one."""
        fluid = self.run.properties
        return fluid.equation_of_state if fluid else None

    @property
    def notices(self) -> list[Notice]:
        """The warnings, each listed once."""
        return [notice for notice, _ in self.warnings]

    @cached_property
    def flags(self) -> list[list[str]]:
        """The codes of the warnings on each point."""
        found: list[list[str]] = [[] for _ in self.points.labels]
        for notice, points in self.warnings:
            for point in points.tolist():
                if notice.code not in found[point]:
                    found[point].append(notice.code)
        return found

    def index_of(self, label: str) -> int:
        """The place of a point among the results."""
        if label in self.points.labels:
            return self.points.labels.index(label)
        for refused in self.refused:
            if refused.point == label:
                raise refused.error
        advice = suggestion(label, self.points.labels[:1000])
        raise InputError(f"there is no point {quoted(label)}. {advice}", self.sheet.name)


def _point_warning(finding: Finding, groups: Grouping, sheet: Sheet) -> tuple[Notice, Indices]:
    """A finding as a warning, with the points that it applies to."""
    found = np.flatnonzero(finding.rows[groups.kept])
    points = np.flatnonzero(np.bincount(groups.of_row[found]))
    rows = groups.kept[found[:_MOST_MARKED]].tolist()
    text = worded(finding.message, rows[0])
    if len(points) > 1 and any(worded(finding.message, row) != text for row in rows[1:20]):
        text = f"at point {groups.labels[groups.of_row[found[0]]]}, for example, {text}"
    labels = tuple(groups.labels[i] for i in points.tolist())
    cells = tuple(filter(None, map(sheet.row, rows))) if finding.column else ()
    hint = Hint(*[finding.advice] * 3) if finding.advice else None
    return Notice(finding.code, text, "", labels, hint, finding.column or "", cells), points


def _applicable(found: list[Finding], groups: Grouping) -> Iterator[Finding]:
    """The findings that warn of a row that was kept."""
    told: dict[str, Mask] = {}
    for finding in (finding for finding in found if finding.code is not REFUSED):
        if finding.first_of:
            already = told.get(finding.first_of, np.zeros(1, bool))
            told[finding.first_of] = already | finding.rows
            finding = finding._replace(rows=finding.rows & ~already)
        if finding.rows[groups.kept].any():
            yield finding


def _refuse(run: Run, found: list[Finding]) -> None:
    """Give each row that has no result the first of its causes."""
    for finding in (finding for finding in found if finding.code is REFUSED):
        place = finding.column if finding.column and run.sheet.has(finding.column) else None
        for index in np.flatnonzero(finding.rows).tolist():
            if index not in run.faults:
                run.faults[index] = run.sheet.error(worded(finding.message, index), place, index)


def _of_the_sheet(sheet: Sheet, groups: Grouping) -> Iterator[tuple[Notice, Indices]]:
    """The warnings from reading the sheet, each with the points that it names."""
    for notice in [*sheet.notices, *sheet.unread()]:
        named = set(notice.points)
        places = [i for i, label in enumerate(groups.labels) if label in named] if named else []
        yield notice, np.array(places, dtype=np.intp)


def _remarked(sheet: Sheet) -> Iterator[Finding]:
    """The remarks that are warnings, such as those that `steady` writes."""
    if sheet.has("remark"):
        remarks = sheet.remarks
        rows = np.array([remark.startswith(WARNING) for remark in remarks])
        yield Finding(codes.REMARKED, rows, lambda i: remarks[i].removeprefix(WARNING).strip())


def _disagreements(
    evaluation: Propagation, parts: Parts, groups: Grouping, limit: float
) -> Iterator[Finding]:
    """Rows that should agree and do not. Each point gets only the first cause that explains it."""
    run, unexplained = evaluation.viscometer.context.run, np.ones(len(groups.labels), bool)
    if groups.has_repeats:
        yield (different := findings.different_states(run, evaluation.flow, groups, limit))
        unexplained = groups.mean(different.rows.astype(float)) == 0
    for trend in trends([RunRows(evaluation, parts, groups, unexplained)]):
        if trend.significant:
            unexplained[trend.points[0]] = False
            rows = groups.rows_of(trend.points[0], len(evaluation.flow.eta))
            yield Finding(codes.FLOW_DEPENDENCE, rows, trend.message, advice=trend.advice)
    if groups.has_repeats:
        yield from findings.scatter(evaluation, parts, groups, unexplained)


def reduce_run(
    run: Run, apparatus: Apparatus, k: float | None = None, progress: Progress = no_progress
) -> Reduction:
    """Reduce a run on an apparatus."""
    if k is not None and not 0 < k < 100:
        raise InputError("the coverage factor k must be above 0 and below 100.")
    sheet, limits = run.sheet, apparatus.rig.checks
    with np.errstate(all="ignore"):  # rows with faults are NaN
        with sheet.blaming():
            evaluation = Propagation(Viscometer(run, apparatus))
        evaluation.add_uncertain_readings()
        flow, work, parts = evaluation.flow, evaluation.work, evaluation.propagate(progress)
        state = list(findings.state(run, flow, limits, work))
        found = [*work.findings, *state, *findings.result(run, flow, parts, state)]
        # A fault in a cell explains a refusal best, and the fluid's phase next best.
        _refuse(run, [*(finding for finding in work.findings if finding.column), *state, *found])
        kept = np.delete(np.arange(len(run.labels)), list(run.faults))
        groups = Grouping.by_label(run.labels, kept)
        found += [*findings.laminar(flow, parts, limits), *_remarked(sheet)]
        found += _disagreements(evaluation, parts, groups, limits.repeats)
        points = gather(evaluation, parts, groups, k)
        assumed = findings.assumed_exact(evaluation, parts, points)
        if not apparatus.bores:  # A plan or a tube calibration has no result to warn about.
            found += findings.of_budget(evaluation, points, assumed)
    if run.faults:
        incomplete = {run.labels[index] for index in run.faults}
        rows = np.array([label in incomplete for label in run.labels], bool)
        message = "a repeat was refused, and is not in the mean."
        found.append(Finding(codes.REPEAT_REFUSED, rows, message))
    warnings = dict(_of_the_sheet(sheet, groups))
    warnings |= dict.fromkeys(apparatus.notices, np.arange(len(points)))
    warnings |= dict(_point_warning(one, groups, sheet) for one in _applicable(found, groups))
    placed = [(replace(notice, file=sheet.name), where) for notice, where in warnings.items()]
    refused = [Refused(run.labels[index], error) for index, error in sorted(run.faults.items())]
    results = evaluation, parts, points, assumed
    return Reduction(sheet, run, apparatus, groups.kept, *results, placed, refused)


def read_run(sheet: Sheet, omit: frozenset[str] = frozenset()) -> Run:
    """The run that a sheet's keys describe. `omit` adds to the sheet's own omissions."""
    with sheet.blaming("omit"):
        omit |= parse_omissions(sheet.text("omit", ""))
    if sheet.size == 0:
        raise sheet.error("the table has no rows of readings.")
    phases = "gas", "vapour", "vapor", "supercritical", "liquid"
    liquid = sheet.choice("phase", phases, "gas") == "liquid"
    with sheet.blaming("fluid"):
        fluid = fluid_names.unambiguous(sheet.text("fluid"), sheet.text("fractions", ""))
    run = Run(sheet, fluid, "liquid" if liquid else "gas", sheet.date(), omit, sheet.labels)
    run.faults = {i: sheet.error(cause, index=i) for i, cause in sheet.layout.broken_rows.items()}
    return run


def reduce_sheet(
    sheet: Sheet,
    calibrations: Calibrations,
    omit: frozenset[str] = frozenset(),
    k: float | None = None,
    progress: Progress = no_progress,
    rig_file: RigFile | None = None,
) -> Reduction:
    """Reduce a run sheet with a lab's calibrations, on the rig that it names or on `rig_file`."""
    if not sheet.has("rig") and sheet.has("kind"):
        hint = Hint("Use `viscoreduce calibrate`.", "Use calibrate().", "Open it in Calibrations.")
        raise InputError("this is a calibration sheet, not a run.", sheet.name, hint=hint)
    if not sheet.has("rig") and sheet.has("eta"):
        hint = Hint("Use `viscoreduce fit`.", "Use fit().", "Open it in Fit.")
        raise InputError("this is a file of reduced points, not a run.", sheet.name, hint=hint)
    sheet.says_yes("simulated")  # This refuses a value that is neither yes nor no.
    with sheet.blaming("rig"):
        rig_file = rig_file or rig.load(calibrations.lab, sheet.text("rig"))
    run = read_run(sheet, omit)
    return reduce_run(run, Apparatus(rig_file, calibrations, run.date), k, progress)
