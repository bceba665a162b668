"""A lab's checks over time, and which of them bear on a run."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from hashlib import file_digest, sha256
from itertools import groupby
from pathlib import PurePosixPath

from viscoreduce import codes
from viscoreduce.checks.judging import Check, CheckSeries, is_check, judge, misspelt, not_judged
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Calibrations
from viscoreduce.lab.records import IssuedReport
from viscoreduce.lab.replaced import Replacements
from viscoreduce.lab.snapshot import RunSnapshot
from viscoreduce.messages import InputError, Notice, Progress, no_progress, some
from viscoreduce.reduction import rig as rigs
from viscoreduce.reduction.reduce import Reduction, reduce_sheet
from viscoreduce.sheets.sheet import Sheet

_EVER = datetime.date.min, datetime.date.max


def _tells(check: Check, simulated: bool) -> bool:
    """A pass says little if its reference is weak, or if it is made up and the run is not."""
    return not check.result.passed or not (check.weak or (check.simulated and not simulated))


def _rig_of(run: RunSnapshot) -> str:
    return PurePosixPath(run.rig).stem


def _failed(issued: IssuedReport, run: RunSnapshot) -> bool:
    warnings = issued.report.results["warnings"]
    return any((one["code"], one["file"]) == (codes.CHECK_FAILED, run.sheet) for one in warnings)


@lru_cache(maxsize=4)
def _verdicts(lab: Lab, footing: str) -> dict[tuple[str, str, str | None], Check]:
    """The checks judged so far on one footing, by sheet, so that the workbench need not wait."""
    return {}


class CheckHistory:
    """A lab's check sheets. Only they are read in full, and only those asked for are reduced."""

    def __init__(self, calibrations: Calibrations) -> None:
        self._calibrations, self._lab = calibrations, calibrations.lab
        self._replacements = Replacements(self._lab)

    @cached_property
    def _found(self) -> tuple[list[Sheet], list[Notice]]:
        """The check sheets that no other replaces, by date; and those that may be meant as one."""
        dated, doubtful = [], []
        for path in self._lab.runs_mentioning("purpose"):
            try:
                for sheet in self._lab.read_all(path):
                    if not is_check(sheet):
                        doubtful += misspelt(sheet)
                    elif not self._replacements.of(sheet.name):
                        dated.append((sheet.date(), sheet))
            except InputError as error:
                message = f"it may be a check, but cannot be read: {error}"
                doubtful.append(Notice(codes.CHECK_NOT_JUDGED, message, self._lab.name_of(path)))
        return [sheet for _, sheet in sorted(dated, key=lambda pair: pair[0])], doubtful

    def _of_rig(self, rig: str | None) -> list[Sheet]:
        stems: dict[str, str] = {}
        for typed in {sheet.text("rig", "") for sheet in self._found[0]} if rig else ():
            with suppress(InputError):  # a check of an unknown rig is listed with every rig
                stems[typed] = rigs.load(self._lab, typed).stem
        return [sheet for sheet in self._found[0] if stems.get(sheet.text("rig", ""), rig) == rig]

    @cached_property
    def _footing(self) -> str:
        """A digest of all that a verdict rests on, but for its sheet."""
        lab, digest = self._lab, sha256()
        for path in *lab.rigs().values(), *lab.sheets_in(lab.calibration):
            with suppress(OSError), path.open("rb") as stream:
                digest.update(bytes(path) + file_digest(stream, "sha256").digest())
        with suppress(InputError):  # damaged records stop each check that needs them
            return digest.hexdigest() + str(
                [r.sha256 for r in self._calibrations.chain.records[-1:]]
            )
        return digest.hexdigest()

    def _verdict(self, sheet: Sheet) -> Check:
        kept = _verdicts(self._lab, self._footing)
        key = (sheet.name, sheet.sha256, sheet.date_order)
        if key not in kept:
            kept[key] = judge(reduce_sheet(sheet, self._calibrations))
        return kept[key]

    def _judged(self, sheets: list[Sheet], progress: Progress = no_progress) -> CheckSeries:
        found = CheckSeries([], [])
        for done, sheet in enumerate(sheets, 1):
            try:
                found.checks.append(self._verdict(sheet))
            except InputError as error:
                found.passed_over.append(not_judged(sheet.name, error))
            progress(done, len(sheets))
        return found

    @cached_property
    def _issued(self) -> list[tuple[IssuedReport, RunSnapshot]]:
        """The runs of the reports that stand. Whatever needs damaged records says so itself."""
        with suppress(InputError):
            reports = self._calibrations.chain.reports()
            return [(one, run) for one in reports if one.is_valid for run in one.report.runs]
        return []

    def _lost_failures(
        self, checks: list[Check], rig: str | None, days: tuple[datetime.date, datetime.date]
    ) -> Iterator[Notice]:
        """The checks of these days that were issued as failed, and are not among the failures."""
        failed = {(check.rig, check.date) for check in checks if not check.result.passed}
        for issued, run in self._issued:
            if (
                rig in (None, _rig_of(run))
                and days[0] <= run.date <= days[1]
                and (_rig_of(run), run.date) not in failed
                and _failed(issued, run)
                and not self._replacements.of(run.sheet)
            ):
                message = (
                    f"{issued.record.id} says that this check of {run.date} failed, but it has "
                    "since been removed, or it or its rig has changed. Restore it, or amend or "
                    "withdraw that report."
                )
                yield Notice(codes.FAILED_CHECK_LOST, message, run.sheet)

    def _reports_in_doubt(self, line: list[Check]) -> Iterator[Notice]:
        """For each failure of one rig, the reports of its runs since the check before."""
        sheets, since = {check.sheet for check in line}, _EVER[0]
        for day, same_day in groupby(line, lambda check: check.date):
            checks = [check for check in same_day if _tells(check, check.simulated)]
            for failed in [check for check in checks if not check.result.passed][:1]:
                ids = dict.fromkeys(
                    issued.record.id
                    for issued, run in self._issued
                    if _rig_of(run) == failed.rig
                    and since <= run.date <= day
                    and run.sheet not in sheets
                )
                if ids:
                    message = (
                        "this failed check puts in doubt what was issued since the check before "
                        f"it: {some(list(ids))}. Decide whether that must be amended."
                    )
                    yield Notice(codes.REPORTS_IN_DOUBT, message, failed.sheet)
            since = day if checks else since

    def checks(self, rig: str | None = None, progress: Progress = no_progress) -> CheckSeries:
        """The checks of one rig, or of all."""
        stem = rigs.load(self._lab, rig).stem if rig else None
        found = self._judged(self._of_rig(stem), progress)
        in_doubt = [n for line in found.by_rig.values() for n in self._reports_in_doubt(line)]
        lost = self._lost_failures(found.checks, stem, _EVER)
        return CheckSeries(found.checks, [*in_doubt, *lost, *found.passed_over, *self._found[1]])

    def _nearest(self, sheets: list[Sheet], simulated: bool) -> CheckSeries:
        """The checks of the first day among some sheets.

        A pass that says little, or no verdict, hides no failure: the next day is added, and so on.
        """
        nearest = CheckSeries([], [])
        for _, same_day in groupby(sheets, Sheet.date):
            found = self._judged(list(same_day))
            telling = [check for check in found.checks if _tells(check, simulated)]
            nearest.checks.extend(telling if nearest.checks else found.checks)
            nearest.passed_over.extend(found.passed_over)
            if telling:
                break
        return nearest

    def around(self, rig: str, day: datetime.date, simulated: bool) -> "Around":
        """The checks on either side of a run. Those of its own day count as before it."""
        sheets = self._of_rig(rig)
        last = self._nearest([s for s in reversed(sheets) if s.date() <= day], simulated)
        after = self._nearest([s for s in sheets if s.date() > day], simulated).checks
        start = min((c.date for c in last.checks if _tells(c, simulated)), default=_EVER[0])
        end = max((c.date for c in after if _tells(c, simulated)), default=_EVER[1])
        notices = [*self._found[1], *(n for check in last.checks for n in check.notices)]
        doubts = [
            *self._lost_failures([*last.checks, *after], rig, (start, end)),
            *(notice for notice in notices if notice.code == codes.CHECK_NOT_JUDGED),
            *last.passed_over,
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
        failed_last = [check for check in self.last if not check.result.passed]
        return [
            Notice(
                codes.named(f"{which}-check-failed"),
                f"the {which} check of {check.rig} {when} these results failed: on {check.date}, "
                f"{check.fluid} was {check.result}. The results are in doubt{unless}.",
                check.sheet,
            )
            for which, when, unless, checks in [
                ("last", "before", "", failed_last),
                ("next", "after", ", unless the fault began after them", self.failed_next),
            ]
            for check in checks
        ]


def around(reductions: list[Reduction]) -> Around:
    """The checks that bear on some runs. A run that is itself a check needs none."""
    books = cache(lambda lab: CheckHistory(Calibrations(lab)))
    occasions = dict.fromkeys(
        (r.apparatus.calibrations.lab, r.apparatus.file.stem, r.run.date, r.simulated)
        for r in reductions
        if not is_check(r.sheet)
    )
    found = [books(lab).around(rig, day, simulated) for lab, rig, day, simulated in occasions]
    last = {check.sheet: check for one in found for check in one.last}
    after = {c.sheet: c for one in found for c in one.failed_next if c.sheet not in last}
    doubts = dict.fromkeys(notice for one in found for notice in one.doubts)
    return Around(list(last.values()), list(after.values()), list(doubts))
