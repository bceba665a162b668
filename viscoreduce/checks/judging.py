"""Checks of the apparatus: runs of a reference fluid (ISO/IEC 17025:2017, 6.4.10 and 7.7.1)."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration.pair import PairResult
from viscoreduce.checks.agreement import Agreement, agreement
from viscoreduce.fitting import sources
from viscoreduce.fitting.compare import Expected, Reference, compare
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.literature import references
from viscoreduce.messages import InputError, Notice, count, nearest, quoted
from viscoreduce.reduction.pair import reference
from viscoreduce.reduction.points import shared_name
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.sheet import Sheet

_SHORTEST_HISTORY = 7
_FALSE_ALARMS = 0.01
"""The probability that the history of a stable rig is reported as a change."""
_LEAST_CHANGE = 0.1  # of a check's U
_WEAK_REFERENCE = 0.02
"""The expanded uncertainty above which a fluid is no reference fluid."""
_OF_A_FLUID = codes.CHECK_NOT_INDEPENDENT, codes.WEAK_CHECK


def is_check(sheet: Sheet) -> bool:
    """Whether a run sheet says `purpose,check`."""
    return sheet.text("purpose", "").casefold() == "check"


@dataclass(frozen=True)
class Check:
    """A check and its verdict. It is not `independent` if its fluid calibrated the tubes."""

    sheet: str
    date: datetime.date
    rig: str
    fluid: str
    result: Agreement
    size: int
    refused: int
    independent: bool
    flags: list[str]
    simulated: bool
    calibrations: frozenset[str]

    @property
    def weak(self) -> bool:
        """Whether the reference is too uncertain for a pass to mean much."""
        return self.result.of_reference > _WEAK_REFERENCE

    @property
    def notices(self) -> Iterator[Notice]:
        """Warnings that the check failed, or that its verdict is of limited value."""
        if not self.result.passed:
            message = (
                f"the check of the apparatus failed: {self.fluid} is {self.result}. Results since "
                "the last passed check may be wrong. Find the cause and repeat the check."
            )
            yield Notice(codes.CHECK_FAILED, message, self.sheet)
        if left_out := self.size - self.result.size:
            message = (
                f"the verdict leaves out {left_out} of {self.size} points, which are outside the "
                f"range of {self.result.reference}."
            )
            yield Notice(codes.CHECK_NOT_JUDGED, message, self.sheet)
        if self.refused:
            message = f"the verdict leaves out {count(self.refused, 'row')} that gave no result."
            yield Notice(codes.CHECK_NOT_JUDGED, message, self.sheet)
        if not self.independent:
            message = (
                f"the tubes were calibrated with {self.fluid}, so this check shows drift, but not "
                "an error in that calibration. Also run a check with another fluid."
            )
            yield Notice(codes.CHECK_NOT_INDEPENDENT, message, self.sheet)
        if self.weak:
            message = (
                f"the reference for {self.fluid} is uncertain by "
                f"{100 * self.result.of_reference:.1f} %, so this check finds only large faults. "
                "Run a check with nitrogen, water or a certified liquid."
            )
            yield Notice(codes.WEAK_CHECK, message, self.sheet)


@dataclass(frozen=True)
class _JudgedReduction(Reduction):
    """A check run that keeps its verdict, so that no report has to judge it again."""

    verdict: Check


def _has_calibration_fluid(reduction: Reduction) -> bool:
    results = (used.calibration.result for used in reduction.apparatus.used.values())
    return any(isinstance(r, PairResult) and r.fluid == reduction.run.fluid for r in results)


def _reference(reduction: Reduction, data: Dataset) -> Reference:
    """The viscosity that the sheet states, or else the best model of the fluid."""
    run, flow, points = reduction.run, reduction.evaluation.flow, reduction.points
    if not reference.is_stated(run):
        return references.reference_named("coolprop", data)
    with np.errstate(all="ignore"):  # Refused rows are NaN.
        rows = reference.at_state(run, flow, flow.T, flow.p)
        columns = rows.eta, rows.by_T, reference.relative_u(run, flow)
    eta, by_T, u = map(points.grouping.mean, columns)

    def at(states: States) -> Expected:
        value = eta * np.exp(by_T * (states.T - points.T))
        return Expected(value, u * value, value > 0)

    name = "the stated reference"
    return Reference(name, name, at, same_error=shared_name(reference.error(run, flow)))


def judge(reduction: Reduction) -> Check:
    """The verdict of a run, against the reference viscosity of its fluid."""
    if not len(reduction.points):
        raise InputError(f"no row could be reduced. {reduction.refused[0].error}")
    data = sources.from_reduction(reduction)
    comparison = compare(data, _reference(reduction, data))
    if (result := agreement(comparison)) is None:
        raise InputError(f"{comparison.reference.name} is not valid at any point of this run.")
    return Check(
        reduction.sheet.name,
        reduction.run.date,
        reduction.apparatus.file.stem,
        reduction.run.fluid,
        result,
        len(reduction.points),
        len(reduction.refused),
        not _has_calibration_fluid(reduction),
        list(dict.fromkeys(code for codes in reduction.flags for code in codes)),
        reduction.simulated,
        frozenset(used.calibration.readings.identity for used in reduction.apparatus.used.values()),
    )


def of_runs(reductions: list[Reduction]) -> list[Check]:
    """The verdicts that `warned` gave to those runs that are checks."""
    return [one.verdict for one in reductions if isinstance(one, _JudgedReduction)]


def not_judged(name: str, error: InputError) -> Notice:
    """The warning for a check that gives no verdict."""
    cause = error.text if error.file in (None, name) and not error.row else error
    return Notice(codes.CHECK_NOT_JUDGED, f"this check has no verdict: {cause}", name)


def misspelt(sheet: Sheet) -> list[Notice]:
    """A warning, if the sheet's purpose is nearly that of a check."""
    purpose = sheet.text("purpose", "")
    if "check" not in purpose.casefold() and not nearest(purpose, ["check"], 0.75):
        return []
    message = f'the purpose {quoted(purpose)} does not make this run a check. Write "check".'
    return [Notice(codes.NOT_A_CHECK, message, sheet.name)]


