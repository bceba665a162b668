"""One row worked step by step, for checking by hand: inputs as they were typed, the rest in SI."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from viscoreduce.documents.blocks import Block, Heading, Table, Text
from viscoreduce.documents.numbers import general
from viscoreduce.instruments.evaluation import Part, Step, worded
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import take

_MOST_REPEATS = 20


def _steps(reduction: Reduction, row: int) -> Iterator[tuple[Step, float]]:
    """Each step that has a value in this row, once, in the order of the parts."""
    steps, seen = reduction.evaluation.work.steps, set()
    for step in (step for part in Part for step in steps if step.part is part):
        value = float(np.ravel(take(step.value, slice(row, row + 1)))[0])
        if step.key not in seen and not (step.part is Part.SENSORS and np.isnan(value)):
            seen.add(step.key)
            yield step, value


def row_blocks(reduction: Reduction, row: int) -> list[Block]:
    """One of the rows that were kept."""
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
