import os
import sys
from functools import cache
from pathlib import Path

import pytest
from calibrated_labs import SimulatedLab
from dcclib.validation import SchematronValidator
from lxml import etree
from support import Command, capillary_sheet, edit, near, pages, write_sheet

from viscoreduce.calibration.certified_points import SI
from viscoreduce.lab import folder, store
from viscoreduce.messages import Notice
from viscoreduce.reports import dcc

LABORATORY = dcc.Laboratory("Flow <&> Lab", "1 Example Road\nExampleton", "DE")
READINGS = {
    "pressure": ("hPa", 1000.2), "temperature": ("K", 300.1), "mass flow": ("g/min", 2.001),
    "volume flow": ("mL/min", 5.002), "time": ("s", 100.01), "mass": ("g", 10.001),
    "volume": ("mL", 50.01),
}  # fmt: skip
PT100 = [(100.012, 0), (119.41, 50), (138.52, 100)]


schematron = cache(SchematronValidator.for_dcc)


def issued(name):
    return store.read(folder.required(folder.search(Path("runs"), None))).whole().find_any(name)


def certificate(name, laboratory=LABORATORY, warnings=()):
    found = issued(name)
    return dcc.as_xml(found.calibration, found, laboratory, warnings)


def issue(cli, quantity):
    if quantity == "resistance":
        rows = [{"reading [ohm]": R, "reference [degC]": t, "U [K]": 0.02} for R, t in PT100]
    else:
        unit, x = READINGS[quantity]
        rows = [{f"reading [{unit}]": x, f"reference [{unit}]": round(x), f"U [{unit}]": 0.01}]
    keys = {"kind": "certificate", "instrument": quantity, "date": "2026-01-05", "k": 2}
    keys |= {"laboratory": "Another", "serial": "007", "due": "2027-01-05", "simulated": "yes"}
    cli("records issue --by NAME", write_sheet("calibration/new.csv", keys, rows))
    return quantity


def broken_rules(xml):
    """What PTB's schematron, from its own library, finds wrong or advises against."""
    if sys.platform == "win32" and "WINEPREFIX" in os.environ:
        pytest.skip("Saxon, which runs the schematron, ends the process under Wine")
    found = schematron().validate_str(xml.decode())
    reports = [*found.failed_assertions, *found.successful_reports]
    return [report.text for report in reports if report.role != "information"]


def numbers(root, tag):
    return [float(x) for x in root.findtext(f".//{{*}}{tag}").split()]


@pytest.mark.slow
def test_every_kind_is_valid_as_a_record_and_as_a_draft(cli, outside):
    schema = etree.XMLSchema(etree.parse(outside / "dcc/v3.3.0/dcc.xsd"))
    names = ["thermocouple-705", "thermocouples-1968", "capillary-9", "burette-simulated"]
    for name in [*names, *(issue(cli, quantity) for quantity in SI)]:
        schema.assertValid(etree.fromstring(certificate(name)))
        draft = dcc.as_xml(issued(name).calibration, None, dcc.Laboratory(), [Notice("a", "\0b")])
        schema.assertValid(etree.fromstring(draft))
        assert b"DRAFT" in draft


def test_a_bore_is_the_records_with_its_number_and_its_signer(cli):
    root, found = etree.fromstring(certificate("capillary-9")), issued("capillary-9")
    bore = found.calibration.result.bore
    quantity = root.find(".//{*}real")
    assert numbers(quantity, "value") == near([bore.diameter_m], rel=1e-11)
    (expanded,), (k,) = numbers(quantity, "valueExpandedMU"), numbers(quantity, "coverageFactor")
    assert expanded / k == near(bore.u_diameter_m, rel=1e-9)
    assert quantity.findtext("{*}unit") == r"\metre"
    assert root.findtext(".//{*}uniqueIdentifier") == found.record.id
    assert root.findtext(".//{*}respPerson//{*}content") == found.record.by


def test_simulated_and_withdrawn_calibrations_say_so(cli):
    assert b"SIMULATED" in certificate("burette-simulated")
    assert b"SIMULATED" not in certificate("capillary-9")
    cli("records withdraw 0003-capillary-9 --by NAME --why 'the tube broke'")
    assert b"WITHDRAWN: the tube broke" in certificate("0003-capillary-9")


