"""Predicted viscosities and the list of models: as documents and as JSON."""

import re
from typing import Any

import numpy as np

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import (
    Block,
    Document,
    Facts,
    Figure,
    Heading,
    Picture,
    Table,
    Text,
    warnings,
)
from viscoreduce.documents.json_text import as_rows
from viscoreduce.documents.numbers import NONE, figure, general
from viscoreduce.literature.catalogue import Prediction
from viscoreduce.literature.correlation import Correlation
from viscoreduce.reduction import provenance
from viscoreduce.sheets.units import Unit


def _range(one: Correlation) -> str:
    return f"{one.T_range[0]:.4g} to {one.T_range[1]:.4g}"


def _side_by_side(predictions: list[Prediction], unit: Unit) -> list[Block]:
    cells = [
        {
            t: figure(unit.from_si(eta), 4) + (" " if inside else "*")
            for t, eta, inside in zip(p.states.T, p.eta, p.in_range, strict=True)
        }
        for p in predictions
    ]
    rows = [
        [general(t), *(column.get(t, f"{NONE} ") for column in cells)]
        for t in sorted({t for column in cells for t in column})
    ]
    headers = ["T [K]", *(p.correlation.model for p in predictions)]
    phase, pressure = predictions[0].correlation.phase, predictions[0].states.p[0]
    usual = "one atmosphere" if phase == "gas" else "saturation"
    state = f"{pressure / 1e6:.6g} MPa" if np.isfinite(pressure) else usual
    return [
        Heading(f"{phase.capitalize()} at {state}: η [{unit.label}]"),
        Table(headers, "r" * len(headers), rows),
    ]


def _draw(predictions: list[Prediction], unit: Unit, canvas: Figure) -> None:
    """A panel for each phase. A marker is hollow outside the model's range."""
    shown = [one for one in predictions if len(one.eta)]
    phases = sorted({one.correlation.phase for one in shown})
    canvas.set_size_inches(7.2, 1.2 + 2.8 * len(phases))
    for phase, axes in zip(phases, canvas.subplots(len(phases), squeeze=False)[:, 0], strict=True):
        for number, one in enumerate(x for x in shown if x.correlation.phase == phase):
            order, style = np.argsort(one.states.T), plots.series_style(number, len(one.eta))
            T, eta, inside = one.states.T[order], unit.from_si(one.eta[order]), one.in_range[order]
            line = {"linestyle": "-", "markevery": inside.tolist(), "label": one.correlation.model}
            axes.plot(T, eta, **style | line)
            axes.plot(T[~inside], eta[~inside], **style | {"fillstyle": "none"})
        title = f"{shown[0].correlation.fluid}, {phase} (hollow: outside the model's range)"
        axes.set(xlabel="T [K]", ylabel=f"η [{unit.label}]", title=title)
        plots.legend(axes)


def document(predictions: list[Prediction], unit: Unit) -> Document:
    """The models side by side, a table for each phase."""
    blocks: list[Block] = []
    for phase in "gas", "liquid":
        if some := [p for p in predictions if p.correlation.phase == phase and len(p.eta)]:
            blocks += _side_by_side(some, unit)
    if not all(p.in_range.all() for p in predictions):
        blocks.append(Text("* Outside the model's range."))
    blocks.append(Picture(lambda canvas: _draw(predictions, unit, canvas), "The models' curves."))
    about = {
        f"{c.model}, {c.phase}": f"{_range(c)} K; {c.accuracy}; {c.uncertainty(at)}. {c.source}"
        for c, at in ((p.correlation, p.states) for p in predictions if len(p.eta))
    }
    blocks += [Facts(about), *warnings(notice for p in predictions for notice in p.notices)]
    return Document(f"Predicted viscosity of {predictions[0].correlation.fluid}", blocks)


def correlation_json(one: Correlation) -> dict[str, Any]:
    """What a model says of itself."""
    return {
        "model": one.model,
        "fluid": one.fluid,
        "phase": one.phase,
        "source": one.source,
        "accuracy": one.accuracy,
        "range_K": one.T_range,
        "highest_p_Pa": one.highest_pressure,
    }


def rows(predictions: list[Prediction]) -> list[dict[str, Any]]:
    """An object for each model at each temperature."""
    found = []
    for one in predictions:
        model, at = one.correlation, one.states
        columns: dict[str, Any] = {"T_K": at.T, "p_Pa": model.pressures(at), "eta_Pa_s": one.eta}
        columns |= {"u_eta_Pa_s": one.eta * model.relative_u(at), "in_range": one.in_range}
        found += [correlation_json(model) | row for row in as_rows(columns)]
    return found


def as_json(predictions: list[Prediction]) -> dict[str, Any]:
    """The same, with the warnings."""
    return {
        "predictions": rows(predictions),
        "warnings": provenance.notices_json(n for p in predictions for n in p.notices),
    }


def listing(correlations: list[Correlation]) -> Document:
    """Every model's fluids and ranges."""
    blocks: list[Block] = []
    for model in dict.fromkeys(one.model for one in correlations):
        own = [one for one in correlations if one.model == model]
        rows = []
        for one in own:
            highest = f"{one.highest_pressure / 1e6:.4g}" if one.highest_pressure else "sat."
            detail = one.source.partition("with the viscosity model ")[2] or one.accuracy
            detail = re.sub(r"(?<=\d{4})-.*|poor for refrigerants: |standard deviation", "", detail)
            rows.append([one.fluid, one.phase, _range(one), highest, detail.strip()])
        source = own[0].source.split("; ")[0].partition(", with the viscosity")[0]
        blocks += [
            Heading(model),
            Text(source),
            Table(["Fluid", "Phase", "T [K]", "≤ MPa", "Accuracy or model"], "llrrl", rows),
        ]
    return Document("Published models", blocks or [Text("There are none.")])
