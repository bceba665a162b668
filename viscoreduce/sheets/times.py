"""Stopwatch times, and the times of day that look like them."""

import re
from itertools import pairwise

from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import units
from viscoreduce.sheets.encodings import narrow

_STOPWATCH = re.compile(r"(?:(\d{1,2}):(?=[0-5]\d:))?(\d{1,3}):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_CLOCK = re.compile(
    r"(?P<day>\S.{4,20}[ T])?(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::[0-5]\d)?"
    r"(?P<half> ?[ap]\.?m\.?)?",
    re.IGNORECASE,
)
_EARLIEST_HOUR = 6  # of a working day; no timed flow takes this many hours
_SCATTER = 10  # seconds by which a timing may be shorter than the one before
_BETWEEN_READINGS = range(3, 181)  # minutes


def may_be_clock(text: str) -> bool:
    """Whether a cell could be a time of day."""
    return bool(_CLOCK.fullmatch(narrow(text).strip()))


def _minutes(cells: list[str]) -> list[int]:
    """The minutes since midnight of the filled cells, if every one could be a time of day."""
    clocks = [_CLOCK.fullmatch(narrow(cell).strip()) for cell in cells if cell.strip()]
    return [60 * int(c["hour"]) + int(c["minute"]) for c in clocks if c] if all(clocks) else []


def are_working_hours(cells: list[str]) -> bool:
    """Whether cells such as "09:15" could all be times of a working day.

    They could not if one is a little less than the one before, as repeated timings are.
    """
    minutes = _minutes(cells)
    scatter = any(0 < before - after <= _SCATTER for before, after in pairwise(minutes))
    return bool(minutes) and min(minutes) >= 60 * _EARLIEST_HOUR and not scatter


def advance_like_a_clock(cells: list[str]) -> bool:
    """Whether each of three or more cells is some minutes after the last, on a 12-hour clock."""
    if not all(map(may_be_clock, filter(str.strip, cells))):  # quick, for long sheets
        return False
    steps = [(after - before) % 720 for before, after in pairwise(_minutes(cells))]
    return len(steps) > 1 and all(step in _BETWEEN_READINGS for step in steps)


def stopwatch(text: str, unit: str = "") -> float | None:
    """The seconds in "3:22.4" or "0:03:22.4", under a heading that has this `unit`."""
    text = narrow(text).strip()
    if not (match := _STOPWATCH.fullmatch(text)):
        if may_be_clock(text):
            raise InputError(f"{quoted(text)} is a time of day. Give the duration instead.")
        return None
    hours, minutes, seconds = int(match[1] or 0), int(match[2]), float(match[3].replace(",", "."))
    if hours >= _EARLIEST_HOUR or (hours and not seconds and not unit.startswith("h")):
        raise InputError(
            f"{quoted(text)} is a time of day, or minutes and seconds that a spreadsheet program "
            "changed to hours and minutes. Give the duration in seconds."
        )
    if not match[1] and units.is_everyday(unit, "time") and units.parse(unit, "time").size > 60:
        raise InputError(f"{quoted(text)} may be hours or minutes. Give the time in seconds.")
    return hours * 3600 + minutes * 60 + seconds
