"""Sheets as they are kept by hand, and as loggers write them."""

from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import RAW, RIG, codes, near, told

from viscoreduce import InputError
from viscoreduce.sheets import reader, settings, vocabulary, writer


def parse(*lines, encoding="utf-8"):
    return reader.parse("\n".join(lines).encode(encoding), "s.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "repeats", "eta"),
    [  # the values of tests/cases, which have no typing error, to the 0.1 % of the flow model
        ("clock-time.csv", [1], 17.50), ("hours-for-minutes.xlsx", [1], 986),
        ("struck-row.xlsx", [2], 17.52), ("hidden-row.xlsx", [3], None),
        ("label-once.csv", [3], None), ("merged-labels.xlsx", [3, 2], None),
        ("ditto.csv", [3], None), ("unit-gr.csv", [1], 174.7), ("group-heading.xlsx", [3], None),
        ("dead-channel.csv", [1] * 4, None), ("unit-psid.csv", [1], None),
        ("unit-vdc.csv", [1], None), ("encoding-gbk.csv", [1], None), ("far-cell.xlsx", [1], 17.50),
    ],
)  # fmt: skip
def test_the_hard_cases(cases, name, repeats, eta):
    points = cases.json(f"reduce runs/{name} --omit slip")["points"]
    assert [point["repeats"] for point in points] == repeats
    assert eta is None or points[0]["eta_Pa_s"] == near(eta * 1e-6, rel=1e-3)


def test_the_hard_cases_warn_where_they_should(cases):
    assert "excluded-row" in codes(cases.json("reduce runs/struck-row.xlsx"))
    assert "row 11 is hidden" in cases("reduce runs/hidden-row.xlsx").err
    assert "T_2" in cases("reduce runs/dead-channel.csv").err
    assert "row 9: the table is transposed" in cases.error("reduce runs/transposed.csv")
    for name in "group-heading.xlsx", "clock-time.csv", "ditto.csv", "merged-labels.xlsx":
        assert not reader.read(Path("runs", name)).notices


def test_the_hard_cases_of_points(cases):
    assert reader.read(Path("points/percent-cell.xlsx")).quantity("u_shared", "ratio") == 0.01
    merged = reader.read(Path("points/merged-pressure.xlsx"))
    assert merged.complete("p", "pressure").tolist() == [10e6] * 3
    assert reader.read(Path("points/unit-cps.csv")).complete("eta", "viscosity")[0] == near(
        1.08e-3, rel=1e-15
    )


def test_any_text_but_no_or_0_excludes_a_row_and_the_numbers_do_not_shift():
    marks = ["", "no", "bubble", "0", "x", "No", "1", "FALSE"]
    sheet = parse("T [K],p [Pa],exclude", *(f"30{n},5,{mark}" for n, mark in enumerate(marks)))
    assert sheet.labels == ["1", "2", "4", "6", "8"]
    assert sheet.complete("T", "temperature").tolist() == [300, 301, 303, 305, 307]
    excluded = [(one.row, one.point, one.reason) for one in sheet.excluded]
    assert excluded == [(4, "3", "bubble"), (6, "5", "x"), (8, "7", "1")]
    assert 'point 3: row 4 is excluded: "bubble"' in str(sheet.notices[0])


def test_an_excluded_row_may_hold_anything_and_an_empty_column_is_quiet():
    sheet = parse("T [K],p [Pa],exclude", "3O0,5,smudged", "301,5,", "abandoned,,leak", "302,5,")
    assert sheet.complete("T", "temperature").tolist() == [301, 302]
    assert [one.reason for one in sheet.excluded] == ["smudged", "leak"]
    assert not parse("T [K],p [Pa],exclude,remark", "300,5,,").notices


@pytest.mark.parametrize("last", ["exclude,remark", "remark,exclude"])
def test_a_decimal_comma_that_spills_is_a_fault_and_no_reason_or_remark(last):
    with pytest.raises(InputError, match="row 3: the row has more cells"):
        parse(f"T [K],p [Pa],{last}", "300,5,,", "301,5,5,,").filled("p", "pressure")


@pytest.mark.parametrize("heading", ["remark", "Remarks"])
def test_remarks(heading):
    sheet = parse(f"T [K],p [Pa],{heading}", "300,5,", "301,5,new  soap")
    assert sheet.remarks == ["", "new soap"]
    assert sheet.text("note", "") == ("new soap" if heading == "Remarks" else "")


def test_columns_that_had_no_meaning_before_do_not_stop_a_sheet():
    sheet = parse(
        "Samples,3", "", "Sample,Number,T [K],p [Pa],r_1 [mm]", "a,1,300,5,1", "b,2,301,5,1"
    )
    assert sheet.text("sample") == "a; b" and sheet.size == 2


@pytest.mark.parametrize(
    "above",
    ["Duration,2 h", "Time,09:15", "Log,book 3\nLog,book 4", "Sample,Reference,Reading",
     "source,Smith,Reading,UK", "reference,T1", "barometer,1005 hPa,corrected",
     "Temperature,Pressure\n"],
)  # fmt: skip
def test_ordinary_words_above_the_table_do_not_stop_a_sheet(above):
    sheet = parse(above, "T [K],time [s],Log,Reading", "300,9,p. 7,first")
    assert (
        sheet.quantity("time", "time") == 9
        and sheet.quantity("barometer", "pressure", 100500) == 100500
    )


def test_a_label_that_is_also_a_key_heads_a_row_of_readings():
    assert parse("sample,T [K],eta [cP]", "end,300,1", "serial,310,1").size == 2
    assert parse("Sample,T [K]", "1,300").quantity("T", "temperature") == 300


def test_a_certificates_columns_with_their_units_beneath():
    sheet = parse("k,2", "type,T", "reference,reading,U", "degC,ohm,K", "0,100,0.1")
    assert sheet.quantity("reading", "resistance") == 100 and sheet.text("type") == "T"


@pytest.mark.parametrize("mark", ['"', '""""', "''", "〃", "”", "ditto", "do.", "-//-"])
def test_dittos(mark):
    sheet = parse("point,T [K],p [Pa],time [s]", "A,300,5,9", *[f"{mark},301,{mark},9"] * 2)
    assert sheet.labels == ["A"] * 3 and sheet.complete("p", "pressure").tolist() == [5] * 3


def test_a_quotation_that_spans_lines_is_no_ditto():
    sheet = parse("T [K],note,p [Pa]", '300,"two', '",5', '301,"a,",6')
    assert sheet.complete("p", "pressure").tolist() == [5, 6]


def test_a_label_in_a_row_of_its_own_covers_the_rows_beneath_but_a_remark_does_not():
    rows = ["Point 1", ",300,5", "coffee break", ",300,5", "Point 2", ",310,5"]
    assert parse("point,T [K],p [Pa]", *rows).labels == ["Point 1", "Point 1", "Point 2"]


def test_a_lone_reading_is_named_but_a_point_numbered_in_advance_is_not():
    assert told(parse("point,T [K],p [Pa]", "1,300,5", ",301,", "2,,")) == {
        "passed-over": "row 3 is not used: no key or readings were found there."
    }


def test_a_blank_reading_is_never_filled_down():
    sheet = parse("point,T [K],p [Pa]", "A,300,5", "A,301,")
    assert sheet.readings("p", "pressure").blank.tolist() == [False, True]


@pytest.mark.parametrize(
    "groups",
    [",Cell,,Flowmeter", "Run,Temperature,Pressure,Flow", ",Manometer,Flowmeter,", ",,,Flow"],
)
def test_group_headings_are_ignored_quietly(groups):
    sheet = parse("fluid,N2", groups, "point,T [K],p [Pa],time [s]", "1,300,5,9")
    assert sheet.names == ["fluid", "point", "T", "p", "time"] and not sheet.notices


def test_a_key_just_above_the_header_is_no_group_heading():
    table = "T [K],p [Pa]", "300,5"
    assert parse("phase,,liquid", *table).text("phase") == "liquid"
    assert "passed-over" in told(parse("Aggregate state,liquid", *table))
    with pytest.raises(InputError, match='Did you mean "phase"'):
        parse("phaze,,liquid", *table)


