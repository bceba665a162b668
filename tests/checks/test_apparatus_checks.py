"""Runs of a reference fluid as checks of the apparatus. All readings are made up."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from calibrated_labs import SimulatedLab
from pypdf import PdfReader
from support import RIG, ROW, codes, edit, near, run_sheet

from viscoreduce.api import reducing
from viscoreduce.checks import history, judging

NITROGEN_AT_20_C = 17.533e-6  # Huber (2024), at 0.1 MPa, from CoolProp's own interface


@pytest.fixture
def lab(lab):
    """The example lab without its own checks."""
    for path in lab.glob("runs/*check*"):
        path.unlink()
    return lab


def off_by(fraction):
    """The usual row, with a flow that makes its viscosity so much greater."""
    return {"flow [cm3/s]": f"{float(ROW['flow [cm3/s]']) / (1 + fraction):.6f}"}


def check(day, *fractions, name=None, **keys):
    path = f"runs/{name or f'check-{day:02d}'}.csv"
    rows = [off_by(x) | {"point": n} for n, x in enumerate(fractions, 1)]
    return run_sheet(*rows, path=path, **{"purpose": "check", "date": f"2026-03-{day:02d}"} | keys)


def first_page(cli, *sheets):
    outcome = cli("report -o r.pdf", *sheets)
    return " ".join(PdfReader("r.pdf").pages[0].extract_text().split()), outcome.err


def test_checks_are_listed_by_date_with_their_verdicts(cli):
    bad, good = check(9, 0.056, name="a"), check(2, 0, name="b")
    found = cli.json("checks")
    first, second = found["checks"]
    assert (first["sheet"], first["date"], first["passed"]) == (good, "2026-03-02", True)
    assert (second["sheet"], second["passed"]) == (bad, False)
    point = cli.point("reduce", bad)
    assert second["deviation"] == near(point["eta_Pa_s"] / NITROGEN_AT_20_C - 1, 2e-4)
    assert second["normalised_error"] == near(second["deviation"] / second["U_deviation"], 1e-12)
    assert second["U_deviation"] > 2 * point["u_eta_Pa_s"] / NITROGEN_AT_20_C
    assert [(w["code"], w["file"]) for w in found["warnings"]] == [("check-failed", bad)]


def test_a_check_passes_or_fails_when_it_is_reduced(cli):
    good, bad = cli("reduce", check(1, 0)), cli("reduce", check(2, 0.056))
    assert "PASS" in good.out and "warning" not in good.err
    assert "FAIL" in bad.out and "check-failed" in cli.point("reduce", "runs/check-02.csv")["flags"]


def test_opposite_errors_do_not_cancel_into_a_pass(cli):
    check(1, 0.06, 0, -0.05)
    (found,) = cli.json("checks")["checks"]
    assert not found["passed"] and abs(found["normalised_error"]) > 1 and found["deciding_point"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("offsets", "warns"),
    [([0.004] * 10, False), ([0.002] * 5 + [0.008] * 5, True), (np.linspace(0, 0.009, 10), True)],
)
def test_a_change_from_the_rigs_own_history_is_a_warning(cli, offsets, warns):
    noise = np.random.default_rng(1).normal(0, 0.0007, 10)
    for day, fraction in enumerate(offsets + noise, 1):
        check(day, fraction)
    assert codes(cli.json("checks -o chart.svg")) == ({"one-sided"} if warns else set())
    assert ("changed" in Path("chart.svg").read_text("utf-8")) == warns


@pytest.mark.slow
def test_stable_rigs_are_rarely_said_to_have_changed(cli):
    (first,) = judging.of_runs(reducing.reductions([Path(check(1, 0))]))
    random, alarms = np.random.default_rng(2), 0
    for _ in range(500):
        series = [
            replace(
                first,
                date=first.date + timedelta(30 * n),
                result=replace(first.result, deviation=x),
            )
            for n, x in enumerate(random.normal(0.004, 0.003, 12))
        ]
        alarms += bool(judging.CheckSeries(series, []).changes)
    assert alarms <= 10  # The design is 1 %, for which 10 of 500 is the binomial's 99th percentile.


@pytest.mark.slow
def test_a_check_that_is_older_than_the_rigs_interval(cli):
    def overdue(date):
        return "check-overdue" in codes(cli.json("reduce", run_sheet(date=date)))

    check(2, 0)
    assert not overdue("2036-03-02")
    Path(RIG).write_text(Path(RIG).read_text("utf-8") + '\n[checks]\ninterval = "30 d"\n', "utf-8")
    assert [overdue(day) for day in ("2026-03-01", "2026-04-01", "2026-04-02")] == [
        True,
        False,
        True,
    ]
    assert "last checked 31 days before this run" in first_page(cli, "runs/run.csv")[1]


@pytest.mark.slow
def test_each_rig_has_its_own_checks_and_chart(cli, lab):
    Path("calibration/other.toml").write_bytes(Path("calibration/rig-1968.toml").read_bytes())
    check(1, 0), check(2, 0.056, rig="other")
    assert [c["rig"] for c in cli.json("checks --rig other")["checks"]] == ["other"]
    cli("checks -o chart.svg")
    assert all(
        word in Path("chart.svg").read_text("utf-8") for word in ("rig-1968", "other", "SIMULATED")
    )
    assert "othr" in cli.error("checks --rig othr")
    assert "PASS: runs/check-01.csv" in first_page(cli, run_sheet(date="2026-03-05"))[0]


def test_a_lab_without_checks_says_so(cli):
    assert "There are no checks" in cli("checks -o chart.png").out
    assert not Path("chart.png").exists() and cli.json("checks")["checks"] == []


def test_only_checks_are_reduced(cli, monkeypatch):
    reduced, reduce_sheet = [], history.reduce_sheet
    monkeypatch.setattr(
        history, "reduce_sheet", lambda s, c: reduced.append(s.name) or reduce_sheet(s, c)
    )
    sheets = [check(1, 0), check(2, 0), check(3, 0, purpose="customer's sample")]
    assert not cli.json("checks")["warnings"] and reduced == sheets[:2]
    cli("checks")
    assert reduced == sheets[:2]  # and not again while nothing changes


@pytest.mark.slow
def test_a_verdict_follows_its_sheet_its_rig_and_its_calibrations(cli):
    def deviation():
        return cli.json("checks")["checks"][0]["deviation"]

    sheet = check(1, 0)
    seen = [deviation()]
    edit(sheet, "9.430", "9.440")
    seen.append(deviation())
    edit(RIG, "47.375", "47.385")
    seen.append(deviation())
    assert len(set(seen)) == 3

    burette = Path("calibration/burette-simulated.csv")
    edit(RIG, "[flowmeter]", '[flowmeter]\nburette = "burette-simulated"')
    Path(RIG).write_text(re.sub(r"(?m)^volume_factor.*", "", Path(RIG).read_text("utf-8")), "utf-8")
    seen.append(deviation())
    cli("records issue --by NAME", edit(burette, "102.412", "102.512"))
    assert deviation() != seen[-1]


def test_no_check_is_dropped_in_silence(cli):
    check(1, 0, purpose="chek"), check(2, 0, fluid="unobtainium"), check(3, 0, date="soon")
    found = cli.json("checks")
    assert not found["checks"] and codes(found) == {"not-a-check", "check-not-judged"}
    assert len(found["warnings"]) == 3


def test_an_amended_check_counts_once(cli):
    old = check(1, 0.056)
    new = check(1, 0, name="again", replaces=old, why="the flow was miscopied")
    assert [(c["sheet"], c["passed"]) for c in cli.json("checks")["checks"]] == [(new, True)]


@pytest.mark.slow
def test_a_report_names_the_last_check_before_it_and_warns_if_that_failed(cli):
    check(1, 0), check(5, 0), check(10, 0.056), check(20, 0)
    page, errors = first_page(cli, run_sheet(date="2026-03-04"))
    assert "PASS: runs/check-01.csv" in page and "with no warning" in page
    page, errors = first_page(cli, run_sheet(date="2026-03-19"))
    assert "FAIL: runs/check-10.csv" in page and "The last check of the apparatus failed" in page
    assert "check before these results failed" in errors


@pytest.mark.slow
def test_a_broken_check_does_not_hide_behind_an_older_pass(cli):
    check(1, 0), edit(check(2, 0.056), "9.430", "9.4e")
    page, errors = first_page(cli, run_sheet(date="2026-03-09"))
    assert "check-02.csv: this check has no verdict" in errors and "with no warning" not in page


@pytest.mark.slow
def test_a_pass_against_a_poor_reference_hides_no_failure(cli):
    check(1, 0.056), check(2, -0.28, fluid="R22")
    assert codes(cli.json("checks")) == {"check-failed", "weak-check"}
    page, _ = first_page(cli, run_sheet(date="2026-03-09"))
    assert "PASS: runs/check-02.csv" in page and "The last check of the apparatus failed" in page


@pytest.mark.slow
@pytest.mark.parametrize(("fluid", "independent"), [("Nitrogen", False), ("Argon", True)])
def test_a_check_with_the_fluid_that_calibrated_the_tubes_says_so(
    cli, tmp_path, monkeypatch, fluid, independent
):
    (folder := tmp_path / "sized").mkdir()
    monkeypatch.chdir(folder)
    lab = SimulatedLab(folder)
    lab.calibration()
    edit(lab.run(fluid, 2e-6), "rig,", "purpose,check\nrig,")
    found = cli.json("checks")
    assert [(c["passed"], c["independent"]) for c in found["checks"]] == [(True, independent)]
    assert codes(found) == (set() if independent else {"check-not-independent"})


@pytest.mark.slow
def test_a_failed_check_says_so_on_its_own_first_page(cli):
    page, _ = first_page(cli, check(1, 0.056))
    assert "The check of the apparatus failed" in page and "with no warning" not in page


@pytest.mark.slow
def test_a_report_warns_if_the_next_check_after_it_failed(cli):
    check(1, 0), check(10, 0.056)
    page, errors = first_page(cli, run_sheet(date="2026-03-09"))
    assert "PASS: runs/check-01.csv" in page and "Next check FAIL: runs/check-10.csv" in page
    assert "with no warning" not in page and "check after these results failed" in errors


@pytest.mark.slow
def test_a_failed_check_names_the_reports_since_the_check_before(cli):
    check(1, 0), check(5, 0)
    for day in 4, 6:
        cli("records issue --by NAME", run_sheet(path=f"runs/{day}.csv", date=f"2026-03-0{day}"))
    assert not cli.json("checks")["warnings"]
    cli("records issue --by NAME", check(10, 0.056))
    found = {w["code"]: w["message"] for w in cli.json("checks")["warnings"]}
    assert found.keys() == {"check-failed", "reports-in-doubt"}
    assert re.findall(r"\d+-report", found["reports-in-doubt"]) == ["0006-report"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "hide",
    [
        lambda: check(2, 0),
        lambda: check(2, 0.056, purpose=None),
        lambda: Path("runs/check-02.csv").unlink(),
        lambda: edit(RIG, "value = 1.028", "value = 1.085"),
    ],
)
def test_a_failure_that_was_issued_cannot_be_made_to_vanish(cli, hide):
    cli("records issue --by NAME", check(2, 0.056))
    hide()
    assert "failed-check-lost" in codes(cli.json("checks"))
    assert "0005-report says that this check" in first_page(cli, run_sheet(date="2026-03-09"))[1]
    cli("records withdraw 5 --by NAME --why miscopied")
    assert "failed-check-lost" not in codes(cli.json("checks"))


@pytest.mark.slow
def test_a_simulated_pass_does_not_clear_a_measured_run(cli):
    check(1, 0.056, simulated=None), check(2, 0)
    page, _ = first_page(cli, run_sheet(date="2026-03-09", simulated=None))
    assert "The last check of the apparatus failed" in page


@pytest.mark.slow
def test_a_pass_that_leaves_out_refused_rows_says_so(cli):
    check(1, 0, -2)
    assert codes(cli.json("checks")) == {"check-not-judged"}
    assert "leaves out 1 row" in first_page(cli, run_sheet(date="2026-03-09"))[1]


def test_failures_on_either_side_of_a_run_have_their_codes(cli):
    check(1, 0.056), check(10, 0.056)
    found = history.around(reducing.reductions([Path(run_sheet(date="2026-03-09"))]))
    assert [notice.code for notice in found.failures] == ["last-check-failed", "next-check-failed"]


def test_a_report_judges_a_check_once(cli, monkeypatch):
    judged, judge = [], judging.judge
    monkeypatch.setattr(judging, "judge", lambda one: judged.append(one) or judge(one))
    cli("report -o r.html", check(1, 0))
    assert len(judged) == 1


@pytest.mark.slow
def test_a_pass_that_is_too_uncertain_to_show_a_fault_does_not_clear_it(cli):
    def warned():
        return "last-check-failed" in codes(cli.json("reduce", run_sheet(date="2026-03-09")))

    check(1, 0.056)
    for day in 2, 3:  # At a tenth of the flow, the manometer is read to only about 10 %.
        low = {"dp_long [cm]": "0.943", "dp_short [cm]": "0.539", "flow [cm3/s]": "0.0170"}
        run_sheet(low, path=f"runs/low-{day}.csv", purpose="check", date=f"2026-03-0{day}")
    *_, last = cli.json("checks")["checks"]
    assert last["passed"] and last["U_deviation"] > 0.056 and warned()
    check(4, 0)
    assert not warned()


def test_a_checks_stated_reference_is_not_called_unused(cli):
    sheet = check(1, 0, eta_reference="17.533 uPa s", u_eta_reference="0.2 %")
    assert not codes(cli.json("reduce", sheet))
