"""What the record of a report holds: all that is needed to show it, and to compute it, again.

Records store these models as they are, so a field may be added but never changed.
"""

import base64
import datetime
import json
import zlib
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field

from viscoreduce.calibration.results import Calibration
from viscoreduce.calibration.stored import StoredModel
from viscoreduce.messages import InputError
from viscoreduce.sheets import limits, reader
from viscoreduce.sheets.sheet import Sheet

_MOST_UNPACKED = 5 * limits.UNPACKED_BYTES
_MOST_PLAIN = 30_000
"""Up to this many bytes, text is stored as it is, for a person to read without the program."""


class Packed(StoredModel):
    """Bytes, compressed by zlib and written in base64."""

    zlib: str

    @classmethod
    def of(cls, content: bytes) -> Self:
        """The content, packed."""
        if len(content) > _MOST_UNPACKED:
            raise InputError("this is too large for one record. Issue the runs as several reports.")
        return cls(zlib=base64.b64encode(zlib.compress(content)).decode())

    @property
    def content(self) -> bytes:
        """The content, unpacked."""
        with suppress(ValueError, zlib.error):
            unpacker = zlib.decompressobj()
            content = unpacker.decompress(base64.b64decode(self.zlib), _MOST_UNPACKED + 1)
            if unpacker.eof:
                return content
        raise InputError("a part of the record cannot be unpacked. Restore it from a backup.")


def stored_file(content: bytes) -> str | Packed:
    """A file as a record holds it, byte for byte."""
    if len(content) <= _MOST_PLAIN:
        with suppress(UnicodeDecodeError):
            return content.decode()
    return Packed.of(content)


def stored_json(text: bytes) -> dict[str, Any] | Packed:
    """A JSON object as a record holds it."""
    return json.loads(text) if len(text) <= _MOST_PLAIN else Packed.of(text)


def worksheet_of(sheet: Sheet) -> str | None:
    """The worksheet that a sheet was read from, whether or not it had to be named."""
    named = reader.file_of(Path(sheet.name))[1]
    return named or next(iter(reader.worksheet_names(sheet.content)), None)


class RunSnapshot(StoredModel):
    """One run of a report. `calibrations` has the hash of each, by its instrument."""

    sheet: str
    worksheet: str | None
    sheet_sha256: str
    date: datetime.date
    date_order: str | None
    rig: str
    rig_sha256: str
    calibrations: dict[str, str]
    corrections: list[str]
    omitted: list[str]

    @property
    def file(self) -> str:
        """The name of the file that the sheet is, or is a worksheet of."""
        return self.sheet.removesuffix(f"#{self.worksheet}") if self.worksheet else self.sheet


class ReportSnapshot(StoredModel):
    """A report. `unissued` has the calibrations that have no record of their own, by hash."""

    title: str
    simulated: bool
    customer: str
    sample: str
    options: dict[str, str | float | list[str] | None]
    versions: dict[str, str]
    runs: list[RunSnapshot]
    stored_results: Packed | dict[str, Any] = Field(union_mode="left_to_right")
    stored_files: dict[str, str | Packed]
    unissued: dict[str, Calibration]
    document: str

    @property
    def made_with(self) -> str:
        """The versions, for a sentence."""
        return ", ".join(f"{name} {version}" for name, version in self.versions.items())

    def file(self, name: str) -> bytes:
        """A sheet or a rig, by its name in the lab."""
        stored = self.stored_files[name]
        return stored.content if isinstance(stored, Packed) else stored.encode()

    @property
    def files(self) -> dict[str, bytes]:
        """Every sheet and rig, by its name in the lab."""
        return {name: self.file(name) for name in self.stored_files}

    @cached_property
    def results(self) -> dict[str, Any]:
        """The points, refusals, warnings and provenance, as `reduce` gave them in JSON."""
        stored = self.stored_results
        return json.loads(stored.content) if isinstance(stored, Packed) else stored

    def points(self, run: RunSnapshot) -> list[dict[str, Any]]:
        """The results of one run."""
        return [point for point in self.results["points"] if point["sheet"] == run.sheet]

    def sheet(self, run: RunSnapshot) -> Sheet:
        """A run's sheet as it was."""
        return reader.parse(self.file(run.file), run.sheet, run.date_order, run.worksheet)
