"""`predict`."""

from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save_plot


def predict(
    fluid: Annotated[
        str | None,
        typer.Argument(metavar="FLUID", help='A fluid, or mole fractions as "R22:0.63+R115:0.37".'),
    ] = None,
    temperature: Annotated[
        list[str] | None, typer.Option("--T", help=options.TEMPERATURES_HELP)
    ] = None,
    pressure: options.Pressure = None,
    model: Annotated[
        str | None,
        typer.Option(help="A model of --list, or a network's weights. By default, all that apply."),
    ] = None,
    phase: options.Phase = None,
    list_models: Annotated[
        bool, typer.Option("--list", help="List the models, fluids and ranges.")
    ] = False,
    measured: Annotated[
        list[str] | None,
        typer.Option(help='For latini-1988: a point, "273.15 K, 0.221 cP", or a points file.'),
    ] = None,
    boiling_point: Annotated[
        str | None, typer.Option("--Tb", help="With --measured: the normal boiling point.")
    ] = None,
    critical_point: Annotated[
        str | None, typer.Option("--Tc", help="With --measured: the critical temperature.")
    ] = None,
    molar_mass: Annotated[
        str | None, typer.Option("--M", help='With --measured: the molar mass, as "50.5 g/mol".')
    ] = None,
    output: options.Plot = None,
    as_json: options.Json = False,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
) -> None:
    """Predict a viscosity from the published models.

    Example:
        viscoreduce predict R22 --T "250..350..25 K"
    """
    from viscoreduce.api import points, predicting
    from viscoreduce.literature import presenting as predictions

    if list_models:
        listed = predicting.models(fluid, model)
        content = {"models": list(map(predictions.correlation_json, listed))}
        emit(predictions.listing(listed), content, as_json)
        return
    if not fluid or not temperature:
        raise typer.BadParameter("give a FLUID and --T, or --list.")
    constants = boiling_point, critical_point, molar_mass
    try:
        state = points.temperatures(temperature), points.positive(pressure, "pressure", "--p")
        found = predicting.predicted(fluid, *state, model, phase, measured or [], constants)
    except points.UnsuitedArgumentError as error:
        raise typer.BadParameter(str(error)) from None
    document = predictions.document(found, options.viscosity_unit(unit))
    save_plot(output, document)
    emit(document, lambda: predictions.as_json(found), as_json)
