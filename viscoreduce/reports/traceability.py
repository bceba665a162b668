"""From each instrument to its certificate, and on to whatever that rests on."""

from viscoreduce.calibration.results import Calibration
from viscoreduce.documents.blocks import Block, Heading, Table, Text
from viscoreduce.documents.numbers import NONE
from viscoreduce.lab.in_force import Used
from viscoreduce.reduction.provenance import marked
from viscoreduce.reduction.reduce import Reduction


def _named(calibration: Calibration, record: str | None) -> str:
    return marked(record or f"{calibration.sheet} (NOT ISSUED)", calibration.simulated)


def _source(calibration: Calibration) -> str:
    """Another laboratory's certificate, or the calibrations used and their own sources."""
    steps = [
        _named(basis.calibration, basis.record)
        + (f" → {further}" if (further := _source(basis.calibration)) else "")
        for basis in calibration.rests_on
    ]
    return "; ".join(filter(None, [calibration.result.origin, *steps]))


def _row(instrument: str, used: Used | None) -> tuple[str, ...]:
    if used is None:
        return instrument, "no certificate", NONE, NONE, NONE
    calibration, record = used.calibration, used.record
    return (
        instrument,
        _named(calibration, record.id if record else None),
        str(calibration.date),
        str((record and record.valid_until) or calibration.result.due or NONE),
        _source(calibration) or "no certificate is named",
    )


def of_runs(reductions: list[Reduction]) -> list[Block]:
    """A table for each rig, of every instrument that the runs used."""
    rigs: dict[str, dict[tuple[str, ...], None]] = {}
    for reduction in reductions:
        rows = rigs.setdefault(reduction.apparatus.file.stem, {})
        rows |= dict.fromkeys(_row(*entry) for entry in reduction.traceability.items())
    table: list[tuple[str, ...]] = []
    for rig, rows in rigs.items():
        table += [(rig,), *sorted(rows)] if len(rigs) > 1 else sorted(rows)
    headers = ["Instrument", "Certificate", "Calibrated", "Valid until", "Traceable to"]
    blocks: list[Block] = [Heading("Traceability"), Table(headers, "lllll", table)]
    if any(None in reduction.traceability.values() for reduction in reductions):
        note = (
            "An instrument with no certificate has no calibration record. Its values and "
            "uncertainties are those stated in the rig's description."
        )
        blocks.append(Text(note))
    return blocks


def of_calibration(calibration: Calibration) -> Text:
    """A certificate's statement of its own traceability."""
    if origin := calibration.result.origin:
        return Text(f"The readings are copied from {origin}. This does not replace that document.")
    if source := _source(calibration):
        return Text(f"Traceable to {source}. Other uncertainties are as stated with the readings.")
    return Text(
        "No certificate is named for the instruments that were used. Their uncertainties are as "
        "stated with the readings."
    )
