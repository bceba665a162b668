"""The five calculations of `viscoreduce.formulas`."""

import doctest
import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from support import near
from uncertainties import ufloat, unumpy

import viscoreduce
from viscoreduce import InputError, formulas

TUBES = {
    "d_long": 5e-4, "d_short": 5e-4, "l_long": 0.5, "l_short": 0.25, "dp_long": 2050,
    "dp_short": 1040, "mass_flow": 4e-7, "rho_long": 1.2, "rho_short": 1.2,
}  # fmt: skip
FILM = {"flow": 3e-7, "T": 293.15, "p": 1e5, "fluid": "N2"}


def test_the_examples_in_the_docstrings_run():
    outcome = doctest.testmod(formulas)
    assert outcome.attempted >= 2 * len(formulas.__all__) and not outcome.failed


def test_equal_end_losses_cancel():
    # Closed form: Poiseuille's law, plus the same loss of 77 Pa in each tube.
    eta, drops = 1.8e-5, {}
    for tube in "long", "short":
        drops[f"dp_{tube}"] = 128 * eta * TUBES[f"l_{tube}"] * 4e-7 / (math.pi * 5e-4**4 * 1.2) + 77
    assert formulas.two_tube_viscosity(**TUBES | drops) == near(eta, rel=1e-12)


def test_one_ufloat_for_both_bores_counts_once():
    # Closed form: with equal bores, η is proportional to d⁴.
    d = ufloat(5e-4, 5e-7)
    eta = formulas.two_tube_viscosity(**TUBES | {"d_long": d, "d_short": d})
    assert eta.s / eta.n == near(0.004, rel=1e-9)


def test_capillary_9_by_weight():
    # Al-Saloum (1968), table X3.1, recomputed with mercury at 24 °C: 0.39572 mm.
    d = formulas.gravimetric_diameter(mass=0.9936e-3, length=0.59681, T=297.15)
    assert d == near(0.39572e-3, within=0.00001e-3)


def test_fishers_bore_of_a_cone():
    # Closed form: ⟨d⁻⁴⟩ and ⟨d²⟩ of a cone from a to b.
    a, b, x = 4e-4, 4.4e-4, np.linspace(0, 0.6, 401)
    by_weight = ((a * a + a * b + b * b) / 3) ** 0.5
    expected = ((a**-3 - b**-3) / (3 * (b - a))) ** -0.25
    lengths = 5e-9 / (a + (b - a) * x / 0.6) ** 2
    found = formulas.fisher_diameter(
        gravimetric=by_weight, positions=x[::-1], pellet_lengths=lengths[::-1]
    )
    assert found == near(expected, rel=1e-7)


def test_an_uncertain_position_is_propagated():
    # The expected slope is a central difference of the function on floats.
    def bore(x):
        lengths = [0.028, 0.033, 0.032]
        return formulas.fisher_diameter(
            gravimetric=4e-4, positions=[0, x, 0.6], pellet_lengths=lengths
        )

    x = ufloat(0.2, 0.001)
    assert bore(x).derivatives[x] == near((bore(0.2001) - bore(0.1999)) / 0.0002, rel=1e-4)


def test_thermocouple_temperatures_and_their_uncertainty():
    # NIST Monograph 175: type K gives 4.096 mV at 100 °C, with 41.4 µV/K, and 0.798 mV at 20 °C.
    emf = unumpy.uarray([4.096e-3 - 0.798e-3, 0.0], [4.14e-6, 0.1e-6])
    hot, same = formulas.thermocouple_temperature(emf=emf, type="K", T_junction=293.15)
    assert (hot.n, hot.s, same.n) == (near(373.15, 0.03), near(0.1, 0.001), near(293.15, 1e-6))


def test_the_soap_film_lowers_the_gass_pressure():
    # Water's vapour pressure and nitrogen's density are from CoolProp's own interface.
    water = PropsSI("P", "T", 293.15, "Q", 0, "Water")
    expected = 3e-7 * 1.02 * PropsSI("D", "T", 293.15, "P", 1e5 - water, "Nitrogen")
    assert formulas.soap_film_mass_flow(**FILM, volume_factor=1.02) == near(expected, rel=1e-5)


def test_a_soap_films_temperature_and_pressure_are_propagated():
    # Closed form for a dry ideal gas: Q is proportional to p/T.
    T, p = ufloat(293.15, 0.1), ufloat(1e5, 50)
    flows = formulas.soap_film_mass_flow(
        **FILM | {"T": T, "p": p, "flow": [3e-7, 6e-7]}, saturation=0
    )
    assert flows[1].s / flows[1].n == near(math.hypot(0.1 / 293.15, 50 / 1e5), rel=0.003)


