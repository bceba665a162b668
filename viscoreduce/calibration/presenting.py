"""The blocks and marks that several kinds of calibration show."""

from collections.abc import Sequence
from math import hypot
from typing import TYPE_CHECKING

from viscoreduce.arrays import Array
from viscoreduce.calibration.stored import Component, estimate_of
from viscoreduce.documents.blocks import Block, Heading, Table
from viscoreduce.documents.numbers import degrees, figure, general, per_cent
from viscoreduce.documents.plots import COLOURS, legend
from viscoreduce.uncertainty.gum import coverage_factor
from viscoreduce.uncertainty.rounding import plus_minus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, RED = COLOURS[:2]


def stated(value: float, budget: Sequence[Component], scale: float = 1.0, unit: str = "") -> str:
    """A value with its expanded and standard uncertainties."""
    estimate = estimate_of(value, budget, "", "")
    k = float(coverage_factor(estimate.dof))
    return (
        f"{plus_minus(value * scale, k * estimate.u * scale)}{unit} (95 %, k = {k:.2f}; u = "
        f"{figure(estimate.u * scale)}{unit})"
    )


def budget(value: float, budget: Sequence[Component], of: str = "") -> list[Block]:
    """A stored budget as a table."""
    variance = sum(line.contribution**2 for line in budget) or 1.0
    lines: dict[str, Component] = {}
    for c in budget:  # The parts of one error share a name, and make one line.
        if like := lines.get(c.name):
            both = {
                key: hypot(getattr(c, key), getattr(like, key)) for key in ("u", "contribution")
            }
            c = like.model_copy(update=both)
        lines[c.name] = c
    rows = [
        [
            c.name,
            general(c.value),
            c.unit,
            general(c.u, 3),
            c.evaluation,
            c.distribution,
            degrees(c.dof),
            per_cent(abs(c.contribution) / value, 4),
            per_cent(c.contribution**2 / variance, 1),
        ]
        for c in lines.values()
    ]
    headers = ["Input", "Value", "Unit", "u", "Type", "Distribution", "ν", "% of result", "Share %"]
    return [Heading(f"Uncertainty budget{of}"), Table(headers, "lrlrllrrr", rows)]


def level(axes: "Axes", value: float, u: float, label: str) -> None:
    """Draw a result as a line with its band."""
    axes.axhline(value, color=RED, label=label)
    axes.axhspan(value - 2 * u, value + 2 * u, color=RED, alpha=0.15, linewidth=0, label="± 2u")
    legend(axes)


def band(axes: "Axes", x: Array | list[float], y: Array, half: Array) -> None:
    """Shade ± `half` about a curve."""
    axes.fill_between(x, y - half, y + half, color=BLUE, alpha=0.15, linewidth=0)
