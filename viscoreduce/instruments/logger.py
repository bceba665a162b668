"""A data logger: which column each of its channels gives, and how steady that must be."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator

from viscoreduce.instruments import registry, thermometry
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, exact, titled
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.sheets import units, vocabulary

Role = Literal["temperature", "room", "drop", "flow", "pressure", ""]
"""Which of the rig's limits holds a channel. One with no role is averaged, but not judged."""

_STRAY = "How far this may stray to either side, in a steady stretch."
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
            raise InputError(f"{quoted(heading)} is no column of readings. {advice}")
        if (first := taken.setdefault(column[0], channel)) != channel:
            raise InputError(f"{quoted(first)} and {quoted(channel)} both give {column[0]}.")
    return channels


def _above_zero(limit: float) -> float:
    if limit <= 0:
        raise InputError("it must be more than zero.")
    return limit


def _small(fraction: float) -> float:
    if fraction >= 0.1:
        raise InputError('it must be under 10 %. Give it in per cent, as in "0.5 %".')
    return fraction


Kelvins = Annotated[float, exact("temperature difference"), AfterValidator(_above_zero)]
Fraction = Annotated[float, exact("ratio"), AfterValidator(_above_zero), AfterValidator(_small)]


class Logger(RigTable):
    """The logger's channels, and the limits of a steady stretch."""

    channels: Annotated[dict[str, str], AfterValidator(_checked)] = titled(
        "Channels", 'Each channel\'s column: "101 (C)" gives "T_1 [degC]".', {}
    )
    time: str = titled("Column of times", "Its name in the log, if it is not found by itself.", "")
    date_order: Literal["DMY", "MDY"] | None = titled(
        "Order of dates", "The logger's, if it is not the lab's."
    )
    shortest: Annotated[float, exact("time"), AfterValidator(_above_zero)] = titled(
        "Shortest stretch", "A briefer steady stretch gives no point.", 120.0
    )
    temperature: Kelvins = titled("Cell's temperature", _STRAY, 0.1)
    room: Kelvins = titled("Other temperatures", _STRAY, 1.0)
    drop: Fraction = titled("Pressure drops", _STRAY, 0.005)
    flow: Fraction = titled("Flow", _STRAY, 0.005)
    pressure: Fraction = titled("Pressure", _STRAY, 0.005)


class Keys(RigTable):
    logger: Logger | None = titled("Data logger", "For making run sheets of a logger's files.")


def of(rig: Rig) -> Logger:
    """The rig's logger. Without that table, the channels must be headed as columns are."""
    return rig.of(Keys).logger or Logger()


def role_of(column: str, rig: Rig) -> Role:
    """What a column of a run sheet tells of the flow."""
    if sensor := re.fullmatch(r"(?:T|emf|R)_(\d+)", column):
        places = (place for kind in registry.INSTRUMENTS for place in kind.places)
        in_room = int(sensor[1]) in {thermometry.number_at(rig, place) for place in places}
        return "room" if in_room else "temperature"
    if column == "T" or column.startswith("T_"):
        return "temperature" if column in ("T", "T_long", "T_short") else "room"
    by_role: dict[Role, list[str]] = {
        "drop": ["dp_long", "dp_short", "level_1", "level_2", "level_3"],
        "flow": [way.name for kind in registry.FLOWMETERS for way in kind.ways],
        "pressure": [c.name for kind in registry.LEVEL_GAUGES for c in kind.columns],
    }
    return next((role for role, names in by_role.items() if column in names), "")


@dataclass(frozen=True)
class Channel:
    """The log's channel `name`, which gives a run sheet's `column`, in `unit`."""

    name: str
    column: str
    unit: str
    role: Role

    @property
    def heading(self) -> str:
        """As the run sheet heads it."""
        return f"{self.column} [{self.unit}]"

    @property
    def label(self) -> str:
        """As a message names it."""
        return f"{quoted(self.name)} ({self.column})"

    @property
    def may_be_blank(self) -> bool:
        """Whether a row does without it: so it does without one of the cell's several sensors."""
        return self.role == "temperature" and self.column[-1].isdigit()

    @property
    def kelvin(self) -> tuple[float, float]:
        """About what 1 K adds to a thermometer's reading: so much, plus a fraction of it."""
        if self.column.startswith("R_"):
            return 0.0, _RESISTANCE_SLOPE
        if self.column.startswith("emf_"):
            return _EMF_SLOPE / units.parse(self.unit, "voltage").size, 0.0
        return 1 / units.parse(self.unit, "temperature").size, 0.0

    def limit(self, logger: Logger) -> tuple[float, float]:
        """How far it may stray: so much in its own unit, plus a fraction of its reading."""
        limit: float = getattr(logger, self.role)
        absolute, relative = self.kelvin if self.role in ("temperature", "room") else (0.0, 1.0)
        return limit * absolute, limit * relative
