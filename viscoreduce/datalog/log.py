"""Reading a log: its rows in the order of time, with an account of every line."""

import datetime
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.datalog import stated_units, steady_periods, times
from viscoreduce.datalog.header import LogHeader
from viscoreduce.datalog.table import NO_TIME, SkippedLines, Table, TableReader
from viscoreduce.datalog.times import DAY, HOUR, Stamps, Times
from viscoreduce.instruments.logger import Logger
from viscoreduce.messages import InputError, Notice, Progress, no_progress, quoted
from viscoreduce.sheets import numbers

_START = r"(?:acquisition |start )?(?:date|datum|time|start(?:ed)?)"
_DOUBTFUL_LEAP = 20 * DAY  # A wrong order of day, month and year gives a leap of a month or more.
_MOST_LEAPS = 5


@dataclass(frozen=True)
class Log:
    """A row of `values` for each channel that was asked for, with NaN where it gave no reading.

    `lines` holds each row's line in the file, counted from 1.
    """

    times: Times
    values: Array
    lines: Indices
    skipped: SkippedLines = field(default_factory=SkippedLines)

    @property
    def duration(self) -> float:
        """The seconds from the earliest row to the latest."""
        return float(np.ptp(self.times.seconds))

    @property
    def interval(self) -> float:
        """The usual number of seconds between two rows."""
        steps = np.diff(self.times.seconds)
        return float(np.median(steps) or steps.mean()) if len(steps) else 0.0

    def leaps(self, shortest: float) -> list[Notice]:
        """Warnings that name the lines at which the time leaps, the largest leaps first."""
        steps = np.diff(self.times.seconds)
        rows = np.flatnonzero(steady_periods.are_leaps(steps, shortest))
        notices = []
        for row in sorted(rows[np.argsort(-abs(steps[rows]))[:_MOST_LEAPS]].tolist()):
            way = "back" if steps[row] < 0 else "forward"
            before, after = self.times.shown(row), self.times.shown(row + 1)
            message = (
                f"at line {self.lines[row + 1]}, the time leaps {way} from {before} to {after}."
            )
            if abs(steps[row]) < _DOUBTFUL_LEAP:
                notices.append(Notice(codes.TIME_LEAP, message))
            else:
                advice = (
                    "Check the date, and date_order or time_format in the rig's [logger] table."
                )
                notices.append(Notice(codes.LOG_DATE, f"{message} {advice}"))
        if len(rows) > _MOST_LEAPS:
            message = f"the time leaps at {len(rows) - _MOST_LEAPS:,} more lines."
            notices.append(Notice(codes.TIME_LEAP, message))
        return notices


def _start(header: LogHeader, order: str | None) -> tuple[datetime.date | None, float | None]:
    """The date and the time of day that the lines above the table state, where they are clear."""
    stated, day, clock = header.stated(_START), None, None
    for match in filter(None, map(times.DATE.match, reversed(stated))):
        with suppress(InputError):
            day = times.date_in(match[0], order)
    for text in reversed(stated):
        if (text[:1].isdigit() or times.DATE.match(text)) and times.CLOCK.search(text):
            clock = float(Stamps().split(np.array([text[:100].encode()]))[1][0])
    return day, None if clock is None or np.isnan(clock) else clock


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


