"""Points by source, a curve with its band, and the deviations beneath (thesis figures 15 to 22)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Axes, Figure, Picture
from viscoreduce.fitting import spread
from viscoreduce.fitting.compare import Comparison
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, Smoothed
from viscoreduce.fitting.forms import title
from viscoreduce.sheets.units import Unit

_BAND: dict[str, Any] = {"color": "#777777", "alpha": 0.22, "linewidth": 0}
_AXES = {"T": ("T", "K", 1.0), "p": ("p", "MPa", 1e6), "rho": ("ρ", "kg/m³", 1.0)}
_STROKES: dict[str, dict[str, Any]] = {
    "this work": {"color": plots.COLOURS[0]},
    "reference": {"color": "black"},
    "both": {"color": "#777777", "linestyle": "--"},
}
_MOST_CURVES = 13
_LOGARITHMIC = 20  # the ratio of η above which its axis is logarithmic


def _panels(canvas: Figure) -> tuple[Axes, Axes]:
    canvas.set_size_inches(7.2, 4.8)
    above, below = canvas.subplots(2, sharex=True, height_ratios=(2.2, 1))
    below.set(ylabel="Deviation [%]")
    below.axhline(0, color="black", linewidth=0.8)
    return above, below


def _along(states: Dataset | States, name: str) -> Array:
    return np.asarray(getattr(states, name) / _AXES[name][2])


@dataclass(frozen=True)
class _Panels:
    """The axes of η and, if there are any, of the deviations, against T, p or ρ."""

    above: Axes
    below: Axes | None
    unit: Unit
    across: str = "T"

    def points(self, data: Dataset, curve: Array, label: str, style: dict[str, Any]) -> None:
        x = _along(data, self.across)
        self.above.plot(x, self.unit.from_si(data.eta), label=label.lstrip("_"), **style)
        if self.below:
            bars = None if style["rasterized"] else 200 * data.u_eta / curve
            self.below.errorbar(x, 100 * (data.eta / curve - 1), bars, elinewidth=0.6, **style)

    def by_source(self, data: Dataset, curve: Array, first: int = 0) -> int:
        """Draw each source's points, hollow unless they come first; give the next free style."""
        sources = list(dict.fromkeys(data.source))
        for number, source in enumerate(sources, first):
            rows = data.source == source
            style = plots.series_style(number, len(data))
            style["fillstyle"] = "none" if first else "full"
            unmarked = data.simulated[rows].any() and "simulated" not in source
            label = f"{source} (simulated)" if unmarked else source
            self.points(data.take(rows), curve[rows], label, style)
        return first + len(sources)

    def curve(self, values: Smoothed, label: str | None, colour: str = "black") -> None:
        x = _along(values.states, self.across)
        eta, band = self.unit.from_si(values.eta), self.unit.from_si(values.expanded)
        self.above.plot(x, eta, color=colour, linewidth=1, label=label)
        self.above.fill_between(x, eta - band, eta + band, label=label and "95 % band", **_BAND)

    def label(self, data: Dataset) -> None:
        marked = " (simulated)" if self.below is None and data.simulated.any() else ""
        heading = f"{data.substance[0]}, {data.phase_in_words}{marked}".lstrip(", ")
        self.above.set(ylabel=f"η [{self.unit.label}]", title=heading)
        (self.below or self.above).set(xlabel="{} [{}]".format(*_AXES[self.across]))
        if data.eta.max() > _LOGARITHMIC * data.eta.min():
            plots.log_scale(self.above)
        plots.legend(self.above)

    def outliers(self, fit: Fit) -> None:
        if rows := fit.outliers:
            x, eta = _along(fit.data, self.across)[rows], self.unit.from_si(fit.data.eta[rows])
            self.above.scatter(x, eta, label="outlier", **plots.RING)
            if self.below:
                self.below.scatter(x, 100 * fit.relative_deviations[rows], **plots.RING)


def _across(data: Dataset, name: str = "T", held: str | None = None) -> States:
    """States across the points' range of one variable, at their mean of another."""
    columns = {key: np.full(120, np.nan) for key in _AXES}
    columns[name] = np.linspace(getattr(data, name).min(), getattr(data, name).max(), 120)
    if held:
        columns[held][:] = getattr(data, held).mean()
    return States(**columns)


