"""A log's times: stamps as loggers write them, or the time that has passed."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from viscoreduce.arrays import Array, Indices
from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import dates, units

HOUR, DAY = 3600.0, 86400.0
CLOCK = re.compile(r"\d:\d\d")
DATE = re.compile(r"\d{1,4}[-/. ]+(?:\d\d?|[^\W\d]{3,})[-/., ]+\d{1,4}|[A-Za-z]{3,} \d\d?,? \d{4}")
SET_FORMAT = "Set time_format in the rig's [logger] table"
Letters = NDArray[np.uint8]
"""A row of bytes for each cell."""

# The shape of a clock time, with 0 for each digit. BenchLink puts a colon before the milliseconds.
_SHAPE = re.compile(
    rb"(?:(?<=0)[T_])?(?P<H>0+):(?P<M>00)(?::(?P<S>00))?(?:(?:[.,]|(?<=:00:00):)(?P<f>0+))?"
    rb"(?: *(?P<p>[aApP])\.? ?[mM]\.?(?![A-Z]))?(?: *(?:[A-Z]{1,5}|utc|z)(?![a-z]))?"
    rb"(?: ?[-+]00?(?::?00)?(?![-/.0]))?"
)
_DIRECTIVES = {
    "H": "(?P<H>00?)", "I": "(?P<H>00?)", "M": "(?P<M>00?)", "S": "(?P<S>00?)", "f": "(?P<f>0+)",
    "p": "(?P<p>[aApP])[mM]", "Y": "0000", "y": "00", "m": "00?", "d": "00?", "j": "0{1,3}",
    "a": r"[^\s0]+", "A": r"[^\s0]+", "b": "[A-Za-z]+", "B": "[A-Za-z]+",
}  # fmt: skip
_END = r"(?! *[aApP][mM])(?= *[A-Za-z]*(?: ?[-+][0:]+)? *$)"  # Only a time zone may follow.
_ZONE = re.compile(r"\s*%[zZ]")
_MINUTES_FIRST = re.compile(r"(?i)(?<![:a-z])(mm?|min):(ss?|sec)")
_HOURS_FIRST = re.compile(r"(?i)(?<![a-z])(hh?|hr):(mm?|min)")
_UNIT_IN_NAME = re.compile(
    r"(?i)(?<![a-z])(ms|msec|(milli)?seconds|s|secs?|mins?|minutes|h|hrs?|hours|days)$"
)
_FEWEST_ROWS = 3  # with one date, for that date to show the order of day and month


def pattern_of(time_format: str) -> re.Pattern[bytes]:
    """The shape of the stamps in a format such as "%y.%m.%d %H:%M:%S". A time zone is ignored."""
    parts = re.findall(r"%.?|\s+|.", _ZONE.sub("", time_format.strip()))
    for part in parts:
        if part[0] == "%" and (part[1:] not in _DIRECTIVES or parts.count(part) > 1):
            raise InputError(f"time_format cannot contain {quoted(part)}, or contain it twice.")
    if "%M" not in parts or {"%H", "%I"} <= set(parts):
        raise InputError("time_format must contain %M, and at most one of %H and %I.")
    literal = {part: " +" if part.isspace() else re.escape(part) for part in parts}
    shapes = (_DIRECTIVES[part[1]] if part[0] == "%" else literal[part] for part in parts)
    return re.compile(f"(?<![0:]){''.join(shapes)}{_END}".encode())


def _alike(letters: Letters) -> tuple[list[bytes], Indices]:
    """The distinct rows, and which of them each row is. Quick, because they come in runs."""
    rows = np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
    changes = np.concatenate([[True], rows[1:] != rows[:-1]])
    distinct, of_run = np.unique(rows[changes], return_inverse=True)
    return distinct.tolist(), of_run[np.cumsum(changes) - 1]


def _seconds(letters: Letters, shape: re.Match[bytes], minutes_first: bool) -> Array:
    """The seconds on the clock of stamps that have one shape; NaN for an impossible time."""
    found = {name: text for name, text in shape.groupdict().items() if text}

    def number(part: str) -> Array:
        digits = letters[:, slice(*shape.span(part)) if part in found else slice(0)] - 48.0
        return np.asarray(digits @ 10.0 ** np.arange(digits.shape[1])[::-1])

    hours, minutes, seconds = number("H"), number("M"), number("S")
    is_possible = (minutes < 60) & (seconds <= 60)
    if "p" in found:
        hours = hours % 12 + 12 * (found["p"] in b"pP")
    if minutes_first and "S" not in found:
        hours, minutes, seconds = seconds, hours, minutes
    seconds = seconds + number("f") / 10.0 ** len(found.get("f", b""))
    return np.where(is_possible, hours * HOUR + minutes * 60 + seconds, np.nan)


@dataclass
class Stamps:
    """Reads stamps a column at a time. Only their few distinct `dates` are parsed as text."""

    time_format: str = ""
    minutes_first: bool = False  # in a stamp of two parts, such as 12:30
    dates: dict[str, int] = field(default_factory=dict)

    @classmethod
    def like(cls, cells: list[str], heading: str, time_format: str) -> "Stamps | None":
        """The reader for a column with these first cells, unless they are plain numbers."""
        if "%" in time_format:
            return cls(time_format, not re.search("%[HI]", time_format))
        if not any(map(CLOCK.search, cells)):
            return None
        for text in time_format, heading:
            if _HOURS_FIRST.search(text) or _MINUTES_FIRST.search(text):
                return cls(minutes_first=not _HOURS_FIRST.search(text))
        if any(re.fullmatch(r"\d+:\d\d[.,]\d+", cell) for cell in cells):
            return cls(minutes_first=True)
        if short := [cell for cell in cells if re.fullmatch(r"\d+:\d\d", cell)][len(cells) // 2 :]:
            raise InputError(
                f"the time {quoted(short[0])} may be hours and minutes, or minutes and seconds. "
                f'{SET_FORMAT} to "hh:mm" or "mm:ss".'
            )
        return cls()

    def split(self, *columns: NDArray[np.bytes_]) -> tuple[Array, Array]:
        """Each stamp's place in `dates`, and its seconds since midnight: NaN if it has no time."""
        parts = [c.astype(f"S{np.strings.str_len(c).max(initial=0) + 1}") for c in columns]
        letters = np.hstack([part.view(np.uint8).reshape(len(part), -1) for part in parts])
        letters[letters == 0] = ord(" ")
        shapes, of_row = _alike(np.where(letters - np.uint8(48) < 10, np.uint8(48), letters))
        seconds = np.full(len(letters), np.nan)
        pattern = pattern_of(self.time_format) if self.time_format else _SHAPE
        for number, shape in enumerate(shapes):
            rows = np.flatnonzero(of_row == number) if len(shapes) > 1 else slice(None)
            if not (match := pattern.search(shape)):
                letters[rows] = ord(" ")
                continue
            seconds[rows] = _seconds(letters[rows], match, self.minutes_first)
            if "%y" in self.time_format.lower():  # All stamps of a day get the time 11:11:11.
                letters[rows, match.end() :] = ord(" ")
                for part in match.groupdict().keys() - {"p"}:
                    letters[rows, slice(*match.span(part))] = ord("1")
            else:
                letters[rows, match.start() : None if self.time_format else match.end()] = ord(" ")
        texts, of_row = _alike(letters)
        tidied = (" ".join(text.decode(errors="replace").split()) for text in texts)
        places = [self.dates.setdefault(text, len(self.dates)) for text in tidied]
        return np.array(places, float)[of_row], seconds

    def _date(self, text: str, order: str | None) -> datetime.date | None:
        with suppress(ValueError):
            if "%y" not in self.time_format.lower():
                return date_in(text, order)
            plain = _ZONE.sub("", self.time_format.strip())
            return datetime.datetime.strptime(text, plain).date()
        return None

    def _order(self, texts: list[str]) -> str | None:
        """The only order of day and month that is possible, or that makes the log a few days."""
        spans = {}
        for order in dates.ORDERS:
            days = [day for text in texts if (day := self._date(text, order))]
            if len(days) == len(texts) and all(re.search(r"\d{4}", text) for text in texts):
                spans[order] = (max(days) - min(days)).days
        if len(spans) == 1 or (spans and min(spans.values()) < len(texts) <= max(spans.values())):
            return min(spans, key=spans.__getitem__)
        return None

    def days(self, places: Array, order: str | None) -> Array | None:
        """Each stamp's day as an ordinal number, or NaN. None if the stamps have no dates."""
        texts, counts = list(self.dates), np.bincount(places.astype(np.intp))
        commonest = texts[counts.argmax()]
        if not commonest:
            return None
        common = [texts[i] for i in np.flatnonzero(counts >= min(_FEWEST_ROWS, counts.max()))]
        order = order or self._order(common)
        if not self._date(commonest, order):
            orders = [one for one in (*dates.ORDERS, "YMD") if self._date(commonest, one)]
            if orders and not order:
                other = "month" if "MDY" in orders else "year"
                raise InputError(
                    f"{quoted(commonest)} may have the day or the {other} first. {SET_FORMAT}, or "
                    f"set date_order there to {' or '.join(map(quoted, orders))}."
                )
            example = '"%y.%m.%d %H:%M:%S"'
            raise InputError(f"{quoted(commonest)} is not a date. {SET_FORMAT}, as in {example}.")
        found = (self._date(text, order) for text in texts)
        ordinals = np.array([day.toordinal() if day else np.nan for day in found])
        return np.asarray(ordinals[places.astype(np.intp)])


