"""An estimate of a blend's viscosity from those of its components, by corresponding states.

Each component is taken at the blend's reduced temperature and pressure, and the logarithms of the
reduced viscosities are averaged by mole fraction: Teja and Rice, Ind. Eng. Chem. Fundam. 20 (1981)
77. This is a simplified form, derived here, with Kay's rule for the blend's critical point.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.fitting.dataset import States
from viscoreduce.literature.correlation import Correlation, usual_pressures
from viscoreduce.physics import fluid_names, fluids
from viscoreduce.physics.fluids import Fluid, Phase

NAME = "mixing-rule"
Estimator = Callable[[str, Phase, States], Array]
_RELATIVE_U = 0.1  # estimated
_REDUCED_RANGE: dict[Phase, tuple[float, float]] = {"gas": (0.55, 2.0), "liquid": (0.5, 0.95)}
_WIDEST_RATIO = {"gas": 2.5, "liquid": 1.5}  # of the components' critical temperatures
_HYDROGEN_BONDING = {"Water", "HeavyWater", "Methanol", "Ethanol", "PropyleneGlycol", "Ammonia"}


def _scale(critical_temperature: float, critical_pressure: float, molar_mass: float) -> float:
    """The viscosity that corresponding states divide by, apart from a constant."""
    return float(molar_mass**0.5 * critical_pressure ** (2 / 3) / critical_temperature ** (1 / 6))


def correlations(fluid: str, estimate: Estimator) -> list[Correlation]:
    """The rule for a blend of similar fluids. `estimate` gives the viscosity of a pure fluid."""
    composition, own = fluid_names.composition(fluid), fluids.find(fluid)
    if composition is None or (own and own.viscosity_model):
        return []
    parts: list[tuple[str, Fluid, float]] = []
    for name, (_, x) in zip(composition.fractions, composition.mole_fractions(), strict=False):
        if component := fluids.find(name):
            parts.append((name, component, x))
    if not parts or _HYDROGEN_BONDING & composition.fractions.keys():
        return []
    constants = [(c.critical_temperature, c.critical_pressure, c.molar_mass) for _, c, _ in parts]
    Tc, pc, molar_mass = np.array([x for _, _, x in parts]) @ constants

    def viscosity(phase: Phase, at: States) -> Array:
        reduced_T = at.T / Tc
        reduced_p = (usual_pressures(fluid, phase, at) if phase == "gas" else at.p) / pc
        eta = np.full(len(at.T), _scale(Tc, pc, molar_mass))
        for (name, component, x), own in zip(parts, constants, strict=True):
            stay_in_phase = np.fmin if phase == "gas" else np.fmax
            T = reduced_T * component.critical_temperature
            p = stay_in_phase(reduced_p * own[1], component.saturation_pressure(T, phase))
            eta *= (estimate(name, phase, States.at(T, p)) / _scale(*own)) ** x
        return np.where((abs(reduced_T - 1) < 0.05) & (abs(reduced_p - 1.2) < 0.5), np.nan, eta)

    found, ratio = [], max(constants)[0] / min(constants)[0]
    source = "a mixing rule by corresponding states, on the best model of each component"
    for phase, (low, high) in _REDUCED_RANGE.items():
        function, limits = partial(viscosity, phase), ((low * Tc, high * Tc), 10 * pc)
        if ratio <= _WIDEST_RATIO[phase] and function(States.at(np.array([0.8 * Tc]))) > 0:
            accuracy = "a rough estimate, within about 20%", _RELATIVE_U
            found.append(Correlation(NAME, fluid, phase, source, *accuracy, *limits, function))
    return found
