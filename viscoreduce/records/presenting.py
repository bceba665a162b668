"""The records: their list, their check, an instrument's history and a record's impact."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from viscoreduce import codes
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Table,
    Text,
    listed,
    warnings,
)
from viscoreduce.documents.numbers import NONE, figure, per_cent
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.messages import Notice, count
from viscoreduce.records.impact import Impact
from viscoreduce.records.issuing import Drift, Entered
from viscoreduce.records.shifts import Shift
from viscoreduce.records.verification import Verification
from viscoreduce.reduction.provenance import marked, notices_json
from viscoreduce.uncertainty.rounding import decimals, to_place

Label = Callable[[str], str]
_DRIFT_KEYS = "quantity", "unit", "before", "after", "normalised", "significant"
_DRIFT_NOTE = (
    "U is the 95 % uncertainty of the change, without the errors that both calibrations share. "
    "En is the change divided by U."
)


def _entry(record: Record, status: str, simulated: bool) -> dict[str, Any]:
    """The keys that calibrations and reports share in a list."""
    keys = {"id", "instrument", "by", "valid_until", "sha256"}
    return record.model_dump(include=keys) | {"status": status, "simulated": simulated}


def _list_json(chain: Chain, records: list[Issued], today: datetime.date) -> list[dict[str, Any]]:
    """An object for each calibration."""
    return [
        _entry(one.record, chain.status(one, today), one.calibration.simulated)
        | {"kind": one.calibration.result.kind, "date": one.calibration.date}
        | {"withdrawn_calibrations": chain.withdrawn_behind(one)}
        for one in records
    ]


def table(
    chain: Chain,
    records: list[Issued],
    today: datetime.date,
    record: Label = str,
    instrument: Label | None = None,
) -> Block:
    """Records with their state. Without links to `instrument`s, the ids name them well enough."""
    rows = []
    for one in records:
        status = chain.status(one, today)
        if chain.withdrawn_behind(one):
            status += "; depends on a withdrawn record"
        status = marked(status, one.calibration.simulated)
        link = [instrument(one.record.instrument)] if instrument else []
        dates = str(one.calibration.date), one.record.by, str(one.record.valid_until or NONE)
        rows.append([record(one.record.id), *link, *dates, status])
    headers = ["Record", "Instrument"] if instrument else ["Record"]
    headers += ["Calibrated", "Issued by", "Valid until", "Status"]
    none = Text("No calibration has been issued.")
    return Table(headers, "l" * len(headers), rows) if rows else none


def report_json(issued: IssuedReport) -> dict[str, Any]:
    """The object of a report, which has a calibration's keys too."""
    return _entry(issued.record, issued.status, issued.report.simulated) | {
        "kind": "report",
        "date": issued.record.issued_at.date(),
        "title": issued.report.title,
        "sheets": [run.sheet for run in issued.report.runs],
        "replaces": issued.record.replaces,
        "replaced_by": issued.replaced_by and issued.replaced_by.id,
        "withdrawn_calibrations": [record.withdraws for record in issued.withdrawn_calibrations],
    }


def _state(issued: IssuedReport) -> str:
    state = issued.status
    if issued.replaced_by and not issued.withdrawal:
        state = f"replaced by {issued.replaced_by.id}"
    elif issued.is_valid and issued.withdrawn_calibrations:
        state = "issued; a calibration is withdrawn"
    return marked(state, issued.report.simulated)


def report_table(reports: list[IssuedReport], record: Label = str) -> Block:
    """Reports with their state."""
    rows = []
    for one in reports:
        held, when = one.report, f"{one.record.issued_at:%Y-%m-%d}"
        subject = held.title, held.customer or NONE, listed(run.sheet for run in held.runs)
        rows.append([record(one.record.id), *subject, when, one.record.by, _state(one)])
    headers = ["Report", "Title", "Customer", "Runs", "Issued", "Issued by", "Status"]
    return Table(headers, "lllllll", rows) if rows else Text("No report has been issued.")


