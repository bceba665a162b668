"""Tables headed as the NIST WebBook's are. Their values are CoolProp's."""

from pathlib import Path

import pytest
from support import ROOT, near

from viscoreduce.api import points
from viscoreduce.fitting import webbook
from viscoreduce.messages import InputError

WHOLE = (
    "Temperature (R)\tPressure (psia)\tDensity (lb-mole/ft3)\tVolume (ft3/lb-mole)\t"
    "Internal Energy (Btu/lbm)\tEnthalpy (Btu/lbm)\tEntropy (Btu/lbm*R)\tCv (Btu/lbm*R)\t"
    "Cp (Btu/lbm*R)\tSound Spd. (ft/s)\tJoule-Thomson (F/psia)\tViscosity (lbm/ft*s)\t"
    "Therm. Cond. (W/m*K)\tPhase\r\n"
    "540.00\t0.0000\t0.0000\tinfinite\t0\t0\tinfinite\t0\t0\t0\t0\tundefined\tundefined\tvapor\r\n"
    "540.00\t14.504\t0.0025043\t399.31\t0\t0\t0\t0\t0\t0\t0\t1.5281e-05\t0.0178\tvapor\r\n"
)


def case(name):
    return (ROOT / f"tests/cases/points/webbook-{name}.txt").read_bytes()


@pytest.mark.parametrize(
    ("name", "fluid", "phases"),
    [
        ("saturated", "R134a", ["liquid"] * 4 + ["gas"] * 4),
        ("molar", "Argon", ["gas"] * 4),
        ("supercritical", "Argon", ["gas"] * 4),
    ],
)
def test_tables_give_their_states(name, fluid, phases):
    assert webbook.recognises(case(name))
    data = webbook.parse(case(name), name, fluid)
    assert (data.phase.tolist(), data.notices) == (phases, ())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_whole_table_in_english_units(encoding):
    assert webbook.recognises(WHOLE.encode(encoding))
    data = webbook.parse(WHOLE.encode(encoding), "fluid.txt", "Argon")
    found = data.T[0], data.p[0], data.rho[0], data.eta[0]
    assert found == near((300, 1e5, 1.6025, 22.741e-6), rel=1e-4)
    assert [notice.message for notice in data.notices] == ["1 state with no viscosity: skipped."]


def test_a_table_that_a_spreadsheet_saved_again_is_fitted(cases):
    Path("again.csv").write_bytes(case("saturated").replace(b"\t", b";").replace(b".", b","))
    fitted = cases.json("fit again.csv --fluid R134a --phase liquid --at 300K")
    assert fitted["fits"][0]["at"][0]["eta_Pa_s"] == near(190.46e-6, rel=0.01)  # its third row


def test_the_wrong_fluid_shows_in_the_densities():
    assert webbook.parse(case("saturated"), "a.txt", "R22").notices[0].code == "other-fluid"


def test_a_points_file_with_like_headings_is_not_taken_for_one():
    assert not webbook.recognises(case("molar").replace(b"Phase", b"u_eta [%]\tPhase"))
    assert not webbook.recognises(b"")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"22.741", b"22.7x1", r"row 3, Viscosity \(uPa\*s\)"),
        (b"\t28.704\tvapor", b"", "row 5: the row is cut short"),
        (b"Viscosity (uPa*s)", b"Cp (J/g*K)", "no column of viscosities"),
    ],
)
def test_a_faulty_table_is_refused_at_its_place(old, new, cause):
    with pytest.raises(InputError, match=f"a.txt.*{cause}"):
        points.load([("a.txt", case("molar").replace(old, new))])
