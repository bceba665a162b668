"""Striking out, amending and withdrawing; and the reports that follow them."""

import io
import json
import os
import re
from pathlib import Path

import pytest
from pypdf import PdfReader
from support import RAW, RIG, ROOT, edit, run_sheet

RUN = "runs/run.csv"


def cell(page, label):
    return re.search(rf'name="(cell-\d+-\d+)" aria-label="{re.escape(label)}"', page.text)[1]


@pytest.fixture
def amending(visitor):
    run_sheet({}, {"point": "2", "dp_long [cm]": "9.930"})
    return visitor.get(f"/amend?sheet={RUN}")


def amend(visitor, page):
    changes = {cell(page, "exclude, row 8"): "a bubble", "by": "NAME", "why": "row 8 was bad"}
    return visitor.submit(page, action="save", **changes)


@pytest.mark.slow
def test_an_amendment_strikes_a_row_out_and_keeps_the_old_sheet(visitor, amending, cli):
    before = Path(RUN).read_bytes()
    words = visitor.words(amend(visitor, amending))
    assert "a bubble" in words and "row 8 was bad (amended by NAME on " in words
    assert Path(RUN).read_bytes() == before
    assert cli.point("reduce runs/run-amended.csv")["point"] == "1"
    assert "replaced by runs/run-amended.csv" in visitor.get("/").text
    assert "has been replaced" in visitor.get(f"/run?sheet={RUN}").text


@pytest.mark.slow
def test_a_report_is_found_if_its_sheet_was_named_in_another_case(visitor, cli):
    cli("records issue --by NAME", typed := run_sheet(path="runs/RUN.csv"))
    Path(typed).rename(RUN)
    assert "issued in 0005-report" in visitor.get("/").text
    assert "0005-report" in visitor.get(f"/run?sheet={RUN}").text
    assert "Amend 0005-report" in visitor.get("/issue?replaces=0005-report").text
    new = run_sheet(path="runs/mended.csv", replaces="run.csv", why="misread")
    assert new in visitor.get("/issue?replaces=0005-report").text


@pytest.mark.slow
def test_an_amendment_keeps_a_reference_that_is_a_file_in_the_lab(visitor, cli):
    points = Path("points/results-1968-nitrogen.csv")
    cli("records issue --by NAME runs/nitrogen-simulated.csv --reference", str(points))
    page = visitor.get("/issue?replaces=0005-report")
    assert points.stem in page.text and Path.cwd().as_posix() not in page.text
    visitor.submit(page, by="NAME", why="a slip")
    record = json.loads(Path("calibration/records/0006-report.json").read_bytes())
    assert record["report"]["options"]["reference"] == points.as_posix()
    cli("report 0006-report -o amended.html")
    assert Path.cwd().as_posix() not in Path("amended.html").read_text(encoding="utf-8")
    points.unlink()
    assert f"reference {points.name} is not" in visitor.get("/issue?replaces=0006-report").text


@pytest.mark.slow
@pytest.mark.parametrize(("given", "cause"), [("by", "its reason"), ("why", "name of the person")])
def test_an_amendment_needs_a_name_and_a_reason(visitor, amending, given, cause):
    assert cause in visitor.submit(amending, action="save", **{given: "text"}).text
    assert not Path("runs/run-amended.csv").exists()


@pytest.mark.slow
def test_a_sheet_is_amended_once_and_a_copy_replaces_nothing(visitor, amending):
    amend(visitor, amending)
    assert "replaces it already" in visitor.get(f"/amend?sheet={RUN}").text
    visitor.submit(visitor.get("/open?sheet=runs/run-amended.csv"), action="save", name="copy")
    assert "replaces" not in Path("runs/copy.csv").read_text()


@pytest.mark.slow
def test_a_replaced_sheet_is_left_out_of_fits(visitor, amending):
    amend(visitor, amending)
    words = visitor.words(visitor.get(f"/run/fit?sheet={RUN}&sheet=runs/run-amended.csv"))
    assert f"Left out {RUN} is replaced by" in words and "point 2 of runs/run.csv" not in words
    assert "is replaced by" in visitor.get(f"/issue?sheet={RUN}").text


@pytest.mark.slow
def test_a_row_that_a_decimal_comma_split_stays_refused_when_the_sheet_is_edited(visitor):
    page = visitor.drop(Path(RAW).read_bytes().replace(b"29.56", b"29,56"))
    assert "more cells than the header" in visitor.submit(page, **{"key-operator": "NAME"}).text


