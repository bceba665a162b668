"""Documents and JSON on the terminal, whatever its encoding. Warnings go to standard error."""

import re
import shutil
import sys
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
from viscoreduce.documents.text_tables import TextTable, longest_word, wrap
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
