"""`plan`."""

from typing import Annotated

import typer

from viscoreduce.cli import options, planned_run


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
    from viscoreduce.api import planning, points
    from viscoreduce.cli.output import emit, save_plot

    try:
        found = planning.planned(
            fluid, temperature, lab=lab, unit=options.viscosity_unit(unit), rig=rig,
            bores=bore or [], flow=flow, pressure=pressure, phase=phase, model=model, eta=eta,
            long=long, short=short, gradient=gradient, room=room, date=date,
        )  # fmt: skip
    except points.UnsuitedArgumentError as error:
        raise typer.BadParameter(str(error)) from None
    save_plot(output, found.document)
    emit(found.document, (lambda: found.json) if as_json else None)
