"""The records in a folder that other people, and other programs, use too."""

import os
import shutil
import stat
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import RAW, codes, edit

from viscoreduce import files
from viscoreduce.api import records
from viscoreduce.lab import store
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError

RECORDS = Path("calibration/records")
NEWEST = RECORDS / "0004-burette-simulated.json"
ISSUE = "records issue calibration/capillary-9.csv --by NAME"
NOBODY = 65534
has_modes = pytest.mark.skipif(sys.platform == "win32", reason="needs the modes of POSIX")


@pytest.fixture
def shared(lab):
    """A lab that every account may write in, whose lock another has left read-only."""
    with tempfile.TemporaryDirectory() as folder:
        root = shutil.copytree(lab, Path(folder, "lab"))
        for path in root.parent, root, root / "calibration", root / RECORDS:
            path.chmod(0o777)
        records.withdraw(Lab(root), "capillary-9", "NAME", "broken")
        (root / "calibration/.records.lock").chmod(0o444)
        yield Lab(root)


@contextmanager
def bound_by_modes():
    """The superuser is not, so becomes nobody for a while."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@has_modes
def test_others_can_issue_under_a_lock_that_they_cannot_write(shared):
    with bound_by_modes(), ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: records.withdraw(shared, name, "OTHER", "old"), "124"))
    assert len(records.chain(shared).records) == 8


@has_modes
@pytest.mark.parametrize(
    ("path", "mode", "words"),
    [
        ("calibration/.records.lock", 0o000, "belongs to another user"),
        (RECORDS, 0o555, "must be allowed to write"),
        (NEWEST, 0o000, "cannot be read: Permission denied"),
    ],
)
def test_a_lack_of_rights_is_called_that(shared, path, mode, words):
    (shared.root / path).chmod(mode)
    with bound_by_modes(), pytest.raises(InputError, match=words):
        records.withdraw(shared, "1", "OTHER", "old")


@has_modes
def test_a_private_umask_locks_nobody_out(cli):
    shutil.rmtree(RECORDS)
    for path in Path("calibration").glob("*records.*"):
        path.unlink()
    Path("calibration").chmod(0o775)
    umask = os.umask(0o077)
    try:
        cli(ISSUE)
    finally:
        os.umask(umask)
    made = RECORDS, *RECORDS.iterdir(), *sorted(Path("calibration").glob("*records.*"))
    assert [stat.S_IMODE(path.stat().st_mode) for path in made] == [0o775, 0o644, 0o666, 0o644]


def test_a_held_lock_is_waited_for_only_so_long(cli, lab, monkeypatch):
    monkeypatch.setattr(files, "_LOCK_SECONDS", 0.1)
    with files.locked(lab / "calibration/.records.lock"), ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(records.withdraw, Lab(lab), "1", "OTHER", "old")
        assert "another person has been writing" in str(waiting.exception())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["{} - Copy", "Copy of {}", "{} (1)", "{}-copy", "{} (conflicted copy 2026-01-02)"]
)
def test_a_stray_copy_stops_nothing_and_is_named(cli, name):
    copy = shutil.copy(NEWEST, NEWEST.with_stem(name.format(NEWEST.stem)))
    assert "records-damaged" not in codes(cli.json("reduce", RAW))
    cli(ISSUE)
    verified = cli.json("records verify")
    assert (verified["whole"], verified["count"]) == (True, 5)
    assert f"{copy.name} is a copy of {NEWEST.stem}" in verified["warnings"][0]["message"]


def test_a_copy_never_stands_in_for_its_record(cli):
    copy = shutil.copy(NEWEST, RECORDS / "Copy.json")
    edit(copy, '"by": "example"', '"by": "other"')
    (RECORDS / "notes.json").write_text("[]")
    assert cli.json("records show 4")["by"] == "example"
    NEWEST.unlink()
    assert f"Name it {NEWEST.name}." in cli.error("records verify")


@pytest.mark.slow
def test_records_of_one_number_from_two_copies_are_both_named(cli, lab, tmp_path):
    other = shutil.copytree(lab, tmp_path / "other")
    cli("records withdraw 1 --why old --lab", other)
    cli(ISSUE)
    rival = shutil.copy(next((other / RECORDS).glob("0005-*")), RECORDS)
    error = cli.error("records verify")
    assert Path(rival).name in error and "0005-capillary-9.json" in error


def test_a_rename_is_tried_again_while_windows_holds_the_file(cli, monkeypatch):
    refusals, replace = [PermissionError(13, "in use")] * 2, os.replace

    def held(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    cli(ISSUE)
    assert not refusals and cli.json("records verify")["count"] == 5


def test_an_edit_shows_at_once_though_size_and_time_are_kept(lab):
    assert not records.verify(Lab(lab)).problems
    before, content = NEWEST.stat(), NEWEST.read_bytes()
    NEWEST.write_bytes(content.replace(b"102.412", b"102.413"))
    os.utime(NEWEST, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "has been edited" in records.verify(Lab(lab)).problems[0]
    NEWEST.write_bytes(content)
    assert not records.verify(Lab(lab)).problems


def test_a_newer_format_is_not_called_damage(cli, lab):
    edit(NEWEST, '"format": 1', '"format": 4')
    for command in "records verify", f"reduce {RAW}", ISSUE:
        outcome = cli(command, status=1)
        assert "newer format" in outcome.err and "damage" not in outcome.out + outcome.err
    assert store.read(Lab(lab)).newer
