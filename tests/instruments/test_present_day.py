"""Platinum thermometers, a pump, an inlet gauge, zeros, certificates and blends. All simulated."""

from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from integrated import Fluid
from support import codes, edit, near, said, write_sheet

from viscoreduce.api import reducing
from viscoreduce.instruments import form
from viscoreduce.physics.coolprop import library
from viscoreduce.reduction import rig

RIG = "calibration/modern-simulated.toml"
KEYS = {"rig": "modern-simulated", "fluid": "R134a", "phase": "liquid", "date": "2026-03-09"}


def ohms(celsius, r0=100.0, a=3.9083e-3):
    """IEC 60751, above 0 °C."""
    return r0 * (1 + a * celsius - 5.775e-7 * celsius**2)


def row(flow=0.08, fluid="R134a", eta=None, inlet=3e6):
    """Poiseuille's law with m = 1.12 at 40 °C, from a pump at 20 °C."""

    def at(what, T):
        return library().PropsSI(what, "T", T, "P|liquid", inlet, fluid)

    mass_flow, rho = flow * 1e-6 / 60 * at("D", 293.15), at("D", 313.15)
    per_metre = 128 * (eta or at("V", 313.15)) * mass_flow / (pi * rho * 1e-16 * (1 + 3e-5))
    ends = 16 * 1.12 * mass_flow**2 / (pi**2 * rho * 1e-16)
    return {
        "point": "1", "R_1 [ohm]": ohms(40), "R_2 [ohm]": ohms(40), "R_3 [ohm]": ohms(20),
        "dp_long [Pa]": 0.1 * per_metre + ends, "dp_short [Pa]": 0.05 * per_metre + ends,
        "pump_flow [mL/min]": flow, "p_inlet [Pa]": inlet,
    }  # fmt: skip


def sheet(*rows, **keys):
    return write_sheet("runs/run.csv", KEYS | keys, list(rows))


def certificate(name, units, points, **keys):
    keys = {"kind": "certificate", "instrument": name, "date": "2026-01-05", "simulated": "yes",
            "laboratory": "A simulated laboratory",
            "number": "1", "serial": "1", "k": 2} | keys  # fmt: skip
    headings = [
        f"{column} [{unit}]"
        for column, unit in zip(("reading", "reference", "U"), units, strict=True)
    ]
    write_sheet(
        f"calibration/{name}.csv", keys, [dict(zip(headings, p, strict=True)) for p in points]
    )


@pytest.fixture
def truth():
    return library().PropsSI("V", "T", 313.15, "P", 3e6, "R134a")


def test_a_liquid_from_ohms_a_pump_and_the_inlets_pressure(cli, truth):
    point = cli.point("reduce", sheet(row()))
    assert (point["T_K"], point["flags"]) == (near(313.15, 1e-6), [])
    assert point["eta_Pa_s"] == near(truth, rel=1e-4)


def test_a_pump_close_to_boiling_is_warned_of(cli):
    # R134a boils at 21.6 °C at 600 kPa (CoolProp), and the pump is at 20 °C.
    cold = {"R_1 [ohm]": ohms(5), "R_2 [ohm]": ohms(5)}
    assert "phase-in-pump" in cli.point("reduce", sheet(row(inlet=6e5) | cold))["flags"]


def test_the_pumps_own_pressure_sets_its_density(cli):
    plain = cli.point("reduce", sheet(row()))
    pumped = cli.point("reduce", sheet(row() | {"p_pump [MPa]": 10}))
    denser = [library().PropsSI("D", "T", 293.15, "P", p, "R134a") for p in (3e6, 10e6)]
    assert plain["eta_Pa_s"] / pumped["eta_Pa_s"] == near(denser[1] / denser[0], rel=1e-5)
    assert "implausible" in cli.point("reduce", sheet(row() | {"p_pump [MPa]": 2}))["flags"]


