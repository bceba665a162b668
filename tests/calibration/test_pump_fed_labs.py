"""A sample of tests/benchmarks/pump_fed_study.py: one simulated lab for each of its fluids."""

import numpy as np
import pytest
from pump_fed import SAMPLES, study

pytestmark = pytest.mark.slow


def test_errors_are_as_large_as_their_uncertainties_if_the_rig_states_its_faults(tmp_path):
    table = study(tmp_path, range(len(SAMPLES)))
    assert len(table) == 4 * len(SAMPLES)
    # A lab's results share most of their error, so this is χ² with 8 degrees of freedom, at 99 %.
    assert 0.41 < np.sqrt(np.mean((2 * table.error / table.U) ** 2)) < 1.66
    assert table.groupby("seed").warned.any().sum() <= 1


def test_faults_that_the_rig_leaves_out_are_warned_of(tmp_path):
    table = study(tmp_path, [0, 4], stated=False)
    assert all("assumed-exact" in warnings for warnings in table.warnings[table.phase == "liquid"])
    # At high Re the ends dominate a vapour's U, so the faults that are left out may not matter.
    assert (table.within | table.warned).all()
