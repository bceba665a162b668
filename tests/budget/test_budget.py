from itertools import groupby
from math import hypot, sqrt

import pytest
from support import AS_PUBLISHED, NITROGEN, RAW, near


@pytest.mark.slow
def test_nothing_is_hidden_and_the_largest_come_first(cli):
    point = cli.point("budget", RAW)
    lines = point["components"]
    assert hypot(*(c["contribution_Pa_s"] for c in lines)) == near(point["u_eta_Pa_s"], rel=1e-12)
    groups = [[c["share"] for c in g] for _, g in groupby(lines, lambda c: c["instrument"])]
    assert len(groups) == len({c["instrument"] for c in lines})
    assert list(map(sum, groups)) == sorted(map(sum, groups), reverse=True)
    assert all(group == sorted(group, reverse=True) for group in groups)
    printed = cli("budget --all", RAW).out
    assert all(c["name"] in printed for c in lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["thermocouple", "burette", "water-vapour", "gas-head", "expansion"]
)
def test_the_effect_of_a_correction_is_what_omitting_it_undoes(cli, name):
    point, without = cli.point("budget", RAW), cli.point("reduce", RAW, "--omit", name)
    (effect,) = (e for e in point["corrections"] if e["name"] == name)
    assert effect["relative"] == near(point["eta_Pa_s"] / without["eta_Pa_s"] - 1, rel=1e-9)
    assert effect["relative"] != 0


@pytest.mark.slow
def test_uncertainty_referred_to_the_stated_temperature(cli):
    p, slope = cli.point("budget --slope '0.04 uPa s/K'", RAW), 0.04e-6
    u, moved = p["u_eta_Pa_s"], slope * p["u_T_K"]
    expected = sqrt(u**2 + moved**2 - 2 * p["correlation"] * u * moved)  # GUM equation 16
    assert p["referred"]["u_eta_Pa_s"] == near(expected, rel=1e-9)
    # Al-Saloum (1968), table X7.1: η = A0 + 1.36745e-3 cP √T, scaled to this point's η.
    known = cli.point("budget", RAW)["referred"]["slope_Pa_s_K"]
    assert known == near(1.36745e-6 / 2 / sqrt(p["T_K"]) * 9.53 / 10.22, rel=0.005)


def test_what_to_improve_first(cli):
    point = cli.point("budget", AS_PUBLISHED)
    first = point["improvements"][0]
    assert first["name"] == "middle meniscus"
    expected = sqrt(0.523**2 - 0.75 * 0.378**2) / 100
    assert first["u_eta_Pa_s"] / point["eta_Pa_s"] == near(expected, 1e-5)


@pytest.mark.slow
def test_many_points_are_summarised_unless_one_is_chosen(cli):
    assert "Median" in cli("budget", NITROGEN).out
    assert cli.point("budget --point 7", NITROGEN)["point"] == "7"
    assert 'no point "99"' in cli.error("budget --point 99", NITROGEN)