def listing(chain: Chain, today: datetime.date, due: bool) -> tuple[Document, dict[str, Any]]:
    """All the records, or the calibrations that are `due`; and the same for programs."""
    chosen, reports = (chain.due(today), []) if due else (chain.issued(), chain.reports())
    none_due = due and not chosen
    blocks = [Text("No calibration is due.") if none_due else table(chain, chosen, today)]
    blocks += [Heading("Reports"), report_table(reports)] if reports else []
    content = {"records": _list_json(chain, chosen, today) + list(map(report_json, reports))}
    blocks += warnings(Notice(codes.STRAY_FILE, text) for text in chain.ignored_files)
    return Document("Records", blocks), content


def record_json(record: Record) -> dict[str, Any]:
    """A record. For a report it gives the results, without the stored files and pages."""
    bulky = {"stored_results", "stored_files", "document"}
    content = record.model_dump(mode="json", exclude={"report": bulky}, exclude_unset=True)
    results = record.report.results if record.report else {}
    return results | content | {"format": 1, "record_format": record.format}


def without_errors(document: Document) -> Document:
    """An issued report for the terminal. Its red boxes are not errors of the command."""
    blocks = [
        replace(block, tone="warning") if isinstance(block, Callout) and block.items else block
        for block in document.blocks
    ]
    return replace(document, blocks=blocks)


def entered(new: Entered) -> tuple[Document, dict[str, Any]]:
    """A record that has just been written, with the reports that it affects."""
    record, notices, touched = new
    held = record.calibration or record.report
    facts = {
        "Report": record.report.title if record.report else "",
        "Valid until": str(record.valid_until or ""),
        "Replaces": record.replaces or "",
        "SHA-256": record.sha256,
    }
    blocks: list[Block] = [Facts(facts)]
    if record.withdraws and touched:
        blocks += [Heading("Reports that depend on it"), report_table(touched)]
    title = f"Withdrew {record.withdraws}" if record.withdraws else f"Issued {record.id}"
    more = {"warnings": notices_json(notices), "reports": list(map(report_json, touched))}
    document = Document(title, blocks + warnings(notices), bool(held and held.simulated))
    return document, record_json(record) | more


def damage(found: Chain | Verification) -> list[Block]:
    """What is wrong with the records, if anything is."""
    if not found.problems:
        return []
    newer = (found if isinstance(found, Chain) else found.chain).newer
    return [
        Callout("bad", f"The records {'need a newer viscoreduce' if newer else 'are damaged'}."),
        Callout("bad", count(len(found.problems), "problem"), found.problems),
    ]


def verification(found: Verification) -> list[Block]:
    """Whether the records are whole."""
    records = found.chain.records
    if found.problems:
        return damage(found) + warnings(found.warnings)
    if not records:
        return [Callout("good", "There are no records to verify."), *warnings(found.warnings)]
    whole = f"{count(len(records), 'record')} verified: none is damaged"
    if differing := {one.record.id for one in found.discrepancies}:
        callout = Callout("warning", f"{whole}. {len(differing)} would give another result today.")
    else:
        callout = Callout("good", f"{whole}, and every result follows from its readings.")
    facts = {
        "Newest hash": records[-1].sha256,
        "The hash given": f"is that of {found.head.id}" if found.head else "",
    }
    return [callout, Facts(facts), *warnings(found.warnings)]


def verification_json(found: Verification) -> dict[str, Any]:
    """The verification, for JSON."""
    records = found.chain.records
    differences = [
        {"id": one.record.id, "sheet": one.sheet}
        | _shift_json(one.outcome if isinstance(one.outcome, Shift) else None)
        for one in found.discrepancies
    ]
    return {
        "whole": not found.problems,
        "count": len(records),
        "sha256": records[-1].sha256 if records else None,
        "problems": found.problems,
        "warnings": notices_json(found.warnings),
        "differences": differences,
    }


def _drift_row(drift: Drift) -> list[str]:
    scale, unit = (1e3, "mm") if drift.unit == "m" else (1.0, drift.unit)
    place = decimals(drift.expanded * scale) if drift.expanded else 6
    values = drift.before, drift.after, drift.after - drift.before, drift.expanded
    name = f"{drift.quantity} [{unit}]" if unit else f"{drift.quantity}, true / indicated"
    return [
        name,
        *(to_place(value * scale, place) for value in values),
        f"{drift.normalised:+.2f}",
        "drifted" if drift.significant else "stable",
    ]


