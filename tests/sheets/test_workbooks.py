"""xlsx, xls and ods, written by libraries that the product does not use to read them."""

import csv
import datetime
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from support import RAW, ROW, near, run_sheet

from viscoreduce.api.labs import BLANKS


def typed_rows(path=RAW):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return datetime.date(1968, 1, 1) if cell == "1968-01-01" else cell

    return [list(map(typed, row)) for row in csv.reader(Path(path).read_text().splitlines())]


def write_book(path, **worksheets):
    """Each worksheet starts at C4."""
    if path.endswith(".xls"):
        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
        for name, rows in worksheets.items():
            page = book.add_sheet(name)
            for r, row in enumerate(rows, 3):
                for c, cell in enumerate(row, 2):
                    page.write(r, c, cell, *[day] * isinstance(cell, datetime.date))
        book.save(path)
        return path
    with pd.ExcelWriter(path, engine="odf" if path.endswith(".ods") else "openpyxl") as book:
        for name, rows in worksheets.items():
            padded = [[None] * 2 + row + [None] * (20 - len(row)) for row in [[]] * 3 + rows]
            table = pd.DataFrame(padded, dtype=object)
            table.to_excel(book, sheet_name=name, header=False, index=False)
    return path


def eta(cli, sheet):
    return cli.point("reduce", sheet)["eta_Pa_s"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_table_away_from_a1_on_a_second_worksheet(cli, kind):
    book = write_book(f"b.{kind}", Cover=[["Bench 2"]], Run=typed_rows())
    assert eta(cli, book) == eta(cli, RAW)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_numbers_stored_as_text_and_faults_at_their_own_row(cli, kind):
    rows = typed_rows()
    rows[-1] = [str(cell).replace(".", ",") for cell in rows[-1]]
    assert eta(cli, write_book(f"b.{kind}", Run=rows)) == eta(cli, RAW)
    rows[-1][-2] = "slow"
    assert "row 10, flow" in cli.error("reduce", write_book(f"b.{kind}", Run=rows))


def test_two_worksheets_with_readings_must_be_told_apart(cli):
    book = write_book("b.xlsx", Monday=typed_rows(run_sheet()), Tuesday=typed_rows())
    assert "several worksheets hold readings: Monday, Tuesday" in cli.error("reduce", book)
    assert eta(cli, "b.xlsx#Tuesday") == eta(cli, RAW)


def test_a_calibration_from_a_workbook_is_issued_and_verified(cli):
    book = write_book("b.xlsx", Tube=typed_rows("calibration/capillary-9.csv"))
    record = cli.json("records issue --by example", book)
    assert record["calibration"]["result"]["gravimetric"]["diameter_m"] == near(0.39572e-3, 5e-9)
    assert cli.json("records verify")["whole"]


def test_a_formula_without_a_stored_value_is_not_a_blank_thermocouple(cli):
    rows = typed_rows()
    rows[-1][1] = "=-1.4451"
    error = cli.error("reduce", write_book("b.xlsx", Run=rows))
    assert "emf_1: the cell holds a formula with no stored value" in error


@pytest.mark.parametrize("stored", [0, -1.4451])
def test_a_formula_counts_only_if_it_was_calculated(cli, stored):
    with xlsxwriter.Workbook("b.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        page = book.add_worksheet()
        for number, row in enumerate(typed_rows()):
            page.write_row(number, 0, row)
        page.write_formula(6, 1, "=-1.4451", None, stored)
    if stored:
        assert eta(cli, "b.xlsx") == eta(cli, RAW)
    else:
        assert "no stored value" in cli.error("reduce b.xlsx")


def test_a_time_cell(cli):
    rows = typed_rows(run_sheet({"flow [cm3/s]": None, "volume [cc]": 0.17 * 202.4, "time [s]": 0}))
    book = openpyxl.Workbook()
    for row in [*rows[:-1], [*rows[-1][:-1], datetime.timedelta(seconds=202.4)]]:
        book.active.append(row)
    book.save("b.xlsx")
    assert eta(cli, "b.xlsx") == near(eta(cli, run_sheet()), rel=1e-9)


def test_a_damaged_workbook(cli):
    content = Path(write_book("b.xlsx", Run=typed_rows())).read_bytes()
    Path("b.xlsx").write_bytes(content[: len(content) // 2])
    assert "b.xlsx: the workbook is damaged" in cli.error("reduce b.xlsx")


def test_the_template_of_a_new_lab_filled_in(cli):
    cli("init ../new")
    book = openpyxl.load_workbook(shutil.copy("../new/templates/run.xlsx", "../new/runs/a.xlsx"))
    page = book.active
    rows = {row[0].value: row[0].row for row in page}
    page.cell(rows["fluid"], 2, "N2")
    page.cell(rows["date"], 2, "2026-03-02")
    readings = ROW | {"volume [cm3]": 34, "time [s]": "3:20", "barometer [kPa]": 100.5}
    for heading in page[rows["point"]]:
        page.cell(heading.row + 1, heading.column, readings.get(heading.value))
    book.save("../new/runs/a.xlsx")
    assert "draft-rig" in cli.point("reduce ../new/runs/a.xlsx")["flags"]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_every_blank_template_says_what_it_lacks(cli, kind):
    cli("init ../new")
    templates = list(Path("../new/templates").glob(f"*.{kind}"))
    assert len(templates) == len(BLANKS)
    for path in templates:
        error = cli.error({"run": "reduce", "points": "fit"}.get(path.stem, "calibrate"), path)
        assert any(words in error for words in ("is missing", "no rows", "is empty"))
