"""What the lab's other files say about a run.

Another sheet may replace it, it may no longer give what was issued, or its rig may ignore a
calibration.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.pair import PairResult
from viscoreduce.instruments.tubes import TubeKeys
from viscoreduce.lab.records import Chain, Issued, IssuedReport, folded, same_name
from viscoreduce.lab.snapshot import ReportSnapshot, RunSnapshot, worksheet_of
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, count, quoted, some
from viscoreduce.records.shifts import ReportedPoints, shift
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import reader, settings, units
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.vocabulary import PROSE

_MOST_EDITS = 3
_SAME_BORE = 0.1  # a nominal bore is within this fraction of the true one
_OF_TUBES = (PairResult, CapillaryResult)
_THERMOMETERS = ["temperature", "resistance", "voltage"]


def _edits(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for place in {**old, **new}:
        if (was := old.get(place, "")) != (now := new.get(place, "")):
            before, after = (quoted(text, 30) if text else "blank" for text in (was, now))
            yield f"{place} was {before} and is {after}"


def _headings(sheet: Sheet) -> dict[str, str]:
    keys, columns = sheet.layout.keys.items(), sheet.layout.columns.items()
    found = {name: f"{key.text} {key.unit}".strip() for name, key in keys if name not in PROSE}
    return found | {f"column {n}": f"{n} [{c.unit}]" for n, c in columns if n not in PROSE}


def _rows(sheet: Sheet) -> list[tuple[int, int | None]]:
    """Each row's number, and its place in the columns unless it is excluded."""
    places: dict[int, int | None] = {row: i for i, row in enumerate(sheet.layout.rows)}
    return sorted((places | {one.row: None for one in sheet.excluded}).items())


def _sheet_edits(report: ReportSnapshot, run: RunSnapshot, new: Sheet) -> Iterator[str]:
    old = report.sheet(run)
    yield from _edits(_headings(old), _headings(new))
    old_rows, new_rows = _rows(old), _rows(new)
    if len(old_rows) != len(new_rows):
        yield f"it has {count(len(new_rows), 'row')}, and had {len(old_rows)}"
        return
    was, now = old.layout.columns, new.layout.columns
    names = [name for name in now if name in was and name not in PROSE]
    for (_, a), (row, b) in zip(old_rows, new_rows, strict=True):
        if a is not None and b is not None:
            before = {f"row {row}, {name}": was[name].cells[a] for name in names}
            yield from _edits(before, {f"row {row}, {name}": now[name].cells[b] for name in names})
        elif a != b:
            yield f"row {row} is {'now' if b is None else 'no longer'} excluded"