def test_the_formulas_give_what_reduce_gives():
    row = {"T [K]": 293.15, "T_flowmeter [K]": 293.15, "flow [m3/s]": 3e-7, "barometer [Pa]": 1e5}
    row |= {
        "dp_long [Pa]": 2050,
        "dp_short [Pa]": 1040,
        "rho_long [kg/m3]": 1.2,
        "rho_short [kg/m3]": 1.2,
    }
    tubes = {t: {"length": TUBES[f"l_{t}"], "diameter": 5e-4} for t in ("long", "short")}
    rig = {"tubes": tubes, "flowmeter": {"saturation": 1}}
    result = viscoreduce.reduce(row, rig=rig, keys={"fluid": "N2"}, omit=["slip", "acceleration"])
    eta = formulas.two_tube_viscosity(**TUBES | {"mass_flow": formulas.soap_film_mass_flow(**FILM)})
    assert result.points[0].viscosity.n == near(eta, rel=1e-12)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        ("two_tube_viscosity", TUBES | {"d_long": 0.5}, "d_long: .* in metres"),
        ("two_tube_viscosity", TUBES | {"dp_long": 1000}, "swapped"),
        ("two_tube_viscosity", TUBES | {"l_long": 0.25}, "longer"),
        ("two_tube_viscosity", TUBES | {"mass_flow": [4e-7, math.nan]}, "mass_flow: .* nan"),
        ("gravimetric_diameter", {"mass": 1e-3, "length": 0.6, "T": 24}, "T: .* in kelvins"),
        ("gravimetric_diameter", {"mass": "1 g", "length": 0.6, "T": 297}, "not a number"),
        (
            "fisher_diameter",
            {"gravimetric": 4e-4, "positions": [0, 1], "pellet_lengths": [1, 1]},
            "3 or more",
        ),
        ("thermocouple_temperature", {"emf": -1.48}, "in volts"),
        ("thermocouple_temperature", {"emf": 1e-3, "T_junction": 20}, "in kelvins"),
        ("soap_film_mass_flow", FILM | {"p": 1013}, "in Pa"),
        ("soap_film_mass_flow", FILM | {"fluid": "R11", "T": 285}, "not a gas"),
        ("soap_film_mass_flow", FILM | {"saturation": 50}, "from 0 to 1"),
    ],
)
def test_a_value_that_cannot_be_right_is_refused(function, arguments, words):
    with pytest.raises(InputError, match=words):
        getattr(formulas, function)(**arguments)


MADE_UP_TUBES = {
    "d_long": 5e-4,
    "d_short": 5e-4,
    "l_long": 0.5,
    "l_short": 0.25,
    "rho_long": 1.15,
    "rho_short": 1.13,
}
MADE_UP_ROW = MADE_UP_TUBES | {"dp_long": 2050, "dp_short": 1040, "mass_flow": 4e-7}


@pytest.mark.parametrize("wrong", [{"mass_flow": 4e-4}, {"l_long": 50, "l_short": 25}])
def test_grams_or_centimetres_show_as_a_flow_that_is_not_laminar(wrong):
    with pytest.warns(UserWarning, match="not be laminar. Are all values in SI"):
        formulas.two_tube_viscosity(**MADE_UP_ROW | wrong)


def test_the_limit_of_laminar_flow_is_that_of_reduce():
    # Flow and pressure drops are scaled together, so η stays the same and Re = 4Q / (π d η).
    eta = formulas.two_tube_viscosity(**MADE_UP_ROW)
    factor = 2100 / (4 * MADE_UP_ROW["mass_flow"] / (np.pi * MADE_UP_ROW["d_long"] * eta))
    faster = {key: factor * MADE_UP_ROW[key] for key in ("dp_long", "dp_short", "mass_flow")}
    with pytest.warns(UserWarning, match="Re is 2100"):
        formulas.two_tube_viscosity(**MADE_UP_ROW | faster)


@pytest.mark.filterwarnings("error")
def test_a_laminar_flow_gives_no_warning():
    assert formulas.two_tube_viscosity(**MADE_UP_ROW) > 0


@pytest.mark.slow
def test_a_unit_or_a_mask_is_never_dropped():
    import pint

    for drop in pint.Quantity(20.5, "mbar"), np.ma.array([2050, 9999], mask=[False, True]):
        with pytest.raises(InputError, match="dp_long: give plain numbers"):
            formulas.two_tube_viscosity(**MADE_UP_ROW | {"dp_long": drop})


def test_a_thread_in_grams_or_a_mistyped_pellet_is_refused():
    with pytest.raises(InputError, match="in kilograms"):
        formulas.gravimetric_diameter(mass=0.9936, length=0.59681, T=297.15)
    with pytest.raises(InputError, match="typing error"):
        formulas.fisher_diameter(
            gravimetric=4e-4, positions=[0, 0.3, 0.6], pellet_lengths=[0.028, 0.3, 0.032]
        )
