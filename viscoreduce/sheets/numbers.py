"""Numbers as people type them: decimal commas, digit groups, units and stopwatch times."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, TypeAlias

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
    clocks = (_CLOCK.fullmatch(narrow(cell).strip()) for cell in filter(str.strip, cells))
    are_clocks = all(map(may_be_clock, filter(str.strip, cells)))
    return [60 * int(c["hour"]) + int(c["minute"]) for c in clocks if c] if are_clocks else []


def are_working_hours(cells: list[str]) -> bool:
    """Whether cells such as "09:15" could all be times of a working day.

    They could not if one is a little less than the one before, as repeated timings are.
    """
    minutes = _minutes(cells)
    scatter = any(0 < before - after <= _SCATTER for before, after in pairwise(minutes))
    return bool(minutes) and min(minutes) >= 60 * _EARLIEST_HOUR and not scatter


def advance_like_a_clock(cells: list[str]) -> bool:
    """Whether each of three or more cells is some minutes after the last, on a 12-hour clock."""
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


Decimal: TypeAlias = Literal[".", ","] | None
"""A sheet's decimal mark, if its numbers show it."""

LARGEST = 1e30

_MINUS = str.maketrans(dict.fromkeys("−–‒‐‑", "-") | {"’": "'"})
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?!\d)|\d*)[\d.,]*(?<=[\d.]))"
    r"(?:[eE](?P<power>[-+]?\d{1,3})(?!\d))?",
    re.ASCII,
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class NumericCell(str):
    """The text of a cell that a workbook stores as a number, so that its point is a decimal."""

    __slots__ = ()


def _tidied(text: str) -> str:
    # Not NFKC on the whole: it would read "10²" as 102.
    spaced = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text[:200])
    # In a spreadsheet program, people type an apostrophe to keep a number as text.
    return narrow(spaced).translate(_MINUS).strip().removeprefix("'")


def starts_as_number(text: str) -> bool:
    """Whether a cell looks like a reading, even one with a typing error."""
    return bool(re.match(r"[-+−–'－＋]?\s?[.,．]?\d", text))


def decimal_mark(cells: Iterable[str]) -> Decimal:
    """The decimal mark that most cells use. Ambiguous numbers, such as 7,288, do not count."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        match = None if isinstance(cell, NumericCell) else _NUMBER.match(_tidied(cell))
        if match and (match["power"] or not _AMBIGUOUS.fullmatch(match["digits"])):
            marks = re.findall(r"[.,](?=\d)", match["digits"])
            if marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
    if votes["."] == votes[","]:
        return None
    return "." if votes["."] > votes[","] else ","


def _without_groups(digits: str, decimal: Decimal, text: str) -> str:
    if _AMBIGUOUS.fullmatch(digits) and digits[-4] != (decimal or "."):
        mark, other = ("comma", "points") if digits[-4] == "," else ("point", "commas")
        why = f", and the sheet's other numbers have decimal {other}" if decimal else ""
        raise InputError(
            f"the {mark} in {quoted(text)} may be a decimal mark or separate thousands{why}. "
            f"Write {digits[:-4]}{decimal or '.'}{digits[-3:]} or {digits[:-4]}{digits[-3:]}."
        )
    for group, mark in (",", "."), (".", ","):
        grouped = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})"
        if re.fullmatch(rf"{grouped}+[{mark}]\d+|{grouped}{{2,}}", digits):
            return digits.replace(group, "").replace(mark, ".")
    return re.sub("[ ']", "", digits).replace(",", ".")


def split(text: str, decimal: Decimal = None) -> tuple[float, str]:
    """The number at the start of `text`, and the unit after it."""
    tidied = _tidied(text)
    match = _NUMBER.match(tidied)
    rest = tidied[match.end() :].strip() if match else ""
    if not match or re.match(r"(?!1/)[\d.,:+-]", rest):
        raise InputError(f"{quoted(text)} is not a number.")
    digits = match["digits"]
    if match["power"] and _AMBIGUOUS.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif not isinstance(text, NumericCell):
        digits = _without_groups(digits, decimal, text)
    try:
        number = float(f"{match['sign']}{digits}e{match['power'] or 0}")
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number.") from None
    if abs(number) > LARGEST:
        raise InputError(f"{quoted(text)} is too large.")
    return number, rest


def quantity(text: str, kind: str, decimal: Decimal = None, unit: str = "") -> float:
    """The SI value of "7.288 cm", or of a bare number whose `unit` is given elsewhere."""
    if kind == "time" and (seconds := stopwatch(text, unit)) is not None:
        return seconds
    number, own_unit = split(text, decimal)
    if own_unit and unit and not units.is_everyday(own_unit, kind):
        raise InputError(f"{quoted(text)} is not a number.")
    return float(units.parse(own_unit or unit, kind).to_si(number))
