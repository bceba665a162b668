"""Khan and Srinivasan (1995): saturated liquids, as a power of the dimensionless fluidity."""

from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Coefficient, Form, straight_line
from viscoreduce.literature.correlation import Correlation, constants, of_table, properties_for
from viscoreduce.physics.constants import AVOGADRO, BOLTZMANN

NAME = "khan-1995"
HIGHEST_DIMENSIONLESS_TEMPERATURE = 0.8


def reduction_factor(
    critical: float, freezing: float, molar_mass: float, critical_density: float
) -> float:
    """`fac` [1/(Pa s)] (equation 3)."""
    volume = molar_mass / critical_density
    momentum = (molar_mass * (critical - freezing) * BOLTZMANN) ** 0.5
    return float(volume ** (2 / 3) / (momentum * AVOGADRO ** (1 / 6)))


class _Scales(NamedTuple):
    critical: float
    freezing: float
    factor: float

    def temperature(self, at: States) -> Array:
        """T_D (equation 4)."""
        return (at.T - self.freezing) / (self.critical - self.freezing)

    def viscosity(self, c: Real, at: States) -> Real:
        """Equations 1 and 2, with c = (A, B, n)."""
        return (c[0] + c[1] * self.temperature(at)) ** (-1 / c[2]) / self.factor


def correlations(fluid: str) -> list[Correlation]:
    """Table I. The range is the narrower of the data's and the paper's limit of T_D."""
    if not (row := constants(NAME)["fluids"].get(fluid)):
        return []
    scales = _Scales(row["Tc"], row["Tf"], row["fac"])
    limit = np.ceil(row["Tf"] + HIGHEST_DIMENSIONLESS_TEMPERATURE * (row["Tc"] - row["Tf"]))
    narrowed = row | {"range": (row["range"][0], min(row["range"][1], float(limit)))}
    c = row["A"], row["B"], row["n"]
    return [of_table(NAME, fluid, narrowed, lambda at: scales.viscosity(c, at))]


def form(data: Dataset) -> Form:
    """Equation 1 with A, B and n free."""
    if row := constants(NAME)["fluids"].get(data.substance[0]):
        scales = _Scales(row["Tc"], row["Tf"], row["fac"])
    else:  # an equation of state starts at the triple point, or as near it as data reach
        fluid = properties_for("khan", data)
        ends = fluid.critical_temperature, fluid.temperature_range[0]
        scales = _Scales(*ends, reduction_factor(*ends, fluid.molar_mass, fluid.critical_density))

    def start(at: States, eta: Array) -> Array:
        powers = (-1.0, -0.5, -0.2, -0.05, 0.05, 0.2, 0.5, 1.0, 2.0)
        tries = [
            np.array([*straight_line(scales.temperature(at), (scales.factor * eta) ** -n), n])
            for n in powers
        ]
        squares = [np.sum((scales.viscosity(c, at) - eta) ** 2) for c in tries]
        return tries[np.argmin(np.nan_to_num(squares, nan=np.inf))]

    return Form(
        "khan",
        f"(fac·η)^−n = A + B·(T − Tf)/(Tc − Tf), with fac = {scales.factor:.8g}/(Pa·s), "
        f"Tf = {scales.freezing:.8g} K and Tc = {scales.critical:.8g} K",
        tuple(Coefficient(symbol, "", 0) for symbol in "ABn"),
        scales.viscosity,
        start,
    )
