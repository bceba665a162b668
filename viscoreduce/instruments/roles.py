"""What the reduction asks of an instrument, in each of the four roles that one can have.

The class says what the instrument is. An instance is the instrument in one run: it reads its
columns and attaches their errors when it is made, and computes when it is asked to `measure`.
"""

from collections.abc import Mapping
from typing import ClassVar, Protocol

from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import RigTable
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.uncertainty.quantities import Quantity

TUBES = ("long", "short")
INDEX = {"long": 1, "short": 2}

Temperatures = Mapping[str, Real]
"""The temperature [K] of the "cell", and of each instrument's place."""


class Instrument(Protocol):
    """Its keys of the rig, its columns, the corrections that it makes, and its sensors' places."""

    keys: ClassVar[type[RigTable]]
    columns: ClassVar[tuple[Column, ...]]
    corrections: ClassVar[Mapping[str, str]] = {}
    places: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def fitted(rig: Rig) -> bool:
        """Whether a new sheet for this rig should have the instrument's columns."""


class Thermometer(Instrument, Protocol):
    """One sensor. The first of its `columns` is a numbered series."""

    column: Column

    def __init__(
        self, context: RunContext, column: Column, readings: Array, number: int | None
    ) -> None: ...

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.column.name

    def measure(self, work: Evaluation) -> Real:
        """Its temperature [K]."""

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        """About what it would read."""


class DropGauge(Instrument, Protocol):
    """What gives the pressure drops across some of the tubes."""

    readings: dict[str, Quantity]

    def __init__(self, context: RunContext, tubes: list[str]) -> None: ...

    @staticmethod
    def reads(run: Run, tube: str) -> bool:
        """Whether the sheet gives this tube's drop in the gauge's way."""

    def measure(
        self, work: Evaluation, temperatures: Temperatures, pressure: Real
    ) -> dict[str, Real]:
        """Each drop [Pa], at a level of pressure."""

    def beyond(self) -> dict[str, Mask]:
        """The rows beyond its range, if the rig states one."""

    @staticmethod
    def inverse(rig: Rig, tube: str, drop: Values) -> dict[Column, Values]:
        """About what it would read."""


def note_drop(work: Evaluation, tube: str, drop: Real, how: str) -> Real:
    """Declare the step that every gauge of a drop ends with."""
    return work.note(drop, f"dp_{tube}", f"drop of the {tube} tube, Δp{INDEX[tube]}", "Pa", how)


class LevelGauge(Instrument, Protocol):
    """What gives the absolute pressure at one end of the tubes."""

    at_inlet: ClassVar[bool] = False

    def __init__(self, context: RunContext) -> None: ...

    def measure(self, work: Evaluation) -> Real:
        """The pressure [Pa]."""


class Flowmeter(Instrument, Protocol):
    """What gives the mass flow. It indicates a flow of the `kind` of unit, by one of its `ways`."""

    kind: ClassVar[str]
    ways: ClassVar[tuple[Column, ...]]
    open_to_the_room: ClassVar[bool] = False
    factors: list[Quantity]
    """What the mass flow is proportional to, or inversely so."""

    def __init__(self, context: RunContext) -> None: ...

    def measure(
        self, work: Evaluation, temperatures: Temperatures, outlet: Real, inlet: Real
    ) -> Real:
        """The mass flow [kg/s], between these pressures."""

    @staticmethod
    def planned(rig: Rig, flow: Array) -> tuple[Array | None, dict[str, Mask]]:
        """The time [s] that reading each flow would take, and the flows beyond its range."""
        return None, {}

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        """What it would read when it indicates a flow."""
