"""Checks of the apparatus: runs of a reference fluid (ISO/IEC 17025:2017, 6.4.10 and 7.7.1)."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from itertools import groupby

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration.pair import PairResult
from viscoreduce.checks.agreement import Agreement, agreement
from viscoreduce.fitting import sources
from viscoreduce.fitting.compare import compare
from viscoreduce.literature import references
from viscoreduce.messages import InputError, Notice, count, nearest, quoted
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.sheet import Sheet

RUN_LENGTH = 7
"""So many checks in a row fall on one side by chance once in 64 times."""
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
                "Run a check with nitrogen or water."
            )
            yield Notice(codes.WEAK_CHECK, message, self.sheet)


@dataclass(frozen=True)
class _JudgedReduction(Reduction):
    """A check run that keeps its verdict, so that no report has to judge it again."""

    verdict: Check


def _has_calibration_fluid(reduction: Reduction) -> bool:
    results = (used.calibration.result for used in reduction.apparatus.used.values())
    return any(isinstance(r, PairResult) and r.fluid == reduction.run.fluid for r in results)


def judge(reduction: Reduction) -> Check:
    """A run against the most certain reference for its fluid."""
    if not len(reduction.points):
        raise InputError(f"no row could be reduced. {reduction.refused[0].error}")
    data = sources.from_reduction(reduction)
    comparison = compare(data, references.reference_named("coolprop", data))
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


def _one_sided(sequence: list[Check]) -> Notice:
    first, last = sequence[0], sequence[-1]
    side = "above" if first.result.deviation > 0 else "below"
    return Notice(
        codes.ONE_SIDED,
        f"a run of {len(sequence)} checks of {first.rig} lies on one side: from {first.date} to "
        f"{last.date}, all are {side} the reference. That points to a bias or a drift. Look at the "
        "calibrations.",
    )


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
    def one_sided(self) -> list[list[Check]]:
        """Each sequence of `RUN_LENGTH` or more of a rig's checks on one side of the reference."""
        sides = (groupby(one, lambda c: c.result.deviation > 0) for one in self.by_rig.values())
        sequences = (list(sequence) for side in sides for _, sequence in side)
        return [sequence for sequence in sequences if len(sequence) >= RUN_LENGTH]

    @property
    def warnings(self) -> list[Notice]:
        """The newest failure first. A warning about a fluid is given for its newest check only."""
        found: dict[tuple[str, ...], Notice] = {}
        for check in reversed(self.checks):
            for notice in check.notices:
                about = check.fluid if notice.code in _OF_A_FLUID else check.sheet
                found.setdefault((notice.code, check.rig, about), notice)
        return [*map(_one_sided, self.one_sided), *found.values(), *self.other_warnings]
