"""A rig on a given day: its named instruments resolved, and its entries as sources of error."""

import datetime
import re
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Annotated, Any, Literal, TypeVar

from viscoreduce import codes
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.entries import Holds, RigTable, Stated, exact, titled
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.messages import InputError, Notice
from viscoreduce.uncertainty.quantities import Quantity, Source

Kelvins = Annotated[float, exact("temperature difference")]
Ratio = Annotated[float, exact("ratio")]
Keys = TypeVar("Keys", bound=RigTable)


class WarningLimits(RigTable):
    """The limits beyond which a point gets a warning. Al-Saloum (1968), chapters IV and VI."""

    reynolds: Ratio = titled("Highest Reynolds number", default=2000.0)
    development: Ratio = titled("Longest development", "As a share of the short tube", 0.25)
    dew_point: Kelvins = titled("Margin to the dew or boiling point", default=2.0)
    gradient: Kelvins = titled("Largest spread of the cell's sensors", default=2.0)
    outlier: Kelvins = titled("Furthest sensor from the others", default=3.0)
    repeats: Kelvins = titled("Largest spread of a point's repeats", default=2.0)
    kinetic: Annotated[tuple[Ratio, Ratio], Holds("pair", "ratio")] = titled(
        "Usual kinetic-energy coefficient", "From, to", (0.6, 1.6)
    )
    couette: Ratio = titled("Longest Couette length", "In radii of the tube", 2.0)


class Rig(RigTable):
    """What every rig has. A rig that is read has each instrument's keys as well."""

    format: Literal[1]
    name: str = titled("Name", "As reports print it", "")
    note: str = titled("Note", default="")
    draft: bool = titled("Draft", "Its values are placeholders; every result warns", False)
    simulated: bool = titled("Simulated", "It is made up, and so is every result", False)
    checks: WarningLimits = titled(
        "Limits of the checks", "Beyond these a point warns", WarningLimits
    )

    def of(self, keys: type[Keys]) -> Keys:
        """The rig as one instrument knows it."""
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

    `bores` stand in for the rig's: in a plan, and while the tubes are being sized.
    """

    file: RigFile
    calibrations: Calibrations
    day: datetime.date
    used: dict[str, Used] = field(default_factory=dict)
    notices: dict[Notice, None] = field(default_factory=dict)
    bores: dict[str, Quantity] | None = None
    _named: dict[tuple[str, str], Used] = field(default_factory=dict)

    @property
    def rig(self) -> Rig:
        """The rig's entries."""
        return self.file.rig

    @property
    def simulated(self) -> bool:
        """Whether anything behind the results is made up."""
        return self.rig.simulated or any(u.calibration.simulated for u in self.used.values())

    def warn(self, code: codes.Code, message: str) -> None:
        """Add a warning that holds for every point."""
        self.notices[Notice(code, message)] = None

    def error(self, place: str, cause: str) -> InputError:
        """An error at an entry of the rig."""
        return InputError(cause, self.file.file, column=place)

    def key(self, name: str, entry: str = "") -> str:
        """The key of an error that all the sheets of this apparatus share."""
        return f"rig:{self.file.identity}:{sha256(entry.encode()).hexdigest()[:8]}:{name}"

    def adopted(self, quantity: Quantity) -> Quantity:
        """A quantity whose errors were keyed for an earlier description of this apparatus."""
        own = f"rig:{self.file.identity}:"
        terms = ((replace(s, key=re.sub(r"^rig:\w*:", own, s.key)), c) for s, c in quantity.terms)
        return Quantity(quantity.value, tuple(terms))

    def source(
        self, entry: Stated | None, name: str, instrument: str, unit: str = "", **details: Any
    ) -> Source | None:
        """The error that an entry states: of its own value, or of the `value` of some readings."""
        if entry is None:
            return None
        value = details.pop("value", entry.value)
        source = Source(
            self.key(name, f"{entry.value:.9e} {entry.u:.9e}"),
            name,
            instrument,
            entry.u_at(value),
            value,
            unit,
            distribution=entry.distribution,
            dof=entry.dof,
            evaluation=entry.evaluation,
            typed=entry.typed,
        )
        return replace(source, **details)

    def calibration(self, instrument: str, kind: str, place: str) -> Calibration:
        """The calibration in force of an instrument that the rig names at `place`."""
        try:
            used = self._named.get((instrument, kind)) or self.calibrations.in_force(
                instrument, kind, self.day
            )
        except InputError as error:
            raise error.at(self.file.file, column=place) from None
        self._named[instrument, kind] = self.used[used.calibration.instrument] = used
        self.notices |= dict.fromkeys(used.notices)
        return used.calibration
