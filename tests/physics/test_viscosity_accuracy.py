"""The uncertainties given to CoolProp's models must cover what is known better."""

import numpy as np
import pytest

from viscoreduce.physics import fluids
from viscoreduce.physics import viscosity_accuracy as accuracy


def miss_and_bound(fluid, phase, T, p, known):
    miss = abs(fluids.find(fluid).viscosity(T, p, phase) / known - 1)
    return miss, 2 * accuracy.relative_u(fluid, phase, T, p)


@pytest.mark.parametrize(
    ("fluid", "known"),
    # Berg and Moldover, J. Phys. Chem. Ref. Data 41 (2012) 043104: 25 °C, zero density; recalled
    [("Nitrogen", 17.7494), ("Helium", 19.8253), ("Argon", 22.5666), ("Hydrogen", 8.8997)],
)
def test_dilute_gases_are_covered(fluid, known):
    miss, bound = miss_and_bound(fluid, "gas", 298.15, 10.0, known * 1e-6)
    assert miss < bound <= 0.01


def test_water_is_covered():
    # Kestin, Sokolov and Wakeham (1978), their equation for 0 to 40 °C (recalled), on 1.0016 mPa s
    t = np.linspace(1, 40, 40)
    power = (20 - t) / (t + 96) * (1.2364 - 1.37e-3 * (20 - t) + 5.7e-6 * (20 - t) ** 2)
    miss, bound = miss_and_bound("Water", "liquid", t + 273.15, 101325.0, 1.0016e-3 * 10**power)
    assert np.all(miss < bound) and bound.max() <= 0.005


def test_a_figure_holds_only_in_its_region():
    u = accuracy.relative_u("Nitrogen", "gas", np.array([298, 190, 298, 130]), [1e5, 1e5, 1e7, 3e6])
    assert np.all(np.diff(u) > 0)
    assert accuracy.relative_u("Nitrogen", "liquid", 80.0, 1e6) > u[-1]
    assert "estimated" in accuracy.described("R22", "gas", 300.0, 1e5)


def test_no_model_has_no_uncertainty():
    assert np.isnan(accuracy.relative_u("made-up oil", "liquid", 300.0, 1e5)).all()


@pytest.mark.parametrize(
    ("fluid", "phase", "T"),
    [
        ("Nitrogen", "gas", 298),
        ("Helium", "gas", 300),
        ("Hydrogen", "gas", 300),
        ("Water", "liquid", 293),
    ],
)
def test_the_uncertainty_has_no_jumps(fluid, phase, T):
    by_p = accuracy.relative_u(fluid, phase, T, np.geomspace(1e4, 2e8, 1000))  # steps of 1 %
    by_T = accuracy.relative_u(fluid, phase, np.arange(150, 800, 0.1), 1e5)
    assert max(abs(np.diff(np.log(u))).max() for u in (by_p, by_T)) < 0.02


def test_no_less_is_claimed_for_nitrogen_than_its_paper_does():
    # Huber, Perkins and Lemmon (2024): 0.2 % at best, as recalled
    assert accuracy.relative_u("Nitrogen", "gas", 298.15, 1e5)[0] == 0.001


@pytest.mark.parametrize(
    ("fluid", "T", "known"),  # saturated liquids, by thermo's fits to REFPROP
    [
        ("n-Pentane", 298, 220),
        ("n-Pentane", 390, 102),
        ("R143a", 242, 238),
        ("R1233zd(E)", 230, 648),
    ],
)
def test_models_that_are_known_to_be_poor_are_covered(fluid, T, known):
    p = fluids.find(fluid).saturation_pressure(T) * 1.001
    model = fluids.find(fluid).viscosity(T, p, "liquid")
    assert 0.1 < abs(known * 1e-6 / model - 1) < 2 * accuracy.relative_u(fluid, "liquid", T, p)
