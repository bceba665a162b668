"""Whole processes, timed side by side with their peers. Prints the tables of docs/performance.md.

The logger files are simulated. Peak memory is measured where the system reports it (not Windows).
"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median
from time import perf_counter
from urllib.request import ProxyHandler, build_opener

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from oversized import CASES  # noqa: E402
from support import AS_PUBLISHED, RAW  # noqa: E402

OURS = [sys.executable, "-m", "viscoreduce"]
ROUNDS = 3


def once(command, status=0):
    """Seconds, peak memory in MB, and the start of standard output."""
    with tempfile.TemporaryFile() as output:
        started, memory = perf_counter(), float("nan")
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        if hasattr(os, "wait4"):
            _, code, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(code)
            memory = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        if child.wait() != status:
            raise SystemExit(f"{command} ended with status {child.returncode}")
        seconds = perf_counter() - started
        output.seek(0)
        return seconds, memory, output.read(5000).decode(errors="replace")


def first_viscosity(output):
    return json.loads(re.search(r'"eta_Pa_s": ?([-+.\de]+)', output)[1])


def side_by_side(work, ours, peer=None):
    """Print a row of medians. The two take turns, and must give the same viscosity to 0.5 %."""
    commands = [[*OURS, *ours]] + ([[sys.executable, HERE / peer[0], *peer[1:]]] if peer else [])
    runs = list(zip(*([once(c) for c in commands] for _ in range(ROUNDS)), strict=True))
    times = [median(seconds for seconds, _, _ in own) for own in runs]
    against = "– | –"
    if peer:
        a, b = (first_viscosity(own[0][2]) for own in runs)
        if abs(a / b - 1) > 0.005:
            raise SystemExit(f"{work}: {a} and the peer's {b} differ")
        against = f"{times[1]:.2f} | {times[1] / times[0]:.1f}"
    memory = max(memory for _, memory, _ in runs[0])
    print(f"| {work} | {times[0]:.2f} | {against} | {memory:.0f} |", flush=True)


def logger_file(rows):
    path = f"runs/{rows}.csv"
    options = ["--rig", "rig-1968", "--T", "240..324 K", "--flow", "0.17 cm3/s", "--seed", "1"]
    once([*OURS, "simulate", "N2", *options, "--points", str(rows), "-o", path])
    return path


def workbench(sheet):
    command, opener = (
        [*OURS, "serve", "--port", "0", "--no-browser"],
        build_opener(ProxyHandler({})),
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, times = re.search(r"http\S+", server.stdout.readline())[0], []
            for _ in range(1 + ROUNDS):
                started = perf_counter()
                opener.open(f"{address}run?sheet={sheet}").read()
                times.append(perf_counter() - started)
        finally:
            server.terminate()
    print(f"| The workbench's page of a 20-point run, warm | {median(times[1:]):.2f} | – | – | – |")


def main():
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print(
        "| Work | viscoreduce [s] | Peer [s] | Times faster | Memory [MB] |\n|---|--:|--:|--:|--:|"
    )
    for work, sheet in ("One raw row", RAW), ("20,000 raw rows", logger_file(20_000)):
        side_by_side(work, ["reduce", sheet, "--json"], ["peer_gtc.py", sheet])
    side_by_side("200,000 raw rows", ["reduce", logger_file(200_000), "--json"])
    trials = ["budget", AS_PUBLISHED, "--json", "--seed", "1", "--monte-carlo"]
    side_by_side("10⁶ Monte Carlo trials", [*trials, "1000000"], ["peer_suncal.py"])
    side_by_side("10⁷ Monte Carlo trials", [*trials, "10000000"])
    side_by_side("`--help`", ["--help"])
    workbench(logger_file(20))
    refusals = {name: once([*OURS, *make()], 1)[0] for name, (make, _) in CASES.items()}
    slowest = max(refusals, key=refusals.get)
    print(
        f"| The slowest refusal beyond a limit ({slowest}) | {refusals[slowest]:.2f} | – | – | – |"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        once([*OURS, "init", ".", "--example"])
        main()
