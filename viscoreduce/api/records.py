"""The records: issuing and withdrawing them, and asking what they say."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viscoreduce import codes
from viscoreduce.api.workbench import grids
from viscoreduce.documents import json_text
from viscoreduce.documents.blocks import Document, Facts
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import reduce_calibration
from viscoreduce.lab.records import Chain, IssuedReport, end_of_validity, same_person
from viscoreduce.lab.replaced import Replacement
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError, Notice, Progress, no_progress, option
from viscoreduce.records import issuing, presenting
from viscoreduce.records.impact import impact
from viscoreduce.records.issuing import Entered, history
from viscoreduce.records.verification import verify
from viscoreduce.sheets import reader
from viscoreduce.sheets.sheet import Sheet

if TYPE_CHECKING:
    from viscoreduce.api.reporting import DraftReport, ReportOptions

__all__ = ["LabState", "history", "impact", "presenting", "same_person", "verify"]


def chain(lab: Lab) -> Chain:
    """The lab's records, which must be whole."""
    return LabState.of(lab).chain.whole()


def show(lab: Lab, name: str) -> tuple[Document, dict[str, Any]]:
    """A record with its state, for people and for programs."""
    from viscoreduce.api import reporting
    from viscoreduce.reports import calibrations, status

    lab = LabState.of(lab)
    found = chain(lab).find_any(name)
    record, content = found.record, presenting.record_json(found.record)
    if isinstance(found, IssuedReport):
        return reporting.stored(lab, name).document, presenting.report_json(found) | content
    state = lab.chain.status(found, datetime.date.today())
    facts = {"Record": f"{record.id}, {state}", "Checked by": record.checked_by or ""}
    if found.withdrawal:
        facts["Withdrawn because"] = found.withdrawal.why or ""
    document = calibrations.document(found.calibration)
    document.blocks.insert(0, Facts(facts | {"Issued with": record.program}))
    document = status.of_certificate(document, found, lab.chain)[0]
    return replace(document, banner=""), content | {"status": state}


def replaced(lab: Lab) -> dict[str, Replacement]:
    """The run sheets that others replace, by their names in the lab."""
    return {name: later[-1] for name, later in LabState.of(lab).replacements.all.items()}


def issue(
    paths: Sequence[Path],
    given: Path | None,
    by: str,
    checked_by: str,
    valid_for: str,
    replaces: str,
    why: str,
    options: "ReportOptions",
    progress: Progress = no_progress,
) -> Entered:
    """Issue a calibration sheet, or run sheets, in the lab that is `given` or that they are in."""
    opened = [labs.open_sheet(path, given) for path in paths]
    lab = LabState.of(labs.required(opened[0][1], paths[0]))
    for sheet, found in opened:
        if not found or found.root != lab.root:
            raise sheet.error(f"this is not in the same lab as {opened[0][0].name}.")
        if grids.is_calibration(sheet.names):
            if len(paths) > 1:
                raise sheet.error("a calibration is issued by itself.")
            if replaces:
                raise sheet.error("to correct a calibration, issue it and withdraw the wrong one.")
            if unused := [name for name, value in {"why": why, **vars(options)}.items() if value]:
                raise sheet.error(f"{option(unused[0])} is for a report, not for a calibration.")
            return issue_calibration(lab, sheet, by, checked_by, valid_for, progress)
    if valid_for.strip():
        raise InputError(f"a report has no period of validity. Leave out {option('valid_for')}.")
    from viscoreduce.api import reducing, reporting

    old = issuing.amended(chain(lab), replaces, why)
    amended = old.record.id if old else ""
    runs = reducing.reductions(paths, lab, options.omit, options.k, progress, amended=amended)
    return issue_draft(reporting.draft_report(runs, options), by, checked_by, replaces, why)


def issue_calibration(
    lab: Lab, sheet: Sheet, by: str, checked_by: str, period: str, progress: Progress = no_progress
) -> Entered:
    """Store a calibration sheet's readings and results as a record, valid for a `period`."""
    lab = LabState.of(lab)
    calibration = reduce_calibration(sheet, lab.calibrations)
    due = calibration.result.due
    fields = {
        "instrument": calibration.instrument,
        "valid_until": end_of_validity(calibration.date, period) if period.strip() else due,
        "calibration": calibration,
        "sheet_sha256": sheet.sha256,
    }
    record = lab.append(by, checked_by, lambda _: fields)
    more = issuing.of_calibration(lab, lab.chain.find(record.id), progress)
    return Entered(record, [*calibration.notices, *lab.notices, *more], [])


def issue_draft(
    draft: "DraftReport", by: str, checked_by: str = "", replaces: str = "", why: str = ""
) -> Entered:
    """Store this very draft as a record. It may amend the report that it `replaces`."""
    from viscoreduce.reports import results

    lab, reductions = draft.content.lab, draft.content.reductions
    old = issuing.amended(chain(lab), replaces, why)
    options = draft.options.as_stored()
    if reader.file_of(reference := Path(options["reference"] or ""))[0].is_file():
        options["reference"] = lab.name_of(reference)
    report = issuing.snapshot(
        reductions,
        json_text.render(results.as_json(reductions)),
        title=draft.document.title,
        options=options,
        document=draft.packed(),
    )

    def fields(latest: Chain) -> dict[str, Any]:
        issuing.amended(latest, replaces, why)
        issuing.check_unchanged(reductions, latest)
        amendment = {"replaces": old.record.id, "why": why.strip()} if old else {}
        return {"instrument": "", "report": report, **amendment}

    new = lab.append(by, checked_by, fields)
    refused = [Notice(codes.REFUSED, str(row.error)) for r in reductions for row in r.refused]
    more = issuing.of_report(lab, lab.chain.find_report(new.id))
    touched = [lab.chain.find_report(old.record.id)] if old else []
    return Entered(new, [*draft.warnings, *refused, *more], touched)


def withdraw(lab: Lab, name: str, by: str, why: str) -> Entered:
    """Withdraw a calibration or a report, by adding a record that says why."""

    def fields(latest: Chain) -> dict[str, Any]:
        issued = latest.find_any(name)
        if issued.withdrawal:
            raise InputError(f"{issued.record.id} is already withdrawn.")
        if not why.strip():
            raise InputError("a withdrawal needs its reason.")
        return {"instrument": issued.record.instrument, "withdraws": issued.record.id, "why": why}

    lab = LabState.of(lab)
    record = lab.append(by, "", fields)
    touched = lab.chain.reports(record.withdraws)
    message = "{} depends on it. Amend that report, or withdraw it."
    valid = (one.record.id for one in touched if one.is_valid)
    return Entered(record, [Notice(codes.WITHDRAWN, message.format(id_)) for id_ in valid], touched)
