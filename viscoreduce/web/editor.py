"""A sheet's cells as labelled fields, with each fault marked at its cell; and back again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from viscoreduce.api.workbench import contents, editing, grids
from viscoreduce.api.workbench.editing import Field
from viscoreduce.api.workbench.grids import Grid
from viscoreduce.messages import InputError, Notice
from viscoreduce.sheets.sheet import MissingError
from viscoreduce.web import context

_FEWEST_ROWS = 5
_NOT_FOR_PEOPLE = ("kind", "written_by", "log_sha256", "log_checksums")
_SIMULATED = Field("simulated", "Data")
_RUN = [
    Field("rig", "Rig"),
    Field("fluid", "Fluid", "For example N2 or R134a"),
    Field("phase", "Phase"),
    Field("date", "Date", "Year-month-day"),
    Field("operator", "Operator"),
    Field("sample", "Sample", "Its name in the report"),
    Field("customer", "Customer"),
    Field("purpose", "Purpose"),
    Field("received", "Sample received on", "Year-month-day"),
    Field("purity", "Purity", "As stated for the sample"),
    Field("ambient", "Ambient conditions", "For example 21 °C, 45 % humidity"),
    Field("fractions", "Fractions are by", "For a blend such as R32:0.7+R125:0.3"),
    Field("omit", "Corrections to leave out", "Usually none"),
    _SIMULATED,
    Field("note", "Note"),
]
_RARE = ("received", "purity", "ambient", "fractions", "omit", "simulated", "note")
_COLUMNS = [Field(grids.EXCLUDE, "Reason to exclude the row")]
_CHOICES = {
    "phase": {"gas": "gas", "liquid": "liquid"},
    "fractions": {"": "not stated", "mass": "mass", "mole": "mole"},
    "purpose": {"": "a measurement", "check": "a check of the apparatus"},
    "simulated": {"": "measured", "yes": "simulated: made up"},
}


@dataclass(frozen=True)
class Input:
    """One field. It is one of its `choices`, or any text that its `hints` help to type."""

    name: str
    text: str
    label: str
    help: str = ""
    fault: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    hints: Sequence[str] = ()
    hidden: bool = False
    rare: bool = False
    warning: str = ""


@dataclass(frozen=True)
class Editor:
    """The fields above the table, its header, and its rows by number, with some blank ones."""

    keys: list[Input]
    header: list[Input]
    rows: dict[int, list[Input]]
    label_column: int | None = None
    exclude_column: int | None = None
    explained: Sequence[Field] = ()


def _with_choices(key: Field, shown: Input) -> Input:
    """The field, with the list that it is chosen from."""
    lab, shown = context.lab(), replace(shown, rare=key.name in _RARE)
    if key.name == "fluid":
        return replace(shown, hints=editing.known_names())
    if key.names:
        return replace(shown, hints=contents.instruments(lab.chain, key.names))
    options = lab.rigs() if key.name == "rig" else key.choices
    return replace(shown, choices=_CHOICES.get(key.name) or {name: name for name in options})


def grid_from(form: Mapping[str, str]) -> Grid | None:
    """The cells of the fields cell-ROW-COLUMN, with the keys that the fields key-NAME add."""
    grid: Grid = []
    for name, text in form.items():
        kind, *place = name.split("-")
        if kind == "cell" and len(place) == 2 and all(n.isdecimal() and len(n) < 6 for n in place):
            row, column = map(int, place)
            if (row + 1) * (column + 1) > 10 * grids.MOST_EDITED_CELLS:
                raise InputError("the table is too large to edit here. Drop it as a file.")
            grid.extend([] for _ in range(row + 1 - len(grid)))
            grid[row].extend([""] * (column + 1 - len(grid[row])))
            grid[row][column] = text
    added = {name[4:]: text for name, text in form.items() if name.startswith("key-")}
    return grids.tidied(grids.with_keys(grids.tidied(grid), added)) if grid else None


def _fault_of_key(name: str | None, row: int | None, faults: list[InputError]) -> str:
    def concerns(fault: InputError) -> bool:
        if (fault.row and row) or not name:
            return fault.row == row
        return fault.column == name or (isinstance(fault, MissingError) and fault.name == name)

    return " ".join(fault.text for fault in faults if concerns(fault))


def _key_row(
    number: int, cells: list[str], key: Field | None, faults: list[InputError]
) -> list[Input]:
    start = next(place for place, cell in enumerate(cells) if cell.strip())
    name, fields = grids.name_in(cells[start]), []
    fault = _fault_of_key(name, number + 1, faults)
    if name and not cells[start].partition(":")[2].strip():
        plain = key and cells[start].strip(": ").casefold() == name.casefold()
        label = key.label if key and plain else cells[start]
        text, about = "".join(cells[start + 1 : start + 2]), key.help if key else ""
        hidden = name in _NOT_FOR_PEOPLE and not fault
        value = Input(f"cell-{number}-{start + 1}", text, label, about, fault, hidden=hidden)
        fields = [
            Input(f"cell-{number}-{start}", cells[start], "", hidden=True),
            _with_choices(key, value) if key else value,
        ]
        start, fault = start + 2, ""
    return fields + [
        Input(
            f"cell-{number}-{place}",
            cells[place],
            f"Row {number + 1}, cell {place + 1}",
            fault=fault if place == start else "",
            hidden=not cells[place],
        )
        for place in range(start, len(cells))
    ]


def _keys(grid: Grid, form: Sequence[Field], faults: list[InputError]) -> list[Input]:
    """The form's keys in its order, whether the sheet has them yet or not; then any others."""
    grid, beneath = grids.split(grid)
    known, present = {key.name: key for key in form}, grids.names(grid)
    places: dict[str | None, list[Input]] = {name: [] for name in [*known, *beneath]}
    for number, row in enumerate(grid[: grids.header_of(grid)]):
        if row:
            name = grids.name_in(next(cell for cell in row if cell.strip()))
            fields = _key_row(number, row, known.get(name or ""), faults)
            places.setdefault(name if name in known else None, []).extend(fields)
    for key in [*form, *(Field(name, name) for name in beneath if name not in known)]:
        if key.name not in present or key.name in beneath:
            text, fault = beneath.get(key.name, ""), _fault_of_key(key.name, None, faults)
            shown = Input(f"key-{key.name}", text, key.label, key.help, fault)
            places[key.name].append(_with_choices(key, shown))
    return [one for fields in places.values() for one in fields]


