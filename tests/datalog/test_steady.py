"""`steady`, from a file to viscosities. The logs are simulated, but for two from outside."""

import datetime
import hashlib
from pathlib import Path

import made_up_logs as logs
import numpy as np
import pytest
from support import codes, edit, near, said

from viscoreduce.api import logs as api
from viscoreduce.datalog import header
from viscoreduce.datalog.log import read as read_log
from viscoreduce.instruments.logger import Logger
from viscoreduce.physics import coolprop
from viscoreduce.sheets import reader

STEADY = "steady --rig log --fluid N2 --set 'barometer=1013.25 hPa' -o runs/out.csv"
RIG = "calibration/log.toml"
VALUES = logs.readings()
PLAIN = logs.plain(VALUES)


@pytest.fixture
def bench(cases):
    """The command, in a lab whose rig maps the five channels."""
    Path(RIG).write_text(Path(RIG).read_text() + logs.logger_table())
    return cases


def log(text, encoding="utf-8"):
    Path("log.txt").write_bytes(text.encode(encoding))
    return "log.txt"


def levels():
    """Each point's mean readings, from the sheet that was written."""
    sheet = reader.read(Path("runs/out.csv"))
    columns = [sheet.texts(heading.split()[0]) for heading in logs.HEADINGS]
    values = np.array([[float(cell or "nan") for cell in column] for column in columns]).T
    labels = np.array(sheet.labels)
    return np.array([values[labels == label].mean(axis=0) for label in dict.fromkeys(labels)])


def are_the_plateaus(found):
    return found.shape == (2, 5) and (abs(found - logs.LEVELS) < logs.NOISE).all()


