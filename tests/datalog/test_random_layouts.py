"""One simulated log, written in random layouts, time formats and units, now and then damaged.

It must give the same points, or a message that names the line or the key that settles it.
"""

import datetime
import random
import re

import made_up_logs as logs
import numpy as np
import pytest
from support import ROOT

from viscoreduce.api import logs as api
from viscoreduce.lab import folder
from viscoreduce.messages import InputError
from viscoreduce.reduction import rig as rigs

VALUES = logs.readings(240, 120)
START = datetime.datetime(2026, 5, 4, 9, 40)
NAMES = ["Bath", "Cell", "Long", "Short", "Meter"]
COLUMNS = [heading.split()[0] for heading in logs.HEADINGS]
UNITS = [  # for each channel: the unit, its size in the unit of VALUES, and its zero
    *[[("°C", 1, 0), ("K", 1, 273.15), ("degF", 5 / 9, 32)]] * 2,
    *[[("Pa", 1, 0), ("mbar", 100, 0), ("kPa", 1000, 0)]] * 2,
    [("mg/s", 1, 0), ("g/min", 1000 / 60, 0)],
]
TIMES = [  # the heading, the format that writes the time, and the time_format that reads it
    *(("Time", form, form) for form in [
        "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p",
        "%y.%m.%d %H:%M:%S", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S", "%Y-%m-%d %H.%M.%S", "%H:%M:%S",
    ]),
    ("Time", "%Y-%m-%d %H:%M:%S CEST", "%Y-%m-%d %H:%M:%S %Z"),
    ("", "%Y/%m/%d %H:%M:%S", "%Y/%m/%d %H:%M:%S"),
    ("Time", "%M:%S", "mm:ss"),
    ("Elapsed (mm:ss)", lambda s: f"{s // 60:02}:{s % 60:02}", "mm:ss"),
    ("Elapsed", lambda s: f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}", "hh:mm:ss"),
    ("Time", str, "s"),
    ("t [s]", str, "s"),
    ("TimeMs", lambda s: str(1000 * s), "ms"),
    ("Counter", lambda s: str(1000 * s), "ms"),
    ("", lambda s: str(1777887600 + s), "s"),
]  # fmt: skip
PREAMBLE = [["Model", "DL-7"], ["Time Zone", "60"], ["# simulated"], [], ["Interval", "10", "s"]]
DAMAGE = {
    "extra cell": lambda cells, time: [*cells[: time + 1], "12", *cells[time + 1 :]],
    "lost cell": lambda cells, time: cells[: time + 1] + cells[time + 2 :],
    "cut short": lambda cells, time: cells[: time + 2],
    "no time": lambda cells, time: [*cells[:time], "??", *cells[time + 1 :]],
    "words": lambda cells, time: ["*** buffer 1 full", "1"],
    "typing error": lambda cells, time: [*cells[: time + 1], "2S.o", *cells[time + 2 :]],
}


def write(rng):
    """The log, the rig's [logger] table, the units' scales, and the damaged line, if any."""
    delimiter, placing = rng.choice(",;\t|"), rng.choice(["()", "bare", "row", "column", "cell"])
    is_quoted, chosen = rng.random() < 0.3, [rng.choice(units) for units in UNITS]
    decimal = rng.choice(".,") if delimiter != "," or is_quoted else "."
    time_name, stamp, time_format = rng.choice(TIMES)
    before, after = rng.choice([[], ["Scan"]]) if time_name else [], rng.choice([[], ["Note"]])

    def line(number, time, cells):
        return [*(str(number) for _ in before), time, *cells, *("" for _ in after)]

    heading, unit_row, positions = [*before, time_name], ["" for _ in [*before, ""]], []
    for name, (unit, _, _) in zip(NAMES, chosen, strict=True):
        positions.append(len(heading) + 1)
        forms = {"()": [f"{name} ({unit})"], "bare": [f"{name} {unit}"], "column": [name, "Unit"]}
        heading += forms.get(placing, [name])
        unit_row.append(unit)
    above = rng.sample(PREAMBLE, rng.randrange(len(PREAMBLE)))
    rows = [*above, heading + after, *([unit_row] if placing == "row" else [])]
    first = len(rows)
    for number, values in enumerate(VALUES):
        cells = []
        for value, (unit, size, zero) in zip(values, chosen, strict=True):
            text = f"{value / size + zero:.8g}".replace(".", decimal)
            cells += {"column": [text, unit], "cell": [f"{text} {unit}"]}.get(placing, [text])
        when = START + datetime.timedelta(seconds=10 * number)
        rows.append(
            line(number, stamp(10 * number) if callable(stamp) else when.strftime(stamp), cells)
        )
    damaged = rng.choice([None, first, first + 1, first + 60, first + 200])
    if damaged:
        rows[damaged] = rng.choice(list(DAMAGE.values()))(rows[damaged], len(before))
    mark, end = '"' if is_quoted else "", rng.choice(["\n", "\r\n"])
    text = "".join(delimiter.join(f"{mark}{cell}{mark}" for cell in row) + end for row in rows)
    keys, names = {}, [heading[position - 1] for position in positions]
    if is_stated := rng.random() < 0.5:
        keys = {"heading_line": len(above) + 1, "first_line": first + 1}
        keys |= {"time": f"#{len(before) + 1}", "time_format": time_format}
        names = [f"#{position}" for position in positions]
    pairs = zip(names, COLUMNS, chosen, strict=True)
    table = [f"{key} = {value!r}" for key, value in keys.items()] + ["[logger.channels]"]
    table += [f'"{name}" = "{column} [{unit}]"' for name, column, (unit, _, _) in pairs]
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return content, "\n".join(["[logger]", *table]), chosen, damaged and damaged + 1, is_stated


def check(seed):
    """Whether the log was read, rather than refused."""
    content, table, chosen, damaged, is_stated = write(random.Random(seed))
    home = ROOT / "tests/datalog/cases"
    rig = (home / "calibration/recorder.toml").read_text().partition("[logger]")[0] + table
    file, settings = rigs.parse(rig.encode(), "rig.toml"), {"date": "2026-05-04"}
    try:
        run = api.steady(content, "log", folder.search(ROOT), file, "N2", settings=settings)
    except InputError as error:
        assert not is_stated, error
        assert re.search("time_format|date_order|heading_line", error.cause), error
        return False
    _, sizes, zeros = map(np.array, zip(*chosen, strict=True))
    levels = (np.array([period.levels for period in run.periods]) - zeros) * sizes
    assert levels.shape == (2, 5) and (abs(levels - logs.LEVELS) < logs.NOISE).all()
    skipped = sum(map(len, run.log.skipped.values()))
    assert run.log.interval == 10 and len(run.log.lines) + skipped == len(VALUES)
    messages = [notice.message for notice in run.warnings if notice.code != "incomplete-sheet"]
    was_used = any(damaged in run.log.lines[period.rows] for period in run.periods)
    if damaged and (was_used or damaged not in run.log.lines):
        assert len(messages) == 1 and re.search(rf"line {damaged}\b", messages[0]), messages
    else:
        assert not messages
    return True


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_the_same_points_or_a_message_that_names_the_line_or_the_key(seed):
    check(seed)


@pytest.mark.slow
def test_most_of_many_more_layouts_are_read():
    assert sum(map(check, range(60, 360))) > 210
