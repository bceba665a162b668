"""`init` makes a lab folder, and `serve` opens one in the browser."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from viscoreduce.cli import options


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    kind: Annotated[
        Literal["1968", "modern"],
        typer.Option(
            help="The rig to start from: thermocouples, a manometer and a soap-film meter; or "
            "platinum thermometers, transducers, a pump and a logger."
        ),
    ] = "1968",
    example: Annotated[
        bool, typer.Option("--example", help="Copy the example lab instead of a new rig.")
    ] = False,
) -> None:
    """Make a lab folder, with a commented rig and blank sheets.

    Examples:
        viscoreduce init example-lab --example
        viscoreduce init my-lab --kind modern
    """
    from viscoreduce.api import labs
    from viscoreduce.documents.terminal import say

    labs.create(folder, kind, example)
    if example:
        say(
            f"Made the example lab in {folder}. Try: viscoreduce reduce "
            f"{folder / 'runs' / 'r22-1968.csv'}"
        )
    else:
        say(f'Made a lab. To set it up in a browser: viscoreduce serve --lab "{folder}"')
        say(
            "Or describe your apparatus in calibration/rig.toml and your lab in lab.toml, then "
            "copy templates/run.xlsx or run.csv into runs/ and fill it in."
        )


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port; 0 takes any that is free.")
    ] = 8768,
    browser: Annotated[bool, typer.Option(help="Open the workbench in a browser.")] = True,
    lab: options.Lab = None,
) -> None:
    """Open the lab in a browser, on this computer only.

    Examples:
        viscoreduce serve
        viscoreduce serve --port 8800 --no-browser
    """
    from viscoreduce.web.server import run

    run(options.required_lab(lab).root, port, browser, typer.echo)
