"""The schematic of a rig. What it should show is read from the example rigs' own files."""

import datetime
from pathlib import Path

import pytest
from lxml import etree
from support import RIG, edit

from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.lab.state import LabState
from viscoreduce.reduction import rig
from viscoreduce.reports import rig_drawing

MODERN = "calibration/modern-simulated.toml"


def drawing(path, day="2026-01-01", link=None):
    lab = LabState(Path.cwd())
    file = rig.load(lab, Path(path).stem)
    apparatus = Apparatus(file, lab.calibrations, datetime.date.fromisoformat(day))
    return etree.fromstring(rig_drawing.svg(apparatus, link))


def parts(*arguments):
    """Each part's status by its title, and its distance from the left edge."""
    found = {}
    for title in drawing(*arguments).iter("{*}title"):
        name, _, status = title.text.partition(": ")
        found[name] = status, float(title.getparent().find("{*}text").get("x"))
    return found


def test_the_1968_rig_has_its_instruments_and_nine_calibrated_thermocouples(lab):
    found = parts(RIG)
    sensors = {f"Thermometer {number}" for number in range(1, 10)}
    others = {"Long tube", "Short tube", "Manometer", "Soap-film meter", "Barometer"}
    assert found.keys() == sensors | others | {"Thermometers"}
    assert {found[name][0] for name in sensors} == {"thermocouples-1968, calibrated 1968-01-01"}
    assert {found[name][0] for name in others} == {"no calibration record"}


@pytest.mark.parametrize("first", ["long", "short"])
def test_a_pump_fed_rig_is_drawn_along_the_flow_with_each_sensor_in_its_place(lab, first):
    edit(MODERN, "[tubes]\n", f'[tubes]\nupstream = "{first}"\n')
    x = {name: place for name, (_, place) in parts(MODERN).items()}
    assert x["Pump"] < x["Inlet gauge"] < x[f"{first.capitalize()} tube"]
    assert (x["Long tube"] < x["Short tube"]) == (first == "long")
    assert x["Thermometer 1"] == x["Long tube"] == x["Transducer, long tube"]
    assert x["Thermometer 2"] == x["Short tube"] == x["Transducer, short tube"]
    assert x["Thermometer 3"] < x["Inlet gauge"]
    assert not x.keys() & {"Manometer", "Soap-film meter", "Barometer"}


@pytest.mark.slow
def test_the_status_is_that_of_the_day(cli):
    edit("calibration/capillary-9.csv", "1968-01-01", "1970-01-01")
    edit(RIG, 'diameter = { value = "0.50072 mm", limit = "0.025 %" }', 'capillary = "tube-b"')
    edit("calibration/capillary-9.csv", "instrument,capillary-9", "instrument,tube-b")
    assert parts(RIG, "1970-06-01")["Long tube"][0] == "tube-b, not issued"
    cli("records issue calibration/capillary-9.csv --by NAME --valid-for 1y")
    for day, words in {
        "1969-12-31": "no valid calibration",
        "1971-01-01": "valid to 1971-01-01",
        "1971-01-02": "expired 1971-01-01",
    }.items():
        assert parts(RIG, day)["Long tube"][0] == f"tube-b, {words}"


def test_a_name_stays_text_and_only_the_workbench_gets_links(lab):
    edit(MODERN, "[inlet]\n", '[inlet]\ncertificate = "<b>&\\u0007"\n')
    assert parts(MODERN)["Inlet gauge"][0].startswith("<b>&")
    assert not list(drawing(MODERN).iter("{*}a"))
    links = {a.get("href") for a in drawing(MODERN, link="#{}".format).iter("{*}a")}
    assert links == {"#pump", "#inlet", "#tubes", "#transducers", "#temperature"}