@pytest.mark.slow
def test_an_amended_report_follows_the_sheet_and_keeps_its_options(visitor, amending, cli):
    first = cli.json("records issue", RUN, "--by", "NAME", "--k", "3", "--unit", "cP")["id"]
    assert f"{first} reports the sheet as it was before" in amend(visitor, amending).text
    assert "Amend this report too" in visitor.get(f"/record?name={first}").text
    assert "reports this already" in visitor.get("/issue?sheet=runs/run-amended.csv").text
    page = visitor.get(f"/issue?replaces={first}")
    assert "reports this already" not in page.text
    assert "needs its reason." in visitor.words(page := visitor.submit(page, by="NAME"))
    assert "Issued 0006-report" in visitor.submit(page, why="a bubble").text
    for name in first, "0006-report":
        assert "Amend this report too" not in visitor.get(f"/record?name={name}").text
    shown = cli.json("records show 6")
    assert [(p["sheet"], p["k"]) for p in shown["points"]] == [("runs/run-amended.csv", 3)]
    assert shown["report"]["options"]["unit"] == "cP"
    assert "replaced by 0006-report" in visitor.get("/reports").text


@pytest.mark.slow
def test_a_report_is_not_issued_if_it_has_changed_since_it_was_read(visitor, cli):
    page = visitor.get(f"/issue?sheet={run_sheet()}")
    edit(RIG, "1.028", "1.030")
    assert "has changed" in visitor.submit(page, by="NAME").text
    assert cli.json("records verify")["count"] == 4


@pytest.mark.slow
def test_a_form_that_is_sent_twice_issues_once(visitor, cli):
    page = visitor.get(f"/issue?sheet={run_sheet()}")
    revision = visitor.submit(page, "/autosave", by="NAME").json["revision"]
    statuses = [visitor.submit(page, by="NAME", revision=revision).status_code for _ in "12"]
    assert statuses == [200, 409] and cli.json("records verify")["count"] == 5


@pytest.mark.slow
def test_an_unsaved_sheet_gives_only_a_draft_with_no_line_to_sign_on(visitor):
    page = visitor.drop(Path(run_sheet()).read_bytes())
    assert "/issue" not in page.text
    pdf = visitor.get(f"/run/report?draft={visitor.form(page)[1]['key']}").data
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert "DRAFT" in text and "signature" not in text


@pytest.mark.slow
def test_a_record_is_withdrawn_beneath_its_impact(visitor, cli):
    page = visitor.get("/withdraw?name=2")
    assert RAW in page.text and "needs its reason" in visitor.submit(page, by="NAME").text
    done = visitor.submit(visitor.get("/withdraw?name=2"), why="a loose junction")
    assert "Withdrew 0002" in done.text and "/withdraw" not in done.text
    assert cli.json("records show 2")["status"] == "withdrawn"


@pytest.mark.slow
def test_a_period_of_validity_is_shown_only_if_it_will_be_recorded(visitor, cli):
    page = visitor.drop(
        Path("calibration/capillary-9.csv").read_bytes().replace(b"1968-", b"1969-")
    )
    assert "placeholder" not in page.text and visitor.form(page)[1]["valid_for"] == ""
    visitor.submit(page, action="issue", by="NAME", valid_for="12 months")
    assert cli.json("records show 5")["valid_until"] == "1970-01-01"


@pytest.mark.slow
def test_a_workbook_of_several_runs_is_saved_whole_and_amended_one_by_one(cases, visit):
    visitor = visit(Path.cwd())
    book = Path("runs/week.xlsx").read_bytes()
    listed = visitor.submit(visitor.drop(book, "again.xlsx"), action="save")
    assert Path("runs/again.xlsx").read_bytes() == book
    first, *others = re.findall(r'href="/run\?sheet=(runs/again.xlsx%23.*?)"', listed.text)
    page = visitor.submit(visitor.get(f"/amend?sheet={first}"), action="save", by="N", why="slip")
    assert "Replaces" in page.text and others and visitor.get("/").text.count("replaced by") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [path.name for path in sorted(ROOT.glob("tests/cases/runs/*.xlsx"))]
)
def test_a_workbook_that_is_edited_in_the_grid_still_means_the_same(cases, visit, name):
    def outcome(sheet):
        told = cases("reduce --json", sheet, status=None)
        points = told.json.get("points", []) if told.out else []
        return told.status, [(p["point"], p["eta_Pa_s"], p["U_eta_Pa_s"]) for p in points]

    visitor = visit(Path.cwd())
    page = visitor.drop(Path("runs", name).read_bytes(), name)
    visitor.submit(page, action="save", name="edited", **{"key-customer": "A customer"})
    (saved,) = Path("runs").glob("edited.*")
    assert outcome(saved) == outcome(f"runs/{name}")


@pytest.mark.slow
def test_a_kill_while_an_amendment_is_written_leaves_its_name_free(visitor, amending, monkeypatch):
    def killed(*_):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "link", killed)  # the last step, which gives the file its name
        amend(visitor, amending)
    assert not Path("runs/run-amended.csv").exists()
    again = visitor.submit(visitor.get(f"/amend?sheet={RUN}"), action="save")
    assert "Saved as runs/run-amended.csv" in again.text and "a bubble" in again.text
