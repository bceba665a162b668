"""A sheet's cells as an editor holds them, and the changes that it makes to them."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from viscoreduce.messages import InputError
from viscoreduce.sheets import headings, vocabulary

Grid: TypeAlias = list[list[str]]
MOST_EDITED_CELLS = 10_000
EXCLUDE = "exclude"


def name_in(cell: str) -> str | None:
    """The key or column that a cell names, also as in "fluid: N2"."""
    return vocabulary.heading(cell)[0] or vocabulary.heading(cell.partition(":")[0])[0]


def header_of(grid: Grid) -> int | None:
    """The index of the table's header, if there is a table."""
    try:
        return headings.find(grid)
    except InputError:
        return None


def names(grid: Grid) -> set[str]:
    """The keys and columns that there are."""
    start = header_of(grid)
    cells = (cell for row in grid[: None if start is None else start + 1] for cell in row)
    return set(filter(None, map(name_in, cells)))


def is_calibration(present: Collection[str]) -> bool:
    """Whether these keys and columns are a calibration sheet's, and not a run's."""
    return "kind" in present and ("instrument" in present or "rig" not in present)


def key(grid: Grid, name: str) -> str:
    """The text that follows a key's name."""
    for row in grid[: header_of(grid)]:
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells and name_in(cells[0]) == name:
            return cells[1] if len(cells) > 1 else cells[0].partition(":")[2].strip()
    return ""


def with_keys(grid: Grid, keys: Mapping[str, str]) -> Grid:
    """With more keys, after those that it has. Empty ones are left out."""
    above = grid[: header_of(grid)]
    end = max((number + 1 for number, row in enumerate(above) if row), default=0)
    return [
        *grid[:end],
        *([name, text] for name, text in keys.items() if text.strip()),
        *grid[end:],
    ]


def without_keys(grid: Grid, unwanted: Collection[str]) -> Grid:
    """Without the rows that hold only one of these keys."""
    above = grid[: header_of(grid)]

    def stays(row: list[str]) -> bool:
        cells = [cell for cell in row if cell.strip()]
        return not cells or len(cells) > 2 or name_in(cells[0]) not in unwanted

    return [*filter(stays, above), *grid[len(above) :]]


def _exclude_column(grid: Grid, start: int) -> int | None:
    places = (place for place, cell in enumerate(grid[start]) if name_in(cell) == EXCLUDE)
    return next(places, None)


def with_exclusions(grid: Grid, reasons: Mapping[int, str]) -> Grid:
    """With a column `exclude`, which has these reasons, by the rows' numbers from 1."""
    if (start := header_of(grid)) is None:
        return grid
    grid = [list(row) for row in grid]
    if (place := _exclude_column(grid, start)) is None:
        place = max(map(len, grid[start:]))
        if place > len(grid[start]) and not reasons:
            return grid  # a wider header would hide that a decimal comma has split a row
        reasons = {start + 1: EXCLUDE, **reasons}
    for number, reason in reasons.items():
        row = grid[number - 1]
        row.extend([""] * (place + 1 - len(row)))
        row[place] = reason
    return grid


def tidied(grid: Grid) -> Grid:
    """Without trailing blanks or an empty column `exclude`, and with one line in each cell."""
    rows = [[" ".join(cell.splitlines()) for cell in row] for row in grid]
    start = header_of(rows)
    if start is not None and (place := _exclude_column(rows, start)) is not None:
        reasons = "".join(row[place] for row in rows[start + 1 :] if place < len(row))
        if not reasons.strip():
            rows[start:] = [row[:place] + row[place + 1 :] for row in rows[start:]]
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
    while rows and not rows[-1]:
        rows.pop()
    return rows
