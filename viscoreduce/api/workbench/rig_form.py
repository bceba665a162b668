"""A rig's file as the texts of a form, and those texts written back into it.

A field is named by its entry's path, as in "tubes.long.length". An entry's further fields follow
a colon: `size`, `as` and `k` for its uncertainty, `1` for the end of a span, and `key0`, `value0`
and so on for pairs.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import count, takewhile
from typing import Any

import tomlkit

from viscoreduce.api.workbench import settings
from viscoreduce.instruments import form
from viscoreduce.instruments.form import Entry as Entry
from viscoreduce.instruments.form import Section as Section
from viscoreduce.messages import InputError, quoted
from viscoreduce.reduction import rig

_WAYS = ("limit", "u", "U")
_PAIRS = ("mapping", "calibrations")


@cache
def sections() -> list[Section]:
    """The rig's tables, as the instruments declare them."""
    return form.sections(rig.schema())


def entries() -> Iterator[tuple[str, Entry]]:
    """Every entry, with the name of its field."""
    return ((entry.name, entry) for section in sections() for entry in section.entries)


def labelled(fault: InputError) -> InputError | None:
    """An error, placed by the labels of the form instead of the file and its key."""
    path = tuple((fault.column or "").split("."))
    for section in sections():
        for entry in section.entries:
            if path[: len(entry.path)] == entry.path:
                return InputError(fault.cause, f"{section.title}, {entry.title}", hint=fault.hint)
        if path == section.path:
            return InputError(fault.cause, section.title, hint=fault.hint)
    return None


def found_at(tables: Any, path: tuple[str, ...]) -> Any:
    """What a file has at a path, if anything."""
    for name in path:
        tables = tables.get(name) if isinstance(tables, Mapping) else None
    return tables


def _texts(name: str, entry: Entry, given: Any) -> dict[str, str]:
    if given is None:
        return {}
    if entry.shape in ("value", "error") and isinstance(given, Mapping):
        way = next((way for way in _WAYS if way in given), "limit")
        parts = {"": given.get("value"), ":size": given.get(way), ":as": way, ":k": given.get("k")}
    elif entry.shape in _PAIRS and isinstance(given, Mapping):
        parts = {}
        for place, (key, value) in enumerate(given.items()):
            parts |= {f":key{place}": key, f":value{place}": value}
    elif entry.shape == "pair" and isinstance(given, list):
        parts = dict(zip(("", ":1"), given, strict=False))
    elif isinstance(given, list):
        parts = {"": ", ".join(map(str, given))}
    else:
        parts = {"": ("yes" if given else "no") if isinstance(given, bool) else given}
    return {name + suffix: str(text) for suffix, text in parts.items() if text is not None}


def texts(tables: Mapping[str, Any]) -> dict[str, str]:
    """The fields that a file's tables fill."""
    found: dict[str, str] = {}
    for name, entry in entries():
        found |= _texts(name, entry, found_at(tables, entry.path))
    return found


def _number_or_text(text: str) -> float | str:
    with suppress(ValueError):
        if re.fullmatch(r"[-+.\deE]+", text):
            return int(text) if re.fullmatch(r"[-+]?\d+", text) else float(text)
    return text


def without_field(given: Any) -> dict[str, Any]:
    """What a file says of an uncertainty that the form cannot change."""
    table = given if isinstance(given, Mapping) else {}
    return {key: table[key] for key in ("dof", "type", "distribution") if key in table}


def _with_uncertainty(typed: Mapping[str, str], name: str, old: Any) -> Any:
    value, size, way, k = (typed.get(name + part, "") for part in ("", ":size", ":as", ":k"))
    if not size:
        return _number_or_text(value) if value else None
    way = way if way in _WAYS else "limit"
    fields = {"value": value, way: size, "k": k if way == "U" else ""}
    table = {key: _number_or_text(text) for key, text in fields.items() if text}
    # What has no field stays, unless a limit takes the place of a u or U, or the other way round.
    if isinstance(old, Mapping) and (way == "limit") == ("limit" in old):
        table |= without_field(old)
    return table


