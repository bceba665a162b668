"""A meter that indicates the mass flow itself."""

from typing import Annotated

from viscoreduce.arrays import Real
from viscoreduce.instruments import gauges
from viscoreduce.instruments.entries import RigTable, Stated, exact, titled, uncertainty
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.sheets.units import Unit

MASS_FLOW = Column("mass_flow", "mass flow", "mg/s", "Mass flow")
Uncertainty = Annotated[Stated | None, uncertainty("mass flow", has_range=True)]


class MassFlowTable(gauges.Gauge):
    reading: Uncertainty = titled(*gauges.READING)
    calibration: Uncertainty = titled(*gauges.CALIBRATION)
    zero: Uncertainty = titled(*gauges.ZERO)
    drift: Uncertainty = titled(*gauges.DRIFT)
    range: Annotated[float | None, exact("mass flow")] = titled(*gauges.RANGE)


class MassFlowKeys(RigTable):
    mass_flow: MassFlowTable | None = titled("Mass flowmeter", "For the column mass_flow")


class MassFlowmeter(Flowmeter):
    keys = MassFlowKeys
    table = "mass_flow"
    columns = ways = (MASS_FLOW,)

    def __init__(self, context: RunContext) -> None:
        meter = context.rig.of(MassFlowKeys).mass_flow or MassFlowTable()
        flow = gauges.flow_readings(context, meter, "mass_flow", "mass flowmeter", MASS_FLOW)
        self.factors = [flow]
        if meter.zero is None:
            unit = context.run.units.get(MASS_FLOW.name, Unit(MASS_FLOW.si, 1.0))
            gauges.assume_true_zero(context, meter, "mass_flow.zero", flow, unit)

    def measure(self, work: Evaluation, places: Temperatures, outlet: Real, inlet: Real) -> Real:
        return work.note(work(self.factors[0]), "mass_flow", "mass flow, Q", "kg/s", "its meter")
