"""Reports of runs and certificates of calibrations: as drafts, and from their records."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from viscoreduce import codes
from viscoreduce.api import comparing, points, reducing
from viscoreduce.api.workbench import grids
from viscoreduce.calibration.results import Calibration
from viscoreduce.documents import html, json_text, pdf
from viscoreduce.documents.blocks import Document
from viscoreduce.documents.numbers import temperature_unit
from viscoreduce.documents.stored import as_data, from_data, pack, unpack, with_plots_drawn
from viscoreduce.files import read_bytes
from viscoreduce.fitting.dataset import Dataset
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.in_force import reduce_calibration
from viscoreduce.lab.records import Issued, IssuedReport
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, Progress, no_progress, option
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import calibrations, dcc, report, results, status, workbook
from viscoreduce.reports.content import ReportContent, ReportOptions, assemble, missing_details
from viscoreduce.reports.report import verdict
from viscoreduce.sheets import limits, reader, seals
from viscoreduce.sheets.sheet import Sheet

__all__ = ["ReportOptions", "verdict"]

Warn = Callable[[Notice], None]
Writers = dict[str, Callable[[Warn, Progress], bytes]]


@dataclass(frozen=True)
class Report:
    """A report or a certificate, with a writer for each kind of file that it can be."""

    document: Document
    warnings: list[Notice]
    writers: Writers
    refused: list[InputError]

    def file(
        self, kind: str, warn: Warn = lambda _: None, progress: Progress = no_progress
    ) -> bytes:
        """A file of a kind in `writers`. `warn` is told of what the file cannot show."""
        if kind in self.writers:
            return self.writers[kind](warn, progress)
        if "xml" in self.writers:
            raise InputError("a certificate is written as .html, .pdf or .xml.")
        hint = Hint("For ThermoML, use `viscoreduce reduce -o FILE.xml`.")
        raise InputError("a report is written as .html, .pdf or .xlsx.", hint=hint)


@dataclass(frozen=True)
class DraftReport(Report):
    """A report of runs that is not issued."""

    content: ReportContent
    options: ReportOptions

    @property
    def fingerprint(self) -> str:
        """A hash of all that the report rests on. A form sends back that of the draft it showed."""
        content = self.content
        parts = [content.lab.name, content.lab.address, json_text.render(self.options.as_stored())]
        for reduction in content.reductions:
            parts += [reduction.sheet.sha256, reduction.apparatus.file.sha256]
            parts += [used.sha256 for used in reduction.apparatus.used.values()]
        parts += [notice.message for notice in self.warnings]
        return seals.digest(repr(parts).encode())

    def packed(self) -> str:
        """The pages as a record holds them, so that they come back as they were issued."""
        document = _laid_out(self.content, self.options)
        pages = workbook.as_data(self.content, self.options.viscosity_unit)
        return pack({"document": as_data(document), "worksheets": pages})


def _laid_out(content: ReportContent, options: ReportOptions) -> Document:
    with temperature_unit(options.temperature_unit or "K"):
        document = report.document(content, options.viscosity_unit)
        # A plot takes the unit of temperature when it is drawn, so it cannot be left for later.
        return with_plots_drawn(document) if options.temperature_unit else document


def _printed(
    document: Document,
    sources: dict[str, bytes],
    data_name: str,
    data: Callable[[], dict[str, Any]],
    made: datetime.datetime | None = None,
) -> Writers:
    """HTML, and a PDF with the sources and the data attached."""

    def as_pdf(warn: Warn, _: Progress) -> bytes:
        files = [pdf.Attachment(reader.file_of(Path(n))[0].name, raw) for n, raw in sources.items()]
        files.append(pdf.Attachment(data_name, json_text.render(data()).encode(), "data"))
        return pdf.render(document, files, made, warn)

    return {"html": lambda *_: html.render(document), "pdf": as_pdf}


def findings(*reductions: Reduction, options: ReportOptions | None = None) -> ReportContent:
    """What a report of some runs would say, without laying it out."""
    lab = reductions[0].apparatus.calibrations.lab

    def load(paths: list[Path], fluid: str) -> Dataset:
        """A reference that is a run sheet in another lab is reduced with that lab's records."""
        home = labs.search(paths[0])
        return points.load(paths, home if home and home.root != lab.root else lab, fluid)

    options = options or ReportOptions()
    rule = comparing.decision_rule(options.tolerance, options.guard_band)
    return assemble(list(reductions), options, rule, load)


