"""Runs not yet made: plans of tubes and flows, and simulated sheets."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from viscoreduce.api import points
from viscoreduce.api.points import positive
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document, warnings
from viscoreduce.fitting.dataset import States
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.lab import folder
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.literature import catalogue
from viscoreduce.messages import InputError, Notice, option
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluid_names import canonical
from viscoreduce.physics.fluids import Phase
from viscoreduce.planning import plan as planning
from viscoreduce.planning import presenting
from viscoreduce.planning import simulate as simulation
from viscoreduce.planning.simulate import Conditions
from viscoreduce.reduction import provenance
from viscoreduce.reduction import rig as rigs
from viscoreduce.sheets import dates
from viscoreduce.sheets.units import Unit

_MOST_PLANNED = 200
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
    phase: Phase | None,
    model: str | None,
    eta: str | None,
    pressure: str | None,
    room: str,
    temperatures: Array,
) -> Proposal:
    """A run whose viscosity is a constant `eta`, or follows a model: by default, the best."""
    name, phase = canonical(fluid), phase or "gas"
    p = positive(pressure or None, "pressure", option("p")) or ATMOSPHERE
    T_room = positive(room, "temperature", option("room"))
    if value := positive(eta or None, "viscosity", option("eta")):
        conditions = Conditions(name, phase, lambda T, _: np.full(len(T), value), p, T_room)
        return Proposal(conditions, temperatures, f"a constant {value * 1e6:g} uPa s", [])
    found = catalogue.preferred(name, phase, model)
    conditions = Conditions(name, phase, lambda T, p: found.viscosity(States.at(T, p)), p, T_room)
    conditions.check_phase(temperatures)
    (prediction,) = catalogue.predict_with([found], States.at(temperatures, p))
    return Proposal(conditions, temperatures, f"{found.model} ({found.source})", prediction.notices)


def apparatus_and_flow(
    rig: str, lab: Lab | Path | None, date: str | None, flow: str | None
) -> tuple[Apparatus, float | None]:
    """The rig with the calibrations of the run's day, and the flow as its flowmeter shows it."""
    home = lab if isinstance(lab, Lab) else folder.required(folder.search(given=lab))
    try:
        day = dates.parse(date, home.date_order) if date else datetime.date.today()
    except InputError as error:
        raise error.at(option("date")) from None
    apparatus = Apparatus(rigs.load(home, rig), LabState.of(home).calibrations, day)
    kind = "volume flow" if simulation.meters_volume(apparatus.rig) else "mass flow"
    return apparatus, positive(flow or None, kind, option("flow"))


@dataclass(frozen=True)
class Planned:
    """A plan as a document, and as JSON."""

    document: Document
    json: dict[str, Any]


def planned(
    fluid: str,
    temperatures: str | Sequence[str],
    *,
    lab: Lab | Path | None,
    unit: Unit,
    rig: str | None = None,
    bores: Sequence[str] = (),
    flow: str | None = None,
    pressure: str | None = None,
    phase: Phase | None = None,
    model: str | None = None,
    eta: str | None = None,
    long: str = "",
    short: str = "",
    gradient: str = "",
    room: str = "",
    date: str | None = None,
) -> Planned:
    """Plan a run on a rig, or on bare tubes of some bores. An empty text means the default."""
    if not bores and not rig:
        raise points.UnsuitedArgumentError(f"give {option('bore')} or {option('rig')}.")
    if len(T := points.temperatures(temperatures)) > _MOST_PLANNED:
        raise InputError(f"a plan has at most {_MOST_PLANNED} temperatures.", option("T"))
    room = room or "20 degC"
    proposal = propose(fluid, phase, model or None, eta, pressure, room, T)
    run, diameters = proposal.conditions, [positive(x, "length", option("bore")) for x in bores]
    state = f"{run.fluid} ({run.phase}) at {run.pressure / 1e3:g} kPa"
    facts, notices = {"Fluid": state, "Viscosity from": proposal.origin}, proposal.notices
    if rig:
        apparatus, indicated = apparatus_and_flow(rig, lab, date, flow)
        variants = [planning.with_bore(apparatus, bore) for bore in diameters] or [apparatus]
        flows = np.full(len(T), indicated)
        asked = [planning.at_flows(one, run, T, flows) for one in variants if indicated]
        best = [
            planning.at_flows(one, run, T, planning.best_flows(one, run, T)) for one in variants
        ]
        notices = [*notices, *dict.fromkeys(n for a in (apparatus, *variants) for n in a.notices)]
        facts |= {"Rig": apparatus.rig.name or rig, "u(η)": "standard, for one row of readings"}
        simulated = any(one.simulated for one in variants)
    else:
        long, short, gradient = long or "50 cm", short or "25 cm", gradient or "1 mmHg/cm"
        lengths = (
            positive(long, "length", option("long")),
            positive(short, "length", option("short")),
        )
        drive = positive(gradient, "pressure gradient", option("gradient"))
        volume_flow = positive(flow or None, "volume flow", option("flow"))
        asked = [planning.sketch(run, T, bore, lengths, drive, volume_flow) for bore in diameters]
        facts |= {"Tubes": f"{long} and {short}", "Driven by": flow or gradient}
        facts["Volume flows"], best, simulated = f"in the room, at {room}", [], False
    blocks = [*presenting.blocks(facts, asked, best, unit), *warnings(notices)]
    content = {
        "simulated": simulated,
        "plans": presenting.as_json(asked or best),
        "best": presenting.as_json(best),
        "warnings": provenance.notices_json(notices),
    }
    return Planned(Document("Plan of a run", blocks, simulated), content)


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
