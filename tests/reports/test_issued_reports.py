"""Drafts, issued reports and certificates, as the person who signs them sees them."""

import json
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader
from support import RAW, RIG, edit, pages, run_sheet

PARTICULARS = {
    "customer": "Example Cooling Ltd",
    "sample": "cylinder 17",
    "purity": "99.999 %",
    "received": "2026-02-27",
    "operator": "the technician",
}
LAB = "Example Viscosity Lab", "1 Bench Road, Exampletown"


@pytest.fixture
def named_lab(lab):
    Path("lab.toml").write_text(f'name = "{LAB[0]}"\naddress = "{LAB[1]}"\n', encoding="utf-8")


def text_of(path):
    if path.endswith("xlsx"):
        cells = (
            cell for page in openpyxl.load_workbook(path) for row in page.values for cell in row
        )
        return " ".join(str(cell) for cell in cells if cell is not None)
    return " ".join(pages(path)) if path.endswith("pdf") else Path(path).read_text(encoding="utf-8")


def issue(cli, *arguments):
    return cli.json("records issue --by 'the manager' --checked-by 'the deputy'", *arguments)["id"]


@pytest.mark.slow
def test_a_draft_says_so_on_every_page_and_cannot_be_signed(cli):
    for path in "r.pdf", "r.html", "r.xlsx":
        cli("report", RAW, "-o", path)
        assert "DRAFT" in text_of(path) and "date and signature" not in text_of(path)
    assert all("DRAFT: not issued" in page for page in pages("r.pdf"))
    assert all("DRAFT" in page.oddHeader.center.text for page in openpyxl.load_workbook("r.xlsx"))


@pytest.mark.slow
@pytest.mark.parametrize("size", [20, 21])
def test_the_first_page_stands_alone(cli, named_lab, size):
    number = issue(cli, run_sheet(*({"point": f"P{n}"} for n in range(size)), **PARTICULARS))
    assert "warning" not in cli("report", number, "-o", "r.pdf").err
    first, *rest = pages("r.pdf")
    sha256 = cli.json("records show", number)["sha256"]
    wanted = *LAB, *PARTICULARS.values(), number, sha256, "2026-03-02", "Pa]", "η [µPa·s]"
    assert [words for words in wanted if words not in first] == []
    assert "Issued by the manager" in first and "Checked by the deputy" in first
    assert (f"P{size - 1} " in first) == (size <= 20) and f"P{size - 1} " in text_of("r.pdf")
    assert all(number in page and "DRAFT" not in page for page in (first, *rest))


@pytest.mark.slow
def test_missing_particulars_are_a_warning(cli):
    Path("lab.toml").unlink(missing_ok=True)
    errors = cli("report", run_sheet(sample="cylinder 17"), "-o", "r.pdf").err
    for words in "the name and address are not stated", "the customer and operator are not stated":
        assert words in errors and words in pages("r.pdf")[0]


@pytest.mark.slow
def test_the_verdict_includes_a_failed_comparison(cli):
    sheet = run_sheet({"flow [cm3/s]": "0.1610"})  # 5.6 % less than the usual row's
    assert "[comparison-failed]" in cli("report", sheet, "-o", "r.pdf").err
    first = pages("r.pdf")[0]
    assert "The comparison with coolprop failed" in first and "no check raised" not in first


@pytest.mark.slow
def test_a_disagreement_beyond_the_range_of_the_reference_is_a_doubt_and_no_failure(cli):
    cli("report", RAW, "-o", "r.html")  # at 233 K; the earlier measurements of R22 start at 239 K
    assert "The reference may be wrong there" in text_of("r.html")
    assert "failed" not in text_of("r.html")


@pytest.mark.slow
@pytest.mark.parametrize("path", ["r.pdf", "r.html", "r.xlsx"])
def test_every_format_has_the_particulars_the_remarks_and_the_excluded_rows(cli, path):
    rows = [
        {"point": "1", "exclude": "", "remark": "door opened"},
        {"point": "2", "exclude": "film burst", "remark": ""},
    ]
    sheet = run_sheet(*rows, note="second filling", **PARTICULARS)
    for source in sheet, issue(cli, sheet):
        cli("report", source, "-o", path)
        wanted = *PARTICULARS.values(), "door opened", "film burst", "second filling"
        assert [words for words in wanted if words not in text_of(path)] == []


@pytest.mark.slow
def test_one_point_gets_no_plot(cli):
    cli("report", RAW, "-o", "r.html")
    assert "Viscosity against" not in text_of("r.html")


