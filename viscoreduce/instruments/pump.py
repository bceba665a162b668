"""A syringe or piston pump, which delivers a volume flow at its own temperature and pressure."""

from collections.abc import Iterator

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import density, gauges
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.pressure_gauges import PressureKeys, absolute
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.instruments.thermometry import LocalThermometer, Sensor, typed_at

FLOW = Column("pump_flow", "volume flow", "mL/min", "Flow of the pump")
PRESSURE = Column("p_pump", "pressure", "kPa", "Absolute pressure in the pump")


class PumpTable(gauges.Gauge):
    reading: gauges.FlowUncertainty = titled(*gauges.READING)
    calibration: gauges.FlowUncertainty = titled(*gauges.CALIBRATION)
    zero: gauges.FlowUncertainty = titled(
        "Leak past the piston", "The largest leak at working pressure"
    )
    drift: gauges.FlowUncertainty = titled(*gauges.DRIFT)
    pressure: gauges.PressureUncertainty = titled(
        "Uncertainty of the pump's pressure gauge", "For p_pump. If empty, as for the inlet gauge"
    )


class PumpSensor(RigTable):
    pump: Sensor | None = titled("Sensor at the pump", "The sensor's number, such as 3")


class PumpKeys(RigTable):
    pump: PumpTable | None = titled("Pump", "For sheets with the column pump_flow")
    temperature: PumpSensor = titled("", default=PumpSensor)


class Pump(Flowmeter):
    keys = PumpKeys
    ways = (FLOW,)
    columns = (FLOW, PRESSURE, typed_at("pump"), density.column_at("pump"))
    places = ("pump",)
    kind = "volume flow"

    def __init__(self, context: RunContext) -> None:
        run, piston = context.run, context.rig.of(PumpKeys).pump or PumpTable()
        self._run, self._margin = run, context.rig.checks.dew_point
        self._thermometer = LocalThermometer(context, "pump")
        self._density = density.Density(context, "pump", self._look_up)
        self.factors = [
            gauges.flow_readings(context, piston, "pump", "pump", FLOW),
            density.factor(context, "pump"),
        ]
        self._pressure = None
        if run.has(PRESSURE):
            inlet = context.rig.of(PressureKeys).inlet or gauges.Gauge()
            entries = {"calibration": piston.pressure or inlet.calibration}
            gauge = gauges.Gauge().model_copy(update=entries)
            self._pressure = absolute(context, gauge, "pump.pressure", "pump's gauge", PRESSURE)

    @staticmethod
    def installed(rig: Rig) -> bool:
        return rig.of(PumpKeys).pump is not None

    def _look_up(self, T: Array, p: Array) -> tuple[Array, ...]:
        """The density in the pump's own phase: it may deliver a liquid that evaporates later."""
        fluid, (T, p) = self._run.properties, np.broadcast_arrays(T, p)
        assert fluid is not None
        liquid, found = fluid.is_liquid(T, p), np.full((3, len(T)), np.nan)
        found[:, liquid] = fluid.density(T[liquid], p[liquid], "liquid")
        found[:, ~liquid] = fluid.density(T[~liquid], p[~liquid], "gas")
        return tuple(found)

    def measure(
        self, work: Evaluation, temperatures: Temperatures, outlet: Real, inlet: Real
    ) -> Real:
        T, (flow, factor) = temperatures["pump"], map(work, self.factors)
        p, how = (work(self._pressure), "its gauge") if self._pressure else (inlet, "the inlet's")
        work.note(flow, "true_flow", "true flow of the pump", "m³/s", "its reading")
        work.note(p, "p_pump", "pressure in the pump", "Pa", how)
        work.check(self._findings, T, p, inlet)
        rho = self._density.measure(work, T, p)[0] * factor
        work.note(rho, "rho_pump", "density in the pump", "kg/m³", self._density.origin)
        return work.note(flow * rho, "mass_flow", "mass flow, Q", "kg/s", "true flow × density")

    def _findings(self, T: Array, p: Array, inlet: Array) -> Iterator[Finding]:
        run, fluid = self._run, self._run.properties
        message = "p_pump is below the inlet pressure. It must be absolute. Check its unit."
        yield Finding(codes.IMPLAUSIBLE, p < 0.97 * inlet, message, PRESSURE.name)
        yield self._thermometer.plausible(T, (200.0, 480.0))
        if fluid is None:
            return
        liquid, boiling = fluid.is_liquid(T, p), fluid.phase_boundary(p, "liquid")
        dew = fluid.phase_boundary(p, "gas")
        two_phases = p < fluid.critical_pressure
        wrong = two_phases & ~liquid & ((dew > T) | (run.phase == "liquid"))
        yield Finding(REFUSED, wrong, lambda i: (
            f"{run.fluid} boils at {boiling[i]:.1f} K in the pump, which is at {T[i]:.1f} K and "
            f"{p[i] / 1e3:.5g} kPa. Check its temperature and pressure."
        ), self._thermometer.column.name)  # fmt: skip
        edge = np.where(liquid, boiling, dew)
        yield Finding(codes.PHASE_IN_PUMP, two_phases & (abs(T - edge) < self._margin), lambda i: (
            f"the pump is at {T[i]:.1f} K, and {run.fluid} changes phase there at {edge[i]:.1f} K. "
            "With two phases in the pump, the flow is wrong. Raise its pressure, or cool it."
        ))  # fmt: skip
        yield from density.possible(run, "pump", liquid, T, p, p)

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        return {FLOW: flow}
