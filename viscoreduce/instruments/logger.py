"""A data logger: which column each of its channels gives, and how steady that must be."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, model_validator

from viscoreduce.instruments import registry, thermometry
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, exact, titled
from viscoreduce.instruments.run import Column
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.sheets import units, vocabulary

Role = Literal["temperature", "room", "drop", "flow", "pressure", ""]
"""Which of the rig's limits applies to a channel. One with no role need not be steady."""

_LIMIT = "Largest deviation from the mean during a steady period"
_FOUND = "Leave empty to find it automatically"
_EMF_SLOPE = 40e-6  # V/K: types T and K near room temperature
_RESISTANCE_SLOPE = 1 / 275  # 1/K: platinum at 20 °C, relative to its resistance


def column_of(heading: str) -> tuple[str, str] | None:
    """The name and unit, if this is the heading of a run sheet's column of readings."""
    name, unit = vocabulary.heading(heading)
    return (name, unit) if name and name not in vocabulary.WORDS | vocabulary.KEYS else None


def _checked(channels: dict[str, str]) -> dict[str, str]:
    taken: dict[str, str] = {}
    for channel, heading in channels.items():
        if not (column := column_of(heading)):
            advice = suggestion(vocabulary.bare(heading), sorted(vocabulary.COLUMNS))
            raise InputError(f"{quoted(heading)} is not a column of readings. {advice}")
        if (first := taken.setdefault(column[0], channel)) != channel:
            raise InputError(f"{quoted(first)} and {quoted(channel)} both give {column[0]}.")
    return channels


def _above_zero(limit: float) -> float:
    if limit <= 0:
        raise InputError("the value must be greater than zero.")
    return limit


def _small(fraction: float) -> float:
    if fraction >= 0.1:
        raise InputError('the value must be under 10 %. Give it in per cent, as in "0.5 %".')
    return fraction


Line = Annotated[StrictInt, Field(ge=1, le=100_000)]
LineOrZero = Annotated[StrictInt, Field(ge=0, le=100_000)]
Kelvins = Annotated[float, exact("temperature difference"), AfterValidator(_above_zero)]
Fraction = Annotated[float, exact("ratio"), AfterValidator(_above_zero), AfterValidator(_small)]


class Logger(RigTable):
    """The logger's channels, the layout of its files, and the limits of a steady period."""

    channels: Annotated[dict[str, str], AfterValidator(_checked)] = titled(
        "Channels", 'The column for each channel, for example "T_1 [degC]" for "101 (C)"', {}
    )
    heading_line: LineOrZero | None = titled("Line of headings", f"0 if there is none. {_FOUND}")
    unit_line: Line | None = titled("Line of units", _FOUND)
    first_line: Line | None = titled("First line of readings", _FOUND)
    time: str = titled("Time column", f"Its heading, or its position, such as #1. {_FOUND}", "")
    time_format: str = titled(
        "Format of the time", "For example %y.%m.%d %H:%M:%S, or mm:ss, or a unit such as ms", ""
    )
    date_order: Literal["DMY", "MDY", "YMD"] | None = titled(
        "Order of dates", "Only if the logger's order differs from the lab's"
    )
    shortest: Annotated[float, exact("time"), AfterValidator(_above_zero)] = titled(
        "Shortest steady period", "A shorter period gives no point", 120.0
    )
    temperature: Kelvins = titled("Cell temperature", _LIMIT, 0.1)
    room: Kelvins = titled("Other temperatures", _LIMIT, 1.0)
    drop: Fraction = titled("Pressure drops", _LIMIT, 0.005)
    flow: Fraction = titled("Flow", _LIMIT, 0.005)
    pressure: Fraction = titled("Pressure", _LIMIT, 0.005)

    @property
    def lines(self) -> dict[str, int]:
        """The line numbers that are stated, by their key."""
        return {key: line for key, line in self if key.endswith("_line") and line is not None}

    @property
    def has_no_headings(self) -> bool:
        """Whether the rig says that the log's columns have no names."""
        return self.heading_line == 0 or self.first_line == 1

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.first_line and self.first_line <= max(self.heading_line or 0, self.unit_line or 0):
            raise InputError("first_line must be greater than heading_line and unit_line.")
        text = self.time_format
        is_clock = "%" in text or re.fullmatch(r"(?i)(hh?:mm(:ss)?|mm?:ss)(\.[fs0]+)?", text)
        if text and not is_clock and not units.find(text, "time"):
            raise InputError(
                f"{quoted(text)} is not a time_format. Give one such as "
                '"%y.%m.%d %H:%M:%S", "mm:ss", "hh:mm", or a unit such as "ms".'
            )
        return self


class LoggerKeys(RigTable):
    """The logger's part of a rig."""

    logger: Logger | None = titled("Data logger", "For making run sheets from log files")


def of(rig: Rig) -> Logger:
    """The rig's logger. Without that table, the log must use the headings of a run sheet."""
    return rig.of(LoggerKeys).logger or Logger()


def role_of(column: str, rig: Rig) -> Role:
    """Which limit applies to a column. It follows from the instruments that read the column."""
    if sensor := re.fullmatch(r"(?:T|emf|R)_(\d+)", column):
        places = (place for kind in registry.INSTRUMENTS for place in kind.places)
        in_room = int(sensor[1]) in {thermometry.number_at(rig, place) for place in places}
        return "room" if in_room else "temperature"
    drops = (c for kind in registry.DROP_GAUGES for c in kind.columns if "zero" not in c.name)
    every = (c for kind in registry.INSTRUMENTS for c in kind.columns)
    by_role: dict[Role, list[Column]] = {
        "temperature": [thermometry.CELL, *thermometry.ON_TUBES.values()],
        "room": [c for c in every if c.kind == "temperature"],
        "drop": [c for c in drops if c.kind in ("length", "pressure")],
        "flow": [way for kind in registry.FLOWMETERS for way in kind.ways],
        "pressure": [c for kind in registry.LEVEL_GAUGES for c in kind.columns],
    }
    name = re.sub(r"_\d+$", "_N", column)
    return next((role for role, own in by_role.items() if name in (c.name for c in own)), "")


@dataclass(frozen=True)
class Channel:
    """The log's channel `name`, which gives a run sheet's `column`, in `unit`."""

    name: str
    column: str
    unit: str
    role: Role
    place: int = 0  # among the log's columns
    unit_is_logged: bool = True  # or else only the rig gives it
    last_digit: float = 0.0  # as it is printed: 0.1 for 20.0

    @property
    def heading(self) -> str:
        """The column's heading in the run sheet."""
        return f"{self.column} [{self.unit}]"

    @property
    def label(self) -> str:
        """The channel's name in a message."""
        return f"{quoted(self.name)} ({self.column})"

    @property
    def kelvin(self) -> tuple[float, float]:
        """Roughly what 1 K adds to a thermometer's reading: an amount, plus a fraction of it."""
        if self.column.startswith("R_"):
            return 0.0, _RESISTANCE_SLOPE
        if self.column.startswith("emf_"):
            return _EMF_SLOPE / units.parse(self.unit, "voltage").size, 0.0
        return 1 / units.parse(self.unit, "temperature").size, 0.0

    def limit(self, logger: Logger) -> tuple[float, float]:
        """How far it may deviate: an amount in its own unit, plus a fraction of its reading."""
        limit: float = getattr(logger, self.role)
        absolute, relative = self.kelvin if self.role in ("temperature", "room") else (0.0, 1.0)
        return limit * absolute, limit * relative
