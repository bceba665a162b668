"""Where a log's table begins, what its columns are called, and which of them holds the time.

The rig's layout keys override each of these guesses.
"""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from viscoreduce.datalog import stated_units
from viscoreduce.datalog.times import CLOCK, DATE, pattern_of
from viscoreduce.instruments.logger import Logger
from viscoreduce.messages import InputError, quoted, some, suggestion
from viscoreduce.sheets import encodings, numbers, seals

Row = list[str]

_HEAD_LINES = 600
_LONGEST_LINE = 20_000
_HEADING_ROWS = 12  # the most lines from the headings to the first readings
_SAMPLE = 9  # the first rows, which show how many cells a line should have
_TIME = re.compile(
    r"(?i:time(?!r|out)|\bdate|elapsed|zeit|datum|heure|temps\b|fecha|hora\b|tiempo|^x_value$"
    r"|^(milli)?sec(ond)?s$|^minutes$|^hours$)|^t(?:$|[ _/]*[\[(]?(?:m?s|min|h)\b)"
)
_UNIX_TIME = re.compile(r"[12]\d{9}(?:\d{3})?(?:[.,]\d+)?")
_CHANNEL = re.compile(r"(?i)(ch|chan|channel|kanal|canal|sensor|tag|name)[ _]?(no\.?|id|name|#)?")
_POSITION = re.compile(r"#([1-9]\d{0,3})")


@dataclass(frozen=True)
class LogHeader:
    """The start of a log. Lines and columns are counted from 0.

    `above` holds the lines before the readings, and `sample` the first rows of readings that fit.
    `time` is the column of times, after the column of dates if that is separate.
    """

    encoding: str
    delimiter: str
    decimal: str
    above: list[Row]
    heading_line: int
    unit_line: int | None
    names: list[str]
    units: list[str]
    unit_columns: dict[int, int]  # for each column of readings that has one
    time: list[int]
    sample: list[Row]

    @property
    def channels(self) -> dict[str, int]:
        """The columns besides the time's, by their name, or by position if that is not unique."""
        skipped, counts = {*self.time, *self.unit_columns.values()}, Counter(self.names)
        return {
            name if name and counts[name] == 1 else f"#{place + 1}": place
            for place, name in enumerate(self.names)
            if place not in skipped and (name or any(self.first_cells(place)))
        }

    def first_cells(self, place: int) -> list[str]:
        """A column's cells in the first rows."""
        return [row[place] if place < len(row) else "" for row in self.sample]

    def place_of(self, channel: str) -> int:
        """A channel's column. Case, spaces and the unit may be left out of its name."""
        found = _places(self.names, channel)
        if len(found) > 1:
            positions = some([f'"#{place + 1}"' for place in found])
            raise InputError(
                f"the log has several columns called {quoted(channel)}. In the rig's [logger] "
                f"channels, give the position of one instead: {positions}."
            )
        if not found:
            raise InputError(
                f"the log has no channel {quoted(channel)}. {suggestion(channel, self.channels)} "
                f"If the headings are not in line {self.heading_line + 1}, set heading_line in "
                "the rig's [logger] table."
            )
        return found[0]

    def says(self, word: str) -> bool:
        """Whether the lines above the headings contain a word."""
        rows = self.above[: self.heading_line]
        return any(word in cell.casefold() for row in rows for cell in row)

    def stated(self, label: str) -> list[str]:
        """What follows a label in each line above the readings that has it, the last line first."""
        lines = (" ".join(row) for row in reversed(self.above))
        matches = (re.match(rf"[#\s]*(?:{label})[\s:=]+(.*)", line, re.I) for line in lines)
        return [match[1] for match in matches if match]


def _folded(name: str) -> str:
    return "".join(encodings.narrow(name).casefold().split())


def _places(names: Row, wanted: str) -> list[int]:
    """The columns that a name, or a position such as "#3", may refer to."""
    if position := _POSITION.fullmatch(wanted):
        return [int(position[1]) - 1] if int(position[1]) <= len(names) else []
    if wanted in names:
        return [place for place, name in enumerate(names) if name == wanted]
    key, folded = _folded(wanted), [_folded(name.lstrip("# ")) for name in names]
    if key not in folded:
        folded = [stated_units.split(name)[0] for name in folded]
    return [place for place, name in enumerate(folded) if name == key]


def text_of(content: bytes, encoding: str) -> "io.TextIOWrapper[io.BytesIO]":
    """The log as a stream of text, so that a long one is never held twice."""
    return io.TextIOWrapper(io.BytesIO(content), encoding, "replace")


def tidied(text: str) -> str:
    """Text without null characters and byte-order marks, and with plain spaces."""
    if not text.isascii():
        text = text.replace("\ufeff", "").replace("\xa0", " ").replace("\u202f", " ")
    return text.replace("\0", "")


