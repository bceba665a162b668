"""The details that a signed document must have (ISO/IEC 17025:2017, 7.8.2.1)."""

import datetime
from collections.abc import Iterator
from contextlib import suppress

from viscoreduce import codes
from viscoreduce.checks.judging import is_check
from viscoreduce.messages import InputError, Notice, some
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import dates
from viscoreduce.sheets.sheet import Sheet

CODE = codes.MISSING_DETAILS


def _unstated(file: str, details: dict[str, str]) -> list[Notice]:
    names = [name for name, value in details.items() if not value]
    if not names:
        return []
    if len(names) == 1:
        return [Notice(CODE, f"the {names[0]} is not stated. Fill it in.", file)]
    words = f"the {some(names[:-1])} and {names[-1]} are not stated. Fill them in."
    return [Notice(CODE, words, file)]


def of_lab(name: str, address: str) -> list[Notice]:
    """A warning, unless the lab has a name and an address."""
    return _unstated("lab.toml", {"name": name, "address": address})


def of_run(sheet: Sheet) -> list[Notice]:
    """A warning, unless the sheet has an operator and (if not a check) a customer and sample."""
    names = ["operator"] if is_check(sheet) else ["customer", "sample", "operator"]
    return _unstated(sheet.name, {name: sheet.text(name, "") for name in names})


def of_dates(reduction: Reduction) -> Iterator[Notice]:
    """A warning for a date that cannot be right. A simulated run may lie in the future."""
    sheet, day = reduction.sheet, reduction.run.date
    if day > datetime.date.today() and not reduction.simulated:
        message = f"its date, {day}, is in the future. Correct the date."
        yield Notice(codes.IMPOSSIBLE_DATE, message, sheet.name)
    with suppress(InputError):  # `received` may be any words
        if (received := dates.parse(sheet.text("received", ""), sheet.date_order)) > day:
            message = f"the sample was received on {received}, after its run. Correct a date."
            yield Notice(codes.IMPOSSIBLE_DATE, message, sheet.name)
