"""A workbook means what it shows, in each format. The expected values are those shown."""

import tracemalloc
from datetime import time
from pathlib import Path

import pytest
import xlsxwriter
import xlwt
from books import KINDS, Cell, struck, write
from support import ROOT, near, told

from viscoreduce import InputError
from viscoreduce.sheets import reader, writer

HEAD = ["point", "T_1 [K]", "T_2 [K]", "dp_long [Pa]", "time [s]"]
A, B = ["A", 300, 301, 720, 200], ["B", 310, 311, 730, 210]


@pytest.fixture(params=KINDS)
def read(request, tmp_path):
    def read(*rows, hidden=()):
        rows = rows[0] if isinstance(rows[0], dict) else rows
        return reader.read(Path(write(f"{tmp_path}/b.{request.param}", rows, hidden)))

    return read


def values(sheet, name, kind):
    return sheet.filled(name, kind).tolist()


@pytest.mark.parametrize("heading", ["u_eta [%]", "u_eta"])
@pytest.mark.parametrize(
    "cell", [Cell(0.01234, "0.0%", "1.2%"), Cell(1.234, '0.0"%"', "1.2%")], ids=["scaled", "typed"]
)
def test_per_cent(read, heading, cell):
    sheet = read(["u_shared [%]", cell], ["T [K]", heading], [300, cell])
    assert sheet.quantity("u_shared", "ratio") == near(0.01234, rel=1e-15)
    assert values(sheet, "u_eta", "ratio") == near([0.01234], rel=1e-15)
    assert sheet.unit_text("u_eta") == "%"


def test_a_unit_that_the_format_writes(read):
    sheet = read(HEAD, ["A", 300, 301, Cell(7.2, '0.0 "mbar"', "7.2 mbar"), 200])
    assert values(sheet, "dp_long", "pressure") == near([720], rel=1e-15)


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        (Cell(time(3, 22), "h:mm", "3:22"), 202),
        (Cell(time(0, 3, 22), "mm:ss.0", "03:22.0"), 202),
        (Cell(time(0, 3, 22), "h:mm:ss", "0:03:22"), 202),
        (Cell(time(0, 3, 22), "h:mm", "0:03"), 202),
    ],
)
def test_stopwatch_times(read, cell, seconds):
    assert values(read(HEAD, [*A[:4], cell]), "time", "time") == near([seconds], rel=1e-9)


@pytest.mark.parametrize(
    "cell",
    [
        Cell(time(3, 22), "hh:mm:ss", "03:22:00"),
        Cell(time(14, 5), "h:mm", "14:05"),
        Cell(time(9, 15, 32), "h:mm:ss", "9:15:32"),
        Cell(time(2, 15), "h:mm AM/PM", "2:15 AM"),
    ],
)
def test_hours_and_times_of_day_are_refused_at_their_cell(read, cell):
    with pytest.raises(InputError, match=r"row 2, time: .* is a time of day"):
        values(read(HEAD, [*A[:4], cell]), "time", "time")


def test_merged_cells_hold_for_all_that_they_span(read):
    sheet = read(
        ["T_flowmeter", Cell("293 K", down=2)],
        ["T_manometer"],
        HEAD,
        [Cell("A", down=2), Cell(300, across=2), None, Cell(720, down=2), 200],
        [None, 302, 303, None, 201],
        B,
    )
    assert sheet.labels == ["A", "A", "B"] and not sheet.notices
    assert values(sheet, "T_2", "temperature") == [300, 303, 311]
    assert values(sheet, "dp_long", "pressure") == [720, 720, 730]
    assert sheet.quantity("T_manometer", "temperature") == 293


def test_a_remark_merged_across_the_table_is_no_reading(read):
    sheet = read(HEAD, A, [Cell("2 min pause", across=5)], B)
    assert sheet.labels == ["A", "B"] and "row 3" in told(sheet)["passed-over"]


def test_group_headings_beside_headings_merged_over_both_rows(read):
    top = [Cell("point", down=2), Cell("Temperature", across=2), None, "Pressure"]
    sheet = read([*top, Cell("time [s]", down=2)], [None, *HEAD[1:4]], A)
    assert sheet.names == ["point", "T_1", "T_2", "dp_long", "time"] and not sheet.notices


def test_a_struck_row_is_excluded_and_still_labels_the_rows_beneath(read):
    sheet = read(HEAD, B, struck(["T1", *A[1:]]), [None, *A[1:]])
    assert [(one.row, one.point, one.reason) for one in sheet.excluded] == [(3, "T1", "struck out")]
    assert sheet.labels == ["B", "T1"] and list(told(sheet)) == ["excluded-row"]


def test_a_struck_reading_costs_its_row_unless_it_is_one_sensors(read):
    sheet = read(HEAD, [*A[:4], *struck([200])], [*B[:2], *struck([311]), *B[3:]])
    assert [one.reason for one in sheet.excluded] == ["time struck out"]
    assert sheet.readings("T_2", "temperature").blank.tolist() == [True]
    assert "C3" in told(sheet)["struck-cell"]


