"""Sorting a sheet's cells into keys and a table, among its titles, gaps and notes."""

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import cell_formatting as looks
from viscoreduce.sheets import headings, keys, table, times
from viscoreduce.sheets import marks as habits
from viscoreduce.sheets.grid import Grid, filled
from viscoreduce.sheets.layout import Excluded, Layout
from viscoreduce.sheets.vocabulary import HARMLESS


def _leave_out(layout: Layout, marks: list[str]) -> None:
    """Take the rows that the column `exclude` marks out of the table."""
    reasons = {i: " ".join(mark.split()) for i, mark in enumerate(marks) if habits.excludes(mark)}
    labels = layout.labels()
    by_reason: dict[str, list[Excluded]] = {}
    for index, reason in reasons.items():
        if index in layout.broken_rows and reason.isdigit():  # half of a number, pushed along
            continue
        cells = {name: column.cells[index] for name, column in layout.columns.items()}
        layout.excluded.append(Excluded(layout.rows[index], labels[index], reason, cells))
        by_reason.setdefault(reason, []).append(layout.excluded[-1])
    for reason, rows in by_reason.items():
        message = f"{_rows_are([one.row for one in rows])} excluded: {quoted(reason, 200)}."
        points = tuple(dict.fromkeys(one.point for one in rows))
        layout.notices.append(Notice(codes.EXCLUDED_ROW, message, points=points))
    gone = {one.row for one in layout.excluded}
    kept = [index for index, number in enumerate(layout.rows) if number not in gone]
    broken = layout.broken_rows
    layout.broken_rows = {new: broken[old] for new, old in enumerate(kept) if old in broken}
    layout.rows = [layout.rows[index] for index in kept]
    for column in layout.columns.values():
        column.cells[:] = [column.cells[index] for index in kept]


def _rows_are(numbers: list[int]) -> str:
    return f"rows {some(numbers)} are" if len(numbers) > 1 else f"row {numbers[0]} is"


def _tell_hidden(layout: Layout, hidden: set[int]) -> None:
    labels = {
        n: label for n, label in zip(layout.rows, layout.labels(), strict=False) if n in hidden
    }
    layout.hidden = sorted({*labels, *(e.row for e in layout.keys.values() if e.row in hidden)})
    if layout.hidden:
        message = (
            f"{_rows_are(layout.hidden)} hidden in the workbook, but used. To leave a row out, "
            "strike it out or give a reason in a column headed exclude."
        )
        points = tuple(dict.fromkeys(labels.values()))
        layout.notices.append(Notice(codes.HIDDEN_ROW, message, points=points))


def _tell_clock(layout: Layout) -> None:
    column = layout.columns.get("time")
    if column and ":" not in column.unit and times.advance_like_a_clock(column.cells):
        message = (
            f"the column {quoted(column.label)} is read as the sweeps' minutes and seconds, but "
            'advances like the time of day. If they are sweeps, head it "time [mm:ss]".'
        )
        layout.notices.append(Notice(codes.CLOCK_TIME, message))


def _settle_twins(layout: Layout) -> None:
    """Where a name is both a key and a column, keep the one that is meant."""
    for name in sorted(layout.keys.keys() & layout.columns.keys()):
        key = layout.keys[name]
        if not filled(layout.columns[name].cells):
            del layout.columns[name]
        elif name == "time" and (
            "time" not in key.label.lower() or (not key.unit and times.may_be_clock(key.text))
        ):  # the whole run's duration, or when it began
            del layout.keys[name]
            layout.notices.append(
                Notice(codes.PASSED_OVER, f"{quoted(key.label)}, in row {key.row}, is not used.")
            )
        elif name not in HARMLESS:
            cause = f"{name} is both a key and a column. Keep one."
            raise InputError(cause, row=key.row, column=name)


def arrange(grid: Grid) -> Layout:
    """Sort a grid of cells into keys and columns. Whatever is passed over is named in a notice."""
    layout = Layout(notices=looks.apply(grid), code_page=grid.code_page)
    header = headings.read(grid)
    above = grid.rows[: header.top if header else None]
    if not header:
        keys.check_upright(above, grid.numbers)
    passed = []
    for number, cells in zip(grid.numbers, map(filled, above), strict=False):
        if cells and not keys.add(layout, cells, number) and len(cells) > 1:
            passed.append(number)
    if header:
        passed += table.read(layout, grid, header)
    _settle_twins(layout)
    if marks := layout.columns.pop("exclude", None):
        _leave_out(layout, marks.cells)
    _tell_clock(layout)
    if grid.hidden:
        _tell_hidden(layout, grid.hidden)
    if passed:
        message = f"{_rows_are(passed)} neither a key nor readings: not used."
        layout.notices.append(Notice(codes.PASSED_OVER, message))
    return layout
