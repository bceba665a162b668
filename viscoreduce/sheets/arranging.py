"""Sorting a sheet's cells into keys and a table, among its titles, gaps and notes."""

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import cell_formatting, headings, marks, numbers, table
from viscoreduce.sheets.grid import Grid, filled
from viscoreduce.sheets.layout import Excluded, Layout
from viscoreduce.sheets.vocabulary import HARMLESS


def _leave_out(layout: Layout, cells: list[str]) -> None:
    """Take the rows that the column `exclude` marks out of the table."""
    reasons = {i: " ".join(mark.split()) for i, mark in enumerate(cells) if marks.excludes(mark)}
    labels = layout.labels()
    by_reason: dict[str, list[Excluded]] = {}
    for index, reason in reasons.items():
        if index in layout.broken_rows and reason.isdigit():  # the digits after a decimal comma
            continue
        row = {name: column.cells[index] for name, column in layout.columns.items()}
        layout.excluded.append(Excluded(layout.rows[index], labels[index], reason, row))
        by_reason.setdefault(reason, []).append(layout.excluded[-1])
    for reason, rows in by_reason.items():
        message = f"{_rows_are([one.row for one in rows])} excluded: {quoted(reason, 200)}."
        points = tuple(dict.fromkeys(one.point for one in rows))
        layout.notices.append(Notice(codes.EXCLUDED_ROW, message, points=points))
    left_out = {one.row for one in layout.excluded}
    kept = [index for index, number in enumerate(layout.rows) if number not in left_out]
    broken = layout.broken_rows
    layout.broken_rows = {new: broken[old] for new, old in enumerate(kept) if old in broken}
    layout.rows = [layout.rows[index] for index in kept]
    for column in layout.columns.values():
        column.cells[:] = [column.cells[index] for index in kept]


def _rows_are(numbers: list[int]) -> str:
    return f"rows {some(numbers)} are" if len(numbers) > 1 else f"row {numbers[0]} is"


def _warn_of_hidden_rows(layout: Layout, hidden: set[int]) -> None:
    labels = {
        n: label for n, label in zip(layout.rows, layout.labels(), strict=False) if n in hidden
    }
    used = sorted({*labels, *(e.row for e in layout.keys.values() if e.row in hidden)})
    if used:
        message = (
            f"{_rows_are(used)} hidden in the workbook, but used. To leave a row out, "
            "strike it out or write a reason in a column headed exclude."
        )
        points = tuple(dict.fromkeys(labels.values()))
        layout.notices.append(Notice(codes.HIDDEN_ROW, message, points=points))


def _warn_of_clock_times(layout: Layout) -> None:
    column = layout.columns.get("time")
    if column and ":" not in column.unit and numbers.advance_like_a_clock(column.cells):
        message = (
            f"the column {quoted(column.label)} is read as durations in minutes and seconds, but "
            'it looks like times of day. If they are durations, use the heading "time [mm:ss]".'
        )
        layout.notices.append(Notice(codes.CLOCK_TIME, message))


def _resolve_key_and_column(layout: Layout) -> None:
    """Where a name is both a key and a column, keep the one that is meant."""
    for name in sorted(layout.keys.keys() & layout.columns.keys()):
        key = layout.keys[name]
        if not filled(layout.columns[name].cells):
            del layout.columns[name]
        elif name == "time" and (
            "time" not in key.label.lower() or (not key.unit and numbers.may_be_clock(key.text))
        ):  # the whole run's duration, or when it began
            del layout.keys[name]
            layout.notices.append(
                Notice(codes.PASSED_OVER, f"{quoted(key.label)}, in row {key.row}, is not used.")
            )
        elif name not in HARMLESS:
            cause = f"{name} is both a key and a column. Keep one."
            raise InputError(cause, row=key.row, column=name)


def arrange(grid: Grid) -> Layout:
    """Sort a grid of cells into keys and columns. A warning names whatever is ignored."""
    layout = Layout(notices=cell_formatting.apply(grid), code_page=grid.code_page)
    header = headings.read(grid)
    above = grid.rows[: header.top if header else None]
    if not header:
        table.check_not_transposed(above, grid.numbers)
    ignored = []
    for number, cells in zip(grid.numbers, map(filled, above), strict=False):
        if cells and not table.add_key(layout, cells, number) and len(cells) > 1:
            ignored.append(number)
    if header:
        ignored += table.read(layout, grid, header)
    _resolve_key_and_column(layout)
    if exclude := layout.columns.pop("exclude", None):
        _leave_out(layout, exclude.cells)
    _warn_of_clock_times(layout)
    if grid.hidden:
        _warn_of_hidden_rows(layout, grid.hidden)
    if ignored:
        message = f"{_rows_are(ignored)} not used: no key or readings were found there."
        layout.notices.append(Notice(codes.PASSED_OVER, message))
    return layout
