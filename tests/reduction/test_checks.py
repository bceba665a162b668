"""Warnings on points, and rows that are refused."""

from pathlib import Path

import pytest
from support import AS_PUBLISHED, RAW, RIG, edit, near, run_sheet


def faster(flow):
    return {"flow [cm3/s]": flow, "dp_long [cm]": 190, "dp_short [cm]": 110}


def test_an_ordinary_point_has_no_warning(cli):
    outcome = cli("reduce --json", run_sheet())
    assert (outcome.json["points"][0]["flags"], outcome.err) == ([], "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "flag", "words"),
    [
        (faster(8), "not-laminar", "may not be laminar"),
        (faster(13), "development-length", "of the short tube"),
        ({"T [degC]": -194.5}, "near-dew-point", "above the dew point"),
        ({"dp_long [cm]": 9.93, "dp_short [cm]": 5.89}, "kinetic-coefficient", "an offset"),
        ({"barometer [hPa]": 29.56}, "implausible", "Is the unit inHg?"),
        ({"T_flowmeter [degC]": 68}, "implausible", "Is the unit °F?"),
        ({"rho_long [kg/m3]": 2.3}, "implausible", "from the equation of state"),
        ({"T [degC]": None, "T_1 [degC]": 19, "T_2 [degC]": 22}, "gradient", "differ by 3.0 K"),
    ],
)
def test_warnings(cli, change, flag, words):
    outcome = cli("reduce --json", run_sheet(change))
    assert flag in outcome.json["points"][0]["flags"]
    assert words in outcome.err


LIQUID = {"fluid": "water", "phase": "liquid"}
BLEND = {"fluid": "R23:0.5+R13:0.5", "fractions": "mole", "phase": "liquid"}
TRANSDUCERS = {"dp_long [cm]": None, "dp_short [cm]": None, "dp_long [Pa]": 90, "dp_short [Pa]": 52}
MASS_FLOW = {"flow [cm3/s]": None, "T_flowmeter [degC]": None, "mass_flow [mg/s]": 0.2}


@pytest.mark.parametrize(
    ("changes", "keys", "flag"),
    [
        # Water boils at 99.7 °C at 1005 hPa, and R11 at 23.5 °C.
        ([TRANSDUCERS | MASS_FLOW | {"T [degC]": 99}], LIQUID, "near-boiling-point"),
        ([{"T [degC]": 60} | MASS_FLOW], {"fluid": "R11"}, "phase-in-manometer"),
        ([TRANSDUCERS | MASS_FLOW | {"T [degC]": -100}], BLEND, "estimated-mixture"),
        ([{}, {"dp_long [cm]": "x"}], {}, "repeat-refused"),
    ],
)  # fmt: skip
def test_warnings_about_the_fluid_and_the_rows(cli, changes, keys, flag):
    (point,) = cli.json("reduce", run_sheet(*changes, **keys), status=None)["points"]
    assert flag in point["flags"]


def test_a_span_that_is_not_the_tubes_length_is_warned_of(cli):
    bore = 'diameter = { value = "0.50084 mm", limit = "0.025 %" }'
    edit(RIG, bore, 'capillary = "capillary-9"\nspan = ["0 cm", "20 cm"]')
    assert "span-length" in cli.point("reduce", run_sheet())["flags"]


def test_the_rig_can_change_the_limits(cli):
    with Path(RIG).open("a") as rig:
        rig.write('[checks]\nreynolds = 250\ndew_point = "0.1 K"\nkinetic = [0.5, 4]\n')
    assert cli.point("reduce", RAW)["flags"] == ["not-laminar"]


def test_different_states_under_one_point_are_not_averaged_in_silence(cli):
    assert "repeats-differ" in cli.point("reduce", run_sheet({}, {"T [degC]": 40}))["flags"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dp_short [cm]": "4.2S8"}, 'row 8, dp_short: "4.2S8" is not a number.'),
        ({"dp_short [cm]": ""}, "row 8, dp_short: the cell is empty."),
        ({"flow [cm3/s]": "0"}, "row 8, flow: there is no flow"),
        ({"flow [cm3/s]": "nan"}, "row 8, flow: the cell is empty."),  # a dead channel
        ({"dp_long [cm]": 5.39, "dp_short [cm]": 9.43}, "swapped?"),
        ({"T [degC]": -200}, "row 8: Nitrogen condenses at 77."),
        ({"T [degC]": -300}, "row 8, T: it is below absolute zero"),
    ],
)
def test_a_bad_row_is_refused_and_the_others_are_reduced(cli, change, message):
    sheet = run_sheet({}, change | {"point": "bad"}, {"point": "3"})
    outcome = cli("reduce --json", sheet, status=1)
    assert [point["point"] for point in outcome.json["points"]] == ["1", "3"]
    (refused,) = outcome.json["refused"]
    assert refused["point"] == "bad"
    assert message in refused["message"] and "run.csv" in refused["message"]
    assert refused["message"] in outcome.err


def test_a_liquid_that_would_boil_is_refused(cli):
    assert "set phase to gas" in cli.error("reduce", run_sheet(phase="liquid"))


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({"flow [cm3/s]": None}, {}, "flow is missing"),
        ({"mass_flow [g/s]": 1}, {}, "the flow is given twice"),
        ({}, {"fluid": "Nitrogn"}, 'Did you mean "Nitrogen"?'),
        ({}, {"rig": "rig-1986"}, 'row 1, rig: calibration/ has no rig "rig-1986". Did you mean'),
        ({}, {"omit": "gas-hed"}, 'Did you mean "gas-head"?'),
        ({}, {"omitt": "gas-head"}, 'unknown key "omitt"'),
        ({}, {"date": None}, "date is missing"),
    ],
)
def test_a_bad_sheet_is_refused_whole(cli, change, keys, message):
    assert message in cli.error("reduce", run_sheet(change, **keys))


def test_a_fluid_without_an_equation_of_state_needs_its_densities(cli):
    assert "Give rho_long, rho_short" in cli.error("reduce", run_sheet(fluid="R13B1"))
    point = cli.point("reduce", edit(AS_PUBLISHED, "fluid,R22", "fluid,R13B1"))
    assert point["eta_Pa_s"] == near(9.422e-6, 0.0005e-6)  # Al-Saloum (1968), appendix X4
    assert "phase-unchecked" in point["flags"]


def test_the_same_warning_on_many_rows_is_said_once(cli):
    sheet = run_sheet(*({"point": n, "barometer [hPa]": 29.5 + n / 1e4} for n in range(500)))
    outcome = cli("reduce", sheet)
    assert outcome.err.count("Is the unit inHg?") == 1
    assert "500 points" in outcome.out and len(outcome.out.splitlines()) < 25
