"""Reading a log's rows in the order of time, with an account of every line.

The lines are read a piece at a time, since there may be millions.
"""

import csv
import datetime
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.datalog import header as headers
from viscoreduce.datalog import steady_periods, times
from viscoreduce.datalog.header import LogHeader, cells_of, is_unit_row, numeric_width
from viscoreduce.datalog.times import DAY, HOUR, Stamps
from viscoreduce.instruments.logger import Logger
from viscoreduce.messages import InputError, Notice, Progress, no_progress, quoted, some
from viscoreduce.sheets import marks, numbers

if TYPE_CHECKING:
    import pandas as pd

_NO_TIME = "the time cannot be read"
_START = r"(?:acquisition |start )?(?:date|datum|time|start(?:ed)?)"
_DOUBTFUL_LEAP = 20 * DAY  # A wrong order of day, month and year gives a leap of a month or more.
_MOST_LEAPS = 5
_PIECE = 4_000_000  # characters
_SEPARATOR = "\x1f"  # replaces the delimiters that are not within quotation marks
_NO_READING = (-6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999, -999999999, 999999999)
"""What loggers write for a failed reading, besides words and SCPI's 9.9E+37."""


def named_lines(lines: list[int]) -> str:
    """Line numbers for a message, as in "lines 7, 20 to 31"."""
    ordered = np.sort(lines)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    ranges = [f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs]
    return f"{'lines' if len(lines) > 1 else 'line'} {some(ranges)}"


@dataclass(frozen=True)
class Log:
    """A log's rows. `values` has a row for each channel, with NaN where it gave no reading."""

    seconds: Array
    values: Array
    lines: Indices  # each row's line in the file, from 1
    day: datetime.date | None = None
    of_day: bool = False  # whether the seconds count from midnight, and not from the log's start
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """The other lines that are not blank, by the cause. It is "" for a repeated heading."""
    why_no_day: str = "the log does not say clearly on what date it was made."

    @property
    def interval(self) -> float:
        """The usual number of seconds between two rows."""
        steps = np.diff(self.seconds)
        return float(np.median(steps) or steps.mean()) if len(steps) else 0.0

    def shown(self, row: int) -> str:
        """A row's time, as a run sheet states it."""
        seconds = round(float(self.seconds[row]), 3)
        if not self.of_day:
            return f"{seconds:.12g} s"
        midnight = datetime.datetime.combine(self.day or datetime.date(2000, 1, 1), datetime.time())
        moment = (midnight + datetime.timedelta(seconds=seconds)).isoformat(" ", "seconds")
        return moment if self.day else moment[-8:]

    def span(self, rows: slice) -> tuple[str, str]:
        """The times of the first and the last of some rows."""
        return self.shown(rows.start), self.shown(rows.stop - 1)

    def notices(self, shortest: float) -> Iterator[Notice]:
        """Warnings that name the skipped lines, and the lines with the largest leaps of time."""
        for cause, lines in self.skipped.items():
            if cause and lines:
                message = f"{named_lines(lines)} {'were' if lines[1:] else 'was'} skipped: {cause}."
                yield Notice(codes.SKIPPED_LINE, message)
        steps = np.diff(self.seconds)
        rows = np.flatnonzero(steady_periods.are_leaps(steps, shortest))
        advice = "Check the date, and date_order or time_format in the rig's [logger] table."
        for row in sorted(rows[np.argsort(-abs(steps[rows]))[:_MOST_LEAPS]].tolist()):
            message = (
                f"at line {self.lines[row + 1]}, the time leaps "
                f"{'back' if steps[row] < 0 else 'forward'} from {self.shown(row)} to "
                f"{self.shown(row + 1)}."
            )
            if abs(steps[row]) < _DOUBTFUL_LEAP:
                yield Notice(codes.TIME_LEAP, message)
            else:
                yield Notice(codes.LOG_DATE, f"{message} {advice}")
        if (more := len(rows) - _MOST_LEAPS) > 0:
            yield Notice(codes.TIME_LEAP, f"the time leaps at {more:,} more lines.")


def _number(cell: str, decimal: str) -> float:
    """NaN also if a mark may either separate thousands or be another program's decimal mark."""
    group = ".,".replace(decimal, "")
    if decimal in cell or cell.count(group) != 1:
        with suppress(InputError):
            return numbers.split(cell, "," if decimal == "," else ".")[0]
    return np.nan


