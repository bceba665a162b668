"""Warnings of calibrations: each fires on its fault, and not without it. The data are simulated."""

import pytest
from support import capillary_sheet, codes, edit, write_sheet

KEYS = {"instrument": "x", "date": "2026-01-05", "simulated": "yes"}
THREAD = {"thread_mass_limit": "1 mg", "thread_length_limit": "0.002 cm"}


@pytest.mark.parametrize(("mass", "more"), [(1.601, set()), (1.66, {"threads-differ"})])
def test_threads_without_a_pellet(cli, mass, more):
    keys = KEYS | THREAD | {"kind": "capillary", "thread_temperature": "20 degC"}
    rows = [{"thread_mass [g]": one, "thread_length [cm]": 60} for one in (1.6, mass)]
    assert codes(cli.json("calibrate", write_sheet("c.csv", keys, rows))) == {"no-profile"} | more


@pytest.mark.parametrize("start", [{}, {"thread_start": "0 cm"}])
def test_a_short_thread_needs_its_position(cli, start):
    sheet = capillary_sheet("c.csv", "c", "2026-01-01", tube_length="70 cm", **start)
    assert codes(cli.json("calibrate", sheet)) == (set() if start else {"thread-unplaced"})


def test_a_wrong_pellet_length(cli):
    sheet = edit("calibration/capillary-9.csv", "2.8525,2.839", "2.8525,2.389")
    assert codes(cli.json("calibrate", sheet)) == {"uneven-bore"}


@pytest.mark.parametrize(
    ("reading", "k", "expected"),
    [(60.01, {"k": 2}, set()), (60.01, {}, {"assumed-k"}), (63.01, {"k": 2}, {"odd-point"})],
)
def test_a_certificate(cli, reading, k, expected):
    pairs = (20.01, 20), (40.01, 40), (reading, 60), (80.01, 80), (100.01, 100)
    rows = [{"reading [kPa]": x, "reference [kPa]": true, "U [kPa]": 0.02} for x, true in pairs]
    sheet = write_sheet("c.csv", KEYS | {"kind": "certificate"} | k, rows)
    assert codes(cli.json("calibrate", sheet)) == expected


@pytest.mark.parametrize(
    ("sheet", "old", "new", "cause"),
    [
        ("burette-simulated", "102.412", "1e308", "too large"),
        ("burette-simulated", "0.001 g", "1e29 g", "far too large"),
        ("capillary-9", "0.9936 g", "1e308 g", "too large"),
        ("capillary-9", "2.846", "1e29", "from the others"),
        ("thermocouple-705", "0.45 K", "1e29 K", "under 100 K"),
        ("thermocouple-705", "type,T", "type,T\nk,1e-300", "from 1 to 15"),
    ],
)
def test_absurd_values_get_an_error(cli, sheet, old, new, cause):
    assert cause in cli.error("calibrate", edit(f"calibration/{sheet}.csv", old, new))