def build(
    grid: Grid, kind: str, faults: list[InputError], notices: Sequence[Notice] = ()
) -> Editor:
    """Lay out a run or a calibration, with its `faults` and the cells that `notices` name."""
    form = _RUN if kind == "run" else []
    columns = _COLUMNS + editing.run_columns(context.lab(), grids.key(grid, "rig"))
    if blank := editing.CALIBRATION_FORMS.get(grids.key(grid, "kind").casefold()):
        # A calibration that is made on a rig has the rig's columns, not those of its blank sheet.
        form, columns = [*blank.keys, _SIMULATED], columns + ([] if columns[1:] else blank.columns)
    keys = _keys(grid, form, faults)
    if (start := grids.header_of(grid)) is None:
        return Editor(keys, [], {})
    grid = grids.with_exclude_column(grids.split(grid)[0])
    width = max(map(len, grid[start:]))
    headings = grid[start] + [""] * (width - len(grid[start]))
    names = list(map(grids.name_in, headings))
    titles = {grids.name_in(column.name): column.label for column in columns}
    marks = {
        (f.row - 1, names.index(f.column) if f.column and f.column in names else 0): f.text
        for f in faults
        if f.row and f.row <= len(grid)
    }
    warned = {(row - 1, notice.column): notice.text for notice in notices for row in notice.rows}

    def row_of(number: int) -> list[Input]:
        cells = grid[number] if number < len(grid) else []
        where = "heading" if number == start else f"row {number + 1}"
        return [
            Input(
                f"cell-{number}-{place}",
                cells[place] if place < len(cells) else "",
                f"{headings[place] or f'column {place + 1}'}, {where}",
                titles.get(names[place], "") if names[place] else "",
                marks.get((number, place), ""),
                warning=warned.get((number, names[place] or ""), ""),
            )
            for place in range(width)
        ]

    end = max(len(grid) + 1, start + 1 + _FEWEST_ROWS)
    return Editor(
        keys,
        row_of(start),
        {number + 1: row_of(number) for number in range(start + 1, end)},
        names.index("point") if "point" in names else 0,
        names.index(grids.EXCLUDE) if grids.EXCLUDE in names else None,
        [column for column in columns if column.help and grids.name_in(column.name) in names],
    )
