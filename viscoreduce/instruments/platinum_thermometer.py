"""A platinum thermometer read in ohms: by IEC 60751, or by its own certificate."""

from collections.abc import Iterator

import numpy as np

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import thermometry
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.instruments.thermometry import GROUP, TemperatureKeys, TypedThermometer
from viscoreduce.physics.platinum import Platinum
from viscoreduce.uncertainty.quantities import Quantity


def _standard(rig: Rig) -> Platinum | None:
    """The IEC 60751 sensor of the rig's type, or None if that type is not platinum."""
    kind = rig.of(TemperatureKeys).temperature.type or ""
    return Platinum(float(kind[2:])) if kind.startswith("Pt") else None


class PlatinumThermometer(TypedThermometer):
    columns = (Column("R_N", "resistance", "ohm", "Platinum thermometer"),)

    def __init__(
        self, context: RunContext, column: Column, readings: Array, number: int | None
    ) -> None:
        self.column, self._readings = column, readings
        self._typed = context.run.units.get(column.name)
        name, place = thermometry.certificate_of(context.rig, number)
        calibration, certificate = context.certificate(name, place) if name else (None, None)
        element, in_ohms = _standard(context.rig), bool(certificate and certificate.platinum)
        if certificate and in_ohms:
            element = element or Platinum(certificate.fit.sensor.R0)
        if element is None:
            cause = 'to read resistances, give a type such as "Pt100", or a certificate in ohms.'
            raise context.apparatus.error("temperature", cause)
        T, terms, self._how = element.temperature(readings), Quantity(0.0).terms, "IEC 60751"
        if name:
            read, kind = (readings, "") if in_ohms else (T, "temperature")
            true = context.certified(name, place, column, read, kind)
            terms = true.terms
            if context.applies("certificate"):
                T, self._how = np.asarray(true.value), "its certificate"
        entry = context.rig.of(TemperatureKeys).temperature.resistance
        ohms = context.reading(column, readings, entry, f"{column.name} resistance", GROUP)
        terms += tuple((source, 1 / element.slope(T)) for source, _ in ohms.terms)
        found = thermometry.errors_in_degrees(context, column, T, number, bool(name))
        self._temperature = Quantity(T, found.terms + terms)
        context.trace(f"platinum thermometer {number}", calibration)

    @classmethod
    def installed(cls, rig: Rig) -> bool:
        return _standard(rig) is not None

    def measure(self, work: Evaluation) -> Real:
        name, T = self.column.name, work(self._temperature)
        work.note(self._readings, name, f"{name}, as read", self.column.si, typed=self._typed)
        work.check(self._findings, T)
        return work.note(T, f"T_of_{name}", f"{name}, temperature", "K", self._how)

    def _findings(self, T: Array) -> Iterator[Finding]:
        cause = "it is outside a platinum thermometer's range. Check the unit, and the rig's type."
        yield Finding(REFUSED, np.isnan(T), cause, self.column.name)

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        return (_standard(apparatus.rig) or Platinum(100.0)).resistance(temperature)
