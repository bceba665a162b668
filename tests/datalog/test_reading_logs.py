"""A log is read rightly, or the message says why not. All logs but the real exports are simulated.

The expected values are those that the files show.
"""

import datetime
import shutil
from pathlib import Path

import made_up_logs as logs
import numpy as np
import pandas as pd
import pytest
from support import codes, edit, near, said

from viscoreduce.api import logs as api
from viscoreduce.datalog import header, log
from viscoreduce.instruments.logger import Logger
from viscoreduce.messages import InputError
from viscoreduce.reduction import rig as rigs
from viscoreduce.sheets import reader

MODERN = "steady --rig modern-simulated --fluid R134a --phase liquid"
DATE = "--set date=2026-03-20"


@pytest.fixture
def lab(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases", tmp_path / "log-cases"))
    Path("runs").mkdir()
    return cli


def own_rig(name):
    return f"steady --rig {Path(name).stem} --fluid N2 logs/{name}"


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["stray-quote", "elapsed-mmss", "timems", "tzname", "ampm-nnbsp", "units-in-cells",
     "semi-thousands"],
)  # fmt: skip
def test_every_row_of_the_example_log_is_read(lab, name):
    found = lab.json(MODERN, f"logs/{name}.csv")
    read = found["read"]
    assert (read["rows"], read["skipped"]) == (240, 0)
    assert (read["duration_s"], read["interval_s"]) == (3585, 15)
    assert read["channels"][3] == {
        "name": "104 (Pa)", "unit": "Pa", "column": "dp_long", "first": 16189.4, "position": 6,
        "unit_from": "log",
    }  # fmt: skip
    assert (found["date"], len(found["stretches"]), found["warnings"]) == ("2026-03-10", 3, [])


def test_what_was_understood_is_printed_within_80_columns(lab, monkeypatch):
    monkeypatch.setattr("viscoreduce.documents.terminal.width", lambda: 80)
    printed = lab(MODERN, "logs/one-bad-date.csv").out
    assert max(map(len, printed.splitlines())) <= 80
    for part in "239 read (lines 4 to 243), 1 skipped", "59.75 min", "15 s", "dp_long 16189.4 Pa":
        assert part in words(printed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "wrong"),
    [([99], "2025-03-10"), ([4], "2025-03-10"), ([243], "2027-03-10"), ([50, 51, 52], "1970-01-01"),
     ([30], "2026-13-10")],
)  # fmt: skip
def test_a_wrong_date_is_named_and_does_not_date_the_run(lab, lines, wrong):
    rows = Path("logs/one-bad-date.csv").read_text().replace("2025", "2026").splitlines(True)
    for line in lines:
        rows[line - 1] = rows[line - 1].replace("2026-03-10", wrong)
    Path("log.csv").write_text("".join(rows))
    found = lab.json(MODERN, "log.csv")
    assert (found["date"], len(found["stretches"])) == ("2026-03-10", 3)
    assert f" {lines[0]} " in said(found, "skipped-line") and found["read"]["skipped"] == len(lines)


def test_lines_with_an_extra_cell_are_named(lab):
    found = lab.json(MODERN, "logs/extra-cell.csv")
    assert "lines 163 to 243 were skipped" in said(found, "skipped-line")
    assert (found["read"]["rows"], found["read"]["skipped"]) == (159, 81)


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("unit-no-brackets.csv", [("°F", "degC"), ("mln/min", "mL/min"), ("mbar", "kPa")]),
        ("unit-column.csv", [("Volt", "mV")]),
        ("unit-before-serial.csv", [("°F", "degC")]),
    ],
)
def test_a_refusal_names_both_units(lab, name, pairs):
    message = words(lab.error(own_rig(name)))
    assert all(f"in {theirs}, but the rig says {ours}" in message for theirs, ours in pairs)


def test_a_date_with_the_year_first(lab):
    found = lab.json(own_rig("year-first.csv"), "-o", "out.csv")
    assert (
        "line 62" in said(found, "log-date")
        and "Warning: at line 62" in Path("out.csv").read_text()
    )
    rig = "calibration/year-first.toml"
    for old, new in ("DMY", "YMD"), ('date_order = "YMD"', 'time_format = "%y.%m.%d %H:%M:%S"'):
        edit(rig, old, new)
        found = lab.json(own_rig("year-first.csv"))
        assert (found["date"], len(found["stretches"])) == ("2026-03-20", 1)
        assert codes(found) == {"incomplete-sheet"}
    edit(rig, "time_format", "# time_format")
    assert "time_format" in lab.error(own_rig("year-first.csv"))


