"""Marks that stand for a value: dittos, missing readings, and merged or struck-out cells."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import filterfalse, takewhile

from viscoreduce import codes
from viscoreduce.messages import Notice, some
from viscoreduce.sheets import headings
from viscoreduce.sheets.encodings import narrow
from viscoreduce.sheets.grid import Grid, cell_at, filled, letters, put
from viscoreduce.sheets.headings import Header
from viscoreduce.sheets.numbers import starts_as_number
from viscoreduce.sheets.vocabulary import LABELS, PROSE, SENSOR, WORDS, heading

DITTO = "〃"
_DITTO = re.compile(
    r"""-? ?(?:["“”„″〃»↓]{1,2}|''|’’|,,|//) ?-?|ditto|do\.?|idem|same|同上""", re.I
)
_NOTHING = r"[-–—−]+|n/?a"
# 9.9E37 is SCPI's infinity and 9.91E37 its not-a-number.
FAULT = re.compile(  # a logger's mark for a failed reading
    r"(?i:\*+|null|[-+]?(?:nan|inf(?:inity)?|o\.?l|ovld|over(?:load|flow| ?range)?"
    r"|under(?: ?range)?|open(?: ?t/?c)?|burn ?out|9[.,]9\d*e\+?0?37)|-9999+(?:[.,][09]*)?)"
)
_MISSING = re.compile(f"{_NOTHING}|{FAULT.pattern}", re.I)
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+(?:e[-+]?\d+)?(?: ?[^\d\s]{1,6}\d?)?|\d+:\d\d[.,]\d+", re.I)
_NO = re.compile(r"no|false|0(?:[.,]0*)?|", re.I)
_WHOLE_ROW = "struck out"


def is_ditto(cell: str) -> bool:
    """Whether a cell is a ditto mark, which repeats the cell above it."""
    return bool(_DITTO.fullmatch(narrow(cell).strip()))


def is_plain(cells: list[str]) -> bool:
    """Whether a column surely holds only numbers and blanks. Quick, for long sheets."""
    joined = " ".join(cells).encode(errors="replace") + b" "
    suspects = [b"- ", b"-9999", b"E", b",,"]
    if b"e" in joined:
        suspects += [b"e37", b"e+37", b"e+037"]
    has_other_characters = joined.translate(None, b"0123456789.,+-e ")
    return not has_other_characters and not any(suspect in joined for suspect in suspects)


def without_missing_marks(cells: list[str]) -> list[str]:
    """The column with a blank wherever a channel gave no reading."""
    dead = {cell for cell in set(cells) if _MISSING.fullmatch(narrow(cell).strip())}
    return ["" if cell in dead else cell for cell in cells] if dead else cells


def filled_down(cells: list[str], blanks_too: bool) -> list[str]:
    """The column with each ditto mark, and each blank if asked, replaced by the cell above."""
    texts = set(filterfalse(str.isdigit, cells))
    marks = {cell for cell in texts if is_ditto(cell) or (blanks_too and not cell.strip())}
    if not marks:
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell in marks else cell)
    return filled


def excludes(cell: str) -> bool:
    """Whether a cell of the column `exclude` leaves its row out."""
    return not _NO.fullmatch(narrow(cell).strip())


