"""The runs and reports that rest on a record, and how they would move under another.

Most of the time that a short sheet takes is spent on setting up its instruments. Sheets that differ
only in their readings are therefore reduced as one long sheet.
"""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from viscoreduce.calibration.results import recompute
from viscoreduce.instruments.apparatus import RigFile
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.lab.records import Issued, IssuedReport, records_behind
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.records.run_status import texts_in
from viscoreduce.records.shifts import ReportedPoints, Shift, shift
from viscoreduce.records.verification import reduce_again
from viscoreduce.reduction import rig
from viscoreduce.reduction.reduce import reduce_sheet
from viscoreduce.sheets import numbers, units
from viscoreduce.sheets.layout import KeyRow, Layout, SheetColumn
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.vocabulary import HARMLESS, KEYS, WORDS

_BATCH = 100  # files
_NO_READINGS = HARMLESS | {"point", "replaces", "log_sha256"}
_LONG_SHEET, _FEWEST_SHEETS = 100, 3


@dataclass(frozen=True)
class Outcome:
    """A run's points, and the ids of the records behind them."""

    points: ReportedPoints
    records: set[str]
    simulated: bool


Reduced = Outcome | InputError


def _tabled(sheet: Sheet) -> Sheet:
    """The sheet with a column for each reading that is a key.

    Its points are the same, since identical readings do not average down. That does not hold for
    the parts of a pressure drop, whose errors are judged together, so they stay keys.
    """
    keys, columns = dict(sheet.layout.keys), dict(sheet.layout.columns)
    of_keys, of_table = sheet.decimal_marks
    for name in sorted(keys.keys() - columns.keys() - WORDS - KEYS):
        with suppress(InputError):  # it stays a key
            key = keys[name]
            number, unit = numbers.split(key.text, of_keys)
            one_unit = not (unit and key.unit) and units.is_everyday(unit or key.unit)
            if one_unit and not name.startswith(("dp_", "level_")):
                cells: list[str] = [numbers.NumericCell(number)] * sheet.size
                columns[name] = SheetColumn(keys.pop(name).label, unit or key.unit, cells)
    if of_table and of_keys == of_table:  # a key that is now a column may have been what told it
        keys["decimal"] = KeyRow("decimal", "comma" if of_table == "," else "point", "", 0)
    return replace(sheet, layout=replace(sheet.layout, keys=keys, columns=columns))


def _form(sheet: Sheet) -> Hashable:
    """All that decides how a sheet's rows are read. An irregular sheet is reduced by itself."""
    layout = sheet.layout
    keys = [(n, key.text, key.unit) for n, key in layout.keys.items() if n not in _NO_READINGS]
    columns = {name: c for name, c in layout.columns.items() if name not in _NO_READINGS}
    plain = all(c.unit and n not in WORDS for n, c in columns.items())
    if not plain or layout.broken_rows or layout.dead or not 0 < sheet.size <= _LONG_SHEET:
        return sheet.name
    headings = [(name, column.unit, sheet.has(name)) for name, column in columns.items()]
    return frozenset(keys), frozenset(headings), sheet.decimal_marks


def _joined(sheets: list[Sheet]) -> Sheet:
    """One sheet with all their rows. A point's label starts with its sheet's place and a colon."""
    first = sheets[0]
    labels = [f"{place}:{label}" for place, sheet in enumerate(sheets) for label in sheet.labels]
    columns = {"point": SheetColumn("point", "", labels)}
    for name, column in first.layout.columns.items():
        if name not in _NO_READINGS:
            cells = [cell for sheet in sheets for cell in sheet.layout.columns[name].cells]
            columns[name] = SheetColumn(column.label, column.unit, cells)
    keys = {name: key for name, key in first.layout.keys.items() if name != "point"}
    return replace(first, layout=Layout(keys, columns, list(range(2, len(labels) + 2)), 1))


class Survey:
    """Reduces a lab's runs with one set of calibrations."""

    def __init__(self, calibrations: Calibrations) -> None:
        self.calibrations = calibrations
        self._rigs: dict[str, tuple[RigFile, list[str]]] = {}

    def _rig(self, sheet: Sheet) -> tuple[RigFile, list[str]]:
        """A sheet's rig, and every text in it, since any may name an instrument."""
        if (name := sheet.text("rig")) not in self._rigs:
            with sheet.blaming("rig"):
                file = rig.load(self.calibrations.lab, name)
            self._rigs[name] = file, sorted(set(texts_in(file.rig.model_dump(warnings=False))))
        return self._rigs[name]

    def in_force(self, sheet: Sheet) -> list[Used]:
        """The calibrations that a run may use, found without reducing it."""
        found, day = [], sheet.date()
        for name in self._rig(sheet)[1]:
            with suppress(InputError):  # the run may not need this instrument
                if self.calibrations.knows(name, day):
                    found.append(self.calibrations.in_force(name, None, day))
        return found

    def _alone(self, sheet: Sheet) -> Reduced:
        try:
            run = reduce_sheet(sheet, self.calibrations, rig_file=self._rig(sheet)[0])
        except InputError as error:
            return error.at(sheet.name)
        records = {id_ for used in run.apparatus.used.values() for id_ in used.records}
        return Outcome(ReportedPoints.taken(run.points), records, run.simulated)

    def _together(self, sheets: list[Sheet], tabled: dict[str, Sheet]) -> list[Reduced]:
        """Reduce the sheets as one, and check that against the last sheet reduced by itself."""
        if len(sheets) >= _FEWEST_SHEETS:
            whole = self._alone(_joined([tabled[sheet.name] for sheet in sheets]))
            last = self._alone(sheets[-1])
            if isinstance(whole, Outcome) and isinstance(last, Outcome) and whole.points.labels:
                places, _, labels = np.char.partition(whole.points.labels, ":").T
                points = replace(whole.points, labels=labels.tolist())
                parts = [ReportedPoints.taken(points, places == str(n)) for n in range(len(sheets))]
                if not shift(last.points, parts[-1]).differs:
                    return [replace(whole, points=part) for part in parts]
        return list(map(self._alone, sheets))

    def outcomes(self, sheets: list[Sheet]) -> dict[str, Reduced]:
        """The outcome of each sheet, by the sheet's name."""
        alike: dict[Hashable, list[Sheet]] = {}
        tabled: dict[str, Sheet] = {}
        for sheet in sheets:
            key: Hashable = sheet.name
            with suppress(InputError):  # its reduction will give the error
                tabled[sheet.name] = table = _tabled(sheet)
                key = _form(table), tuple(used.sha256 for used in self.in_force(sheet))
            alike.setdefault(key, []).append(sheet)
        return {
            sheet.name: outcome
            for group in alike.values()
            for sheet, outcome in zip(group, self._together(group, tabled), strict=True)
        }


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
) -> Iterator[InputError | tuple[Sheet, Reduced, Reduced | None]]:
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


def _report_moves(issued: IssuedReport, lab: LabState, instead: dict[str, Issued]) -> Shift | None:
    again = partial(reduce_again, lab, issued.report)
    with suppress(InputError):  # the report is still named
        shifts = (shift(again(r).points, again(r, instead).points) for r in issued.report.runs)
        return max((s for s in shifts if s.compared), key=lambda s: s.severity, default=None)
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
            moves = shift(old.points, new.points) if isinstance(new, Outcome) else None
            found.runs.append((sheet, old, moves if moves and moves.compared else None))
    reports = chain.reports(record.id)
    for done, report in enumerate(reports, 1):
        found.reports.append((report, _report_moves(report, lab, instead) if instead else None))
        progress(done, len(reports))
    return found
