"""Choosing tubes and flow before a run. Al-Saloum (1968), chapter IV."""

from dataclasses import dataclass, replace

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.instruments import registry
from viscoreduce.instruments.apparatus import Apparatus, WarningLimits
from viscoreduce.messages import InputError
from viscoreduce.physics import poiseuille
from viscoreduce.physics.fluids import Phase
from viscoreduce.planning import simulate
from viscoreduce.planning.simulate import Conditions
from viscoreduce.reduction import blank
from viscoreduce.reduction.reduce import read_run, reduce_run
from viscoreduce.sheets import reader

LARGEST_DROP = 0.1
"""Of the outlet's pressure, where the rig states no range for its gauge."""
_CANDIDATES = 40
_MOST_SOUGHT = 25  # the best flow changes smoothly, so more temperatures are interpolated


@dataclass(frozen=True)
class Plan:
    """One bore over the temperatures. The fields up to `beyond` are the keys of its JSON.

    With a rig, `flow_m3_s` is what its flowmeter would indicate.
    """

    bore_m: float
    T_K: Array
    eta_Pa_s: Array
    mass_flow_kg_s: Array
    flow_m3_s: Array | None
    dp_long_Pa: Array
    dp_short_Pa: Array
    reynolds: Array
    development_length_m: Array
    sweep_s: Array | None
    u_eta_Pa_s: Array | None
    beyond: dict[str, Mask]
    laminar_limit: float

    @property
    def feasible(self) -> Mask:
        """Where no limit is exceeded."""
        return np.asarray(~np.any(list(self.beyond.values()), axis=0))


def _flow_limits(reynolds: Array, share: Array, checks: WarningLimits) -> dict[str, Mask]:
    turbulent, undeveloped = reynolds > checks.reynolds, share > checks.development
    return {"not laminar": turbulent, "development length": undeveloped}


def _metered_density(conditions: Conditions, open_to_the_room: bool) -> float:
    """The density in a flowmeter at room temperature.

    A pump holds either phase. A meter that is open to the room needs the run's phase, or gives NaN.
    """
    fluid, T = conditions.properties, np.array([conditions.room])
    p = conditions.barometer if open_to_the_room else conditions.pressure
    phase: Phase = "liquid" if fluid.is_liquid(T, p)[0] else "gas"
    if open_to_the_room and phase != conditions.phase:
        return np.nan
    return float(fluid.density(T, p, phase)[0][0])


def sketch(
    conditions: Conditions,
    temperatures: Array,
    bore: float,
    lengths: tuple[float, float],
    gradient: float,
    flow: float | None,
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
    in_room = _metered_density(conditions, open_to_the_room=True)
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
    return Plan(bore, *columns, None, None, beyond, WarningLimits().reynolds)


def with_bore(apparatus: Apparatus, conditions: Conditions, bore: float) -> Apparatus:
    """The rig with other tubes of the same lengths and the same relative errors."""
    other = replace(apparatus, used={}, notices={})
    own = simulate.geometry(other, conditions)
    other.bores = {tube: d.scaled(bore / float(d.value)) for tube, d in own.bores.items()}
    other.end_difference = own.end_difference
    return other


def at_flows(apparatus: Apparatus, conditions: Conditions, T: Array, flows: Array) -> Plan:
    """What the rig would read and give: error-free readings are made up, and then reduced."""
    rig = apparatus.rig
    ideal, truth = simulate.simulate(apparatus, conditions, T, flows, simulate.Errors(None))
    sheet = reader.parse(simulate.as_sheet(ideal, truth, apparatus.file.stem, ""), "the plan")
    reduction = reduce_run(read_run(sheet), apparatus)
    if not len(reduction.kept):
        cause = reduction.refused[0].error.text
        if np.isnan([column[0] for column in ideal.columns.values()]).any():
            cause = "the fluid has no such state, or the pressure drops would be too large."
        raise InputError(f"no flow can be planned: {cause}")
    flow, viscometer = reduction.evaluation.flow, reduction.evaluation.viscometer
    (long, short), u = flow.tubes.values(), np.full(len(T), np.nan)
    u[reduction.kept] = reduction.points.u_eta
    found = flow.eta, flow.mass_flow, long.drop, short.drop, flow.reynolds, flow.development_length
    eta, mass_flow, dp_long, dp_short, reynolds, development = np.where(np.isnan(u), np.nan, found)
    beyond = _flow_limits(reynolds, development / short.length, rig.checks)
    sweep, too_fast = viscometer.flowmeter.planned(rig, flows)
    beyond["no result"], too_large = np.isnan(eta), dp_long > LARGEST_DROP * conditions.pressure
    beyond |= (viscometer.gauges[0].beyond() or {"pressure drop": too_large}) | too_fast
    volume_flow = flows if simulate.flow_column(rig).kind == "volume flow" else None
    columns = T, eta, mass_flow, volume_flow, dp_long, dp_short, reynolds, development, sweep, u
    return Plan(float(long.bore), *columns, beyond, rig.checks.reynolds)


def best_flows(apparatus: Apparatus, conditions: Conditions, wanted: Array) -> Array:
    """At each temperature, the flow with the least uncertainty within the rig's limits."""
    if len(temperatures := np.unique(wanted)) > _MOST_SOUGHT:
        temperatures = np.linspace(temperatures[0], temperatures[-1], _MOST_SOUGHT)
    bore = float(simulate.geometry(apparatus, conditions).bores["long"].value)
    eta = conditions.viscosity(temperatures, np.full(len(temperatures), conditions.pressure))
    fastest = 1.2 * apparatus.rig.checks.reynolds / poiseuille.reynolds_number(1.0, bore, eta)
    if simulate.flow_column(apparatus.rig).kind == "volume flow":
        in_room = blank.installed(apparatus.rig, registry.FLOWMETERS).open_to_the_room
        fastest /= _metered_density(conditions, in_room)
    if not np.all(np.isfinite(fastest)):
        raise InputError(
            f"{conditions.fluid} has no viscosity at some of these states, or is not a "
            f"{conditions.phase} at the flowmeter's {conditions.room:.1f} K."
        )
    low, high, every = fastest * 1e-5, fastest, np.arange(len(temperatures))
    for _ in range(2):  # a coarse grid, then a fine one about its best
        grid = np.geomspace(low, high, _CANDIDATES, axis=1)
        tried = at_flows(apparatus, conditions, np.repeat(temperatures, _CANDIDATES), grid.ravel())
        assert tried.u_eta_Pa_s is not None
        relative = tried.u_eta_Pa_s / tried.eta_Pa_s
        cost = np.where(tried.feasible, relative, np.inf).reshape(grid.shape)
        if np.isinf(cost.min(axis=1)).any():
            failing = temperatures[np.isinf(cost.min(axis=1))][0]
            raise InputError(f"at {failing:.1f} K no flow is within the rig's limits.")
        best = _CANDIDATES - 1 - cost[:, ::-1].argmin(axis=1)  # of equals, the fastest
        low = grid[every, np.maximum(best - 1, 0)]
        high = grid[every, np.minimum(best + 1, _CANDIDATES - 1)]
    return np.asarray(np.interp(wanted, temperatures, grid[every, best]))
