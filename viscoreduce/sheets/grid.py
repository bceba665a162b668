"""A file's cells as text, with their formatting: merged, struck out or hidden."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from viscoreduce.sheets.numbers import NumericCell

NO_STORED_VALUE = "=formula"
"""Stands for a formula that no spreadsheet program has calculated."""


class Area(NamedTuple):
    """Merged cells. Rows are counted from 1 and columns from 0."""

    rows: range
    columns: range


@dataclass
class Grid:
    """Rows of cells. `numbers` are those that a spreadsheet program shows; they may skip a gap."""

    rows: list[list[str]]
    numbers: Sequence[int]
    delimiter: str = ""
    code_page: str | None = None  # if it had to be guessed
    merged: list[Area] = field(default_factory=list)
    struck: dict[int, set[int]] = field(default_factory=dict)  # columns, by row number
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, rows: list[list[str]], delimiter: str = "", code_page: str | None = None) -> "Grid":
        """A grid whose rows are numbered from 1 without gaps."""
        return cls(rows, range(1, len(rows) + 1), delimiter, code_page)


def letters(column: int) -> str:
    """A column's name in a spreadsheet program: A for 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def stripped(cell: str) -> str:
    """A cell without the spaces around it. A stored number stays one."""
    return cell.strip() if type(cell) is str else cell


def filled(row: list[str]) -> list[str]:
    """The cells that hold anything."""
    return [cell for cell in map(stripped, row) if cell]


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
