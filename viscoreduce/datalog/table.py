"""A log's lines as numbers. They are read a piece at a time, since there may be millions."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.datalog import stated_units, times
from viscoreduce.datalog.header import LogHeader, cells_of, numeric_width, text_of, tidied
from viscoreduce.messages import InputError, Notice, Progress, quoted, some
from viscoreduce.sheets import numbers

if TYPE_CHECKING:
    import pandas as pd

NO_TIME = "the time cannot be read"
_PIECE = 4_000_000  # characters
_SEPARATOR = "\x1f"  # replaces the delimiters that are not within quotation marks
_NO_READING = (-6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999, -999999999, 999999999)
"""What loggers write for a failed reading, besides words and SCPI's 9.9E+37."""


def ranges(lines: list[int]) -> str:
    """Line numbers for a message, as in "7, 20 to 31"."""
    ordered = np.sort(lines)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return some([f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs])


@dataclass
class SkippedLines:
    """The numbers of the lines that were not read, by the cause. Blank lines do not count."""

    by_cause: dict[str, list[int]] = field(default_factory=dict)
    headings: int = 0  # lines that repeat the log's header

    def __len__(self) -> int:
        return self.headings + sum(map(len, self.by_cause.values()))

    def add(self, cause: str, lines: list[int]) -> None:
        """Record that some lines were skipped."""
        if lines:
            self.by_cause.setdefault(cause, []).extend(lines)

    @property
    def notices(self) -> list[Notice]:
        """A warning for each cause, which names the lines."""
        notices = []
        for cause, lines in self.by_cause.items():
            subject = f"lines {ranges(lines)} were" if lines[1:] else f"line {lines[0]} was"
            notices.append(Notice(codes.SKIPPED_LINE, f"{subject} skipped: {cause}."))
        return notices


@dataclass(frozen=True)
class Table:
    """The rows that have a time and a reading. `values` has a row for each channel.

    `clock` holds the numbers in the time column, or the stamps' seconds since midnight. `dates`
    holds each stamp's place in the dates of its `times.Stamps`.
    """

    lines: Indices
    dates: Array
    clock: Array
    values: Array


def _number(digits: str, decimal: str) -> float:
    """NaN if a mark may either separate thousands or be another program's decimal mark."""
    group = ".,".replace(decimal, "")
    if group in digits and decimal not in digits and digits.count(group) == 1:
        return np.nan
    try:
        return numbers.split(digits, "," if decimal == "," else ".")[0]
    except InputError:
        return np.nan


