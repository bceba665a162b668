"""A document as JSON data, and such data as one short string for a record to keep."""

import json
import lzma
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Document, Picture
from viscoreduce.messages import InputError
from viscoreduce.sheets import limits

_LARGEST = 3 * limits.UNPACKED_BYTES  # bytes of JSON: the pages of about 400,000 rows
_DICTIONARY = 50_000_000  # bytes of memory for unpacking; `pack` needs 5 MB
_KINDS = {kind.__name__: kind for kind in get_args(Block)}


def with_plots_drawn(document: Document) -> Document:
    """The same document, which no longer needs the results that its plots show."""
    blocks: list[Block] = [
        plots.drawn(b, document.simulated) if isinstance(b, Picture) else b for b in document.blocks
    ]
    return replace(document, blocks=blocks)


def as_data(document: Document) -> dict[str, Any]:
    """The document's fields. Each block is its `kind` and its fields; plots are drawn."""
    blocks = with_plots_drawn(document).blocks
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
    if len(text) > _LARGEST:
        raise InputError("this is too large for one record. Issue the runs as several reports.")
    return b64encode(lzma.compress(text.encode(), preset=4)).decode()


def unpack(text: str) -> dict[str, Any]:
    """The inverse of `pack`. It stops at the size that `pack` allows."""
    with suppress(ValueError, TypeError, RecursionError, lzma.LZMAError):
        unpacker = lzma.LZMADecompressor(memlimit=_DICTIONARY)
        content = unpacker.decompress(b64decode(text), _LARGEST + 1)
        if unpacker.eof:
            return dict(json.loads(content))
    raise InputError(
        "the pages in this record cannot be unpacked: they are damaged or too large. "
        "Restore the record from a backup."
    )
