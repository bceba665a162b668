"""Reducing a calibration sheet of any kind."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Protocol

from viscoreduce.calibration.results import KINDS, Basis, Calibration, RawReadings, RigText
from viscoreduce.messages import InputError, Notice
from viscoreduce.sheets.sheet import Sheet


class Shelf(Protocol):
    """Where a calibration finds the others that it rests on."""

    def knows(self, instrument: str, day: datetime.date) -> bool:
        """Whether the instrument has a calibration on that day."""

    def basis(self, instrument: str, kinds: Collection[str], day: datetime.date) -> Basis:
        """The instrument's calibration on that day, which must be of one of these kinds."""


@dataclass
class CalibrationContext:
    """A sheet that is being reduced, with its warnings and what it has taken from the shelf."""

    sheet: Sheet
    shelf: Shelf
    notices: list[Notice]
    rig: RigText | None = None
    used: dict[str, Basis] = field(default_factory=dict)
    simulated: bool = False

    def take(self, instrument: str, *kinds: str) -> Basis:
        """An instrument's calibration, as in force on the sheet's date."""
        self.used[instrument] = self.shelf.basis(instrument, kinds, self.sheet.date())
        return self.used[instrument]

    def named(self, key: str, *kinds: str) -> Calibration:
        """The same for the instrument that a key names, with its warnings added to the sheet's."""
        with self.sheet.blaming(key):
            basis = self.take(self.sheet.text(key), *kinds)
        self.notices += basis.notices
        return basis.calibration


class _Stored(dict[str, Basis]):
    """The shelf of a stored calibration: what it rests on, by the name that it gives."""

    def knows(self, instrument: str, day: datetime.date) -> bool:
        return instrument in self

    def basis(self, instrument: str, kinds: Collection[str], day: datetime.date) -> Basis:
        if instrument not in self or self[instrument].calibration.result.kind not in kinds:
            raise InputError(f"no {' or '.join(kinds)} of {instrument} is stored with it.")
        return self[instrument]


def kind_of(sheet: Sheet) -> str:
    """Which kind of calibration a sheet holds."""
    if not sheet.has("kind"):
        raise sheet.missing("kind", f"A calibration sheet is one of: {', '.join(KINDS)}.")
    return sheet.choice("kind", KINDS)


def calibrate(sheet: Sheet, shelf: Shelf | None = None, rig: RigText | None = None) -> Calibration:
    """Reduce a sheet. A `rig` stands for the one that it names."""
    kind, instrument, date = KINDS[kind_of(sheet)], sheet.text("instrument"), sheet.date()
    context = CalibrationContext(sheet, shelf or _Stored(), sheet.notices, rig)
    result = kind.compute(context)
    context.notices += sheet.unread()
    made_up = context.simulated or any(
        basis.calibration.simulated for basis in context.used.values()
    )
    reference = (
        context.used.pop(sheet.text("reference", ""), None) if "reference" in kind.needs else None
    )
    return Calibration(
        instrument=instrument,
        date=date,
        simulated=sheet.says_yes("simulated") or made_up,
        note=sheet.text("note", ""),
        operator=sheet.text("operator", ""),
        sheet=PureWindowsPath(sheet.name).name,  # takes both kinds of slash
        method=kind.method,
        readings=RawReadings.of(sheet),
        result=result,
        warnings=[(notice.code, notice.message) for notice in context.notices],
        reference=reference.calibration if reference else None,
        reference_record=reference.record if reference else None,
        others=context.used,
        rig=context.rig,
    )


def recompute(stored: Calibration, instead: Mapping[str, Calibration] | None = None) -> Calibration:
    """Reduce a stored calibration again from itself alone, or with others `instead` of records."""
    sheet, shelf = stored.readings.sheet(stored.sheet), _Stored(stored.others)
    if stored.reference:
        shelf[sheet.text("reference")] = Basis(stored.reference, stored.reference_record)
    for name, basis in shelf.items():
        shelf[name] = Basis(
            (instead or {}).get(basis.record or "", basis.calibration), basis.record
        )
    return calibrate(sheet, shelf, stored.rig)
