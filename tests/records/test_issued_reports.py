"""Reports as records: issued, amended, withdrawn, shown again and verified. All are simulated."""

import io
import json
import shutil
from pathlib import Path

import pytest
from openpyxl import Workbook
from pypdf import PdfReader
from support import NITROGEN, RAW, RIG, codes, edit, near, run_sheet, said

import viscoreduce
from viscoreduce.api import records, reporting
from viscoreduce.calibration.stored import digest
from viscoreduce.lab import store
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError

RUN, BURETTE, FIRST = "runs/run.csv", "calibration/burette-simulated.csv", "0005-report"
RECORD, HEAD = Path(f"calibration/records/{FIRST}.json"), Path("calibration/records.head")


def issue(cli, *arguments):
    return cli.json("records issue --by NAME", *arguments)


@pytest.fixture
def run(cli):
    """A run of two points, on a rig that names the burette's record."""
    factor = 'volume_factor = { value = 1.028, limit = "0.25 %" }'
    edit(RIG, factor, 'burette = "burette-simulated"')
    return run_sheet({}, {"point": "2", "dp_long [cm]": "9.440"}, customer="A customer")


@pytest.fixture
def issued(cli, run):
    return issue(cli, run)


def rewrite(change):
    """The newest record as another version would have written it, with true hashes."""
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    old = record.pop("sha256")
    change(record["report"])
    RECORD.write_text(json.dumps(record | {"sha256": digest(record)}))
    edit(HEAD, old, digest(record))


@pytest.mark.slow
def test_a_report_outlives_its_files_and_notes_a_withdrawal(cli, lab, run):
    sources = {"run.csv": Path(run).read_bytes(), "rig-1968.toml": Path(RIG).read_bytes()}
    points = cli.json("reduce", run)["points"]
    record = issue(cli, run)
    cli("report -o before.html", record["id"])
    before = reporting.stored(Lab(lab), FIRST).document.blocks

    edit(run, "9.430", "9.530")
    edit(RIG, "47.375 cm", "47.000 cm")
    cli("report -o edited.html", record["id"])
    assert Path("edited.html").read_bytes() == Path("before.html").read_bytes()

    for path in run, RIG, BURETTE:
        Path(path).unlink()
    withdrawal = cli.json("records withdraw burette-simulated --why 'it was chipped' --by NAME")
    assert [report["id"] for report in withdrawal["reports"]] == [FIRST]
    note, *after = reporting.stored(Lab(lab), FIRST).document.blocks
    assert after == before and "0004-burette-simulated" in note.items[0]

    cli("report -o after.pdf", record["id"])
    pdf = PdfReader(io.BytesIO(Path("after.pdf").read_bytes()))
    first_page = " ".join(pdf.pages[0].extract_text().split())
    assert "it was chipped" in first_page and record["sha256"] in first_page
    assert {name: pdf.attachments[name][0] for name in sources} == sources
    assert cli.json("records show", FIRST)["points"] == points
    verified = cli.json("records verify")
    assert verified["whole"] and not verified["warnings"]
    assert [report["id"] for report in cli.json("records impact 4")["reports"]] == [FIRST]


@pytest.mark.slow
def test_an_unchanged_result_is_quiet(cli, run, issued):
    edit(run, "A customer", "Another customer")
    edit(RIG, "# upstream", "# the first")
    for path in Path(run), Path(RIG):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert "differs-from-issued" not in codes(cli.json("reduce --k 3", run))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (RUN, "9.440", "9.540", 'row 9, dp_long was "9.440" and is "9.540"'),
        (RUN, "fluid,N2", "fluid,Ar", 'fluid was "N2" and is "Ar"'),
        (RUN, "\n2,", "\n3,", "point 3 is new, point 2 is gone"),
        (RIG, "47.375", "47.475", 'tubes.long.length.value was "47.375 cm" and is "47.475 cm"'),
        (RIG, 'limit = "0.01 cm"', 'limit = "0.02 cm"', "u(η) moves by up to +"),
    ],
)
def test_an_edit_that_moves_an_issued_result_is_named(cli, run, issued, file, old, new, words):
    edit(file, old, new)
    message = said(cli.json("reduce", run), "differs-from-issued")
    assert words in message and FIRST in message


