"""The `viscoreduce` command. Each command imports what it needs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from viscoreduce.cli.help import PlainCommand
from viscoreduce.messages import InputError, front_end
from viscoreduce.physics.coolprop import QUICK_START
from viscoreduce.version import __version__

COMMANDS = {
    "init": "init",
    "steady": "steady",
    "reduce": "reduce",
    "budget": "budget",
    "report": "report",
    "calibrate": "calibrate",
    "checks": "calibrate",
    "fit": "fit",
    "compare": "fit",
    "predict": "predict",
    "plan": "plan",
    "simulate": "plan",
    "explain": "explain",
    "serve": "init",
    "records": "records",
}
"""Each command's module. It holds a function of the command's name, or an `app` of subcommands."""


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"viscoreduce {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Reduce the readings of a series capillary viscometer.

    Start with `viscoreduce init my-lab --example`. The exit status is 0 when done, 1 for bad input
    or a failed comparison, and 2 for bad usage.
    """


def application(names: Iterable[str] = COMMANDS, completion: bool = True) -> typer.Typer:
    """The program, with these commands."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=completion,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in names:
        module = import_module(f"{__name__}.{COMMANDS[name]}")
        if group := getattr(module, "app", None):
            for command in group.registered_commands:
                command.cls = PlainCommand
            app.add_typer(group, name=name)
        else:
            app.command(name, cls=PlainCommand)(getattr(module, name))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    os.environ.setdefault(QUICK_START, "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting more costs more than they save
    atexit.register(gc.freeze)  # a last collection would take a seventh of a short command's time
    gc.set_threshold(200_000)  # imports and long sheets make many objects and little garbage
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    app = application(first, completion=False) if first and first[0] in COMMANDS else application()
    with front_end("command"):
        try:
            app(arguments, prog_name="viscoreduce")
        except (InputError, OSError) as error:
            from viscoreduce.documents.terminal import say

            say(f"error: {error}", True, "  ", fg="red")
            sys.exit(1)
