"""Reading a sheet's `key,value` rows, and the rows and columns below its header."""

import re
from bisect import bisect
from collections.abc import Sequence

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import headings, limits, marks, units, vocabulary
from viscoreduce.sheets.encodings import plain
from viscoreduce.sheets.grid import NO_STORED_VALUE, Grid, filled, letters
from viscoreduce.sheets.headings import ColumnHeading, Header
from viscoreduce.sheets.layout import KeyRow, Layout, SheetColumn
from viscoreduce.sheets.numbers import starts_as_number
from viscoreduce.sheets.vocabulary import HARMLESS, LABELS, PROSE, WORDS

_MEAN = re.compile(  # "Avg.", "Mean of point 2"
    r"(mean|average|avg|x̄|mittel(wert)?|moyenne|平均值?)\.?( (of|value))?( point)? ?\d*:?", re.I
)
_SUMMARY = re.compile(rf"{_MEAN.pattern}|(total|sum|Σ|median|min|max|st?d\.?( ?dev)?)\.?:?", re.I)
_LIKE_EXCLUDE = re.compile(
    r"(skip|reject|ignore|discard|bad|(in)?valid|use|include|keep)(e?d)?\??", re.I
)
_NO_VALUE = re.compile(rf"#[A-Z/0]+[!?]|#N/A|Err:\d+|{NO_STORED_VALUE}")
_LONE_LABEL = re.compile(r"(?:[^\W\d]{1,6}\.? ?)?#?\d+\w?|[A-Z]")  # "Point 2", "3a", "B"
_ONE_WORD = ("rig", "kind", "phase", "type", "curve", "simulated")

Rows = dict[int, list[str]]
"""Rows by their numbers."""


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


def add_key(layout: Layout, cells: list[str], row: int) -> bool:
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
        return add_key(layout, own, row) and add_key(layout, further, row)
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


def _split_by_comma(row: list[str], width: int, text_start: int) -> bool:
    """Whether an unquoted decimal comma has pushed cells past the header, or into its notes."""
    has_shifted = text_start > 0 and row[text_start].isdigit() and row[text_start - 1].isdigit()
    return has_shifted or any(map(str.strip, row[width:]))


def _first_text_column(labels: list[str]) -> int:
    """The position at which the table's final columns of text start, or 0 if it has none."""
    names = [vocabulary.heading(label)[0] for label in labels]
    end = len(names)
    while end and names[end - 1] in ("exclude", *PROSE):
        end -= 1
    if end < len(names):
        return end
    return end - 1 if names[-1] is None else 0


def _may_be_key(cells: list[str]) -> bool:
    name = vocabulary.heading(cells[0].split(":")[0])[0]
    is_label = name in WORDS and len(cells) == 3 and all(map(starts_as_number, cells[1:]))
    return name not in (None, "point", "U") and len(cells) <= 3 and not is_label


def _are_readings(cells: list[str], is_excluded: bool, columns: int) -> bool:
    """Whether a row's filled cells are readings, good or bad, and not a summary or a remark."""
    if _SUMMARY.fullmatch(cells[0]):
        return False
    if any(map(_NO_VALUE.fullmatch, cells)):
        return True
    if (len(cells) == 1 and columns > 1) or (cells[0][0] == "#" and not cells[0][1:].isdigit()):
        return False
    return is_excluded or any(map(starts_as_number, cells)) or sum(map(marks.is_ditto, cells)) > 1


def _is_mean(row: list[str], point: ColumnHeading | None) -> bool:
    """Whether a row's label calls it a mean, or, if it has none, another of its cells."""
    return bool(point and any(map(_MEAN.fullmatch, filled([row[point.place]]) or filled(row))))


def _check_same_table(row: list[str], number: int, header: Header) -> None:
    """Refuse a row of words that gives the rows below it other headings or units."""
    if headings.is_header(filled(row)):
        raise InputError("a second table starts here. Move it to a separate sheet.", row=number)
    for name, (place, _, unit) in header.known.items():
        other = row[place].strip("[]() ")
        if unit and other not in ("-", unit) and name not in WORDS and units.is_everyday(other):
            cause = (
                f"the unit changes here from {quoted(unit)} to {quoted(other)}. Write the unit "
                "beside each number, or move these rows to a separate sheet."
            )
            raise InputError(cause, row=number, column=name)