def pairs(typed: Mapping[str, str], name: str) -> list[tuple[str, str]]:
    """The rows of an entry that holds pairs, as they are typed."""
    places = takewhile(lambda place: f"{name}:key{place}" in typed, count())
    return [(typed[f"{name}:key{n}"], typed.get(f"{name}:value{n}", "")) for n in places]


def stated(typed: Mapping[str, str]) -> set[str]:
    """The entries whose fields hold something."""
    filled = (field.partition(":") for field, text in typed.items() if text)
    return {name for name, _, part in filled if not part.startswith(("as", "k"))}


def _mapping(typed: Mapping[str, str], name: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value in pairs(typed, name):
        if key in found or (value and not key):
            cause = f"{quoted(key)} is given twice." if key else f"{quoted(value)} has no name."
            raise InputError(cause, column=name)
        if value:
            found[key] = value
    return found


def _value(typed: Mapping[str, str], name: str, entry: Entry, old: Any) -> Any:
    """An entry as TOML holds it, or None if its fields are empty."""
    text = typed.get(name, "")
    if entry.shape in ("value", "error"):
        return _with_uncertainty(typed, name, old)
    if entry.shape in _PAIRS:
        return _mapping(typed, name) or None
    if entry.shape == "pair":
        ends = [text, typed.get(f"{name}:1", "")]
        return ends if any(ends) else None
    if entry.shape == "flag":
        return text == "yes" if text == "yes" or old is not None else None
    if not text:
        return None
    if entry.shape == "sensors":
        return [_number_or_text(part) for part in re.split(r"[\s,;]+", text) if part]
    return text if entry.shape in ("text", "calibration") else _number_or_text(text)


def _put(tables: Any, path: tuple[str, ...], value: Any) -> None:
    """Set an entry, with the tables that it is in. A table that this empties goes too."""
    name, *rest = path
    if rest:
        if not isinstance(tables.get(name), Mapping):
            inline = isinstance(tables, tomlkit.items.InlineTable)
            tables[name] = tomlkit.inline_table() if inline else tomlkit.table()
        _put(tables[name], tuple(rest), value)
        if not tables[name]:
            del tables[name]
    elif isinstance(value, dict):
        items = (
            f"{tomlkit.key(k).as_string()} = {tomlkit.item(v).as_string()}"
            for k, v in value.items()
        )
        tables[name] = tomlkit.value(f"{{ {', '.join(items)} }}")
    else:
        settings.put(tables, name, value)


def edited(content: bytes, file: str, typed: Mapping[str, str]) -> bytes:
    """The file with the entries that were changed. Those that `typed` lacks stay as they are."""
    tables = settings.document(content, file)
    before = tables.unwrap()
    shown, given = texts(before), {name: text.strip() for name, text in typed.items()}
    sent = {name.partition(":")[0] for name in given}
    for name, entry in entries():
        if name in sent:
            old = found_at(before, entry.path)
            fields = given if entry.shape in _PAIRS else shown | given
            if (new := _value(fields, name, entry, old)) != _value(shown, name, entry, old):
                needs_value = entry.shape == "value" and name != "tubes.end_difference"
                if needs_value and isinstance(new, dict) and "value" not in new:
                    cause = "the value is missing. Type it, or empty its uncertainty too."
                    raise InputError(cause, file, column=name)
                _put(tables, entry.path, new)
    return content if tables.unwrap() == before else settings.written(tables, content)


def with_entries(content: bytes, file: str, changes: Mapping[str, Any]) -> bytes:
    """The file with some entries or tables set, by their names, or with None removed."""
    tables = settings.document(content, file)
    for name, value in changes.items():
        path = tuple(name.split("."))
        if value != found_at(tables, path):
            _put(tables, path, value)
    return settings.written(tables, content)
