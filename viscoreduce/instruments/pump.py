"""A syringe or piston pump, which delivers a volume flow at its own temperature and pressure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Real
from viscoreduce.instruments import density, gauges
from viscoreduce.instruments.entries import RigTable, Stated, exact, titled, uncertainty
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.instruments.thermometry import LocalThermometer, typed_at
from viscoreduce.sheets import units
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity
from viscoreduce.uncertainty.rounding import significant

FLOW = Column("pump_flow", "volume flow", "mL/min", "Flow of the pump")
PRESSURE = Column("p_pump", "pressure", "kPa", "Absolute pressure in the pump")
WARMING = Column("T_pump_rate", "temperature rate", "K/h", "Temperature change of the pump")
COMPRESSION = Column("p_pump_rate", "pressure rate", "kPa/h", "Pressure change of the pump")

_CAPACITY = 250e-6  # m³, for a rig that gives none; estimated, for a large syringe pump
_LIQUID_COMPRESSIBILITY = 4e-9  # 1/Pa, without an equation of state; estimated (refrigerants)
_HOUR = 3600.0  # s; a long time for the repeats of a point, so that a rate is not overestimated
_NOTICEABLE = 0.003  # of the flow, beyond what the budget covers; estimated
_GAUGE = "pump's gauge"
_UP_TO_THE_RATE = Stated(u=1 / LIMIT_IN_DEVIATIONS["rectangular"], relative=True)

Uncertainty = Annotated[Stated | None, uncertainty("volume flow", has_range=True)]


def expansion_flow(
    volume: Real, expansion: Real, compressibility: Real, warming: Real, compression: Real
) -> Real:
    """The flow [m³/s] that leaves a pump as its contents expand: −(V/ρ) dρ/dt, by mass balance."""
    return volume * (expansion * warming - compressibility * compression)


class PumpTable(gauges.Gauge):
    reading: Uncertainty = titled(*gauges.READING)
    calibration: Uncertainty = titled(*gauges.CALIBRATION)
    zero: Uncertainty = titled("Leak and error at low flow", "As a flow, for example 0.25 µL/min")
    drift: Uncertainty = titled(*gauges.DRIFT)
    range: Annotated[float | None, exact("volume flow")] = titled(*gauges.RANGE)
    volume: Annotated[float | None, exact("volume")] = titled("Capacity", "If empty, 250 mL")
    stability: Annotated[Stated | None, uncertainty("temperature rate")] = titled(
        "Temperature stability", "The fastest change of the pump's temperature, unless it is logged"
    )
    pressure: Annotated[Stated | None, uncertainty("pressure")] = titled(
        "Uncertainty of the pump's pressure gauge", "For p_pump. If empty, as for the inlet gauge"
    )


class PumpKeys(RigTable):
    pump: PumpTable | None = titled("Pump", "It sets the flow")


def _rate(context: RunContext, pump: PumpTable, column: Column, what: str) -> Quantity:
    """A rate of change of the fluid in the pump, as zero with an uncertainty.

    It is not corrected for: the pump holds anything from nothing to its capacity, and the sensor
    may lead or lag the fluid. So the effect of a full pump is the limit of a rectangular error.
    """
    run, name = context.run, f"{what} change in the pump"
    if run.has(column):
        rate, verb = run.read(column), "changes"
        context.show_column(column)
        source = context.source_of(column, rate, _UP_TO_THE_RATE, name, "pump", scope="point")
        source = source and replace(source, relative=False)  # A budget shows it as a rate.
    else:
        stated = pump.stability if column == WARMING else None
        source = context.apparatus.source(stated, name, "pump", column.si, scope="point")
        verb = "may change (pump.stability)"
        if column == COMPRESSION:
            context.note_if_exact(name)
    if source is None or not np.any(source.u):
        return Quantity(0.0)
    limit = source.u * LIMIT_IN_DEVIATIONS[source.distribution] + np.zeros(len(run.labels))
    limit = units.parse(column.unit, column.kind).from_si(limit)
    advice = "Keep the pump steadier, or use a higher flow."
    if pump.volume is None:
        context.note_if_exact(f"capacity of the pump ({_CAPACITY * 1e6:g} mL is assumed)")
        advice += f" U assumes a pump of {_CAPACITY * 1e6:g} mL: give pump.volume in the rig."
    context.if_dominant[source.key] = Finding(codes.PUMP_UNSTEADY, limit > 0, lambda i: (
        f"the pump's {what} {verb} by {significant(limit[i])} {column.unit}. Its contents then "
        "expand or contract, which changes the flow. This is the largest part of U."
    ), column.name if run.has(column) else None, advice)  # fmt: skip
    return Quantity(0.0).plus(source)


class Pump(Flowmeter):
    keys = PumpKeys
    table = "pump"
    ways = (FLOW,)
    columns = (FLOW, PRESSURE, WARMING, COMPRESSION, typed_at("pump"), density.column_at("pump"))
    places = ("pump",)

    def __init__(self, context: RunContext) -> None:
        run, piston = context.run, context.rig.of(PumpKeys).pump or PumpTable()
        self._run, self._margin = run, context.rig.checks.dew_point
        self._thermometer = LocalThermometer(context, "pump")
        self._density = density.Density(context, "pump", self._look_up)
        flow = gauges.flow_readings(context, piston, "pump", "pump", FLOW)
        self.factors = [flow, density.factor(context, "pump")]
        self._capacity = _CAPACITY if piston.volume is None else piston.volume
        self._warming = _rate(context, piston, WARMING, "temperature")
        self._compression = _rate(context, piston, COMPRESSION, "pressure")
        if piston.zero is None:
            context.assume_exact("pump.zero", flow)
        if piston.stability is None and not run.has(WARMING):
            context.assume_exact("pump.stability", self._warming)
        self._pressure = None
        if run.has(PRESSURE):
            inlet = context.rig.of(gauges.PressureKeys).inlet or gauges.Gauge()
            inlet = inlet.in_units(context, "inlet")
            entries = {"calibration": piston.pressure or inlet.calibration}
            gauge = gauges.Gauge().model_copy(update=entries)
            self._pressure = gauges.absolute(context, gauge, "pump.pressure", _GAUGE, PRESSURE)

    def _look_up(self, T: Array, p: Array) -> tuple[Array, ...]:
        """The density in the pump's own phase: it may deliver a liquid that evaporates later."""
        fluid, (T, p) = self._run.properties, np.broadcast_arrays(T, p)
        assert fluid is not None
        liquid, found = fluid.is_liquid(T, p), np.full((3, len(T)), np.nan)
        found[:, liquid] = fluid.density(T[liquid], p[liquid], "liquid")
        found[:, ~liquid] = fluid.density(T[~liquid], p[~liquid], "gas")
        return tuple(found)

    def measure(self, work: Evaluation, places: Temperatures, outlet: Real, inlet: Real) -> Real:
        T, (flow, factor) = places["pump"], map(work, self.factors)
        p, how = (work(self._pressure), "its gauge") if self._pressure else (inlet, "the inlet's")
        work.note(flow, "true_flow", "true flow of the pump", "m³/s", "its reading")
        work.note(p, "p_pump", "pressure in the pump", "Pa", how)
        work.check(self._findings, T, p, inlet)
        rho, compressibility, expansion = self._density.measure(work, T, p)
        if self._run.properties is None and self._run.phase == "liquid":
            compressibility = _LIQUID_COMPRESSIBILITY
        rates = work(self._warming), work(self._compression)
        flow = flow + expansion_flow(self._capacity, expansion, compressibility, *rates)
        work.check(self._trend, rho, flow, expansion)
        rho = rho * factor
        work.note(rho, "rho_pump", "density in the pump", "kg/m³", self._density.origin)
        return work.note(flow * rho, "mass_flow", "mass flow, Q", "kg/s", "true flow × density")

    def _trend(self, rho: Array, flow: Array, expansion: Array) -> Iterator[Finding]:
        """Warn if the pump's density moves one way through 3 or more repeats, with no rate given.

        A typed sheet does not say how long a point took, so the effect cannot enter the budget.
        """
        if len(self._run.labels) < 3 or any(map(self._run.has, (WARMING, COMPRESSION))):
            return
        labels = np.array(self._run.labels)
        rho, flow, _ = np.broadcast_arrays(rho, flow, labels)
        repeats = (labels[1:] == labels[:-1]) & np.isclose(flow[1:], flow[:-1], rtol=0.05, atol=0)
        point = np.cumsum(np.append(0, ~repeats))
        steps = np.append(0, np.diff(np.log(rho)) * repeats)
        change, one_way = (abs(np.bincount(point, x))[point] for x in (steps, np.sign(steps)))
        effect = self._capacity * change / _HOUR / flow
        warming = sum(2 * source.u for source, _ in self._warming.terms)
        covered = abs(expansion_flow(self._capacity, expansion, 0.0, warming, 0.0)) / flow
        drifts = (one_way >= 2) & (one_way == np.bincount(point)[point] - 1)
        yield Finding(codes.PUMP_UNSTEADY, drifts & (effect - covered > _NOTICEABLE), lambda i: (
            "the pump's temperature or pressure drifts from row to row. If these rows took an "
            f"hour, η can be {100 * effect[i]:.1f} % wrong, which is more than U covers."
        ), None, f"Give {WARMING.name} and {COMPRESSION.name}, or wait longer.")  # fmt: skip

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
