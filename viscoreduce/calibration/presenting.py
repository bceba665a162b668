"""The blocks and marks that several kinds of calibration show."""

from collections.abc import Sequence
from math import hypot

from viscoreduce.arrays import Array
from viscoreduce.calibration.stored import Component, Keys, estimate_of
from viscoreduce.documents.blocks import Axes, Block, Heading, Table, Text
from viscoreduce.documents.numbers import NONE, degrees, figure, general, per_cent
from viscoreduce.documents.plots import COLOURS, legend
from viscoreduce.uncertainty.gum import coverage_factor
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS
from viscoreduce.uncertainty.rounding import plus_minus

BLUE, RED = COLOURS[:2]
NOISES = ": readings", ": further scatter"
"""How the names of a tube calibration's noises end. They have no unit, only an effect."""


def stated(value: float, budget: Sequence[Component], scale: float = 1.0, unit: str = "") -> str:
    """A value with its expanded and standard uncertainties."""
    estimate = estimate_of(value, budget, Keys())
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
        limit = first.distribution != "normal"
        divisor = LIMIT_IN_DEVIATIONS[first.distribution] if limit else 1.0
        unit, scale = ("%", 100) if first.value == 1 and not first.unit else (first.unit, 1)
        size = f"{'±' if limit else ''}{general(scale * divisor * first.u, 3)} {unit}"
        c = general(100 * first.contribution / first.u / value / scale, 3)
        shown = general(first.value) if first.value and scale == 1 else NONE
        working = [shown, size.strip(), general(divisor, 3), c]
        if others or name.endswith(NOISES):
            working = [NONE, f"{general(100 * part / value, 3)} %", "1", "1"]
        name += f" (type {first.evaluation}, ν = {degrees(first.dof)})" if first.dof else ""
        rows.append([name, *working, per_cent(part / value, 4), per_cent(part**2 / variance, 1)])
    headers = ["Input", "Value", "±Limit or u", "Divisor", "c", "|c|·u [%]", "Share [%]"]
    note = (
        "|c|·u = |c| × (limit or u) / divisor, in % of the result. A value has the unit of its "
        "limit or u. The divisor is 1.73 for a rectangular limit."
    )
    return [Heading(f"Uncertainty budget{of}"), Table(headers, "lrrrrrr", rows), Text(note)]


def level(axes: Axes, value: float, u: float, label: str) -> None:
    """Draw a result as a line with its band."""
    axes.axhline(value, color=RED, label=label)
    axes.axhspan(value - 2 * u, value + 2 * u, color=RED, alpha=0.15, linewidth=0, label="± 2u")
    legend(axes)


def band(axes: Axes, x: Array | list[float], y: Array, half: Array) -> None:
    """Shade ± `half` about a curve."""
    axes.fill_between(x, y - half, y + half, color=BLUE, alpha=0.15, linewidth=0)
