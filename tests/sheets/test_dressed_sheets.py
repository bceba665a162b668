"""A clean sheet, dressed in people's habits at random, gives the same result or names the cell."""

import csv
import random
from datetime import time
from pathlib import Path

import pytest
from books import KINDS, Cell, dressed, struck, write
from support import KEYS, near

HEAD = ["point", "T_1 [degC]", "T_2 [degC]", "dp_long [cm]", "dp_short [cm]", "volume [cm3]"]
HEAD += ["time [s]", "barometer [hPa]"]
TIME = HEAD.index("time [s]")
TOP = [*map(list, KEYS.items()), ["T_flowmeter", "20 degC"], ["T_manometer", "20 degC"], []]
WIDE = {code: code + 0xFEE0 for code in map(ord, "0123456789.")}


def clean_rows(rng):
    return [
        [
            label,
            celsius,
            rng.choice([celsius + 0.1, None]),
            9.43,
            5.39,
            34,
            rng.randint(199, 202),
            1005,
        ]
        for label, celsius in (("A", 20), ("B", 25), ("C", 30))
        for _ in range(rng.randint(1, 3))
    ]


class Dresser:
    """Each habit changes `head` and `rows`. They are applied in the order in which they stand."""

    def __init__(self, rng, rows, is_book):
        self.rng, self.is_book = rng, is_book
        self.head, self.rows, self.groups = list(HEAD), [list(row) for row in rows], []
        self.refused = None  # the one row that may be

    def sometimes(self):
        return [row for row in self.rows if self.rng.random() < 0.5]

    def spoilt_rows(self):
        self.head.append("Exclude")
        for row in self.rows:
            row.append(self.rng.choice([None, "no", 0]))
        place = self.rng.randrange(len(self.rows))
        spoilt = [*self.rows[place][:TIME], 331, 1005, None]
        is_struck = self.is_book and self.rng.random() < 0.7
        self.rows.insert(place, struck(spoilt) if is_struck else [*spoilt[:-1], "bubble"])

    def written_once(self):
        for column in 0, *self.rng.sample([1, 3, 5, 7], 2):
            mark = self.rng.choice(
                ['"', "〃", "''", *[None] * (not column), *["merge"] * 3 * self.is_book]
            )
            first = self.rows[0]
            for row in self.rows[1:]:
                if dressed(row[column]).value != dressed(first[column]).value:
                    first = row
                elif mark == "merge":
                    first[column] = dressed(first[column], down=dressed(first[column]).down + 1)
                    row[column] = None
                else:
                    row[column] = dressed(row[column], value=mark)

    def dead_marks(self):
        for row in self.rows:
            row[2] = row[2] or self.rng.choice(["-", "NAN", -9.9e37, "OVLD"])

    def stopwatch(self):
        for row in self.sometimes():
            if isinstance(row[TIME], int):
                m, s = divmod(row[TIME], 60)
                forms = [
                    Cell(time(m, s), "h:mm", f"{m}:{s:02}"),
                    Cell(time(0, m, s), "mm:ss", f"{m}:{s}"),
                ]
                row[TIME] = self.rng.choice([f"{m}:{s:02}", *forms * self.is_book])

    def hours_for_minutes(self):
        row = self.rng.choice(self.rows)
        if self.is_book and isinstance(row[TIME], int) and "bubble" not in row:
            row[TIME], self.refused = Cell(time(3, 20), "hh:mm:ss", "03:20:00"), row

    def full_width(self):
        for row in self.sometimes():
            row[4] = str(row[4]).translate(WIDE) if isinstance(row[4], float) else row[4]

    def clock(self):
        self.head[TIME] = self.rng.choice(["duration [s]", "t (s)", "time [s]"])
        self.head.append("Time")
        for minute, row in enumerate(self.rows, 10):
            row.append(
                Cell(time(9, minute), "h:mm", f"9:{minute}") if self.is_book else f"09:{minute}"
            )

    def remarks(self):
        self.head.append(self.rng.choice(["remark", "Remarks"]))
        for row in self.rows:
            row.append(self.rng.choice([None, "new soap", "2nd try"]))

    def group_headings(self):
        names = self.rng.choice(
            [("Temperature", "Pressure", "Flow"), ("Cell", "Manometer", "Burette")]
        )
        self.groups = [[None, *(c for name in names for c in (Cell(name, across=2), None))]]

    HABITS = (
        spoilt_rows, written_once, dead_marks, stopwatch, hours_for_minutes, full_width, clock,
        remarks, group_headings,
    )  # fmt: skip


def save(path, rows, hidden=()):
    if not path.endswith("csv"):
        return write(path, rows, hidden)
    with Path(path).open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([dressed(cell).value for cell in row] for row in rows)
    return path


def figures(result):
    keys = "repeats", "T_K", "eta_Pa_s"
    return {point["point"]: [point[key] for key in keys] for point in result["points"]}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", *KINDS])
def test_habits_do_not_change_the_result(cli, kind):
    for seed in range(25):
        rng = random.Random(f"{kind} {seed}")
        rows = clean_rows(rng)
        clean = figures(cli.json("reduce", save("clean.csv", [*TOP, HEAD, *rows])))
        sheet = Dresser(rng, rows, kind != "csv")
        for habit in Dresser.HABITS:
            if rng.random() < 0.5:
                habit(sheet)
        grid = [*TOP, *sheet.groups, sheet.head, *sheet.rows]
        hidden = [rng.randint(1, len(grid))]
        outcome = cli("reduce --json", save(f"dressed.{kind}", grid, hidden), status=None)
        if sheet.refused:
            number = next(n for n, row in enumerate(grid, 1) if row is sheet.refused)
            assert outcome.status == 1 and f"row {number}, time: " in outcome.err, seed
        else:
            assert figures(outcome.json) == {p: near(x, rel=1e-12) for p, x in clean.items()}, seed
