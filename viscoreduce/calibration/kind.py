"""What a kind of calibration provides, and what it is given to work with."""

import datetime
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, TypeAlias

from viscoreduce.calibration.stored import StoredModel
from viscoreduce.documents.blocks import Block
from viscoreduce.sheets import vocabulary
from viscoreduce.uncertainty.gum import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from viscoreduce.calibration.calibrate import CalibrationContext

Figures: TypeAlias = dict[tuple[str, str], Estimate]


class Field(NamedTuple):
    """A key, or a column's heading, with its label and help in a form and what it starts as.

    It may be one of some `choices`, or name an instrument with a calibration of one of `names`.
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
    """A kind's blank sheet. Making one teaches the reader its names."""

    def __init__(self, title: str, keys: list[Field], columns: list[Field]) -> None:
        self.title, self.columns = title, columns
        self.keys = [
            Field("instrument", "Instrument", "Its name, as a rig will give it"),
            Field("date", "Date", "Year-month-day"),
            Field("operator", "Operator"),
            Field("note", "Note"),
            *keys,
        ]
        only_keys = {key.name for key in keys} - vocabulary.COLUMNS
        vocabulary.declare([vocabulary.bare(column.name) for column in columns], only_keys)


class Kind(StoredModel):
    """A kind of calibration. Its fields are its result, as records store it."""

    kind: str
    form: ClassVar[BlankSheet]
    method: ClassVar[str]
    caption: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()  # keys that name something which only a lab can supply

    @classmethod
    @abstractmethod
    def compute(cls, context: "CalibrationContext") -> Self:
        """Reduce the bench's sheet."""

    @property
    def due(self) -> datetime.date | None:
        """When the calibration itself says that it expires."""
        return None

    @property
    def origin(self) -> str:
        """Whose certificate this is, if it is another laboratory's."""
        return ""

    @property
    def series(self) -> list[Series]:
        """The result as tables of points, if it is a curve."""
        return []

    @property
    def checkpoints(self) -> list[float]:
        """The readings at which an earlier calibration is compared with this one."""
        return []

    @abstractmethod
    def figures(self, own: str, reference: str, at: list[float]) -> Figures:
        """What can drift, by name and unit. Errors are keyed by the identities of the readings."""

    @abstractmethod
    def blocks(self) -> tuple[list[Block], list[Block]]:
        """The summary that stands above the plot, and the details below it."""

    @abstractmethod
    def draw(self, canvas: "Figure") -> None:
        """The plot."""