class _Reader:
    """Reads the columns at `places`. Without `stamps`, the time column holds plain numbers."""

    def __init__(self, header: LogHeader, places: list[int], logger: Logger) -> None:
        self.header, self.places, self.logger, time = header, places, logger, header.time[-1]
        cells = list(map(" ".join, zip(*map(header.first_cells, header.time), strict=True)))
        heading = f"{header.names[time]} {header.units[time]}"
        self.stamps = Stamps.like(cells, heading, logger.time_format)
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.later_dates: dict[str, int] = {}  # stated among the rows, each with its first line
        above = enumerate(header.above[header.heading_line + 1 :], header.heading_line + 2)
        early = [line for line, row in above if row[:1] and numbers.starts_as_number(row[0])]
        self.skipped["the rig's first_line is later"] = early if logger.first_line else []
        self.unit_places = {p: at for p, at in header.unit_columns.items() if p in places}
        self.used = sorted({*header.time, *places, *self.unit_places.values()})
        self.numeric_width = max(map(numeric_width, header.sample))
        self.width = max(self.used[-1] + 1, self.numeric_width)

    def _pieces(self, content: bytes, progress: Progress) -> Iterator[tuple[int, bytes]]:
        """Whole lines, with the number of the first."""
        stream, number = headers.text_of(content, self.header.encoding), len(self.header.above) + 1
        for _ in self.header.above:
            stream.readline()
        while text := stream.read(_PIECE) + stream.readline():
            text = headers.tidied(text).replace(_SEPARATOR, " ")
            start, _, last = text.rpartition("\n")
            if last.strip("\x1a "):
                # The logger may have been stopped in the middle of the last line's last cell.
                before = start.rpartition("\n")[2]
                ends = [line.rpartition(self.header.delimiter)[2] for line in (before, last)]
                if len(ends[1]) >= len(ends[0]):
                    start = text
                else:
                    self.skipped["it is cut off"].append(number + text.count("\n"))
            yield number, f"{start}\n".encode()
            number += text.count("\n")
            progress(stream.buffer.tell(), len(content))

    def _skip(self, line: bytes, number: int, cause: str) -> None:
        """Account for a line that is not read. Other headings or units are an error."""
        header, cells = self.header, cells_of(line.decode(), self.header.delimiter)
        if not any(cell.strip("\x1a") for cell in cells):
            return
        is_heading = len(cells) > 1 and cells[0] == header.heading[0]
        is_units = header.unit_line is not None and is_unit_row(cells)
        has_numbers = numeric_width(cells[:2] if is_heading else cells)
        if header.scale and (scale := headers.temperature_scale([cells])):
            is_units = scale != header.scale
        if (is_heading or is_units) and not has_numbers and cells not in header.above:
            cause = "the channels or their units change here. Split the file at this line."
            raise InputError(cause, row=number)
        for match in filter(None, map(times.DATE.match, headers.stated([cells], _START))):
            self.later_dates.setdefault(match[0], number)
        is_setting = cells[0].isalpha() and headers.stated(header.above, re.escape(cells[0]))
        self.skipped["" if cells in header.above or is_setting else cause].append(number)

    def _fitting(self, piece: bytes, first: int) -> tuple[bytes, Indices, Indices]:
        """The lines that have the right cells, their numbers, and where all lines start."""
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
                cause = f"the number of cells is not {len(header.sample[0])}, as in other lines"
                self._skip(line, first + index, cause)
        kept = letters if fits.all() else letters[np.repeat(fits, np.diff(starts))]
        names = _SEPARATOR.join(map(str, range(self.width)))
        return f"{names}\n".encode() + kept.data, first + np.flatnonzero(fits), starts

    def _frame(self, table: bytes) -> "pd.DataFrame":
        import pandas as pd

        header = self.header
        return pd.read_csv(
            io.BytesIO(table),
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

    def _check_units(self, place: int, texts: list[str], of_row: Indices, lines: Indices) -> None:
        """Refuse a channel whose unit changes. `of_row` is each row's index into `texts`."""
        name, first = self.header.names[place], self.header.units[place]
        for text in dict.fromkeys(texts):
            unit = headers.as_unit(text)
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
            cells = [headers.number_in(str(text).strip()) or ("", "") for text in texts]
            self._check_units(place, [unit for _, unit in cells], of_row, lines)
            distinct = [_number(digits, self.header.decimal) for digits, _ in cells]
            values = np.array([*distinct, np.nan])[of_row]
        if beside := self.unit_places.get(place):
            of_row, texts = frame[str(beside)].factorize()
            self._check_units(place, list(map(str, texts)), of_row, lines)
        values[abs(values) > numbers.LARGEST] = np.nan
        if ((values <= -6999) | (values == _NO_READING[-1])).any():  # quick, and rarely true
            values[np.isin(values, _NO_READING)] = np.nan
        return values

    def _check_readable(self, log: Log) -> None:
        """Refuse a log with no usable row, and a channel whose numbers are in an unknown form."""
        header, untimed = self.header, self.skipped[_NO_TIME]
        if len(untimed) > len(log.lines):
            cause = f"the time {quoted(header.first_cells(header.time[-1])[0])} cannot be read."
            raise InputError(f"{cause} {times.SET_FORMAT}, or correct it there.", row=untimed[0])
        for place, values in zip(self.places, log.values, strict=True):
            cell = header.first_cells(place)[0]
            is_meant = numbers.starts_as_number(cell) and not marks.FAULT.fullmatch(cell)
            if is_meant and np.isnan(_number(cell, header.decimal)) and np.isnan(values).all():
                cause = (
                    f"{quoted(cell)} cannot be read as a number. The log's decimal mark is "
                    f'"{header.decimal}". Export plain numbers, without separators of thousands.'
                )
                raise InputError(cause, row=len(header.above) + 1, column=header.names[place])
        if not len(log.lines):
            raise InputError("the channels have no readings that are numbers.")

    def _parsed(self, table: bytes, lines: Indices) -> Array:
        """The lines' numbers, their places in the stamps' dates, their times and their readings."""
        header, frame = self.header, self._frame(table)
        if frame.empty:
            return np.empty((3 + len(self.places), 0))
        dates = clock = np.zeros(len(lines))
        if self.stamps:
            columns = (np.asarray(frame[str(place)], "S64") for place in header.time)
            dates, clock = self.stamps.split(*columns)
        elif any(header.first_cells(header.time[0])):  # LabVIEW may leave the times out.
            clock = self._numbers(frame, header.time[0], lines)
        values = (self._numbers(frame, place, lines) for place in self.places)
        return np.vstack([lines, dates, clock, *values])

    def _usable(self, parsing: Future[Array], piece: bytes, first: int, starts: Indices) -> Array:
        """The parsed rows of a piece that have a time and a reading. The others are skipped."""
        part = parsing.result()
        good = np.isfinite(part[2]) & np.isfinite(part[3:]).any(axis=0)
        for number, time in zip(part[0, ~good].astype(int).tolist(), part[2, ~good], strict=True):
            line = piece[starts[number - first] : starts[number - first + 1] - 1]
            self._skip(line, number, _NO_TIME if np.isnan(time) else "no channel has a reading")
        return part if good.all() else part[:, good]

    def read(self, content: bytes, progress: Progress) -> tuple[Log, Array]:
        """The rows with a time and a reading, and each row's place in the stamps' dates.

        The log's `seconds` are still the time column's numbers, or the seconds since midnight.
        """
        parts, waiting = [np.empty((3 + len(self.places), 0))], []
        with ThreadPoolExecutor(1) as pool:  # It parses one piece while the next is prepared.
            for first, piece in self._pieces(content, progress):
                fitting, lines, starts = self._fitting(piece, first)
                waiting.append((pool.submit(self._parsed, fitting, lines), piece, first, starts))
                if len(waiting) > 1:
                    parts.append(self._usable(*waiting.pop(0)))
            parts += (self._usable(*last) for last in waiting)
        table = np.hstack(parts)
        log = Log(table[2], table[3:], table[0].astype(np.intp), skipped=self.skipped)
        self._check_readable(log)
        return log, table[1]

    def timed(self, log: Log, dates: Array, order: str | None) -> tuple[Log, float]:
        """The log with its times, and the cycle after which they return to zero (0 if never)."""
        header, stamps, logger = self.header, self.stamps, self.logger
        start: Array | float | None  # what the numbers count from
        place, (day, start) = header.time[-1], _start(header, order)
        name, seconds, cycle = header.names[place] or f"#{place + 1}", log.seconds, 0.0
        if stamps and (days := stamps.days(dates, order)) is not None:
            first = int(np.nanmedian(days))
            day, start = datetime.date.fromordinal(first), DAY * (days - first)
            self.later_dates.clear()  # Each row has its own date.
        elif stamps:
            cycle = HOUR if stamps.minutes_first else DAY
            if cycle == DAY and seconds[:9].min() >= 60 and "elapsed" not in name.lower():
                start = 0.0  # These are times of day.
        elif not any(header.first_cells(place)):  # LabVIEW then states the step between its rows.
            if not (step := "".join(headers.stated(header.above, "Delta_X")[:1]).partition(" ")[0]):
                raise InputError(f"the time column {quoted(name)} is empty.")
            seconds = np.arange(len(seconds), dtype=float) * _number(step.replace(",", "."), ".")
        else:
            unit = logger.time_format or headers.split_unit(logger.time)[1] or header.units[place]
            seconds, epoch = times.of_numbers(seconds, name, unit)
            if epoch:
                first = int(np.median(seconds) // DAY)
                day, start = epoch + datetime.timedelta(first), -first * DAY
                self.later_dates.clear()
            elif np.median(seconds) > 100 * DAY:  # They count from some unknown day.
                start = None
        if start is not None:
            seconds = seconds + start
        return replace(log, seconds=seconds, day=day, of_day=start is not None), cycle


def _start(header: LogHeader, order: str | None) -> tuple[datetime.date | None, float | None]:
    """The date and the time of day that the lines above the table state, where they are clear."""
    stated, day, clock = headers.stated(header.above, _START), None, None
    for match in filter(None, map(times.DATE.match, reversed(stated))):
        with suppress(InputError):
            day = times.date_in(match[0], order)
    for text in reversed(stated):
        if (text[:1].isdigit() or times.DATE.match(text)) and times.CLOCK.search(text):
            clock = float(Stamps().split(np.array([text[:100].encode()]))[1][0])
    return day, None if clock is None or np.isnan(clock) else clock


def _of_one_session(log: Log, later_dates: dict[str, int], order: str | None) -> Log:
    """The log; but without its date, if a session from another day has been appended to it."""
    for text, line in later_dates.items():
        if log.day and len(after := log.seconds[log.lines > line]):
            with suppress(InputError):
                if (times.date_in(text, order) - log.day).days in (0, after[0] // DAY):
                    continue
            why = f"the log begins on {log.day}, but line {line} starts again on {text}."
            return replace(log, day=None, why_no_day=why)
    return log


def _unwrapped(steps: Array, cycle: float) -> Array:
    """The steps of a clock that returns to zero after each `cycle`, such as a day."""
    return steps + cycle * (steps < -cycle / 2)


def _out_of_sequence(seconds: Array, cycle: float, shortest: float) -> Mask:
    """The rows whose time is wrong: a few rows that leap away from a log that then carries on."""
    steps, wrong = _unwrapped(np.diff(seconds), cycle), np.zeros(len(seconds), bool)
    edges = np.flatnonzero(steady_periods.are_leaps(steps, shortest)) + 1
    starts, ends = np.concatenate([[0], edges]), np.concatenate([edges, [len(seconds)]])
    is_short = ends - starts < steady_periods.FEWEST_ROWS
    usual = float(np.median(steps)) if len(steps) else 0.0
    for start, end in zip(starts[is_short], ends[is_short], strict=True):
        if start > 0 and end < len(seconds):
            across = _unwrapped(seconds[[end]] - seconds[start - 1], cycle)[0]
            wrong[start:end] = 0 <= across <= max(shortest, (end - start + 5) * usual)
        elif not is_short.all():  # At either end of the log, there is only one neighbour.
            leap = steps[start - 1 if start else end - 1]
            wrong[start:end] = not 0 <= leap < DAY
    return wrong


def read(
    content: bytes,
    header: LogHeader,
    places: list[int],
    logger: Logger,
    date_order: str | None = None,
    progress: Progress = no_progress,
) -> Log:
    """Some columns of a log, from the rows that have a time and any reading, the earliest first."""
    reader = _Reader(header, places, logger)
    log, cycle = reader.timed(*reader.read(content, progress), date_order)
    seconds, lines, values = log.seconds, log.lines, log.values
    if np.nansum(np.sign(np.diff(seconds))) < 0:  # The newest row came first.
        seconds, lines, values = seconds[::-1], lines[::-1], values[:, ::-1]
    good = abs(seconds) < 300 * 365 * DAY
    log.skipped[_NO_TIME] += lines[~good].tolist()
    wrong = np.flatnonzero(good)[_out_of_sequence(seconds[good], cycle, logger.shortest)]
    log.skipped["the time does not fit the lines before and after"] = lines[wrong].tolist()
    good[wrong] = False
    if not good.any():
        raise InputError(f"no line has a possible time. {times.SET_FORMAT}, or correct it there.")
    if not good.all():
        seconds, lines, values = seconds[good], lines[good], values[:, good]
    if cycle:
        seconds = seconds + cycle * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -cycle / 2)
    log = replace(log, seconds=seconds, values=values, lines=lines)
    return _of_one_session(log, reader.later_dates, date_order)