def are_readings(cells: list[str], unit: str) -> bool:
    """Whether the filled cells of a column are mostly measured numbers, and not just a count."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(narrow(cell))]
    is_measured = bool(unit) or not all(map(str.isdigit, numbers))
    return is_measured and 2 * len(numbers) > len(cells)


def _unmerge(grid: Grid, header: Header | None) -> None:
    """A merged value holds for each row that it spans, and for each column in the same unit."""
    unit_at = {c.place: c.unit for c in header.known.values()} if header else {}
    for rows, columns in grid.merged:
        top, end = (bisect_left(grid.numbers, n) for n in (rows.start, rows.stop))
        left = columns.start
        if top == end or grid.numbers[top] != rows.start or not cell_at(grid.rows[top], left):
            continue
        value, below = grid.rows[top][left], filter(filled, grid.rows[top + 1 : end])
        if header and top >= header.end:
            unit = starts_as_number(value) and unit_at.get(left)
            places = [p for p, own in unit_at.items() if p in columns and unit and own == unit]
            for place in places:
                put(grid.rows[top], place, value)
            for row in below:
                for place in places or [left]:
                    put(row, place, DITTO)
        elif starts_as_number(value) and not (header and end > header.top):
            for row in below:  # Several keys share the value.
                put(row, left, value)


def _dittos_below(grid: Grid, index: int, place: int) -> Iterator[int]:
    """The indices of the rows whose ditto marks repeat this cell."""
    below = (i for i in range(index + 1, len(grid.rows)) if filled(grid.rows[i]))
    return takewhile(lambda i: is_ditto(cell_at(grid.rows[i], place)), below)


def _exclude(grid: Grid, header: Header, reasons: dict[int, str]) -> None:
    """Mark the rows, and those that repeat a reading which was struck out on its own."""
    for index, reason in list(reasons.items()):
        struck = grid.struck[grid.numbers[index]] if reason != _WHOLE_ROW else set()
        for place in struck.intersection(header.readings):
            reasons = dict.fromkeys(_dittos_below(grid, index, place), reason) | reasons
    if column := header.known.get("exclude"):
        place = column.place
    else:
        place = max(map(len, grid.rows[header.top :]))
        put(grid.rows[header.index], place, "exclude")
    for index, reason in reasons.items():
        if not excludes(cell_at(grid.rows[index], place)):
            put(grid.rows[index], place, reason)


def _strike(grid: Grid, header: Header | None) -> tuple[dict[int, str], list[Notice]]:
    """The reason for excluding each row that has a struck-out reading, and warnings.

    Other struck-out cells are erased, including those of one sensor among several.
    """
    names = {c.place: name for name, c in header.known.items()} if header else {}
    reasons, erased, kept = {}, [], []
    for number, places in sorted(grid.struck.items()):
        row = grid.rows[index := bisect_left(grid.numbers, number)]
        cells = filled(row)
        is_key = 0 < len(cells) <= 3 and heading(cells[0])[0]
        in_table = header and index >= header.end and not is_key
        readings = {p for p, name in names.items() if name not in WORDS and cell_at(row, p)}
        required = [names[p] for p in sorted(places & readings) if not SENSOR.fullmatch(names[p])]
        if in_table and readings and (required or readings <= places):
            reasons[index] = _WHOLE_ROW if readings <= places else f"{some(required)} struck out"
            continue
        for place in (p for p in sorted(places) if cell_at(row, p)):
            name = names.get(place, "note") if in_table else ""
            if name in LABELS:  # without its label, the row would join the point above
                kept.append(f"{letters(place)}{number}")
                continue
            row[place] = ""
            if name not in PROSE:
                erased.append(f"{letters(place)}{number}")
    messages = (
        (erased, "struck out, so not used."),
        (kept, "the label is struck out, but not its readings, so they are used."),
    )
    notices = [Notice(codes.STRUCK_CELL, f"cell {some(at)}: {text}") for at, text in messages if at]
    return reasons, notices


def spell_out(grid: Grid) -> list[Notice]:
    """Turn merged and struck-out cells into dittos and excluded rows. Warn of erased cells."""
    if not grid.merged and not grid.struck:
        return []
    # A struck-out heading must not count as a duplicate of the one that replaced it.
    seen = [
        ["" if place in grid.struck[number] else cell for place, cell in enumerate(row)]
        if number in grid.struck
        else row
        for number, row in zip(grid.numbers, grid.rows, strict=True)
    ]
    header = headings.read(Grid(seen, grid.numbers))
    reasons, notices = _strike(grid, header)
    _unmerge(grid, header)
    if header and reasons:
        _exclude(grid, header, reasons)
    return notices
