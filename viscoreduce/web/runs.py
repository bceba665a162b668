"""The pages of a run: its results and history, and the uncertainty budget of each point."""

import threading
from collections.abc import Mapping
from contextvars import copy_context
from pathlib import PurePosixPath

from flask import Blueprint, Response, current_app, request, url_for

from viscoreduce.api import budgeting, records, reporting
from viscoreduce.api.budgeting import Budget
from viscoreduce.api.reducing import Reduction
from viscoreduce.api.workbench import contents
from viscoreduce.budget import presenting
from viscoreduce.checks.presenting import verdicts
from viscoreduce.codes import Severity
from viscoreduce.documents.blocks import Block, Callout, Document, Facts, Link, refusals, warnings
from viscoreduce.messages import InputError
from viscoreduce.records.presenting import report_table
from viscoreduce.reduction.presenting import point_blocks
from viscoreduce.reports import results
from viscoreduce.sheets import numbers
from viscoreduce.sheets.units import Unit
from viscoreduce.web import context, subjects
from viscoreduce.web.context import Links, address
from viscoreduce.web.subjects import Subject

pages = Blueprint("runs", __name__)

_MOST_LISTED = 1000
_FILES = {"pdf": "PDF report", "xlsx": "workbook (xlsx)", "html": "HTML report"}
_TRIALS = {"100000": "100,000", "1000000": "1,000,000", "10000000": "10,000,000"}
_SEED = 1


def report_links(subject: Subject) -> Links:
    """The draft report as files."""
    return {
        f"Draft {text}": address("records.draft_file", **subject, format=kind)
        for kind, text in _FILES.items()
    }


def title_of(keys: Mapping[str, str]) -> str:
    """What people call a run: its sample or its fluid, and whether it is a check."""
    fluid, sample = keys.get("fluid") or "Run", keys.get("sample")
    if keys.get("purpose", "").casefold() == "check":
        return f"Check with {fluid}"
    return f"{sample} ({fluid})" if sample else fluid


