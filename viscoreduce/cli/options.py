"""Options that several commands share, and the reading of their values."""

import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from viscoreduce.messages import blaming

if TYPE_CHECKING:
    from viscoreduce.lab import folder
    from viscoreduce.sheets.units import Unit

MICROPASCAL_SECONDS = "uPa s"


def output(help_text: str) -> object:
    """The option -o."""
    return typer.Option("-o", "--output", help=help_text)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")]
Force = Annotated[
    bool, typer.Option("--force", help="Let -o replace a file that viscoreduce did not write.")
]
Lab = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The lab folder. Default: the one that holds the sheet, or this folder."
    ),
]
ViscosityUnit = Annotated[
    str, typer.Option("--unit", help="Unit of viscosity: uPa s, mPa s, cP, uP or any other.")
]
Omit = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="Leave out a correction: thermocouple, burette, water-vapour, gas-head, "
        "expansion, acceleration, slip, certificate. May be repeated.",
    ),
]
Coverage = Annotated[
    float | None, typer.Option("--k", help="A fixed coverage factor. Default: the factor for 95 %.")
]
Seed = Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Seed of the random numbers.")]
Phase = Annotated[Literal["gas", "liquid"] | None, typer.Option(help="The phase of the fluid.")]
Plot = Annotated[Path | None, output("Save the plot: .png, .svg or .pdf.")]
Pressure = Annotated[str | None, typer.Option("--p", help='Absolute pressure, as "2 MPa".')]
TEMPERATURES_HELP = (
    'A temperature, "300 K", or a range, "250..350 K" or "250..350..10 K" with its step. '
    "May be repeated."
)
Temperatures = Annotated[list[str], typer.Option("--T", help=TEMPERATURES_HELP)]
Form = Annotated[str | None, typer.Option(help="The form to fit; by default, the one recommended.")]
Reference = Annotated[
    str | None,
    typer.Option(
        "--reference",
        "--against",
        metavar="SOURCE",
        help='A file of points, a model from `predict --list`, or "earlier" for the published '
        "measurements that the 1968 thesis collected.",
    ),
]


def viscosity_unit(text: str) -> "Unit":
    """The value of --unit."""
    from viscoreduce.sheets import units

    with blaming("--unit"):
        return units.parse(text, "viscosity")


def report_unit(text: str) -> "Unit | None":
    """The value of --unit for a report: None if it is left at its default."""
    return None if text == MICROPASCAL_SECONDS else viscosity_unit(text)


def required_lab(given: Path | None) -> "folder.Lab":
    """The lab that --lab names, or else the one that holds the working folder."""
    from viscoreduce.lab import folder

    return folder.required(folder.search(given=given))


def omissions(names: list[str] | None) -> frozenset[str]:
    """The values of --omit."""
    from viscoreduce.api.reducing import parse_omissions

    with blaming("--omit"):
        return parse_omissions(" ".join(names or []))


def seed_or_random(seed: int | None) -> int:
    """The seed given, or a new one, which the output then states."""
    return secrets.randbelow(2**32) if seed is None else seed