@pytest.mark.parametrize(
    "name",
    ["blank-time-heading.csv", "two-heading-rows.csv", "recorder.txt", "minutes-seconds.csv"],
)
def test_other_layouts_give_one_point_at_20_degrees(lab, name):
    found = lab.json(f"{own_rig(name)} {DATE} -o out.csv")
    assert (len(found["stretches"]), found["read"]["duration_s"]) == (1, 1790)
    temperatures = reader.read(Path("out.csv")).complete("T_1", "temperature")
    assert temperatures.mean() == near(293.15, 0.005)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("one-row-per-channel.csv", "one row for each channel"),
        ("no-time-column.csv", "no time column"),
    ],
)
def test_the_true_cause_of_a_refusal(lab, name, cause):
    assert cause in words(lab.error(own_rig(name)))


@pytest.mark.parametrize("start", [b"", b"TDSm\x0e\0\0\0", b'"TOB1","Bench"\r\n"SECONDS","T"\r\n'])
@pytest.mark.parametrize("kind", ["bytes", "doubles", "integers"])
def test_a_binary_file_is_called_one(start, kind):
    rng = np.random.default_rng(1)
    body = {
        "bytes": rng.bytes(9000),
        "doubles": rng.normal(20, 0.1, 2000).tobytes(),
        "integers": rng.integers(0, 3000, 2000, np.int32).tobytes(),
    }[kind]
    with pytest.raises(InputError, match="binary file"):
        header.read(start + body, Logger())


def read(text, channel="101", **keys):
    content, setup = text.encode(), Logger(**keys)
    head = header.read(content, setup)
    return log.read(content, head, [head.place_of(channel)], setup, setup.date_order)


VALUES = logs.readings(120)
HEADING, *ROWS = logs.plain(VALUES).splitlines()


def minutes(seconds):
    return f"{seconds // 60:02}:{seconds % 60:02}"


@pytest.mark.parametrize(
    ("stamp", "time_format", "interval"),
    [(minutes, "mm:ss", 10), (minutes, "hh:mm", 600), (str, "s", 10), (str, "ms", 0.01)],
)
def test_a_time_that_can_be_read_in_two_ways_needs_its_format(stamp, time_format, interval):
    text = logs.plain(VALUES, stamp=stamp)
    with pytest.raises(InputError, match="time_format"):
        read(text)
    assert read(text, time_format=time_format).interval == near(interval, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Bath °F", "°F"), ("Bath°C", "°C"), ("Temp. Deg C", "Deg C"), ("T/K", "K"),
        ("Temp_F", "F"), ("Bath (°F) Avg", "°F"), ("dp_long_mbar", "mbar"),
        ("Flow smL/min", "smL/min"), ("Temp, °F (S/N: 1)", "°F"),
        ("101 <Bath> (VDC)", "VDC"), ("AirT_C(42)", "C"),
        ("107 bar(g)", "barg"), ("p [kPa (gauge)]", "kPag"), ("p (kPa ü)", "kPag"),
        ("p [kPa rel]", "kPag"), ("T1（°F）", "°F"), ("106_mL_h", "mL/h"), ("T1DegF", "DegF"),
        ("Q_ul_per_min", "ul/min"), ("P107bar", "bar"), ("p kPa G1", "kPa"), ("TC1K", ""),
        ("Sensor F", ""), ("TC K", ""), ("Bath type K", ""), ("Temp Min", ""), ("Inlet P", ""),
        ("Top of bath", ""), ("F", ""), ("Thermocouple K", ""),
    ],
)  # fmt: skip
def test_the_unit_in_a_channels_name(name, unit):
    text = logs.plain(VALUES, between=";").replace("101 (C)", name)
    assert header.read(text.encode(), Logger()).units[1] == unit


def changed_log(old, new):
    return edit("logs/tzname.csv", old, new)


@pytest.mark.parametrize("name", ["107 kPa(g)", "107 (kPa (gauge))"])
def test_a_gauge_pressure_is_refused_but_not_as_a_drop(lab, name):
    edit("calibration/modern-simulated.toml", "107 (kPa)", name, "104 (Pa)", "104 Pa(g)")
    changed_log("104 (Pa)", "104 Pa(g)")
    message = lab.error(MODERN, changed_log("107 (kPa)", name))
    assert "is a gauge pressure" in message and "104" not in message