@pytest.mark.slow
def test_a_pump_may_deliver_a_liquid_that_is_measured_as_a_vapour(cli):
    cli("simulate R134a --T '360 K' --p '1 MPa' --rig modern-simulated --exact -o runs/s.csv")
    point = cli.point("reduce --steps runs/s.csv")
    liquid = library().PropsSI("D", "T", 293.15, "P", 1e6, "R134a")
    assert point["steps"][0]["values"]["rho_pump"]["value"] == near(liquid, rel=1e-6)
    assert point["flags"] == []


def test_a_pump_in_which_the_liquid_would_boil_is_refused(cli):
    assert "boils at" in cli.error("reduce", sheet(row() | {"R_3 [ohm]": ohms(95)}))


def test_the_inlet_and_the_outlet_are_not_both_taken(cli):
    assert "given twice" in cli.error("reduce", sheet(row() | {"p_outlet [MPa]": 2.9}))


def test_zero_readings_are_subtracted(cli):
    plain, shifted = row(), {"dp_long_zero [Pa]": 120, "dp_short_zero [Pa]": -45}
    shifted |= {
        "dp_long [Pa]": plain["dp_long [Pa]"] + 120,
        "dp_short [Pa]": plain["dp_short [Pa]"] - 45,
    }
    expected = cli.point("reduce", sheet(plain))
    point = cli.point("reduce", sheet(plain | shifted))
    assert point["eta_Pa_s"] == near(expected["eta_Pa_s"], rel=1e-12)
    assert point["u_eta_Pa_s"] > expected["u_eta_Pa_s"]


def test_each_platinum_thermometer_has_its_own_tolerance(cli):
    point = cli.point("reduce", sheet(row()))  # T = 2 T₁ − T₂
    each = np.hypot(0.05 / sqrt(3), 0.002 / (100 * (3.9083e-3 - 2 * 5.775e-7 * 40)))
    assert point["u_T_K"] == near(sqrt(5) * each, rel=1e-6)


def test_a_resistance_of_another_type_is_refused(cli):
    assert "R_1: it is outside" in cli.error("reduce", sheet(row() | {"R_1 [ohm]": 1155}))


def test_a_platinum_thermometers_certificate_replaces_the_standard(cli):
    own = {"r0": 100.08, "a": 3.912e-3}
    certificate(
        "prt-a", ("ohm", "degC", "K"), [(ohms(t, **own), t, 0.01) for t in (0, 25, 50, 100)]
    )
    edit(RIG, "pump = 3", 'pump = 3\ncertificates = { 1 = "prt-a" }')
    point = cli.point("budget", sheet(row() | {"R_1 [ohm]": ohms(40, **own)}))
    assert point["T_K"] == near(313.15, 1e-3)
    names = {line["name"] for line in point["components"]}
    assert "thermometer 2 tolerance" in names and "thermometer 1 tolerance" not in names


@pytest.mark.slow
def test_a_gauges_certificate_is_applied_with_its_drift_and_its_range(cli):
    expected = cli.point("reduce", sheet(row()))["eta_Pa_s"]
    certificate("dp-a", ("kPa", "kPa", "Pa"), [(1.01 * p, p, 2) for p in (2, 6, 10, 14)])
    edit(
        RIG,
        "[inlet]",
        '[transducers.long]\ncertificate = "dp-a"\ndrift = { limit = "0.02 %" }\n[inlet]',
    )

    def high(readings):
        return sheet(readings | {"dp_long [Pa]": 1.01 * readings["dp_long [Pa]"]})

    point = cli.point("budget", high(row()))
    assert (point["eta_Pa_s"], point["flags"]) == (near(expected, rel=1e-9), ["unissued"])
    names = " ".join(line["name"] for line in point["components"])
    assert "long transducer drift" in names and "dp-a certificate" in names
    assert cli.point("reduce --omit certificate runs/run.csv")["eta_Pa_s"] > 1.015 * expected
    assert "outside-calibration" in cli.point("reduce", high(row(flow=0.16)))["flags"]


