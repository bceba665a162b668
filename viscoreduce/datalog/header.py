"""Where a log's table begins, its columns' names and units, and which of them holds the time.

The rig's layout keys override each of these guesses.
"""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise
from statistics import mode

from viscoreduce.datalog.times import CLOCK, DATE, pattern_of
from viscoreduce.instruments.logger import Logger
from viscoreduce.messages import InputError, quoted, some, suggestion
from viscoreduce.sheets import encodings, numbers, seals, units
from viscoreduce.sheets.grid import cell_at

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
_BRACKETS = re.compile(r"\s*[\[(]([^\[\]()]*)[\])]")
_CELL = re.compile(
    r"([-+]?(?:\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d+)?|\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" ?([^\W\d_][^:,;]{0,11}|[°℃℉%].{0,3}|)"
)
_UNIT_LABEL = re.compile(r"(?i)(?<![a-z])(units?|einheit|unité|unidad|uom)(?![a-z])")
_KINDS = ("temperature", "pressure", "voltage", "resistance", "volume flow", "mass flow", "density")
_ALSO_UNITS = ("mm", "cm", "mA")
_SPELLINGS = {  # as in "bar (g)", "kPa rel", "mL_per_h" and "T1DegF"
    r"(?i)(pa|bar|psi)[ _]*(?:\((?:g|ü|gauge|rel\w*)\)|\[g\]|(?:g|ü|gauge|rel)\b)": r"\1g",
    r"(?i)(?<![a-z])([uµμm]?l|cc|c?m3|[mk]?g)[ _](?:per[ _])?(s|sec|min|h|hr)\b": r"\1/\2",
    r"(?i)(?<=\d)(?=[a-z]{2}|f$)": " ",
}
# In these names, a letter such as K or F tells which sensor it is.
_LETTERED = re.compile(
    r"(?i)(?<![a-z])(type?|tc|thermocouple|sensor|probe|ch|channel|port|input)[ _][a-z]\b"
)
_ORDINARY_WORDS = ("of", "oc", "mb", "atm", "bard")


@dataclass
class LogHeader:
    """The start of a log. Lines and columns are counted from 0."""

    encoding: str
    delimiter: str
    above: list[Row]  # the lines before the readings
    readings: list[Row]  # the first few hundred
    heading_line: int  # -1 if there is none
    unit_line: int | None
    time: list[int]  # the column of times, after the column of dates if that is separate

    def __post_init__(self) -> None:
        usual = mode(map(len, self.readings[:_SAMPLE]))
        self.sample = [row for row in self.readings[:_SAMPLE] if len(row) == usual]
        self.heading = self.above[self.heading_line] if self.heading_line >= 0 else [""] * usual
        self.names = [name.lstrip("# ") for name in self.heading]
        cells = [cell for row in self.readings[:100] for cell in row if number_in(cell)]
        default = "," if self.delimiter == ";" else "."
        seen = next((mark for mark in ".," if any(mark in cell for cell in cells)), default)
        self.decimal = numbers.decimal_mark(cells) or seen
        self.scale = temperature_scale(self.above)
        self.unit_columns: dict[int, int] = {}  # for each column of readings that has one
        self.units = [self._unit(place) for place in range(len(self.names))]

    def _unit(self, place: int) -> str:
        """A column's unit. The statement nearest to the numbers wins."""
        stated = [cell[1] for cell in map(number_in, self.first_cells(place)) if cell]
        name, beside = self.names[place], cell_at(self.names, place + 1)
        neighbours = list(map(as_unit, self.first_cells(place + 1)))
        if stated and any(neighbours) and (not beside or _UNIT_LABEL.search(beside)):
            stated += neighbours
            self.unit_columns[place] = place + 1
        in_line = "" if self.unit_line is None else cell_at(self.above[self.unit_line], place)
        in_line = "" if _UNIT_LABEL.search(in_line) else in_line
        in_name = _unit_in_name(name)
        stated += [as_unit(in_line), as_unit(in_name), in_line.strip("[]()- "), in_name]
        return next(filter(None, stated), "") or _listed_unit(self.above, name)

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
        return [cell_at(row, place) for row in self.sample]

    def last_digit(self, place: int) -> float:
        """What the last printed digit of a column's first numbers counts: 0.1 for 20.0."""
        number = re.compile(rf"\d(?:[{self.decimal}](\d*))?(?:[eE]([-+]?\d\d?))?\D*$")
        found = filter(None, map(number.search, self.first_cells(place)))
        return min((10.0 ** (int(m[2] or 0) - len(m[1] or "")) for m in found), default=0.0)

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


