"""Reading a rig file: what the apparatus is, and how well each part of it is known."""

from functools import cache, lru_cache
from pathlib import PurePosixPath
from typing import Any, cast, get_args

from pydantic import ValidationError, create_model

from viscoreduce.files import read_bytes
from viscoreduce.instruments import logger, tubes
from viscoreduce.instruments.apparatus import Rig, RigFile
from viscoreduce.instruments.density import FluidKeys
from viscoreduce.instruments.entries import RigTable
from viscoreduce.instruments.registry import INSTRUMENTS
from viscoreduce.instruments.thermometry import TemperatureKeys
from viscoreduce.instruments.tubes import TubeKeys
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.records import same_name
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.sheets import limits, seals, settings

FORMAT = 1


@cache
def schema() -> type[Rig]:
    """The rig with every instrument's keys."""
    parts: list[type[RigTable]] = [Rig, TubeKeys, TemperatureKeys, FluidKeys, logger.LoggerKeys]
    parts += [kind.keys for kind in INSTRUMENTS]
    return cast(type[Rig], create_model("Rig", __base__=tuple(dict.fromkeys(parts))))


def _keys_beside(place: tuple[int | str, ...]) -> list[str]:
    section: Any = schema()
    for name in place[:-1]:
        annotation = section.model_fields[name].annotation
        section = (get_args(annotation) or (annotation,))[0]
    return list(section.model_fields)


def _first_fault(error: ValidationError, file: str) -> InputError:
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    fault = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    place = fault["loc"]
    if fault["type"] == "extra_forbidden":
        cause = f"unknown key. {suggestion(str(place[-1]), _keys_beside(place))}"
    elif fault["type"] == "missing":
        cause = "this is missing."
    elif fault["type"] == "model_type":
        cause = "this should be a table, with its name in square brackets."
    elif place == ("format",):
        cause = f"this version of viscoreduce reads format {FORMAT}."
    else:
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        cause = message if message.endswith((".", "?")) else f"{message}."
    return InputError(cause, file, column=".".join(map(str, place)) or None)


def load(lab: Lab, name: str) -> RigFile:
    """The rig of this name in the lab. A name is never taken as a path."""
    rigs = lab.rigs()
    wanted = name.removesuffix(".toml")
    alike = [stem for stem in rigs if same_name(stem, wanted)]
    stem = wanted if wanted in rigs else alike[0] if len(alike) == 1 else None
    if stem is None:
        raise InputError(f"calibration/ has no rig {quoted(name)}. {suggestion(name, rigs)}")
    return parse(read_bytes(rigs[stem], limits.SETTINGS_BYTES), lab.name_of(rigs[stem]), lab.name)


@lru_cache(maxsize=64)
def parse(content: bytes, file: str, lab: str = "") -> RigFile:
    """The rig in a file's content. `file` is its name in the lab of that name."""
    return from_tables(settings.parse(content, file)[0], content, file, lab)


def from_tables(tables: dict[str, Any], content: bytes, file: str, lab: str) -> RigFile:
    """The rig in the tables that were read from a file's content, or that Python gave."""
    sha256 = seals.digest(content)
    try:
        found = schema().model_validate(tables)
    except ValidationError as error:
        raise _first_fault(error, file) from None
    stem = PurePosixPath(file).stem
    return RigFile(found, stem, file, sha256, content, lab, tubes.identity(found, lab))
