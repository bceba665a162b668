"""Writing a form into a rig's file, with the standard library's TOML reader as the judge."""

import random
import re
import tomllib

import pytest
from support import ROOT

from viscoreduce.api.workbench import rig_form

ODD = b"""\
tubes = { long = { length = "5 cm" }, upstream = "long" }  # inline
temperature.reading = { limit = "0.1 K" }  # dotted
[transducers.long]  # before its parent
reading = { u = "1 Pa" }
[barometer.reading]
limit = "1 hPa"  # an entry as a table
[transducers]
reading = { u = "2 Pa" }  # no newline follows"""
FILES = [
    *((ROOT / "viscoreduce/reports/templates").glob("*.toml")),
    *((ROOT / "calibration").glob("*.toml")),
]
TYPED = {
    "value": {"": "7 cm", ":size": "0.1 %", ":as": "u"},
    "error": {":size": "3 Pa", ":as": "U", ":k": "2"},
    "pair": {"": "1 cm", ":1": "2 cm"},
    "mapping": {":key0": 'a "b" # c', ":value0": "T [K]"},
    "calibrations": {":key0": "1", ":value0": "prt"},
    "sensors": {"": "1, 2"},
    "flag": {"": "yes"},
}


@pytest.mark.slow
@pytest.mark.parametrize("content", [ODD, *(path.read_bytes() for path in FILES)], ids=len)
def test_what_is_typed_is_read_back_and_nothing_else_changes(content):
    chance, entries = random.Random(1), list(rig_form.entries())
    before = rig_form.texts(tomllib.loads(content.decode()))
    for _ in range(15):
        typed, wanted = {}, dict(before)
        stated = [pair for pair in entries if any(f.partition(":")[0] == pair[0] for f in before)]
        for name, entry in chance.sample(entries, 8) + chance.sample(stated, 4):
            own = [field for field in before | typed if field.partition(":")[0] == name]
            new = TYPED.get(entry.shape, {"": "text # not a comment"})
            if entry.shape != "flag" and chance.random() < 0.5:
                new = {}
            typed |= dict.fromkeys(own, "") | {name + part: text for part, text in new.items()}
        wanted = {field: text for field, text in (wanted | typed).items() if text}
        written = rig_form.edited(content, "rig.toml", typed).decode()
        assert rig_form.texts(tomllib.loads(written)) == wanted
        assert all(comment in written for comment in re.findall("  # .*", content.decode()))
