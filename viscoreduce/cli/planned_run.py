"""What `plan` and `simulate` share: the options that describe a run not yet made."""

from typing import Annotated, Any

import typer

Fluid = Annotated[str, typer.Argument(metavar="FLUID", help="The fluid.")]
Model = Annotated[
    str | None,
    typer.Option(help="The viscosity model (see `predict --list`). By default, the best one."),
]
Viscosity = Annotated[
    str | None, typer.Option("--eta", help='A constant viscosity instead, as "12 uPa s".')
]
Flow = Annotated[
    str | None, typer.Option(help='The flow as the flowmeter shows it, as "0.3 cm3/s".')
]
Room = Annotated[
    str, typer.Option(metavar="T", help="Temperature of the flowmeter and the manometer.")
]
Date = Annotated[
    str | None,
    typer.Option(help="The run's date, which picks the calibrations; by default, today."),
]


def proposal(*texts: Any) -> Any:
    """See `api.planning.propose`."""
    from viscoreduce.api import planning

    return planning.propose(*texts)


def apparatus_and_flow(*texts: Any) -> Any:
    """See `api.planning.apparatus_and_flow`."""
    from viscoreduce.api import planning

    return planning.apparatus_and_flow(*texts)
