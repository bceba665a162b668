"""A gauge of the absolute pressure before the tubes."""

from viscoreduce.arrays import Real
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.barometer import absolute
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.gauges import Gauge
from viscoreduce.instruments.roles import LevelGauge
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext

INLET = Column("p_inlet", "pressure", "kPa", "Absolute pressure at the inlet")


class Keys(RigTable):
    inlet: Gauge | None = titled("Inlet gauge", "The absolute pressure before the tubes")


class InletGauge(LevelGauge):
    keys = Keys
    columns = (INLET,)
    at_inlet = True

    def __init__(self, context: RunContext) -> None:
        gauge = context.rig.of(Keys).inlet or Gauge()
        self._pressure = absolute(context, gauge, "inlet", "inlet gauge", INLET)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).inlet is not None

    def measure(self, work: Evaluation) -> Real:
        return work(self._pressure)
