"""A sheet's keys and columns as text, dates and SI numbers."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import chain

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask
from viscoreduce.messages import Hint, InputError, Notice, nearest, quoted, some, suggestion
from viscoreduce.sheets import dates, encodings, numbers, units, vocabulary
from viscoreduce.sheets.grid import NO_STORED_VALUE
from viscoreduce.sheets.layout import Excluded, Layout
from viscoreduce.sheets.vocabulary import PROSE, WORDS
from viscoreduce.uncertainty.quantities import Quantity

_SEVERAL = "a sheet can have only one {}, but this column has several."
_UNCALCULATED = (
    "the cell holds a formula with no stored value. Open the workbook in a spreadsheet program, "
    "recalculate, and save it."
)


class MissingError(InputError):
    """A sheet lacks the key or column called `name`."""

    name: str


@dataclass(frozen=True)
class Readings:
    """A column in SI. A value is NaN where the cell is blank, or has one of the `faults`."""

    values: Array
    blank: Mask
    faults: dict[int, InputError]


@dataclass(frozen=True)
class Sheet:
    """Everything typed into one sheet. A sheet without a table counts as one row."""

    name: str
    sha256: str
    layout: Layout
    date_order: str | None = None
    content: bytes = field(default=b"", repr=False)
    uncertain: dict[str, Quantity] = field(default_factory=dict, repr=False, compare=False)
    """The sources behind each column that Python gave as `ufloat`s, in the column's unit."""
    _asked: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    @property
    def size(self) -> int:
        """The number of rows of readings."""
        return len(self.layout.rows) if self.layout.header_row is not None else 1

    @property
    def notices(self) -> list[Notice]:
        """Warnings about what the reader ignored or had to assume."""
        return [replace(notice, file=self.name) for notice in self.layout.notices]

    @property
    def excluded(self) -> list[Excluded]:
        """The rows that are struck out or marked in the column `exclude`. They are in no column."""
        return self.layout.excluded

    @cached_property
    def labels(self) -> list[str]:
        """The label of each row's point."""
        return self.layout.labels()

    @cached_property
    def remarks(self) -> list[str]:
        """Each row's remark. A column of "remarks" or "comments" is also the sheet's note."""
        name = "remark" if self.has("remark") else "note"
        column = self.layout.columns.get(name)
        return [" ".join(cell.split()) for cell in column.cells] if column else [""] * self.size

    def unread(self) -> list[Notice]:
        """A warning about the readings that no calculation has used so far."""
        used = self._asked | WORDS | vocabulary.KEYS | {"eta_true", "data"}
        typed = self.layout.keys | self.layout.columns
        labels = [quoted(typed[name].label) for name in self.names if name not in used]
        message = f"{some(labels)}: not used, because this calculation does not need it."
        return [Notice(codes.UNKNOWN_COLUMN, message, self.name)] if labels else []

    @property
    def names(self) -> list[str]:
        """The keys and columns that hold anything."""
        return [name for name in self.layout.keys | self.layout.columns if self.has(name)]

    def has(self, name: str) -> bool:
        """Whether the sheet has this key, or a column of this name that is not empty."""
        column = self.layout.columns.get(name)
        is_filled = bool(column and any(map(str.strip, column.cells)))
        return is_filled or name in self.layout.keys or name in self.layout.dead

    def row(self, index: int) -> int | None:
        """The number that a spreadsheet program shows for a row of the table."""
        return self.layout.rows[index] if self.layout.rows else None

    def error(
        self,
        cause: str,
        name: str | None = None,
        index: int | None = None,
        hint: Hint | None = None,
    ) -> InputError:
        """An error placed at a key, a column's heading, a cell or a row."""
        if not all(map(str.isascii, re.findall('"(.*?)"', cause))):
            cause += encodings.advice(self.layout.code_page)
        row = None if index is None else self.row(index)
        if name in self.layout.columns:
            row = self.layout.header_row if index is None else row
        elif name in self.layout.keys:
            row = self.layout.keys[name].row
        return InputError(cause, self.name, row, name, hint)

    @contextmanager
    def blaming(self, name: str | None = None) -> Iterator[None]:
        """Place any error that names no file at this key or column of the sheet."""
        try:
            yield
        except InputError as error:
            if error.file:
                raise
            raise self.error(error.cause, name or error.column, hint=error.hint) from None

    def missing(self, name: str, advice: str = "", hint: Hint | None = None) -> InputError:
        """The error for a key or column that is needed and absent."""
        if name in self.layout.columns:
            return self.error(f"the column is empty. {advice}".strip(), name)
        others = {vocabulary.bare(label): label for label in self.layout.other_columns}
        if (near := nearest(name, others)) and not ((advice or hint) and near == name.lower()):
            advice, hint = f"Is {quoted(others[near])} a misspelling of {name}?", None
        advice += encodings.advice(self.layout.code_page)
        error = MissingError(f"{name} is missing. {advice}".strip(), self.name, hint=hint)
        error.name = name
        return error

    def texts(self, name: str) -> list[str]:
        """The text of each row, from the column or else the key."""
        self._asked.add(name)
        key = self.layout.keys[name].text if name in self.layout.keys else ""
        if name not in self.layout.columns:
            return [key] * self.size
        return [" ".join(cell.split()) or key for cell in self.layout.columns[name].cells]

    def text(self, name: str, default: str | None = None) -> str:
        """The text of a key, or of a column that says the same in every row."""
        if name in self.layout.keys:
            found = [self.layout.keys[name].text]
        else:
            found = list(dict.fromkeys(filter(None, self.texts(name))))
        if len(found) > 1 and name in PROSE:
            return "; ".join(found[:20])
        if len(found) > 1:
            raise self.error(_SEVERAL.format(name), name)
        if found == [NO_STORED_VALUE]:
            raise self.error(_UNCALCULATED, name)
        if found:
            return str(found[0])
        if default is None:
            advice = f'Add a row "{name}" above the table.'
            raise self.missing(name, hint=Hint(advice, advice))
        return default

    def choice(self, name: str, choices: Iterable[str], default: str | None = None) -> str:
        """A key that must be one of `choices`, in any case."""
        typed = self.text(name, default)
        by_folded = {choice.casefold(): choice for choice in choices}
        folded = re.sub(r"[\s_]+", "-", typed.casefold())
        if folded not in by_folded:
            advice = suggestion(typed, by_folded.values())
            raise self.error(f"{quoted(typed)} is not known. {advice}", name)
        return by_folded[folded]

    def says_yes(self, name: str, default: bool = False) -> bool:
        """A key that is yes or no."""
        choices = ("yes", "no", "true", "false")
        return self.choice(name, choices, "yes" if default else "no") in ("yes", "true")

    def date(self) -> date:
        """The sheet's date."""
        with self.blaming("date"):
            order = self.date_order
            if self.has("date_order"):
                order = dates.parse_order(self.text("date_order"))
            typed = [self.text("date")] if "date" in self.layout.keys else self.texts("date")
            found = {dates.parse(text, order) for text in set(typed) if text}
        if not found:
            advice = 'Add a row such as "date,2026-04-03" above the table.'
            raise self.missing("date", hint=Hint(advice, advice))
        if len(found) > 1:
            raise self.error(_SEVERAL.format("date"), "date")
        return found.pop()

    @cached_property
    def decimal_marks(self) -> tuple[numbers.Decimal, numbers.Decimal]:
        """The decimal marks of the keys and of the table, which spreadsheets may make differ."""
        if self.has("decimal"):
            comma = self.choice("decimal", ("point", "comma")) == "comma"
            return (",", ",") if comma else (".", ".")
        columns = (c.cells[:200] for n, c in self.layout.columns.items() if n not in WORDS)
        table = numbers.decimal_mark(chain.from_iterable(columns))
        keys = numbers.decimal_mark(e.text for n, e in self.layout.keys.items() if n not in WORDS)
        return keys or table, table or keys

    def unit_text(self, name: str) -> str:
        """The unit of a key or column, from its heading or else its first value."""
        holder = self.layout.columns.get(name) or self.layout.keys[name]
        if not holder.unit:
            first = next(filter(None, self.texts(name)), "")
            with suppress(InputError):
                return numbers.split(re.sub(r"(?<=\d)[,，]", ".", first))[1]
        return holder.unit

    def quantity(self, name: str, kind: str, default: float | None = None) -> float:
        """The SI value of a key."""
        if default is not None and not self.has(name):
            return default
        if name not in self.layout.keys:
            self.text(name)
            return float(next(v for v in self.filled(name, kind) if not np.isnan(v)))
        self._asked.add(name)
        entry = self.layout.keys[name]
        self._check_not_clock(name, kind, [entry.text], entry.unit)
        with self.blaming(name):
            self.text(name)
            return numbers.quantity(entry.text, kind, self.decimal_marks[0], entry.unit)

    def _check_not_clock(self, name: str, kind: str, cells: list[str], unit: str) -> None:
        if kind == "time" and not unit and numbers.are_working_hours(cells):
            cause = (
                f"{quoted(next(filter(str.strip, cells)))} looks like a time of day. Give the "
                'duration. If these are minutes and seconds, use the heading "time [mm:ss]".'
            )
            raise self.error(cause, name)

    def readings(self, name: str, kind: str) -> Readings:
        """A column, or a key that gives all rows one value, with an error for each bad cell."""
        blank, faults = np.zeros(self.size, bool), dict[int, InputError]()
        if name in self.layout.keys:
            return Readings(np.full(self.size, self.quantity(name, kind)), blank, faults)
        if not (column := self.layout.columns.get(name)):
            raise self.missing(name)
        cells, decimal = column.cells, self.decimal_marks[1]
        self._asked.add(name)
        self._check_not_clock(name, kind, cells, column.unit)
        if kind != "time" or column.unit or not any(re.search("[:：]", cell) for cell in cells):
            with self.blaming(name):
                unit = units.parse(self.unit_text(name), kind)
            if column.unit and (plain := _all_plain(cells, decimal)) is not None:
                return Readings(unit.to_si(plain), blank, faults)
        values = np.full(self.size, np.nan)
        for index, cell in enumerate(cells):
            try:
                if cell == NO_STORED_VALUE:
                    raise InputError(_UNCALCULATED)
                if cell.strip():
                    values[index] = numbers.quantity(cell, kind, decimal, column.unit)
                else:
                    blank[index] = True
            except InputError as error:
                faults[index] = self.error(error.cause, name, index)
        return Readings(values, blank, faults)

    def filled(self, name: str, kind: str) -> Array:
        """A column in which blank cells are NaN. It may be absent, but a bad cell is an error."""
        if self.layout.broken_rows:
            index, cause = min(self.layout.broken_rows.items())
            raise self.error(cause, index=index)
        if not self.has(name):
            return np.full(self.size, np.nan)
        readings = self.readings(name, kind)
        if readings.faults:
            raise readings.faults[min(readings.faults)]
        return readings.values

    def complete(self, name: str, kind: str, rows: Mask | None = None) -> Array:
        """A column with a valid number in every row, or in each of `rows`."""
        if not self.has(name):
            raise self.missing(name)
        values = self.filled(name, kind)
        wanted = np.ones(self.size, bool) if rows is None else rows
        self.require(~(np.isnan(values) & wanted), name, "the cell is empty.")
        return values[wanted]

    def require(self, good: Mask, name: str, cause: str) -> None:
        """Raise an error at the first row that is not `good`."""
        if not np.all(good):
            raise self.error(cause, name, int(np.argmin(good)))


def _all_plain(cells: list[str], decimal: numbers.Decimal) -> Array | None:
    """A column's numbers in one step, if every cell is a plain number with the sheet's mark."""
    joined = "\n".join(cells)
    allowed = f"0123456789+-eE\n {decimal or '.'}"
    if joined.encode(errors="replace").translate(None, allowed.encode()):
        return None
    try:
        values = np.array(joined.replace(",", ".").split("\n") if decimal == "," else cells, float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and np.all(abs(values) <= numbers.LARGEST) else None
