"""What `compare` says. The cases are those of tests/cases; all points are made up."""

from pathlib import Path

import numpy as np
import pytest
from support import NITROGEN, codes, near, points_file

from viscoreduce.fitting.compare import probability_of_conformity
from viscoreduce.physics import fluids


def column(result, key):
    return np.array([point[key] for point in result["points"]])


def message(result, code):
    return " ".join(one["message"] for one in result["warnings"] if one["code"] == code)


def test_a_file_agrees_with_its_copy(cases):
    for file in "self.csv", "liquid-no-u.csv":
        Path("copy.csv").write_text("note,copy\n" + Path("points", file).read_text())
        result = cases.json(f"compare points/{file} --reference copy.csv --tolerance 0.1%")
        assert result["passed"] and result["greatest"] == 0 and "duplicate-points" in codes(result)


def test_a_reference_curve_follows_its_points_and_its_misfit_counts(cases):
    T = np.linspace(235, 335, 11)
    eta = fluids.find("R134a").viscosity(T, 3e6, "liquid")  # where self.csv came from
    points_file("p.csv", T, eta, {"u_eta [%]": 0.01 + 0 * T}, fluid="R134a")
    result = cases.json("compare p.csv --reference points/self.csv")
    assert abs(result["greatest"]) < 0.01 and abs(column(result, "normalised_error")).max() < 1


def test_different_pressures_are_named_and_allowed_for(cases):
    result = cases.json("compare points/at-20-mpa.csv --reference points/at-1-mpa.csv")
    assert "20 MPa here, and 1 MPa in the reference" in message(result, "pressures-differ")
    assert abs(result["greatest"]) < 0.001


def test_different_pressures_without_a_model_are_out_of_range(cases):
    for name in "at-20-mpa.csv", "at-1-mpa.csv":
        Path(name).write_text(Path("points", name).read_text().replace("R134a", "made-up"))
    result = cases.json("compare at-20-mpa.csv --reference at-1-mpa.csv")
    assert "deviations include its effect" in message(result, "pressures-differ")
    assert not column(result, "in_range").any()


def test_points_without_a_pressure_are_not_silently_set_against_20_mpa(cases):
    points_file("p.csv", [270], [2.8e-4], fluid="R134a")
    result = cases.json("compare p.csv --reference points/at-20-mpa.csv")
    assert "20 MPa" in message(result, "pressure-assumed")


def test_a_reference_at_several_pressures_is_read_at_each_points_own(cases):
    points_file("p.csv", [310], [0.05], {"p [MPa]": [60]}, fluid="made-up oil")
    result = cases.json("compare p.csv --reference points/pressures.csv")
    expected = 0.03917 * np.exp(3500 * (1 / 310 - 1 / 300) + 0.012 * 59.9)  # how it was made
    assert column(result, "reference_Pa_s") == near([expected], rel=0.002) and not codes(result)


@pytest.mark.slow
def test_errors_shared_with_the_reference_cancel(cases):
    cases("reduce runs/drift-january.csv -o january.csv")
    for reference in "runs/drift-january.csv", "january.csv":
        result = cases.json("compare runs/drift-june.csv --reference", reference)
        assert result["bias"] == near(0.005, 1e-4) and column(result, "normalised_error").min() > 3


def test_a_models_uncertainty_enters_the_normalised_error(cli):
    eta = 1.003 * 1001.6e-6  # ISO/TR 3666: 1.0016 mPa s, with U = 0.17 %
    points_file("p.csv", [293.15], [eta], {"p [Pa]": [101325], "u_eta [%]": [0.1]}, fluid="water")
    result = cli.json("compare p.csv")
    assert column(result, "normalised_error") == near([0.3 / np.hypot(0.2, 0.17)], rel=0.005)
    assert "ISO/TR 3666" in result["reference_uncertainty"]


def test_one_unsolved_state_stops_no_other(cases):
    result = cases.json("compare points/model-gap.csv --reference coolprop")
    assert list(column(result, "T_K")) == [300, 320] and "outside-range" not in codes(result)
    assert "cannot be solved at 273.15 K" in message(result, "no-reference-value")
    result = cases.json("predict R12 --model coolprop --T 273.15K --T 300K")
    assert len(result["predictions"]) == 1 and "273.15 K" in message(result, "no-value")


@pytest.mark.slow
@pytest.mark.parametrize("fluid", ["Neon", "R401A", "R32:0.6+POE:0.4 by mass", "made-up"])
def test_a_fluid_without_a_model_is_called_that(cli, fluid):
    points_file("p.csv", [300], [1.3e-5], fluid=fluid)
    for line in (
        "compare p.csv",
        "compare p.csv --reference coolprop",
        f"predict '{fluid}' --T 300K",
    ):
        assert "No model at all is known" in cli.error(line)


def test_a_blend_is_estimated_from_one_point_by_its_mole_fractions(cli):
    def predicted(name):
        line = f"predict '{name}' --T 280K --measured '250 K, 0.21 cP'"
        return cli.json(line)["predictions"][0]["eta_Pa_s"]

    # 68.9 % of R32 by mass, with molar masses of 52.02 and 114.04 g/mol
    assert predicted("R454B") == near(predicted("R32:0.8293+R1234yf:0.1707"), rel=1e-4)


def test_pooled_sheets_are_named(cases):
    out = cases("compare runs/drift-june.csv runs/drift-january.csv").out
    lines = [line.strip() for line in out.splitlines()]
    assert lines.index("runs/drift-january.csv") - lines.index("runs/drift-june.csv") == 1 + 9


def test_the_probability_of_conformity_of_jcgm_106():
    assert probability_of_conformity(13.6, 1.8, 12.5, 16.3) == near(0.66, 0.005)  # clause 7.4


def test_a_guard_band_narrows_what_passes(cli):
    T = np.linspace(250, 350, 5)
    points_file("theirs.csv", T, 1e-5 + 3e-8 * T)
    points_file("ours.csv", [300], [1.9e-5 * 1.015], {"u_eta [Pa s]": [1.9e-5 * 0.005]})
    line = "compare ours.csv --reference theirs.csv --tolerance 2%"
    simple = cli.json(line)
    assert simple["passed"] and "simple acceptance" in simple["decision_rule"]
    assert column(simple, "probability_of_conformity") == near([0.8413], 1e-4)  # Φ(1)
    guarded = cli.json(line, "--guard-band", "U", status=1)
    assert column(guarded, "acceptance_limit") == near([0.01], 1e-6) and not guarded["passed"]
    assert cli.json(line, "--guard-band", "0.4 U")["passed"]
    assert "guard band of 0.6 %" in " ".join(
        cli(line, "--guard-band", "0.6%", status=1).out.split()
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"{NITROGEN} --guard-band U", "inside a tolerance"),
        (f"{NITROGEN} --tolerance 1% --guard-band 2%", "less than the tolerance"),
        (f"{NITROGEN} --tolerance 1% --guard-band 1", '"U"'),
        ("points/results-1968-r22.csv --tolerance 9% --guard-band U", "needs the points' unc"),
    ],
)
def test_a_rule_that_cannot_be_applied_is_refused(cli, options, words):
    assert words in cli.error(f"compare {options}")
