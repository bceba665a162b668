"""A gauge of the absolute pressure after the tubes."""

from viscoreduce.arrays import Real
from viscoreduce.instruments import barometer
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.gauges import Gauge
from viscoreduce.instruments.roles import LevelGauge
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext

OUTLET = Column("p_outlet", "pressure", "kPa", "Absolute pressure at the outlet")


class Keys(RigTable):
    outlet: Gauge | None = titled("Outlet gauge", "The absolute pressure after the tubes")


class OutletGauge(LevelGauge):
    keys = Keys
    columns = (OUTLET,)

    def __init__(self, context: RunContext) -> None:
        gauge, place = context.rig.of(Keys).outlet, "outlet"
        if gauge is None:
            gauge = context.rig.of(barometer.Keys).barometer
            place = "barometer" if gauge.model_fields_set else place
            if context.run.has(barometer.BAROMETER):  # another instrument, though one like it
                gauge = gauge.model_copy(update={"certificate": None})
        self._pressure = barometer.absolute(context, gauge, place, "outlet gauge", OUTLET)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).outlet is not None

    def measure(self, work: Evaluation) -> Real:
        return work(self._pressure)