def stated(rows: list[Row], label: str) -> list[str]:
    """What follows a label in each of the lines that has it, the last line first."""
    lines = (" ".join(row) for row in reversed(rows))
    matches = (re.match(rf"[#\s]*(?:{label})[\s:=]+(.*)", line, re.I) for line in lines)
    return [match[1] for match in matches if match]


def temperature_scale(rows: list[Row]) -> str:
    """The unit in a line such as "Units: Celsius", if there is one."""
    scales = map(as_unit, stated(rows, r"(?:temp\w*\.? )?(?:units?|scale)"))
    return next((unit for unit in scales if units.is_everyday(unit, "temperature")), "")


def _places(names: Row, wanted: str) -> list[int]:
    """The columns that a name, or a position such as "#3", may refer to."""
    if position := _POSITION.fullmatch(wanted):
        return [int(position[1]) - 1] if int(position[1]) <= len(names) else []
    if wanted in names:
        return [place for place, name in enumerate(names) if name == wanted]
    texts = (encodings.narrow(name).lstrip("# ").casefold() for name in [wanted, *names])
    key, *folded = ("".join(text.split()) for text in texts)
    if key not in folded:
        folded = [split_unit(name)[0] for name in folded]
    if key not in folded:  # BenchLink heads a channel that has a name "101 <Bath> (C)".
        return [place for place, name in enumerate(folded) if key and key in re.split("[<>]", name)]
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
    lines = islice(text_of(content, encoding), count)
    return [tidied(line[:_LONGEST_LINE]).rstrip("\n") for line in lines], encoding


def cells_of(line: str, delimiter: str) -> Row:
    """A line's cells. A quotation mark that has no partner is ignored."""
    line = line[:_LONGEST_LINE].replace('"', "") if line.count('"') % 2 else line[:_LONGEST_LINE]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def numeric_width(row: Row) -> int:
    """The number of cells up to the last one that holds a number."""
    return max((place + 1 for place, cell in enumerate(row) if number_in(cell)), default=0)


def split_unit(name: str) -> tuple[str, str]:
    """ "101 (C)" as "101" and "C"."""
    match = re.search(_BRACKETS.pattern + "$", name)
    return (name[: match.start()], match[1].strip()) if match else (name, "")


def number_in(cell: str) -> tuple[str, str] | None:
    """The digits and the unit in a cell such as "16189.4 Pa", or None if it is not a number."""
    match = _CELL.fullmatch(re.sub("(?<=^[-+]) +", "", cell))  # Graphtec writes "+  20.5".
    if match and (not match[2] or as_unit(match[2]) or units.is_everyday(match[2], "time")):
        return match[1], match[2]
    return None


def _respelt(text: str) -> str:
    text = encodings.narrow(text)
    for pattern, usual in _SPELLINGS.items():
        text = re.sub(pattern, usual, text)
    return text


@lru_cache(maxsize=1024)
def as_unit(text: str) -> str:
    """The unit of a reading that a text is, without additions such as "DC"; or else ""."""
    text = re.sub(r"(?i) (dc|[24]w)$", "", _respelt(text).strip("[]()<> "))
    is_unit = any(units.is_everyday(text, kind) for kind in _KINDS) or units.refusal(text)
    return text if is_unit or text in _ALSO_UNITS else ""


def _unit_in_name(name: str) -> str:
    """The unit in a name such as "101 (C)", "Bath °F", "T/K" or "Temp, °F (S/N: 1)"."""
    name = _respelt(name)
    bracketed = [text.strip() for text in reversed(_BRACKETS.findall(name))]
    words = re.split(r"[\s_,;:]+|(?<=\w)(?=°)", _LETTERED.sub("", _BRACKETS.sub(" ", name)).strip())
    candidates = [*bracketed, " ".join(words[1:][-2:]), *reversed(words[1:])]
    candidates.append(words[-1].partition("/")[2])
    for text in candidates:
        if as_unit(text) and (text in bracketed or text.lower() not in _ORDINARY_WORDS):
            return as_unit(text)
    return next((text for text in bracketed if re.fullmatch(r"[^\d:][^:]*", text)), "")


