"""The page that fits runs and files of points, and compares them."""

from collections.abc import Iterator

from flask import Blueprint, request

from viscoreduce.api import comparing, fitting, points
from viscoreduce.api.points import Dataset
from viscoreduce.documents.blocks import Block, Callout, Document, Facts, Heading, Text, warnings
from viscoreduce.documents.numbers import general, per_cent
from viscoreduce.fitting.presenting import comparisons, fits
from viscoreduce.messages import InputError
from viscoreduce.web import context, runs, subjects
from viscoreduce.web.context import UNIT

pages = Blueprint("fitting", __name__)

_MOST_LISTED = 2000
_NOT_IN_A_REPORT = ("exclude", "tolerance", "isobar", "fluid", "phase")


def _typed(name: str) -> str | None:
    return request.args.get(name, "").strip() or None


def choices() -> tuple[str | None, str | None]:
    """The form and the reference. Only listed names pass, as a reference could also be a path."""
    model, reference = _typed("model"), _typed("reference")
    if model not in (None, *fitting.FORM_NAMES) or reference not in (
        None,
        *comparing.REFERENCE_NAMES,
    ):
        raise InputError("choose the form and the reference from their lists.")
    return model, reference


def _chosen(everything: Dataset, exclude: list[str]) -> Dataset:
    phase = _typed("phase")
    return points.chosen(
        everything,
        _typed("fluid"),
        "liquid" if phase == "liquid" else "gas" if phase else None,
        exclude,
        isobar=points.positive(_typed("isobar"), "pressure", "Isobar"),
    )


def _rows(data: Dataset, deviations: list[float]) -> Iterator[tuple[str, list[str]]]:
    """The name by which each point is excluded, and its cells."""
    for i in range(len(data)) if len(data) <= _MOST_LISTED else ():
        off = per_cent(deviations[i], 2, True) if deviations else ""
        eta = general(UNIT.from_si(data.eta[i]), 5)
        yield data.name_of(i), [data.source[i], data.label[i], f"{data.T[i]:.2f}", eta, off]


def _fit(data: Dataset, shown: Dataset, model: str | None) -> tuple[list[Block], list[float]]:
    """The fit, and how far each point that is `shown` lies from it, excluded or not."""
    try:
        found, tables = fitting.fitted(data, [model] if model else [])
        return fits.document(data, found, tables, UNIT).blocks, found[0].deviations_of(
            shown
        ).tolist()
    except InputError as error:
        why = Callout("bad" if model else "warning", f"No curve is fitted: {error}")
        return [Facts(fits.data_facts(data)), *warnings(data.notices), why], []


def _comparison(data: Dataset, reference: str | None) -> list[Block]:
    try:
        labels = "Tolerance", "Guard band"
        rule = comparing.decision_rule(_typed("tolerance"), _typed("guard_band"), labels)
        return comparisons.blocks(comparing.compared(data, reference, rule, context.lab()), UNIT)
    except InputError as error:
        why = f"No comparison is made: {error}"
        return [Callout("bad", why) if reference or _typed("tolerance") else Text(why)]


@pages.get("/run/fit")
def fit() -> str:
    """A fit and a comparison, of one file or several."""
    (model, reference), (subject, blocks) = choices(), subjects.current(subjects.named())
    (files, of_runs), links = subjects.points(subject), {}
    reductions = subjects.reductions(of_runs) if any(of_runs.values()) or not files else []
    everything, rows = points.load([*reductions, *files], context.lab(), _typed("fluid")), []
    try:
        shown = _chosen(everything, [])
        names = set(map(shown.name_of, range(len(shown))))
        data = _chosen(everything, [one for one in request.args.getlist("exclude") if one in names])
        fitted, deviations = _fit(data, shown, model)
        parts = [Heading("Fit"), *fitted], [Heading("Comparison"), *_comparison(data, reference)]
        blocks += parts[1] + parts[0] if _typed("tolerance") else parts[0] + parts[1]
        rows = list(_rows(shown, deviations))
    except InputError as error:
        blocks.append(Callout("bad", str(error)))
    # A report holds whole runs, and would not say what this page does.
    narrowed = not files and any(map(_typed, _NOT_IN_A_REPORT))
    if not files and not narrowed:
        links = runs.report_links(subject, model=model, reference=reference)
    for key in (key for key in subject["draft"] if key not in of_runs["draft"]):
        links["Save the file in the lab"] = context.address("dropped.points", resume=key)
    return context.page(
        Document("Fit and compare", blocks, bool(everything.simulated.any())),
        links,
        "fit.html",
        subject=subject,
        forms=fitting.FORM_NAMES,
        references=comparing.REFERENCE_NAMES,
        fluids=sorted(set(everything.fluid) - {""}),
        rows=rows,
        narrowed=narrowed,
        unit=UNIT.label,
    )
