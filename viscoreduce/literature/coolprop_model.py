"""CoolProp's viscosity models, each under the name of its paper."""

from functools import partial

from viscoreduce.arrays import Array, Mask
from viscoreduce.fitting.dataset import States
from viscoreduce.literature.correlation import Correlation, usual_pressures
from viscoreduce.physics import coolprop, fluids, viscosity_accuracy
from viscoreduce.physics.fluids import Fluid, Phase

NAME = "coolprop"

POOR_MEDIANS: dict[tuple[str, Phase], float] = {
    ("R11", "gas"): -0.052,
    ("R12", "gas"): -0.052,
    ("R22", "gas"): 0.067,
    ("R11", "liquid"): 0.085,
    ("R22", "liquid"): -0.086,
}
"""Where CoolProp 8.1 is over 5 % from the earlier measurements; a test recomputes these."""


class _Model(Correlation):
    """Its uncertainty depends on the state."""

    def in_range(self, states: States) -> Mask:
        """Above the critical pressure, the model serves for either phase label."""
        fluid = fluids.find(self.fluid)
        assert fluid is not None
        low, high = fluid.temperature_range
        dense = (fluid.critical_pressure <= states.p) & (states.p <= fluid.highest_pressure)
        return super().in_range(states) | (dense & (low <= states.T) & (high >= states.T))

    def relative_u(self, states: States) -> Array:
        pressures = self.pressures(states)
        return viscosity_accuracy.relative_u(self.fluid, self.phase, states.T, pressures)

    def uncertainty(self, states: States) -> str:
        pressures = self.pressures(states)
        return viscosity_accuracy.described(self.fluid, self.phase, states.T, pressures)


def _viscosity(fluid: str, properties: Fluid, phase: Phase, at: States) -> Array:
    return properties.viscosity(at.T, usual_pressures(fluid, phase, at), phase)


def _caveat(fluid: str, phase: Phase) -> str:
    if (fluid, phase) not in POOR_MEDIANS:
        return ""
    return (
        f"CoolProp and the measurements before 1968 disagree for {fluid} "
        f"{'vapour' if phase == 'gas' else phase}: its median deviation from them is "
        f"{POOR_MEDIANS[fluid, phase]:+.1%}. It is not known which is right."
    )


def correlations(fluid: str) -> list[Correlation]:
    """The gas and the liquid. The range is that of the equation of state."""
    properties = fluids.find(fluid)
    if properties is None or not properties.viscosity_model:
        return []
    source = f"CoolProp {coolprop.version()}, with the viscosity model {properties.viscosity_model}"
    low, high = properties.temperature_range
    tops: dict[Phase, float] = {"gas": high, "liquid": properties.critical_temperature}
    found: list[Correlation] = []
    for phase, top in tops.items():
        accuracy, limits = ("see the model's paper", 0.0), ((low, top), properties.highest_pressure)
        function, caveat = partial(_viscosity, fluid, properties, phase), _caveat(fluid, phase)
        found.append(_Model(NAME, fluid, phase, source, *accuracy, *limits, function, caveat))
    return found
