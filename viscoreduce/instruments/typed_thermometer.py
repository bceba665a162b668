"""A thermometer whose readings are typed, or logged, in degrees."""

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import thermometry
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.roles import Thermometer
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext


class TypedThermometer(Thermometer):
    keys = thermometry.Keys
    columns = (
        Column("T_N", "temperature", "K", "Thermometer"),
        thermometry.CELL,
        *thermometry.ON_TUBES.values(),
    )

    def __init__(
        self, context: RunContext, column: Column, readings: Array, number: int | None
    ) -> None:
        self.column = column
        self._readings = readings
        self._typed = context.run.units.get(column.name)
        name, place = thermometry.certificate_of(context.rig, number)
        calibration, certificate = context.certificate(name, place) if name else (None, None)
        in_the_room = column.name in context.elsewhere and number is None
        if certificate and certificate.platinum and in_the_room:
            name = calibration = None  # the cell's platinum thermometer did not read the room
        found = thermometry.errors_in_degrees(context, column, readings, number, bool(name))
        self._temperature = context.corrected(name, place, column, found) if name else found
        self._corrected = bool(name) and context.applies("certificate")
        context.trace(f"thermometer of {column.name}", calibration)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return False

    def measure(self, work: Evaluation) -> Real:
        name, T = self.column.name, work(self._temperature)
        if not self._corrected:
            return work.note(T, f"T_of_{name}", f"{name}, as read", "K", typed=self._typed)
        work.note(self._readings, f"{name}_read", f"{name}, as read", "K", typed=self._typed)
        return work.note(
            T, f"T_of_{name}", f"{name}, corrected", "K", "its certificate", self._typed
        )

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        return temperature
