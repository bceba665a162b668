"""A thermocouple read as an EMF: calibrated in baths, or plain wire within a tolerance."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import ClassVar

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Real, Values
from viscoreduce.calibration import curves
from viscoreduce.calibration.curves import CorrectionCurve
from viscoreduce.calibration.results import Calibration
from viscoreduce.calibration.thermocouple import ThermocoupleResult
from viscoreduce.instruments import thermometry
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding, Part
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.instruments.thermometry import TemperatureKeys, Thermometer
from viscoreduce.physics import its90
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.uncertainty.quantities import Quantity, Source

JUNCTION = Column("T_junction", "temperature", "K", "Temperature of the junction")
_GROUP = "thermocouples"


def _wire(apparatus: Apparatus) -> tuple[str, tuple[Calibration, ThermocoupleResult] | None]:
    """The type of the wire, and its calibration if the rig names one."""
    wires = apparatus.rig.of(TemperatureKeys).temperature
    if wires.thermocouples is None:
        if wires.type is None or wires.type not in its90.TYPES:
            raise apparatus.error("temperature", "to read EMFs, give thermocouples or type.")
        return wires.type, None
    place = "temperature.thermocouples"
    found, result = apparatus.calibration(wires.thermocouples, ThermocoupleResult, place)
    if wires.type in its90.TYPES and wires.type != result.type:
        raise apparatus.error("temperature.type", f"{found.instrument} is type {result.type}.")
    return result.type, (found, result)


def _junction(context: RunContext) -> Quantity | None:
    """The reference junction's temperature, if it is not in ice."""
    entry, name = context.rig.of(TemperatureKeys).temperature.junction, "reference junction"
    if not context.run.has(JUNCTION):
        if entry is None:
            context.note_if_exact(name)
            return None
        stated = context.constant(entry, name, _GROUP, "K")
        return context.show_input(stated, "T_junction", name, "K", entry.typed)
    read = context.run.read(JUNCTION)
    context.show_column(JUNCTION, "T_junction")
    common = context.source_of(JUNCTION, read, entry, name, _GROUP)
    if entry:
        return thermometry.stated_errors(context, JUNCTION, read).plus(common)
    return thermometry.errors_in_degrees(context, JUNCTION, read, None, False)


