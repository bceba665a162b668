"""Run sheets that amend others, by their key `replaces` (ISO/IEC 17025, 7.5.2)."""

import posixpath
import re
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from viscoreduce import codes
from viscoreduce.files import InaccessibleError
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    from viscoreduce.lab.state import LabState


_ABSOLUTE = re.compile(r"^(?:[a-z]:)?/(?:.*/)?(?=runs/)", re.IGNORECASE)
"""The folders before runs/ in a path that was copied from a file manager."""


class Replacement(NamedTuple):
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

    def _named_by(self, sheet: Sheet, name: str) -> str:
        """The sheet that this one, which is `name` in the lab, says that it replaces."""
        typed = sheet.text("replaces", "").replace("\\", "/").strip('"')
        typed = _ABSOLUTE.sub("", typed)
        readings = [(typed, "")] if typed else []
        if "#" in typed:  # it may name a worksheet, of another workbook or of this one
            file, _, worksheet = typed.rpartition("#")
            readings.append((file or posixpath.basename(name).rpartition("#")[0], worksheet))
        for file, worksheet in readings:
            for folder in posixpath.dirname(name), "", "runs", "*":
                place = posixpath.normpath(posixpath.join(folder, file)).casefold()
                files = self._spellings.get(place, ())
                found = (f"{one}#{worksheet}" if worksheet else one for one in files)
                if others := [one for one in found if not same_sheet(one, name)]:
                    return others[0] if len(others) == 1 else ""
        return ""

    @cached_property
    def _found(self) -> tuple[dict[str, list[Replacement]], list[str]]:
        """The amendments, and the names of the sheets that cannot be opened."""
        found: dict[str, list[Replacement]] = {}
        inaccessible = []
        for path in self.lab.runs_mentioning("replaces"):
            try:
                for sheet in self.lab.read_all(path):
                    if old := self._named_by(sheet, sheet.name):
                        amendment = Replacement(sheet.name, sheet.text("why", ""))
                        found.setdefault(old, []).append(amendment)
            except InaccessibleError:
                inaccessible.append(self.lab.name_of(path))
            except InputError:
                continue  # A sheet with a mistake in it amends nothing yet.
        return found, inaccessible

    @property
    def all(self) -> dict[str, list[Replacement]]:
        """The amendments of each sheet that has any."""
        return self._found[0]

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

    def warnings(self, sheet: Sheet, name: str) -> Iterator[Notice]:
        """Warnings if the sheet is replaced, or if it is not clear what it replaces."""
        for later in self.of(name):
            reason = f" ({quoted(later.why, 200)})" if later.why else ""
            message = f"{later.by} replaces this sheet{reason}. Use the newer sheet."
            yield Notice(codes.SUPERSEDED, message)
        if inaccessible := self._found[1]:
            message = (
                f"{some(inaccessible)} cannot be opened. It may replace this sheet, or be a "
                "failed check. Close it in other programs, or correct its permissions."
            )
            yield Notice(codes.SHEET_NOT_OPENED, message)
        if old := self._named_by(sheet, name):
            newest = (one.by for one in self.of(old) if not self.of(one.by))
            rivals = [other for other in newest if not same_sheet(other, name)]
            if rivals and not self.of(name):
                message = (
                    f"{old} is also replaced by {some(rivals)}, so its readings may count twice. "
                    "Let the later amendment replace the earlier one."
                )
                yield Notice(codes.UNCLEAR_AMENDMENT, message)
        elif typed := sheet.text("replaces", ""):
            message = (
                f"it replaces {quoted(typed)}, but no other sheet in runs/ has that name, or "
                "several have. No sheet is marked as replaced. Correct the name."
            )
            yield Notice(codes.UNCLEAR_AMENDMENT, message)
