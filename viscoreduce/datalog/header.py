"""Where a log's table begins, what its channels are called, and which column holds the time."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.sheets import encodings, numbers, seals

_HEAD_LINES = 600
_LONGEST_LINE = 20_000
_TIME = re.compile(
    r"(?i:time(?!r|out)|\bdate|elapsed|zeit|datum|heure|temps\b|fecha|hora\b|tiempo|^x_value$"
    r"|^sec(ond)?s$|^minutes$|^hours$)|^t(?:$|[ _/]*[\[(]?(?:m?s|min|h)\b)"
)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_UNIT = re.compile(r"\s*[\[(]([^\[\]()]*)[\])]$")
CLOCK = re.compile(r"\d:\d\d")
DATE = re.compile(r"\d{1,4}[-/. ]+(?:\d\d?|[^\W\d]{3,})[-/., ]+\d{2,4}|[A-Za-z]{3,} \d\d?,? \d{4}")


def split_unit(name: str) -> tuple[str, str]:
    """ "101 (C)" as "101" and "C"."""
    match = _UNIT.search(name)
    return (name[: match.start()], match[1].strip()) if match else (name, "")


def _folded(name: str) -> str:
    return "".join(encodings.narrow(name).casefold().split())


@dataclass(frozen=True)
class LogHeader:
    """A log's table of readings starts after `lines` lines, of which `heading` names the columns.

    `time` is the column of times, after that of dates if it has its own. `above` holds the lines
    before the heading, as cells.
    """

    encoding: str
    delimiter: str
    decimal: str
    lines: int
    heading: str
    names: list[str]
    units: list[str]
    time: list[int]
    is_clock: bool
    above: list[list[str]]

    @property
    def channels(self) -> dict[str, str]:
        """The names of the columns other than the time's, each with its unit if that is stated."""
        columns = enumerate(zip(self.names, self.units, strict=True))
        return {name: unit for place, (name, unit) in columns if name and place not in self.time}

    def place_of(self, channel: str) -> int:
        """A channel's column. Case, spaces and the unit may be left out of its name."""
        return _place(self.names, channel)

    def says(self, word: str) -> bool:
        """Whether the lines above the table have a word."""
        return any(word in cell.casefold() for row in self.above for cell in row)

    def stated(self, label: str) -> str:
        """The value beside the last label above the table that matches a pattern."""
        rows = (row for row in reversed(self.above) if row[1:] and row[1])
        return next((row[1] for row in rows if re.fullmatch(label, row[0], re.I)), "")


def _place(names: list[str], wanted: str) -> int:
    for spelling in str, _folded, lambda name: _folded(split_unit(name)[0]):
        key = wanted if spelling is str else _folded(wanted)
        found = [place for place, name in enumerate(names) if spelling(name) == key]
        if len(found) > 1:
            raise InputError(f"the log has several channels called {quoted(wanted)}. Rename them.")
        if found:
            return found[0]
    advice = suggestion(wanted, filter(None, names))
    raise InputError(f"the log has no channel {quoted(wanted)}. {advice}")


def text_of(content: bytes, encoding: str) -> "io.TextIOWrapper[io.BytesIO]":
    """The log as a stream of text, so that a long one is never held twice."""
    return io.TextIOWrapper(io.BytesIO(content), encoding, "replace")


def _time_columns(named: list[int], row: list[str]) -> list[int]:
    """Of the columns that are named like times, those that give this row's."""
    clocks = [place for place, cell in enumerate(row) if CLOCK.search(cell) and place in named]
    dates = [place for place in named if place < len(row) and DATE.search(row[place])]
    if both := [place for place in clocks if place in dates]:
        return both[:1]
    if clocks:
        return [*dates[:1], clocks[0]]
    return [place for place in named if place < len(row) and _NUMBER.fullmatch(row[place])][:1]


def _names_time(cell: str, time: str) -> bool:
    """Whether a heading may be the time's. Beside the one that the rig names, only a date's may."""
    if not time:
        return bool(_TIME.search(cell))
    wanted = _folded(split_unit(time)[0])
    return _folded(split_unit(cell)[0]) in (wanted, "date", "datum")


def _table(rows: list[list[str]], time: str) -> tuple[int, int, list[int]] | None:
    """The heading's row, the first row of readings, and the columns of the time."""
    labview = [i for i, row in enumerate(rows) if row[:1] == ["X_Value"]]
    heading, named, elapsed = -1, list[int](), None
    for index, row in islice(enumerate(rows), labview[0] if labview else 0, None):
        has_readings = any(_NUMBER.fullmatch(c) for i, c in enumerate(row) if i not in named)
        columns = _time_columns(named, row) or [0] * bool(labview)
        if has_readings and named and columns and index - heading <= 6:
            if labview or CLOCK.search(row[columns[-1]]):
                return heading, index, columns
            elapsed = elapsed or (heading, index, columns)  # unless this only describes channels
        stamps = [i for i, cell in enumerate(row) if CLOCK.search(cell) and DATE.search(cell)]
        if has_readings and stamps and index and len(rows[index - 1]) > 2 and not (named or time):
            return index - 1, index, stamps[:1]  # whatever its heading calls it
        here = [place for place, cell in enumerate(row) if _names_time(cell, time)]
        if here and not any(CLOCK.search(cell) or DATE.search(cell) for cell in row):
            heading, named = index, here
    return elapsed


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _decimal(readings: list[list[str]], delimiter: str) -> str:
    cells = [cell for row in readings[:100] for cell in row if _NUMBER.fullmatch(cell)]
    if mark := numbers.decimal_mark(cells):
        return mark
    if any("." in cell for cell in cells):
        return "."
    return "," if delimiter == ";" or any("," in cell for cell in cells) else "."


def _width(row: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell), default=0)


def read(content: bytes, time: str = "") -> LogHeader:
    """The head of a log. `time` names the column of times, where its name does not tell."""
    if seals.is_workbook(content):
        raise InputError("this is a workbook. Give the logger's own file, or save it as CSV.")
    encoding = encodings.name_of(content[:200_000])
    stream = text_of(content, encoding)
    lines = [stream.readline(_LONGEST_LINE).strip("\n\ufeff") for _ in range(_HEAD_LINES)]
    for delimiter in "\t;,|":
        rows = [_cells(line.replace("\0", ""), delimiter) for line in lines]
        if found := _table(rows, time):
            break
    else:
        raise InputError(
            f"no table of readings with a column {quoted(time) if time else 'of times'} was found. "
            "Name that column with the key time in the rig's [logger] table."
        )
    heading, first, columns = found
    names = [name.lstrip("# ") for name in rows[heading]]
    if delimiter == "," and _width(rows[first]) > len(names) and names[-1] != "Comment":
        raise InputError(
            "this row has more cells than there are headings. If its commas are decimal marks, "
            "save the log with semicolons or tabs between the cells.",
            row=first + 1,
        )
    unit_rows = [row for row in rows[:heading] if row[:1] == ["Y_Unit_Label"]]
    below = [*rows[heading + 1 : first], *unit_rows, []][0] + [""] * len(names)
    units = [cell or split_unit(name)[1] for name, cell in zip(names, below, strict=False)]
    return LogHeader(
        encoding,
        delimiter,
        _decimal(rows[first:], delimiter),
        first,
        lines[heading],
        names,
        [unit.strip("[]() ") for unit in units],
        columns,
        bool(CLOCK.search(rows[first][columns[-1]])),
        rows[:heading],
    )
