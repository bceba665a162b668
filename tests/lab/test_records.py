"""Issuing, choosing and checking records."""

import datetime
import json
import shutil
from pathlib import Path

import pytest
from support import RAW, RIG, ROOT, capillary_sheet, codes, edit, near, run_sheet

from viscoreduce.calibration.stored import digest

RECORDS = Path("calibration/records")
FIRST, SECOND = RECORDS / "0001-thermocouple-705.json", RECORDS / "0002-thermocouples-1968.json"
NEWEST, HEAD = RECORDS / "0004-burette-simulated.json", Path("calibration/records.head")


def issue(cli, sheet, *options):
    return cli.json("records issue --by example", sheet, *options)["id"]


def test_the_example_ships_issued_and_whole(cli):
    assert cli.json("records verify")["whole"]
    assert [record["by"] for record in cli.json("records list")["records"]] == ["example"] * 4


def test_format_1_opens_whole(cli):
    old = ROOT / "tests/fixtures/format-1"
    assert cli.json("records verify --lab", old)["count"] == 4
    bore = cli.json("records show capillary-9 --lab", old)["calibration"]["result"]["gravimetric"]
    assert bore["diameter_m"] == near(0.39572e-3, 0.000005e-3)  # Al-Saloum (1968), recomputed
    sheets = old / RAW, old / "runs/r22-1968-as-published.csv"
    result = cli.json("reduce --omit acceleration --omit slip", *sheets)
    assert result["points"][1]["eta_Pa_s"] == near(9.422e-6, 0.0005e-6)  # appendix X4
    assert result["provenance"]["calibrations"][0]["id"] == SECOND.stem


def rehash(path, change):
    record = json.loads(path.read_text(encoding="utf-8"))
    change(record)
    del record["sha256"]
    record["sha256"] = digest(record)
    path.write_text(json.dumps(record))
    return record["sha256"]


def swap():
    first, second = FIRST.read_bytes(), SECOND.read_bytes()
    FIRST.write_bytes(second)
    SECOND.write_bytes(first)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda: edit(SECOND, "-2.73295", "-2.73296"), "has been edited"),
        (lambda: edit(NEWEST, '"by": "example"', '"by": "other"'), "has been edited"),
        (lambda: NEWEST.write_text("{"), "no longer a record"),
        (SECOND.unlink, "Record 0002 is missing"),
        (NEWEST.unlink, "The newest record is missing"),
        (lambda: shutil.rmtree(RECORDS), "The newest record is missing"),
        (HEAD.unlink, "records.head is missing"),
        (swap, "renamed or reordered"),
        (lambda: rehash(FIRST, lambda r: r.update(by="other")), "replaced or reordered"),
        (lambda: rehash(NEWEST, lambda r: r.update(by="other")), "missing or replaced"),
    ],
)
def test_harm_is_found_and_stops_reductions_and_issuing(cli, harm, words):
    harm()
    assert words in cli.error("records verify")
    assert "damaged" in cli.error("reduce", RAW)
    assert "damaged" in cli.error("records issue calibration/capillary-9.csv --by example")


def test_a_forged_result_with_true_hashes_is_recomputed(cli):
    old = json.loads(HEAD.read_text())["sha256"]
    edit(HEAD, old, rehash(NEWEST, lambda r: r["calibration"]["result"].update(factor=1.03)))
    assert "result.factor does not follow from its readings" in cli.error("records verify")


