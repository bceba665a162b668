"""The command `budget`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from viscoreduce.cli import options
from viscoreduce.messages import InputError, quoted

BUDGETS_PRINTED = 5


def _count(text: str) -> int | None:
    """A number of trials, or None for "auto"."""
    try:
        return None if text == "auto" else int(float(text.replace(",", "")))
    except (ValueError, OverflowError):
        raise InputError(f'{quoted(text)} is neither a number nor "auto".') from None


def budget(
    sheet: Annotated[Path, typer.Argument(metavar="SHEET", help="A run sheet.")],
    point: Annotated[str | None, typer.Option(metavar="LABEL", help="Only this point.")] = None,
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
) -> None:
    """Show where a point's uncertainty comes from.

    Examples:
        viscoreduce budget runs/r22-1968.csv
        viscoreduce budget runs/nitrogen-simulated.csv --point 3 --monte-carlo 100000 --seed 1
    """
    from viscoreduce.api import budgeting, reducing
    from viscoreduce.budget import presenting
    from viscoreduce.cli.output import emit
    from viscoreduce.documents import terminal
    from viscoreduce.documents.blocks import Block, Document, Heading, Text
    from viscoreduce.reports import results
    from viscoreduce.sheets import numbers

    chosen_unit, trials = options.viscosity_unit(unit), None
    with options.blaming("--slope"):
        slope_si = None if slope is None else numbers.quantity(slope, "viscosity slope")
    (reduction,) = reducing.reductions([sheet], lab, options.omissions(omit), k)
    labels = reduction.points.labels
    indices = [reduction.index_of(point)] if point else list(range(len(labels)))
    if monte_carlo:
        with options.blaming("--monte-carlo"):
            trials = budgeting.MonteCarlo(_count(monte_carlo), options.seed_or_random(seed))
            trials.check(reduction, indices)
    blocks: list[Block] = [results.facts([reduction])]
    if len(indices) > BUDGETS_PRINTED and not (as_json or trials or tally):
        blocks += presenting.summary(budgeting.summarise([reduction]))
        blocks.append(Text("Add --point for one point's budget in full."))
        indices = []
    with terminal.progress_bar("Monte Carlo") as progress:
        found = list(budgeting.examine(reduction, indices, slope_si, tally, trials, progress))
    for one in [] if as_json else found:
        blocks.append(Heading(f"Point {labels[one.budget.index]}"))
        blocks += presenting.in_full(one.budget, chosen_unit)
        blocks += presenting.tally_blocks(one.terms) if one.terms else []
        if one.validation:
            blocks += presenting.monte_carlo_blocks(one.validation, one.budget, chosen_unit)

    def content() -> dict[str, Any]:
        points = results.points_json(reduction)
        budgeted = [
            points[one.budget.index] | presenting.as_json(one.budget, one.validation, one.terms)
            for one in found
        ]
        return results.as_json([reduction], budgeted)

    title = f"Uncertainty budget of {reduction.sheet.name}"
    document = Document(title, blocks + results.messages([reduction]), reduction.simulated)
    emit(document, content if as_json else None, bool(reduction.refused))
