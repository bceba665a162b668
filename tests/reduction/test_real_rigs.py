"""The faults of pump-fed rigs. The labs in cases/ are simulated, with a known true viscosity."""

import shutil
from math import pi, sqrt
from pathlib import Path

import pytest
from support import Command, codes, edit, near, said, write_sheet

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


def test_a_slow_pump_is_not_named_unless_it_dominates(open_lab):
    cli = open_lab("pump-warming")
    cli(RAMP)
    state("pump", 'volume = "100 mL"', 'stability = { limit = "0.35 K/h" }')
    message = said(cli.json("reduce runs/ramp.csv"), "pump-unsteady")
    assert float(message.split(" by ")[1].split(" K/h")[0]) == near(0.3, 0.015)
    edit(RIG, "100 mL", "5 mL")
    assert "pump-unsteady" not in codes(cli.json("reduce runs/ramp.csv"))


def test_a_leak_is_found_from_points_that_share_a_state(open_lab):
    result = open_lab("leak").json("reduce runs/leak.csv")
    found = [w["message"] for w in result["warnings"] if w["code"] == "flow-dependence"]
    at_infinite_flow = [float(m.split("η would be ")[1].split()[0]) for m in found]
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
    assert "different flows" in cli.error("reduce runs/0.1.csv --plot none.svg")


def test_two_flows_are_enough(open_lab):
    cli = open_lab("leak")
    a_sheet_for_each_flow()
    result = cli.json("reduce runs/0.03.csv runs/0.1.csv")
    assert all("flow-dependence" in point["flags"] for point in result["points"])


@pytest.mark.parametrize("leak", [0, 1.5e-3])
@pytest.mark.parametrize("step_T, step_p", [(0, 200), (1.2, 0), (-1.2, 200)])
def test_flows_are_compared_if_the_state_moves_with_them(cli, leak, step_T, step_p):
    """The readings follow Poiseuille's law with m = 1.12, and CoolProp's R134a."""
    rows = []
    for n, flow in enumerate((0.03, 0.06, 0.12)):
        T, p = 293.15 + n * step_T, 3e6 + n * step_p * 1e3
        rho, eta = (library().PropsSI(x, "T", T, "P", p, "R134a") for x in "DV")
        mass_flow = (flow - leak) * 1e-6 / 60 * rho
        row = {"point": n, "T_long [K]": T, "T_short [K]": T, "T_pump [K]": T, "p_inlet [Pa]": p}
        for tube, length in ("long", 0.1), ("short", 0.05):
            drive = eta * length + 1.12 * mass_flow / (8 * pi)
            row[f"dp_{tube} [Pa]"] = 128 * mass_flow * drive / (pi * 1e-16 * rho)
        rows.append(row | {"pump_flow [mL/min]": flow})
    keys = {"rig": "modern-simulated", "fluid": "R134a", "phase": "liquid", "date": "2026-03-10"}
    result = cli.json("reduce", write_sheet(Path("runs/moving.csv"), keys, rows))
    assert ("flow-dependence" in codes(result)) == bool(leak)


def test_sheets_of_different_samples_are_not_compared(open_lab):
    cli = open_lab("leak")
    a_sheet_for_each_flow()
    edit("runs/0.03.csv", "sample,S", "sample,another")
    assert "flow-dependence" not in codes(cli.json("reduce runs/0.03.csv runs/0.1.csv"))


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


def test_a_share_of_full_scale_is_the_same_as_its_pressure(open_lab):
    cli = open_lab("zero")
    state("transducers", 'range = "±20 kPa"', 'zero = { limit = "0.05 % FS" }')
    by_share = cli.json("reduce runs/zero.csv")["points"][0]
    edit(RIG, "0.05 % FS", "10 Pa")
    in_pascals = cli.json("reduce runs/zero.csv")["points"][0]
    assert by_share["u_eta_Pa_s"] == near(in_pascals["u_eta_Pa_s"], rel=1e-9)


@pytest.mark.parametrize(
    "line, code, words",
    [
        ('range = "20 mbar"', "outside-calibration", "above transducers.range"),
        ('zero = { limit = "0.05 %" }', "incomplete-budget", 'Did you mean "% FS"?'),
    ],
)
def test_a_gauge_that_is_described_wrongly_is_warned_of(open_lab, line, code, words):
    cli = open_lab("zero")
    assert code not in codes(cli.json("reduce runs/zero.csv"))
    state("transducers", line)
    warnings = cli.json("reduce runs/zero.csv")["warnings"]
    assert any(w["code"] == code and words in w["message"] for w in warnings)


@pytest.mark.parametrize(
    "line, words",
    [
        ('zero = "0.5 uL/min"', '{limit = "0.5 uL/min"}'),
        ('zero = { value = "0.5 uL/min", u = 0 }', "nothing is corrected"),
        ('drift = { limit = "0.04 % + 0.01 % FS" }', "give one number"),
        ('drift = { limit = "0.1 %/year" }', "multiply by the years"),
        ('drift = { limit = "0.1 % FS" }', "pump.range"),
        ('volume = "1e29 mL"', "too large"),
        ('zero = { u = "1e-308 mL/min" }', "too small"),
    ],
)
def test_an_entry_that_cannot_be_used_says_what_to_write(open_lab, line, words):
    cli = open_lab("zero")
    state("pump", line)
    assert words in cli.error("reduce runs/zero.csv")


def test_the_noise_of_logged_readings_averages_down(open_lab):
    cli = open_lab("pump-warming")
    cli(RAMP)
    point = cli.point("budget runs/ramp.csv")
    (line,) = (c for c in point["components"] if c["name"] == "long transducer reading")
    # Closed form for three independent blocks: η goes as Δp₁ − Δp₂, which is 7005 Pa.
    assert abs(line["contribution_Pa_s"]) / point["eta_Pa_s"] == near(2 / 7005 / sqrt(3), rel=0.05)


@pytest.mark.parametrize(
    ("pump_temperatures", "warned"),
    [
        ("20.0 20.1 20.2 20.3", True),
        ("20.0 20.1 20.0 20.1", False),
        ("20 20.01 20.02 20.03", False),
    ],
)
def test_a_typed_sheet_that_shows_the_pump_drifting_is_warned_of(
    open_lab, pump_temperatures, warned
):
    cli = open_lab("pump-warming")
    state("pump", 'volume = "100 mL"', 'stability = { limit = "0.05 K/h" }')
    rows = [f"1,20,{T},14890,7566,0.1,3000" for T in pump_temperatures.split()]
    keys = "rig,bench\nfluid,R134a\nphase,liquid\ndate,2026-03-10\nsimulated,yes\n"
    headings = "point,T [degC],T_pump [degC],dp_long [Pa],dp_short [Pa],"
    headings += "pump_flow [mL/min],p_inlet [kPa]"
    Path("runs/typed.csv").write_text("\n".join([keys, headings, *rows]))
    messages = " ".join(one["message"] for one in cli.json("reduce runs/typed.csv")["warnings"])
    # Mass balance: 100 mL of R134a that warm by 0.3 K in an hour add 1.4 % to 6 mL.
    assert ("If these rows took an hour, η can be 1.4 % wrong" in messages) == warned
    assert ("from row to row" in messages) == warned