@pytest.mark.parametrize(
    ("old", "new", "warned"),
    [
        ("107 (kPa)", "Gauge pressure (kPa)", True), ("107 (kPa)", "Gauge, abs (kPa)", False),
        ("104 (Pa)", "Gauge 1 (Pa)", False), ("106 (mL/min)", "Std Flow (mL/min)", True),
    ],
)  # fmt: skip
def test_a_name_that_puts_the_unit_in_doubt(lab, old, new, warned):
    edit("calibration/modern-simulated.toml", old, new)
    found = lab.json(MODERN, changed_log(old, f'"{new}"'))
    assert codes(found) == ({"log-unit"} if warned else set())


def test_a_unit_above_the_table_counts_and_one_that_the_log_lacks_is_marked(lab):
    edit("calibration/recorder.toml", '"0001"', '"101"')
    Path("log.csv").write_text(text := logs.plain(VALUES).replace(" (C)", ""))
    steady = "steady log.csv --rig recorder --fluid N2"
    assert lab.json(steady)["read"]["channels"][0]["unit_from"] == "rig"
    Path("log.csv").write_text(f"Temperature Scale: F\n{text}")
    assert "in F, but the rig says degC" in lab.error(steady)


@pytest.mark.parametrize("keys", [{"heading_line": 0}, {"first_line": 1, "time": "#1"}])
@pytest.mark.parametrize("stamp", ["%Y-%m-%d %H:%M:%S", str])
def test_a_log_without_headings(keys, stamp):
    text = "\n".join([*logs.lines(VALUES, stamp), ""])
    found = read(text, "#4", time_format="s" if stamp is str else "", **keys)
    assert (found.lines[0], len(found.lines), found.interval) == (1, 120, 10)
    assert found.values[0] == near(VALUES[:, 2], rel=1e-6)


def test_readings_above_the_stated_first_line_are_counted():
    (notice,) = read(logs.plain(VALUES), first_line=10).notices(120)
    assert notice.message.startswith("lines 2 to 9 were skipped")


def test_a_channel_that_is_logged_in_every_fourth_row_is_not_dead(lab):
    log = pd.read_csv("logs/tzname.csv")
    log.loc[log.index % 4 > 0, "107 (kPa)"] = None
    log.to_csv("log.csv", index=False)
    assert lab.json(MODERN, "log.csv")["warnings"] == []


@pytest.mark.parametrize("day", ["2000-01-01", "2190-03-10"])
def test_a_date_that_cannot_be_right_is_warned_of_until_it_is_given(lab, day):
    log = changed_log("2026-03-10", day)
    assert day in said(lab.json(MODERN, log), "log-date")
    assert lab.json(f"{MODERN} {DATE}", log)["warnings"] == []


@pytest.mark.parametrize("name", ["101", "Bath", "101 <Bath>"])
def test_a_benchlink_channel_is_found_by_its_number_or_its_name(name):
    found = read("\n".join([HEADING.replace("101 (C)", "101 <Bath> (C)"), *ROWS, ""]), name)
    assert found.values[0] == near(VALUES[:, 0], 1e-4)


def test_spaces_may_follow_the_sign():
    found = read("\n".join([HEADING, *(row.replace(",2", ",+  2") for row in ROWS), ""]))
    assert found.values[0] == near(VALUES[:, 0], 1e-4)


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_time_in_any_unit(per_second):
    # `date -u -d @1777885200` is 2026-05-04 09:00:00.
    found = read(logs.plain(VALUES, stamp=lambda s: str((1777885200 + s) * per_second)))
    assert (str(found.day), found.seconds[0], found.interval) == (
        "2026-05-04", near(9 * 3600, 1e-3), near(10, 1e-3)
    )  # fmt: skip


def test_a_time_without_colons_needs_the_format_that_the_message_names():
    text = logs.plain(VALUES, stamp="%H%M%S")
    with pytest.raises(InputError, match='"%H%M%S"'):
        read(text)
    assert np.diff(read(text, time_format="%H%M%S").seconds) == near(10, 1e-9)


def appended(first, second, start="09:00"):
    """Two sessions, each under its own line of settings. The rows have only a time of day."""
    when = datetime.datetime.fromisoformat(f"2026-05-04 {start}")
    heading, *rows = logs.plain(VALUES, stamp="%H:%M:%S", start=when).splitlines()
    return "\n".join([first, heading, *rows[:60], second, heading, *rows[60:], ""])


