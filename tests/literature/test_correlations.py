"""Each paper's check values."""

import csv

import numpy as np
import pytest
from support import codes, near, points_file, write_sheet

from viscoreduce.fitting.dataset import States
from viscoreduce.literature import al_saloum, catalogue, khan
from viscoreduce.literature.correlation import constants
from viscoreduce.physics import fluids
from viscoreduce.physics.fluid_names import canonical


def predicted(cli, line, *more):
    return [one["eta_Pa_s"] for one in cli.json(f"predict {line}", *more)["predictions"]]


def test_latini_worked_example_r40(cli):
    result = cli.json(
        "predict R40 --T '313.15 K' --T '293.15 K' --measured '273.15 K, 0.221 cP' "
        "--Tb '248.93 K' --Tc '416.23 K' --M '50.488 g/mol'"
    )["predictions"]
    # The paper's values. Its A is 0.01 % below what its equation 6 gives, and the rest follow.
    assert [one["eta_Pa_s"] for one in result] == near([0.1607e-3, 0.1882e-3], 0.0001e-3)
    words = result[0]["source"].replace("/cP", "").split()
    a, b = (float(words[words.index(symbol, 8) + 2]) for symbol in "AB")
    assert [a, b] == near([8.5082, 6.9139], rel=3e-4)


@pytest.mark.parametrize(
    ("fluid", "a", "b", "critical"),
    [
        ("R22", 6.5890, 5.6482, 369.2),
        ("R502", 6.3592, 5.6896, 360),
        ("R31/R114", 7.7436, 7.1768, 424.7),
    ],
)
def test_latini_tables_i_and_ii(cli, fluid, a, b, critical):
    expected = 1e-3 / (a / (1.4 - 250 / critical) - b)
    assert predicted(cli, f"{fluid} --model latini-1988 --T '250 K'") == near([expected], rel=1e-12)


def test_latini_mixing_rule_gives_r502_from_one_point(cli):
    (known,), (expected,) = (
        predicted(cli, f"R502 --model latini-1988 --T '{t} K'") for t in (250, 280)
    )
    found = predicted(cli, f"R22:0.63+R115:0.37 --T '280 K' --measured '250 K, {known} Pa s'")
    assert found == near([expected], rel=0.05)  # the paper's bound for its method


@pytest.mark.parametrize("fluid", constants(khan.NAME)["fluids"])
def test_khan_fac_of_table_i(fluid):
    row = constants(khan.NAME)["fluids"][fluid]
    found = khan.reduction_factor(row["Tc"], row["Tf"], row["M"] / 1e3, row["rho_c"])
    assert found == near(row["fac"], rel=3e-4)


def test_khan_r134a(cli):
    assert predicted(cli, "R134a --model khan-1995 --T '273.15 K'") == near([274.4e-6], 0.05e-6)


@pytest.mark.parametrize(
    ("fluid", "table_1", "b0", "c0"),
    [
        ("R12", [124.67, 129.38, 142.20, 156.55, 171.97], 10.59, 60.2),
        ("R22", [126.51, 134.72, 153.72, 169.31, 185.88], 13.28, 103.2),
    ],
)
def test_srichand_equation_6_goes_as_the_root_of_t(cli, fluid, table_1, b0, c0):
    temperatures = [t + 273.15 for t in (25, 50, 100, 150, 200)]
    rows = [{"T [K]": t, "eta [uP]": eta} for t, eta in zip(temperatures, table_1, strict=True)]
    refit = cli.json("fit --model sqrt", write_sheet("p.csv", {"fluid": fluid}, rows))["fits"][0]
    assert refit["coefficients"][0] * 1e7 == near(-c0, 0.05)
    assert refit["coefficients"][1] * 1e7 == near(b0, 0.005)
    dilute = predicted(cli, f"{fluid} --model srichand-1968 --T '100 degC' --p '1 Pa'")
    assert dilute == near([table_1[2] * 1e-7], 2.3e-7)  # table 3's deviations


def test_srichand_excess_under_pressure(cli):
    low, high = (
        predicted(cli, f"R22 --model srichand-1968 --T '100 degC' --p '{p} Pa'")[0]
        for p in (1, 1.5e6)
    )
    density = States.at(np.array([373.15]), 1.5e6).completed("R22", "gas").rho[0] / 1e3
    assert high - low == near((0.0218 * density + 0.4376 * density**2) * 1e-3, rel=1e-5)  # table 2


