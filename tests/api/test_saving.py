"""An output replaces only what viscoreduce can tell that it wrote."""

import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from defusedxml import ElementTree
from support import AS_PUBLISHED, RAW, ROOT, edit

from viscoreduce import InputError
from viscoreduce.api import saving
from viscoreduce.sheets import reader, writer

FIRST = ROOT / "tests/fixtures/outputs-1"  # written by version 0.1
COMMANDS = {
    "results.csv": f"reduce {AS_PUBLISHED} -o",
    "simulated.csv": "simulate N2 --T 300K --rig rig-1968 --flow 0.2cc/s --eta 18uPas -o",
    "report.xlsx": f"report {AS_PUBLISHED} -o",
}


def check(name, **options):
    return saving.check(Path(name), [Path(name).suffix[1:].lower()], **options)


def is_theirs(name):
    with pytest.raises(InputError, match="did not write this file"):
        check(name)
    return check(name, force=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_a_script_may_run_again_also_over_what_the_first_release_wrote(cli, name):
    shutil.copy(FIRST / name, name)
    for _ in range(2):
        cli(COMMANDS[name], name)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_somebodys_file_is_replaced_only_by_force(cli, name):
    Path(name).write_text("my only copy")
    assert "--force" in cli.error(COMMANDS[name], name)
    assert Path(name).read_text() == "my only copy"
    cli(COMMANDS[name], name, "--force")
    assert check(name)


def test_a_workbook_of_several_runs_is_kept(cases, monkeypatch):
    monkeypatch.chdir("runs")
    before = Path("week.xlsx").read_bytes()
    assert "would replace readings" in cases.error("report repeat-typo.csv -o week.xlsx")
    assert Path("week.xlsx").read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("is_old", [False, True])
def test_an_edited_workbook_is_theirs(cli, is_old):
    shutil.copy(FIRST / "report.xlsx", "r.xlsx") if is_old else cli(
        COMMANDS["report.xlsx"], "r.xlsx"
    )
    book = openpyxl.load_workbook("r.xlsx")
    book.active["Z1"] = "checked"
    book.save("r.xlsx")
    assert is_theirs("r.xlsx")


@pytest.mark.slow
def test_a_workbook_that_keeps_its_seal_through_an_edit_is_theirs(cli):
    cli(COMMANDS["report.xlsx"], "r.xlsx")
    with zipfile.ZipFile("r.xlsx", "a") as archive:
        archive.writestr("xl/comments1.xml", "<comments/>")
    assert is_theirs("r.xlsx")


def test_a_sealed_sheet_is_ours_with_any_line_ends_until_it_is_edited(cli):
    Path("s.csv").write_bytes(writer.to_sheet({"fluid": "N2"}, [["point", "T [K]"], [1, 300]]))
    assert not reader.read(Path("s.csv")).notices
    Path("crlf.csv").write_bytes(Path("s.csv").read_bytes().replace(b"\n", b"\r\n"))
    assert check("crlf.csv") and is_theirs(edit("s.csv", "\n1,", "\n2,"))


def test_results_in_which_somebody_has_excluded_a_point_are_theirs(lab):
    header, row = (FIRST / "results.csv").read_text(encoding="utf-8").splitlines()
    Path("r.csv").write_text(f"{header},exclude\n{row},leak\n", encoding="utf-8")
    assert is_theirs("r.csv")


@pytest.mark.parametrize("change", [(",sheet,", ",sheet,checked by,"), ("\n", "\n2,300,0.1,18\n")])
def test_results_with_more_columns_or_rows_are_theirs(lab, change):
    assert is_theirs(edit(shutil.copy(FIRST / "results.csv", "r.csv"), *change))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "simulated,yes\nT [K],eta [cP]\n300,1\n"),
        ("a.CSV", "T [K],eta [cP],data\n300,1,measured\n"),
        ("a.xlsx", "PK\x03\x04 damaged"),
        ("a.xml", "<DataReport/>"),
        ("a.json", '{"format": 1, "sequence": 1}'),
    ],
)
def test_a_file_that_only_resembles_an_output_is_theirs(lab, name, content):
    Path(name).write_text(content)
    assert is_theirs(name)


def test_xml_is_ours_until_it_is_edited(lab):
    saving.save(Path("a.xml"), b'<?xml version="1.0"?>\n<a>1</a>')
    assert ElementTree.parse("a.xml").getroot().text == "1" and check("a.xml")
    assert is_theirs(edit("a.xml", ">1<", ">2<"))


def test_a_networks_weights_and_an_empty_file_may_be_replaced(lab):
    Path("empty.csv").touch()
    assert check(shutil.copy(FIRST / "network.json", "n.json")) and check("empty.csv")


@pytest.mark.parametrize(
    "name",
    [RAW, "runs/../" + RAW, "calibration/capillary-9.csv", "calibration/records/0009-new.json",
     "calibration/records/0003-capillary-9.json"],
)  # fmt: skip
def test_no_force_replaces_an_input_a_calibration_or_a_record(lab, name):
    with pytest.raises(InputError, match="readings or records"):
        check(name, inputs=[Path(f"{RAW}#Monday")], force=True)
