"""What all workbook formats share: a worksheet's values, and how they are displayed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from decimal import Decimal
from functools import lru_cache

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits, numbers, units
from viscoreduce.sheets.grid import Grid, as_text, letters

_LONGEST_GAP = 200  # empty rows that are kept, so that an editor shows rows under their numbers
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


def check_extent(rows: int, columns: int) -> None:
    """Refuse a worksheet whose filled rows are more, or wider, than the limits allow."""
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise InputError(
            f"a worksheet fills {rows:,} rows and reaches column {letters(columns - 1)}. The "
            f"limits are {limits.ROWS:,} rows, {limits.COLUMNS} columns and {limits.CELLS:,} cells."
        )


def close_gaps(filled: Iterable[int]) -> list[int]:
    """The numbers of the filled rows and the empty rows between. A long gap keeps only one row."""
    numbers: list[int] = []
    last = 0
    for number in sorted(filled):
        numbers += range(last + 1 if number - last <= _LONGEST_GAP else number - 1, number + 1)
        last = number
    return numbers


@lru_cache(maxsize=1024)
def _parts(code: str) -> tuple[str, str]:
    """A number format's symbols, and the unit that it writes beside the number."""
    first = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    symbols = _LITERAL.sub("", first).lower()
    written = "".join(map("".join, _LITERAL.findall(first))).strip()
    return symbols, written if written not in ("1", "-") and units.is_everyday(written) else ""


def changes_meaning(code: str) -> bool:
    """Whether a number format may show something other than the stored value."""
    symbols, unit = _parts(code)
    return bool(unit) or "%" in symbols or "h" in symbols


def _with_unit(number: Decimal, unit: str) -> str:
    text = f"{number.normalize():f}"
    if text[-4:-3] == ".":  # "1.234" could be read as 1234, but "1.2340" cannot
        text += "0"
    return f"{text} {unit}"


def shown(value: object, code: str) -> str:
    """A value as its number format shows it, but with every digit."""
    symbols, unit = _parts(code)
    if isinstance(value, float) and "[s" in symbols:  # elapsed seconds, which xlrd leaves in days
        value = timedelta(milliseconds=round(value * 86_400_000))
    text = as_text(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in symbols:
            return _with_unit(100 * Decimal(text), "%")
        return _with_unit(Decimal(text), unit) if unit else text
    if isinstance(value, time | timedelta):
        if "am/pm" in symbols or "a/p" in symbols:
            hours, rest = text.partition(".")[0].split(":", 1)
            return f"{(int(hours) - 1) % 12 + 1}:{rest} {'AM' if int(hours) < 12 else 'PM'}"
        if "h" in symbols and "s" not in symbols and not numbers.are_working_hours([text]):
            return text.removesuffix(":00")  # typed as 3:22, and stored as hours and minutes
    return text


@dataclass
class Page:
    """A worksheet while it is being read. Rows are counted from 1 and columns from 0."""

    rows: dict[int, list[str]] = field(default_factory=dict)
    width: int = 0
    formatting: Grid = field(default_factory=lambda: Grid.of([]))  # with no cells yet

    def put(self, row: int, column: int, text: str, struck: bool = False) -> None:
        """Fill a cell."""
        cells = self.rows.setdefault(row, [])
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = text
        if struck and text.strip():
            self.formatting.struck.setdefault(row, set()).add(column)

    def put_runs(self, row: int, column: int, runs: list[tuple[str, bool]]) -> None:
        """Fill a cell with runs of text. Struck-out runs are dropped, unless all are struck out."""
        kept = "".join(text for text, struck in runs if not struck).strip()
        self.put(row, column, kept or "".join(text for text, _ in runs), not kept)

    def grid(self) -> Grid:
        """The cells, from A1."""
        numbers = close_gaps(self.rows)
        rows = [self.rows.get(number, []) for number in numbers]
        return replace(self.formatting, rows=rows, numbers=numbers)
