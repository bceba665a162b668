"""Tube calibrations. The truth is that of the simulated labs, integrated independently."""

import shutil

import numpy as np
import pytest
from calibrated_labs import FLOWS, SimulatedLab, trial
from CoolProp.CoolProp import PropsSI
from support import Command, codes, edit, near, said, write_sheet

SHEET, RIG = "calibration/tubes.csv", "calibration/bench.toml"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


@pytest.fixture
def exact(tmp_path):
    """A lab whose instruments happen to have no errors."""
    return SimulatedLab(tmp_path)


def shares(cli, run):
    """Each line of a run's budget, relative to η."""
    point = cli.json("budget", run)["points"][0]
    lines = point["components"]
    return [(line["name"], abs(line["contribution_Pa_s"]) / point["eta_Pa_s"]) for line in lines]


def share(cli, run, name):
    return np.linalg.norm([part for line, part in shares(cli, run) if name in line])


@pytest.mark.slow
@pytest.mark.parametrize(("fluid", "scale"), [("Nitrogen", 1), ("Water", 20)])
def test_the_bores_and_the_end_effects_are_found(cli, exact, fluid, scale):
    found = cli.json("calibrate", exact.calibration(np.multiply(FLOWS, scale), fluid))
    for tube, bore, length in zip(("long", "short"), exact.bores, exact.lengths, strict=True):
        effective = bore / (1 + 0.3 * bore / length) ** 0.25  # it takes up the Couette length
        assert found[tube]["diameter_m"] == near(effective, rel=3e-5)
        assert found[tube]["kinetic_coefficient"] == near(1.12, 0.02)
    assert found["simulated"]
    assert found["viscosity_model"].startswith("Huber")
    assert not found["warnings"]


@pytest.mark.slow
def test_errors_that_the_bores_took_up_cancel_in_a_liquid(cli, exact):
    exact.meter, exact.gains, exact.lengths = 1.004, (0.998, 1.002), (1.0008, 0.3993)
    exact.calibration(np.divide(FLOWS, 4))
    edit(RIG, 'diameter = "0.25 mm"\n', "")  # not even a nominal one is needed
    point = cli.point("reduce", run := exact.run("Water", 5e-6))
    assert point["eta_Pa_s"] == near(exact.true("Water", 2e5)[1], rel=2e-4)
    assert point["flags"] == ["unissued"]
    assert share(cli, run, "mass flowmeter calibration") < 0.005 / 3**0.5 / 100
    assert share(cli, run, "length") < 1e-5
    assert share(cli, run, "viscosity of Nitrogen") == near(1e-3, rel=0.01)


@pytest.mark.slow
def test_a_record_needs_nothing_else_and_outlasts_edits_of_the_rig(cli, exact):
    cli("records issue --by NAME", exact.calibration())
    run = exact.run("Argon", 2e-6)
    before = cli.point("reduce", run)
    edit(RIG, '"0.25 mm"', '"0.251 mm"', "format = 1", 'format = 1\nnote = "Moved"')
    assert cli.point("reduce", run)["u_eta_Pa_s"] == near(before["u_eta_Pa_s"], rel=1e-9)
    edit(RIG, '"100 cm"', '"100.1 cm"')
    assert "pair-length" in cli.point("reduce", run)["flags"]
    for path in exact.folder / RIG, exact.folder / SHEET:
        path.unlink()
    cli("records verify")
    assert "Bore, short tube" in cli("records show tubes-n2").out


@pytest.mark.slow
def test_a_certificate_cancels_until_the_next_one_but_drift_never(cli, exact):
    def certify(date, factor):
        rows = [{"reading [mg/s]": q, "reference [mg/s]": q * factor} for q in (0.4, 1.5, 2.6)]
        keys = {"kind": "certificate", "instrument": "meter", "date": date, "U": "0.4 %", "k": 2}
        cli("records issue --by NAME", write_sheet("m.csv", keys | {"simulated": "yes"}, rows))

    edit(
        RIG, 'calibration = { limit = "0.5 %" }', 'certificate = "meter"\ndrift = { u = "0.03 %" }'
    )
    certify("2025-12-01", 1.0)
    cli("records issue --by NAME", exact.calibration())
    run = exact.run("Argon", 1.5e-6)
    assert share(cli, run, "meter certificate") < 0.002 * 0.5**0.5  # its common half is gone
    assert share(cli, run, "drift") == near(3e-4 * 2**0.5, rel=0.02)
    certify("2026-06-01", 1.001)
    cli("records verify")
    (moved,) = cli.json("records impact 0001-meter")["runs"]
    assert abs(moved["relative_shift"]) < 2e-5  # the calibration moves with the run
    certify("2026-02-01", 1.0001)
    assert 0.0025 < share(cli, run, "meter certificate") < 0.0032  # about √2 times that


