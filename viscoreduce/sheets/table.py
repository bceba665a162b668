"""The rows and columns beneath a header."""

import re
from bisect import bisect

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import headings, keys, units, vocabulary
from viscoreduce.sheets import marks as habits
from viscoreduce.sheets.encodings import plain
from viscoreduce.sheets.grid import NO_STORED_VALUE, Grid, filled, letters
from viscoreduce.sheets.headings import ColumnHeading, Header
from viscoreduce.sheets.layout import Layout, SheetColumn
from viscoreduce.sheets.numbers import starts_as_number
from viscoreduce.sheets.vocabulary import HARMLESS, LABELS, PROSE, WORDS

_MEAN = re.compile(  # "Avg.", "Mean of point 2"
    r"(mean|average|avg|x̄|mittel(wert)?|moyenne|平均值?)\.?( (of|value))?( point)? ?\d*:?", re.I
)
_SUMMARY = re.compile(rf"{_MEAN.pattern}|(total|sum|Σ|median|min|max|st?d\.?( ?dev)?)\.?:?", re.I)
_VERDICT = re.compile(
    r"(skip|reject|ignore|discard|bad|(in)?valid|use|include|keep)(e?d)?\??", re.I
)
_NO_VALUE = re.compile(rf"#[A-Z/0]+[!?]|#N/A|Err:\d+|{NO_STORED_VALUE}")
_LONE_LABEL = re.compile(r"(?:[^\W\d]{1,6}\.? ?)?#?\d+\w?|[A-Z]")  # "Point 2", "3a", "B"

Rows = dict[int, list[str]]
"""Rows by their numbers."""


def _split_by_comma(row: list[str], width: int, spare: int) -> bool:
    """Whether an unquoted decimal comma has pushed cells past the header, or into its notes."""
    has_spilt = spare > 0 and row[spare].isdigit() and row[spare - 1].isdigit()
    return has_spilt or any(map(str.strip, row[width:]))


def _first_spare(labels: list[str]) -> int:
    """The place of the first of the last columns that hold no readings, or else 0."""
    names = [vocabulary.heading(label)[0] for label in labels]
    end = len(names)
    while end and names[end - 1] in ("exclude", *PROSE):
        end -= 1
    return end if end < len(names) else (end - 1 if names[-1] is None else 0)


def _may_be_key(cells: list[str]) -> bool:
    name = vocabulary.heading(cells[0].split(":")[0])[0]
    is_label = name in WORDS and len(cells) == 3 and all(map(starts_as_number, cells[1:]))
    return name not in (None, "point", "U") and len(cells) <= 3 and not is_label


def _are_readings(cells: list[str], is_excluded: bool, columns: int) -> bool:
    """Whether a row's filled cells are readings, good or bad, and no summary or remark."""
    if _SUMMARY.fullmatch(cells[0]):
        return False
    if any(map(_NO_VALUE.fullmatch, cells)):
        return True
    if (len(cells) == 1 and columns > 1) or (cells[0][0] == "#" and not cells[0][1:].isdigit()):
        return False
    return is_excluded or any(map(starts_as_number, cells)) or sum(map(habits.is_ditto, cells)) > 1


def _is_mean(row: list[str], point: ColumnHeading | None) -> bool:
    """Whether a row's label calls it a mean, or, if it has none, another of its cells."""
    return bool(point and any(map(_MEAN.fullmatch, filled([row[point.place]]) or filled(row))))


def _check_same_table(row: list[str], number: int, header: Header) -> None:
    """Refuse a row of words that gives the rows beneath it other headings or units."""
    if headings.is_header(filled(row)):
        raise InputError("a second table starts here. Give it a sheet of its own.", row=number)
    for name, (place, _, unit) in header.known.items():
        other = row[place].strip("[]() ")
        if unit and other not in ("-", unit) and name not in WORDS and units.is_everyday(other):
            cause = (
                f"the unit changes here from {quoted(unit)} to {quoted(other)}. Write it beside "
                "each number, or give these rows a sheet of their own."
            )
            raise InputError(cause, row=number, column=name)


def _body(layout: Layout, grid: Grid, header: Header, passed: Rows) -> list[list[str]]:
    """The rows of readings. The others go to `passed`."""
    places = [place for place, cell in enumerate(header.labels) if cell.strip()]
    margin, width = places[0], places[-1] + 1
    spare, marks = _first_spare(header.labels[:width]), header.known.get("exclude")
    probe = max((c.place for c in header.known.values() if c.unit), default=width - 1)
    point = header.known.get("point")
    label = point.place if point else margin
    body: list[list[str]] = []
    for number, row in zip(grid.numbers[header.end :], grid.rows[header.end :], strict=True):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        is_ordinary = row[probe][-1:].isdigit() and row[probe][0] in "-0123456789"
        if not (is_ordinary and row[margin][:1].isdigit() and row[label][:1].isdigit()):
            cells = filled(row)
            if not cells or cells == filled(grid.rows[header.index]):
                continue
            if not any(map(starts_as_number, cells)):
                _check_same_table(row, number, header)
            if _may_be_key(cells) and keys.add(layout, cells, number):
                continue
            is_excluded = marks is not None and habits.excludes(row[marks.place])
            if _is_mean(row, point) or not _are_readings(cells, is_excluded, width - margin):
                passed[number] = row
                continue
        if len(row) > width and grid.delimiter == "," and _split_by_comma(row, width, spare):
            layout.broken_rows[len(body)] = (
                "the row has more cells than the header. If a number has a decimal comma, put it "
                "in quotation marks or save the sheet with semicolons."
            )
        body.append(row)
        layout.rows.append(number)
    return body


