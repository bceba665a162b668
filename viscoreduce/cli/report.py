"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import save
from viscoreduce.documents import blocks, terminal


def report(
    sheets: Annotated[
        list[Path],
        typer.Argument(
            metavar="SHEET...",
            help="Run sheets; or one calibration sheet; or the id of one record.",
        ),
    ],
    output: Annotated[
        Path, options.output("The file: .html, .pdf, .xlsx (a report) or .xml (a certificate).")
    ],
    model: options.Form = None,
    reference: options.Reference = None,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    omit: options.Omit = None,
    k: options.Coverage = None,
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Write a report of runs, or a certificate.

    Run sheets give a draft. The id of a record gives the issued report or certificate again.

    Examples:
        viscoreduce report runs/nitrogen-simulated.csv -o draft.pdf
        viscoreduce report capillary-9 -o certificate.html
    """
    from viscoreduce.api import reporting, saving

    kind = saving.check(output, ("html", "pdf", "xlsx", "xml"), sheets, force)
    chosen = reporting.ReportOptions(
        options.report_unit(unit), model, reference, options.omissions(omit), k
    )
    with terminal.progress_bar("Reducing") as progress:
        found = reporting.of_files(sheets, lab, chosen, progress)
    warnings = list(found.warnings)
    with terminal.progress_bar("Writing") as progress:
        content = found.file(kind, warnings.append, progress)
    save(output, content)
    terminal.show_messages([*blocks.warnings(warnings), *blocks.refusals(found.refused)])
    if found.refused:
        raise typer.Exit(1)
