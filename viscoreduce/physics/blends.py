"""Blends in CoolProp's mixture model: what they hold, and where they boil and condense."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import combinations
from math import isclose, sqrt
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from viscoreduce.arrays import Array, Values
from viscoreduce.physics import coolprop

MoleFractions: TypeAlias = tuple[tuple[str, float], ...]
"""Each component, by CoolProp's name, with its mole fraction."""

_SAME_FRACTION = 1e-4
_LOWEST_PRESSURE = 1e3  # Pa
_TRACE_TOLERANCE = 0.3  # K


@cache
def designations() -> list[str]:
    """The refrigerant blends that CoolProp lists, whether or not it can compute them."""
    listed = coolprop.library().get_global_param_string("predefined_mixtures").split(",")
    return [name.removesuffix(".mix") for name in listed if name[0] == "R" and name[-4:] == ".mix"]


@cache
def of_designation(name: str) -> MoleFractions:
    """What a blend such as R454B holds; nothing if CoolProp cannot compute it."""
    if name in designations():
        with suppress(*coolprop.FAILURES):
            state = coolprop.state(f"{name}.mix")
            return tuple(zip(state.fluid_names(), state.get_mole_fractions(), strict=True))
    return ()


def designation_of(parts: MoleFractions) -> str | None:
    """The name of the refrigerant blend that has this composition, if one has."""
    for name in designations() if parts else []:
        listed = dict(of_designation(name))
        if len(listed) == len(parts) and all(
            abs(listed.get(part, np.inf) - x) < _SAME_FRACTION for part, x in parts
        ):
            return name
    return None


def state(parts: MoleFractions) -> Any:
    """A new CoolProp state of the blend."""
    new = coolprop.state("&".join(name for name, _ in parts))
    new.set_mole_fractions([x for _, x in parts])
    return new


class BinaryPair(NamedTuple):
    """How well CoolProp knows the mixing of two components."""

    names: tuple[str, str]
    source: str  # the paper's key; empty if CoolProp has no parameters for the pair
    fitted: bool = False  # whether any parameter differs from what a combining rule gives
    volume_fitted: bool = False  # whether those that set a liquid's density do


def _pair(names: tuple[str, str]) -> BinaryPair:
    library, source = coolprop.library(), ""
    numbers = [coolprop.text(name, "CAS") for name in names]
    for order in numbers, numbers[::-1]:
        with suppress(*coolprop.FAILURES):
            source = library.get_mixture_binary_pair_data(*order, "BibTeX")
    if not source:
        return BinaryPair(names, "")
    both = coolprop.state("&".join(names))
    beta_T, gamma_T, beta_v, gamma_v, departure = (
        both.get_binary_interaction_double(0, 1, key)
        for key in ("betaT", "gammaT", "betaV", "gammaV", "Fij")
    )
    # Kunz and Wagner (2012) fill their gaps by the Lorentz–Berthelot rule or by the linear one.
    first, second = (both.get_fluid_constant(i, library.iT_critical) for i in (0, 1))
    linear = isclose(gamma_T, (first + second) / 2 / sqrt(first * second), abs_tol=1e-5)
    by_rule = (beta_T, beta_v, departure) == (1, 1, 0) and (linear or gamma_T == gamma_v == 1)
    return BinaryPair(names, source, not by_rule, (beta_v, gamma_v, departure) != (1, 1, 0))


def pairs(parts: MoleFractions) -> list[BinaryPair]:
    """Every pair of a blend's components."""
    return [_pair(names) for names in combinations([name for name, _ in parts], 2)]


class Envelope(NamedTuple):
    """The edge of a blend's two-phase region: two lines of (p, T) that meet at its greatest p."""

    dew: Array
    bubble: Array
    critical_temperature: float
    critical_density: float
    whole: bool
    """If not, the lines are joined to a point that only approximates the critical point."""


def along(line: Array, pressure: Values) -> Array:
    """Temperatures on a saturation line of (p, T), where 1/T is nearly straight in ln p."""
    at = np.log(np.where(pressure > 0, pressure, np.nan))
    return np.asarray(1 / np.interp(at, np.log(line[:, 0]), 1 / line[:, 1], left=np.nan))


def _rising(line: Array) -> Array:
    """A line of (p, T), without the points at which the pressure turns back."""
    return np.asarray(line[line[:, 0] >= np.maximum.accumulate(line[:, 0])])


def _traced(parts: MoleFractions) -> Envelope | None:
    """CoolProp's trace, up the dew line and down the bubble line, if it gets all the way round."""
    blend = state(parts)
    try:
        blend.build_phase_envelope("")
    except coolprop.FAILURES:
        return None
    trace = blend.get_phase_envelope_data()
    points = np.column_stack([trace.p, trace.T])
    crossings = np.flatnonzero(np.diff(trace.Q))
    if len(crossings) != 1 or points[[0, -1], 0].max() > 20 * _LOWEST_PRESSURE:
        return None
    top, critical = points[:, 0].argmax(), slice(crossings[0], crossings[0] + 2)
    dew, bubble = _rising(points[: top + 1]), _rising(points[top:][::-1])
    for quality, line in enumerate((bubble, dew)):  # a trace may be wrong by several kelvins
        pressures = dew[-1, 0] * np.array([0.02, 0.2])
        for pressure, temperature in _flashes(parts, quality, pressures):
            if not abs(along(line, pressure) - temperature) < _TRACE_TOLERANCE:
                return None
    density = np.mean(trace.rhomolar_vap[critical]) * blend.molar_mass()
    return Envelope(dew, bubble, float(np.mean(trace.T[critical])), float(density), True)


def _flashes(parts: MoleFractions, quality: int, pressures: Array) -> Iterator[tuple[float, float]]:
    library, blend, last = coolprop.library(), state(parts), 0.0
    hottest = max(blend.get_fluid_constant(i, library.iT_critical) for i in range(len(parts)))
    for pressure in pressures:
        with suppress(*coolprop.FAILURES):
            blend.update(library.PQ_INPUTS, pressure, quality)
            liquid = blend.saturated_liquid_keyed_output(library.iDmolar)
            vapour = blend.saturated_vapor_keyed_output(library.iDmolar)
            if liquid > 1.5 * vapour and last < blend.T() < hottest:  # else it is a false root
                last = blend.T()
                yield pressure, last


def _flashed(parts: MoleFractions) -> Envelope:
    """Dew and bubble points one by one, up to a pseudo-critical point by Kay's rule."""
    library, blend = coolprop.library(), state(parts)
    temperature, pressure = (
        sum(x * blend.get_fluid_constant(i, key) for i, (_, x) in enumerate(parts))
        for key in (library.iT_critical, library.iP_critical)
    )
    pressures = np.geomspace(_LOWEST_PRESSURE, 0.9 * pressure, 80)
    dew, bubble = ([*_flashes(parts, quality, pressures)] for quality in (1, 0))
    temperature = max([temperature, *(T for _, T in dew)])
    top = pressure, temperature
    density = blend.rhomolar_reducing() * blend.molar_mass()
    return Envelope(np.array([*dew, top]), np.array([*bubble, top]), temperature, density, False)


def envelope(parts: MoleFractions) -> Envelope:
    """A blend's dew and bubble lines."""
    return _traced(parts) or _flashed(parts)
