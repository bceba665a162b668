"""What the reduction asks of an instrument, and of a flowmeter or a pressure-drop gauge.

The class describes the instrument. An instance is the instrument in one run: it reads its columns
and attaches their uncertainties when it is made, and computes when it is asked to `measure`.
"""

from collections.abc import Mapping
from typing import ClassVar, Protocol

from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.run import Column, Run, RunContext
from viscoreduce.uncertainty.quantities import Quantity

TUBES = ("long", "short")
INDEX = {"long": 1, "short": 2}

Temperatures = Mapping[str, Real]
"""The temperature [K] of the "cell", of each tube, and of each instrument's place."""


class Instrument(Protocol):
    """An instrument's rig keys, its columns, its corrections, and where it has a thermometer."""

    keys: ClassVar[type[RigTable]]
    table: ClassVar[str] = ""
    """The name of its table among those keys, if it has one of its own."""
    columns: ClassVar[tuple[Column, ...]]
    corrections: ClassVar[Mapping[str, str]] = {}
    places: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def installed(cls, rig: Rig) -> bool:
        """Whether a new sheet for this rig should have the instrument's columns."""
        return getattr(rig, cls.table, None) is not None


class DropGauge(Instrument, Protocol):
    """Measures the pressure drop across one tube or both."""

    readings: dict[str, Quantity]

    def __init__(self, context: RunContext, tubes: list[str]) -> None: ...

    @staticmethod
    def reads(run: Run, tube: str) -> bool:
        """Whether the sheet gives this tube's pressure drop in this gauge's kind of unit."""

    def measure(self, work: Evaluation, places: Temperatures, pressure: Real) -> dict[str, Real]:
        """Each tube's pressure drop [Pa], at a line pressure."""

    def beyond(self) -> dict[str, Mask]:
        """The rows beyond its range, if the rig states one."""

    @staticmethod
    def inverse(rig: Rig, tube: str, drop: Values) -> dict[Column, Values]:
        """Its approximate readings at a pressure drop."""


def note_drop(work: Evaluation, tube: str, drop: Real, how: str) -> Real:
    """Record a tube's pressure drop as a step."""
    return work.note(drop, f"dp_{tube}", f"pressure drop, {tube} tube, Δp{INDEX[tube]}", "Pa", how)


class Flowmeter(Instrument, Protocol):
    """Gives the mass flow. It shows the flow in one of the columns `ways`."""

    ways: ClassVar[tuple[Column, ...]]
    open_to_the_room: ClassVar[bool] = False
    factors: list[Quantity]
    """The inputs to which the mass flow is directly or inversely proportional."""

    def __init__(self, context: RunContext) -> None: ...

    def measure(self, work: Evaluation, places: Temperatures, outlet: Real, inlet: Real) -> Real:
        """The mass flow [kg/s], between these pressures."""

    @staticmethod
    def planned(rig: Rig, flow: Array) -> tuple[Array | None, dict[str, Mask]]:
        """The time [s] that reading each flow would take, and the flows beyond its range."""
        return None, {}

    @classmethod
    def inverse(cls, rig: Rig, flow: Values) -> dict[Column, Values]:
        """Its readings when it shows a flow."""
        return {cls.ways[0]: flow}
