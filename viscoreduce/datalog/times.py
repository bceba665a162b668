"""A log's times: stamps as loggers write them, or the time that has passed."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from viscoreduce.arrays import Array, Indices
from viscoreduce.datalog.header import CLOCK, DATE, LogHeader
from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import dates, units

DAY = 86400.0
Letters = NDArray[np.uint8]
"""A row of bytes for each cell."""

# The shape of a clock time, with 0 for each digit. BenchLink puts a colon before the milliseconds.
_SHAPE = re.compile(
    rb"(?:(?<=0)[T_])?(?P<h>0+):(?P<m>00)(?::(?P<s>00)(?:[.,:](?P<f>0+))?)?"
    rb"(?: *(?P<half>[ap])\.?m\.?)?(?: *(?:z|utc|gmt)?(?:[-+]00:?00)?)",
    re.I,
)


def _alike(letters: Letters) -> tuple[list[bytes], Indices]:
    """The distinct rows, and which of them each row is. Quick, because they come in runs."""
    rows = np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
    changes = np.concatenate([[True], rows[1:] != rows[:-1]])
    distinct, of_run = np.unique(rows[changes], return_inverse=True)
    return distinct.tolist(), of_run[np.cumsum(changes) - 1]


def _seconds(letters: Letters, shape: re.Match[bytes]) -> Array:
    def number(part: str) -> Array:
        digits = letters[:, slice(*shape.span(part))] - 48.0
        return np.asarray(digits @ 10.0 ** np.arange(digits.shape[1])[::-1])

    hours = number("h")
    if shape["half"]:
        hours = hours % 12 + 12 * (shape["half"] in b"pP")
    fraction = number("f") / 10.0 ** len(shape["f"] or b"")
    return hours * 3600 + number("m") * 60 + number("s") + fraction


@dataclass
class Stamps:
    """Reads stamps a column at a time. Only their few distinct `dates` are parsed as text."""

    dates: dict[str, int] = field(default_factory=dict)

    def split(self, *columns: NDArray[np.bytes_]) -> tuple[Array, Array]:
        """Each stamp's place in `dates`, and its seconds since midnight: NaN if it has no time."""
        parts = [c.astype(f"S{np.strings.str_len(c).max(initial=0) + 1}") for c in columns]
        letters = np.hstack([part.view(np.uint8).reshape(len(part), -1) for part in parts])
        letters[letters == 0] = ord(" ")
        shapes, of_row = _alike(np.where(letters - np.uint8(48) < 10, np.uint8(48), letters))
        seconds = np.full(len(letters), np.nan)
        for number, shape in enumerate(shapes):
            rows = np.flatnonzero(of_row == number) if len(shapes) > 1 else slice(None)
            if match := _SHAPE.search(shape):
                seconds[rows] = _seconds(letters[rows], match)
            letters[rows, slice(*match.span()) if match else slice(None)] = ord(" ")
        texts, of_row = _alike(letters)
        tidied = (" ".join(text.decode(errors="replace").split()) for text in texts)
        places = [self.dates.setdefault(text, len(self.dates)) for text in tidied]
        return np.array(places, float)[of_row], seconds


def _dates(texts: Iterable[str], order: str | None) -> list[datetime.date]:
    """A log has one order of day and month: the one stated, or that which makes it a few days."""
    if order:  # then a year of two digits can only be the last number
        texts = [re.sub(r"^(\d\d?[-/.]\d\d?[-/.])(\d\d)$", r"\g<1>20\2", text) for text in texts]
        return [dates.parse(text, order) for text in texts]
    readings = []
    for tried in dates.ORDERS:
        with suppress(InputError):
            readings.append([dates.parse(text, tried) for text in texts])
    spans = [(max(days) - min(days)).days for days in readings]
    if len(spans) == 1 or (spans and min(spans) < len(readings[0]) <= max(spans)):
        return readings[spans.index(min(spans))]
    return [dates.parse(text) for text in texts]


@dataclass(frozen=True)
class Times:
    """`seconds` count from the midnight that begins `day`, if they are `of_day`."""

    seconds: Array
    day: datetime.date | None
    of_day: bool

    def shown(self, row: int) -> str:
        """A row's time, as a run sheet states it."""
        seconds = round(float(self.seconds[row]), 3)
        if not self.of_day:
            return f"{seconds:.12g} s"
        if not self.day:
            return (
                f"{seconds % DAY // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{int(seconds % 60):02}"
            )
        midnight = datetime.datetime.combine(self.day, datetime.time())
        return (midnight + datetime.timedelta(seconds=seconds)).isoformat(" ", "seconds")


def _start(header: LogHeader, order: str | None) -> tuple[datetime.date | None, float | None]:
    """The date and the time of day that the lines above the table state."""
    label = r"[#\s]*(?:acquisition |start )?(?:date|datum|time|start(?:ed)?)[\s:=]*"
    stated = f"{header.stated(label.replace('|time', ''))} {header.stated(label)}"
    day = DATE.search(stated)
    clock = Stamps().split(np.array([stated.encode()]))[1][0] if CLOCK.search(stated) else None
    return _dates([day[0]], order)[0] if day else None, clock


def of_stamps(
    header: LogHeader, stamps: Stamps, places: Array, seconds: Array, order: str | None
) -> Times:
    """The times of a column of stamps. Without dates, a clock that falls back passed midnight."""
    texts = list(stamps.dates)
    used = np.flatnonzero(np.bincount(places.astype(np.intp)))
    if not any(texts[place] for place in used):
        midnights = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2)
        return Times(seconds + DAY * midnights, _start(header, order)[0], True)
    days = _dates([texts[place] for place in used], order)
    offsets = np.zeros(len(texts))
    offsets[used] = [(day - min(days)).days * DAY for day in days]
    return Times(seconds + offsets[places.astype(np.intp)], min(days), True)


def _since(epoch: datetime.date, seconds: Array) -> Times:
    days = int(seconds.min() // DAY)
    return Times(seconds - days * DAY, epoch + datetime.timedelta(days), True)


def of_numbers(header: LogHeader, values: Array, unit: str, order: str | None) -> Times:
    """The times of a column of numbers, in `unit`, or in that of its heading, or in seconds."""
    name = header.names[header.time[0]]
    named = re.search(r"(?<![a-z])(ms|s|sec|seconds|min|minutes|h|hours)$", name.lower())
    unit = unit or header.units[header.time[0]] or (named[0] if named else "")
    low, high = values.min(), values.max()
    if not unit and 36_526 < low <= high < min(low + 60, 73_051):  # a spreadsheet's days, 2000-99
        return _since(datetime.date(1899, 12, 30), values * DAY)
    for size in 1.0, 1e-3:
        if 9.5e8 < low * size <= high * size < 2.9e9:  # Unix time, 2000-61, which is UTC
            return _since(datetime.date(1970, 1, 1), values * size)
    found = units.find(unit if unit and header.names[0] != "X_Value" else "s", "time")
    if found is None:
        raise InputError(f"{quoted(unit)} is not a unit of time.", column=name)
    day, clock = _start(header, order)
    if clock is None or low > 100 * DAY:
        return Times(found.to_si(values), day, False)
    return Times(found.to_si(values) + clock, day, True)
