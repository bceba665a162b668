"""The cases of tests/cases. They were simulated with CoolProp's viscosity as the truth."""

from math import sqrt
from pathlib import Path

import pytest
from support import AS_PUBLISHED, RAW, RIG, edit, near, run_sheet, said

import viscoreduce
from viscoreduce.physics.coolprop import library
from viscoreduce.sheets import writer


def truth(point, fluid):
    return library().PropsSI("V", "T", point["T_K"], "P", point["p_Pa"], fluid)


def faults(point):
    """The flags, without the one that these rigs get for stating no zero and no drift."""
    return [flag for flag in point["flags"] if flag != "assumed-exact"]


def relative_u(point):
    return 100 * point["u_eta_Pa_s"] / point["eta_Pa_s"]


@pytest.mark.parametrize(
    ("name", "fluid", "expected"),
    [
        ("acceleration", "Nitrogen", 17.85),
        ("slip", "Helium", 19.930),
        ("effective-pressure", "R134a", 135.29),
        ("manometer-10mpa", "Nitrogen", 19.74),
    ],
)
def test_the_flow_model_holds_the_truth_and_blames_no_leak(cases, name, fluid, expected):
    point = cases.point(f"reduce runs/{name}.csv")
    assert point["eta_Pa_s"] * 1e6 == near(expected, rel=1e-3)
    assert abs(point["eta_Pa_s"] - truth(point, fluid)) < point["U_eta_Pa_s"] / 2
    assert faults(point) == []


def test_the_result_is_stated_at_the_effective_pressure(cases):
    assert cases.point("reduce runs/effective-pressure.csv")["p_Pa"] == near(2.946e6, 500)


def test_an_effective_state_in_the_other_phase_is_flagged(cases):
    edit("calibration/effective-pressure.toml", '"long"', '"short"')
    edit("runs/effective-pressure.csv", "2500000", "1600000")  # R134a boils at 1.56 MPa
    assert "effective-state" in cases.point("reduce runs/effective-pressure.csv")["flags"]


def test_sensors_that_are_not_placed_widen_t_to_hold_the_effective_one(cases):
    point = cases.point("reduce runs/tubes-apart.csv")
    assert abs(point["T_K"] - 292.40) < point["U_T_K"] < 1.2
    assert abs(point["eta_Pa_s"] - truth(point, "Water")) < point["U_eta_at_T_Pa_s"]
    assert faults(point) == []
    assert "U of η is for the stated T" in cases("reduce runs/tubes-apart.csv").out
    assert "at this T" not in cases("reduce runs/slip.csv").out


@pytest.mark.parametrize("by", ["rig", "sheet"])
def test_placed_sensors_give_the_effective_temperature(cases, by):
    if by == "rig":
        edit(
            "calibration/tubes-apart.toml",
            "[temperature]",
            "[temperature]\nlong = [1]\nshort = [2]",
        )
    else:
        edit("runs/tubes-apart.csv", "T_1", "T_long", "T_2", "T_short")
    point = cases.point("reduce runs/tubes-apart.csv")
    assert (point["T_K"], faults(point)) == (near(292.40, 1e-9), [])
    assert abs(point["eta_Pa_s"] - 1020.2e-6) < point["U_eta_Pa_s"] / 2


@pytest.mark.parametrize("count", [2, 3, 7])
def test_the_interval_of_t_covers_a_linear_gradient(cases, count):
    # 1 K over tubes of 0.5 and 0.25 m: their means are at 1/3 and 5/6, and T_eff at 2/3 − 5/6.
    places = [(n + 0.5) / count for n in range(count)] if count > 2 else [0, 1]
    sensors = ",".join(f"T_{n} [K]" for n in range(count))
    readings = ",".join(str(293 + place) for place in places)
    edit("runs/tubes-apart.csv", "T_1 [K],T_2 [K]", sensors, "292.9,293.4", readings)
    point = cases.point("reduce runs/tubes-apart.csv")
    assert abs(point["T_K"] - (293 - 1 / 6)) < point["U_T_K"]


