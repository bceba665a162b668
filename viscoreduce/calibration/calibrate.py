"""Reducing a calibration sheet of any kind."""

import datetime
from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath

from viscoreduce.calibration.kind import CalibrationContext, CalibrationLookup
from viscoreduce.calibration.results import KINDS, Basis, Calibration, RawReadings, RigText
from viscoreduce.messages import InputError
from viscoreduce.sheets.sheet import Sheet


class _Stored(dict[str, Basis]):
    """The calibrations that are stored inside another one, by instrument."""

    def knows(self, instrument: str, day: datetime.date) -> bool:
        return instrument in self

    def basis(self, instrument: str, kinds: Collection[str], day: datetime.date) -> Basis:
        if instrument not in self or self[instrument].calibration.result.kind not in kinds:
            raise InputError(f"the record holds no {' or '.join(kinds)} of {instrument}.")
        return self[instrument]


def kind_of(sheet: Sheet) -> str:
    """Which kind of calibration a sheet holds."""
    if not sheet.has("kind"):
        raise sheet.missing("kind", f"Choose one of: {', '.join(KINDS)}.")
    return sheet.choice("kind", KINDS)


def calibrate(
    sheet: Sheet,
    lookup: CalibrationLookup | None = None,
    rig: RigText | None = None,
    old_method: bool = False,
) -> Calibration:
    """Reduce a sheet. If `rig` is given, it replaces the rig that the sheet names."""
    kind, instrument, date = KINDS[kind_of(sheet)], sheet.text("instrument"), sheet.date()
    context = CalibrationContext(
        sheet, lookup or _Stored(), sheet.notices, rig, old_method=old_method
    )
    result = kind.compute(context)
    context.notices += sheet.unread()
    simulated = context.simulated or any(b.calibration.simulated for b in context.used.values())
    reference = None
    if "reference" in kind.needs:
        reference = context.used.pop(sheet.text("reference", ""), None)
    return Calibration(
        instrument=instrument,
        date=date,
        simulated=sheet.says_yes("simulated") or simulated,
        note=sheet.text("note", ""),
        operator=sheet.text("operator", ""),
        sheet=PureWindowsPath(sheet.name).name,  # takes both kinds of slash
        method=kind.method,
        readings=RawReadings.of(sheet),
        result=result,
        warnings=[(notice.code, notice.text) for notice in context.notices],
        reference=reference.calibration if reference else None,
        reference_record=reference.record if reference else None,
        others=context.used,
        rig=context.rig,
    )


def recompute(
    stored: Calibration, instead: Mapping[str, Calibration] | None = None, upgrade: bool = False
) -> Calibration:
    """Reduce a stored calibration again, by its own method or, with `upgrade`, by today's.

    `instead` replaces records that it used, by their id.
    """
    sheet, lookup = stored.readings.sheet(stored.sheet), _Stored(stored.others)
    if stored.reference:
        lookup[sheet.text("reference")] = Basis(stored.reference, stored.reference_record)
    for name, basis in lookup.items():
        if instead and basis.record and basis.record in instead:
            lookup[name] = Basis(instead[basis.record], basis.record)
    old_method = bool(stored.result.superseded) and not upgrade
    return calibrate(sheet, lookup, stored.rig, old_method)
