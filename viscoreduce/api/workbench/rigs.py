"""The lab's rigs: choosing their instruments and calibrations, and saving a change safely."""

import datetime
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from viscoreduce import files
from viscoreduce.api import labs
from viscoreduce.api.workbench import contents, editing, rig_form, settings
from viscoreduce.api.workbench.rig_form import Entry, found_at
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.apparatus import Apparatus, RigFile
from viscoreduce.instruments.form import ROLES as ROLES
from viscoreduce.instruments.form import installed as installed
from viscoreduce.lab.records import Chain, folded, same_name
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, quoted, some, suggestion
from viscoreduce.records.shifts import shift
from viscoreduce.reduction import blank, rig
from viscoreduce.reduction.reduce import reduce_sheet
from viscoreduce.reports import rig_drawing
from viscoreduce.sheets import settings as toml

_PLACEHOLDERS: dict[str, Any] = {
    "mass_flow.calibration": {"limit": "0.2 %"},
    "outlet.calibration": {"limit": "0.1 kPa"},
    "temperature.emf": {"u": "1 uV"},
}
"""For the instruments that neither template has."""
_PLACES = {
    "long": "on the long tube",
    "short": "on the short tube",
    "pump": "at the pump",
    "flowmeter": "at the flowmeter",
    "manometer": "at the manometer",
    "cell": "in the cell",
}
_DISPLACED = {"capillary": "diameter", "burette": "volume_factor"}
"""The typed value that each of these calibrations takes the place of."""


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

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The columns that it calls for, each with what it is on this rig."""
        found = {column.name: column.title for column in blank.columns(self.edited({}).rig)}
        for place, words in _PLACES.items():
            found |= {f"T_{place}": f"Temperature {words}"}
            stated = found_at(self.tables, ("temperature", place)) or []
            for number in stated if isinstance(stated, list) else [stated]:
                for name in f"T_{number}", f"R_{number}", f"emf_{number}":
                    found[name] = f"Temperature {words} (sensor {number})"
        return found

    @property
    def headings(self) -> list[str]:
        """Its columns of readings, with their usual units."""
        return blank.headings(self.edited({}).rig)[1:]

    def proposal(self, channel: str, heading: str) -> str:
        """The heading that is proposed for a log's channel, as far as it suits this rig.

        A sensor's number decides its place, so a channel such as "Bath" gets none from its order.
        """
        column, _, unit = heading.partition(" ")
        if column == "flow" and "pump_flow" in self.meanings:
            return f"pump_flow {unit}"
        if not (sensor := re.fullmatch(r"(T|R|emf)_(\d+)", column)):
            return heading
        name = re.sub(r"[(\[].*", "", channel).casefold()
        if place := next((place for place in _PLACES if place in name), None):
            there = (n for n, words in self.meanings.items() if f"{_PLACES[place]} (" in words)
            column = next((one for one in there if one.startswith(sensor[1])), "")
            return column and f"{column} {unit}"
        is_clear = sensor[2] in re.findall(r"\d+", name) or re.fullmatch(r"(ch)?[\W\d]+", name)
        return heading if is_clear else ""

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
    """Write a new rig under a short name, or else under its full one. Gives the name."""
    try:
        stem = editing.file_stem(name.strip().removesuffix(".toml") or new.rig.name)
    except InputError as error:
        raise InputError(error.cause, "Short name") from None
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
    used |= set(map(folded, lab.other_instruments))
    return sorted({one.instrument for one in valid if folded(one.instrument) not in used})


def with_instruments(rig: StoredRig, chosen: set[str]) -> StoredRig:
    """The rig with these instruments only. New ones get placeholders, so it is a draft again."""
    templates = {kind: labs.template(kind) for kind in labs.RIGS}
    content = rig.content
    if content in templates.values():
        content = templates["modern" if "pump" in chosen else "1968"]
    tables = StoredRig(rig.name, content).tables
    before, after = installed(tables), chosen | ({"barometer"} if "flowmeter" in chosen else set())
    examples = [tomllib.loads(template.decode()) for template in templates.values()]
    changes: dict[str, Any] = dict.fromkeys(before - after)
    for name, entry in rig_form.entries():
        if not entry.applies_to(after):
            changes[name] = None
        elif not entry.applies_to(before) or (
            name == "temperature.type" and "platinum" in after - before
        ):
            stated = (found_at(example, entry.path) for example in examples)
            changes[name] = next(filter(None, stated), _PLACEHOLDERS.get(name))
    if "thermocouples" in after - before:
        changes |= {"temperature.type": "T", "temperature.tolerance": {"limit": "0.5 K"}}
    if after - before:
        changes["draft"] = True
    return StoredRig(rig.name, rig_form.with_entries(content, rig.file, changes))


def suits(calibration: Calibration, entry: Entry, instruments: set[str]) -> bool:
    """Whether an entry may name a calibration: a certificate must be of the right quantity."""
    result = calibration.result
    if result.kind not in entry.options or not isinstance(result, Certificate):
        return result.kind in entry.options
    if entry.path[0] == "temperature":
        wanted = {"temperature", "resistance"} if "platinum" in instruments else {"temperature"}
    elif entry.path[0] == "flowmeter":
        wanted = {"time"} if entry.path[-1] == "timer" else {"volume", "volume flow"}
    else:
        wanted = {dict(rig_form.entries())[f"{entry.path[0]}.reading"].kind}
    return result.quantity in wanted


def offered(chain: Chain, entry: Entry, instruments: set[str]) -> list[str]:
    """The calibrated instruments that an entry may name."""
    valid = (one.calibration for one in chain.issued() if not one.withdrawal)
    return sorted({one.instrument for one in valid if suits(one, entry, instruments)})


def sensor_numbers(values: Mapping[str, str]) -> list[str]:
    """The numbers of the sensors that a rig's form places."""
    names = (name for name, entry in rig_form.entries() if entry.shape in ("sensor", "sensors"))
    typed = " ".join(values.get(name, "") for name in names if name.startswith("temperature."))
    return sorted(set(re.findall(r"\b\d{1,3}\b", typed)), key=int)


def places(rig: StoredRig, calibration: Calibration) -> Iterator[tuple[str, str]]:
    """Where a rig can use a calibration: the name of each entry, and its label."""
    with suppress(InputError):  # a rig that cannot be read has no places
        made_on = getattr(calibration.result, "rig_name", None)
        if made_on not in (None, rig.tables.get("name", "")):
            return
        instruments, numbers = installed(rig.tables), sensor_numbers(rig_form.texts(rig.tables))
        for section in rig_form.sections():
            for entry in section.entries:
                if entry.applies_to(instruments) and suits(calibration, entry, instruments):
                    if entry.shape == "calibrations":
                        yield from ((f"{entry.name}.{n}", f"Sensor {n}") for n in numbers)
                    elif entry.name != "temperature.certificate" or not numbers:
                        yield entry.name, section.title


def with_calibration(rig: StoredRig, calibration: Calibration, place: str) -> StoredRig:
    """The rig with a calibration in one of its `places`."""
    if place not in dict(places(rig, calibration)):
        raise InputError(f"the rig {rig.name} cannot use {calibration.instrument} in that place.")
    table, _, key = place.rpartition(".")
    changes: dict[str, Any] = {place: calibration.instrument}
    if key in _DISPLACED:
        changes[f"{table}.{_DISPLACED[key]}"] = None
    return StoredRig(rig.name, rig_form.with_entries(rig.content, rig.file, changes))
