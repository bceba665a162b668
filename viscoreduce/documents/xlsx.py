"""Tables as an xlsx workbook, with numbers as numbers and text as text."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from typing import Any

from viscoreduce.documents.blocks import SIMULATED
from viscoreduce.sheets.encodings import plain

Rows = Iterable[Sequence[Any]]


class Bold(list[Any]):
    """A row of headings."""


@contextmanager
def new_workbook(stream: io.BytesIO) -> Iterator[Any]:
    """A workbook in which no text turns into a formula or a link."""
    import xlsxwriter

    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, options) as book:
        yield book


def _mark(page: Any, mark: str) -> None:
    """Show a mark in a text box above the headings, so that no cell moves for other programs."""
    page.set_row(0, 36)
    font = {"bold": True, "color": "#b42318"}
    box = {"width": 900, "height": 24, "line": {"none": True}, "font": font}
    page.insert_textbox(0, 0, mark, box)
    page.set_header("&C" + mark[:120].replace("&", "&&"))
    page.set_footer("&L&A&RPage &P of &N")
    page.set_landscape()
    page.fit_to_pages(1, 0)


def _add(book: Any, name: str, rows: Rows, simulated: bool, mark: str) -> None:
    page, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    page.set_column(0, 40, 17)
    page.freeze_panes(1 + simulated, 0)
    if mark:
        _mark(page, plain(mark))
    if simulated:
        page.write_string(0, 0, SIMULATED, book.add_format({"bold": True, "font_color": "#a0148c"}))
    for number, row in enumerate(rows, int(simulated)):
        style = bold if isinstance(row, Bold) else None
        for column, cell in enumerate(row):
            if isinstance(cell, bool):
                page.write_boolean(number, column, cell)
            elif isinstance(cell, int | float) and isfinite(cell):
                page.write_number(number, column, cell)
            elif cell not in (None, ""):  # `write` would still take "{=…}" as a formula
                page.write_string(number, column, plain(str(cell)), style)


def render(pages: dict[str, Rows], simulated: bool, mark: str = "") -> bytes:
    """A worksheet for each page, each headed by `mark`."""
    stream = io.BytesIO()
    with new_workbook(stream) as book:
        for name, rows in pages.items():
            _add(book, name, rows, simulated, mark)
    return stream.getvalue()