def test_a_certificate_of_another_quantity_is_refused(cli):
    certificate("dp-a", ("kPa", "kPa", "Pa"), [(p, p, 2) for p in (2, 14)])
    edit(RIG, "[pump]", '[pump]\ncertificate = "dp-a"')
    assert "pump.certificate: dp-a is certified for readings of pressure" in cli.error(
        "reduce", sheet(row())
    )


def test_a_timers_certificate_corrects_the_sweep(cases):
    edit("runs/repeat-typo.csv", "401.0", "301.0")
    before = cases.point("reduce runs/repeat-typo.csv")["eta_Pa_s"]
    certificate("watch", ("s", "s", "s"), [(t, 1.002 * t, 0.02) for t in (100, 400)])
    edit("calibration/rig-1968.toml", "[flowmeter]", '[flowmeter]\ntimer = "watch"')
    assert cases.point("reduce runs/repeat-typo.csv")["eta_Pa_s"] / before == near(1.002, 1e-5)


def test_purity_enters_the_budget(cli):
    point = cli.point("budget", sheet(row()))
    (line,) = (c for c in point["components"] if c["name"] == "purity of the sample")
    assert line["contribution_Pa_s"] / point["eta_Pa_s"] == near(0.0005 / sqrt(3), rel=1e-9)


def test_a_blend_by_name_or_by_composition(cli):
    readings = row(fluid="R454B.mix", eta=1e-4, inlet=4e6)
    named = cli.point("reduce", sheet(readings, fluid="R454B"))
    mixed = cli.point("reduce", sheet(readings, fluid="R32:0.689+R1234yf:0.311", fractions="mass"))
    assert [named["eta_Pa_s"], mixed["eta_Pa_s"]] == near([1e-4, 1e-4], rel=2e-4)
    assert "boils at" in cli.error("reduce", sheet(readings | {"p_inlet [Pa]": 2e6}, fluid="R454B"))
    assert "fractions" in cli.error("reduce", sheet(readings, fluid="R32:0.689+R1234yf:0.311"))


FLOWS = 0.03, 0.06, 0.09, 0.12


def limit_in(result):
    text = said(result, "flow-dependence")
    return text, float(text.split("η would be ")[1].split(" ±")[0]) * 1e-6


def test_a_typing_error_among_the_repeats_of_a_pump_is_named(cli):
    rows = [row(0.06) | {"point": "A"} for _ in range(4)]
    rows[2]["pump_flow [mL/min]"] = 0.08
    assert "its pump_flow is an outlier" in said(
        cli.json("reduce", sheet(*rows)), "repeats-scatter"
    )


def test_a_leak_shows_as_a_trend_and_its_limit_is_the_truth(cli, truth):
    rows = [row(flow - 0.001) | {"pump_flow [mL/min]": flow} for flow in FLOWS]
    text, limit = limit_in(result := cli.json("reduce", sheet(*rows)))
    assert "leak" in text and limit == near(truth, rel=5e-4)
    assert "repeats-scatter" not in codes(result)


def test_the_onset_of_turbulence_shows_as_a_trend(cli, truth):
    rows = [row(flow, eta=truth * (1 + 0.02 * (flow / 0.12) ** 4)) for flow in FLOWS]
    text, limit = limit_in(cli.json("reduce", sheet(*rows)))
    assert "turbulence" in text and limit == near(truth, rel=5e-4)


@pytest.mark.slow
def test_good_points_at_several_flows_stay_quiet(cli):
    rng, rows = np.random.default_rng(6), []
    for point in range(100):
        for readings in map(row, FLOWS):
            readings["pump_flow [mL/min]"] *= 1 + 2e-4 * rng.normal()
            noise = {
                name: readings[name] + 2 * rng.normal() for name in readings if name[:2] == "dp"
            }
            rows.append(readings | noise | {"point": point})
    assert cli.json("reduce", sheet(*rows))["warnings"] == []


