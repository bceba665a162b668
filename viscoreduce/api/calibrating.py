"""Reducing a calibration sheet: the operation, and `viscoreduce.calibrate`."""

import warnings
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce.api import variables
from viscoreduce.api.notebook import Shown, figure_of
from viscoreduce.arrays import Array
from viscoreduce.calibration import curves
from viscoreduce.calibration.burette import BuretteResult
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.results import Calibration
from viscoreduce.calibration.thermocouple import CertificateResult, ThermocoupleResult
from viscoreduce.documents.blocks import Axes, Document
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import reduce_calibration
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, some
from viscoreduce.physics import its90
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.reports import calibrations
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.quantities import Quantity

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

    def _estimates(self, name: str, *kinds: type) -> Any:
        if not isinstance(self._calibration.result, kinds):
            raise AttributeError(f"a calibration of the kind {self.kind} has no {name}")
        found = tuple(map(variables.from_estimate, self._calibration.figures([]).values()))
        return found if len(found) > 1 else found[0]

    @cached_property
    def diameter(self) -> Any:
        """A capillary's bore [m] at 20 °C as a `ufloat`, or a pair's long and short bore."""
        return self._estimates("diameter", CapillaryResult, PairResult)

    @cached_property
    def factor(self) -> Any:
        """A burette's true volume divided by its indicated volume, as a `ufloat`."""
        return self._estimates("factor", BuretteResult)

    def correct(
        self, reading: Any, sensor: int | None = None, T_junction: float = ICE_POINT
    ) -> Any:
        """The true value of a reading in SI, as a `ufloat`; an array of them for several readings.

        A thermocouple's EMF [V] or a platinum thermometer's resistance gives the temperature [K].
        `sensor` is the thermocouple's number, and `T_junction` the temperature of its reference
        junction. A reading outside the calibrated range gives a Python warning.
        """
        if not 200 <= T_junction <= 400:
            raise InputError("it must be from 200 to 400 K, in kelvins.", "T_junction")
        if np.ndim(reading):
            return np.array([self.correct(one, sensor, T_junction) for one in reading])
        if isinstance(self._calibration.result, BuretteResult):
            return self.factor * reading
        read = float(getattr(reading, "nominal_value", reading))
        step = 1e-6 * (abs(read) or 1e-3)  # A second reading close by gives the curve's slope.
        with np.errstate(all="ignore"):
            true, outside = self._corrected(np.array([read, read + step]), sensor, T_junction)
        value, moved = np.asarray(true.value)
        if not np.isfinite(value):
            raise InputError(f"{read:g} is outside the sensor's range. Give it in SI units.")
        if outside:
            message = f"{read:g} is outside the calibration of {self.instrument}. Check its unit."
            warnings.warn(f"{message} The uncertainty is increased for this.", stacklevel=2)
        slope = (moved - value) / step
        return variables.from_quantity(true.take(slice(1))) + (reading - read) * slope

    def _corrected(
        self, readings: Array, sensor: int | None, junction: float
    ) -> tuple[Quantity, bool]:
        """The true values, and whether the first reading is outside the calibrated range."""
        calibration, result = self._calibration, self._calibration.result
        if isinstance(result, Certificate):
            return result.corrected(readings, calibration), result.outside(readings)[0]
        if not isinstance(result, ThermocoupleResult | CertificateResult):
            raise InputError(f"a calibration of the kind {self.kind} corrects no readings.")
        emf = readings + its90.emf(result.type, junction)
        if isinstance(result, CertificateResult):
            table = emf + result.correction(emf) - result.correction(emf - readings)
            T = its90.temperature(result.type, table)
            terms = tuple((source, 1.0) for source in result.errors(calibration.keys.own, T))
            return Quantity(T, terms), not result.T_K[0] <= T[0] <= result.T_K[-1]
        by_number = {curve.number: curve for curve in result.curves}
        if sensor is None and len(by_number) == 1:
            (sensor,) = by_number
        if sensor is None or sensor not in by_number:
            numbers = some(list(by_number), 20)
            raise InputError(f"give the thermocouple's number: {numbers}.", "sensor")
        added = curves.run_correction(calibration, result, by_number[sensor], readings, junction)
        T, slope = its90.temperature_and_slope(result.type, emf + added.value)
        low, high = curves.calibrated_range(result, by_number[sensor])
        in_kelvins = tuple((source, factor * slope) for source, factor in added.terms)
        return Quantity(T, in_kelvins), not low <= T[0] <= high

    def plot(self) -> Axes:
        """Draw the calibration in a new figure, as `calibrate -o` does, and give its first axes."""
        with figure_of(None, self._calibration.simulated) as figure:
            self._calibration.draw(figure)
        axes: Axes = figure.axes[0]
        return axes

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
