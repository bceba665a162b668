"""Certificates of other laboratories. All but PTB's two examples are made up."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import capillary_sheet, codes, edit, near, write_sheet

from viscoreduce.api.calibrating import calibration_of
from viscoreduce.physics.platinum import Platinum
from viscoreduce.uncertainty.gum import combined

RESISTANCE, TYPICAL = "dcc_gp_temperatur_resistance_v12", "dcc_gp_temperature_typical_v12"
GAUGE = [(1.002, 1.0), (2.004, 2.0), (3.006, 3.0), (4.008, 4.0), (5.010, 5.0)]


def certificate(points, units=("kPa",) * 3, expanded=0.004, path="calibration/c.csv", **keys):
    keys = {
        "kind": "certificate", "instrument": "gauge", "date": "2026-01-05", "simulated": "yes",
        "laboratory": "The test laboratory", "number": "C-17", "serial": "0042", "k": "2",
    } | keys  # fmt: skip
    headings = [f"{n} [{u}]" for n, u in zip(("reading", "reference", "U"), units, strict=True)]
    rows = [dict(zip(headings, (*point, expanded), strict=True)) for point in points]
    return write_sheet(path, keys, rows)


def corrected(path, readings):
    """The values, and each source's contribution to them."""
    calibration, _ = calibration_of(Path(path))
    found = calibration.result.corrected(np.array(readings, float), calibration)
    parts = np.array([np.broadcast_to(c * s.u, len(readings)) for s, c in found.terms])
    return found.value, parts


def test_the_standard_gives_the_table_of_iec_60751():
    table = {-200: 18.52, -100: 60.26, 0: 100.0, 100: 138.51, 400: 247.09, 850: 390.48}
    assert Platinum(100).resistance(np.add(list(table), 273.15)) == near(list(table.values()), 5e-3)


def test_the_inverse_and_the_slope_agree_with_the_equation():
    sensor, at = Platinum(25), np.linspace(73.15, 1123.15, 1001)
    assert sensor.temperature(sensor.resistance(at)) == near(at, 1e-8)
    steps = (sensor.resistance(at + 1e-3) - sensor.resistance(at - 1e-3)) / 2e-3
    assert sensor.slope(at) == near(steps, rel=1e-7)
    assert np.isnan(sensor.temperature(np.array([1.0, 1e3, np.nan]))).all()


def test_a_straight_certificate_gives_its_correction_and_its_uncertainty(cli):
    values, parts = corrected(certificate(GAUGE), [1002, 2505, 5010])
    assert values == near([1000, 2500, 5000], 1e-9)
    assert combined(parts) == near([2, 2, 2], 1e-9)
    assert not cli.json("calibrate calibration/c.csv")["warnings"]


def test_errors_cancel_between_close_readings_and_only_half_between_distant_ones(lab):
    _, parts = corrected(certificate(GAUGE), [2000, 2001, 5000])
    correlation = parts.T @ parts / 4
    assert correlation[0, 1] == near(1, 1e-4)
    assert correlation[0, 2] == near(0.5, 1e-4)


def test_the_bow_between_points_is_in_the_uncertainty(lab):
    # A gauge that reads x + x²/100 (kPa): the chord from 0 to 4 misses by 40 Pa at 2.
    path = certificate([(x + x**2 / 100, x) for x in (0, 4, 8)])
    (value,), parts = corrected(path, [2040])
    assert abs(value - 2000) == near(40, 2)
    assert 40 / 2 < combined(parts)[0] < 40


def test_a_close_third_point_shows_a_line_to_be_straight_if_it_is_precise(lab):
    points, reading = [(x, x * 1.01) for x in (0.1, 1, 100)], 50e-6
    precise, rough = (
        combined(corrected(certificate(points, ("mg/s", "mg/s", unit), 0.02), [reading])[1])[0]
        for unit in ("%", "mg/s")
    )
    assert precise / reading < 1.3e-4  # the certificate's own is 1e-4
    assert rough / reading > 2e-3


def test_beyond_its_range_the_uncertainty_covers_the_trend(lab):
    (value,), parts = corrected(certificate(GAUGE), [10020])
    assert 5 < abs(value - 10_000) < 2 * combined(parts)[0]
    result = calibration_of(Path("calibration/c.csv"))[0].result
    assert result.outside(np.array([900, 1000, 5015, 5100])).tolist() == [True, False, False, True]


