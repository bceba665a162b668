"""Results as JSON text."""

import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

_BATCH = 2000  # rows


def as_rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """An object for each row of some columns, which are lists or arrays."""
    lists = (
        values.tolist() if hasattr(values, "tolist") else values for values in columns.values()
    )
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def row_batches(columns: dict[str, Any]) -> Iterator[list[dict[str, Any]]]:
    """The same objects, a few at a time, so that those of a long table are never all in memory."""
    for start in range(0, len(next(iter(columns.values()))), _BATCH):
        yield as_rows({key: values[start : start + _BATCH] for key, values in columns.items()})


def _text(value: Any) -> str:
    text = orjson.dumps(value, lambda array: array.tolist(), orjson.OPT_SERIALIZE_NUMPY).decode()
    if text.isascii():
        return text
    return re.sub(r"[^\x00-\x7f]+", lambda match: json.dumps(match[0])[1:-1], text)


def pieces(content: dict[str, Any]) -> Iterator[str]:
    """One object, piece by piece. A value that is an iterator gives a list's items in batches."""
    for place, (key, value) in enumerate(({"format": 1} | content).items()):
        yield f"{',' if place else '{'}{_text(key)}:"
        if isinstance(value, Iterator):
            yield "["
            for number, batch in enumerate(value):
                yield ("," if number else "") + _text(batch)[1:-1]
            yield "]"
        else:
            yield _text(value)
    yield "}\n"


def render(content: dict[str, Any]) -> str:
    """One object, in ASCII. What is not a finite number is null."""
    return "".join(pieces(content))
