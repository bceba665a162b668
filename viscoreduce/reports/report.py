"""The report of a content: a first page that stands alone, then traceability and the annexes."""

from collections.abc import Iterator

from viscoreduce.budget import presenting as budgets
from viscoreduce.checks.agreement import RULE
from viscoreduce.documents.blocks import (
    Block,
    Document,
    Facts,
    Heading,
    Picture,
    Table,
    Text,
    listed,
)
from viscoreduce.documents.numbers import NONE, per_cent
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.reduction import presenting as steps
from viscoreduce.reduction import provenance
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.model import METHOD
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import first_page, status, traceability
from viscoreduce.reports.content import BUDGETS_IN_FULL, Analysis, ReportContent
from viscoreduce.sheets.units import Unit

_MOST_LISTED = 1000
_DETAILS = "customer", "sample", "purity", "received", "operator"
_OF_A_SHEET = "note", "remark", "replaces", "why"
_UNCERTAINTIES = (
    "Uncertainties follow JCGM 100:2008 (the GUM), with exact sensitivities of the whole model. An "
    "error that enters in several places, such as the manometer's middle limb or the reference "
    "thermocouple, is one input. The scatter of repeats is a Type A component. Degrees of freedom "
    "are by Welch–Satterthwaite. u(η) is that of the viscosity at the cell's true temperature. "
    "The uncertainty at the stated temperature adds the effect of u(T), through dη/dT."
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


def _budgets(content: ReportContent, unit: Unit) -> list[Block]:
    found: list[Block] = []
    if content.size <= BUDGETS_IN_FULL:
        for budget in content.budgets:
            found += [Heading(budgets.title(budget), 2), *budgets.blocks(budget, unit)]
    else:
        worst = content.budgets[0]
        found += [
            *budgets.summary(content.summary),
            Heading(f"The least certain point: {budgets.title(worst)}", 2),
        ]
        found += [*budgets.table(worst, unit), budgets.totals(worst, unit)]
    return found + budgets.improvements(content.budgets[0])


def _corrections(content: ReportContent) -> Table:
    rows = []
    for name, (states, effects) in content.effects.items():
        ends = (
            [per_cent(x, 3, True) for x in (effects.min(), effects.max())]
            if effects.size
            else [NONE]
        )
        rows.append(
            [name, " or ".join(states), " to ".join(dict.fromkeys(ends)), CORRECTIONS[name]]
        )
    return Table(["Correction", "State", "Effect on η [%]", "What it corrects"], "llrl", rows)


def _analysis(analysis: Analysis, unit: Unit) -> list[Block]:
    """One fluid's fit and comparison, under their heading."""
    fluid, phase = analysis.data.substance
    found: list[Block] = [
        Heading(f"Fit and comparison: {fluid} ({phase})"),
        *map(Text, analysis.remarks),
    ]
    if analysis.fits:
        found += fits.blocks(
            analysis.fits, [fit.table() for fit in fits.detailed(analysis.fits)], unit
        )
    if analysis.comparison:
        found += [Heading("Comparison", 2), *comparisons.blocks(analysis.comparison, unit)]
    return [block for block in found if len(analysis.data) > 1 or not isinstance(block, Picture)]


def _annexes(content: ReportContent, unit: Unit) -> Iterator[Block]:
    reductions, first = content.reductions, content.budgets[0]
    if not first_page.holds_every_point(content):
        yield Heading("Every point")
        most = _MOST_LISTED if content.size <= _MOST_LISTED else 0
        yield from first_page.tables(reductions, unit, most)
    yield Heading("Uncertainty budget")
    yield from _budgets(content, unit)
    yield from (Heading("Corrections"), _corrections(content))
    for analysis in content.analyses:
        yield from _analysis(analysis, unit)
    row = int(first.reduction.points.grouping.rows(first.index)[0])
    yield Heading("One row, step by step")
    yield from steps.row_blocks(first.reduction, row)
    yield Heading("Calibrations and files")
    yield from provenance.files(reductions)
    yield Heading("Method and versions")
    yield from map(Text, [*METHOD, _UNCERTAINTIES, RULE])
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
        [block for block in blocks if content.size > 1 or not isinstance(block, Picture)],
        any(r.simulated for r in reductions),
        status.letterhead(content.lab.name, content.lab.address),
    )
