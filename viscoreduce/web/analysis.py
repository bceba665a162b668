"""Pages that answer a question and store nothing: fit and compare, plan, and predict."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, request

from viscoreduce.api import comparing, fitting, planning, points, predicting
from viscoreduce.api.points import Dataset
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Picture,
    Table,
    Text,
    warnings,
)
from viscoreduce.documents.numbers import general, per_cent, shown_T
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.literature import presenting
from viscoreduce.messages import InputError
from viscoreduce.web import context, runs, subjects
from viscoreduce.web.context import address, typed

pages = Blueprint("analysis", __name__)

_REPORT_CHOICES = ("model", "reference", "tolerance", "guard_band", "exclude")
_MOST_LISTED = 2000


def choices() -> tuple[str | None, str | None]:
    """The form and the reference. Only listed names pass, as a reference could also be a path."""
    model, reference = typed("model"), typed("reference")
    is_known = model in (None, *fitting.FORM_NAMES)
    if not is_known or reference not in (None, *comparing.REFERENCE_NAMES):
        raise InputError("choose the form and the reference from their lists.")
    return model, reference


def report_choices() -> dict[str, Any]:
    """The part of the address that passes between this page and the report."""
    return {name: request.args.getlist(name) for name in _REPORT_CHOICES if typed(name)}


def _chosen(everything: Dataset, exclude: list[str]) -> Dataset:
    isobar = points.positive(typed("isobar"), "pressure", "Isobar")
    return points.chosen(everything, typed("fluid"), context.phase(), exclude, isobar=isobar)


def _rows(data: Dataset, deviations: list[float]) -> Iterator[tuple[str, list[str]]]:
    """The name by which each point is excluded, and its cells."""
    for i in range(len(data)) if len(data) <= _MOST_LISTED else ():
        off = per_cent(deviations[i], 2, True) if deviations else ""
        eta = general(context.unit().from_si(data.eta[i]), 5)
        T = f"{shown_T(data.T[i]):.2f}"
        yield data.name_of(i), [data.source[i], data.label[i], T, eta, off]


def _in_words(block: Block) -> Block:
    """The ranking of the forms, with their titles for the names that a terminal has room for."""
    if isinstance(block, Table) and block.headers[0] == "Form":
        rows = [[fitting.FORM_TITLES.get(name, name), *rest] for name, *rest in block.rows]
        return replace(block, rows=rows)
    return block


def _fit(data: Dataset, shown: Dataset, model: str | None) -> tuple[list[Block], list[float]]:
    """The fit, and how far each point that is `shown` lies from it, excluded or not."""
    try:
        found, tables = fitting.fitted(data, [model] if model else [])
        blocks = fits.document(data, found, tables, context.unit()).blocks
        deviations = shown.eta / found[0].at(shown.states).eta - 1
        return list(map(_in_words, blocks)), deviations.tolist()
    except InputError as error:
        why = Callout("bad" if model else "warning", f"No curve is fitted: {error}")
        return [Facts(fits.data_facts(data)), *warnings(data.notices), why], []


def _comparison(data: Dataset, reference: str | None) -> list[Block]:
    try:
        labels = "Tolerance", "Guard band"
        rule = comparing.decision_rule(typed("tolerance"), typed("guard_band"), labels)
        found = comparing.compared(data, reference, rule, context.lab())
        return comparisons.blocks(found, context.unit())
    except InputError as error:
        why = f"No comparison is made: {error}"
        return [Callout("bad", why) if reference or typed("tolerance") else Text(why)]


@pages.get("/run/fit")
def fit() -> str:
    """A fit and a comparison, of one file or several."""
    (model, reference), (subject, blocks) = choices(), subjects.current(subjects.named())
    (files, of_runs), links, action = subjects.points(subject), {}, {}
    reductions = subjects.reductions(of_runs) if any(of_runs.values()) or not files else []
    everything, rows = points.load([*reductions, *files], context.lab(), typed("fluid")), []
    try:
        shown = _chosen(everything, [])
        names = set(map(shown.name_of, range(len(shown))))
        data = _chosen(everything, [one for one in request.args.getlist("exclude") if one in names])
        fitted, deviations = _fit(data, shown, model)
        fitted = context.in_order([Heading("Fit"), *fitted], Picture, Callout)
        compared = [Heading("Comparison"), *context.in_order(_comparison(data, reference), Callout)]
        # A verdict that was asked for follows the plot. Otherwise the comparison comes last.
        place = fitted.index(Heading("Fit")) if typed("tolerance") else len(fitted)
        blocks += [*fitted[:place], *compared, *fitted[place:]]
        rows = list(_rows(shown, deviations))
    except InputError as error:
        blocks.append(Callout("bad", str(error)))
    if not files:
        links = runs.report_links(subject | report_choices())
        issue = address("records.issue", **subject, **report_choices())
        action = {} if subject["draft"] else {"Issue a report with these choices": issue}
    for key in (key for key in subject["draft"] if key not in of_runs["draft"]):
        action["Save the file in the lab"] = address("editing.save_points", resume=key)
    return context.page(
        Document("Fit and compare", blocks, bool(everything.simulated.any())),
        "fit.html",
        links=links,
        subject=subject,
        forms=fitting.FORM_TITLES,
        references=comparing.REFERENCE_TITLES,
        fluids=sorted(set(everything.fluid) - {""}),
        rows=rows,
        action=action,
        subtitle=", ".join(dict.fromkeys(everything.source)),
        reportable=not files,
    )


def _question_page(
    title: str, template: str, compute: Callable[[str, str], Document]
) -> tuple[str, int]:
    """A form beside its answer, once the fluid and the temperatures are given."""
    fluid, temperatures, result, fault = typed("fluid"), typed("T"), None, None
    models = sorted({one.model for one in predicting.models()})
    try:
        if typed("model") not in (None, *models):  # any other name is taken for a file
            raise InputError("choose the model from the list.")
        if fluid and temperatures:
            result = compute(fluid, temperatures)
        elif fluid or temperatures:
            raise InputError("give both the fluid and the temperatures.")
    except InputError as error:
        fault = error
    page = context.page(title, template, result=result, fault=fault, models=models)
    return page, 400 if fault else 200


@pages.get("/plan")
def plan() -> tuple[str, int]:
    """The flows, pressure drops and uncertainty to expect, on a rig or with other tubes."""

    def compute(fluid: str, temperatures: str) -> Document:
        names = "rig", "flow", "model", "eta", "long", "short", "gradient"
        return planning.planned(
            fluid,
            temperatures,
            lab=context.lab(),
            unit=context.unit(),
            bores=[bore for bore in (typed("bore") or "").split(";") if bore.strip()],
            pressure=typed("p") or "",
            phase=context.phase(),
            **{name: typed(name) or "" for name in names},
        )[0]

    return _question_page("Plan a run", "plan.html", compute)


@pages.get("/predict")
def predict() -> tuple[str, int]:
    """A fluid's viscosity by the published models."""

    def compute(fluid: str, temperatures: str) -> Document:
        model, measured = typed("model"), points.texts(typed("measured"))
        if any(map(os.path.isfile, measured)):  # it may be outside the lab
            raise InputError('type the measured point, as in "273.15 K, 0.221 cP".')
        T = points.temperatures(temperatures)
        p = points.positive(typed("p"), "pressure", "Pressure")
        found = predicting.predicted(fluid, T, p, model, context.phase(), measured)
        return presenting.document(found, context.unit())

    return _question_page("Predict a viscosity", "predict.html", compute)
