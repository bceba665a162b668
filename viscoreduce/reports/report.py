"""The report of a content: a first page that stands alone, then traceability and the annexes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from textwrap import shorten

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.budget import presenting as budgets
from viscoreduce.budget.budget import correction_effects
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.checks import presenting as checks
from viscoreduce.checks.agreement import RULE
from viscoreduce.codes import Severity
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Picture,
    Signatures,
    Table,
    Text,
    listed,
    refusals,
    warnings,
)
from viscoreduce.documents.numbers import T_unit, figure, fixed, per_cent, shown_T
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.instruments.evaluation import Part
from viscoreduce.messages import InputError, by_severity, count
from viscoreduce.reduction import presenting as steps
from viscoreduce.reduction import provenance
from viscoreduce.reduction.model import METHOD
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results, rig_drawing, status, traceability, workbook
from viscoreduce.reports.content import Analysis, ReportContent
from viscoreduce.sheets.units import Unit

_LINES = 20
"""The rows of results that there is room for."""
_LINES_OF_A_HEADING = 5
_EFFECTIVE_PRESSURE = (
    "p is a calculated pressure for the two tubes together, (l₁p₁ − l₂p₂) / (l₁ − l₂). It is "
    "higher than the pressure at the inlet, which is not a mistake."
)
_STATEMENT = (
    "The results relate only to the sample as it was received. This report may be reproduced only "
    "in full."
)
_MOST_LISTED = 1000
_FEW_POINTS = 3  # their report is kept to five pages, without most plots and the sensors' steps
_DETAILS = "customer", "sample", "purity", "received", "operator", "log"
_OF_A_SHEET = "note", "remark", "replaces", "why"
_UNCERTAINTIES = (
    "Uncertainties follow JCGM 100:2008 (the GUM), with exact sensitivities of the whole model. An "
    "input that enters in several places is counted once. The scatter of repeated readings is a "
    "Type A component. Degrees of freedom are by the Welch–Satterthwaite formula. Where dη/dT is "
    "known, U is for the stated temperature, and includes the effect of the uncertainty of T."
)
_BLOCK_MEANS = (
    "Each row of a logged run is a block mean: the mean of the log's readings over one part of a "
    "steady period. The block means of a period count as the repeated readings of its point."
)


def _facts(reductions: list[Reduction]) -> Facts:
    def typed(key: str) -> str:
        stated = listed(r.sheet.text(key, "") for r in reductions)
        silent = listed(r.sheet.name for r in reductions if not r.sheet.text(key, ""))
        if stated and silent:
            return f"{stated} ({status.NOT_STATED} for {silent})"
        return stated or status.NOT_STATED

    fluids = []
    for run, purity in ((r.run, r.sheet.text("purity", "")) for r in reductions):
        fluids.append(f"{run.fluid} ({run.phase}{purity and f', purity {purity}'})")
    is_received = any(r.sheet.has("received") for r in reductions)
    days = sorted({r.run.date for r in reductions})
    rigs = listed(r.apparatus.rig.name or r.apparatus.file.stem for r in reductions)
    logs = listed(r.sheet.text("log", "") for r in reductions if r.sheet.has("log_sha256"))
    if any(notice.code is codes.EDITED_LOG for r in reductions for notice in r.notices):
        logs += ", with values edited by hand"
    return Facts(
        {
            "Customer": typed("customer"),
            "Sample": typed("sample"),
            "Fluid": listed(fluids),
            "Received": typed("received") if is_received else "",
            "Measured on": listed(days) if len(days) < 5 else f"{days[0]} to {days[-1]}",
            "Operator": typed("operator"),
            "Method": f"two capillaries in series. Rig: {rigs}",
            "Readings": f"block means from the log {logs}" if logs else "",
            "Corrections omitted": listed(name for r in reductions for name in sorted(r.run.omit)),
        }
    )


def _compared(analysis: Analysis) -> Iterator[str]:
    fluid, comparison = analysis.name, analysis.comparison
    if comparison and comparison.rule:
        outcome = "is within" if comparison.passed else "is NOT within"
        tolerance = f"±{100 * comparison.rule.tolerance:g} % of {comparison.reference.name}"
        yield f"{fluid} {outcome} the tolerance of {tolerance}"
    if found := analysis.inside:
        outcome = "agrees" if found.passed else "DISAGREES"
        own = f"The reference's own uncertainty is {per_cent(found.of_reference, 1)} %"
        yield f"{fluid} {outcome}: {found}. {own}"
    if found := analysis.outside:
        yield f"{fluid} is not judged outside the reference's range. There it is {found}"


def _findings(content: ReportContent) -> Facts:
    """The comparisons of the results, and the checks of the apparatus."""
    compared = (words for one in content.analyses if one.is_conclusive for words in _compared(one))
    excluded = listed(name for analysis in content.analyses for name in analysis.data.excluded)
    all_checks = len(content.own_checks) == len(content.reductions)
    return Facts(
        {
            "This check": ". ".join(map(checks.summary, content.own_checks)),
            "Comparison": ". ".join(compared),
            "Not fitted or compared": excluded and f"excluded by the laboratory: {excluded}",
            "Last check": ". ".join(map(checks.summary, content.other_checks.last))
            or ("" if all_checks else "none: no reference fluid was measured before these runs"),
            "Next check": ". ".join(map(checks.summary, content.other_checks.failed_next)),
        }
    )


def verdict(content: ReportContent) -> Callout:
    """The box above the results, which is green only if no warning is about them."""
    reductions = content.reductions
    reduced = f"{count(content.size, 'point')} reduced"
    faults = [f"{count(len(content.refused), 'row')} refused."] if content.refused else []
    faults += [
        f"The comparison with {analysis.comparison.reference.name} failed."
        for analysis in content.analyses
        if analysis.comparison and analysis.failed
    ]
    for which, some in ("check", content.own_checks), ("last check", content.other_checks.last):
        faults += [f"The {which} of the apparatus failed." for c in some if not c.result.passed]
    excluded = sum(len(r.sheet.excluded) for r in reductions)
    groups = by_severity(content.warnings)
    about_result = {notice.code for notice in groups.get(Severity.RESULT, ())}
    if not faults and not about_result:
        gaps = " See the notes on the records below." if Severity.RECORD in groups else ""
        return Callout("good", f"{reduced}, with no warning about the result.{gaps}")
    flagged = sum(not about_result.isdisjoint(codes) for r in reductions for codes in r.flags)
    sentences = [f"{reduced}, {flagged} with warnings." if flagged else f"{reduced}."]
    if excluded:
        sentences.append(f"{count(excluded, 'row')} excluded.")
    sentences += [*dict.fromkeys(faults), "Read the warnings below."]
    return Callout("bad" if faults else "warning", " ".join(sentences))


def _holds_every_point(content: ReportContent) -> bool:
    """Whether the first page has room for the whole table."""
    return content.size + _LINES_OF_A_HEADING * (len(content.reductions) - 1) <= _LINES


def _title(reduction: Reduction) -> str:
    sample = shorten(reduction.sheet.text("sample", ""), 80, placeholder="…")
    about = ", ".join(filter(None, (reduction.run.fluid, sample, str(reduction.run.date))))
    return provenance.marked(f"{reduction.sheet.name}: {about}", reduction.simulated)


def _tables(reductions: list[Reduction], unit: Unit, most: float = np.inf) -> list[Block]:
    """Each run's points. Runs in a row that need the same note have it once, beneath the last."""
    found: list[Block] = []
    parts = [(r, results.points_blocks(r, unit, most)) for r in reductions]
    for notes, runs in groupby(parts, lambda part: part[1][1:]):
        for reduction, (table, *_) in runs:
            found += [Heading(_title(reduction), 2), table] if len(parts) > 1 else [table]
        found += notes
    return found


