"""What `plan` and `simulate` share: the options that describe a run not yet made."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from viscoreduce.cli import options

if TYPE_CHECKING:
    from viscoreduce.api.planning import Proposal
    from viscoreduce.arrays import Array
    from viscoreduce.instruments.apparatus import Apparatus
    from viscoreduce.physics.fluids import Phase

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


def proposal(
    fluid: str,
    phase: "Phase | None",
    model: str | None,
    eta: str | None,
    pressure: str | None,
    room: str,
    temperatures: "Array",
) -> "Proposal":
    """The run that the options describe."""
    from viscoreduce.api.planning import propose
    from viscoreduce.api.points import positive

    p, T_room = positive(pressure, "pressure", "--p"), positive(room, "temperature", "--room")
    viscosity = positive(eta, "viscosity", "--eta")
    return propose(fluid, phase or "gas", temperatures, p, T_room, model, viscosity)


def apparatus_and_flow(
    rig: str, lab: Path | None, date: str | None, flow: str | None
) -> tuple["Apparatus", float | None]:
    """The rig on the run's day, and the flow in the terms of its flowmeter."""
    from viscoreduce.api import planning, points
    from viscoreduce.sheets import dates

    found = options.required_lab(lab)
    with options.blaming("--date"):
        day = dates.parse(date, found.date_order) if date else datetime.date.today()
    apparatus = planning.apparatus_of(found, rig, day)
    return apparatus, points.positive(flow, planning.flow_kind(apparatus), "--flow")
