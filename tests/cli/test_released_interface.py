"""A program written against any release keeps working."""

import json

import pytest
import released_interface


@pytest.mark.slow
def test_nothing_of_a_released_interface_is_lost(tmp_path, monkeypatch):
    monkeypatch.chdir(released_interface.make_lab(tmp_path / "lab"))
    now = released_interface.survey()
    for version in "0.1", "0.2":
        then = json.loads((released_interface.FIXTURES / f"interface-{version}.json").read_text())
        lost = {part: sorted(set(facts) - now[part]) for part, facts in then.items()}
        assert {part: facts for part, facts in lost.items() if facts} == {}, version
