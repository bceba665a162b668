"""Thermocouple curves between, at and beyond their baths, and in degrees. The data are made up."""

from pathlib import Path

import numpy as np
import pytest
from support import near, write_sheet

from viscoreduce.api.calibrating import calibration_of
from viscoreduce.calibration import curves
from viscoreduce.physics import its90

KEYS = {
    "kind": "thermocouple",
    "instrument": "tc",
    "date": "2026-02-01",
    "type": "T",
    "simulated": "yes",
}


def covariance(path, celsius, junction=273.15):
    """Of the temperatures that the first thermocouple gives [K²]."""
    calibration, _ = calibration_of(Path(path))
    result, kelvins = calibration.result, np.add(celsius, 273.15)
    readings = its90.emf("T", kelvins) - its90.emf("T", junction)
    found = curves.run_correction(calibration, result, result.curves[0], readings, junction)
    parts = {}
    for source, coefficient in found.terms:
        part = coefficient * source.u / its90.seebeck("T", kelvins)
        parts[source.key] = parts.get(source.key, 0) + part
    matrix = np.array(list(parts.values()))
    return matrix.T @ matrix


def comparison(celsius, error=lambda t: 0, **keys):
    rows = [
        {"bath": f"at {t}", "thermocouple": 1, "reading [degC]": t + error(t), "T [degC]": t}
        for t in celsius
    ]
    return write_sheet("tc.csv", KEYS | {"limit": "0.01 K", "scatter": "2 uV"} | keys, rows)


def test_between_distant_baths_the_wire_may_bow(cases):
    u = np.sqrt(np.diag(covariance("calibration/tc.csv", [0, 100, 200])))
    assert 2 * u[1] > 373.577 - 373.15  # the bow of the case two-baths
    assert max(u[0], u[2]) < 0.02


@pytest.mark.parametrize("curve", ["piecewise", "poly1"])
def test_a_bow_that_the_baths_show_is_covered(lab, curve):
    # A parabola that stands 2 K high at 100 °C misses each chord by 0.5 K.
    path = comparison([0, 100, 200], lambda t: 2e-4 * t * (200 - t), curve=curve)
    assert np.sqrt(covariance(path, [50])[0, 0]) > 0.4


def test_close_baths_add_next_to_nothing(lab):
    at_bath, between = np.diag(covariance(comparison(range(0, 101, 10)), [20, 25]))
    assert between == near(at_bath, rel=0.03)


def test_errors_are_shared_by_close_temperatures_and_not_by_distant_ones(lab):
    matrix = covariance(comparison([0, 20, 40, 60]), [20, 20.1, 60])
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    assert correlation[0, 1] > 0.999
    assert 0 < correlation[0, 2] < 0.05  # the reference's part alone


def test_a_warm_junction_brings_the_errors_of_three_baths(lab):
    path = comparison([0, 20, 40, 60], limit="1e-6 K")
    assert covariance(path, [60], 293.15) == near(3 * covariance(path, [60]), rel=1e-3)


def test_a_certificate_in_degrees(cases):
    assert "-0.400" in cases("calibrate other/certificate-in-degrees.csv").out
    found = cases.json("calibrate other/certificate-in-degrees.csv")
    assert found["deviation_V"][1] == near(0.4 * 40.3e-6, 0.1e-6)  # type K: 40.3 µV/K at 20 °C


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["certificate", "thermocouple-certificate"])
def test_a_comparison_in_degrees_with_a_certified_reference(cli, kind):
    keys = KEYS | {"kind": kind, "instrument": "ref", "date": "2026-01-05"}
    if kind == "certificate":
        rows = [{"reading [degC]": t + 0.3, "reference [degC]": t, "U [K]": 0.02} for t in (-9, 90)]
        keys |= {"k": 2}
    else:
        rows = [{"T [degC]": t, "deviation [K]": 0.3} for t in (-9, 0, 40, 80, 90)]
        keys |= {"limit": "0.02 K"}
    cli("records issue --by NAME", write_sheet("calibration/ref.csv", keys, rows))
    rows = [
        {"bath": t, "thermocouple": 1, "emf [degC]": t - 0.5, "T [degC]": t + 0.3}
        for t in (0, 40, 80)
    ]
    path = write_sheet("calibration/tc.csv", KEYS | {"reference": "ref"}, rows)
    found = cli.json("calibrate", path)
    assert [bath["T_K"] for bath in found["baths"]] == near([273.15, 313.15, 353.15], 1e-6)
    assert found["curves"][0]["correction_V"][0] == near(0.5 * 38.7e-6, 0.1e-6)
    cli("records issue --by NAME", path)
    cli("records verify")


def test_curves_as_tables_of_points(cases):
    (wire,) = calibration_of(Path(comparison([0, 20, 40], lambda t: t / 100)))[0].result.series
    assert wire.reading == near([273.15, 293.35, 313.55], 1e-6)
    assert wire.reference == near([273.15, 293.15, 313.15], 1e-6)
    (reference,) = calibration_of(Path("other/certificate-in-degrees.csv"))[0].result.series
    assert reference.reading == near([273.75, 293.55, 313.35], 1e-6)