def _entries(table: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value in table.items():
        place = prefix + key
        found |= _entries(value, f"{place}.") if isinstance(value, dict) else {place: str(value)}
    return found


def _edited(what: str, edits: Iterator[str]) -> Iterator[str]:
    found: list[str] = []
    with suppress(InputError):  # the old file need not suit today's reader
        found = list(islice(edits, _MOST_EDITS + 1))
        if not found:
            return
    if len(found) > _MOST_EDITS:
        found[_MOST_EDITS] = "and more"
    yield f"{what} has been edited" + (f" ({'; '.join(found)})." if found else ".")


def _calibration_name(sha256: str, chain: Chain) -> str:
    record = chain.by_hash.get(sha256)
    return f"record {record.id}" if record else f"an unissued sheet (SHA-256 {sha256[:8]})"


def _changes(now: Reduction, report: ReportSnapshot, run: RunSnapshot, chain: Chain) -> list[str]:
    """A sentence for each thing that may have moved the results."""
    found: list[str] = []
    rig = now.apparatus.file
    if now.sheet.sha256 != run.sheet_sha256:
        found += _edited("The sheet", _sheet_edits(report, run, now.sheet))
    if rig.sha256 != run.rig_sha256 and rig.file == run.rig:
        tables = (settings.parse(file, rig.file)[0] for file in (report.file(run.rig), rig.content))
        found += _edited(f"The rig {rig.file}", _edits(*map(_entries, tables)))
    for instrument, used in now.apparatus.used.items():
        if (old := run.calibrations.get(instrument, used.sha256)) != used.sha256:
            was, current = (_calibration_name(sha256, chain) for sha256 in (old, used.sha256))
            found.append(f"The calibration of {instrument} was {was} and is {current}.")
    if (omitted := sorted(now.run.omit)) != run.omitted:
        was, are = (", ".join(names) or "none" for names in (run.omitted, omitted))
        found.append(f"The corrections omitted were: {was}. Now they are: {are}.")
    same = f"Its files and calibrations are the same. It was issued with {report.made_with}."
    return found or [same]


def texts_in(entries: Any) -> Iterator[str]:
    """Every text in a rig's nested tables and lists."""
    if isinstance(entries, str):
        yield entries
    elif isinstance(entries, dict | list | tuple):
        for entry in entries.values() if isinstance(entries, dict) else entries:
            yield from texts_in(entry)


def _names_in(rig: Path) -> set[str]:
    with suppress(InputError):  # a rig that cannot be read names nothing
        return set(map(folded, texts_in(settings.read(rig, rig.name)[0])))
    return set()


def _columns_for(certificate: Certificate, reduction: Reduction) -> list[str]:
    """The columns without a certificate whose readings this one could correct."""
    certified = reduction.evaluation.viscometer.context.certified_columns
    any_sensor = certificate.quantity == "temperature"
    kinds = _THERMOMETERS if any_sensor else [certificate.quantity]
    if reduction.traceability.get("thermocouples"):  # they are calibrated as a set
        kinds = [kind for kind in kinds if kind != "voltage"]
    return [
        name
        for name, readings in reduction.run.columns.items()
        if name not in certified
        and not name.endswith("_zero")
        and any(units.find(reduction.sheet.unit_text(name), kind) for kind in kinds)
        and (any_sensor or not certificate.outside(readings).all())
    ]


def _part_of_rig(issued: Issued, reduction: Reduction) -> str:
    """The part of the run's apparatus that a calibration fits, and that has none; or nothing."""
    result, apparatus = issued.calibration.result, reduction.apparatus
    if isinstance(result, Certificate):
        columns = _columns_for(result, reduction)
        return f"the instrument that reads {some(columns)}" if columns else ""
    if isinstance(result, CapillaryResult):
        tubes = apparatus.rig.of(TubeKeys).tubes
        bores = [tube.diameter.value for tube in (tubes.long, tubes.short) if tube.diameter]
        fits = any(abs(bore / result.bore.diameter_m - 1) < _SAME_BORE for bore in bores)
        return "a tube" if fits and not tubes.pair else ""
    part = {"burette": "flowmeter", "thermocouple": "thermocouples"}.get(result.kind)
    uncalibrated = [name for name, used in reduction.traceability.items() if used is None]
    return f"the {part}" if part in uncalibrated else ""


def _is_newest_for_the_tubes(issued: Issued, reduction: Reduction, lab: LabState) -> bool:
    """Whether a tube calibration was made on this rig, after any that the run uses."""
    calibration, apparatus = issued.calibration, reduction.apparatus
    assert calibration.rig and isinstance(calibration.result, PairResult)
    made_on, name = PurePosixPath(calibration.rig.file).stem, calibration.result.rig_name
    renamed = made_on not in lab.rigs() and same_name(name, apparatus.rig.name)
    return (renamed or same_name(made_on, apparatus.file.stem)) and all(
        (used.calibration.date, used.record.sequence if used.record else 0) < issued.order
        for used in apparatus.used.values()
        if isinstance(used.calibration.result, _OF_TUBES)
    )


class RunStatus:
    """Warns of replaced and changed runs, but not of changes from the report being `amended`."""

    def __init__(self, lab: LabState, amended: str = "") -> None:
        self.lab, self._amended = lab, amended

    @cached_property
    def _named(self) -> set[str]:
        """The instruments that a rig, another calibration or `lab.toml` names."""
        found = set(map(folded, self.lab.other_instruments))
        for calibration in (one.calibration for one in self.lab.chain.issued()):
            if not calibration.rig:  # a tube calibration used the rig's own instruments
                found |= {folded(basis.calibration.instrument) for basis in calibration.rests_on}
        rigs = self.lab.rigs().values()
        return found.union(*(self.lab.from_file("names", path, _names_in) for path in rigs))

    def _unused(self, reduction: Reduction) -> Iterator[Notice]:
        """A warning for each calibration that is in force on the run's date, and is ignored.

        A tube calibration says on which rig it was made. Any other counts as the rig's if it has
        not expired, is named nowhere, and suits an instrument that has no calibration.
        """
        day, rig = reduction.run.date, reduction.apparatus.file
        in_use = set(map(folded, reduction.apparatus.used))
        for name in () if self.lab.chain.problems else self.lab.chain.instruments:
            issued = self.lab.chain.in_force(name, day)
            if issued is None or name in in_use:
                continue
            record, calibration = issued.record, issued.calibration
            expired = record.valid_until and record.valid_until < day
            is_elsewhere = name in self._named or (calibration.simulated and not rig.rig.simulated)
            if calibration.rig and _is_newest_for_the_tubes(issued, reduction, self.lab):
                finding = f"{record.id} is a newer calibration of these tubes, but it is not used."
                edit = f'To use it, write pair = "{record.instrument}" under [tubes] in {rig.file}.'
            elif not (is_elsewhere or expired) and (part := _part_of_rig(issued, reduction)):
                finding = f"the calibration {record.id} is not used. It may belong to {part}."
                edit = (
                    f'If it does, enter "{record.instrument}" for that instrument in {rig.file}. '
                    f'If not, write other_instruments = ["{record.instrument}"] in lab.toml.'
                )
            else:
                continue
            hint = Hint(edit, edit, "The calibration's page has a button for this.")
            yield Notice(codes.UNUSED_CALIBRATION, finding, hint=hint)

    @cached_property
    def _issued(self) -> dict[str, list[tuple[IssuedReport, RunSnapshot]]]:
        found: dict[str, list[tuple[IssuedReport, RunSnapshot]]] = {}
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
            yield Notice(codes.RECORDS_DAMAGED, f"it cannot be compared with reports: {error}")
            return
        for issued, run in reports:
            moves = shift(ReportedPoints.of(issued.report.points(run)), reduction.points)
            if moves.differs:
                causes = _changes(reduction, issued.report, run, self.lab.chain)
                message = (
                    f"this is not the result that was issued in {issued.record.id}: {moves}. "
                    f"{' '.join(causes)} If the report is wrong, issue an amendment."
                )
                points = (*moves.moved, *moves.gained)
                whole_run = len(points) == len(reduction.points)
                yield Notice(codes.DIFFERS_FROM_ISSUED, message, points=() if whole_run else points)

    def warned(self, reduction: Reduction, name: str) -> Reduction:
        """The reduction with these warnings too. `name` is its sheet's, from the lab folder."""
        labels, more = reduction.points.labels, []
        replaced = self.lab.replacements.warnings(reduction.sheet, name)
        for notice in *replaced, *self._differences(reduction, name), *self._unused(reduction):
            chosen = set(notice.points or labels)
            points = np.flatnonzero([label in chosen for label in labels])
            more.append((replace(notice, file=reduction.sheet.name), points))
        of_lab = [(notice, np.empty(0, np.intp)) for notice in self.lab.notices]
        return replace(reduction, warnings=[*more, *reduction.warnings, *of_lab])
