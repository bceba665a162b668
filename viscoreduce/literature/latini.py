"""Latini, Marcotullio, Ponticiello and Pierpaoli (1988): saturated liquids and their mixtures."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Coefficient, Form, straight_line
from viscoreduce.literature import correlation
from viscoreduce.literature.correlation import CENTIPOISE, Correlation, constants, properties_for
from viscoreduce.messages import Hint, InputError, count, quoted
from viscoreduce.physics import fluid_names, fluids

NAME = "latini-1988"
HIGHEST_REDUCED_TEMPERATURE = 0.9
_LOWEST_REDUCED_TEMPERATURE = 0.45  # table I's measurements start near here
_USUAL_B_OVER_A = 0.5, 1.15  # the paper's fluids have 0.78 to 1.01
_OF_PURE_FLUIDS = "mean 2.5%, mostly within 5% (table III)", 0.025
_OF_BLENDS = "mean 1.0 to 5.9%, at most 12.5% (table IV)", 0.059
_OWN_A = ("Methane", "Ethane")  # the paper excepts these from equation 6


def fluidity(reduced_temperature: Real, a: Real, b: Real, c: Real) -> Real:
    """1/η, in the unit of A and B (equation 4)."""
    return a / (c - reduced_temperature) - b


@dataclass(frozen=True)
class Substance:
    """Normal boiling point [K], critical temperature [K] and molar mass [kg/mol]."""

    boiling_point: float
    critical_temperature: float
    molar_mass: float

    @property
    def a(self) -> float:
        """A [1/cP] of a halocarbon (equation 6)."""
        divisor = self.critical_temperature**0.8927 * (self.molar_mass * 1e3) ** 0.4051
        return float(10.02 * self.boiling_point**1.2342 / divisor)


def _row(fluid: str) -> Any:
    """A fluid's constants in table I, or a mixture's in table II; None if it is in neither."""
    return (constants(NAME)["fluids"] | constants(NAME)["mixtures"]).get(fluid)


def _viscosity(critical_temperature: float, a: float, b: float, at: States) -> Array:
    eta = CENTIPOISE / fluidity(at.T / critical_temperature, a, b, constants(NAME)["C"])
    return np.where(critical_temperature > at.T, eta, np.nan)


def correlations(fluid: str) -> list[Correlation]:
    """Equation 4 with the constants of table I or II."""
    if not (row := _row("/".join(map(fluid_names.canonical, fluid.split("/"))))):
        return []
    function = partial(_viscosity, row["Tc"], row["A"], row["B"])
    return [correlation.of_table(NAME, fluid, row, function)]


def substance(fluid: str) -> Substance:
    """A fluid's constants, from table I or else from CoolProp."""
    if row := constants(NAME)["fluids"].get(fluid):
        return Substance(row["Tb"], row["Tc"], row["M"] / 1e3)
    found = fluids.find(fluid)
    if found is None or np.isnan(boiling_point := found.boiling_point()):
        cause = f"the boiling point, critical temperature and molar mass of {quoted(fluid)}"
        hint = Hint("Give them with --Tb, --Tc and --M.", "Give them as Tb, Tc and M.")
        raise InputError(f"{cause} are not known.", hint=hint)
    return Substance(boiling_point, found.critical_temperature, found.molar_mass)


def _composition(fluid: str) -> dict[str, float]:
    """The mole fractions of a fluid. A composition with no basis is taken to be by mole."""
    blend = fluid_names.composition(fluid)
    if blend is None:
        return fluid_names.fractions_in(fluid) if ":" in fluid else {fluid: 1.0}
    if blend.basis == "mole":
        return blend.fractions
    amounts = {name: w / substance(name).molar_mass for name, w in blend.fractions.items()}
    return {name: amount / sum(amounts.values()) for name, amount in amounts.items()}


def estimated(fluid: str, measured: Dataset, given: Substance | None = None) -> Correlation:
    """The paper's method for a fluid or a mixture that it does not list.

    A is found by equations 6 and 7, Tc by Kay's rule, and B from the measured points.
    """
    parts = [(given or substance(name), x) for name, x in _composition(fluid).items()]
    critical = sum(x * part.critical_temperature for part, x in parts)
    a = sum(x * part.a for part, x in parts)
    if measured.T.max() >= critical:
        raise InputError(f"a measured point is above the critical temperature, {critical:.1f} K.")
    without_b = fluidity(measured.T / critical, a, 0.0, constants(NAME)["C"])
    b = float(np.mean(without_b - CENTIPOISE / measured.eta))
    source = (
        f"{constants(NAME)['source']}; A = {a:.4f}/cP by equation 6, B = {b:.4f}/cP from "
        f"{count(len(measured), 'point')}"
    )
    halocarbons = all(name[:1] == "R" and name not in _OWN_A for name in _composition(fluid))
    caveats = [] if halocarbons or given else ["equation 6 was made for halocarbons only."]
    if not _USUAL_B_OVER_A[0] < b / a < _USUAL_B_OVER_A[1]:
        caveats.append(
            f"B/A is {b / a:.2f}, far from that of any fluid in the paper, so its accuracy does "
            "not apply. Check that the measured point is of the liquid, and its unit."
        )
    is_blend = len(parts) > 1 or fluid in constants(NAME)["mixtures"]
    accuracy = _OF_BLENDS if is_blend else _OF_PURE_FLUIDS
    limits = (_LOWEST_REDUCED_TEMPERATURE * critical, HIGHEST_REDUCED_TEMPERATURE * critical), None
    function, caveat = partial(_viscosity, critical, a, b), " ".join(caveats)
    return Correlation(NAME, fluid, "liquid", source, *accuracy, *limits, function, caveat)


def form(data: Dataset) -> Form:
    """Equation 4 with A and B free."""
    row, c = _row(data.substance[0]), constants(NAME)["C"]
    critical = row["Tc"] if row else properties_for("latini", data).critical_temperature

    def start(at: States, eta: Array) -> Array:
        intercept, slope = straight_line(fluidity(at.T / critical, 1.0, 0.0, c), 1 / eta)
        return np.array([slope, -intercept])

    return Form(
        "latini",
        f"1/η = A/({c} − T/Tc) − B, with Tc = {critical:.8g} K",
        (Coefficient("A", "1/({})", -1), Coefficient("B", "1/({})", -1)),
        lambda k, at: 1 / fluidity(at.T / critical, k[0], k[1], c),
        start,
    )
