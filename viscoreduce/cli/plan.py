"""`plan`."""

from typing import Annotated

import typer

from viscoreduce.cli import options, planned_run
from viscoreduce.messages import InputError

MOST_PLANNED = 200


def plan(
    fluid: planned_run.Fluid,
    temperature: options.Temperatures,
    bore: Annotated[
        list[str] | None, typer.Option(help='A candidate bore, as "0.5 mm". May be repeated.')
    ] = None,
    rig: Annotated[
        str | None, typer.Option(help="A rig. Adds the uncertainty and the best flow to the plan.")
    ] = None,
    flow: planned_run.Flow = None,
    gradient: Annotated[
        str, typer.Option(help="Without a rig or a flow: the pressure gradient.")
    ] = "1 mmHg/cm",
    long: Annotated[
        str, typer.Option(metavar="LENGTH", help="Without a rig: the long tube's length.")
    ] = "50 cm",
    short: Annotated[
        str, typer.Option(metavar="LENGTH", help="Without a rig: the short tube's length.")
    ] = "25 cm",
    pressure: options.Pressure = None,
    phase: options.Phase = None,
    model: planned_run.Model = None,
    eta: planned_run.Viscosity = None,
    room: planned_run.Room = "20 degC",
    date: planned_run.Date = None,
    output: options.Plot = None,
    as_json: options.Json = False,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    lab: options.Lab = None,
) -> None:
    """Choose tubes and flow before a run.

    Examples:
        viscoreduce plan R22 --T "250..350 K" --bore "0.4 mm" --bore "0.5 mm"
        viscoreduce plan N2 --T "200..300..50 K" --rig rig-1968 -o plan.png
    """
    from viscoreduce.api import planning
    from viscoreduce.api.points import positive
    from viscoreduce.cli.output import emit, save_plot
    from viscoreduce.documents.blocks import Document, warnings
    from viscoreduce.planning import presenting as plans
    from viscoreduce.reduction import provenance

    if not bore and not rig:
        raise typer.BadParameter("give --bore or --rig.")
    temperatures = options.temperatures(temperature)
    if len(temperatures) > MOST_PLANNED:
        raise InputError(f"a plan has at most {MOST_PLANNED} temperatures.", "--T")
    proposal = planned_run.proposal(fluid, phase, model, eta, pressure, room, temperatures)
    bores = [positive(text, "length", "--bore") for text in bore or []]
    conditions = proposal.conditions
    state = f"{conditions.fluid} ({conditions.phase}) at {conditions.pressure / 1e3:g} kPa"
    facts = {"Fluid": state, "Viscosity from": proposal.origin}
    if rig:
        apparatus, indicated = planned_run.apparatus_and_flow(rig, lab, date, flow)
        found = planning.plan(proposal, apparatus, bores, indicated)
        facts |= {
            "Rig": apparatus.rig.name or rig,
            "Uncertainty": "standard, of a single row of readings",
        }
    else:
        lengths = positive(long, "length", "--long"), positive(short, "length", "--short")
        drive = positive(gradient, "pressure gradient", "--gradient")
        volume_flow = positive(flow, "volume flow", "--flow")
        found = planning.sketch(proposal, bores, lengths, drive, volume_flow)
        facts |= {
            "Tubes": f"{long} and {short}",
            "Driven by": flow or gradient,
            "Volume flows": f"in the room, at {room}",
        }
    blocks = [
        *plans.blocks(facts, found.asked, found.best, options.viscosity_unit(unit)),
        plans.picture(found.asked or found.best, state),
        *warnings(found.notices),
    ]
    document = Document("Plan of a run", blocks, found.simulated)
    save_plot(output, document)
    content = {
        "simulated": found.simulated,
        "plans": plans.as_json(found.asked or found.best),
        "best": plans.as_json(found.best),
        "warnings": provenance.notices_json(found.notices),
    }
    emit(document, (lambda: content) if as_json else None)
