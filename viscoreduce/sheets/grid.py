"""A file's cells as the text that a person sees, with merged, struck-out and hidden cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits, units
from viscoreduce.sheets.numbers import NumericCell, are_working_hours

NO_STORED_VALUE = "=formula"
"""Stands for a formula that no spreadsheet program has calculated."""

_LONGEST_GAP = 200  # empty rows that are kept, so that an editor shows rows under their numbers
_DATE_SYMBOLS = frozenset("ymdhs")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


@dataclass
class Grid:
    """Rows of cells. `numbers` are those that a spreadsheet program shows; they may skip a gap."""

    rows: list[list[str]] = field(default_factory=list)
    numbers: Sequence[int] = ()
    delimiter: str = ""
    code_page: str | None = None  # if it had to be guessed
    merged: list[tuple[range, range]] = field(default_factory=list)  # rows from 1, columns from 0
    struck: dict[int, set[int]] = field(default_factory=dict)  # columns, by row number
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.numbers = self.numbers or range(1, len(self.rows) + 1)


def letters(column: int) -> str:
    """A column's name in a spreadsheet program: A for 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def cell_at(row: list[str], place: int) -> str:
    """A cell's text. It is blank beyond the end of its row."""
    return row[place].strip() if place < len(row) else ""


def put(row: list[str], place: int, text: str) -> None:
    """Fill a cell, which may lie beyond the end of its row."""
    row += [""] * (place + 1 - len(row))
    row[place] = text


def filled(row: list[str]) -> list[str]:
    """The cells that hold anything, without the spaces around them. A stored number stays one."""
    return [cell if isinstance(cell, NumericCell) else cell.strip() for cell in row if cell.strip()]


def as_text(value: object) -> str:
    """The cell for a value of a workbook or a data frame. A number loses no digit."""
    match value:
        case float():
            return NumericCell(repr(value).removesuffix(".0"))
        case bool():
            return "yes" if value else "no"
        case int():
            return NumericCell(value)
        case datetime() if value.year > 1904:
            return value.isoformat(" ").removesuffix(" 00:00:00")
        case datetime():
            return as_text(value.time())
        case date():
            return value.isoformat()
        case time():
            return as_text(datetime.combine(date.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
            clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
            return clock.rstrip("0").rstrip(".")
    return str(value)


@lru_cache(maxsize=1024)
def _parts(code: str) -> tuple[str, str]:
    """A number format's symbols, and the unit that it writes beside the number."""
    first = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    symbols = _LITERAL.sub("", first).lower()
    written = "".join(map("".join, _LITERAL.findall(first))).strip()
    return symbols, written if written not in ("1", "-") and units.is_everyday(written) else ""


def _with_unit(number: Decimal, unit: str) -> str:
    text = f"{number.normalize():f}"
    if text[-4:-3] == ".":  # "1.234" could be read as 1234, but "1.2340" cannot
        text += "0"
    return f"{text} {unit}"


def shown(value: object, code: str, from_1904: bool = False) -> str:
    """A value as its number format shows it, but with every digit."""
    symbols, unit = _parts(code)
    if isinstance(value, float) and not _DATE_SYMBOLS.isdisjoint(symbols) and 0 <= value < 2.9e6:
        days = timedelta(milliseconds=round(value * 86_400_000))
        epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        value = days if value < 366 else epoch + days  # A small number is a length of time.
    text = as_text(value)
    if isinstance(text, NumericCell):
        if "%" in symbols:
            return _with_unit(100 * Decimal(text), "%")
        return _with_unit(Decimal(text), unit) if unit else text
    if isinstance(value, time | timedelta):
        if "am/pm" in symbols or "a/p" in symbols:
            hours, rest = text.partition(".")[0].split(":", 1)
            return f"{(int(hours) - 1) % 12 + 1}:{rest} {'AM' if int(hours) < 12 else 'PM'}"
        is_short = text.index(":") <= 2 and not are_working_hours([text])
        if "h" in symbols and "s" not in symbols and is_short:
            return text.removesuffix(":00")  # typed as 3:22, and stored as hours and minutes
    return text


def close_gaps(filled: Iterable[int]) -> list[int]:
    """The numbers of the filled rows and the empty rows between. A long gap keeps only one row."""
    numbers: list[int] = []
    for last, number in pairwise([0, *sorted(filled)]):
        numbers += range(last + 1 if number - last <= _LONGEST_GAP else number - 1, number + 1)
    return numbers


@dataclass
class Page(Grid):
    """A worksheet while it is being read. Rows are counted from 1 and columns from 0."""

    filled: dict[int, list[str]] = field(default_factory=dict)
    width: int = 0

    def make_room(self, more_rows: int, width: int) -> None:
        """Refuse a worksheet whose filled rows would be more, or wider, than the limits allow."""
        rows, self.width = len(self.filled) + more_rows, max(self.width, width)
        if rows > limits.ROWS or self.width > limits.COLUMNS or rows * self.width > limits.CELLS:
            raise InputError(
                f"a worksheet is too large at column {letters(self.width - 1)}. The limits are "
                f"{limits.ROWS:,} rows, {limits.COLUMNS} columns and {limits.CELLS:,} cells."
            )

    def put(self, row: int, column: int, text: str, struck: bool = False) -> None:
        """Fill a cell."""
        if row not in self.filled or column >= self.width:
            self.make_room(row not in self.filled, column + 1)
        put(self.filled.setdefault(row, []), column, text)
        if struck:
            self.struck.setdefault(row, set()).add(column)

    def put_runs(self, row: int, column: int, runs: list[tuple[str, bool]]) -> None:
        """Fill a cell with runs of text. Struck-out runs are dropped, unless all are struck out."""
        kept = "".join(text for text, struck in runs if not struck).strip()
        if text := kept or "".join(text for text, _ in runs).strip():
            self.put(row, column, text, not kept)