def _ranges(reductions: list[Reduction], unit: Unit) -> list[Block]:
    def ends(values: Array, shown: Callable[[float, int], str], digits: int) -> str:
        return " to ".join(dict.fromkeys(shown(x, digits) for x in (values.min(), values.max())))

    rows = [
        [
            _title(r),
            str(len(p)),
            ends(np.asarray(shown_T(p.T)), fixed, 2),
            ends(p.p / 1e3, figure, 4),
            ends(unit.from_si(p.eta), figure, 4),
            ends(100 * at_stated_temperature(r).expanded / p.eta, figure, 2),
        ]
        for r in reductions
        if len(p := r.points)
    ]
    headers = ["Run", "Points", f"T [{T_unit()}]", "p [kPa]", f"η [{unit.label}]", "U(η) [%]"]
    note = (
        f"These are ranges. Annex A lists up to {_MOST_LISTED} points, and the workbook lists all. "
        "U is the expanded uncertainty. It includes the uncertainty of T where dη/dT is known."
    )
    return [Table(headers, "lrrrrr", rows), Text(note)]


def _pressure_note(reductions: list[Reduction]) -> list[Block]:
    """An explanation, if any stated pressure is higher than the highest one in the apparatus."""
    for reduction in reductions:
        points, inlet = reduction.points, np.asarray(reduction.evaluation.flow.inlet)
        if len(points) and np.any(points.p > points.grouping.mean(inlet)):
            return [Text(_EFFECTIVE_PRESSURE)]
    return []


