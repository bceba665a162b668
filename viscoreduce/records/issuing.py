"""What may be issued, and what whoever issues it should know, such as an instrument's drift."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

from viscoreduce import codes
from viscoreduce.lab.in_force import Calibrations, same_date_conflicts
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.lab.replaced import same_sheet
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, Progress, count, quoted, some, suggestion
from viscoreduce.records.impact import runs_on
from viscoreduce.records.shifts import Shift, shift
from viscoreduce.records.survey import Outcome
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.gum import Estimate, coverage_factor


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
    changes = drifts(line[place - 1], new) if place else []
    if significant := [one for one in changes if one.significant]:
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


@dataclass(frozen=True)
class Drift:
    """The change in one quantity, with the 95 % uncertainty of the change."""

    earlier: Issued
    later: Issued
    quantity: str
    unit: str
    before: float
    after: float
    expanded: float

    @property
    def normalised(self) -> float:
        """The change over its expanded uncertainty, Eₙ."""
        return (self.after - self.before) / self.expanded if self.expanded else 0.0

    @property
    def significant(self) -> bool:
        """Whether the uncertainties fail to explain the change."""
        return abs(self.after - self.before) > self.expanded


def drifts(earlier: Issued, later: Issued) -> list[Drift]:
    """The change in each quantity that two calibrations both give."""
    if earlier.calibration.result.kind != later.calibration.result.kind:
        return []
    at = later.calibration.result.checkpoints
    old, new = earlier.calibration.figures(at), later.calibration.figures(at)
    found = []
    for figure in (figure for figure in new if figure in old):
        # An error that both calibrations share, such as one balance's, is not part of the change.
        parts = {source.key: (source, part) for source, part in new[figure].parts}
        for source, part in old[figure].parts:
            parts[source.key] = source, parts.get(source.key, (source, 0.0))[1] - part
        change = Estimate(new[figure].value - old[figure].value, tuple(parts.values()))
        expanded = change.u * float(coverage_factor(change.dof))
        found.append(Drift(earlier, later, *figure, old[figure].value, new[figure].value, expanded))
    return found


def history(chain: Chain, instrument: str) -> tuple[list[Issued], list[Drift]]:
    """An instrument's calibrations, and the drift between those that are not withdrawn."""
    line = chain.issued(instrument)
    if not line or not instrument:
        advice = suggestion(instrument, sorted({one.record.instrument for one in chain.issued()}))
        raise InputError(f"{quoted(instrument)} has no records. {advice}")
    valid = [one for one in line if not one.withdrawal]
    return line, [drift for pair in pairwise(valid) for drift in drifts(*pair)]
