"""The command `budget`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save
from viscoreduce.documents import plots, terminal
from viscoreduce.documents.blocks import Document, Text
from viscoreduce.messages import InputError, blaming, quoted


def _count(text: str) -> int | None:
    """A number of trials, or None for "auto"."""
    try:
        return None if text == "auto" else int(float(text.replace(",", "")))
    except (ValueError, OverflowError):
        raise InputError(f'{quoted(text)} is neither a number nor "auto".') from None


def _scales(texts: list[str]) -> dict[str, float]:
    """The factors by name. Those of a repeated name are multiplied."""
    scales: dict[str, float] = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            factor = float(number.replace(",", "."))
        except ValueError:
            name = ""
        if not name.strip():
            raise InputError(f'{quoted(text)} is not NAME=FACTOR, as in "manometer=0.5".')
        scales[name] = scales.get(name, 1.0) * factor
    return scales


def budget(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET", help="A run sheet.")],
    point: Annotated[str | None, typer.Option(metavar="LABEL", help="Only this point.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every input.")] = False,
    scale: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FACTOR",
            help="What if this input's or instrument's uncertainty were multiplied? Repeatable.",
        ),
    ] = None,
    target: Annotated[
        str | None, typer.Option(help='What must improve for U to reach this, such as "0.5 %".')
    ] = None,
    output: Annotated[
        Path | None, options.output("Save a workbook (.xlsx) or chart (.png).")
    ] = None,
    monte_carlo: Annotated[
        str | None, typer.Option(metavar="N", help='Run N Monte Carlo trials; N may be "auto".')
    ] = None,
    seed: options.Seed = None,
    tally: Annotated[
        bool, typer.Option("--tally", help="Add the thesis's sum of limits (appendix X5).")
    ] = False,
    slope: Annotated[
        str | None, typer.Option(help='d(eta)/dT, as "0.045 uPa s/K", if no model gives it.')
    ] = None,
    as_json: options.Json = False,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    omit: options.Omit = None,
    k: options.Coverage = None,
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Show where a point's uncertainty comes from.

    Examples:
        viscoreduce budget runs/r22-1968.csv --scale manometer=0.5 --target "2 %"
        viscoreduce budget runs/r22-1968.csv -o budget.xlsx
        viscoreduce budget runs/nitrogen-simulated.csv --point 3 --monte-carlo 100000 --seed 1
    """
    from viscoreduce.api import budgeting, reducing, saving
    from viscoreduce.reports import results
    from viscoreduce.sheets import numbers

    shown, trials = options.viscosity_unit(unit), None
    kind = saving.check(output, ["xlsx", *plots.FORMATS], [sheet], force) if output else ""
    with blaming("--slope"):
        slope_si = None if slope is None else numbers.quantity(slope, "viscosity slope")
    with blaming("--scale"):
        scales = _scales(scale or [])
    (reduction,) = reducing.reductions([sheet], lab, options.omissions(omit), k)
    indices = [reduction.index_of(point)] if point else list(range(len(reduction.points)))
    if monte_carlo:
        with blaming("--monte-carlo"):
            trials = budgeting.MonteCarlo(_count(monte_carlo), options.seed_or_random(seed))
            trials.check(reduction.points, indices)
    study = budgeting.Study(reduction, indices, slope_si, scales, target, tally, trials)
    with terminal.progress_bar("Monte Carlo") as progress:
        content = study.as_json(progress) if as_json else {}
        blocks = [] if as_json else study.blocks(shown, everything, progress)
    if output and indices and kind == "xlsx":
        save(output, study.workbook(shown))
    elif output and indices:
        save(output, plots.render(study.chart(shown).draw, kind, reduction.simulated))
    if blocks and not everything:
        one_point = ", or --point for one point" if len(indices) > 1 else ""
        blocks.append(Text(f"Add --all to list every input{one_point}."))
    blocks += [results.facts([reduction]), *results.messages([reduction])]
    title = f"Uncertainty budget of {reduction.sheet.name}"
    document = Document(title, blocks, reduction.simulated)
    emit(document, content, as_json, bool(reduction.refused))