@pytest.mark.parametrize(
    ("second", "start", "day"),
    [("2026-05-04", "09:00", "2026-05-04"), ("2026-05-05", "23:55", "2026-05-04"),
     ("2026-05-05", "09:00", "None"), ("2026-09-01", "09:00", "None")],
)  # fmt: skip
def test_a_session_appended_on_another_day_does_not_get_the_first_date(second, start, day):
    found = read(appended("Date,2026-05-04", f"Date,{second}", start))
    assert str(found.day) == day
    assert found.day or f"line 63 starts again on {second}" in found.why_no_day


def test_a_temperature_scale_that_changes_is_refused_at_its_line():
    assert len(read(appended("Temperature unit: C", "Temperature unit: C")).lines) == 120
    with pytest.raises(InputError, match=r"row 63.*units change here"):
        read(appended("Temperature unit: C", "Temperature unit: F"))


def test_a_unit_in_a_list_of_channels():
    text = "CH,Signal,Unit\n101,bath,degF\n" + logs.plain(VALUES).replace(" (C)", "")
    assert header.read(text.encode(), Logger()).units[1:3] == ["degF", ""]


@pytest.mark.parametrize("between", [" ", ","], ids=["in the cell", "in a column"])
def test_a_unit_that_changes_is_refused_at_its_line(between):
    heading = "Time,101" + ",Unit" * (between == ",")
    rows = [f"{row[:19]},0.8{between}{'V' if n == 70 else 'mV'}" for n, row in enumerate(ROWS, 2)]
    with pytest.raises(InputError, match=r"row 70: .* from mV to V"):
        read("\n".join([heading, *rows, ""]))


def test_a_last_line_that_is_cut_off_is_named():
    found = read("\n".join([HEADING, *ROWS])[:-4])
    assert [n.message for n in found.notices(120)] == ["line 121 was skipped: it is cut off."]


def test_notes_may_be_absent_or_hold_the_delimiter():
    rows = [
        row + {5: ",valve, opened", 20: ',"a, b"', 40: ',1/16" tube'}.get(n, "")
        for n, row in enumerate(ROWS)
    ]
    found = read("\n".join([HEADING + ",Note", *rows, ""]))
    assert len(found.lines) == 120 and not any(found.skipped.values())


def test_a_number_that_may_have_thousands_is_not_guessed():
    text = logs.plain(VALUES, between=";").replace(".", ",")
    text = text.replace("\n", ";3.000\n").replace(";3.000", ";p (kPa)", 1)
    with pytest.raises(InputError, match=r'"3\.000" cannot be read as a number'):
        read(text, "p")


def test_the_run_has_the_date_of_its_steady_periods(lab):
    values = np.vstack([VALUES * np.linspace(0.5, 1, 120)[:, None], logs.readings(120, seed=2)])
    text = logs.plain(values, start=logs.START.replace(hour=23, minute=45))
    Path("log.csv").write_text(text.replace("101 (C)", "Bath (C)"))
    assert lab.json("steady log.csv --rig no-time-column --fluid N2")["date"] == "2026-05-05"


def test_a_pause_is_named_by_its_line():
    later = logs.lines(VALUES, start=logs.START.replace(hour=11))
    (notice,) = read("\n".join([HEADING, *ROWS, *later, ""])).notices(120)
    assert notice.code == "time-leap" and "line 122" in notice.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "keys", "channel", "rows", "start", "first", "unit"),
    [
        ("picolog6.csv", {}, "Outside Ave.", 2470, "2022-08-12 14:40:43", 27.53, "C"),
        ("picolog6.csv", {"time": "#1", "time_format": "s"}, "#7", 2470,
         "2022-08-12 14:40:43", 27.43, "C"),
        ("yokogawa.GTD", {}, "#3", 120, "2025-02-07 07:02:00", 22.2, "°C"),
        ("yokogawa.GTD", {"heading_line": 23, "unit_line": 26, "first_line": 30, "time": "#1"},
         "#6", 120, "2025-02-07 07:02:00", 86.1, "°C"),
        ("hobo-20024354_fahrenheit.csv", {"time_format": "%m.%d.%y %H:%M:%S"}, "Temp, °F", 49,
         "2021-04-08 21:00:00", 65.788, "°F"),
        ("drycal-defender.csv", {}, "DryCal smL/min", 187, "08:48:31", 18.068, "smL/min"),
        ("yadg-log.csv", {}, "MFC1 Measure mln/min", 239,
         "2021-09-17 11:26:14", 39.97157, "mln/min"),
        ("with_comments.lvm", {}, "Temperatura", 9, "2020-08-07 09:47:02", 5.479238, "°C"),
        ("TestLogger_Hourly_1.dat", {}, "AirT_C(42)", 3, "2021-06-18 21:00:00", 26.29, "Deg C"),
    ],
)  # fmt: skip
def test_real_exports_need_no_editing(outside, file, keys, channel, rows, start, first, unit):
    content, setup = (outside / "loggers" / file).read_bytes(), Logger(**keys)
    head = header.read(content, setup)
    place = head.place_of(channel)
    found = log.read(content, head, [place], setup)
    assert (len(found.lines), found.shown(0)) == (rows, start)
    assert (found.values[0, 0], head.units[place]) == (near(first, rel=1e-12), unit)
    assert api.is_log(content)