def test_a_timer_of_one_point_is_corrected_in_proportion(lab):
    values, _ = corrected(certificate([(3600.36, 3600)], ("s",) * 3, 0.02), [60.006])
    assert values == near([60], 1e-9)


def test_hysteresis_joins_the_uncertainty(lab):
    path = certificate([(1.0, 1), (2.003, 2), (3.0, 3), (1.997, 2), (1.0, 1)])
    values, parts = corrected(path, [2000])
    assert values == near([2000], 1e-9)
    assert combined(parts) == near([np.hypot(2, 3)], 1e-6)


def test_an_uncertainty_in_per_cent(lab):
    path = certificate([(0, 0), (1.0, 1), (2.0, 2)], ("mg/s", "mg/s", "%"), 0.2)
    assert combined(corrected(path, [2e-6])[1]) == near([2e-9], rel=1e-9)


@pytest.mark.parametrize(
    "celsius", [(0,), (0, 100), (0, 50, 100), (-80, -40, 0, 50, 100), (20, 25, 30)]
)
def test_a_platinum_thermometer_is_within_its_uncertainty_everywhere(cli, celsius):
    true, at = Platinum(100.03, 3.915e-3, -6.1e-7, -5e-12), np.linspace(190, 420, 24)
    points = [(round(float(true.resistance(t + 273.15)), 4), t) for t in celsius]
    path = certificate(points, ("ohm", "degC", "mK"), 10)
    values, parts = corrected(path, true.resistance(at))
    assert np.all(abs(values - at) < 2 * combined(parts))
    assert combined(corrected(path, [points[0][0]])[1]) == near([0.005], 1e-4)
    assert not cli.json("calibrate", path)["warnings"]


@pytest.mark.parametrize(
    ("points", "units", "told"),
    [
        ([*GAUGE[:2], (3.060, 3), *GAUGE[3:]], ("kPa",) * 3, "row 13, reading or reference"),
        ([(100, 0), (119.497, 50), (138.505, 100)], ("ohm", "degC", "K"), "unusual for platinum"),
        ([*GAUGE[:2], (3.106, 3), GAUGE[3]], ("kPa",) * 3, "row 13, reading or reference"),
        ([(138.5, 100)], ("ohm", "K", "K"), "the fitted R₀ is"),
        ([(1013, 760), (1000, 750)], ("hPa",) * 3, "is large"),
    ],
)
def test_a_typing_error_is_warned_of(cli, points, units, told):
    assert told in cli("calibrate", certificate(points, units)).err


@pytest.mark.parametrize("points", [(1, 2, 5, 10, 20, 50, 100), (0, 50, 100), (25, 50, 75, 100)])
def test_a_gain_and_a_curvature_are_no_outliers(cli, points):
    gauge = [(1.02 * x + 4e-5 * x**2, x) for x in points]
    assert not cli.json("calibrate", certificate(gauge))["warnings"]


@pytest.mark.parametrize(
    ("points", "units", "keys", "told"),
    [
        (GAUGE, ("kPa", "bar", "kPa"), {}, "too far from the reference"),
        (GAUGE, ("kPa", "degC", "kPa"), {}, "not a unit of pressure"),
        (GAUGE, ("kPa",) * 3, {"due": "2025-01-01"}, "due date must be after"),
        (GAUGE, ("kPa",) * 3, {"k": "95"}, "coverage factor"),
        ([(32650, 0), (10000, 25), (3603, 50)], ("ohm", "degC", "K"), {}, "not a platinum"),
    ],
)
def test_nonsense_is_refused(cli, points, units, keys, told):
    assert told in cli.error("calibrate", certificate(points, units, **keys))


