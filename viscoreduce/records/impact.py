"""The runs and reports that rest on a record, and how they would move under another."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from viscoreduce.calibration.results import recompute
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Calibrations
from viscoreduce.lab.records import Issued, IssuedReport, records_behind
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.records.shifts import ReportedPoints, Shift, shift
from viscoreduce.records.snapshots import reduce_again
from viscoreduce.records.survey import Outcome, Survey
from viscoreduce.reduction.points import Points
from viscoreduce.sheets.sheet import Sheet

_BATCH = 100  # files


@dataclass(frozen=True)
class Impact:
    """A record, its successor, and the runs and reports that depend on it.

    A report's shift is that of its run which moves most, as the record holds it.
    """

    issued: Issued
    successor: Issued | None
    runs: list[tuple[Sheet, Outcome, Shift | None]]
    reports: list[tuple[IssuedReport, Shift | None]]
    unreadable: list[InputError]


def runs_on(
    record: str, with_it: Calibrations, otherwise: Calibrations | None, progress: Progress
) -> Iterator[InputError | tuple[Sheet, Outcome | InputError, Outcome | InputError | None]]:
    """Each saved run that may rest on a record, reduced both ways; or why one cannot be read."""
    lab, survey, other = with_it.lab, Survey(with_it), otherwise and Survey(otherwise)
    paths = lab.run_files
    for start in range(0, len(paths), _BATCH):
        progress(start, len(paths))
        sheets = []
        for path in paths[start : start + _BATCH]:
            try:
                for sheet in (sheet for sheet in lab.read_all(path) if sheet.has("rig")):
                    if any(record in used.records for used in survey.in_force(sheet)):
                        sheets.append(sheet)
            except InputError as error:
                yield error.at(lab.name_of(path))
        first, second = survey.outcomes(sheets), other.outcomes(sheets) if other else {}
        yield from ((sheet, first[sheet.name], second.get(sheet.name)) for sheet in sheets)
    progress(len(paths), len(paths))


def _replacements(
    calibrations: Calibrations, issued: Issued, successor: Issued
) -> dict[str, Issued]:
    """The successor, and the calibrations that rest on the record, recomputed with it."""
    instead = {issued.record.id: successor}
    for other in sorted(calibrations.chain.issued(), key=lambda one: one.record.sequence):
        if issued.record.id in records_behind(other.calibration):
            fresh = recompute(other.calibration, {i: one.calibration for i, one in instead.items()})
            instead[other.record.id] = replace(other, calibration=fresh)
    return instead


def _moves(old: ReportedPoints | Points, new: ReportedPoints | Points) -> Shift | None:
    moves = shift(old, new)
    return moves if moves.compared else None


def _report_moves(issued: IssuedReport, lab: LabState, instead: dict[str, Issued]) -> Shift | None:
    held = lab, issued.report
    with suppress(InputError):  # the report is still named
        shifts = [
            _moves(reduce_again(*held, run).points, reduce_again(*held, run, instead).points)
            for run in issued.report.runs
        ]
        return max(filter(None, shifts), key=lambda s: s.severity, default=None)
    return None


def impact(lab: Lab, name: str, progress: Progress = no_progress) -> Impact:
    """Reduce every run and report with the record, as if it were valid, and with its successor."""
    lab = LabState.of(lab)
    today = lab.calibrations
    chain = today.chain
    issued = chain.find(name)
    record, successor = issued.record, chain.successor(issued)
    if successor is None and issued.withdrawal:
        successor = chain.in_force(record.instrument, issued.calibration.date)
    before = Calibrations(lab, left_out=issued.withdrawal.id) if issued.withdrawal else today
    instead = _replacements(before, issued, successor) if successor else {}
    after = replace(before, instead=instead) if successor else None
    found = Impact(issued, successor, [], [], [])
    for run in runs_on(record.id, before, after, progress):
        if isinstance(run, InputError):
            found.unreadable.append(run)
            continue
        sheet, old, new = run
        if errors := [one for one in (old, new) if isinstance(one, InputError)]:
            found.unreadable.append(errors[0])
        if isinstance(old, Outcome) and record.id in old.records:
            moves = _moves(old.points, new.points) if isinstance(new, Outcome) else None
            found.runs.append((sheet, old, moves))
    reports = chain.reports(record.id)
    for done, report in enumerate(reports, 1):
        found.reports.append((report, _report_moves(report, lab, instead) if instead else None))
        progress(done, len(reports))
    return found
