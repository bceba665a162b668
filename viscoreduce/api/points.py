"""The points that `fit` and `compare` work on, from whatever holds them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np

from viscoreduce import codes
from viscoreduce.api import reducing, results, tables
from viscoreduce.arrays import Array
from viscoreduce.fitting import selection, sources
from viscoreduce.fitting.dataset import Dataset
from viscoreduce.fitting.sources import Item, is_points
from viscoreduce.lab.folder import Lab
from viscoreduce.literature import al_saloum, screening
from viscoreduce.messages import InputError, Notice, blaming, option, quoted
from viscoreduce.physics.fluid_names import canonical
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import numbers

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    Source: TypeAlias = results.Result | results.Source

__all__ = ["Dataset", "Item", "chosen", "is_points", "load"]


MOST_TEMPERATURES = 200_000


class UnsuitedArgumentError(InputError):
    """An argument that the model in use cannot take."""


@overload
def positive(value: float | str, kind: str, name: str) -> float: ...
@overload
def positive(value: None, kind: str, name: str) -> None: ...
def positive(value: float | str | None, kind: str, name: str) -> float | None:
    """A quantity above zero: a number in SI, or text with its unit. `name` is for errors."""
    if value is None:
        return None
    if np.ndim(value):
        raise InputError("give one value, not several.", name)
    with blaming(name):
        number = numbers.quantity(value, kind) if isinstance(value, str) else float(value)
        if not number > 0:
            zero = "absolute zero" if kind == "temperature" else "zero"
            raise InputError(f"{quoted(value)} is not a number above {zero}.")
        if not 1e-20 < number < 1e12:
            raise InputError(f"{quoted(value)} is too {'large' if number > 1 else 'small'}.")
    return number


def fraction(value: float | str | None, name: str) -> float | None:
    """A fraction below 1, or text in per cent: a bare 2 could be 2 % or 200 %."""
    if isinstance(value, str) and not value.strip().endswith("%"):
        raise InputError('give it in per cent, as in "2 %".', name)
    if not isinstance(value, str | None) and value >= 1:
        raise InputError(f'give a fraction, as in 0.02, or text, as in "{value:g} %".', name)
    return positive(value, "ratio", name)


def _one_range(text: str, count: int) -> Array:
    parts = re.split(r"\.\.|:| to | step | by ", text)
    if len(parts) > 3:
        raise InputError(f'{quoted(text)} is not a range. Write "250..350 K" or "250..350..10 K".')
    own_units = [numbers.split(part)[1] for part in parts]
    unit = next((found for found in [*own_units[1:], own_units[0]] if found), "")
    ends = [numbers.quantity(part, "temperature", unit=unit) for part in parts[:2]]
    if min(ends) < 0.01 or max(ends) > 1e4:
        raise InputError(f"{quoted(text)} is not between 0.01 and 10,000 K.")
    if len(parts) < 3:
        return np.linspace(ends[0], ends[-1], count if len(parts) == 2 else 1)
    step = numbers.quantity(parts[2], "temperature difference", unit=unit)
    if step <= 0 or abs(ends[1] - ends[0]) / step > MOST_TEMPERATURES:
        raise InputError(
            f"the step must be above zero, and give at most {MOST_TEMPERATURES:,} values."
        )
    steps = np.arange(int(abs(ends[1] - ends[0]) / step + 1e-9) + 1)
    return np.asarray(ends[0] + np.copysign(step, ends[1] - ends[0]) * steps)


def temperatures(given: "ArrayLike", name: str = "T", count: int = 11) -> Array:
    """Temperatures [K] from numbers, or from texts such as "300 K" and "250..350..10 K".

    A range without a step has `count` of them.
    """
    values = np.ravel(given)
    if values.dtype.kind == "U":
        with blaming(option(name)):
            return np.concatenate([_one_range(str(text), count) for text in values])
    try:
        found = values.astype(float)
    except (TypeError, ValueError):
        raise InputError("give plain numbers, in kelvin.", name) from None
    if not found.size or not np.all((found >= 0.01) & (found <= 1e4)):
        raise InputError("give temperatures in kelvin, between 0.01 and 10,000.", name)
    return found


def checked_phase(phase: Phase | None) -> Phase | None:
    """A phase that a caller typed."""
    if phase not in (None, "gas", "liquid"):
        raise InputError(f"{quoted(phase)} is neither gas nor liquid.", "phase")
    return phase


def texts(given: str | Iterable[object] | None) -> list[str]:
    """An argument that may be one name, or several."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(one) for one in given]
    return [] if given is None else [str(given)]


def items(
    given: "Sequence[Source]", lab: Path | None, keys: Mapping[str, object] | None
) -> list[list[Item]]:
    """What each of a Python caller's arguments holds, as `load` takes it."""
    given = list(map(tables.opened, given))
    reduced = [isinstance(one, results.Result) or tables.is_result_table(one) for one in given]
    others: list[Any] = [one for one, done in zip(given, reduced, strict=True) if not done]
    opened = iter(results.paths_or_sheets(others, lab, keys if others else None))

    def held_by(one: Any) -> list[Item]:
        if isinstance(one, results.Result):
            return [*results.reductions_of(one)]
        return [tables.points_of(one, keys or {}) if tables.is_result_table(one) else next(opened)]

    return [held_by(one) for one in given]


def load(given: Sequence[Item], lab: Lab | Path | None = None, fluid: str | None = None) -> Dataset:
    """Every point, each once. Run sheets are reduced, with the warnings of the lab's records."""
    earlier = None if Path(al_saloum.EARLIER).is_file() else Path(al_saloum.EARLIER)
    given = [al_saloum.tables() if one == earlier else one for one in given]
    return sources.load(given, lab, canonical(fluid or ""), partial(reducing.reductions, lab=lab))


def _earlier_in_one_phase(data: Dataset, fluid: str) -> Dataset:
    """The thesis collected both phases. Keep that of the other points, or else the vapour."""
    collected = np.isin(data.file, list(al_saloum.FILES.values()))
    if not collected.any() or not len(al_saloum.earlier(fluid, "gas")):
        return data
    kept = selection.select(data.take(~collected), fluid).phase[0] if any(~collected) else "gas"
    left = collected & (data.phase != kept)
    message = f"only the {kept} is used. To fit the other phase, give {option('phase')}."
    note = Notice(codes.SKIPPED, message, al_saloum.EARLIER)
    return data.take(~left).warned([note] if fluid in data.fluid[left] else [])


def chosen(
    data: Dataset,
    fluid: str | None = None,
    phase: Phase | None = None,
    exclude: str | Iterable[str] | None = (),
    isobar: float | str | None = None,
    u: float | str | None = None,
    shared: float | str | None = None,
) -> Dataset:
    """The points of one fluid and phase, without those excluded or away from an `isobar` [Pa].

    `u` is the relative uncertainty of each point that states none; `shared` is one common to all.
    """
    pressure = positive(isobar, "pressure", option("isobar"))
    if fluid and not phase:
        data = _earlier_in_one_phase(data, canonical(fluid))
    data = selection.select(data, fluid, checked_phase(phase), texts(exclude), pressure)
    stated = fraction(u, option("u")), fraction(shared, option("shared"))
    return selection.with_uncertainties(screening.with_unit_warnings(data), *stated)
