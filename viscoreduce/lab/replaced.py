"""Run sheets that amend others, by their key `replaces` (ISO/IEC 17025, 7.5.2)."""

import posixpath
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from viscoreduce.messages import InputError
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    from viscoreduce.lab.state import LabState


@dataclass(frozen=True)
class Replacement:
    """The sheet that takes another's place, and its reason."""

    by: str
    why: str


def same_sheet(one: str, other: str) -> bool:
    """Whether two names may mean one sheet. A workbook's name covers its worksheets."""
    shorter, longer = sorted([one.casefold(), other.casefold()], key=len)
    return longer == shorter or longer.startswith(shorter + "#")


class Replacements:
    """What the sheets in a lab's `runs/` say that they replace."""

    def __init__(self, lab: "LabState") -> None:
        self.lab = lab

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        """The sheets' names, by each way to write them: with or without folder and ending."""
        found: dict[str, list[str]] = {}
        for name in map(self.lab.name_of, self.lab.run_files):
            for place in name.casefold(), "*/" + posixpath.basename(name).casefold():
                for spelling in place, posixpath.splitext(place)[0]:
                    found.setdefault(spelling, []).append(name)
        return found

    def named_by(self, sheet: Sheet, name: str) -> list[str]:
        """The sheets that this one, which is `name` in the lab, says that it replaces."""
        typed = sheet.text("replaces", "").replace("\\", "/")
        if not typed:
            return []
        readings = [(typed, "")]
        if "#" in typed:  # it may name a worksheet, of another workbook or of this one
            file, _, worksheet = typed.rpartition("#")
            readings.append((file or posixpath.basename(name).rpartition("#")[0], worksheet))
        for file, worksheet in readings:
            for folder in posixpath.dirname(name), "", "runs", "*":
                place = posixpath.normpath(posixpath.join(folder, file)).casefold()
                found = [
                    f"{x}#{worksheet}" if worksheet else x for x in self._spellings.get(place, ())
                ]
                if others := [one for one in found if not same_sheet(one, name)]:
                    return others if len(others) == 1 else []
        return []

    @cached_property
    def all(self) -> dict[str, list[Replacement]]:
        """The amendments of each sheet that has any."""
        found: dict[str, list[Replacement]] = {}
        for path in self.lab.runs_mentioning("replaces"):
            with suppress(InputError):  # a sheet that cannot be read amends nothing yet
                for sheet in self.lab.read_all(path):
                    for old in self.named_by(sheet, sheet.name):
                        found.setdefault(old, []).append(
                            Replacement(sheet.name, sheet.text("why", ""))
                        )
        return found

    def of(self, name: str) -> list[Replacement]:
        """The amendments of a sheet."""
        found = (one for old, ones in self.all.items() if same_sheet(old, name) for one in ones)
        return [one for one in found if not same_sheet(one.by, name)]

    def line_of(self, name: str) -> set[str]:
        """A sheet, its amendments, theirs, and so on."""
        found, new = set(), {name}
        while new:
            found |= new
            new = {later.by for one in new for later in self.of(one)} - found
        return found
