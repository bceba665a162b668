"""A lab's checks over time, and which of them apply to a run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial
from itertools import groupby
from math import inf
from pathlib import PurePosixPath

import numpy as np

from viscoreduce import codes
from viscoreduce.checks.judging import Check, CheckSeries, is_check, judge, misspelt, not_judged
from viscoreduce.instruments.apparatus import RigFile
from viscoreduce.lab.records import IssuedReport
from viscoreduce.lab.snapshot import RunSnapshot
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Notice, Progress, no_progress, quoted, some
from viscoreduce.reduction import rig as rigs
from viscoreduce.reduction.reduce import Reduction, reduce_sheet
from viscoreduce.sheets.sheet import Sheet

_EVER = date.min, date.max
_DAYS_READ = 4
"""A failure is looked for among this many days with a conclusive check, on each side of a run."""


def _is_conclusive(check: Check, simulated: bool) -> bool:
    """A pass is inconclusive if its reference is weak, or if only the check is simulated."""
    return not check.result.passed or not (check.weak or (check.simulated and not simulated))


def _verdict(sheet: Sheet, lab: LabState) -> Check:
    return judge(reduce_sheet(sheet, lab.calibrations))


def _overdue(file: RigFile, dates: list[date], day: date, when: str) -> Iterator[Notice]:
    """A warning if the last of the `dates` of checks is too long before a day."""
    days = (file.rig.checks.interval or inf) / 86400
    age = (day - max(dates)).days if dates else inf
    if age > days:
        found = f"last checked {age} days" if dates else "not conclusively checked"
        message = f"the rig {quoted(file.stem)} was {found} before {when}."
        yield Notice(codes.CHECK_OVERDUE, f"{message} It needs a check every {days:.0f} days.")


class CheckHistory:
    """A lab's check sheets. Only they are read in full, and only those asked for are reduced."""

    def __init__(self, lab: LabState) -> None:
        self._lab = lab

    @cached_property
    def _found(self) -> tuple[list[Sheet], list[Notice]]:
        """The check sheets that are not replaced, by date, and warnings of doubtful sheets."""
        dated, doubtful = [], []
        for path in self._lab.runs_mentioning("purpose"):
            try:
                for sheet in self._lab.from_file("sheets", path, self._lab.read_all):
                    if not is_check(sheet):
                        doubtful += misspelt(sheet)
                    elif not self._lab.replacements.of(sheet.name):
                        dated.append((sheet.date(), sheet))
            except InputError as error:
                name = self._lab.name_of(path)
                placed = InputError(error.cause, name, error.row, error.column, error.hint)
                message = f"this sheet may be a check, but it was not used. {placed}"
                doubtful.append(Notice(codes.CHECK_NOT_JUDGED, message, name))
        return [sheet for _, sheet in sorted(dated, key=lambda pair: pair[0])], doubtful

    def _of_rig(self, rig: str | None) -> list[Sheet]:
        stems: dict[str, str] = {}
        for typed in {sheet.text("rig", "") for sheet in self._found[0]} if rig else ():
            with suppress(InputError):  # a check of an unknown rig is listed with every rig
                stems[typed] = rigs.load(self._lab, typed).stem
        return [sheet for sheet in self._found[0] if stems.get(sheet.text("rig", ""), rig) == rig]

    def _judged(self, sheets: list[Sheet], progress: Progress = no_progress) -> CheckSeries:
        found, lab = CheckSeries([], []), self._lab
        for done, sheet in enumerate(sheets, 1):
            try:
                found.checks.append(lab.from_run("check", sheet, partial(_verdict, sheet, lab)))
            except InputError as error:
                found.other_warnings.append(not_judged(sheet.name, error))
            progress(done, len(sheets))
        return found

    @cached_property
    def _issued(self) -> list[tuple[IssuedReport, RunSnapshot, str]]:
        """Each valid report's runs and their rigs. Damaged records are reported elsewhere."""
        with suppress(InputError):
            reports = self._lab.calibrations.chain.reports()
            runs = ((one, run) for one in reports if one.is_valid for run in one.report.runs)
            return [(one, run, PurePosixPath(run.rig).stem) for one, run in runs]
        return []

    def _lost_failures(
        self, checks: list[Check], rig: str | None, days: tuple[date, date]
    ) -> Iterator[Notice]:
        """The checks of these days that were issued as failed, and are not among the failures."""
        failed = {(check.rig, check.date) for check in checks if not check.result.passed}
        for issued, run, its_rig in self._issued:
            warnings = ((one["code"], one["file"]) for one in issued.report.results["warnings"])
            if (
                rig in (None, its_rig)
                and days[0] <= run.date <= days[1]
                and (its_rig, run.date) not in failed
                and (codes.CHECK_FAILED, run.sheet) in warnings
                and not self._lab.replacements.of(run.sheet)
            ):
                message = (
                    f"{issued.record.id} says that this check of {run.date} failed, but the "
                    "sheet has since been removed or changed, or its rig has changed. Restore "
                    "them, or amend or withdraw that report."
                )
                yield Notice(codes.FAILED_CHECK_LOST, message, run.sheet)

    def _reports_in_doubt(self, line: list[Check]) -> Iterator[Notice]:
        """For each failure of one rig, the reports of its runs since the check before."""
        own, since = {check.sheet for check in line}, _EVER[0]
        for day, same_day in groupby(line, lambda check: check.date):
            checks = [check for check in same_day if _is_conclusive(check, check.simulated)]
            if failed := next((check for check in checks if not check.result.passed), None):
                ids = dict.fromkeys(
                    issued.record.id
                    for issued, run, its_rig in self._issued
                    if its_rig == failed.rig and since <= run.date <= day and run.sheet not in own
                )
                if ids:
                    message = (
                        "these reports were issued for runs between the previous check and this "
                        f"failed one: {some(list(ids))}. Decide whether they must be amended."
                    )
                    yield Notice(codes.REPORTS_IN_DOUBT, message, failed.sheet)
            since = day if checks else since

    def checks(self, rig: str | None = None, progress: Progress = no_progress) -> CheckSeries:
        """The checks of one rig, or of all."""
        stem = rigs.load(self._lab, rig).stem if rig else None
        found = self._judged(self._of_rig(stem), progress)
        in_doubt = [n for line in found.by_rig.values() for n in self._reports_in_doubt(line)]
        for name, line in found.by_rig.items():
            in_doubt += _overdue(rigs.load(self._lab, name), [line[-1].date], date.today(), "today")
        lost = self._lost_failures(found.checks, stem, _EVER)
        return CheckSeries(found.checks, [*in_doubt, *lost, *found.other_warnings, *self._found[1]])

    def _nearest(self, sheets: list[Sheet], simulated: bool) -> CheckSeries:
        """The checks of the first day among some sheets.

        Further days are added until one is conclusive. A failure a little further off is added
        too, if the passes are too uncertain to have shown it. So a weak pass hides no failure.
        """
        nearest, seen = CheckSeries([], []), list[Check]()
        for _, same_day in groupby(sheets, Sheet.date):
            found = self._judged(list(same_day))
            conclusive = [check for check in found.checks if _is_conclusive(check, simulated)]
            failed = [check for check in conclusive if not check.result.passed]
            if seen:
                nearest.checks.extend(f for f in failed if not any(c.clears(f) for c in seen))
            else:
                nearest.checks.extend(conclusive if nearest.checks else found.checks)
                nearest.other_warnings.extend(found.other_warnings)
            seen += conclusive
            if failed or len({check.date for check in seen}) == _DAYS_READ:
                break
        return nearest

    def around(self, rig: str, day: date, simulated: bool) -> "Around":
        """The checks on either side of a run. Those of its own day count as before it."""
        sheets = self._of_rig(rig)
        last = self._nearest([s for s in reversed(sheets) if s.date() <= day], simulated)
        after = self._nearest([s for s in sheets if s.date() > day], simulated).checks
        start = min((c.date for c in last.checks if _is_conclusive(c, simulated)), default=_EVER[0])
        end = max((c.date for c in after if _is_conclusive(c, simulated)), default=_EVER[1])
        notices = [*self._found[1], *(n for check in last.checks for n in check.notices)]
        doubts = [
            *self._lost_failures([*last.checks, *after], rig, (start, end)),
            *(notice for notice in notices if notice.code is codes.CHECK_NOT_JUDGED),
            *last.other_warnings,
        ]
        return Around(last.checks, [check for check in after if not check.result.passed], doubts)


