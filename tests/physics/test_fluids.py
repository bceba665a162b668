import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import near

from viscoreduce.messages import InputError
from viscoreduce.physics import coolprop, fluid_names, fluids
from viscoreduce.physics.fluid_names import CHEMICAL_NAMES, canonical, unambiguous
from viscoreduce.physics.interpolation import at_many


def props(*arguments):
    return coolprop.library().PropsSI(*arguments)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("75-45-6", "R22"), ("CAS 7727-37-9", "Nitrogen"), ("000811‐97‐2", "R134a"),
        ("75-63-8", "R13B1"), ("InChIKey=XLYOFNOQVPJJNP-UHFFFAOYSA-N", "Water"),
        ("CDOOAUSHHFGWSA-UPHRSURJSA-N", "R1234ze(Z)"), ("nitrogen, diatomic", "Nitrogen"),
        ("ethane, 1,1,1,2-tetrafluoro-", "R134a"), ("Methane, chlorodifluoro-", "R22"),
        ("1-Propene, 1-chloro-3,3,3-trifluoro-, (1E)-", "R1233zd(E)"),
        ("cis-1,3,3,3-tetrafluoroprop-1-ene", "R1234ze(Z)"), ("benzene, ethyl-", "EthylBenzene"),
        ("r-454b", "R454B"),
        # Isomers of known fluids, and a name that does not say which isomer it is:
        ("ethane, 1,1,2,2-tetrafluoro-", "ethane, 1,1,2,2-tetrafluoro-"),
        ("1,3,3,3-tetrafluoropropene", "1,3,3,3-tetrafluoropropene"),
    ],
)  # fmt: skip
def test_numbers_keys_and_index_names(typed, name):
    assert canonical(typed) == name


def test_a_name_cannot_make_coolprop_load_another_library(capfd):
    assert canonical("REFPROP-R134a") == "REFPROP-R134a"
    assert "REFPROP" not in capfd.readouterr().out


def test_every_fluid_is_found_by_its_own_name_and_cas_number():
    for name in fluid_names.known_names():
        assert canonical(name) == name
        number = coolprop.text(fluids.find(name).coolprop_name, "CAS")
        assert not number[-1].isdigit() or canonical(number) == name
    assert all(canonical(name) == name for name in CHEMICAL_NAMES)


@pytest.mark.parametrize(
    ("typed", "fractions", "name"),
    [
        ("R32:0.689+R1234yf:0.311", "mass", "R454B"),  # ASHRAE 34: 68.9/31.1 by mass
        ("R-1234yf: 31,1 % + 75-10-5: 68,9 %", "Mass fractions", "R454B"),
        ("R32:0.8292+R1234yf:0.1708", "mole", "R454B"),
        ("R32:0.689+R1234yf:0.311", "mole", "R32:0.689+R1234yf:0.311 by mole"),
        ("R125:40+R32:60 by mass", "", "R32:0.6+R125:0.4 by mass"),
        ("R32:1+R125:0", "mass", "R32"),
        ("R22:0.63+R115:0.37", "", "R22:0.63+R115:0.37"),
    ],
)
def test_compositions(typed, fractions, name):
    assert canonical(typed, fractions) == canonical(name) == name


@pytest.mark.parametrize(
    ("typed", "fractions", "cause"),
    [
        ("R32:0.689+R1234yf:0.311", "", "by mass or by mole"),
        ("R32:0.689+R1234yf:0.211", "mass", "add up to 0.9"),
        ("R32:1.2+R1234yf:-0.2", "mass", "not a component with its fraction"),
        ("R32:0.5+HFC-32:0.5", "mass", "twice"),
        ("R32:0.5+R125:0.5", "volume", "not .volume"),
        ("R32:0.6+R125:0.4 by mole", "mass", "disagrees"),
    ],
)
def test_a_composition_in_doubt_is_refused(typed, fractions, cause):
    with pytest.raises(InputError, match=cause):
        unambiguous(typed, fractions)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("R454B", "R454B.mix"),
        ("R513A", "R513A.mix"),
        ("R407C", "R407C.mix"),
        ("R32:0.3+R134a:0.7 by mole", "R32[0.3]&R134a[0.7]"),
    ],
)
def test_blends_agree_with_coolprops_own_flashes(name, theirs):
    fluid = fluids.find(name)
    for phase, quality in ("gas", 1), ("liquid", 0):
        boundary = props("T", "P", 1e6, "Q", quality, theirs)
        assert fluid.phase_boundary(1e6, phase)[0] == near(boundary, 0.03)
        assert fluid.saturation_pressure(boundary, phase)[0] == near(1e6, rel=1e-3)
        assert fluid.caveat(phase) == ""
    for T, p, phase in (330, 5e5, "gas"), (260, 3e6, "liquid"), (230, 2e7, "liquid"):
        assert fluid.density(T, p, phase)[0][0] == near(
            props("D", "T", T, "P", p, theirs), rel=1e-4
        )