@dataclass
class TableReader:
    """Reads the columns at `places`. Without `stamps`, the time column holds plain numbers."""

    header: LogHeader
    places: list[int]
    stamps: times.Stamps | None
    skipped: SkippedLines = field(default_factory=SkippedLines)

    def __post_init__(self) -> None:
        header = self.header
        self.unit_places = [at for p, at in header.unit_columns.items() if p in self.places]
        self.used = sorted({*header.time, *self.places, *self.unit_places})
        self.numeric_width = max(map(numeric_width, header.sample))
        self.width = max(self.used[-1] + 1, self.numeric_width)

    def _pieces(self, content: bytes, progress: Progress) -> Iterator[tuple[int, bytes]]:
        """Whole lines, with the number of the first."""
        stream, number = text_of(content, self.header.encoding), len(self.header.above) + 1
        for _ in self.header.above:
            stream.readline()
        while text := stream.read(_PIECE) + stream.readline():
            text = tidied(text).replace(_SEPARATOR, " ")
            start, _, last = text.rpartition("\n")
            if last.strip("\x1a "):
                # The logger may have been stopped in the middle of the last line's last cell.
                before = start.rpartition("\n")[2]
                ends = [line.rpartition(self.header.delimiter)[2] for line in (before, last)]
                if len(ends[1]) >= len(ends[0]):
                    start = text
                else:
                    self.skipped.add("it is cut off", [number + text.count("\n")])
            yield number, f"{start}\n".encode()
            number += text.count("\n")
            progress(stream.buffer.tell(), len(content))

    def _skip(self, line: bytes, number: int, cause: str) -> None:
        """Account for a line that is not read. Other headings or units are an error."""
        header, cells = self.header, cells_of(line.decode(), self.header.delimiter)
        if not any(cell.strip("\x1a") for cell in cells):
            return
        heading = header.above[header.heading_line]
        is_heading = len(cells) > 1 and cells[0] == heading[0] and not numeric_width(cells[:2])
        is_units = header.unit_line is not None and stated_units.is_unit_row(cells)
        if cells not in header.above and (is_heading or (is_units and not numeric_width(cells))):
            cause = "the channels change partway through the log. Split the file at this line."
            raise InputError(cause, row=number)
        if cells in header.above or (cells[0].isalpha() and header.stated(re.escape(cells[0]))):
            self.skipped.headings += 1
        else:
            self.skipped.add(cause, [number])

    def _frame(self, piece: bytes, first: int) -> tuple["pd.DataFrame", Indices, Indices]:
        """The lines that have the right cells, their numbers, and where all lines start."""
        import pandas as pd

        header, letters = self.header, np.frombuffer(piece, np.uint8).copy()
        starts = np.concatenate([[0], np.flatnonzero(letters == ord("\n")) + 1])
        delimiters = np.flatnonzero(letters == ord(header.delimiter))
        if b'"' in piece:  # A quotation never spans lines, and an unpaired mark is ignored.
            quotes = np.flatnonzero(letters == ord('"'))
            letters[quotes] = ord(" ")
            in_line = np.diff(np.searchsorted(quotes, starts))
            paired = quotes[np.repeat(in_line % 2 == 0, in_line)]
            delimiters = delimiters[np.searchsorted(paired, delimiters) % 2 == 0]
        letters[delimiters] = ord(_SEPARATOR)
        fits = np.diff(np.searchsorted(delimiters, starts)) + 1 == len(header.sample[0])
        for index in np.flatnonzero(~fits).tolist():
            line = piece[starts[index] : starts[index + 1] - 1]
            cells = cells_of(line.decode(), header.delimiter)
            # Notes after the last reading may be absent, or may contain the delimiter.
            fits[index] = len(cells) >= self.width and numeric_width(cells) == self.numeric_width
            if not fits[index]:
                cause = "the number of cells differs from that of the first readings"
                self._skip(line, first + index, cause)
        kept = letters if fits.all() else letters[np.repeat(fits, np.diff(starts))]
        frame = pd.read_csv(
            io.BytesIO(
                f"{_SEPARATOR.join(map(str, range(self.width)))}\n".encode() + kept.tobytes()
            ),
            sep=_SEPARATOR,
            quoting=csv.QUOTE_NONE,
            decimal=header.decimal,
            usecols=self.used,
            dtype=dict.fromkeys(map(str, header.time), "S64") if self.stamps else None,
            na_values=["NAN"],
            skipinitialspace=True,
            index_col=False,
            low_memory=False,
        )
        return frame, first + np.flatnonzero(fits), starts

    def _check_units(self, place: int, texts: list[str], of_row: Indices, lines: Indices) -> None:
        """Refuse a channel whose unit changes. `of_row` is each row's index into `texts`."""
        name, first = self.header.names[place], self.header.units[place]
        for text in dict.fromkeys(texts):
            unit = stated_units.recognised(text)
            if unit and unit.casefold() != first.casefold():
                raise InputError(
                    f"the unit of {quoted(name)} changes here from {first or 'none'} to {unit}. "
                    "Log it in one unit, or split the file.",
                    row=int(lines[np.argmax(of_row == texts.index(text))]),
                )

    def _numbers(self, frame: "pd.DataFrame", place: int, lines: Indices) -> Array:
        column = frame[str(place)]
        if column.dtype.kind in "fiu":
            values = column.to_numpy(float, copy=True)
        else:  # Some cell is a word, or has a unit or groups of digits.
            of_row, texts = column.factorize()
            cells = [stated_units.of_cell(str(text).strip()) or ("", "") for text in texts]
            self._check_units(place, [unit for _, unit in cells], of_row, lines)
            distinct = [_number(digits, self.header.decimal) for digits, _ in cells]
            values = np.array([*distinct, np.nan])[of_row]
        if (beside := self.header.unit_columns.get(place)) in self.unit_places:
            of_row, texts = frame[str(beside)].factorize()
            self._check_units(place, list(map(str, texts)), of_row, lines)
        values[abs(values) > numbers.LARGEST] = np.nan
        if ((values <= -6999) | (values == _NO_READING[-1])).any():  # quick, and rarely true
            values[np.isin(values, _NO_READING)] = np.nan
        return values

    def read(self, content: bytes, progress: Progress) -> Table:
        """Read the whole log."""
        header, parts = self.header, [np.empty((3 + len(self.places), 0))]
        has_no_times = not any(header.first_cells(header.time[-1]))  # LabVIEW may omit them
        for first, piece in self._pieces(content, progress):
            frame, lines, starts = self._frame(piece, first)
            if frame.empty:
                continue
            if self.stamps:
                columns = (np.asarray(frame[str(place)], "S64") for place in header.time)
                dates, clock = self.stamps.split(*columns)
            elif has_no_times:
                dates = clock = np.zeros(len(lines))
            else:
                dates = clock = self._numbers(frame, header.time[0], lines)
            values = np.array([self._numbers(frame, place, lines) for place in self.places])
            has_time, has_reading = np.isfinite(clock), np.isfinite(values).any(axis=0)
            for number in lines[~(has_time & has_reading)].tolist():
                line = piece[starts[number - first] : starts[number - first + 1] - 1]
                is_timed = has_time[np.searchsorted(lines, number)]
                self._skip(line, number, "no channel has a reading" if is_timed else NO_TIME)
            part = np.vstack([lines, dates, clock, values])
            parts.append(part if (good := has_time & has_reading).all() else part[:, good])
        table = np.hstack(parts)
        return Table(table[0].astype(np.intp), table[1], table[2], table[3:])
