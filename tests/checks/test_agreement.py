"""The rule by which many points agree with a reference, on made-up deviations."""

import numpy as np
import pytest
from support import near

from viscoreduce.checks.agreement import agreement
from viscoreduce.fitting.compare import Expected, Reference, compare
from viscoreduce.fitting.dataset import Dataset

ETA, U = 18e-6, 0.01


def judged(normalised, in_range=True, file=""):
    """Points at these En from an exact reference."""
    size = len(normalised)
    data = Dataset.of(
        np.linspace(280, 320, size),
        ETA * (1 + U * np.asarray(normalised)),
        u_eta=np.full(size, ETA * U / 2),
        file=file,
        fluid="Nitrogen",
        phase="gas",
    )
    exact = Expected(np.full(size, ETA), np.zeros(size), np.full(size, in_range))
    return agreement(compare(data, Reference("exact", "", lambda _: exact)))


@pytest.mark.parametrize(("normalised", "passed"), [(0.99, True), (-0.99, True), (1.01, False)])
def test_one_point_passes_within_one(normalised, passed):
    found = judged([normalised])
    assert found.passed == passed and found.normalised == near(normalised, 0.011)
    assert found.deviation == near(U * normalised, 1e-12)


def test_a_bias_does_not_average_down():
    assert judged([0.9] * 20).passed and not judged([1.1] * 20).passed


def test_one_point_in_twenty_may_lie_a_little_outside():
    assert judged([1.3] + [0] * 19).passed


def test_a_point_far_outside_decides():
    found = judged([0, 0, -1.7] + [0] * 17)  # the limit for 20 is z(0.99875) / 2 = 1.51
    assert not found.passed and found.deviation == near(-0.017, 1e-12) and "3" in found.place


def test_too_many_points_a_little_outside_fail():
    # Of 20, chance puts 3 or more outside with a probability of 0.075, and 4 or more of 0.016.
    assert judged([1.1, -1.1, 1.1] + [0] * 17).passed
    assert not judged([1.1, -1.1, 1.1, -1.1] + [0] * 16).passed


def test_good_runs_do_not_hide_a_bad_one():
    found = judged([1.2, 1.2] + [0] * 18, file=["bad.csv"] * 2 + ["good.csv"] * 18)
    assert not found.passed and found.place == "bad.csv"


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 20])
def test_good_points_seldom_fail(size):
    draws = np.random.default_rng(1).normal(0, 0.5, (300, size))
    assert np.mean([not judged(draw).passed for draw in draws]) < 0.1


def test_points_outside_the_range_of_the_reference_give_no_verdict():
    assert judged([3], in_range=False) is None
