"""The results of many saved runs at once.

Most of the time that a short sheet takes is spent on setting up its instruments. Sheets that differ
only in their readings are therefore reduced as one long sheet.
"""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viscoreduce.instruments.apparatus import RigFile
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.messages import InputError
from viscoreduce.records.shifts import ReportedPoints, shift
from viscoreduce.reduction import rig
from viscoreduce.reduction.reduce import Reduction, reduce_sheet
from viscoreduce.sheets import numbers, units
from viscoreduce.sheets.layout import KeyRow, Layout, SheetColumn
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.vocabulary import HARMLESS, KEYS, WORDS

_NO_READINGS = HARMLESS | {"point", "replaces", "log_sha256"}
_LONG_SHEET, _FEWEST_SHEETS = 100, 3


@dataclass(frozen=True)
class Outcome:
    """A run's points, and the ids of the records behind them."""

    points: ReportedPoints
    records: set[str]
    simulated: bool

    @classmethod
    def of(cls, reduction: Reduction) -> "Outcome":
        """The outcome of a whole reduction."""
        records = {id_ for used in reduction.apparatus.used.values() for id_ in used.records}
        return cls(ReportedPoints.taken(reduction.points), records, reduction.simulated)


def texts_in(entries: Any) -> Iterator[str]:
    """Every text in a rig's nested tables and lists."""
    if isinstance(entries, str):
        yield entries
    elif isinstance(entries, dict | list | tuple):
        for entry in entries.values() if isinstance(entries, dict) else entries:
            yield from texts_in(entry)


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

    def _alone(self, sheet: Sheet) -> Outcome | InputError:
        try:
            return Outcome.of(reduce_sheet(sheet, self.calibrations, rig_file=self._rig(sheet)[0]))
        except InputError as error:
            return error.at(sheet.name)

    def _together(
        self, sheets: list[Sheet], tabled: dict[str, Sheet]
    ) -> list[Outcome | InputError]:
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

    def outcomes(self, sheets: list[Sheet]) -> dict[str, Outcome | InputError]:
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
