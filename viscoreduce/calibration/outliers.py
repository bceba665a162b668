"""Typing errors: readings that are outliers among their neighbours or their repeats."""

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
    """The distance of each outlying `y` from its two neighbours in `x`, and zero for the others.

    An outlier lies on the same side of both neighbours, so a step or a slope is none. A distance
    under `least` is never an outlier, and one over `most` always is. Between, the scatter decides.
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


def notice(sheet: Sheet, index: int, column: str, what: str, code: codes.Code) -> Notice:
    """The warning for a cell."""
    place = f"row {sheet.row(index)}, {column}"
    return Notice(code, f"{place}: {what}. Correct it, or exclude the row.")


def among_repeats(
    sheet: Sheet,
    rows: Indices,
    columns: Mapping[str, Array],
    result: Callable[..., Array],
    limits: tuple[float, float],
    noun: str,
    code: codes.Code,
) -> list[Notice]:
    """Warnings for the repeats whose `result`, a function of the columns, is an outlier.

    `limits` are as for `spikes`, but relative. A warning names the column whose median would
    bring the row back among the others.
    """
    values = result(*columns.values())
    deviations = abs(values / np.median(values) - 1)
    far = np.clip(_FAR * _DEVIATIONS * np.median(deviations), min(limits), limits[1])
    if len(values) == 2 and deviations[0] > far / 2:  # Either of the two may be wrong.
        first, second = (sheet.row(int(row)) for row in rows)
        message = f"the {noun}s in rows {first} and {second} differ by {2 * deviations[0]:.1%}."
        return [Notice(code, f"{message} Check them.")]
    found = []
    for index in (i for i in np.argsort(-deviations)[:_MOST_NAMED] if deviations[i] > far):
        left = {}
        for name in columns:
            cells = (np.median(c) if n == name else c[index] for n, c in columns.items())
            left[name] = abs(result(*cells) / np.median(values) - 1)
        blamed = min(left, key=left.__getitem__)
        column = blamed if left[blamed] < deviations[index] / 2 else " or ".join([*columns][:2])
        what = f"the {noun} is {deviations[index] * 100:.2g} % from the others"
        found.append(notice(sheet, int(rows[index]), column, what, code))
    return found
