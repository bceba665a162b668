"""Errors that a calibration sheet states as limits, and the scatter of its repeats."""

from math import sqrt
from statistics import stdev

from viscoreduce import codes
from viscoreduce.messages import Notice
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Source


def within(limit: float, key: str, name: str, value: float = 0.0, unit: str = "") -> Source:
    """An error anywhere within ± `limit` (GUM 4.3.7)."""
    u = limit / LIMIT_IN_DEVIATIONS["rectangular"]
    return Source(key, name, "", u, value, unit, distribution="rectangular")


def stated_limit(
    sheet: Sheet, key: str, kind: str, notices: list[Notice], default: float | None = None
) -> float:
    """A limit from the sheet. If it is absent and has no default, it is zero, with a warning."""
    if default is None and not sheet.has(key):
        message = f"the sheet gives no {key}, so the uncertainty is too small. Add that key."
        notices.append(Notice(codes.INCOMPLETE_BUDGET, message))
    limit = sheet.quantity(key, kind, default or 0.0)
    if limit < 0:
        raise sheet.error("a limit cannot be negative.", key)
    return limit


def scatter_of_mean(values: list[float], name: str, unit: str) -> Source | None:
    """The Type A uncertainty of the mean of repeats (GUM 4.2.3), if there are any."""
    count = len(values)
    if count < 2:
        return None
    u = stdev(values) / sqrt(count)
    return Source("scatter", name, "", u, unit=unit, dof=count - 1, evaluation="A")
