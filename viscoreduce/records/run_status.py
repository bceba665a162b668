"""The status of a run in its lab: whether it is replaced, or no longer gives what was issued."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from viscoreduce import codes
from viscoreduce.lab import store
from viscoreduce.lab.records import IssuedReport
from viscoreduce.lab.replaced import same_sheet
from viscoreduce.lab.snapshot import RunSnapshot, worksheet_of
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import reader


class RunStatus:
    """Warns of replaced and changed runs, but not of changes from the report being `amended`."""

    def __init__(self, lab: LabState, amended: str = "") -> None:
        self.lab, self._amended = lab, amended
        self._replacements = lab.replacements

    @cached_property
    def _issued(self) -> dict[str, list[tuple[IssuedReport, RunSnapshot]]]:
        found: dict[str, list[tuple[IssuedReport, RunSnapshot]]] = {}
        if store.has_reports(self.lab):
            for issued in self.lab.chain.whole().reports():
                if issued.is_valid and issued.record.id != self._amended:
                    for run in issued.report.runs:
                        for key in run.file.casefold(), run.sheet_sha256:
                            found.setdefault(key, []).append((issued, run))
        return found

    def _reports(self, reduction: Reduction, name: str) -> list[tuple[IssuedReport, RunSnapshot]]:
        """The reports of a sheet. An edited sheet is found by name, and a moved one by content."""
        sheet, file = reduction.sheet, reader.file_of(Path(name))[0].as_posix().casefold()
        held = self._issued.get(sheet.sha256, []) + self._issued.get(file, [])
        worksheet = worksheet_of(sheet) if held else None
        same = ((one, run) for one, run in held if run.sheet == name or run.worksheet == worksheet)
        return list({one.record.id: (one, run) for one, run in same}.values())

    def _differences(self, reduction: Reduction, name: str) -> Iterator[Notice]:
        try:
            reports = self._reports(reduction, name)
        except InputError as error:
            yield Notice(
                codes.RECORDS_DAMAGED, f"it cannot be compared with issued reports: {error}"
            )
            return
        for issued, run in reports:
            from viscoreduce.records.changes import changes
            from viscoreduce.records.shifts import ReportedPoints, shift

            moves = shift(ReportedPoints.of(issued.report.points(run)), reduction.points)
            if moves.differs:
                causes = changes(reduction, issued.report, run, self.lab.chain)
                message = (
                    f"this is not the result that was issued in {issued.record.id}: {moves}. "
                    f"{' '.join(causes)} If the report is wrong, issue an amendment."
                )
                points = (*moves.moved, *moves.gained)
                whole_run = len(points) == len(reduction.points)
                yield Notice(codes.DIFFERS_FROM_ISSUED, message, points=() if whole_run else points)

    def _amendments(self, reduction: Reduction, name: str) -> Iterator[Notice]:
        for later in self._replacements.of(name):
            reason = f" ({quoted(later.why, 200)})" if later.why else ""
            yield Notice(
                codes.SUPERSEDED, f"{later.by} replaces this sheet{reason}. Use the newer sheet."
            )
        if not (typed := reduction.sheet.text("replaces", "")):
            return
        named = self._replacements.named_by(reduction.sheet, name)
        if not named:
            yield Notice(
                codes.UNCLEAR_AMENDMENT,
                f"it replaces {quoted(typed)}, but no single other sheet in runs/ has that name. "
                "No sheet is marked as replaced. Correct the name.",
            )
            return
        others = (one.by for one in self._replacements.of(named[0]) if not same_sheet(one.by, name))
        rivals = [other for other in others if not self._replacements.of(other)]
        if rivals and not self._replacements.of(name):
            yield Notice(
                codes.UNCLEAR_AMENDMENT,
                f"{named[0]} is also replaced by {some(rivals)}, so its readings may count twice. "
                "Let the later amendment replace the earlier one.",
            )

    def warned(self, reduction: Reduction, name: str) -> Reduction:
        """The reduction with these warnings too. `name` is its sheet's, from the lab folder."""
        labels, more = reduction.points.labels, []
        for notice in *self._amendments(reduction, name), *self._differences(reduction, name):
            chosen = set(notice.points or labels)
            points = np.flatnonzero([label in chosen for label in labels])
            more.append((replace(notice, file=reduction.sheet.name), points))
        return replace(reduction, warnings=[*more, *reduction.warnings]) if more else reduction
