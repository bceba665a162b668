"""What a report or certificate says of itself: that it is a draft, or which record it is."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from string import ascii_uppercase
from typing import TypeGuard

from viscoreduce import codes
from viscoreduce.documents.blocks import Block, Callout, Document, Facts, Heading, Signatures
from viscoreduce.lab.records import Chain, Issued, IssuedReport, Record
from viscoreduce.messages import Notice

NOT_STATED = "not stated"
_NOT_TO_BE_SIGNED = "This is a draft, with no record. Sign the document after it is issued."


def as_annexes(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with a letter for each section."""
    letters = (first + second for first in ("", *ascii_uppercase) for second in ascii_uppercase)
    for block in blocks:
        if isinstance(block, Heading) and block.level == 1:
            block = Heading(f"Annex {next(letters)}. {block.text}")
        yield block


def is_annex(block: Block) -> TypeGuard[Heading]:
    """Whether an annex starts here."""
    return isinstance(block, Heading) and block.level == 1 and block.text.startswith("Annex ")


def letterhead(name: str, address: str) -> list[str]:
    """The laboratory, above the title."""
    return [name or "Laboratory not named", address] if name or address else []


def as_draft(document: Document) -> Document:
    """Marked on every page, and with no line to sign on."""
    blocks = [
        Signatures({}, _NOT_TO_BE_SIGNED) if isinstance(block, Signatures) else block
        for block in document.blocks
    ]
    return replace(document, blocks=blocks, banner="DRAFT: not issued", watermark="DRAFT")


def _when(record: Record) -> str:
    return f"on {record.issued_at:%Y-%m-%d} by {record.by}"


def _withdrawn(what: str, withdrawal: Record) -> str:
    return f"{what} was withdrawn {_when(withdrawal)} ({withdrawal.id}): {withdrawal.why}"


def _withdrawn_calibration(withdrawal: Record) -> str:
    return _withdrawn(f"It depends on the calibration {withdrawal.withdraws}, which", withdrawal)


def _as_issued(
    document: Document, record: Record, more: dict[str, str], state: str, notes: list[str]
) -> tuple[Document, list[Notice]]:
    """Add the record's number, hash and signers, and `notes` of what has happened since."""
    signers = {"Checked by": record.checked_by or "", "Issued by": record.by}
    blocks = [
        replace(block, roles=block.roles | signers) if isinstance(block, Signatures) else block
        for block in document.blocks
    ]
    facts = {
        "Number": record.id,
        "Record's SHA-256": record.sha256,
        "Issued": _when(record) + (", who also checked it" if record.self_checked else ""),
        **more,
    }
    since: list[Block] = [Callout("bad", "Noted since it was issued", notes)] if notes else []
    issued = replace(
        document,
        blocks=[*since, Facts(facts), *blocks],
        number=record.id,
        banner=f"{state or 'Depends on a withdrawn record'}: see page 1" if notes else "",
        watermark=state,
    )
    return issued, [Notice(codes.NOTED_SINCE, note) for note in notes]


def of_report(document: Document, issued: IssuedReport) -> tuple[Document, list[Notice]]:
    """The report of a record, and a warning for each later record that affects it."""
    record, later = issued.record, issued.replaced_by
    notes = [_withdrawn("This report", issued.withdrawal)] if issued.withdrawal else []
    if later:
        amended = f"This report was amended and replaced by {later.id}"
        notes.append(f"{amended} {_when(later)}: {later.why}")
    notes += map(_withdrawn_calibration, issued.withdrawn_calibrations)
    amends = {"Amends and replaces": f"{record.replaces}: {record.why}" if record.replaces else ""}
    state = "" if issued.is_valid else issued.status.upper()
    return _as_issued(document, record, amends, state, notes)


def of_certificate(
    document: Document, issued: Issued, chain: Chain
) -> tuple[Document, list[Notice]]:
    """The certificate of a record. A recalibration with a later date does not affect it."""
    calibration, state, notes = issued.calibration, "", []
    used = chain.in_force(issued.record.instrument, calibration.date)
    if issued.withdrawal:
        state, notes = "WITHDRAWN", [_withdrawn("This calibration", issued.withdrawal)]
    elif used and used.calibration.result != calibration.result:
        state = "SUPERSEDED"
        notes = [
            f"{used.record.id}, issued {_when(used.record)}, gives another result for the same "
            "date, and is used instead."
        ]
    for name in chain.withdrawn_behind(issued):
        notes.append(_withdrawn_calibration(chain.withdrawals[name]))
    validity = {"Valid until": str(issued.record.valid_until or "no date is set")}
    return _as_issued(document, issued.record, validity, state, notes)