@pytest.mark.parametrize("name", ["resistance", "temperature", "thermocouple-705"])
def test_a_thermometers_certificate_is_read_back(cli, name):
    if name in SI:
        issue(cli, name)
    Path("calibration/back.xml").write_bytes(certificate(name))
    cli("records issue --by NAME calibration/back.xml")
    back, (series,) = issued("back").calibration.result, issued(name).calibration.result.series
    for column in "reading", "reference", "u":
        assert getattr(back, column) == near(getattr(series, column), rel=1e-10)
    assert back.laboratory == ("Another" if name in SI else "not stated")
    assert back.serial == ("007" if name in SI else "")
    assert back.due == issued(name).calibration.result.due


@pytest.mark.slow
def test_the_command_writes_both_bores_of_a_pair(tmp_path, monkeypatch, capsys, outside):
    monkeypatch.chdir(tmp_path)
    cli, sheet = Command(capsys), SimulatedLab(tmp_path).calibration()
    cli("records issue --by NAME", sheet)
    assert "country" in cli("report tubes-n2 -o tubes.xml").err
    root, found = etree.parse("tubes.xml"), cli.json("calibrate", sheet)
    etree.XMLSchema(etree.parse(outside / "dcc/v3.3.0/dcc.xsd")).assertValid(root)
    Path("lab.toml").write_text('country = "DE"', encoding="utf-8")
    cli("report tubes-n2 -o ours.xml")
    bores = [numbers(real, "value")[0] for real in root.findall(".//{*}real")]
    assert bores == near([found[tube]["diameter_m"] for tube in ("long", "short")], rel=1e-11)
    assert not broken_rules(Path("ours.xml").read_bytes())


@pytest.mark.slow
def test_every_kind_passes_the_schematron(cli):
    names = ["thermocouple-705", "thermocouples-1968", "capillary-9", "burette-simulated"]
    for name in [*names, *(issue(cli, quantity) for quantity in SI)]:
        assert not broken_rules(certificate(name))
        assert not broken_rules(dcc.as_xml(issued(name).calibration, None, LABORATORY, []))
    assert broken_rules(certificate("capillary-9").replace(b">v0.", b">0."))


@pytest.mark.slow
def test_our_certificate_names_the_serial_number_the_room_and_what_it_corrects(cli, outside):
    keys = {"serial": "0042", "ambient": "21 °C, no draught", "air_pressure": "1002 hPa"}
    sheet = capillary_sheet("calibration/c.csv", "c", "2026-01-01", **keys)
    cli("records issue --by NAME", sheet)
    first = issued("c").record.id
    cli("report -o first.pdf", first)
    assert "Corrects" not in pages("first.pdf")[0]
    cli("records issue --by NAME", edit(sheet, "1.6000 g", "1.6100 g"))
    cli("report c -o c.pdf"), cli("report c -o c.xml")
    page, root = pages("c.pdf")[0], etree.parse("c.xml")
    assert "Calibration certificate: c" in page and "Serial number 0042" in page
    assert f"Corrects and replaces {first}" in page
    assert "21 °C, no draught; air pressure 1002 hPa" in page
    assert root.findtext(".//{*}previousReport/{*}referralID") == first
    assert "no draught" in root.findtext(".//{*}influenceCondition/{*}data//{*}content")
    etree.XMLSchema(etree.parse(outside / "dcc/v3.3.0/dcc.xsd")).assertValid(root)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pressure", "thermocouple-705"])
def test_another_laboratorys_certificate_is_not_printed_as_ours(cli, name):
    issue(cli, "pressure")
    cli("report -o c.pdf", name)
    page, root = pages("c.pdf")[0], etree.fromstring(certificate(name))
    assert "Copy of another laboratory's results" in page and "Calibration certificate:" not in page
    assert root.findtext(".//{*}calibrationLaboratory//{*}content") != LABORATORY.name
    assert root.find(".//{*}mainSigner") is None


@pytest.mark.slow
def test_the_example_labs_certificate_passes_the_schematron(cli):
    cli("init example --example")
    said = cli("report capillary-9 --lab example -o certificate.xml")
    assert "country" not in said.err
    assert broken_rules(Path("certificate.xml").read_bytes()) == []