def _body(layout: Layout, grid: Grid, header: Header, ignored: Rows) -> list[list[str]]:
    """The rows of readings. The others go to `ignored`."""
    places = [place for place, cell in enumerate(header.labels) if cell.strip()]
    margin, width = places[0], places[-1] + 1
    text_start, exclude = _first_text_column(header.labels[:width]), header.known.get("exclude")
    probe = max((c.place for c in header.known.values() if c.unit), default=width - 1)
    point = header.known.get("point")
    label = point.place if point else margin
    body: list[list[str]] = []
    for number, row in zip(grid.numbers[header.end :], grid.rows[header.end :], strict=True):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        # Most rows are plain numbers. This quick test spares them the slow ones below.
        is_ordinary = row[probe][-1:].isdigit() and row[probe][0] in "-0123456789"
        if not (is_ordinary and row[margin][:1].isdigit() and row[label][:1].isdigit()):
            cells = filled(row)
            if not cells or cells == filled(grid.rows[header.index]):
                continue
            if not any(map(starts_as_number, cells)):
                _check_same_table(row, number, header)
            if _may_be_key(cells) and add_key(layout, cells, number):
                continue
            is_excluded = exclude is not None and marks.excludes(row[exclude.place])
            if _is_mean(row, point) or not _are_readings(cells, is_excluded, width - margin):
                ignored[number] = row
                continue
        if len(row) > width and grid.delimiter == "," and _split_by_comma(row, width, text_start):
            layout.broken_rows[len(body)] = (
                "the row has more cells than the header. If a number has a decimal comma, put it "
                "in quotation marks or save the sheet with semicolons."
            )
        body.append(row)
        layout.rows.append(number)
    return body


def _take_lone_labels(layout: Layout, body: list[list[str]], place: int, ignored: Rows) -> None:
    """A label in a row of its own belongs to the row of readings below, if that has none."""
    for number, row in sorted(ignored.items(), reverse=True):
        cells, index = filled(row), bisect(layout.rows, number)
        is_label = cells == filled(row[place : place + 1]) and _LONE_LABEL.fullmatch(cells[0])
        if is_label and index < len(body) and not body[index][place].strip():
            body[index] = [*body[index][:place], cells[0], *body[index][place + 1 :]]
            del ignored[number]


def _column(name: str, heading: ColumnHeading, body: list[list[str]]) -> SheetColumn:
    place, label, unit = heading
    cells = [row[place] for row in body]
    if name not in WORDS:
        if marks.is_plain(cells):
            return SheetColumn(label, unit, cells)
        cells = marks.without_missing_marks(cells)
    elif not "".join(cells).isprintable():
        cells = list(map(plain, cells))
    return SheetColumn(label, unit, marks.filled_down(cells, blanks_too=name in LABELS))


def _warn_of_dead_channels(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Find the columns that hold only missing-value marks. They would look like empty ones."""
    empty = [name for name, c in layout.columns.items() if not any(map(str.strip, c.cells))]
    series = {name: m[1] for name in layout.columns if (m := vocabulary.SENSOR.fullmatch(name))}
    alive = {series[name] for name in series.keys() - empty}
    for name in empty:
        cells = filled([row[header.known[name].place] for row in body])
        if cells and series.get(name) in alive:
            layout.dead.add(name)
        elif faults := list(filter(marks.is_logged_fault, cells)):
            message = (
                f"{name} has no reading, only marks such as {quoted(faults[0])}. It is not used."
            )
            layout.notices.append(Notice(codes.DEAD_CHANNEL, message))


def _warn_of_hidden_columns(layout: Layout, header: Header, hidden: set[int]) -> None:
    used = [
        quoted(column.label)
        for name, column in header.known.items()
        if column.place in hidden and name not in PROSE and filled(layout.columns[name].cells)
    ]
    if used:
        message = f"column {some(used)}: hidden in the workbook, but used."
        layout.notices.append(Notice(codes.HIDDEN_COLUMN, message))


def _warn_of_unknown_columns(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Name each column that is not used, if it is nearly a known one or looks like readings."""
    sample = [row for i, row in enumerate(body[:200]) if i not in layout.broken_rows]
    unheaded = range(len(header.labels), max(map(len, sample), default=0))
    for place, label, unit in header.others + [ColumnHeading(p, "", "") for p in unheaded]:
        cells = filled([row[place] for row in sample if place < len(row)])
        meant = vocabulary.nearest_name(label, 0.8, but=layout.columns.keys() | HARMLESS)
        advice = f' Did you mean "{meant}"?' if meant else ""
        if cells and _LIKE_EXCLUDE.fullmatch(label):
            advice = " To leave a row out, write a reason in a column headed exclude."
        if advice or marks.are_readings(cells, unit or vocabulary.unit_in(label)):
            name = quoted(label) if label else f"{letters(place)}, which has no heading,"
            message = f"the column {name} is not used.{advice}"
            layout.notices.append(Notice(codes.UNKNOWN_COLUMN, message))


def read(layout: Layout, grid: Grid, header: Header) -> list[int]:
    """Fill in the layout's table, and give the numbers of the rows that are ignored."""
    layout.header_row = grid.numbers[header.index]
    ignored: Rows = {}
    body = _body(layout, grid, header, ignored)
    if "point" in header.known:
        _take_lone_labels(layout, body, header.known["point"].place, ignored)
    for name, heading in header.known.items():
        layout.columns[name] = _column(name, heading, body)
    _warn_of_dead_channels(layout, header, body)
    _warn_of_hidden_columns(layout, header, grid.hidden_columns)
    layout.other_columns = [column.label for column in header.others if column.label]
    _warn_of_unknown_columns(layout, header, body)
    # A printed form numbers its points in advance, so a row with only a number is not reported.
    readings = header.readings
    return [
        number
        for number, row in ignored.items()
        if not "".join(filled(row)).isdigit() or any(row[place].strip() for place in readings)
    ]
