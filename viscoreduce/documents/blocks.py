"""A document as plain blocks, which the terminal, HTML, PDF and the workbench all lay out.

Every string in a block is text. No renderer reads markup in it. Records store blocks by their
names and fields (see `stored`): a field may be added, with a default, but never renamed.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from viscoreduce.codes import Severity
from viscoreduce.messages import Notice, by_severity, count, some

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # matplotlib is slow to load, so it is imported only when a plot is drawn.
    Axes = Figure = Any

Drawing: TypeAlias = Callable[[Figure], None]
"""Draws on an empty figure. It is called only by renderers that show pictures."""

SIMULATED = "SIMULATED DATA: made up, not measured."
MOST_ITEMS = 40
WARNING_TITLES = {
    Severity.RESULT: "Warnings about the result",
    Severity.RECORD: "Missing records or details",
    Severity.NOTE: "Notes",
}


class Link(str):
    """Text that the workbench shows as a link."""

    address: str

    @classmethod
    def to(cls, address: str, text: str) -> "Link":
        """A link with this text."""
        link = cls(text)
        link.address = address
        return link


class WarningText(str):
    """A warning followed by its code, which the workbench links to the manual."""

    message: str
    code: str

    @classmethod
    def of(cls, notice: Notice) -> "WarningText":
        """The text of this warning."""
        text = cls(f"{notice} [{notice.code}]")
        text.message, text.code = str(notice), notice.code
        return text


@dataclass(frozen=True)
class Heading:
    """A section's title (level 1), or a subsection's."""

    text: str
    level: int = 1


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Facts:
    """Names and values. One with no value is left out."""

    pairs: dict[str, str]

    @property
    def rows(self) -> list[tuple[str, str]]:
        """The facts that have a value."""
        return [(name, value) for name, value in self.pairs.items() if value]


@dataclass(frozen=True)
class Table:
    """`align` has "l" or "r" for each column. A row of one cell heads a group of rows."""

    headers: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Picture:
    """A plot."""

    draw: Drawing
    caption: str


@dataclass(frozen=True)
class Drawn:
    """A plot that has been drawn already."""

    svg: str
    caption: str


@dataclass(frozen=True)
class Callout:
    """A verdict, or messages that must be read."""

    tone: Literal["good", "note", "warning", "bad"]
    title: str
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Signatures:
    """The foot of the first page: a statement, and a line for each role, with its name if known."""

    roles: dict[str, str]
    statement: str = ""


Block: TypeAlias = Heading | Text | Facts | Table | Picture | Drawn | Callout | Signatures


@dataclass(frozen=True)
class Document:
    """A titled list of blocks, under the lines of a `letterhead`.

    Every page shows the `number` and the `banner`, and says so if the document is `simulated`.
    A `watermark` is printed across each page.
    """

    title: str
    blocks: list[Block] = field(default_factory=list)
    simulated: bool = False
    letterhead: Sequence[str] = ()
    number: str = ""
    banner: str = ""
    watermark: str = ""


def abridged(messages: Iterable[object]) -> list[str]:
    """The distinct messages, up to `MOST_ITEMS`, and the number of those left out."""
    texts = (WarningText.of(one) if isinstance(one, Notice) else str(one) for one in messages)
    items = list(dict.fromkeys(texts))
    if len(items) > MOST_ITEMS:
        return [*items[:MOST_ITEMS], f"And {len(items) - MOST_ITEMS} more."]
    return items


def warnings(notices: Iterable[Notice]) -> list[Block]:
    """A callout for each severity that occurs, with the warnings about the result first."""
    return [
        Callout("note" if kind is Severity.NOTE else "warning", WARNING_TITLES[kind], abridged(own))
        for kind, own in by_severity(notices).items()
    ]


def refusals(errors: Sequence[object]) -> list[Block]:
    """A callout of the rows that were refused, if there are any."""
    title = f"{count(len(errors), 'row')} refused"
    return [Callout("bad", title, abridged(errors))] if errors else []


def listed(values: Iterable[object]) -> str:
    """The distinct values that are not empty, for a fact."""
    return some(list(dict.fromkeys(str(value) for value in values if value)), 12)