def test_a_rig_with_one_tube_is_refused(cli):
    text = Path(RIG).read_text()
    Path(RIG).write_text(text[: text.index("[tubes.short]")] + text[text.index("[temperature]") :])
    assert "the method needs two tubes" in cli.error("reduce", sheet(row()))


def test_every_key_of_the_rig_has_a_label_for_a_form():
    sections = form.sections(rig.schema())
    assert {("pump",), ("transducers", "long"), ("temperature",)} <= {s.path for s in sections}
    assert [e.path for s in sections for e in s.entries if not e.title[0].isupper()] == []


def typed(readings, **temperatures):
    """The same with temperatures [K] in the place of the cell's resistances."""
    rest = {name: value for name, value in readings.items() if name[:3] not in ("R_1", "R_2")}
    return rest | {f"{name} [K]": value for name, value in temperatures.items()}


@pytest.mark.slow
def test_a_zero_reading_and_a_certificate_remove_an_offset_once(cli):
    expected = cli.point("reduce", sheet(row()))["eta_Pa_s"]
    certificate("dp-a", ("Pa", "Pa", "Pa"), [(1.01 * p + 200, p, 2) for p in (2e3, 8e3, 14e3)])
    edit(RIG, "[inlet]", '[transducers.long]\ncertificate = "dp-a"\n[inlet]')
    today = {"dp_long [Pa]": 1.01 * row()["dp_long [Pa]"] + 230, "dp_long_zero [Pa]": 230}
    assert cli.point("reduce", sheet(row() | today))["eta_Pa_s"] == near(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("columns", "idle"), [({"T": 313.15}, True), ({"T_long": 313.15, "T_short": 313.15}, False)]
)
def test_a_thermometers_certificate_is_applied_or_said_not_to_be(cli, columns, idle):
    certificate("th", ("K", "K", "K"), [(T, T + 1, 0.02) for T in (280, 340)])
    edit(RIG, "pump = 3", 'pump = 3\ncertificates = { 1 = "th", 2 = "th" }')
    point = cli.point("reduce", sheet(typed(row(), **columns)))
    assert ("unused-certificate" in point["flags"]) == idle
    assert point["T_K"] == near(313.15 if idle else 314.15, 1e-6)


def test_a_tolerance_holds_for_a_temperature_that_is_typed(cli):
    point = cli.point("reduce", sheet(typed(row(), T=313.15)))
    assert point["u_T_K"] == near(0.05 / sqrt(3), rel=1e-9)


def test_a_numbered_thermometer_that_the_rig_does_not_place_is_named_and_left_out(cli):
    result = cli.json("reduce", sheet(typed(row(), T_1=313.15, T_2=313.15, T_7=294)))
    assert result["points"][0]["T_K"] == near(313.15, 1e-9) and codes(result) == {"unknown-column"}


def test_a_liquid_under_pressure_needs_an_error_of_that_pressure(cli):
    edit(RIG, 'calibration = { limit = "5 kPa" }', "")
    assert cli.point("reduce", sheet(row()))["flags"] == ["incomplete-budget"]


def test_what_the_pressure_truly_does_to_eta_is_no_scatter(cli):
    liquid, rows = Fluid("R134a", "liquid"), []
    edit(
        RIG,
        '"100 mm"',
        '"1000 mm"',
        '"50 mm"',
        '"500 mm"',
        '"0.5e-6 1/K"',
        '"0 1/K"',
        "[inlet]",
        "[outlet]",
    )
    for flow in 0.1, 0.3, 0.5, 0.7:
        mass_flow, ends = flow * 1e-6 / 60 * liquid.at(293.15, 8e6)[0], [3e6]
        for length in 0.5, 1.0:
            ends.append(liquid.inlet(313.15, ends[-1], mass_flow, length, 1e-4, 2, 0, 1.12, 0))
        drops = {"dp_short [Pa]": ends[1] - ends[0], "dp_long [Pa]": ends[2] - ends[1]}
        rows.append(
            row(flow) | drops | {"p_inlet [Pa]": "", "p_outlet [MPa]": 3, "p_pump [MPa]": 8}
        )
    edit(RIG, "[pump]", '[pump]\npressure = { limit = "5 kPa" }')
    edit(RIG, '"20 kPa"', '"2 MPa"', '"0.02 % FS"', '"4 Pa"')
    point = cli.point("budget", sheet(*rows))
    (scatter,) = (c for c in point["components"] if c["name"] == "scatter of the repeats")
    apart = cli.json("reduce", sheet(*(r | {"point": n} for n, r in enumerate(rows))))["points"]
    as_scatter = np.std([one["eta_Pa_s"] for one in apart], ddof=1) / 2  # GUM 4.2.3
    assert point["flags"] == [] and scatter["contribution_Pa_s"] < as_scatter / 20