@pytest.mark.parametrize(
    "keys",
    ["heading_line = -1", "heading_line = 5000", "unit_line = 900",
     "first_line = 9000", 'time = "#40"', 'time_format = "%Q"',
     'time_format = "fast"', 'time_format = "%H.%M"',
     "heading_line = 1e308", "heading_line = 40", 'time = "Clock"'],
)  # fmt: skip
def test_a_wrong_layout_key_is_named(lab, keys):
    edit("calibration/recorder.toml", "[logger]", f"[logger]\n{keys}")
    assert keys.split()[0] in lab.error(own_rig("recorder.txt"))


def test_the_preview_proposes_the_rigs_columns(lab):
    file = rigs.parse(Path("calibration/modern-simulated.toml").read_bytes(), "rig.toml")
    found = api.preview(Path("logs/extra-cell.csv").read_bytes(), file)
    assert (found.heading_line, found.unit_line, found.first_line) == (3, None, 4)
    assert [channel.proposed.partition(" ")[0] for channel in found.channels] == [
        "", "R_1", "R_2", "R_3", "dp_long", "dp_short", "pump_flow", "p_inlet",
    ]  # fmt: skip
    assert found.channels[1].first == ["103.9032", "103.9037", "103.9016"]


@pytest.mark.slow
def test_the_preview_of_a_log_that_cannot_be_read_shows_its_lines(lab):
    content = Path("logs/no-time-column.csv").read_bytes()
    found = api.preview(content)
    assert found.lines[5] == "Iteration,Bath (C)" and "no time column" in found.fault.cause
    assert all(api.is_log(path.read_bytes()) for path in Path("logs").iterdir())


def test_the_sheet_has_the_rates_of_the_pump(lab):
    # The log was simulated with a pump that warms by 0.3 K/h, at a constant pressure.
    lab(MODERN, "logs/ramp.csv", "-o", "out.csv")
    sheet = reader.read(Path("out.csv"))
    assert sheet.complete("T_pump_rate", "temperature rate") * 3600 == near(0.3, 0.02)
    assert abs(sheet.complete("p_pump_rate", "pressure rate") * 3.6).max() < 1  # kPa/h


def test_the_rates_are_in_the_units_of_their_headings(lab):
    hours = np.arange(120) / 360
    columns = ["T_pump [degF]", "p_pump [bar]", "pump_flow [mL/min]"]
    values = np.column_stack([68 + 0.9 * hours, 30 - 0.02 * hours, np.full(120, 0.1)])
    rows = (f"{row[:19]},{a},{b},{c}" for row, (a, b, c) in zip(ROWS, values, strict=True))
    Path("log.csv").write_text("\n".join([",".join(["Time", *columns]), *rows, ""]))
    edit("calibration/recorder.toml", '"0001" = "T_1 [degC]"', "")
    lab("steady log.csv --rig recorder --fluid N2 -o out.csv")
    sheet = reader.read(Path("out.csv"))
    assert (sheet.text("T_pump_rate"), sheet.text("p_pump_rate")) == ("0.5", "-2.0")