def test_a_transposed_points_file():
    with pytest.raises(InputError, match="transposed"):
        parse("T,K,300,310", "eta,uPa s,17.9,18.4")


@pytest.mark.parametrize(
    "mark",
    ["-9.9E+37", "+9.90000000E+37", "9.91e37", "NAN", "nan", "-", "---", "OVLD", "OPEN", "-9999"],
)
def test_a_dead_channel_is_a_blank(mark):
    readings = parse("T_1 [K],T_2 [K]", "300,301", f"300,{mark}").readings("T_2", "temperature")
    assert readings.blank.tolist() == [False, True] and not readings.faults


def test_a_channel_that_is_dead_throughout_is_reported():
    sheet = parse("T_1 [K],T_2 [K],T_3 [K],T_junction [K],p_outlet [Pa]", "300,-,,OVLD,-")
    assert sheet.names == ["T_1", "T_2"] and sheet.readings("T_2", "temperature").blank.all()
    assert [notice.message[:25] for notice in sheet.notices] == ["T_junction has no reading"]


def test_readings_that_resemble_marks_are_kept():
    emf = parse("emf_1 [uV],T [K]", "-999.9,1", "9999,1", "-9.9E+2,1").complete("emf_1", "voltage")
    assert emf.tolist() == near([-999.9e-6, 9999e-6, -990e-6], rel=1e-15)


def test_full_width_digits_and_brackets():
    sheet = parse(
        "date,２０２６年４月２３日", "point,T（℃）,time", "１,－２０．５,３：２２", "1,20,3:22"
    )
    assert sheet.labels == ["1", "1"] and str(sheet.date()) == "2026-04-23"
    assert sheet.complete("T", "temperature")[0] == near(252.65, rel=1e-15)
    assert sheet.complete("time", "time").tolist() == [202, 202]


@pytest.mark.parametrize("clock", ["09:15", "2:15", "14:05:32", "2:15 PM", "2026-03-02 09:15"])
@pytest.mark.parametrize("stopwatch", ["duration [s]", "t [s]", "time (s)", "Sweep time/s"])
def test_a_clock_beside_the_stopwatch(clock, stopwatch):
    sheet = parse(f"Time,T [K],{stopwatch}", f"{clock},300,300.2")
    assert sheet.complete("time", "time").tolist() == [300.2] and not sheet.notices


@pytest.mark.parametrize("clock", ["09:15", "14:05", "14:05:32", "2:15 PM", "2026-03-02 09:15"])
def test_a_clock_alone_is_refused(clock):
    for lines in ("T [K],Time", f"300,{clock}"), (f"time,{clock}",):
        with pytest.raises(InputError, match=r"time: .* a time of day"):
            parse(*lines).complete("time", "time")


@pytest.mark.parametrize(
    ("heading", "typed", "seconds"),
    [("time", "03:22", 202), ("time", "9:15.2", 555.2), ("time [mm:ss]", "09:15", 555)],
)
def test_a_stopwatch_is_not_taken_for_a_clock(heading, typed, seconds):
    assert parse(f"T [K],{heading}", f"300,{typed}").quantity("time", "time") == seconds


@pytest.mark.parametrize(
    ("heading", "cell", "named"),
    [
        ("leak [mL/min]", "2", '"leak [mL/min]"'), ("offset", "0.02", '"offset"'),
        ("duration [min]", "5", '"duration [min]"'), ("", "0.02", "B, which has no heading,"),
        ("No.", "7", None), ("seen by", "AB", None), ("spare [cm]", "", None),
    ],
)  # fmt: skip
def test_an_unused_column_is_named_if_it_looks_like_readings(heading, cell, named):
    notices = told(parse(f"T [K],{heading},time [s]", f"300,{cell},9"))
    assert notices == ({"unknown-column": f"the column {named} is not used."} if named else {})


