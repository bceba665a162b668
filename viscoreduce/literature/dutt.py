"""Dutt (1990): a correlation for petroleum fractions, which is poor for refrigerants."""

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.fitting.dataset import States
from viscoreduce.literature import di_nicola
from viscoreduce.literature.correlation import CENTIPOISE, Correlation, constants, usual_pressures
from viscoreduce.literature.latini import HIGHEST_REDUCED_TEMPERATURE
from viscoreduce.physics import fluids
from viscoreduce.physics.constants import ICE_POINT

NAME = "dutt-1990"
fluid_list = di_nicola.fluid_list  # the fluids it was tried on; it takes any refrigerant


def correlations(fluid: str) -> list[Correlation]:
    """The equation with CoolProp's density and boiling point."""
    properties, paper = fluids.find(fluid), constants(NAME)
    if properties is None or isinstance(properties, fluids.Blend) or not fluid.startswith("R"):
        return []
    boiling = properties.boiling_point() - ICE_POINT

    def viscosity(at: States) -> Array:
        pressure = usual_pressures(fluid, "liquid", at)
        density = States(at.T, pressure, at.rho).completed(fluid, "liquid").rho / 1e3
        divisor = at.T - ICE_POINT + paper["d"] + paper["e"] * boiling
        kinematic = np.exp(paper["a"] + (paper["b"] + paper["c"] * boiling) / divisor)
        return np.asarray(density * kinematic * CENTIPOISE)

    warmest = HIGHEST_REDUCED_TEMPERATURE * properties.critical_temperature
    limits, mean = ((properties.temperature_range[0], warmest), 40e6), paper["mean"]
    accuracy = f"poor for refrigerants: mean {mean:.0f}%", mean / 100
    caveat = (
        f"it was made for petroleum, and is poor for refrigerants: {mean:.0f} % off on average."
    )
    source = paper["source"]
    return [Correlation(NAME, fluid, "liquid", source, *accuracy, *limits, viscosity, caveat)]
