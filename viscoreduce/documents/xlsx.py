"""Tables as an xlsx workbook, with numbers as numbers and text as text."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from math import ceil, isfinite
from typing import Any

from viscoreduce.documents.blocks import SIMULATED
from viscoreduce.documents.plots import PURPLE
from viscoreduce.messages import Progress, no_progress
from viscoreduce.sheets.encodings import plain
from viscoreduce.uncertainty.rounding import decimals

Rows = Iterable[Sequence[Any]]

HEADING: Any = {"bold": True, "bottom": 1, "bg_color": "#e8edf2", "valign": "bottom"}
_WIDEST = 60  # characters in a column; longer text is wrapped
_LINE = 15  # points
_THREE_DIGITS = re.compile(
    r"[uU](_.*)?|k|correlation|dof|limit|reynolds|contribution.*|.*(share.*|%\])"
)
"""The headings of columns whose numbers are shown to three digits, and not to six."""


class Bold(list[Any]):
    """A row of headings."""


def new_workbook(stream: io.BytesIO, in_memory: bool = True) -> Any:
    """A workbook in which no text turns into a formula or a link.

    If it is not `in_memory`, the rows must come in order, and each is stored when it is complete.
    """
    import xlsxwriter

    options = {"in_memory": in_memory, "constant_memory": not in_memory}
    options |= {"strings_to_formulas": False, "strings_to_urls": False}
    return xlsxwriter.Workbook(stream, options)


def _number_format(value: float, digits: int) -> str:
    """The format that shows `digits` significant digits. The cell keeps them all."""
    if value == 0:
        return "General"
    if not 1e-4 <= abs(value) < 1e9:
        return f"0.{'0' * (digits - 1)}E+00"
    places = decimals(abs(value), digits)
    return f"0.{'0' * places}" if places > 0 else "0"


class Cells:
    """A new worksheet, which prints on the width of one page."""

    def __init__(self, book: Any, name: str) -> None:
        self._book, self.page = book, book.add_worksheet(name)
        self._formats: dict[tuple[Any, ...], Any] = {}
        self.page.set_footer("&L&A&RPage &P of &N")
        self.page.set_landscape()
        self.page.set_paper(9)  # A4
        self.page.set_margins(0.4, 0.4)
        self.page.fit_to_pages(1, 0)

    def _format(self, style: dict[str, Any]) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top"} | style)
        return self._formats[key]

    def put(
        self,
        place: str | tuple[int, int],
        value: Any,
        formula: str = "",
        digits: int = 6,
        **style: Any,
    ) -> None:
        """Write a value, or a formula with its value. A short number is shown as it was typed."""
        at = (place,) if isinstance(place, str) else place
        if isinstance(value, float) and isfinite(value):
            is_short = not formula and float(f"{value:.7g}") == float(f"{value:.13g}")
            style.setdefault("num_format", "General" if is_short else _number_format(value, digits))
        if formula:
            stored = plain(value) if isinstance(value, str) else value
            self.page.write_formula(*at, formula, self._format(style), stored)
        elif isinstance(value, bool):
            self.page.write_boolean(*at, value, self._format(style))
        elif isinstance(value, int | float) and isfinite(value):
            self.page.write_number(*at, value, self._format(style))
        elif value not in (None, ""):  # `write` would still take "{=…}" as a formula
            if style.get("align") != "right":
                style = {"align": "left", "indent": 1} | style
            self.page.write_string(*at, plain(str(value)), self._format(style))

    def paragraph(self, row: int, text: str, first: int, last: int, width: int) -> None:
        """Write a text across some columns, which are `width` characters wide together."""
        self.page.set_row(row, _LINE * ceil(len(text) / width))
        self.page.merge_range(row, first, row, last, "")
        self.put((row, first), text, text_wrap=True)


def _mark(page: Any, mark: str) -> None:
    """Show a mark in a text box above the headings, so that no cell moves for other programs."""
    page.set_row(0, 40)
    box = {"width": 900, "height": 24, "line": {"none": True}}
    page.insert_textbox(0, 0, mark, box | {"font": {"bold": True, "color": "#b42318"}})
    page.set_header("&C" + mark[:120].replace("&", "&&"))


def _fill(cells: Cells, rows: Rows, first: int) -> Iterator[None]:
    """Write the rows, yielding after each, and then fit the columns to what they hold."""
    widths: dict[int, int] = {}
    digits: dict[int, int] = {}
    for number, (row, below) in enumerate(pairwise(chain(rows, [()])), first):
        if isinstance(row, Bold):
            digits = {n: 3 for n, text in enumerate(row) if _THREE_DIGITS.fullmatch(str(text))}
        for column, value in enumerate(row):
            size, style = len(value) if isinstance(value, str) else 10, dict[str, Any]()
            if isinstance(row, Bold):
                is_number = column < len(below) and isinstance(below[column], int | float)
                style = HEADING | {"align": "right" if is_number else "left"}
                style = style if len(row) > 1 else {"bold": True, "valign": "bottom"}
            elif size > _WIDEST and column == len(row) - 1 < 2:
                cells.paragraph(number, value, column, column + 5, 90)
                continue
            elif size > _WIDEST:
                style = {"text_wrap": True}
            cells.put((number, column), value, "", digits.get(column, 6), **style)
            if len(row) > 1 and size > widths.get(column, 0):
                widths[column] = size
        yield
    for column, width in widths.items():
        cells.page.set_column(column, column, min(width, _WIDEST) + 3)


def render(
    pages: dict[str, Rows],
    simulated: bool,
    mark: str = "",
    progress: Progress = no_progress,
    size: int = 0,
) -> bytes:
    """A worksheet for each page, each headed by `mark`. They have about `size` rows in all."""
    stream, done = io.BytesIO(), 0
    with new_workbook(stream, in_memory=False) as book:
        for name, rows in pages.items():
            cells = Cells(book, name)
            cells.page.freeze_panes(1 + simulated, 0)
            if mark:
                _mark(cells.page, plain(mark))
            if simulated:
                cells.put("A1", SIMULATED, bold=True, font_color=PURPLE, valign="bottom")
            for _ in _fill(cells, rows, int(simulated)):
                done += 1
                if done % 500 == 0:
                    progress(min(done, size - 1), size)
    progress(size, size)
    return stream.getvalue()
