"""The bridge between the model's sources of uncertainty and Python's `ufloat`s.

Each source is one variable, whichever call meets it, so results are correlated between calls. In
the other direction, each independent variable of a caller's `ufloat` becomes a source.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import isfinite
from typing import Any
from uuid import uuid4

import numpy as np

from viscoreduce.messages import InputError
from viscoreduce.uncertainty.gum import Estimate
from viscoreduce.uncertainty.quantities import Quantity, Source

_CALLER = "python:"
_ERRORS: dict[tuple[str, ...], Any] = {}
"""Each error, as a `ufloat` with a value of 0 and a standard deviation of 1."""
_SOURCES: dict[tuple[int, float], tuple[Any, Source]] = {}
"""The source of each variable, by the variable's `id` and standard deviation."""


def error(identity: tuple[str, ...], tag: str) -> Any:
    """An error in units of its standard uncertainty. `tag` is its name in a budget."""
    if identity not in _ERRORS:
        from uncertainties import ufloat

        _ERRORS[identity] = ufloat(0.0, 1.0, tag)
    return _ERRORS[identity]


def is_callers(source: Source) -> bool:
    """Whether a source stands for a variable that the caller made."""
    return source.key.startswith(_CALLER)


def shared_error(name: str, tag: str) -> Any:
    """A shared error, by the name that heads its columns in a file of results."""
    return error((name.rpartition("_")[2],), tag)


def shared_source(source: Source) -> Any:
    """A shared error, by its source. The digest of the source's key ends that name."""
    variable = error((source.digest,), source.name)
    if not is_callers(source):
        as_input = replace(source, u=1.0, value=0.0, unit="", typed=None, scope="shared")
        _SOURCES[id(variable), 1.0] = variable, as_input
    return variable


def with_errors(value: float, terms: Iterable[tuple[float, Any]]) -> Any:
    """A `ufloat` from its value, and the size of each error's effect on it."""
    from uncertainties import ufloat

    exact = 0 * ufloat(0.0, 1.0) + float(value)
    return sum((float(size) * variable for size, variable in terms if size), exact)


def from_quantity(quantity: Quantity) -> Any:
    """A single value of the model as a `ufloat`."""
    terms = ((np.asarray(c * s.u).item(), shared_source(s)) for s, c in quantity.terms)
    return with_errors(np.asarray(quantity.value).item(), terms)


def from_estimate(estimate: Estimate) -> Any:
    """A propagated result as a `ufloat`."""
    return with_errors(estimate.value, ((part, shared_source(s)) for s, part in estimate.parts))


def is_ufloat(value: object) -> bool:
    """Whether a value is a number of the package `uncertainties`."""
    return hasattr(value, "nominal_value") and hasattr(value, "derivatives")


def terms_of(number: Any, name: str, unit: str) -> Iterator[tuple[Source, float]]:
    """The sources behind a caller's `ufloat`, each with the derivative of the number by it.

    A variable without a tag takes the `name` of the input. It takes the input's `unit` if it is
    the input itself.
    """
    if not isfinite(number.std_dev):
        raise InputError("its uncertainty is not a number.", column=name)
    for variable, derivative in number.derivatives.items():
        u = variable.std_dev
        if not (u and derivative):
            continue
        if (id(variable), u) not in _SOURCES:
            label, own_unit = str(variable.tag or name), unit if variable is number else ""
            value = variable.nominal_value
            source = Source(f"{_CALLER}{uuid4()}", label, name, u, value, own_unit)
            _SOURCES[id(variable), u] = variable, source
            _ERRORS[source.digest,] = (variable - value) / u
        yield _SOURCES[id(variable), u][1], derivative


def source_of_each_point(like: Source, column: str, number: int, rows: int) -> Source:
    """A source that stands for a different variable of the caller's in each point."""
    name = column if number == 1 else f"{column}, value {number}"
    u, value = np.zeros((2, rows))
    return replace(like, key=f"{_CALLER}{uuid4()}", name=name, u=u, value=value, scope="point")


def assign(gathered: Source, point: str, row: int, source: Source) -> None:
    """Let the `gathered` source stand for one variable in one row of a point."""
    assert isinstance(gathered.u, np.ndarray) and isinstance(gathered.value, np.ndarray)
    gathered.u[row], gathered.value[row] = source.u, source.value
    _ERRORS[gathered.key, point] = _ERRORS[source.digest,]
