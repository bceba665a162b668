"""Pages for the records: calibrations and reports, and issuing or withdrawing them."""

import datetime
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Any

from flask import Blueprint, Response, abort, request
from werkzeug.wrappers import Response as Answer

from viscoreduce import codes
from viscoreduce.api import comparing, records, reporting
from viscoreduce.api.reporting import ReportOptions
from viscoreduce.api.workbench import contents, editing, rigs
from viscoreduce.documents.blocks import Block, Callout, Document, Heading, Link, Table, warnings
from viscoreduce.messages import InputError, Notice, some
from viscoreduce.records import presenting
from viscoreduce.web import analysis, context, forms, subjects
from viscoreduce.web.context import Links, address, linker, typed

if TYPE_CHECKING:
    from viscoreduce.lab.records import Chain, Issued, IssuedReport

pages = Blueprint("records", __name__)


def table(chain: "Chain", issued: "list[Issued]") -> Block:
    """Calibrations, each leading to itself and to its instrument's history."""
    links = linker("records.record", "name"), linker("records.history", "instrument")
    return presenting.table(chain, issued, datetime.date.today(), *links)


def _unused() -> list[Block]:
    names = rigs.unused(context.lab())
    said = f"No rig uses {some(names, 20)}. A calibration changes no result until a rig uses it."
    links = [Link.to(address(".record", name=name), f"Use {name} in a rig") for name in names]
    return [Callout("warning", said, links)] if names else []


def _uses(issued: "Issued") -> dict[str, dict[str, str]]:
    """For each rig that does not name a calibration yet, the address that puts it in each place."""
    instrument, found = issued.record.instrument, {}
    for rig in rigs.all_rigs(context.lab()) if not issued.withdrawal else ():
        places = dict(rigs.places(rig, issued.calibration))
        if places and instrument not in rigs.instruments_of(rig):
            found[rig.name] = {
                label: address("rigs.rig", name=rig.name, use=issued.record.id, place=place)
                for place, label in places.items()
            }
    return found


def _unissued() -> list[Block]:
    lab, link = context.lab(), linker("editing.open_saved", "sheet")
    found = lab.unissued_in(lab.chain)  # also if the records are damaged
    rows = [[link(sheet.name), sheet.text("instrument")] for sheet in found.sheets]
    rows += [[link(e.file or ""), f"cannot be read: {e.cause}"] for e in found.unreadable]
    sheets = Table(["Sheet", "Instrument"], "ll", rows)
    return [Heading("Sheets that are not issued"), sheets] if rows else []


@pages.get("/calibrations")
def index() -> str:
    """The calibrations, their state, and the ways to begin a new one."""
    found = records.verify(context.lab())
    chain = found.chain
    return context.page(
        Document("Calibrations", presenting.verification(found) + _unused() + _unissued()),
        "calibrations.html",
        action={"New calibration": "#new"} if chain.issued() else {},
        listing=table(chain, chain.issued()[::-1]),
        kinds=editing.CALIBRATION_FORMS,
    )


def _report(document: Document, issued: "IssuedReport") -> tuple[Document, Links]:
    if amendment := issued.replaced_by:
        return document, {f"Its amendment, {amendment.id}": address(".record", name=amendment.id)}
    later, sheets = records.replaced(context.lab()), (run.sheet for run in issued.report.runs)
    newest = contents.newest(later, sheets)
    gone = [f"{old} is replaced by {new}." for old, new in newest.items() if new != old]
    if gone and issued.is_valid:
        note = Callout("warning", "A run has been amended since. Amend this report too.", gone)
        document = replace(document, blocks=[note, *document.blocks])
    return document, {"Amend": address("records.issue", replaces=issued.record.id)}


@pages.get("/record")
def record() -> str:
    """A calibration or a report."""
    chain = records.chain(context.lab())
    found = chain.find_any(request.args.get("name", ""))
    name, instrument = found.record.id, found.record.instrument
    report, what = reporting.stored(context.lab(), name), "Certificate" if instrument else "Report"
    links = {f"{what} ({k.upper()})": address(".file", name=name, format=k) for k in report.writers}
    if instrument:
        document = records.show(context.lab(), name)[0]
        more = {"History": address(".history", instrument=instrument)}
        more["Edit a copy"] = address("editing.open_saved", record=name)
    else:
        document, more = _report(report.document, chain.find_report(name))
    if not found.withdrawal:
        more["Withdraw"] = address(".withdraw", name=name)
    uses = _uses(chain.find(name)) if instrument else {}
    # A calibration that no rig uses has a more urgent action than its certificate.
    unused = instrument if instrument in rigs.unused(context.lab()) else ""
    action = {} if unused and uses else {f"{what} (PDF)": links.pop(f"{what} (PDF)")}
    shown = {"uses": uses, "unused": unused, "is_report": not instrument}
    return context.page(document, "record.html", links=links | more, action=action, **shown)


@pages.get("/certificate")
def file() -> Response:
    """A record's certificate or report, as a file."""
    lab = context.lab()
    held = records.chain(lab).find_any(request.args.get("name", "")).record
    stem = f"{held.id}-certificate" if held.instrument else held.id
    return _as_file(reporting.stored(lab, held.id), stem)


@pages.get("/history")
def history() -> str:
    """An instrument's calibrations and drift."""
    chain = records.chain(context.lab())
    line, drifts = records.history(chain, request.args.get("instrument", ""))
    link, today = linker("records.record", "name"), datetime.date.today()
    return context.page(presenting.history(chain, line, drifts, today, link))