def first_lines(content: bytes, count: int) -> tuple[list[str], str]:
    """The log's first lines, and its encoding."""
    encoding = encodings.name_of(content[:200_000])
    stream, lines = text_of(content, encoding), list[str]()
    while len(lines) < count and (line := stream.readline()):
        lines.append(tidied(line[:_LONGEST_LINE]).rstrip("\n"))
    return lines, encoding


def cells_of(line: str, delimiter: str) -> Row:
    """A line's cells. A quotation mark that has no partner is ignored."""
    line = line[:_LONGEST_LINE].replace('"', "") if line.count('"') % 2 else line[:_LONGEST_LINE]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def numeric_width(row: Row) -> int:
    """The number of cells up to the last one that holds a number."""
    return max(
        (place + 1 for place, cell in enumerate(row) if stated_units.of_cell(cell)), default=0
    )


def _start_line(logger: Logger) -> int:
    """The index of the first line that may hold readings, by the rig's layout keys."""
    return max(logger.heading_line or 0, logger.unit_line or 0, (logger.first_line or 1) - 1)


class _Finder:
    """Looks for the table among the first lines, as split by one delimiter."""

    def __init__(self, rows: list[Row], logger: Logger) -> None:
        self.rows, self.logger = rows, logger
        self.time = stated_units.split(logger.time)[0]
        self.pattern = pattern_of(logger.time_format) if "%" in logger.time_format else None

    def named_times(self, row: Row) -> list[int]:
        """The cells of a row that could be the heading of the time."""
        if len(row) < 2 or any(CLOCK.search(cell) or DATE.search(cell) for cell in row):
            return []
        if self.time:
            return _places(row, self.logger.time) or _places(row, self.time)
        return [place for place, cell in enumerate(row) if _TIME.search(cell)]

    def is_clock(self, cell: str) -> bool:
        shape = re.sub(r"\d", "0", cell).encode()
        return bool(CLOCK.search(cell) or (self.pattern and self.pattern.match(shape)))

    def time_columns(self, row: Row, candidates: list[int]) -> list[int]:
        """Among some columns, the one with this row's time. A separate date comes before it."""
        candidates = [place for place in candidates if place < len(row)]
        dates = [place for place, cell in enumerate(row) if DATE.fullmatch(cell)]
        candidates += [place + 1 for place in dates if place in candidates and row[place + 1 :]]
        clocks = [place for place in candidates if self.is_clock(row[place])]
        if with_date := [place for place in clocks if DATE.search(row[place])]:
            return with_date[:1]
        if clocks:
            return [*sorted(dates, key=lambda place: place not in candidates)[:1], clocks[0]]
        return [place for place in candidates if stated_units.of_cell(row[place])][:1]

    def unnamed_time(self, index: int) -> list[int]:
        """The time's columns where no heading names them: two rows must start with readings."""
        found = []
        for row in self.rows[index : index + 2]:
            if not row or not (numbers.starts_as_number(row[0]) or DATE.search(row[0])):
                return []
            columns = self.time_columns(row, [p for p, c in enumerate(row) if self.is_clock(c)])
            found.append([0] if not columns and _UNIX_TIME.fullmatch(row[0]) else columns)
        return found[0] if found[1:] == found[:1] else []

    def first_readings(self) -> tuple[int, list[int]] | None:
        """The first row of readings, and the columns of its time.

        A table with clock times is preferred, because a list of channels may look like a table.
        """
        rows, logger = self.rows, self.logger
        labview = next((i for i, row in enumerate(rows) if row[:1] == ["X_Value"]), None)
        start = _start_line(logger)
        if labview is not None and not self.time:
            return max(start, labview + 1), [0]
        heading, named, with_numbers = 0, list[int](), None
        for index, row in enumerate(rows):
            columns = self.time_columns(row, named)
            if index - heading > _HEADING_ROWS and len(row) != len(rows[heading]):
                columns = []
            if not columns and not self.time:
                columns = self.unnamed_time(index)
            readings = [cell for place, cell in enumerate(row) if place not in columns]
            if index >= max(start, 1) and columns and numeric_width(readings):
                if self.is_clock(row[columns[-1]]) or logger.first_line or logger.heading_line:
                    return index, columns
                with_numbers = with_numbers or (index, columns)
            elif logger.heading_line in (None, index + 1) and (here := self.named_times(row)):
                heading, named = index, here
        return with_numbers

    def heading(self, first: int, time: int) -> int:
        """Of the rows above the readings, the one that best looks like their headings."""
        names = [name for name in self.logger.channels if not _POSITION.fullmatch(name)]
        width = min(map(len, filter(any, self.rows[first : first + 3])), default=0)

        def merit(index: int) -> tuple[bool, int, bool, bool, int]:
            row = self.rows[index]
            has_names = any(row[1:]) and not stated_units.is_unit_row(row)
            known = sum(bool(_places(row, name)) for name in names)
            is_about_time = any(CLOCK.search(cell) or DATE.search(cell) for cell in row)
            names_time = any(map(_TIME.search, row[time : time + 1]))
            is_wide = len(row) >= width - 1 and len(row) > 1
            return has_names and not is_about_time, known, is_wide and names_time, is_wide, -index

        return max(range(max(first - _HEADING_ROWS, 0), first), key=merit)


