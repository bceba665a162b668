"""`viscoreduce.reduce`: run sheets or frames to a pandas table and to correlated `ufloat`s."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce import codes
from viscoreduce.api import python_inputs, reducing, variables
from viscoreduce.api.notebook import Shown, figure_of
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document
from viscoreduce.lab import folder as labs
from viscoreduce.lab.state import LabState, NoLab
from viscoreduce.messages import InputError, Notice, count
from viscoreduce.reduction import flow_dependence, provenance
from viscoreduce.reduction.corrections import parse_omissions
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results
from viscoreduce.sheets import reader, units
from viscoreduce.sheets.layout import KeyRow
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from viscoreduce.budget.budget import Budget

    Source = str | PathLike[str] | pd.DataFrame | Mapping[str, Any]
    Rig = str | PathLike[str] | Mapping[str, Any]


class Point(Shown):
    """One point of a result. `label` is its name, and `flags` has the codes of its warnings."""

    def __init__(self, reduction: Reduction, index: int) -> None:
        self._reduction, self._points, self._index = reduction, reduction.points, index
        self.label: str = reduction.points.labels[index]
        self.flags: tuple[str, ...] = tuple(reduction.flags[index])

    def _error(self, key: str) -> Any:
        source, run = self._points.sources[key], self._reduction
        if source.scope == "shared":
            return variables.shared_source(source)
        if variables.is_callers(source):
            return variables.error((key, self.label), source.name)
        readings = run.sheet.sha256, run.sheet.name.partition("#")[2], run.apparatus.file.sha256
        return variables.error((*readings, self.label, key), source.name)

    def _with_errors(self, values: Array, parts: dict[str, Array]) -> Any:
        terms = (
            (part[self._index], self._error(key))
            for key, part in parts.items()
            if part[self._index]
        )
        return variables.with_errors(values[self._index], terms)

    @cached_property
    def viscosity(self) -> Any:
        """η [Pa s], as a `ufloat`. Its `error_components()` are named as in the budget.

        Use it together with `temperature`, whose uncertainty it does not include.
        """
        return self._with_errors(self._points.eta, self._points.eta_parts)

    @cached_property
    def viscosity_at_T(self) -> Any:
        """η [Pa s] at the stated temperature, as a `ufloat`. This is the figure to report.

        It includes the uncertainty of the temperature. It is None if dη/dT is not known.
        """
        if self._budget.slope is None:
            return None
        return self.viscosity - self._budget.slope * (self.temperature - self.temperature.n)

    @cached_property
    def temperature(self) -> Any:
        """T [K], as a `ufloat` that is correlated with the viscosity."""
        return self._with_errors(self._points.T, self._points.T_parts)

    @cached_property
    def _budget(self) -> "Budget":
        from viscoreduce.budget.budget import budgets_of

        return budgets_of(self._reduction, [self._index])[0]

    @cached_property
    def budget(self) -> "pd.DataFrame":
        """A row for each source of error, with the keys of `budget --json` as columns."""
        import pandas as pd

        from viscoreduce.budget import json_objects

        return pd.DataFrame(json_objects.components(self._budget))

    def plot_budget(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the largest contributions as bars, on new axes unless some are given."""
        from viscoreduce.budget.charts import draw_budget

        with figure_of(ax, self._reduction.simulated) as figure:
            ax = ax or figure.subplots()
            draw_budget(ax, self._budget)
        return ax

    def _document(self) -> Document:
        from viscoreduce.budget.presenting import in_full
        from viscoreduce.documents.blocks import warnings

        own = (notice for notice, points in self._reduction.warnings if self._index in points)
        blocks = [*in_full(self._budget, units.parse("uPa s", "viscosity")), *warnings(own)]
        return Document(f"Point {self.label}", blocks, self._reduction.simulated)

    def __repr__(self) -> str:
        return f"<Point {self.label}: {self.viscosity} Pa s at {self.temperature} K>"


class Result(Shown):
    """What `reduce` gives. `warnings` and `refused` hold the messages that the command prints."""

    def __init__(self, reductions: list[Reduction]) -> None:
        self._reductions = reductions
        self.warnings: list[str] = [str(notice) for r in reductions for notice in r.notices]
        self.refused: list[str] = [str(row.error) for r in reductions for row in r.refused]

    @cached_property
    def points(self) -> list[Point]:
        """The points, in the order of the table's rows."""
        return [Point(r, index) for r in self._reductions for index in range(len(r.points))]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each point, in SI, with the keys of `reduce --json` as columns."""
        import pandas as pd

        from viscoreduce.api import tables

        tables.remember(self._reductions)
        frames = [pd.DataFrame(results.columns(reduction)) for reduction in self._reductions]
        return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The files, records, hashes and versions behind the results."""
        return provenance.as_json(self._reductions)

    def _document(self) -> Document:
        return results.document(self._reductions, units.parse("uPa s", "viscosity"))

    def __repr__(self) -> str:
        return (
            f"<Result: {count(len(self.points), 'point')}, {count(len(self.warnings), 'warning')}, "
            f"{count(len(self.refused), 'row')} refused>"
        )


