"""What may be issued, and what whoever issues it should know."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from viscoreduce import codes
from viscoreduce.lab.in_force import Calibrations, same_date_conflicts
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.lab.replaced import same_sheet
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, Progress, count, some
from viscoreduce.records import drift
from viscoreduce.records.impact import runs_on
from viscoreduce.records.shifts import Shift, shift
from viscoreduce.records.survey import Outcome
from viscoreduce.reduction.reduce import Reduction


def amended(chain: Chain, name: str, why: str) -> IssuedReport | None:
    """The report that an amendment may replace, if one is named."""
    if not name:
        if why.strip():
            raise InputError(
                "a reason belongs to an amendment.", hint=Hint("Name its report with --replaces.")
            )
        return None
    old = chain.find_report(name)
    if old.replaced_by:
        raise InputError(f"{old.record.id} is already replaced. Amend {old.replaced_by.id}.")
    if not why.strip():
        raise InputError("an amendment needs its reason.", hint=Hint("Give it with --why."))
    return old


def check_unchanged(reductions: list[Reduction], chain: Chain) -> None:
    """Refuse results whose calibrations were issued or withdrawn while they were computed."""
    for reduction in reductions:
        for instrument, used in reduction.apparatus.used.items():
            now = chain.in_force(instrument, reduction.run.date)
            if (now and now.record.sha256) != (used.record and used.record.sha256):
                raise InputError(f"the records of {instrument} have just changed. Issue again.")


def of_signers(record: Record) -> Iterator[Notice]:
    """A warning if the person who issues a record has also checked it."""
    if record.self_checked:
        message = f"{record.by} has both issued and checked it. A second person should check it."
        yield Notice(codes.SELF_CHECKED, message, record.id)


def of_report(lab: LabState, new: IssuedReport) -> Iterator[Notice]:
    """Other valid reports that hold the same runs, and runs that an amendment has dropped."""
    replacements, runs = lab.replacements, new.report.runs
    names, contents = {r.sheet for r in runs}, {(r.sheet_sha256, r.worksheet) for r in runs}

    def carried(sheet: str, sha256: str, worksheet: str | None) -> bool:
        pairs = product(names, replacements.line_of(sheet))
        return (sha256, worksheet) in contents or any(same_sheet(*pair) for pair in pairs)

    for other in lab.chain.reports():
        held = {r.sheet: carried(r.sheet, r.sheet_sha256, r.worksheet) for r in other.report.runs}
        shared = [sheet for sheet in held if held[sheet]]
        dropped = [sheet for sheet in held if not held[sheet]]
        if other.record.id == new.record.replaces and dropped:
            message = f"it replaces all of {other.record.id}, and leaves out {some(dropped)}."
            yield Notice(codes.RUNS_DROPPED, message, new.record.id)
        elif other.is_valid and other.record.id != new.record.id and shared:
            message = (
                f"{other.record.id} also reports {some(shared)}, and is still valid. If only one "
                "of the two should be valid, withdraw the other."
            )
            yield Notice(codes.ALREADY_ISSUED, message, new.record.id)


def _drift(chain: Chain, new: Issued) -> Iterator[Notice]:
    line = [one for one in chain.issued(new.record.instrument) if not one.withdrawal]
    place = [one.record.id for one in line].index(new.record.id)
    drifts = drift.drifts(line[place - 1], new) if place else []
    if significant := [one for one in drifts if one.significant]:
        worst = max(significant, key=lambda one: abs(one.normalised))
        yield Notice(
            codes.DRIFT,
            f"it differs significantly from {worst.earlier.record.id}: the {worst.quantity} has "
            f"changed by {worst.normalised:+.1f} times the uncertainty of the change. Check the "
            "readings. If they are right, review the runs that used the earlier record.",
            hint=Hint("`viscoreduce records impact` lists them."),
        )


def _moved_runs(lab: LabState, new: Issued, progress: Progress) -> Iterator[Notice]:
    now, before = lab.calibrations, Calibrations(lab, left_out=new.record.id)
    moved: dict[str, Shift] = {}
    broken: list[InputError] = []
    for run in runs_on(new.record.id, now, before, progress):
        match run:  # only a run that had a result can have it changed
            case _, InputError() as error, Outcome():
                broken.append(error)
            case sheet, Outcome() as after, Outcome() as old:
                if (moves := shift(old.points, after.points)).differs:
                    moved[sheet.name] = moves
    if moved:
        most = max(moved, key=lambda name: moved[name].severity)
        reports = [r.record.id for name in moved for r in now.chain.reports_of(name) if r.is_valid]
        issued = f" Issued reports hold them: {some(sorted(set(reports)))}." if reports else ""
        yield Notice(
            codes.CHANGES_RESULTS,
            f"it is dated {new.calibration.date}, and so changes the results of "
            f"{count(len(moved), 'saved run')}: {some(list(moved))}. In {most}, {moved[most]}."
            f"{issued} If you did not intend this, withdraw the record.",
        )
    if broken:
        message = f"{count(len(broken), 'saved run')} can no longer be reduced. {broken[0]}"
        yield Notice(codes.CHANGES_RESULTS, message)


def of_calibration(lab: LabState, new: Issued, progress: Progress) -> Iterator[Notice]:
    """How a calibration differs from the one before it, and what it does to saved runs."""
    chain = lab.chain
    for notice in (
        *same_date_conflicts(chain, new),
        *_drift(chain, new),
        *_moved_runs(lab, new, progress),
    ):
        yield replace(notice, file=new.record.id)
