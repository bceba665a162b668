"""Sorting a sheet's cells into keys and a table, among its titles, gaps and notes."""

import re
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import headings, limits, marks, numbers, units, vocabulary
from viscoreduce.sheets.encodings import narrow, plain
from viscoreduce.sheets.grid import NO_STORED_VALUE, Grid, cell_at, filled, letters
from viscoreduce.sheets.headings import ColumnHeading, Header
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
_TEXT_KEYS = (vocabulary.KEYS | WORDS) - {"point"}
_FREE_TEXT = ("note", "source", "omit", "why")
_ONE_WORD = ("rig", "kind", "phase", "type", "curve", "simulated")


@dataclass(frozen=True)
class KeyRow:
    """A `key,value` row."""

    label: str
    text: str
    unit: str
    row: int


@dataclass(frozen=True)
class SheetColumn:
    """A column of the table. Ditto marks have been replaced by the cells that they repeat."""

    label: str
    unit: str
    cells: list[str]


@dataclass(frozen=True)
class Excluded:
    """A row that is left out, with its point's label and its cells by column."""

    row: int
    point: str
    reason: str
    cells: dict[str, str] = field(default_factory=dict)


@dataclass
class Layout:
    """A sheet's parts. `rows` numbers the table's rows as a spreadsheet program would."""

    keys: dict[str, KeyRow] = field(default_factory=dict)
    columns: dict[str, SheetColumn] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    header_row: int | None = None
    broken_rows: dict[int, str] = field(default_factory=dict)  # the cause, by the row's index
    other_columns: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    dead: set[str] = field(default_factory=set)  # sensors that are logged, but give no reading
    code_page: str | None = None

    def labels(self) -> list[str]:
        """The label of each row's point. Without labels, rows are numbered, excluded ones too."""
        rows = self.rows if self.header_row is not None else [0]
        if key := self.keys.get("point"):
            return [key.text] * len(rows)
        cells = self.columns["point"].cells if "point" in self.columns else []
        if any(map(str.strip, cells)):
            typed = (" ".join(narrow(cell).split()) for cell in cells)
            return [label or f"row {row}" for label, row in zip(typed, rows, strict=True)]
        excluded = [one.row for one in self.excluded]
        return [str(place + bisect(excluded, row)) for place, row in enumerate(rows, 1)]

    def warn(self, code: codes.Code, message: str, points: Iterable[str] = ()) -> None:
        """Add a warning about the sheet, or about some of its points."""
        self.notices.append(Notice(code, message, points=tuple(dict.fromkeys(points))))


def _add_key(layout: Layout, cells: list[str], row: int) -> bool:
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
    for place, cell in enumerate(values[1:-1] if name not in _FREE_TEXT else [], 1):
        if vocabulary.heading(cell)[0] and not units.is_everyday(cell):  # a further key in the row
            own, further = [label, *values[:place]], values[place:]
            return _add_key(layout, own, row) and _add_key(layout, further, row)
    if not values:
        return True
    is_quantity = starts_as_number(values[0]) and units.is_everyday(values[0].partition(" ")[2])
    is_whole = is_quantity and name not in WORDS and not any(map(starts_as_number, values[1:]))
    if values[1:] and (is_whole or name in _ONE_WORD):  # The other cells are words about it.
        remark, values = quoted(", ".join(values[1:])), values[:1]
        layout.warn(codes.PASSED_OVER, f"{remark}, in row {row}, is not used.")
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


