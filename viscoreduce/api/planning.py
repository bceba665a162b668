"""Runs not yet made: plans of tubes and flows, and simulated sheets."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from viscoreduce.api import points
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document, warnings
from viscoreduce.fitting.dataset import States
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.lab import folder
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.literature import catalogue
from viscoreduce.messages import InputError, Notice, blaming, option, quoted
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluid_names import canonical
from viscoreduce.physics.fluids import Phase
from viscoreduce.planning import plan as planning
from viscoreduce.planning import presenting
from viscoreduce.planning import simulate as simulation
from viscoreduce.planning.simulate import Conditions
from viscoreduce.reduction import provenance
from viscoreduce.reduction import rig as rigs
from viscoreduce.sheets import dates, units
from viscoreduce.sheets.units import Unit

_MOST_PLANNED = 200


def _size(text: str, kind: str, name: str) -> float:
    """An option's value in SI, within bounds that keep the arithmetic from overflowing."""
    if not 1e-18 < (found := points.positive(text, kind, option(name))) < 1e10:
        raise InputError(f"{quoted(text)} is too large or too small. Check the unit.", option(name))
    return found


def propose(
    fluid: str, T: Array, phase: Phase | None, model: str, eta: str, pressure: str, room: str
) -> Conditions:
    """A run whose viscosity is a constant `eta`, or follows a model: by default, the best."""
    name, phase = canonical(fluid), phase or "gas"
    p = _size(pressure, "pressure", "p") if pressure else ATMOSPHERE
    T_room = _size(room, "temperature", "room")
    if eta:
        value = _size(eta, "viscosity", "eta")
        origin = f"a constant {value * 1e6:g} uPa s"
        return Conditions(name, phase, lambda T, _: np.full(len(T), value), p, T_room, origin)
    found = catalogue.preferred(name, phase, model or None)
    conditions = Conditions(name, phase, lambda T, p: found.viscosity(States.at(T, p)), p, T_room)
    conditions.check_phase(T)
    (prediction,) = catalogue.predict_with([found], States.at(T, p))
    origin = f"{found.model} ({found.source})"
    return replace(conditions, origin=origin, notices=tuple(prediction.notices))


def apparatus_and_flow(
    rig: str, lab: Lab | Path | None, date: str, flow: str
) -> tuple[Apparatus, float | None]:
    """The rig with the calibrations of the run's day, and the flow as its flowmeter shows it."""
    home = lab if isinstance(lab, Lab) else folder.required(folder.search(given=lab))
    with blaming(option("date")):
        day = dates.parse(date, home.date_order) if date else datetime.date.today()
    apparatus = Apparatus(rigs.load(home, rig), LabState.of(home).calibrations, day)
    kind = simulation.flow_column(apparatus.rig).kind
    return apparatus, _size(flow, kind, "flow") if flow else None


def planned(
    fluid: str,
    temperatures: str | Sequence[str],
    *,
    lab: Lab | Path | None,
    unit: Unit,
    rig: str = "",
    bores: Sequence[str] = (),
    flow: str = "",
    pressure: str = "",
    phase: Phase | None = None,
    model: str = "",
    eta: str = "",
    long: str = "",
    short: str = "",
    gradient: str = "",
    room: str = "",
    date: str = "",
) -> tuple[Document, dict[str, Any]]:
    """A run on a rig or on bare tubes, as a document and as JSON. An empty text is the default."""
    if not bores and not rig:
        raise points.UnsuitedArgumentError(f"give {option('bore')} or {option('rig')}.")
    if len(T := points.temperatures(temperatures)) > _MOST_PLANNED:
        raise InputError(f"a plan has at most {_MOST_PLANNED} temperatures.", option("T"))
    room = room or "20 degC"
    run = propose(fluid, T, phase, model, eta, pressure, room)
    diameters = [_size(x, "length", "bore") for x in bores]
    state = f"{run.fluid} ({run.phase}) at {run.pressure / 1e3:g} kPa"
    facts, notices = {"Fluid": state, "Viscosity from": run.origin}, [*run.notices]
    if rig:
        apparatus, indicated = apparatus_and_flow(rig, lab, date, flow)
        variants = [planning.with_bore(apparatus, run, bore) for bore in diameters] or [apparatus]
        flows = np.full(len(T), indicated)
        asked = [planning.at_flows(one, run, T, flows) for one in variants if indicated]
        best = [planning.at_flows(a, run, T, planning.best_flows(a, run, T)) for a in variants]
        notices = [*notices, *dict.fromkeys(n for a in (apparatus, *variants) for n in a.notices)]
        facts |= {"Rig": apparatus.rig.name or rig, "u(η)": "standard, for one row of readings"}
        simulated = any(one.simulated for one in variants)
        column = simulation.flow_column(apparatus.rig)
        flow_unit = units.parse(column.unit, column.kind)
    else:
        long, short, gradient = long or "50 cm", short or "25 cm", gradient or "1 mmHg/cm"
        lengths = _size(long, "length", "long"), _size(short, "length", "short")
        drive = _size(gradient, "pressure gradient", "gradient")
        volume_flow = _size(flow, "volume flow", "flow") if flow else None
        asked = [planning.sketch(run, T, bore, lengths, drive, volume_flow) for bore in diameters]
        facts |= {"Tubes": f"{long} and {short}", "Driven by": flow or gradient}
        facts["Volume flows"], best, simulated = f"in the room, at {room}", [], False
        flow_unit = presenting.CUBIC_CM_PER_S
    blocks = [*presenting.blocks(facts, asked, best, unit, flow_unit), *warnings(notices)]
    content = {
        "simulated": simulated,
        "plans": presenting.as_json(asked or best),
        "best": presenting.as_json(best),
        "warnings": provenance.notices_json(notices),
    }
    return Document("Plan of a run", blocks, simulated), content


def simulate(
    apparatus: Apparatus, run: Conditions, T: Array, flow: float | None, n: int, seed: int | None
) -> tuple[bytes, list[Notice]]:
    """A made-up sheet with `n` rows at each T, and its warnings. With no `seed` it is exact."""
    flows = np.full(len(T), flow) if flow else planning.best_flows(apparatus, run, T)
    errors = simulation.Errors(None if seed is None else np.random.default_rng(seed))
    made, truth = simulation.simulate(apparatus, run, T, flows, errors, n)
    if (lost := np.isnan(list(made.columns.values())).any(axis=0)).any():
        raise InputError(
            f"point {made.labels[int(lost.argmax())]} cannot be simulated on this rig. Check the "
            "flow, the pressure and the temperatures."
        )
    drawn = "no errors" if seed is None else f"seed {seed}"
    note = f"SIMULATED, not measured: {drawn}; true viscosity from {run.origin}."
    sheet = simulation.as_sheet(made, truth, apparatus.file.stem, note)
    return sheet, [*run.notices, *apparatus.notices]
