"""Reducing a calibration sheet: the operation, and `viscoreduce.calibrate`."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viscoreduce.api.notebook import Shown
from viscoreduce.calibration.results import Calibration
from viscoreduce.documents.blocks import Document
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import reduce_calibration
from viscoreduce.lab.state import LabState
from viscoreduce.reports import calibrations
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd

    from viscoreduce.api.results import Source


def calibration_of(
    source: Path | Sheet, lab: Lab | Path | None = None
) -> tuple[Calibration, Lab | None]:
    """A calibration sheet's result, and its lab: the one given, else the one above it, if any."""
    home: Lab | None
    if isinstance(lab, Lab):
        sheet, home = source if isinstance(source, Sheet) else lab.read(source), lab
    elif isinstance(source, Sheet):
        sheet, home = source, labs.search(given=lab)
    else:
        sheet, home = labs.open_sheet(source, lab)
    return reduce_calibration(sheet, LabState.of(home).calibrations if home else None), home


class Calibrated(Shown):
    """What `calibrate` gives. `result` is what `calibrate --json` prints."""

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self.instrument: str = calibration.instrument
        self.kind: str = calibration.result.kind
        self.warnings: list[str] = list(map(str, calibration.notices))
        self.result: dict[str, Any] = calibrations.as_json(calibration)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """What was found, in SI, with the columns `quantity`, `value`, `u`, `dof`, `unit`."""
        import pandas as pd

        figures = self._calibration.figures(self._calibration.result.checkpoints)
        rows = [(name, e.value, e.u, e.dof, unit) for (name, unit), e in figures.items()]
        return pd.DataFrame(rows, columns=["quantity", "value", "u", "dof", "unit"])

    def _document(self) -> Document:
        return calibrations.document(self._calibration)

    def __repr__(self) -> str:
        return f"<Calibration of {self.instrument} ({self.kind}): {len(self.warnings)} warnings>"


def calibrate(
    sheet: "Source",
    *,
    lab: str | PathLike[str] | None = None,
    keys: Mapping[str, object] | None = None,
) -> Calibrated:
    """Reduce a calibration sheet of any kind. Nothing is issued or written.

    The sheet is a file, or a pandas frame with `keys` for what would stand above its table.
    `lab` is the lab folder, if it is not above the sheet or the working folder.
    Raises `InputError` if the sheet cannot be reduced.
    """
    from viscoreduce.api.results import paths_or_sheets

    folder = None if lab is None else Path(lab)
    return Calibrated(calibration_of(paths_or_sheets([sheet], folder, keys)[0], folder)[0])