def draft_report(reductions: list[Reduction], options: ReportOptions) -> DraftReport:
    """The report of some runs, which were reduced with the `omit` and `k` of the options."""
    content, shown = findings(*reductions, options=options), options.viscosity_unit
    document = status.as_draft(_laid_out(content, options))
    sources = {r.sheet.name: r.sheet.content for r in reductions}
    sources |= {r.apparatus.file.file: r.apparatus.file.content for r in reductions}

    writers = _printed(document, sources, "results.json", partial(results.as_json, reductions))
    writers["xlsx"] = lambda _, progress: workbook.of_content(document, content, shown, progress)
    warnings = [*content.warnings, *content.missing]
    return DraftReport(document, warnings, writers, content.refused, content, options)


def _issued_report(issued: IssuedReport, lab: LabState) -> Report:
    held, record = issued.report, issued.record
    data = unpack(held.document)
    document, notes = status.of_report(from_data(data["document"]), issued)
    identity = {"id": record.id, "sha256": record.sha256, "status": issued.status}
    writers = _printed(
        document, held.files, "results.json", lambda: identity | held.results, record.issued_at
    )
    writers["xlsx"] = lambda _, progress: workbook.of_data(document, data["worksheets"], progress)
    for run in held.runs if issued.is_valid else ():  # the pages show only what records say
        for later in lab.replacements.of(run.sheet):
            message = f"{later.by} replaces this sheet. Amend {record.id}, which is still valid."
            notes.append(Notice(codes.SUPERSEDED, message, run.sheet))
    return Report(document, notes, writers, [])


def _certificate(
    calibration: Calibration, lab: LabState | None, sheet: Sheet | None, issued: Issued | None
) -> Report:
    """The certificate of a record, or else the draft of a sheet. Either is attached to the PDF."""
    sources = {sheet.name: sheet.content} if sheet else {}
    record = issued.record if issued else None
    issuer = dcc.Laboratory(lab.name, lab.address, lab.country) if lab else dcc.Laboratory()
    if record and record.laboratory:
        issuer = issuer._replace(name=record.laboratory, address=record.address or "")
    missing = missing_details("lab.toml", name=issuer.name, address=issuer.address)
    earlier = lab.chain.before(issued) if issued and lab else []
    corrects = next((x.record for x in earlier if x.calibration.date == calibration.date), None)
    letterhead = status.letterhead(issuer.name, issuer.address)
    plain = calibrations.certificate(calibration, letterhead, missing, corrects)
    if issued and lab:
        document, notes = status.of_certificate(plain, issued, lab.chain)
        path = lab.path(f"calibration/records/{issued.record.id}.json")
        sources = {path.name: read_bytes(path, limits.FILE_BYTES)}
    else:
        document, notes = status.as_draft(plain), []
    warnings = [*notes, *calibration.notices, *missing, *(lab.notices if lab else ())]

    def as_xml(warn: Warn, _: Progress) -> bytes:
        if not issuer.country:
            warn(dcc.NO_COUNTRY)
        return dcc.as_xml(calibration, issued, issuer, warnings, corrects)

    data, made = partial(calibrations.as_json, calibration), record.issued_at if record else None
    writers = _printed(document, sources, "calibration.json", data, made)
    return Report(document, warnings, writers | {"xml": as_xml}, [])


def stored(lab: Lab, name: str) -> Report:
    """The report or the certificate that a record holds, with what has been noted of it since."""
    lab = LabState.of(lab)
    found = lab.chain.whole().find_any(name)
    if isinstance(found, IssuedReport):
        return _issued_report(found, lab)
    return _certificate(found.calibration, lab, None, found)


def _of_record_or_calibration(path: Path, given: Path | None) -> Report | None:
    """What a record's name or file, or a calibration sheet, gives; None for a run sheet."""
    suffix = reader.file_of(path)[0].suffix.lower()
    if suffix == ".json" or (suffix not in reader.SUFFIXES and not path.is_file()):
        return stored(labs.required(labs.search(path, given)), path.as_posix())
    sheet, found = labs.open_sheet(path, given)
    if not grids.is_calibration(sheet.names):
        return None
    lab = LabState.of(found) if found else None
    sheet = replace(sheet, name=lab.name_of(path)) if lab else sheet
    calibration = reduce_calibration(sheet, lab.calibrations if lab else None)
    issued = lab.chain.whole().holding_readings(calibration.readings) if lab else None
    return _certificate(issued.calibration if issued else calibration, lab, sheet, issued)


def of_files(
    paths: list[Path], lab: Path | None, options: ReportOptions, progress: Progress = no_progress
) -> Report:
    """The draft of some run sheets, or what one calibration sheet or one record's name gives."""
    found = _of_record_or_calibration(paths[0], lab) if len(paths) == 1 else None
    if found is None:
        runs = reducing.reductions(paths, lab, options.omit, options.k, progress, short_names=True)
        return draft_report(runs, options)
    unused = [
        Notice(codes.UNUSED_OPTION, f"{option(name)} is ignored: it is only for a draft of runs.")
        for name, value in vars(options).items()
        if value
    ]
    return replace(found, warnings=[*unused, *found.warnings])
