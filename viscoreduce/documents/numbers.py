"""Numbers as tables print them."""

from math import isfinite

from viscoreduce.uncertainty.rounding import significant

NONE = "–"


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