@pytest.mark.slow
def test_the_pdf_holds_the_sheet_the_rig_and_the_results(cli):
    files = {Path(name).name: [Path(name).read_bytes()] for name in (RAW, RIG)}
    points = cli.json("reduce", RAW)["points"]
    for source in RAW, issue(cli, RAW):
        cli("report", source, "-o", "r.pdf")
        attached = dict(PdfReader("r.pdf").attachments)
        assert json.loads(attached.pop("results.json")[0])["points"] == points
        assert attached == files


@pytest.mark.slow
def test_an_issued_report_outlives_its_files_and_notes_a_withdrawal(cli, named_lab):
    number = issue(cli, RAW, second := run_sheet())
    for kind in "pdf", "html", "xlsx":
        cli("report", number, "-o", f"before.{kind}")
    for name in RAW, second, RIG, "lab.toml":
        Path(name).unlink()
    for kind in "pdf", "html":
        cli("report", number, "-o", f"after.{kind}")
        assert Path(f"after.{kind}").read_bytes() == Path(f"before.{kind}").read_bytes()
    cli("report", number, "-o", "after.xlsx")
    assert text_of("after.xlsx") == text_of("before.xlsx") and number in text_of("after.xlsx")
    assert Path(f"calibration/records/{number}.json").stat().st_size < 60_000

    cli("records withdraw thermocouple-705 --by NAME --why 'its wire was bent'")
    for path in "noted.pdf", "noted.html", "noted.xlsx":
        assert "its wire was bent" in cli("report", number, "-o", path).err
        assert "its wire was bent" in text_of(path)
    assert all("withdrawn" in page for page in pages("noted.pdf"))
    assert text_of("noted.html").endswith(text_of("before.html").partition("<dl>")[2])


@pytest.mark.slow
def test_an_amendment_and_its_original_name_each_other(cli):
    sheet = run_sheet()
    old = issue(cli, sheet)
    new = issue(cli, edit(sheet, "9.430", "9.440"), "--replaces", old, "--why", "a digit slipped")
    for this, other in (old, new), (new, old):
        cli("report", this, "-o", f"{this}.pdf")
        assert other in pages(f"{this}.pdf")[0] and "a digit slipped" in pages(f"{this}.pdf")[0]
    assert all("REPLACED" in page for page in pages(f"{old}.pdf"))
    assert "REPLACED" not in text_of(f"{new}.pdf")


@pytest.mark.slow
def test_options_do_not_change_an_issued_report_and_it_says_so(cli):
    assert "--unit" in cli("report --unit cP -o r.html", issue(cli, RAW)).err
    assert "η [µPa·s]" in text_of("r.html")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["thermocouple-705", "thermocouples-1968", "capillary-9", "burette-simulated"]
)
def test_a_certificate_follows_the_same_rules(cli, named_lab, name):
    cli("report", name, "-o", "c.pdf")
    first, *rest = pages("c.pdf")
    record = cli.json("records show", name)
    assert all(words in first for words in (record["sha256"], "Result", "date and signature"))
    is_ours = name != "thermocouple-705"  # another laboratory calibrated that one
    assert all((words in first) == is_ours for words in LAB)
    assert all(record["id"] in page for page in (first, *rest))
    stored = Path(f"calibration/records/{record['id']}.json")
    assert PdfReader("c.pdf").attachments[stored.name] == [stored.read_bytes()]


@pytest.mark.slow
def test_a_certificate_notes_the_withdrawal_of_itself_or_its_reference(cli):
    cli("records withdraw thermocouple-705 --by NAME --why 'its wire was bent'")
    for name, mark in ("thermocouple-705", "WITHDRAWN"), ("thermocouples-1968", "withdrawn record"):
        cli("report", name, "-o", "c.pdf")
        assert "its wire was bent" in pages("c.pdf")[0]
        assert all(mark in page for page in pages("c.pdf"))


@pytest.mark.slow
def test_each_document_has_its_own_formats(cli):
    Path("lab.toml").unlink(missing_ok=True)
    assert "country" in cli("report capillary-9 -o c.xml").err
    assert "0003-capillary-9" in text_of("c.xml")
    assert ".html, .pdf or .xml" in cli.error("report capillary-9 -o c.xlsx")
    assert "ThermoML" in cli.error("report -o r.xml", RAW)


@pytest.mark.slow
def test_traceability_leads_to_certificates_and_names_instruments_without_one(cli):
    cli("report", RAW, "-o", "r.xlsx")
    rows = [row for row in openpyxl.load_workbook("r.xlsx")["Report"].values if row[0]]
    (thermocouples,) = (row for row in rows if row[1] == "0002-thermocouples-1968")
    assert thermocouples[4].startswith("0001-thermocouple-705")
    (without,) = (row[0] for row in rows if "have no calibration record" in row[0])
    assert all(name in without for name in ("manometer", "barometer", "long tube"))