def is_unit_row(row: Row) -> bool:
    """Whether a row gives the units of the columns."""
    known = sum(1 for cell in row if as_unit(cell))
    others = sum(1 for cell in row[1:] if cell) - known
    is_labelled = len(row) > 1 and _UNIT_LABEL.search(row[0])
    return bool(is_labelled) or (known > 0 and others <= 2 * known + 2)


def _unit_line(above: list[Row], heading: int) -> int | None:
    """The line of units: below the headings, directly above them, or labelled as such."""
    labelled = [i for i in range(heading) if len(above[i]) > 1 and _UNIT_LABEL.search(above[i][0])]
    lines = [*range(heading + 1, len(above)), *reversed(labelled)]
    if heading > 0 and all(as_unit(cell) for cell in above[heading - 1][1:] if cell):
        lines.append(heading - 1)
    return next((index for index in lines if is_unit_row(above[index])), None)


def _listed_unit(above: list[Row], name: str) -> str:
    """A channel's unit in a list of channels above the table, which has a column headed Unit."""
    found, place = "", 0
    for row in above:
        if labels := [at for at, cell in enumerate(row) if at and _UNIT_LABEL.fullmatch(cell)]:
            place = labels[0]
        elif 0 < place < len(row) and name in row[:place]:
            found = as_unit(row[place]) or found
    return found


def _has_time(row: Row) -> bool:
    return any(CLOCK.search(cell) or DATE.search(cell) for cell in row)


class _Finder:
    """Looks for the table among the first lines, as split by one delimiter."""

    def __init__(self, rows: list[Row], logger: Logger) -> None:
        self.rows, self.logger = rows, logger
        # The first line that may hold readings.
        self.start = (logger.first_line or max(logger.lines.values(), default=1) + 1) - 1
        self.pattern = pattern_of(logger.time_format) if "%" in logger.time_format else None

    def named_times(self, row: Row) -> list[int]:
        """The cells of a row that could be the heading of the time."""
        if len(row) < 2 or _has_time(row):
            return []
        if time := self.logger.time:
            return _places(row, time) or _places(row, split_unit(time)[0])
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
        return [place for place in candidates if number_in(row[place])][:1]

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
        if labview is not None and not logger.time:
            return max(self.start, labview + 1), [0]
        heading, named, with_numbers = 0, list[int](), None
        for index, row in enumerate(rows):
            if logger.has_no_headings:
                heading, named = index, _places([""] * len(row), logger.time or "#1")
            columns = self.time_columns(row, named)
            if index - heading > _HEADING_ROWS and len(row) != len(rows[heading]):
                columns = []
            if not columns and not logger.time:
                columns = self.unnamed_time(index)
            readings = [cell for place, cell in enumerate(row) if place not in columns]
            if index >= self.start and columns and numeric_width(readings):
                if self.is_clock(row[columns[-1]]) or logger.lines.keys() - {"unit_line"}:
                    return index, columns
                with_numbers = with_numbers or (index, columns)
            elif logger.heading_line in (None, index + 1) and (here := self.named_times(row)):
                heading, named = index, here
        return with_numbers

    def heading(self, first: int, time: int) -> int:
        """Of the rows above the readings, the one that best looks like their headings."""
        if self.logger.heading_line or self.logger.has_no_headings:
            return (self.logger.heading_line or 0) - 1
        names = [name for name in self.logger.channels if not _POSITION.fullmatch(name)]
        width = min(map(len, filter(any, self.rows[first : first + 3])), default=0)

        def merit(index: int) -> tuple[bool, int, bool, bool, int]:
            row = self.rows[index]
            has_names = any(row[1:]) and not is_unit_row(row) and not _has_time(row)
            known = sum(bool(_places(row, name)) for name in names)
            is_wide = len(row) >= width - 1 and len(row) > 1
            names_time = is_wide and bool(_TIME.search(cell_at(row, time)))
            return has_names, known, names_time, is_wide, -index

        return max(range(max(first - _HEADING_ROWS, 0), first), key=merit)


