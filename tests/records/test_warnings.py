"""Warnings of the records and of reports that no other file tests. The data are simulated."""

import shutil
from pathlib import Path

import pytest
from support import KEYS, NITROGEN, RAW, ROW, write_sheet

from viscoreduce.api import reporting
from viscoreduce.documents import pdf
from viscoreduce.documents.blocks import Document, Text

pytestmark = pytest.mark.slow


def codes_of(name, **options):
    report = reporting.of_files([Path(name)], None, reporting.ReportOptions(**options))
    return {notice.code for notice in report.warnings}


def test_missing_details_and_impossible_dates(lab):
    Path("lab.toml").write_text('name = "Lab"\naddress = "Town"\n', encoding="utf-8")
    details = {"customer": "C", "sample": "S", "operator": "O"}
    write_sheet("runs/a.csv", KEYS | {"received": "2026-03-03"}, [ROW])
    write_sheet("runs/b.csv", KEYS | details | {"received": "2026-03-01"}, [ROW])
    assert {"missing-particulars", "impossible-date"} <= codes_of("runs/a.csv")
    assert not {"missing-particulars", "impossible-date"} & codes_of("runs/b.csv")


def test_a_disagreement_fails_only_within_the_range_of_the_reference(lab):
    write_sheet("runs/a.csv", KEYS, [ROW])
    for name, temperatures in ("around", (280, 290, 300, 310)), ("above", (300, 310, 320, 330)):
        rows = [{"T [K]": T, "eta [uPa s]": T / 13, "u_eta [%]": 0.1} for T in temperatures]
        write_sheet(f"points/{name}.csv", {"fluid": "N2", "phase": "gas"}, rows)
    assert "comparison-failed" in codes_of("runs/a.csv", reference="points/around.csv")
    outside = codes_of("runs/a.csv", reference="points/above.csv")
    assert "comparison-in-doubt" in outside and "comparison-failed" not in outside


def test_an_issued_document_takes_no_options_and_notes_its_withdrawal(cli):
    assert "unused-option" in codes_of("capillary-9", k=2.0)
    assert not {"unused-option", "noted-since"} & codes_of("capillary-9")
    cli("records withdraw capillary-9 --why broken --by NAME")
    assert "noted-since" in codes_of("capillary-9")


def test_a_copy_among_the_records_is_a_note(cli):
    shutil.copy(next(Path("calibration/records").glob("0001*")), "calibration/records/copy.json")
    assert [one["code"] for one in cli.json("records verify")["warnings"]] == ["stray-file"]


def test_impact_names_a_run_that_it_cannot_read(lab):
    from viscoreduce.api import records
    from viscoreduce.records import presenting

    write_sheet("runs/bad.csv", KEYS | {"date": "soon"}, [ROW])
    found = records.impact(records.LabState(lab), "thermocouples-1968")
    assert {RAW, NITROGEN} <= {sheet.name for sheet, *_ in found.runs}
    assert [item.code for item in presenting.impact(found).blocks[-1].items] == ["run-unreadable"]


def test_a_character_that_no_font_has_is_noted():
    notices = []
    pdf.render(Document("Title", [Text("\U0003134a")]), [], None, notices.append)
    assert [notice.code for notice in notices] == ["no-font"]
