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
    outside: int
    refused: int
    independent: bool
    flags: list[str]
    simulated: bool
    calibrations: frozenset[str]

    @property
    def weak(self) -> bool:
        """Whether the reference is too uncertain for a pass to mean much."""
        return self.result.of_reference > _WEAK_REFERENCE

    def clears(self, failure: "Check") -> bool:
        """Whether this is a pass that could have shown the fault, or is about as precise."""
        limit = max(abs(failure.result.deviation), 1.5 * failure.result.expanded)
        return self.result.passed and self.result.expanded < limit

    @property
    def notices(self) -> Iterator[Notice]:
        """Warnings that the check failed, or that its verdict is of limited value."""
        if not self.result.passed:
            message = (
                f"the check of the apparatus failed: the result for {self.fluid} is {self.result}. "
                "Results since the last passed check may be wrong. Find the cause and check again."
            )
            yield Notice(codes.CHECK_FAILED, message, self.sheet)
        outside = f"that the range of {self.result.reference} does not cover"
        left_out = ("point", self.outside, outside), ("row", self.refused, "that gave no result")
        for noun, number, why in left_out:
            if number:
                message = f"the verdict leaves out {count(number, noun)} {why}."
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
    data, fluid = sources.from_reduction(reduction), reduction.run.fluid
    comparison = compare(data, _reference(reduction, data))
    if (result := agreement(comparison)) is None:
        raise InputError(f"{comparison.reference.name} is not valid at any point of this run.")
    used = [one.calibration for one in reduction.apparatus.used.values()]
    return Check(
        reduction.sheet.name,
        reduction.run.date,
        reduction.apparatus.file.stem,
        fluid,
        result,
        len(reduction.points) - result.size,
        len(reduction.refused),
        not any(isinstance(c.result, PairResult) and c.result.fluid == fluid for c in used),
        list(dict.fromkeys(code for codes in reduction.flags for code in codes)),
        reduction.simulated,
        frozenset(calibration.readings.identity for calibration in used),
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
    sheet, notices, earlier = reduction.sheet, misspelt(reduction.sheet), reduction.warnings
    if is_check(sheet):
        unread = [notice.message for notice in sheet.unread()]
        try:
            verdict = judge(reduction)
            parts = {field.name: getattr(reduction, field.name) for field in fields(Reduction)}
            reduction, notices = _JudgedReduction(**parts, verdict=verdict), list(verdict.notices)
        except InputError as error:
            notices = [not_judged(sheet.name, error)]
        # The verdict has now read the stated reference, which the reduction did not need.
        earlier = [warning for warning in earlier if warning[0].message not in unread]
        notices += sheet.unread()
    every, none = np.arange(len(reduction.points)), np.arange(0)
    more = [(notice, every if notice.code is codes.CHECK_FAILED else none) for notice in notices]
    return replace(reduction, warnings=[*more, *earlier])


def _change(history: list[Check]) -> tuple[list[Check], Notice] | None:
    """The checks after a step, or the later ones of a trend, and the warning about them.

    A constant offset is no change, because all checks share their errors.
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
    if not significant or abs(change) <= _LEAST_CHANGE * history[-1].result.expanded:
        return None
    first, side = history[split], "above" if change > 0 else "below"
    message = (
        f"since {first.date}, the checks of the rig {quoted(first.rig)} with {first.fluid} are on "
        f"average {100 * abs(change):.2f} % {side} the {split} earlier ones. That is more than "
        "their scatter explains. Look for drift, and calibrate again if needed."
    )
    return history[split:], Notice(codes.ONE_SIDED, message)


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
    def changes(self) -> list[tuple[list[Check], Notice]]:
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
                about = check.fluid if notice.code in _OF_A_FLUID else str(notice)
                found.setdefault((notice.code, check.rig, about), notice)
        return [*(notice for _, notice in self.changes), *found.values(), *self.other_warnings]
