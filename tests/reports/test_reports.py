import csv
import re
from html import escape
from pathlib import Path

import openpyxl
import pytest
from support import AS_PUBLISHED, NITROGEN, RAW, near, pages, run_sheet

MARKUP = '<script>alert(1)</script> #panic("x") *bold* $x^2$ Zoë Müller'
SECTIONS = [
    "Results", "Traceability", "Annex A. Uncertainty budget", "Annex B. Corrections",
    "Annex C. Comparison", "One row, step by step",
    "Calibrations and files", "Method and versions",
]  # fmt: skip


def text_of(path):
    return " ".join(pages(path)) if path.endswith("pdf") else Path(path).read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("path", ["r.html", "r.pdf"])
def test_a_report_has_its_sections_in_order(cli, lab, path):
    cli("report", lab / RAW, "-o", path)
    text = text_of(path)
    places = [text.index(section) for section in SECTIONS]
    assert places == sorted(places)
    assert text.index("Read the warnings below") < text.index("9.53 ± 0.31") < places[1]
    assert "η [µPa·s]" in text and str(lab) not in text
    assert cli.json("records show 2")["sha256"] in text


@pytest.mark.slow
def test_html_needs_no_other_file(cli):
    cli("report -o r.html", NITROGEN)
    addresses = re.findall(r'(?:src|href)="(.{5})', text_of("r.html"))
    assert len(addresses) == 5 and set(addresses) == {"data:"}


@pytest.mark.slow
def test_every_page_of_a_simulated_report_says_so(cli):
    cli("report -o r.pdf", NITROGEN)
    assert all("SIMULATED DATA" in page for page in pages("r.pdf"))


@pytest.mark.slow
def test_500_points_have_their_budgets_summarised(cli):
    cli("simulate N2 --rig rig-1968 --T '250..330 K' --points 500 --seed 1 -o runs/s.csv")
    cli("report runs/s.csv -o r.pdf")
    assert len(pages("r.pdf")) < 20
    assert text_of("r.pdf").count("Combined uncertainty") == 1


@pytest.mark.slow
def test_tall_rows_go_on_to_the_next_page(cli):
    sheet = run_sheet(*({"point": f"first{n}x " + "word " * 40 + f"last{n}x"} for n in range(20)))
    cli("report", sheet, "-o", "r.pdf")
    first, *rest = pages("r.pdf")
    assert "first0x" in first and "last19x" not in first and "last19x" in " ".join(rest[:3])


@pytest.mark.slow
def test_the_workbook_has_numbers_as_numbers(cli):
    cli("report -o r.xlsx --unit cP", AS_PUBLISHED)
    book = openpyxl.load_workbook("r.xlsx")
    assert {"Results", "Budget", "Readings", "Provenance"} <= set(book.sheetnames)
    result = dict(zip(*book["Results"].values, strict=True))
    assert result["eta [cP]"] == near(0.009422, 5e-7)  # Al-Saloum (1968), appendix X4
    assert any(7.288 in row for row in book["Readings"].values)


@pytest.mark.slow
def test_typed_text_stays_text(cli):
    formulas = "=1+1", "@SUM(A1)", "{=A1}", "-2+3"
    sheet = run_sheet(*({"point": text} for text in formulas), operator=MARKUP, note="=A1")
    for path in "r.html", "r.pdf", "r.xlsx":
        cli("report", sheet, "-o", path)
    assert "<script" not in text_of("r.html") and escape("<script>alert(1)") in text_of("r.html")
    assert MARKUP in text_of("r.pdf")
    cells = [cell for page in openpyxl.load_workbook("r.xlsx") for row in page for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    assert {*formulas, MARKUP} <= {cell.value for cell in cells}
    cli("reduce", sheet, "-o", "r.csv")
    labels = [row[0] for row in csv.reader(text_of("r.csv").splitlines())][1:]
    assert labels == ["'=1+1", "'@SUM(A1)", "{=A1}", "'-2+3"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "path", "words"),
    [
        ("calibration/capillary-9.csv", "c.pdf", "0.39572 ± 0.00023 mm"),
        ("calibration/records/0002-thermocouples-1968.json", "c.html", "Correction table"),
        ("burette-simulated", "c.pdf", "true = indicated × 1.0280"),
        ("0001-thermocouple-705", "c.html", "Reading − table"),
    ],
)
def test_certificates(cli, source, path, words):
    cli("report", source, "-o", path)
    text = text_of(path)
    title = "Copy of another" if "705" in source else "Calibration certificate"
    assert title in text and words in text and "Draft" not in text


def test_the_certificate_of_an_unissued_sheet_is_a_draft(cli, lab):
    sheet = lab / "calibration/capillary-9.csv"
    sheet.write_text(sheet.read_text().replace("0.9936", "0.9937"))
    cli("report", sheet, "-o", "c.html")
    assert "This is a draft" in text_of("c.html")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "path", "start"),
    [
        ("calibrate calibration/capillary-9.csv", "p.png", b"\x89PNG"),
        ("calibrate calibration/thermocouples-1968.csv", "p.svg", b"<?xml"),
        ("calibrate calibration/burette-simulated.csv", "p.pdf", b"%PDF"),
        ("compare points/results-1968-r12.csv", "p.png", b"\x89PNG"),
    ],
)
def test_plots_are_saved_in_the_format_of_their_name(cli, command, path, start):
    cli(command, "-o", path)
    assert Path(path).read_bytes().startswith(start)