def test_crlf_does_not_break_anything(cli):
    before = cli.point("reduce", RAW)
    for path in Path("calibration").rglob("*.*"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert cli.json("records verify")["whole"]
    assert cli.point("reduce", RAW) == before


def test_a_record_outlives_changes_to_its_sheet(cli):
    before = cli.point("reduce", RAW)
    edit("calibration/thermocouples-1968.csv", "-1.38180", "-1.39180")
    after = cli.point("reduce", RAW)
    assert after["T_K"] == before["T_K"] and "newer-unissued" in after["flags"]


def test_an_unissued_sheet_is_used_with_a_warning(cli):
    before = cli.point("reduce", RAW)
    shutil.rmtree(RECORDS)
    HEAD.unlink()
    result = cli.json("reduce", RAW)
    assert result["points"][0]["eta_Pa_s"] == before["eta_Pa_s"]
    assert "unissued" in codes(result)
    assert result["provenance"]["calibrations"][0]["id"] is None


def test_a_run_before_any_calibration_is_refused(cli):
    error = cli.error("reduce", edit(RAW, "1968-01-01", "1967-12-31"))
    assert "no calibration dated on or before 1967-12-31" in error


@pytest.mark.slow
def test_a_withdrawn_record_is_never_used_again_even_through_its_sheet(cli):
    cli("records withdraw thermocouples-1968 --why 'the bath leaked' --by example")
    assert "later, or withdrawn" in cli.error("reduce", RAW)
    assert cli.json("records show 2")["status"] == "withdrawn"
    assert "the bath leaked" in cli("records show 2").out
    assert [run["sheet"] for run in cli.json("records impact 2")["runs"]][-1] == RAW
    assert "already" in cli.error("records withdraw 2 --why again")
    assert cli.json("records verify")["count"] == 5


@pytest.mark.slow
def test_expiry(cli):
    issue(cli, "calibration/thermocouples-1968.csv", "--valid-for", "12 months")
    assert "expired" not in cli.point("reduce", edit(RAW, "1968-01-01", "1969-01-01"))["flags"]
    assert "expired" in cli.point("reduce", edit(RAW, "1969-01-01", "1969-01-02"))["flags"]


def test_due_and_overdue(cli):
    start = datetime.date.today() - datetime.timedelta(days=100)
    for name, days in ("overdue", 99), ("due", 110), ("fine", 200):
        issue(cli, capillary_sheet("c.csv", name, start), "--valid-for", f"{days} days")
    due = {r["instrument"]: r["status"] for r in cli.json("records list --due")["records"]}
    assert (due["overdue"], due["due"], "fine" in due) == ("overdue", "due", False)


@pytest.mark.slow
def test_the_life_of_a_lab(cli):
    shutil.rmtree(RECORDS)
    HEAD.unlink()
    for tube, bore in ("long", "0.50072"), ("short", "0.50084"):
        edit(
            RIG, f'diameter = {{ value = "{bore} mm", limit = "0.025 %" }}', f'capillary = "{tube}"'
        )
    edit(
        RIG, 'volume_factor = { value = 1.028, limit = "0.25 %" }', 'burette = "burette-simulated"'
    )
    sheets = [capillary_sheet(f"calibration/{t}.csv", t, "2026-01-10") for t in ("long", "short")]
    others = "burette-simulated", "thermocouple-705", "thermocouples-1968"
    ids = [issue(cli, s) for s in [*sheets, *(f"calibration/{name}.csv" for name in others)]]
    later = shutil.copy(edit(RAW, "1968-01-01", "2026-02-01"), "runs/later.csv")
    edit(later, "2026-02-01", "2026-07-01")
    before = cli.json("reduce", RAW)
    used = {c["id"]: c["sha256"] for c in before["provenance"]["calibrations"]}
    assert used.keys() == {ids[0], ids[1], ids[2], ids[4]}
    assert used[ids[0]] == cli.json("records show", ids[0])["sha256"]

    new = issue(cli, capillary_sheet("calibration/long-2.csv", "long", "2026-06-01", "1.6064 g"))
    assert cli.json("reduce", RAW) == before
    after = cli.json("reduce", later)
    assert new in [c["id"] for c in after["provenance"]["calibrations"]]
    shift = after["points"][0]["eta_Pa_s"] / before["points"][0]["eta_Pa_s"] - 1
    assert shift == near((1.004**2 - 1) * 9.555 / 4, rel=0.01)  # d⁴ goes as the mass squared

    impact = cli.json("records impact", ids[0])
    moved = {run["sheet"]: run["relative_shift"] for run in impact["runs"]}
    assert impact["successor"] == new and "runs/later.csv" not in moved
    assert moved[RAW] == near(shift, rel=1e-9)
    history = cli.json("records history long")
    assert [record["status"] for record in history["records"]] == ["superseded", "in force"]
    (drift,) = history["drifts"]
    assert drift["after"] / drift["before"] == near(1.004**0.5, rel=1e-9) and drift["significant"]
    assert "drifted" in cli("records history long").out
    assert RAW in cli("records impact", ids[0]).out
    assert cli.json("records verify")["whole"]


@pytest.mark.slow
def test_a_reference_moves_the_runs_of_the_thermocouples_that_rest_on_it(cli):
    sheet = edit("calibration/thermocouple-705.csv", "-50,0.009", "-50,0.019", "1968-01", "1970-01")
    issue(cli, sheet)
    run_sheet()  # uses no thermocouple
    runs = {run["sheet"]: run for run in cli.json("records impact 1")["runs"]}
    assert "runs/run.csv" not in runs
    assert runs[RAW]["T_shift_K"] == near(-10 * 0.87 / 34.7, 0.02)  # µV, interpolated, per µV/K
