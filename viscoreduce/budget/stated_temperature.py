"""The uncertainty of a viscosity at its stated temperature, which includes the effect of u(T)."""

from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.literature import catalogue
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reduction.viscosity_model import representatives

NOTICEABLY = 1.1


class AtStatedT(NamedTuple):
    """Each point's u and U [Pa s] and dη/dT, all NaN where dη/dT is not known; and its source."""

    u: Array
    expanded: Array
    slope: Array
    origin: str


def _model_slope(reduction: Reduction) -> tuple[Array, str]:
    """dη/dT of each point by the preferred published model, and that model's name."""
    points, run = reduction.points, reduction.run
    first, inverse = representatives(points.T, points.p)
    states = points.T[first], points.p[first], np.ones(len(first))
    if len(first) and (found := catalogue.slope_of(run.fluid, run.phase, *states)):
        relative_slope, model = found
        return relative_slope[inverse] * points.eta, model
    return np.full(len(points), np.nan), ""


def at_stated_temperature(reduction: Reduction, slope: float | None = None) -> AtStatedT:
    """With the user's dη/dT if there is one, and otherwise with that of a published model."""
    points = reduction.points
    if slope is not None:
        slopes = np.full(len(points), slope)
        return AtStatedT(*points.at_stated_T(slopes), slopes, "the user")
    # Every layout asks for this. It is kept on the reduction, as a cached property would be.
    kept: dict[str, AtStatedT] = vars(reduction)
    if __name__ not in kept:
        slopes, model = _model_slope(reduction)
        kept[__name__] = AtStatedT(*points.at_stated_T(slopes), slopes, model)
    return kept[__name__]
