"""Finding the table's header, which may take three rows: groups, names and units."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from viscoreduce.messages import InputError, quoted
from viscoreduce.sheets import units, vocabulary
from viscoreduce.sheets.grid import Grid, cell_at, filled
from viscoreduce.sheets.numbers import may_be_clock, starts_as_number
from viscoreduce.sheets.vocabulary import KEY_ONLY, KEYS, PROSE, WORDS, heading

_MOST_ROWS_ABOVE = 500  # rows that are not empty
_CERTIFICATE = {"reading", "reference", "U"}
_SAMPLE = 50  # rows that show what a column holds


class ColumnHeading(NamedTuple):
    """A column's position (from 0), its heading as typed, and its unit."""

    place: int
    label: str
    unit: str


@dataclass(frozen=True)
class Header:
    """A table's header, from row index `top` up to `end`. The names are in the row `index`."""

    top: int
    index: int
    end: int
    labels: list[str]
    known: dict[str, ColumnHeading]
    others: list[ColumnHeading]

    @property
    def readings(self) -> list[int]:
        """The places of the columns that hold measurements."""
        return [column.place for name, column in self.known.items() if name not in WORDS]


def is_header(cells: list[str]) -> bool:
    """Whether a row's filled cells name the columns of a table."""
    headings = [heading(cell) for cell in cells]
    if not _CERTIFICATE.issubset(name for name, _ in headings):  # alone, they are ordinary words
        headings = [(None, "") if n in _CERTIFICATE and not u else (n, u) for n, u in headings]
    names = [name for name, _ in headings if name and name not in KEY_ONLY]
    if WORDS.issuperset(names) or (first := headings[0][0]) in KEY_ONLY or _has_numbers(cells[1:2]):
        return False
    if _has_numbers(cells[2:3]) and units.is_everyday(cells[1]):  # "T, K, 300"
        return False
    if first in WORDS - {"point"} and len(cells) == 2:  # "operator, T"
        return first != "note" and bool(headings[1][1])
    return len(names) >= 2 or any(name and unit for name, unit in headings[len(cells) > 1 :])


def _nearest_row(rows: list[list[str]], index: int, step: int) -> int:
    """The next row that is not empty, upwards or downwards; or else this one."""
    others = range(index + step, len(rows) if step > 0 else -1, step)
    return next((other for other in others if filled(rows[other])), index)


def _has_numbers(cells: list[str]) -> bool:
    return any(map(starts_as_number, cells))


def _is_unit_row(cells: list[str]) -> bool:
    bare = [cell.strip("[]() ") for cell in cells]
    known = [cell for cell in bare if cell not in ("1", "-") and units.is_everyday(cell)]
    return bool(known) and not any(starts_as_number(c) and c != "1" and "/" not in c for c in bare)


def _is_group_row(row: list[str], header: list[str]) -> bool:
    """Whether the row just above the header names groups of columns, and is not a key."""
    cells = filled(row)
    if not cells or _has_numbers(cells):
        return False
    name = heading(cells[0])[0]
    if name == "point" or (name and name in (heading(cell)[0] for cell in header)):
        return name == "point" or name not in WORDS
    label = cells[0].replace("=", ":").lstrip("# ").partition(":")[0]
    if (heading(label)[0] or vocabulary.nearest_name(label)) in WORDS | KEYS:
        return False
    return len(cells) > 2 or _margin(row) > _margin(header)


def _margin(row: list[str]) -> int:
    return next(place for place, cell in enumerate(row) if cell.strip())


def find(rows: list[list[str]]) -> int | None:
    """The index of the row that names the table's columns."""
    seen = 0
    for index, row in enumerate(rows):
        cells = filled(row)
        if is_header(cells):  # groups, such as "Temperature" and "Flow", may look like one
            below = filled(rows[lower := _nearest_row(rows, index, 1)])
            named = [c for c in below if heading(c)[0] and not units.is_everyday(c.strip("[]()"))]
            is_group = len(named) > 1 and is_header(below) and not _has_numbers(below)
            return lower if is_group else index
        seen += bool(cells)
        if seen > _MOST_ROWS_ABOVE:
            raise InputError(f"no table header was found in the first {_MOST_ROWS_ABOVE} rows.")
    return None


def _sweep_time(columns: list[ColumnHeading], sample: list[list[str]]) -> list[ColumnHeading]:
    """Of several columns of times, those that hold durations. One headed `time` is preferred."""

    def is_clock(column: ColumnHeading) -> bool:
        numbers = list(filter(starts_as_number, (cell_at(row, column.place) for row in sample)))
        has_unit = units.is_everyday(column.unit, "time") and not column.unit.startswith("h")
        return bool(numbers) and not has_unit and all(map(may_be_clock, numbers))

    timed = [column for column in columns if not is_clock(column)] or columns
    return [c for c in timed if vocabulary.bare(c.label).lower() in ("time", "t")] or timed


def _classify(
    labels: list[str], unit_row: list[str], sample: list[list[str]]
) -> tuple[dict[str, ColumnHeading], list[ColumnHeading]]:
    """The known columns by name, and the others."""
    named: dict[str | None, list[ColumnHeading]] = {}
    for place, (label, below) in enumerate(zip_longest(labels, unit_row, fillvalue="")):
        name, unit = heading(label)
        label, below = label.strip(), below.strip().strip("[]() ")
        if name == "T" and not unit and units.is_everyday(below, "time"):
            name = "time"
        if name in KEY_ONLY:
            raise InputError(f"{name} belongs above the table, as a key.", column=label)
        if name and unit and below not in ("", "-", unit):
            raise InputError(
                f"the column has two units, {quoted(unit)} and {quoted(below)}.", column=name
            )
        named.setdefault(name, []).append(ColumnHeading(place, label, unit or below))
    others = named.pop(None, [])
    if len(clocks := named.get("time", [])) > 1:
        named["time"] = _sweep_time(clocks, sample)
        others += [column for column in clocks if column not in named["time"]]
    for name, (first, *more) in named.items():
        if more and name not in PROSE:
            pair = f"{quoted(first.label)} and {quoted(more[0].label)}"
            raise InputError(f"duplicate column: {pair} are both {name}.", column=name)
    return {str(name): columns[-1] for name, columns in named.items()}, others


def read(grid: Grid) -> Header | None:
    """The header of the grid's table, if it has one."""
    rows = grid.rows
    if (index := find(rows)) is None:
        return None
    labels, top = rows[index], _nearest_row(rows, index, -1)
    if not is_header(filled(rows[top])) and not (
        top == index - 1 and _is_group_row(rows[top], labels)
    ):
        top = index
    if top < index:  # a heading that belongs to no group is merged over both rows
        pairs = zip_longest(rows[top], labels, fillvalue="")
        labels = [own if own.strip() or not heading(above)[0] else above for above, own in pairs]
    below = _nearest_row(rows, index, 1)
    unit_row = rows[below] if below > index and _is_unit_row(filled(rows[below])) else []
    end = (below if unit_row else index) + 1
    try:
        known, others = _classify(labels, unit_row, rows[end : end + _SAMPLE])
    except InputError as error:
        raise error.at(None, grid.numbers[index]) from None
    return Header(top, index, end, labels, known, others)
