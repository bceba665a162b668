"""What a lab holds, for lists: quick for a thousand sheets, as only changed files are read."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from viscoreduce.lab.cache import remember as remember
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.records import Chain, IssuedReport
from viscoreduce.lab.replaced import Replacement
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, quoted

_KEYS = ("fluid", "rig", "operator", "sample", "customer", "purpose")


@dataclass(frozen=True)
class Listed:
    """A sheet's name in the lab and its keys, or the `fault` that stops it from being read."""

    name: str
    keys: dict[str, str]
    rows: int = 0
    simulated: bool = False
    fault: str = ""


def _listed(lab: Lab, path: Path) -> list[Listed]:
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


def sheets(lab: LabState, folder: Path) -> list[Listed]:
    """The sheets in one of the lab's folders, from the newest."""
    read = partial(_listed, lab)
    found = [one for path in lab.sheets_in(folder) for one in lab.from_file("listing", path, read)]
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
