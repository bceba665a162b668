"""Which calibration of a named instrument a run uses."""

import datetime
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from viscoreduce import codes
from viscoreduce.calibration.results import KINDS, Basis, Calibration, calibrate, kind_of
from viscoreduce.lab.folder import required
from viscoreduce.lab.records import Chain, Issued, Record, folded, records_behind, same_name
from viscoreduce.messages import Hint, InputError, Notice, quoted, suggestion
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    from viscoreduce.lab.state import LabState, UnissuedSheets

_NOT_OF_THE_RUN = (
    codes.UNSTEADY_BATH,
    codes.BEYOND_CERTIFICATE,
    codes.PASSED_OVER,
    codes.CODE_PAGE,
    codes.UNISSUED,
    codes.EXCLUDED_ROW,
    codes.UNKNOWN_COLUMN,
    codes.ASSUMED_K,
    codes.UNEQUAL_ENDS,
)
"""A calibration's warnings that its uncertainty covers, or that concern only its own sheet."""

Kinds = str | Collection[str] | None
"""One kind of calibration, several, or any."""


@dataclass(frozen=True)
class Used:
    """A calibration in use: a record, or else an unissued sheet."""

    calibration: Calibration
    record: Record | None
    sha256: str
    notices: tuple[Notice, ...]

    @property
    def records(self) -> set[str]:
        """The ids of its record and of those that it rests on."""
        return records_behind(self.calibration) | ({self.record.id} if self.record else set())


def _expiry(what: str, until: datetime.date | None, day: datetime.date) -> Iterator[Notice]:
    if until and until < day:
        yield Notice(codes.EXPIRED, f"{what} expired on {until}, before {day}.")


def same_date_conflicts(chain: Chain, issued: Issued) -> Iterator[Notice]:
    """A warning for each other record with another result for this instrument and date."""
    record, calibration = issued.record, issued.calibration
    for other in chain.issued(record.instrument):
        rival = other.calibration.date == calibration.date and not other.withdrawal
        if rival and other.record is not record and other.calibration.result != calibration.result:
            message = (
                f"{other.record.id} and {record.id} both calibrate {record.instrument} on "
                f"{calibration.date}, and disagree. {record.id} is used, as it was issued last. "
                "Withdraw the one that is wrong."
            )
            yield Notice(codes.SAME_DATE, message)


