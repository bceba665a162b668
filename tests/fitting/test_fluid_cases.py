"""Fluids, references and fits that were once got wrong. All readings are simulated."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import Command, codes, near, points_file, said

from viscoreduce.physics import fluids

OIL_BLEND = "R134a:0.95+POE32:0.05 by mass"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases", tmp_path / "cases"))
    return Command(capsys)


def value_and_band(result):
    (at,) = result["fits"][0]["at"]
    return at["eta_Pa_s"], at["U_eta_Pa_s"]


def with_changes(name, *pairs):
    text = Path("lab/runs", name).read_text(encoding="utf-8")
    for old, new in pairs:
        text = text.replace(old, new)
    Path("lab/runs/changed.csv").write_text(text, encoding="utf-8")
    return "lab/runs/changed.csv"


def test_a_blend_with_oil_keeps_its_name_and_has_no_reference(run):
    result = run.json("reduce lab/runs/oil-blend.csv")
    assert result["points"][0]["fluid"] == OIL_BLEND
    (note,) = (one for one in result["warnings"] if one["code"] == "no-reference")
    assert note["severity"] == "note"


def test_two_blends_with_unknown_parts_are_not_pooled(run):
    assert "several fluids" in run.error("fit points/two-blends.csv")
    assert "choose it as the fluid" in run.error("fit points/mixture-unknown-part.xml")
    one = run.json("fit points/two-blends.csv --fluid 'R134a:0.98+POE32:0.02 by mass'")
    assert one["fits"][0]["points"] == 7


def test_a_dense_blend_does_not_condense(run):
    for phase in "gas", "liquid":
        sheet = with_changes("dense-gas.csv", ("phase,gas", f"phase,{phase}"))
        # CoolProp's own flash of methane with 5 % butane, at 260 K and 20 MPa
        assert run.point("reduce", sheet)["rho_kg_m3"] == near(248.7, rel=0.002)


def test_a_correct_pentane_check_passes_and_the_reason_is_given(run):
    result = run.json("reduce lab/runs/pentane-check.csv")
    assert not {"check-failed", "far-from-reference"} & codes(result)
    basis = run.json("compare lab/runs/pentane-check.csv")["reference_uncertainty"]
    assert "17 to 37 %" in basis


@pytest.mark.slow
@pytest.mark.parametrize("fluid", ["R1234ze(Z)", "R1224yd(Z)", "R454C", "R513A", "R114"])
def test_twice_the_true_viscosity_is_noticed_without_a_coolprop_model(run, fluid):
    sheet = with_changes("twice-too-high.csv", ("R1234ze(Z)", fluid), ("2000.0", "3500.0"))
    result = run.json("reduce", sheet)
    assert "Check the fluid" in said(result, "far-from-reference")
    assert "far-from-reference" in result["points"][0]["flags"]


def test_the_true_viscosity_is_not_doubted(run):
    assert "di-nicola-2022" in said(
        run.json("reduce lab/runs/twice-too-high.csv"), "far-from-reference"
    )
    halved = with_changes("twice-too-high.csv", ("14068.036,7042.9039", "7034.0,3521.5"))
    assert not {"far-from-reference", "no-reference"} & codes(run.json("reduce", halved))


def test_an_unknown_blend_is_not_taken_for_another(run):
    message = run.error("reduce lab/runs/r515b.csv")
    assert "Did you mean" not in message and "by mass" in message


def test_latini_gives_a_blend_the_accuracy_of_its_table_iv(run):
    line = "predict R23:0.5+R13:0.5 --T 191K --measured '221.5 K, 0.19235 cP'"
    (one,) = run.json(line)["predictions"]
    assert "table IV" in one["accuracy"] and one["u_eta_Pa_s"] > 0.059 * one["eta_Pa_s"]


@pytest.mark.slow
def test_faultless_vapour_gets_the_best_form_and_no_warning(run):
    result = run.json("fit vapour-fit/runs/v.csv")
    assert result["recommended"] == "sqrt-rho12"
    assert not {"misfit", "outlier", "excess-scatter", "few-states"} & codes(result)


@pytest.mark.slow
def test_a_bad_last_point_stays_within_the_band(run):
    value, band = value_and_band(run.json("fit points/end-outlier.csv --at 350K"))
    assert abs(value - 104.38e-6) < band < 0.03 * value  # CoolProp
    assert "% in point 8 (350 K)" in " ".join(run("fit points/end-outlier.csv").out.split())
    value, band = value_and_band(run.json("fit points/end-outlier.csv --at 300K"))
    assert band < 0.003 * value


@pytest.mark.slow
@pytest.mark.parametrize("name", ["water", "made-up"])
def test_the_saturation_line_gets_a_curve_in_t(run, name):
    text = Path("points/saturation-line.csv").read_text(encoding="utf-8")
    Path("p.csv").write_text(text.replace("water", name), encoding="utf-8")
    result = run.json("fit p.csv --at 550K")
    value, band = value_and_band(result)
    assert "p" not in result["recommended"].partition("-")[2] and "rho" not in result["recommended"]
    assert abs(value - 94.80e-6) < min(band, 0.012 * value)  # CoolProp


def test_supercritical_points_join_the_liquid(run):
    T, p = (x.ravel() for x in np.meshgrid([300.0, 330, 360, 390, 420], [1e7, 3e7, 5e7]))
    eta = fluids.find("R134a").viscosity(T, p, "liquid")
    labels = np.where(T > 374.2, "gas", "liquid")
    for columns in {"p [Pa]": p}, {"p [Pa]": p, "phase": labels}:
        points_file("p.csv", T, eta, columns, fluid="R134a")
        for options in "", "--phase liquid":
            result = run.json(f"compare p.csv --reference coolprop {options}")
            assert [point["in_range"] for point in result["points"]] == [True] * 15


@pytest.mark.slow
def test_laesecke_and_bair_get_one_surface(run, outside):
    result = run.json("fit --fluid R134a", outside / "thermoml/s10765-011-0978-y.xml")
    assert result["fits"][0]["points"] == 59 and result["recommended"]


@pytest.mark.parametrize("name", ["slash-headings", "refprop-sat"])
def test_the_headings_of_journals_and_of_refprop(run, name):
    result = run.json(f"fit points/{name}.csv --fluid N2 --at 320K")
    assert result["phase"] == "gas" and value_and_band(result)[0] == near(18.75e-6, rel=0.001)


def test_refprops_saturation_table_with_headings_in_three_rows(run):
    rows = [
        "Temperature\tPressure\tLiquid\tVapor\tLiquid\tVapor",
        "\t\tDensity\tDensity\tViscosity\tViscosity",
        "(K)\t(MPa)\t(kg/m³)\t(kg/m³)\t(µPa-s)\t(µPa-s)",
        "260\t0.17684\t1337.1\t8.9051\t316.62\t10.241",
        "280\t0.37271\t1271.8\t18.228\t244.34\t10.980",
        "300\t0.70282\t1199.7\t34.193\t190.46\t11.770",
    ]
    for encoding in "utf-8", "cp1252":
        Path("t.txt").write_text("\n".join(rows), encoding=encoding)
        for phase, last in ("liquid", 190.46e-6), ("gas", 11.77e-6):
            result = run.json(f"compare t.txt --fluid R134a --phase {phase}")
            assert result["points"][-1]["eta_Pa_s"] == near(last, rel=1e-9) and not codes(result)


def test_the_pure_end_of_a_mixture_series(run):
    result = run.json("fit points/mixture-ends.xml --fluid hexane")
    assert (result["fluid"], result["fits"][0]["points"]) == ("n-Hexane", 4)


def test_the_thesis_collection_is_fitted_by_name(run):
    result = run.json("fit earlier --fluid R11 --phase gas --model sqrt")
    # Al-Saloum (1968), table X7.1
    assert result["fits"][0]["coefficients"] == near([-1.452717e-5, 1.45486e-6], rel=1e-4)
    assert run.json("fit earlier --fluid R11")["fluid"] == "R11"


@pytest.mark.slow
def test_a_blend_can_be_planned_and_the_charts_are_drawn(run):
    run("plan R454B --phase liquid --p 3MPa --T 260..300K --bore 0.2mm -o plan.svg")
    run("predict R22 --T 200..400K -o predict.svg")
    assert "laminar limit" in Path("plan.svg").read_text(encoding="utf-8")
    assert "srichand-1968" in Path("predict.svg").read_text(encoding="utf-8")


def test_the_thesis_collection_takes_the_phase_of_the_other_points(run):
    points_file("p.csv", [250, 270, 290], [6.9e-4, 5.5e-4, 4.5e-4], fluid="R11")
    assert run.json("fit earlier p.csv --fluid R11")["phase"] == "liquid"
    assert "only the gas is used" in said(run.json("fit earlier --fluid R11"), "skipped")


def test_repeats_do_not_confirm_a_bad_last_temperature(run):
    T = np.repeat(np.arange(260.0, 341, 10), 3)
    truth = fluids.find("R134a").viscosity(T, 3e6, "liquid")  # CoolProp
    eta = truth * (1 + np.random.default_rng(0).normal(0, 0.001, 27)) * np.where(T > 335, 1.015, 1)
    result = run.json("fit --at 340K", points_file("p.csv", T, eta, fluid="R134a"))
    value, band = value_and_band(result)
    assert abs(value - truth[-1]) < band and "p.csv:25" in result["fits"][0]["unchecked"]


def test_a_blend_without_an_equation_of_state_is_predicted_in_its_own_phase(run):
    for pressure, phase in ("3MPa", "liquid"), ("0.5MPa", "gas"):  # R22 boils at 1.1 MPa
        found = run.json(f"predict 'R22:0.99+R125:0.01 by mass' --T 300K --p {pressure}")
        assert [one["phase"] for one in found["predictions"]] == [phase]


def test_synthetic_air_is_predicted_from_bare_mole_fractions(run):
    result = run.json("predict nitrogen:0.79+oxygen:0.21 --T 300K --phase gas")
    air = fluids.find("Air").viscosity(300.0, 101325.0, "gas")[0]  # Lemmon and Jacobsen (2004)
    assert result["predictions"][0]["eta_Pa_s"] == near(air, rel=0.02) and not codes(result)


def test_a_reference_too_uncertain_for_the_tolerance_is_named(run):
    line = "compare lab/runs/pentane-check.csv --tolerance"
    assert "33.0%" in said(run.json(line, "3%", status=1), "weak-reference")
    assert "weak-reference" not in codes(run.json(line, "40%"))


@pytest.mark.parametrize("column", ["T [K]", "eta [Pa s]", "p [Pa]", "u_eta [Pa s]", "u_T [K]"])
@pytest.mark.parametrize("value", [1e308, 1e14])
def test_an_absurd_point_is_refused(run, column, value):
    columns = {"T [K]": [280, 300, 320], "eta [Pa s]": [17e-6, 18e-6, 19e-6]}
    columns[column] = [columns.get(column, [1e-7])[0]] * 2 + [value]
    message = run.error("fit", points_file("p.csv", [], [], columns))
    assert "p.csv" in message and ("too large" in message or "impossible" in message)


def test_absurd_options_and_a_temperature_of_nearly_zero_are_refused(run):
    assert "point 1" in run.error("fit", points_file("p.csv", [1e-308, 300, 320], [2e-5] * 3))
    for options in "--u 1e308%", "--shared 1e20%", "--at 1e308K", "--p 1e20Pa", "--isobar 1e308Pa":
        assert "too large" in run.error(f"fit points/end-outlier.csv {options}")
