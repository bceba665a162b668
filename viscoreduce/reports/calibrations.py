"""A calibration: its result and budget, and its JSON."""

from typing import Any

from viscoreduce.calibration.results import Calibration
from viscoreduce.documents.blocks import Block, Callout, Document, Facts, Heading, Picture, warnings
from viscoreduce.lab.records import Issued
from viscoreduce.reduction import provenance
from viscoreduce.version import __version__


def _record_facts(issued: Issued | None, status: str) -> dict[str, str]:
    if issued is None:
        return {}
    record = issued.record
    return {
        "Record": f"{record.id}, {status}",
        "Issued": f"{record.issued_at:%Y-%m-%d %H:%M} UTC by {record.by}, with {record.program}",
        "Checked by": record.checked_by or "",
        "Valid until": str(record.valid_until or "no date is set"),
        "SHA-256": record.sha256,
    }


def document(calibration: Calibration, issued: Issued | None = None, status: str = "") -> Document:
    """The result with its plot and budget, and its record if it has one."""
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
    blocks: list[Block] = [Facts(facts | _record_facts(issued, status))]
    if withdrawal := issued and issued.withdrawal:
        when = f"on {withdrawal.issued_at:%Y-%m-%d} by {withdrawal.by}"
        blocks.append(Callout("bad", f"Withdrawn {when}: {withdrawal.why}"))
    blocks += [
        Heading("Result"),
        *summary,
        *warnings(calibration.notices),
        Picture(result.draw, result.caption),
        *details,
    ]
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