@pages.route("/withdraw", methods=["GET", "POST"])
def withdraw() -> forms.Answer:
    """What rests on a record, and beneath that the form that withdraws it."""
    lab, link = context.lab(), linker("records.record", "name")
    chain = records.chain(lab)
    held = chain.find_any(request.args.get("name", "")).record
    title = f"Withdraw {held.id}"

    def content(*_: object) -> dict[str, Any]:
        if not held.instrument:
            listing = presenting.report_table([chain.find_report(held.id)], link)
            return {"document": Document(title, [listing])}
        impact = presenting.impact(records.impact(lab, held.id), link)
        document = Document(title, [Heading("Its impact"), *impact.blocks], impact.simulated)
        return {"document": document, "calibration": held.instrument}

    def act(typed: dict[str, str]) -> Answer:
        entered = records.withdraw(lab, held.id, typed.get("by", ""), typed.get("why", ""))
        said = [Callout("good", f"Withdrew {held.id}."), *warnings(entered.warnings)]
        return context.go_to(address(".record", name=held.id), said)

    return forms.serve(title, "withdraw.html", content, act)


def _as_file(report: reporting.Report, stem: str) -> Response:
    """A report or a certificate, in the format that the address asks for."""
    if (kind := request.args.get("format", "pdf")) not in report.writers:
        abort(404)
    return context.download(report.file(kind), f"{stem}.{kind}")


def _options() -> ReportOptions:
    """The choices of the address, with the units that the browser shows."""
    return ReportOptions(
        context.unit(),
        *analysis.choices(),
        k=context.coverage_factor(),
        tolerance=typed("tolerance"),
        guard_band=typed("guard_band"),
        exclude=tuple(request.args.getlist("exclude")),
        temperature_unit=None if context.display("T_unit") == "K" else "degC",
    )


@pages.get("/reports")
def reports() -> str:
    """The issued reports, from the newest."""
    chain = context.lab().chain
    listing = presenting.report_table(chain.reports()[::-1], linker("records.record", "name"))
    document = Document("Reports", presenting.damage(chain))
    return context.page(document, "reports.html", listing=listing)


@pages.get("/run/report")
def draft_file() -> Response:
    """The report of some runs as a file, marked as a draft."""
    reductions = subjects.reductions(subjects.current(subjects.named())[0])
    report = reporting.draft_report(reductions, _options())
    return _as_file(report, f"{PurePosixPath(reductions[0].sheet.name).stem}-report")


def _reference_file(stored: str, report: str) -> Path:
    """The file that a report was compared with. The workbench reads nothing outside the lab."""
    lab, name = context.lab(), PureWindowsPath(stored)
    for candidate in name.as_posix(), f"points/{name.name}":
        with suppress(InputError):
            return contents.path_of(lab, candidate, lab.root / "points", lab.runs)
    cause = f"its reference {name.name} is not a sheet in this lab's points/."
    raise InputError(f"{cause} Put it there, or amend the report on the command line.", report)


@pages.route("/issue", methods=["GET", "POST"])
def issue() -> forms.Answer:
    """The report of some saved runs, to read and then to issue. It may amend an earlier one."""
    lab, names = context.lab(), subjects.named()["sheet"]
    chain, later = records.chain(lab), records.replaced(lab)
    options, replaces = _options(), request.args.get("replaces", "")
    if replaces:
        old = chain.find_report(replaces)
        replaces, options = old.record.id, ReportOptions.from_stored(old.report.options)
        if options.reference and options.reference not in comparing.REFERENCE_NAMES:
            options = replace(options, reference=str(_reference_file(options.reference, replaces)))
        names = names or list(contents.newest(later, (r.sheet for r in old.report.runs)).values())
    subject, notes = subjects.current({"sheet": list(dict.fromkeys(names)), "draft": []})
    reductions = subjects.reductions(subject, omit=options.omit, k=options.k, amended=replaces)
    report = reporting.draft_report(reductions, options)
    title = f"Amend {replaces}" if replaces else f"Issue the report of {', '.join(names[:3])}"

    def content(*_: object) -> dict[str, Any]:
        held = (one for name in subject["sheet"] for one in contents.reports_on(chain, later, name))
        rivals = sorted({one.record.id for one in held if one.is_valid} - {replaces})
        already = "reports this already. To correct it, amend that report."
        again = [Notice(codes.ALREADY_ISSUED, f"{one} {already}") for one in rivals]
        links = {f"Amend {one}": address(".issue", replaces=one) for one in rivals}
        if not replaces:
            fit = address("analysis.fit", **subject, **analysis.report_choices())
            links["Choose the fit, a tolerance or points to exclude"] = fit
        heading = title if replaces else "Issue a report"
        return {
            "document": Document(heading, notes + warnings([*again, *report.warnings])),
            "links": links,
            "subtitle": some(subject["sheet"]),
            "report": report,
            "replaces": replaces,
            "incomplete": {n.file for n in report.warnings if n.code == codes.MISSING_DETAILS},
        }

    def act(fields: dict[str, str]) -> Answer:
        if request.form.get("shown", report.fingerprint) != report.fingerprint:
            raise InputError("a sheet, rig or calibration has changed. Read the report again.")
        forms.check_signers(fields)
        by, checked_by, why = (fields.get(name, "") for name in ("by", "checked_by", "why"))
        entered = records.issue_draft(report, by, checked_by, replaces, why)
        said = [Callout("good", f"Issued {entered.record.id}."), *warnings(entered.warnings)]
        return context.go_to(address("records.record", name=entered.record.id), said)

    return forms.serve(title, "issue.html", content, act)
