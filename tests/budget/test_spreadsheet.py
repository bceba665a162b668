"""The live workbook: what it stores, and what LibreOffice computes from its formulas."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from support import AS_PUBLISHED, NITROGEN, RAW, near, run_sheet

pytestmark = pytest.mark.slow


def cells(book, name):
    ((sheet, place),) = book.defined_names[name].destinations
    found = book[sheet][place.replace("$", "")]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def totals(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return [cells(book, name)[0].value * 1e-6 for name in ("u_combined", "U_expanded")]


def test_the_stored_values_are_the_budgets_and_the_totals_are_formulas(cli):
    point = cli.point("budget -o budget.xlsx", RAW)
    assert totals("budget.xlsx") == near(
        [point["u_eta_at_T_Pa_s"], point["U_eta_at_T_Pa_s"]], rel=1e-12
    )
    book = openpyxl.load_workbook("budget.xlsx")
    assert {cell.data_type for cell in cells(book, "stated_uncertainties")} == {"n"}
    assert [cells(book, name)[0].data_type for name in ("u_combined", "U_expanded")] == ["f", "f"]
    assert len(book["Budget"]._charts) == 1


def test_each_point_of_a_run_has_its_own_worksheet(cli):
    cli("budget -o budget.xlsx", NITROGEN)
    book = openpyxl.load_workbook("budget.xlsx")
    assert len(book.worksheets) == 15 and all("U_expanded" in s.defined_names for s in book)
    assert "SIMULATED" in book.worksheets[0]["A2"].value


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_edited_uncertainties_as_scale_does(cli, tmp_path):
    scattered = run_sheet({}, {"dp_long [cm]": 9.6}, {"dp_long [cm]": 9.3})  # ν is about 2.5
    cases = {
        "raw": ([RAW], "thermocouple 8 curve", 4),
        "infinite-dof": ([AS_PUBLISHED], "middle meniscus", 0.5),
        "fixed-k": ([RAW, "--k", "3"], "long bore", 10),
        "few-dof": ([scattered], "middle meniscus", 2),
    }
    for name, (arguments, label, factor) in cases.items():
        cli(f"budget -o {name}.xlsx", *arguments)
        book = openpyxl.load_workbook(f"{name}.xlsx")  # saving it drops every stored value
        (cell,) = (
            c for c in cells(book, "stated_uncertainties") if c.parent.cell(c.row, 1).value == label
        )
        cell.value *= factor
        book.save(f"{name}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*convert, *(f"{name}.xlsx" for name in cases)], check=True, timeout=300)
    for name, (arguments, label, factor) in cases.items():
        expected = cli.point("budget --scale", f"{label}={factor}", *arguments)["what_if"]
        found = totals(Path("again", f"{name}.xlsx"))
        assert found == near([expected["u_eta_at_T_Pa_s"], expected["U_eta_at_T_Pa_s"]], rel=1e-7)


def test_a_reports_workbook_shows_few_digits_and_keeps_them_all(cli):
    cli("report -o report.xlsx", RAW)
    headings, row = openpyxl.load_workbook("report.xlsx")["Results"].iter_rows()
    found = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
    expanded = found["U_eta_at_T [µPa·s]"]
    assert expanded.value * 1e-6 == near(cli.point("reduce", RAW)["U_eta_at_T_Pa_s"], rel=1e-12)
    assert (found["eta [µPa·s]"].number_format, expanded.number_format) == ("0.00000", "0.000")