@dataclass
class Calibrations:
    """The lookup of a lab's calibrations. `LabState.calibrations` is the lab's own.

    Two fields serve to ask "what if". `instead` puts a record in another's place. The record
    `left_out`, which may be a withdrawal, is treated as if it had never been written.
    """

    lab: "LabState"
    instead: dict[str, Issued] = field(default_factory=dict)
    left_out: str = ""
    _reduced: dict[str, Calibration] = field(default_factory=dict, init=False)

    @cached_property
    def chain(self) -> Chain:
        """The records, which must be whole."""
        chain = self.lab.chain.whole()
        if not self.left_out:
            return chain
        return Chain([record for record in chain.records if record.id != self.left_out])

    @cached_property
    def _folder(self) -> "UnissuedSheets":
        return self.lab.unissued_in(self.chain)

    @cached_property
    def _sheets(self) -> dict[str, list[Sheet]]:
        found: dict[str, list[Sheet]] = {}
        for sheet in self._folder.sheets:
            found.setdefault(folded(sheet.text("instrument")), []).append(sheet)
        return found

    def knows(self, instrument: str, day: datetime.date) -> bool:
        """Whether an instrument has a calibration on that day, issued or not."""
        return bool(self.chain.in_force(instrument, day) or self._unissued(instrument, day))

    def _unissued(self, instrument: str, day: datetime.date) -> list[Sheet]:
        """The instrument's newest sheets up to `day`, other than those behind a record."""
        sheets = [s for s in self._sheets.get(folded(instrument), ()) if s.date() <= day]
        newest = max((sheet.date() for sheet in sheets), default=None)
        return [sheet for sheet in sheets if sheet.date() == newest]

    def _from_record(self, issued: Issued, day: datetime.date) -> Used:
        notices = list(same_date_conflicts(self.chain, issued))
        issued = self.instead.get(issued.record.id, issued)
        record, calibration = issued.record, issued.calibration
        notices += _expiry(f"record {record.id}", record.valid_until, day)
        with suppress(InputError):  # a draft with a fault must not stop the work of a record
            newer = self._unissued(record.instrument, day)
            if newer and newer[0].date() >= calibration.date:
                message = f"record {record.id} is used. The newer {newer[0].name} is not issued."
                notices.append(Notice(codes.NEWER_UNISSUED, message))
        for other in self.chain.withdrawn_behind(issued):
            message = f"record {record.id} depends on {other}, which is withdrawn."
            notices.append(Notice(codes.WITHDRAWN, message))
        return Used(calibration, record, record.sha256, tuple(notices))

    def _from_sheet(self, instrument: str, day: datetime.date) -> Used:
        sheets = self._unissued(instrument, day)
        unreadable = [f"This could not be read: {error}" for error in self._folder.unreadable]
        if len(sheets) > 1:
            raise InputError(
                f"{sheets[0].name} and {sheets[1].name} both calibrate {instrument} on "
                f"{sheets[0].date()}. Issue the right one."
            )
        if not sheets:
            names = {sheet.text("instrument") for sheet in self._folder.sheets}
            names |= {one.record.instrument for one in self.chain.issued()}
            advice = suggestion(instrument, sorted(names))
            if any(same_name(name, instrument) for name in names):
                advice = "Its calibrations are all later, or withdrawn."
            cause = f"{quoted(instrument)} has no calibration dated on or before {day}."
            raise InputError(" ".join([cause, *(unreadable or [advice])]))
        (sheet,) = sheets
        message = (
            f"{instrument} has no issued record for {day}, so the unissued sheet {sheet.name} is "
            "used. Issue that sheet."
        )
        if sheet.name not in self._reduced:
            self._reduced[sheet.name] = reduce_calibration(sheet, self)
        calibration = self._reduced[sheet.name]
        expiry = _expiry(sheet.name, calibration.result.due, day)
        hint = Hint("Use `viscoreduce records issue`.")
        notices = Notice(codes.UNISSUED, " ".join([message, *unreadable]), hint=hint), *expiry
        return Used(calibration, None, sheet.sha256, notices)

    def in_force(self, instrument: str, kind: Kinds, day: datetime.date) -> Used:
        """The calibration, of this kind or one of these, that a measurement on `day` must use."""
        wanted = [kind] if isinstance(kind, str) else kind or KINDS
        issued = self.chain.in_force(instrument, day)
        sheets = () if issued else self._unissued(instrument, day)
        kinds = [issued.calibration.result.kind] if issued else map(kind_of, sheets)
        if wrong := [found for found in kinds if found not in wanted]:
            raise InputError(
                f"{instrument} is a {wrong[0]} calibration, not a {' or '.join(wanted)} one."
            )
        used = self._from_record(issued, day) if issued else self._from_sheet(instrument, day)
        calibration, notices = used.calibration, list(used.notices)
        for other in self.chain.issued(instrument):
            if other.withdrawal and calibration.date < other.calibration.date <= day:
                message = (
                    f"record {other.record.id} is withdrawn, so the older calibration of "
                    f"{calibration.date} is used."
                )
                notices.append(Notice(codes.WITHDRAWN, message))
        notices += [
            Notice(codes.named(code), f"in the calibration of {instrument}, {message}")
            for code, message in calibration.warnings
            if code not in _NOT_OF_THE_RUN
        ]
        return replace(used, notices=tuple(notices))

    def basis(self, instrument: str, kinds: Collection[str], day: datetime.date) -> Basis:
        """The calibration in force, as the basis of another calibration."""
        used = self.in_force(instrument, kinds, day)
        return Basis(used.calibration, used.record.id if used.record else None, used.notices)


@dataclass(kw_only=True)
class Pinned(Calibrations):
    """Only the calibrations in `used`, whatever is in force. `why` says why there are no others."""

    used: dict[str, Used]
    why: str

    def in_force(self, instrument: str, kind: Kinds, day: datetime.date) -> Used:
        """The calibration in `used`."""
        for name, used in self.used.items():
            if same_name(name, instrument):
                return used
        raise InputError(f"the calibration {quoted(instrument)} cannot be used: {self.why}")


def reduce_calibration(sheet: Sheet, calibrations: Calibrations | None) -> Calibration:
    """Reduce a calibration sheet, with the calibrations that were in force on its date."""
    if calibrations is None and any(map(sheet.has, KINDS[kind_of(sheet)].needs)):
        required(None, sheet.name)
    return calibrate(sheet, calibrations)
