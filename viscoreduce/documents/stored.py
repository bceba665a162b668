"""A document as JSON data, and such data as one short string for a record to keep."""

import json
import lzma
from base64 import b64decode, b64encode
from dataclasses import replace
from typing import Any, get_args

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Document, Picture
from viscoreduce.messages import InputError

_KINDS = {kind.__name__: kind for kind in get_args(Block)}


def as_data(document: Document) -> dict[str, Any]:
    """The document's fields. Each block is its `kind` and its fields; plots are drawn."""
    simulated = document.simulated
    blocks = [plots.drawn(b, simulated) if isinstance(b, Picture) else b for b in document.blocks]
    return vars(document) | {"blocks": [{"kind": type(b).__name__, **vars(b)} for b in blocks]}


def from_data(data: dict[str, Any]) -> Document:
    """The inverse of `as_data`."""
    blocks = [
        _KINDS[block["kind"]](**{name: value for name, value in block.items() if name != "kind"})
        for block in data["blocks"]
    ]
    return replace(Document(**data), blocks=blocks)


def pack(data: dict[str, Any]) -> str:
    """JSON, compressed by xz, in base64."""
    text = json.dumps(data, separators=(",", ":"), default=lambda number: number.item())
    return b64encode(lzma.compress(text.encode(), preset=4)).decode()


def unpack(text: str) -> dict[str, Any]:
    """The inverse of `pack`."""
    try:
        return dict(json.loads(lzma.decompress(b64decode(text))))
    except (ValueError, lzma.LZMAError):
        raise InputError("the report that the record holds cannot be unpacked.") from None
