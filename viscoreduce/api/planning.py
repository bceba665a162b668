"""Runs not yet made: plans of tubes and flows, and simulated sheets."""

import datetime
from dataclasses import dataclass, field

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.fitting.dataset import States
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.literature import catalogue
from viscoreduce.messages import InputError, Notice
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluid_names import canonical
from viscoreduce.physics.fluids import Phase
from viscoreduce.planning import plan as planning
from viscoreduce.planning import simulate as simulation
from viscoreduce.planning.plan import Plan
from viscoreduce.planning.simulate import Conditions
from viscoreduce.reduction import rig as rigs

_FLOWS_SOUGHT = 25  # the best flow changes smoothly, so more temperatures are interpolated


@dataclass(frozen=True)
class Proposal:
    """What is to be measured, where its viscosity comes from, and the warnings on that."""

    conditions: Conditions
    temperatures: Array
    origin: str
    notices: list[Notice]


def propose(
    fluid: str,
    phase: Phase,
    temperatures: Array,
    pressure: float | None,
    room: float,
    model: str | None = None,
    eta: float | None = None,
) -> Proposal:
    """A run whose viscosity is a constant `eta`, or follows a model: by default, the best."""
    name, pressure = canonical(fluid), pressure or ATMOSPHERE
    if eta:
        conditions = Conditions(name, phase, lambda T, _: np.full(len(T), eta), pressure, room)
        return Proposal(conditions, temperatures, f"a constant {eta * 1e6:g} uPa s", [])
    correlation = catalogue.preferred(name, phase, model)
    conditions = Conditions(
        name, phase, lambda T, p: correlation.viscosity(States.at(T, p)), pressure, room
    )
    conditions.check_phase(temperatures)
    (prediction,) = catalogue.predict_with([correlation], States.at(temperatures, pressure))
    origin = f"{correlation.model} ({correlation.source})"
    return Proposal(conditions, temperatures, origin, prediction.notices)


def apparatus_of(lab: Lab, rig: str, day: datetime.date) -> Apparatus:
    """A rig, with the calibrations that are in force on a day."""
    return Apparatus(rigs.load(lab, rig), LabState.of(lab).calibrations, day)


def flow_kind(apparatus: Apparatus) -> str:
    """What the rig's flowmeter indicates, as a kind of unit."""
    return "volume flow" if simulation.meters_volume(apparatus.rig) else "mass flow"


@dataclass(frozen=True)
class Plans:
    """For each bore, the plan at the flow `asked` for, and at the flow of least uncertainty."""

    asked: list[Plan]
    notices: list[Notice]
    best: list[Plan] = field(default_factory=list)
    simulated: bool = False


def sketch(
    proposal: Proposal,
    bores: list[float],
    lengths: tuple[float, float],
    gradient: float,
    flow: float | None,
) -> Plans:
    """Plans for tubes that no rig has yet, at a volume flow or else at a pressure gradient."""
    run = proposal.conditions, proposal.temperatures
    return Plans(
        [planning.sketch(*run, d, lengths, gradient, flow) for d in bores], proposal.notices
    )


def plan(proposal: Proposal, apparatus: Apparatus, bores: list[float], flow: float | None) -> Plans:
    """Plans for a rig, with its own tubes or with others of these bores."""
    run = proposal.conditions, proposal.temperatures
    variants = [planning.with_bore(apparatus, bore) for bore in bores] or [apparatus]
    flows = np.full(len(proposal.temperatures), flow)
    asked = [planning.at_flows(one, *run, flows) for one in variants if flow]
    best = [planning.at_flows(one, *run, planning.best_flows(one, *run)) for one in variants]
    notices = [*proposal.notices, *(n for one in (apparatus, *variants) for n in one.notices)]
    return Plans(asked, list(dict.fromkeys(notices)), best, any(v.simulated for v in variants))


def _best_flows(apparatus: Apparatus, proposal: Proposal) -> Array:
    sought = np.unique(proposal.temperatures)
    if len(sought) > _FLOWS_SOUGHT:
        sought = np.linspace(sought[0], sought[-1], _FLOWS_SOUGHT)
    flows = planning.best_flows(apparatus, proposal.conditions, sought)
    return np.asarray(np.interp(proposal.temperatures, sought, flows))


def simulate(
    proposal: Proposal, apparatus: Apparatus, flow: float | None, repeats: int, seed: int | None
) -> tuple[bytes, list[Notice]]:
    """A made-up run sheet, and its warnings. Without a `seed` it has no errors."""
    temperatures = proposal.temperatures
    flows = np.full(len(temperatures), flow) if flow else _best_flows(apparatus, proposal)
    errors = simulation.Errors(None if seed is None else np.random.default_rng(seed))
    run, truth = simulation.simulate(
        apparatus, proposal.conditions, temperatures, flows, errors, repeats
    )
    if (lost := np.isnan(list(run.columns.values())).any(axis=0)).any():
        raise InputError(
            f"point {run.labels[int(lost.argmax())]} cannot be simulated on this rig. Check the "
            "flow, the pressure and the temperatures."
        )
    drawn = "no errors" if seed is None else f"seed {seed}"
    note = f"SIMULATED, not measured: {drawn}; true viscosity from {proposal.origin}."
    sheet = simulation.as_sheet(run, truth, apparatus.file.stem, note)
    return sheet, [*proposal.notices, *apparatus.notices]
