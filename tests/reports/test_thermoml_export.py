from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from support import NITROGEN, RAW, near, run_sheet

from viscoreduce.api import reducing
from viscoreduce.fitting import sources, thermoml
from viscoreduce.fitting.dataset import joined
from viscoreduce.reports.thermoml import as_xml

ODD_LABEL = "<a> & ?> --"
PLACES = "long", "short", "flowmeter", "manometer"


@pytest.fixture
def reductions(lab):
    blend = "R32:0.6+R125:0.1+R134a:0.3 by mole"
    sheets = [
        RAW,
        NITROGEN,
        run_sheet({"point": ODD_LABEL}, path="runs/a.csv", fluid="R454B", operator="A\x01 & B"),
        run_sheet(path="runs/b.csv", fluid=blend),
        run_sheet(path="runs/c.csv", fluid="R410A"),
        run_sheet({f"rho_{at} [kg/m3]": 1.16 for at in PLACES}, fluid="a gas"),
    ]
    return reducing.reductions([Path(sheet) for sheet in sheets])


@pytest.mark.slow
@pytest.mark.parametrize("k", [None, 3.0])
def test_the_file_is_valid(reductions, outside, k):
    schema = etree.XMLSchema(etree.parse(outside / "thermoml/ThermoML.xsd"))
    schema.assertValid(etree.fromstring(as_xml(reductions + reducing.reductions([Path(RAW)], k=k))))


@pytest.mark.slow
def test_it_reads_back_with_the_same_values_and_the_same_shared_errors(reductions):
    direct = joined([sources.from_reduction(reduction) for reduction in reductions])
    back = thermoml.parse(as_xml(reductions), "out.xml")
    assert ODD_LABEL in back.label and len(set(back.fluid)) == 6
    for name in "label", "source", "fluid", "phase", "simulated", "proportional":
        assert getattr(back, name).tolist() == getattr(direct, name).tolist()
    for name in "T", "p", "eta", "u_eta", "u_T":
        np.testing.assert_allclose(getattr(back, name), getattr(direct, name), rtol=1e-7)
    np.testing.assert_allclose(back.covariance, direct.covariance, rtol=1e-5, atol=1e-17)
    assert back.shared.keys() == direct.shared.keys()
    for key, effects in direct.shared.items():
        np.testing.assert_allclose(back.shared[key], effects, rtol=1e-10)


@pytest.mark.slow
def test_other_programs_see_the_marks_the_warnings_and_the_composition(reductions):
    root = etree.fromstring(as_xml(reductions[1:3]), etree.XMLParser(remove_pis=True))
    assert root.findtext(".//{*}sTitle").startswith("SIMULATED")
    assert root.findtext(".//{*}nCASRNum") == "7727379"
    assert root.findtext(".//{*}nConstraintValue") == "0.689"  # ASHRAE 34
    assert all(str(n) in root.findtext(".//{*}sAbstract") for n in reductions[2].notices)
    back = thermoml.parse(etree.tostring(root), "out.xml", "R454B")
    assert back.simulated.all() and back.fluid[-1] == "R454B"
    totals = np.concatenate([reduction.points.u_eta for reduction in reductions[1:3]])
    np.testing.assert_allclose(back.u_eta, totals, rtol=1e-9)


@pytest.mark.slow
def test_the_command_writes_a_file_that_gives_the_sheets_own_curve(cli):
    cli("reduce -o out.xml", NITROGEN)
    direct, back = (cli.json("fit --at 300K", file) for file in (NITROGEN, "out.xml"))
    assert back["simulated"] is True
    for key in "eta_Pa_s", "u_eta_Pa_s", "U_eta_Pa_s":
        assert back["fits"][0]["at"][0][key] == near(direct["fits"][0]["at"][0][key], rel=1e-7)


def test_an_excluded_row_is_listed_with_its_reason(lab):
    sheet = run_sheet({"exclude": ""}, {"point": "2", "exclude": "a bubble burst"})
    root = etree.fromstring(as_xml(reducing.reductions([Path(sheet)])))
    assert "a bubble burst" in root.findtext(".//{*}sAbstract")
    assert len(root.findall(".//{*}NumValues")) == 1
