"""`reduce` on dicts and `ufloat`s, and calibrations as `ufloat`s. All readings are made up."""

import math

import numpy as np
import pandas as pd
import pytest
from support import AS_PUBLISHED, RAW, RIG, near
from uncertainties import ufloat, unumpy

import viscoreduce
from viscoreduce import InputError

ROW = {
    "T [K]": 300,
    "dp_long [Pa]": 2050,
    "dp_short [Pa]": 1040,
    "mass_flow [kg/s]": 4e-7,
    "p_outlet [Pa]": 1e5,
}
N2 = {"fluid": "N2"}


@pytest.fixture(autouse=True)
def fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rig(bore=5e-4, long=0.5, **more):
    tubes = {
        "long": {"length": long, "diameter": bore},
        "short": {"length": 0.25, "diameter": bore},
    }
    return {"tubes": tubes, **more}


def viscosity(row=ROW, **changes):
    return viscoreduce.reduce(row, rig=rig(**changes), keys=N2).points[0].viscosity


def test_one_row_needs_no_lab_and_says_that_it_rests_on_no_records():
    result = viscoreduce.reduce(ROW | {"dp_long [Pa]": ufloat(2050, 2)}, rig=rig(), keys=N2)
    assert "no-records" in result.points[0].flags
    assert any("rests on no records" in warning for warning in result.warnings)
    assert result.points[0].budget["name"][0] == "dp_long"
    assert not any("--" in warning or "viscoreduce " in warning for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("heading", ROW)
def test_the_result_follows_each_uncertain_reading(heading):
    # The expected slope is a central difference of two reductions on floats.
    value, step = ROW[heading], 1e-4 * ROW[heading]
    above, below = (viscosity(ROW | {heading: value + change}).n for change in (step, -step))
    reading = ufloat(value, step)
    assert viscosity(ROW | {heading: reading}).derivatives[reading] == near(
        (above - below) / (2 * step), rel=1e-4
    )


def test_a_reading_in_another_unit_and_a_key_keep_their_identity():
    in_si, in_kpa = ufloat(1e5, 100), ufloat(100, 0.1)
    row = {heading: value for heading, value in ROW.items() if "outlet" not in heading}
    result = viscoreduce.reduce(row, rig=rig(), keys=N2 | {"p_outlet [kPa]": in_kpa})
    expected = viscosity(ROW | {"p_outlet [Pa]": in_si}).derivatives[in_si] * 1000
    assert result.points[0].viscosity.derivatives[in_kpa] == near(expected, rel=1e-6)


def test_one_variable_in_two_places_is_one_error_in_the_table_too():
    # Closed form: η goes as d⁴ Δp, so a gain on both drops and a common bore add 1 and 4 times.
    bore, gain = ufloat(5e-4, 5e-7), ufloat(1, 0.003, "gain")
    row = ROW | {
        "dp_long [Pa]": 20.5 * gain,
        "dp_short [Pa]": 10.4 * gain,
        "mass_flow [kg/s]": 4e-9,
    }
    result = viscoreduce.reduce(row, rig=rig(bore), keys=N2, omit=["slip", "acceleration"])
    eta = result.points[0].viscosity
    assert result.table.loc[0, "u_eta_Pa_s"] == near(eta.s, rel=1e-9)
    assert eta.s / eta.n == near(math.hypot(0.004, 0.003), rel=0.001)
    assert (eta / bore**4 / gain).s < 0.001 * (eta / bore**4 / gain).n * 0.01


def test_columns_of_ufloats_stay_with_their_own_rows():
    drops, flow = unumpy.uarray([2050, 2052, 2060], [2, 3, 4]), ufloat(4e-7, 1e-9)
    rows = pd.DataFrame(
        ROW | {"point": ["a", "a", "b"], "dp_long [Pa]": drops, "mass_flow [kg/s]": flow}
    )
    result = viscoreduce.reduce(rows, rig=rig(), keys=N2)
    a, b = (point.viscosity for point in result.points)
    assert drops[0] not in b.derivatives and drops[2] not in a.derivatives
    assert a.derivatives[drops[1]] == near(b.derivatives[drops[2]] / 2, rel=0.001)
    assert a.derivatives[flow] == near(-a.n / flow.n, rel=0.02)
    assert result.table["u_eta_Pa_s"].tolist() == [near(a.s, rel=1e-9), near(b.s, rel=1e-9)]
    assert isinstance(rows["dp_long [Pa]"][0], type(flow))  # The caller's frame is unchanged.


def test_plain_numbers_in_a_rig_are_si():
    plain = {"transducers": {"reading": {"u": 2}}, "fluid": {"density": {"u": 0.001}}}
    typed = {"transducers": {"reading": {"u": "2 Pa"}}, "fluid": {"density": {"u": "0.1 %"}}}
    first, second = (
        viscosity(long={"value": 0.5, "u": 1e-4}, **plain),
        viscosity(long={"value": "50 cm", "u": "0.1 mm"}, **typed),
    )
    assert (first.n, first.s) == (near(second.n, rel=1e-12), near(second.s, rel=1e-12))


def test_one_error_names_all_that_is_missing_in_pythons_terms():
    with pytest.raises(InputError) as caught:
        viscoreduce.reduce(
            {"T [K]": 300, "dp_long": 2050}, rig={"tubes": {"long": {"length": 0.5}}}
        )
    text = str(caught.value)
    for words in (
        '["long"]["diameter"]',
        '["short"]["length"]',
        'keys={"fluid"',
        "dp_short [Pa]",
        "mass_flow [kg/s]",
        "p_outlet [Pa]",
        "dp_long [Pa]",
    ):
        assert words in text
    assert "--" not in text


def test_without_a_rig_the_error_asks_for_one():
    with pytest.raises(InputError, match="rig= a dict or a path"):
        viscoreduce.reduce({"T [K]": 300, "flow [m3/s]": 1e-7})


@pytest.mark.slow
def test_a_misspelt_key_of_the_rig_is_named():
    with pytest.raises(InputError, match=r'transducer: .*"transducers"'):
        viscosity(transducer={"reading": {"u": 2}})


def test_a_rig_by_its_path_uses_the_records_of_its_lab(lab, monkeypatch):
    expected = viscoreduce.reduce(RAW).points[0].viscosity
    monkeypatch.chdir(lab.parent)
    result = viscoreduce.reduce(lab / RAW, rig=lab / RIG)
    assert (result.points[0].viscosity - expected).s == 0
    assert "no-records" not in result.points[0].flags


def test_a_sheet_without_a_date_does_not_cost_the_others_their_records(lab):
    undated = ROW | {"fluid": "N2"}
    expected = viscoreduce.reduce(RAW).points[0].viscosity
    for sheets in (RAW, undated), (undated, RAW):
        result = viscoreduce.reduce(*sheets, rig=RIG)
        point = result.points[sheets.index(RAW)]
        assert (point.viscosity - expected).s == 0 and "no-records" not in point.flags


def test_a_named_calibration_is_never_chosen_by_todays_date(lab):
    tubes = {
        "long": {"length": 0.5, "capillary": "capillary-9"},
        "short": {"length": 0.25, "diameter": 4e-4},
    }
    with pytest.raises(InputError, match="the date, as in keys="):
        viscoreduce.reduce(ROW, rig={"tubes": tubes}, keys=N2)


def test_a_calibrated_bore_carries_its_budget_into_a_reduction(lab):
    tube = viscoreduce.calibrate("calibration/capillary-9.csv")
    stored = tube.result["fisher"]["trapezoid"]
    assert (tube.diameter.n, tube.diameter.s) == (
        stored["diameter_m"],
        near(stored["u_diameter_m"], rel=1e-9),
    )
    point = viscoreduce.reduce(
        ROW, rig=rig(tube.diameter), keys=N2, omit="slip acceleration"
    ).points[0]
    assert point.viscosity.s / point.viscosity.n == near(
        4 * tube.diameter.s / tube.diameter.n, rel=0.03
    )
    assert "capillary-9: thread mass" in point.budget["name"].tolist()


def test_a_burettes_factor_corrects_a_volume(lab):
    burette = viscoreduce.calibrate("calibration/burette-simulated.csv")
    assert burette.factor.s == near(burette.result["u_factor"], rel=1e-9)
    assert burette.correct(5e-5).n == near(5e-5 * burette.result["factor"], rel=1e-12)
    assert not hasattr(burette, "diameter")


def test_a_thermocouple_corrects_as_the_reduction_does(cli):
    steps = cli.json("reduce", RAW, "--steps", "--point", "1")
    wires = viscoreduce.calibrate("calibration/thermocouples-1968.csv")
    emf = ufloat(-1.4806e-3, 1e-6)
    T = wires.correct(emf, sensor=3)
    assert repr(round(T.n, 6))[:-1] in repr(steps)
    assert T.derivatives[emf] == near(1 / 35e-6, rel=0.05)  # NIST Monograph 175: 35 µV/K at −40 °C
    assert np.shape(wires.correct([-1e-3, 0, 1e-3], sensor=3)) == (3,)
    with pytest.raises(InputError, match="thermocouple's number"):
        wires.correct(1e-3)
    with pytest.raises(InputError, match="SI units"):
        wires.correct(-1.4806, sensor=3)
    with pytest.warns(UserWarning, match="outside the calibration"):
        wires.correct(15e-3, sensor=3)


def test_ufloats_are_not_dropped_in_silence_elsewhere(lab):
    points = {"T [K]": [280, 300, 320], "eta [Pa s]": unumpy.uarray([1.7e-5, 1.8e-5, 1.9e-5], 1e-7)}
    with pytest.raises(InputError, match="only reduce"):
        viscoreduce.fit(pd.DataFrame(points), fluid="N2")


@pytest.mark.slow
def test_points_and_calibrations_plot_themselves(lab):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    axes = viscoreduce.reduce(AS_PUBLISHED).points[0].plot_budget()
    assert any("meniscus" in label.get_text() for label in axes.get_yticklabels())
    burette = viscoreduce.calibrate("calibration/burette-simulated.csv").plot()
    assert burette.has_data() and burette.figure.get_suptitle() == "SIMULATED DATA"
    pyplot.close("all")


@pytest.mark.parametrize("table", ["transducers", "mass_flow"])
def test_a_plain_number_that_may_be_a_fraction_needs_its_unit(table):
    with pytest.raises(InputError, match=rf'{table}.calibration: give the unit: "0.5 %" or'):
        viscosity(**{table: {"calibration": {"u": 0.005}}})


@pytest.mark.slow
def test_the_viscosity_at_the_stated_temperature_is_the_commands_figure(cli):
    printed = cli.json("budget", RAW)["points"][0]["u_eta_at_T_Pa_s"]
    point = viscoreduce.reduce(RAW).points[0]
    assert point.viscosity_at_T.s == near(printed, rel=1e-9)
    assert point.viscosity_at_T.n == point.viscosity.n
