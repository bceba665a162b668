"""A platinum thermometer read in ohms: by IEC 60751, or by its own certificate."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import thermometry
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import RigTable, Stated, error, titled
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.roles import Thermometer
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.physics.platinum import Platinum
from viscoreduce.uncertainty.quantities import Quantity


class Elements(RigTable):
    type: Literal["Pt25", "Pt100", "Pt500", "Pt1000"] | None = titled("Type of sensor")
    resistance: Annotated[Stated | None, error("resistance")] = titled(
        "Error of each resistance", "Of a platinum thermometer's readings, in ohms"
    )


class Keys(RigTable):
    temperature: Elements = titled("", default=Elements)


def _standard(rig: Rig) -> Platinum | None:
    """The element of the rig's type, if that is platinum."""
    kind = rig.of(Keys).temperature.type or ""
    return Platinum(float(kind[2:])) if kind.startswith("Pt") else None


class PlatinumThermometer(Thermometer):
    keys = Keys
    columns = (Column("R_N", "resistance", "ohm", "Platinum thermometer"),)

    def __init__(
        self, context: RunContext, column: Column, readings: Array, number: int | None
    ) -> None:
        self.column = column
        self._readings = readings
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
            true = context.certified(
                name, place, column, readings if in_ohms else T, "" if in_ohms else "temperature"
            )
            terms = true.terms
            if context.applies("certificate"):
                T, self._how = np.asarray(true.value), "its certificate"
        entry = context.rig.of(Keys).temperature.resistance
        in_ohms_read = context.reading(
            column, readings, entry, f"{column.name} resistance", thermometry.GROUP
        )
        terms += tuple((source, 1 / element.slope(T)) for source, _ in in_ohms_read.terms)
        found = thermometry.errors_in_degrees(context, column, T, number, bool(name))
        self._temperature = Quantity(T, found.terms + terms)
        context.trace(f"platinum thermometer {number}", calibration)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return _standard(rig) is not None

    def measure(self, work: Evaluation) -> Real:
        name, T = self.column.name, work(self._temperature)
        work.note(self._readings, name, f"{name}, as read", self.column.si, typed=self._typed)
        work.check(self._checks, T)
        return work.note(T, f"T_of_{name}", f"{name}, temperature", "K", self._how)

    def _checks(self, T: Array) -> Iterator[Finding]:
        cause = "it is outside a platinum thermometer's range. Check the unit, and the rig's type."
        yield Finding(REFUSED, np.isnan(T), cause, self.column.name)

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        return (_standard(apparatus.rig) or Platinum(100.0)).resistance(temperature)
