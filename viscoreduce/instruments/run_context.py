"""A run on an apparatus: everything that an instrument needs to set itself up."""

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
        self.certified_columns: set[str] = set()
        self.findings: list[Finding] = []
        self.if_dominant: list[tuple[str, Finding]] = []
        """Warnings that apply only where the source with this key dominates the budget."""
        self.places: dict[str, Callable[[Evaluation], Real]] = {}
        """For each place outside the cell, the function that gives its temperature."""
        self.outside_cell: dict[str, int | None] = {}
        """The columns of those temperatures, each with its sensor's number."""

    def own_uncertainty(self, column: Column) -> Stated | None:
        """An entry that counts as stated if a column's readings carry their own uncertainties."""
        return (
            Stated(u=1.0, has_uncertainty=True) if column.name in self.run.sheet.uncertain else None
        )

    def applies(self, correction: str) -> bool:
        """Whether the run wants a correction. If so, it is listed as applied."""
        if wanted := correction not in self.run.omit:
            self.corrections.add(correction)
        return wanted

    def show_column(self, column: Column, key: str = "") -> None:
        """Show a column's readings at the top of a row's steps."""
        read, typed = Quantity(self.run.read(column)), self.run.units.get(column.name)
        key = key or f"{column.name}_read"
        self.show_input(read, key, f"{column.name}, as read", column.si, typed)

    def source_of(
        self,
        column: Column,
        values: Array,
        entry: Stated | None,
        name: str,
        instrument: str,
        **details: Any,
    ) -> Source | None:
        """The source that an entry states for a column's readings."""
        details |= {"value": values, "typed": self.run.units.get(column.name)}
        return self.apparatus.source(entry, name, instrument, column.si, **details)

    def shared_if_key(self, source: Source | None, *columns: Column) -> Source | None:
        """One reading's source. All rows share a reading that is given once, as a key."""
        if source and all(column.name in self.run.sheet.layout.keys for column in columns):
            key = f"{source.key} in {self.run.sheet.sha256[:12]}"
            return replace(source, key=key, scope="shared", lasting=False)
        return source

    def reading(
        self, column: Column, values: Array, entry: Stated | None, name: str, instrument: str
    ) -> Quantity:
        """A column's readings, each with its own random uncertainty."""
        source = self.source_of(column, values, entry, f"{name} reading", instrument, scope="row")
        return Quantity(values).plus(self.shared_if_key(source, column))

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
            f"({certificate.range_text}). The uncertainty is increased for this. Have the "
            "instrument calibrated over the range that you use."
        )
        self.certified_columns.add(column.name)
        outside = certificate.outside(readings)
        self.findings.append(Finding(codes.OUTSIDE_CALIBRATION, outside, message, column.name))
        return certificate.corrected(readings, calibration)

    def corrected(self, name: str, place: str, column: Column, read: Quantity) -> Quantity:
        """Readings with a certificate's uncertainty, and its correction unless that is omitted."""
        true = self.certified(name, place, column, np.asarray(read.value))
        value = true.value if self.applies("certificate") else read.value
        return Quantity(value, read.terms + true.terms)
