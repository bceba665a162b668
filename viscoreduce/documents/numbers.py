"""Numbers as tables print them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import isfinite
from typing import TypeVar

from viscoreduce.arrays import Array
from viscoreduce.uncertainty.rounding import significant

NONE = "–"
_IN_CELSIUS = ContextVar("in_celsius", default=False)
Kelvin = TypeVar("Kelvin", float, Array)


@contextmanager
def temperature_unit(name: str) -> Iterator[None]:
    """Show temperatures in "K" or in "degC". Differences and uncertainties stay in K."""
    token = _IN_CELSIUS.set(name in ("degC", "°C"))
    try:
        yield
    finally:
        _IN_CELSIUS.reset(token)


def T_unit() -> str:
    """The label of the unit in which temperatures are shown."""
    return "°C" if _IN_CELSIUS.get() else "K"


def shown_T(T: Kelvin) -> Kelvin:
    """A temperature [K] in the unit in which it is shown."""
    return T - 273.15 if _IN_CELSIUS.get() else T


def general(value: float | None, digits: int = 6) -> str:
    """Up to `digits` digits; a dash for what is not known."""
    return NONE if value is None or not isfinite(value) else f"{value + 0.0:.{digits}g}"


def figure(value: float | None, digits: int = 2) -> str:
    """Exactly `digits` significant digits."""
    return NONE if value is None or not isfinite(value) else significant(value, digits)


def fixed(value: float | None, decimals: int = 2, signed: bool = False) -> str:
    """To a fixed number of decimals, and never minus zero."""
    if value is None or not isfinite(value):
        return NONE
    return f"{round(value, decimals) + 0.0:{'+' if signed else ''}.{decimals}f}"


def per_cent(fraction: float | None, decimals: int = 2, signed: bool = False) -> str:
    """A fraction in per cent, without the sign "%"."""
    return NONE if fraction is None else fixed(fraction * 100, decimals, signed)


def degrees(dof: float | None) -> str:
    """Degrees of freedom."""
    if dof is None or dof > 1e5:
        return "∞"
    return f"{dof:.0f}" if dof >= 10 else f"{dof:.2g}"
