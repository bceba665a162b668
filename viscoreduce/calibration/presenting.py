"""The blocks and marks that several kinds of calibration show."""

from collections.abc import Sequence
from math import hypot
from typing import TYPE_CHECKING

from viscoreduce.arrays import Array
from viscoreduce.calibration.stored import Component, estimate_of
from viscoreduce.documents.blocks import Block, Heading, Table, Text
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
    lines: dict[str, list[Component]] = {}
    for component in budget:  # The independent parts of one error share a name, and a line.
        lines.setdefault(component.name, []).append(component)
    rows = []
    for name, (first, *others) in lines.items():
        part = hypot(first.contribution, *(other.contribution for other in others))
        kind: str = first.distribution if first.evaluation == "B" else "Type A"
        if first.dof:
            kind += f", ν = {degrees(first.dof)}"
        inputs = [f"{general(first.value)} {first.unit}".strip(), general(first.u, 3)]
        inputs.append(general(100 * first.contribution / first.u / value, 3))
        if others:
            inputs = [f"{1 + len(others)} parts", "", ""]
        rows.append(
            [name, kind, *inputs, per_cent(part / value, 4), per_cent(part**2 / variance, 1)]
        )
    headers = ["Input", "Distribution", "Value", "u", "c", "|c| u [%]", "Share [%]"]
    note = "The sensitivity c is the change in the result, in %, for one unit of the input."
    return [Heading(f"Uncertainty budget{of}"), Table(headers, "llrrrrr", rows), Text(note)]


def level(axes: "Axes", value: float, u: float, label: str) -> None:
    """Draw a result as a line with its band."""
    axes.axhline(value, color=RED, label=label)
    axes.axhspan(value - 2 * u, value + 2 * u, color=RED, alpha=0.15, linewidth=0, label="± 2u")
    legend(axes)


def band(axes: "Axes", x: Array | list[float], y: Array, half: Array) -> None:
    """Shade ± `half` about a curve."""
    axes.fill_between(x, y - half, y + half, color=BLUE, alpha=0.15, linewidth=0)
