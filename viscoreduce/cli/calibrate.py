"""`calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options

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
    from viscoreduce.cli.output import emit, save_plot
    from viscoreduce.reports import calibrations

    calibration, _ = calibration_of(sheet, lab)
    document = calibrations.document(calibration)
    save_plot(output, document)
    emit(document, (lambda: calibrations.as_json(calibration)) if as_json else None)
