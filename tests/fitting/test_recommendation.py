"""The curve that `fit` recommends. The cases are those of tests/cases; all points are made up."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, codes, near, points_file

from viscoreduce.fitting import spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import fit
from viscoreduce.fitting.forms import ANDRADE, general_forms, series
from viscoreduce.fitting.presenting import fit_plots
from viscoreduce.fitting.ranking import fit_suitable
from viscoreduce.physics import fluids
from viscoreduce.sheets import units

BLAME = {"outlier", "excess-scatter"}


def values(result, key="eta_Pa_s"):
    return np.array([at[key] for at in result["fits"][0]["at"]])


def coolprop(name, T, p, phase="liquid"):
    return fluids.find(name).viscosity(np.asarray(T, float), p, phase)


def scattered(eta, scatter, seed=0):
    return eta * (1 + np.random.default_rng(seed).normal(0, scatter, len(eta)))


def test_three_clusters_bear_no_cubic(cases):
    result = cases.json("fit points/clusters.csv --at 290K")
    assert values(result) == near([308e-6], rel=0.005)
    assert not {"poly2", "poly3", "andrade3"} & {one["model"] for one in result["fits"]}
    assert "few-states" in codes(cases.json("fit points/clusters.csv --model poly3"))


def test_a_cluster_is_left_out_whole():
    T = np.repeat([280.0, 300, 320, 340], 4) + np.tile([-0.1, 0, 0.05, 0.1], 4)
    eta = scattered(1e-5 + 3e-8 * T + 1e-10 * (T - 310) ** 2, 0.001)
    misses = [
        np.polyval(np.polyfit(T[abs(T - t) > 1], eta[abs(T - t) > 1], 1), t) / value - 1
        for t, value in zip(T, eta, strict=True)
    ]
    found = fit(general_forms(T)["poly1"], Dataset.of(T, eta))
    assert found.leave_one_out == near(np.sqrt(np.mean(np.square(misses))), rel=1e-8)


def test_water_at_three_temperatures_gets_a_third_term_and_a_warning():
    T, between = np.repeat([280.0, 320, 360], 4), np.array([300.0, 340])
    best = fit_suitable(Dataset.of(T, scattered(coolprop("Water", T, 1e6), 0.002), phase="liquid"))[
        0
    ]
    curve = best.at(States.at(between))
    assert curve.eta == near(coolprop("Water", between, 1e6), rel=0.006)
    assert "few-states" in [notice.code for notice in best.notices]


def test_a_liquid_without_uncertainties_has_relative_scatter(cases):
    result = cases.json("fit points/liquid-no-u.csv --at 200K --at 340K")
    truth, expanded = np.array([896e-6, 117e-6]), values(result, "U_eta_Pa_s")
    assert np.all(abs(values(result) - truth) < expanded)
    assert not result["warnings"]
    # A form that is asked for has the band of its scatter alone, with nothing for a bad end.
    named = cases.json(
        "fit points/liquid-no-u.csv --at 200K --at 340K --model", result["recommended"]
    )
    assert values(named, "U_eta_Pa_s") / values(named) == near([0.02, 0.02], 0.01)


def test_misfit_is_not_blamed_on_the_points(cases):
    result = cases.json("fit points/self.csv --at 300K")
    assert values(result) == near([198.7e-6], rel=0.01)
    assert not BLAME & set(codes(result))
    stiff = cases.json("fit points/self.csv --model andrade --at 300K")
    assert set(codes(stiff)) == {"misfit"}
    assert abs(values(stiff) - 198.7e-6) < values(stiff, "U_eta_Pa_s")


@pytest.mark.parametrize("place", [0, 7, 14])
def test_an_outlier_is_not_called_misfit(place):
    T = np.linspace(250, 350, 15)
    eta = scattered(np.exp(-11 + 900 / T), 0.002)
    eta[place] *= 1.05
    found = fit(ANDRADE, Dataset.of(T, eta, phase="liquid"))
    assert (found.outliers, found.misfit) == ([place], 0)


@pytest.mark.slow
@pytest.mark.parametrize("stated", [None, 0.003, 0.001])
def test_scatter_is_seldom_called_misfit(stated):
    T, called = np.linspace(250, 350, 12), []
    for seed in range(150):
        eta = scattered(np.exp(-11 + 900 / T), 0.003, seed)
        given = {"u_eta": stated * eta} if stated else {}
        called.append(fit(ANDRADE, Dataset.of(T, eta, phase="liquid", **given)).misfit > 0)
    assert np.mean(called) <= 0.03


def test_a_misfit_far_below_the_uncertainty_is_no_warning(cli):
    assert "misfit" not in codes(cli.json("fit runs/r134a-simulated.csv"))


def test_a_viscous_liquid_takes_vogel(cases):
    result = cases.json("fit points/viscous.csv --at 290K")
    assert result["recommended"] == "vogel" and values(result) == near([0.21949], rel=1e-3)


@pytest.mark.parametrize(
    ("model", "logarithm", "coefficients"),
    [
        ("vogel", lambda T, p: -10 + 600 / (T - 140), [-10, 600, 140]),
        ("andrade2", lambda T, p: -9 + 200 / T + 1e5 / T**2, [-9, 200, 1e5]),
        ("andrade3", lambda T, p: -9 + 200 / T - 1e5 / T**2 + 4e7 / T**3, [-9, 200, -1e5, 4e7]),
        (
            "andrade-p21",
            lambda T, p: -9 + 200 / T + 1e5 / T**2 + 1e-9 * p + 2e-6 * p / T,
            [-9, 200, 1e5, 1e-9, 2e-6],
        ),
    ],
)
def test_each_new_form_recovers_its_coefficients(cli, model, logarithm, coefficients):
    T, p = np.repeat(np.linspace(260, 380, 6), 3), np.tile([1e5, 5e7, 2e8], 6)
    file = points_file("p.csv", T, np.exp(logarithm(T, p)), {"p [Pa]": p}, fluid="made-up")
    assert cli.json("fit --model", model, file)["fits"][0]["coefficients"] == near(
        coefficients, rel=1e-6
    )


def test_pressure_gets_a_form_of_its_own(cases):
    result = cases.json("fit points/pressures.csv --at 300K --p 0.1MPa")
    assert result["recommended"].startswith("andrade-p") and not result["warnings"]
    assert values(result) == near([0.0392], rel=0.002)
    assert "pressure-assumed" in codes(cases.json("fit points/pressures.csv --at 300K"))
    assert "outside-range" in codes(cases.json("fit points/pressures.csv --at 300K --p 200MPa"))


def test_an_unnamed_liquid_is_followed_to_400_mpa():
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(280, 380, 6), np.linspace(1e5, 4e8, 9)))
    data = Dataset.of(T, scattered(coolprop("Toluene", T, p), 0.003), p=p, phase="liquid")
    asked = States.at(np.array([290.0, 330, 370]), np.array([2.5e7, 1.7e8, 3.8e8]))
    assert fit_suitable(data)[0].at(asked).eta == near(
        coolprop("Toluene", asked.T, asked.p), rel=0.01
    )


@pytest.mark.slow
def test_one_isotherm_is_fitted_in_pressure_alone(cli):
    p = np.linspace(1e6, 3e7, 8)
    T = np.full(8, 300.0)
    points_file("p.csv", T, coolprop("Nitrogen", T, p, "gas"), {"p [Pa]": p}, fluid="N2")
    result = cli.json("fit p.csv --at 300K --p 12MPa -o p.png")
    assert values(result) == near(coolprop("Nitrogen", [300], 12e6, "gas"), rel=0.002)
    assert "outside-range" in codes(cli.json("fit p.csv --at 310K --p 12MPa"))


def test_an_error_of_t_moves_a_curve_in_density_as_it_moves_the_liquid():
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(250, 320, 6), np.linspace(2e6, 2e7, 4)))
    errors = {"thermometer": (0 * T, 1 + 0 * T)}
    data = Dataset.of(T, coolprop("R134a", T, p), p=p, fluid="R134a", phase="liquid", shared=errors)
    curve = fit_suitable(data, family="andrade-rho")[0].at(States.at(np.array([285.0]), 1e7))
    assert curve.shared[0] == near(-np.diff(coolprop("R134a", [284.5, 285.5], 1e7)), rel=0.01)


@pytest.mark.slow
def test_the_error_of_an_isotherm_does_not_average_down():
    T, p = np.repeat(np.linspace(250, 350, 11), 8), np.tile(np.linspace(1e6, 3e7, 8), 11)
    rng, asked, covered = np.random.default_rng(0), States.at(np.array([305.0]), 1.5e7), []
    form = series("andrade-p", (1, 1), States.at(T, p))
    for _ in range(100):
        errors = np.repeat(rng.normal(0, 0.005, 11), 8) + rng.normal(0, 0.001, 88)
        data = Dataset.of(T, np.exp(-11 + 900 / T + 1e-8 * p + errors), p=p, phase="liquid")
        curve = fit(form, data).at(asked)
        covered.append(abs(curve.eta - np.exp(-11 + 900 / 305 + 0.15)) < curve.expanded)
    assert np.mean(covered) >= 0.9


def test_isobar(cases):
    result = cases.json("fit points/pressures.csv --isobar 40MPa --at 320K")
    assert result["fits"][0]["points"] == 3 and result["excluded"] == ["9 points away from 40 MPa"]
    assert values(result) == near([0.03049], rel=0.001)
    assert "0.1, 40, 80, 120 MPa" in cases.error("fit points/pressures.csv --isobar 20MPa")


def test_a_fit_in_pressure_is_drawn_as_isotherms():
    from matplotlib.figure import Figure

    T, p = np.repeat([300.0, 320, 340], 5), np.tile(np.linspace(1e5, 1e8, 5), 3)
    found = fit_suitable(Dataset.of(T, np.exp(-9 + 1500 / T + 1e-8 * p), p=p, phase="liquid"))
    axes = Figure().subplots()
    fit_plots.draw_fit(found, units.parse("cP", "viscosity"), axes)
    assert axes.get_xlabel() == "p [MPa]"
    assert axes.get_legend_handles_labels()[1][:3] == ["300 K", "320 K", "340 K"]


def test_pressures_that_follow_t_are_named_unless_they_are_saturation(cases):
    assert "pressure-ignored" not in codes(cases.json("fit points/saturated-nitrogen.csv"))
    T, p = np.linspace(250, 300, 6), np.linspace(1e6, 3e7, 6)
    points_file("p.csv", T, coolprop("R134a", T, p), {"p [Pa]": p}, fluid="R134a")
    assert "pressure-ignored" in codes(cases.json("fit p.csv"))


@pytest.mark.slow
def test_no_form_is_recommended_where_none_fits(cli):
    T = np.linspace(250, 350, 20)
    points_file("p.csv", T, np.exp(-11 + 900 / T) * np.where(T > 300, 0.4, 1), fluid="made-up")
    result = cli.json("fit p.csv")
    assert result["recommended"] is None and "no-form-fits" in codes(result)
    assert "η ±" not in cli("fit p.csv -o p.png").out


def test_pressures_that_matter_but_are_incomplete_leave_no_recommendation():
    T, p = np.linspace(250, 330, 12), np.tile([3e6, 7e6], 6)
    data = Dataset.of(T, coolprop("R134a", T, p), p=[np.nan, *p[1:]], phase="liquid")
    assert not fit_suitable(data)[0].recommended


def test_one_temperature_is_no_curve(cli):
    T = 300 + np.linspace(-0.1, 0.1, 8)
    assert "several temperatures" in cli.error(
        "fit", points_file("p.csv", T, scattered(0 * T + 2e-5, 0.01))
    )


def test_a_corner_that_was_not_measured_is_outside_the_range():
    measured = States.at(np.array([250.0, 250, 350]), np.array([1e6, 5e7, 5e7]))
    asked = States.at(np.array([270.0, 340]), np.array([4e7, 2e6]))
    assert list(spread.within(asked, measured, ("T", "p"))) == [True, False]


def test_one_deviation_has_one_value(cli):
    T = np.linspace(250, 350, 15)
    points_file("p.csv", T, scattered(1e-6 * T**0.5, 0.002) * np.where(T == 300, 1.05, 1))
    outcome = cli("fit p.csv")
    (deviation,) = re.findall(r"\((\+\d\.\d\d) %\)", outcome.out)
    assert f"{deviation}%" in outcome.err


@pytest.mark.parametrize(
    ("file", "model"), [("nitrogen", "sqrt"), ("r12", "power"), ("r22", "power")]
)
def test_the_thesis_points_keep_the_forms_of_the_first_release(cli, file, model):
    assert cli.json(f"fit points/results-1968-{file}.csv")["recommended"] == model


@pytest.mark.slow
def test_published_liquids_under_pressure(cli, outside):
    for file in "viscosity/r1233zde_miyara2018.csv", "thermoml/s10765-013-1546-4.xml":
        result = cli.json("fit", outside / file)
        best, *others = result["fits"]
        assert "-rho" in best["model"] and best["aicc"] <= others[0]["aicc"] + 2
        assert best["rms_Pa_s"] < 0.006 * values(result).mean()
        dense = values(result, "T_K") < 425  # R1233zd(E) is sparsely measured near its 439 K
        assert np.all((values(result, "U_eta_Pa_s") < 0.06 * values(result))[dense])


@pytest.mark.slow
def test_the_recommended_band_covers_the_truth(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(Path(ROOT, "tests", "benchmarks")), *sys.path])
    from band_coverage import bad_ends, row

    rows = [row("liquid", "spread", False, 25), row("liquid", "clusters", True, 25)]
    rows += [row("gas", "clusters", False, 15), row("gas", "spread", True, 15)]
    cold, warm, between = np.mean([covered for covered, *_ in rows], axis=0)
    assert np.mean([blamed for _, _, blamed, *_ in rows]) <= 0.08
    assert bad_ends("liquid", "spread", True, 20)[0] >= 0.85
    assert (cold + warm) / 2 >= 0.9 and between >= 0.9  # too few to judge each end apart