def overview(reduction: Reduction, subject: Subject) -> tuple[Document, Links]:
    """A run's results, with the verdict and warnings of its report, and the links that lead on."""

    def link(label: str) -> str:
        return Link.to(address("runs.point", **subject, point=label), label)

    keys = {key: reduction.sheet.text(key, "") for key in ("fluid", "sample", "purpose")}
    title = f"{title_of(keys)}, {reduction.run.date}"
    if not len(reduction.points):
        blocks = [Callout("bad", "No row could be reduced."), *results.messages([reduction])]
        return Document(title, blocks, reduction.simulated), {}
    content = reporting.findings(reduction)
    blocks = [
        *verdicts(content.own_checks),
        reporting.verdict(content),
        *refusals(content.refused),
        *warnings(one for one in content.warnings if one.code.severity is Severity.RESULT),
        *results.points_blocks(reduction, context.unit(), _MOST_LISTED, link),
        *warnings(one for one in content.warnings if one.code.severity is not Severity.RESULT),
        *([results.picture([reduction], context.unit())] if len(reduction.points) > 1 else []),
    ]
    links = {
        "Uncertainty budget": address("runs.point", **subject),
        "Fit and compare": address("analysis.fit", **subject),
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
    action = {"Issue a report": address("records.issue", sheet=name)}
    reports = contents.reports_on(lab.chain, later, name)
    for one in (one for one in reports if one.is_valid):
        action = {f"Open {one.record.id}": address("records.record", name=one.record.id)}
        if one not in lab.chain.reports_of(name):
            outdated = f"{one.record.id} reports the sheet as it was before. Amend the report too."
            blocks.append(Callout("warning", outdated))
            action = {f"Amend {one.record.id}": address("records.issue", replaces=one.record.id)}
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
        reduction = subjects.reductions(subject)[0]
        (document, links), status = overview(reduction, subject), 200
        document.blocks.append(results.facts([reduction]))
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
    return context.page(document, links=links | copy, action=action, subtitle=name), status


def _budget() -> Budget:
    reduction = subjects.reductions(subjects.named())[0]
    label = request.args.get("point") or next(iter(reduction.points.labels), "")
    return budgeting.budget_of(reduction, reduction.index_of(label))


def _what_if(budget: Budget) -> tuple[Budget, dict[str, str], list[Block]]:
    """The budget with the uncertainties that were typed, what it states, and any errors."""
    scaled, stated, errors = budget, {}, list[Block]()
    for entry in (entry for entry in budget.entries if entry.stated):
        stated[entry.label] = f"{entry.stated:.4g}"
        if (text := context.typed(f"u:{entry.label}")) and text != stated[entry.label]:
            try:
                factor = numbers.quantity(text, "ratio") / entry.stated
                scaled = scaled.scaled({entry.label: factor})
            except InputError:
                cause = f"{entry.label}: {text} is not used. Type a plain number, 0 or more."
                errors.append(Callout("bad", cause))
    return scaled, stated, errors


class _MonteCarlo(threading.Thread):
    """A check that runs beside the pages, which ask what `fraction` of it is done."""

    def __init__(self, trials: int, budget: Budget, unit: Unit) -> None:
        super().__init__(target=copy_context().run, args=(self._check, budget), daemon=True)
        self.trials, self.unit = trials, unit
        self.key = trials, unit.label, budget.eta, budget.u, budget.scales
        self.fraction, self.cancelled = 0.0, False
        self.blocks: list[Block] = [Callout("bad", "The check has stopped with no result.")]

    def _progress(self, done: int, total: int) -> None:
        if self.cancelled:
            raise InputError("the check has been cancelled.")
        self.fraction = done / max(total, 1)

    def _check(self, budget: Budget) -> None:
        try:
            found = budgeting.MonteCarlo(self.trials, _SEED).run(budget, self._progress)
            self.blocks = presenting.monte_carlo_blocks(found, budget, self.unit)
        except InputError as error:
            self.blocks = [Callout("bad", error.text)]


def _monte_carlo(budget: Budget) -> list[Block] | None:
    """The check's result, or None while it runs. A new check cancels the one before."""
    trials, job = request.args.get("trials", ""), current_app.config.get("JOB")
    if "monte_carlo" not in request.args or trials not in _TRIALS:
        return []
    asked = _MonteCarlo(int(trials), budget, context.unit())
    if job is None or job.key != asked.key:
        if job:
            job.cancelled = True
        job = current_app.config["JOB"] = asked
        job.start()
    return None if job.is_alive() else job.blocks


@pages.get("/run/point/progress")
def progress() -> dict[str, object]:
    """How far the Monte Carlo check is."""
    job = current_app.config.get("JOB")
    return {"fraction": job.fraction if job else 0, "finished": not job or not job.is_alive()}


@pages.get("/run/point/workbook")
def workbook() -> Response:
    """The budget as a workbook with live formulas."""
    budget = _budget()
    name = f"{PurePosixPath(budget.reduction.sheet.name).stem}-budget.xlsx"
    return context.download(budgeting.workbook([budget], context.unit()), name)


@pages.get("/run/point")
def point() -> str:
    """One point's budget and steps. What is typed here changes no file."""
    subject, budget, unit = subjects.named(), _budget(), context.unit()
    reduction, place = budget.reduction, budget.index
    scaled, stated, errors = _what_if(budget)
    first, *rest = (
        presenting.what_if_blocks(budget, scaled, unit)[1:]
        if scaled.scales
        else presenting.headline(budget, unit)
    )
    try:
        text = context.typed("target")
        target = presenting.target_blocks(budgeting.target(scaled, text), unit) if text else []
    except InputError as error:
        target = [Callout("bad", error.text)]
    draft = subject["draft"] and url_for("editing.show", key=subject["draft"][0])
    links = {"Back to the run": draft or address(".show", **subject)}
    for text, other in ("Previous point", place - 1), ("Next point", place + 1):
        if 0 <= other < len(reduction.points):
            links[text] = address(".point", **subject, point=reduction.points.labels[other])
    links["Workbook (xlsx)"] = address(".workbook", **subject, point=budget.point)
    return context.page(
        Document(f"Uncertainty budget of point {budget.point}", simulated=reduction.simulated),
        "budget.html",
        links=links,
        subtitle=reduction.sheet.name,
        subject=subject | {"point": [budget.point]},
        budget=budget,
        warnings=warnings(notice for notice, points in reduction.warnings if place in points),
        scaled=scaled,
        stated=stated,
        total=[*errors, first, presenting.chart(scaled), *rest],
        target=target,
        trials=_TRIALS,
        checked=_monte_carlo(scaled),
        working=presenting.working(budget, unit, everything=True),
        steps=point_blocks(reduction, place),
    )
