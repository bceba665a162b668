"""The example lab's checks, and a check with a fluid whose model is poor. All are simulated."""

import shutil
from pathlib import Path

import pytest
from support import codes


@pytest.mark.slow
def test_the_example_labs_checks_pass_and_draw_a_chart(cli):
    found = cli.json("checks -o chart.png")
    assert [check["passed"] for check in found["checks"]] == [True] * 8
    assert found["simulated"] and not found["warnings"] and Path("chart.png").exists()


@pytest.mark.slow
def test_a_correct_check_with_pentane_does_not_fail(cli):
    # DIPPR, VDI and REFPROP give 220 to 223 µPa·s, as this run does. CoolProp gives 180.
    sheet = shutil.copy(Path(__file__).parent / "pentane-check.csv", "runs")
    found = cli.json("reduce", sheet)
    assert [check["passed"] for check in found["checks"]] == [True]
    assert "weak-check" in codes(found) and "check-failed" not in codes(found)
