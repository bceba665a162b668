"""The fluid's density at a place: as the sheet gives it, or by the equation of state."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real
from viscoreduce.instruments.entries import RigTable, Stated, error, titled, value
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, REFUSED, Evaluation, Finding
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.messages import InputError
from viscoreduce.physics import fluids
from viscoreduce.uncertainty.quantities import Quantity


class FluidTable(RigTable):
    """What is known of the fluid's properties."""

    density: Annotated[Stated | None, error("ratio")] = titled(
        "Error of the density", "Of the equation of state, in %"
    )
    purity: Annotated[Stated | None, error("ratio")] = titled(
        "Effect of impurities", "On the viscosity, in %"
    )
    slip: Annotated[Stated | None, value("ratio", 0, 10, "from 0 to 10")] = titled(
        "Slip constant k", "Only if it is known better than 0.70 ± 0.10"
    )


class Keys(RigTable):
    fluid: FluidTable = titled("The fluid", "What is known of its properties", FluidTable)


def column_at(place: str) -> Column:
    """The column in which a sheet may give a density."""
    return Column(f"rho_{place}", "density", "kg/m3", f"Density ({place})")


def require(run: Run, *places: str) -> None:
    """Refuse a sheet that lacks densities which no equation of state can give."""
    absent = [column.name for column in map(column_at, places) if not run.has(column)]
    if absent and run.properties is None:
        cause = f"{fluids.why_unknown(run.fluid)} Give {', '.join(absent)} in the sheet."
        raise InputError(cause, column="fluid")


def belonging_to(fluid: str, quantity: Quantity) -> Quantity:
    """A quantity whose errors are other ones for another fluid."""
    terms = ((replace(s, key=f"{s.key} of {fluid}"), c) for s, c in quantity.terms)
    return Quantity(quantity.value, tuple(terms))


def _relative(
    context: RunContext, entry: Stated | None, place: str, name: str, of: str
) -> Quantity:
    if entry and not entry.relative:
        raise context.apparatus.error(place, "give this uncertainty in %.")
    return belonging_to(
        of, Quantity(1.0).plus(context.apparatus.source(entry, name, "fluid", value=1.0))
    )


def factor(context: RunContext, place: str) -> Quantity:
    """The error of the densities at a place, as a factor. Each fluid has its own."""
    entry = context.rig.of(Keys).fluid.density
    context.account("density", entry, place="fluid.density")
    return _relative(context, entry, "fluid.density", f"{place} density", context.run.fluid)


def purity(context: RunContext) -> Quantity:
    """What impurities do to η, as a factor. Each sample has its own."""
    entry, sample = context.rig.of(Keys).fluid.purity, context.run.sheet.text("sample", "")
    context.account("purity of the sample", entry)
    return _relative(
        context, entry, "fluid.purity", "purity of the sample", f"{context.run.fluid} {sample}"
    )


def wrong_phase(run: Run, place: str, T: Array, boundary: Array, advice: str) -> Finding:
    """The rows in which the fluid at a place is beyond the boundary of the run's phase."""
    gas = run.phase == "gas"
    return Finding(REFUSED, boundary > T if gas else boundary < T, lambda i: (
        f"{run.fluid} {'condenses' if gas else 'boils'} at {boundary[i]:.1f} K here and "
        f"the {place} is at {T[i]:.1f} K. {advice}"
    ))  # fmt: skip


def possible(
    run: Run, place: str, liquid: Mask | bool, T: Array, lowest: Array, highest: Array
) -> Iterator[Finding]:
    """States that can exist, between two pressures, and that the equation of state covers."""
    fluid, name = run.properties, run.fluid
    assert fluid is not None
    impossible = np.zeros(len(T), bool)
    for p in (lowest, highest) if np.any(liquid) else ():
        rows = liquid & fluid.cannot_be_liquid(T, p) & ~impossible
        impossible |= rows

        def why(i: int, p: Array = p) -> str:
            return (
                f"{name} {fluid.why_not_liquid(p[i])}, and the {place} is at {T[i]:.1f} K and "
                f"{p[i] / 1e6:.4g} MPa. Check the fluid, the phase, and both units."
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
    """The density at one place. One that is `typed` is taken as it stands."""

    def __init__(
        self,
        context: RunContext,
        place: str,
        table: Callable[[Array, Array], tuple[Array, ...]] | None = None,
    ) -> None:
        run, self._column = context.run, column_at(place)
        require(run, place)
        self._run, self._table = run, table or run.density
        self.typed = Quantity(run.positive(self._column)) if run.has(self._column) else None
        self.origin = "as given" if self.typed else EQUATION_OF_STATE
        if self.typed:
            context.as_typed(self._column)

    def measure(self, work: Evaluation, T: Real, p: Real) -> tuple[Real, Real]:
        """The density [kg/m³], and the compressibility [1/Pa] at the estimates."""
        if self._run.properties is None:
            assert self.typed is not None
            return work(self.typed), 1 / p if self._run.phase == "gas" else 0.0
        found = work.once(self._table, T, p)
        compressibility = work.constant(work.once(lambda: found[2] / found[0]))
        if self.typed is None:
            return work.look_up(self._table, T, p, found=found), compressibility
        work.check(self._checks, work(self.typed), found[0])
        return work(self.typed), compressibility

    def _checks(self, typed: Array, expected: Array) -> Iterator[Finding]:
        excess = typed / expected - 1
        yield Finding(codes.IMPLAUSIBLE, abs(excess) > 0.05, lambda i: (
            f"{self._column.name} is {excess[i]:+.0%} from the equation of state's "
            f"{expected[i]:.4g} kg/m³. Check it, the fluid, the temperature and the pressure."
        ))  # fmt: skip
