"""The kinds of calibration, and a calibration as a record stores it. Fields are only added."""

import datetime
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Self, get_args

from pydantic import Field

from viscoreduce import codes
from viscoreduce.calibration.burette import BuretteResult
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.kind import Figures
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.reference_thermocouple import CertificateResult
from viscoreduce.calibration.stored import StoredModel, digest
from viscoreduce.calibration.thermocouple import ThermocoupleResult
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

        def text(cell: str | float) -> str:
            return cell if isinstance(cell, str) else NumericCell(repr(cell).removesuffix(".0"))

        keys = {n: KeyRow(n, text(cell), unit, 0) for n, (cell, unit) in self.keys.items()}
        columns = {
            n: SheetColumn(n, unit, list(map(text, c))) for n, (c, unit) in self.columns.items()
        }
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
        text = cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
        return f"{text} {unit}".strip() if text else ""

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
        from viscoreduce.calibration.calibrate import recompute

        if self.result.superseded:
            with suppress(InputError):  # `records verify` reports a sheet that is now refused.
                return recompute(self, upgrade=True).result
        return self.result

    @property
    def keys(self) -> tuple[str, str]:
        """The prefixes of the keys of its own errors and of its reference's errors."""
        return self.readings.identity, (self.reference or self).readings.identity

    def figures(self, at: list[float]) -> Figures:
        """The results, by name and unit. A curve is read `at` some checkpoints."""
        return self.result.figures(*self.keys, at)

    @property
    def rests_on(self) -> list[Basis]:
        """The calibrations that it used, as they were then."""
        reference = [Basis(self.reference, self.reference_record)] if self.reference else []
        return [*reference, *self.others.values()]
