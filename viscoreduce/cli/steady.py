"""`steady`."""

from pathlib import Path
from typing import Annotated

import typer

from viscoreduce.cli import options
from viscoreduce.cli.output import emit, save, save_plot
from viscoreduce.documents import plots, terminal
from viscoreduce.messages import InputError, quoted


def _settings(texts: list[str]) -> dict[str, str]:
    found = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise InputError(f'write {quoted(text)} as in "barometer=1013 hPa".', "--set")
        if key in found:
            raise InputError(f"{quoted(key)} is given twice.", "--set")
        found[key] = value
    return found


def steady(
    log: Annotated[
        Path,
        typer.Argument(metavar="LOG", help="A logger's text file, with a time column."),
    ],
    rig: Annotated[str, typer.Option(help="The rig. Its [logger] table names the channels.")],
    fluid: Annotated[str, typer.Option(help="The fluid.")],
    phase: options.Phase = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help='A value that the log lacks, such as "barometer=1013 hPa". May be repeated.',
        ),
    ] = None,
    output: Annotated[Path | None, options.output("Write the run sheet, as CSV.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the traces: .png, .svg or .pdf.")
    ] = None,
    as_json: options.Json = False,
    lab: options.Lab = None,
    force: options.Force = False,
) -> None:
    """Make a run sheet from a log's steady periods.

    Example:
        viscoreduce steady logs/r134a-simulated.csv --rig modern-simulated --fluid R134a --phase liquid -o runs/logged.csv
    """  # noqa: E501
    from viscoreduce.api import logs, saving
    from viscoreduce.datalog import presenting
    from viscoreduce.lab.folder import required, search

    for path, kinds in (output, ["csv"]), (plot, plots.FORMATS):
        if path:
            saving.check(path, kinds, [log], force)
    home = required(search(log, lab) or search(output), log)
    keys = _settings(settings or [])
    with terminal.progress_bar("Reading") as progress:
        content = logs.content_of(log)
        run = logs.steady(content, log.as_posix(), home, rig, fluid, phase or "gas", keys, progress)
    document = presenting.document(run)
    if output:
        save(output, run.sheet)
    save_plot(plot, document)
    emit(document, lambda: presenting.as_json(run), as_json)
