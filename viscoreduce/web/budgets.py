"""The page of one point's budget: what if, a target, Monte Carlo, and the steps."""

from functools import partial
from pathlib import PurePosixPath

from flask import Blueprint, Response, current_app, request, url_for

from viscoreduce.api import budgeting
from viscoreduce.api.budgeting import Budget
from viscoreduce.api.workbench.jobs import Job
from viscoreduce.budget import presenting
from viscoreduce.documents.blocks import Block, Callout, Document, warnings
from viscoreduce.messages import InputError
from viscoreduce.reduction.presenting import point_blocks
from viscoreduce.sheets import numbers
from viscoreduce.web import context, subjects
from viscoreduce.web.context import address

pages = Blueprint("budgets", __name__)

TRIALS = {"100000": "100,000", "1000000": "1,000,000", "10000000": "10,000,000"}
_SEED = 1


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
                scaled = scaled.scaled(
                    {entry.label: numbers.quantity(text, "ratio") / entry.stated}
                )
            except InputError:
                cause = f"{entry.label}: {text} is not used. Type a plain number, 0 or more."
                errors.append(Callout("bad", cause))
    return scaled, stated, errors


def _monte_carlo(budget: Budget) -> list[Block] | None:
    """The check's result, or None while it runs. A new check cancels the one before."""
    trials, job = request.args.get("trials", ""), current_app.config.get("JOB")
    if "monte_carlo" not in request.args or trials not in TRIALS:
        return []
    key = trials, budget.eta, budget.entries
    if job is None or job.key != key:
        if job:
            job.cancelled = True
        work = partial(budgeting.MonteCarlo(int(trials), _SEED).run, budget)
        job = current_app.config["JOB"] = Job(key, work)
    if job.thread.is_alive():
        return None
    if job.result is None:
        return [Callout("bad", job.error.text)]
    return presenting.monte_carlo_blocks(job.result, budget, context.unit())


@pages.get("/run/point/progress")
def progress() -> dict[str, object]:
    """How far the Monte Carlo check is."""
    job = current_app.config.get("JOB")
    return {
        "fraction": job.fraction if job else 0,
        "finished": not job or not job.thread.is_alive(),
    }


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
    back = address("runs.show", **subject)
    links = {
        "Back to the run": url_for("editing.show", key=subject["draft"][0])
        if subject["draft"]
        else back
    }
    for text, other in ("Previous point", place - 1), ("Next point", place + 1):
        if 0 <= other < len(reduction.points):
            links[text] = address(".point", **subject, point=reduction.points.labels[other])
    links["Workbook (xlsx)"] = address(".workbook", **subject, point=budget.point)
    doubts = warnings(notice for notice, points in reduction.warnings if place in points)
    working = [
        *presenting.table(budget, unit, everything=True),
        *presenting.assumed_exact(budget),
        *presenting.effects(budget),
    ]
    return context.page(
        Document(f"Uncertainty budget of point {budget.point}", simulated=reduction.simulated),
        links,
        "budget.html",
        subtitle=reduction.sheet.name,
        subject=subject | {"point": [budget.point]},
        budget=budget,
        warnings=Document("", doubts),
        scaled=scaled,
        stated=stated,
        total=Document("", [*errors, first, presenting.chart(scaled), *rest]),
        target=Document("", target),
        trials=TRIALS,
        checked=(found := _monte_carlo(scaled)) and Document("", found),
        working=Document("", working),
        steps=Document("", point_blocks(reduction, place)),
    )
