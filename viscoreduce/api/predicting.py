"""`viscoreduce.predict`: viscosities from the published models."""

import re
from collections.abc import Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from viscoreduce.api import points, tables
from viscoreduce.api.notebook import Shown
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document
from viscoreduce.fitting.dataset import Dataset, States, joined
from viscoreduce.literature import catalogue, latini
from viscoreduce.literature import presenting as predictions
from viscoreduce.literature.catalogue import Prediction
from viscoreduce.literature.correlation import Correlation
from viscoreduce.messages import InputError, option, quoted
from viscoreduce.physics.fluid_names import canonical, composition
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import units

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


_CONSTANTS = "Tb", "Tc", "M"


def models(fluid: str | None = None, model: str | None = None) -> list[Correlation]:
    """Every model's correlations, or those of one fluid or one model."""
    return catalogue.listing(canonical(fluid or ""), model)


def _measured(text: str, fluid: str) -> Dataset:
    if Path(text).is_file():
        return points.chosen(points.load([Path(text)], None, fluid), fluid, "liquid")
    parts = re.split(r"(?<=[^\d\s])\s*[,;]\s*", text)
    if len(parts) != 2:
        raise InputError(f'{quoted(text)} is neither a file nor a point like "273.15 K, 0.221 cP".')
    kinds = zip(parts, ("temperature", "viscosity"), strict=True)
    T, eta = (np.array([points.positive(part, kind, "measured point")]) for part, kind in kinds)
    return Dataset.of(T, eta)


def predicted(
    fluid: str,
    temperatures: Array,
    pressure: float | None = None,
    model: str | None = None,
    phase: Phase | None = None,
    measured: Sequence[str] = (),
    constants: Sequence[float | str | None] = (),
) -> list[Prediction]:
    """One model's values, or those of all that apply.

    `measured` holds points or files for latini-1988, and `constants` the boiling point, the
    critical temperature and the molar mass of a fluid that it does not know.
    """
    name, states = canonical(fluid), States.at(temperatures, pressure or np.nan)
    if not measured and not composition(name):  # a bare composition is by mole
        name = canonical(fluid, "mole")
    kinds = zip(constants, ("temperature", "temperature", "molar mass"), _CONSTANTS, strict=False)
    known = [points.positive(x, kind, option(key)) for x, kind, key in kinds if x is not None]
    if known and (len(known) < 3 or ":" in fluid or not measured):
        names = "{}, {} and {} go together with {}".format(*map(option, (*_CONSTANTS, "measured")))
        raise points.UnsuitedArgumentError(f"{names}, for a pure fluid.")
    if measured:
        if model not in (None, latini.NAME):
            raise points.UnsuitedArgumentError(f"only {latini.NAME} takes a measured point.")
        data = joined([_measured(text, name) for text in measured])
        given = latini.Substance(*known) if known else None
        return catalogue.predict_with([latini.estimated(name, data, given)], states, gaps=True)
    if model:
        return catalogue.predict_with(catalogue.of_model(model, name, phase), states, gaps=True)
    return catalogue.predict_all(name, states, phase)


class Predictions(Shown):
    """What `predict` gives. `warnings` holds each model's caveats, and uses outside its range."""

    def __init__(self, found: list[Prediction]) -> None:
        self._found = found
        self.warnings: list[str] = [str(notice) for one in found for notice in one.notices]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each model at each temperature, with the keys of `predict --json`."""
        return tables.frame(predictions.rows(self._found))

    def _document(self) -> Document:
        return predictions.document(self._found, units.parse("uPa s", "viscosity"))

    def __repr__(self) -> str:
        size = sum(len(one.eta) for one in self._found)
        return f"<Predictions: {size} values, {len(self.warnings)} warnings>"


def predict(
    fluid: str,
    T: "ArrayLike",
    p: float | str | None = None,
    *,
    model: str | PathLike[str] | None = None,
    phase: Phase | None = None,
    measured: str | Sequence[str] = (),
    Tb: float | str | None = None,
    Tc: float | str | None = None,
    M: float | str | None = None,
) -> Predictions:
    """Viscosities at one or several T [K], and at p [Pa], by one model or by all that apply.

    With no pressure a gas is at one atmosphere, and a liquid is saturated. `measured` is for
    latini-1988: points such as "273.15 K, 0.221 cP", or the names of files. `Tb` [K], `Tc` [K] and
    `M` [kg/mol] describe a fluid that it does not know.
    """
    state = points.temperatures(T), points.positive(p, "pressure", "p")
    name, phase = None if model is None else fspath(model), points.checked_phase(phase)
    return Predictions(predicted(fluid, *state, name, phase, points.texts(measured), (Tb, Tc, M)))
