"""A meter that indicates the mass flow itself."""

from typing import Annotated

from viscoreduce.arrays import Real, Values
from viscoreduce.instruments import gauges
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, Stated, error, titled
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext

MASS_FLOW = Column("mass_flow", "mass flow", "mg/s", "Mass flow")
Error = Annotated[Stated | None, error("mass flow")]


class Meter(gauges.Gauge):
    reading: Error = titled(*gauges.READING)
    calibration: Error = titled(*gauges.CALIBRATION)
    zero: Error = titled(*gauges.ZERO)
    drift: Error = titled(*gauges.DRIFT)


class Keys(RigTable):
    mass_flow: Meter | None = titled("Mass flowmeter", "For a column of mass flow")


class MassFlowmeter(Flowmeter):
    keys = Keys
    columns = ways = (MASS_FLOW,)
    kind = "mass flow"

    def __init__(self, context: RunContext) -> None:
        meter = context.rig.of(Keys).mass_flow or Meter()
        self.factors = [gauges.metered(context, meter, "mass_flow", "mass flowmeter", MASS_FLOW)]

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).mass_flow is not None

    def measure(
        self, work: Evaluation, temperatures: Temperatures, outlet: Real, inlet: Real
    ) -> Real:
        return work.note(work(self.factors[0]), "mass_flow", "mass flow, Q", "kg/s", "its meter")

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        return {MASS_FLOW: flow}
