"""A lab through git, a kill, a guessed encoding and a crafted record."""

import lzma
import os
import shutil
import subprocess
import sys
from base64 import b64encode
from pathlib import Path

import pytest
from support import NITROGEN, ROOT

from viscoreduce import InputError, files
from viscoreduce.documents import stored
from viscoreduce.lab import folder


@pytest.mark.slow
def test_a_new_lab_has_no_empty_folder_for_git_to_drop(cli, tmp_path):
    cli("init", tmp_path / "new")
    assert all(any(path.iterdir()) for path in (tmp_path / "new").iterdir() if path.is_dir())
    assert folder.search(tmp_path / "new/x.csv").sheets_in(tmp_path / "new/runs") == []


def test_a_clone_of_an_older_lab_with_no_runs_is_still_a_lab(tmp_path, monkeypatch):
    (tmp_path / "calibration").mkdir()
    monkeypatch.chdir(tmp_path)
    assert folder.search() is None
    (tmp_path / "lab.toml").write_text('name = ""', encoding="utf-8")
    assert folder.search().root == tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        f"reduce {NITROGEN}",
        f"report {NITROGEN} -o r.html",
        "report capillary-9 -o c.html",
        "records issue calibration/capillary-9.csv --by NAME",
    ],
)
def test_a_guessed_encoding_of_lab_toml_is_warned_of(cli, command):
    Path("lab.toml").write_text('name = "Лаборатория"', encoding="utf-8")
    assert "code-page" not in cli(command).err
    shutil.copy(ROOT / "tests/records/cases/lab-cp1251.toml", "lab.toml")
    assert "lab.toml: the file is not UTF-8" in cli(command).err


@pytest.mark.slow
@pytest.mark.parametrize(("step", "left"), [("fsync", []), ("link", []), ("unlink", [b"rows"])])
def test_a_kill_leaves_a_new_file_whole_or_absent(tmp_path, step, left):
    script = (
        "import os, pathlib, sys; from viscoreduce import files;"
        f"os.{step} = lambda *_, **__: os._exit(9);"
        "files.write_new(pathlib.Path(sys.argv[1]), b'rows')"
    )
    killed = subprocess.run([sys.executable, "-c", script, tmp_path / "a.csv"], check=False)
    assert killed.returncode == 9
    assert [path.read_bytes() for path in tmp_path.glob("[!.]*")] == left


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_new_file_replaces_only_an_empty_one(tmp_path, monkeypatch, hard_links):
    def refuse(*_):
        raise PermissionError

    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "Café.csv").touch()
    files.write_new(tmp_path / "Café.csv", b"first")
    for name in "Café.csv", "CAFÉ.CSV", "Cafe\u0301.csv":
        with pytest.raises(InputError, match="exists"):
            files.write_new(tmp_path / name, b"second")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"first"]


def test_the_pages_of_a_record_are_unpacked_only_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(stored, "_LARGEST", 1000)
    assert stored.unpack(stored.pack({"a": "x" * 900})) == {"a": "x" * 900}
    with pytest.raises(InputError, match="too large for one record"):
        stored.pack({"a": "x" * 1000})
    for content in b"{}" + b" " * 10**6, b"[1]", b"[" * 999:
        with pytest.raises(InputError, match="damaged or too large"):
            stored.unpack(b64encode(lzma.compress(content, preset=0)).decode())