def test_a_stated_difference_between_the_tubes_is_magnified(cases):
    before = cases.point("budget runs/slip.csv")
    assert "temperature difference between the tubes" in before["exact"]
    edit("calibration/slip.toml", "[temperature]", '[temperature]\nbetween_tubes = { u = "0.1 K" }')
    after = cases.point("budget runs/slip.csv")
    assert sqrt(after["u_T_K"] ** 2 - before["u_T_K"] ** 2) == near(0.1 / 2 * 3, rel=1e-6)


@pytest.mark.slow
def test_identical_repeats_do_not_average_down(cases):
    one, three, ten = cases.json("reduce runs/identical-repeats.csv")["points"]
    assert one["U_eta_Pa_s"] == near(0.345e-6, 0.002e-6)  # GUM F.2.2.1
    assert [three["u_eta_Pa_s"], ten["u_eta_Pa_s"]] == near([one["u_eta_Pa_s"]] * 2, rel=1e-9)
    trials = cases.point(
        "budget runs/identical-repeats.csv --point ten --monte-carlo 20000 --seed 1"
    )
    assert trials["monte_carlo"]["u_eta_Pa_s"] == near(one["u_eta_Pa_s"], rel=0.02)


def test_readings_that_really_vary_do_average_down(cli):
    rows = [{"dp_long [cm]": 9.43 + d, "dp_short [cm]": 5.39 - d} for d in (-0.01, 0.01) * 2]
    lines = {c["name"]: c for c in cli.point("budget", run_sheet(*rows))["components"]}
    assert lines["middle meniscus"]["u"] == near(1e-4 / sqrt(3) / 2, rel=1e-9)  # GUM 4.2.3


def test_a_value_given_once_as_a_key_is_one_reading_for_all_points(cli):
    rows = [{"point": n, "barometer [hPa]": None} for n in "ab"]
    lines = cli.point("budget --point a", run_sheet(*rows, barometer="1005 hPa"))["components"]
    assert [c["shared"] for c in lines if c["name"] == "barometer reading"] == [True]


@pytest.mark.parametrize(("name", "u"), [("tolerance-cancels", 0.63), ("transducer-override", 1.3)])
def test_errors_do_not_vanish(cases, name, u):
    assert relative_u(cases.point(f"reduce runs/{name}.csv")) == near(u, rel=0.02)


def test_what_has_no_stated_error_is_named_unless_it_is_exact_on_purpose(cases):
    text = said(cases.json("reduce runs/exact-bores.csv"), "incomplete-budget")
    names = "long bore", "short bore", "long length", "short length", "flowmeter", "density"
    assert all(name in text for name in names)
    rig = Path("calibration/exact-bores.toml")
    for size in '"50 cm"', '"25 cm"', '"0.5 mm"':
        edit(rig, size, f"{{ value = {size}, u = 0 }}")
    edit(
        rig,
        "[mass_flow]",
        "[outlet]\nreading = { u = 0 }\n[fluid]\ndensity = { u = 0 }\n"
        "[mass_flow]\ncalibration = { u = 0 }",
    )
    point = cases.point("budget runs/exact-bores.csv")
    assert faults(point) == [] and {"long bore", "density"} <= set(point["exact"])
    assert "Assumed exact" in cases("budget runs/exact-bores.csv").out


def test_the_interval_allows_for_a_wires_bow_between_distant_baths(cases):
    point = cases.point("reduce runs/two-baths.csv")
    assert abs(point["T_K"] - 373.15) < point["U_T_K"] < 1.5


def test_errors_belong_to_the_apparatus_and_not_to_its_files_name(cli):
    def correlation(rig):
        first, second = run_sheet(path="runs/a.csv"), run_sheet(rig=rig, note="another day")
        a, b = (viscoreduce.reduce(sheet).points[0].viscosity for sheet in (first, second))
        return sum(u * b.derivatives.get(x, 0) for x, u in a.derivatives.items()) / (a.s * b.s)

    Path("calibration/copy.toml").write_text("# A copy\n" + Path(RIG).read_text())
    Path("calibration/other.toml").write_text(Path(RIG).read_text().replace("47.375", "47.385"))
    assert correlation("copy") == near(correlation("rig-1968"), 1e-12) and correlation("copy") > 0.5
    assert correlation("other") == 0