def _check_not_transposed(grid: Grid) -> None:
    """Refuse a table whose headings are in a column instead of a row."""
    sideways = [
        number
        for number, cells in zip(grid.numbers, map(filled, grid.rows), strict=True)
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


def _is_split_by_comma(row: list[str], labels: list[str]) -> bool:
    """Whether an unquoted decimal comma has pushed cells past the header, or into its notes."""
    names = [vocabulary.heading(label)[0] for label in labels]
    end = len(names) - (names[-1] is None)  # where the final columns of text start
    while end and names[-1] and names[end - 1] in ("exclude", *PROSE):
        end -= 1
    has_shifted = 0 < end < len(names) and row[end].isdigit() and row[end - 1].isdigit()
    return has_shifted or any(map(str.strip, row[len(names) :]))


def _are_readings(cells: list[str], is_excluded: bool, columns: int) -> bool:
    """Whether a row's filled cells are readings, good or bad, and not a summary or a remark."""
    if _SUMMARY.fullmatch(cells[0]):
        return False
    if any(map(_NO_VALUE.fullmatch, cells)):
        return True
    if (len(cells) == 1 and columns > 1) or (cells[0][0] == "#" and not cells[0][1:].isdigit()):
        return False
    return is_excluded or any(map(starts_as_number, cells)) or sum(map(marks.is_ditto, cells)) > 1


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


def _body(layout: Layout, grid: Grid, header: Header, ignored: set[int]) -> list[list[str]]:
    """The rows of readings. The others go to `ignored`."""
    places = [place for place, cell in enumerate(header.labels) if cell.strip()]
    margin, width = places[0], places[-1] + 1
    labels, point, exclude = header.labels[:width], *map(header.known.get, ("point", "exclude"))
    probe = max((c.place for c in header.known.values() if c.unit), default=width - 1)
    label = point.place if point else margin
    body, lone_label = list[list[str]](), None
    for number, row in zip(grid.numbers[header.end :], grid.rows[header.end :], strict=True):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        # Most rows are plain numbers. This quick test spares them the slow ones below.
        is_ordinary = row[probe][-1:].isdigit() and row[probe][0] in "-0123456789"
        if not (is_ordinary and row[margin][:1].isdigit() and row[label][:1].isdigit()):
            cells = filled(row)
            if not cells or cells == filled(grid.rows[header.index]):
                continue
            name = vocabulary.heading(cells[0].split(":")[0])[0]
            if not (any(map(starts_as_number, cells)) or (len(cells) == 2 and name in _TEXT_KEYS)):
                _check_same_table(row, number, header)
            is_label = name in WORDS and len(cells) == 3 and all(map(starts_as_number, cells[1:]))
            may_be_key = name not in (None, "point", "U") and len(cells) <= 3 and not is_label
            if may_be_key and _add_key(layout, cells, number):
                continue
            is_excluded = exclude is not None and marks.excludes(row[exclude.place])
            is_mean = point and any(map(_MEAN.fullmatch, filled([row[point.place]]) or cells))
            if is_mean or not _are_readings(cells, is_excluded, width - margin):
                # A printed form numbers its points in advance, so a number alone is not reported.
                if not "".join(cells).isdigit() or filled([row[at] for at in header.readings]):
                    ignored.add(number)
                if point and cells == filled([row[label]]) and _LONE_LABEL.fullmatch(cells[0]):
                    lone_label = number, cells[0]
                continue
        if lone_label and not row[label].strip():  # The label was in a row of its own, above.
            row = [*row[:label], lone_label[1], *row[label + 1 :]]
            ignored.discard(lone_label[0])
        lone_label = None
        if len(row) > width and grid.delimiter == "," and _is_split_by_comma(row, labels):
            layout.broken_rows[len(body)] = (
                "the row has more cells than the header. If a number has a decimal comma, put it "
                "in quotation marks or save the sheet with semicolons."
            )
        body.append(row)
        layout.rows.append(number)
    return body


def _add_columns(layout: Layout, header: Header, body: list[list[str]], hidden: set[int]) -> None:
    used_unseen = []
    for name, (place, label, unit) in header.known.items():
        cells = [row[place] for row in body]
        if name in WORDS:
            cells = cells if "".join(cells).isprintable() else list(map(plain, cells))
            cells = marks.filled_down(cells, blanks_too=name in LABELS)
        elif not marks.is_plain(cells):
            cells = marks.filled_down(marks.without_missing_marks(cells), blanks_too=False)
        layout.columns[name] = SheetColumn(label, unit, cells)
        if place in hidden and name not in PROSE and filled(cells):
            used_unseen.append(quoted(label))
    if used_unseen:
        message = f"column {some(used_unseen)}: hidden in the workbook, but used."
        layout.warn(codes.HIDDEN_COLUMN, message)


def _warn_of_dead_channels(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Find the columns that hold only missing-value marks. They would look like empty ones."""
    empty = [name for name, c in layout.columns.items() if not any(map(str.strip, c.cells))]
    series = {name: m[1] for name in layout.columns if (m := vocabulary.SENSOR.fullmatch(name))}
    alive = {series[name] for name in series.keys() - empty}
    for name in empty:
        cells = filled([row[header.known[name].place] for row in body])
        if cells and series.get(name) in alive:
            layout.dead.add(name)
        elif faults := list(filter(marks.FAULT.fullmatch, cells)):
            cause = f"{name} has no reading, only marks such as {quoted(faults[0])}."
            layout.warn(codes.DEAD_CHANNEL, f"{cause} It is not used.")


def _warn_of_unknown_columns(layout: Layout, header: Header, body: list[list[str]]) -> None:
    """Name each column that is not used, if it is nearly a known one or looks like readings."""
    layout.other_columns = [column.label for column in header.others if column.label]
    sample = [row for i, row in enumerate(body[:200]) if i not in layout.broken_rows]
    unheaded = range(len(header.labels), max(map(len, sample), default=0))
    for place, label, unit in header.others + [ColumnHeading(p, "", "") for p in unheaded]:
        cells = filled([cell_at(row, place) for row in sample])
        meant = vocabulary.nearest_name(label, 0.8, but=layout.columns.keys() | HARMLESS)
        advice = f' Did you mean "{meant}"?' if meant else ""
        if cells and _LIKE_EXCLUDE.fullmatch(label):
            advice = " To leave a row out, write a reason in a column headed exclude."
        if advice or marks.are_readings(cells, unit or vocabulary.unit_in(label)):
            name = quoted(label) if label else f"{letters(place)}, which has no heading,"
            layout.warn(codes.UNKNOWN_COLUMN, f"the column {name} is not used.{advice}")


def _leave_out(layout: Layout, cells: list[str]) -> None:
    """Take the rows that the column `exclude` marks out of the table."""
    labels, kept, by_reason = layout.labels(), [], dict[str, list[int]]()
    for index, mark in enumerate(cells):
        reason = " ".join(mark.split())
        # In a broken row, digits are those that followed a decimal comma.
        if marks.excludes(mark) and not (index in layout.broken_rows and reason.isdigit()):
            row = {name: column.cells[index] for name, column in layout.columns.items()}
            layout.excluded.append(Excluded(layout.rows[index], labels[index], reason, row))
            by_reason.setdefault(reason, []).append(index)
        else:
            kept.append(index)
    for reason, rows in by_reason.items():
        message = f"{_rows_are([layout.rows[i] for i in rows])} excluded: {quoted(reason, 200)}."
        layout.warn(codes.EXCLUDED_ROW, message, (labels[index] for index in rows))
    broken = layout.broken_rows
    layout.broken_rows = {new: broken[old] for new, old in enumerate(kept) if old in broken}
    layout.rows = [layout.rows[index] for index in kept]
    for column in layout.columns.values():
        column.cells[:] = [column.cells[index] for index in kept]


def _rows_are(numbers: list[int]) -> str:
    return f"rows {some(numbers)} are" if len(numbers) > 1 else f"row {numbers[0]} is"


def _warn_of_hidden_rows(layout: Layout, hidden: set[int]) -> None:
    points = dict(zip(layout.rows, layout.labels(), strict=False))
    if rows := sorted(hidden & {*points, *(key.row for key in layout.keys.values())}):
        message = (
            f"{_rows_are(rows)} hidden in the workbook, but used. To leave a row out, "
            "strike it out or write a reason in a column headed exclude."
        )
        layout.warn(codes.HIDDEN_ROW, message, (points[row] for row in rows if row in points))


def _resolve_key_and_column(layout: Layout) -> None:
    """Where a name is both a key and a column, keep the one that is meant."""
    for name in sorted(layout.keys.keys() & layout.columns.keys()):
        key = layout.keys[name]
        if not filled(layout.columns[name].cells):
            del layout.columns[name]
        elif name == "time" and (
            "time" not in key.label.lower() or (not key.unit and numbers.may_be_clock(key.text))
        ):  # the whole run's duration, or when it began
            del layout.keys[name]
            layout.warn(codes.PASSED_OVER, f"{quoted(key.label)}, in row {key.row}, is not used.")
        elif name not in HARMLESS:
            cause = f"{name} is both a key and a column. Keep one."
            raise InputError(cause, row=key.row, column=name)


def arrange(grid: Grid) -> Layout:
    """Sort a grid of cells into keys and columns. A warning names whatever is ignored."""
    layout = Layout(notices=marks.spell_out(grid), code_page=grid.code_page)
    header, ignored = headings.read(grid), set[int]()
    top = header.top if header else None
    if not header:
        _check_not_transposed(grid)
    for number, row in zip(grid.numbers, grid.rows[:top], strict=False):
        if (cells := filled(row)) and not _add_key(layout, cells, number) and len(cells) > 1:
            ignored.add(number)
    if header:
        layout.header_row = grid.numbers[header.index]
        body = _body(layout, grid, header, ignored)
        _add_columns(layout, header, body, grid.hidden_columns)
        _warn_of_dead_channels(layout, header, body)
        _warn_of_unknown_columns(layout, header, body)
    _resolve_key_and_column(layout)
    if exclude := layout.columns.pop("exclude", None):
        _leave_out(layout, exclude.cells)
    time = layout.columns.get("time")
    if time and ":" not in time.unit and numbers.advance_like_a_clock(time.cells):
        message = (
            f"the column {quoted(time.label)} is read as durations in minutes and seconds, but "
            'it looks like times of day. If they are durations, use the heading "time [mm:ss]".'
        )
        layout.warn(codes.CLOCK_TIME, message)
    if grid.hidden:
        _warn_of_hidden_rows(layout, grid.hidden)
    if ignored:
        message = f"{_rows_are(sorted(ignored))} not used: no key or readings were found there."
        layout.warn(codes.PASSED_OVER, message)
    return layout
