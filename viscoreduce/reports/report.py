"""The report of a content: a first page that stands alone, then traceability and the annexes."""

from collections.abc import Iterator

from viscoreduce.budget import presenting as budgets
from viscoreduce.budget.budget import correction_effects
from viscoreduce.checks.agreement import RULE
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Picture,
    Table,
    Text,
    listed,
)
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.reduction import presenting as steps
from viscoreduce.reduction import provenance
from viscoreduce.reduction.model import METHOD
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import first_page, rig_drawing, status, traceability, workbook
from viscoreduce.reports.content import Analysis, ReportContent
from viscoreduce.sheets.units import Unit

_MOST_LISTED = 1000
_FEW_POINTS = 3  # their report leaves out the charts that would say little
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


def _remarks(reductions: list[Reduction]) -> list[Block]:
    """What the sheets say in words: of themselves, of rows left out, and of rows in use."""
    found: list[Block] = []
    for sheet in (reduction.sheet for reduction in reductions):
        said = {
            name: sheet.layout.keys[name].text for name in _OF_A_SHEET if name in sheet.layout.keys
        }
        if len(reductions) > 1:  # the first page gives them only all together
            said = {name: sheet.text(name, "") for name in _DETAILS} | said
        rows = [(row.row, row.point, f"Excluded: {row.reason}") for row in sheet.excluded]
        rows += (
            row
            for row in zip(sheet.layout.rows, sheet.labels, sheet.remarks, strict=False)
            if row[2]
        )
        facts = Facts({name.capitalize(): text for name, text in said.items()})
        blocks: list[Block] = [facts] if facts.rows else []
        if rows:
            blocks.append(
                Table(
                    ["Row", "Point", "Remark"], "rll", [list(map(str, row)) for row in sorted(rows)]
                )
            )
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
    fluid, phase = analysis.data.substance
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


def _annexes(content: ReportContent, unit: Unit) -> Iterator[Block]:
    reductions, first = content.reductions, content.least_certain
    if not first_page.holds_every_point(content):
        yield Heading("Every point")
        most = _MOST_LISTED if content.size <= _MOST_LISTED else 0
        yield from first_page.tables(reductions, unit, most)
    yield from _budgets(content, unit)
    yield from budgets.corrections(list(map(correction_effects, content.with_points)), level=1)
    if not content.at_one_temperature and (flows := steps.flow_plot(reductions, unit)):
        yield from (Heading("Viscosity at several flows"), *flows)
    for analysis in content.analyses:
        yield from _analysis(analysis, unit)
    row = int(first.reduction.points.grouping.rows(first.index)[0])
    yield Heading("One row, step by step")
    yield from steps.row_blocks(first.reduction, row)
    yield Heading("Calibrations and files")
    yield from provenance.files(reductions)
    yield Heading("Method and versions")
    yield from {
        r.apparatus.file.stem: rig_drawing.picture(r.apparatus) for r in reductions
    }.values()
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
        *first_page.blocks(content, unit),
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
