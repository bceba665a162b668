"""Simulated and planned runs."""

import csv
import datetime
from dataclasses import replace
from math import pi
from pathlib import Path

import numpy as np
import pytest
from support import NITROGEN, RIG, edit, near

import viscoreduce
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.physics.coolprop import library
from viscoreduce.planning import simulate
from viscoreduce.reduction import rig

ON_RIG = "N2 --rig rig-1968 --date 2026-01-01"


class SeparateLabs(simulate.Errors):
    """No row shares an error with another."""

    def of(self, source, point_of_row):
        return super().of(replace(source, scope="row"), point_of_row)


@pytest.mark.slow
def test_95_per_cent_intervals_cover_the_truth_in_4000_labs(lab):
    labs, here = 4000, Lab(lab)
    apparatus = Apparatus(
        rig.load(here, "rig-1968"), LabState.of(here).calibrations, datetime.date(2026, 1, 1)
    )
    conditions = simulate.Conditions("Nitrogen", "gas", lambda T, _: 17.9e-6 * (T / 300) ** 0.77)
    errors = SeparateLabs(np.random.default_rng(1968))
    temperatures = np.linspace(240, 330, labs)
    run, truth = simulate.simulate(
        apparatus, conditions, temperatures, np.full(labs, 17e-8), errors
    )
    Path("runs/labs.csv").write_bytes(simulate.as_sheet(run, truth, "rig-1968", ""))
    table = viscoreduce.reduce("runs/labs.csv").table
    assert 0.935 <= np.mean(abs(table["eta_Pa_s"] - truth) <= table["U_eta_Pa_s"]) <= 0.965


@pytest.mark.slow
def test_readings_without_errors_give_the_true_viscosity(cli):
    cli(f"simulate {ON_RIG} --T '250..330..40 K' --exact -o runs/s.csv")
    for point in cli.json("reduce runs/s.csv")["points"]:
        truth = library().PropsSI("V", "T", point["T_K"], "P", point["p_Pa"], "Nitrogen")
        assert point["eta_Pa_s"] == near(truth, rel=1e-6)
        assert point["kinetic_coefficient"] == near(1.12, 0.001)


@pytest.mark.slow
def test_a_seed_repeats(cli):
    def sheet(seed):
        return cli(f"simulate {ON_RIG} --T '300 K' --flow '0.17 cc/s' --seed", seed).out

    assert sheet(1) == sheet(1) != sheet(2).replace("seed 2", "seed 1")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["reduce", "budget", "fit", "compare"])
def test_the_example_campaign_is_marked_in_every_output(cli, command):
    assert "SIMULATED" in cli(command, NITROGEN).out
    assert cli.json(command, NITROGEN)["simulated"]


@pytest.mark.slow
def test_the_mark_survives_a_csv(cli):
    cli("reduce -o out.csv", NITROGEN)
    rows = csv.DictReader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row["data"] for row in rows] == ["simulated"] * 15
    assert cli.json("fit out.csv")["simulated"]


@pytest.mark.slow
def test_a_planned_point_comes_back_with_the_planned_uncertainty(cli):
    (planned,) = cli.json(f"plan {ON_RIG} --T '280 K'")["best"]
    flow = f"--flow '{planned['flow_m3_s']} m3/s'"
    cli(f"simulate {ON_RIG} --T '280 K' {flow} --exact -o runs/s.csv")
    assert cli.point("reduce runs/s.csv")["u_eta_Pa_s"] == near(planned["u_eta_Pa_s"], rel=1e-6)
    # With errors the thermocouples disagree, which adds a gradient that no plan can know.
    cli(f"simulate {ON_RIG} --T '280 K' {flow} --seed 2 -o runs/s.csv")
    point = cli.point("budget runs/s.csv")
    gradient = sum(c["share"] for c in point["components"] if c["instrument"] == "cell")
    assert point["u_eta_Pa_s"] * (1 - gradient) ** 0.5 == near(planned["u_eta_Pa_s"], rel=0.02)
    assert abs(point["eta_Pa_s"] - planned["eta_Pa_s"]) < point["U_eta_Pa_s"]


@pytest.mark.slow
def test_a_plan_for_another_bore_keeps_the_difference_between_the_tube_ends(cli):
    # By equation 3 of Al-Saloum (1968), an error of 1 in m₁ − m₂ moves η by Q / (8π (l₁ − l₂)).
    line = f"plan {ON_RIG} --T '280 K' --bore '0.45 mm' --flow '0.1 cm3/s'"
    (equal,) = cli.json(line)["plans"]
    edit(RIG, "[tubes]\n", "[tubes]\nend_difference = { u = 1 }\n")
    (unequal,) = cli.json(line)["plans"]
    added = (unequal["u_eta_Pa_s"] ** 2 - equal["u_eta_Pa_s"] ** 2) ** 0.5
    assert added == near(equal["mass_flow_kg_s"] / (8 * pi * (0.47375 - 0.26958)), rel=1e-3)


@pytest.mark.slow
def test_the_best_flow_is_the_least_uncertain_within_the_limits(cli):
    def at(flow):
        return cli.json(f"plan {ON_RIG} --T '280 K' --flow '{flow} m3/s'")["plans"][0]

    (best,) = cli.json(f"plan {ON_RIG} --T '280 K'")["best"]
    assert best["beyond"] == [] and best["sweep_s"] == near(70e-6 / best["flow_m3_s"], rel=1e-9)
    assert at(best["flow_m3_s"] * 0.9)["u_eta_Pa_s"] > best["u_eta_Pa_s"]
    assert at(best["flow_m3_s"] * 1.05)["beyond"] == ["manometer's range"]


@pytest.mark.slow
def test_bare_tubes_follow_poiseuille(cli):
    result = cli.json(
        "plan R22 --T '300 K' --eta '13 uPa s' --bore '0.5 mm' --bore '1 mm' -o p.png"
    )
    narrow, wide = result["plans"]
    density = library().PropsSI("D", "T", 300, "P", 101325, "R22")
    mass_flow = pi * 0.5e-3**4 * density * 13332.24 / (128 * 13e-6)  # at 1 mmHg/cm
    assert narrow["mass_flow_kg_s"] == near(mass_flow, rel=1e-6)
    assert narrow["reynolds"] == near(4 * mass_flow / (pi * 0.5e-3 * 13e-6), rel=1e-6)
    assert narrow["development_length_m"] == near(0.0288 * narrow["reynolds"] * 0.5e-3, rel=1e-9)
    assert "not laminar" in wide["beyond"] and narrow["beyond"] == []
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_plan_below_the_dew_point_is_refused(cli):
    assert "changes phase at 232.3 K" in cli.error("plan R22 --T '220 K' --bore '0.5 mm'")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 6))
def test_the_thermocouples_own_errors_are_no_gradient(cli, seed):
    cli(f'simulate N2 --rig rig-1968 --T "240..320..20 K" --seed {seed} -o runs/made.csv')
    assert all("gradient" not in p["flags"] for p in cli.json("reduce runs/made.csv")["points"])


@pytest.mark.parametrize("option", ["--p '1e308 Pa'", "--eta '1e29 Pa s'", "--bore '1e-308 m'"])
def test_absurd_values_are_refused(cli, option):
    cause = "too small" if "e-308" in option else "too large"
    assert cause in cli.error(f"plan N2 --T '300 K' --bore '1 mm' {option}")
