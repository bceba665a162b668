"""`steady` on simulated logs of 10⁶ rows, against `pandas.read_csv` of the same file."""

import re
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

import made_up_logs as logs  # noqa: E402
from speed import OURS, ROUNDS, once  # noqa: E402

ROWS, PLATEAU = 1_000_000, 2000


def write(path, heading, stamp, cells, encoding):
    """Row by row, so that this process stays small: a child's peak memory includes its parent's."""
    with Path(path).open("w", encoding=encoding, newline="\r\n") as stream:
        stream.write(f"{heading}\n")
        for number, line in enumerate(logs.lines(logs.readings(ROWS, PLATEAU), stamp, step=1), 1):
            stream.write(f"{cells(number, *line.split(','))}\n")
    return path, encoding


def benchlink(number, time, *cells):
    return ",".join([str(number), time, *(f"{cell},0" for cell in cells)])


def main():
    alarms = ",".join(f"{name},Alarm {name[:3]}" for name in logs.NAMES)
    plain = ",".join(["Time", *logs.NAMES]), "%Y-%m-%d %H:%M:%S", lambda _, *row: ",".join(row)
    files = {
        "CSV, 6 columns": write("plain.csv", *plain, "utf-8"),
        "BenchLink, UTF-16, 12 columns": write(
            "benchlink.csv", f"Scan,Time,{alarms}", "%m/%d/%Y %H:%M:%S:120", benchlink, "utf-16"
        ),
    }
    print("| Log of 10⁶ rows | `steady` [s] | `read_csv` [s] | Ratio | Memory [MB] |")
    print("|---|--:|--:|--:|--:|")
    for name, (path, encoding) in files.items():
        ours = [*OURS, "steady", path, "--rig", "log", "--fluid", "N2", "-o", "runs/long.csv"]
        peer = [sys.executable, "-c", f"import pandas; pandas.read_csv({path!r}, {encoding=})"]
        runs = [(once(ours), once(peer)) for _ in range(ROUNDS)]
        if int(re.search(r"as (\d+) points", runs[0][0][2])[1]) != ROWS // PLATEAU:
            raise SystemExit(f"{name}: the periods are not the plateaus")
        a, b = (median(pair[side][0] for pair in runs) for side in (0, 1))
        memory = max(pair[0][1] for pair in runs)
        print(f"| {name} | {a:.2f} | {b:.2f} | {a / b:.1f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(HERE.parent / "cases", ".", dirs_exist_ok=True)
        with Path("calibration/log.toml").open("a") as rig:
            rig.write(logs.logger_table())
        main()
