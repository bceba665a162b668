"""The page that fits runs and files of points, and compares them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, request

from viscoreduce.api import comparing, fitting, points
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
from viscoreduce.documents.numbers import T_unit, general, per_cent, shown_T
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.messages import InputError
from viscoreduce.web import context, runs, subjects
from viscoreduce.web.context import address, typed

pages = Blueprint("fitting", __name__)

REPORT_CHOICES = ("model", "reference", "tolerance", "guard_band", "exclude")
_MOST_LISTED = 2000


def choices() -> tuple[str | None, str | None]:
    """The form and the reference. Only listed names pass, as a reference could also be a path."""
    model, reference = typed("model"), typed("reference")
    if model not in (None, *fitting.FORM_NAMES) or reference not in (
        None,
        *comparing.REFERENCE_NAMES,
    ):
        raise InputError("choose the form and the reference from their lists.")
    return model, reference


def _chosen(everything: Dataset, exclude: list[str]) -> Dataset:
    isobar = points.positive(typed("isobar"), "pressure", "Isobar")
    return points.chosen(everything, typed("fluid"), context.phase(), exclude, isobar=isobar)


def _rows(data: Dataset, deviations: list[float]) -> Iterator[tuple[str, list[str]]]:
    """The name by which each point is excluded, and its cells."""
    for i in range(len(data)) if len(data) <= _MOST_LISTED else ():
        off = per_cent(deviations[i], 2, True) if deviations else ""
        eta = general(context.unit().from_si(data.eta[i]), 5)
        yield (
            data.name_of(i),
            [data.source[i], data.label[i], f"{shown_T(data.T[i]):.2f}", eta, off],
        )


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
        return list(map(_in_words, blocks)), found[0].deviations_of(shown).tolist()
    except InputError as error:
        why = Callout("bad" if model else "warning", f"No curve is fitted: {error}")
        return [Facts(fits.data_facts(data)), *warnings(data.notices), why], []


def _comparison(data: Dataset, reference: str | None) -> list[Block]:
    try:
        labels = "Tolerance", "Guard band"
        rule = comparing.decision_rule(typed("tolerance"), typed("guard_band"), labels)
        return comparisons.blocks(
            comparing.compared(data, reference, rule, context.lab()), context.unit()
        )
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
        options: dict[str, Any] = {
            name: request.args.getlist(name) for name in REPORT_CHOICES if typed(name)
        }
        links = runs.report_links(subject, **options)
        if not subject["draft"]:
            action = {
                "Issue a report with these choices": address(
                    "reporting.issue", **subject, **options
                )
            }
    for key in (key for key in subject["draft"] if key not in of_runs["draft"]):
        action["Save the file in the lab"] = address("dropped.points", resume=key)
    return context.page(
        Document("Fit and compare", blocks, bool(everything.simulated.any())),
        links,
        "fit.html",
        subject=subject,
        forms=fitting.FORM_TITLES,
        references=comparing.REFERENCE_TITLES,
        fluids=sorted(set(everything.fluid) - {""}),
        rows=rows,
        action=action,
        subtitle=", ".join(dict.fromkeys(everything.source)),
        reportable=not files,
        T_unit=T_unit(),
        unit=context.unit().label,
    )
