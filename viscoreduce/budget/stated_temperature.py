"""The uncertainty of a viscosity at its stated temperature, which includes that of T."""

from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.literature import catalogue
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reduction.viscosity_model import representatives

NOTICEABLY = 1.1


class AtStatedT(NamedTuple):
    """Each point's standard and expanded uncertainty [Pa s]; NaN where dη/dT is not known."""

    u: Array
    expanded: Array
    origin: str


def at_stated_temperature(reduction: Reduction) -> AtStatedT:
    """With dη/dT from the preferred published model."""
    points, run = reduction.points, reduction.run
    first, inverse = representatives(points.T, points.p)
    states = points.T[first], points.p[first]
    found = (
        catalogue.slope_of(run.fluid, run.phase, *states, np.ones(len(first)))
        if len(first)
        else None
    )
    slope, origin = found or (np.full(len(first), np.nan), "")
    return AtStatedT(*points.at_stated_T(slope[inverse] * points.eta), origin)
