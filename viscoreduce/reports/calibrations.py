"""A calibration: its result and budget, its JSON, and its certificate."""

from typing import Any

from viscoreduce.calibration.results import Calibration
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Document,
    Facts,
    Heading,
    Picture,
    Signatures,
    Table,
    Text,
    warnings,
)
from viscoreduce.lab.records import Record
from viscoreduce.messages import Notice
from viscoreduce.reduction import provenance
from viscoreduce.reports import status, traceability
from viscoreduce.sheets.vocabulary import WORDS
from viscoreduce.version import __version__

_SCOPE = "The results relate only to this instrument. This document may be reproduced only in full."
_COPY = "This is not a calibration certificate. It is a copy of another laboratory's results."


def document(calibration: Calibration) -> Document:
    """The result with its plot and budget."""
    result = calibration.result
    summary, details = result.blocks()
    facts = {
        "Instrument": f"{calibration.instrument} ({result.kind})",
        "Serial number": calibration.serial,
        "Calibrated on": str(calibration.date),
        "Ambient conditions": calibration.ambient,
        "Operator": calibration.operator,
        "Sheet": calibration.sheet,
        "Note": calibration.note,
    }
    if reference := calibration.reference:
        record = calibration.reference_record or "not issued"
        facts["Reference"] = f"{reference.instrument}, record {record}"
    blocks = [Facts(facts), Heading("Result"), *summary, *warnings(calibration.notices)]
    blocks += [Picture(calibration.draw, result.caption), *details]
    return Document(f"Calibration of {calibration.instrument}", blocks, calibration.simulated)


def as_json(calibration: Calibration) -> dict[str, Any]:
    """The result as a record stores it, with its instrument, date and warnings."""
    return {
        "instrument": calibration.instrument,
        "date": calibration.date,
        "simulated": calibration.simulated,
        **calibration.result.model_dump(mode="json"),
        "warnings": provenance.notices_json(calibration.notices),
        "provenance": {
            "versions": {"viscoreduce": __version__},
            "reference_id": calibration.reference_record,
        },
    }


def _readings(calibration: Calibration) -> list[Block]:
    layout = calibration.readings.sheet("").layout
    shown_already = ("kind", "instrument", "date", "note", "operator", "serial", "ambient")
    keys = {
        name: f"{key.text} {key.unit}".strip()
        for name, key in layout.keys.items()
        if name not in shown_already
    }
    blocks: list[Block] = [Heading("Readings"), Facts(keys)]
    headers = [f"{n} [{c.unit}]" if c.unit else n for n, c in layout.columns.items()]
    align = "".join("l" if name in WORDS else "r" for name in layout.columns)
    if headers:
        rows = zip(*(map(str, column.cells) for column in layout.columns.values()), strict=True)
        blocks.append(Table(headers, align, list(rows)))
    excluded = [
        [str(row.row), *(row.cells.get(name, "") for name in layout.columns), row.reason]
        for row in calibration.readings.excluded
    ]
    if excluded:
        table = Table(["Row", *headers, "Reason"], f"r{align}l", excluded)
        blocks += [Heading("Excluded rows", 2), table]
    return blocks


def certificate(
    calibration: Calibration, letterhead: list[str], missing: list[Notice], corrects: Record | None
) -> Document:
    """The certificate, without the marks that `status` adds to a draft or an issued one."""
    blocks, title = document(calibration).blocks, "Calibration certificate"
    if corrects:
        blocks.insert(0, Facts({"Corrects and replaces": corrects.id}))
    if calibration.result.is_copy:
        blocks.insert(0, Callout("warning", _COPY))
        title, letterhead, missing = "Copy of another laboratory's results", [], []
    headings = [i for i, b in enumerate(blocks) if isinstance(b, Heading) and b.level == 1]
    end = [*headings, len(blocks), len(blocks)][1]  # of the report details and the result
    several = calibration.readings.sheet("").size > 1
    method = Text(f"{calibration.method} Uncertainties follow JCGM 100:2008.")
    annexes = list(status.as_annexes([*blocks[end:], *_readings(calibration)]))
    contents = ". ".join(b.text.replace(".", ":", 1) for b in annexes if status.is_annex(b))
    return Document(
        f"{title}: {calibration.instrument}",
        [
            *(block for block in blocks[:end] if not isinstance(block, Picture)),
            Heading("Method and traceability"),
            method,
            *traceability.of_calibration(calibration),
            *warnings(missing),
            *(block for block in blocks[:end] if isinstance(block, Picture) and several),
            Signatures({}, f"{_SCOPE} {contents}."),
            *annexes,
        ],
        calibration.simulated,
        letterhead,
    )
