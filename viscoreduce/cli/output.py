"""Printing a command's result, and saving files without harming any input."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from viscoreduce.documents import plots, terminal
from viscoreduce.documents.blocks import Document, Picture

Json = dict[str, Any]


def emit(
    document: Document, data: Json | Callable[[], Json], as_json: bool, failed: bool = False
) -> None:
    """Print the document, or else the data as JSON; exit with status 1 if something `failed`."""
    if as_json:
        terminal.show_json(data() if callable(data) else data)
        terminal.show_messages(document.blocks)
    else:
        terminal.show(document)
    if failed:
        raise typer.Exit(1)


def save(path: Path, content: bytes) -> None:
    """Write a file that `saving.check` has allowed, and say so."""
    from viscoreduce.api import saving

    saving.save(path, content)
    terminal.say(f"Wrote {path}", to_errors=True)


def save_plot(path: Path | None, document: Document) -> None:
    """Write the document's first picture, if a file was asked for."""
    from viscoreduce.api import saving

    if path:
        picture = next(block for block in document.blocks if isinstance(block, Picture))
        kind = saving.check(path, plots.FORMATS)
        save(path, plots.render(picture.draw, kind, document.simulated))