def _clock(
    header: LogHeader, table: Table, stamps: Stamps | None, logger: Logger, order: str | None
) -> tuple[Times, float]:
    """The rows' times, and the cycle after which they return to zero (0 if they never do)."""
    place, (day, start) = header.time[-1], _start(header, order)
    name, seconds, cycle = header.names[place] or f"#{place + 1}", table.clock, 0.0
    if stamps:
        if (days := stamps.days(table.dates, order)) is not None:
            first = int(np.nanmedian(days))
            return Times(seconds + DAY * (days - first), datetime.date.fromordinal(first), True), 0
        cycle = HOUR if stamps.minutes_first else DAY
        if not stamps.minutes_first and seconds[:9].min() >= 60 and "elapsed" not in name.lower():
            return Times(seconds, day, True), cycle
    elif not any(header.first_cells(place)):  # LabVIEW then states the step between its rows.
        if not (step := "".join(header.stated("Delta_X")[:1]).partition(" ")[0]):
            raise InputError(f"the time column {quoted(name)} is empty.")
        seconds = np.arange(len(seconds), dtype=float) * numbers.split(step.replace(",", "."))[0]
    else:
        unit = logger.time_format or stated_units.split(logger.time)[1] or header.units[place]
        in_cell = (stated_units.of_cell(header.sample[0][place]) or ("", ""))[1]
        unit = unit or in_cell or ("s" if name == "X_Value" else "")
        seconds, epoch = times.of_numbers(seconds, name, unit)
        if epoch:
            first = int(np.median(seconds) // DAY)
            return Times(seconds - first * DAY, epoch + datetime.timedelta(first), True), 0
    if start is None or np.median(seconds) > 100 * DAY:
        return Times(seconds, day, False), cycle
    return Times(seconds + start, day, True), cycle


def _check_readable(
    header: LogHeader, places: list[int], reader: TableReader, table: Table
) -> None:
    """Refuse a log with no usable row, and a channel whose numbers are in an unknown form."""
    untimed = reader.skipped.by_cause.get(NO_TIME, [])
    if len(untimed) > len(table.lines):
        cause = f"the time {quoted(header.first_cells(header.time[-1])[0])} cannot be read."
        raise InputError(f"{cause} {times.SET_FORMAT}, or correct it there.", row=untimed[0])
    for place, values in zip(places, table.values, strict=True):
        cell = header.first_cells(place)[0]
        is_mark = cell.lstrip("+-").startswith(("9.9", "9,9", "999", "6999", "7999"))
        if numbers.starts_as_number(cell) and not is_mark and np.isnan(values).all():
            raise InputError(
                f"{quoted(cell)} cannot be read as a number. The log's decimal mark is "
                f"{quoted(header.decimal)}. Export plain numbers, without separators of thousands.",
                row=len(header.above) + 1,
                column=header.names[place],
            )
    if not len(table.lines):
        raise InputError("the channels have no readings that are numbers.")


def read(
    content: bytes,
    header: LogHeader,
    places: list[int],
    logger: Logger,
    date_order: str | None = None,
    progress: Progress = no_progress,
) -> Log:
    """Some columns of a log, from the rows that have a time and any reading, the earliest first."""
    place, stamps = header.time[-1], None
    cells = [" ".join(parts) for parts in zip(*map(header.first_cells, header.time), strict=True)]
    if "%" in logger.time_format or any(map(times.CLOCK.search, cells)):
        stamps = Stamps.like(
            cells, f"{header.names[place]} {header.units[place]}", logger.time_format
        )
    reader = TableReader(header, places, stamps)
    table, skipped = reader.read(content, progress), reader.skipped
    _check_readable(header, places, reader, table)
    found, cycle = _clock(header, table, stamps, logger, date_order)
    seconds, lines, values = found.seconds, table.lines, table.values
    if np.nansum(np.sign(np.diff(seconds))) < 0:  # The newest row came first.
        seconds, lines, values = seconds[::-1], lines[::-1], values[:, ::-1]
    good = abs(seconds) < 300 * 365 * DAY
    skipped.add(NO_TIME, lines[~good].tolist())
    wrong = np.flatnonzero(good)[_out_of_sequence(seconds[good], cycle, logger.shortest)]
    skipped.add("the time does not fit the lines before and after", lines[wrong].tolist())
    good[wrong] = False
    if not good.any():
        raise InputError(f"no line has a possible time. {times.SET_FORMAT}, or correct it there.")
    if not good.all():
        seconds, lines, values = seconds[good], lines[good], values[:, good]
    if cycle:
        seconds = seconds + cycle * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -cycle / 2)
    return Log(Times(seconds, found.day, found.of_day), values, lines, skipped)
