"""Text and tables as lines of a given width. No number is ever cut or parted from its ± or %."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from math import inf

Row = Sequence[str]

_GAP = 2
_NARROWEST_TEXT = 16  # a column of text is not wrapped to less than this
_WIDEST_NUMBER = 24  # a longer cell on the right is a range or a phrase, and may be wrapped
_GLUE = "\0"  # stands for a space at which no line may end; printed text has no such character
_GLUED = re.compile(r"(?<=\d) (?=%|±|\+/-)|(?<=±) |(?<=\+/-) | (?==)|(?<==) (?=[-+]?\d)")


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    """The lines of a text. A word is cut only if it is longer than a line."""
    if len(text) <= width:
        return [text]
    glued = _GLUED.sub(_GLUE, text)
    too_long = max(map(len, glued.split()), default=0) > width - len(indent)
    lines = textwrap.wrap(
        glued, width, subsequent_indent=indent, break_long_words=too_long, break_on_hyphens=False
    )
    return [line.replace(_GLUE, " ") for line in lines]


def longest_word(text: str) -> int:
    """The narrowest width to which a text can be wrapped."""
    return max(map(len, _GLUED.sub(_GLUE, text).split()), default=0)


class TextTable:
    """A table for the terminal. A row of one cell heads a group of rows.

    If it is too wide, headings and text are wrapped. If that is not enough, columns of text move
    to a line beneath each row. As a last resort, it is split, and the first column is repeated.
    """

    def __init__(self, headers: Row, align: str, rows: Sequence[Row], width: int) -> None:
        self._headers, self._align, self._rows, self._width = headers, align, rows, width
        full = [row for row in rows if len(row) == len(headers)]
        self._cells = [{row[column] for row in full} for column in range(len(headers))]
        self._longest = [max(map(len, cells), default=0) for cells in self._cells]
        self._least = [self._least_width(column) for column in range(len(headers))]

    def _least_width(self, column: int) -> int:
        longest, is_text = self._longest[column], self._align[column] == "l"
        least = min(longest, _NARROWEST_TEXT) if is_text or longest > _WIDEST_NUMBER else longest
        if least < longest:
            least = max(least, *map(longest_word, self._cells[column]))
        return min(max(least, longest_word(self._headers[column]), 1), self._width)

    def _spare(self, columns: list[int]) -> int:
        return self._width + _GAP - sum(self._least[column] + _GAP for column in columns)

    def _widths(self, columns: list[int]) -> dict[int, int]:
        """Spare room goes to headings of over two lines, then to cells, then to all headings."""
        widths, spare = {column: self._least[column] for column in columns}, self._spare(columns)
        headings = list(map(len, self._headers))
        for wanted in [(size + 1) // 2 for size in headings], self._longest, headings:
            while spare > 0 and (short := [c for c in columns if widths[c] < wanted[c]]):
                widths[min(short, key=widths.__getitem__)] += 1
                spare -= 1
        return widths

    def _arrangement(self) -> tuple[list[list[int]], list[int]]:
        """The columns of each part of the table, and the columns that go beneath the rows."""
        columns, beneath = list(range(len(self._headers))), []
        texts = [c for c in columns[1:] if self._align[c] == "l" and not 0 < self._longest[c] < 8]
        # Empty columns go first, and then the widest. Short words stay in their columns.
        for column in sorted(texts, key=lambda column: -self._longest[column] or -inf):
            if self._spare(columns) < 0:
                columns.remove(column)
                beneath.append(column)
        parts = [[0]]
        for column in columns[1:]:
            if self._spare([*parts[-1], column]) >= 0:
                parts[-1].append(column)
            elif self._spare([0, column]) >= 0:
                parts.append([0, column])
            else:
                beneath.append(column)
        return parts, sorted(beneath)

    def _row(self, row: Row, widths: dict[int, int], is_heading: bool = False) -> list[str]:
        cells = []
        for column, width in widths.items():
            text = row[column]  # its later lines are indented, so that they read as one cell
            indented = len(text) > width >= longest_word(text) + _GAP and not is_heading
            cells.append(wrap(text, width, " " * _GAP if indented else ""))
        if is_heading:
            cells = [[""] * (max(map(len, cells)) - len(cell)) + cell for cell in cells]
        lines = []
        for line in zip_longest(*cells, fillvalue=""):
            pairs = zip(line, widths.items(), strict=True)
            padded = (t.rjust(w) if self._align[c] == "r" else t.ljust(w) for t, (c, w) in pairs)
            lines.append((" " * _GAP).join(padded).rstrip())
        return lines

    def lines(self, rule: str) -> Iterator[tuple[str, bool]]:
        """Each line, and whether it is a heading. `rule` is the character under the headings."""
        parts, beneath = self._arrangement()
        for columns in parts:
            widths = self._widths(columns)
            if columns is not parts[0]:
                yield "", False
            yield from ((line, True) for line in self._row(self._headers, widths, True))
            yield (" " * _GAP).join(rule * width for width in widths.values()), False
            for row in self._rows:
                if len(row) != len(self._headers):
                    yield from ((line, True) for line in wrap(row[0], self._width))
                    continue
                yield from ((line, False) for line in self._row(row, widths))
                for column in beneath if columns is parts[-1] else ():
                    if row[column]:
                        note = f"{self._headers[column]}: {row[column]}".removeprefix(": ")
                        yield from ((x, False) for x in wrap(f"    {note}", self._width, "    "))
