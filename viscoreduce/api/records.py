"""The records: issuing and withdrawing them, and asking what they say."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viscoreduce import codes
from viscoreduce.api.workbench import grids
from viscoreduce.documents import json_text
from viscoreduce.documents.blocks import Document
from viscoreduce.lab import folder as labs
from viscoreduce.lab import store
from viscoreduce.lab import unissued as waiting
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import Calibrations, reduce_calibration
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.lab.replaced import Replacement, Replacements
from viscoreduce.messages import InputError, Notice, Progress, no_progress
from viscoreduce.records import drift, issuing
from viscoreduce.records import snapshots as freezing
from viscoreduce.records.impact import impact
from viscoreduce.records.verification import verify
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.sheets.units import Unit

__all__ = [
    "Entered",
    "chain",
    "history",
    "impact",
    "issue",
    "issue_calibration",
    "issue_report",
    "replaced",
    "show",
    "unissued",
    "verify",
    "withdraw",
]


@dataclass(frozen=True)
class Entered:
    """A record that has just been written, and the issued `reports` that it touches."""

    record: Record
    warnings: list[Notice]
    reports: list[IssuedReport] = field(default_factory=list)


def chain(lab: Lab) -> Chain:
    """The lab's records, which must be whole."""
    return store.read(lab).whole()


def show(lab: Lab, name: str) -> tuple[Document, dict[str, Any]]:
    """A record with its state, for people and for programs."""
    from viscoreduce.api import reporting
    from viscoreduce.records import presenting as records
    from viscoreduce.reports import calibrations

    now = chain(lab)
    found = now.find_any(name)
    content = records.record_json(found.record)
    if isinstance(found, IssuedReport):
        return reporting.stored(lab, name).document, records.reports_json([found])[0] | content
    status = now.status(found, datetime.date.today())
    return calibrations.document(found.calibration, found, status), content | {"status": status}


def history(lab: Lab, instrument: str) -> tuple[list[Issued], list[drift.Drift]]:
    """An instrument's calibrations, and the drift from each to the next."""
    return drift.history(chain(lab), instrument)


def replaced(lab: Lab) -> dict[str, Replacement]:
    """The run sheets that others replace, by their names in the lab."""
    return {name: later[-1] for name, later in Replacements(lab).all.items()}


def unissued(lab: Lab) -> waiting.Unissued:
    """The calibration sheets that are behind no record, even if the records are damaged."""
    return waiting.unissued(lab, store.read(lab))


def issue(
    paths: Sequence[Path],
    given: Path | None,
    by: str,
    checked_by: str = "",
    valid_for: str = "",
    progress: Progress = no_progress,
    **of_report: Any,
) -> Entered:
    """Issue a calibration sheet, or run sheets, in the lab that is `given` or that they are in."""
    opened = [labs.open_sheet(path, given) for path in paths]
    lab = labs.required(opened[0][1], str(paths[0]))
    for sheet, found in opened:
        if found != lab:
            raise sheet.error(f"this is not in the same lab as {paths[0]}.")
        if grids.is_calibration(sheet.names):
            if len(paths) > 1:
                raise sheet.error("a calibration is issued by itself.")
            if of_report.get("replaces"):
                raise sheet.error("to correct a calibration, issue it and withdraw the wrong one.")
            for name in (name for name, value in of_report.items() if value):
                raise sheet.error(f"a calibration takes no {name} (`--{name}`).")
            return issue_calibration(lab, sheet, by, checked_by, valid_for, progress)
    if valid_for.strip():
        raise InputError("a report has no period of validity (`--valid-for`).")
    return issue_report(lab, paths, by, checked_by, progress=progress, **of_report)


def issue_calibration(
    lab: Lab,
    sheet: Sheet,
    by: str,
    checked_by: str = "",
    valid_for: str = "",
    progress: Progress = no_progress,
) -> Entered:
    """Freeze a calibration sheet's readings and results."""
    calibration = reduce_calibration(sheet, Calibrations(lab))
    record = store.issue(lab, calibration, by, checked_by, valid_for, sheet.sha256)
    now = chain(lab)
    consequences = issuing.of_calibration(lab, now, now.find(record.id), progress)
    return Entered(record, [*calibration.notices, *issuing.of_signers(record), *consequences])


def issue_report(
    lab: Lab,
    paths: Sequence[Path],
    by: str,
    checked_by: str = "",
    replaces: str = "",
    why: str = "",
    *,
    unit: Unit | None = None,
    model: str | None = None,
    reference: str | None = None,
    omit: frozenset[str] = frozenset(),
    k: float | None = None,
    progress: Progress = no_progress,
) -> Entered:
    """Freeze saved runs and their report, which may amend the one that it `replaces`."""
    from viscoreduce.api import reducing, reporting
    from viscoreduce.reduction import provenance
    from viscoreduce.reports import results

    if not paths:
        raise InputError("no run is chosen.")
    old = issuing.amended(chain(lab), replaces, why)
    amended = old.record.id if old else ""
    reductions = reducing.reductions(paths, lab, omit, k, progress, amended=amended)
    draft = reporting.draft(reductions, lab, unit, model, reference)
    points = [point for reduction in reductions for point in results.points_json(reduction)]
    options = {"omit": sorted(omit), "k": k, "model": model, "reference": reference}
    report = freezing.freeze(
        reductions,
        json_text.render(results.as_json(reductions, points)),
        title=draft.document.title,
        options=options | {"unit": draft.unit.label},
        versions=provenance.versions(),
        document=draft.frozen(),
    )

    def fields(latest: Chain) -> dict[str, Any]:
        issuing.amended(latest, replaces, why)
        issuing.check_unchanged(reductions, latest)
        amendment = {"replaces": amended, "why": why.strip()} if old else {}
        return {"instrument": "", "report": report, **amendment}

    now = store.append(lab, by, checked_by, fields)
    new = now.reports()[-1]
    refused = [Notice(codes.REFUSED, str(row.error)) for r in reductions for row in r.refused]
    more = [*issuing.of_signers(new.record), *issuing.of_report(lab, now, new)]
    touched = [now.find_report(old.record.id)] if old else []
    return Entered(new.record, [*draft.warnings, *refused, *more], touched)


def withdraw(lab: Lab, name: str, by: str, why: str) -> Entered:
    """Retire a calibration or a report, by adding a record that says why."""

    def fields(latest: Chain) -> dict[str, Any]:
        issued = latest.find_any(name)
        if issued.withdrawal:
            raise InputError(f"{issued.record.id} is withdrawn already.")
        if not why.strip():
            raise InputError("a withdrawal needs its reason.")
        return {"instrument": issued.record.instrument, "withdraws": issued.record.id, "why": why}

    now = store.append(lab, by, "", fields)
    record = now.records[-1]
    touched = now.reports(record.withdraws)
    warnings = [
        Notice(codes.WITHDRAWN, f"{one.record.id} rests on it. Amend that report, or withdraw it.")
        for one in touched
        if one.stands
    ]
    return Entered(record, warnings, touched)
