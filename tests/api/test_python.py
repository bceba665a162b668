"""Python's `reduce`, and the public names."""

import math
import pickle

import pandas as pd
import pytest
from support import KEYS, NITROGEN, RAW, ROW, near, run_sheet

import viscoreduce
from viscoreduce.api import results, variables

FUNCTIONS = ["calibrate", "compare", "fit", "predict", "reduce"]


def frame(*changes):
    return pd.DataFrame([ROW | change for change in changes or [{}]]).apply(pd.to_numeric)


def test_the_public_surface():
    assert sorted(viscoreduce.__all__) == sorted(
        ["InputError", "__version__", "formulas", *FUNCTIONS]
    )
    assert set(viscoreduce.__all__) <= set(dir(viscoreduce))
    assert [getattr(viscoreduce, name).__name__ for name in FUNCTIONS] == FUNCTIONS
    assert not hasattr(viscoreduce, "reduse")
    with pytest.raises(viscoreduce.InputError, match="no such file"):
        viscoreduce.reduce("absent.csv")


@pytest.mark.slow
def test_a_frame_gives_what_the_same_sheet_gives(cli, lab, monkeypatch):
    expected = cli.point("reduce", run_sheet())
    monkeypatch.chdir(lab.parent)
    (row,) = viscoreduce.reduce(frame(), lab=lab, keys=KEYS).table.to_dict("records")
    assert row.keys() == expected.keys()
    assert [row[key] for key in ("eta_Pa_s", "u_eta_Pa_s")] == [
        near(expected[key], rel=1e-12) for key in ("eta_Pa_s", "u_eta_Pa_s")
    ]


def test_a_frames_bad_row_is_refused_by_its_place(lab):
    result = viscoreduce.reduce(frame({}, {"point": 2, "dp_long [cm]": math.nan}), keys=KEYS)
    assert len(result.points) == 1
    assert result.refused == ["frame, row 2, dp_long: the cell is empty."]


def test_keys_are_not_silently_ignored_for_a_file(lab):
    with pytest.raises(viscoreduce.InputError, match="keys go with a pandas frame"):
        viscoreduce.reduce(RAW, keys={"fluid": "N2"})


def test_a_list_of_sheets_is_explained(lab):
    with pytest.raises(TypeError, match="an argument of its own"):
        viscoreduce.reduce([RAW, NITROGEN])


@pytest.mark.slow
def test_a_points_budget_is_the_commands_and_adds_up(cli):
    point = viscoreduce.reduce(NITROGEN).points[2]
    expected = cli.point("budget", NITROGEN, "--point", point.label)["components"]
    assert list(point.budget.columns) == list(expected[0])
    assert point.budget["name"].tolist() == [line["name"] for line in expected]
    assert math.hypot(*point.budget["contribution_Pa_s"]) == near(point.viscosity.s, rel=1e-9)


@pytest.mark.slow
def test_the_same_readings_reduced_twice_are_one_measurement(lab):
    first, again = (viscoreduce.reduce(NITROGEN).points for _ in range(2))
    assert (first[0].viscosity - again[0].viscosity).s == 0
    assert 0 < (first[0].viscosity / again[1].viscosity).s < first[0].viscosity.s / 1e-5


def test_two_frames_have_reading_errors_of_their_own(lab):
    a, b = (
        viscoreduce.reduce(frame({"dp_long [cm]": height}), keys=KEYS).points[0].viscosity
        for height in (9.430, 9.431)
    )
    assert 0.1 * a.s < (a - b).s < math.sqrt(2) * a.s


def test_a_shared_error_in_a_file_of_results_is_the_live_one(lab):
    result = viscoreduce.reduce(NITROGEN)
    slopes = result.points[0].viscosity.derivatives
    for name, (on_eta, _) in results.reductions_of(result)[0].points.shared_errors().items():
        assert slopes.get(variables.shared_error(name, ""), 0) == near(on_eta[0], rel=1e-12)


def test_pickling_loses_the_correlation_as_the_manual_says(lab):
    live = viscoreduce.reduce(RAW).points[0].viscosity
    assert (live - pickle.loads(pickle.dumps(live))).s == near(math.sqrt(2) * live.s, rel=1e-9)


@pytest.mark.slow
def test_a_notebook_shows_tables_and_warnings_as_text(lab):
    result = viscoreduce.reduce(run_sheet({"point": "<b>"}), RAW)
    page = result._repr_html_()
    assert "<table" in page and "dew point" in page and "SIMULATED" in page
    assert "&lt;b&gt;" in page and "<b>" not in page and "<style" not in page
    assert "<table" in result.points[1]._repr_html_()
    assert "dew point" not in result.points[0]._repr_html_()
