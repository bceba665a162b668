"""One figure at the stated temperature, lines that can be checked by hand, scales and targets."""

import re
import shutil
from math import hypot, sqrt
from pathlib import Path

import pytest
from support import AS_PUBLISHED, NITROGEN, RAW, edit, near, write_sheet

from viscoreduce.api import budgeting, reducing
from viscoreduce.documents.numbers import temperature_unit

LIQUID = "runs/r134a-simulated.csv"


def budget_of(sheet):
    (reduction,) = reducing.reductions([Path(sheet)], None, frozenset(), None)
    return budgeting.budget_of(reduction, 0)


@pytest.mark.slow
def test_every_layout_gives_the_figure_at_the_stated_temperature(cli):
    point = cli.point("reduce", RAW)
    at_T, at_true_T = (
        f"9.53 ± {point[key] * 1e6:.2f}" for key in ("U_eta_at_T_Pa_s", "U_eta_Pa_s")
    )
    cli("report -o report.html", RAW)
    report = Path("report.html").read_text(encoding="utf-8")
    for text in cli("reduce", RAW).out, cli("budget", RAW).out, report:
        assert at_T in text and at_true_T not in text


def test_temperatures_may_be_shown_in_celsius(cli):
    with temperature_unit("degC"):
        assert re.search(r"T \[°C\].*-40\.4 ± 2\.8", cli("reduce", RAW).out, re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("sheet", [RAW, NITROGEN, LIQUID])
def test_the_entries_add_up_to_the_results_uncertainty(cli, sheet):
    budget, point = budget_of(sheet), cli.json("reduce", sheet)["points"][0]
    assert budget.u == near(point["u_eta_at_T_Pa_s"], rel=1e-9)
    assert budget.expanded == near(point["U_eta_at_T_Pa_s"], rel=1e-9)
    assert budget.at_true_T.expanded == near(point["U_eta_Pa_s"], rel=1e-9)
    parts = cli.point("budget --point", budget.point, sheet)["components"]
    assert hypot(*(c["contribution_at_T_Pa_s"] for c in parts)) == near(budget.u, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("sheet", [RAW, LIQUID])
def test_each_printed_line_can_be_checked_by_hand(cli, sheet):
    printed = cli("budget --all --point 1", sheet).out
    rows = [re.split(r"\s{2,}", line) for line in printed.splitlines()]
    lines = [row for row in rows if len(row) == 7 and row[0] != "Input" and "─" not in row[0]]
    assert len(lines) == len(budget_of(sheet).entries) > 15
    for _, _, stated, divisor, c, contribution, _ in lines:
        by_hand = float(stated.split()[0].lstrip("±")) / float(divisor) * abs(float(c))
        assert by_hand == near(float(contribution), rel=0.015)  # four numbers of three digits


@pytest.mark.slow
def test_the_result_comes_first_and_small_lines_are_gathered(cli):
    printed = cli("budget", RAW).out
    assert re.search(r"Viscosity.*What dominates.*Inputs.*\d+ smaller inputs", printed, re.DOTALL)
    assert "gravity" not in printed and "smaller inputs" not in cli("budget --all", RAW).out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scales", "factors"),
    [
        (["middle meniscus=0.5"], {"middle meniscus": 0.5}),
        (["Manometer=0"], {"manometer": 0}),
        (
            ["manometer=2", "middle meniscus=0.5", "cell=3"],
            {"manometer": 2, "middle meniscus": 0.5, "cell": 3},
        ),
    ],
)
def test_scales_multiply_an_input_or_a_whole_instrument(cli, scales, factors):
    plain = cli.point("budget", RAW)
    point = cli.point("budget", RAW, *(f"--scale={scale}" for scale in scales))
    what_if = point.pop("what_if")
    assert point == plain
    for result, key in (
        ("u_eta_Pa_s", "contribution_Pa_s"),
        ("u_eta_at_T_Pa_s", "contribution_at_T_Pa_s"),
    ):
        parts = (
            c[key] * factors.get(c["name"], 1) * factors.get(c["instrument"], 1)
            for c in plain["components"]
        )
        assert what_if[result] == near(hypot(*parts), rel=1e-9)  # GUM equation 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--scale=manometre=0.5", 'Did you mean "manometer"'),
        ("--scale=manometer", "is not NAME=FACTOR"),
        ("--scale=manometer=-1", "must be from 0"),
        ("--scale=manometer=nan", "must be from 0"),
        ("--scale=manometer=1e308", "must be from 0"),
        ("--slope=1e308 Pa s/K", "too large"),
        ("--target=1e308%", "too large"),
        ("--target=0.5", "needs a unit"),
        ("--target=0%", "too small"),
    ],
)
def test_bad_questions_get_clear_errors(cli, option, message):
    assert message in cli.error("budget", RAW, option)