def reductions_of(result: Result) -> list[Reduction]:
    """What lies behind a result, for the operations that take one."""
    return result._reductions


def paths_or_sheets(
    sources: "Sequence[Source]",
    lab: Path | None,
    keys: Mapping[str, object] | None,
    ufloats: bool = False,
) -> list[Path | Sheet]:
    """Files as paths; dicts and frames as sheets that have `keys` above their table."""
    tables = [source for source in sources if not isinstance(source, str | PathLike)]
    if keys and not tables:
        raise InputError("keys go with a pandas frame or a dict. A file states its own keys.")
    if not all(hasattr(table, "keys") for table in tables):
        raise TypeError("give each sheet in an argument of its own. For a list, write *sheets")
    home = labs.search(given=lab) if tables else None
    found: list[Path | Sheet] = []
    for place, source in enumerate(sources, 1):
        if isinstance(source, str | PathLike):
            found.append(Path(source))
        else:
            name = "frame" if hasattr(source, "columns") else "readings"
            name += f" {place}" if len(sources) > 1 else ""
            order = home.date_order if home else None
            found.append(sheet := python_inputs.sheet_from(source, keys or {}, name, order))
            if sheet.uncertain and not ufloats:
                cause = "only reduce() takes ufloats. Give the uncertainty in a column or a key."
                raise sheet.error(cause, next(iter(sheet.uncertain)))
    return found


def _on_given_rig(
    sources: list[Path | Sheet],
    given: "Rig",
    lab: Path | None,
    omit: frozenset[str],
    k: float | None,
) -> list[Reduction]:
    """Reduce sheets on the caller's rig. Only named calibrations need a lab and a date."""
    path = None if isinstance(given, Mapping) else Path(given)
    found = labs.search(path, lab)
    state = LabState.of(found) if found else NoLab()
    rig_file = python_inputs.rig_from(given, state)
    reductions = []
    for source in sources:
        sheet = source if isinstance(source, Sheet) else reader.read(source, state.date_order)
        home = state
        if not sheet.has("date"):
            sheet.layout.keys["date"] = KeyRow("date", str(datetime.date.today()), "", 0)
            home = NoLab()  # without a date, no record can be chosen
        (reduction,) = reducing.reductions([sheet], home, omit, k, rig_file=rig_file)
        if not reduction.apparatus.used:
            message = "this result rests on no records. It uses only the values that you gave."
            notice = Notice(codes.NO_RECORDS, message, sheet.name)
            reduction.warnings.append((notice, np.arange(len(reduction.points))))
        reductions.append(reduction)
    return flow_dependence.across_sheets(reductions)


def reduce(
    sheet: "Source",
    *more_sheets: "Source",
    rig: "Rig | None" = None,
    lab: str | PathLike[str] | None = None,
    omit: str | Iterable[str] = (),
    k: float | None = None,
    keys: Mapping[str, object] | None = None,
) -> Result:
    """Reduce readings to viscosities with their uncertainties.

    A sheet is a file, a pandas frame, or a dict with one row or with columns. Columns are headed
    as in a file, such as "dp_long [Pa]". `keys` gives what applies to every row, such as the
    fluid. `rig` is the path of a rig file, or a dict with the same structure and numbers in SI.
    With `rig`, you need a lab and a date only if that rig names a calibration.
    A reading or a value of the rig may be a `ufloat`. The results are correlated with it.

    `lab` is the lab folder, if it is not above the sheet or the working folder. `omit` names
    corrections to leave out. `k` fixes the coverage factor; by default it is that for 95 %.
    If a sheet cannot be reduced at all, `InputError` is raised. Single bad rows go to `refused`.
    """
    omitted = parse_omissions(omit if isinstance(omit, str) else " ".join(omit))
    folder = None if lab is None else Path(lab)
    sources = paths_or_sheets([sheet, *more_sheets], folder, keys, ufloats=True)
    try:
        if rig is None:
            return Result(reducing.reductions(sources, folder, omitted, k))
        return Result(_on_given_rig(sources, rig, folder, omitted, k))
    except InputError as error:
        tables = [source for source in sources if isinstance(source, Sheet)]
        raise python_inputs.all_that_is_missing(tables, rig, folder) or error from None