def test_struck_keys_and_columns_give_way_to_their_replacements(read):
    sheet = read(
        struck(["barometer", "1005 hPa"]),
        ["barometer", *struck(["1006 hPa"]), "1007 hPa"],
        [*HEAD, *struck(["time [s]"])],
        [*A, *struck([199.5])],
    )
    assert sheet.quantity("barometer", "pressure") == 100700
    assert values(sheet, "time", "time") == [200] and list(told(sheet)) == ["struck-cell"]


def test_a_sheet_that_is_all_struck_out_says_so(read):
    with pytest.raises(InputError, match="every row is excluded"):
        read(HEAD, struck(A))


def test_a_hidden_row_or_key_is_used_and_named(read):
    sheet = read(["omit", "slip"], HEAD, A, [], B, hidden=[1, 4, 5])
    assert sheet.size == 2 and "rows 1, 5 are hidden" in told(sheet)["hidden-row"]
    assert [(notice.code, notice.points) for notice in sheet.notices] == [("hidden-row", ("B",))]


def test_a_hidden_column_is_used_and_named(read):
    assert '"T_1 [K]": hidden' in told(read(HEAD, A, hidden=["B"]))["hidden-column"]


def test_rows_beyond_a_long_gap_keep_their_numbers_and_formatting(read):
    sheet = read({1: HEAD, 2: A, 60_000: struck(B), 60_001: B}, hidden=[60_001])
    assert (sheet.excluded[0].row, sheet.labels) == (60_000, ["A", "B"])
    assert "row 60001 is hidden" in told(sheet)["hidden-row"]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_stray_cell_in_the_last_row_takes_no_memory(tmp_path, kind):
    path = Path(write(f"{tmp_path}/b.{kind}", {1: HEAD, 2: A, 1_048_576: [*[None] * 23, "x"]}))
    reader.read(path)  # loads the libraries
    tracemalloc.start()
    sheet, peak = reader.read(path), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e6 and "row 1048576" in told(sheet)["passed-over"]


@pytest.mark.parametrize("inline", [False, True], ids=["shared texts", "inline texts"])
def test_a_digit_struck_out_inside_a_cell(tmp_path, inline):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx", {"constant_memory": inline}) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["T [K]", "p [Pa]"])
        page.write_rich_string(1, 0, "30", book.add_format({"font_strikeout": True}), "7", "1")
        page.write(1, 1, 5)
    book = xlwt.Workbook()
    page = book.add_sheet("Run")
    for place, cell in ((0, 0), "T [K]"), ((0, 1), "p [Pa]"), ((1, 1), 5):
        page.write(*place, cell)
    page.write_rich_text(1, 0, ["30", ("7", xlwt.easyfont("struck_out on")), ("1", xlwt.Font())])
    book.save(tmp_path / "b.xls")
    for name in "b.xlsx", "b.xls":
        assert values(reader.read(tmp_path / name), "T", "temperature") == [301]


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_as_a_spreadsheet_program_saves_it(kind):
    # Made-up cells, saved by LibreOffice 7.4
    sheet = reader.read(ROOT / f"tests/fixtures/looks/libreoffice.{kind}")
    assert (sheet.text("date"), sheet.quantity("barometer", "pressure")) == ("2026-03-04", 100700)
    assert sheet.labels == [*"AAAAAA", "B"] and "row 17 is hidden" in told(sheet)["hidden-row"]
    assert [one.row for one in sheet.excluded] == [15, 16]
    assert sheet.texts("T_2")[:6] == ["300", "301", "", "#DIV/0!", "301", ""]
    assert sheet.texts("time")[:4] == ["3:22", "0:03:22.4", "25:10:00", "2:05:00 PM"]
    assert (sheet.texts("u_eta")[0], sheet.texts("p")[5]) == ("1.23 %", "100000")
    assert "hidden-column" in told(sheet)


def test_the_cells_as_seen_mean_the_same_as_csv(read):
    book = read(HEAD, [*A[:3], Cell(720, down=2), 200], [*B[:3], None, 210], struck(B))
    saved = reader.parse(writer.to_csv(reader.cells(book.content)[0]), "b.csv")
    assert saved.excluded == book.excluded and saved.layout.columns == book.layout.columns


@pytest.mark.parametrize(("down", "beneath"), [(2, None), (1, '"')], ids=["merged", "ditto"])
def test_a_struck_reading_costs_the_rows_that_repeat_it(read, down, beneath):
    sheet = read(HEAD, [*A[:3], Cell(720, struck=True, down=down), 200], [*A[:3], beneath, 201], B)
    assert [(one.row, one.reason) for one in sheet.excluded] == [
        (2, "dp_long struck out"),
        (3, "dp_long struck out"),
    ]
    assert values(sheet, "dp_long", "pressure") == [730]


def test_a_ditto_beneath_a_struck_row_keeps_its_value(read):
    assert values(read(HEAD, struck(A), [*A[:3], '"', 201]), "dp_long", "pressure") == [720]


@pytest.mark.parametrize("code", ["[s]", "[ss].0"])
def test_elapsed_seconds(read, code):
    sheet = read(HEAD, [*A[:4], Cell(time(0, 7, 10), code, "430")])
    assert values(sheet, "time", "time") == near([430], rel=1e-9)
