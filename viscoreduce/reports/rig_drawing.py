"""A schematic of a rig, drawn from its description, with the status of each calibration.

This module finds the parts and their places. The symbols are in `templates/rig-drawing.svg`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from viscoreduce.documents.blocks import Drawn
from viscoreduce.instruments import thermometry
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.tubes import along_the_flow
from viscoreduce.messages import InputError
from viscoreduce.reduction import blank
from viscoreduce.sheets.encodings import plain

CAPTION = "The apparatus, not to scale, with the status of each calibration on {day}."
_LONGEST_NAME = 20  # characters; more would run into the next label


class Status(NamedTuple):
    """A calibration's `state` (valid, invalid or none), its instrument, and the state in words."""

    state: str
    instrument: str
    words: str


@dataclass(frozen=True)
class Part:
    """Something that is drawn. `table` is the rig's table that describes it."""

    table: str
    title: str
    detail: str
    status: Status


def _status(apparatus: Apparatus, name: str | None) -> Status:
    if not name:
        return Status("none", "", "no calibration record")
    shown = plain(name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…")
    try:
        used = apparatus.calibrations.in_force(name, None, apparatus.day)
    except InputError:
        return Status("invalid", shown, "no valid calibration")
    if used.record is None:
        return Status("invalid", shown, "not issued")
    until = used.record.valid_until
    if until and until < apparatus.day:
        return Status("invalid", shown, f"expired {until}")
    words = f"valid to {until}" if until else f"calibrated {used.calibration.date}"
    return Status("valid", shown, words)


def _size(stated: Stated) -> str:
    """A length in the unit in which it was typed."""
    unit = stated.typed
    return f"{unit.from_si(stated.value):.5g} {unit.label}" if unit else f"{stated.value:.5g} m"


def _parts(apparatus: Apparatus) -> dict[str, Part]:
    """The tubes, gauges and meters, by the names of their symbols."""
    rig: Any = apparatus.rig
    found: dict[str, Part] = {}

    def add(symbol: str, table: str, title: str, name: str | None, detail: str = "") -> None:
        found[symbol] = Part(table, title, detail, _status(apparatus, name))

    for which in along_the_flow(rig):
        tube, pair = getattr(rig.tubes, which), rig.tubes.pair
        bore = f", bore {_size(tube.diameter)}" if tube.diameter and not pair else ""
        title = f"{which.capitalize()} tube"
        add(which, "tubes", title, pair or tube.capillary, _size(tube.length) + bore)
        if not rig.manometer:
            own, shared = getattr(rig.transducers, which, None), rig.transducers
            name = (own and own.certificate) or (shared and shared.certificate)
            add(f"dp_{which}", "transducers", f"Transducer, {which} tube", name)
    if rig.manometer:
        liquid = plain(rig.manometer.liquid)[:_LONGEST_NAME]
        add("manometer", "manometer", "Manometer", None, f"{liquid}, {rig.manometer.limbs} limbs")
    titles = {"pump": "Pump", "inlet": "Inlet gauge", "outlet": "Outlet gauge"}
    for table, title in (titles | {"mass_flow": "Mass flowmeter"}).items():
        if gauge := getattr(rig, table):
            add(table, table, title, gauge.certificate)
    if not rig.mass_flow and (rig.flowmeter or not rig.pump):
        name = rig.flowmeter and (rig.flowmeter.burette or rig.flowmeter.certificate)
        add("flowmeter", "flowmeter", "Soap-film meter", name)
    if any(column.name == "barometer" for column in blank.levels(rig)):
        add("barometer", "barometer", "Barometer", rig.barometer and rig.barometer.certificate)
    return found


def _sensors(apparatus: Apparatus) -> dict[str, list[Part]]:
    """The temperature sensors, by their places. Each one's `detail` is its number, or "T"."""
    rig: Any = apparatus.rig
    table = rig.temperature
    on_tubes = dict.fromkeys(table.long, "long") | dict.fromkeys(table.short, "short")
    found: dict[str, list[Part]] = {}
    for column, (_, place) in blank.sensors(rig).items():
        digits = column.name.rpartition("_")[2]
        number = int(digits) if digits.isdigit() else None
        name = table.thermocouples if column.kind == "voltage" else None
        status = _status(apparatus, name or thermometry.certificate_of(rig, number)[0])
        where = on_tubes.get(number, place) if place == "cell" else place
        title = f"Thermometer {digits}" if digits.isdigit() else "Thermometer"
        sensor = Part("temperature", title, "T" if number is None else digits, status)
        found.setdefault(where, []).append(sensor)
    return found


def _thermometers(table: Any, sensors: list[Part]) -> Part:
    """One label for all the sensors. It gives their status if they share one."""
    kind = table.type or ""
    if table.thermocouples or len(kind) == 1:
        kind = f"type {kind} thermocouples" if kind else "thermocouples"
    status, *others = dict.fromkeys(sensor.status for sensor in sensors)
    if others:
        states = [sensor.status.state for sensor in sensors]
        worst = next(state for state in ("invalid", "none", "valid") if state in states)
        words = f"{states.count('valid')} of {len(states)} have a valid calibration"
        status = Status(worst, "", words)
    return Part("temperature", "Thermometers", kind, status)


@cache
def _template() -> Template:
    loader = PackageLoader("viscoreduce.reports")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("rig-drawing.svg")


def svg(apparatus: Apparatus, link: Callable[[str], str] | None = None) -> str:
    """The drawing. With `link`, each part leads to the address that this gives for its table."""
    rig: Any = apparatus.rig
    sensors = _sensors(apparatus)
    every_sensor = [one for some in sensors.values() for one in some]
    return _template().render(
        parts=_parts(apparatus),
        sensors=sensors,
        thermometers=_thermometers(rig.temperature, every_sensor),
        order=along_the_flow(rig),
        limbs=rig.manometer.limbs if rig.manometer else 0,
        simulated=rig.simulated,
        link=link,
    )


def picture(apparatus: Apparatus) -> Drawn:
    """The drawing as a block of a document."""
    return Drawn(svg(apparatus), CAPTION.format(day=apparatus.day))