@pytest.mark.parametrize(
    ("options", "expected", "within"),
    [
        ("--model di-nicola-2022", 0.1569, 0.00005),
        ("--model di-nicola-2022 --p '15 MPa'", 0.1901, 0.00005),
        ("--model dutt-1990 --p '2 MPa'", 0.229, 0.0005),
    ],
)
def test_di_nicola_and_dutt_on_r1234yf(cli, options, expected, within):
    assert predicted(cli, f"R1234yf --T '300 K' {options}")[0] * 1e3 == near(expected, within)


def test_di_nicola_equation_6_against_miyara(cli, outside):
    with (outside / "viscosity/r1233zde_miyara2018.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if float(row["T_K"]) <= 0.9 * 438.86]
    result = cli.json("compare --reference di-nicola-2022", write_sheet("m.csv", {}, rows))
    assert len(result["points"]) == 52 and result["aard"] == near(0.018, 0.0005)


def test_the_thesis_curves(cli):
    gas = predicted(cli, "R22 --model al-saloum-1968 --T '300 K' --phase gas")
    assert gas == near([-1.06426e-5 + 1.36745e-6 * 300**0.5], rel=5e-5)  # table X7.1
    liquid = predicted(cli, "R21 --model al-saloum-1968 --T '230 K'")
    assert liquid == near([1e-3 * np.exp(-4.29714 + 882.809 / 230)], rel=5e-4)  # table X7.3
    curved = predicted(cli, "R11 --model al-saloum-1968-poly --T '350 K'")
    assert curved == near([-5.65401e-7 + 3.77983e-8 * 350 + 4.08739e-14 * 350**2], rel=5e-4)  # X7.2


def test_coolprop_has_a_caveat_wherever_it_is_5_per_cent_from_the_earlier_work():
    medians = {}
    for model in catalogue.listing(model="coolprop"):
        if len(data := al_saloum.earlier(model.fluid, model.phase)):
            ratios = model.viscosity(States.at(data.T)) / data.eta
            medians[model.fluid, model.phase] = np.nanmedian(ratios) - 1
    poor = {key: median for key, median in medians.items() if abs(median) > 0.05}
    assert poor == near(catalogue.POOR_MEDIANS, 0.0005)


def test_a_model_20_per_cent_from_an_undisputed_coolprop_says_so():
    found = {}
    for one in (c for name in ("latini-1988", "khan-1995") for c in catalogue.listing(model=name)):
        states = States.at(np.linspace(*one.T_range, 21))
        for other in catalogue.listing(one.fluid, "coolprop"):
            if other.phase == one.phase and not other.caveat:
                ratios = (one.viscosity(states) / other.viscosity(states))[other.in_range(states)]
                found[one.model, one.fluid] = np.nanmax(abs(ratios - 1)), one.caveat
    assert all(bool(caveat) == (worst > 0.2) for worst, caveat in found.values())
    for worst, caveat in found.values():
        assert "CoolProp" not in caveat or f"up to {100 * worst:.0f} %" in caveat


def test_the_caveat_on_latini_r32_holds(cli):
    old, new = (
        np.array(predicted(cli, f"R32 --T '235..285 K' --model {model}"))
        for model in ("latini-1988", "khan-1995")
    )
    assert min(old / new) > 1.2


def test_every_model_that_applies_is_shown_and_warns_outside_its_range(cli):
    result = cli.json("predict R22 --T '300 K' --T '500 K' --phase gas")
    found = {(one["model"], one["T_K"]): one["in_range"] for one in result["predictions"]}
    assert {model for model, _ in found} == {
        "al-saloum-1968", "al-saloum-1968-poly", "srichand-1968", "coolprop",
    }  # fmt: skip
    assert found["srichand-1968", 300] and not found["srichand-1968", 500]
    assert "outside-range" in codes(result)
    assert "poor for refrigerants" in cli("predict R1234yf --T '300 K' --model dutt-1990").err


def test_the_list(cli):
    models = cli.json("predict --list")["models"]
    assert all(one["source"] and one["accuracy"] for one in models)

    def count(name, phase):
        return sum((one["model"], one["phase"]) == (name, phase) for one in models)

    assert count("al-saloum-1968", "gas") == count("al-saloum-1968-poly", "gas") == 11
    assert count("khan-1995", "liquid") == count("di-nicola-2022", "liquid") == 7


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("R22 --model khan-1995 --T '250 K'", "khan-1995 has no viscosity of R22"),
        ("R22 --model latini-1989 --T '250 K'", 'Did you mean "latini-1988"?'),
        ("R22 --model latini-1988 --T '400 K'", "too far outside its range"),
        ("R22 --T 300", "the unit is missing"),
        ("R22 --model enskog --T '250 K'", "no published constants"),
    ],
)
def test_errors(cli, line, words):
    assert words in cli.error(f"predict {line}")