@dataclass(frozen=True)
class Around:
    """The last checks before some runs, the next ones if they failed, and what those leave out."""

    last: list[Check]
    failed_next: list[Check]
    doubts: list[Notice]

    @property
    def failures(self) -> list[Notice]:
        """A warning for each failure. A fault that the next check found may have begun earlier."""
        found = []
        for code, which, checks in (
            (codes.LAST_CHECK_FAILED, "before", self.last),
            (codes.NEXT_CHECK_FAILED, "after", self.failed_next),
        ):
            for check in (check for check in checks if not check.result.passed):
                message = (
                    f"the nearest conclusive check {which} these results failed, so they may be "
                    f"wrong. On {check.date}, the result for {check.fluid} was {check.result}."
                )
                found.append(Notice(code, message, check.sheet))
        return found


def warned_if_overdue(reduction: Reduction) -> Reduction:
    """The reduction, with warnings if its last check is too old, or a check around it failed."""
    if is_check(reduction.sheet):
        return reduction
    found, day = around([reduction]), reduction.run.date
    dates = [check.date for check in found.last if _is_conclusive(check, reduction.simulated)]
    late = _overdue(reduction.apparatus.file, dates, day, "this run")
    notices = [*found.failures, *(replace(one, file=reduction.sheet.name) for one in late)]
    return replace(reduction, warnings=[*reduction.warnings, *((n, np.arange(0)) for n in notices)])


def around(reductions: list[Reduction]) -> Around:
    """The checks that apply to some runs. A run that is itself a check needs none."""
    history_of = cache(CheckHistory)
    occasions = dict.fromkeys(
        (r.apparatus.calibrations.lab, r.apparatus.file.stem, r.run.date, r.simulated)
        for r in reductions
        if not is_check(r.sheet)
    )
    found = [history_of(LabState.of(one[0])).around(*one[1:]) for one in occasions]
    last = {check.sheet: check for one in found for check in one.last}
    after = {c.sheet: c for one in found for c in one.failed_next if c.sheet not in last}
    doubts = dict.fromkeys(notice for one in found for notice in one.doubts)
    return Around(list(last.values()), list(after.values()), list(doubts))