@pytest.mark.slow
def test_a_record_has_the_due_date_verifies_and_shows_drift(cli):
    cli("records issue --by NAME", certificate(GAUGE, due="2027-01-04"))
    later = [(reading + 0.01, true) for reading, true in GAUGE]
    cli("records issue --by NAME", certificate(later, date="2026-06-01"))
    cli("records verify")
    shown = cli("records show 0005-gauge").out
    assert all(text in shown for text in ("The test laboratory", "C-17", "0042"))
    due = {record["id"]: record["valid_until"] for record in cli.json("records list")["records"]}
    assert (due["0005-gauge"], due["0006-gauge"]) == ("2027-01-04", None)
    drift = cli.json("records history gauge")["drifts"][1]
    assert drift["after"] - drift["before"] == near(-10, 0.03)
    assert drift["U_change"] == near(1.96 * 2 * 2**0.5, 0.01)


@pytest.mark.slow
def test_a_balance_is_applied_shared_and_seen_by_impact(cli):
    def balance(factor, date):
        points = [(mass * factor, mass) for mass in (1, 2, 5)]
        path = certificate(points, ("g",) * 3, 2e-4, instrument="b1", date=date)
        cli("records issue --by NAME", path)

    tube = capillary_sheet("calibration/t.csv", "tube", "2026-02-01", balance="b1")
    plain = cli.json("calibrate", tube)["gravimetric"]["diameter_m"]
    balance(1.002, "2026-01-05")
    edit(tube, "thread_mass_limit,0.001 g\n", "")
    found = cli.json("calibrate", tube)
    assert found["gravimetric"]["diameter_m"] == near(plain / 1.002**0.5, rel=1e-9)
    assert not found["warnings"]
    lines = [c for c in found["gravimetric"]["components"] if "b1 certificate" in c["name"]]
    assert combined(c["contribution"] for c in lines) == near(plain * 1e-4 / 1.6 / 2, rel=0.01)
    assert all(c["key"].startswith("lab:") for c in lines)

    cli("records issue --by NAME", tube)
    balance(1.0, "2026-09-01")
    cli("records verify")
    rig = Path("calibration/rig-1968.toml")
    lines = rig.read_text(encoding="utf-8").splitlines()
    lines = ['capillary = "tube"' if line.startswith("diameter") else line for line in lines]
    rig.write_text("\n".join(lines), encoding="utf-8")
    (run,) = cli.json("records impact 0005-b1")["runs"]
    assert run["relative_shift"] == near(1.002**2 - 1, 1e-4)  # η goes as d⁴, and so as m²


def test_the_digital_certificate_of_a_platinum_thermometer(cli, outside):
    found = cli.json("calibrate", outside / "dcc/examples" / f"{RESISTANCE}.xml")
    # The certificate prints its own fit.
    assert found["platinum"]["R0_ohm"] == near(100.0225, 2e-4)
    assert found["platinum"]["A"] == near(0.0039155, 1e-7)
    assert found["platinum"]["B"] == near(-6.469e-7, 2e-9)
    assert found["u"][0] == near(0.0039 / 2 / 0.3916, 2e-5)
    assert (found["date"], found["due_date"]) == ("1957-08-13", "1959-10-22")
    assert (found["laboratory"], codes(found)) == ("Kalibrierfirma GmbH", set())


def test_a_digital_certificate_in_degrees_is_issued_as_it_comes(cli, outside):
    path = shutil.copyfile(outside / "dcc/examples" / f"{TYPICAL}.xml", "calibration/probe.xml")
    values, parts = corrected(path, [373.21])
    assert (values, combined(parts)) == (near([373.121], 1e-9), near([0.0305], 1e-9))
    cli("records issue --by NAME", path)
    cli("records verify")
    assert "string-manufacturer-item" in cli("records show probe").out
    assert not cli.json("calibrate", path)["simulated"]
    marked = edit(path, "basic_recalibration", "viscoreduce_simulated")
    assert cli.json("calibrate", marked)["simulated"]


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("\\kelvin", "\\pascal", "only a thermometer's"),
        ("306.32 373.21", "306.32", "differ in length"),
        ("expandedUncXMLList", "other", "no uncertainty"),
        ("basic_recalibration", "viscoreduce_withdrawn", "marked as withdrawn"),
        ("</dcc:items>", "", "not a well-formed"),
    ],
)
def test_a_digital_certificate_that_cannot_be_used_says_why(cli, outside, old, new, told):
    path = shutil.copyfile(outside / "dcc/examples" / f"{TYPICAL}.xml", "probe.xml")
    assert told in cli.error("calibrate", edit(path, old, new))