def _lines(fits: list[Fit]) -> tuple[str, str, list[tuple[Fit, Mask]]]:
    """The variable to plot against, the one that is held, and the points of each line.

    The lines are isotherms or isobars, whichever the points keep to better, or else the fewer.
    """
    fit, states = fits[0], fits[0].data.states
    if fit.form.isothermal:
        return "rho", "T", [(one, np.ones(len(one.data), bool)) for one in fits]

    def looseness(name: str) -> tuple[float, int]:
        """How far points lie from their settings, as a share of the range; and how many exist."""
        values, settings = getattr(states, name), spread.settings(states, name)
        off = abs(values - settings[spread.levels(states, name)]).max() / (np.ptp(values) or 1)
        share = max(off, 0.01) if len(settings) > 1 else 0.0
        return share + 1 if len(settings) > _MOST_CURVES else share, len(settings)

    held, across = sorted(("T", spread.compression(states) or "p"), key=looseness)
    clusters = spread.levels(states, held)
    if clusters.max() >= _MOST_CURVES:
        clusters = spread.levels(states, held, _MOST_CURVES // 2)
    return across, held, [(fit, clusters == number) for number in range(clusters.max() + 1)]


def draw_fit(fits: list[Fit], unit: Unit, above: Axes, below: Axes | None = None) -> None:
    """The first fit, or all of them if they are isotherms; `below` takes the deviations."""
    fit, panels = fits[0], _Panels(above, below, unit)
    name = title(fit.form.name) + ("" if fit.recommended else ", not recommended")
    if fit.form.needs:
        across, held, lines = _lines(fits)
        panels = replace(panels, across=across)
        for number, (one, rows) in enumerate(lines):
            data, style = one.data.take(rows), plots.series_style(number, len(one.data))
            label = f"{_along(data, held).mean():.4g} {_AXES[held][1]}"
            panels.points(data, one.solution.fitted[rows], label, style)
            last = number == len(lines) - 1
            panels.curve(one.at(_across(data, across, held)), name if last else None, "#555555")
    else:
        panels.by_source(fit.data, fit.solution.fitted)
        panels.curve(values := fit.at(_across(fit.data)), name)
        if below:
            band = 100 * values.expanded / values.eta
            below.fill_between(values.states.T, -band, band, **_BAND)
    for one in fits if fit.form.isothermal else [fit]:
        panels.outliers(one)
    panels.label(fit.data)


def fit_picture(fits: list[Fit], unit: Unit) -> Picture:
    """The curve over the deviations."""
    return Picture(
        lambda canvas: draw_fit(fits, unit, *_panels(canvas)),
        "The curve with its 95 % confidence band, and the deviations of the points. Error bars are "
        "twice each point's own standard uncertainty.",
    )


def comparison_picture(comparison: Comparison, unit: Unit) -> Picture:
    """The points and the reference, with the reference's own points if it has any."""
    data, reference = comparison.data, comparison.reference

    def draw(canvas: Figure) -> None:
        above, below = _panels(canvas)
        panels = _Panels(above, below, unit)
        free = panels.by_source(data, comparison.expected)
        if other := reference.data:
            panels.by_source(other, reference.at(other.states).eta, free)
        for name, fit in comparison.fits.items():
            curve, label = fit.at(_across(fit.data)), f"Curve: {name}"
            eta = unit.from_si(curve.eta)
            above.plot(curve.states.T, eta, linewidth=1, label=label, **_STROKES[name])
        if "reference" not in comparison.fits:
            order = np.argsort(data.T)
            stroke = "-" if len(data) > 1 and not data.at_several_pressures else "_"
            label = reference.name if reference.data is None else "reference, at these states"
            eta = unit.from_si(comparison.expected[order])
            above.plot(data.T[order], eta, stroke, color="black", linewidth=1, label=label)
        if rule := comparison.rule:
            below.axhspan(-100 * rule.tolerance, 100 * rule.tolerance, **_BAND)
        panels.label(data)

    shade = " The shaded area is the tolerance." if comparison.rule else ""
    return Picture(draw, f"The points, and their deviations from the reference.{shade}")
