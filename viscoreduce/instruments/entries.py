"""A rig's tables, and their entries: exact, or `{ value, limit | u | U and k, … }`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from viscoreduce.arrays import Values
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.sheets import numbers, units
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Distribution, Source

_KEYS = ("value", "limit", "u", "U", "k", "distribution", "dof", "type")
_FULL_SCALE = re.compile(
    r"(.*(?:%|ppm))\s*(?:of )?(?:F\.? ?S\.?O?|full[ -]scale|range|span)\s*", re.IGNORECASE
)
_ALIASES = {"uniform": "rectangular", "gaussian": "normal", "u-shaped": "arcsine"}


@dataclass(frozen=True)
class Stated:
    """A value in SI with its standard uncertainty, which is a fraction of the value if `relative`.

    `has_uncertainty` is true for `u = 0`, which is exact on purpose, and false for a value alone.
    With `full_scale`, `u` is a fraction of a gauge's range, until `Gauge.in_units` converts it.
    """

    value: float = 0.0
    u: float = 0.0
    relative: bool = False
    distribution: Distribution = "rectangular"
    dof: float = inf
    evaluation: Literal["A", "B"] = "B"
    has_uncertainty: bool = False
    typed: Unit | None = None
    terms: tuple[tuple[Source, float], ...] = ()
    """The sources behind the value, if it is one of Python's `ufloat`s."""
    full_scale: bool = False
    coverage: float = 1.0

    def u_at(self, value: Values) -> Values:
        """The standard uncertainty of a reading."""
        return self.u * np.abs(value) if self.relative else self.u


def _number(given: Any, kind: str) -> float:
    """The SI value of a TOML number or of a string with its unit."""
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise InputError(f"{quoted(given)} is not a number with its unit.")
    text = given.removeprefix("±") if isinstance(given, str) else numbers.NumericCell(given)
    if (found := numbers.quantity(text, kind)) and not 1e-30 < abs(found) < 1e15:
        raise InputError(f"{quoted(given)} is too large or too small. Check it and its unit.")
    return found


def _unit(given: Any, kind: str) -> Unit | None:
    found = units.find(numbers.split(given)[1], kind) if isinstance(given, str) else None
    return found and replace(found, label=found.label.removeprefix("delta_"))


def _positive(table: dict[str, Any], key: str) -> float:
    given = table[key]
    if isinstance(given, bool) or not isinstance(given, int | float) or not given >= 1:
        raise InputError(f"{key} must be a number, 1 or more.")
    if key == "k" and given >= 1000:
        raise InputError("k is too large.")
    return float(given) if given < 1e300 else inf


def _half_width(given: Any, kind: str, may_be_relative: bool) -> Stated:
    if given in (0, "0") and given is not False:
        return Stated(relative=may_be_relative)
    if isinstance(given, str) and re.search(r"%.*(\+|/|\bper\b)", given[:100]):
        raise InputError(
            'give one number, as in "0.04 %" or "0.01 % FS". For a sum of the two, put the first '
            "in calibration and the second in zero. For a drift per year, multiply by the years."
        )
    if isinstance(given, str) and (of_range := _FULL_SCALE.fullmatch(given[:100])):
        return Stated(u=_half_width(of_range[1], kind, True).u, full_scale=True)
    unit = numbers.split(given)[1] if isinstance(given, str) else ""
    relative = unit in ("%", "ppm")
    if relative and not may_be_relative:
        raise InputError(f"a relative uncertainty has no meaning here. Use a unit of {kind}.")
    spread_kind = "temperature difference" if kind == "temperature" else kind
    width = _number(given, "ratio" if relative else spread_kind)
    if width < 0:
        raise InputError("an uncertainty cannot be negative.")
    return Stated(u=width, relative=relative, typed=None if relative else _unit(given, spread_kind))


