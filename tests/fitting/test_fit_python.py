"""`fit`, `compare` and `predict` from Python."""

import numpy as np
import pandas as pd
import pytest
from support import NITROGEN, near
from uncertainties import covariance_matrix

import viscoreduce
from viscoreduce import compare, fit, predict
from viscoreduce.api import points

R22 = "points/results-1968-r22.csv"


@pytest.mark.slow
def test_a_curve_gives_what_the_command_gives(cli):
    printed = cli.json("fit --at 300K", NITROGEN)["fits"][0]
    curve = fit(viscoreduce.reduce(NITROGEN))
    value, (at,) = curve.at(300.0), printed["at"]
    assert [value.n, value.s] == near([at["eta_Pa_s"], at["u_eta_Pa_s"]], rel=1e-9)
    assert (curve.model, list(curve.coefficients)) == (printed["model"], printed["coefficients"])
    assert list(curve.table.columns) == list(at) and curve.ranking.model[0] == curve.model


def test_its_values_are_correlated_as_its_coefficients_are(lab):
    curve, T = fit(NITROGEN, model="sqrt"), np.array([260.0, 320.0])
    design = np.column_stack([[1, 1], np.sqrt(T)])
    expected = design @ curve.covariance @ design.T
    assert np.array(covariance_matrix(curve.at(T))) == near(expected, rel=1e-6)
    assert (curve.at(300.0) - curve.at(300.0)).s == 0


@pytest.mark.slow
def test_it_shares_its_errors_with_the_points_through_a_file_too(cli):
    cli("reduce -o out.csv", NITROGEN)
    found = viscoreduce.reduce(NITROGEN).points
    point = found[len(found) // 2]
    bore = next(v for v in point.viscosity.derivatives if "long" in v.tag and "bore" in v.tag)
    for source in NITROGEN, "out.csv":
        value = fit(source, model="sqrt").at(point.temperature.n)
        # In the middle of the range, the curve moves as the mean of its points does.
        assert value.derivatives[bore] / value.n == near(
            np.mean([one.viscosity.derivatives[bore] / one.viscosity.n for one in found]), rel=0.01
        )


def test_frames_results_and_files_pool(lab):
    frame = pd.DataFrame({"T [degC]": [80.0, 90], "eta [uPa s]": [20.3, 20.7]})
    result = viscoreduce.reduce(NITROGEN)
    curve = fit(frame, result, "points/results-1968-nitrogen.csv", keys={"fluid": "N2"}, u=0.01)
    assert curve.ranking.points[0] == 2 + len(result.points) + 16


def test_use_outside_the_range_warns(lab):
    with pytest.warns(UserWarning, match="extrapolated"):
        fit(R22).at(500.0)


def test_a_curve_plots_on_the_callers_axes(lab):
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    assert fit(NITROGEN).plot(axes) is axes and "simulated" in axes.get_title()
    assert len(axes.figure.axes) == 1 and len(axes.lines) == 2


@pytest.mark.slow
def test_no_curve_gives_no_value():
    T = np.linspace(250, 350, 20)
    curve = fit(pd.DataFrame({"T [K]": T, "eta [cP]": np.where(T > 300, 0.4, 1)}))
    assert curve.model is None and "no form is recommended" in curve._repr_html_()
    with pytest.raises(viscoreduce.InputError, match="no form is recommended"):
        curve.at(300.0)


def test_tables_are_the_commands_json(cli):
    printed = cli.json("compare --tolerance 8% --guard-band U", NITROGEN)
    found = compare(viscoreduce.reduce(NITROGEN), tolerance=0.08, guard_band="U")
    assert found.table.to_dict("records") == printed["points"] and found.passed
    printed = cli.json("predict R22 --T 300K --T 320K --p 0.5MPa --model srichand-1968")
    table = predict("R22", T=[300.0, 320.0], p=5e5, model="srichand-1968").table
    assert list(table.columns) == list(printed["predictions"][0])
    assert list(table.eta_Pa_s) == [one["eta_Pa_s"] for one in printed["predictions"]]


def test_a_result_may_be_the_reference(cases):
    june, january = (viscoreduce.reduce(f"runs/drift-{x}.csv") for x in ("june", "january"))
    assert compare(june, reference=january).table.normalised_error.min() > 3


@pytest.mark.slow
def test_results_show_as_tables(lab):
    for result in fit(R22), compare(R22), predict("R22", 300):
        assert "<table" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: compare(R22, tolerance=2), "give a fraction"),
        (lambda: fit(R22, phase="solid"), "neither gas nor liquid"),
        (lambda: fit(R22).at(300.0, p=5e6), "no term for pressure"),
        (lambda: fit(R22).at(-20.0), "in kelvin"),
        (lambda: predict("R22", "300"), "unit is missing"),
        (lambda: predict("R22", 300, p=float("nan")), "above zero"),
    ],
)
def test_bad_arguments(lab, call, words):
    with pytest.raises(viscoreduce.InputError, match=words):
        call()


def test_a_dropped_file_is_known_for_points(lab):
    assert points.is_points((lab / R22).read_bytes(), "a.csv")
    assert not points.is_points((lab / NITROGEN).read_bytes(), "a.csv")
    assert len(points.load([("a.csv", (lab / R22).read_bytes())])) == 14
