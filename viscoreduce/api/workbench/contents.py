"""What a lab holds, for lists: quick for a thousand sheets, as only changed files are read."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from viscoreduce.lab import store
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.records import Chain, IssuedReport
from viscoreduce.lab.replaced import Replacement
from viscoreduce.literature.references import REFERENCE_NAMES
from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import units

_KEYS = ("fluid", "rig", "operator", "sample", "customer", "purpose")


@dataclass(frozen=True)
class Listed:
    """A sheet's name in the lab and its keys, or the `fault` that stops it from being read."""

    name: str
    keys: dict[str, str]
    rows: int = 0
    simulated: bool = False
    fault: str = ""


@lru_cache(maxsize=20_000)
def _listed(lab: Lab, path: Path, *version: object) -> list[Listed]:
    found = []
    try:
        for sheet in lab.read_all(path):
            keys = {key: sheet.text(key, "") for key in _KEYS}
            keys["date"] = sheet.texts("date")[0] if sheet.size else sheet.text("date", "")
            with suppress(InputError):  # a date that cannot be read is listed as it was typed
                keys["date"] = str(sheet.date())
            found.append(Listed(sheet.name, keys, sheet.size, sheet.says_yes("simulated")))
    except InputError as error:
        return [Listed(lab.name_of(path), {}, fault=error.text)]
    return found


def sheets(lab: Lab, folder: Path) -> list[Listed]:
    """The sheets in one of the lab's folders, from the newest."""
    found = []
    for path in lab.sheets_in(folder):
        with suppress(OSError):  # it has gone since the folder was read
            s = path.stat()
            found += _listed(lab, path, lab.date_order, s.st_size, s.st_mtime_ns, s.st_ctime_ns)
    return sorted(found, key=lambda one: one.keys.get("date", ""), reverse=True)


def names(lab: Lab, folder: Path) -> list[str]:
    """Their names alone."""
    return list(map(lab.name_of, lab.sheets_in(folder)))


def path_of(lab: Lab, name: str, *folders: Path) -> Path:
    """A sheet by its listed name. The name is looked up, and never used as a path."""
    wanted = name.rpartition("/")[2]
    for path in (path for folder in folders for path in lab.sheets_in(folder)):
        if wanted.startswith(path.name):
            worksheet = name.removeprefix(lab.name_of(path))
            if not worksheet or (worksheet[0] == "#" and not {"/", "\\"} & set(worksheet)):
                return path.with_name(path.name + worksheet)
    raise InputError(f"the lab has no sheet {quoted(name)}.")


def records(lab: Lab) -> Chain:
    """The records as they are, with whatever is wrong with their hashes and links."""
    return store.read(lab)


def instruments(chain: Chain, kinds: Collection[str]) -> list[str]:
    """The instruments that have a calibration of one of these kinds which is not withdrawn."""
    valid = (one for one in chain.issued() if not one.withdrawal)
    return sorted({one.record.instrument for one in valid if one.calibration.result.kind in kinds})


def newest(later: Mapping[str, Replacement], name: str) -> str:
    """The last of a sheet's amendments, or itself."""
    for _ in later:  # sheets that replace each other must not go round for ever
        if name not in later:
            break
        name = later[name].by
    return name


def reports_on(chain: Chain, later: Mapping[str, Replacement], name: str) -> list[IssuedReport]:
    """The reports that hold a sheet, or one that it has come to replace."""
    line = {name, *(old for old in later if newest(later, old) == name)}
    return [one for one in chain.reports() if any(run.sheet in line for run in one.report.runs)]


class Options(NamedTuple):
    """The choices that a report is made with."""

    unit: units.Unit
    model: str | None
    reference: str | None
    omit: frozenset[str] = frozenset()
    k: float | None = None


def options_of(issued: IssuedReport) -> Options:
    """A report's own, which its amendment keeps. A reference file may be outside the lab."""
    held: dict[str, Any] = issued.report.options
    if held["reference"] not in (None, *REFERENCE_NAMES):
        cause = f"it is compared with the file {held['reference']}, so it cannot be amended here."
        raise InputError(cause, issued.record.id)
    unit = units.parse(held["unit"], "viscosity")
    return Options(unit, held["model"], held["reference"], frozenset(held["omit"]), held["k"])
