"""The page of a run: its results, and its history."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from flask import Blueprint, request

from viscoreduce.api import records, reporting
from viscoreduce.api.workbench import contents
from viscoreduce.checks.presenting import verdicts
from viscoreduce.codes import Severity
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Link,
    refusals,
    warnings,
)
from viscoreduce.messages import InputError
from viscoreduce.records.presenting import report_table
from viscoreduce.reports import first_page, results
from viscoreduce.web import context, subjects
from viscoreduce.web.context import Links, address
from viscoreduce.web.subjects import Subject

if TYPE_CHECKING:
    from viscoreduce.reduction.reduce import Reduction

pages = Blueprint("runs", __name__)

_MOST_LISTED = 1000
_FILES = {"pdf": "PDF report", "xlsx": "workbook (xlsx)", "html": "HTML report"}


def report_links(subject: Subject, **choices: str | list[str] | None) -> Links:
    """The draft report as files."""
    return {
        f"Draft {text}": address("reporting.draft_file", **subject, format=kind, **choices)
        for kind, text in _FILES.items()
    }


def title_of(keys: Mapping[str, str]) -> str:
    """What people call a run: its sample or its fluid, and whether it is a check."""
    fluid, sample = keys.get("fluid") or "Run", keys.get("sample")
    if keys.get("purpose", "").casefold() == "check":
        return f"Check with {fluid}"
    return f"{sample} ({fluid})" if sample else fluid


def overview(reduction: "Reduction", subject: Subject) -> tuple[Document, Links]:
    """A run's results, with the verdict and warnings of its report, and the links that lead on."""

    def link(label: str) -> str:
        return Link.to(address("budgets.point", **subject, point=label), label)

    keys = {key: reduction.sheet.text(key, "") for key in ("fluid", "sample", "purpose")}
    title, facts = f"{title_of(keys)}, {reduction.run.date}", results.facts([reduction])
    if not len(reduction.points):
        blocks = [Callout("bad", "No row could be reduced."), *results.messages([reduction]), facts]
        return Document(title, blocks, reduction.simulated), {}
    content = reporting.findings(reduction)
    blocks = [
        *verdicts(content.own_checks),
        first_page.verdict(content),
        *refusals(content.refused),
        *warnings(one for one in content.warnings if one.code.severity is Severity.RESULT),
        *results.points_blocks(reduction, context.unit(), _MOST_LISTED, link),
        *warnings(one for one in content.warnings if one.code.severity is not Severity.RESULT),
        *([results.picture([reduction], context.unit())] if len(reduction.points) > 1 else []),
        facts,
    ]
    links = {
        "Uncertainty budget": address("budgets.point", **subject),
        "Fit and compare": address("fitting.fit", **subject),
    }
    return Document(title, blocks, reduction.simulated), links | report_links(subject)


def _lineage(name: str) -> tuple[list[Block], Links]:
    """What a saved run replaces or is replaced by, its reports, and the page's main action."""
    lab, run = context.lab(), context.linker("runs.show", "sheet")
    later = records.replaced(lab)
    if name in later:
        facts = Facts({"Replaced by": run(later[name].by), "Reason": later[name].why})
        note = Callout("bad", "This sheet has been replaced. It is kept for the record.")
        return [note, facts], {"Open the newer sheet": run(later[name].by).address}
    blocks: list[Block] = [
        Facts({"Replaces": run(old), "Reason": replacement.why})
        for old, replacement in later.items()
        if replacement.by == name
    ]
    action = {"Issue a report": address("reporting.issue", sheet=name)}
    reports = contents.reports_on(lab.chain, later, name)
    for one in (one for one in reports if one.is_valid):
        action = {f"Open {one.record.id}": address("records.record", name=one.record.id)}
        if one not in lab.chain.reports_of(name):
            outdated = f"{one.record.id} reports the sheet as it was before. Amend the report too."
            blocks.append(Callout("warning", outdated))
            action = {f"Amend {one.record.id}": address("reporting.issue", replaces=one.record.id)}
    if reports:
        blocks.append(report_table(reports, context.linker("records.record", "name")))
    return blocks, action


@pages.get("/run")
def show() -> tuple[str, int]:
    """A saved run."""
    subject, lab = subjects.named(), context.lab()
    name = request.args.get("sheet", "")
    if name:
        contents.path_of(lab, name, lab.runs)
    lineage, action = _lineage(name) if name else ([], {})
    try:
        (document, links), status = overview(subjects.reductions(subject)[0], subject), 200
    except InputError as error:
        document = Document("This run gives no result", [Callout("bad", str(error))])
        links, status = {}, 400
    document.blocks[:0] = lineage
    if name in records.replaced(lab):
        links = {text: place for text, place in links.items() if text == "Uncertainty budget"}
    elif name and not links:
        action = {"Amend": address("editing.amend", sheet=name)}
    elif name:
        links = {"Amend": address("editing.amend", sheet=name)} | links
    copy = {"Edit a copy": address("editing.open_saved", sheet=name)} if name else {}
    return context.page(document, links | copy, action=action, subtitle=name), status
