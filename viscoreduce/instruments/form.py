"""The rig's tables and entries as a form needs them, from the instruments' own declarations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from viscoreduce.instruments.entries import Holds, RigTable, Stated
from viscoreduce.sheets import units

_PLAIN: dict[Any, str] = {bool: "flag", str: "text", list: "sensors", dict: "mapping"}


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


@dataclass(frozen=True)
class Section:
    """One table, with its own entries. The rig's top level has an empty path."""

    path: tuple[str, ...]
    title: str
    help: str
    optional: bool
    entries: list[Entry]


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
        holds = Holds(
            "choice", options=tuple(option for kind in kinds for option in get_args(kind))
        )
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
    for name, field in table.model_fields.items():
        kind, path = _alternatives(field.annotation)[0], (*section.path, name)
        if isinstance(kind, type) and issubclass(kind, RigTable):
            optional = field.default is None
            yield from _sections(
                kind, Section(path, field.title or name, field.description or "", optional, [])
            )
        elif path != ("format",):
            section.entries.append(_entry(path, field))


def sections(schema: type[RigTable]) -> list[Section]:
    """Every table of a rig: the apparatus first, and the limits for warnings last."""
    found = _sections(schema, Section((), "The rig", "", False, []))
    first = {(): 0, ("tubes",): 1, ("temperature",): 2, ("fluid",): 4, ("checks",): 5}
    return sorted(found, key=lambda section: first.get(section.path[:1], 3))