def date_in(text: str, order: str | None) -> datetime.date:
    """A logger's date. A year of two digits is read only if the order is stated."""
    if order and (short := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d?)", text)):
        parts = dict(zip(order, short.groups(), strict=True))
        text = f"20{parts['Y']}-{parts['M']}-{parts['D']}"
    return dates.parse(text, order if order in dates.ORDERS else None)


def of_numbers(values: Array, heading: str, unit: str) -> tuple[Array, datetime.date | None]:
    """The seconds in a column of numbers, and the day from which they count if they are dates."""
    unit = unit or ("s" if heading == "X_Value" else "")  # LabVIEW's
    named = _UNIT_IN_NAME.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    found = units.find(unit, "time") if unit else None
    found = found or (units.find(named[0].lower(), "time") if named else None)
    size, middle = found.size if found else None, float(np.median(values))
    if size in (None, DAY) and 36_526 < middle < 73_051 and np.median(abs(np.diff(values))) < 0.1:
        return values * DAY, datetime.date(1899, 12, 30)  # a spreadsheet's days, 2000 to 2099
    for scale in [size] if size else [1.0, 1e-3, 1e-6, 1e-9]:
        if scale <= 1 and 9.5e8 < middle * scale < 2.9e9:  # Unix time, 2000 to 2061
            return values * scale, datetime.date(1970, 1, 1)
    if size is None:
        raise InputError(
            f"the log does not give the unit of its time column {quoted(heading)}. "
            f'{SET_FORMAT} to a unit such as "s", "ms" or "min"; or to "%H%M%S" if 093000 is 09:30.'
        )
    return values * size, None
