"""A row worked step by step, for checking by hand; and the plot of η against 1/flow."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Axes, Block, Figure, Heading, Picture, Table, Text
from viscoreduce.documents.numbers import general
from viscoreduce.instruments.evaluation import Part, Step, worded
from viscoreduce.reduction.flow_dependence import Trend, of_reductions
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import take

_MOST_REPEATS, _MOST_PANELS = 20, 6


def _steps(reduction: Reduction, row: int) -> Iterator[tuple[Step, float]]:
    """Each step that has a value in this row, once, in the order of the parts."""
    steps, seen = reduction.evaluation.work.steps, set()
    for step in (step for part in Part for step in steps if step.part is part):
        value = float(np.ravel(take(step.value, slice(row, row + 1)))[0])
        if step.key not in seen and not (step.part is Part.SENSORS and np.isnan(value)):
            seen.add(step.key)
            yield step, value


def row_blocks(reduction: Reduction, row: int) -> list[Block]:
    """The steps of one row: inputs as they were typed, the rest in SI."""
    rows: list[list[str]] = []
    for step, value in _steps(reduction, row):
        if [step.part.value] not in rows:
            rows.append([step.part.value])
        typed = step.typed or Unit(step.unit, 1.0)
        number = general(typed.from_si(value), 8 if step.typed else 7)
        rows.append([step.what, number, typed.label, worded(step.how, row)])
    sheet = reduction.sheet
    title = f"{sheet.name}, point {reduction.run.labels[row]}, row {sheet.row(row) or 1}"
    table = Table(["Quantity", "Value", "Unit", "From"], "lrll", rows)
    remark = sheet.remarks[row]
    return [Heading(title, 2), *([Text(f"Remark: {remark}")] if remark else []), table]


def point_blocks(reduction: Reduction, point: int) -> list[Block]:
    """Each of a point's rows, or the first of very many."""
    rows = reduction.points.grouping.rows(point)[:_MOST_REPEATS].tolist()
    return [block for row in rows for block in row_blocks(reduction, row)]


def _draw_trend(axes: Axes, trend: Trend, fluid: str, unit: Unit) -> None:
    inverse, style = 1e-6 / trend.flows, plots.series_style(0, len(trend.flows))
    axes.errorbar(inverse, unit.from_si(trend.eta), unit.from_si(2 * trend.u), **style)
    # Only the effect of a leak or a zero is followed to infinite flow.
    x = np.linspace(0 if trend.power < 0 else inverse.min(), inverse.max(), 50)
    line = trend.limit + trend.slope * (x * trend.flows.mean() / 1e-6) ** -trend.power
    axes.plot(x, unit.from_si(line), color=plots.COLOURS[1 if trend.significant else -1], lw=1)
    verdict = "depends on the flow" if trend.significant else "no significant trend"
    axes.set_title(f"{fluid}, {trend.T:.1f} K, {trend.p / 1e3:.4g} kPa\n{verdict}", fontsize=9)
    axes.set(xlabel="1 / mass flow [s/mg]", ylabel=f"η [{unit.label}]", xlim=(0, None))
    axes.ticklabel_format(useOffset=False)


def flow_plot(reductions: list[Reduction], unit: Unit) -> list[Block]:
    """η against 1/flow, for the states that have several flows. It may be empty."""
    trends = sorted(of_reductions(reductions), key=lambda trend: not trend.significant)
    shown = trends[:_MOST_PANELS]

    def draw(canvas: Figure) -> None:
        columns = 1 if len(shown) == 1 else 2 if len(shown) in (2, 4) else 3
        for number, trend in enumerate(shown, 1):
            axes = canvas.add_subplot(ceil(len(shown) / columns), columns, number)
            _draw_trend(axes, trend, reductions[min(trend.points)].run.fluid, unit)

    caption = (
        "Viscosity against 1/flow at one state. A leak or a wrong zero gives a sloping straight "
        "line. The bars are twice the uncertainty that the readings do not share."
    )
    if len(shown) < len(trends):
        caption += f" {len(shown)} of {len(trends)} states are shown, first those with a trend."
    return [Picture(draw, caption)] if shown else []


def as_json(reduction: Reduction, point: int) -> list[dict[str, Any]]:
    """The steps of each of a point's rows."""
    remarks = reduction.sheet.remarks
    return [
        {
            "row": reduction.sheet.row(row),
            "remark": remarks[row],
            "values": {
                step.key: {"value": value, "unit": step.unit}
                for step, value in _steps(reduction, row)
            },
        }
        for row in reduction.points.grouping.rows(point).tolist()
    ]
