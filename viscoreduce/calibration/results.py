"""Reducing a calibration sheet of any kind, and a calibration as a record stores it."""

import datetime
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Annotated, Self, get_args

from pydantic import Field

from viscoreduce import codes
from viscoreduce.calibration.burette import BuretteResult
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.kind import CalibrationContext, CalibrationLookup
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.stored import Figures, Keys, StoredModel, digest
from viscoreduce.calibration.thermocouple import CertificateResult, ThermocoupleResult
from viscoreduce.documents.blocks import Figure
from viscoreduce.messages import InputError, Notice
from viscoreduce.sheets.layout import Excluded, KeyRow, Layout, SheetColumn
from viscoreduce.sheets.numbers import NumericCell
from viscoreduce.sheets.sheet import Sheet

Result = (
    CapillaryResult
    | ThermocoupleResult
    | CertificateResult
    | BuretteResult
    | Certificate
    | PairResult
)
"""A kind is registered by naming it here."""

KINDS: dict[str, type[Result]] = {k.model_fields["kind"].default: k for k in get_args(Result)}


def _as_typed(cell: str | float) -> str:
    return cell if isinstance(cell, str) else NumericCell(repr(cell).removesuffix(".0"))


class RawReadings(StoredModel):
    """A sheet's keys and columns as typed, each with its unit. Stored numbers stay numbers."""

    keys: dict[str, tuple[str | float, str]]
    columns: dict[str, tuple[list[str | float], str]]
    date_order: str | None
    excluded: list[Excluded] = Field(default_factory=list)

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        """What a sheet holds."""

        def cell(text: str) -> str | float:
            return float(text) if isinstance(text, NumericCell) else text

        keys, columns = sheet.layout.keys.items(), sheet.layout.columns.items()
        return cls(
            keys={name: (cell(key.text), key.unit) for name, key in keys},
            columns={name: (list(map(cell, c.cells)), c.unit) for name, c in columns},
            date_order=sheet.date_order,
            excluded=sheet.excluded,
        )

    def sheet(self, name: str) -> Sheet:
        """The sheet, rebuilt from what is stored."""
        keys = {n: KeyRow(n, _as_typed(cell), unit, 0) for n, (cell, unit) in self.keys.items()}
        columns = {n: SheetColumn(n, u, [*map(_as_typed, c)]) for n, (c, u) in self.columns.items()}
        size = max((len(column.cells) for column in columns.values()), default=0)
        layout = Layout(keys, columns, list(range(1, size + 1)), 1 if columns else None)
        return Sheet(name, self.identity, layout, self.date_order)

    @cached_property
    def identity(self) -> str:
        """A digest of the readings, which does not change when they are issued."""
        return digest([self.keys, self.columns])


@dataclass(frozen=True)
class Basis:
    """A calibration that another depends on, its record if it was issued, and its warnings."""

    calibration: "Calibration"
    record: str | None
    notices: Annotated[tuple[Notice, ...], Field(exclude=True)] = field(default=(), compare=False)


class RigText(StoredModel):
    """A rig as it was when a calibration was made on it."""

    file: str
    text: str
    lab: str


class Calibration(StoredModel):
    """A calibration sheet, reduced."""

    instrument: str
    date: datetime.date
    simulated: bool
    note: str
    operator: str
    sheet: str
    method: str
    readings: RawReadings
    result: Annotated[Result, Field(discriminator="kind")]
    warnings: list[tuple[str, str]]
    reference: "Calibration | None" = None
    reference_record: str | None = None
    others: dict[str, Basis] = Field(default_factory=dict)  # by the name used in the sheet or rig
    rig: RigText | None = None

    @property
    def notices(self) -> list[Notice]:
        """The warnings."""
        return [Notice(codes.named(code), message, self.sheet) for code, message in self.warnings]

    def _stated(self, name: str) -> str:
        cell, unit = self.readings.keys.get(name, ("", ""))
        return f"{_as_typed(cell)} {unit}".strip() if cell != "" else ""

    @property
    def serial(self) -> str:
        """The instrument's serial number, if the sheet gives it."""
        return self._stated("serial")

    @property
    def ambient(self) -> str:
        """The conditions in the room, as far as the sheet gives them."""
        names = "air_temperature", "air_pressure", "air_humidity"
        air = [f"{n.replace('_', ' ')} {self._stated(n)}" for n in names if self._stated(n)]
        return "; ".join(filter(None, [self._stated("ambient"), *air]))

    @cached_property
    def current(self) -> Result:
        """The result that runs use: the stored one, unless its method has been superseded."""
        if self.result.superseded:
            with suppress(InputError):  # `records verify` reports a sheet that is now refused.
                return recompute(self, upgrade=True).result
        return self.result

    @property
    def keys(self) -> Keys:
        """What identifies its errors."""
        reference = self.reference or self
        return Keys(self.readings.identity, reference.readings.identity, self.instrument)

    def figures(self, at: list[float]) -> Figures:
        """The results, by name and unit. A curve is read `at` some checkpoints."""
        return self.result.figures(self.keys, at)

    def draw(self, canvas: Figure) -> None:
        """Draw the result, with a title unless its panels have their own."""
        self.result.draw(canvas)
        if not isinstance(self.result, ThermocoupleResult):
            canvas.axes[0].set_title(f"Calibration of {self.instrument}, {self.date}")

    @property
    def rests_on(self) -> list[Basis]:
        """The calibrations that it used, as they were then."""
        reference = [Basis(self.reference, self.reference_record)] if self.reference else []
        return [*reference, *self.others.values()]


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
    context = CalibrationContext(sheet, lookup or _Stored(), sheet.notices, rig, old_method)
    result = kind.compute(context)
    context.notices += sheet.unread()
    simulated = context.simulated or any(b.calibration.simulated for b in context.used.values())
    name = sheet.text("reference", "") if "reference" in kind.needs else ""
    reference = context.used.pop(name, None)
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
