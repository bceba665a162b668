"""All the points here are made up."""

import re

import numpy as np
import pytest
from scipy.optimize import curve_fit
from support import NITROGEN, codes, near, points_file

from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import fit
from viscoreduce.fitting.forms import SQRT, SUTHERLAND, general_forms

T = np.linspace(240, 400, 15)
AT = States.at(np.array([250.0, 320.0]))


def truth(temperature):
    return -5e-6 + 1.3e-6 * np.sqrt(temperature)


def noisy(seed=0, scatter=0.003, temperatures=T):
    noise = np.random.default_rng(seed).normal(0, scatter, len(temperatures))
    return truth(temperatures) * (1 + noise)


def with_shared(eta, temperatures=T, local=0.003, shared=0.01, **more):
    errors = {"bore": (shared * eta, 0 * eta)} | more.pop("errors", {})
    return Dataset.of(
        temperatures, eta, u_eta=local * eta, proportional=True, shared=errors, **more
    )


@pytest.mark.slow
@pytest.mark.parametrize("unexplained", [0, 0.02])
def test_the_band_covers_the_truth_95_times_in_100(unexplained):
    rng, covered = np.random.default_rng(7), []
    for _ in range(1000):
        actual = T + rng.normal(0, 0.5) + rng.normal(0, 0.3, len(T))
        local = rng.normal(0, np.hypot(0.003, unexplained), len(T))
        eta = truth(actual) * (1 + rng.normal(0, 0.005) + local)
        reference = {"reference": (0 * eta, 0.5 + 0 * eta)}
        curve = fit(SQRT, with_shared(eta, shared=0.005, u_T=0.3, errors=reference)).at(AT)
        covered.append(abs(curve.eta - truth(AT.T)) <= curve.expanded)
    assert np.mean(covered, axis=0) == near([0.95, 0.95], 0.02)


def test_a_shared_error_does_not_average_down():
    many = np.linspace(240, 400, 50_000)  # an n × n matrix of these would take 20 GB
    curve = fit(SQRT, with_shared(noisy(temperatures=many), many)).at(AT)
    assert curve.u / curve.eta == near([0.01, 0.01], rel=0.001)


def test_a_large_shared_error_does_not_pull_the_curve_low():
    many = np.linspace(240, 400, 4000)
    data = with_shared(noisy(scatter=0.1, temperatures=many), many, local=0.1, shared=0.2)
    assert fit(SQRT, data).at(AT).eta[1] == near(truth(320), rel=0.005)  # weights of 1/η²: −2 %


def test_a_weighted_nonlinear_fit_agrees_with_scipy():
    eta, u = noisy(scatter=0.001), np.linspace(0.05e-6, 0.1e-6, len(T))
    found = fit(SUTHERLAND, Dataset.of(T, eta, u_eta=u))
    expected, covariance = curve_fit(
        lambda t, a, s: a * t**1.5 / (t + s), T, eta, (1e-6, 100), u, absolute_sigma=True
    )
    assert found.coefficients == near(expected, rel=1e-6)
    assert found.covariance == near(covariance, rel=1e-4)


def test_the_uncertainty_of_t_enters_the_weights():
    eta = 1e-5 + 5e-8 * T
    line = general_forms(T)["poly1"]
    curve = fit(line, Dataset.of(T, eta, u_eta=3e-8, u_T=0.8)).at(States.at(np.array([320.0])))
    assert curve.u[0] == near(np.hypot(3e-8, 5e-8 * 0.8) / np.sqrt(15), rel=1e-6)


def test_leave_one_out_is_what_leaving_each_out_gives():
    eta = noisy()
    misses = [
        np.polyval(np.polyfit(np.delete(T, i), np.delete(eta, i), 2), T[i]) / eta[i] - 1
        for i in range(len(T))
    ]
    found = fit(general_forms(T)["poly2"], Dataset.of(T, eta))
    assert found.leave_one_out == near(np.sqrt(np.mean(np.square(misses))), rel=1e-8)


@pytest.mark.parametrize(
    ("model", "eta", "coefficients"),
    [
        ("sutherland", 1.4e-6 * T**1.5 / (T + 111), [1.4e-6, 111]),
        ("makita", 1.3e-6 * T**0.5 * np.exp(-76 / T), [1.3e-6, 76]),
        ("power", 2e-7 * T**0.77, [2e-7, 0.77]),
        ("andrade", np.exp(-11 + 900 / T), [-11, 900]),
    ],
)
def test_each_form_recovers_its_coefficients(cli, model, eta, coefficients):
    found = cli.json("fit --model", model, points_file("p.csv", T, eta, fluid="made-up"))
    assert found["fits"][0]["coefficients"] == near(coefficients, rel=1e-8)


def test_the_highest_degree_is_not_recommended_for_its_small_deviation(cli):
    result = cli.json("fit", points_file("p.csv", T, noisy()))
    assert len(result["fits"][0]["coefficients"]) == 2
    assert min(result["fits"], key=lambda one: one["rms_Pa_s"])["model"] == "poly6"
    assert "andrade" not in [one["model"] for one in result["fits"]]


def test_printed_coefficients_reproduce_the_curve(cli):
    command = "fit points/results-1968-r22.csv --model poly6 --unit cP --at '300 K'"
    printed = [float(x) for x in re.findall(r"^A\d +(\S+)", cli(command).out, re.M)]
    (at,) = cli.json(command)["fits"][0]["at"]
    assert np.polyval(printed[::-1], 300) * 1e-3 == near(at["eta_Pa_s"], rel=1e-6)


def test_an_outlier_is_named_and_dropped_only_on_request(cli):
    eta = noisy()
    eta[4] *= 1.05
    points_file("p.csv", T, eta)
    kept = cli.json("fit p.csv --model sqrt")["fits"][0]
    assert (kept["outliers"], kept["points"]) == (["p.csv:5"], 15)
    result = cli.json("fit p.csv --model sqrt --exclude p.csv:5")
    assert result["fits"][0]["points"] == 14 and result["excluded"] == ["p.csv:5 at 285.71 K"]
    assert "matches 0 points" in cli.error("fit p.csv --exclude 99")


def test_unweighted_is_ordinary_least_squares(cli):
    eta = noisy()
    points_file("p.csv", T, eta, {"u_eta [%]": np.linspace(0.1, 2, len(T))})
    expected = np.polyfit(np.sqrt(T), eta, 1)[::-1]
    ordinary = cli.json("fit p.csv --model sqrt --unweighted")["fits"][0]["coefficients"]
    assert ordinary == near(expected, rel=1e-9)
    assert cli.json("fit p.csv --model sqrt")["fits"][0]["coefficients"] != near(expected, rel=1e-3)


def test_extrapolation_warns_and_too_few_points_is_an_error(cli):
    assert "outside-range" in codes(cli.json("fit --at '500 K'", NITROGEN))
    few = points_file("p.csv", T[:4], truth(T[:4]))
    assert "poly3 needs at least 5 points, and there are 4" in cli.error("fit --model poly3", few)
