"""Di Nicola, Tomassetti, Pierantozzi and Muciaccia (2022): liquid HFOs and HCFOs."""

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Coefficient, Form
from viscoreduce.literature.correlation import (
    CENTIPOISE,
    Correlation,
    constants,
    of_table,
    properties_for,
)
from viscoreduce.literature.latini import fluidity

NAME = "di-nicola-2022"


def compressed_viscosity(c: Real, reduced_temperature: Real, reduced_pressure: Real) -> Real:
    """η in the unit of 1/A, with c = (A, C, D, E): equation 6, and at p = 0 equation 2."""
    squeeze = (1 + c[2] * reduced_pressure) / (1 + reduced_pressure ** c[3])
    return 1 / (fluidity(reduced_temperature, c[0], c[0], c[1]) * squeeze)


def fluid_list() -> list[str]:
    """The seven fluids."""
    return list(constants(NAME)["fluids"])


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

    return [of_table(NAME, fluid, row, viscosity)]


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