def test_a_blends_critical_point_is_that_of_its_pseudo_pure_equation():
    blend = fluids.find("R32:0.501+R125:0.499 by mass")
    # Lemmon (2003), R410A, as CoolProp holds it
    assert blend.critical_temperature == near(344.494, 0.1)
    assert blend.critical_pressure == near(4.9012e6, rel=0.003)


def test_a_blend_that_coolprop_lacks_or_estimates_says_so():
    lacking = canonical("R22:0.5+R125:0.5", "mass")
    assert fluids.find(lacking) is None and "R125 with R22" in fluids.why_unknown(lacking)
    assert fluids.find("R401A") is None and "mixing" in fluids.why_unknown("R401A")
    assert 'mean "Nitrogen"' in fluids.why_unknown("R32:0.5+nitrogn:0.5 by mass")
    loose = fluids.find(canonical("R22:0.5+R142b:0.5", "mole"))
    assert "not fitted to densities" in loose.caveat("liquid") and not loose.caveat("gas")
    assert "only estimates" in fluids.find(canonical("nonane:0.5+decane:0.5", "mole")).caveat("gas")
    assert "rough" in fluids.find(canonical("methane:0.8+decane:0.2", "mole")).caveat("liquid")


def test_a_trace_that_strays_is_not_used():
    dew = fluids.find("R508B").phase_boundary(4e5, "gas")[0]
    assert dew == near(props("T", "P", 4e5, "Q", 1, "R508B.mix"), 0.05)


@pytest.mark.parametrize(
    ("name", "T", "p", "impossible"),
    [
        ("CarbonDioxide", 250, 101325, True), ("CarbonDioxide", 250, 3e6, False),
        ("CarbonDioxide", 225, 1e8, True), ("Benzene", 280, 1e8, True),
        ("Benzene", 280, 1e5, False), ("Water", 273.15, 101325, False),
        ("Water", 268, 101325, True), ("Water", 268, 1e8, False), ("Deuterium", 19, 1e5, False),
        ("R114", 250, 5e4, False), ("R410A", 190, 1e6, False), ("R454B", 250, 1e6, False),
    ],
)  # fmt: skip
def test_liquids_that_cannot_exist(name, T, p, impossible):
    assert fluids.find(name).cannot_be_liquid(np.array([T]), p)[0] == impossible


@pytest.mark.parametrize("name", ["Methanol", "Ethanol", "n-Propane", "CycloHexane", "Argon"])
def test_the_estimated_melting_line_is_colder_than_measured_ones(name):
    pressures, benzene = np.array([2e7, 1e8, 2e8]), fluids.find("Benzene")
    estimated = benzene.freezing_temperature(pressures) / benzene.temperature_range[0]
    fluid = fluids.find(name)
    assert np.all(estimated < fluid.freezing_temperature(pressures) / fluid.temperature_range[0])


