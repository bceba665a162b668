"""`viscoreduce.fit`: points to a curve whose values are correlated `ufloat`s."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce.api import points, saving, tables, variables
from viscoreduce.api.notebook import Shown
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document
from viscoreduce.fitting.dataset import STATED, Dataset
from viscoreduce.fitting.fit import Fit, Smoothed
from viscoreduce.fitting.forms import title
from viscoreduce.fitting.network import Training, train
from viscoreduce.fitting.presenting import fit_plots, fits
from viscoreduce.literature import references
from viscoreduce.literature.references import FORM_NAMES
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import units

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

__all__ = ["FORM_NAMES", "FORM_TITLES", "Curve", "Network", "fit", "fitted", "title", "train"]

FORM_TITLES = {name: title(name) for name in FORM_NAMES}


def _check_pressure(curve: Fit, pressure: float | None) -> None:
    if pressure and not curve.reads_at(pressure):
        raise points.UnsuitedArgumentError(
            f"this curve has no term for pressure, and was not measured at {pressure / 1e6:g} MPa. "
            "Leave out the pressure."
        )


def fitted(
    data: Dataset,
    models: Sequence[str] = (),
    unweighted: bool = False,
    temperatures: Array | None = None,
    pressure: float | None = None,
    progress: Progress = no_progress,
) -> tuple[list[Fit], list[Smoothed]]:
    """The fits, led by the best, and a table of each at the temperatures and the pressure."""
    found = references.fit_named(data, list(models), unweighted, progress)
    _check_pressure(found[0], pressure)
    if temperatures is not None and pressure is None:
        found[0] = replace(found[0], notices=[*found[0].notices, *found[0].pressure_notices()])
    return found, [one.table(temperatures, pressure) for one in found]


def _digest(*arrays: Array) -> str:
    """A name for some numbers, so that the same fit made twice has the same errors."""
    return sha256(b"".join(values.tobytes() for values in arrays)).hexdigest()


class Curve(Shown):
    """What `fit` gives. `model` is the form's name, or None if no form can be recommended."""

    def __init__(self, data: Dataset, found: list[Fit], smoothed: list[Smoothed]) -> None:
        self._data, self._fits, self._tables = data, found, smoothed
        self._identity = _digest(data.T, data.eta)
        self.model: str | None = found[0].form.name if found[0].recommended else None
        self.warnings: list[str] = [*map(str, (*data.notices, *fits.notices(found, smoothed)))]

    @property
    def _fit(self) -> Fit:
        if objection := self._fits[0].objection:
            raise InputError(objection.text)
        return self._fits[0]

    @property
    def equation(self) -> str:
        """The form's equation, in SI."""
        return self._fit.form.equation

    @property
    def coefficients(self) -> Array:
        """The equation's coefficients in SI, in the order of `symbols`."""
        return self._fit.coefficients

    @property
    def symbols(self) -> list[str]:
        """Their names."""
        return [coefficient.symbol for coefficient in self._fit.form.coefficients]

    @property
    def covariance(self) -> Array:
        """Their covariance."""
        return self._fit.covariance

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The curve at `at`, or at round temperatures, with the keys of `at` in `fit --json`."""
        return tables.frame(fits.smoothed_columns(self._fit.at(self._tables[0].states)))

    @cached_property
    def ranking(self) -> "pd.DataFrame":
        """A row for each form that was tried, with the keys of `fits` in `fit --json`."""
        return tables.frame([fits.fit_json(one) for one in self._fits]).drop(columns="at")

    def _shared_error(self, name: str) -> Any:
        if name == STATED:
            return variables.error((self._identity, name), "common to all points")
        return variables.shared_error(name, name.rpartition("_")[0].replace("_", " ") or "u_shared")

    def at(self, T: "ArrayLike", p: "ArrayLike | None" = None) -> Any:
        """η [Pa s] at T [K] and p [Pa]: a `ufloat`, or an array of them for several states.

        Values are correlated with each other, and through their shared errors with the points.
        A value outside the points' range, or at a pressure that was left open, gives a warning.
        """
        if p is None or not np.ndim(p):
            return self._at(T, p)
        return np.vectorize(self._at, otypes=[object])(T, p)

    def _at(self, T: "ArrayLike", p: Any) -> Any:
        curve, pressure = self._fit, points.positive(p, "pressure", "p")
        _check_pressure(curve, pressure)
        values = curve.table(points.temperatures(T), pressure)
        for notice in curve.range_notices(values) + ([] if pressure else curve.pressure_notices()):
            warnings.warn(str(notice), stacklevel=3)
        own = {"scatter of the points": values.local, "form of the curve": values.of_form}
        identity = _digest(curve.solution.coefficients, curve.local)
        errors = [
            variables.error((identity, tag, str(place)), tag)
            for tag, parts in own.items()
            for place in range(parts.shape[1])
        ]
        errors += map(self._shared_error, curve.data.shared)
        rows = zip(values.eta, np.hstack([*own.values(), values.shared]), strict=True)
        found = [variables.with_errors(eta, zip(row, errors, strict=True)) for eta, row in rows]
        return np.reshape(np.array(found, dtype=object), np.shape(T)) if np.ndim(T) else found[0]

    def plot(self, ax: "Axes | None" = None, unit: str = "uPa s") -> "Axes":
        """Draw the points, the curve and its 95 % band, on new axes unless some are given."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        fit_plots.draw_fit(self._fits, units.parse(unit, "viscosity"), ax)
        return ax

    def _document(self) -> Document:
        unit = units.parse("uPa s", "viscosity")
        return fits.document(self._data, self._fits, self._tables, unit)

    def __repr__(self) -> str:
        form = self.model or "no form recommended"
        return f"<Curve: {form}, {len(self._data)} points, {len(self.warnings)} warnings>"