def _take_lone_labels(layout: Layout, body: list[list[str]], place: int, passed: Rows) -> None:
    """A label in a row of its own belongs to the row of readings beneath, if that has none."""
    for number, row in sorted(passed.items(), reverse=True):
        cells, index = filled(row), bisect(layout.rows, number)
        is_label = cells == filled(row[place : place + 1]) and _LONE_LABEL.fullmatch(cells[0])
        if is_label and index < len(body) and not body[index][place].strip():
            body[index] = [*body[index][:place], cells[0], *body[index][place + 1 :]]
            del passed[number]


def _column(
    name: str, heading: ColumnHeading, body: list[list[str]], numbers: list[int]
) -> SheetColumn:
    place, label, unit = heading
    cells = [row[place] for row in body]
    if name not in WORDS:
        if habits.is_plain(cells):
            return SheetColumn(label, unit, cells)
        cells = habits.without_dead_marks(cells)
    elif not "".join(cells).isprintable():
        cells = list(map(plain, cells))
    copies = habits.copies(cells, over_blanks=name in LABELS)
    for index, origin in copies.items():
        cells[index] = cells[origin]
    return SheetColumn(label, unit, cells, {numbers[i]: numbers[o] for i, o in copies.items()})


def _tell_dead(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Deal with the columns that hold only marks, which would pass for columns left empty."""
    silent = [name for name, c in layout.columns.items() if not any(map(str.strip, c.cells))]
    series = {name: m[1] for name in layout.columns if (m := vocabulary.SENSOR.fullmatch(name))}
    alive = {series[name] for name in series.keys() - silent}
    for name in silent:
        marks = filled([row[header.known[name].place] for row in body])
        if marks and series.get(name) in alive:
            layout.dead.add(name)
        elif faults := [mark for mark in marks if habits.is_logged_fault(mark)]:
            message = f"{name} has no reading, only marks such as {quoted(faults[0])}: not used."
            layout.notices.append(Notice(codes.DEAD_CHANNEL, message))


def _tell_hidden(layout: Layout, header: Header, hidden: set[int]) -> None:
    used = [
        quoted(column.label)
        for name, column in header.known.items()
        if column.place in hidden and name not in PROSE and filled(layout.columns[name].cells)
    ]
    if used:
        message = f"column {some(used)}: hidden in the workbook, but used."
        layout.notices.append(Notice(codes.HIDDEN_COLUMN, message))


def _tell_unknown(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Name each column that is not used, if it is nearly a known one or looks like readings."""
    sample = [row for i, row in enumerate(body[:200]) if i not in layout.broken_rows]
    unheaded = range(len(header.labels), max(map(len, sample), default=0))
    for place, label, unit in [
        *header.others,
        *(ColumnHeading(place, "", "") for place in unheaded),
    ]:
        cells = filled([row[place] for row in sample if place < len(row)])
        meant = vocabulary.meant(label, 0.8, but=layout.columns.keys() | HARMLESS)
        advice = f' Did you mean "{meant}"?' if meant else ""
        if cells and _VERDICT.fullmatch(label):
            advice = " To leave a row out, give a reason in a column headed exclude."
        if advice or habits.are_readings(cells, unit or vocabulary.unit_in(label)):
            name = quoted(label) if label else f"{letters(place)}, which has no heading,"
            message = f"the column {name} is not used.{advice}"
            layout.notices.append(Notice(codes.UNKNOWN_COLUMN, message))


def read(layout: Layout, grid: Grid, header: Header) -> list[int]:
    """Fill in the layout's table, and give the numbers of the rows that are passed over."""
    layout.header_row = grid.numbers[header.index]
    passed: Rows = {}
    body = _body(layout, grid, header, passed)
    if "point" in header.known:
        _take_lone_labels(layout, body, header.known["point"].place, passed)
    for name, heading in header.known.items():
        layout.columns[name] = _column(name, heading, body, layout.rows)
    _tell_dead(layout, header, body)
    _tell_hidden(layout, header, grid.hidden_columns)
    layout.other_columns = [column.label for column in header.others if column.label]
    _tell_unknown(layout, header, body)
    # A ruled form has its points numbered in advance.
    readings = header.readings
    return [
        number
        for number, row in passed.items()
        if not "".join(filled(row)).isdigit() or any(row[place].strip() for place in readings)
    ]
