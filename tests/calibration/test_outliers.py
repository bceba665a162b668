"""Typing errors in calibrations. All but the thesis's tube are made up."""

import numpy as np
import pytest
from support import codes, edit, near, write_sheet

from viscoreduce.calibration import outliers

TUBE = "calibration/capillary-9.csv"


def test_a_pellet_reading_is_named_and_can_be_excluded(cases):
    (warning,) = cases.json("calibrate other/pellet-typo.csv")["warnings"]
    assert "row 17, length: the pellet is 13 % from its neighbours" in warning["message"]
    edit(
        "other/pellet-typo.csv", "T [degC]", "T [degC],exclude", "0.016,0.011,", "0.016,0.011,,typo"
    )
    found = cases.json("calibrate other/pellet-typo.csv")
    assert codes(found) == {"excluded-row"}
    assert found["fisher"]["trapezoid"]["diameter_m"] == near(0.39572e-3, 1e-8)  # as if corrected


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("2.8525,2.839", "2.8525,2.389", "row 15, length"),
        ("57.900,2.880", "57.900,3.088", "row 35, length"),
        ("2.842,0.012,0.009", "2.842,0.012,0.09", "row 27, h2"),
    ],
)
def test_typing_errors_at_the_ends_and_in_a_cap(cli, old, new, place):
    assert not cli.json("calibrate", TUBE)["warnings"]
    (warning,) = cli.json("calibrate", edit(TUBE, old, new))["warnings"]
    assert warning["message"].startswith(place)


def test_tapers_waves_and_steps_are_no_outliers():
    generator, x = np.random.default_rng(1), np.linspace(0, 1, 20)
    shapes = [0.2 * x, 0.02 * np.sin(9 * x), 0.04 * (x > 0.5), 0 * x]
    noisy = (shape + generator.normal(0, 0.003, 20) for shape in shapes for _ in range(100))
    assert sum(outliers.spikes(x, y, 0.005, 0.05).any() for y in noisy) <= 2


@pytest.mark.parametrize(
    ("column", "typo"), [("mass [g]", 49.58), ("volume [cm3]", 50.5), ("T [degC]", 32.0), (None, 0)]
)
def test_a_weighing_is_named_by_row_and_column(cli, column, typo):
    masses = 49.851, 49.847, 49.856, 49.850, 49.844
    rows = [{"volume [cm3]": 50, "mass [g]": mass, "T [degC]": 21.0} for mass in masses]
    rows[3] |= {column: typo} if column else {}
    keys = {"kind": "burette", "instrument": "b", "date": "2026-01-05", "mass_limit": "1 mg"}
    found = cli.json("calibrate", write_sheet("b.csv", keys | {"simulated": "yes"}, rows))
    told = [warning["message"].split(":")[0] for warning in found["warnings"]]
    assert told == ([f"row 11, {column.split()[0]}"] if column else [])


def test_a_thread_is_named(cli):
    keys = {
        "kind": "capillary", "instrument": "c", "date": "2026-01-05", "simulated": "yes",
        "thread_mass_limit": "1 mg", "thread_length_limit": "0.002 cm",
        "thread_temperature": "20 degC",
    }  # fmt: skip
    threads = (1.600, 60.0), (1.597, 59.9), (1.602, 61.0), (1.603, 60.1)
    rows = [{"thread_mass [g]": mass, "thread_length [cm]": length} for mass, length in threads]
    assert "row 12, thread_length" in cli("calibrate", write_sheet("c.csv", keys, rows)).err
