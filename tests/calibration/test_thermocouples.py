import re

import numpy as np
import pytest
from support import RAW, RIG, codes, edit, near, run_sheet, write_sheet

from viscoreduce.physics import its90

SHEET = "calibration/thermocouples-1968.csv"


def nist_table(path):
    table, sign = {}, 1
    for line in path.read_text(encoding="iso-8859-1").splitlines():
        if line.startswith("*"):  # the coefficients follow
            break
        if "°C" in line:
            sign = -1 if " -1 " in line else 1
        elif re.match(r"\s*-?\d+\s+-?\d+\.\d", line):
            start, *values = line.split()
            table |= {int(start) + sign * n: float(value) for n, value in enumerate(values)}
    return table


@pytest.mark.parametrize("kind", "TKJE")
def test_every_entry_of_the_nist_table(outside, kind):
    table = nist_table(outside / "its90" / f"type_{kind.lower()}.tab")
    assert len(table) > 600
    found = its90.emf(kind, np.array(list(table)) + 273.15) * 1e3
    assert found == near(list(table.values()), 0.000501)  # printed to 0.001 mV


@pytest.mark.parametrize("kind", "TKJE")
def test_the_inverse_is_within_a_millikelvin(kind):
    temperatures = np.linspace(*its90.temperature_range(kind), 20_011)
    assert abs(its90.temperature(kind, its90.emf(kind, temperatures)) - temperatures).max() < 1e-3


def plain_wire(junction=""):
    edit(RIG, 'thermocouples = "thermocouples-1968"', f'type = "T"\n{junction}')
    edit(RIG, "[1, 2, 3, 4, 5, 6, 7]", "[1, 2]")


def emfs(first, second):
    return {"T [degC]": None, "emf_1 [mV]": first, "emf_2 [mV]": second}


@pytest.mark.parametrize("in_rig", [True, False])
def test_a_junction_that_is_not_in_ice(cli, in_rig):
    plain_wire('junction = "20 degC"' * in_rig)
    keys = {} if in_rig else {"T_junction": "20 degC"}
    reading = 2.036 - 0.790  # NIST Monograph 175, type T: 50 °C and 20 °C
    assert cli.point("reduce", run_sheet(emfs(reading, reading), **keys))["T_K"] == near(
        323.15, 0.025
    )


def test_the_gradient_enters_the_uncertainty_of_t(cli):
    plain_wire()
    point = cli.point("reduce", run_sheet(emfs(0.790, 0.951)))  # 20 °C and 24 °C
    lines = {line["name"]: line for line in cli.point("budget runs/run.csv")["components"]}
    assert lines["temperature gradient"]["contribution_K"] == near(2 / 3**0.5, 0.01)
    assert "gradient" in point["flags"]


def made_up_set(curve):
    """Two wires that read 1 % and 2 % high, against a reference that reads 10 µV high."""
    keys = {"date": "2026-01-01", "type": "T", "simulated": "yes"}
    write_sheet(
        "calibration/standard.csv",
        {"kind": "thermocouple-certificate", "instrument": "standard", "limit": "0.1 K", **keys},
        [{"T [degC]": t, "deviation [uV]": 10} for t in (-60, 120)],
    )
    table = {t: float(its90.emf("T", t + 273.15)) * 1e3 for t in (-40, 0, 40, 70, 100)}
    write_sheet(
        "calibration/set.csv",
        {"kind": "thermocouple", "instrument": "set", "reference": "standard", "curve": curve}
        | keys,
        [
            {
                "bath": t,
                "thermocouple": n,
                "emf [mV]": e * (1 + n / 100),
                "reference_emf [mV]": e + 0.01,
            }
            for t, e in table.items()
            for n in (1, 2)
        ],
    )
    edit(RIG, '"thermocouples-1968"', '"set"', "[1, 2, 3, 4, 5, 6, 7]", "[1, 2]")


def read_at(cli, celsius, *options, junction=0):
    emf = float(its90.emf("T", celsius + 273.15) - its90.emf("T", junction + 273.15)) * 1e3
    sheet = run_sheet(emfs(emf * 1.01, emf * 1.02), T_junction=f"{junction} degC")
    return cli.point("budget", sheet, *options)


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["piecewise", "poly1", "poly2"])
@pytest.mark.parametrize("junction", [0, 25])
def test_curves_undo_known_errors_through_the_certificate(cli, curve, junction):
    made_up_set(curve)
    point = read_at(cli, 55, junction=junction)
    assert point["T_K"] == near(328.15, 0.001)
    parts = [
        c["contribution_K"] for c in point["components"] if c["name"] == "reference thermocouple"
    ]
    # It is not averaged over the two wires. Half of it is common, and half turns through a right
    # angle from one end of the certificate to the other. A junction adds its change from 0 °C.
    at = np.array([55, 0, junction])
    weights = [1, 1, -1] * its90.seebeck("T", at + 273.15) / its90.seebeck("T", 328.15)
    turned = abs(np.exp(1j * np.pi / 2 * (at + 60) / 180) @ weights)
    assert np.linalg.norm(parts) == near(0.1 * np.hypot(weights.sum(), turned) / 6**0.5, rel=1e-9)
    assert read_at(cli, 55, "--omit", "thermocouple")["T_K"] > 328.9


@pytest.mark.slow
def test_uncertainty_grows_outside_the_calibrated_range(cli):
    made_up_set("piecewise")
    inside, beyond, far = (read_at(cli, celsius) for celsius in (90, 130, 200))
    assert inside["u_T_K"] < beyond["u_T_K"] < far["u_T_K"]
    assert abs(far["T_K"] - 473.15) < far["U_T_K"]
    assert "outside-calibration" in beyond["flags"]
    assert "outside-calibration" not in inside["flags"]


@pytest.mark.slow
def test_the_thesis_mercury_bath_is_unsteady_and_its_scatter_is_in_the_budget(cli):
    result = cli.json("calibrate", SHEET)
    unsteady = [w["message"] for w in result["warnings"] if w["code"] == "unsteady-bath"]
    assert codes(result) == {"unsteady-bath", "beyond-certificate"}
    assert len(unsteady) == 1 and "mercury" in unsteady[0]
    assert [len(curve["residual_V"]) for curve in result["curves"]] == [4] * 10
    lines = cli.point("budget", RAW)["components"]
    parts = [line["u"] for line in lines if line["name"] == "thermocouple 1 curve"]
    assert np.linalg.norm(parts) == near(result["curves"][0]["scatter_V"], rel=1e-9)
    assert "Correction table" in cli("calibrate", SHEET).out


def test_a_blank_thermocouple_leaves_the_mean_of_the_others(cli):
    steps = cli.point("reduce --steps", RAW)["steps"][0]["values"]
    others = [steps[f"T_of_emf_{n}"]["value"] for n in (1, 3, 4, 5, 6, 7)]
    result = cli.json("reduce", edit(RAW, ",-1.4923,", ",,"))
    assert result["points"][0]["T_K"] == near(np.mean(others), 1e-9)
    assert "blank-thermocouple" in codes(result)


def test_a_comparison_in_the_wrong_unit_is_refused(cli):
    error = cli.error("calibrate", edit(SHEET, ",emf [mV]", ",emf [uV]"))
    assert "row 9, emf: the reading is over 5 K from the reference" in error
