"""The `key,value` rows of a sheet."""

import re
from collections.abc import Sequence

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted
from viscoreduce.sheets import limits, units, vocabulary
from viscoreduce.sheets.encodings import plain
from viscoreduce.sheets.grid import filled
from viscoreduce.sheets.layout import KeyRow, Layout
from viscoreduce.sheets.numbers import starts_as_number
from viscoreduce.sheets.vocabulary import HARMLESS, PROSE, WORDS

_ONE_WORD = ("rig", "kind", "phase", "type", "curve", "simulated")


def _next_key(values: list[str]) -> int | None:
    """Where a further key, with a value of its own, starts among the cells after a key."""
    for place, cell in enumerate(values[1:-1], 1):
        if vocabulary.heading(cell)[0] and not units.is_everyday(cell):
            return place
    return None


def _is_value_with_remark(values: list[str]) -> bool:
    """Whether the first cell is a number with its unit, and the others are words about it."""
    unit = values[0].partition(" ")[2]
    has_unit = starts_as_number(values[0]) and units.is_everyday(unit)
    return has_unit and not any(map(starts_as_number, values[1:]))


def add(layout: Layout, cells: list[str], row: int) -> bool:
    """Add the row to the layout as a key and its value. Returns False if it is not a key."""
    label, *values = cells
    name, unit = vocabulary.heading(label)
    if name is None and (inline := re.fullmatch(r"#?\s*([^:=]{1,40})[:=]\s*(\S.*)", label, re.S)):
        label, values = inline[1], [inline[2], *values]
        name, unit = vocabulary.heading(label)
    if name is None:
        meant = vocabulary.nearest_name(label) if values else None
        is_word = meant in WORDS | vocabulary.KEYS
        if meant and meant not in HARMLESS and (is_word or starts_as_number(values[0])):
            raise InputError(f'unknown key {quoted(label)}. Did you mean "{meant}"?', row=row)
        return False
    if name in PROSE and len(values) > 1 and all(vocabulary.heading(v)[0] in WORDS for v in values):
        return False  # a row of captions
    if name == "exclude":
        raise InputError(
            "exclude must be a column. Write the reason in each row to leave out.", row=row
        )
    name = "note" if name == "remark" else name  # above the table, it is about the whole sheet
    if name not in ("note", "source", "omit", "why") and (place := _next_key(values)):
        own, further = [label, *values[:place]], values[place:]
        return add(layout, own, row) and add(layout, further, row)
    if len(values) > 1 and (
        name in _ONE_WORD or (name not in WORDS and _is_value_with_remark(values))
    ):
        remark = quoted(", ".join(values[1:]))
        layout.notices.append(Notice(codes.PASSED_OVER, f"{remark}, in row {row}, is not used."))
        values = values[:1]
    if not values:
        return True
    # A unit may have its own cell. Other cells are joined by commas, so that they form no number.
    has_unit = len(values) == 2 and not values[1][0].isdigit() and starts_as_number(values[0])
    text = values[0] if len(values) == 1 else (" " if has_unit else ", ").join(values)
    if earlier := layout.keys.get(name):
        if name not in PROSE:
            raise InputError(f"{name} is given twice, here and in row {earlier.row}.", row=row)
        text = f"{earlier.text} {text}"
    if len(text) > limits.CELL_CHARACTERS:
        raise InputError(f"a cell may have at most {limits.CELL_CHARACTERS} characters.", row=row)
    layout.keys[name] = KeyRow(label, plain(text), unit, row)
    return True


def check_not_transposed(rows: list[list[str]], numbers: Sequence[int]) -> None:
    """Refuse a table whose headings are in a column instead of a row."""
    sideways = [
        number
        for number, cells in zip(numbers, map(filled, rows), strict=False)
        if cells
        and vocabulary.heading(cells[0])[0] not in (None, *WORDS, *vocabulary.KEYS)
        and sum(map(starts_as_number, cells[1:])) > 1
        and not any(vocabulary.heading(c)[0] for c in cells[1:] if not units.is_everyday(c))
    ]
    if len(sideways) > 1:
        raise InputError(
            "the table is transposed: its headings are in a column. Put them in one row, with "
            "each set of readings in a row below. In a spreadsheet program: copy the table, "
            "then Paste Special, Transpose.",
            row=sideways[0],
        )