def _no_table(content: bytes, lines: list[str], logger: Logger) -> InputError:
    """The true cause, where no table with times was found."""
    is_utf_16 = content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    text = content[:20_000].decode("utf-16" if is_utf_16 else "latin-1", "replace")
    if len(re.findall("[\x01-\x08\x0e-\x1f\ufffd]", text)) > len(text) / 50:
        return InputError("this is a binary file. Export it from the logger's program as CSV.")
    advice = f" Also check {some([*logger.lines])} there." if logger.lines else ""
    with_numbers = [bool(re.search(r"\d[^,;|\t]*[,;|\t]\D{0,3}\d", line)) for line in lines]
    if not any(map(all, pairwise(with_numbers))):
        return InputError(
            "no table of readings was found. Export the log with commas, semicolons or tabs "
            "between the cells."
        )
    return InputError(
        f"the log has no time column{f' {quoted(logger.time)}' if logger.time else ''}. In the "
        "rig's [logger] table, name the time column by its heading or position, as in "
        f'time = "#1". If the log has no headings, set heading_line = 0.{advice}'
    )


def _check_one_row_per_time(header: LogHeader) -> None:
    """Refuse a log in which the rows take turns among the channels."""
    for name in filter(_CHANNEL.fullmatch, header.names):
        cells = [cell_at(row, header.names.index(name)) for row in header.readings[:200]]
        turn = len(set(cells))
        if 1 < turn <= len(cells) / 3 and cells[turn : 3 * turn] == cells[: 2 * turn]:
            raise InputError(
                f"the log has one row for each channel (see the column {quoted(name)}). "
                "Export it with one row for each time, and one column for each channel.",
                row=header.heading_line + 1,
            )


def read(content: bytes, logger: Logger) -> LogHeader:
    """The start of a log, as the rig's layout keys describe it or as it can be recognised."""
    if seals.is_workbook(content):
        raise InputError("this is a workbook. Give the logger's own file, or save it as CSV.")
    lines, encoding = first_lines(content, _HEAD_LINES + max(logger.lines.values(), default=0))
    for key, line in logger.lines.items():
        if line > len(lines):
            raise InputError(f"{key} in the rig's [logger] table is beyond the log's last line.")
    for delimiter in (mark for mark in "\t;,|" if any(mark in line for line in lines)):
        finder = _Finder([cells_of(line, delimiter) for line in lines], logger)
        if found := finder.first_readings():
            break
    else:
        raise _no_table(content, lines, logger)
    rows, (first, time) = finder.rows, found
    heading = finder.heading(first, time[-1])
    name, stamp = (cell_at(rows[i], time[-1]) if rows[i : i + 1] else "" for i in (heading, first))
    if name and stamp and not (finder.is_clock(stamp) or logger.time or _TIME.search(name)):
        # What looked like the heading of the time was a line of settings.
        raise _no_table(content, lines, logger)
    if logger.first_line:
        first = logger.first_line - 1
    else:  # A damaged first row of readings must be counted, and not be taken for a heading.
        top = max(heading + 1, logger.unit_line or 0)
        damaged = (i for i in range(top, first) if numeric_width(rows[i]))
        first = next((i for i in damaged if not rows[i][0][:1].isalpha()), first)
    if not (readings := [row for row in rows[first:] if numeric_width(row)]):
        raise InputError("the log has headings, but no readings.")
    above = rows[:first]
    unit_line = logger.unit_line - 1 if logger.unit_line else _unit_line(above, heading)
    header = LogHeader(encoding, delimiter, above, readings, heading, unit_line, time)
    if min(map(numeric_width, header.sample)) > len(header.names):
        raise InputError(
            f"this line has more cells than there are headings in line {heading + 1}. If its "
            "commas are decimal marks, save the log with semicolons or tabs between the cells. "
            "If the headings are in another line, set heading_line in the rig's [logger] table.",
            row=first + 1,
        )
    _check_one_row_per_time(header)
    return header