class Thermocouple(Thermometer):
    columns = (Column("emf_N", "voltage", "mV", "Thermocouple"), JUNCTION)
    corrections: ClassVar = {"thermocouple": "each reading, to the reference and its certificate"}

    def _set_up(self, context: RunContext, column: Column, readings: Array) -> None:
        entry = context.rig.of(TemperatureKeys).temperature.emf
        self._type, self._set = _wire(context.apparatus)
        self._junction, self._curve = _junction(context), self._own_curve(context.apparatus)
        self._emf = context.reading(column, readings, entry, column.name, _GROUP)
        context.note_if_exact("readings of EMF", entry)
        self._correction = self._to_add(context, readings)

    @classmethod
    def installed(cls, rig: Rig) -> bool:
        wires = rig.of(TemperatureKeys).temperature
        return bool(wires.thermocouples) or wires.type in its90.TYPES

    @property
    def label(self) -> str:
        return f"{self.column.name} (thermocouple {self._number})"

    def _own_curve(self, apparatus: Apparatus) -> CorrectionCurve | None:
        certificates = apparatus.rig.of(TemperatureKeys).temperature.certificates
        if not self._set or self._number in certificates:
            return None
        for curve in self._set[1].curves:
            if curve.number == self._number:
                return curve
        cause = f"{self._set[0].instrument} has no thermocouple {self._number}."
        raise apparatus.error("temperature", cause)

    def _to_add(self, context: RunContext, readings: Array) -> Quantity:
        """The correction [V] to add to the readings, with its uncertainties."""
        kind, label = self._type, f"thermocouple {self._number}"
        junction, correction = self._junction.value if self._junction else ICE_POINT, Quantity(0.0)
        emf = readings + its90.emf(kind, junction)
        sensors = context.rig.of(TemperatureKeys).temperature
        if name := sensors.certificates.get(self._number or 0):
            place = f"temperature.certificates.{self._number}"
            uncorrected = its90.temperature(kind, emf)
            true = context.certified(name, place, self.column, uncorrected, "temperature")
            added = its90.emf(kind, true.value) - emf if context.applies("certificate") else 0.0
            correction = Quantity(added, true.scaled(its90.seebeck(kind, true.value)).terms)
            context.trace(label, context.certificate(name, place)[0])
        elif self._curve and self._set:
            correction = curves.run_correction(*self._set, self._curve, readings, junction)
            if not context.applies("thermocouple"):
                correction = Quantity(0.0, correction.terms)
            context.trace(_GROUP, self._set[0])
        else:
            context.note_if_exact(_GROUP, sensors.tolerance, place="temperature.tolerance")
            context.trace(_GROUP)
        own = thermometry.own_errors(context, label, _GROUP, not name)
        if not own.terms:
            return correction
        seebeck = its90.seebeck(kind, its90.temperature(kind, emf + correction.value))
        return Quantity(correction.value, correction.terms + own.scaled(seebeck).terms)

    def _how(self, row: int) -> str:
        added = self._correction.take(slice(row, row + 1)).value
        how = f"{np.ravel(added)[0] * 1e6:+.2f} µV of correction"
        return f"{how}, + the junction's EMF" if self._junction else how

    def measure(self, work: Evaluation) -> Real:
        name, at_junction = self.column.name, np.zeros(())
        if self._junction:
            table = partial(its90.emf_and_slope, self._type)
            at_junction = work.look_up(table, work(self._junction))
            work.part = Part.TEMPERATURES
            work.note(at_junction, "emf_junction", "EMF of the junction", "V", "ITS-90")
            work.part = Part.SENSORS
        read = work.note(work(self._emf), name, f"{name}, as read", "V", typed=self._typed)
        emf = read + at_junction + work(self._correction)
        work.note(emf, f"corrected_{name}", f"{name}, corrected", "V", self._how, self._typed)
        temperature = work.look_up(partial(its90.temperature_and_slope, self._type), emf)
        work.check(self._findings, at_junction, temperature)
        how = f"ITS-90, type {self._type}"
        return work.note(temperature, f"T_of_{name}", f"{name}, temperature", "K", how)

    def _findings(self, at_junction: Array, T: Array) -> Iterator[Finding]:
        outside = f"it is outside the range of type {self._type}. Check the unit."
        if self._run.has(JUNCTION):
            yield Finding(REFUSED, np.isnan(at_junction), outside, JUNCTION.name)
            typed = self._run.read(JUNCTION)
            yield self._run.plausible(JUNCTION.name, typed, "temperature", (268.0, 345.0), 293.0)
        yield Finding(REFUSED, np.isnan(T), outside, self.column.name)
        if self._curve and self._set:
            low, high = curves.calibrated_range(self._set[1], self._curve)
            yield Finding(codes.OUTSIDE_CALIBRATION, (low > T) | (high < T), lambda i: (
                f"thermocouple {self._number} is at {T[i]:.1f} K, outside its calibration "
                f"({low:.1f} to {high:.1f} K). The uncertainty is increased for this."
            ), self.column.name, first_of=_GROUP)  # fmt: skip

    def contributions(self, temperature: Array) -> Iterable[tuple[Source, Values]]:
        seebeck = its90.seebeck(self._type, temperature)
        return ((source, c / seebeck) for source, c in self._emf.terms + self._correction.terms)

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        kind = _wire(apparatus)[0]
        junction = apparatus.rig.of(TemperatureKeys).temperature.junction
        at_junction = its90.emf(kind, junction.value if junction else ICE_POINT)
        return its90.emf(kind, temperature) - at_junction
