from math import sqrt
from pathlib import Path

import pytest
from support import AS_PUBLISHED, RAW, RIG, capillary_sheet, codes, edit, near, run_sheet

LENGTH = 'length = { value = "47.375 cm", limit = "0.02 cm" }'


def lines(cli, sheet=AS_PUBLISHED):
    return {line["name"]: line for line in cli.point("budget", sheet)["components"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entry", "u"),
    [  # GUM 4.3
        ('limit = "0.3 mm"', 3e-4 / sqrt(3)),
        ('limit = "0.3 mm", distribution = "triangular"', 3e-4 / sqrt(6)),
        ('limit = "0.3 mm", distribution = "arcsine"', 3e-4 / sqrt(2)),
        ('u = "0.1 %", dof = 5', 0.47375e-3),
        ('U = "0.3 mm", k = 2', 1.5e-4),
    ],
)
def test_ways_to_state_an_uncertainty(cli, entry, u):
    edit(RIG, LENGTH, f'length = {{ value = "47.375 cm", {entry} }}')
    assert lines(cli)["long length"]["u"] == near(u, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('limit = "0.02 cm"', 'limt = "0.02 cm"', 'unknown key "limt". Did you mean "limit"?'),
        ("[manometer]", "[manometre]", 'manometre: unknown key. Did you mean "manometer"?'),
        ('"47.375 cm"', "47.375", "tubes.long.length: the unit is missing"),
        ('"47.375 cm"', '"47.375 kg"', '"kg" is not a unit of length'),
        ('"47.375 cm"', '"17.375 cm"', "the long tube must be longer"),
        ('"0.50072 mm"', '"0.50072 m"', "it should be from 1 µm to 20 mm"),
        ('limit = "0.02 cm"', 'U = "0.02 cm"', "give U and k together"),
        ('limit = "0.02 cm"', 'limit = "-0.02 cm"', "cannot be negative"),
        ("format = 1", "format = 2", "reads format 1"),
        ("format = 1", "format = ", "not valid TOML"),
        ('"thermocouples-1968"', '"thermocouples-1986"', 'Did you mean "thermocouples-1968"?'),
        ('"thermocouples-1968"', '"capillary-9"', "is a capillary calibration"),
    ],
)
def test_a_fault_in_the_rig_is_placed_and_explained(cli, old, new, message):
    edit(RIG, old, new)
    error = cli.error("reduce", RAW)
    assert RIG in error and message in error


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_as_windows_saves_it(cli, encoding):
    clean = cli.point("reduce", RAW)
    text = Path(RIG).read_text().replace("20 degC", "20 °C").replace("water", "Water")
    Path(RIG).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert cli.point("reduce", RAW) == clean


def test_an_instrument_without_an_uncertainty_is_not_taken_as_perfect(cli):
    sheet = run_sheet({"flow [cm3/s]": None, "mass_flow [mg/s]": 0.2})
    assert "incomplete-budget" in codes(cli.json("reduce", sheet))


def test_transducers_and_a_mass_flowmeter(cli):
    with Path(RIG).open("a") as rig:
        rig.write('[transducers]\nreading = { u = "1 Pa" }\n')
        rig.write('[mass_flow]\ncalibration = { u = "0.2 %" }\n')
    drops = {"dp_long [cm]": None, "dp_short [cm]": None, "dp_long [Pa]": 922, "dp_short [Pa]": 527}
    sheet = run_sheet(drops | {"flow [cm3/s]": None, "mass_flow [mg/s]": 0.2})
    edit(sheet, "fluid,N2", "fluid,N2\nomit,slip acceleration")  # so that η goes as 1/Q
    eta, found = cli.point("reduce", sheet)["eta_Pa_s"], lines(cli, sheet)
    assert found["mass flowmeter calibration"]["contribution_Pa_s"] == near(0.002 * eta, rel=1e-9)
    relative = found["long transducer reading"]["contribution_Pa_s"] / eta
    assert relative == near(1 / (922 - 527), rel=0.02)
    assert not any("meniscus" in name for name in found)


def test_slip_follows_the_thesis_equations_8_and_9(cli):
    edit(AS_PUBLISHED, " slip", "")
    edit(RIG, "[fluid]", "[fluid]\nslip = 0.8")
    point = cli.point("reduce --steps", AS_PUBLISHED)
    step = {key: found["value"] for key, found in point["steps"][0]["values"].items()}
    slip = 0.8 * 2.128 * point["eta_Pa_s"] / sqrt(step["p_long"] * step["rho_long"])
    assert step["slip_factor"] - 1 == near(4 * slip / 0.25036e-3, rel=1e-6)
    assert cli.point("reduce --omit slip", AS_PUBLISHED)["eta_Pa_s"] == near(9.422e-6, 0.0005e-6)


def test_two_tubes_weighed_on_one_balance_share_its_error(cli):
    for tube, bore in ("long", "0.50072"), ("short", "0.50084"):
        capillary_sheet(f"calibration/{tube}.csv", tube, "1967-01-01", balance="B1")
        edit(
            RIG, f'diameter = {{ value = "{bore} mm", limit = "0.025 %" }}', f'capillary = "{tube}"'
        )
    eta = cli.point("reduce", AS_PUBLISHED)["eta_Pa_s"]
    # η goes as d⁴ and so as mass², with none of the magnification of a difference.
    expected = 2 * eta * 0.001 / sqrt(3) / 1.6
    assert lines(cli)["balance B1"]["contribution_Pa_s"] == near(expected, rel=1e-6)
