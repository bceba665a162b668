"""What may be issued, and what whoever issues it should know, such as an instrument's drift."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any, NamedTuple

from viscoreduce import codes
from viscoreduce.lab import snapshot as snapshots
from viscoreduce.lab.in_force import Calibrations, same_date_conflicts
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.lab.replaced import same_sheet
from viscoreduce.lab.snapshot import ReportSnapshot, RunSnapshot
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, Progress, count, quoted, some, suggestion
from viscoreduce.records.impact import Outcome, runs_on
from viscoreduce.records.shifts import Shift, shift
from viscoreduce.reduction import provenance
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.gum import Estimate, coverage_factor


class Entered(NamedTuple):
    """A record that has just been written, and the issued `reports` that it affects."""

    record: Record
    warnings: list[Notice]
    reports: list[IssuedReport]


def amended(chain: Chain, name: str, why: str) -> IssuedReport | None:
    """The report that an amendment may replace, if one is named."""
    if not name:
        if why.strip():
            hint = Hint("Name its report with --replaces.")
            raise InputError("a reason belongs to an amendment.", hint=hint)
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


def _of_signers(record: Record) -> Iterator[Notice]:
    if record.self_checked:
        message = f"{record.by} has both issued and checked it. A second person should check it."
        yield Notice(codes.SELF_CHECKED, message, record.id)


def _dropped_options(old: IssuedReport, new: IssuedReport) -> Iterator[Notice]:
    dropped = [
        f"{name.replace('_', ' ')} ({some(value) if isinstance(value, list) else value})"
        for name, value in old.report.options.items()
        if value and not new.report.options.get(name)
    ]
    if dropped:
        message = (
            f"{old.record.id} was made with options that this amendment lacks: {some(dropped)}. "
            "If you did not intend this, amend the report again with them."
        )
        yield Notice(codes.OPTIONS_DROPPED, message, new.record.id)


def of_report(lab: LabState, new: IssuedReport) -> Iterator[Notice]:
    """Other valid reports that hold the same runs, and runs that an amendment has dropped."""
    yield from _of_signers(new.record)
    if new.record.replaces:
        yield from _dropped_options(lab.chain.find_report(new.record.replaces), new)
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
    earlier = next((one for one in chain.before(new) if not one.withdrawal), None)
    changes = drifts(earlier, new) if earlier else []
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
    yield from _of_signers(new.record)
    found = *same_date_conflicts(lab.chain, new), *_drift(lab.chain, new)
    for notice in *found, *_moved_runs(lab, new, progress):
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


def _run(reduction: Reduction) -> RunSnapshot:
    sheet, apparatus = reduction.sheet, reduction.apparatus
    return RunSnapshot(
        sheet=sheet.name,
        worksheet=snapshots.worksheet_of(sheet),
        sheet_sha256=sheet.sha256,
        date=reduction.run.date,
        date_order=sheet.date_order,
        rig=apparatus.file.file,
        rig_sha256=apparatus.file.sha256,
        calibrations={instrument: used.sha256 for instrument, used in apparatus.used.items()},
        corrections=sorted(reduction.corrections),
        omitted=sorted(reduction.run.omit),
    )


def snapshot(reductions: list[Reduction], results: str, **stated: Any) -> ReportSnapshot:
    """The runs with all their inputs, their `results` in JSON, and the other `stated` fields."""
    runs = list(map(_run, reductions))
    files: dict[str, bytes] = {}
    for run, reduction in zip(runs, reductions, strict=True):
        if sum(other.sheet == run.sheet for other in runs) > 1:
            raise InputError("two sheets have this name. Put them in runs/.", run.sheet)
        sources = {run.file: reduction.sheet.content, run.rig: reduction.apparatus.file.content}
        for name, content in sources.items():
            if files.setdefault(name, content) != content:
                raise InputError("this changed while it was being read. Issue again.", name)

    def every(key: str) -> str:
        texts = (text for reduction in reductions for text in reduction.sheet.texts(key))
        return "; ".join(filter(None, dict.fromkeys(texts)))

    used = (one for reduction in reductions for one in reduction.apparatus.used.values())
    return ReportSnapshot(
        simulated=any(reduction.simulated for reduction in reductions),
        customer=every("customer"),
        sample=every("sample"),
        versions=provenance.versions(),
        runs=runs,
        stored_results=snapshots.stored_json(results.encode()),
        stored_files={name: snapshots.stored_file(content) for name, content in files.items()},
        unissued={one.sha256: one.calibration for one in used if not one.record},
        **stated,
    )
