"""A meter that indicates the mass flow itself."""

from typing import Annotated

from viscoreduce.arrays import Real, Values
from viscoreduce.instruments import gauges
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, Stated, exact, titled, uncertainty
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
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
    mass_flow: MassFlowTable | None = titled(
        "Mass flowmeter", "For sheets with the column mass_flow"
    )


class MassFlowmeter(Flowmeter):
    keys = MassFlowKeys
    columns = ways = (MASS_FLOW,)
    kind = "mass flow"

    def __init__(self, context: RunContext) -> None:
        meter = context.rig.of(MassFlowKeys).mass_flow or MassFlowTable()
        self.factors = [
            gauges.flow_readings(context, meter, "mass_flow", "mass flowmeter", MASS_FLOW)
        ]
        if meter.zero is None:
            unit = context.run.units.get(MASS_FLOW.name, Unit(MASS_FLOW.si, 1.0))
            gauges.assume_true_zero(context, meter, "mass_flow.zero", self.factors[0], unit)

    @staticmethod
    def installed(rig: Rig) -> bool:
        return rig.of(MassFlowKeys).mass_flow is not None

    def measure(
        self, work: Evaluation, temperatures: Temperatures, outlet: Real, inlet: Real
    ) -> Real:
        return work.note(work(self.factors[0]), "mass_flow", "mass flow, Q", "kg/s", "its meter")

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        return {MASS_FLOW: flow}
