"""The fluid's density at a place: as the sheet gives it, or by the equation of state."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real
from viscoreduce.instruments.entries import RigTable, Stated, titled, value
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, Evaluation, Finding, PropertyTable
from viscoreduce.instruments.gauges import RelativeUncertainty
from viscoreduce.instruments.run import Column, Run, RunContext
from viscoreduce.messages import InputError
from viscoreduce.physics import fluids
from viscoreduce.uncertainty.quantities import Quantity

_LIQUID_EXPANSION = 3e-3  # 1/K, for a liquid without an equation of state; estimated (refrigerants)


class FluidTable(RigTable):
    density: RelativeUncertainty = titled("Uncertainty of the density", "From its equation, in %")
    purity: RelativeUncertainty = titled("Effect of impurities", "On the viscosity, in %")
    slip: Annotated[Stated | None, value("ratio", 0, 10, "from 0 to 10")] = titled(
        "Slip constant k", "For a gas. Leave empty to use 0.70 ± 0.10"
    )


class FluidKeys(RigTable):
    fluid: FluidTable = titled("Fluid", "How well its properties are known", FluidTable)


def column_at(place: str) -> Column:
    """The column in which a sheet may give a density."""
    return Column(f"rho_{place}", "density", "kg/m3", f"Density ({place})")


def require(run: Run, *places: str) -> None:
    """Refuse a sheet that lacks densities which no equation of state can give."""
    absent = [column.name for column in map(column_at, places) if not run.has(column)]
    if absent and run.properties is None:
        cause = f"{fluids.why_unknown(run.fluid)} Give {', '.join(absent)} in the sheet."
        raise InputError(cause, column="fluid")


def for_fluid(fluid: str, quantity: Quantity) -> Quantity:
    """The quantity, with sources that are independent of those for any other fluid."""
    terms = ((replace(s, key=f"{s.key} of {fluid}"), c) for s, c in quantity.terms)
    return Quantity(quantity.value, tuple(terms))


def _factor(context: RunContext, entry: Stated | None, place: str, name: str) -> Quantity:
    if entry and not entry.relative:
        raise context.apparatus.error(place, "give this uncertainty in %.")
    return Quantity(1.0).plus(context.apparatus.source(entry, name, "fluid", value=1.0))


def factor(context: RunContext, place: str) -> Quantity:
    """A factor of 1 that carries the uncertainty of this fluid's density at a place."""
    entry = context.rig.of(FluidKeys).fluid.density
    context.note_if_exact("density", entry, place="fluid.density")
    found = _factor(context, entry, "fluid.density", f"{place} density")
    return for_fluid(context.run.fluid, found)


def purity(context: RunContext) -> Quantity:
    """A factor of 1 that carries the effect of this sample's impurities on η."""
    entry, sample = context.rig.of(FluidKeys).fluid.purity, context.run.sheet.text("sample", "")
    context.note_if_exact("purity of the sample", entry)
    found = _factor(context, entry, "fluid.purity", "purity of the sample")
    return for_fluid(f"{context.run.fluid} {sample}", found)


def wrong_phase(run: Run, place: str, T: Array, boundary: Array, advice: str) -> Finding:
    """Refuse the rows in which the fluid at a place is not in the run's phase."""
    gas = run.phase == "gas"
    return Finding(codes.REFUSED, boundary > T if gas else boundary < T, lambda i: (
        f"{run.fluid} {'condenses' if gas else 'boils'} at {boundary[i]:.1f} K here and "
        f"the {place} is at {T[i]:.1f} K. {advice}"
    ))  # fmt: skip


def possible(
    run: Run, place: str, liquid: Mask | bool, T: Array, lowest: Array, highest: Array
) -> Iterator[Finding]:
    """Warn of a liquid that cannot exist, and of a state outside the equation of state."""
    fluid, name = run.properties, run.fluid
    assert fluid is not None
    impossible = np.zeros(len(T), bool)
    for p in (lowest, highest) if np.any(liquid) else ():
        rows = liquid & fluid.cannot_be_liquid(T, p) & ~impossible
        impossible |= rows

        def why(i: int, p: Array = p) -> str:
            return (
                f"{name} {fluid.why_not_liquid(p[i])}, and the {place} is at {T[i]:.1f} K and "
                f"{p[i] / 1e6:.4g} MPa. Check the fluid, the phase, and the units of T and p."
            )

        yield Finding(codes.IMPOSSIBLE_STATE, rows, why)
    if run.has(column_at("long" if place == "cell" else place)):
        return
    (low, high), most = fluid.temperature_range, fluid.highest_pressure
    outside = ((low > T) | (high < T) | (highest > most)) & ~impossible
    yield Finding(codes.OUTSIDE_EQUATION_OF_STATE, outside, lambda i: (
        f"the {place}, at {T[i]:.1f} K and {highest[i] / 1e6:.4g} MPa, is outside the equation of "
        f"state of {name} ({low:g} to {high:g} K, up to {most / 1e6:g} MPa), so its density is "
        "extrapolated. Check the units, or give the density in the sheet."
    ))  # fmt: skip


class Density:
    """The density at one place. One that the sheet gives (`typed`) is used unchanged."""

    def __init__(self, context: RunContext, place: str, table: PropertyTable | None = None) -> None:
        run, self._column = context.run, column_at(place)
        require(run, place)
        self._run, self._table = run, table or run.density
        self.typed = Quantity(run.positive(self._column)) if run.has(self._column) else None
        self.origin = "as given" if self.typed else EQUATION_OF_STATE
        if self.typed:
            context.show_column(self._column)

    def measure(self, work: Evaluation, T: Real, p: Real) -> tuple[Real, Real, Real]:
        """The density [kg/m³]; at the estimates, the compressibility [1/Pa] and expansion [1/K]."""
        if self._run.properties is None:
            assert self.typed is not None
            if self._run.phase == "gas":
                return work(self.typed), 1 / p, 1 / T
            return work(self.typed), 0.0, _LIQUID_EXPANSION
        found = work.once(self._table, T, p)
        by_p, by_T = map(work.constant, work.once(lambda: np.array(found[:0:-1]) / found[0]))
        if self.typed is None:
            return work.look_up(self._table, T, p, found=found), by_p, -by_T
        work.check(self._findings, work(self.typed), found[0])
        return work(self.typed), by_p, -by_T

    def _findings(self, typed: Array, expected: Array) -> Iterator[Finding]:
        excess = typed / expected - 1
        yield Finding(codes.IMPLAUSIBLE, abs(excess) > 0.05, lambda i: (
            f"{self._column.name} differs by {excess[i]:+.0%} from the equation of state "
            f"({expected[i]:.4g} kg/m³). Check it, the fluid, the temperature and the pressure."
        ), self._column.name)  # fmt: skip
