"""A simulated lab of today, from its certificates and its logger's file to a liquid's viscosity.

The truth is CoolProp's, and the drops come from the integrated flow of tests/integrated.py. The
pump's gain, the lengths and the bores are all wrong in the rig, and only a calibration corrects it.
"""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from integrated import Fluid
from support import edit, near, write_sheet

RIG = "calibration/modern-simulated.toml"
TUBES = {"long": (0.10001, 0.1012e-3), "short": (0.04999, 0.0991e-3)}
GAINS, PUMP_GAIN, ROOM = {"long": 1.004, "short": 0.997}, 1.0015, 293.15
ELEMENTS = {1: (100.04, 3.9101e-3), 2: (99.95, 3.9075e-3), 3: (100.02, 3.9090e-3)}
CHANNELS = [
    "101 (OHM)",
    "102 (OHM)",
    "103 (OHM)",
    "104 (Pa)",
    "105 (Pa)",
    "106 (mL/min)",
    "107 (kPa)",
]
HEADINGS = [
    "R_1 [ohm]",
    "R_2 [ohm]",
    "R_3 [ohm]",
    "dp_long [Pa]",
    "dp_short [Pa]",
    "pump_flow [mL/min]",
    "p_inlet [kPa]",
]
SIMULATED = {"date": "2026-01-05", "simulated": "yes"}


def ohms(sensor, T):
    r0, a = ELEMENTS[sensor]
    return r0 * (1 + a * (T - 273.15) - 5.775e-7 * (T - 273.15) ** 2)


def readings(fluid, T, outlet, mass_flow):
    middle = fluid.inlet(T, outlet, mass_flow, *TUBES["short"], 1.83, 1.05, 1.12, 0.7)
    inlet = fluid.inlet(T, middle, mass_flow, *TUBES["long"], 1.83, 1.05, 1.12, 0.7)
    drops = (inlet - middle) * GAINS["long"], (middle - outlet) * GAINS["short"]
    flow = mass_flow / fluid.at(ROOM, inlet)[0] * 6e7 * PUMP_GAIN
    return [ohms(1, T), ohms(2, T), ohms(3, ROOM), *drops, flow, inlet / 1e3]


def issue_certificate(cli, name, points):
    keys = {"kind": "certificate", "instrument": name, "laboratory": "A simulated laboratory"}
    keys |= SIMULATED | {"number": name, "serial": name, "k": 2, "due": "2027-01-05"}
    rows = [dict(zip(("reading", "reference", "U"), point, strict=True)) for point in points]
    cli("records issue --by NAME", write_sheet(f"calibration/{name}.csv", keys, rows))


@pytest.mark.slow
def test_from_a_log_and_certificates_to_a_liquids_viscosity(cli):
    for check in Path("runs").glob("water-check-*"):  # They belong to the rig before it is changed.
        check.unlink()
    for n in ELEMENTS:
        points = [(f"{ohms(n, T)} ohm", f"{T} K", "0.01 K") for T in (273.16, 303, 333, 363)]
        issue_certificate(cli, f"prt-{n}", points)
    for tube, gain in GAINS.items():
        points = [(f"{gain * p} Pa", f"{p} Pa", "1 Pa") for p in (500, 5e3, 10e3, 15e3, 20e3)]
        issue_certificate(cli, f"dp-{tube}", points)
    certified = 'long.certificate = "dp-long"\nshort.certificate = "dp-short"'
    edit(
        RIG,
        "[tubes]", '[tubes]\npair = "tubes-n2"',
        "pump = 3", 'pump = 3\ncertificates = { 1 = "prt-1", 2 = "prt-2", 3 = "prt-3" }',
        'calibration = { limit = "0.05 %" }', certified,
    )  # fmt: skip

    nitrogen, liquid = Fluid("Nitrogen", "gas"), Fluid("R134a", "liquid")
    rows = [readings(nitrogen, 298.15, 1e6, flow * 1e-6) for flow in (0.05, 0.1, 0.15, 0.2, 0.25)]
    keys = {
        "kind": "capillary-pair",
        "instrument": "tubes-n2",
        "rig": "modern-simulated",
        "fluid": "N2",
    }
    sizing = write_sheet(
        "calibration/tubes.csv",
        keys | SIMULATED,
        [dict(zip(HEADINGS, r, strict=True)) for r in rows],
    )
    cli("records issue --by NAME", sizing)

    steady = [readings(liquid, T, 3e6, 2e-6) for T in (290, 330)]
    seconds = np.arange(0, 3000, 2)
    table = np.transpose(
        [np.interp(seconds, (1200, 1800), ends) for ends in zip(*steady, strict=True)]
    )
    table += np.random.default_rng(15).normal(size=table.shape) * [
        2e-3,
        2e-3,
        2e-3,
        2,
        2,
        2e-5,
        0.2,
    ]
    times = pd.Index(datetime.datetime(2026, 3, 9, 9) + pd.to_timedelta(seconds, "s"), name="Time")
    Path("log.csv").write_text(
        "Simulated\n" + pd.DataFrame(table, times, CHANNELS).to_csv(lineterminator="\n")
    )
    cli("steady log.csv --rig modern-simulated --fluid R134a --phase liquid -o runs/logged.csv")

    result = cli.json("reduce runs/logged.csv")
    assert [point["T_K"] for point in result["points"]] == near([290, 330], 0.01)
    for point in result["points"]:
        assert point["eta_Pa_s"] == near(liquid.at(point["T_K"], point["p_Pa"])[2], rel=5e-4)
    assert result["warnings"] == [] and cli.json("records verify")["whole"]
