"""A run on an apparatus: what an instrument is made from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Real
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Evaluation, Finding
from viscoreduce.instruments.ledger import Ledger
from viscoreduce.instruments.run import Column, Run
from viscoreduce.uncertainty.quantities import Quantity, Source

if TYPE_CHECKING:
    from viscoreduce.instruments.roles import Thermometer

CORRECTIONS = {"certificate": "each reading, by its instrument's certificate"}


class RunContext(Ledger):
    """Turns a run's readings into inputs. `level` is the column of the pressure in the tubes."""

    def __init__(
        self,
        run: Run,
        apparatus: Apparatus,
        thermometers: Sequence[type["Thermometer"]],
        level: Column,
    ) -> None:
        super().__init__(apparatus)
        self.run, self.thermometers, self.level = run, thermometers, level
        self.corrections: set[str] = set()
        self.findings: list[Finding] = []
        self.places: dict[str, Callable[[Evaluation], Real]] = {}
        """What gives the temperature of each instrument that asked for one."""
        self.elsewhere: dict[str, int | None] = {}
        """The columns that those temperatures come from, each with its sensor's number."""

    def applies(self, correction: str) -> bool:
        """Whether to apply a correction that suits this run."""
        if wanted := correction not in self.run.omit:
            self.corrections.add(correction)
        return wanted

    def as_typed(self, column: Column, key: str = "") -> None:
        """Declare a column that has been read, for the head of a row's steps."""
        read, typed = Quantity(self.run.read(column)), self.run.units.get(column.name)
        self.given(read, key or f"{column.name}_read", f"{column.name}, as read", column.si, typed)

    def error_of(
        self,
        column: Column,
        values: Array,
        entry: Stated | None,
        name: str,
        instrument: str,
        **details: Any,
    ) -> Source | None:
        """An error that is common to a column's readings."""
        typed = self.run.units.get(column.name)
        return self.apparatus.source(
            entry, name, instrument, column.si, value=values, typed=typed, **details
        )

    def once_read(self, source: Source | None, *columns: Column) -> Source | None:
        """A reading's own error. All rows share it if its columns are each given once, as a key."""
        if source and all(column.name in self.run.sheet.layout.keys for column in columns):
            key = f"{source.key} in {self.run.sheet.sha256[:12]}"
            return replace(source, key=key, scope="shared", lasting=False)
        return source

    def reading(
        self, column: Column, values: Array, entry: Stated | None, name: str, instrument: str
    ) -> Quantity:
        """A column's readings, with the error that each has for itself."""
        source = self.error_of(column, values, entry, f"{name} reading", instrument, scope="row")
        return Quantity(values).plus(self.once_read(source, column))

    def certified(
        self, name: str, place: str, column: Column, readings: Array, kind: str = ""
    ) -> Quantity:
        """True values, by a certificate for readings of the column's kind, or of this `kind`."""
        calibration, certificate = self.certificate(name, place)
        if certificate.quantity != (kind or column.kind):
            cause = (
                f"{calibration.instrument} is certified for readings of {certificate.quantity}, "
                f"but {column.name} holds readings of {column.kind}."
            )
            raise self.apparatus.error(place, cause)
        message = (
            f"{column.name} is outside the certificate of {calibration.instrument} "
            f"({certificate.range_text}). The uncertainty is widened for that; have it "
            "calibrated over the range that you use."
        )
        self.findings.append(
            Finding(codes.OUTSIDE_CALIBRATION, certificate.outside(readings), message)
        )
        return certificate.corrected(readings, calibration)

    def corrected(self, name: str, place: str, column: Column, read: Quantity) -> Quantity:
        """Readings with a certificate's errors, and its correction unless the run omits that."""
        true = self.certified(name, place, column, np.asarray(read.value))
        value = true.value if self.applies("certificate") else read.value
        return Quantity(value, read.terms + true.terms)
