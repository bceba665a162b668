"""The gauges of absolute pressure: at the inlet, at the outlet, and the room's barometer."""

from collections.abc import Iterator

from viscoreduce.arrays import Array, Real
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import Evaluation, Finding
from viscoreduce.instruments.gauges import Gauge, gauge_readings
from viscoreduce.instruments.roles import LevelGauge
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.instruments.typical import TYPICAL
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.uncertainty.quantities import Quantity

INLET = Column("p_inlet", "pressure", "kPa", "Absolute pressure at the inlet")
OUTLET = Column("p_outlet", "pressure", "kPa", "Absolute pressure at the outlet")
BAROMETER = Column("barometer", "pressure", "kPa", "Barometer")
WEATHER = (50e3, 110e3)  # Pa: from an altitude of 5,500 m to the highest pressure on record


class PressureKeys(RigTable):
    outlet: Gauge | None = titled("Outlet gauge", "Measures the absolute pressure after the tubes")
    inlet: Gauge | None = titled("Inlet gauge", "Measures the absolute pressure before the tubes")
    barometer: Gauge = titled("Barometer", "Measures the pressure in the room", Gauge)


def absolute(context: RunContext, gauge: Gauge, place: str, name: str, column: Column) -> Quantity:
    """An absolute pressure. It needs an uncertainty, except for a liquid below two atmospheres."""
    run, read = context.run, context.run.positive(column)
    context.show_column(column, column.name if column == BAROMETER else "")
    if run.has(BAROMETER):  # It is good practice to record the barometer, so it is never "unused".
        run.read(BAROMETER, may_be_blank=True)
    needed = run.phase == "gas" or bool((read > 2 * ATMOSPHERE).any())
    pressure = gauge_readings(context, gauge, place, name, column, read, needed)
    if gauge.drift is None and f"{place}.drift" in TYPICAL:
        context.assume_exact(f"{place}.drift", pressure)
    return pressure


def room_pressure(run: Run, name: str, pressure: Array) -> Iterator[Finding]:
    """Warn of a pressure that is too far from one atmosphere to be the room's."""
    yield run.plausible(name, pressure, "pressure", WEATHER, ATMOSPHERE)


class InletGauge(LevelGauge):
    keys = PressureKeys
    columns = (INLET,)
    at_inlet = True

    def __init__(self, context: RunContext) -> None:
        gauge = context.rig.of(PressureKeys).inlet or Gauge()
        self._pressure = absolute(context, gauge, "inlet", "inlet gauge", INLET)

    @staticmethod
    def installed(rig: Rig) -> bool:
        return rig.of(PressureKeys).inlet is not None

    def measure(self, work: Evaluation) -> Real:
        return work(self._pressure)


class OutletGauge(LevelGauge):
    keys = PressureKeys
    columns = (OUTLET,)

    def __init__(self, context: RunContext) -> None:
        gauge, place = context.rig.of(PressureKeys).outlet, "outlet"
        if gauge is None:
            gauge = context.rig.of(PressureKeys).barometer
            place = "barometer" if gauge.model_fields_set else place
            if context.run.has(BAROMETER):  # A second gauge of that kind has no certificate.
                gauge = gauge.model_copy(update={"certificate": None})
        self._pressure = absolute(context, gauge, place, "outlet gauge", OUTLET)

    @staticmethod
    def installed(rig: Rig) -> bool:
        return rig.of(PressureKeys).outlet is not None

    def measure(self, work: Evaluation) -> Real:
        return work(self._pressure)


class Barometer(LevelGauge):
    keys = PressureKeys
    columns = (BAROMETER,)

    def __init__(self, context: RunContext) -> None:
        self._run, gauge = context.run, context.rig.of(PressureKeys).barometer
        self._pressure = absolute(context, gauge, "barometer", "barometer", BAROMETER)

    @staticmethod
    def installed(rig: Rig) -> bool:
        return True

    def measure(self, work: Evaluation) -> Real:
        work.check(room_pressure, self._run, BAROMETER.name, pressure := work(self._pressure))
        return pressure
