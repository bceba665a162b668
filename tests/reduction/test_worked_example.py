"""Al-Saloum (1968), appendices X4 and X5. Figures that the thesis does not print were recomputed
from its readings with GTC and Suncal."""

import pytest
from support import AS_PUBLISHED, RAW, edit, near


@pytest.fixture
def budget(cli):
    return cli.point("budget --tally", AS_PUBLISHED)


def test_gives_the_published_viscosity(cli):
    point = cli.point("reduce", AS_PUBLISHED)
    assert point["eta_Pa_s"] == near(9.422e-6, 0.0005e-6)  # X4: 0.9422e-4 P
    assert point["u_eta_Pa_s"] == near(4.93e-8, 0.005e-8)
    assert point["u_eta_Pa_s"] / point["eta_Pa_s"] == near(0.00523, 0.000005)
    assert point["reynolds"] == near(300, 1)
    assert point["kinetic_coefficient"] == near(3.0, 0.05)
    assert "kinetic-coefficient" in point["flags"]


def test_components(budget):
    expected = {
        "middle meniscus": 0.378, "long tube's outer meniscus": 0.189,
        "short tube's outer meniscus": 0.188, "burette volume factor": 0.144, "long bore": 0.138,
        "short bore": 0.080, "cell density": 0.058, "flowmeter density": 0.058,
        "long length": 0.057, "short length": 0.057, "timer factor": 0.021,
    }  # fmt: skip
    found = {
        c["name"]: 100 * c["contribution_Pa_s"] / budget["eta_Pa_s"] for c in budget["components"]
    }
    assert {name: found[name] for name in expected} == near(expected, 0.0005)


def test_relative_sensitivities(budget):
    expected = {
        "long bore": 9.555, "short bore": -5.555, "long length": -2.320, "short length": 1.320,
    }  # fmt: skip
    found = {
        c["name"]: c["sensitivity"] * c["value"] / budget["eta_Pa_s"] for c in budget["components"]
    }
    assert {name: found[name] for name in expected} == near(expected, 0.0005)


def test_worst_case_and_the_thesis_tally(budget):
    assert 100 * budget["worst_case_Pa_s"] / budget["eta_Pa_s"] == near(2.37, 0.005)
    assert 100 * budget["tally"]["at_worst"] == near(3.20, 0.005)  # the terms that X5 lists


@pytest.mark.slow
def test_monte_carlo_validates_one_digit_but_not_two(cli):
    point = cli.point("budget --monte-carlo 1000000 --seed 1", AS_PUBLISHED)
    trials = point["monte_carlo"]
    assert [trials["low_Pa_s"], trials["high_Pa_s"]] == near([9.328e-6, 9.516e-6], 0.001e-6)
    ends = [point["eta_Pa_s"] + side * point["U_eta_Pa_s"] for side in (-1, 1)]
    assert ends == near([9.325e-6, 9.519e-6], 0.0005e-6)
    assert trials["validated_digits"] == 1


@pytest.mark.parametrize(
    ("omitted", "expected"),
    [("water-vapour gas-head", 9.431), ("water-vapour", 9.396), ("gas-head", 9.615)],
)
def test_with_coolprop_densities(cli, omitted, expected):
    edit(AS_PUBLISHED, "omit,water-vapour gas-head", f"omit,{omitted}", "rho_", "printed_")
    edit("calibration/rig-1968.toml", "{ value = 0.5, limit = 0.5 }", "1.0")
    assert cli.point("reduce", AS_PUBLISHED)["eta_Pa_s"] * 1e6 == near(expected, 0.0005)


def test_from_raw_emfs_with_every_correction(cli):
    point = cli.point("reduce --steps", RAW)
    assert 232.6 <= point["T_K"] <= 232.9
    assert 9.53e-6 <= point["eta_Pa_s"] <= 9.57e-6
    assert point["steps"][0]["values"]["T_boundary"]["value"] == near(232.32, 0.005)
    # m is 3.0 here too, but the thermocouples allow 1 K between the tubes, which could explain it.
    assert point["flags"] == ["near-dew-point"]


def test_the_misprinted_emf_is_caught_and_named(cli):
    outcome = cli("reduce --json", edit(RAW, ",-1.4923,", ",-1.14923,"))
    assert "thermocouple-outlier" in outcome.json["points"][0]["flags"]
    assert "emf_2 (thermocouple 2) differs by +" in outcome.err


@pytest.mark.slow
def test_what_a_kelvin_between_the_tubes_does_to_the_worked_example(cli):
    # The figure of docs/validation.md. For an ideal gas it is (1 + n)/T × (l₁ + l₂)/(2 (l₁ − l₂)),
    # where η goes as Tⁿ; the real vapour's density falls a fifth faster so near its dew point.
    point = cli.point("budget", RAW)
    (line,) = (
        c for c in point["components"] if c["name"] == "temperature difference between the tubes"
    )
    lever = (47.375 + 26.958) / (2 * (47.375 - 26.958))
    assert line["contribution_K"] / line["u"] == near(lever, rel=1e-9)
    effect = (lever * point["referred"]["slope_Pa_s_K"] - line["sensitivity"]) / point["eta_Pa_s"]
    assert effect == near((1.2 + 1.0) / point["T_K"] * lever, rel=0.02)
