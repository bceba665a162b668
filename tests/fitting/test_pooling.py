"""Points of several origins, and awkward ones. All are made up, about CoolProp's values."""

import numpy as np
import pandas as pd
import pytest
from support import codes, near, points_file

from viscoreduce import InputError, compare, fit, predict
from viscoreduce.physics import fluids


def frame(fluid, phase, T, p=1e5, scatter=0.001, bias=0.0, seed=0):
    T, p = np.broadcast_arrays(np.asarray(T, float), p)
    noise = np.random.default_rng(seed).normal(bias, scatter, len(T))
    eta = fluids.find(fluid).viscosity(T, p, phase) * (1 + noise)
    columns = {"T [K]": T, "p [Pa]": p, "eta [Pa s]": eta, "u_eta [%]": 100 * scatter}
    return pd.DataFrame(columns | {"fluid": fluid, "phase": phase})


def nitrogen(count, **more):
    return frame("Nitrogen", "gas", np.linspace(260, 340, count), **more)


def relative_u(value):
    return value.s / value.n


def says(result, words):
    return [warning for warning in result.warnings if words in warning]


@pytest.mark.parametrize("dropped", [[], ["u_eta [%]"]])
def test_an_offset_between_two_sources_does_not_average_down(dropped):
    first, second, biased = (
        nitrogen(30, seed=seed, bias=bias).drop(columns=dropped)
        for seed, bias in ((1, 0), (2, 0), (2, 0.02))
    )
    curve = fit(first, biased, model="sutherland")
    # The mean of two values 2 % apart has a standard uncertainty of 1 %.
    assert relative_u(curve.at(300.0)) == near(0.01, rel=0.1)
    (warning,) = says(curve, "sources disagree")
    assert float(warning.split("frame 2 lies ")[1].split("%")[0]) == near(2, rel=0.05)
    assert not says(fit(first, second), "sources disagree")


def test_an_offset_that_stated_shared_errors_explain_is_not_counted_again():
    curve = fit(nitrogen(30), nitrogen(30, seed=2, bias=0.02), keys={"u_shared": "1.5 %"})
    assert not says(curve, "sources disagree")


def test_one_blank_uncertainty_does_not_void_the_others():
    points = nitrogen(8).assign(**{"u_eta [%]": 2.0})
    whole = fit(points, model="sqrt").at(300.0)
    points.loc[2, "u_eta [%]"] = np.nan
    assert fit(points, model="sqrt").at(300.0).s == near(whole.s, rel=0.15)


def test_a_rounded_copy_counts_once():
    points = nitrogen(6)
    curve = fit(points, points.round({"eta [Pa s]": 8, "T [K]": 2}))
    assert "points 1, 2, 3, 4, 5, 6" in says(curve, "counted only once")[0]
    assert not says(fit(points, nitrogen(6, seed=1).round({"eta [Pa s]": 8})), "only once")


def test_rows_pasted_twice_are_named_but_equal_repeats_are_not():
    points = nitrogen(5)
    assert "points 6, 7, 8, 9, 10" in says(fit(pd.concat([points, points])), "earlier rows")[0]
    assert not says(fit(points.loc[points.index.repeat(3)]), "earlier rows")


def test_an_outlier_at_the_end_does_not_accuse_its_neighbour():
    points = nitrogen(12)
    points.loc[11, "eta [Pa s]"] *= 1.05
    (warning,) = says(fit(points, model="sqrt"), "an outlier")
    assert "point 12:" in warning


def test_points_near_the_critical_point_are_named(cli):
    for highest, expected in (372, True), (350, False):
        T = np.linspace(220, highest, 10)
        r134a = fluids.find("R134a")
        eta = r134a.viscosity(T, 1.001 * r134a.saturation_pressure(T), "liquid")
        points_file("a.csv", T, eta, fluid="R134a", phase="liquid")
        assert ("near-critical" in codes(cli.json("fit a.csv"))) == expected


def test_two_isobars_of_a_gas_get_a_curve():
    T, p = np.repeat(np.linspace(250, 400, 6), 2), np.tile([1e5, 2e7], 6)
    value = fit(frame("Nitrogen", "gas", T, p, 0.003)).at(300.0, 1e7)
    truth = frame("Nitrogen", "gas", [300], 1e7, 0)["eta [Pa s]"][0]
    assert abs(value.n - truth) < 2 * value.s < 0.1 * truth


def test_an_isotherm_read_beside_its_temperature_allows_for_the_slope():
    curve = fit(frame("Water", "liquid", [293.15] * 8, np.linspace(1e5, 1e8, 8), 0.0003))
    value, truth = curve.at(293.55, 1e7), frame("Water", "liquid", [293.55], 1e7, 0)
    assert abs(value.n - truth["eta [Pa s]"][0]) < value.s < 0.02 * value.n


def test_repeats_of_one_state_serve_as_a_reference():
    january = frame("Water", "liquid", [293.15] * 4)
    june = frame("Water", "liquid", [293.15, 293.15, 300], bias=0.01, seed=1)
    table = compare(june, reference=january).table
    assert table["reference_Pa_s"][0] == near(january["eta [Pa s]"].mean(), rel=1e-5)
    assert table["in_range"].tolist() == [True, True, False]
    assert (table["normalised_error"][:2] > 2).all()


@pytest.mark.slow
def test_the_same_fit_twice_is_one_result():
    first, second = (fit(nitrogen(8), shared=0.01).at(300.0) for _ in range(2))
    assert (first - second).s == 0
    assert (first - fit(nitrogen(8, seed=1), shared=0.01).at(300.0)).s > first.s


def test_a_curve_is_read_at_several_pressures():
    T, p = np.repeat([260.0, 290, 320, 350], 4), np.tile([1e5, 2e6, 4e6, 6e6], 4)
    curve = fit(frame("Nitrogen", "gas", T, p))
    assert curve.at([280, 300], [1e6, 5e6])[1].n == curve.at(300, 5e6).n
    with pytest.raises(InputError, match="one value"):
        predict("R22", 300, [1e5, 2e5])


def test_a_gas_with_no_pressure_is_read_at_one_atmosphere():
    curve = fit(nitrogen(8).drop(columns="p [Pa]"))
    assert curve.at(300.0, 1e5).n == curve.at(300.0).n


def test_an_option_that_the_model_cannot_take_is_a_mistake_of_usage(cli):
    cli("fit points/results-1968-r22.csv --p 5MPa", status=2)
    cli('predict R22 --T 280K --model khan-1995 --measured "250 K, 0.3 cP"', status=2)


@pytest.mark.parametrize(
    ("value", "odd"), [("0.011 cP", True), ("267 cP", True), ("0.267 cP", False)]
)
def test_a_measured_point_that_cannot_be_the_liquids_is_doubted(value, odd):
    assert bool(says(predict("R134a", 313.15, measured=f"273.15 K, {value}"), "B/A")) == odd


def test_a_comparison_draws_no_line_through_one_temperature(cli):
    for name, eta in ("a.csv", 17.8e-6), ("b.csv", 17.9e-6):
        points_file(name, [299.95, 300.0, 300.05], eta * np.array([1.001, 1, 0.999]))
    assert cli.json("compare a.csv --reference b.csv")["fits"] == []
