"""Pages for the records: the calibrations, one record of any kind, and withdrawing one."""

import datetime
from dataclasses import replace
from typing import TYPE_CHECKING

from flask import Blueprint, Response, request
from werkzeug.wrappers import Response as Answer

from viscoreduce.api import records, reporting
from viscoreduce.api.workbench import editing, rig_setup, rigs
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.documents.blocks import Block, Callout, Document, Heading, Link, Table, warnings
from viscoreduce.messages import InputError, some
from viscoreduce.records import presenting
from viscoreduce.web import context, forms
from viscoreduce.web.context import Links, address, linker
from viscoreduce.web.reporting import as_file

if TYPE_CHECKING:
    from viscoreduce.lab.records import Chain, Issued, IssuedReport

pages = Blueprint("records", __name__)


def table(chain: "Chain", issued: "list[Issued]") -> Block:
    """Calibrations, each leading to itself and to its instrument's history."""
    links = linker("records.record", "name"), linker("records.history", "instrument")
    return presenting.table(chain, issued, datetime.date.today(), *links)


def _unused(only: str | None = None) -> list[Block]:
    names = [name for name in rigs.unused(context.lab()) if only in (None, name)]
    said = f"No rig uses {some(names, 20)}. A calibration changes no result until a rig uses it."
    links = [Link.to(address(".record", name=name), f"Use {name} in a rig") for name in names]
    return [Callout("warning", said, [] if only else links)] if names else []


def _uses(issued: "Issued") -> dict[str, dict[str, str]]:
    """For each rig that does not name a calibration yet, the address that puts it in each place."""
    instrument, found = issued.record.instrument, {}
    for rig in rigs.all_rigs(context.lab()) if not issued.withdrawal else ():
        places = dict(rig_setup.places(rig, issued.calibration))
        if places and instrument not in rigs.instruments_of(rig):
            found[rig.name] = {
                label: address("rigs.rig", name=rig.name, use=issued.record.id, place=place)
                for place, label in places.items()
            }
    return found


def _unissued() -> list[Block]:
    link, found = linker("editing.open_saved", "sheet"), records.unissued(context.lab())
    rows = [[link(sheet.name), sheet.text("instrument")] for sheet in found.sheets]
    rows += [[link(e.file or ""), f"cannot be read: {e.cause}"] for e in found.unreadable]
    blocks: list[Block] = [
        Heading("Sheets that are not issued"),
        Table(["Sheet", "Instrument"], "ll", rows),
    ]
    return blocks if rows else []


@pages.get("/calibrations")
def index() -> str:
    """The calibrations, their state, and the ways to begin a new one."""
    found = records.verify(context.lab())
    chain = found.chain
    return context.page(
        Document("Calibrations", presenting.verification(found) + _unused() + _unissued()),
        template="calibrations.html",
        action={"New calibration": "#new"} if chain.issued() else {},
        listing=Document("", [table(chain, chain.issued()[::-1])]),
        kinds=editing.calibration_forms(),
        rigs=[one.name for one in rigs.all_rigs(context.lab())],
    )


def _calibration(name: str, instrument: str) -> tuple[Document, Links]:
    document = records.show(context.lab(), name)[0]
    document.blocks[:0] = _unused(instrument)
    return document, {
        "History": address(".history", instrument=instrument),
        "Edit a copy": address("editing.open_saved", record=name),
    }


def _report(document: Document, issued: "IssuedReport") -> tuple[Document, Links]:
    if amendment := issued.replaced_by:
        return document, {f"Its amendment, {amendment.id}": address(".record", name=amendment.id)}
    later, sheets = records.replaced(context.lab()), (run.sheet for run in issued.report.runs)
    gone = [f"{name} is replaced by {later[name].by}." for name in sheets if name in later]
    if gone and issued.is_valid:
        note = Callout("warning", "A run has been amended since. Amend this report too.", gone)
        document = replace(document, blocks=[note, *document.blocks])
    return document, {"Amend": address("reporting.issue", replaces=issued.record.id)}


@pages.get("/record")
def record() -> str:
    """A calibration or a report."""
    chain = records.chain(context.lab())
    found = chain.find_any(request.args.get("name", ""))
    name, instrument = found.record.id, found.record.instrument
    report, what = reporting.stored(context.lab(), name), "Certificate" if instrument else "Report"
    links = {f"{what} ({k.upper()})": address(".file", name=name, format=k) for k in report.formats}
    if instrument:
        document, more = _calibration(name, instrument)
    else:
        document, more = _report(report.document, chain.find_report(name))
    if not found.withdrawal:
        more["Withdraw"] = address(".withdraw", name=name)
    uses = _uses(chain.find(name)) if instrument else {}
    # A calibration that no rig uses has a more urgent action than its certificate.
    is_unused = bool(uses) and instrument in rigs.unused(context.lab())
    action = {} if is_unused else {f"{what} (PDF)": links.pop(f"{what} (PDF)")}
    return context.page(
        document, links | more, "record.html", action=action, uses=uses, is_report=not instrument
    )


@pages.get("/certificate")
def file() -> Response:
    """A record's certificate or report, as a file."""
    lab = context.lab()
    held = records.chain(lab).find_any(request.args.get("name", "")).record
    return as_file(
        reporting.stored(lab, held.id), f"{held.id}-certificate" if held.instrument else held.id
    )


@pages.get("/history")
def history() -> str:
    """An instrument's calibrations and drift."""
    lab = context.lab()
    line, drifts = records.history(lab, request.args.get("instrument", ""))
    link = linker("records.record", "name")
    return context.page(
        presenting.history(records.chain(lab), line, drifts, datetime.date.today(), link)
    )


@pages.route("/withdraw", methods=["GET", "POST"])
def withdraw() -> forms.Answer:
    """What rests on a record, and beneath that the form that withdraws it."""
    lab, link = context.lab(), linker("records.record", "name")
    chain = records.chain(lab)
    held = chain.find_any(request.args.get("name", "")).record
    title = f"Withdraw {held.id}"

    def show(draft: Draft, refusal: InputError | None) -> str:
        if held.instrument:
            impact = presenting.impact(records.impact(lab, held.id), link)
            document = Document(title, [Heading("Its impact"), *impact.blocks], impact.simulated)
        else:
            document = Document(
                title, [presenting.report_table([chain.find_report(held.id)], link)]
            )
        return context.page(
            document,
            template="withdraw.html",
            calibration=held.instrument,
            draft=draft,
            refusal=refusal,
        )

    def act(typed: dict[str, str]) -> Answer:
        entered = records.withdraw(lab, held.id, typed.get("by", ""), typed.get("why", ""))
        said = [Callout("good", f"Withdrew {held.id}."), *warnings(entered.warnings)]
        return context.go_to(address(".record", name=held.id), said)

    return forms.serve(title, show, act)
