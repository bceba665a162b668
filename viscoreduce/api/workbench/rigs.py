"""Changing a rig, after seeing what that does to the saved runs; and what the rigs use."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from viscoreduce import files
from viscoreduce.api.workbench import contents, editing, rig_form, settings
from viscoreduce.instruments.apparatus import Apparatus, RigFile
from viscoreduce.lab.records import folded, same_name
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, quoted, some, suggestion
from viscoreduce.records.shifts import shift
from viscoreduce.reduction import blank, rig
from viscoreduce.reduction.reduce import reduce_sheet
from viscoreduce.reports import rig_drawing
from viscoreduce.sheets import settings as toml


@dataclass(frozen=True)
class StoredRig:
    """A rig's file as it is, which may have faults."""

    name: str
    content: bytes

    @property
    def file(self) -> str:
        """Its name in the lab."""
        return f"calibration/{self.name}.toml"

    @cached_property
    def tables(self) -> dict[str, Any]:
        """What it says."""
        return toml.parse(self.content, self.file)[0]

    @cached_property
    def fault(self) -> InputError | None:
        """Why no run can use it."""
        try:
            self.edited({})
        except InputError as error:
            return error
        return None

    @property
    def is_described(self) -> bool:
        """Whether it can be used, and its values are no placeholders."""
        return not self.fault and not self.tables.get("draft")

    @property
    def headings(self) -> list[str]:
        """The columns that it calls for."""
        return blank.headings(self.edited({}).rig)

    def edited(self, typed: Mapping[str, str]) -> RigFile:
        """The rig with some of its form's fields changed."""
        content = rig_form.edited(self.content, self.file, typed) if typed else self.content
        return rig.parse(content, self.file)


def stored(lab: LabState, name: str) -> StoredRig:
    """One of the lab's rigs."""
    if name not in (paths := lab.rigs()):
        raise InputError(f"calibration/ has no rig {quoted(name)}. {suggestion(name, paths)}")
    return StoredRig(name, settings.content_of(lab, paths[name]))


def all_rigs(lab: LabState) -> list[StoredRig]:
    """The lab's rigs: first those that are described, and of those the most used recently."""
    recent = Counter(folded(run.keys.get("rig", "")) for run in contents.sheets(lab, lab.runs)[:10])
    found = (stored(lab, name) for name in lab.rigs())
    return sorted(found, key=lambda one: (not one.is_described, -recent[folded(one.name)]))


def changed_results(lab: LabState, new: RigFile) -> dict[str, str]:
    """The saved runs whose results a changed rig would change, each with how."""
    found: dict[str, str] = {}
    calibrations, old = lab.calibrations, stored(lab, new.stem)
    if old.fault or old.content == new.content:
        return {}
    as_it_is = old.edited({})
    for name in (run.name for run in contents.runs_on(lab, new.stem)):
        try:
            sheet = lab.read(lab.root / name)
            before = reduce_sheet(sheet, calibrations, rig_file=as_it_is).points
        except InputError:
            continue  # it has no result to lose
        try:
            moved = shift(before, reduce_sheet(sheet, calibrations, rig_file=new).points)
            found |= {name: str(moved)} if moved.differs else {}
        except InputError as error:
            found[name] = f"it could no longer be reduced: {error.text}"
    return found


def save(lab: LabState, new: RigFile, seen: str) -> None:
    """Write a rig over the version that the person has `seen`."""
    with files.locked(lab.lock):
        settings.check_unchanged(stored(lab, new.stem).content, seen, new.file)
        files.write_atomically(lab.rigs()[new.stem], new.content)


def save_as(lab: LabState, new: RigFile, name: str) -> str:
    """Write a new rig, and give its name."""
    stem = editing.file_stem(name.strip().removesuffix(".toml"))
    if any(same_name(stem, other) for other in lab.rigs()):
        raise InputError(f"there is a rig {quoted(stem)} already. Choose another name.")
    files.write_new(lab.checked(lab.calibration / f"{stem}.toml"), new.content)
    return stem


def remove(lab: LabState, name: str) -> str:
    """Retire a rig that no run uses. Its file is renamed, and the new name is returned."""
    with files.locked(lab.lock):
        file = lab.root / stored(lab, name).file
        if runs := [run.name for run in contents.runs_on(lab, name)]:
            raise InputError(f"the rig {name} cannot be removed, as {some(runs)} used it.")
        kept = file.with_name(f"{file.name}.removed-{datetime.datetime.now():%Y%m%d-%H%M%S}")
        try:
            files.replace(file, kept)
        except OSError as error:
            raise InputError(f"cannot be removed: {error.strerror}.", file.name) from None
    return lab.name_of(kept)


def drawing(lab: LabState, file: RigFile, link: Callable[[str], str] | None = None) -> str:
    """A rig's schematic as SVG, with its calibrations as they are today."""
    return rig_drawing.svg(Apparatus(file, lab.calibrations, datetime.date.today()), link)


def instruments_of(one: StoredRig) -> Iterator[str]:
    """The calibrated instruments that a rig names."""
    with suppress(InputError):
        tables = one.tables
        for _, entry in rig_form.entries():
            if entry.shape in ("calibration", "calibrations"):
                named = rig_form.found_at(tables, entry.path) or {}
                yield from map(str, named.values() if isinstance(named, dict) else [named])


def unused(lab: LabState) -> list[str]:
    """The calibrated instruments that no rig names, and that no other calibration rests on."""
    valid = [one.calibration for one in lab.chain.issued() if not one.withdrawal]
    used = {folded(name) for rig in lab.rigs() for name in instruments_of(stored(lab, rig))}
    used |= {folded(b.calibration.instrument) for one in valid for b in one.rests_on}
    return sorted({one.instrument for one in valid if folded(one.instrument) not in used})
