"""`simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options, planned_run

_POINTS_HELP = "The number of points, if --T is a range without a step."


def simulate(
    fluid: planned_run.Fluid,
    temperature: options.Temperatures,
    rig: Annotated[str, typer.Option(help="The rig to simulate.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="The CSV file to write. By default it is printed."),
    ] = None,
    points: Annotated[
        int,
        typer.Option(metavar="N", min=2, max=options.MOST_TEMPERATURES, help=_POINTS_HELP),
    ] = 11,
    repeats: Annotated[int, typer.Option(metavar="N", min=1, help="Rows for each point.")] = 1,
    flow: planned_run.Flow = None,
    seed: options.Seed = None,
    exact: Annotated[bool, typer.Option("--exact", help="Add no measurement errors.")] = False,
    pressure: options.Pressure = None,
    phase: options.Phase = None,
    model: planned_run.Model = None,
    eta: planned_run.Viscosity = None,
    room: planned_run.Room = "20 degC",
    date: planned_run.Date = None,
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Write a simulated run sheet, with errors as large as the rig states.

    Example:
        viscoreduce simulate N2 --rig rig-1968 --T "250..350..50 K" --seed 1 -o runs/made-up.csv
    """
    from viscoreduce.api import planning
    from viscoreduce.api.points import temperatures
    from viscoreduce.cli.output import format_of, save
    from viscoreduce.documents.blocks import warnings
    from viscoreduce.documents.terminal import show_messages

    if output:
        format_of(output, ["csv"], force=force)
    wanted = temperatures(temperature, count=points)
    proposal = planning.propose(fluid, phase, model, eta, pressure, room, wanted)
    apparatus, indicated = planning.apparatus_and_flow(rig, lab, date, flow)
    chosen_seed = None if exact else options.seed_or_random(seed)
    content, notices = planning.simulate(proposal, apparatus, indicated, repeats, chosen_seed)
    if output:
        save(output, content)
    else:
        typer.echo(content, nl=False)
    show_messages(warnings(notices))
