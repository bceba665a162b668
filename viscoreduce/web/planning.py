"""Pages for a run that is not made yet: its plan, and the viscosity that models predict."""

import os
from collections.abc import Callable

from flask import Blueprint

from viscoreduce.api import planning, points, predicting
from viscoreduce.api.workbench import editing, rigs
from viscoreduce.documents.blocks import Document
from viscoreduce.literature import presenting
from viscoreduce.messages import InputError
from viscoreduce.web import context
from viscoreduce.web.context import typed

pages = Blueprint("planning", __name__)


def _page(title: str, template: str, compute: Callable[[str, str], Document]) -> tuple[str, int]:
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
    page = context.page(
        Document(title),
        template=template,
        result=result,
        fault=fault,
        fluids=editing.known_names(),
        models=models,
        rigs=[one.name for one in rigs.all_rigs(context.lab())],
    )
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
        ).document

    return _page("Plan a run", "plan.html", compute)


@pages.get("/predict")
def predict() -> tuple[str, int]:
    """A fluid's viscosity by the published models."""

    def compute(fluid: str, temperatures: str) -> Document:
        model, measured = typed("model"), points.texts(typed("measured"))
        if any(map(os.path.isfile, measured)):  # it may be outside the lab
            raise InputError('type the measured point, as in "273.15 K, 0.221 cP".')
        T, p = (
            points.temperatures(temperatures),
            points.positive(typed("p"), "pressure", "Pressure"),
        )
        found = predicting.predicted(fluid, T, p, model, context.phase(), measured)
        return presenting.document(found, context.unit())

    return _page("Predict a viscosity", "predict.html", compute)