def warned(reduction: Reduction) -> Reduction:
    """The reduction with the verdict and warnings of its `purpose`. A failure flags each point."""
    sheet, notices = reduction.sheet, []
    if not is_check(sheet):
        notices += misspelt(sheet)
    else:
        try:
            verdict = judge(reduction)
            parts = {field.name: getattr(reduction, field.name) for field in fields(Reduction)}
            reduction = _JudgedReduction(**parts, verdict=verdict)
            notices += verdict.notices
        except InputError as error:
            notices.append(not_judged(sheet.name, error))
    every, none = np.arange(len(reduction.points)), np.arange(0)
    more = [(notice, every if notice.code is codes.CHECK_FAILED else none) for notice in notices]
    return replace(reduction, warnings=[*more, *reduction.warnings])


@dataclass(frozen=True)
class Change:
    """The `later` checks of one rig and fluid differ from the `earlier` ones by `size`."""

    earlier: list[Check]
    later: list[Check]
    size: float

    @property
    def notice(self) -> Notice:
        """The warning."""
        first, side = self.later[0], "above" if self.size > 0 else "below"
        message = (
            f"since {first.date}, the checks of {first.rig} with {first.fluid} are on average "
            f"{abs(self.size):.2%} {side} the {len(self.earlier)} earlier ones. That is more than "
            "their scatter explains. Look for drift, and calibrate again if needed."
        )
        return Notice(codes.ONE_SIDED, message)


def _change(history: list[Check]) -> Change | None:
    """A step or a trend in some checks. A constant offset is none: all checks share their errors.

    The deviations are regressed on each step with three checks or more on both sides, and on time.
    The best regression gets Student's test, with Bonferroni's correction.
    """
    from scipy.special import stdtr

    size, days = len(history), np.array([check.date.toordinal() for check in history])
    deviations = np.array([check.result.deviation for check in history])
    if size < _SHORTEST_HISTORY or not np.ptp(deviations):
        return None
    splits = range(3, size - 2)
    shapes = [np.arange(size) >= split for split in splits]
    trend = days if np.ptp(days) else np.arange(size)
    r2 = np.corrcoef([deviations, *shapes, trend])[0, 1:] ** 2
    t = np.sqrt((size - 2) * r2.max() / max(1 - r2.max(), 1e-12))
    split = splits[r2[:-1].argmax()]
    change = float(deviations[split:].mean() - deviations[:split].mean())
    significant = 2 * stdtr(size - 2, -t) * len(r2) < _FALSE_ALARMS
    if significant and abs(change) > _LEAST_CHANGE * history[-1].result.expanded:
        return Change(history[:split], history[split:], change)
    return None


@dataclass(frozen=True)
class CheckSeries:
    """Checks in the order of their dates, and warnings of what their verdicts leave out."""

    checks: list[Check]
    other_warnings: list[Notice]

    @property
    def by_rig(self) -> dict[str, list[Check]]:
        """Each rig has a control chart of its own."""
        names = sorted({check.rig for check in self.checks})
        return {name: [check for check in self.checks if check.rig == name] for name in names}

    @property
    def changes(self) -> list[Change]:
        """The changes in each rig's checks with each fluid, since the rig's last calibration."""
        histories: dict[tuple[str, str], list[Check]] = {}
        for check in self.checks:
            earlier = histories.get((check.rig, check.fluid), [])
            same = [one for one in earlier if one.calibrations == check.calibrations]
            histories[check.rig, check.fluid] = [*same, check]
        return list(filter(None, map(_change, histories.values())))

    @property
    def warnings(self) -> list[Notice]:
        """The newest failure first. A warning about a fluid is given for its newest check only."""
        found: dict[tuple[str, ...], Notice] = {}
        for check in reversed(self.checks):
            for notice in check.notices:
                about = check.fluid if notice.code in _OF_A_FLUID else check.sheet
                found.setdefault((notice.code, check.rig, about), notice)
        return [*(change.notice for change in self.changes), *found.values(), *self.other_warnings]
