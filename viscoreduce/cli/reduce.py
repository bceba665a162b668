"""`reduce`."""

from itertools import chain
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import Json, emit, save, save_plot
from viscoreduce.documents import plots, terminal
from viscoreduce.documents.blocks import Document
from viscoreduce.messages import InputError

if TYPE_CHECKING:
    from viscoreduce.api.reducing import Reduction

MOST_STEPS = 200  # rows

Sheets = Annotated[list[Path], typer.Argument(metavar="SHEET...", help="Run sheets.")]
Output = Annotated[Path | None, options.output("A .csv, or .xml (ThermoML).")]
Plot = Annotated[Path | None, typer.Option(help="Plot η against 1/flow: .png, .svg or .pdf.")]
Point = Annotated[str | None, typer.Option(metavar="LABEL", help="With --steps: only this point.")]
Everything = Annotated[bool, typer.Option("--all", help="List every point of a long sheet.")]


def _add_steps(
    reductions: "list[Reduction]", point: str | None, document: Document, content: Json
) -> None:
    """The steps of one point, or of all. `content` is empty if the document is printed."""
    from viscoreduce.reduction import presenting as steps

    if content:
        content["points"] = list(chain.from_iterable(content["points"]))
    first = 0
    for reduction in reductions:
        for index in [reduction.index_of(point)] if point else range(len(reduction.points)):
            if content:
                content["points"][first + index]["steps"] = steps.as_json(reduction, index)
            else:
                document.blocks.extend(steps.point_blocks(reduction, index))
        first += len(reduction.points)


def reduce(
    sheets: Sheets,
    as_json: options.Json = False,
    output: Output = None,
    plot: Plot = None,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    steps: Annotated[bool, typer.Option("--steps", help="Show every intermediate value.")] = False,
    point: Point = None,
    everything: Everything = False,
    omit: options.Omit = None,
    k: options.Coverage = None,
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Reduce run sheets to viscosities with their uncertainties.

    Examples:
        viscoreduce reduce runs/r22-1968.csv --steps
        viscoreduce reduce runs/nitrogen-simulated.csv --unit cP -o nitrogen.csv
    """
    from viscoreduce.api import reducing, saving
    from viscoreduce.reduction import presenting
    from viscoreduce.reports import results

    if point and not steps:
        raise typer.BadParameter("--point needs --steps.")
    chosen_unit = options.viscosity_unit(unit)
    if output:
        saving.check(output, ["csv", "xml"], sheets, force)
    if plot:
        saving.check(plot, plots.FORMATS, sheets, force)
    with terminal.progress_bar("Reducing") as progress:
        reductions = reducing.reductions(sheets, lab, options.omissions(omit), k, progress)
    if steps and not point and sum(len(r.kept) for r in reductions) > MOST_STEPS:
        cause = f"there are more than {MOST_STEPS} rows. Choose one with --point."
        raise InputError(cause, "--steps")
    if as_json:
        document = Document("", results.messages(reductions))
        content = results.as_json(reductions)
    else:
        most = inf if everything else results.LONG_SHEET
        document, content = results.document(reductions, chosen_unit, most), {}
    if any(reduction.sheet.has("purpose") for reduction in reductions):
        from viscoreduce.api.checks import of_runs
        from viscoreduce.checks.presenting import check_json, verdicts

        if as_json:
            content["checks"] = list(map(check_json, of_runs(reductions)))
        else:
            document.blocks.extend(verdicts(of_runs(reductions)))
    if steps:
        _add_steps(reductions, point, document, content)
    if plot:
        if not (blocks := presenting.flow_plot(reductions, chosen_unit)):
            raise InputError("the plot needs two or more different flows at one state.", "--plot")
        save_plot(plot, Document("", blocks, any(one.simulated for one in reductions)))
    if output and any(len(reduction.points) for reduction in reductions):
        from viscoreduce.reports.thermoml import as_xml

        xml = output.suffix.lower() == ".xml"
        save(output, as_xml(reductions) if xml else results.as_csv(reductions, chosen_unit))
    emit(document, content, as_json, any(r.refused for r in reductions))
