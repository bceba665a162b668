"""`fit` and `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from viscoreduce import codes
from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save, save_plot
from viscoreduce.documents.terminal import progress_bar

if TYPE_CHECKING:
    from viscoreduce.fitting.dataset import Dataset

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Run sheets, tables of viscosities, ThermoML, or `earlier` (data before 1968).",
    ),
]
Fluid = Annotated[str | None, typer.Option(help="The fluid to use, if the files hold several.")]
Exclude = Annotated[
    list[str] | None,
    typer.Option(metavar="POINT", help="Leave out a point, by NAME or FILE:NAME. May be repeated."),
]
Local = Annotated[
    str | None,
    typer.Option("--u", help='Standard uncertainty of each point that states none, as "0.5 %".'),
]
Shared = Annotated[
    str | None,
    typer.Option(help='A further standard uncertainty common to all points, as "0.2 %".'),
]
Isobar = Annotated[
    str | None,
    typer.Option(metavar="PRESSURE", help='Only the points within 10 % of this, as "1 MPa".'),
]
_OUTPUT_HELP = "Save the plot (.png, .svg, .pdf), or a network's weights (.json)."
Output = Annotated[Path | None, options.output(_OUTPUT_HELP)]
_FORMS = (
    "sqrt, poly1 to poly6, sutherland, makita, power, andrade to andrade6, vogel; with "
    "pressure sqrt-p, sqrt-rho, andrade-p, andrade-rho; the papers' latini, latini-pressure, khan, "
    "isotherm, excess, enskog or network. May be repeated."
)


def _refused(data: "Dataset") -> bool:
    return any(notice.code == codes.REFUSED for notice in data.notices)


def fit(
    files: Files,
    model: Annotated[list[str] | None, typer.Option(metavar="FORM", help=_FORMS)] = None,
    fluid: Fluid = None,
    phase: options.Phase = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="T", help=options.TEMPERATURES_HELP)
    ] = None,
    pressure: options.Pressure = None,
    isobar: Isobar = None,
    unweighted: Annotated[
        bool, typer.Option("--unweighted", help="Ordinary least squares.")
    ] = False,
    exclude: Exclude = None,
    u: Local = None,
    shared: Shared = None,
    seed: options.Seed = None,
    output: Output = None,
    force: options.Force = False,
    as_json: options.Json = False,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    lab: options.Lab = None,
) -> None:
    """Fit a curve to viscosities.

    With no model, the forms that suit the points are ranked, and a safe one is recommended.

    Example:
        viscoreduce fit runs/nitrogen-simulated.csv --at "300 K"
    """
    from viscoreduce.api import fitting, points, saving
    from viscoreduce.fitting.presenting import fits

    chosen_unit, network = options.viscosity_unit(unit), "network" in (model or [])
    if network and (model != ["network"] or at):
        raise typer.BadParameter("fit a network alone, save it with -o, and use it with `predict`.")
    if network and output:
        saving.check(output, ["json"], files, force)
    data = points.chosen(points.load(files, lab, fluid), fluid, phase, exclude, isobar, u, shared)
    if network:
        training = fitting.train(data, seed or 0)
        if output:
            save(output, training.weights.model_dump_json(indent=1).encode())
        emit(fits.network_document(training), fits.network_json(training), as_json, _refused(data))
        return
    temperatures = points.temperatures(at, "at") if at else None
    p = points.positive(pressure, "pressure", "--p")
    try:
        with progress_bar("Fitting") as bar:
            found, smoothed = fitting.fitted(data, model or [], unweighted, temperatures, p, bar)
    except points.UnsuitedArgumentError as error:
        raise typer.BadParameter(str(error)) from None
    document = fits.document(data, found, smoothed, chosen_unit)
    save_plot(output, document)
    emit(document, lambda: fits.as_json(data, found, smoothed), as_json, _refused(data))


def compare(
    files: Files,
    reference: options.Reference = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help='Pass only if every point is within this, as "2 %".'),
    ] = None,
    guard_band: Annotated[
        str | None,
        typer.Option(
            metavar="BAND",
            help='Narrow the tolerance: by "0.5 %", or by the uncertainty, as "U" or "2 U".',
        ),
    ] = None,
    fluid: Fluid = None,
    phase: options.Phase = None,
    isobar: Isobar = None,
    exclude: Exclude = None,
    u: Local = None,
    output: options.Plot = None,
    as_json: options.Json = False,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    lab: options.Lab = None,
) -> None:
    """Compare points with earlier work, a model or a file.

    Example:
        viscoreduce compare runs/nitrogen-simulated.csv --tolerance "8 %" --guard-band U
    """
    from viscoreduce.api import comparing, points
    from viscoreduce.fitting.presenting import comparisons

    rule = comparing.decision_rule(tolerance, guard_band, ("--tolerance", "--guard-band"))
    data = points.chosen(points.load(files, lab, fluid), fluid, phase, exclude, isobar, u)
    found = comparing.compared(data, reference, rule, lab)
    document = comparisons.document(found, options.viscosity_unit(unit))
    save_plot(output, document)
    failed = found.passed is False or _refused(data)
    emit(document, lambda: comparisons.as_json(found), as_json, failed)
