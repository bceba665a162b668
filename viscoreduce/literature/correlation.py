"""What every published correlation has: a source, a phase, a range and an accuracy."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.messages import InputError, quoted
from viscoreduce.physics import fluids
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluids import Fluid, Phase

CENTIPOISE = 1e-3
_OF_MEASUREMENTS = 0.015  # the standard uncertainty of those behind a correlation; estimated
NEAR_SATURATION = 1e6
"""Pa above the vapour pressure up to which a correlation for the saturated liquid is in range."""


def data_file(name: str) -> bytes:
    """One of the package's tables."""
    return files("viscoreduce.literature").joinpath("data", name).read_bytes()


@cache
def constants(model: str) -> dict[str, Any]:
    """A paper's constants, in the paper's units."""
    return tomllib.loads(data_file(f"{model}.toml").decode())


def properties_for(form: str, data: Dataset) -> Fluid:
    """The constants of the points' fluid, which a form needs."""
    if (found := fluids.find(data.substance[0])) and not isinstance(found, fluids.Blend):
        return found
    if found:
        raise InputError(f"{form} is for pure fluids. For a blend, try andrade3 or andrade-p.")
    raise InputError(
        f"{form} needs the critical point, which is not known for {quoted(data.substance[0])}. "
        "Check the fluid's name, or try andrade3 or andrade-p."
    )


def usual_pressures(fluid: str, phase: Phase, states: States) -> Array:
    """The pressures given; else a gas's one atmosphere, or a liquid's saturation if known."""
    unknown, filled = np.isnan(states.p), states.p.copy()
    if phase == "gas":
        filled[unknown] = ATMOSPHERE
    elif properties := fluids.find(fluid):
        filled[unknown] = properties.saturation_pressure(states.T[unknown])
    return filled


@dataclass(frozen=True)
class Correlation:
    """One model of one fluid in one phase.

    With no pressure given, a gas is at one atmosphere and a liquid is saturated. A model with no
    `highest_pressure` is valid only near saturation. `deviation` is its typical relative deviation
    from the measurements that it was fitted to.
    """

    model: str
    fluid: str
    phase: Phase
    source: str
    accuracy: str
    deviation: float
    T_range: tuple[float, float]
    highest_pressure: float | None
    function: Callable[[States], Array]
    caveat: str = ""
    lowest_pressure: float = 0.0

    def pressures(self, states: States) -> Array:
        """The pressures given, or else the usual ones; NaN if saturation is not known."""
        return usual_pressures(self.fluid, self.phase, states)

    def viscosity(self, states: States) -> Array:
        """η [Pa s]; NaN where the equation gives nothing that could be one."""
        with np.errstate(all="ignore"):
            eta = self.function(states)
        return np.where(np.isfinite(eta) & (eta > 0), eta, np.nan)

    def relative_u(self, states: States) -> Array:
        """Its relative standard uncertainty: a close fit is no better than its measurements."""
        return np.full(len(states.T), np.hypot(self.deviation, _OF_MEASUREMENTS))

    def uncertainty(self, states: States) -> str:
        """The same in words, with its basis."""
        return f"U = {200 * self.relative_u(states)[0]:.1f} % (estimated from its stated deviation)"

    def in_phase(self, states: States) -> Mask:
        """Whether the fluid is in this phase, as far as that is known."""
        properties = fluids.find(self.fluid)
        if properties is None:
            return np.ones(len(states.T), bool)
        p = self.pressures(states) if self.phase == "gas" else states.p
        boundary = np.nan_to_num(properties.phase_boundary(p, self.phase))
        edge = np.where(p < properties.critical_pressure, boundary, properties.critical_temperature)
        return np.asarray(edge - 0.1 <= states.T if self.phase == "gas" else edge + 0.1 >= states.T)

    def in_range(self, states: States) -> Mask:
        """Whether each state is inside the stated range, and in the phase."""
        highest: Array | float | None = self.highest_pressure
        if highest is None:
            highest = np.nan_to_num(self.pressures(States.at(states.T))) + NEAR_SATURATION
        inside = (self.T_range[0] - 1e-6 <= states.T) & (self.T_range[1] + 1e-6 >= states.T)
        wrong_pressure = (states.p > highest) | (states.p < self.lowest_pressure)
        return inside & ~wrong_pressure & self.in_phase(states)


def of_table(
    model: str, fluid: str, row: dict[str, Any], function: Callable[[States], Array]
) -> Correlation:
    """A liquid's correlation, with the range and the deviations in its row of a paper's table."""

    def below_critical(at: States) -> Array:
        return np.where(row["Tc"] > at.T, function(at), np.nan)

    source, caveat = constants(model)["source"], row.get("caveat", "")
    accuracy = f"mean {row['mean']}%, at most {row['greatest']}%", row["mean"] / 100
    limits = tuple(row["range"]), row["highest"] * 1e6 if "highest" in row else None
    return Correlation(model, fluid, "liquid", source, *accuracy, *limits, below_critical, caveat)
