"""`calibrate` and `checks`: the commands about the apparatus."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save_plot
from viscoreduce.documents import terminal

Sheet = Annotated[
    Path,
    typer.Argument(metavar="SHEET", help="A calibration sheet, or a digital certificate (XML)."),
]


def calibrate(
    sheet: Sheet,
    output: options.Plot = None,
    as_json: options.Json = False,
    lab: options.Lab = None,
) -> None:
    """Reduce a calibration, or read a certificate.

    The sheet's `kind` says what is calibrated: a capillary, a pair of tubes, thermocouples, a
    burette, or any instrument that another laboratory has certified. No record is issued.

    Example:
        viscoreduce calibrate calibration/capillary-9.csv -o bore.png
    """
    from viscoreduce.api.calibrating import calibration_of
    from viscoreduce.reports import calibrations

    calibration, _ = calibration_of(sheet, lab)
    document = calibrations.document(calibration)
    save_plot(output, document)
    emit(document, lambda: calibrations.as_json(calibration), as_json)


def checks(
    rig: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the checks of this rig.")
    ] = None,
    output: options.Plot = None,
    lab: options.Lab = None,
    as_json: options.Json = False,
) -> None:
    """List the checks of the apparatus, with a control chart.

    A check is a run sheet of a reference fluid with the row "purpose,check".

    Example:
        viscoreduce checks --rig rig-1968 -o chart.png
    """
    from viscoreduce.api import checks as operations
    from viscoreduce.checks import presenting

    with terminal.progress_bar("Reducing the checks") as progress:
        found = operations.checks(options.required_lab(lab), rig, progress)
    document = presenting.document(found)
    if found.checks:
        save_plot(output, document)
    elif output:
        terminal.say(f"warning: there is no check to plot, so {output} is not written.", True)
    emit(document, lambda: presenting.as_json(found), as_json)
