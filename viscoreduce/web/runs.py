"""Pages for a run: its results, and a point's budget and steps."""

from typing import TYPE_CHECKING

from flask import Blueprint, request, url_for

from viscoreduce.api import budgeting, records, reporting
from viscoreduce.api.workbench import contents
from viscoreduce.budget import presenting as budgets
from viscoreduce.checks.presenting import verdicts
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Link,
    refusals,
    warnings,
)
from viscoreduce.messages import InputError
from viscoreduce.records.presenting import report_table
from viscoreduce.reduction import presenting as steps
from viscoreduce.reports import first_page, results
from viscoreduce.web import context, subjects
from viscoreduce.web.context import UNIT, Links, address
from viscoreduce.web.subjects import Subject

if TYPE_CHECKING:
    from viscoreduce.reduction.reduce import Reduction

pages = Blueprint("runs", __name__)

_MOST_LISTED = 1000
_FILES = {"pdf": "PDF report", "xlsx": "workbook (xlsx)", "html": "HTML report"}


def report_links(subject: Subject, **choices: str | None) -> Links:
    """The draft report as files, and for saved runs the way to issue it."""
    links = {
        f"Draft {text}": address("reporting.draft_file", **subject, format=kind, **choices)
        for kind, text in _FILES.items()
    }
    if subject.get("draft"):
        return links
    return {"Issue a report": address("reporting.issue", **subject, **choices)} | links


def overview(reduction: "Reduction", subject: Subject) -> tuple[Document, Links]:
    """A run's results, with the verdict and warnings of its report, and the links that lead on."""

    def link(label: str) -> str:
        return Link.to(address("runs.point", **subject, point=label), label)

    title, facts = reduction.sheet.name, results.facts([reduction])
    if not len(reduction.points):
        blocks = [Callout("bad", "No row could be reduced."), *results.messages([reduction]), facts]
        return Document(title, blocks, reduction.simulated), {}
    content = reporting.findings(reduction)
    blocks = [
        *verdicts(content.own_checks),
        first_page.verdict(content),
        *results.points_blocks(reduction, UNIT, _MOST_LISTED, link),
        *refusals(content.refused),
        *warnings(content.warnings),
        facts,
        results.picture([reduction], UNIT),
    ]
    links = report_links(subject) | {
        "Budget and steps": address("runs.point", **subject),
        "Fit and compare": address("fitting.fit", **subject),
    }
    return Document(title, blocks, reduction.simulated), links


def _lineage(name: str) -> tuple[list[Block], Links]:
    """What a saved run replaces or is replaced by, its reports, and the way to correct it."""
    lab, run = context.lab(), context.linker("runs.show", "sheet")
    later, chain = records.replaced(lab), lab.chain
    if name in later:
        facts = Facts({"Replaced by": run(later[name].by), "Reason": later[name].why})
        return [
            Callout("bad", "This sheet has been replaced. It is kept for the record."),
            facts,
        ], {}
    blocks: list[Block] = []
    links = {"Amend": address("editing.amend", sheet=name)}
    for old in (old for old, replacement in later.items() if replacement.by == name):
        blocks.append(Facts({"Replaces": run(old), "Reason": later[old].why}))
    reports = contents.reports_on(chain, later, name)
    for one in reports:
        if one.is_valid and one not in chain.reports_of(name):
            outdated = f"{one.record.id} reports the sheet as it was before. Amend the report too."
            blocks.append(Callout("warning", outdated))
            links[f"Amend {one.record.id}"] = address("reporting.issue", replaces=one.record.id)
    if reports:
        blocks.append(report_table(reports, context.linker("records.record", "name")))
    return blocks, links


@pages.get("/run")
def show() -> tuple[str, int]:
    """A saved run."""
    subject, lab = subjects.named(), context.lab()
    name = request.args.get("sheet", "")
    if name:
        contents.path_of(lab, name, lab.runs)
    lineage, ways = _lineage(name) if name else ([], {})
    try:
        (document, links), status = overview(subjects.reductions(subject)[0], subject), 200
    except InputError as error:
        document = Document("This run cannot be reduced", [Callout("bad", str(error))])
        links, status = {}, 400
    document.blocks[:0] = lineage
    if name and not ways:  # it is replaced
        links = {text: place for text, place in links.items() if text == "Budget and steps"}
    copy = {"Edit a copy": address("editing.open_saved", sheet=name)} if name else {}
    return context.page(document, ways | links | copy), status


@pages.get("/run/point")
def point() -> str:
    """One point's budget and steps."""
    subject = subjects.named()
    reduction = subjects.reductions(subject)[0]
    labels = reduction.points.labels
    place = reduction.index_of(request.args.get("point") or next(iter(labels), ""))
    budget = next(budgeting.examine(reduction, [place])).budget
    blocks = [
        *warnings(notice for notice, points in reduction.warnings if place in points),
        Heading("Budget"),
        *budgets.in_full(budget, UNIT),
        Heading("Steps"),
        *steps.point_blocks(reduction, place),
    ]
    back = (
        url_for("editing.show", key=subject["draft"][0])
        if subject["draft"]
        else address("runs.show", **subject)
    )
    links = {"Back to the run": back}
    for text, other in ("Previous point", place - 1), ("Next point", place + 1):
        if 0 <= other < len(labels):
            links[text] = address("runs.point", **subject, point=labels[other])
    return context.page(Document(budgets.title(budget), blocks, reduction.simulated), links)
