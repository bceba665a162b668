"""Checking the records: their chain, and that each result follows from what is stored with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from math import isclose
from typing import Any

from viscoreduce import codes
from viscoreduce.calibration.results import Calibration, recompute
from viscoreduce.lab import cache
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Pinned, Used
from viscoreduce.lab.records import Chain, Issued, Record
from viscoreduce.lab.snapshot import ReportSnapshot, RunSnapshot
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Notice, Progress, no_progress, quoted
from viscoreduce.records.shifts import ReportedPoints, Shift, shift
from viscoreduce.reduction import rig
from viscoreduce.reduction.reduce import Reduction, reduce_sheet

_RELATIVE = 1e-7
_ROUNDING = 1e-14  # in SI: residuals that are zero but for another machine's rounding
_GRAINS = re.compile(r"[\d ']grs?'")


@dataclass(frozen=True)
class Discrepancy:
    """A sheet in an undamaged record for which this version gives another result, or none."""

    record: Record
    sheet: str
    outcome: Shift | InputError

    @property
    def notice(self) -> Notice:
        """The discrepancy as a warning."""
        report = self.record.report
        finding = f"gives another result today: {self.outcome}."
        if isinstance(self.outcome, InputError):
            finding = f"can no longer be reduced as it was: {self.outcome}"
        advice = "issue an amendment" if report else "withdraw it and issue the sheet again"
        return Notice(
            codes.RECOMPUTED_DIFFERENTLY,
            f"{self.sheet} {finding} The record is not damaged. It was issued with "
            f"{report.made_with if report else self.record.program}. If that matters, {advice}.",
            self.record.id,
        )


@dataclass
class Verification:
    """`problems` are damage. `head` is the record that was asked for by its hash."""

    chain: Chain
    problems: list[str]
    discrepancies: list[Discrepancy] = field(default_factory=list)
    head: Record | None = None

    @property
    def warnings(self) -> list[Notice]:
        """The findings that are not damage, apart from those of amended or withdrawn records."""
        retired = {record.withdraws or record.replaces for record in self.chain.records}
        ignored = [Notice(codes.STRAY_FILE, message) for message in self.chain.ignored_files]
        return ignored + [one.notice for one in self.discrepancies if one.record.id not in retired]


def _difference(stored: Any, fresh: Any, path: str) -> tuple[str, Any, Any] | None:
    """The first value that differs, with its path. Budget lines count through their total."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        pairs = [(v, fresh.get(k), f"{path}.{k}") for k, v in stored.items() if k != "components"]
    elif isinstance(stored, list | tuple) and len(stored) == len(fresh or ()):
        pairs = [(a, b, path) for a, b in zip(stored, fresh or (), strict=True)]
    elif isinstance(stored, float) and isinstance(fresh, float):
        same = isclose(stored, fresh, rel_tol=_RELATIVE, abs_tol=_ROUNDING)
        return None if same else (path.lstrip("."), stored, fresh)
    else:
        return None if stored == fresh else (path.lstrip("."), stored, fresh)
    return next(filter(None, (_difference(*pair) for pair in pairs)), None)


def _disagreement(stored: Calibration) -> str | None:
    """What is damaged in a calibration. A change in the program itself raises `InputError`."""
    for basis in stored.rests_on:
        if found := _disagreement(basis.calibration):
            return f"for its reference, {found}"
    fresh = recompute(stored)
    fields = {"instrument", "date", "result"}
    # A field that was added after the record was written says nothing about it.
    held = stored.model_dump(
        include=fields, exclude={"result": stored.result.superseded}, exclude_unset=True
    )
    if not (difference := _difference(held, fresh.model_dump(include=fields), "")):
        return None
    path, was, now = difference
    if stored.rig:  # it rests on the flow model and on a fluid's properties, as a report does
        raise InputError(f"{path} was {was}, and is {now} with today's physics.")
    if _GRAINS.search(str(stored.readings)):
        raise InputError('"gr" was read as grains, and is now read as grams.')
    return f"{path} does not follow from its readings."


def reduce_again(
    lab: LabState,
    report: ReportSnapshot,
    run: RunSnapshot,
    instead: Mapping[str, Issued] | None = None,
) -> Reduction:
    """A run of a report, from the records alone, or with some calibrations `instead` of others."""
    used = {}
    for instrument, sha256 in run.calibrations.items():
        calibration = report.unissued.get(sha256)
        if record := lab.chain.by_hash.get(sha256):
            calibration = (instead or {}).get(record.id, record).calibration
        if calibration is None:
            raise InputError(f"its calibration of {instrument} is not among the records.")
        used[instrument] = Used(calibration, record, sha256, ())
    rig_file = rig.parse(report.file(run.rig), run.rig)
    calibrations = Pinned(lab, used=used, why="the report was made without it.")
    return reduce_sheet(report.sheet(run), calibrations, frozenset(run.omitted), rig_file=rig_file)


def _recomputed(lab: LabState, record: Record) -> tuple[list[str], list[Discrepancy]]:
    """The damage in one record, and its results that this version computes differently."""
    faults: list[str] = []
    discrepancies, held = [], [record.calibration] if record.calibration else []
    if report := record.report:
        held += report.unissued.values()
        for run in report.runs:
            try:
                again = reduce_again(lab, report, run)
                if (moves := shift(ReportedPoints.of(report.points(run)), again.points)).differs:
                    discrepancies.append(Discrepancy(record, run.sheet, moves))
            except InputError as error:
                discrepancies.append(Discrepancy(record, run.sheet, error))
    for calibration in held:
        try:
            faults += filter(None, [_disagreement(calibration)])
        except InputError as error:
            discrepancies.append(Discrepancy(record, calibration.sheet, error))
    return [f"{record.id}: {fault}" for fault in faults], discrepancies


def verify(lab: Lab, head: str | None = None, progress: Progress = no_progress) -> Verification:
    """Check and recompute every record, and that one of them has the hash `head`."""
    wanted = re.sub(r"[\s\u200b]", "", head or "").lower()
    if head is not None and not re.fullmatch(r"[0-9a-f]{8,64}", wanted):
        raise InputError(f"{quoted(head)} is not a hash. Give at least its first 8 characters.")
    state = LabState.of(lab)
    chain = state.chain
    found = Verification(chain, list(chain.problems))
    if wanted and not chain.newer:
        found.head = next((r for r in chain.records if r.sha256.startswith(wanted)), None)
        if found.head is None:
            found.problems.append(
                f"No record has the hash {wanted}. If you typed it correctly and it is from this "
                "lab, records have been removed or rewritten since you noted the hash."
            )
    for done, record in enumerate(chain.records, 1):
        if record.report and chain.problems:  # its calibrations may be among what is damaged
            continue
        key, compute = ("recomputed", record.id), partial(_recomputed, state, record)
        problems, discrepancies = cache.remember(lab.root, key, [record], compute)
        found.problems += problems
        found.discrepancies += discrepancies
        progress(done, len(chain.records))
    return found