def _parse(
    given: Any, kind: str, has_value: bool, may_be_relative: bool, has_range: bool = False
) -> Stated:
    """Read an entry. One without `has_value` states only the uncertainty of readings."""
    if isinstance(given, Stated):
        return given
    if not isinstance(given, dict):
        if not has_value:
            usual = f"0.1 {units.everyday(kind)[0].label}"
            example = quoted(given if isinstance(given, str) else usual)
            raise InputError(f"say what kind of uncertainty it is, as in {{limit = {example}}}.")
        return Stated(_number(given, kind), typed=_unit(given, kind))
    if not has_value and "value" in given:
        raise InputError("this key takes no value: nothing is corrected. Give the size as a limit.")
    if unknown := sorted(given.keys() - set(_KEYS)):
        raise InputError(f"unknown key {quoted(unknown[0])}. {suggestion(unknown[0], _KEYS)}")
    if has_value and "value" not in given:
        raise InputError("value is missing.")
    value = _number(given["value"], kind) if has_value else 0.0
    typed = _unit(given.get("value"), kind)
    forms = [key for key in ("limit", "u", "U") if key in given]
    if not forms and has_value and len(given) == 1:
        return Stated(value, typed=typed)
    if len(forms) != 1:
        raise InputError("give exactly one of limit, u, or U with k.")
    if ("k" in given) != (forms == ["U"]):
        raise InputError("give U and k together.")
    spread = _half_width(given[forms[0]], kind, may_be_relative)
    if spread.full_scale and not has_range:
        raise InputError('"% FS" needs a gauge with a range. Give this uncertainty another way.')
    named = str(given.get("distribution", "rectangular" if forms == ["limit"] else "normal"))
    distribution = next((d for d in LIMIT_IN_DEVIATIONS if d == _ALIASES.get(named, named)), None)
    if distribution is None:
        raise InputError(f"unknown distribution. {suggestion(named, LIMIT_IN_DEVIATIONS)}")
    if forms == ["limit"] and distribution == "normal":
        raise InputError("a normal distribution has no limit. Give u, or U with k.")
    if given.get("type", "B") not in ("A", "B"):
        raise InputError('type must be "A" or "B".')
    k = _positive(given, "k") if forms == ["U"] else 1.0
    width = spread.u / (LIMIT_IN_DEVIATIONS[distribution] if forms == ["limit"] else k)
    dof = _positive(given, "dof") if "dof" in given else inf
    evaluation, typed = given.get("type", "B"), typed or spread.typed
    found = Stated(value, width, spread.relative, distribution, dof, evaluation, True, typed)
    return replace(found, full_scale=spread.full_scale, coverage=k)


@dataclass(frozen=True)
class Holds:
    """The kind of value that an entry holds. The rig's reader and the rig's form both use it."""

    shape: str
    kind: str = ""
    parse: Callable[[Any], Any] | None = None
    options: tuple[str, ...] = ()

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        if self.parse is None:
            return handler(source)
        return core_schema.no_info_plain_validator_function(self.parse)


def value(kind: str, low: float, high: float, expected: str, default: float | None = None) -> Holds:
    """The entry is a value between two bounds, with or without its uncertainty.

    With a `default` value, it may state only the uncertainty, which then cannot be in %.
    """

    def parse(given: Any) -> Stated:
        if isinstance(given, dict) and default is not None:
            given = {"value": default} | given
        found = _parse(given, kind, True, kind != "temperature" and default is None)
        if not low <= found.value <= high:
            raise InputError(f"it should be {expected}. Check the value and its unit.")
        return found

    return Holds("value", kind, parse)


def uncertainty(kind: str, has_range: bool = False) -> Holds:
    """The entry is the uncertainty of readings. It may be in %, except for T or a level."""
    absolute = kind in ("temperature", "temperature rate", "length")
    return Holds("error", kind, lambda given: _parse(given, kind, False, not absolute, has_range))


def exact(kind: str) -> Holds:
    """The entry is a plain number with its unit."""

    def parse(given: Any) -> float:
        if (found := _number(given, kind)) < 0:
            raise InputError("it cannot be negative.")
        return found

    return Holds("exact", kind, parse)


def named(*kinds: str) -> Holds:
    """The entry names an instrument that has a calibration of one of these kinds."""
    return Holds("calibration", options=kinds)


def titled(title: str, help: str = "", default: Any = None) -> Any:
    """An entry's label, help and default. A class is called for it; `...` makes it required."""
    if isinstance(default, type):
        return Field(default_factory=default, title=title, description=help)
    return Field(default, title=title, description=help)


class RigTable(BaseModel):
    """A table of the rig file. An unknown key is an error, so that no misspelling goes unseen."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )
