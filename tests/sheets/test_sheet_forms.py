"""Sheets as people save them give the clean sheet's result, or a message that names the cause."""

import csv
import io
import re
from pathlib import Path

import pytest
from support import AS_PUBLISHED, RAW, codes, edit, near, run_sheet

from viscoreduce.sheets import reader, writer

COMMANDS = {
    RAW: "reduce",
    AS_PUBLISHED: "reduce",
    "calibration/capillary-9.csv": "calibrate",
    "calibration/thermocouples-1968.csv": "calibrate",
    "calibration/thermocouple-705.csv": "calibrate",
    "calibration/burette-simulated.csv": "calibrate",
    "points/results-1968-r22.csv": "fit --model sqrt",
}


def numbers_in(content):
    if isinstance(content, dict):
        content = list(content.values())
    if isinstance(content, list):
        return [number for item in content for number in numbers_in(item)]
    return [content] if isinstance(content, float) else []


def saved(rows, encoding="utf-8", prefix="", **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return (prefix + stream.getvalue()).encode(encoding)


def each_cell(rows, pattern, replacement):
    return [[re.sub(pattern, replacement, cell) for cell in row] for row in rows]


def with_commas(rows):
    return each_cell(rows, r"^(-?\d+)\.(\d)", r"\1,\2")


def with_signs(rows):
    return each_cell(each_cell(rows, "deg", "°"), "uPa", "µPa")


def with_table(rows, change):
    start = rows.index([]) + 1
    return rows[:start] + change(rows[start:])


def units_beneath(table):
    parts = [cell.rstrip("]").partition(" [") for cell in table[0]]
    return [[name for name, _, _ in parts], [unit for _, _, unit in parts], *table[1:]]


def spoken(table):
    return [
        [c.replace("_", " ").replace("[", "(").replace("]", ")").title() for c in table[0]],
        *table[1:],
    ]


FORMS = {
    "bom": lambda rows: saved(with_signs(rows), "utf-8-sig"),
    "utf-16 tabs": lambda rows: saved(with_signs(rows), "utf-16", delimiter="\t"),
    "utf-16 without a mark": lambda rows: saved(rows, "utf-16-le"),
    "windows": lambda rows: saved(with_signs(rows), "cp1252", lineterminator="\r\n"),
    "mac": lambda rows: saved(with_signs(rows), "mac_roman", lineterminator="\r"),
    "semicolons": lambda rows: saved(rows, delimiter=";"),
    "sep line": lambda rows: saved(with_commas(rows), prefix="sep=;\n", delimiter=";"),
    "decimal commas": lambda rows: saved(with_commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: saved(with_commas(rows)),
    "unicode minus": lambda rows: saved(each_cell(rows, r"^-(?=\d)", "−")),
    "hard spaces": lambda rows: saved(each_cell(each_cell(rows, " ", "\xa0"), "$", "\xa0")),
    "title and margin": lambda rows: saved([["Bench 2"], [], *(["", "", *row] for row in rows)]),
    "gaps and a note": lambda rows: saved([*(r for row in rows for r in (row, [])), ["Checked."]]),
    "colons": lambda rows: saved(
        [[f"{r[0].title()}:", r[1]] if r else r for r in rows[:2]] + rows[2:]
    ),
    "reversed": lambda rows: saved(with_table(rows, lambda t: [row[::-1] for row in t])),
    "extra column": lambda rows: saved(with_table(rows, lambda t: [[*r, "seen"] for r in t])),
    "units beneath": lambda rows: saved(with_table(rows, units_beneath)),
    "spoken names": lambda rows: saved(with_table(rows, spoken)),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sheet", COMMANDS)
def test_forms_of_every_kind_of_sheet(cli, sheet, form):
    clean = numbers_in(cli.json(COMMANDS[sheet], sheet))
    rows = list(csv.reader(Path(sheet).read_text(encoding="utf-8").splitlines()))
    Path("other.csv").write_bytes(FORMS[form](rows))
    assert numbers_in(cli.json(COMMANDS[sheet], "other.csv")) == near(clean, 1e-25, 1e-9)


def test_a_stopwatch_time(cli):
    timed = {"flow [cm3/s]": None, "volume [cc]": 0.17 * 202.4, "time": "3:22.4"}
    expected = cli.point("reduce", run_sheet())["eta_Pa_s"]
    assert cli.point("reduce", run_sheet(timed))["eta_Pa_s"] == near(expected, rel=1e-12)


def test_a_constant_column_as_a_key_and_a_key_as_a_column(cli):
    expected = cli.point("reduce", run_sheet())
    sheet = run_sheet({"barometer [hPa]": None, "rig": "rig-1968"}, barometer="1005 hPa", rig=None)
    assert cli.point("reduce", sheet) == expected


def test_keys_side_by_side_and_remarks_beside_them(cli):
    expected = cli.point("reduce", RAW)
    edit(RAW, "rig-1968\nfluid,R22", "rig-1968,the old one,Fluid:,R22")
    assert cli.point("reduce", RAW) == expected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dp_long [cm]": "9,430"}, 'the comma in "9,430" may be a decimal mark'),
        ({"dp_long [cm]": None, "dp_long": "9.43"}, "dp_long: the unit is missing"),
        ({"flow [cm3/s]": None, "flow": "0.17"}, "flow: the unit is missing"),
        ({"DP Long (mm)": "94.3"}, "duplicate column"),
        ({"barometer [hPa]": None, "barometer [psig]": "0"}, "is a gauge pressure"),
        ({"flow [cm3/s]": None, "flow [sccm]": "10"}, "standard volume flow"),
        ({"dp_long [cm]": "9.4 3"}, "is not a number"),
        ({"dp_long [cm]": "10²"}, "is not a number"),
    ],
)
def test_what_could_be_misread_is_refused(cli, change, words):
    assert words in cli.error("reduce", run_sheet(change))


def test_an_unquoted_decimal_comma_does_not_shift_the_row(cli):
    assert "more cells than the header" in cli.error("reduce", edit(RAW, "7.288", "7,288"))


def test_a_row_that_starts_with_a_spreadsheet_error_is_no_remark(cli):
    sheet = edit("calibration/capillary-9.csv", "2.8525,", "#DIV/0!,")
    assert 'row 15, position: "#DIV/0!" is not a number' in cli.error("calibrate", sheet)


def test_a_row_of_means_is_no_reading(cli):
    result = cli.json("reduce", run_sheet({}, {"point": "Average"}))
    assert len(result["points"]) == 1 and "passed-over" in codes(result)


def date_of(cli, typed):
    return cli.json("reduce", run_sheet(date=typed))["provenance"]["sheets"][0]["date"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "typed",
    ["2026-04-23", "2026/4/23", "23.04.2026", "4/23/2026", "23 Apr 2026", "April 23rd, 2026",
     "Thu 23-Apr-2026", "20260423", "2026-04-23 14:05"],
)  # fmt: skip
def test_dates(cli, typed):
    assert date_of(cli, typed) == "2026-04-23"


def test_an_ambiguous_date_needs_the_labs_order(cli):
    assert "day or the month first" in cli.error("reduce", run_sheet(date="03/04/2026"))
    assert "four digits" in cli.error("reduce", run_sheet(date="23/04/26"))
    for order, expected in ("DMY", "2026-04-03"), ("MDY", "2026-03-04"):
        Path("lab.toml").write_text(f'date_order = "{order}"')
        assert date_of(cli, "03/04/2026") == expected


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "utf-16"])
def test_accented_names_survive(cli, encoding):
    sheet = Path(run_sheet(operator="Zoë Müller"))
    sheet.write_bytes(sheet.read_text(encoding="utf-8").replace("degC", "°C").encode(encoding))
    assert cli.json("reduce", sheet)["provenance"]["sheets"][0]["operator"] == "Zoë Müller"


@pytest.mark.parametrize("typed", ["-", "=A1", "@bench 2", "'t Hooft"])
def test_a_written_key_is_read_back_as_it_was_typed(lab, typed):
    rows = [["operator", typed], *csv.reader(io.StringIO(Path(RAW).read_text("utf-8")))]
    Path("runs/again.csv").write_bytes(writer.to_csv(rows))
    assert reader.read(Path("runs/again.csv")).text("operator") == typed