@pytest.mark.slow
def test_benchlink_gives_the_viscosities_that_it_was_made_from(bench):
    # CoolProp's nitrogen, from which the file was simulated
    found = bench.json(STEADY, "other/benchlink.csv", "--plot", "traces.png")
    assert found["date"] == "2026-05-04" and found["simulated"]
    sheet = reader.read(Path("runs/out.csv"))
    digest = hashlib.sha256(Path("other/benchlink.csv").read_bytes()).hexdigest()
    assert (sheet.text("log"), sheet.text("log_sha256")) == ("benchlink.csv", digest)
    assert "09:00:00" <= sheet.texts("start")[0].removeprefix("2026-05-04 ") < "09:01:00"
    reduced = bench.json("reduce runs/out.csv")
    assert [(p["T_K"], p["eta_Pa_s"]) for p in reduced["points"]] == [
        (near(298.15, 0.005), near(17.764e-6, rel=3e-4)),
        (near(318.15, 0.005), near(18.670e-6, rel=3e-4)),
    ]
    # The rig states no uncertainty of its barometer, and no zeros of its transducers.
    assert codes(reduced) == {"incomplete-budget", "assumed-exact"}
    assert Path("traces.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_log_of_a_pump_and_platinum_thermometers(cli):
    cli(
        "steady --rig modern-simulated --fluid R134a --phase liquid -o a.csv",
        "logs/r134a-simulated.csv",
    )
    points = cli.json("reduce a.csv")["points"]
    assert [point["T_K"] for point in points] == [near(T, 0.005) for T in (283.15, 293.15, 303.15)]
    for point in points:  # the log was simulated from CoolProp's model
        true = coolprop.library().PropsSI("V", "T", point["T_K"], "P", point["p_Pa"], "R134a")
        assert (point["eta_Pa_s"], point["flags"]) == (near(true, rel=3e-4), [])


def labview(mark=".", x=lambda seconds: f"{seconds:.6f}"):
    head = [
        "LabVIEW Measurement\t",
        "Date\t2026/05/04",
        "Time\t09:00:00.1010842323303222656",
        "***End_of_Header***\t",
        "\t",
        "Date" + "\t2026/05/04" * 5,
        "Time" + "\t09:00:00.1010842323303222656" * 5,
        "X_Dimension" + "\tTime" * 5,
        "X0" + "\t0.0000000000000000E+0" * 5,
        "Delta_X" + "\t10.000000" * 5,
        "***End_of_Header***\t",
        "\t".join(["X_Value", *logs.NAMES, "Comment"]),
    ]
    return "\r\n".join([*head, *logs.lines(VALUES, x, "\t"), ""]).replace(".", mark)


def toa5():
    head = [
        '"TOA5","Bench","CR1000X","1","CR1000X.Std.03.02","CPU:bench.CR1X","1","Fast"',
        ",".join(f'"{name}"' for name in ["TIMESTAMP", *logs.NAMES]),
        '"TS","Deg C","Deg C","Pa","Pa","mg/s"',
        '""' + ',"Smp"' * 5,
    ]
    return "\r\n".join([*head, *logs.lines(VALUES, '"%Y-%m-%d %H:%M:%S"'), ""])


HEADING, *ROWS = PLAIN.splitlines()
FORMS = {
    "ISO with a zone": logs.plain(VALUES, stamp="%Y-%m-%dT%H:%M:%S.%f+02:00"),
    "twelve hours": logs.plain(VALUES, stamp="%m/%d/%Y %I:%M:%S %p"),
    "a month's name": logs.plain(VALUES, stamp="%d %b %Y %H:%M:%S"),
    "a short year": logs.plain(VALUES, stamp="%m/%d/%y %H:%M:%S"),
    "minutes only": logs.plain(VALUES, stamp="%Y-%m-%d %H:%M"),
    "date and time apart": logs.plain(VALUES, "Date,Time", stamp="%Y-%m-%d,%H:%M:%S"),
    "an unknown heading": logs.plain(VALUES, "Czas"),
    "a date above": "Date:,2026-05-04\n\n" + logs.plain(VALUES, stamp="%H:%M:%S"),
    "minutes passed": "Start,2026-05-04 09:00\n"
    + logs.plain(VALUES, "Elapsed (min)", stamp=lambda seconds: f"{seconds / 60:.4f}"),
    "Unix time": logs.plain(VALUES, stamp=lambda seconds: str(1777885200 + seconds)),
    "spreadsheet days": logs.plain(VALUES, stamp=lambda seconds: str(46146.375 + seconds / 86400)),
    "decimal commas": logs.plain(VALUES, "Zeit", ";").replace(".", ","),
    "quoted decimal commas": "".join(
        '"' + line.replace(",", '";"').replace(".", ",").replace(";", ",") + '"\n'
        for line in PLAIN.splitlines()
    ),
    "newest first": "\n".join([HEADING, *ROWS[::-1], ""]),
    "the heading again": "\n".join([HEADING, *ROWS[:90], "", HEADING, *ROWS[90:], ""]),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "a table of channels above": "Channel,Integration time,Gain\n101,1,1\n102,1,1\n" + PLAIN,
    "no end to the last line": PLAIN.rstrip() + "00",
    "LabVIEW": labview(),
    "LabVIEW with commas": labview(","),
    "LabVIEW with no X": labview(x=lambda _: ""),
    "TOA5": toa5(),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_log_gives_the_same_points(bench, form):
    found = bench.json(STEADY, log(FORMS[form]))
    assert are_the_plateaus(levels()) and found["warnings"] == []
    assert found["date"] == "2026-05-04"
    assert "2026-05-04 09:29" < found["stretches"][0]["end"] < "2026-05-04 09:30:30"


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-8-sig", "cp1252"])
def test_encodings(bench, encoding):
    edit(RIG, "101 (C)", "Föhler", "102 (C)", "102 (°C)")
    bench(STEADY, log(PLAIN.replace("101 (C)", "Föhler (°C)").replace("(C)", "(°C)"), encoding))
    assert are_the_plateaus(levels())


def test_a_long_log_is_read_in_pieces_with_progress(monkeypatch):
    content, told = PLAIN.encode(), []
    whole = read_log(content, header.read(content, Logger()), [1, 3], Logger())
    monkeypatch.setattr("viscoreduce.datalog.log._PIECE", 3000)
    head = header.read(content, Logger())
    pieces = read_log(content, head, [1, 3], Logger(), progress=lambda *a: told.append(a))
    assert np.array_equal(whole.values, pieces.values) and whole.values.shape == (2, 360)
    assert np.array_equal(pieces.seconds, 9 * 3600 + 10 * np.arange(360))
    assert len(told) > 4 and told[-1] == (len(content), len(content))


@pytest.mark.parametrize(
    ("file", "shape", "first", "channel", "mean"),
    [  # the means of the cells that the files show
        ("with_comments.lvm", 9, "2020-08-07 09:47:02", "Pressão ABS.", 1.695239),
        ("TestLogger_Hourly_1.dat", 3, "2021-06-18 21:00:00", "BattV", 13.3),
    ],
)
def test_real_loggers_files(outside, file, shape, first, channel, mean):
    content = (outside / "loggers" / file).read_bytes()
    head = header.read(content, Logger())
    found = read_log(content, head, [head.place_of(channel)], Logger())
    assert (found.values.size, found.shown(0)) == (shape, first)
    assert found.values.mean() == near(mean, 1e-6) and api.is_log(content)


@pytest.mark.slow
def test_a_run_sheet_is_no_log(bench):
    bench(STEADY, log(PLAIN))
    sheets = [*Path("runs").glob("*.*"), *Path("calibration").glob("*.csv")]
    assert [path.name for path in sheets if api.is_log(path.read_bytes())] == []


def with_cells(channel, rows, text):
    cells = VALUES.astype(object)
    cells[rows, channel] = text
    return log(logs.plain(cells))


@pytest.mark.slow
@pytest.mark.parametrize("mark", ["9.9E+37", "-9.9E+37", "NAN", "OVLD", "-7999", "", "INF"])
def test_a_dead_channels_marks_are_not_averaged(bench, mark):
    found = bench.json(STEADY, with_cells(2, slice(50, 53), mark))
    assert are_the_plateaus(levels()) and codes(found) == {"dead-channel"}
    assert "lacks some readings" in Path("runs/out.csv").read_text()


def test_a_point_does_without_one_thermometer_but_not_without_a_drop(bench):
    bench(STEADY, with_cells(1, slice(None), "NAN"))
    assert len(bench.json("reduce runs/out.csv")["points"]) == 2
    assert "gave no reading" in Path("runs/out.csv").read_text()
    found = bench.json(STEADY, with_cells(2, slice(0, 180), "NAN"))
    assert len(found["stretches"]) == 1 and "left out" in found["warnings"][0]["message"]


def test_a_wild_reading_is_left_out_and_said(bench):
    found = bench.json(STEADY, with_cells(2, 60, "7091.5"))
    assert are_the_plateaus(levels()) and codes(found) == {"spikes"}


def test_a_frozen_channel_is_named(bench):
    found = bench.json(STEADY, with_cells(4, slice(100, None), "0.15001"))
    assert [(w["code"], w["points"]) for w in found["warnings"]] == [("frozen-channel", ["1", "2"])]
    assert bench.json(STEADY, with_cells(4, slice(None), "0.15"))["warnings"] == []  # a set flow
    assert bench.json(STEADY, log(logs.plain(np.round(VALUES + 0.005, 2))))["warnings"] == []


@pytest.mark.parametrize(("rows", "point"), [(slice(25, 180), "1"), (slice(290, 330), "2")])
def test_a_channel_that_freezes_partway_through_a_period_is_named(bench, rows, point):
    found = bench.json(STEADY, with_cells(2, rows, f"{VALUES[rows.start, 2]:.6g}"))
    assert [(w["code"], w["points"]) for w in found["warnings"]] == [("frozen-channel", [point])]


@pytest.mark.parametrize(("scatter", "warned"), [(0.5, {"noisy-channel"}), (0.05, set())])
def test_a_thermometer_that_is_steady_only_on_average_is_named(bench, scatter, warned):
    values = VALUES.copy()
    values[:, 0] += scatter * np.random.default_rng(2).standard_normal(len(values))
    assert codes(bench.json(STEADY, log(logs.plain(values)))) == warned


def test_a_period_without_flow_gives_no_point(bench):
    found = bench.json(STEADY, with_cells(slice(2, 5), slice(0, 180), "0"))
    assert len(found["stretches"]) == 1 and codes(found) == {"no-flow"}


@pytest.mark.parametrize("hours", [3, -1])
def test_no_period_spans_a_gap_or_a_clock_set_back(bench, hours):
    later = logs.lines(VALUES[90:180], start=logs.START + datetime.timedelta(hours=hours))
    assert (
        len(bench.json(STEADY, log("\n".join([HEADING, *ROWS[:90], *later, ""])))["stretches"]) == 2
    )


def test_the_order_of_day_and_month_is_never_guessed(bench):
    Path("lab.toml").write_text("")
    evening = {"stamp": "%d/%m/%Y %H:%M:%S", "start": logs.START.replace(hour=23, minute=30)}
    assert bench.json(STEADY, log(logs.plain(VALUES, **evening)))["date"] == "2026-05-04"
    one_day = log(logs.plain(VALUES, stamp=evening["stamp"]))
    assert "day or the month first" in bench.error(STEADY, one_day)
    edit(RIG, "[logger]", '[logger]\ndate_order = "DMY"')
    assert bench.json(STEADY, one_day)["date"] == "2026-05-04"


def test_a_log_with_no_date_needs_one(bench):
    undated = log(logs.plain(VALUES, "t [s]", stamp=str))
    assert "on what date" in bench.error(STEADY, undated)
    found = bench.json(STEADY, undated, "--set", "date=2026-05-04")
    assert found["stretches"][1]["end"].endswith("0 s") and bench("reduce runs/out.csv")


def test_clock_times_with_no_date_are_shown_as_the_log_has_them(bench):
    night = logs.plain(VALUES, stamp="%H:%M:%S", start=logs.START.replace(hour=23, minute=40))
    found = bench.json(STEADY, log(night), "--set", "date=2026-05-04")
    assert [one["end"][:4] for one in found["stretches"]] == ["00:0", "00:3"]


def test_the_rig_can_name_the_column_of_times_and_its_unit(bench):
    edit(RIG, "[logger]", '[logger]\ntime = "Czas [min]"')
    minutes = log(logs.plain(VALUES, "Czas", stamp=lambda seconds: f"{seconds / 60:.5f}"))
    found = bench.json(STEADY, minutes, "--set", "date=2026-05-04")
    assert float(found["stretches"][0]["end"].removesuffix(" s")) == near(1790, 30)


def test_channels_headed_as_columns_need_no_map(cases):
    cases(STEADY, log("\n".join([",".join(["Time", *logs.HEADINGS]), *ROWS, ""])))
    assert are_the_plateaus(levels())


def test_the_rig_can_change_the_limits(bench):
    drifting = log(logs.plain(VALUES[:180] + np.outer(np.linspace(0, 0.6, 180), [1, 0, 0, 0, 0])))
    assert '"101 (C)" (T_1): never within limits' in bench.error(STEADY, drifting)
    edit(RIG, "[logger]", '[logger]\ntemperature = "1 K"')
    assert len(bench.json(STEADY, drifting)["stretches"]) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("103 (Pa)", "103 (kPa)", 'no channel "103 (kPa)". Did you mean "103 (Pa)"?'),
        ("dp_long [Pa]", "dp_long [kPa]", "in Pa, but the rig says kPa"),
        ("dp_long [Pa]", "dp_lnog [Pa]", 'Did you mean "dp_long"?'),
        ("dp_short [Pa]", "dp_long [Pa]", "both give dp_long"),
        ("[logger]", "[logger]\nflow = 1", "Give it in per cent"),
        ("[logger]", '[logger]\nshortest = "2 h"', "too short for a steady period"),
    ],
)
def test_a_wrong_map_is_refused(bench, old, new, message):
    edit(RIG, old, new)
    assert message in " ".join(bench.error(STEADY, log(PLAIN)).split())
    assert not Path("runs/out.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("", "", "no table of readings"),
        (PLAIN.replace(".", ","), "", "more cells than there are headings"),
        (PLAIN + HEADING.replace("103", "106") + "\n", "", "channels or their units change here"),
        (PLAIN, "--set barometre=1", 'Did you mean "barometer"?'),
        (PLAIN, "--set T_1=300K", "T_1 is given twice"),
        (PLAIN, "--set operator", "barometer=1013 hPa"),
    ],
    ids=range(6),
)
def test_bad_input_is_explained(bench, text, more, message):
    assert message in " ".join(bench.error(f"{STEADY} {more}", log(text)).split())


@pytest.mark.parametrize(("channel", "unit"), [("103 (Pa)", "VDC"), ("105 (mg/s)", "mA")])
def test_a_unit_that_cannot_be_the_rigs_is_warned_of(bench, channel, unit):
    edit(RIG, channel, channel[:3])
    found = bench.json(STEADY, log(PLAIN.replace(channel, f"{channel[:3]} ({unit})")))
    assert codes(found) == {"log-unit"}
    assert unit in said(bench.json("reduce runs/out.csv"), "remarked")


def test_a_sheet_that_lacks_the_pressure_says_so(bench):
    assert codes(bench.json("steady --rig log --fluid N2", log(PLAIN))) == {"incomplete-sheet"}


def test_the_sheet_is_written_again_until_somebody_edits_it(bench):
    for _ in range(2):
        bench(STEADY, log(PLAIN))
    edit("runs/out.csv", "1013.25", "1009")
    assert "would replace readings" in bench.error(STEADY, "log.txt")
    bench(STEADY, "log.txt", "--force")
