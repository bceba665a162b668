"""The additive tally of limits in Al-Saloum (1968), appendix X5.

It adds the limits of two single tubes, and so misses that their difference magnifies them. It is
here to compare with the thesis, not to be reported as an uncertainty.
"""

from typing import NamedTuple

import numpy as np

from viscoreduce.instruments.manometer import Manometer
from viscoreduce.instruments.roles import TUBES
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.quantities import Quantity

# The appendix takes the worst of the thesis's campaign, not one point.
_SMALLEST_COLUMN = 0.02  # m
_SHORTEST_TUBE = 0.25  # m
_LOWEST_TEMPERATURE = 230.0  # K
_LARGEST_GRADIENT = 2.0  # K
_LIQUID_DENSITY_LIMIT = 1e-4


class Term(NamedTuple):
    """A relative limit: at this point, and with the rig's limits in the appendix's worst case."""

    name: str
    at_point: float
    at_worst: float


def tally(reduction: Reduction, index: int) -> list[Term]:
    """The terms that the appendix adds, followed by their sum."""
    viscometer, rows = reduction.evaluation.viscometer, reduction.points.grouping.rows(index)

    def limit(quantity: Quantity) -> float:
        return float(np.mean(quantity.take(rows).limit()))

    def relative(*quantities: Quantity) -> float:
        return sum(limit(q) / float(np.mean(q.take(rows).value)) for q in quantities)

    terms, gravity = [], 0.0
    for tube in TUBES:
        bore = 4 * relative(viscometer.geometry.bores[tube])
        length = viscometer.geometry.lengths[tube]
        gauge = next(gauge for gauge in viscometer.gauges if tube in gauge.readings)
        drop = worst = relative(gauge.readings[tube])
        if isinstance(gauge, Manometer):
            drop, gravity = drop + _LIQUID_DENSITY_LIMIT, relative(gauge.gravity)
            worst = limit(gauge.readings[tube]) / _SMALLEST_COLUMN + _LIQUID_DENSITY_LIMIT
        terms += [
            Term(f"{tube} tube, 4 δd/d", bore, bore),
            Term(f"{tube} tube, δΔp/Δp", drop, worst),
            Term(f"{tube} tube, δl/l", relative(length), limit(length) / _SHORTEST_TUBE),
        ]
    flow = relative(*viscometer.flowmeter.factors)
    gradient = 2 * limit(viscometer.cell.gradient) / float(reduction.points.T[index])
    terms += [
        Term("δg/g", gravity, gravity),
        Term("δQ/Q", flow, flow),
        Term("gradient, ½ δT/T", gradient / 2, _LARGEST_GRADIENT / _LOWEST_TEMPERATURE / 2),
    ]
    total = Term("sum", sum(term.at_point for term in terms), sum(term.at_worst for term in terms))
    return [*terms, total]
