"""`records`: issuing, listing and checking the records of calibrations and reports."""

import datetime
import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit
from viscoreduce.documents.blocks import Document
from viscoreduce.documents.terminal import progress_bar, say

app = typer.Typer(no_args_is_help=True, help="Issue, list and verify calibrations and reports.")
Name = Annotated[
    str,
    typer.Argument(metavar="RECORD", help="A record's id or number, or an instrument's name."),
]


@app.command()
def issue(
    sheets: Annotated[
        list[Path],
        typer.Argument(metavar="SHEET...", help="A calibration sheet, or the runs of a report."),
    ],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who issues it.")],
    checked_by: Annotated[str, typer.Option(metavar="NAME", help="Who checked it.")] = "",
    valid_for: Annotated[
        str, typer.Option(metavar="PERIOD", help='How long a calibration is valid: "12 months".')
    ] = "",
    replaces: Annotated[str, typer.Option(metavar="ID", help="The report that this amends.")] = "",
    why: Annotated[str, typer.Option(help="The reason for the amendment.")] = "",
    model: options.Form = None,
    reference: options.Reference = None,
    unit: options.ViscosityUnit = options.MICROPASCAL_SECONDS,
    omit: options.Omit = None,
    k: options.Coverage = None,
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """Issue a calibration, or a report of runs, as a permanent record.

    Examples:
        viscoreduce records issue calibration/capillary-9.csv --by NAME --valid-for "24 months"
        viscoreduce records issue runs/r22-1968.csv --by NAME
    """
    from viscoreduce.api import records
    from viscoreduce.api.reporting import ReportOptions

    if records.same_person(by, checked_by):
        say(f"Before you issue: {by} is also the checker. A second person should check.", True)
        if sys.stdin.isatty() and sys.stderr.isatty():
            typer.confirm("Issue it anyway?", abort=True, err=True)
    chosen = ReportOptions(options.report_unit(unit), model, reference, options.omissions(omit), k)
    with progress_bar("Reducing") as progress:
        new = records.issue(sheets, lab, by, checked_by, valid_for, replaces, why, chosen, progress)
    emit(*records.presenting.entered(new), as_json)


@app.command()
def withdraw(
    name: Name,
    why: Annotated[str, typer.Option(help="The reason.")],
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who withdraws it; by default, your login.")
    ] = None,
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """Withdraw a calibration or a report.

    Its record is kept, and no reduction uses it again.

    Example:
        viscoreduce records withdraw 0003-capillary-9 --why "the balance was off" --by NAME
    """
    from viscoreduce.api import records

    new = records.withdraw(options.required_lab(lab), name, by or getpass.getuser(), why)
    emit(*records.presenting.entered(new), as_json)


@app.command("list")
def list_records(
    due: Annotated[
        bool, typer.Option("--due", help="Only those that are overdue, or due within 30 days.")
    ] = False,
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """List the records, and which are in force or due.

    Example:
        viscoreduce records list --due
    """
    from viscoreduce.api import records

    chain = records.chain(options.required_lab(lab))
    emit(*records.presenting.listing(chain, datetime.date.today(), due), as_json)


@app.command()
def show(name: Name, as_json: options.Json = False, lab: options.Lab = None) -> None:
    """Show a calibration's result and budget, or a report.

    Example:
        viscoreduce records show capillary-9
    """
    from viscoreduce.api import records

    document, content = records.show(options.required_lab(lab), name)
    emit(records.presenting.without_errors(document), content, as_json)


@app.command()
def history(
    instrument: Annotated[str, typer.Argument(help="The instrument's name.")],
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """Show an instrument's drift between calibrations.

    Example:
        viscoreduce records history capillary-9
    """
    from viscoreduce.api import records

    chain = records.chain(options.required_lab(lab))
    found = chain, *records.history(chain, instrument), datetime.date.today()
    emit(records.presenting.history(*found), records.presenting.history_json(*found), as_json)


@app.command()
def impact(name: Name, as_json: options.Json = False, lab: options.Lab = None) -> None:
    """Show the reports and runs that use a calibration.

    It also shows how much they would change with the next calibration.

    Example:
        viscoreduce records impact thermocouples-1968
    """
    from viscoreduce.api import records

    with progress_bar("Reducing") as progress:
        found = records.impact(options.required_lab(lab), name, progress)
    emit(records.presenting.impact(found), records.presenting.impact_json(found), as_json)


@app.command()
def verify(
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="Fail unless a record has this hash, from a report."),
    ] = None,
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """Look for damage in the records, and recompute each result.

    Example:
        viscoreduce records verify
    """
    from viscoreduce.api import records

    with progress_bar("Verifying") as progress:
        found = records.verify(options.required_lab(lab), head, progress)
    document = Document("Records", records.presenting.verification(found))
    emit(document, records.presenting.verification_json(found), as_json, bool(found.problems))
