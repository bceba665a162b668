"""What a result was computed from: files, records, hashes and versions."""

import datetime
import platform
from collections.abc import Iterable
from typing import Any

import numpy as np

from viscoreduce.documents.blocks import Block, Facts, Table, listed
from viscoreduce.lab.in_force import Used
from viscoreduce.messages import Notice
from viscoreduce.physics import coolprop
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.version import __version__


def versions() -> dict[str, str]:
    """The program, and the libraries that its numbers depend on."""
    return {
        "viscoreduce": __version__,
        "CoolProp": coolprop.version(),
        "NumPy": np.__version__,
        "Python": platform.python_version(),
    }


def marked(text: str, simulated: bool) -> str:
    """A name or a status, marked if its data are made up."""
    return f"{text} (simulated)" if simulated else text


def notices_json(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    """Warnings for JSON."""
    return [
        {
            "code": n.code,
            "severity": n.code.severity,
            "message": n.text,
            "file": n.file,
            "points": n.points,
        }
        for n in notices
    ]


def _calibrations(reductions: list[Reduction]) -> list[Used]:
    used = (one for reduction in reductions for one in reduction.apparatus.used.values())
    return list({one.sha256: one for one in used}.values())


def as_json(reductions: list[Reduction]) -> dict[str, Any]:
    """The `provenance` object."""
    sheets = [
        {
            "file": r.sheet.name,
            "sha256": r.sheet.sha256,
            "date": r.run.date.isoformat(),
            "fluid": r.run.fluid,
            "phase": r.run.phase,
            "operator": r.sheet.text("operator", ""),
            "rig": r.apparatus.file.file,
            "rig_sha256": r.apparatus.file.sha256,
            "equation_of_state": r.equation_of_state,
            "corrections": sorted(r.corrections),
            "omitted": sorted(r.run.omit),
            "calibrations": [one.sha256 for one in r.apparatus.used.values()],
            "simulated": r.simulated,
        }
        for r in reductions
    ]
    calibrations = [
        {
            "instrument": one.calibration.instrument,
            "date": one.calibration.date.isoformat(),
            "id": one.record and one.record.id,
            "sha256": one.sha256,
            "sheet": one.calibration.sheet,
            "valid_until": str(one.record.valid_until)
            if one.record and one.record.valid_until
            else None,
            "reference_id": one.calibration.reference_record,
            "simulated": one.calibration.simulated,
        }
        for one in _calibrations(reductions)
    ]
    return {"versions": versions(), "sheets": sheets, "calibrations": calibrations}


def files(reductions: list[Reduction]) -> list[Block]:
    """The calibrations, rigs and sheets, each with its hash."""
    hashes = {
        one.record.id if one.record else one.calibration.sheet: one.sha256
        for one in _calibrations(reductions)
    }
    hashes |= {r.apparatus.file.file: r.apparatus.file.sha256 for r in reductions}
    hashes |= {r.sheet.name: r.sheet.sha256 for r in reductions}
    for sheet in (r.sheet for r in reductions if r.sheet.has("log_sha256")):
        hashes[f"log {sheet.text('log', sheet.name)}"] = sheet.text("log_sha256")
    return [Table(["Record or file", "SHA-256"], "ll", [list(pair) for pair in hashes.items()])]


def software(reductions: list[Reduction]) -> Facts:
    """What computed the results, and when."""
    return Facts(
        {
            "Equation of state": listed(r.equation_of_state for r in reductions),
            "Software": ", ".join(f"{name} {version}" for name, version in versions().items()),
            "Computed on": str(datetime.date.today()),
        }
    )
