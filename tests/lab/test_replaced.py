"""Sheets that replace others. All are simulated."""

from pathlib import Path

import pytest
from openpyxl import Workbook
from support import codes, run_sheet, said

from viscoreduce.api import records
from viscoreduce.lab.folder import Lab
from viscoreduce.sheets import reader

OLD = "runs/run.csv"


def amend(replaces, path="runs/mended.csv"):
    Path(path).parent.mkdir(exist_ok=True)
    return run_sheet({"dp_long [cm]": "9.440"}, path=path, replaces=replaces, why="a misread level")


def replaced(lab):
    return {old: new.by for old, new in records.replaced(Lab(lab)).items()}


@pytest.mark.slow
def test_a_replaced_sheet_warns_wherever_it_is_used(cli):
    new = amend(run_sheet())
    assert "superseded" in cli.point("reduce", OLD)["flags"]
    for command in "reduce", "budget", "report -o draft.html", "compare --reference coolprop":
        assert f'{new} replaces this sheet ("a misread level")' in cli(command, OLD).err
    assert "replaces this sheet" in cli("fit runs/nitrogen-simulated.csv", OLD).err
    assert "superseded" in codes(cli.json("records issue --by NAME", OLD))
    assert not codes(cli.json("reduce", new)) & {"superseded", "unclear-amendment"}


@pytest.mark.slow
def test_a_locked_sheet_is_named_until_it_is_closed(cli, monkeypatch):
    new, real = amend(run_sheet()), Path.open

    def locked(path, *arguments, **options):
        if path.name == "mended.csv":
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        assert new in said(cli.json("reduce", OLD), "sheet-not-opened")
        assert "Is it open in another program?" in cli.error("reduce", new)
        cli("report -o draft.html", OLD)
        assert Path.cwd().as_posix() not in Path("draft.html").read_text(encoding="utf-8")
    assert codes(cli.json("reduce", OLD)) & {"superseded", "sheet-not-opened"} == {"superseded"}


@pytest.mark.parametrize(
    "typed",
    [OLD, "run.csv", "run", "Runs\\RUN.csv", "../run.csv", r"Z:\runs\lab\runs\run.csv",
     r"\\server\lab\runs\run.csv"],
)  # fmt: skip
def test_the_ways_to_name_it(lab, typed):
    run_sheet()
    assert replaced(lab) == {}
    new = amend(typed, "runs/later/run.csv")
    assert replaced(lab) == {OLD: new}


def test_the_word_is_found_in_other_encodings_and_in_workbooks(cli, lab):
    run_sheet()
    text = (path := Path(amend(OLD))).read_text(encoding="utf-8")
    path.write_text(text.replace("replaces", "Replaces:"), encoding="utf-16")
    assert replaced(lab) == {OLD: "runs/mended.csv"}
    path.unlink()
    book = Workbook()
    for line in text.splitlines():
        book.active.append(line.split(","))
    book.save("runs/mended.xlsx")
    assert replaced(lab) == {OLD: "runs/mended.xlsx"}
    assert "unclear-amendment" not in codes(cli.json("reduce", "runs/mended.xlsx#Sheet"))


@pytest.mark.parametrize("typed", ["rum.csv", "mended.csv"])
def test_a_name_that_leads_nowhere_warns(cli, typed):
    run_sheet()
    assert "unclear-amendment" in codes(cli.json("reduce", amend(typed)))
    assert "superseded" not in codes(cli.json("reduce", OLD))


def test_two_amendments_of_one_sheet_warn_and_a_line_of_them_does_not(cli):
    first = amend(run_sheet())
    assert "unclear-amendment" in codes(cli.json("reduce", amend(OLD, "runs/again.csv")))
    assert "unclear-amendment" not in codes(cli.json("reduce", amend(first, "runs/again.csv")))
    assert "superseded" in codes(cli.json("reduce", first))


def test_only_sheets_with_the_word_are_read(lab, monkeypatch):
    new, names, parse = amend(run_sheet()), [], reader.parse
    Path("runs/broken.xlsx").write_bytes(b"PK\x03\x04")
    monkeypatch.setattr(reader, "parse", lambda *a, **k: names.append(a[1]) or parse(*a, **k))
    assert replaced(lab) == {OLD: new}
    assert set(names) <= {new, "runs/broken.xlsx"}
