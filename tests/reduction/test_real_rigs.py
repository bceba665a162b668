"""The faults of pump-fed rigs. The labs in cases/ are simulated, with a known true viscosity."""

import shutil
from math import pi, sqrt
from pathlib import Path

import pytest
from support import Command, codes, edit, near, said

from viscoreduce.physics.coolprop import library

pytestmark = pytest.mark.slow
RIG = "calibration/bench.toml"
RAMP = "steady logs/ramp.csv --rig bench --fluid R134a --phase liquid -o runs/ramp.csv"


@pytest.fixture
def open_lab(tmp_path, monkeypatch, capsys):
    def opened(name):
        monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases" / name, tmp_path / name))
        Path("runs").mkdir(exist_ok=True)
        return Command(capsys)

    return opened


def state(table, *lines):
    edit(RIG, f"[{table}]\n", "\n".join([f"[{table}]", *lines, ""]))


def test_a_warming_pump_is_covered_and_named(open_lab):
    cli = open_lab("pump-warming")
    cli(RAMP)
    result = cli.json("reduce runs/ramp.csv")
    (point,) = result["points"]
    assert point["eta_Pa_s"] == near(216.1e-6, point["U_eta_Pa_s"])
    assert "pump.volume" in said(result, "pump-unsteady")


def test_the_pumps_term_is_the_expansion_of_a_full_syringe(open_lab):
    cli = open_lab("pump-warming")
    cli(RAMP)
    state("pump", 'volume = "100 mL"')
    point = cli.point("budget runs/ramp.csv")
    (line,) = (c for c in point["components"] if c["name"] == "temperature change in the pump")
    # Mass balance: 100 mL warm by 0.3 K/h, beside a flow of 6 mL/h. It is a rectangular limit.
    expansion = library().PropsSI("isobaric_expansion_coefficient", "T", 293.2, "P", 3e6, "R134a")
    share = abs(line["contribution_Pa_s"]) / point["eta_Pa_s"]
    assert share == near(100 * expansion * 0.3 / 6 / sqrt(3), rel=0.07)
    assert point["eta_Pa_s"] == near(216.1e-6, point["U_eta_Pa_s"])


def test_a_logged_rate_within_the_stated_stability_is_no_warning(open_lab):
    cli = open_lab("pump-warming")
    cli(RAMP)
    state("pump", 'volume = "100 mL"', 'stability = { limit = "0.35 K/h" }')
    assert "pump-unsteady" not in codes(cli.json("reduce runs/ramp.csv"))


def test_a_leak_is_found_from_points_that_share_a_state(open_lab):
    result = open_lab("leak").json("reduce runs/leak.csv")
    found = [w["message"] for w in result["warnings"] if w["code"] == "flow-dependence"]
    at_infinite_flow = [float(m.split("vanishes, η is ")[1].split()[0]) for m in found]
    assert at_infinite_flow == near([276.5, 216.1, 169.0, 129.7], rel=0.002)
    assert all("flow-dependence" in point["flags"] for point in result["points"])


def a_sheet_for_each_flow():
    head, rows = Path("runs/leak.csv").read_text(encoding="utf-8").split("p_inlet [kPa]\n")
    for flow in "0.03", "0.06", "0.1":
        own = "".join(row for row in rows.splitlines(True) if f",{flow}," in row)
        Path(f"runs/{flow}.csv").write_text(f"{head}p_inlet [kPa]\n{own}", encoding="utf-8")
    return "runs/0.03.csv runs/0.06.csv runs/0.1.csv"


def test_a_leak_is_found_across_sheets(open_lab):
    cli = open_lab("leak")
    result = cli.json(f"reduce {a_sheet_for_each_flow()} --plot flows.svg")
    assert all("flow-dependence" in point["flags"] for point in result["points"])
    assert "1 / mass flow" in Path("flows.svg").read_text(encoding="utf-8")
    assert "three different flows" in cli.error("reduce runs/0.1.csv --plot none.svg")


def test_sheets_of_different_samples_are_not_compared(open_lab):
    cli = open_lab("leak")
    sheets = a_sheet_for_each_flow()
    edit("runs/0.03.csv", "sample,S", "sample,another")
    assert "flow-dependence" not in codes(cli.json(f"reduce {sheets}"))


def test_a_leak_that_the_rig_states_is_covered_and_no_warning(open_lab):
    cli = open_lab("leak")
    state("pump", 'zero = { limit = "0.5 uL/min" }')
    result = cli.json("reduce runs/leak.csv")
    assert "flow-dependence" not in codes(result)
    for point in result["points"][:3]:
        assert point["eta_Pa_s"] == near(276.5e-6, point["U_eta_Pa_s"])


def test_unequal_ends_are_covered_by_the_tube_calibration(open_lab):
    points = open_lab("unequal-ends").json("reduce runs/v.csv")["points"]
    for point, truth in zip(points, (16.95e-6, 19.05e-6, 19.05e-6), strict=True):
        assert point["eta_Pa_s"] == near(truth, point["U_eta_Pa_s"])


def test_a_stated_difference_between_the_ends_is_corrected(cli):
    before = cli.point("reduce runs/r22-1968-as-published.csv")
    edit(
        "calibration/rig-1968.toml", "[tubes]\n", "[tubes]\nend_difference = {value=0.1, u=0.05}\n"
    )
    after = cli.point("reduce runs/r22-1968-as-published.csv")
    # Al-Saloum (1968), equation 3: each tube's end effect is m Q / 8π, with Q = Re π d η / 4.
    flow = before["reynolds"] * pi * 0.50072e-3 * before["eta_Pa_s"] / 4
    shift = 0.1 * flow / (8 * pi * (0.47375 - 0.26958))
    assert before["eta_Pa_s"] - after["eta_Pa_s"] == near(shift, rel=1e-3)
    assert after["u_eta_Pa_s"] ** 2 - before["u_eta_Pa_s"] ** 2 == near(shift**2 / 4, rel=0.2)


@pytest.mark.parametrize("sheet", ["runs/zero.csv", "runs/head.csv"])
def test_an_unstated_zero_is_warned_of_until_the_key_is_stated(open_lab, sheet):
    cli = open_lab("zero")
    message = said(cli.json("reduce", sheet), "assumed-exact")
    assert "transducers.zero" in message and "stop the flow at line pressure" in message
    for table in "transducers", "pump":
        state(table, "zero = { u = 0 }", "drift = { u = 0 }")
    state("pump", "stability = { u = 0 }")
    assert "assumed-exact" not in codes(cli.json("reduce", sheet))


def test_a_measured_zero_is_not_assumed(open_lab):
    cli = open_lab("zero")
    edit("runs/zero.csv", "sample,S\n", "sample,S\ndp_long_zero,10 Pa\ndp_short_zero,0 Pa\n")
    assert "transducers.zero" not in said(cli.json("reduce runs/zero.csv"), "assumed-exact")


def test_either_phase_is_right_above_the_critical_pressure(open_lab):
    cli = open_lab("above-critical-pressure")
    as_liquid = cli.json("reduce runs/isobar.csv")
    as_gas = cli.json("reduce", edit("runs/isobar.csv", "phase,liquid", "phase,gas"))
    assert len(as_liquid["points"]) == 3
    for one, other in zip(as_liquid["points"], as_gas["points"], strict=True):
        assert one["eta_Pa_s"] == near(other["eta_Pa_s"], rel=1e-9)
        assert {*one["flags"], *other["flags"]} <= {"assumed-exact", "no-reference"}