def test_a_known_column_that_nothing_reads_is_named():
    sheet = parse("point,T [K],p [Pa]", "1,300,5")
    sheet.complete("T", "temperature")
    assert [notice.message[:19] for notice in sheet.unread()] == ['"p [Pa]": not used,']


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("t [s]", "time"), ("t [degC]", "T"), ("T (min)", "time"), ("U [Pa]", "U"),
        ("u [Pa]", None), ("U eta [%]", "expanded_eta"), ("u_eta", "u_eta"), ("R_1 [ohm]", "R_1"),
        ("R2 (Ω)", "R_2"), ("R22", None), ("R-12", None), ("r_1 [mm]", None),
    ],
)  # fmt: skip
def test_names_that_are_easily_mistaken(text, name):
    assert vocabulary.heading(text)[0] == name


@pytest.mark.parametrize("encoding", ["gbk", "cp932", "cp950", "cp949"])
def test_east_asian_code_pages(encoding):
    sheet = parse("T [℃],p [Pa]", "20,5", encoding=encoding)
    assert sheet.quantity("T", "temperature") == 293.15


def test_an_error_after_a_guess_advises_utf8():
    with pytest.raises(InputError, match=r"which is a guess\. Save it as UTF-8"):
        parse("T [K],p [кПа]", "300,5", encoding="cp1251").complete("p", "pressure")
    with pytest.raises(InputError, match=r"is not a number\.$"):
        parse("T [°C],p [Pa]", "20,5x5", encoding="cp1252").complete("p", "pressure")


def test_hashes_do_not_depend_on_line_ends(lab):
    sheet, rig = (Path(name).read_bytes().replace(b"\r\n", b"\n") for name in (RAW, RIG))
    for end in b"\n", b"\r\n":
        assert reader.parse(sheet.replace(b"\n", end), "s").sha256 == sha256(sheet).hexdigest()
        assert settings.parse(rig.replace(b"\n", end), "r")[1] == sha256(rig).hexdigest()


def test_control_characters_are_neither_kept_nor_written():
    sheet = parse("operator,A\x1b[2JB", "point,T [K],p [Pa]", "1\x07a,300,5")
    assert (sheet.text("operator"), sheet.labels) == ("A [2JB", ["1 a"])
    assert writer.to_csv([["a\x1b\r\x9b\u202eb"]]) == b"a    b\n"


def test_guarded_text_reads_back_as_it_was_written():
    table = [["point", "T [K]", "p [Pa]", "remark"], ["-20C", 300, "-", "=new soap"]]
    content = writer.to_sheet({"operator": "@lab", "note": "'96 batch"}, table)
    sheet = reader.parse(content, "s.csv")
    assert b"'-20C" in content and (sheet.labels, sheet.remarks) == (["-20C"], ["=new soap"])
    assert (sheet.text("operator"), sheet.text("note")) == ("@lab", "'96 batch")
    assert not sheet.has("p")


def test_a_frame_is_a_sheet():
    frame = pd.DataFrame(
        {
            "point": ["A", "A", "B"],
            "T [K]": [300 + 1 / 3, 1.234, np.nan],
            "p [Pa]": pd.array([1, None, 3], dtype="Int64"),
            "time [s]": pd.to_timedelta([202.4, 1, 2], "s"),
            "exclude": [False, False, True],
        }
    ).set_index("point")
    keys = {"barometer [hPa]": np.float64(1.005), "omit": ["slip", "burette"]}
    sheet = reader.from_frame(frame, keys | {"date": pd.Timestamp("2026-05-04")}, "frame")
    assert sheet.complete("T", "temperature").tolist() == [300 + 1 / 3, 1.234]
    assert sheet.complete("time", "time").tolist() == [202.4, 1]
    assert (sheet.text("omit"), str(sheet.date())) == ("slip, burette", "2026-05-04")
    assert sheet.labels == ["A", "A"] and sheet.excluded[0].row == 3
    with pytest.raises(InputError, match="frame, row 2, p: the cell is empty"):
        sheet.complete("p", "pressure")
    with pytest.raises(InputError, match='unknown key "state"'):
        reader.from_frame(frame, {"state": "liquid"}, "frame")


def test_the_worksheets_of_a_workbook(cases):
    names = [path.name for path in reader.worksheets(Path("runs/week.xlsx"))]
    assert names == ["week.xlsx#Mon", "week.xlsx#Tue"]
    assert reader.worksheets(Path("runs/ditto.csv")) == [Path("runs/ditto.csv")]


