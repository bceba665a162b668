"""The lab folder: any folder with `calibration/`, and `runs/` or `lab.toml`."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from viscoreduce.files import read_bytes
from viscoreduce.messages import Hint, InputError, Notice, blaming, quoted, suggestion
from viscoreduce.sheets import dates, encodings, limits, reader, settings
from viscoreduce.sheets.sheet import Sheet

SETTINGS = ("name", "address", "country", "date_order")
"""The keys of `lab.toml` that hold one text each."""
_HIDDEN = (".", "~$")
_KEYS = (*SETTINGS, "other_instruments")


@dataclass(frozen=True)
class Lab:
    """A lab folder. A `confined` lab follows no link that leads out of it."""

    root: Path
    confined: bool = False

    @property
    def calibration(self) -> Path:
        """The folder of rigs, calibration sheets and records."""
        return self.path("calibration")

    @property
    def runs(self) -> Path:
        """The folder of run sheets."""
        return self.path("runs")

    @property
    def lock(self) -> Path:
        """The file that is locked while a record, a rig or an amendment is written."""
        return self.path("calibration/.records.lock")

    def allows(self, path: Path) -> bool:
        """Whether the lab may touch this path."""
        return not self.confined or path.resolve().is_relative_to(self.root.resolve())

    def checked(self, path: Path) -> Path:
        """The path, if the lab may touch it."""
        if not self.allows(path):
            raise InputError("this link leads outside the lab folder.", path.name)
        return path

    def path(self, name: str) -> Path:
        """A file or folder by its name in the lab, if the lab may touch it."""
        return self.checked(self.root / name)

    def name_of(self, path: Path) -> str:
        """A path as results and messages give it: from the lab folder, if it is inside."""
        with suppress(ValueError):
            if ".." not in path.parts:
                return path.absolute().relative_to(self.root).as_posix()
        with suppress(ValueError):
            return path.resolve().relative_to(self.root.resolve()).as_posix()
        return path.name

    @cached_property
    def _settings(self) -> dict[str, Any]:
        path = self.path("lab.toml")
        content = settings.read(path, path.name)[0] if path.exists() else {}
        if unknown := [key for key in content if key not in _KEYS]:
            advice = suggestion(unknown[0], _KEYS)
            raise InputError(f"unknown key {quoted(unknown[0])}. {advice}", path.name)
        return content

    @cached_property
    def notices(self) -> list[Notice]:
        """A warning if the encoding of `lab.toml` is a guess, so that its text may be misread."""
        if not self._settings:
            return []
        guessed = encodings.decode(read_bytes(self.root / "lab.toml", limits.SETTINGS_BYTES))[1]
        return [encodings.warning(guessed, "lab.toml")] if guessed else []

    def _lines(self, key: str) -> list[str]:
        typed = self._settings.get(key, "")
        parts = typed if isinstance(typed, list) else [typed]
        if not all(isinstance(part, str) for part in parts):
            raise InputError("this should be text, in quotes.", "lab.toml", column=key)
        return [line.strip() for part in parts for line in part.splitlines() if line.strip()]

    @property
    def name(self) -> str:
        """The lab's name in `lab.toml`, or an empty string."""
        return " ".join(self._lines("name"))

    @property
    def address(self) -> str:
        """The lab's address, with commas between its lines."""
        return ", ".join(line.rstrip(",") for line in self._lines("address"))

    @property
    def country(self) -> str:
        """The lab's country, as two capital letters (ISO 3166-1)."""
        typed = " ".join(self._lines("country"))
        if not re.fullmatch(r"([A-Za-z]{2})?", typed):
            raise InputError('give the country as two letters, such as "DE".', "lab.toml")
        return typed.upper()

    @property
    def other_instruments(self) -> list[str]:
        """The calibrated instruments that belong to no rig, such as spares."""
        return self._lines("other_instruments")

    @cached_property
    def date_order(self) -> str | None:
        """The order of day and month that `lab.toml` states, if it does."""
        typed = self._settings.get("date_order")
        with blaming("lab.toml", "date_order"):
            return None if typed is None else dates.parse_order(str(typed))

    def sheets_in(self, folder: Path) -> list[Path]:
        """The sheets in a folder and below it, without editors' hidden and lock files."""
        exchanged = () if folder == self.root / "runs" else (".xml",)  # certificates and ThermoML
        found: list[Path] = []
        for parent, folders, names in os.walk(folder) if self.allows(folder) else ():
            folders[:] = (name for name in folders if not name.startswith(_HIDDEN))
            shown = (name for name in names if not name.startswith(_HIDDEN))
            sheets = (name for name in shown if name.lower().endswith(reader.SUFFIXES + exchanged))
            found += (Path(parent, name) for name in sheets)
        # Only a link can lead outside, and resolving every path would be slow.
        return sorted(p for p in found if p.is_file() and (not p.is_symlink() or self.allows(p)))

    def read(self, path: Path) -> Sheet:
        """A sheet in the lab."""
        return reader.read(self.checked(path), self.date_order, self.name_of(path))

    def read_all(self, path: Path) -> list[Sheet]:
        """The sheets in a file: one for each worksheet that holds readings."""
        return [self.read(one) for one in reader.worksheets(self.checked(path))]

    def rigs(self) -> dict[str, Path]:
        """The rig files, by name."""
        paths = sorted(self.calibration.glob("*.toml"))
        return {path.stem: path for path in paths if self.allows(path)}


def search(near: Path | None = None, given: Path | None = None) -> Lab | None:
    """The lab that is `given`, else the one above `near`, else above the working folder."""
    if given is not None:
        if not (given / "calibration").is_dir():
            raise InputError("this is not a lab folder: it has no calibration/.", given)
        return Lab(given.resolve())
    starts = [near.resolve().parent] if near else []
    for start in [*starts, Path.cwd()]:
        for folder in start, *start.parents:
            # A git clone has no runs/ if that was empty, so lab.toml marks a lab too.
            marked = (folder / "runs").is_dir() or (folder / "lab.toml").is_file()
            if marked and (folder / "calibration").is_dir():
                return Lab(folder)
    return None


def required(lab: Lab | None, file: str | Path | None = None) -> Lab:
    """The lab, or an error that says how to get one."""
    if lab is None:
        cause = "no lab folder was found here or above. A lab folder has calibration/ and runs/."
        advice = "Name one with --lab, or make one with `viscoreduce init DIR`."
        raise InputError(cause, file, hint=Hint(advice, "Name one with the argument `lab`."))
    return lab


def open_sheet(path: Path, given: Path | None = None) -> tuple[Sheet, Lab | None]:
    """A sheet, under the name it was given by, and the lab that it belongs to."""
    lab = search(path, given)
    return reader.read(path, lab.date_order if lab else None, path.as_posix()), lab