@pytest.mark.parametrize(
    ("T", "p", "steps"), [("20.0", "500", (0.1, 1)), ("2.000E+01", "500.00", (0.01, 0.01))]
)
def test_a_channel_that_never_moves_may_hide_one_step(lab, T, p, steps):
    rows = (f"{row[:19]},{T},{p},0.1" for row in ROWS)
    heading = "Time,T_pump [degC],p_pump [kPa],pump_flow [mL/min]"
    Path("log.csv").write_text("\n".join([heading, *rows, ""]))
    edit("calibration/recorder.toml", '"0001" = "T_1 [degC]"', "")
    lab("steady log.csv --rig recorder --fluid N2 -o out.csv")
    sheet, hours = reader.read(Path("out.csv")), 1190 / 3600
    rates = [float(sheet.text(name)) for name in ("T_pump_rate", "p_pump_rate")]
    assert rates == near([step / hours for step in steps], 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "edited"),
    [
        (",16191.", ",16291.", "dp_long"), ("p_inlet [kPa]", "p_inlet [hPa]", "p_inlet"),
        ("R_2 [ohm]", "spare", "R_2"), ("phase,", "operator,A\nphase,", None),
        ("2026-03-10 09:", "3/10/2026 9:", None), ("date,2026", "date,2025", "date"),
        ("date,2026-03-10", "date,10 March 2026", None),
    ],
)  # fmt: skip
def test_a_logged_value_that_is_edited_by_hand_is_reported(lab, old, new, edited):
    lab(MODERN, "logs/tzname.csv", "-o", "out.csv")
    notices = reader.read(Path(edit("out.csv", old, new))).notices
    found = [notice.message for notice in notices if notice.code == "edited-log"]
    assert [message.split()[-1].rstrip(".") for message in found] == ([edited] if edited else [])


def test_excluding_and_sorting_rows_is_no_edit_but_deleting_one_is(lab):
    lab(MODERN, "logs/tzname.csv", "-o", "out.csv")
    keys, table = Path("out.csv").read_text().split("\n\n")
    heading, first, *rows = table.splitlines()

    def warnings(*lines):
        text = "\n".join([keys, *lines]).replace(",", ";").replace(".", ",")
        return {notice.code for notice in reader.parse(text.encode(), "s.csv").notices}

    assert warnings(f"{heading},exclude", *rows, f"{first},bubble") == {"excluded-row"}
    assert warnings(heading, *rows) == {"edited-log"}


@pytest.mark.slow
@pytest.mark.parametrize(("bores", "warned"), [("0.3 %", False), ("0.01 %", True)])
def test_correlated_repeats_are_warned_of_only_if_they_affect_the_uncertainty(lab, bores, warned):
    # The flow's reading wanders by 0.1 % (RMS). The rig gives u of about 1.5 % or of 0.15 %.
    rig = "calibration/modern-simulated.toml"
    edit(rig, "[pump]", '[pump]\nvolume = "1 mL"')  # so that its warming adds little to U
    edit(rig, '"0.1 mm", limit = "0.1 %"', f'"0.1 mm", limit = "{bores}"')
    title, heading, *rows = Path("logs/ramp.csv").read_text().splitlines()
    flows = 0.1 * (1 + 0.003 * np.sin(np.arange(len(rows)) / len(rows) * 4 * np.pi))
    rows = [row.replace(",0.1,", f",{flow:.7f},") for row, flow in zip(rows, flows, strict=True)]
    Path("log.csv").write_text("\n".join([title, heading, *rows, ""]))
    assert ("correlated-repeats" in codes(lab.json(MODERN, "log.csv"))) == warned


@pytest.mark.slow
@pytest.mark.parametrize(("sign", "warned"), [(-1, False), (1, True)])
def test_a_warming_pump_explains_a_falling_drop_but_no_rising_one(lab, sign, warned):
    # Liquid R134a expands by 0.3 % per K at 20 °C, and a Pt100 gives 0.388 Ω/K (IEC 60751).
    rig = "calibration/modern-simulated.toml"
    edit(rig, "[pump]", '[pump]\nvolume = "1 mL"', '"0.1 mm", limit = "0.1 %"', '"0.1 mm", u = 0')
    log = pd.read_csv("logs/ramp.csv", skiprows=1)
    warming = np.linspace(0, 0.8, len(log))
    log["103 (OHM)"] = 107.79 + 0.388 * warming
    for name in "104 (Pa)", "105 (Pa)":
        log[name] *= 1 + sign * 0.003 * warming
    log.to_csv("log.csv", index=False)
    assert ("correlated-repeats" in codes(lab.json(MODERN, "log.csv"))) == warned


@pytest.mark.parametrize("value", ["1e308", "-1e308", "1e999"])
def test_an_absurd_reading_is_missing_and_its_line_is_named(lab, value):
    found = lab.json(MODERN, changed_log(",16186.6,", f",{value},"))
    assert "line 5" in said(found, "dead-channel") and len(found["stretches"]) == 3
