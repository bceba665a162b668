"""Checks of the apparatus."""

from viscoreduce.checks.history import CheckHistory
from viscoreduce.checks.judging import CheckSeries, of_runs
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Progress, no_progress

__all__ = ["checks", "of_runs"]


def checks(lab: Lab, rig: str | None = None, progress: Progress = no_progress) -> CheckSeries:
    """The checks in a lab's `runs/`, of one rig or of all, reduced with today's rig files."""
    return CheckHistory(LabState.of(lab)).checks(rig, progress)
