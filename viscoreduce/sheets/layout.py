"""A sheet's parts: its keys, its columns, and the rows that are left out."""

from bisect import bisect
from dataclasses import dataclass, field

from viscoreduce.messages import Notice
from viscoreduce.sheets.encodings import narrow


@dataclass(frozen=True)
class KeyRow:
    """A `key,value` row."""

    label: str
    text: str
    unit: str
    row: int


@dataclass(frozen=True)
class SheetColumn:
    """A column of the table. Ditto marks have been replaced by the cells that they repeat."""

    label: str
    unit: str
    cells: list[str]


@dataclass(frozen=True)
class Excluded:
    """A row that is left out, with its point's label and its cells by column."""

    row: int
    point: str
    reason: str
    cells: dict[str, str] = field(default_factory=dict)


@dataclass
class Layout:
    """A sheet's parts. `rows` numbers the table's rows as a spreadsheet program would."""

    keys: dict[str, KeyRow] = field(default_factory=dict)
    columns: dict[str, SheetColumn] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    header_row: int | None = None
    broken_rows: dict[int, str] = field(default_factory=dict)  # the cause, by the row's index
    other_columns: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    dead: set[str] = field(default_factory=set)  # sensors that are logged, but give no reading
    code_page: str | None = None

    def labels(self) -> list[str]:
        """The label of each row's point. Without labels, rows are numbered, excluded ones too."""
        rows = self.rows if self.header_row is not None else [0]
        if key := self.keys.get("point"):
            return [key.text] * len(rows)
        cells = self.columns["point"].cells if "point" in self.columns else []
        if any(map(str.strip, cells)):
            typed = (" ".join(narrow(cell).split()) for cell in cells)
            return [label or f"row {row}" for label, row in zip(typed, rows, strict=True)]
        excluded = [one.row for one in self.excluded]
        return [str(place + bisect(excluded, row)) for place, row in enumerate(rows, 1)]
