"""The vocabulary holds every name, whatever has been imported."""

import subprocess
import sys

import pytest

from viscoreduce.calibration.results import KINDS
from viscoreduce.instruments.registry import INSTRUMENTS
from viscoreduce.sheets import vocabulary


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


def test_an_expanded_uncertainty_is_not_taken_for_a_standard_one():
    assert vocabulary.heading("u_eta_reference [%]") == ("u_eta_reference", "%")
    assert vocabulary.heading("U_eta_reference [%]")[0] is None
