"""Which points are used. The cases are those of tests/cases; all points are made up."""

from pathlib import Path

import numpy as np
import pytest
from support import NITROGEN, codes, near, points_file

from viscoreduce.fitting import selection
from viscoreduce.fitting.dataset import Dataset
from viscoreduce.physics import fluids


def size(result):
    return result["fits"][0]["points"]


def test_saturated_liquids_are_guessed_rightly(cases):
    assert size(cases.json("fit points/saturated-nitrogen.csv --phase liquid")) == 9
    assert cases.json("fit points/saturated-hydrogen.csv")["phase"] == "liquid"


@pytest.mark.parametrize("name", ["Helium", "Hydrogen", "Methane", "Water", "R134a", "n-Decane"])
@pytest.mark.parametrize("phase", ["gas", "liquid"])
@pytest.mark.parametrize("with_pressure", [True, False])
def test_either_saturated_phase_is_told_by_its_viscosity(name, phase, with_pressure):
    fluid = fluids.find(name)
    T = fluid.critical_temperature * np.array([0.6, 0.8, 0.9, 0.96])
    p = fluid.saturation_pressure(T)
    data = Dataset.of(T, fluid.viscosity(T, p, phase), p=p if with_pressure else np.nan, fluid=name)
    assert selection.select(data).substance == (name, phase)


def test_a_point_dropped_on_a_guess_is_named(cli):
    T, eta = [250, 260, 270, 280, 300], [3.7e-4, 3.2e-4, 2.8e-4, 2.5e-4, 1.2e-5]
    result = cli.json("fit --phase liquid", points_file("p.csv", T, eta, fluid="R134a"))
    (warning,) = (one for one in result["warnings"] if one["code"] == "phase-guessed")
    assert warning["points"] == ["5"] and size(result) == 4


def test_a_copy_is_counted_once(cases):
    result = cases.json("fit points/self.csv points/self-copy.csv")
    assert size(result) == 5 and "duplicate-points" in codes(result)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xml"])
def test_an_export_beside_its_sheet_is_counted_once(cli, ending):
    cli(f"reduce -o out.{ending}", NITROGEN)
    alone, both = (
        cli.json("fit --model sqrt --at 300K", *x)
        for x in ([NITROGEN], [f"out.{ending}", NITROGEN])
    )
    assert size(both) == size(alone) and "duplicate-points" in codes(both)
    assert both["fits"][0]["at"][0]["u_eta_Pa_s"] == near(
        alone["fits"][0]["at"][0]["u_eta_Pa_s"], rel=1e-4
    )


@pytest.mark.slow
def test_points_that_agree_by_chance_are_kept():
    rng = np.random.default_rng(0)
    checks = [Dataset.of(np.array([298.15]), rng.normal(17.76e-6, 2e-8, 1)) for _ in range(200)]
    pooled = selection.pooled(checks)
    assert len(pooled) == 200 and not pooled.notices


@pytest.mark.slow
def test_a_sheet_beside_its_amendment_is_left_out(cli):
    alone = size(cli.json("fit", NITROGEN))
    amended = "replaces,nitrogen-simulated.csv\nwhy,a slip\n" + Path(NITROGEN).read_text()
    Path("runs/amended.csv").write_text(amended.replace("date,", "omit,expansion\ndate,"))
    result = cli.json("fit", NITROGEN, "runs/amended.csv")
    assert result["files"] == ["runs/amended.csv"] and size(result) == alone
    assert "superseded" in codes(result)


@pytest.mark.parametrize("slip", [1e-3, 0.1, 1, 10, 1e3])
@pytest.mark.parametrize(
    ("fluid", "phase", "eta"),  # CoolProp's, to three digits
    [("N2", "gas", [15.5, 16.7, 17.9]), ("R134a", "liquid", [368, 265, 190])],
)
def test_a_file_in_the_wrong_unit_is_named(cli, slip, fluid, phase, eta):
    eta = slip * 1e-6 * np.array(eta)
    file = points_file("p.csv", [250, 275, 300], eta, fluid=fluid, phase=phase)
    assert ("implausible" in codes(cli.json("fit --model power", file))) == (slip != 1)


@pytest.mark.slow
def test_files_are_named_with_slashes_and_may_be_typed_with_backslashes(cli):
    typed = str(Path("points", "results-1968-r22.csv"))  # with a backslash on Windows
    warnings = cli.json("fit", typed, "runs/r22-1968.csv")["warnings"]
    assert "points/results-1968-r22.csv" in {one["file"] for one in warnings}
    without = cli.json("fit", typed, "--exclude", r"points\results-1968-r22.csv:13")
    assert size(without) == size(cli.json("fit", typed)) - 1
