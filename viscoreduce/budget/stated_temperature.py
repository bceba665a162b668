"""The uncertainty of a viscosity at its stated temperature, which includes the effect of u(T)."""

from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.literature import catalogue
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reduction.viscosity_model import representatives


class AtStatedT(NamedTuple):
    """The uncertainty [Pa s] that people see for each point.

    Where dη/dT is not `known`, the `slope` is zero, so the effect of u(T) is left out.
    """

    u: Array
    expanded: Array
    slope: Array
    known: Mask
    origin: str

    @property
    def k(self) -> Array:
        """The coverage factor; NaN if there is no uncertainty."""
        return np.asarray(self.expanded / np.where(self.u > 0, self.u, np.nan))


def _model_slope(reduction: Reduction) -> tuple[Array, str]:
    """dη/dT of each point by the preferred published model, and that model's name."""
    points, run = reduction.points, reduction.run
    first, inverse = representatives(points.T, points.p)
    states = points.T[first], points.p[first], np.ones(len(first))
    if len(first) and (found := catalogue.slope_of(run.fluid, run.phase, *states)):
        relative_slope, model = found
        return relative_slope[inverse] * points.eta, model
    return np.full(len(points), np.nan), ""


def _with_slope(reduction: Reduction, slope: Array, origin: str) -> AtStatedT:
    known = np.isfinite(slope)
    slope = np.where(known, slope, 0.0)
    return AtStatedT(*reduction.points.at_stated_T(slope), slope, known, origin)


def at_stated_temperature(reduction: Reduction, slope: float | None = None) -> AtStatedT:
    """With the user's dη/dT if there is one, and otherwise with that of a published model."""
    if slope is not None:
        return _with_slope(reduction, np.full(len(reduction.points), slope), "the user")
    # Every layout asks for this. It is kept on the reduction, as a cached property would be.
    kept: dict[str, AtStatedT] = vars(reduction)
    if __name__ not in kept:
        kept[__name__] = _with_slope(reduction, *_model_slope(reduction))
    return kept[__name__]
