"""The state of a lab, read once for each operation and passed on.

An operation is one command, one call from Python, or one request to the workbench. All its steps
then see the same records and the same replaced sheets, whatever other people do meanwhile.
"""

import io
import os
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from viscoreduce.calibration.results import RawReadings
from viscoreduce.files import read_bytes
from viscoreduce.lab import cache, store
from viscoreduce.lab.cache import Value
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Calibrations, Pinned
from viscoreduce.lab.records import Chain, Record
from viscoreduce.lab.replaced import Replacements
from viscoreduce.messages import InputError
from viscoreduce.sheets import limits, seals
from viscoreduce.sheets.sheet import Sheet

_NOT_ALWAYS_SHEETS = (".txt", ".xml")
_TOP = 65_536
"""The keys and headings are within this many bytes of the start of a text file or a worksheet."""
_ALL_TEXT = ("sharedstrings.xml", "content.xml")
_SCANNED = ("purpose", "replaces")
_ZIP, _OLE = b"PK", b"\xd0\xcf"


def _first_parts(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        content = stream.read(_TOP)
        if content.startswith((_ZIP, _OLE)) and len(content) == _TOP:
            content += stream.read(limits.FILE_BYTES)
    if not content.startswith(_ZIP):
        yield content
        return
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(content)) as book:
        for name in book.namelist():
            if (whole := name.lower().endswith(_ALL_TEXT)) or "worksheets/" in name:
                with book.open(name) as part:
                    yield part.read(limits.UNPACKED_BYTES if whole else _TOP)


def _words_in(path: Path) -> set[str]:
    """Those of the scanned words that may be among a sheet's keys and headings."""
    try:
        # Without its zero bytes, a plain word is the same in UTF-16.
        texts = (part.replace(b"\0", b"").lower() for part in _first_parts(path))
        return {word for text in texts for word in _SCANNED if word.encode() in text}
    except Exception:  # a damaged archive fails in many ways, which the reader can name
        return set(_SCANNED)


class UnissuedSheets(NamedTuple):
    """Calibration sheets, one for each set of readings, and why other files could not be read."""

    sheets: list[Sheet]
    unreadable: list[InputError]


class LabState(Lab):
    """A lab folder and what one operation has read of it. Each part is read when first needed."""

    @staticmethod
    def of(lab: Lab) -> "LabState":
        """The state that the caller has passed on, or else a new one for this operation."""
        return lab if isinstance(lab, LabState) else LabState(lab.root, lab.confined)

    @cached_property
    def chain(self) -> Chain:
        """The records, with any damage. `chain.whole()` refuses damaged ones."""
        return store.read(self)

    @cached_property
    def calibrations(self) -> Calibrations:
        """The lookup of the calibration that is in force on a day."""
        return Calibrations(self)

    @cached_property
    def replacements(self) -> Replacements:
        """The run sheets that others replace."""
        return Replacements(self)

    @cached_property
    def run_files(self) -> list[Path]:
        """The sheets in `runs/`."""
        return self.sheets_in(self.runs)

    def runs_mentioning(self, word: Literal["purpose", "replaces"]) -> list[Path]:
        """The run sheets that may have this key or column, found by a quick pre-scan."""
        return [path for path, words in self._words.items() if word in words]

    @cached_property
    def _words(self) -> dict[Path, set[str]]:
        return {path: self.from_file("words", path, _words_in) for path in self.run_files}

    def unissued_in(self, chain: Chain) -> UnissuedSheets:
        """The calibration sheets that no record of `chain` holds. Issued files are only hashed."""
        issued_files = {record.sheet_sha256 for record in chain.records}
        sheets, unreadable = {}, []
        for path in self.sheets_in(self.calibration):
            try:
                if self.from_file("hash", path, _hash) in issued_files:
                    continue
                found = self.from_file("calibration", path, self._calibration_sheet)
                if found and not chain.holding_readings(found[1]):
                    sheets[found[1].identity] = found[0]
            except InputError as error:
                if error.row or path.suffix.lower() not in _NOT_ALWAYS_SHEETS:
                    unreadable.append(error)
        return UnissuedSheets(list(sheets.values()), unreadable)

    def _calibration_sheet(self, path: Path) -> tuple[Sheet, RawReadings] | None:
        sheet = self.read(path)
        if sheet.has("kind") and sheet.text("instrument"):
            return sheet, RawReadings.of(sheet)
        return None

    def append(self, by: str, checked_by: str, fields: Callable[[Chain], dict[str, Any]]) -> Record:
        """Add a record, as `store.append` does. The state then includes the new record."""
        chain = store.append(self, by, checked_by, fields)
        for outdated in "calibrations", "_apparatus_version":
            vars(self).pop(outdated, None)
        vars(self)["chain"] = chain
        return chain.records[-1]

    def from_file(self, purpose: str, path: Path, compute: Callable[[Path], Value]) -> Value:
        """`compute(path)`, kept until the file changes. `purpose` names what is computed."""
        # lab.toml states the order of day and month, so it is an input of every sheet.
        inputs = cache.file_version(path), self._settings_version, self.confined
        return cache.remember(self.root, (purpose, path), inputs, lambda: compute(path))

    def from_run(self, purpose: str, sheet: Sheet, compute: Callable[[], Value]) -> Value:
        """`compute()`, kept until the run sheet, a rig, a calibration or the records change."""
        inputs = sheet.sha256, sheet.date_order, self._apparatus_version
        return cache.remember(self.root, (purpose, sheet.name), inputs, compute)

    @cached_property
    def _settings_version(self) -> Hashable:
        path = self.root / "lab.toml"
        return cache.file_version(path) if path.exists() else None

    @cached_property
    def _apparatus_version(self) -> object:
        paths = [*self.rigs().values(), *self.sheets_in(self.calibration)]
        newest = [record.sha256 for record in self.chain.records[-1:]]
        return {path: cache.file_version(path) for path in paths}, newest, self.chain.problems


class NoLab(LabState):
    """The state for readings from Python that belong to no lab: no records, and no sheets."""

    def __init__(self) -> None:
        super().__init__(Path(os.devnull))
        why = 'give the lab folder as lab= and the date, as in keys={"date": "2026-03-02"}.'
        vars(self).update(chain=Chain([]), calibrations=Pinned(self, used={}, why=why))


def _hash(path: Path) -> str:
    return seals.digest(read_bytes(path, limits.FILE_BYTES))
