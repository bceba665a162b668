"""An issued calibration that a rig ignores. The lab and all its readings are simulated."""

import shutil
from pathlib import Path

import pytest
from support import NITROGEN, RAW, ROOT, Command, edit, write_sheet

pytestmark = pytest.mark.slow
RUN, RIG = "runs/leak.csv", "calibration/bench.toml"


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/records/cases/pump-fed", tmp_path / "bench"))
    return Command(capsys)


def unused(command, sheet=RUN):
    warnings = command.json("reduce", sheet)["warnings"]
    return [one for one in warnings if one["code"] == "unused-calibration"]


def certify(command, name, unit, readings, date="2026-01-05", *options):
    keys = {"kind": "certificate", "instrument": name, "date": date, "simulated": "yes", "k": "2"}
    U = {"U [K]" if unit == "K" else "U [%]": 0.05}
    rows = [{f"reading [{unit}]": x, f"reference [{unit}]": x * 1.002, **U} for x in readings]
    command("records issue --by NAME", write_sheet(f"calibration/{name}.csv", keys, rows), *options)


def test_a_tube_calibration_that_the_rig_does_not_name_is_a_warning_about_the_result(bench):
    assert unused(bench) == []
    edit(RIG, 'pair = "tubes-n2"\n', "")
    (warning,) = unused(bench)
    assert warning["severity"] == "result" and "0001-tubes-n2" in warning["message"]
    assert 'pair = "tubes-n2"' in warning["message"]


def test_a_newer_tube_calibration_under_another_name_warns_and_an_older_one_does_not(bench):
    again = edit(shutil.copy("calibration/tubes-n2.csv", "calibration/b.csv"), "tubes-n2", "new")
    bench("records issue --by NAME", again)
    assert "0002-new" in unused(bench)[0]["message"]
    edit(RIG, '"tubes-n2"', '"new"')
    assert unused(bench) == []


def test_the_tubes_of_another_rig_do_not_warn(bench):
    edit(shutil.copy(RIG, "calibration/other.toml"), 'pair = "tubes-n2"\n', "")
    assert unused(bench, edit(RUN, "rig,bench", "rig,other")) == []


def test_a_certificate_warns_until_the_rig_names_it(bench):
    certify(bench, "PUMP-1", "mL/min", [0.02, 0.06, 0.12])
    assert "reads pump_flow" in unused(bench)[0]["message"]
    edit(RIG, "[pump]", '[pump]\ncertificate = "PUMP-1"')
    assert unused(bench) == []
    certify(bench, "PUMP-2", "mL/min", [0.02, 0.06, 0.12])  # a spare: the pump has its own
    assert unused(bench) == []


def test_a_room_thermometer_warns_until_the_lab_lists_it_as_another_instrument(bench):
    certify(bench, "room", "K", [288, 293, 303])
    assert 'other_instruments = ["room"]' in unused(bench)[0]["message"]
    edit("lab.toml", "name =", 'other_instruments = ["Room"]\nname =')
    assert unused(bench) == []


def test_a_certificate_that_the_run_could_not_use_does_not_warn(bench):
    certify(bench, "barometer", "kPa", [90, 100, 110])  # no reading is in its range
    certify(bench, "later", "mL/min", [0.02, 0.12], "2026-06-01")
    certify(bench, "expired", "mL/min", [0.02, 0.12], "2024-01-05", "--valid-for", "1y")
    certify(bench, "withdrawn", "mL/min", [0.02, 0.12])
    bench("records withdraw withdrawn --why wrong --by NAME")
    certify(bench, "elsewhere", "mL/min", [0.02, 0.12])
    edit(shutil.copy(RIG, "calibration/b.toml"), "[pump]", '[pump]\ncertificate = "elsewhere"')
    assert unused(bench) == []


def test_a_capillary_and_a_burette_warn_only_if_they_fit_the_rig(cli):
    assert unused(cli, RAW) == unused(cli, NITROGEN) == []
    rig = Path("calibration/rig-1968.toml")
    edit(rig, "format = 1", "format = 1\nsimulated = true", "0.50072", "0.4", "0.50084", "0.4")
    messages = " ".join(one["message"] for one in unused(cli, NITROGEN))
    assert "capillary-9 is not used. It may belong to a tube" in messages
    assert "burette-simulated is not used. It may belong to the flowmeter" in messages


def test_a_record_of_a_tube_calibration_tells_older_versions_to_upgrade(bench):
    record = bench.json("records issue calibration/tubes-n2.csv --by NAME")
    assert record["record_format"] == 3
    assert bench.json("records issue --by NAME", RUN)["record_format"] == 2
    assert bench.json("records verify")["whole"]
