"""Pages for reports: drafts of them, issuing and amending them, and their list."""

from pathlib import PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, request
from werkzeug.wrappers import Response as Answer

from viscoreduce import codes
from viscoreduce.api import comparing, records, reporting
from viscoreduce.api.reporting import ReportOptions
from viscoreduce.api.workbench import contents
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.documents.blocks import Callout, Document, warnings
from viscoreduce.messages import InputError, Notice, some
from viscoreduce.records.presenting import damage, report_table
from viscoreduce.web import context, fitting, forms, subjects
from viscoreduce.web.context import address, typed

pages = Blueprint("reporting", __name__)


def as_file(report: reporting.Report, stem: str) -> Response:
    """A report or a certificate, in the format that the address asks for."""
    if (kind := request.args.get("format", "pdf")) not in report.formats:
        abort(404)
    return context.download(report.file(kind), f"{stem}.{kind}")


def _options() -> ReportOptions:
    """The choices of the address, with the units that the browser shows."""
    return ReportOptions(
        context.unit(),
        *fitting.choices(),
        k=context.coverage_factor(),
        tolerance=typed("tolerance"),
        guard_band=typed("guard_band"),
        exclude=tuple(request.args.getlist("exclude")),
        temperature_unit=None if context.display("T_unit") == "K" else "degC",
    )


@pages.get("/reports")
def index() -> str:
    """The issued reports, from the newest."""
    chain = context.lab().chain
    table = report_table(chain.reports()[::-1], context.linker("records.record", "name"))
    return context.page(
        Document("Reports", damage(chain)), template="reports.html", listing=Document("", [table])
    )


@pages.get("/run/report")
def draft_file() -> Response:
    """The report of some runs as a file, marked as a draft."""
    reductions = subjects.reductions(subjects.current(subjects.named())[0])
    report = reporting.draft_report(reductions, _options())
    return as_file(report, f"{PurePosixPath(reductions[0].sheet.name).stem}-report")


@pages.route("/issue", methods=["GET", "POST"])
def issue() -> forms.Answer:
    """The report of some saved runs, to read and then to issue. It may amend an earlier one."""
    lab, names = context.lab(), subjects.named()["sheet"]
    chain, later = records.chain(lab), records.replaced(lab)
    options, replaces = _options(), request.args.get("replaces", "")
    if replaces:
        old = chain.find_report(replaces)
        replaces, options = old.record.id, ReportOptions.from_stored(old.report.options)
        if options.reference not in (None, *comparing.REFERENCE_NAMES):  # it may be outside the lab
            cause = (
                f"it is compared with the file {options.reference}, so it cannot be amended here."
            )
            raise InputError(cause, replaces)
        names = names or [contents.newest(later, run.sheet) for run in old.report.runs]
    subject, notes = subjects.current({"sheet": list(dict.fromkeys(names)), "draft": []})
    reductions = subjects.reductions(subject, omit=options.omit, k=options.k, amended=replaces)
    report = reporting.draft_report(reductions, options)
    title = f"Amend {replaces}" if replaces else f"Issue the report of {', '.join(names[:3])}"

    query: dict[str, Any] = {name: request.args.getlist(name) for name in fitting.REPORT_CHOICES}
    choose = {
        "Choose the fit, a tolerance or points to exclude": address(
            "fitting.fit", **subject, **query
        )
    }

    def show(draft: Draft, refusal: InputError | None) -> str:
        held = (one for name in subject["sheet"] for one in contents.reports_on(chain, later, name))
        rivals = sorted({one.record.id for one in held if one.is_valid} - {replaces})
        again = [
            Notice(
                codes.ALREADY_ISSUED,
                f"{one} reports this already. To correct it, amend that report.",
            )
            for one in rivals
        ]
        return context.page(
            Document(
                f"Amend {replaces}" if replaces else "Issue a report",
                notes + warnings([*again, *report.warnings]),
            ),
            {f"Amend {one}": address(".issue", replaces=one) for one in rivals}
            | ({} if replaces else choose),
            subtitle=some(subject["sheet"]),
            template="issue.html",
            draft=draft,
            refusal=refusal,
            shown=report.fingerprint,
            replaces=replaces,
            incomplete=sorted({n.file for n in report.warnings if n.code == codes.MISSING_DETAILS}),
            preview=report.document,
        )

    def act(fields: dict[str, str]) -> Answer:
        if request.form.get("shown", report.fingerprint) != report.fingerprint:
            raise InputError("a sheet, rig or calibration has changed. Read the report again.")
        forms.check_signers(fields)
        by, checked_by, why = (fields.get(name, "") for name in ("by", "checked_by", "why"))
        entered = records.issue_draft(report, by, checked_by, replaces, why)
        said = [Callout("good", f"Issued {entered.record.id}."), *warnings(entered.warnings)]
        return context.go_to(address("records.record", name=entered.record.id), said)

    return forms.serve(title, show, act)