@pytest.mark.slow
def test_drift_between_calibrations_leaves_out_what_they_share(cli, exact):
    cli("records issue --by NAME", exact.calibration())
    exact.bores = exact.bores[0], exact.bores[1] * 0.9995
    cli("records issue --by NAME", exact.calibration(date="2026-07-01"))
    long, short = cli.json("records history tubes-n2")["drifts"]
    assert (long["significant"], short["significant"]) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize(("fluid", "independent"), [("Nitrogen", False), ("Argon", True)])
def test_a_check_with_the_same_fluid_is_not_independent(cli, exact, fluid, independent):
    cli("records issue --by NAME", exact.calibration())
    found = cli.json("reduce", exact.run(fluid, 2e-6, purpose="check"))
    assert ("check-not-independent" not in codes(found)) == independent


@pytest.mark.slow
def test_the_same_rows_typed_again_add_nothing(cli, exact):
    once = cli.json("calibrate", exact.calibration())["short"]["u_kinetic_coefficient"]
    thrice = cli.json("calibrate", exact.calibration(FLOWS * 3))["short"]["u_kinetic_coefficient"]
    assert thrice == near(once, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("m", [(0.9, 1.6), (1.3, 1.1), (1.12, 1.12)])
def test_unequal_ends_are_measured_and_corrected_for(cli, exact, m):
    exact.m = m
    found = cli.json("calibrate", exact.calibration())
    difference = found["end_difference"]
    assert abs(difference["value"] - (m[0] - m[1])) < difference["u"] < 0.1  # the prior
    point = cli.point("reduce", exact.run("Argon", 5e-6))  # twice the calibration's highest flow
    assert point["eta_Pa_s"] == near(exact.true("Argon", point["p_Pa"])[1], rel=5e-4)


def test_low_flows_leave_the_ends_as_uncertain_as_they_were_beforehand(cli, exact):
    found = cli.json("calibrate", exact.calibration(np.divide(FLOWS, 10)))["end_difference"]
    assert (found["value"], found["u"]) == near((0, 0.1), 0.002)


def certified(exact, sheet, u="0.05 %", factor=1.0):
    """The sheet's water as a liquid that CoolProp does not know, with a certificate's values."""
    rho, eta = exact.true("Water", 2.5e5)
    rows = f"fluid,Oil 7\nrho_long,{rho} kg/m3\nrho_short,{rho} kg/m3"
    rows += f"\neta_reference,{eta * factor} Pa s"
    return edit(sheet, "fluid,Water", rows + (f"\nu_eta_reference,{u}" if u else ""))


@pytest.mark.slow
def test_a_certified_liquid_calibrates_the_tubes(cli, exact):
    flows = np.multiply(FLOWS, 4)
    by_model = cli.json("calibrate", exact.calibration(flows, "Water"))
    found = cli.json("calibrate", certified(exact, exact.calibration(flows, "Water"), factor=1.01))
    # Poiseuille's law: d⁴ is in proportion to η.
    assert found["long"]["diameter_m"] == near(
        by_model["long"]["diameter_m"] * 1.01**0.25, rel=2e-5
    )
    assert not codes(found) & {"poor-reference", "unknown-column"}
    assert share(cli, exact.run("Argon", 1e-6), "stated viscosity of") == near(5e-4, rel=0.03)
    sheet = certified(exact, exact.calibration(flows, "Water"), u=None)
    assert "u_eta_reference is missing" in cli.error("calibrate", sheet)


@pytest.mark.slow
@pytest.mark.parametrize(("u", "cancels"), [("0.5 %", True), ("0.4 %", False)])
def test_a_certified_viscosity_cancels_in_a_check_with_the_same_certificate(cli, exact, u, cancels):
    certified(exact, exact.calibration(np.multiply(FLOWS, 4), "Water"), "0.5 %")
    certified(exact, exact.run("Water", 6e-6, purpose="check"), u, factor=1 / 1.008)
    (check,) = cli.json("checks")["checks"]
    assert check["deviation"] == near(0.008, 1e-4) and check["passed"] != cancels
    assert (
        check["U_deviation"] < 0.003
        if cancels
        else check["U_deviation"] > 2 * np.hypot(0.005, 0.004)
    )


def test_a_certificates_budget_line_can_be_checked_by_hand(cli, exact):
    lines = cli.json("calibrate", exact.calibration())["long"]["components"]
    (meter,) = (line for line in lines if line["name"] == "mass flowmeter calibration")
    assert meter["u"] == near(meter["value"] * 0.005 / 3**0.5, rel=1e-9)  # the rig's limit of 0.5 %


@pytest.mark.slow
def test_nothing_cancels_on_another_rig(cli, exact):
    cli("records issue --by NAME", exact.calibration())
    edit(RIG, "format = 1", 'format = 1\nname = "Another"')
    assert "other-rig" in cli.point("reduce", run := exact.run("Argon", 2e-6))["flags"]
    assert share(cli, run, "mass flowmeter calibration") == near(0.005 * (2 / 3) ** 0.5, rel=0.05)


@pytest.mark.slow
def test_a_changed_reference_temperature_is_named(cli, exact):
    edit(RIG, '"0 1/K"', '"1.6e-5 1/K"')
    cli("records issue --by NAME", exact.calibration())
    edit(RIG, "[tubes]", '[tubes]\nreference_temperature = "25 degC"')
    assert "100 cm at 298.15 K" in cli("reduce", exact.run("Argon", 2e-6)).err


@pytest.mark.slow
@pytest.mark.parametrize("fluid", ["Nitrogen", "Argon"])
def test_a_bore_beyond_its_stated_error_shows_a_wrong_gas(cli, exact, fluid):
    edit(RIG, '"0.25 mm"', '{ value = "0.25 mm", limit = "1.5 %" }')
    found = cli.json("calibrate", edit(exact.calibration(fluid=fluid), fluid, "Nitrogen"))
    assert ("far-from-nominal" in codes(found)) == (fluid == "Argon")


def test_end_effects_beyond_the_range_of_the_rig(cli, exact):
    exact.m = 0.45, 0.45
    assert codes(cli.json("calibrate", exact.calibration())) == {"kinetic-coefficient"}


@pytest.mark.slow
def test_a_typing_error_is_named(cli, exact):
    lines = exact.calibration().read_text(encoding="utf-8").splitlines()
    cells = lines[11].split(",")
    lines[11] = ",".join([*cells[:2], str(float(cells[2]) * 1.02), *cells[3:]])
    (exact.folder / SHEET).write_text("\n".join(lines), encoding="utf-8")
    told = cli("calibrate", SHEET).err
    assert "poor-fit" in codes(cli.json("calibrate", SHEET))
    assert "row 12 is" in told
    assert "Check dp_short" in told


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("Nitrogen", "Helium", "far-from-nominal"),
        ("dp_long [Pa],dp_short [Pa]", "dp_short [Pa],dp_long [Pa]", "far-from-nominal"),
        ("Nitrogen", "R134a", "poor-reference"),
    ],
)
def test_a_wrong_fluid_or_column_is_warned_of(cli, exact, old, new, code):
    sheet = exact.calibration(np.divide(FLOWS, 2))
    assert code in codes(cli.json("calibrate", edit(sheet, old, new)))


