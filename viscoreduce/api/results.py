"""`viscoreduce.reduce`: run sheets or frames to a pandas table and to correlated `ufloat`s."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viscoreduce.api import reducing, variables
from viscoreduce.api.notebook import Shown
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Document
from viscoreduce.lab import folder as labs
from viscoreduce.messages import InputError
from viscoreduce.reduction import provenance
from viscoreduce.reduction.corrections import parse_omissions
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results
from viscoreduce.sheets import reader, units
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    import pandas as pd

    from viscoreduce.budget.budget import Budget

    Source = str | PathLike[str] | pd.DataFrame


class Point(Shown):
    """One point. `viscosity` [Pa s] and `temperature` [K] are correlated `ufloat`s."""

    def __init__(self, reduction: Reduction, index: int) -> None:
        self._reduction, self._points, self._index = reduction, reduction.points, index
        self.label: str = reduction.points.labels[index]
        self.flags: tuple[str, ...] = tuple(reduction.flags[index])

    def _error(self, key: str) -> Any:
        source, run = self._points.sources[key], self._reduction
        if source.scope == "shared":
            return variables.shared_source(key, source.name)
        readings = run.sheet.sha256, run.sheet.name.partition("#")[2], run.apparatus.file.sha256
        return variables.error((*readings, self.label, key), source.name)

    def _with_errors(self, values: Array, parts: dict[str, Array]) -> Any:
        terms = ((part[self._index], self._error(key)) for key, part in parts.items())
        return variables.with_errors(values[self._index], terms)

    @cached_property
    def viscosity(self) -> Any:
        """η [Pa s]. Its `error_components()` are tagged with the budget's names."""
        return self._with_errors(self._points.eta, self._points.eta_parts)

    @cached_property
    def temperature(self) -> Any:
        """T [K]."""
        return self._with_errors(self._points.T, self._points.T_parts)

    @cached_property
    def _budget(self) -> "Budget":
        from viscoreduce.budget.budget import budgets_of

        return budgets_of(self._reduction, [self._index])[0]

    @cached_property
    def budget(self) -> "pd.DataFrame":
        """A row for each source of error, with the keys of `budget --json` as columns."""
        import pandas as pd

        from viscoreduce.budget.presenting import line_json

        return pd.DataFrame([line_json(line) for line in self._budget.lines])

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
            f"<Result: {len(self.points)} points, {len(self.warnings)} warnings, "
            f"{len(self.refused)} rows refused>"
        )


def reductions_of(result: Result) -> list[Reduction]:
    """What lies behind a result, for the operations that take one."""
    return result._reductions


def paths_or_sheets(
    sources: "Sequence[Source]", lab: Path | None, keys: Mapping[str, object] | None
) -> list[Path | Sheet]:
    """Files as paths, and frames as sheets that have `keys` above their table."""
    frames = [source for source in sources if not isinstance(source, str | PathLike)]
    if keys and not frames:
        raise InputError("keys go with a pandas frame. A file states its own, above its table.")
    if not all(hasattr(frame, "columns") for frame in frames):
        raise TypeError("give each sheet as a path or as a pandas frame, in an argument of its own")
    home = labs.search(given=lab) if frames else None
    return [
        Path(source)
        if isinstance(source, str | PathLike)
        else reader.from_frame(
            source,
            keys or {},
            f"frame {place}" if len(sources) > 1 else "frame",
            home.date_order if home else None,
        )
        for place, source in enumerate(sources, 1)
    ]


def reduce(
    sheet: "Source",
    *more_sheets: "Source",
    lab: str | PathLike[str] | None = None,
    omit: str | Iterable[str] = (),
    k: float | None = None,
    keys: Mapping[str, object] | None = None,
) -> Result:
    """Reduce run sheets to viscosities with their uncertainties.

    A sheet is a file, or a pandas frame whose columns are headed as a sheet's are; `keys` then
    holds what would stand above the table, such as the rig, the fluid and the date.
    `lab` is the lab folder, if it is not above the sheet or the working folder. `omit` names
    corrections to leave out. `k` fixes the coverage factor; by default it is that for 95 %.
    Raises `InputError` if a sheet cannot be reduced at all; single bad rows go to `refused`.
    """
    omitted = parse_omissions(omit if isinstance(omit, str) else " ".join(omit))
    folder = None if lab is None else Path(lab)
    sources = paths_or_sheets([sheet, *more_sheets], folder, keys)
    return Result(reducing.reductions(sources, folder, omitted, k))
