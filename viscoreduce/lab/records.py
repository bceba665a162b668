"""Records, and which of those in a chain are valid (ISO/IEC 17025, 6.4.13, 7.5 and 7.8.8)."""

import datetime
import re
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

from viscoreduce.calibration.results import Calibration, RawReadings
from viscoreduce.calibration.stored import StoredModel
from viscoreduce.lab.snapshot import ReportSnapshot
from viscoreduce.messages import Hint, InputError, count, quoted, suggestion
from viscoreduce.sheets.vocabulary import PROSE

FORMAT = 3
DUE_SOON = datetime.timedelta(days=30)
_PERIOD = re.compile(r"([1-9]\d{0,3})\s*(d|w|m|y)(?:ays?|eeks?|o|onths?|rs?|ears?)?")
_LONGEST_VALIDITY = 200  # years


class Record(StoredModel):
    """One link of the chain: a calibration, a report, or the withdrawal of either.

    Format 2 adds reports, which have no `instrument`, the lab's name and address, and the hash of
    a calibration's file. Format 3 is written only for a record that holds a tube calibration,
    which has fields that a reader of format 2 would take for damage.
    """

    format: Literal[1, 2, 3]
    sequence: int
    id: str
    instrument: str
    issued_at: datetime.datetime
    by: str
    checked_by: str | None = None
    laboratory: str | None = None
    address: str | None = None
    program: str
    valid_until: datetime.date | None = None
    calibration: Calibration | None = None
    sheet_sha256: str | None = None
    withdraws: str | None = None
    replaces: str | None = None
    why: str | None = None
    report: ReportSnapshot | None = None
    previous_sha256: str | None
    sha256: str

    @property
    def self_checked(self) -> bool:
        """Whether the issuer is also the checker."""
        return same_person(self.by, self.checked_by or "")


def same_person(one: str, other: str) -> bool:
    """Whether two names are the same, however they are punctuated or ordered."""
    first, second = (sorted(re.findall(r"\w+", name.casefold())) for name in (one, other))
    return bool(first) and first == second


@cache
def folded(name: str) -> str:
    """An instrument's name without its case and spacing."""
    return re.sub(r"[\s_-]+", "-", name.casefold())


def same_name(one: str, other: str) -> bool:
    """Whether two names of instruments are the same, but for case and spacing."""
    return folded(one) == folded(other)


def records_behind(calibration: Calibration) -> set[str]:
    """The ids of the records that a calibration rests on, directly or through others."""
    found = {basis.record for basis in calibration.rests_on if basis.record}
    return found.union(*(records_behind(basis.calibration) for basis in calibration.rests_on))


def _without_words(readings: RawReadings) -> list[dict[str, object]]:
    words = PROSE | {"point", "due"}
    parts = readings.keys, readings.columns
    return [{name: part[name] for name in part.keys() - words} for part in parts]


def end_of_validity(start: datetime.date, period: str) -> datetime.date:
    """The last day of a period such as "12 months", "2y" or "90 days"."""
    from dateutil.relativedelta import relativedelta

    match = _PERIOD.fullmatch(period.strip().lower())
    if not match or (match[2] == "y" and int(match[1]) > _LONGEST_VALIDITY):
        raise InputError(f'{quoted(period)} is not a period. Write, say, "12 months" or "90 days".')
    unit = {"d": "days", "w": "weeks", "m": "months", "y": "years"}[match[2]]
    end: datetime.date = start + relativedelta(**{unit: int(match[1])})
    return end


@dataclass(frozen=True)
class Issued:
    """A record that holds a calibration."""

    record: Record
    calibration: Calibration
    withdrawal: Record | None

    @property
    def order(self) -> tuple[datetime.date, int]:
        """Calibrations follow each other by their dates, and then in the order of their issue."""
        return self.calibration.date, self.record.sequence


