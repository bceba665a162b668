"""The uncertainty of a viscosity at its stated temperature, which includes the effect of u(T)."""

from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.literature import catalogue
from viscoreduce.reduction.pair.reference import usual_liquid_slope
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reduction.viscosity_model import representatives

_RULE = "a general rule for liquids (an estimate)"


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


def at_stated_temperature(reduction: Reduction, slope: float | None = None) -> AtStatedT:
    """With the user's dη/dT, or else a published model's, or else an estimate for a liquid."""
    # Every layout asks for this. It is kept on the reduction, as a cached property would be.
    kept: dict[float | None, AtStatedT] = vars(reduction).setdefault("_at_stated_T", {})
    if slope not in kept:
        points, run = reduction.points, reduction.run
        slopes, origin = np.full(len(points), slope, float), "" if slope is None else "the user"
        if slope is None and len(points):
            first, inverse = representatives(points.T, points.p)
            if found := catalogue.slope_of(run.fluid, run.phase, points.T[first], points.p[first]):
                slopes, origin = found[0][inverse] * points.eta, found[1]
        if run.phase == "liquid" and (lacking := ~np.isfinite(slopes)).any():
            slopes = np.where(lacking, usual_liquid_slope(points.eta) * points.eta, slopes)
            origin = _RULE if lacking.all() else f"{origin} or, outside its range, {_RULE}"
        known = np.isfinite(slopes)
        slopes = np.where(known, slopes, 0.0)
        kept[slope] = AtStatedT(*points.at_stated_T(slopes), slopes, known, origin)
    return kept[slope]
