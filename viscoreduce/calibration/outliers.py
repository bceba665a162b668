"""Slips of the pen: a reading that stands apart from its neighbours, or from its repeats."""

from collections.abc import Callable, Mapping

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.messages import Notice
from viscoreduce.sheets.sheet import Sheet

_DEVIATIONS = 1.4826  # a normal distribution's standard deviation over its median deviation
_FAR = 6  # standard deviations
_MOST_NAMED = 5


def spikes(x: Array, y: Array, least: float, most: float) -> Array:
    """How far each `y` stands from the two beside it in `x`; zero unless it stands apart.

    It must lie on the same side of both, so that a step or a slope is no spike, and further than
    neighbours usually differ. Less than `least` is never far, and `most` always is.
    """
    found, order, count = np.zeros(len(y)), np.argsort(x, kind="stable"), len(y)
    if count < 3:
        return found
    x, y = x[order], y[order]
    if count >= 4 and np.any(moved := np.diff(x) > 0):
        y = y - x * np.median(np.diff(y)[moved] / np.diff(x)[moved])
    left, right = y - y[[2, *range(count - 1)]], y - y[[*range(1, count), -3]]
    nearer = np.minimum(abs(left), abs(right)) * (left * right > 0)
    far = np.clip(_FAR * _DEVIATIONS * np.sort(abs(np.diff(y)))[(count - 2) // 2], least, most)
    found[order] = np.where(nearer > far, (left + right) / 2, 0)
    return found


def apart(sheet: Sheet, index: int, column: str, what: str, code: codes.Code) -> Notice:
    """The warning for a cell."""
    return Notice(code, f"row {sheet.row(index)}, {column}: {what}. Check it, or exclude the row.")


def among_repeats(
    sheet: Sheet,
    rows: Indices,
    columns: Mapping[str, Array],
    result: Callable[..., Array],
    limits: tuple[float, float],
    noun: str,
) -> list[Notice]:
    """Warnings for the repeats whose `result`, a function of the columns, stands apart.

    `limits` are as for `spikes`, but relative. The column to blame is the one whose usual value
    would bring the row back.
    """
    values = result(*columns.values())
    deviations = abs(values / np.median(values) - 1)
    far = np.clip(_FAR * _DEVIATIONS * np.median(deviations), min(limits), limits[1])
    if len(values) == 2 and deviations[0] > far / 2:  # neither can be told from the other
        first, second = (sheet.row(int(row)) for row in rows)
        message = f"the {noun}s in rows {first} and {second} differ by {2 * deviations[0]:.1%}."
        return [Notice(codes.named(f"{noun}s-differ"), f"{message} Check them.")]
    found = []
    for index in (i for i in np.argsort(-deviations)[:_MOST_NAMED] if deviations[i] > far):
        left = {}
        for name in columns:
            cells = (np.median(c) if n == name else c[index] for n, c in columns.items())
            left[name] = abs(result(*cells) / np.median(values) - 1)
        blamed = min(left, key=left.__getitem__)
        column = blamed if left[blamed] < deviations[index] / 2 else " or ".join([*columns][:2])
        what = f"the {noun} is {deviations[index] * 100:.2g} % from the others"
        found.append(apart(sheet, int(rows[index]), column, what, codes.named(f"{noun}s-differ")))
    return found
