"""Sheets that are dropped or typed: beginning one, and saving it as new or as an amendment."""

import datetime
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Self

from viscoreduce import files
from viscoreduce.api import records
from viscoreduce.api.workbench import contents, grids
from viscoreduce.api.workbench.grids import Grid
from viscoreduce.calibration.kind import Field as Field
from viscoreduce.calibration.results import KINDS
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, blaming, quoted, suggestion
from viscoreduce.physics.fluid_names import known_names as known_names
from viscoreduce.reduction import blank, rig
from viscoreduce.sheets import limits, reader, seals, writer
from viscoreduce.sheets.sheet import Sheet

_RESERVED_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 200  # bytes, of the 255 that file systems allow
_ENDINGS = (*reader.SUFFIXES, ".xml")
_AMENDING = ("replaces", "why")
CALIBRATION_FORMS = {name: kind.form for name, kind in KINDS.items()}


def _stem(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(_ENDINGS) else name


def _is_file_name(stem: str) -> bool:
    # Hindi and Thai write vowels as combining marks; Persian and Sinhala need the two joiners.
    letters = [unicodedata.category(sign)[0] in "LMN" or sign == "_" for sign in stem]
    allowed = all(
        is_letter or sign in " .,()+-\u200c\u200d"
        for sign, is_letter in zip(stem, letters, strict=True)
    )
    fits = len(stem) > 0 and allowed and len(stem.encode()) <= _LONGEST_NAME
    return fits and letters[0] and not _RESERVED_NAME.fullmatch(stem)


def file_stem(name: str) -> str:
    """A typed name without its ending, if it can name a file on any system."""
    if not _is_file_name(stem := unicodedata.normalize("NFC", _stem(name.strip()))):
        raise InputError(
            f"{quoted(name)} cannot name a file. Use a few letters, digits, spaces and hyphens.",
            column="name",
        )
    return stem


@dataclass(frozen=True)
class Unsaved:
    """A file's name and content, and its cells if they can be edited."""

    name: str
    content: bytes
    grid: Grid | None

    @classmethod
    def dropped(cls, name: str, content: bytes) -> Self:
        """A file as it came. A workbook of several runs is taken whole."""
        with blaming(name):
            if len(reader.worksheet_names(content)) > 1:
                return cls(name, content, None)
            grid = reader.cells(content)[0]
        small = len(grid) * max(map(len, grid), default=0) <= grids.MOST_EDITED_CELLS
        return cls(name, content, grids.tidied(grid) if small else None)

    @classmethod
    def typed(cls, name: str, grid: Grid) -> Self:
        """Cells as an ordinary CSV sheet."""
        return cls(f"{_stem(name)}.csv", writer.to_csv(grid), grid)

    @property
    def version(self) -> str:
        """What a form remembers of the readings whose result it shows."""
        return seals.digest(self.content)

    def edited(self, grid: Grid) -> Self:
        """The same file if no cell has changed, so that saving keeps its bytes."""
        same = self.grid is None or grids.split(grid) == grids.split(self.grid)
        return self if same else self.typed(self.name, grid)

    def sheet(self, lab: Lab) -> Sheet:
        """The sheet, through the one reader."""
        return reader.parse(self.content, self.name, lab.date_order)

    def sheets(self, lab: Lab) -> list[Sheet]:
        """The same, or one for each worksheet of readings if there are several."""
        if self.grid is not None or len(names := reader.worksheet_names(self.content)) < 2:
            return [self.sheet(lab)]
        return [reader.parse(self.content, f"{self.name}#{n}", lab.date_order, n) for n in names]

    def is_calibration(self, lab: Lab) -> bool:
        """Whether it is a calibration sheet, and not a run's."""
        names = set(self.sheets(lab)[0].names) if self.grid is None else grids.names(self.grid)
        return grids.is_calibration(names)


def run_columns(lab: Lab, rig_name: str) -> list[Field]:
    """The columns that a rig calls for, with their titles; none if it cannot be read."""
    with suppress(InputError):
        return [Field(one.name, one.title) for one in blank.columns(rig.load(lab, rig_name).rig)]
    return []


def last_phase(lab: LabState, rig_name: str) -> str:
    """The phase of the newest run on a rig, which the next one probably has too."""
    newest = contents.runs_on(lab, rig_name)[:1]
    return "liquid" if newest and newest[0].keys["phase"].casefold() == "liquid" else "gas"


def blank_run(lab: LabState, rig_name: str) -> Grid:
    """Today's empty sheet, with the columns that a rig calls for."""
    rig_file = rig.load(lab, rig_name)
    keys = {"rig": rig_file.stem, "fluid": "", "date": str(datetime.date.today())}
    keys |= {"phase": last_phase(lab, rig_file.stem), "operator": "", "note": "", "omit": ""}
    return [*map(list, keys.items()), [], blank.headings(rig_file.rig)]


def blank_calibration(lab: Lab, kind: str, rig_name: str = "") -> Grid:
    """An empty sheet of a kind. One that is made on a rig has that rig's columns."""
    if (form := CALIBRATION_FORMS.get(kind)) is None:
        raise InputError(f"{quoted(kind)} is not a kind of calibration. {suggestion(kind, KINDS)}")
    keys = {"kind": kind} | {key.name: key.start for key in form.keys}
    headings = [column.name for column in form.columns]
    if "rig" in keys and rig_name:
        rig_file = rig.load(lab, rig_name)
        keys["rig"], headings = rig_file.stem, blank.headings(rig_file.rig)
        keys["instrument"] = f"tubes-{rig_file.stem}"
    return [*map(list, keys.items()), [], headings]


def copy_of(lab: Lab, path: Path) -> Unsaved:
    """A saved sheet to work on. Whatever it replaces, its copy does not."""
    file, worksheet = reader.file_of(path)
    content = files.read_bytes(lab.checked(file), limits.FILE_BYTES)
    if worksheet:
        cells = grids.tidied(reader.cells(content, worksheet)[0])
        copy = Unsaved.dropped(f"{file.stem}-{worksheet}.csv", writer.to_csv(cells))
    else:
        copy = Unsaved.dropped(file.name, content)
    return copy.edited(grids.without_keys(copy.grid or [], _AMENDING))


def readings_of(lab: Lab, record: str) -> Unsaved:
    """The readings that a calibration's record holds, to correct or to take again."""
    issued = records.chain(lab).find(record)
    layout = issued.calibration.readings.sheet(record).layout

    def heading(name: str, unit: str) -> str:
        return f"{name} [{unit}]" if unit else name

    keys = [[heading(name, key.unit), key.text] for name, key in layout.keys.items()]
    columns = [[heading(name, c.unit), *c.cells] for name, c in layout.columns.items()]
    table = map(list, zip(*columns, strict=True))
    return Unsaved.typed(issued.record.id, grids.tidied([*keys, [], *table]))


def free_name(folder: Path, name: str) -> str:
    """A name like this one that no sheet in the folder has."""
    stem = _stem(name)
    taken = {path.stem.casefold() for path in folder.glob("*")}
    names = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
    return next(one for one in names if one.casefold() not in taken) + name.removeprefix(stem)


def save_in(lab: Lab, folder: str, name: str, suffix: str, content: bytes) -> Path:
    """Write a file into one of the lab's folders, and never over another."""
    ending = suffix.lower() if suffix.lower() in _ENDINGS else ".csv"
    path = lab.checked(lab.root / folder / (file_stem(name) + ending))
    with suppress(OSError):  # writing will say what is wrong
        files.make_folder(path.parent)
    files.write_new(path, content)
    return path


def save(lab: Lab, unsaved: Unsaved, name: str) -> Path:
    """Save a sheet with the others of its kind."""
    folder = "calibration" if unsaved.is_calibration(lab) else "runs"
    return save_in(lab, folder, name, PurePath(unsaved.name).suffix, unsaved.content)


def keep_log(lab: Lab, name: str, content: bytes) -> str:
    """Put a logger's file into `logs/`, unless it is there. Gives its name there."""
    folder = lab.checked(lab.root / "logs")
    for path in lab.sheets_in(folder):
        if path.stat().st_size == len(content) and path.read_bytes() == content:
            return path.name
    plain = _stem(name) if _is_file_name(_stem(name)) else "log"
    return save_in(lab, "logs", free_name(folder, plain), PurePath(name).suffix, content).name


def check_amendable(lab: Lab, old: str) -> None:
    """Refuse a second amendment of one sheet, whose readings would then count twice."""
    if later := records.replaced(lab).get(old):
        raise InputError(f"{later.by} replaces it already. Amend that sheet instead.", old)


def amend(lab: Lab, unsaved: Unsaved, name: str, old: str, by: str, why: str) -> Path:
    """Save it as the sheet that replaces `old`, which is kept (ISO/IEC 17025, 7.5.2)."""
    if unsaved.grid is None:
        raise InputError("the sheet is too large to amend here. Add the key replaces to a copy.")
    if not by.strip():
        raise InputError("an amendment needs the name of the person who makes it.", column="by")
    if not why.strip():
        raise InputError("an amendment needs its reason.", column="why")
    signed = f"{why.strip()} (amended by {by.strip()} on {datetime.date.today()})"
    grid = grids.without_keys(unsaved.grid, _AMENDING)
    grid = grids.with_keys(grid, {"replaces": old, "why": signed})
    amendment = Unsaved.typed(unsaved.name, grid)
    amendment.sheet(lab)  # one that cannot be read would replace nothing
    with files.locked(lab.lock):
        check_amendable(Lab(lab.root, lab.confined), old)  # read again, now that it is locked
        return save(lab, amendment, name)
