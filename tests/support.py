"""Running the command, and writing sheets for it. Whatever is not the thesis's is made up."""

import csv
import io
import json
import shlex
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from viscoreduce.cli import main

ROOT = Path(__file__).parent.parent
RAW, AS_PUBLISHED = "runs/r22-1968.csv", "runs/r22-1968-as-published.csv"
NITROGEN, RIG = "runs/nitrogen-simulated.csv", "calibration/rig-1968.toml"

# Nitrogen at room temperature on the example's rig, which raises no warning.
KEYS = {"rig": "rig-1968", "fluid": "N2", "date": "2026-03-02", "simulated": "yes"}
ROW = {
    "point": "1",
    "T [degC]": "20",
    "T_flowmeter [degC]": "20",
    "T_manometer [degC]": "20",
    "dp_long [cm]": "9.430",
    "dp_short [cm]": "5.390",
    "flow [cm3/s]": "0.1700",
    "barometer [hPa]": "1005",
}


def near(expected, within=None, rel=None):
    """`pytest.approx` without its default tolerances, which pass any small SI number."""
    return pytest.approx(expected, abs=within or 0, rel=rel or 0)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Command:
    """`viscoreduce`, in this process. A traceback fails the test."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, line, *more, status=0):
        with pytest.raises(SystemExit) as stop:
            main([*shlex.split(line), *map(str, more)])
        outcome = Outcome(stop.value.code, *self.capsys.readouterr())
        assert status in (None, outcome.status), outcome.err
        return outcome

    def json(self, line, *more, status=0):
        return self(line, *more, "--json", status=status).json

    def point(self, line, *more):
        (point,) = self.json(line, *more)["points"]
        return point

    def error(self, line, *more):
        return self(line, *more, status=1).err


def process(*arguments, **options):
    """`viscoreduce`, as a process of its own."""
    command = [sys.executable, "-m", "viscoreduce", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=120, **options)


def edit(path, *pairs):
    """Replace each old text, which must be there, with its new one."""
    text = Path(path).read_text(encoding="utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path(path).write_text(text, encoding="utf-8")
    return path


def write_sheet(path, keys, rows=()):
    with Path(path).open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerows([*keys.items(), []])
        writer.writerows([*map(list, rows[:1]), *(row.values() for row in rows)])
    return path


def run_sheet(*changes, path="runs/run.csv", **keys):
    """A row for each of `changes` to ROW. A column or key that is set to None is left out."""

    def kept(cells):
        return {name: value for name, value in cells.items() if value is not None}

    rows = [kept(ROW | change) for change in changes or [{}]]
    return write_sheet(path, kept(KEYS | keys), rows)


def points_file(path, temperatures, viscosities, columns=None, **keys):
    table = {"T [K]": temperatures, "eta [Pa s]": viscosities, **(columns or {})}
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return write_sheet(path, {"fluid": "N2", "simulated": "yes"} | keys, rows)


def capillary_sheet(path, instrument, date, mass="1.6000 g", **keys):
    """A uniform tube of 60 cm."""
    keys = {
        "kind": "capillary", "instrument": instrument, "date": date, "simulated": "yes",
        "thread_mass": mass, "thread_mass_limit": "0.001 g", "thread_length": "60 cm",
        "thread_length_limit": "0.002 cm", "thread_temperature": "20 degC",
        "pellet_length_limit": "0.002 cm",
    } | keys  # fmt: skip
    return write_sheet(path, keys, [{"position [cm]": x, "length [cm]": 3} for x in (2, 30, 58)])


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def said(result, code):
    """The message of the one warning that has this code."""
    (message,) = (warning["message"] for warning in result["warnings"] if warning["code"] == code)
    return message


def told(sheet):
    return {notice.code: notice.message for notice in sheet.notices}


def pages(pdf):
    """The words on each page of a PDF, which is given by its path or as bytes."""
    from pypdf import PdfReader  # here, so that the benchmarks that import this module stay small

    reader = PdfReader(io.BytesIO(pdf) if isinstance(pdf, bytes) else pdf)
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def link(path, target):
    """Make a symbolic link, or skip the test. Wine reports success, but makes none."""
    with suppress(OSError):
        path.symlink_to(target, target.is_dir())
    if not path.is_symlink():
        pytest.skip("this account cannot make links")
