"""Writing sheets as CSV, in a form that is safe to open in a spreadsheet program."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from viscoreduce.sheets import seals
from viscoreduce.sheets.encodings import plain

_NUMERIC = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?(?: [\w°µ/%·³ ]+)?")
_GUARD = re.compile(r"^ *'(?=\s*[-=+@])")


def _guarded(cell: object) -> object:
    """Text that a spreadsheet program would run as a formula gets an apostrophe before it."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if _NUMERIC.fullmatch(cell.strip()) else "'" + cell
    return cell


def remove_guards(rows: list[list[str]]) -> None:
    """Remove the apostrophes that guard text, so that a written sheet reads back as it was."""
    for row in rows:
        if "'" in "".join(row):
            row[:] = [_GUARD.sub("", cell) if "'" in cell else cell for cell in row]


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if anything is not ASCII."""
    buffer = io.BytesIO()
    stream = io.TextIOWrapper(buffer, "utf-8", newline="")
    writer = csv.writer(stream, lineterminator="\n")
    for row in rows:
        writer.writerow([_guarded(plain(c)) if isinstance(c, str) else c for c in row])
    stream.flush()
    content = buffer.getvalue()
    return content if content.isascii() else codecs.BOM_UTF8 + content


def to_sheet(keys: Mapping[str, object], table: Iterable[Sequence[object]]) -> bytes:
    """Keys and a table as CSV with a seal, which shows whether somebody edits it later."""
    return seals.sealed(to_csv(chain(keys.items(), [("written_by", seals.BLANK), ()], table)))
