"""A sheet's cells as an editor holds them, and the changes that it makes to them."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

from viscoreduce.messages import InputError
from viscoreduce.sheets import headings, vocabulary

Grid: TypeAlias = list[list[str]]
MOST_EDITED_CELLS = 10_000
EXCLUDE = "exclude"
_KEYS = vocabulary.KEYS | vocabulary.WORDS
_PRESCANNED = 15_000  # characters: the search for keys such as `replaces` reads only a file's start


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
    return set(filter(None, map(name_in, cells))) | split(grid)[1].keys()


def is_calibration(present: Collection[str]) -> bool:
    """Whether these keys and columns are a calibration sheet's, and not a run's."""
    return "kind" in present and ("instrument" in present or "rig" not in present)


def key(grid: Grid, name: str) -> str:
    """The text that follows a key's name."""
    for row in grid[: header_of(grid)]:
        cells = [cell.strip() for cell in row if cell.strip()]
        if cells and name_in(cells[0]) == name:
            return cells[1] if len(cells) > 1 else cells[0].partition(":")[2].strip()
    return split(grid)[1].get(name, "")


def split(grid: Grid) -> tuple[Grid, dict[str, str]]:
    """The grid without the keys that `with_keys` has put beneath its table, and those keys."""
    end = len(grid)
    while end and len(grid[end - 1]) == 2 and grid[end - 1][0] in _KEYS:
        end -= 1
    beneath = {row[0]: row[1] for row in grid[end:]}
    is_apart = 0 < len(beneath) == len(grid) - end and end > 0 and not grid[end - 1]
    if is_apart and header_of(grid[:end]) is not None:
        return grid[: end - 1], beneath
    return grid, {}


def with_keys(grid: Grid, keys: Mapping[str, str]) -> Grid:
    """With more keys. Empty ones are left out.

    Messages and reports name rows by their numbers, so the table should not move. A new key takes
    the row of an empty one, or else goes beneath the table.
    """
    grid, beneath = split([list(row) for row in grid])
    new = [[name, text] for name, text in (beneath | dict(keys)).items() if text.strip()]
    start = header_of(grid)
    if start is None or sum(len(cell) + 1 for row in grid for cell in row) > _PRESCANNED:
        end = max((number + 1 for number, row in enumerate(grid[:start]) if row), default=0)
        return [*grid[:end], *new, *grid[end:]]
    for row in grid[:start]:
        if new and len(row) == 1 and row[0] in _KEYS:
            row[:] = new.pop(0)
    return [*grid, [], *new] if new else grid


def without_keys(grid: Grid, unwanted: Collection[str]) -> Grid:
    """With the rows that hold only one of these keys left blank."""
    grid, beneath = split(grid)
    above = grid[: header_of(grid)]

    def stays(row: list[str]) -> bool:
        cells = [cell for cell in row if cell.strip()]
        return not cells or len(cells) > 2 or name_in(cells[0]) not in unwanted

    rows = [*(row if stays(row) else [] for row in above), *grid[len(above) :]]
    return with_keys(rows, {name: text for name, text in beneath.items() if name not in unwanted})


def _exclude_column(grid: Grid, start: int) -> int | None:
    places = (place for place, cell in enumerate(grid[start]) if name_in(cell) == EXCLUDE)
    return next(places, None)


def with_exclude_column(grid: Grid) -> Grid:
    """With a column `exclude`, unless a wider header would hide a row that a comma has split."""
    start = header_of(grid)
    if start is None or _exclude_column(grid, start) is not None:
        return grid
    if max(map(len, grid[start:])) > len(grid[start]):
        return grid
    return [*grid[:start], [*grid[start], EXCLUDE], *grid[start + 1 :]]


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