def test_a_target_gives_the_closed_form_where_k_is_fixed(cli):
    point = cli.point("budget --k 2 --target '0.8 %'", AS_PUBLISHED)
    (middle,) = (c for c in point["components"] if c["name"] == "middle meniscus")
    rest = point["u_eta_at_T_Pa_s"] ** 2 - middle["contribution_at_T_Pa_s"] ** 2
    factor = sqrt((0.004 * point["eta_Pa_s"]) ** 2 - rest) / middle["contribution_at_T_Pa_s"]
    alone = {one["name"]: one["factor"] for one in point["target"]["alone"]}
    assert alone.keys() == {"manometer", "middle meniscus"}
    assert alone["middle meniscus"] == near(factor, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("per_cent", [2.5, 1, 0.2])
def test_every_way_to_a_target_reaches_it(lab, per_cent):
    budget = budget_of(RAW)
    plan = budgeting.target(budget, f"{per_cent} %")
    for factors in plan.together, *({name: factor} for name, factor in plan.alone.items()):
        assert budget.scaled(factors).expanded == near(per_cent / 100 * budget.eta, rel=1e-8)
    assert bool(plan.alone) == (per_cent > 2)


@pytest.mark.slow
def test_a_target_that_is_met_asks_for_nothing(cli):
    assert "Nothing has to improve" in cli("budget --target '1 uPa s'", RAW).out


@pytest.mark.slow
def test_monte_carlo_follows_the_scales(lab):
    budget = budget_of(AS_PUBLISHED).scaled({"manometer": 0.1, "long bore": 3})
    assert budgeting.MonteCarlo(100_000, 1).run(budget).trials.u == near(budget.u, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("sheet", [RAW, NITROGEN])
def test_the_chart_is_written_as_a_file(cli, sheet):
    cli("budget -o chart.svg", sheet)
    assert "difference between the tubes" in Path("chart.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tube_calibrations_inputs_are_not_joined_with_the_runs(cli, tmp_path):
    # The rig states one limit of 0.05 % for densities: of nitrogen then, and of R134a now.
    lab = shutil.copytree(Path(__file__).parent / "cases/calibrated-pair", tmp_path / "pair")
    budget = budget_of(lab / "runs/a.csv")
    found = {entry.label: entry for entry in budget.entries}
    for label in "cell density", "cell density (tube calibration)":
        assert (found[label].stated, found[label].unit) == (near(0.05, rel=1e-9), "%")
        assert abs(found[label].sensitivity) == near(budget.eta / 100, rel=0.002)  # η goes as ρ


@pytest.mark.slow
def test_a_certificates_limit_is_shown_as_it_was_stated(lab):
    (entry,) = (e for e in budget_of(RAW).entries if e.label == "reference thermocouple")
    assert (entry.stated, entry.divisor) == near((0.45, sqrt(3)), rel=1e-9)  # thermocouple-705.csv


@pytest.mark.slow
def test_a_liquid_without_a_model_gets_an_estimated_slope(cli):
    edit(
        LIQUID,
        "fluid,R134a",
        "fluid,Oil 7\nrho_long,1230 kg/m3\nrho_short,1230 kg/m3\nrho_pump,1230 kg/m3",
    )
    point = cli.point("budget --point 1", LIQUID)
    # Lewis and Squires: η^−0.2661 rises by 1 in 233 K, with η in mPa·s.
    colder, warmer = (
        ((1e3 * point["eta_Pa_s"]) ** -0.2661 + x / 233) ** (-1 / 0.2661) for x in (-0.5, 0.5)
    )
    assert point["referred"]["slope_Pa_s_K"] == near(1e-3 * (warmer - colder), rel=1e-3)
    assert "estimate" in point["referred"]["origin"]
    assert "is negative" in cli.error("budget --slope '1 uPa s/K'", LIQUID)


@pytest.mark.slow
def test_an_instrument_includes_its_certificate_and_its_drift_in_the_tube_calibration(
    cli, tmp_path
):
    lab = shutil.copytree(Path(__file__).parent / "cases/calibrated-pair", tmp_path / "pair")
    for path in (lab / "calibration").glob("records*"):  # The tubes are calibrated afresh.
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    more = '[pump]\ndrift = { limit = "0.1 %" }'
    edit(
        lab / "calibration/bench.toml",
        "[pump]",
        more,
        'calibration = { limit = "0.05 %" }',
        'certificate = "PT-1"',
    )
    keys = {
        "kind": "certificate",
        "instrument": "PT-1",
        "date": "2026-01-05",
        "simulated": "yes",
        "k": 2,
    }
    rows = [{"reading [kPa]": p, "reference [kPa]": p, "U [kPa]": 2} for p in (100, 2000, 5000)]
    write_sheet(lab / "calibration/pt.csv", keys, rows)
    budget = budget_of(lab / "runs/a.csv")
    (drift,) = (e for e in budget.entries if e.label == "pump drift (tube calibration)")
    assert (drift.instrument, drift.stated, drift.unit) == ("pump", near(0.1, rel=1e-9), "%")
    assert drift.label in budget.named("pump") and "PT-1 certificate" in budget.named("inlet gauge")
    assert budget.named("transducers") == budget.named("long transducer") | budget.named(
        "short transducer"
    )
