"""Documents and JSON on the terminal, whatever its encoding. Warnings go to standard error."""

import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
    "²": "^2", "³": "^3", "⁴": "^4", "⁻": "^-",
}  # fmt: skip
_COLOURS = {"good": "green", "note": "cyan", "warning": "yellow", "bad": "red"}
_LABELS = {"good": "note", "note": "note", "warning": "warning", "bad": "error"}
_QUIET_SECONDS = 0.5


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


def say(text: str = "", to_errors: bool = False, indent: str = "", **style: Any) -> None:
    """A line, wrapped if it goes to a terminal."""
    text = _printable(text, to_errors)
    if (sys.stderr if to_errors else sys.stdout).isatty():
        width = min(shutil.get_terminal_size().columns, 110)
        text = textwrap.fill(
            text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    typer.secho(text, err=to_errors, **style)


def _table(table: Table) -> None:
    headers, *rows = ([_printable(cell) for cell in row] for row in (table.headers, *table.rows))
    full = [headers, *(row for row in rows if len(row) == len(headers))]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]

    def line(row: list[str]) -> str:
        if len(row) != len(headers):
            return typer.style(row[0], bold=True)
        cells = zip(row, widths, table.align, strict=True)
        padded = (c.rjust(w) if side == "r" else c.ljust(w) for c, w, side in cells)
        return "  ".join(padded).rstrip()

    typer.secho(line(headers), bold=True)
    typer.echo(line([_printable("─") * width for width in widths]))
    typer.echo("\n".join(map(line, rows)))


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
        if not isinstance(block, Heading | Text | Facts | Table | Callout):
            continue
        if isinstance(block, Callout) and block.items:
            continue
        say()
        match block:
            case Heading():
                say(block.text, bold=True, underline=block.level == 1)
            case Text():
                say(block.text)
            case Table():
                _table(block)
            case Callout():
                say(block.title, fg=_COLOURS[block.tone], bold=True)
            case Facts():
                width = max((len(_printable(name)) for name, _ in block.rows), default=0) + 2
                for name, value in block.rows:
                    say(_printable(name).ljust(width) + value, indent=" " * width)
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
