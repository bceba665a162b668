"""Labs whose tubes were calibrated by version 0.2.0. Their readings are simulated with CoolProp."""

import shutil
from pathlib import Path

import pytest
from support import Command, codes, near

pytestmark = pytest.mark.slow
CASES = Path(__file__).parent / "cases"


@pytest.fixture
def enter(tmp_path, monkeypatch, capsys):
    def command_in(name):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))
        return Command(capsys)

    return command_in


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_the_records_still_verify(enter, name):
    found = enter(name).json("records verify")
    assert found["whole"] and not found["warnings"]


def test_vapours_at_a_high_reynolds_number_lie_within_their_uncertainty(enter):
    # The simulation's truth. Its ends have m = 1.22 and 1.12; it calibrated up to Re = 190.
    points = enter("unequal-ends").json("reduce runs/v.csv")["points"]
    for point, true in zip(points, (16.95e-6, 19.05e-6, 19.05e-6), strict=True):
        assert abs(point["eta_Pa_s"] - true) < point["U_eta_Pa_s"] < 0.015 * true


def test_nitrogens_viscosity_cancels_in_a_check_with_nitrogen(enter):
    cli = enter("nitrogen-check")
    (check,) = cli.json("checks")["checks"]
    assert check["deviation"] == near(0.0076, 2e-4) and not check["passed"]
    assert check["U_deviation"] == near(0.0015, 4e-4)
    (point,) = cli.json("compare runs/check.csv --reference coolprop")["points"]
    assert point["normalised_error"] == near(check["normalised_error"], rel=1e-6)


def test_the_uncertainty_does_not_jump_with_the_pressure_of_the_calibration(enter):
    low, high = (enter(f"calibrated-{p}-kPa").point("reduce runs/a.csv") for p in (990, 1000))
    assert high["U_eta_Pa_s"] == near(low["U_eta_Pa_s"], rel=0.05)


def test_a_stable_rig_with_a_small_offset_is_not_one_sided(enter):
    found = enter("one-sided").json("checks")
    assert all(check["passed"] and check["deviation"] < 0 for check in found["checks"])
    assert "one-sided" not in codes(found)
