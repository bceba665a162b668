"""`fit`, `compare` and `predict` from Python."""

import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import NITROGEN, near
from uncertainties import covariance_matrix

import viscoreduce
from viscoreduce import compare, fit, predict
from viscoreduce.api import fitting, points, tables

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


def at_300(*sources, **options):
    curve = fit(*sources, model="sqrt", **options)
    return curve.at(300.0), curve.warnings


@pytest.mark.slow
def test_a_results_table_keeps_its_shared_errors(lab):
    table = viscoreduce.reduce(NITROGEN).table
    whole = at_300(NITROGEN)[0]
    for frame in table, table.drop(columns=["simulated", "dof"]), table[["T_K", "eta_Pa_s"]]:
        value, warnings = at_300(frame)
        assert (value - whole).s == near(0, 1e-9 * whole.s) and not warnings
    warm = table.T_K > 270
    expected = at_300(NITROGEN, exclude=table.point[~warm])[0]
    for frame in table[warm], pd.concat([table[warm][3:], table[warm][:3]]).reset_index():
        value = at_300(frame)[0]
        assert [value.n, value.s] == near([expected.n, expected.s], rel=1e-9)
    assert compare(table[warm]).table.point.tolist() == table.point[warm].tolist()


def test_an_edited_table_warns_that_its_shared_errors_are_lost(lab):
    table = viscoreduce.reduce(NITROGEN).table
    edited = table.assign(eta_Pa_s=1.01 * table.eta_Pa_s)
    value, warnings = at_300(edited)
    assert value.n == near(1.01 * at_300(table)[0].n, rel=1e-3)
    assert any("may be far too small" in warning for warning in warnings)
    assert [notice.code for notice in tables.points_of(edited, {}).notices][
        -1
    ] == "shared-errors-lost"
    assert not any("far too small" in w for w in at_300(edited, keys={"u_shared": "0.5 %"})[1])


@pytest.mark.slow
def test_a_table_may_be_saved_rounded_or_given_exclusions(lab):
    table = viscoreduce.reduce(NITROGEN).table
    table.to_csv("table.csv")
    assert at_300("table.csv")[0].s == near(at_300(NITROGEN)[0].s, rel=1e-9)
    for edited in table[["T_K", "eta_Pa_s", "u_eta_Pa_s"]].round(10), table.assign(fluid="Argon"):
        assert any("far too small" in warning for warning in at_300(edited)[1])
    marked = table.assign(exclude=np.where(table.point == "3", "a bubble", ""))
    assert at_300(marked)[0].n == near(at_300(NITROGEN, exclude="3")[0].n, rel=1e-9)
    assert "u is not used" in at_300(table, u="5 %")[1][0]


ONLY_FOR_OUTPUT = {"help", "json", "plot", "output", "force", "unit", "list"}
ONLY_FOR_OUTPUT |= {"steps", "point", "all"}
ONLY_IN_PYTHON = {"keys", "rig"}  # what a file states for itself


@pytest.mark.parametrize("name", ["reduce", "calibrate", "fit", "compare", "predict"])
def test_keyword_arguments_are_the_commands_options(cli, name):
    listed = re.findall(
        r"^\W*(?:-\w\W+)?--([\w-]+)", cli(f"{name} --help").out.split("Options")[1], re.M
    )
    options = {option.replace("-", "_") for option in listed} - ONLY_FOR_OUTPUT
    parameters = list(inspect.signature(getattr(viscoreduce, name)).parameters.values())[1:]
    keywords = {one.name for one in parameters if one.kind != one.VAR_POSITIONAL}
    assert options and keywords - ONLY_IN_PYTHON == options


def test_the_new_keywords_do_what_the_options_do(cli):
    point, constants = "273.15 K, 0.221 cP", {"Tb": 248.93, "Tc": "416.23 K", "M": 0.050488}
    table = predict("made-up", "313.15 K", measured=point, **constants).table
    assert table.eta_Pa_s[0] == near(0.1607e-3, 0.00005e-3)  # Latini and others (1988), R40
    assert fit(R22, at="250..300..50 K").table.T_K.tolist() == [250, 300]


@pytest.mark.slow
def test_a_network_is_trained_with_its_seed_and_saved(lab):
    pytest.importorskip("sklearn")
    T = np.linspace(250, 350, 40)
    frame = pd.DataFrame({"T [K]": T, "eta [Pa s]": 1e-6 * T**0.5, "fluid": "N2"})
    fit(frame, model="network", seed=3).save("weights.json")
    assert '"seed": 3' in (lab / "weights.json").read_text(encoding="utf-8")
    assert predict("N2", 300, model="weights.json").table.eta_Pa_s[0] == near(17.32e-6, rel=0.01)


def test_fitting_reports_its_progress(lab):
    steps = []
    data = points.chosen(points.load([Path(R22)]))
    found, _ = fitting.fitted(data, progress=lambda done, total: steps.append(done / total))
    assert len(steps) >= len(found) and steps == sorted(steps)
