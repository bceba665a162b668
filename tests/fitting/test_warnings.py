"""Warnings of `fit` that no other test names by their code. All points are made up."""

import numpy as np
from support import codes, points_file

T = np.linspace(250, 350, 12)
ETA = (1e-5 + 3e-8 * T) * (1 + np.random.default_rng(0).normal(0, 0.002, 12))


def warnings(cli, columns, *options):
    return codes(cli.json("fit --model poly1", points_file("p.csv", T, ETA, columns), *options))


def test_honest_uncertainties_give_no_warning(cli):
    assert not warnings(cli, {"u_eta [%]": [0.2] * 12})


def test_scatter_far_below_the_uncertainty(cli):
    assert warnings(cli, {"u_eta [%]": [2] * 12}) == {"low-scatter"}
    assert not warnings(cli, {"u_eta [%]": [2] * 12}, "--shared", "1 %")


def test_a_point_without_an_uncertainty(cli):
    assert "unweighted" in warnings(cli, {"u_eta [%]": [0.2] * 11 + [""]})


def test_a_point_without_a_pressure_is_on_no_isobar(cli):
    assert "no-pressure" in warnings(cli, {"p [MPa]": [1] * 11 + [""]}, "--isobar", "1 MPa")


def test_warnings_of_the_reduction_are_passed_on(cli):
    assert "flagged" in warnings(cli, {"flags": ["not-laminar"] + [""] * 11})


def test_sources_that_disagree(cli):
    files = points_file("a.csv", T, ETA), points_file("b.csv", T + 1, 1.03 * ETA)
    assert "sources-differ" in codes(cli.json("fit --model poly1", *files))
