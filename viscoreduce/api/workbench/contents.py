"""What a lab holds, for lists: quick for a thousand sheets, as only changed files are read."""

import re
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

from viscoreduce.api import reducing
from viscoreduce.checks import judging
from viscoreduce.codes import Severity
from viscoreduce.lab.cache import remember as remember
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.records import Chain, IssuedReport, same_name
from viscoreduce.lab.replaced import Replacement
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets.sheet import Sheet

_KEYS = ("fluid", "rig", "operator", "sample", "customer", "purpose", "phase")
_MOST_SUMMARISED_ROWS = 1000


@dataclass(frozen=True)
class Listed:
    """A sheet's name in the lab and its keys, or the `fault` that stops it from being read."""

    name: str
    keys: dict[str, str]
    rows: int = 0
    simulated: bool = False
    fault: str = ""
    sheet: Sheet | None = None
    """Left out if it is too long to keep in memory."""


@dataclass(frozen=True)
class Summary:
    """The least and greatest of a run's results [K, Pa s], and what should be said of them."""

    temperatures: tuple[float, ...] = ()
    viscosities: tuple[float, ...] = ()
    warnings: int = 0
    refused: int = 0
    check_passed: bool | None = None


def _listed(lab: Lab, path: Path) -> list[Listed]:
    found = []
    for sheet in lab.read_all(path):
        keys = {key: sheet.text(key, "") for key in _KEYS}
        keys["date"] = sheet.texts("date")[0] if sheet.size else sheet.text("date", "")
        with suppress(InputError):  # a date that cannot be read is listed as it was typed
            keys["date"] = str(sheet.date())
        kept = sheet if sheet.size <= _MOST_SUMMARISED_ROWS else None
        simulated = sheet.says_yes("simulated")
        found.append(Listed(sheet.name, keys, sheet.size, simulated, sheet=kept))
    return found


def sheets(lab: LabState, folder: Path) -> list[Listed]:
    """The sheets in one of the lab's folders, from the newest."""
    found = []
    for path in lab.sheets_in(folder):
        try:
            found += lab.from_file("listing", path, partial(_listed, lab))
        except InputError as error:  # It is not remembered, since the file may only be locked.
            found.append(Listed(lab.name_of(path), {}, fault=error.text))
    return sorted(found, key=lambda one: one.keys.get("date", ""), reverse=True)


def runs_on(lab: LabState, rig: str) -> list[Listed]:
    """The saved runs that name a rig, from the newest."""
    named = ((run, run.keys.get("rig", "")) for run in sheets(lab, lab.runs))
    return [run for run, typed in named if same_name(typed.removesuffix(".toml"), rig)]


def _summary(lab: LabState, sheet: Sheet, deadline: float) -> Summary:
    if time.monotonic() > deadline:
        raise TimeoutError
    try:
        (reduction,) = reducing.reductions([sheet], lab)
    except InputError:
        return Summary()
    points = reduction.points
    T, eta = ((min(x), max(x)) if len(points) else () for x in (points.T, points.eta))
    doubts = sum(notice.code.severity is Severity.RESULT for notice in reduction.notices)
    passed = next((check.result.passed for check in judging.of_runs([reduction])), None)
    return Summary(T, eta, doubts, len(reduction.refused), passed)


def summary(lab: LabState, run: Listed, deadline: float = inf) -> Summary | None:
    """A run's summary, unless it would have to be computed after the `deadline`."""
    if run.sheet is not None:
        with suppress(TimeoutError):
            return lab.from_run("summary", run.sheet, partial(_summary, lab, run.sheet, deadline))
    return None


def path_of(lab: Lab, name: str, *folders: Path) -> Path:
    """A sheet by its listed name, in any case. It is looked up, and never used as a path."""
    wanted, paths = name.rpartition("/")[2], (p for one in folders for p in lab.sheets_in(one))
    similar = [path for path in paths if wanted.casefold().startswith(path.name.casefold())]
    for path in sorted(similar, key=lambda path: not name.startswith(lab.name_of(path))):
        listed = lab.name_of(path)
        file, worksheet = name[: len(listed)], name[len(listed) :]
        if file.casefold() == listed.casefold() and re.fullmatch(r"(#[^/\\]*)?", worksheet):
            return path.with_name(path.name + worksheet)
    raise InputError(f"the lab has no sheet {quoted(name)}.")


def instruments(chain: Chain, kinds: Collection[str]) -> list[str]:
    """The instruments that have a calibration of one of these kinds which is not withdrawn."""
    valid = (one for one in chain.issued() if not one.withdrawal)
    return sorted({one.record.instrument for one in valid if one.calibration.result.kind in kinds})


def newest(later: Mapping[str, Replacement], names: Iterable[str]) -> dict[str, str]:
    """For each sheet, the last of its amendments, or itself."""
    successors = {old.casefold(): new.by for old, new in later.items()}

    def last(name: str) -> str:
        for _ in later:  # sheets that replace each other must not go round for ever
            if name.casefold() not in successors:
                break
            name = successors[name.casefold()]
        return name

    return {name: last(name) for name in names}


def reports_on(chain: Chain, later: Mapping[str, Replacement], name: str) -> list[IssuedReport]:
    """The reports that hold a sheet, or one that it has come to replace."""
    earlier = (old for old, new in newest(later, later).items() if new == name)
    line = {one.casefold() for one in (name, *earlier)}
    return [x for x in chain.reports() if any(r.sheet.casefold() in line for r in x.report.runs)]