def _first_page(content: ReportContent, unit: Unit) -> list[Block]:
    """The page. The warnings and the plot may run on to the next, but the verdict covers them."""
    reductions = content.reductions
    operators = listed(r.sheet.text("operator", "") for r in reductions)
    plot = steps.flow_plot(reductions, unit) if content.at_one_temperature else []
    if content.size > _FEW_POINTS and not content.at_one_temperature:
        plot = [results.picture(content.with_points, unit)]
    return [
        _facts(reductions),
        Heading("Results"),
        verdict(content),
        _findings(content),
        *(_tables(reductions, unit) if _holds_every_point(content) else _ranges(reductions, unit)),
        *_pressure_note(reductions),
        *refusals([InputError(e.cause, e.file, e.row, e.column) for e in content.refused]),
        *warnings(replace(notice, hint=None) for notice in [*content.warnings, *content.missing]),
        *plot,
        Signatures({"Measured by": operators}, _STATEMENT),
    ]


def _remarks(reductions: list[Reduction]) -> list[Block]:
    """What the sheets say in words: of themselves, of rows left out, and of rows in use."""
    found: list[Block] = []
    for sheet in (reduction.sheet for reduction in reductions):
        keys = sheet.layout.keys
        said = {name: keys[name].text for name in _OF_A_SHEET if name in keys}
        if len(reductions) > 1:  # the first page gives them only all together
            said = {name: sheet.text(name, "") for name in _DETAILS} | said
        rows = [(row.row, row.point, f"Excluded: {row.reason}") for row in sheet.excluded]
        in_use = zip(sheet.layout.rows, sheet.labels, sheet.remarks, strict=False)
        rows += [(row, label, remark) for row, label, remark in in_use if remark]
        facts = Facts({name.capitalize(): text for name, text in said.items()})
        blocks: list[Block] = [facts] if facts.rows else []
        if cells := [list(map(str, row)) for row in sorted(rows)]:
            blocks.append(Table(["Row", "Point", "Remark"], "rll", cells))
        found += [Heading(sheet.name, 2), *blocks] if blocks and len(reductions) > 1 else blocks
    return [Heading("Remarks and excluded rows"), *found] if found else []


