"""Everything that a report says of some runs, computed before any of it is laid out."""

import datetime
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from viscoreduce import codes
from viscoreduce.budget.budget import Budget, InputSummary, budgets_of, summarise
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.checks import history, judging
from viscoreduce.checks.agreement import Agreement, agreement
from viscoreduce.checks.judging import Check
from viscoreduce.documents.blocks import listed
from viscoreduce.fitting import selection, sources
from viscoreduce.fitting.compare import Comparison, DecisionRule, compare
from viscoreduce.fitting.dataset import Dataset
from viscoreduce.fitting.fit import Fit
from viscoreduce.fitting.presenting.fits import detailed
from viscoreduce.fitting.presenting.fits import notices as fit_notices
from viscoreduce.lab.state import LabState
from viscoreduce.literature import references
from viscoreduce.messages import InputError, Notice, count, some
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import dates, units

_NARROWEST_FIT, _FEWEST_FITTED = 5.0, 4  # K and points, for a curve that nobody has asked for
_ONE_TEMPERATURE = 1.0  # K
_WEAK_REFERENCE = 0.02  # relative U, above which agreement with a reference says little

LoadPoints = Callable[[list[Path], str], Dataset]
"""Reads the points of a fluid from some files, and reduces any run sheets among them."""


@dataclass(frozen=True)
class ReportOptions:
    """The choices that a report is made with. `omit` and `k` apply to the reduction.

    The points named in `exclude` are reported, but are left out of the fit and the comparison.
    """

    unit: units.Unit | None = None
    model: str | None = None
    reference: str | None = None
    omit: frozenset[str] = frozenset()
    k: float | None = None
    tolerance: str | None = None
    guard_band: str | None = None
    exclude: tuple[str, ...] = ()
    temperature_unit: str | None = None  # "K" or "degC"

    @property
    def viscosity_unit(self) -> units.Unit:
        """The unit that was chosen, or else µPa·s."""
        return self.unit or units.parse("uPa s", "viscosity")

    def as_stored(self) -> dict[str, Any]:
        """The options as a record holds them."""
        stored = {"omit": sorted(self.omit), "k": self.k, "model": self.model}
        stored |= {"reference": self.reference, "unit": self.viscosity_unit.label}
        chosen = vars(self) | {"exclude": list(self.exclude)}
        return {name: value for name, value in chosen.items() if value} | stored

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "ReportOptions":
        """The options of an issued report, which its amendment keeps."""
        parsed: dict[str, Any] = {
            "unit": units.parse(stored["unit"], "viscosity"),
            "omit": frozenset(stored["omit"]),
            "exclude": tuple(stored.get("exclude", ())),
        }
        return cls(**stored | parsed)


def missing_details(file: str, **details: str) -> list[Notice]:
    """A warning of empty details that a signed document needs (ISO/IEC 17025:2017, 7.8.2.1)."""
    names = [name for name, value in details.items() if not value]
    if len(names) > 1:
        message = f"the {some(names[:-1])} and {names[-1]} are not stated. Fill them in."
    else:
        message = f"the {some(names)} is not stated. Fill it in."
    return [Notice(codes.MISSING_DETAILS, message, file)] if names else []


def _impossible_dates(reduction: Reduction) -> Iterator[Notice]:
    """A warning for a date that cannot be right. A simulated run may lie in the future."""
    sheet, day = reduction.sheet, reduction.run.date
    if day > datetime.date.today() and not reduction.simulated:
        message = f"its date, {day}, is in the future. Correct the date."
        yield Notice(codes.IMPOSSIBLE_DATE, message, sheet.name)
    with suppress(InputError):  # `received` may be any words
        if (received := dates.parse(sheet.text("received", ""), sheet.date_order)) > day:
            message = f"the sample was received on {received}, after its run. Correct a date."
            yield Notice(codes.IMPOSSIBLE_DATE, message, sheet.name)


@dataclass(frozen=True)
class Analysis:
    """One sample's fits and comparison, which the user `asked` for or not."""

    name: str
    data: Dataset
    fits: list[Fit]
    comparison: Comparison | None
    remarks: list[str]
    asked: bool

    @cached_property
    def inside(self) -> Agreement | None:
        """How the points within the reference's range agree with it, if there are any."""
        return agreement(self.comparison) if self.comparison else None

    @cached_property
    def outside(self) -> Agreement | None:
        """The same for the points outside its range, which neither pass nor fail."""
        return agreement(self.comparison, in_range=False) if self.comparison else None

    @property
    def is_conclusive(self) -> bool:
        """Whether the first page should state the comparison's outcome."""
        found = self.inside or self.outside
        weak = found is None or (found.passed and found.of_reference > _WEAK_REFERENCE)
        return self.asked or not weak

    @property
    def failed(self) -> bool:
        """Whether the points disagree with the reference, or are beyond the tolerance."""
        beyond = self.comparison is not None and self.comparison.passed is False
        return beyond or bool(self.inside and not self.inside.passed)

    @property
    def warnings(self) -> list[Notice]:
        """The warnings of the fit and of the comparison."""
        found = [notice for notice in self.data.notices if notice.code is codes.DUPLICATE_POINTS]
        if self.fits:
            found += fit_notices(self.fits, [fit.table() for fit in detailed(self.fits)])
        if self.comparison and (self.is_conclusive or self.failed):
            found += self.comparison.notices
        if self.comparison and self.comparison.passed is False:
            beyond = count(int(self.comparison.failing.sum()), "point")
            message = f"{self.name} is beyond the tolerance at {beyond}."
            found.append(Notice(codes.COMPARISON_FAILED, message))
        if self.inside and not self.inside.passed:
            message = f"the results for {self.name} lie {self.inside}."
            found.append(Notice(codes.COMPARISON_FAILED, message))
        if self.outside and not self.outside.passed:
            message = (
                f"outside the range of the reference, the results for {self.name} lie "
                f"{self.outside}. The reference may be wrong there."
            )
            found.append(Notice(codes.COMPARISON_IN_DOUBT, message))
        return found


