"""A rig on a given day, with the calibrations that it names and its sources of uncertainty."""

import datetime
import re
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Annotated, Any, Literal, TypeVar

from viscoreduce import codes
from viscoreduce.calibration.kind import Kind
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.entries import Holds, RigTable, Stated, exact, titled
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.messages import Hint, InputError, Notice, blaming
from viscoreduce.uncertainty.quantities import Quantity, Source

Kelvins = Annotated[float, exact("temperature difference")]
Ratio = Annotated[float, exact("ratio")]
Table = TypeVar("Table", bound=RigTable)
Result = TypeVar("Result", bound=Kind)
_AS_IN_SOURCE = "value", "distribution", "dof", "evaluation", "typed", "relative", "coverage"


class WarningLimits(RigTable):
    """The limits beyond which a point gets a warning. Al-Saloum (1968), chapters IV and VI."""

    reynolds: Ratio = titled("Highest Reynolds number", "For laminar flow", 2000.0)
    development: Ratio = titled("Longest entrance length", "As a share of the short tube", 0.25)
    dew_point: Kelvins = titled("Smallest margin to the dew or boiling point", default=2.0)
    gradient: Kelvins = titled("Largest temperature difference in the cell", default=2.0)
    outlier: Kelvins = titled("Largest difference of one sensor", "From the other sensors", 3.0)
    repeats: Kelvins = titled("Largest temperature difference between repeats", default=2.0)
    kinetic: Annotated[tuple[Ratio, Ratio], Holds("pair", "ratio")] = titled(
        "Usual range of the kinetic-energy coefficient m", "Lowest and highest value", (0.6, 1.6)
    )
    couette: Ratio = titled("Largest end correction (Couette length)", "In tube radii", 2.0)
    interval: Annotated[float | None, exact("time")] = titled(
        "Longest time between checks", "With a reference fluid, for example 90 d"
    )


class Rig(RigTable):
    """The keys that every rig has. `reduction.rig.schema` adds the keys of each instrument."""

    format: Literal[1]
    name: str = titled("Name", "The name of the viscometer in reports", "")
    note: str = titled("Note", "Any text, for your own use", "")
    draft: bool = titled("Draft", "The values are examples, so each result gets a warning", False)
    simulated: bool = titled("Simulated", "The rig is not real; results are marked so", False)
    checks: WarningLimits = titled("Warning limits", "When a point gets a warning", WarningLimits)

    def of(self, keys: type[Table]) -> Table:
        """The rig, typed so that one instrument's keys can be read."""
        assert isinstance(self, keys)
        return self


@dataclass(frozen=True)
class RigFile:
    """A rig, and where it came from. `lab` is the lab's name, if it states one."""

    rig: Rig
    stem: str
    file: str
    sha256: str
    content: bytes
    lab: str = ""
    identity: str = ""
    """The same for every file that describes the same apparatus."""


@dataclass
class Apparatus:
    """Resolves each instrument when a run first needs it, and remembers which were used.

    `bores` and `end_difference` replace the rig's own in a plan, and in a tube calibration.
    """

    file: RigFile
    calibrations: Calibrations
    day: datetime.date
    used: dict[str, Used] = field(default_factory=dict)
    notices: dict[Notice, None] = field(default_factory=dict)
    bores: dict[str, Quantity] | None = None
    end_difference: Quantity = field(default=Quantity(0.0))
    _named: dict[tuple[str, str], Used] = field(default_factory=dict)

    @property
    def rig(self) -> Rig:
        """The rig's entries."""
        return self.file.rig

    @property
    def simulated(self) -> bool:
        """Whether the rig, or a calibration in use, is simulated."""
        return self.rig.simulated or any(u.calibration.simulated for u in self.used.values())

    def warn(self, code: codes.Code, message: str, hint: Hint | None = None) -> None:
        """Add a warning that applies to every point."""
        self.notices[Notice(code, message, hint=hint)] = None

    def error(self, place: str, cause: str) -> InputError:
        """An input error at a key of the rig file."""
        return InputError(cause, self.file.file, column=place)

    def key(self, name: str, entry: str = "") -> str:
        """The key of a source that all sheets of this apparatus share. Records store it."""
        return f"rig:{self.file.identity}:{sha256(entry.encode()).hexdigest()[:8]}:{name}"

    def adopted(self, quantity: Quantity) -> Quantity:
        """The quantity, with the keys of an earlier version of this rig changed to today's."""
        own = f"rig:{self.file.identity}:"
        terms = ((replace(s, key=re.sub(r"^rig:\w*:", own, s.key)), c) for s, c in quantity.terms)
        return Quantity(quantity.value, tuple(terms))

    def source(
        self, entry: Stated | None, name: str, instrument: str, unit: str = "", **details: Any
    ) -> Source | None:
        """The uncertainty that an entry states, for its own value or for the readings `value`."""
        if entry is None:
            return None
        key = self.key(name, f"{entry.value:.9e} {entry.u:.9e}")
        details = {part: getattr(entry, part) for part in _AS_IN_SOURCE} | details
        return Source(key, name, instrument, entry.u_at(details["value"]), unit=unit, **details)

    def calibration(self, name: str, of: type[Result], place: str) -> tuple[Calibration, Result]:
        """The calibration in force of an instrument named at `place`, and its result."""
        kind = of.model_fields["kind"].default
        used = self._named.get((name, kind))
        with blaming(self.file.file, place):
            used = used or self.calibrations.in_force(name, kind, self.day)
        self._named[name, kind] = self.used[used.calibration.instrument] = used
        self.notices |= dict.fromkeys(used.notices)
        assert isinstance(used.calibration.result, of)
        return used.calibration, used.calibration.result
