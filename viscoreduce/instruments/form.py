"""The rig's tables and entries as a form needs them, from the instruments' own declarations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from viscoreduce.instruments.entries import Holds, RigTable, Stated
from viscoreduce.sheets import units

_PLAIN: dict[Any, str] = {bool: "flag", str: "text", list: "sensors", dict: "mapping"}

_FIRST = ("name", "type", "long", "short", "cell", "pump", "flowmeter", "manometer")

ROLES = {
    "flow": ("pump", "mass_flow", "flowmeter"),
    "drops": ("transducers", "manometer"),
    "level": ("inlet", "outlet", "barometer"),
    "thermometers": ("platinum", "thermocouples", "degrees"),
}
"""The instruments that can fill each role. All but the thermometers have a table of that name."""
_ASSUMED = {"flow": "flowmeter", "drops": "transducers", "level": "barometer"}

_BELONGS_TO = {name: {name} for names in ROLES.values() for name in names} | {
    "gravity": {"manometer"},
    "temperature.manometer": {"manometer"},
    "temperature.pump": {"pump"},
    "temperature.flowmeter": {"flowmeter"},
    "temperature.type": {"platinum", "thermocouples"},
    "temperature.resistance": {"platinum"},
    "temperature.thermocouples": {"thermocouples"},
    "temperature.junction": {"thermocouples"},
    "temperature.emf": {"thermocouples"},
}
"""The tables and entries that mean something only if the rig has one of these instruments."""


@dataclass(frozen=True)
class Entry:
    """One key. Its `shape` is value, error, exact, pair, text, choice, flag, sensor, sensors,
    calibration, calibrations or mapping. `kind` is its kind of unit, and `options` are its choices
    or the kinds of calibration that it may name.
    """

    path: tuple[str, ...]
    title: str
    help: str
    shape: str
    kind: str
    options: tuple[Any, ...]
    required: bool
    default: str

    @property
    def name(self) -> str:
        """The name of its field, as in "tubes.long.length"."""
        return ".".join(self.path)

    def applies_to(self, instruments: set[str]) -> bool:
        """Whether it means something in a rig with these instruments."""
        needs = _BELONGS_TO.get(self.name) or _BELONGS_TO.get(self.path[0])
        return needs is None or bool(needs & instruments)


@dataclass(frozen=True)
class Section:
    """One table, with its own entries. The rig's top level has an empty path."""

    path: tuple[str, ...]
    title: str
    help: str
    entries: list[Entry]

    @property
    def part(self) -> str:
        """The part of the rig that it describes: its outermost table, or "general"."""
        return self.path[0] if self.path else "general"


def _alternatives(annotation: Any) -> list[Any]:
    """The types that a key may have, other than none."""
    if get_origin(annotation) in (None, Literal, list, dict, tuple):
        return [] if annotation is type(None) else [annotation]
    return [kind for part in get_args(annotation) for kind in _alternatives(part)]


def _default(default: Any, kind: str) -> str:
    number = default.value if isinstance(default, Stated) else default
    if isinstance(number, float):
        return f"{number:g} {units.everyday(kind)[0].label}".strip()
    if isinstance(default, tuple):
        return ", ".join(_default(part, kind) for part in default)
    return str(default) if isinstance(default, str | int) and not isinstance(default, bool) else ""


def _entry(path: tuple[str, ...], field: FieldInfo) -> Entry:
    kinds = _alternatives(field.annotation)
    holds = next((item for item in field.metadata if isinstance(item, Holds)), None)
    if holds is None and get_origin(kinds[0]) is Literal:
        options = tuple(option for kind in kinds for option in get_args(kind))
        holds = Holds("choice", options=options)
    holds = holds or Holds(_PLAIN.get(get_origin(kinds[0]) or kinds[0], "sensor"))
    return Entry(
        path,
        field.title or path[-1],
        field.description or "",
        holds.shape,
        holds.kind,
        holds.options,
        field.is_required(),
        _default(field.default, holds.kind),
    )


def _sections(table: type[RigTable], section: Section) -> Iterator[Section]:
    yield section
    # What says which instrument it is, and where, comes before its uncertainties.
    fields = table.model_fields
    for name, field in ({name: fields[name] for name in _FIRST if name in fields} | fields).items():
        kind, path = _alternatives(field.annotation)[0], (*section.path, name)
        if isinstance(kind, type) and issubclass(kind, RigTable):
            inner = Section(path, field.title or name, field.description or "", [])
            yield from _sections(kind, inner)
        elif path != ("format",):
            section.entries.append(_entry(path, field))


def sections(schema: type[RigTable]) -> list[Section]:
    """Every table of a rig: the apparatus first, and the limits for warnings last."""
    found = _sections(schema, Section((), "The rig", "", []))
    order = {"general": -3, "tubes": -2, "temperature": -1, "fluid": 1, "logger": 2, "checks": 3}
    return sorted(found, key=lambda section: order.get(section.part, 0))


def installed(tables: Mapping[str, Any]) -> set[str]:
    """The instruments that a rig's file describes, or leaves a new sheet to assume."""
    found = {name for names in ROLES.values() for name in names if name in tables}
    for role, assumed in _ASSUMED.items():
        if not found.intersection(ROLES[role]):
            found.add(assumed)
    sensors = tables["temperature"] if isinstance(tables.get("temperature"), Mapping) else {}
    if str(sensors.get("type")).startswith("Pt"):
        found.add("platinum")
    else:
        found.add("thermocouples" if sensors.keys() & {"type", "thermocouples"} else "degrees")
    return found | {"barometer"} if "flowmeter" in found else found
