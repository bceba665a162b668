"""The two methods that have no published constants."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import near, points_file

from viscoreduce.literature import di_nicola
from viscoreduce.physics import fluids
from viscoreduce.physics.coolprop import library


@pytest.fixture
def liquid(lab):
    """Made-up points: CoolProp's R134a on a grid."""
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(250, 340, 10), np.linspace(3e6, 20e6, 6)))
    eta = library().PropsSI("V", "T", T, "P", p, "R134a")
    return points_file("p.csv", T, eta, {"p [Pa]": p}, fluid="R134a")


def test_the_dilute_gas_agrees_with_coolprop_argon():
    found = di_nicola.dilute_viscosity(fluids.find("Argon"), np.array([300.0]))[0]
    assert found == near(library().PropsSI("V", "T", 300, "P", 100, "Argon"), rel=0.02)


def test_the_thermal_pressure_agrees_with_coolprop_peng_robinson():
    fluid, state = fluids.find("R134a"), library().AbstractState("PR", "R134a")
    state.specify_phase(library().iphase_liquid)
    state.update(library().DmassT_INPUTS, 1200, 300)
    slope = state.first_partial_deriv(library().iP, library().iT, library().iDmolar)
    crowded = di_nicola.packing(fluid, np.array([300.0]), np.array([1200.0]))[1][0]
    assert crowded == near(slope / (state.rhomolar() * 8.314463) - 1, rel=0.002)


def test_enskog_follows_a_compressed_liquid(cli, liquid):
    (at,) = cli.json("fit p.csv --model enskog --at '295 K' --p '8 MPa'")["fits"][0]["at"]
    expected = library().PropsSI("V", "T", 295, "P", 8e6, "R134a")
    assert at["eta_Pa_s"] == near(expected, rel=0.02)


@pytest.mark.slow
def test_a_liquid_near_its_critical_point_is_tabulated_as_a_liquid(cli, outside):
    command = "fit --model enskog -o p.png", outside / "viscosity/r1233zde_miyara2018.csv"
    assert all(at["in_range"] for at in cli.json(*command)["fits"][0]["at"])
    boiling = cli.json(*command, "--at", "400 K", "--p", "1.5 MPa")  # CoolProp: 1.8 MPa
    assert not boiling["fits"][0]["at"][0]["in_range"]


@pytest.mark.slow
def test_a_network_is_seeded_saved_and_used_by_predict(cli, liquid):
    result = cli.json("fit p.csv --model network --seed 3 -o net.json")["network"]
    assert result == cli.json("fit p.csv --model network --seed 3")["network"]
    assert sum(result["sizes"].values()) == 60 and result["polynomial_aard"]["test"] > 0
    assert json.loads(Path("net.json").read_text())["simulated"]
    outcome = cli("predict R134a --model net.json --T '295 K' --p '8 MPa' --json")
    expected = library().PropsSI("V", "T", 295, "P", 8e6, "R134a")
    assert outcome.json["predictions"][0]["eta_Pa_s"] == near(expected, rel=0.01)
    assert "SIMULATED" in outcome.err
    assert "trained on R134a" in cli.error("predict R22 --model net.json --T '295 K' --p '8 MPa'")


def test_a_network_refuses_too_few_points(cli):
    assert "too few points" in cli.error("fit points/results-1968-r22.csv --model network")
