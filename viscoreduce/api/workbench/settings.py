"""Changing `lab.toml` and other TOML files, with their comments kept."""

import re
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from viscoreduce import files
from viscoreduce.lab.folder import SETTINGS, Lab
from viscoreduce.messages import InputError
from viscoreduce.sheets import dates, encodings, limits, settings
from viscoreduce.sheets.seals import digest

_COMMENT = re.compile(r"""(?:[^#"']|"(?:\\.|[^"\\])*"|'[^']*')*(#.*)""")


class ChangedError(InputError):
    """Somebody else has changed a file since its form was opened."""


def content_of(lab: Lab, path: Path) -> bytes:
    """A file's bytes, or none if it does not exist."""
    return files.read_bytes(path, limits.SETTINGS_BYTES) if lab.checked(path).exists() else b""


def check_unchanged(content: bytes, seen: str, name: str) -> None:
    """Refuse to write over what the person has not `seen`."""
    if seen and seen != digest(content):
        raise ChangedError(
            "the file has changed since this form was opened. Discard the draft to see the file "
            "as it is now, or save again to replace it with what you see here.",
            name,
        )


def _lines(content: bytes) -> list[str]:
    text = encodings.decode(content)[0] if content else ""
    return re.split(r"\r\n?|\n", text.replace("\xa0", " "))


def document(content: bytes, name: str) -> tomlkit.TOMLDocument:
    """A file with its comments and layout."""
    try:
        return tomlkit.parse("\n".join(_lines(content)))
    except TOMLKitError as error:
        raise InputError(f"this is not valid TOML: {error}.", name) from None


def written(tables: tomlkit.TOMLDocument, before: bytes) -> bytes:
    """The file again. A line that has gone with a comment on it is left in, commented out."""
    text = tables.as_string()
    old, new, lines = _lines(before), text.split("\n"), []
    for _, start, end, new_start, new_end in SequenceMatcher(None, old, new, False).get_opcodes():
        for line in old[start:end]:
            if (comment := _COMMENT.match(line)) and comment[1].strip() not in text:
                lines.append(line if line.lstrip().startswith("#") else f"# {line}")
        lines += new[new_start:new_end]
    return ("\r\n" if b"\r\n" in before else "\n").join(lines).encode()


def put(table: MutableMapping[str, Any], key: str, value: Any) -> None:
    """Set a key, or with None remove it. A value that stays the same is not written again."""
    if value is None:
        table.pop(key, None)
    elif table.get(key) != value:
        table[key] = value


def of_lab(lab: Lab) -> tuple[dict[str, str], str]:
    """The keys of `lab.toml` as text, and its version."""
    content = content_of(lab, lab.root / "lab.toml")
    found = settings.parse(content, "lab.toml")[0] if content else {}
    texts = {
        key: "\n".join(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in found.items()
    }
    with suppress(KeyError, InputError):
        texts["date_order"] = dates.parse_order(texts["date_order"])
    return texts, digest(content)


def save_lab(lab: Lab, typed: Mapping[str, str], seen: str) -> None:
    """Write the keys of `lab.toml` that have changed. An empty one is removed."""
    path = lab.root / "lab.toml"
    content, before = content_of(lab, path), of_lab(lab)[0]
    check_unchanged(content, seen, path.name)
    tables = document(content, path.name)
    for key in SETTINGS:
        text = "\n".join(typed.get(key, before.get(key, "")).strip().splitlines())
        if key == "date_order" and text:
            dates.parse_order(text)
        if key == "country" and not re.fullmatch("([A-Za-z]{2})?", text):
            raise InputError('give the country as its two letters, such as "DE".')
        if text != before.get(key, ""):
            put(tables, key, text.splitlines() if "\n" in text else text or None)
    files.write_atomically(path, written(tables, content))