def timed(heading, cells):
    return parse(f"T [K],{heading}", *(f"300,{cell}" for cell in cells.split()))


def test_long_sweeps_that_scatter_are_no_clock():
    sheet = timed("time", "7:10 7:11 7:09")
    assert sheet.complete("time", "time").tolist() == [430, 431, 429] and not sheet.notices


def test_the_clock_of_a_second_day_is_no_scatter():
    with pytest.raises(InputError, match="looks like a time of day"):
        timed("time", "15:10 16:11 9:09").complete("time", "time")


@pytest.mark.parametrize(
    ("heading", "cells", "warns"),
    [
        ("time [s]", "09:15 09:25 10:05", True),
        ("time", "11:15 12:35 1:40", True),
        ("time", "1:15 1:35 2:40", True),
        ("time [mm:ss]", "1:15 1:35 2:40", False),
        ("time", "5:00 5:01 5:02", False),
        ("time [s]", "3:20 3:50 3:21", False),
        ("time [s]", "3:20.1 3:50.4 4:21.0", False),
    ],
)
def test_times_that_advance_like_a_clock(heading, cells, warns):
    assert ("clock-time" in told(timed(heading, cells))) == warns


@pytest.mark.parametrize("mean", ["Avg.", "Mean 1", "average of point 1", "x̄", "Mittelwert"])
@pytest.mark.parametrize("row", ["301,{},5,", "301,,5,{}"], ids=["label", "remark"])
def test_a_row_of_means_is_no_repeat(mean, row):
    sheet = parse("T [K],point,p [Pa],remark", "300,1,5,", "302,1,5,", row.format(mean))
    assert sheet.size == 2 and "row 4" in told(sheet)["passed-over"]


def test_labels_and_remarks_that_resemble_a_mean():
    sheet = parse("T [K],point,p [Pa],remark", "300,A,5,mean", "302,mean flow,5,", "303,max,5,")
    assert sheet.size == 3 and not sheet.notices


def test_a_row_of_other_units_is_refused():
    top = ["point,T [degC],p [Pa]", "1,20,5"]
    with pytest.raises(InputError, match='row 3, T: the unit changes here from "degC" to "degF"'):
        parse(*top, ",(degF),Pa", "2,68,5")
    assert parse(*top, ",degC,Pa", "2,21,5").size == 2


@pytest.mark.parametrize("heading", ["skip", "Rejected", "use?", "valid"])
def test_a_column_of_verdicts_is_named_as_unused(heading):
    top = f"T [K],p [Pa],{heading}"
    assert "headed exclude" in told(parse(top, "300,5,x", "301,5,"))["unknown-column"]
    assert not parse(top, "300,5,").notices


def test_uncertainties_headed_as_in_the_gum():
    sheet = parse("T [K],u(T) [K],u(η) [%],U(eta) [%]", "300,1,1,2")
    assert sheet.names == ["T", "u_T", "u_eta", "expanded_eta"]


@pytest.mark.parametrize("heading", ["U_T [K]", "U(T) [K]"])
def test_an_expanded_uncertainty_of_temperature_is_no_standard_one(heading):
    sheet = parse(f"T [K],p [Pa],{heading}", "300,5,0.2")
    assert not sheet.has("u_T") and "unknown-column" in told(sheet)


@pytest.mark.parametrize(("unit", "size"), [("kg/m s", 1), ("kg/m.s", 1), ("g/cm s", 0.1)])
def test_viscosities_in_base_units(unit, size):
    assert parse(f"T [K],eta [{unit}]", "300,1").quantity("eta", "viscosity") == size


def test_a_guessed_encoding_is_warned_of():
    lines = "T [°C],p [Pa]", "20,5"
    assert "read as cp1252" in told(parse(*lines, encoding="cp1252"))["code-page"]
    assert not parse(*lines).notices


def test_a_key_below_the_table_may_have_a_value_that_looks_like_a_unit():
    sheet = reader.parse(b"point,T [K],dp_long [Pa]\n1,300,720\ncustomer,C\n", "s.csv")
    assert (sheet.text("customer"), sheet.size) == ("C", 1)
