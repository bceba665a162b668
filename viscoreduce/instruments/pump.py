"""A syringe or piston pump, which delivers a volume flow at its own temperature and pressure."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.instruments import density, gauges, inlet_gauge
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.barometer import absolute
from viscoreduce.instruments.entries import RigTable, Stated, error, titled
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.instruments.thermometry import Sensor, Spot, typed_at

FLOW = Column("pump_flow", "volume flow", "mL/min", "The pump's flow")
PRESSURE = Column("p_pump", "pressure", "kPa", "Absolute pressure in the pump")
Error = Annotated[Stated | None, error("volume flow")]


class Piston(gauges.Gauge):
    reading: Error = titled(*gauges.READING)
    calibration: Error = titled(*gauges.CALIBRATION)
    zero: Error = titled("Leak past the piston", "Common to all its readings")
    drift: Error = titled(*gauges.DRIFT)
    pressure: Annotated[Stated | None, error("pressure")] = titled(
        "Error of its own pressure gauge", "For a column p_pump; by default the inlet gauge's"
    )


class Place(RigTable):
    pump: Sensor | None = titled("Sensor at the pump", "Its number")


class Keys(RigTable):
    pump: Piston | None = titled("Pump", "For a column of the pump's volume flow")
    temperature: Place = titled("", default=Place)


class Pump(Flowmeter):
    keys = Keys
    ways = (FLOW,)
    columns = (FLOW, PRESSURE, typed_at("pump"), density.column_at("pump"))
    places = ("pump",)
    kind = "volume flow"

    def __init__(self, context: RunContext) -> None:
        run, piston = context.run, context.rig.of(Keys).pump or Piston()
        self._run, self._margin = run, context.rig.checks.dew_point
        self._spot = Spot(context, "pump")
        self._density = density.Density(context, "pump", self._look_up)
        self.factors = [
            gauges.metered(context, piston, "pump", "pump", FLOW),
            density.factor(context, "pump"),
        ]
        self._pressure = None
        if run.has(PRESSURE):
            like = context.rig.of(inlet_gauge.Keys).inlet or gauges.Gauge()
            gauge = gauges.Gauge().model_copy(
                update={"calibration": piston.pressure or like.calibration}
            )
            self._pressure = absolute(context, gauge, "pump.pressure", "pump's gauge", PRESSURE)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).pump is not None

    def _is_liquid(self, T: Array, p: Array) -> Mask:
        assert self._run.properties is not None
        return self._run.properties.is_liquid(T, p)

    def _look_up(self, T: Array, p: Array) -> tuple[Array, ...]:
        """The density in the phase of the pump, which may deliver a liquid to be evaporated."""
        fluid, (T, p) = self._run.properties, np.broadcast_arrays(T, p)
        assert fluid is not None
        liquid, found = self._is_liquid(T, p), np.full((3, len(T)), np.nan)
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
        work.check(self._checks, T, p, inlet)
        rho = self._density.measure(work, T, p)[0] * factor
        work.note(rho, "rho_pump", "density in the pump", "kg/m³", self._density.origin)
        return work.note(flow * rho, "mass_flow", "mass flow, Q", "kg/s", "true flow × density")

    def _checks(self, T: Array, p: Array, inlet: Array) -> Iterator[Finding]:
        run, fluid = self._run, self._run.properties
        message = "p_pump is below the inlet's pressure. It must be absolute; check its unit."
        yield Finding(codes.IMPLAUSIBLE, p < 0.97 * inlet, message)
        yield self._spot.plausible(T, (200.0, 480.0))
        if fluid is None:
            return
        liquid, boiling = self._is_liquid(T, p), fluid.phase_boundary(p, "liquid")
        dew = fluid.phase_boundary(p, "gas")
        two_phases = p < fluid.critical_pressure
        wrong = two_phases & ~liquid & ((dew > T) | (run.phase == "liquid"))
        yield Finding(REFUSED, wrong, lambda i: (
            f"{run.fluid} boils at {boiling[i]:.1f} K in the pump, which is at {T[i]:.1f} K and "
            f"{p[i] / 1e3:.5g} kPa. Check its temperature and pressure."
        ), self._spot.column.name)  # fmt: skip
        edge = np.where(liquid, boiling, dew)
        yield Finding(codes.PHASE_IN_PUMP, two_phases & (abs(T - edge) < self._margin), lambda i: (
            f"the pump is at {T[i]:.1f} K, and {run.fluid} changes phase there at {edge[i]:.1f} K. "
            "If it holds two phases, its flow is wrong: raise its pressure, or cool it."
        ))  # fmt: skip
        yield from density.possible(run, "pump", liquid, T, p, p)

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        return {FLOW: flow}
