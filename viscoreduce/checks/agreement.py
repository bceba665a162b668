"""Whether a set of points agrees with a reference: one rule, for reports and for checks."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from viscoreduce.arrays import Array, Indices
from viscoreduce.documents.numbers import fixed, per_cent
from viscoreduce.fitting.compare import COVERAGE_FACTOR, Comparison
from viscoreduce.literature.al_saloum import EARLIER

_CHANCE = 0.05
RULE = (
    "The normalised error En is the deviation from the reference divided by its expanded "
    "uncertainty, which includes the uncertainty of the reference. |En| ≤ 1 passes (ISO 13528). "
    "For several points, the mean deviation is divided by the mean uncertainty. A run also fails "
    "if one point is very far out, or if too many points are out (a probability under 5 %)."
)


@dataclass(frozen=True)
class Agreement:
    """A deviation and its expanded uncertainty, as fractions of the reference.

    They are the means of `size` points, or those of the `place` that decides: a point or a run.
    `of_reference` is the expanded uncertainty of the reference alone.
    """

    reference: str
    deviation: float
    expanded: float
    of_reference: float
    size: int
    place: str | None = None

    @property
    def normalised(self) -> float:
        """En."""
        return self.deviation / self.expanded

    @property
    def passed(self) -> bool:
        """Whether the uncertainties explain the deviation."""
        return abs(self.normalised) <= 1

    def __str__(self) -> str:
        mean = f" on average over {self.size} points" if self.size > 1 else ""
        where = f" in {self.place}" if self.place else mean
        name = self.reference if " " in self.reference else f"the reference ({self.reference})"
        side = "above" if self.deviation > 0 else "below"
        deviation = f"{per_cent(abs(self.deviation))} % {side} {name}"
        normalised = fixed(self.normalised, signed=True)
        allowed = f"the uncertainties allow ±{per_cent(self.expanded)} % (En = {normalised})"
        return f"{deviation}{where}; {allowed}"


def _beyond_chance(sizes: Array) -> bool:
    """Whether the greatest |En| (by Bonferroni), or the number above 1, is too much for chance."""
    from scipy.special import bdtrc

    greatest = NormalDist().inv_cdf(1 - _CHANCE / 2 / len(sizes)) / 2
    beyond = int(np.sum(sizes > 1))
    too_many = bdtrc(beyond - 1, len(sizes), _CHANCE) < _CHANCE
    return beyond > 0 and bool(sizes.max() > greatest or too_many)


def _judged(comparison: Comparison, rows: Indices) -> Agreement:
    expected, deviations = comparison.expected[rows], comparison.deviations[rows]
    expanded = comparison.expanded[rows] / expected
    name = comparison.reference.name
    mean = Agreement(
        "the earlier measurements" if name == EARLIER else name,
        float(deviations.mean()),
        float(expanded.mean()),
        float(np.mean(COVERAGE_FACTOR * comparison.u_expected[rows] / expected)),
        len(rows),
    )
    sizes = abs(comparison.normalised[rows])
    if not mean.passed or not _beyond_chance(sizes):
        return mean
    worst = int(sizes.argmax())
    deviation, allowed = float(deviations[worst]), float(expanded[worst])
    place = comparison.data.name_of(int(rows[worst]))
    return replace(mean, deviation=deviation, expanded=allowed, place=place)


def agreement(comparison: Comparison, in_range: bool = True) -> Agreement | None:
    """Judge, by `RULE`, the points at which the reference holds, or else the others, if any."""
    rows = np.flatnonzero((comparison.in_range == in_range) & np.isfinite(comparison.normalised))
    files = comparison.data.file[rows]
    runs = {file: _judged(comparison, rows[files == file]) for file in dict.fromkeys(files)}
    if len(runs) < 2:
        return next(iter(runs.values()), None)
    file, worst = max(runs.items(), key=lambda run: abs(run[1].normalised))
    return _judged(comparison, rows) if worst.passed else replace(worst, place=worst.place or file)
