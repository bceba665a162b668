"""Renames on a shared drive, and what killed writers leave."""

import os
import stat
from pathlib import Path, PureWindowsPath

import pytest

from viscoreduce import InputError, files


def hold(monkeypatch, refusals):
    """As Windows does while another program has the file open."""
    rename, left = Path.replace, iter(range(refusals))

    def replace(source, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)


def test_an_error_names_its_file_with_slashes_on_windows_too():
    assert (
        str(InputError("it is empty.", PureWindowsPath(r"runs\a.csv")))
        == "runs/a.csv: it is empty."
    )


def test_a_rename_is_tried_again(tmp_path, monkeypatch):
    hold(monkeypatch, 3)
    files.write_atomically(tmp_path / "a", b"new")
    assert (tmp_path / "a").read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_whole(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    hold(monkeypatch, 100)
    with pytest.raises(InputError, match="open in another program"):
        files.write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
def test_the_file_is_synced_and_then_its_folder(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(stat.S_ISDIR(os.fstat(fd).st_mode)))
    files.write_atomically(tmp_path / "a", b"new")
    assert synced == [False, True]


def test_only_our_stale_temporaries_are_swept(tmp_path):
    stale, fresh = (files.stage(tmp_path / "a", b"") for _ in range(2))
    (theirs := tmp_path / ".notes.tmp").touch()
    for path in stale, theirs:
        os.utime(path, (0, 0))
    files.sweep(tmp_path)
    assert set(tmp_path.iterdir()) == {fresh, theirs}
    files.sweep(tmp_path, 0)
    assert set(tmp_path.iterdir()) == {theirs}
