"""A program written against version 0.1.0 keeps working."""

import json

import first_release
import pytest

from viscoreduce import cli


@pytest.mark.slow
def test_nothing_of_the_first_releases_interface_is_lost(tmp_path, monkeypatch):
    monkeypatch.chdir(first_release.make_lab(tmp_path / "lab"))
    then = json.loads((first_release.FIXTURES / "interface-0.1.json").read_text())
    now = first_release.survey(cli.application())
    lost = {part: sorted(set(facts) - now[part]) for part, facts in then.items()}
    assert {part: facts for part, facts in lost.items() if facts} == {}