def _budgets(content: ReportContent, unit: Unit) -> Iterator[Block]:
    """The budget of the least certain point, and a summary if there are many points."""
    title = budgets.title(content.least_certain)
    yield Heading("Uncertainty budget")
    if content.size > _FEW_POINTS:
        yield from budgets.summary(content.summary)
    yield Heading(f"The least certain point: {title}" if content.size > 1 else title, 2)
    yield from budgets.blocks(content.least_certain, unit)
    if 1 < content.size <= workbook.STORED_BUDGETS:
        yield Text("The workbook (xlsx) of this report has the budget of every point.")


def _analysis(analysis: Analysis, unit: Unit) -> list[Block]:
    """One fluid's fit and comparison. Their warnings are on the first page."""
    fluid, phase = analysis.name, analysis.data.substance[1]
    what = "Fit and comparison" if analysis.fits else "Comparison"
    found: list[Block] = [Heading(f"{what}: {fluid} ({phase})"), *map(Text, analysis.remarks)]
    if analysis.fits:
        tables = [fit.table() for fit in fits.detailed(analysis.fits)]
        found += [*fits.blocks(analysis.fits, tables, unit), Heading("Comparison", 2)]
    if comparison := analysis.comparison:
        found += comparisons.blocks(comparison, unit)
        if not analysis.is_conclusive:
            found.append(Text("This reference is too uncertain to confirm the results."))
            found += [Text(f"Note: {notice.message}") for notice in comparison.notices]
    elif analysis.fits:
        found.pop()
    few = len(analysis.data) <= _FEW_POINTS
    return [
        block
        for block in found
        if not (isinstance(block, Callout) and block.items)
        and not (isinstance(block, Picture) and few)
    ]


def _without_sensors(table: Table) -> Table:
    """The steps without each sensor's own, which can take half a page."""
    rows, group = [], ""
    for row in table.rows:
        group = row[0] if len(row) == 1 else group
        if group != Part.SENSORS.value:
            rows.append(row)
    return replace(table, rows=rows)


def _annexes(content: ReportContent, unit: Unit) -> Iterator[Block]:
    reductions, first = content.reductions, content.least_certain
    if not _holds_every_point(content):
        yield Heading("Every point")
        most = _MOST_LISTED if content.size <= _MOST_LISTED else 0
        yield from _tables(reductions, unit, most)
    yield from _budgets(content, unit)
    yield from budgets.corrections(list(map(correction_effects, content.with_points)), level=1)
    if not content.at_one_temperature and (flows := steps.flow_plot(reductions, unit)):
        yield from (Heading("Viscosity at several flows"), *flows)
    for analysis in content.analyses:
        yield from _analysis(analysis, unit)
    row = int(first.reduction.points.grouping.rows(first.index)[0])
    yield Heading("One row, step by step")
    *title, table = steps.row_blocks(first.reduction, row)
    if isinstance(table, Table) and content.size <= _FEW_POINTS:
        table = _without_sensors(table)
    yield from (*title, table)
    yield Heading("Calibrations and files")
    yield from provenance.files(reductions)
    yield Heading("Method and versions")
    rigs = {reduction.apparatus.file.stem: reduction.apparatus for reduction in reductions}
    yield from map(rig_drawing.picture, rigs.values())
    yield from map(Text, [*METHOD, _UNCERTAINTIES])
    if any(reduction.sheet.has("log_sha256") for reduction in reductions):
        yield Text(_BLOCK_MEANS)
    compared = any(analysis.comparison for analysis in content.analyses)
    if compared or content.own_checks or content.other_checks.last:
        yield Text(RULE)
    yield provenance.software(reductions)


def document(content: ReportContent, unit: Unit) -> Document:
    """The report, without the marks of a draft or of an issued report."""
    reductions = content.reductions
    blocks = [
        *_first_page(content, unit),
        *_remarks(reductions),
        *traceability.of_runs(reductions),
        *status.as_annexes(_annexes(content, unit)),
    ]
    return Document(
        f"Test report: viscosity of {listed(r.run.fluid for r in reductions)}",
        blocks,
        any(r.simulated for r in reductions),
        status.letterhead(content.lab.name, content.lab.address),
    )
