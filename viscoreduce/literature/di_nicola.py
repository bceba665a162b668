"""Di Nicola, Tomassetti, Pierantozzi and Muciaccia (2022): three methods for liquid HFOs.

They are Latini's equation with pressure, Dutt's (1990) for petroleum, and the modified Enskog
theory of Liu and others. The paper does not print the last one's B(T, p), so it is fitted.
"""

from math import pi, sqrt

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Coefficient, Form
from viscoreduce.literature import correlation, latini
from viscoreduce.literature.correlation import CENTIPOISE, Correlation, constants, properties_for
from viscoreduce.physics import fluids
from viscoreduce.physics.constants import AVOGADRO, BOLTZMANN, GAS_CONSTANT, ICE_POINT
from viscoreduce.physics.fluids import Fluid

NAME, DUTT = "di-nicola-2022", "dutt-1990"


def compressed_viscosity(c: Real, reduced_temperature: Real, reduced_pressure: Real) -> Real:
    """η in the unit of 1/A, with c = (A, C, D, E): equation 6, and at p = 0 equation 2."""
    squeeze = (1 + c[2] * reduced_pressure) / (1 + reduced_pressure ** c[3])
    return 1 / (latini.fluidity(reduced_temperature, c[0], c[0], c[1]) * squeeze)


def correlations(fluid: str) -> list[Correlation]:
    """Equation 6 at a given pressure; with none, equation 2 for the saturated liquid."""
    paper = constants(NAME)
    if not (row := paper["fluids"].get(fluid)):
        return []
    a = paper["h"] * row["M"] ** paper["alpha"] * (row["Tb"] / row["Tc"]) ** paper["beta"]  # eq. 3

    def viscosity(at: States) -> Array:
        c = a / CENTIPOISE, paper["C"], paper["D"], paper["E"]
        reduced_pressure = np.nan_to_num(at.p) / (row["pc"] * 1e6)
        return np.asarray(compressed_viscosity(c, at.T / row["Tc"], reduced_pressure))

    return [correlation.of_table(NAME, fluid, row, viscosity)]


def form(data: Dataset) -> Form:
    """Equation 6 with A, C, D and E free."""
    fluid, paper = properties_for("latini-pressure", data), constants(NAME)
    critical, pressure = fluid.critical_temperature, fluid.critical_pressure

    def function(c: Real, at: States) -> Real:
        return compressed_viscosity(c, at.T / critical, at.p / pressure)

    def start(at: States, eta: Array) -> Array:
        others = paper["C"], paper["D"], paper["E"]
        return np.array([np.median(function((1.0, *others), at) / eta), *others])

    return Form(
        "latini-pressure",
        "1/η = A·(1/(C − T/Tc) − 1)·(1 + D·p/pc)/(1 + (p/pc)^E), "
        f"with Tc = {critical:.8g} K and pc = {pressure / 1e6:.8g} MPa",
        (Coefficient("A", "1/({})", -1), *(Coefficient(symbol, "", 0) for symbol in "CDE")),
        function,
        start,
        needs=("p",),
    )


def by_dutt(fluid: str) -> list[Correlation]:
    """Equation 1, with CoolProp's density and boiling point."""
    properties, paper = fluids.find(fluid), constants(DUTT)
    if properties is None or isinstance(properties, fluids.Blend) or not fluid.startswith("R"):
        return []
    boiling = properties.boiling_point() - ICE_POINT

    def viscosity(at: States) -> Array:
        pressure = correlation.usual_pressures(fluid, "liquid", at)
        density = States(at.T, pressure, at.rho).completed(fluid, "liquid").rho / 1e3
        divisor = at.T - ICE_POINT + paper["d"] + paper["e"] * boiling
        kinematic = np.exp(paper["a"] + (paper["b"] + paper["c"] * boiling) / divisor)
        return np.asarray(density * kinematic * CENTIPOISE)

    warmest = latini.HIGHEST_REDUCED_TEMPERATURE * properties.critical_temperature
    limits, mean = ((properties.temperature_range[0], warmest), 40e6), paper["mean"]
    accuracy = f"poor for refrigerants: mean {mean:.0f}%", mean / 100
    caveat = f"it is for petroleum, and poor for refrigerants: {mean:.0f} % off on average."
    source = paper["source"]
    return [Correlation(DUTT, fluid, "liquid", source, *accuracy, *limits, viscosity, caveat)]


def dilute_viscosity(fluid: Fluid, temperature: Array) -> Array:
    """η₀ [Pa s] of Lennard-Jones molecules, by Chapman and Enskog.

    σ and ε from the critical point by Chung and others, Ind. Eng. Chem. Fundam. 23 (1984) 8; the
    collision integral of Neufeld, Janzen and Aziz, J. Chem. Phys. 57 (1972) 1100.
    """
    diameter = 0.809e-10 * (fluid.molar_mass / fluid.critical_density * 1e6) ** (1 / 3)
    reduced = 1.2593 * temperature / fluid.critical_temperature
    collision = (
        1.16145 * reduced**-0.14874
        + 0.52487 * np.exp(-0.77320 * reduced)
        + 2.16178 * np.exp(-2.43787 * reduced)
    )
    momentum = np.sqrt(fluid.molar_mass / AVOGADRO * BOLTZMANN * temperature / pi)
    return np.asarray(5 / 16 * momentum / (diameter**2 * collision))


def packing(fluid: Fluid, temperature: Array, density: Array) -> tuple[Array, Array]:
    """b′ρ and b′ρg, from Peng and Robinson, Ind. Eng. Chem. Fundam. 15 (1976) 59.

    b′ = d(T·B₂)/dT, and b′ρg = (∂p/∂T)/(ρR) − 1 at the fluid's true density.
    """
    critical, omega = fluid.critical_temperature, fluid.acentric_factor
    covolume = 0.07780 * GAS_CONSTANT * critical / fluid.critical_pressure
    attraction = 0.45724 * (GAS_CONSTANT * critical) ** 2 / fluid.critical_pressure
    kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    root = 1 + kappa * (1 - np.sqrt(temperature / critical))
    softening = attraction * kappa * root / np.sqrt(temperature * critical) / GAS_CONSTANT  # −a′/R
    volume = fluid.molar_mass / density
    free = np.where(volume > covolume, volume - covolume, np.nan)
    pair = (volume + (1 + sqrt(2)) * covolume) * (volume + (1 - sqrt(2)) * covolume)
    return (covolume + softening) / volume, covolume / free + softening * volume / pair


def enskog_form(data: Dataset) -> Form:
    """Equation 5, with B a parabola in Tc/T and a line in p/pc."""
    fluid = properties_for("enskog", data)

    def function(c: Real, at: States) -> Real:
        x = fluid.critical_temperature / at.T
        b = c[0] + c[1] * x + c[2] * x**2 + c[3] * at.p / fluid.critical_pressure
        packed, crowded = packing(fluid, at.T, at.rho)
        return dilute_viscosity(fluid, at.T) * packed * (1 / crowded + b + 0.761 * crowded)

    return Form(
        "enskog",
        "η = η0·b′ρ·(1/(b′ρg) + B + 0.761·b′ρg), with B = B0 + B1·Tc/T + B2·(Tc/T)² + B3·p/pc",
        tuple(Coefficient(f"B{n}", "", 0) for n in range(4)),
        function,
        needs=("p", "rho"),
    )
