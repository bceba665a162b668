"""The instruments and columns that a new sheet needs for a rig."""

from typing import TypeVar

from viscoreduce.instruments import registry, thermometry
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.roles import TUBES, Instrument
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.thermometry import Thermometer

Kind = TypeVar("Kind", bound=Instrument)


def installed(rig: Rig, kinds: list[type[Kind]]) -> type[Kind]:
    """The rig's instrument in one role."""
    return next((kind for kind in kinds if kind.installed(rig)), kinds[0])


def sensors(rig: Rig) -> dict[Column, tuple[type[Thermometer], str]]:
    """Each thermometer's column, with its kind and its place."""
    typed, kind = registry.THERMOMETERS[0], installed(rig, registry.THERMOMETERS)
    table = rig.of(thermometry.TemperatureKeys).temperature
    places = [
        *installed(rig, registry.FLOWMETERS).places,
        *installed(rig, registry.DROP_GAUGES).places,
    ]
    elsewhere = [thermometry.number_at(rig, place) for place in places]
    numbers = table.along_the_cell or [n for n in table.certificates if n not in elsewhere]
    if not numbers and kind.columns[0].kind == "resistance" and 1 not in elsewhere:
        numbers = [1]
    found = {kind.columns[0].numbered(number): (kind, "cell") for number in numbers}
    if not found or (kind is typed and not table.long and not table.certificates):
        found = {thermometry.CELL: (typed, "cell")}
    for place in places:
        if kind is typed or (number := thermometry.number_at(rig, place)) is None:
            found[thermometry.typed_at(place)] = typed, place
        else:
            found.setdefault(kind.columns[0].numbered(number), (kind, place))
    return found


def levels(rig: Rig) -> list[Column]:
    """The column of the tubes' pressure, and that of the room's if the flowmeter needs it."""
    kinds = [installed(rig, registry.LEVEL_GAUGES)]
    if installed(rig, registry.FLOWMETERS).open_to_the_room:
        kinds.append(registry.LEVEL_GAUGES[-1])
    return list(dict.fromkeys(kind.columns[0] for kind in kinds))


def columns(rig: Rig) -> list[Column]:
    """The columns of readings."""
    gauge, meter = installed(rig, registry.DROP_GAUGES), installed(rig, registry.FLOWMETERS)
    drops = (column for tube in TUBES for column in gauge.inverse(rig, tube, 1.0))
    return [*sensors(rig), *drops, *meter.inverse(rig, 1.0), *levels(rig)]


def headings(rig: Rig) -> list[str]:
    """The header of a sheet to fill in."""
    return ["point", *(column.heading.replace("[K]", "[degC]") for column in columns(rig))]
