"""The plots of a budget: the shares of the variance, and the Monte Carlo histogram."""

from math import exp, lgamma, pi, sqrt
from textwrap import shorten

import numpy as np

from viscoreduce.budget.budget import Budget
from viscoreduce.budget.trials import Validation
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Axes, Figure, Picture
from viscoreduce.sheets.units import Unit

BARS = 12
SHARE_AXIS = "Share of the variance of η [%]"


def _draw_shares(axes: Axes, shares: list[tuple[str, float]]) -> None:
    """The shares, which come with the largest first, as bars."""
    if len(shares) > BARS:
        rest = [share for _, share in shares[BARS - 1 :]]
        shares = [*shares[: BARS - 1], (f"{len(rest)} smaller inputs", sum(rest))]
    places = range(len(shares))
    bars = axes.barh(places, [100 * share for _, share in shares], color=plots.COLOURS[0])
    axes.bar_label(bars, fmt="%.1f", padding=3, size=8)
    axes.set_yticks(places, [shorten(name, 48, placeholder="…") for name, _ in shares])
    axes.yaxis.set_inverted(True)
    axes.yaxis.grid(False)
    axes.margins(x=0.08, y=0.02)
    axes.set_xlabel(SHARE_AXIS)


def draw_budget(axes: Axes, budget: Budget) -> None:
    """Draw a point's largest shares of the variance on these axes."""
    _draw_shares(axes, [(entry.label, entry.share) for entry in budget.entries])


def shares_picture(shares: list[tuple[str, float]], title: str = "") -> Picture:
    """A bar chart of names and their shares, which come with the largest first."""

    def draw(canvas: Figure) -> None:
        canvas.set_size_inches(7.2, 1.0 + 0.19 * min(len(shares), BARS))
        axes = canvas.subplots()
        _draw_shares(axes, shares)
        axes.set_title(title)

    return Picture(draw, "Where the uncertainty comes from.")


def histogram(validation: Validation, unit: Unit) -> Picture:
    """The trials against the GUM's distribution, a scaled Student's t (GUM G.4.1)."""

    def draw(canvas: Figure) -> None:
        axes, trials, budget = canvas.subplots(), validation.trials, validation.budget
        edges, (blue, red, *_) = unit.from_si(trials.edges), plots.COLOURS
        axes.stairs(
            trials.density * unit.size, edges, fill=True, alpha=0.45, fc=blue, label="Monte Carlo"
        )
        t, dof = np.linspace(-4, 4, 200), min(budget.dof, 1e6)
        peak = exp(lgamma((dof + 1) / 2) - lgamma(dof / 2)) / sqrt(dof * pi)
        density = peak * (1 + t**2 / dof) ** (-(dof + 1) / 2) / unit.from_si(budget.u)
        axes.plot(unit.from_si(budget.eta + t * budget.u), density, color=red, label="GUM")
        by_gum = budget.eta + np.array([-1, 1]) * validation.gum_half_width
        by_trials, height = np.array(trials.symmetric), 0.6 * density.max()
        axes.vlines(unit.from_si(by_trials), 0, height, blue, label="95 %, Monte Carlo")
        axes.vlines(unit.from_si(by_gum), 0, height, red, "dashed", label="95 %, GUM")
        axes.set(xlabel=f"η [{unit.label}]", ylabel=f"Probability density [1/({unit.label})]")
        plots.legend(axes)

    return Picture(draw, "The Monte Carlo trials, and the distribution that the GUM assumes.")
