"""`plan` and `simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save, save_plot
from viscoreduce.documents.blocks import warnings
from viscoreduce.documents.terminal import show_messages

Fluid = Annotated[str, typer.Argument(metavar="FLUID", help="The fluid.")]
Model = Annotated[str, typer.Option(help="A model from `predict --list`. By default, the best.")]
Viscosity = Annotated[str, typer.Option(help='A constant viscosity instead, as "12 uPa s".')]
Flow = Annotated[str, typer.Option(help='The flow as the flowmeter shows it, as "0.3 cm3/s".')]
Room = Annotated[str, typer.Option(metavar="T", help="Temperature of the flowmeter and manometer.")]
Date = Annotated[str, typer.Option(help="The run's date, for the calibrations. By default, today.")]
Bores = Annotated[list[str] | None, typer.Option(help='A bore, as "0.5 mm". May be repeated.')]
Gradient = Annotated[str, typer.Option(help="Without a rig or a flow: the pressure gradient.")]
Length = Annotated[str, typer.Option(metavar="LENGTH", help="Without a rig: this tube's length.")]
Sheet = Annotated[Path | None, options.output("The CSV file to write.")]
_POINTS = "The number of points, if --T is a range without a step."


def plan(
    fluid: Fluid,
    temperature: options.Temperatures,
    bore: Bores = None,
    rig: Annotated[str, typer.Option(help="A rig. Adds the uncertainty and the best flow.")] = "",
    flow: Flow = "",
    gradient: Gradient = "1 mmHg/cm",
    long: Length = "50 cm",
    short: Length = "25 cm",
    pressure: options.Pressure = None,
    phase: options.Phase = None,
    model: Model = "",
    eta: Viscosity = "",
    room: Room = "20 degC",
    date: Date = "",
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
    from viscoreduce.api import planning, points

    try:
        document, content = planning.planned(
            fluid, temperature, lab=lab, unit=options.viscosity_unit(unit), rig=rig,
            bores=bore or [], flow=flow, pressure=pressure or "", phase=phase, model=model,
            eta=eta, long=long, short=short, gradient=gradient, room=room, date=date,
        )  # fmt: skip
    except points.UnsuitedArgumentError as error:
        raise typer.BadParameter(str(error)) from None
    save_plot(output, document)
    emit(document, content, as_json)


def simulate(
    fluid: Fluid,
    temperature: options.Temperatures,
    rig: Annotated[str, typer.Option(help="The rig to simulate.")],
    output: Sheet = None,
    points: Annotated[int, typer.Option(metavar="N", min=2, max=200_000, help=_POINTS)] = 11,
    repeats: Annotated[int, typer.Option(metavar="N", min=1, help="Rows for each point.")] = 1,
    flow: Flow = "",
    seed: options.Seed = None,
    exact: Annotated[bool, typer.Option("--exact", help="Add no measurement errors.")] = False,
    pressure: options.Pressure = None,
    phase: options.Phase = None,
    model: Model = "",
    eta: Viscosity = "",
    room: Room = "20 degC",
    date: Date = "",
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Write a simulated run sheet, with the rig's stated errors.

    Example:
        viscoreduce simulate N2 --rig rig-1968 --T "250..330..40 K" --seed 1 -o runs/made-up.csv
    """
    from viscoreduce.api import planning, saving
    from viscoreduce.api.points import temperatures

    if output:
        saving.check(output, ["csv"], force=force)
    wanted = temperatures(temperature, count=points)
    run = planning.propose(fluid, wanted, phase, model, eta, pressure or "", room)
    apparatus, indicated = planning.apparatus_and_flow(rig, lab, date, flow)
    chosen_seed = None if exact else options.seed_or_random(seed)
    content, notices = planning.simulate(apparatus, run, wanted, indicated, repeats, chosen_seed)
    if output:
        save(output, content)
    else:
        typer.echo(content, nl=False)
    show_messages(warnings(notices))
