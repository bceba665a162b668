import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from support import ROOT, Command

from viscoreduce.physics.coolprop import QUICK_START

os.environ.setdefault(QUICK_START, "1")
os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    """No line is wrapped, so that a test can look for a phrase."""
    monkeypatch.setattr("viscoreduce.documents.terminal.width", lambda: 1000, raising=False)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A copy of the example lab, as the working folder."""
    root = tmp_path / "lab"
    for folder in "calibration", "runs", "points", "logs":
        shutil.copytree(ROOT / folder, root / folder)
    monkeypatch.chdir(root)
    return root


@pytest.fixture
def cli(lab, capsys):
    return Command(capsys)


@pytest.fixture
def outside():
    folder = os.environ.get("VISCOREDUCE_OUTSIDE_DATA")
    if not folder:
        pytest.skip("VISCOREDUCE_OUTSIDE_DATA does not name the folder of other people's data")
    return (ROOT / folder).resolve()


@pytest.fixture
def cases(tmp_path, monkeypatch, capsys):
    """The command, in a copy of the lab of hard cases."""
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/cases", tmp_path / "cases"))
    return Command(capsys)