def history(
    chain: Chain, line: list[Issued], drifts: list[Drift], today: datetime.date, record: Label = str
) -> Document:
    """An instrument's records, and the drift from each to the next."""
    blocks = [table(chain, line, today, record), Heading("Drift")]
    rows: list[list[str]] = []
    for drift in drifts:
        if (pair := [f"{drift.earlier.record.id} to {drift.later.record.id}"]) not in rows:
            rows.append(pair)
        rows.append(_drift_row(drift))
    if rows:
        headers = ["Quantity", "Before", "After", "Change", "U", "En", "Verdict"]
        blocks += [Table(headers, "lrrrrrl", rows), Text(_DRIFT_NOTE)]
    else:
        blocks.append(Text("Drift is shown when there are two calibrations."))
    if any(drift.significant for drift in drifts):
        verdict = "The instrument has drifted by more than its uncertainties explain."
        blocks.append(Callout("warning", verdict))
    simulated = any(one.calibration.simulated for one in line)
    return Document(f"History of {line[0].record.instrument}", blocks, simulated)


def history_json(
    chain: Chain, line: list[Issued], drifts: list[Drift], today: datetime.date
) -> dict[str, Any]:
    """The records, and each change in SI."""
    changes = [
        {"from": d.earlier.record.id, "to": d.later.record.id, "U_change": d.expanded}
        | {key: getattr(d, key) for key in _DRIFT_KEYS}
        for d in drifts
    ]
    return {"records": _list_json(chain, line, today), "drifts": changes}


def _shift_cells(s: Shift | None) -> list[str]:
    if s is None:
        return [NONE] * 3
    return [per_cent(s.relative, 3, True), figure(s.in_expanded), f"{s.kelvins:+.3f}"]


def _shift_json(s: Shift | None) -> dict[str, float | None]:
    return {
        "relative_shift": s.relative if s else None,
        "shift_over_U": s.in_expanded if s else None,
        "T_shift_K": s.kelvins if s else None,
    }


def impact(found: Impact, record: Label = str) -> Document:
    """The reports and runs that use a record, and how far they would move."""
    later, moves = found.successor, ["η moves [%]", "In units of U", "T moves [K]"]
    facts = {
        "Successor": f"{later.record.id}, of {later.calibration.date}" if later else "none yet",
        "Reports that depend on it": str(len(found.reports)),
        "Runs that use it": str(len(found.runs)),
    }
    reports = [
        [record(one.record.id), one.report.customer or NONE, _state(one), *_shift_cells(s)]
        for one, s in found.reports
    ]
    runs = []
    for sheet, outcome, shift in found.runs:
        name, size = marked(sheet.name, outcome.simulated), len(outcome.points.labels)
        runs.append([name, str(sheet.date()), str(size), *_shift_cells(shift)])
    blocks: list[Block] = [Facts(facts)]
    if reports:
        blocks.append(Table(["Report", "Customer", "Status", *moves], "lllrrr", reports))
    if runs:
        blocks.append(Table(["Run", "Date", "Points", *moves], "llrrrr", runs))
    if later and (runs or reports):
        meaning = "the largest change at any point, if the successor were used instead"
        blocks.append(Text(f"Each figure is {meaning}."))
    blocks += warnings(
        Notice(codes.RUN_UNREADABLE, f"this run could not be checked: {error}")
        for error in found.unreadable
    )
    simulated = any(one.calibration.simulated for one in (found.issued, later) if one)
    return Document(f"Impact of {found.issued.record.id}", blocks, simulated)


def impact_json(found: Impact) -> dict[str, Any]:
    """The impact, for JSON."""
    runs = []
    for sheet, outcome, shift in found.runs:
        size, simulated = len(outcome.points.labels), outcome.simulated
        run = {"sheet": sheet.name, "date": sheet.date(), "points": size, "simulated": simulated}
        runs.append(run | _shift_json(shift))
    return {
        "id": found.issued.record.id,
        "successor": found.successor and found.successor.record.id,
        "runs": runs,
        "reports": [report_json(one) | _shift_json(s) for one, s in found.reports],
        "unchecked": list(map(str, found.unreadable)),
    }