@pytest.mark.parametrize("options", ["", "--k 3"])
def test_the_worst_case_is_never_below_the_expanded_uncertainty(cli, options):
    point = cli.point(f"budget {options}", run_sheet({}, {"dp_long [cm]": 9.9}))
    assert point["worst_case_Pa_s"] >= point["U_eta_Pa_s"]


def test_a_typing_error_among_repeats_is_named_by_row_and_column(cases):
    text = said(cases.json("reduce runs/repeat-typo.csv"), "repeats-scatter")
    assert "Row 11" in text and "its time is an outlier" in text
    assert cases.point("reduce", edit("runs/repeat-typo.csv", "401.0", "301.0"))["flags"] == []


@pytest.mark.parametrize(
    ("column", "slip"), [("dp_short [cm]", 5.93), ("flow [cm3/s]", 0.1070), ("dp_long [cm]", 9.93)]
)
def test_a_typing_error_in_any_column_is_found(cli, column, slip):
    result = cli.json("reduce", run_sheet({}, {column: slip}, {"dp_long [cm]": 9.44}))
    assert "Row 8 is" in (text := said(result, "repeats-scatter"))
    assert f"its {column.split()[0]} is an outlier" in text


def test_an_excluded_row_is_in_every_output_with_its_reason(cli):
    good, bad = {"exclude": "", "remark": "new film"}, {"exclude": "film burst", "remark": ""}
    sheet = run_sheet(good, bad | {"flow [cm3/s]": 0.3})
    result = cli.json("reduce -o out.csv", sheet)
    assert [(p["repeats"], p["flags"]) for p in result["points"]] == [(1, ["excluded-row"])]
    assert [(row["row"], row["reason"]) for row in result["excluded"]] == [(8, "film burst")]
    assert "film burst" in Path("out.csv").read_text(encoding="utf-8-sig")
    shown = cli("reduce --steps", sheet)
    assert "film burst" in shown.err and "Remark: new film" in shown.out


@pytest.mark.slow
def test_a_wrong_gas_is_far_from_its_reference(cli):
    assert "far-from-reference" in cli.point("reduce", run_sheet(fluid="argon"))["flags"]
    assert "far-from-reference" not in cli.point("reduce", RAW)["flags"]


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("liquid-below-triple", "impossible-state"),
        ("solid", "impossible-state"),
        ("beyond-pmax", "outside-equation-of-state"),
    ],
)
def test_states_that_cannot_be_are_flagged(cases, name, flag):
    assert faults(cases.point(f"reduce runs/{name}.csv")) == [flag]


@pytest.mark.slow
def test_inputs_are_shown_as_they_were_typed_and_json_stays_si(cli):
    shown = " ".join(cli("reduce --steps", RAW).out.split())
    assert "7.288 cm" in shown and "-1.4451 mV" in shown and "29.56 inHg" in shown
    assert "long bore 0.50072 mm" in " ".join(cli("budget", AS_PUBLISHED).out.split())
    values = cli.point("reduce --steps", RAW)["steps"][0]["values"]
    assert values["height_long"] == {"value": near(0.07288, 1e-12), "unit": "m"}


def test_one_column_as_a_key_still_shares_the_middle_meniscus(cli):
    as_key = cli.point("reduce", run_sheet({"dp_short [cm]": None}, dp_short="5.390 cm"))
    assert as_key["u_eta_Pa_s"] == near(cli.point("reduce", run_sheet())["u_eta_Pa_s"], rel=1e-12)


def test_a_remark_that_is_a_warning_is_repeated(cli):
    rows = {"point": 1, "remark": "Warning: dp_long is coarse."}, {"point": 2, "remark": "fine"}
    result = cli.json("reduce", run_sheet(*rows))
    assert [point["flags"] for point in result["points"]] == [["remarked"], []]
    assert said(result, "remarked") == "dp_long is coarse."


def test_a_dead_channel_stays_one_in_a_sheet_that_is_written_again(cases):
    cells = [line.split(",") for line in Path("runs/dead-channel.csv").read_text().splitlines()]
    Path("runs/again.csv").write_bytes(writer.to_csv(cells))
    assert len(cases.json("reduce runs/again.csv")["points"]) == 4