@pytest.mark.slow
def test_the_critical_point_does_not_depend_on_the_quick_start():
    program = "from viscoreduce.physics.fluids import find; print(find('R40').critical_temperature)"
    slow = {key: value for key, value in os.environ.items() if key != coolprop.QUICK_START}
    printed = subprocess.check_output([sys.executable, "-c", program], env=slow)
    assert float(printed) == fluids.find("R40").critical_temperature


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "phase", "temperatures", "pressures"),
    [
        ("Nitrogen", "gas", (200, 500), (2e4, 8e6)),
        ("Water", "liquid", (274, 360), (1e5, 1e5)),
        ("R454B", "liquid", (250, 320), (3e6, 1e7)),
        ("CarbonDioxide", "gas", (300, 330), (6e6, 9e6)),  # across the phase boundary
    ],
)
def test_long_arrays_agree_with_single_states(name, phase, temperatures, pressures):
    random, fluid = np.random.default_rng(1), fluids.find(name)
    T, p = random.uniform(*temperatures, 4000), random.uniform(*pressures, 4000)
    many, few = fluid.density(T, p, phase), fluid.density(T[:400], p[:400], phase)
    np.testing.assert_allclose(many[0][:400], few[0], rtol=1e-8)
    np.testing.assert_allclose(many[2][:400], few[2], rtol=1e-6)
    viscosities = fluid.viscosity(T, p, phase)[:400], fluid.viscosity(T[:400], p[:400], phase)
    np.testing.assert_allclose(*viscosities, rtol=1e-8)


def test_interpolation_saves_work_and_keeps_jumps_and_gaps():
    calls = []

    def function(x, y):
        calls.append(len(x))
        return np.where(x > 1.95, np.nan, np.exp(x) * y + 1e-5 * (x < 1.05))[:, None]

    x, y = np.random.default_rng(2).uniform(1, 2, (2, 50_000))
    y[7] = np.nan
    found = at_many(function, x, y)
    assert sum(calls) < len(x) / 3
    np.testing.assert_allclose(found, function(x, y), rtol=1e-8)


PARTS = ["R32", "R125", "R134a", "R1234yf", "R22", "Propane", "POE32", "PAG oil", "R1234ye", "R134"]


@pytest.mark.slow
@given(
    st.lists(st.sampled_from(PARTS), min_size=2, max_size=4, unique=True),
    st.lists(st.integers(1, 99), min_size=4, max_size=4),
    st.sampled_from(["mass", "mole"]),
)
@example(["R32", "R125", "R134a", "R1234yf"], [1, 1, 49, 50], "mass")
def test_a_composition_is_never_given_the_name_of_another(parts, amounts, basis):
    shares = np.array(amounts[: len(parts)]) / sum(amounts[: len(parts)])
    name = canonical("+".join(f"{p}:{x:.6f}" for p, x in zip(parts, shares, strict=True)), basis)
    found = fluid_names.composition(name)
    assert found.fractions.keys() == set(map(canonical, parts)) and canonical(name) == name
    if found.basis == basis:
        assert [found.fractions[canonical(part)] for part in parts] == near(shares, 3e-4)


# ASHRAE 34's numbers for fluids that we call by their chemical names
NUMBERED = {50, 170, 290, 600, 601, 702, 704, 717, 718, 720, 728, 729, 732, 740, 744, 1150, 1270}


@pytest.mark.slow
@given(st.integers(10, 1399), st.sampled_from(["", "a", "b", "B", "ea", "yf", "ye", "zd", "mzz"]))
@example(515, "B")
@example(134, "")
@example(1336, "mzz")
def test_a_refrigerant_keeps_its_number_and_no_other_is_proposed(number, letters):
    typed = f"R{number}{letters}"
    name = canonical(typed)
    assert name.casefold() == typed.casefold() or number in NUMBERED
    assert "Did you mean" not in fluid_names.advice_on(name)


@pytest.mark.parametrize(
    ("name", "words"), [("R1233zd", "(E) or (Z)"), ("R507", "letter"), ("nitrogene", '"Nitrogen"')]
)
def test_an_incomplete_name_gets_advice(name, words):
    assert words in fluids.why_unknown(canonical(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hexene", "propanol", "pentyne", "1-pentene", "octanol"])
def test_another_compound_is_not_proposed(name):
    assert not fluid_names.advice_on(name)


@pytest.mark.parametrize("name", ["CarbonDioxide", "R1336mzz(Z)", "R454B"])
def test_nothing_boils_or_condenses_above_the_critical_pressure(name):
    fluid = fluids.find(name)
    p, T = 1.2 * fluid.critical_pressure, fluid.critical_temperature * np.array([0.8, 1.0, 1.1])
    assert np.isnan([fluid.phase_boundary(p, phase) for phase in ("gas", "liquid")]).all()
    assert fluid.density(T, p, "gas")[0] == near(fluid.density(T, p, "liquid")[0], rel=1e-9)
