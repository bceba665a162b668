"""A document gives no assurance that the lab's own files contradict. All readings are made up."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import edit, run_sheet

from viscoreduce.checks.agreement import Agreement
from viscoreduce.documents import plots


def printed(cli, *sources):
    errors = cli("report -o r.html", *sources).err
    return Path("r.html").read_text("utf-8"), errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"date": "2199-03-02", "simulated": None}, "in the future"),
        ({"received": "2026-03-03"}, "after its run"),
        ({"date": "2199-03-02"}, None),
        ({"received": "2026-03-02"}, None),
        ({"received": "by post"}, None),
    ],
)
def test_a_date_that_cannot_be_right_is_not_green(cli, keys, warning):
    page, _ = printed(cli, run_sheet(**keys))
    assert ("with no warning" in page) == (warning is None)
    assert warning is None or warning in page


@pytest.mark.slow
def test_a_certificate_says_that_another_of_its_date_is_used_instead(cli):
    sheet = "calibration/capillary-9.csv"
    cli("records issue --by NAME", edit(sheet, "0.9936", "0.9990"))
    page, errors = printed(cli, "3")
    assert "SUPERSEDED" in page and "0005-capillary-9" in errors
    cli("records withdraw 5 --by NAME --why miscopied")
    cli("records issue --by NAME", edit(sheet, "1968-01-01", "1969-01-01"))
    assert "SUPERSEDED" not in printed(cli, "3")[0]


def test_the_list_marks_a_calibration_whose_reference_is_withdrawn(cli):
    cli("records withdraw 1 --by NAME --why miscopied")
    found = {r["id"][:4]: r["withdrawn_calibrations"] for r in cli.json("records list")["records"]}
    assert found == {"0001": [], "0002": ["0001-thermocouple-705"], "0003": [], "0004": []}
    assert "in force; depends on a withdrawn record" in cli("records list").out


@pytest.mark.slow
def test_an_issued_report_whose_sheet_is_replaced_warns_and_stays_the_same(cli):
    cli("records issue --by NAME", run_sheet())
    before, _ = printed(cli, "5")
    run_sheet({"dp_long [cm]": "9.440"}, path="runs/mended.csv", replaces="run", why="miscopied")
    after, errors = printed(cli, "5")
    assert after == before and "runs/mended.csv replaces this sheet" in errors


@pytest.mark.slow
def test_a_particular_that_only_some_sheets_state_names_the_others(cli):
    page, _ = printed(cli, run_sheet(customer="CUSTOMER"), run_sheet(path="runs/b.csv", fluid="Ar"))
    assert "CUSTOMER (not stated for runs/b.csv)" in page


@pytest.mark.slow
def test_a_printed_warning_names_no_command(cli):
    cli("records withdraw thermocouples-1968 --by NAME --why miscopied")
    edit("calibration/thermocouples-1968.csv", "-1.38180", "-1.38280")
    page, errors = printed(cli, "runs/r22-1968.csv")
    assert "`viscoreduce records" in errors and "`viscoreduce records" not in page


def test_a_deviation_is_never_minus_zero():
    assert "-0.00" not in str(Agreement("coolprop", -1e-6, 0.01, 0.001, 1))


def test_a_short_logarithmic_axis_has_several_numbers():
    axes = Figure().subplots()
    axes.plot([0.015, 0.33])
    plots.log_scale(axes)
    assert {"0.02", "0.05", "0.2"} <= {t.get_text() for t in axes.get_yticklabels(minor=True)}
