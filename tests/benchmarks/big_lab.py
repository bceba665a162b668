"""A simulated lab of ten years, for the benchmarks. It grows from the released example."""

import datetime
import shutil
from pathlib import Path

from viscoreduce.api import records as api
from viscoreduce.api.reporting import ReportOptions
from viscoreduce.calibration.results import calibrate
from viscoreduce.lab import store
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState

SEED = Path(__file__).resolve().parent.parent / "fixtures/format-1/calibration"
FIRST_DAY, DAYS, TUBES = datetime.date(2016, 1, 4), 3650, 8
EVERY_RUN = "0002-thermocouples-1968"
"""A record that every run rests on, and that has a successor: the worst case for `impact`."""


def _day(number, total):
    return FIRST_DAY + datetime.timedelta(days=number * DAYS // total)


def _seed(name, *changes):
    text = (SEED / name).read_text(encoding="utf-8")
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        text = text.replace(old, new)
    return text


def _calibration_sheets(count):
    for number in range(count - 1):
        name, day = f"tube-{number % TUBES}", _day(number // TUBES * TUBES, count)
        changes = "capillary-9", name, "1968-01-01", f"{day}\nsimulated,yes", "0.4 mm", "0.5 mm"
        mass = f"{1.59 + number * 1e-6:.6f}"
        yield f"{name}-{day}", _seed("capillary-9.csv", *changes, "0.9936", mass)
    changes = "1968-01-01", f"{_day(1, 1)}\nsimulated,yes", "-1.38180", "-1.38280"
    yield "thermocouples-again", _seed("thermocouples-1968.csv", *changes)


def _run_sheet(number, total):
    emfs = ",".join(f"emf_{n} [mV]" for n in range(1, 10))
    rows = [
        f"{point},{f'{emf},' * 7}0.7896,0.7896,{long + step},{short + step / 2},0.17"
        for point, emf, long, short in [(1, 0.08, 8.50, 4.87), (2, 0.88, 9.50, 5.45)]
        for step in (number * 1e-6, 0.01, -0.01)
    ]
    return "\n".join(
        [
            f"rig,bench\nfluid,N2\ndate,{_day(number, total)}\nsimulated,yes\noperator,NAME",
            f"barometer,{990 + number / 25:.2f} hPa\n",
            f"point,{emfs},dp_long [cm],dp_short [cm],flow [cm3/s]",
            *rows,
        ]
    )


def build(folder, records=500, sheets=1000, reports=0):
    """The lab. `reports` of its records are reports; nearly all the rest are capillaries."""
    lab = Lab(Path(folder).resolve())
    shutil.copytree(SEED, lab.calibration)
    lab.runs.mkdir()
    rig = _seed("rig-1968.toml", "format = 1", "format = 1\nsimulated = true")
    for tube, bore in enumerate(["0.50072", "0.50084"]):
        typed = f'diameter = {{ value = "{bore} mm", limit = "0.025 %" }}'
        rig = rig.replace(typed, f'capillary = "tube-{tube}"')
    (lab.calibration / "bench.toml").write_text(rig, encoding="utf-8")
    in_force = LabState.of(lab).calibrations
    for name, text in _calibration_sheets(records - reports - 4):
        (path := lab.calibration / f"{name}.csv").write_text(text, encoding="utf-8")
        sheet = lab.read(path)
        found = calibrate(sheet, in_force)
        fields = {
            "instrument": found.instrument,
            "calibration": found,
            "sheet_sha256": sheet.sha256,
        }
        store.append(lab, "NAME", "", lambda _, fields=fields: fields)
    for number in range(sheets):
        (lab.runs / f"run-{number:04d}.csv").write_text(_run_sheet(number, sheets), "utf-8")
    for number in range(reports):
        runs = [lab.runs / f"run-{number * sheets // reports:04d}.csv"]
        api.issue(runs, lab.root, "NAME", "", "", "", "", ReportOptions())
    return lab
