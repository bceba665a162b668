"""The array propagation, against `uncertainties`, GTC and closed forms."""

from math import pi, sqrt
from pathlib import Path
from statistics import fmean, stdev

import GTC
import numpy as np
import pytest
from support import AS_PUBLISHED, NITROGEN, RAW, RIG, edit, near, run_sheet
from uncertainties import correlation_matrix, ufloat

import viscoreduce
from viscoreduce.api.reducing import reductions
from viscoreduce.uncertainty.quantities import sources_of
from viscoreduce.uncertainty.rounding import plus_minus


def with_errors(evaluation, make):
    """A one-row run's η and T, from the product's model run on another library's numbers."""
    inputs = evaluation.inputs(slice(1))
    errors = {key: make(source) for key, source in sources_of(inputs.values()).items()}

    def scalar(value):
        return float(np.ravel(value)[0])

    x = {
        name: sum((errors[s.key] * scalar(c * s.u) for s, c in q.terms), scalar(q.value))
        for name, q in inputs.items()
    }
    x = {name: np.array([value], dtype=object) for name, value in x.items()}
    flow = evaluation.model(slice(1))(x)
    return np.ravel(flow.eta)[0], np.ravel(flow.T)[0]


@pytest.mark.parametrize("sheet", [RAW, AS_PUBLISHED])
def test_agrees_with_uncertainties_on_the_same_model(lab, sheet):
    (reduction,) = reductions([Path(sheet)])
    eta, temperature = with_errors(reduction.evaluation, lambda _: ufloat(0, 1))
    points = reduction.points
    assert [eta.n, eta.s] == near([points.eta[0], points.u_eta[0]], rel=1e-10)
    assert temperature.s == near(points.u_T[0], rel=1e-10)
    assert correlation_matrix([eta, temperature])[0, 1] == near(points.correlation[0], 1e-10)


def test_agrees_with_gtc_on_the_same_model(lab):
    (reduction,) = reductions([Path(RAW)])
    eta, _ = with_errors(reduction.evaluation, lambda source: GTC.ureal(0, 1, source.dof))
    points = reduction.points
    assert [eta.u, eta.df] == near([points.u_eta[0], points.dof[0]], rel=1e-9)
    assert points.k[0] == near(GTC.reporting.k_factor(eta.df), rel=1e-6)


def test_agrees_with_a_gtc_budget_written_from_the_thesis(cli):
    def within(value, limit):
        return GTC.ureal(value, limit / sqrt(3))

    middle, cell = within(0, 1e-4), within(1, 1e-3)
    long = 0.07288 + middle - within(0, 1e-4), 4.651932, within(0.50072e-3, 0.50072e-3 * 25e-5)
    short = 0.04258 - middle + within(0, 1e-4), 4.624535, within(0.50084e-3, 0.50084e-3 * 25e-5)
    weight = 998.160 * 9.803941  # water at 20.225 °C (Tanaka and others, 2001)
    drives = [d**4 * rho * cell * weight * height for height, rho, d in (long, short)]
    flow = 0.2966e-6 * within(1.028, 1.028 * 25e-4) / within(1, 37e-5) * within(3.651265, 3.651e-3)
    lengths = within(0.47375, 2e-4) - within(0.26958, 2e-4)
    eta = pi * (1 + 3 * 3.3e-6 * -59.674) * (drives[0] - drives[1]) / (128 * flow * lengths)
    point = cli.point("reduce", AS_PUBLISHED)
    assert point["eta_Pa_s"] == near(eta.x, rel=2e-6)
    assert point["u_eta_Pa_s"] == near(eta.u, rel=2e-5)


def test_repeats_add_their_scatter_and_its_degrees_of_freedom(cli):
    drops = ["9.33", "9.43", "9.55"]
    apart = cli.json("reduce", run_sheet(*({"point": d, "dp_long [cm]": d} for d in drops)))
    values = [point["eta_Pa_s"] for point in apart["points"]]
    point = cli.point("budget", run_sheet(*({"dp_long [cm]": d} for d in drops)))
    (scatter,) = (c for c in point["components"] if c["name"] == "scatter of the repeats")
    assert point["eta_Pa_s"] == near(fmean(values), rel=1e-12)
    assert scatter["contribution_Pa_s"] == near(stdev(values) / sqrt(3), rel=1e-9)  # GUM 4.2.3
    assert (scatter["type"], scatter["dof"]) == ("A", 2)
    assert point["dof"] == near(2 / scatter["share"] ** 2, rel=1e-9)  # GUM G.2b
    assert point["k"] == near(GTC.reporting.k_factor(point["dof"]), rel=1e-6)
    assert cli.point("reduce runs/run.csv --k 2")["U_eta_Pa_s"] == 2 * point["u_eta_Pa_s"]


def test_separate_u_tubes_share_no_meniscus(cli):
    def menisci():
        lines = cli.point("budget", AS_PUBLISHED)["components"]
        return sum(c["contribution_Pa_s"] ** 2 for c in lines if "meniscus" in c["name"])

    shared = menisci()
    edit(RIG, "limbs = 3", "limbs = 4")
    assert menisci() / shared == near(4 / 6, 1e-4)  # 1 + 1 + 1 + 1 against 1 + 2² + 1


def test_ufloats_keep_their_correlations_between_points_and_calls(cli):
    sheet = run_sheet({"point": "a"}, {"point": "b"})
    result = viscoreduce.reduce(sheet)
    a, b = (point.viscosity for point in result.points)
    lines = cli.point("budget --point a", sheet)["components"]
    local = sqrt(sum(c["contribution_Pa_s"] ** 2 for c in lines if not c["shared"]))
    assert a.s == near(result.table["u_eta_Pa_s"][0], rel=1e-12)
    assert (a - b).s == near(sqrt(2) * local, rel=1e-9)  # the shared errors cancel
    assert (a - viscoreduce.reduce(sheet).points[1].viscosity).s == near((a - b).s, rel=1e-9)
    assert "long bore" in {variable.tag for variable in a.error_components()}


@pytest.mark.slow
def test_a_row_gives_the_same_in_a_long_sheet_as_alone(lab):
    rows = [{"point": n, "T [degC]": n / 500} for n in range(10_050)]  # more than one block
    long = viscoreduce.reduce(run_sheet(*rows)).table.iloc[-1]
    alone = viscoreduce.reduce(run_sheet(rows[-1])).table.iloc[0]
    for key in "eta_Pa_s", "u_eta_Pa_s", "u_T_K":
        assert long[key] == near(alone[key], rel=1e-12)


def test_the_table_holds_what_the_command_prints(cli):
    table = viscoreduce.reduce(NITROGEN).table
    assert table.to_dict("records") == cli.json("reduce", NITROGEN)["points"]


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (100.021471, 0.000354, "100.02147 ± 0.00035"),  # GUM 7.2.2
        (10.05762, 0.027, "10.058 ± 0.027"),  # GUM 7.2.6
        (9.4219, 0.0996, "9.42 ± 0.10"),
        (12345.6, 234, "12350 ± 230"),
    ],
)
def test_rounds_to_two_digits_of_uncertainty(value, u, text):
    assert plus_minus(value, u) == text
