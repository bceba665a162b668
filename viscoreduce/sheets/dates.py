"""Dates as people write them. The date selects the calibrations, so it is never guessed."""

import re
from contextlib import suppress
from datetime import date

from viscoreduce.messages import Hint, InputError, quoted
from viscoreduce.sheets.encodings import narrow

ORDERS = ("DMY", "MDY")
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_CLOCK = r"(?:t|\s+(?:at\s+)?)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$"
_FILLERS = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b"


def parse_order(text: str) -> str:
    """ "DMY" or "MDY", from those or from "dd/mm/yyyy" or "day first"."""
    for order in ORDERS:
        if order[0] == text.strip()[:1].upper():
            return order
    raise InputError(f"{quoted(text)} is not a date order. Write DMY (day first) or MDY.")


def _year_month_day(text: str, order: str | None) -> tuple[int, int, int] | None:
    bare = re.sub(_CLOCK, "", re.sub("[年月日]", " ", narrow(text[:100])).strip().lower())
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(_FILLERS, "", bare))
    if len(parts) == 1 and re.fullmatch(r"(19|20)\d{6}", parts[0]):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    words = [part for part in parts if not part.isdecimal()]
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(words) > 1:
        return None
    if not any(len(number) == 4 for number in numbers):
        raise InputError(f"{quoted(text)} needs a year of four digits, as in 2026-04-03.")
    if words:
        months = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(words[0])]
        day, year = sorted(numbers, key=len)
        return (int(year), months[0], int(day)) if months and len(words[0]) >= 3 else None
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return first, second, third
    if order is None and first != second and max(first, second) <= 12:
        advice = 'Or put date_order = "DMY" (or "MDY") in lab.toml.'
        raise InputError(
            f"{quoted(text)} may have the day or the month first. Write it as year-month-day.",
            hint=Hint(advice, advice, "Or choose the order of dates on the Lab page."),
        )
    day_first = order == "DMY" if order else first > 12
    return (third, second, first) if day_first else (third, first, second)


def parse(text: str, order: str | None = None) -> date:
    """The date in `text`. `order` is the lab's stated order of day and month."""
    parts = _year_month_day(text, order)
    if parts and 1800 <= parts[0] <= 2200:
        with suppress(ValueError, OverflowError):
            return date(*parts)
    stated = f" in the order {order}" if order else ""
    raise InputError(f"{quoted(text)} is not a date{stated}. Write it as 2026-04-03.")