@pytest.mark.slow
def test_a_row_that_is_excluded_afterwards_is_named(cli):
    issue(cli, run_sheet({"exclude": ""}, {"exclude": "", "dp_long [cm]": "9.440"}))
    run_sheet({"exclude": ""}, {"exclude": "a bubble", "dp_long [cm]": "9.440"})
    assert "row 8 is now excluded" in said(cli.json("reduce", RUN), "differs-from-issued")


@pytest.mark.slow
def test_the_departure_is_measured_and_flags_only_its_point(cli, run, issued):
    result = cli.json("reduce", edit(run, "9.440", "9.540"))
    assert ["differs-from-issued" in point["flags"] for point in result["points"]] == [False, True]
    moved = result["points"][1]["eta_Pa_s"] / issued["points"][1]["eta_Pa_s"] - 1
    assert f"η moves by {100 * moved:+.3g} %" in said(result, "differs-from-issued")


@pytest.mark.slow
def test_the_departure_shows_wherever_the_sheet_is_reduced(cli, lab, run, issued, monkeypatch):
    edit(run, "9.440", "9.540")
    for command in "budget", "report -o draft.html", "compare --reference coolprop":
        assert f"was issued in {FIRST}" in cli(command, run).err
    assert any(FIRST in warning for warning in viscoreduce.reduce(run).warnings)
    monkeypatch.chdir(lab / "calibration")
    assert FIRST in cli("reduce ../runs/run.csv").err


@pytest.mark.slow
def test_a_moved_sheet_is_known_by_its_content(cli, run, issued):
    moved = Path(run).rename("runs/renamed.csv")
    assert "omitted" in said(cli.json("reduce --omit burette", moved), "differs-from-issued")


@pytest.mark.slow
def test_a_second_record_of_one_date_warns_at_issue_and_in_use(cli, run, issued):
    other = shutil.copy(BURETTE, "calibration/burette-again.csv")
    second = issue(cli, edit(other, ",102.", ",104."))
    assert {"same-date", "drift", "changes-results"} <= codes(second)
    assert RUN in said(second, "changes-results") and FIRST in said(second, "changes-results")
    result = cli.json("reduce", run)
    assert "0004-burette-simulated and 0006-burette-simulated" in said(result, "same-date")
    assert "was record 0004-burette-simulated and is" in said(result, "differs-from-issued")
    (report,) = cli.json("records impact 4")["reports"]
    assert report["relative_shift"] == near(102.479 / 104.479 - 1, rel=2e-3)  # η goes as 1 / mass
    cli("records withdraw 6 --why mistyped")
    assert not codes(cli.json("reduce", run)) & {"same-date", "differs-from-issued"}