def _no_table(content: bytes, lines: list[str], logger: Logger) -> InputError:
    """The true cause, where no table with times was found."""
    is_utf_16 = content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    text = content[:20_000].decode("utf-16" if is_utf_16 else "latin-1", "replace")
    if len(re.findall("[\x01-\x08\x0e-\x1f\ufffd]", text)) > len(text) / 50:
        return InputError("this is a binary file. Export it from the logger's program as CSV.")
    stated = [key for key in ("heading_line", "unit_line", "first_line") if getattr(logger, key)]
    advice = f" Also check {some(stated)} there." if stated else ""
    with_numbers = [bool(re.search(r"\d[^,;|\t]*[,;|\t]\D{0,3}\d", line)) for line in lines]
    if not any(map(all, pairwise(with_numbers))):
        return InputError("no table of readings was found, with commas, semicolons or tabs.")
    return InputError(
        f"the log has no time column{f' {quoted(logger.time)}' if logger.time else ''}. If a "
        "column holds the time, give its heading or position as time in the rig's [logger] table, "
        f'for example time = "#1". Otherwise, log the time too.{advice}'
    )


def _decimal(readings: list[Row], delimiter: str) -> str:
    cells = [cell for row in readings[:100] for cell in row if stated_units.of_cell(cell)]
    if mark := numbers.decimal_mark(cells):
        return mark
    if any("." in cell for cell in cells):
        return "."
    return "," if delimiter == ";" or any("," in cell for cell in cells) else "."


def _check_one_row_per_time(names: Row, rows: list[Row], line: int) -> None:
    """Refuse a log in which the rows take turns among the channels."""
    for place in (place for place, name in enumerate(names) if _CHANNEL.fullmatch(name)):
        cells = [row[place] for row in rows[:200] if place < len(row)]
        turn = len(set(cells))
        if 1 < turn <= len(cells) / 3 and cells[turn : 3 * turn] == cells[: 2 * turn]:
            raise InputError(
                f"the log has one row for each channel (see the column {quoted(names[place])}). "
                "Export it with one row for each time, and one column for each channel.",
                row=line,
            )


def read(content: bytes, logger: Logger) -> LogHeader:
    """The start of a log, as the rig's layout keys describe it or as it can be recognised."""
    if seals.is_workbook(content):
        raise InputError("this is a workbook. Give the logger's own file, or save it as CSV.")
    lines, encoding = first_lines(content, _HEAD_LINES + _start_line(logger))
    for key in "heading_line", "unit_line", "first_line":
        if (getattr(logger, key) or 0) > len(lines):
            raise InputError(f"{key} in the rig's [logger] table is beyond the log's last line.")
    for delimiter in "\t;,|":
        finder = _Finder([cells_of(line, delimiter) for line in lines], logger)
        if found := finder.first_readings():
            break
    else:
        raise _no_table(content, lines, logger)
    rows, (first, time) = finder.rows, found
    heading = logger.heading_line - 1 if logger.heading_line else finder.heading(first, time[-1])
    is_number = not finder.is_clock("".join(rows[first][time[-1] :][:1])) if rows[first:] else False
    name = "".join(rows[heading][time[-1] :][:1]) if rows[heading:] else ""
    if is_number and name and not (logger.time or _TIME.search(name)):
        raise _no_table(
            content, lines, logger
        )  # What looked like its heading was a line of settings.
    if logger.first_line:
        first = logger.first_line - 1
    else:  # A damaged first row of readings must be counted, and not be taken for a heading.
        top = max(heading + 1, logger.unit_line or 0)
        damaged = (i for i in range(top, first) if numeric_width(rows[i]))
        first = next((i for i in damaged if not rows[i][0][:1].isalpha()), first)
    readings = [row for row in rows[first:] if numeric_width(row)]
    if not readings:
        raise InputError("the log has headings, but no readings.")
    usual = Counter(map(len, readings[:_SAMPLE])).most_common(1)[0][0]
    sample = [row for row in readings[:_SAMPLE] if len(row) == usual]
    names = [name.lstrip("# ") for name in rows[heading]]
    if min(map(numeric_width, sample)) > len(names):
        raise InputError(
            f"this line has more cells than there are headings in line {heading + 1}. If its "
            "commas are decimal marks, save the log with semicolons or tabs between the cells. "
            "If the headings are in another line, set heading_line in the rig's [logger] table.",
            row=first + 1,
        )
    _check_one_row_per_time(names, readings, heading + 1)
    above = rows[:first]
    unit_line = logger.unit_line - 1 if logger.unit_line else stated_units.line(above, heading)
    units, unit_columns = stated_units.of_columns(above, names, unit_line, sample)
    decimal = _decimal(readings, delimiter)
    return LogHeader(
        encoding, delimiter, decimal, above, heading, unit_line, names, units, unit_columns, time,
        sample,
    )  # fmt: skip