def _analyse(
    name: str, data: Dataset, options: ReportOptions, rule: DecisionRule | None, load: LoadPoints
) -> Analysis:
    """Fit and compare. What was asked for must succeed; the rest may be left out."""
    model, fluid, asked = options.model, data.substance[0], bool(options.reference or rule)
    fits, comparison, remarks = [], None, []
    if model or (len(data) >= _FEWEST_FITTED and np.ptp(data.T) >= _NARROWEST_FIT):
        try:
            fits = references.fit_named(data, [model] if model else [])
        except InputError as error:
            if model:
                raise
            remarks.append(f"No curve is fitted: {error.cause}")
    try:
        found = references.reference_named(options.reference, data, lambda p: load(p, fluid))
        comparison = compare(data, found, rule)
    except InputError as error:
        if asked:
            raise
        remarks.append(f"No comparison is made: {error.cause}")
    return Analysis(name, data, fits, comparison, remarks, asked)


def _substances(reductions: list[Reduction], options: ReportOptions) -> list[tuple[str, Dataset]]:
    """The name and the points of each sample, with the gas apart from the liquid.

    Samples of one fluid are joined only if the user has chosen a curve, or points to exclude.
    """
    exclude, samples = options.exclude, {r.sheet.text("sample", "") for r in reductions}
    by_sample = len(samples) > 1 and not (options.model or exclude)
    by_name: dict[str, dict[str, list[Dataset]]] = {}
    for reduction in reductions:
        sample = reduction.sheet.text("sample", "") if by_sample else ""
        phases = by_name.setdefault(listed([reduction.run.fluid, sample]), {})
        phases.setdefault(reduction.run.phase, []).append(sources.from_reduction(reduction))
    found = []
    for name, phases in by_name.items():
        apart = [selection.pooled(parts) for parts in phases.values()]
        if len(apart) > 1:
            with suppress(InputError):  # only supercritical points belong to either phase
                apart = [selection.select(selection.pooled(apart))]
        found += [(name, data) for data in apart]
    if exclude and len(found) > 1:
        raise InputError("points can be excluded only in a report of one fluid in one phase.")
    return [(name, selection.select(d, exclude=exclude) if exclude else d) for name, d in found]


@dataclass(frozen=True)
class ReportContent:
    """Runs with what casts doubt on them. What only the annexes show is computed when asked for."""

    reductions: list[Reduction]
    analyses: list[Analysis]
    lab: LabState
    own_checks: list[Check]
    other_checks: history.Around

    @property
    def warnings(self) -> list[Notice]:
        """The warnings of every step, each once, apart from the `missing` details."""
        found = [notice for reduction in self.reductions for notice in reduction.notices]
        dates = [n for r in self.reductions for n in _impossible_dates(r)]
        compared = [notice for analysis in self.analyses for notice in analysis.warnings]
        around = self.other_checks
        return list(dict.fromkeys([*around.failures, *found, *compared, *dates, *around.doubts]))

    @property
    def refused(self) -> list[InputError]:
        """Why each row that gave no result did not."""
        return [row.error for reduction in self.reductions for row in reduction.refused]

    @property
    def missing(self) -> list[Notice]:
        """The report details that are not stated, or that do not belong in one report."""
        found = missing_details("lab.toml", name=self.lab.name, address=self.lab.address)
        for sheet in (reduction.sheet for reduction in self.reductions):
            names = ["operator"] if judging.is_check(sheet) else ["customer", "sample", "operator"]
            found += missing_details(sheet.name, **{name: sheet.text(name, "") for name in names})
        customers = [reduction.sheet.text("customer", "") for reduction in self.reductions]
        if len({name.casefold() for name in customers if name}) > 1:
            message = f"this report holds the results of several customers: {listed(customers)}."
            found.append(Notice(codes.SEVERAL_CUSTOMERS, message))
        return found

    @property
    def size(self) -> int:
        """The number of points."""
        return sum(len(reduction.points) for reduction in self.reductions)

    @property
    def with_points(self) -> list[Reduction]:
        """The runs that gave a result."""
        return [reduction for reduction in self.reductions if len(reduction.points)]

    @property
    def at_one_temperature(self) -> bool:
        """Whether a plot against T would show nothing."""
        T = np.concatenate([reduction.points.T for reduction in self.reductions])
        return bool(np.ptp(T) < _ONE_TEMPERATURE)

    @cached_property
    def least_certain(self) -> Budget:
        """The budget of the point with the largest relative uncertainty."""
        sizes = [(r, at_stated_temperature(r).expanded / r.points.eta) for r in self.with_points]
        run, relative = max(sizes, key=lambda pair: pair[1].max())
        return budgets_of(run, [int(relative.argmax())])[0]

    @cached_property
    def summary(self) -> list[InputSummary]:
        """Every source of error over all the points."""
        return summarise(self.with_points)


def assemble(
    reductions: list[Reduction], options: ReportOptions, rule: DecisionRule | None, load: LoadPoints
) -> ReportContent:
    """Compute a report's content."""
    with_points = [reduction for reduction in reductions if len(reduction.points)]
    if not with_points:
        raise InputError(f"no row could be reduced. {reductions[0].refused[0].error}")
    analyses = [_analyse(*one, options, rule, load) for one in _substances(with_points, options)]
    own = judging.of_runs(reductions)
    lab = reductions[0].apparatus.calibrations.lab
    return ReportContent(reductions, analyses, lab, own, history.around(reductions))
