"""A report's content as the pages of a workbook."""

from contextlib import suppress
from itertools import takewhile
from typing import Any

from viscoreduce.budget import json_objects
from viscoreduce.budget.budget import budgets_of
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.codes import Severity
from viscoreduce.documents import xlsx
from viscoreduce.documents.blocks import Callout, Document, Facts, Heading, Signatures, Table, Text
from viscoreduce.documents.xlsx import Bold, Rows
from viscoreduce.fitting.presenting import fits
from viscoreduce.messages import InputError, Progress, by_severity
from viscoreduce.reduction import provenance
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results, status
from viscoreduce.reports.content import ReportContent
from viscoreduce.sheets import numbers, vocabulary
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import plus_minus

DRAFT_BUDGETS, STORED_BUDGETS = 2000, 3
"""Up to so many points, a workbook has every budget. Beyond that it has the least certain."""
Pages = dict[str, Rows]


def _results(reductions: list[Reduction], unit: Unit) -> Rows:
    """The columns of `reduce`, and a note of the figure to quote, since they give two of U."""
    for place, reduction in enumerate(reductions):
        table, p = results.sheet_columns(reduction, unit), reduction.points
        expanded = unit.from_si(at_stated_temperature(reduction).expanded)
        quoted = map(plus_minus, unit.from_si(p.eta), expanded)
        table["note"] = [f"Quote {result} {unit.label}" for result in quoted]
        if not place:
            yield Bold(table)
        yield from zip(*table.values(), strict=True)


def _budgets(content: ReportContent, most: int) -> Rows:
    chosen = [content.least_certain]
    if content.size <= most:
        chosen = [b for r in content.reductions for b in budgets_of(r, list(range(len(r.points))))]
    keys = next(iter(json_objects.components(chosen[0])), ())
    yield Bold(["sheet", "point", *keys, "share_at_T"])
    for budget in chosen:
        for line in json_objects.components(budget):
            at_T = line["contribution_at_T_Pa_s"]
            share = at_T and (at_T / budget.u) ** 2
            yield [budget.reduction.sheet.name, budget.point, *line.values(), share]


def _summary(content: ReportContent) -> Rows:
    yield Bold(["input", "instrument", "least [%]", "median [%]", "greatest [%]", "mean share [%]"])
    for one in content.summary:
        fractions = one.least, one.median, one.greatest, one.mean_share
        yield [one.name, one.instrument, *(100 * fraction for fraction in fractions)]


def _typed(sheet: Sheet, name: str, text: str) -> float | str:
    """A cell as a number, if it is a plain one."""
    with suppress(InputError):
        number, rest = numbers.split(text, sheet.decimal_marks[1])
        if not rest and name not in vocabulary.WORDS:
            return number
    return text


def _readings(reductions: list[Reduction]) -> Rows:
    for sheet in (reduction.sheet for reduction in reductions):
        layout = sheet.layout
        yield Bold([sheet.name])
        yield from ([name, f"{key.text} {key.unit}".strip()] for name, key in layout.keys.items())
        headings = [f"{n} [{c.unit}]" if c.unit else n for n, c in layout.columns.items()]
        yield Bold(["row", *headings])
        columns = ([_typed(sheet, n, text) for text in c.cells] for n, c in layout.columns.items())
        yield from zip(layout.rows, *columns, strict=True)
        if sheet.excluded:
            yield Bold(["excluded row", *headings, "reason"])
        for row in sheet.excluded:
            cells = [_typed(sheet, name, row.cells.get(name, "")) for name in layout.columns]
            yield [row.row, *cells, row.reason]
        yield []


def _messages(content: ReportContent) -> Rows:
    """The refused rows, the warnings about the result, and then the other warnings."""
    yield Bold(["code", "message", "severity"])
    yield from (["refused", str(error), Severity.RESULT] for error in content.refused)
    for severity, group in by_severity([*content.warnings, *content.missing]).items():
        yield from ([notice.code, str(notice), severity] for notice in group)


def _fits(content: ReportContent, unit: Unit) -> Rows:
    yield Bold(["fluid", "form", "equation", "coefficient", "unit", "value", "covariance"])
    for analysis in content.analyses:
        for fit in fits.detailed(analysis.fits) if analysis.fits else ():
            form = fit.data.substance[0], fit.form.name, fit.form.equation
            for c, value, row in zip(fit.form.coefficients, *fits.in_unit(fit, unit), strict=True):
                yield [*form, c.symbol, c.unit.format(unit.label), value, *row]


def _provenance(reductions: list[Reduction]) -> Rows:
    found = provenance.as_json(reductions)
    yield Bold(["software", "version"])
    yield from found["versions"].items()
    for entries in filter(None, (found["sheets"], found["calibrations"])):
        yield []
        yield Bold(entries[0])
        for entry in entries:
            yield [" ".join(cell) if isinstance(cell, list) else cell for cell in entry.values()]


def _pages(content: ReportContent, unit: Unit, most_budgets: int) -> Pages:
    reductions = content.reductions
    return {
        "Results": _results(reductions, unit),
        "Budget": _budgets(content, most_budgets),
        "Budget summary": _summary(content),
        "Readings": _readings(reductions),
        "Warnings": _messages(content),
        "Fits": _fits(content, unit),
        "Provenance": _provenance(reductions),
    }


def as_data(content: ReportContent, unit: Unit) -> dict[str, list[Any]]:
    """The worksheets as a record holds them."""
    return {
        name: [{"bold": row} if isinstance(row, Bold) else row for row in rows]
        for name, rows in _pages(content, unit, STORED_BUDGETS).items()
    }


def _report_text(document: Document) -> Rows:
    """The report up to its annexes."""
    yield Bold([document.title])
    yield from ([line] for line in (document.banner, *document.letterhead) if line)
    for block in takewhile(lambda block: not status.is_annex(block), document.blocks):
        match block:
            case Heading():
                yield from ([], Bold([block.text]))
            case Text():
                yield [block.text]
            case Facts():
                yield from block.rows
            case Table():
                yield from (Bold(block.headers), *block.rows)
            case Callout():
                yield from (Bold([block.title]), *([item] for item in block.items))
            case Signatures():
                yield from ([block.statement], *block.roles.items())


def _render(document: Document, figures: Pages, progress: Progress, size: int) -> bytes:
    """The results come first, where programs look for them, and the report's text next."""
    mark = " · ".join(filter(None, (document.number, document.banner)))
    first = {"Results": figures["Results"], "Report": _report_text(document)}
    return xlsx.render(first | figures, document.simulated, mark, progress, size)


def of_data(document: Document, data: dict[str, list[Any]], progress: Progress) -> bytes:
    """The workbook of an issued report, from what `as_data` gave."""
    pages: Pages = {
        name: [Bold(row["bold"]) if isinstance(row, dict) else row for row in rows]
        for name, rows in data.items()
    }
    return _render(document, pages, progress, sum(map(len, data.values())))


def of_content(document: Document, content: ReportContent, unit: Unit, progress: Progress) -> bytes:
    """The workbook of a draft report, with the budget of every point."""
    size = content.size + sum(reduction.sheet.size for reduction in content.reductions)
    if content.size <= DRAFT_BUDGETS:
        size += content.size * len(content.least_certain.components)
    return _render(document, _pages(content, unit, DRAFT_BUDGETS), progress, size)
