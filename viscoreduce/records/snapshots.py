"""Storing reduced runs in the record of a report, and reducing them again from it."""

from collections.abc import Mapping
from typing import Any

from viscoreduce.lab.in_force import Pinned, Used
from viscoreduce.lab.records import Issued
from viscoreduce.lab.snapshot import (
    ReportSnapshot,
    RunSnapshot,
    stored_file,
    stored_json,
    worksheet_of,
)
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError
from viscoreduce.reduction import provenance, rig
from viscoreduce.reduction.reduce import Reduction, reduce_sheet


def _run(reduction: Reduction) -> RunSnapshot:
    sheet, apparatus = reduction.sheet, reduction.apparatus
    return RunSnapshot(
        sheet=sheet.name,
        worksheet=worksheet_of(sheet),
        sheet_sha256=sheet.sha256,
        date=reduction.run.date,
        date_order=sheet.date_order,
        rig=apparatus.file.file,
        rig_sha256=apparatus.file.sha256,
        calibrations={instrument: used.sha256 for instrument, used in apparatus.used.items()},
        corrections=sorted(reduction.corrections),
        omitted=sorted(reduction.run.omit),
    )


def snapshot(reductions: list[Reduction], results: str, **stated: Any) -> ReportSnapshot:
    """The runs with all their inputs, their `results` in JSON, and the other `stated` fields."""
    runs = list(map(_run, reductions))
    files: dict[str, bytes] = {}
    for run, reduction in zip(runs, reductions, strict=True):
        if sum(other.sheet == run.sheet for other in runs) > 1:
            raise InputError("two sheets have this name. Put them in runs/.", run.sheet)
        sources = {run.file: reduction.sheet.content, run.rig: reduction.apparatus.file.content}
        for name, content in sources.items():
            if files.setdefault(name, content) != content:
                raise InputError("this changed while it was being read. Issue again.", name)

    def every(key: str) -> str:
        texts = (text for reduction in reductions for text in reduction.sheet.texts(key))
        return "; ".join(filter(None, dict.fromkeys(texts)))

    used = (one for reduction in reductions for one in reduction.apparatus.used.values())
    return ReportSnapshot(
        simulated=any(reduction.simulated for reduction in reductions),
        customer=every("customer"),
        sample=every("sample"),
        versions=provenance.versions(),
        runs=runs,
        stored_results=stored_json(results.encode()),
        stored_files={name: stored_file(content) for name, content in files.items()},
        unissued={one.sha256: one.calibration for one in used if not one.record},
        **stated,
    )


def reduce_again(
    lab: LabState,
    report: ReportSnapshot,
    run: RunSnapshot,
    instead: Mapping[str, Issued] | None = None,
) -> Reduction:
    """A run of a report, from the records alone, or with some calibrations `instead` of others."""
    used = {}
    for instrument, sha256 in run.calibrations.items():
        calibration = report.unissued.get(sha256)
        if record := lab.chain.by_hash.get(sha256):
            calibration = (instead or {}).get(record.id, record).calibration
        if calibration is None:
            raise InputError(f"its calibration of {instrument} is not among the records.")
        used[instrument] = Used(calibration, record, sha256, ())
    rig_file = rig.parse(report.file(run.rig), run.rig)
    calibrations = Pinned(lab, used=used)
    return reduce_sheet(report.sheet(run), calibrations, frozenset(run.omitted), rig_file=rig_file)
