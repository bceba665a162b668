"""Choosing tubes and flow before a run. Al-Saloum (1968), chapter IV."""

from dataclasses import dataclass, replace

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.instruments import registry
from viscoreduce.instruments.apparatus import Apparatus, WarningLimits
from viscoreduce.instruments.ledger import Ledger
from viscoreduce.instruments.tubes import Geometry
from viscoreduce.messages import InputError
from viscoreduce.physics import poiseuille
from viscoreduce.planning import simulate
from viscoreduce.planning.simulate import Conditions
from viscoreduce.reduction import blank
from viscoreduce.reduction.reduce import read_run, reduce_run
from viscoreduce.sheets import reader

LARGEST_DROP = 0.1
"""Of the outlet's pressure, where the rig states no range for its gauge."""

_CANDIDATES = 40


@dataclass(frozen=True)
class Plan:
    """One bore over the temperatures. With a rig, `flow` is what its flowmeter would indicate."""

    bore: float
    T: Array
    eta: Array
    mass_flow: Array
    flow: Array | None
    dp_long: Array
    dp_short: Array
    reynolds: Array
    development: Array
    beyond: dict[str, Mask]
    laminar_limit: float
    sweep: Array | None = None
    u_relative: Array | None = None

    @property
    def feasible(self) -> Mask:
        """Where no limit is exceeded."""
        return np.asarray(~np.any(list(self.beyond.values()), axis=0))


def _flow_limits(reynolds: Array, share: Array, checks: WarningLimits) -> dict[str, Mask]:
    return {
        "not laminar": reynolds > checks.reynolds,
        "development length": share > checks.development,
    }


def _room_density(conditions: Conditions) -> float:
    """The density at a flowmeter in the room; NaN if the fluid is in the other phase there."""
    fluid, room = conditions.properties, np.array([conditions.room])
    if fluid.is_liquid(room, conditions.barometer)[0] != (conditions.phase == "liquid"):
        return np.nan
    return float(fluid.density(room, conditions.barometer, conditions.phase)[0][0])


def _pumped_density(conditions: Conditions) -> float:
    """The density at the room's temperature and the tubes' pressure, in whichever phase."""
    fluid, state = conditions.properties, (np.array([conditions.room]), conditions.pressure)
    return float(fluid.density(*state, "liquid" if fluid.is_liquid(*state)[0] else "gas")[0][0])


def sketch(
    conditions: Conditions,
    temperatures: Array,
    bore: float,
    lengths: tuple[float, float],
    gradient: float,
    flow: float | None = None,
) -> Plan:
    """A pair of bare tubes at a pressure gradient, or at a volume flow in the room.

    The thesis's figures 1 to 7 are for 1 cm of mercury over each 10 cm of tube.
    """
    conditions.check_phase(temperatures)
    pressure = np.full(len(temperatures), conditions.pressure)
    eta = conditions.viscosity(temperatures, pressure)
    density = conditions.properties.density(temperatures, pressure, conditions.phase)[0]
    if not np.all(np.isfinite(eta * density)):
        raise InputError(f"{conditions.fluid} has no viscosity or density at some of these states.")
    in_room = _room_density(conditions)
    mass_flow = poiseuille.tube_drive(bore, density, gradient, 1.0) / eta
    if flow:
        if np.isnan(in_room):
            raise InputError(f"{conditions.fluid} is not a {conditions.phase} at room conditions.")
        mass_flow = np.full(len(temperatures), flow * in_room)
    kinetic = poiseuille.kinetic_drive(poiseuille.BOUSSINESQ_COEFFICIENT, mass_flow, 1.0)
    per_pascal = poiseuille.tube_drive(bore, density, 1.0, mass_flow)
    long, short = ((eta * length + kinetic) / per_pascal for length in lengths)
    reynolds = poiseuille.reynolds_number(mass_flow, bore, eta)
    development = poiseuille.development_length(reynolds, bore)
    beyond = _flow_limits(reynolds, development / lengths[1], WarningLimits())
    flows = mass_flow, mass_flow / in_room
    columns = temperatures, eta, *flows, long, short, reynolds, development
    return Plan(bore, *columns, beyond, WarningLimits().reynolds)


