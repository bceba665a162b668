"""Checksums of a sheet's logged columns, which show whether a value was later edited by hand.

They depend on the numbers and units alone. Saving the sheet in a spreadsheet program, sorting it,
adding keys or remarks, and excluding rows change nothing.
"""

from collections.abc import Iterable, Mapping
from hashlib import sha256

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, some
from viscoreduce.sheets import numbers, vocabulary
from viscoreduce.sheets.sheet import Sheet

KEY = "log_checksums"


def _checksum(unit: str, values: Iterable[float]) -> str:
    texts = sorted(f"{value + 0.0:.12g}" for value in values)
    return sha256(" ".join([unit, *texts]).encode()).hexdigest()[:8]


def of(columns: Mapping[str, list[float]]) -> str:
    """The value of the key, for the numbers under each heading."""
    named = ((*vocabulary.heading(heading), values) for heading, values in columns.items())
    return " ".join(f"{name}:{_checksum(unit, values)}" for name, unit, values in named)


def _is_unchanged(sheet: Sheet, name: str, checksum: str) -> bool:
    if not (column := sheet.layout.columns.get(name)):
        return False
    cells = filter(str.strip, [*column.cells, *(row.cells[name] for row in sheet.excluded)])
    try:
        read = [numbers.split(cell, sheet.decimal_marks[1]) for cell in cells]
    except InputError:
        return False
    has_units = any(unit for _, unit in read)
    return not has_units and _checksum(column.unit, (value for value, _ in read)) == checksum


def edits(sheet: Sheet) -> list[Notice]:
    """A warning that names the columns that differ from what `steady` wrote."""
    stated = (entry.partition(":") for entry in sheet.text(KEY, "").split())
    edited = [name for name, _, checksum in stated if not _is_unchanged(sheet, name, checksum)]
    message = (
        f"values of {some(edited)} were edited or deleted by hand, so they are no longer the "
        f"block means of the log {sheet.text('log', '')}."
    )
    return [Notice(codes.EDITED_LOG, message)] if edited else []
