"""Documents and JSON on the terminal, whatever its encoding. Warnings go to standard error.

Everything fits the width. No number is ever cut, or parted from its ± or %.
"""

import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from math import inf
from time import monotonic
from typing import Any

import typer

from viscoreduce.documents import json_text
from viscoreduce.documents.blocks import (
    SIMULATED,
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Table,
    Text,
    WarningText,
)
from viscoreduce.messages import Progress, no_progress
from viscoreduce.sheets.encodings import plain

_IN_ASCII = {
    "η": "eta", "ρ": "rho", "µ": "u", "μ": "u", "ν": "dof", "α": "alpha", "δ": "d", "Δ": "D",
    "π": "pi", "Σ": "sum ", "∂": "d", "±": "+/-", "×": "x", "·": "*", "−": "-", "–": "-", "─": "-",
    "°": "deg", "∞": "inf", "√": "sqrt ", "…": "...", "′": "'", "½": "1/2", "⟨": "<", "⟩": ">",
    "²": "^2", "³": "^3", "⁴": "^4", "⁻": "^-", "≤": "<=", "Ω": "ohm", "χ": "chi", "σ": "sigma",
    "ε": "epsilon", "→": "->",
}  # fmt: skip
_COLOURS = {"good": "green", "note": "cyan", "warning": "yellow", "bad": "red"}
_LABELS = {"good": "note", "note": "note", "warning": "warning", "bad": "error"}
_QUIET_SECONDS = 0.5
_GAP = 2
_NARROWEST_TEXT = 16  # a column of text is not wrapped to less than this
_NARROWEST_NAME = 13  # nor is the first column, which cannot move beneath its row
_WIDEST_NUMBER = 24  # a longer cell on the right is a range or a phrase, and may be wrapped
_GLUE = "\0"  # stands for a space at which no line may end; printed text has no such character
_GLUED = re.compile(r"(?<=\d) (?=%|±|\+/-)|(?<=±) |(?<=\+/-) | (?==)|(?<==) (?=[-+]?\d)")

Row = Sequence[str]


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
        narrowest = _NARROWEST_TEXT if column else _NARROWEST_NAME
        least = min(longest, narrowest) if is_text or longest > _WIDEST_NUMBER else longest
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


def _printable(text: str, to_errors: bool = False) -> str:
    """The text without control characters, and in ASCII where the terminal's encoding needs it."""
    if not text.isprintable():
        text = re.sub(r"[\t\n]", " ", plain(text))
    if text.isascii():
        return text
    encoding = (sys.stderr if to_errors else sys.stdout).encoding or "ascii"

    def encodable(match: re.Match[str]) -> str:
        character = match[0]
        if character.encode(encoding, "ignore"):
            return character
        base = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        return _IN_ASCII.get(character) or base or "?"

    return re.sub(r"[^\x00-\x7f]", encodable, text)


def width() -> int:
    """The terminal's columns; 80 if the output goes to a file or to another program."""
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 80


def say(text: str = "", to_errors: bool = False, indent: str = "", **style: Any) -> None:
    """A wrapped paragraph. On a redirected standard error it stays one line, for programs."""
    text = _printable(text, to_errors)
    if not to_errors or sys.stderr.isatty():
        text = "\n".join(wrap(text, width(), indent))
    typer.secho(text, err=to_errors, **style)


def _table(table: Table) -> None:
    headers, *rows = ([_printable(cell) for cell in row] for row in (table.headers, *table.rows))
    lines = TextTable(headers, table.align, rows, width()).lines(_printable("─"))
    typer.echo("\n".join(typer.style(line, bold=True) if bold else line for line, bold in lines))


def _facts(facts: Facts) -> None:
    rows = [(_printable(name), _printable(value)) for name, value in facts.rows]
    column = max((len(name) + 2 for name, _ in rows if len(name) < width() // 2), default=2)
    for name, value in rows:
        if len(name) + 2 <= column <= width() - longest_word(value):
            say(name.ljust(column) + value, indent=" " * column)
        else:  # a long name, or a hash that must stay whole
            say(name)
            say(f"  {value}", indent="  ")


def _messages(blocks: Sequence[Block]) -> list[Callout]:
    return [block for block in blocks if isinstance(block, Callout) and block.items]


def show_messages(blocks: Sequence[Block]) -> None:
    """The warnings and refusals among some blocks, on standard error, each group under a title."""
    codes = []
    for group in _messages(blocks):
        label, colour = _LABELS[group.tone], _COLOURS[group.tone]
        say(group.title, True, fg=colour, bold=True)
        for item in group.items:
            say(f"{label}: {item}", True, "  ", fg=colour)
        codes += [item.code for item in group.items if isinstance(item, WarningText)]
    if codes:
        say(f"To learn more about a warning, run: viscoreduce explain {codes[0]}", True)


def show(document: Document) -> None:
    """A document without its pictures."""
    say(document.title, bold=True)
    if document.banner:
        say(document.banner, fg="red", bold=True)
    if document.simulated:
        say(SIMULATED, fg="magenta", bold=True)
    for block in document.blocks:
        if isinstance(block, Heading | Text | Facts | Table | Callout) and not _messages([block]):
            say()
        match block:
            case Heading():
                say(block.text, bold=True, underline=block.level == 1)
            case Text():
                say(block.text)
            case Table():
                _table(block)
            case Callout() if not block.items:
                say(block.title, fg=_COLOURS[block.tone], bold=True)
            case Facts():
                _facts(block)
    if _messages(document.blocks):
        say(to_errors=True)
    show_messages(document.blocks)


def show_json(content: dict[str, Any]) -> None:
    """One object, on standard output."""
    sys.stdout.writelines(json_text.pieces(content))


@contextmanager
def progress_bar(what: str) -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal and the work turns out to be long."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar, started = Bar(console=Console(stderr=True), transient=True), monotonic()
    task = bar.add_task(what)

    def report(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if done < total and monotonic() - started > _QUIET_SECONDS:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