def test_what_cannot_calibrate_tubes_is_refused(cli, exact, tmp_path_factory, monkeypatch):
    for flows in FLOWS[:2] * 2, (2e-6, 2.2e-6, 2.4e-6):
        assert "three different flows" in cli.error("calibrate", exact.calibration(flows))
    assert "row 10, mass_flow" in cli.error(
        "calibrate", edit(exact.calibration(), "5e-07", "5e-O7")
    )
    assert "no viscosity of" in cli.error(
        "calibrate", edit(exact.calibration(), "Nitrogen", "Neon")
    )
    assert "every correction" in cli.error(
        "calibrate", edit(exact.calibration(), "rig,", "omit,slip\nrig,")
    )
    assert "no rig" in cli.error("calibrate", edit(exact.calibration(), "rig,bench", "rig,other"))
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    assert "no lab folder" in cli.error("calibrate", shutil.copy(exact.calibration(), "tubes.csv"))


@pytest.mark.slow
def test_the_errors_of_simulated_labs_are_as_large_as_their_uncertainties(tmp_path):
    # benchmarks/relative_coverage.py counts the coverage, which takes many more labs.
    trials = [trial(tmp_path / str(seed), seed)[0] for seed in range(16)]
    for name in trials[0]:
        error, u, _ = np.transpose([found[name] for found in trials])
        assert 0.56 < np.sqrt(np.mean((error / u) ** 2)) < 1.47  # χ² of 16, at 99 %
    assert trials[0]["water / nitrogen"][1] < trials[0]["argon, meter recalibrated"][1] / 5


@pytest.mark.slow
def test_a_certified_viscosity_is_brought_from_its_own_temperature(cli, exact):
    flows = np.multiply(FLOWS, 4)
    by_model = cli.json("calibrate", exact.calibration(flows, "Water"))
    T = by_model["T_K"] - 1
    keys = f"phase,liquid\neta_reference,{PropsSI('V', 'T', T, 'P', 2.5e5, 'Water')} Pa s"
    sheet = edit(
        exact.calibration(flows, "Water"), "phase,liquid", f"{keys}\nu_eta_reference,0.1 %"
    )
    assert "give T_reference" in said(cli.json("calibrate", sheet), "far-from-reference")
    found = cli.json("calibrate", edit(sheet, "phase,", f"T_reference,{T} K\nphase,"))
    assert "far-from-reference" not in codes(found)
    assert found["long"]["diameter_m"] == near(by_model["long"]["diameter_m"], rel=1e-4)
    assert "Multiply it by the density" in cli.error("calibrate", edit(sheet, " Pa s", " mm2/s"))