def component(cli, name, *rows):
    point = cli.point("budget", sheet(*rows or [row()]))
    (line,) = (c for c in point["components"] if c["name"] == name)
    return line["u"], abs(line["contribution_Pa_s"]) / point["eta_Pa_s"]


@pytest.mark.slow
@pytest.mark.parametrize("words", ["0.02 % FS", "0.02%FS", "0.02 % of full scale", "200 ppm F.S."])
def test_per_cent_of_full_scale_is_a_share_of_the_range(cli, words):
    edit(RIG, "0.02 % FS", words, "[inlet]", '[transducers.short]\nrange = "10 kPa"\n[inlet]')
    assert component(cli, "long transducer zero")[0] == near(4 / sqrt(3), 1e-9)
    assert component(cli, "short transducer zero")[0] == near(2 / sqrt(3), 1e-9)


def test_a_pump_and_an_inlet_gauge_have_ranges_too(cli):
    edit(RIG, '"5 kPa" }', '"0.1 % FS" }\nrange = "100 bar"')
    edit(RIG, '"0.05 uL/min" }', '"0.001 % FS" }\nrange = "50 mL/min"')
    assert component(cli, "inlet gauge calibration")[0] == near(1e4 / sqrt(3), 1e-6)
    assert component(cli, "pump zero")[0] == near(0.5e-9 / 60 / sqrt(3), rel=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('range = "20 kPa"', "", "transducers.range: this is missing"),
        ('"0.05 K"', '"0.05 % FS"', 'temperature.tolerance: "% FS" needs a gauge'),
        ("{ u = 0.03 }", '{ u = "3 %" }', "tubes.end_difference: a relative uncertainty"),
    ],
)
def test_a_share_of_nothing_is_refused(cli, old, new, words):
    edit(RIG, old, new)
    assert words in cli.error("reduce", sheet(row()))


def test_the_drift_of_a_bore_is_magnified(cli):
    # η goes as (d₁⁴ l₁ − d₂⁴ l₂) / (l₁ − l₂), and l₁ = 2 l₂. End effects add 2 %.
    assert component(cli, "long bore drift")[1] == near(8 * 1e-4 / sqrt(3), rel=0.03)


def test_a_change_of_pressure_in_the_pump_enters_the_budget(cli):
    changing = row() | {"p_pump_rate [kPa/h]": 500}
    compressibility = library().PropsSI(
        "isothermal_compressibility", "T", 293.15, "P", 3e6, "R134a"
    )
    # Mass balance: 100 mL are compressed by 500 kPa/h, beside a flow of 4.8 mL/h.
    expected = 100 * compressibility * 5e5 / 4.8 / sqrt(3)
    assert component(cli, "pressure change in the pump", changing)[1] == near(expected, rel=1e-3)
    assert "pump-unsteady" in cli.point("reduce", sheet(changing))["flags"]


def test_the_example_rig_assumes_nothing_exact(cli):
    assert not {"assumed-exact", "pump-unsteady"} & codes(cli.json("reduce", sheet(row(0.02))))
    assert reducing.reductions([Path(sheet(row()))])[0].assumed_exact == []
