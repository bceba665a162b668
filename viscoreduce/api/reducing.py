"""Run sheets to points: the one operation by which every front end reduces them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from viscoreduce.files import check_distinct
from viscoreduce.instruments.apparatus import RigFile
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.literature import screening
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.records.run_status import RunStatus
from viscoreduce.reduction import flow_dependence
from viscoreduce.reduction.corrections import parse_omissions
from viscoreduce.reduction.reduce import Reduction, reduce_sheet
from viscoreduce.sheets.sheet import Sheet

__all__ = ["LabState", "Reduction", "parse_omissions", "reductions"]


def _opened(
    sources: Sequence[Path | Sheet], lab: Lab | Path | None, short_names: bool
) -> Iterator[tuple[Sheet, Lab, str]]:
    """Each sheet with its lab, and its name from that lab's folder."""
    check_distinct([source for source in sources if isinstance(source, Path)])
    for source in sources:
        if isinstance(source, Sheet):
            home = lab if isinstance(lab, Lab) else labs.search(given=lab)
            yield source, labs.required(home, source.name), source.name
        elif isinstance(lab, Lab):
            yield lab.read(source), lab, lab.name_of(source)
        else:
            sheet, found = labs.open_sheet(source, lab)
            home = labs.required(found, sheet.name)
            name = home.name_of(source)
            yield replace(sheet, name=name) if short_names else sheet, home, name


def _may_have_checks(lab: LabState, reduction: Reduction) -> bool:
    """Whether any check sheet may be of this run's rig. Judging checks takes about a second."""
    others = lab.rigs().keys() - {reduction.apparatus.file.stem}
    files = (lab.from_file("sheets", path, lab.read_all) for path in lab.runs_mentioning("purpose"))
    try:
        return any(sheet.text("rig", "") not in others for sheets in files for sheet in sheets)
    except InputError:  # the history of the checks names the sheet that cannot be read
        return True


def reductions(
    sources: Sequence[Path | Sheet],
    lab: Lab | Path | None = None,
    omit: frozenset[str] = frozenset(),
    k: float | None = None,
    progress: Progress = no_progress,
    *,
    short_names: bool = False,
    amended: str = "",
    rig_file: RigFile | None = None,
) -> list[Reduction]:
    """Reduce run sheets, with every warning that the lab's records and other sheets add.

    Without a `lab`, each file's is found above it. With `short_names`, or with a `Lab`, files are
    named from the lab folder, as suits a report that leaves it. `amended` is the id of an issued
    report that these runs are meant to depart from. `rig_file` stands in for the rig that the
    sheets name.
    """
    status_of = cache(lambda home: RunStatus(LabState.of(home), amended))
    found = []
    for sheet, home, name in _opened(sources, lab, short_names):
        status = status_of(home)
        reduction = screening.warned(
            reduce_sheet(sheet, status.lab.calibrations, omit, k, progress, rig_file)
        )
        has_checks = sheet.has("purpose") or _may_have_checks(status.lab, reduction)
        if has_checks or reduction.apparatus.rig.checks.interval:
            from viscoreduce.checks import history, judging  # late: they load the fitting code

            reduction = history.warned_if_overdue(judging.warned(reduction))
        found.append(status.warned(reduction, name))
    return flow_dependence.across_sheets(found)
