"""Srichand and Tirunarayanan (1968): a vapour's zero-density viscosity, plus its excess."""

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import States
from viscoreduce.fitting.forms import SQRT, Coefficient, Form
from viscoreduce.literature.correlation import CENTIPOISE, Correlation, constants, usual_pressures
from viscoreduce.physics.constants import ATMOSPHERE

NAME = "srichand-1968"
_MICROPOISE = 1e-7
_DENSITY_TERMS = ("{}/(kg/m³)", "{}/(kg/m³)²")


def excess_viscosity(density: Real, linear: Real, quadratic: Real) -> Real:
    """η − η₀ at the same temperature (equations 2 and 3)."""
    return linear * density + quadratic * density**2


ISOTHERM = Form(
    "isotherm",
    "η = η0 + b·ρ + c·ρ²",
    (Coefficient("η0"), *map(Coefficient, "bc", _DENSITY_TERMS)),
    lambda c, at: c[0] + excess_viscosity(at.rho, c[1], c[2]),
    needs=("rho",),
    isothermal=True,
)

# Equation 6 is printed as B₀/√T − C₀. Its table and its figure show that B₀·√T − C₀ is meant.
EXCESS = Form(
    "excess",
    "η = A0 + A1·√T + B·ρ + C·ρ²",
    (*SQRT.coefficients, *map(Coefficient, "BC", _DENSITY_TERMS)),
    lambda c, at: SQRT.function(c, at) + excess_viscosity(at.rho, c[2], c[3]),
    needs=("rho",),
)


def correlations(fluid: str) -> list[Correlation]:
    """Equations 2 and 6, with CoolProp's density."""
    paper = constants(NAME)
    if not (row := paper["fluids"].get(fluid)):
        return []
    dilute = -row["C0"] * _MICROPOISE, row["B0"] * _MICROPOISE
    in_si = *dilute, row["B"] * CENTIPOISE / 1e3, row["C"] * CENTIPOISE / 1e6

    def viscosity(at: States) -> Array:
        states = States(at.T, usual_pressures(fluid, "gas", at), at.rho).completed(fluid, "gas")
        return np.asarray(EXCESS.function(in_si, states))

    typical = float(viscosity(States.at(np.array([np.mean(paper["range"])])))[0])
    accuracy = f"standard deviation {row['sigma'] / 10:.2f} µPa·s"
    u = row["sigma"] * _MICROPOISE / typical
    limits = tuple(paper["range"]), row["highest"] * ATMOSPHERE
    return [Correlation(NAME, fluid, "gas", paper["source"], accuracy, u, *limits, viscosity)]
