"""What a kind of calibration provides, and what it is given to work with."""

import datetime
from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

from viscoreduce.calibration.stored import Figures, Keys, StoredModel
from viscoreduce.documents.blocks import Block, Figure
from viscoreduce.messages import Notice
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    from viscoreduce.calibration.results import Basis, Calibration, RigText


class CalibrationLookup(Protocol):
    """Where a calibration finds the other calibrations that it depends on."""

    def knows(self, instrument: str, day: datetime.date) -> bool:
        """Whether the instrument has a calibration on that day."""

    def basis(self, instrument: str, kinds: Collection[str], day: datetime.date) -> "Basis":
        """The instrument's calibration on that day, which must be of one of these kinds."""


@dataclass
class CalibrationContext:
    """A sheet that is being reduced, with its warnings and the calibrations that it has used."""

    sheet: Sheet
    lookup: CalibrationLookup
    notices: list[Notice]
    rig: "RigText | None" = None
    old_method: bool = False  # Reproduce a result whose method has since been superseded.
    used: dict[str, "Basis"] = field(default_factory=dict)
    simulated: bool = False

    def take(self, instrument: str, *kinds: str) -> "Basis":
        """An instrument's calibration, as in force on the sheet's date."""
        self.used[instrument] = self.lookup.basis(instrument, kinds, self.sheet.date())
        return self.used[instrument]

    def named(self, key: str, *kinds: str) -> "Calibration":
        """The calibration of the instrument that a key names. Its warnings join the sheet's."""
        with self.sheet.blaming(key):
            basis = self.take(self.sheet.text(key), *kinds)
        self.notices += basis.notices
        return basis.calibration


class Field(NamedTuple):
    """A key or a column heading, with its label, help text and initial value in a form.

    Its value may be one of `choices`, or an instrument whose kind of calibration is in `names`.
    """

    name: str
    label: str
    help: str = ""
    start: str = ""
    choices: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


class Series(NamedTuple):
    """One sensor's readings of a `quantity` against true values, in SI. `u` is standard."""

    sensor: str
    quantity: str
    reading: list[float]
    reference: list[float]
    u: list[float]


class BlankSheet:
    """The keys and columns of a blank sheet. Each name must be in `sheets.vocabulary`."""

    def __init__(self, title: str, keys: list[Field], columns: list[Field]) -> None:
        self.title, self.columns = title, columns
        self.keys = [
            Field("instrument", "Instrument", "Instrument ID, for example PT-1"),
            Field("date", "Date", "Year-month-day"),
            Field("operator", "Operator"),
            Field("note", "Note"),
            Field("serial", "Serial number", "Of the instrument"),
            Field("ambient", "Room conditions", "For example 21 °C, 45 % humidity"),
            *keys,
        ]


class Kind(StoredModel):
    """A kind of calibration. Its fields are its result, as records store it."""

    kind: str
    form: ClassVar[BlankSheet]
    method: ClassVar[str]
    caption: ClassVar[str]
    is_copy: ClassVar[bool] = False  # of a certificate that another laboratory issued
    needs: ClassVar[tuple[str, ...]] = ()  # keys that name something which only a lab can supply

    @classmethod
    @abstractmethod
    def compute(cls, context: CalibrationContext) -> Self:
        """Reduce the sheet."""

    @property
    def due(self) -> datetime.date | None:
        """The expiry date, if the calibration itself states one."""
        return None

    @property
    def origin(self) -> str:
        """Whose certificate this is, if it is another laboratory's."""
        return ""

    @property
    def superseded(self) -> dict[str, set[str]]:
        """The stored fields that runs compute again by today's method, and do not use."""
        return {}

    @property
    def series(self) -> list[Series]:
        """The result as tables of points, if it is a curve."""
        return []

    @property
    def checkpoints(self) -> list[float]:
        """The readings at which an earlier calibration is compared with this one."""
        return []

    @abstractmethod
    def figures(self, keys: Keys, at: list[float]) -> Figures:
        """The results by name and unit. A curve is read `at` some checkpoints."""

    @abstractmethod
    def blocks(self) -> tuple[list[Block], list[Block]]:
        """The summary above the plot, and the details below it."""

    @abstractmethod
    def draw(self, canvas: Figure) -> None:
        """Draw the plot."""
