"""Labs that earlier versions wrote. The fixtures are never changed."""

import json
import shutil

import pytest
from pypdf import PdfReader
from support import RAW, ROOT, codes

from viscoreduce.api import records
from viscoreduce.calibration.results import recompute
from viscoreduce.lab.folder import Lab
from viscoreduce.records import verification


@pytest.fixture
def stored(cli, tmp_path, monkeypatch):
    def as_working_folder(name):
        root = shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / name)
        (root / "runs").mkdir(exist_ok=True)
        monkeypatch.chdir(root)
        return Lab(root)

    return as_working_folder


@pytest.mark.slow
def test_a_chain_of_format_1_takes_new_records_unchanged(cli, stored):
    folder = stored("format-1").calibration / "records"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    newest = cli.json("records verify")["sha256"]
    record = cli.json("records issue --by NAME", RAW)
    assert (record["record_format"], record["previous_sha256"]) == (2, newest)
    assert all(path.read_bytes() == content for path, content in before.items())
    assert cli.json("records verify --head", newest)["count"] == 5


def test_what_version_0_1_0_issued_verifies_though_sheets_are_read_otherwise_now(cli, stored):
    """It passed over keys and columns that now mean something, and took "gr" for grains."""
    lab = stored("format-1-variants")
    verified = cli.json("records verify")
    (warning,) = verified["warnings"]
    assert verified["whole"] and warning["file"] == "0005-gr" and "grains" in warning["message"]
    unissued = records.LabState.of(lab).unissued_in(records.chain(lab))
    assert [sheet.name for sheet in unissued.sheets] == ["calibration/exclude.csv"]
    cli("records withdraw gr --why grains")
    assert not codes(cli.json("records verify"))


@pytest.mark.slow
def test_format_2_opens_whole_from_its_records_alone(cli, stored):
    """It has each newer kind of calibration, a report, its amendment and a withdrawal."""
    folder = stored("format-2").calibration / "records"
    assert cli.json("records verify")["count"] == 12
    held = json.loads((folder / "0010-report.json").read_text(encoding="utf-8"))["report"]
    assert cli.json("records show 10")["points"] == held["stored_results"]["points"]
    for number in range(5, 12):
        cli("report -o again.html", number)
    cli("report 11 -o again.xlsx")
    cli("report 11 -o again.pdf")
    pdf = PdfReader("again.pdf")
    first_page = " ".join(pdf.pages[0].extract_text().split())
    for words in "0010-report", "the bath leaked", "The example laboratory", "CUSTOMER":
        assert words in first_page
    assert pdf.attachments["week.xlsx"][0].startswith(b"PK")


@pytest.mark.slow
def test_a_pair_of_tubes_under_other_physics_is_no_damage(cli, stored, monkeypatch):
    def thicker(calibration):
        fresh = recompute(calibration)
        if not calibration.rig:
            return fresh
        tube = fresh.result.long.model_copy(update={"diameter_m": 0.26e-3})
        return fresh.model_copy(update={"result": fresh.result.model_copy(update={"long": tube})})

    stored("format-2")
    monkeypatch.setattr(verification, "recompute", thicker)
    verified = cli.json("records verify")
    (message,) = [w["message"] for w in verified["warnings"] if w["file"] == "0009-tubes-n2"]
    assert verified["whole"] and "is 0.00026 with today's physics" in message
