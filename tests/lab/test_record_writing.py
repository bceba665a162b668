"""Issuing under contention, kills and a full disk, with real processes."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import RAW, capillary_sheet, process

ISSUE = ["records", "issue", "calibration/capillary-9.csv", "--by", "example"]
REPORT = ["records", "issue", RAW, "--by", "example"]

KILLED_AT_A_WRITE = """
import os, signal, sys
from viscoreduce.cli import main

left = int(sys.argv[1])

def hook(event, arguments):
    global left
    if event in ("open", "os.rename", "os.remove") and str(arguments[0]).endswith(".tmp"):
        left -= 1
        if left == 0:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

sys.addaudithook(hook)
main(sys.argv[2:])
"""


@pytest.mark.slow
def test_people_who_issue_at_once_all_succeed(cli):
    sheets = [capillary_sheet(f"{n}.csv", f"tube-{n}", "2026-01-01") for n in range(4)]
    sheets += [RAW, RAW]
    with ThreadPoolExecutor(6) as pool:
        done = list(pool.map(lambda s: process("records", "issue", s, "--by", "example"), sheets))
    assert [one.returncode for one in done] == [0] * 6
    assert cli.json("records verify")["count"] == 10


@pytest.mark.slow
def test_of_two_amendments_at_once_only_one_is_issued(cli):
    cli("", *REPORT)
    with ThreadPoolExecutor(2) as pool:
        done = list(pool.map(lambda why: process(*REPORT, "--replaces", 5, "--why", why), "ab"))
    (refused,) = [one for one in done if one.returncode]
    assert b"is already replaced" in refused.stderr
    assert cli.json("records verify")["count"] == 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "step"), [*((ISSUE, n) for n in range(1, 8)), (REPORT, 5), (REPORT, 6)]
)
def test_a_kill_leaves_the_old_state_or_the_new(cli, lab, command, step):
    """Three files are written, and then renamed; the second rename brings the record."""
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_A_WRITE, str(step), *command])
    assert killed.returncode not in (0, 1, 2)
    count = cli.json("records verify")["count"]
    assert count == (4 if step <= 5 else 5)
    cli("", *command)
    assert cli.json("records verify")["count"] == count + 1
    assert not list(lab.rglob("*.tmp"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "room"), [(ISSUE, 0), (ISSUE, 100), (ISSUE, 5000), (REPORT, 5000)]
)
def test_a_full_disk_changes_nothing(cli, lab, command, room):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")

    def files():
        return {p: p.read_bytes() for p in lab.rglob("*") if p.is_file() and p.suffix != ".lock"}

    before = files()
    done = process(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert done.returncode == 1 and b"nothing has changed" in done.stderr
    assert files() == before
    assert cli.json("records verify")["whole"]
