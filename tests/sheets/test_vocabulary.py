"""The vocabulary holds every name, whatever has been imported."""

import subprocess
import sys

import pytest

from viscoreduce.calibration.results import KINDS
from viscoreduce.instruments.registry import INSTRUMENTS
from viscoreduce.sheets import units, vocabulary


def test_every_column_of_an_instrument_is_registered():
    names = {column.name.replace("_N", "_1") for kind in INSTRUMENTS for column in kind.columns}
    assert {name for name in names if vocabulary.heading(name)[0] != name} == set()


def test_every_field_of_a_blank_calibration_sheet_is_registered():
    fields = [field for kind in KINDS.values() for field in kind.form.keys + kind.form.columns]
    assert [field.name for field in fields if vocabulary.heading(field.name)[0] is None] == []


@pytest.mark.slow
def test_the_names_are_known_without_importing_the_instruments():
    code = "from viscoreduce.sheets.vocabulary import heading as h; print(h('R_1'), h('p_pump'))"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.strip() == "('R_1', '') ('p_pump', '')"


@pytest.mark.parametrize(
    ("text", "name", "kind", "size"),
    [
        ("T / K", "T", "temperature", 1), ("θ/°C", "T", "temperature", 1),
        ("ρ/kg m-3", "rho", "density", 1), ("Mass density / g·cm⁻³", "rho", "density", 1e3),
        ("μ / mPa·s", "eta", "viscosity", 1e-3), ("ηexp (cP)", "eta", "viscosity", 1e-3),
        ("10^3 η / Pa·s", "eta", "viscosity", 1e-3), ("10³η/(Pa·s)", "eta", "viscosity", 1e-3),
        ("η×10^6 (Pa·s)", "eta", "viscosity", 1e-6), ("η·10⁶/Pa s", "eta", "viscosity", 1e-6),
    ],
)  # fmt: skip
def test_headings_as_journals_print_them(text, name, kind, size):
    found, unit = vocabulary.heading(text)
    assert (found, units.parse(unit, kind).size) == (name, pytest.approx(size, rel=1e-12, abs=0))


def test_an_ambiguous_power_of_ten_is_not_read():
    assert vocabulary.heading("η×10^-6 (Pa·s)")[0] is None


def test_an_expanded_uncertainty_is_not_taken_for_a_standard_one():
    assert vocabulary.heading("u_eta_reference [%]") == ("u_eta_reference", "%")
    assert vocabulary.heading("U_eta_reference [%]")[0] is None
