"""Reading a sheet from a file of any format, or from a data frame."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np

from viscoreduce import codes
from viscoreduce.files import read_bytes
from viscoreduce.messages import InputError, blaming, quoted, some, suggestion
from viscoreduce.sheets import delimited, encodings, limits, marks, numbers, seals, writer
from viscoreduce.sheets.grid import Grid, as_text, filled
from viscoreduce.sheets.headings import is_header
from viscoreduce.sheets.layout import arrange
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.vocabulary import heading, unknown_key

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def _with_readings(grids: dict[str, Grid]) -> list[str]:
    if len(grids) == 1:  # nothing to choose, so it need not be arranged twice
        return list(grids)
    names = []
    for name, grid in grids.items():
        try:
            found = arrange(replace(grid, rows=[list(row) for row in grid.rows]))
            if found.rows or found.excluded or "kind" in found.keys:
                names.append(name)
        except InputError as error:
            if error.row:  # the worksheet holds a sheet, although one with an error
                names.append(name)
    return names


def _worksheet(grids: dict[str, Grid], wanted: str | None) -> Grid:
    if wanted is not None:
        if wanted not in grids:
            raise InputError(f"there is no worksheet {quoted(wanted)}. {suggestion(wanted, grids)}")
        return grids[wanted]
    names = _with_readings(grids)
    if len(names) > 1:
        raise InputError(
            f"several worksheets hold readings: {some(names)}. "
            f'Name one after the file, as in "book.xlsx#{names[0]}".'
        )
    return grids[names[0]] if names else next(iter(grids.values()), Grid())


def _grids(content: bytes) -> dict[str, Grid]:
    from viscoreduce.sheets import workbooks  # slow to load

    return workbooks.read(content)


def _grid(content: bytes, worksheet: str | None, name: str = "") -> Grid:
    if seals.is_workbook(content):
        return _worksheet(_grids(content), worksheet)
    text, guessed = encodings.decode(content)
    if re.match(r"\s*<(\?xml|!--|(\w+:)?digitalCalibrationCertificate)", text[:1000]):
        from viscoreduce.sheets import dcc

        return Grid(dcc.grid(text, PureWindowsPath(name).stem), code_page=guessed)
    rows, delimiter = delimited.read(text)
    return Grid(rows, delimiter=delimiter, code_page=guessed)


def cells(content: bytes, worksheet: str | None = None) -> tuple[list[list[str]], str, str | None]:
    """A file's rows as a person sees them, its delimiter, and its code page if that was guessed.

    Saved as CSV they mean the same: a merged cell gets ditto marks, and a struck-out row a reason
    in the column `exclude`.
    """
    grid = _grid(content, worksheet)
    writer.remove_guards(grid.rows)
    with suppress(InputError):  # a faulty header is shown as it is, so that it can be corrected
        marks.spell_out(grid)
    return grid.rows, grid.delimiter, grid.code_page


def worksheet_names(content: bytes) -> list[str]:
    """The worksheets that hold readings; none if this is not a workbook."""
    return _with_readings(_grids(content)) if seals.is_workbook(content) else []


def worksheets(path: Path) -> list[Path]:
    """The path itself, or "book.xlsx#Tuesday" for each of several worksheets of readings."""
    with blaming(path.as_posix()):
        names = worksheet_names(read_bytes(path, limits.FILE_BYTES))
    return [path.with_name(f"{path.name}#{name}") for name in names] if len(names) > 1 else [path]


def _is_edited(sheet: Sheet, checksum: str) -> bool:
    """Whether a column differs from what `steady` wrote. Excluding a row is no edit."""
    name = checksum.partition(":")[0]
    try:
        if name == "date":
            return seals.checksum(name, "", [sheet.date().toordinal()]) != checksum
        column = sheet.layout.columns[name]
        cells = filter(str.strip, [*column.cells, *(row.cells[name] for row in sheet.excluded)])
        read = [numbers.split(cell, sheet.decimal_marks[1]) for cell in cells]
    except (KeyError, InputError):
        return True
    bare = (value for value, unit in read if not unit)
    return seals.checksum(name, column.unit, bare) != checksum


def _sheet(grid: Grid, content: bytes, name: str, date_order: str | None) -> Sheet:
    writer.remove_guards(grid.rows)
    try:
        found = arrange(grid)
        if not found.keys and not found.columns:
            raise InputError("no keys and no table were found. Is this a viscoreduce sheet?")
    except InputError as error:
        cause = error.cause + encodings.advice(grid.code_page)
        raise InputError(cause, name, error.row, error.column, error.hint) from None
    if found.excluded and not found.rows:
        raise InputError("every row is excluded or struck out, so no readings are left.", name)
    if grid.code_page:
        found.notices.append(encodings.warning(grid.code_page))
    sheet = Sheet(name, seals.digest(content), found, date_order, content)
    stated = sheet.text("log_checksums", "").split()
    if edited := [entry.partition(":")[0] for entry in stated if _is_edited(sheet, entry)]:
        message = (
            f"this sheet was made from the log {sheet.text('log', '')}. Then values were edited or "
            f"deleted by hand, in: {some(edited)}."
        )
        found.warn(codes.EDITED_LOG, message)
    return sheet


def parse(
    content: bytes, name: str, date_order: str | None = None, worksheet: str | None = None
) -> Sheet:
    """The sheet in a file's content. `name` is what messages call it."""
    with blaming(name):
        return _sheet(_grid(content, worksheet, name), content, name, date_order)


def from_frame(
    frame: "pd.DataFrame", keys: Mapping[str, object], name: str, date_order: str | None = None
) -> Sheet:
    """A data frame as the table of a sheet with these keys. Its rows are numbered from 1."""

    def text(value: object) -> str:
        if isinstance(value, list | tuple | set | frozenset):
            return ", ".join(map(str, value))
        if value is None:
            return ""
        return as_text(value.item() if isinstance(value, np.generic) else value)

    for key in keys:
        if heading(key)[0] is None:
            raise InputError(unknown_key(key), name)
    if any(label is not None and label not in frame.columns for label in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    top = [*([key, text(value)] for key, value in keys.items()), [], list(map(str, frame.columns))]
    if not is_header(filled(top[-1])):
        raise InputError('give the columns headings such as "dp_long [cm]" or "T [K]".', name)
    rows = [*top, *(list(map(text, row)) for row in values)]
    grid = Grid(rows, [*[0] * len(top), *range(1, len(values) + 1)])
    return _sheet(grid, writer.to_csv(rows), name, date_order)


def file_of(path: Path) -> tuple[Path, str | None]:
    """The file and the worksheet that "book.xlsx#Tuesday" names."""
    for mark in re.finditer("#", path.name):
        stem, worksheet = path.name[: mark.start()], path.name[mark.end() :]
        if stem.lower().endswith(SUFFIXES) and not path.exists():
            return path.with_name(stem), worksheet
    return path, None


def read(path: Path, date_order: str | None = None, name: str | None = None) -> Sheet:
    """The sheet in a CSV, TSV, xlsx, xls or ods file."""
    file, worksheet = file_of(path)
    content = read_bytes(file, limits.FILE_BYTES)
    return parse(content, name or path.as_posix(), date_order, worksheet)
