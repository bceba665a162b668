"""Setting up a rig: choosing its instruments, and giving them their calibrations."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from viscoreduce.api import labs
from viscoreduce.api.workbench import rig_form
from viscoreduce.api.workbench.rig_form import Entry, found_at
from viscoreduce.api.workbench.rigs import StoredRig
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.form import ROLES as ROLES
from viscoreduce.instruments.form import installed as installed
from viscoreduce.lab.records import Chain
from viscoreduce.messages import InputError

_PLACEHOLDERS: dict[str, Any] = {
    "mass_flow.calibration": {"limit": "0.2 %"},
    "outlet.calibration": {"limit": "0.1 kPa"},
    "temperature.emf": {"u": "1 uV"},
}
"""For the instruments that neither template has."""
_DISPLACED = {"capillary": "diameter", "burette": "volume_factor"}
"""The typed value that each of these calibrations takes the place of."""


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