@dataclass(frozen=True)
class IssuedReport:
    """A record that holds a report, and what later records say of it.

    `rests_on` has the ids of its calibrations and of their references.
    """

    record: Record
    report: ReportSnapshot
    rests_on: frozenset[str]
    replaced_by: Record | None
    withdrawal: Record | None
    withdrawn_calibrations: list[Record]

    @property
    def status(self) -> str:
        """One of: issued, replaced, withdrawn."""
        return "withdrawn" if self.withdrawal else "replaced" if self.replaced_by else "issued"

    @property
    def is_valid(self) -> bool:
        """Whether it is neither replaced nor withdrawn."""
        return self.status == "issued"


@dataclass(frozen=True)
class Chain:
    """A lab's records in order, and whatever is wrong with them.

    `ignored_files` has a message for each file that is no record and does no harm. `newer` means
    that a newer version of this program wrote a record.
    """

    records: list[Record] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    ignored_files: list[str] = field(default_factory=list)
    newer: bool = False

    def whole(self) -> "Chain":
        """The chain, if nothing is wrong: a damaged one cannot say which record is in force."""
        if self.newer:
            raise InputError(self.problems[0])
        if self.problems:
            raise InputError(
                f"the records are damaged ({count(len(self.problems), 'problem')}). "
                f"{self.problems[0]} Restore lost or edited files from git or a backup.",
                hint=Hint(
                    "`viscoreduce records verify` lists every problem.",
                    workbench="The Calibrations page lists every problem.",
                ),
            )
        return self

    @cached_property
    def by_hash(self) -> dict[str, Record]:
        """The records, by their SHA-256."""
        return {record.sha256: record for record in self.records}

    @cached_property
    def withdrawals(self) -> dict[str, Record]:
        """The withdrawals, by the id of what they withdraw."""
        return {record.withdraws: record for record in self.records if record.withdraws}

    @cached_property
    def _lines(self) -> dict[str, list[Issued]]:
        """Each instrument's calibrations in order, and under "" all of them."""
        found = [
            Issued(record, record.calibration, self.withdrawals.get(record.id))
            for record in self.records
            if record.calibration
        ]
        found.sort(key=lambda one: one.order)
        lines: dict[str, list[Issued]] = {}
        for one in found:
            lines.setdefault(folded(one.record.instrument), []).append(one)
        return lines | {"": found}

    @cached_property
    def _reports(self) -> list[IssuedReport]:
        amendments = {record.replaces: record for record in self.records if record.replaces}
        found = []
        for record in self.records:
            if record.report:
                rests_on = self._behind(record.report)
                withdrawn = [self.withdrawals[i] for i in sorted(rests_on) if i in self.withdrawals]
                later = amendments.get(record.id), self.withdrawals.get(record.id)
                found.append(IssuedReport(record, record.report, rests_on, *later, withdrawn))
        return found

    def _behind(self, report: ReportSnapshot) -> frozenset[str]:
        hashes = {sha256 for run in report.runs for sha256 in run.calibrations.values()}
        records = [self.by_hash[sha256] for sha256 in hashes if sha256 in self.by_hash]
        calibrations = [*(record.calibration for record in records), *report.unissued.values()]
        references = map(records_behind, filter(None, calibrations))
        return frozenset(record.id for record in records).union(*references)

    @property
    def instruments(self) -> list[str]:
        """The `folded` names of the instruments that have calibrations."""
        return list(filter(None, self._lines))

    def issued(self, instrument: str | None = None) -> list[Issued]:
        """The calibrations, of one instrument or of all, from the oldest to the newest."""
        return list(self._lines.get(folded(instrument or ""), ()))

    def reports(self, resting_on: str | None = None) -> list[IssuedReport]:
        """The reports in the order of their issue: all, or those that rest on a calibration."""
        return [one for one in self._reports if not resting_on or resting_on in one.rests_on]

    def reports_of(self, sheet: str) -> list[IssuedReport]:
        """The reports that hold the sheet, or a worksheet of the workbook, of this name."""
        name = sheet.casefold()  # A record has the name as it was typed, and Windows ignores case.
        return [
            issued
            for issued in self._reports
            if any(name in (r.sheet.casefold(), r.file.casefold()) for r in issued.report.runs)
        ]

    def in_force(self, instrument: str, day: datetime.date) -> Issued | None:
        """The newest calibration dated on or before `day` that has not been withdrawn."""
        line = reversed(self.issued(instrument) if instrument else [])
        return next((x for x in line if not x.withdrawal and x.calibration.date <= day), None)

    def successor(self, issued: Issued) -> Issued | None:
        """The next calibration of the same instrument that has not been withdrawn."""
        line = self.issued(issued.record.instrument)
        return next((one for one in line if not one.withdrawal and one.order > issued.order), None)

    def before(self, issued: Issued) -> list[Issued]:
        """The earlier calibrations of the same instrument, from the newest."""
        return [x for x in self.issued(issued.record.instrument)[::-1] if x.order < issued.order]

    def withdrawn_behind(self, issued: Issued) -> list[str]:
        """The ids of the withdrawn records that a calibration rests on."""
        return sorted(records_behind(issued.calibration) & self.withdrawals.keys())

    def status(self, issued: Issued, today: datetime.date) -> str:
        """One of: withdrawn, superseded, future, overdue, due, in force."""
        if issued.withdrawal:
            return "withdrawn"
        if issued.calibration.date > today:
            return "future"
        if (later := self.successor(issued)) and later.calibration.date <= today:
            return "superseded"
        until = issued.record.valid_until
        if until is None or until - today > DUE_SOON:
            return "in force"
        return "overdue" if until < today else "due"

    def due(self, today: datetime.date) -> list[Issued]:
        """The calibrations in force that are overdue, or soon will be."""
        return [one for one in self.issued() if self.status(one, today) in ("due", "overdue")]

    @cached_property
    def _by_readings(self) -> dict[str, Issued]:
        in_order = sorted(self.issued(), key=lambda one: (not one.withdrawal, one.record.sequence))
        return {one.calibration.readings.identity: one for one in in_order}

    def holding_readings(self, readings: RawReadings) -> Issued | None:
        """The newest record of the very same readings, preferring one that is not withdrawn.

        Format 1 did not store remarks and labels, so they are ignored when comparing with it.
        """
        if found := self._by_readings.get(readings.identity):
            return found
        line = self.issued(str(readings.keys.get("instrument", ("", ""))[0]))
        old = (one for one in reversed(line) if one.record.format == 1)
        bare = _without_words(readings)
        return next((x for x in old if _without_words(x.calibration.readings) == bare), None)

    def find_any(self, name: str) -> Issued | IssuedReport:
        """A record by its id, number, file or hash, or an instrument's newest calibration.

        A withdrawal leads to what it withdraws.
        """
        wanted = re.split(r"[/\\]", name)[-1].removesuffix(".json").strip().lower()
        everything: list[Issued | IssuedReport] = [*self.issued(), *self._reports]
        by_id = {one.record.id: one for one in everything}
        for record in self.records:
            by_hash = len(wanted) >= 8 and record.sha256.startswith(wanted)
            named = by_hash or wanted == record.id or wanted.lstrip("0") == str(record.sequence)
            if named and (found := by_id.get(record.withdraws or record.id)):
                return found
        if name and (line := self.issued(name)):
            return next((one for one in reversed(line) if not one.withdrawal), line[-1])
        raise InputError(f"there is no record {quoted(name)}. {suggestion(wanted, sorted(by_id))}")

    def find(self, name: str) -> Issued:
        """A calibration, named as for `find_any`."""
        if isinstance(found := self.find_any(name), IssuedReport):
            raise InputError(f"{found.record.id} is a report, not a calibration.")
        return found

    def find_report(self, name: str) -> IssuedReport:
        """A report, named as for `find_any`."""
        if isinstance(found := self.find_any(name), Issued):
            raise InputError(f"{found.record.id} is a calibration, not a report.")
        return found