@pytest.mark.parametrize(
    ("fluid", "model", "form", "pressures", "expected"),
    [
        ("R22", "latini-1988", "latini", [None], [6589.0, 5648.2]),
        ("R134a", "khan-1995", "khan", [None], [0.19736, 0.52645, 0.432]),
        ("R1234yf", "di-nicola-2022", "latini-pressure", [3e6, 1e7, 2e7], [1.376, 0.9758, 1.139]),
        (
            "R22",
            "srichand-1968",
            "excess",
            [1e5, 3e5, 5e5],
            [-102.65e-7, 13.25e-7, 2.18e-8, 4.376e-10],
        ),
    ],
)
def test_fitting_a_papers_form_to_its_values_gives_its_constants(
    cli, fluid, model, form, pressures, expected
):
    (correlation,) = catalogue.listing(fluid, model)
    temperatures = np.repeat(np.linspace(*correlation.T_range, 6), len(pressures))
    p = np.tile(np.array(pressures, float), 6)
    eta = correlation.viscosity(States.at(temperatures, p))
    points_file("p.csv", temperatures, eta, pressures[0] and {"p [Pa]": p}, fluid=fluid)
    found = cli.json("fit p.csv --model", form)["fits"][0]["coefficients"]
    assert found[-len(expected) :] == near(expected, rel=1e-4)


@pytest.mark.slow
def test_isotherms_extrapolate_to_zero_density(cli):
    rho, temperatures = np.tile([5.0, 10, 20, 40, 60], 2), np.repeat([300.0, 350], 5)
    eta = 4e-8 * temperatures + 2e-8 * rho + 4e-10 * rho**2
    points_file("p.csv", temperatures, eta, {"rho [kg/m3]": rho})
    fits = cli.json("fit p.csv --model isotherm -o p.png")["fits"]
    assert [one["at"][0]["eta_Pa_s"] for one in fits] == near([12e-6, 14e-6], rel=1e-9)


@pytest.mark.parametrize(
    ("blend", "nearly"),
    [("R410A", "R32:0.502+R125:0.498"), ("R407C", "R32:0.231+R125:0.249+R134a:0.52"),
     ("R404A", "R125:0.441+R143a:0.519+R134a:0.04")],
)  # fmt: skip
def test_the_mixing_rule_covers_the_blends_that_have_a_measured_model(blend, nearly):
    # Geller and others (2000), as CoolProp holds them
    measured, models = (
        fluids.find(blend),
        catalogue.listing(canonical(nearly, "mass"), "mixing-rule"),
    )
    states = {
        "gas": ([280, 320, 400], [1e5, 1e6, 3e6]),
        "liquid": ([240, 280, 320], [1e6, 1e7, 4e6]),
    }
    for model, (phase, (T, p)) in zip(models, states.items(), strict=True):
        at = States.at(np.array(T), np.array(p))
        assert model.viscosity(at) == near(measured.viscosity(at.T, at.p, phase), rel=0.15)


@pytest.mark.parametrize("blend", ["water:0.7+ethanol:0.3", "methane:0.5+decane:0.5"])
def test_the_mixing_rule_leaves_unlike_fluids_alone(blend):
    assert not catalogue.listing(canonical(blend, "mole"))


def test_the_combined_r22_quartic_of_the_thesis_is_not_the_fit_to_its_points(cli):
    # Al-Saloum (1968), chapter VII, in cP
    printed = [2.61912e-2, -2.69363e-4, 1.32053e-6, -2.33241e-9, 1.42194e-12]
    line = (
        "fit earlier points/results-1968-r22.csv --fluid R22 --phase gas --model poly4 --unweighted"
    )
    refit = 1e3 * np.array(cli.json(line)["fits"][0]["coefficients"])
    T = np.linspace(235, 365, 14)
    gap = np.polyval(printed[::-1], T) / np.polyval(refit[::-1], T) - 1
    assert refit != near(printed, rel=0.01) and 0.01 < abs(gap).max() < 0.02