@pytest.mark.slow
def test_a_later_calibration_that_agrees_is_quiet(cli, run):
    assert not issue(cli, BURETTE, "--checked-by", "OTHER")["warnings"]
    assert "same-date" not in codes(cli.json("reduce", run))
    assert not issue(cli, edit(BURETTE, "2026-01-15", "2026-06-15", "102.412", "102.43"))[
        "warnings"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("sheet", [BURETTE, RAW])
def test_an_issuer_who_is_the_checker_is_warned(cli, sheet):
    result = cli.json("records issue --by 'A. Name' --checked-by 'name, a'", sheet)
    assert "self-checked" in codes(result)


@pytest.mark.slow
def test_an_amendment_and_its_report_name_each_other(cli, run, issued):
    second = issue(cli, edit(run, "9.440", "9.450"), "--replaces", "5", "--why", "a misread level")
    assert not codes(second) & {"differs-from-issued", "already-issued", "runs-dropped"}
    for name, other in (FIRST, second["id"]), (second["id"], FIRST):
        cli("report -o report.html", name)
        page = Path("report.html").read_text(encoding="utf-8")
        assert other in page and "a misread level" in page
    assert "differs-from-issued" not in codes(cli.json("reduce", run))
    states = [record["status"] for record in cli.json("records list")["records"]]
    assert states[-2:] == ["replaced", "issued"]
    assert "Amend 0006-report" in cli.error("records issue --by N --replaces 5 --why again", run)


@pytest.mark.slow
def test_an_amendment_that_drops_the_reference_says_so(cli):
    points = "points/results-1968-nitrogen.csv"
    issue(cli, NITROGEN, "--reference", str(Path(points).resolve()))
    assert json.loads(RECORD.read_bytes())["report"]["options"]["reference"] == points
    kept = issue(cli, NITROGEN, "--replaces", "5", "--why", "a", "--reference", points)
    assert "options-dropped" not in codes(kept)
    dropped = issue(cli, NITROGEN, "--replaces", "6", "--why", "b")
    assert f"lacks: reference ({points})" in said(dropped, "options-dropped")


@pytest.mark.slow
def test_two_reports_of_one_run_and_a_dropped_run_are_named(cli, run, issued):
    assert FIRST in said(issue(cli, run, NITROGEN), "already-issued")
    assert RUN in said(issue(cli, NITROGEN, "--replaces", "6", "--why", "split"), "runs-dropped")
    amending = run_sheet(path="runs/mended.csv", replaces="run.csv", why="misread")
    assert FIRST in said(issue(cli, amending), "already-issued")


@pytest.mark.slow
def test_a_withdrawn_report_says_so_and_binds_no_sheet(cli, run, issued):
    cli("records withdraw 5 --why 'the wrong sample'")
    assert "the wrong sample" in cli("records show 5").err
    assert "differs-from-issued" not in codes(cli.json("reduce", edit(run, "9.440", "9.540")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{RAW} --replaces 4 --why x", "is a calibration, not a report"),
        (f"{RAW} --replaces 9 --why x", 'there is no record "9"'),
        (f"{RAW} --why x", "a reason belongs to an amendment"),
        (f"{RAW} --valid-for 1y", "no period of validity"),
        (f"{RAW} {RAW}", "given twice"),
        (f"{RAW} {BURETTE}", "issued by itself"),
        (f"{BURETTE} --replaces 4", "withdraw the wrong one"),
        (f"{BURETTE} --k 2", "--k is for a report"),
        (f"{RAW} --by ' '", "needs the name"),
        (f"{BURETTE} --by \udcff", "not text"),
    ],
)
def test_what_cannot_be_issued_leaves_no_record(cli, line, words):
    assert words in cli.error(f"records issue --by NAME {line}")
    assert cli.json("records verify")["count"] == 4


@pytest.mark.slow
def test_a_calibration_that_changes_during_the_issue_stops_it(cli, lab, run, monkeypatch):
    append = store.append

    def after_a_withdrawal(*arguments):
        monkeypatch.setattr(store, "append", append)
        records.withdraw(Lab(lab), "burette-simulated", "OTHER", "chipped")
        return append(*arguments)

    monkeypatch.setattr(store, "append", after_a_withdrawal)
    with pytest.raises(InputError, match="have just changed"):
        records.issue([Path(run)], lab, "NAME", "", "", "", "", reporting.ReportOptions())


@pytest.mark.slow
def test_options_and_unissued_calibrations_are_frozen(cli, run):
    edit(shutil.copy(BURETTE, "calibration/new.csv"), "burette-simulated", "new")
    edit(RIG, '"burette-simulated"', '"new"')
    record = issue(cli, run, "--omit", "water-vapour", "--k", "2")
    assert "unissued" in codes(record) and record["points"][0]["k"] == 2
    assert "water-vapour" not in record["report"]["runs"][0]["corrections"]
    Path("calibration/new.csv").unlink()
    verified = cli.json("records verify")
    assert verified["whole"] and not verified["differences"]


@pytest.mark.slow
def test_worksheets_and_long_sheets_come_back_byte_for_byte(cli, lab):
    book = Workbook()
    for name, sheet in ("Mon", RAW), ("Tue", NITROGEN):
        page = book.create_sheet(name)
        for line in Path(sheet).read_text(encoding="utf-8").splitlines():
            page.append(line.split(",") if not line.startswith("note") else [])
    book.save("runs/week.xlsx")
    long = run_sheet(*({"point": str(n)} for n in range(1000)))
    issue(cli, "runs/week.xlsx#Mon", "runs/week.xlsx#Tue", long)
    report = records.chain(Lab(lab)).find_report("5").report
    assert report.files == {name: Path(name).read_bytes() for name in ("runs/week.xlsx", RIG, long)}
    assert len(cli.json("records show 5")["points"]) == 1 + 15 + 1000
    assert not cli.json("records verify")["warnings"]
    assert "differs-from-issued" not in codes(cli.json("reduce", "runs/week.xlsx#Tue"))


@pytest.mark.slow
def test_a_workbook_that_gains_a_worksheet_is_still_compared(cli, run):
    book = Workbook()
    for line in Path(run).read_text(encoding="utf-8").splitlines():
        book.active.append(line.split(","))
    book.save("runs/week.xlsx")
    issue(cli, "runs/week.xlsx")
    for page in book.active, book.copy_worksheet(book.active):
        page["E9"] = "9.540"
    book.save("runs/week.xlsx")
    assert "differs-from-issued" in codes(cli.json("reduce", "runs/week.xlsx#Sheet"))
    assert "differs-from-issued" not in codes(cli.json("reduce", "runs/week.xlsx#Sheet Copy"))


@pytest.mark.slow
def test_another_version_s_value_is_measured_and_is_no_damage(cli, run, issued):
    def as_by_other_physics(report):
        report["stored_results"]["points"][0]["eta_Pa_s"] /= 1.002
        report["versions"]["viscoreduce"] = "0.0.9"

    rewrite(as_by_other_physics)
    verified = cli.json("records verify")
    assert verified["whole"] and verified["differences"][0]["relative_shift"] == near(0.002, 1e-9)
    assert "+0.2 %" in said(verified, "recomputed-differently")
    assert "viscoreduce 0.0.9" in said(cli.json("reduce", run), "differs-from-issued")


@pytest.mark.slow
def test_a_sheet_that_this_version_refuses_is_no_damage(cli, issued):
    rewrite(lambda report: report["stored_files"].update({RIG: "format = 0"}))
    verified = cli.json("records verify")
    assert verified["whole"] and "no longer be reduced" in said(verified, "recomputed-differently")
    cli("report 5 -o report.html")


@pytest.mark.slow
def test_an_edited_report_is_damage(cli, issued):
    edit(RECORD, "9.440", "9.441")
    assert "has been edited" in cli.error("records verify")
    assert "damaged" in cli.error("report 5 -o report.html")


@pytest.mark.slow
def test_a_rollback_is_found_by_a_report_s_hash(cli, run):
    head = HEAD.read_bytes()
    sha256 = issue(cli, run)["sha256"]
    cli("records withdraw capillary-9 --why broken")
    assert FIRST in cli("records verify --head", sha256[:12].upper()).out
    for path in RECORD.parent.glob("000[56]-*"):
        path.unlink()
    HEAD.write_bytes(head)
    assert cli.json("records verify")["whole"]
    assert "removed or rewritten" in cli.error("records verify --head", sha256)
    assert "not a hash" in cli.error("records verify --head ''")
