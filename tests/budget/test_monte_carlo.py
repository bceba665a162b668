"""The engine on the published examples of JCGM 100 (the GUM) and JCGM 101."""

from math import inf, sqrt

import numpy as np
import pytest
from support import AS_PUBLISHED, RAW, near, run_sheet

from viscoreduce.uncertainty import gum, monte_carlo
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source


def inputs(**entries):
    """From (value, u or limit, distribution, degrees of freedom)."""

    def one(name, value, width, distribution="normal", dof=inf):
        u = width if distribution == "normal" else width / LIMIT_IN_DEVIATIONS[distribution]
        return Quantity.of(Source(name, name, "", u, value, distribution=distribution, dof=dof))

    return {name: one(name, *entry) for name, entry in entries.items()}


def trials(model, quantities):
    sample = monte_carlo.sampler(lambda x: [model(x)], quantities, [1])
    return monte_carlo.run(sample, 10**6)[0]


def end_gauge(x):
    theta = x["theta"] + x["cycle"]
    thermal = x["d_alpha"] * theta + x["alpha"] * x["d_theta"]
    return x["standard"] + x["d"] + x["d1"] + x["d2"] - x["standard"] * thermal


def gauge_inputs(with_dof):
    """GUM table H.1, in nm."""

    def dof(number):
        return number if with_dof else inf

    return inputs(
        standard=(50_000_623, 25, "normal", dof(18)),
        d=(215, 5.8, "normal", dof(24)),
        d1=(0, 3.9, "normal", dof(5)),
        d2=(0, 6.7, "normal", dof(8)),
        alpha=(11.5e-6, 2e-6, "rectangular"),
        theta=(-0.1, 0.2),
        cycle=(0, 0.5, "arcsine"),
        d_alpha=(0, 1e-6, "rectangular", 50),
        d_theta=(0, 0.05, "rectangular", 2),
    )


def test_gum_h1():
    length = gum.propagate(end_gauge, gauge_inputs(True))
    assert (round(length.value), round(length.u), int(length.dof)) == (50_000_838, 32, 16)
    assert gum.coverage_factor(16, 0.99) == near(2.92, 0.005)  # H.1.6


@pytest.mark.slow
def test_gum_h1_trials_find_the_second_order_terms():
    assert round(trials(end_gauge, gauge_inputs(False)).u) == 34  # H.1.7


def test_jcgm_101_9_2_3_four_rectangular_inputs():
    quantities = inputs(**dict.fromkeys("abcd", (0, sqrt(3), "rectangular")))
    found = trials(lambda x: sum(x.values()), quantities)
    assert found.u == near(2.00, 0.005)
    assert found.symmetric == near((-3.88, 3.88), 0.015)


def test_jcgm_101_9_3_mass_calibration():
    quantities = inputs(
        reference=(100_000, 0.050),
        difference=(1.234, 0.020),
        air=(1.2, 0.1, "rectangular"),
        weight=(8000, 1000, "rectangular"),
        standard=(8000, 50, "rectangular"),
    )

    def model(x):
        buoyancy = 1 + (x["air"] - 1.2) * (1 / x["weight"] - 1 / x["standard"])
        return (x["reference"] + x["difference"]) * buoyancy - 100_000

    first_order, found = gum.propagate(model, quantities), trials(model, quantities)
    assert first_order.u == near(0.0539, 0.00005)  # table 6
    assert (found.mean, found.u) == near((1.2341, 0.0754), 0.0005)
    assert found.shortest == near((1.0834, 1.3825), 0.005)  # the δ of 9.3.2.6
    assert not monte_carlo.validates(found, 1.234, first_order.u, 1.96 * first_order.u, 1)


def test_the_shortest_interval_of_a_skewed_result():
    found = trials(lambda x: x["a"] ** 2 + x["b"] ** 2, inputs(a=(0, 1), b=(0, 1)))
    # χ² with two degrees of freedom, whose quantile is −2 ln(1 − p).
    assert found.shortest == near((0, -2 * np.log(0.05)), 0.03)
    assert found.symmetric == near(-2 * np.log([0.975, 0.025]), 0.03)


@pytest.mark.slow
def test_a_seed_repeats_and_auto_settles(cli):
    def run(seed):
        return cli.point("budget --monte-carlo auto --seed", seed, AS_PUBLISHED)["monte_carlo"]

    first = run(5)
    assert first == run(5) != run(6)
    assert first["stable"] and first["low_Pa_s"] == near(9.328e-6, 0.001e-6)


@pytest.mark.slow
def test_trials_beside_the_dew_point_stay_in_the_gas(cli):
    point = cli.point("budget --monte-carlo 200000 --seed 1", RAW)
    # Student's t with 10 degrees of freedom widens the curves' share by 10/8 (JCGM 101, 6.4.9.4).
    wider = sum(c["share"] * (1.25 if c["dof"] else 1) for c in point["components"])
    assert point["monte_carlo"]["u_eta_Pa_s"] == near(point["u_eta_Pa_s"] * sqrt(wider), rel=0.01)


@pytest.mark.slow
def test_two_repeats_have_no_variance_and_it_says_so(cli):
    sheet = run_sheet({}, {"dp_long [cm]": 9.5})
    assert "not defined" in cli("budget --monte-carlo 10000", sheet).out


@pytest.mark.slow
@pytest.mark.parametrize("count", ["230000", "auto"])
def test_a_seed_gives_the_same_result_on_any_number_of_cores(cli, monkeypatch, count):
    def run(cores):
        monkeypatch.setattr("os.cpu_count", lambda: cores)
        return cli.point("budget --seed 3 --monte-carlo", count, AS_PUBLISHED)

    assert run(1) == run(2) == run(7)


@pytest.mark.slow
def test_the_trials_shown_are_those_at_the_stated_temperature(cli):
    # The model is nearly linear, so the trials must agree with GUM equation 16. u(T) dominates.
    line = "budget --slope '2 uPa s/K' --monte-carlo 200000 --seed 1"
    p = cli.point(line, AS_PUBLISHED)
    u, moved = p["u_eta_Pa_s"], 2e-6 * p["u_T_K"]
    at_T = sqrt(u**2 + moved**2 - 2 * p["correlation"] * u * moved)
    assert at_T > 2 * u
    assert p["monte_carlo"]["u_eta_Pa_s"] == near(u, rel=0.01)
    assert p["monte_carlo_at_T"]["u_eta_Pa_s"] == near(at_T, rel=0.01)
    assert f"and {at_T * 1e6:.2f} µPa·s" in cli(line, AS_PUBLISHED).out


def test_the_histogram_is_the_density_of_the_trials():
    found = trials(lambda x: x["a"], inputs(a=(5, 2, "rectangular")))
    assert found.density == near(np.full(len(found.density), 1 / 4), rel=0.04)
    assert found.edges[[0, -1]] == near([3, 7], 0.01)


def test_progress_can_cancel_the_trials():
    begun = []

    def sample(number, size):
        begun.append(number)
        return np.zeros((1, size))

    def cancel(done, total):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        monte_carlo.run(sample, 10**7, cancel)
    assert len(begun) < 10