def with_bore(apparatus: Apparatus, bore: float) -> Apparatus:
    """The rig with other tubes of the same lengths and the same relative errors."""
    other = replace(apparatus, used={}, notices={})
    own = Geometry(Ledger(other)).bores
    other.bores = {tube: size.scaled(bore / float(size.value)) for tube, size in own.items()}
    return other


def at_flows(
    apparatus: Apparatus, conditions: Conditions, temperatures: Array, flows: Array
) -> Plan:
    """What the rig would read and give: error-free readings are made up, and then reduced."""
    rig = apparatus.rig
    ideal, truth = simulate.simulate(
        apparatus, conditions, temperatures, flows, simulate.Errors(None)
    )
    sheet = reader.parse(simulate.as_sheet(ideal, truth, apparatus.file.stem, ""), "the plan")
    reduction = reduce_run(read_run(sheet), apparatus)
    if not len(reduction.kept):
        cause = reduction.refused[0].error.text
        if np.isnan([column[0] for column in ideal.columns.values()]).any():
            cause = "the fluid has no such state, or the pressure drops would be too large."
        raise InputError(f"no flow can be planned: {cause}")

    kept, flow = reduction.kept, reduction.evaluation.flow
    viscometer, (long, short) = reduction.evaluation.viscometer, flow.tubes.values()

    def per_flow(values: Array) -> Array:
        """The values of the rows that were reduced, with NaN for the others."""
        everywhere = np.full(len(flows), np.nan)
        everywhere[kept] = values
        return everywhere

    columns = flow.eta, flow.mass_flow, long.drop, short.drop, flow.reynolds
    eta, mass_flow, dp_long, dp_short, reynolds = (per_flow(values[kept]) for values in columns)
    development = per_flow(flow.development_length[kept])
    beyond = _flow_limits(reynolds, development / short.length, rig.checks)
    sweep, too_fast = viscometer.flowmeter.planned(rig, flows)
    beyond["no result"] = np.isnan(eta)
    beyond |= viscometer.gauges[0].beyond() or {
        "pressure drop": dp_long > LARGEST_DROP * conditions.pressure
    }
    return Plan(
        float(viscometer.geometry.bores["long"].value),
        temperatures,
        eta,
        mass_flow,
        flows if simulate.meters_volume(rig) else None,
        dp_long,
        dp_short,
        reynolds,
        development,
        beyond | too_fast,
        rig.checks.reynolds,
        sweep,
        per_flow(reduction.points.u_eta / reduction.points.eta),
    )


def best_flows(apparatus: Apparatus, conditions: Conditions, temperatures: Array) -> Array:
    """At each temperature, the flow with the least uncertainty within the rig's limits."""
    bore = float(Geometry(Ledger(apparatus)).bores["long"].value)
    eta = conditions.viscosity(temperatures, np.full(len(temperatures), conditions.pressure))
    fastest = 1.2 * apparatus.rig.checks.reynolds / poiseuille.reynolds_number(1.0, bore, eta)
    if simulate.meters_volume(apparatus.rig):
        in_room = blank.installed(apparatus.rig, registry.FLOWMETERS).open_to_the_room
        fastest /= _room_density(conditions) if in_room else _pumped_density(conditions)
    if not np.all(np.isfinite(fastest)):
        raise InputError(
            f"{conditions.fluid} has no viscosity at some of these states, or is not a "
            f"{conditions.phase} at the flowmeter's {conditions.room:.1f} K."
        )
    low, high, every = fastest * 1e-5, fastest, np.arange(len(temperatures))
    for _ in range(2):  # a coarse grid, then a fine one about its best
        grid = np.geomspace(low, high, _CANDIDATES, axis=1)
        tried = at_flows(apparatus, conditions, np.repeat(temperatures, _CANDIDATES), grid.ravel())
        assert tried.u_relative is not None
        cost = np.where(tried.feasible, tried.u_relative, np.inf).reshape(grid.shape)
        if np.isinf(cost.min(axis=1)).any():
            failing = temperatures[np.isinf(cost.min(axis=1))][0]
            raise InputError(f"at {failing:.1f} K no flow is within the rig's limits.")
        best = _CANDIDATES - 1 - cost[:, ::-1].argmin(axis=1)  # of equals, the fastest
        low = grid[every, np.maximum(best - 1, 0)]
        high = grid[every, np.minimum(best + 1, _CANDIDATES - 1)]
    return np.asarray(grid[every, best])