class Network(Shown):
    """What `fit` gives for the model "network". It has no confidence band."""

    def __init__(self, training: Training) -> None:
        self._training = training
        self.aard: dict[str, float] = training.errors
        self.warnings: list[str] = [str(notice) for notice in training.data.notices]

    def save(self, path: str | PathLike[str]) -> None:
        """Write the weights as JSON. `predict` takes that file as its `model`."""
        saving.save(Path(path), self._training.weights.model_dump_json(indent=1).encode())

    def _document(self) -> Document:
        return fits.network_document(self._training)


def fit(
    source: "points.Source",
    *more_sources: "points.Source",
    model: str | Iterable[str] | None = None,
    fluid: str | None = None,
    phase: Phase | None = None,
    exclude: str | Iterable[str] = (),
    isobar: float | str | None = None,
    u: float | str | None = None,
    shared: float | str | None = None,
    unweighted: bool = False,
    at: "ArrayLike | None" = None,
    p: float | str | None = None,
    seed: int = 0,
    lab: str | PathLike[str] | None = None,
    keys: Mapping[str, object] | None = None,
) -> Curve | Network:
    """Fit a curve to results of `reduce`, to files, or to pandas frames that have `keys`.

    The arguments are the options of `viscoreduce fit`. Numbers are SI and fractions; text carries
    its unit, as in "0.5 %". With no `model`, the forms that suit the points are ranked.
    """
    folder, models = None if lab is None else Path(lab), points.texts(model)
    if "network" in models and (len(models) > 1 or at is not None):
        raise InputError("fit a network alone, save it, and use it with `predict`.")
    items = list(chain(*points.items([source, *more_sources], folder, keys)))
    loaded = points.load(items, folder, fluid)
    data = points.chosen(loaded, fluid, phase, exclude, isobar, u, shared)
    if "network" in models:
        return Network(train(data, seed))
    temperatures = None if at is None else points.temperatures(at, "at")
    pressure = points.positive(p, "pressure", "p")
    found, smoothed = fitted(data, models, unweighted, temperatures, pressure)
    if len(fits.detailed(found)) > 1:
        raise InputError('the points lie on several isotherms. Give those of one, or fit "excess".')
    return Curve(data, found, smoothed)
