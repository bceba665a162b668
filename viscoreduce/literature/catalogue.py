"""Every published model by name, and predictions from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask
from viscoreduce.fitting.dataset import States, Texts, without_value
from viscoreduce.fitting.spread import ONE_PER_CENT
from viscoreduce.literature import al_saloum, di_nicola, khan, latini, srichand
from viscoreduce.literature.correlation import Correlation, constants, usual_pressures
from viscoreduce.messages import Hint, InputError, Notice, quoted, some, suggestion
from viscoreduce.physics import coolprop, fluid_names, fluids, viscosity_accuracy
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluids import Phase, viscosity_scale

OF_OLDER_MODELS = 0.05
"""The least relative u of a paper's correlation in the search for gross errors; estimated."""
_PER_KELVIN, _WORST_ESTIMATE = 0.004, 0.15  # relative u of an extrapolation; estimated
_MEASURE_ONE = Hint("Give it with --measured.", "Give it with the argument measured.")
COOLPROP, MIXING = "coolprop", "mixing-rule"
_OF_MIXING = 0.1  # the rule's relative u; estimated
_REDUCED_RANGE: dict[Phase, tuple[float, float]] = {"gas": (0.55, 2.0), "liquid": (0.5, 0.95)}
_WIDEST_RATIO = {"gas": 2.5, "liquid": 1.5}  # of the components' critical temperatures
_HYDROGEN_BONDING = {"Water", "HeavyWater", "Methanol", "Ethanol", "PropyleneGlycol", "Ammonia"}
POOR_MEDIANS: dict[tuple[str, Phase], float] = {
    ("R11", "gas"): -0.052,
    ("R12", "gas"): -0.052,
    ("R22", "gas"): 0.067,
    ("R11", "liquid"): 0.085,
    ("R22", "liquid"): -0.086,
}
"""Where CoolProp 8.1 is over 5 % from the earlier measurements; a test recomputes these."""


class _OfCoolProp(Correlation):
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


def _by_coolprop(fluid: str) -> list[Correlation]:
    """CoolProp's gas and liquid. The range is that of the equation of state."""
    properties = fluids.find(fluid)
    if properties is None or not properties.viscosity_model:
        return []

    def viscosity(phase: Phase, at: States) -> Array:
        return properties.viscosity(at.T, usual_pressures(fluid, phase, at), phase)

    source = f"CoolProp {coolprop.version()}, with the viscosity model {properties.viscosity_model}"
    low, high = properties.temperature_range
    tops: dict[Phase, float] = {"gas": high, "liquid": properties.critical_temperature}
    found: list[Correlation] = []
    for phase, top in tops.items():
        accuracy, limits = ("see the model's paper", 0.0), ((low, top), properties.highest_pressure)
        about, function, caveat = (COOLPROP, fluid, phase, source), partial(viscosity, phase), ""
        if median := POOR_MEDIANS.get((fluid, phase)):
            caveat = (
                f"CoolProp and the measurements before 1968 disagree for {fluid} as a {phase}: its "
                f"median deviation from them is {median:+.1%}. It is not known which is right."
            )
        found.append(_OfCoolProp(*about, *accuracy, *limits, function, caveat))
    return found


class _Mixed(Correlation):
    def in_phase(self, states: States) -> Mask:
        """Without an equation of state, the blend is taken to boil as Raoult's law says."""
        if fluids.find(self.fluid) or not (blend := fluid_names.composition(self.fluid)):
            return super().in_phase(states)
        parts = ((fluids.find(name), x) for name, x in blend.mole_fractions())
        bubble = sum(x * part.saturation_pressure(states.T) for part, x in parts if part)
        return ~(self.pressures(states) > bubble) if self.phase == "gas" else ~(states.p < bubble)


@cache
def _mixing_rule(fluid: str) -> list[Correlation]:
    """An estimate of a blend's viscosity from those of its components, by corresponding states.

    Each component is taken at the blend's reduced T and p, and the logarithms of the reduced
    viscosities are averaged by mole fraction: Teja and Rice, Ind. Eng. Chem. Fundam. 20 (1981) 77.
    This is a simplified form, derived here, with Kay's rule for the blend's critical point.
    """
    composition, own = fluid_names.composition(fluid), fluids.find(fluid)
    if composition is None or (own and own.viscosity_model):
        return []
    amounts = [x for _, x in composition.mole_fractions()]
    parts = {name: part for name in composition.fractions if (part := fluids.find(name))}
    if not amounts or _HYDROGEN_BONDING & parts.keys():
        return []
    constants = [part.constants for part in parts.values()]
    Tc, pc, molar_mass = np.array(amounts) @ constants

    def viscosity(phase: Phase, at: States) -> Array:
        reduced_T = at.T / Tc
        reduced_p = (usual_pressures(fluid, phase, at) if phase == "gas" else at.p) / pc
        eta = np.full(len(at.T), viscosity_scale(Tc, pc, molar_mass))
        stay_in_phase = np.fmin if phase == "gas" else np.fmax
        for (name, part), x in zip(parts.items(), amounts, strict=True):
            T = reduced_T * part.critical_temperature
            p = reduced_p * part.critical_pressure
            there = States.at(T, stay_in_phase(p, part.saturation_pressure(T, phase)))
            eta *= (best_estimate(name, phase, there)[0] / viscosity_scale(*part.constants)) ** x
        return np.where((abs(reduced_T - 1) < 0.05) & (abs(reduced_p - 1.2) < 0.5), np.nan, eta)

    found: list[Correlation] = []
    ratio = max(constants)[0] / min(constants)[0]
    source = "Estimated from the viscosities of the components, by corresponding states"
    hottest = min(part.temperature_range[1] / part.critical_temperature for part in parts.values())
    for phase, (low, high) in _REDUCED_RANGE.items():
        high = max(high, hottest) if phase == "gas" else high
        function, limits = partial(viscosity, phase), ((low * Tc, high * Tc), 10 * pc)
        if ratio <= _WIDEST_RATIO[phase] and function(States.at(np.array([0.8 * Tc]))) > 0:
            accuracy = "a rough estimate", _OF_MIXING
            found.append(_Mixed(MIXING, fluid, phase, source, *accuracy, *limits, function))
    return found


MODELS: dict[str, Callable[[str], list[Correlation]]] = {
    al_saloum.NAME: al_saloum.correlations,
    al_saloum.POLYNOMIALS: al_saloum.polynomials,
    **{one.NAME: one.correlations for one in (srichand, latini, khan, di_nicola)},
    di_nicola.DUTT: di_nicola.by_dutt,
    COOLPROP: _by_coolprop,
    MIXING: _mixing_rule,
}
_PREFERENCE = COOLPROP, *(m.NAME for m in (di_nicola, khan, latini, al_saloum, srichand)), MIXING


def _fluids_of(model: str) -> list[str]:
    """The fluids to list. Dutt's equation takes any refrigerant, and the mixing rule any blend."""
    if model.startswith(al_saloum.NAME):
        return list(dict.fromkeys(al_saloum.tables().fluid))
    if model in (COOLPROP, MIXING):
        return fluid_names.known_names()
    paper = constants(di_nicola.NAME if model == di_nicola.DUTT else model)
    return [*paper["fluids"], *paper.get("mixtures", ())]


def listing(fluid: str | None = None, model: str | None = None) -> list[Correlation]:
    """Every correlation, or those of one fluid or one model."""
    if model in ("network", "enskog"):
        cause = f"{model} has no published constants, so it must be fitted to your own points."
        raise InputError(cause, hint=Hint(f"Use viscoreduce fit --model {model}."))
    if model and model not in MODELS:
        raise InputError(f"there is no model {quoted(model)}. {suggestion(model, MODELS)}")
    found = []
    for name in [model] if model else MODELS:
        found += [c for one in ([fluid] if fluid else _fluids_of(name)) for c in MODELS[name](one)]
    return found


def _by_preference(fluid: str) -> Iterator[Correlation]:
    return (one for name in _PREFERENCE for one in MODELS[name](fluid))


def _network(path: Path, fluid: str) -> Correlation:
    from viscoreduce.fitting.network import read_weights

    weights = read_weights(path)
    if weights.fluid not in ("", fluid):
        raise InputError(f"this network was trained on {weights.fluid}, not {fluid}.", path)
    usual = 0.0, None if weights.phase == "liquid" else 2 * ATMOSPHERE
    low, high = weights.ranges[1] if len(weights.ranges) > 1 else usual
    source = f"a network trained on the lab's own points, {path.name}"
    accuracy = f"mean {weights.test_aard:.2%} on its test points", weights.test_aard
    caveat = "it was trained on SIMULATED data." if weights.simulated else ""
    about = "network", fluid, weights.phase, source
    return Correlation(*about, *accuracy, weights.ranges[0], high, weights.viscosity, caveat, low)


def of_model(model: str, fluid: str, phase: Phase | None = None) -> list[Correlation]:
    """A model's correlations for a fluid, or an error that says what there is instead."""
    is_file = model.lower().endswith(".json")
    found = [_network(Path(model), fluid)] if is_file else listing(fluid, model)
    if found := [one for one in found if phase in (None, one.phase)]:
        return found
    what = f"{model} has no viscosity of {fluid}{f' as a {phase}' if phase else ''}."
    raise _no_model(what, fluid, phase)


def _no_model(cause: str, fluid: str, phase: Phase | None) -> InputError:
    """An error that lists the models of a fluid, or says what can be done without one."""
    if others := [one.model for one in listing(fluid) if phase in (None, one.phase)]:
        return InputError(f"{cause} Choose from {some(list(dict.fromkeys(others)), 9)}.")
    kind = "blend" if ":" in fluid or fluid_names.composition(fluid) else "fluid"
    cause += f" No model at all is known for this {kind}{f' as a {phase}' if phase else ''}."
    advice = "" if fluids.find(fluid) else fluid_names.advice_on(fluid)
    if advice or phase == "gas" or not fluid.startswith("R"):
        return InputError(cause + advice)
    cause += f" For a liquid halocarbon, {latini.NAME} needs only one measured point."
    return InputError(cause, hint=_MEASURE_ONE)


def preferred(fluid: str, phase: Phase, model: str | None = None) -> Correlation:
    """The model named, or else the most trustworthy one for a fluid in a phase."""
    if model:
        return of_model(model, fluid, phase)[0]
    for one in _by_preference(fluid):
        if one.phase == phase and not one.caveat:
            return one
    raise _no_model(f"{fluid} has no trusted model as a {phase}.", fluid, phase)


def _rough_u(model: Correlation, states: States) -> Array:
    """A model's relative u in the search for gross errors; NaN where it says nothing useful."""
    if model.model == COOLPROP:
        return model.relative_u(states)
    highest = model.highest_pressure or np.nan_to_num(model.pressures(States.at(states.T)))
    beyond_p = np.nan_to_num(states.p - highest).clip(0) / ONE_PER_CENT["p"][model.phase] / 100
    beyond_T = abs(states.T - states.T.clip(*model.T_range)) * _PER_KELVIN
    u = np.maximum(model.relative_u(states), OF_OLDER_MODELS) + beyond_p + beyond_T
    if model.phase == "liquid" and (fluid := fluids.find(model.fluid)):
        u[0.95 * fluid.critical_temperature < states.T] = np.nan
    return np.where(u <= _WORST_ESTIMATE, u, np.nan)


def best_estimate(fluid: str, phase: Phase, states: States) -> tuple[Array, Array, Texts]:
    """At each state: η by the most certain model, its relative u and its name. NaN if none."""
    eta, least = np.full((2, len(states.T)), np.nan)
    names, liquid = np.full(len(eta), "", object), np.full(len(eta), phase == "liquid")
    if properties := fluids.find(fluid):
        liquid = properties.is_liquid_like(states.T, states.p, phase)
    for model in _by_preference(fluid):
        suited = liquid == (model.phase == "liquid")
        if np.any(suited) and (not model.caveat or model.model == COOLPROP):
            values, u = model.viscosity(states), _rough_u(model, states)
            rows = suited & np.isfinite(values * u) & ~(least <= u)
            eta[rows], least[rows], names[rows] = values[rows], u[rows], model.model
    return eta, least, names


@dataclass(frozen=True)
class Prediction:
    """One correlation at the states where it has a value. It has none at those in `lacking`."""

    correlation: Correlation
    states: States
    eta: Array
    in_range: Mask
    lacking: States

    @property
    def why_lacking(self) -> str:
        """Where it has no value, and why; empty if it has them all."""
        one, lacking = self.correlation, self.lacking
        return without_value(one.model, lacking.T, one.in_range(lacking))

    @property
    def notices(self) -> list[Notice]:
        """Its caveat, and its use outside its range."""
        one, found = self.correlation, []
        name = f"{one.model} ({one.phase})"
        if one.caveat:
            found.append(Notice(codes.CAVEAT, f"{name}: {one.caveat}"))
        if self.why_lacking:
            found.append(Notice(codes.NO_VALUE, self.why_lacking))
        if not self.in_range.all():
            at = some([f"{t:g}" for t in self.states.T[~self.in_range]])
            highest = one.highest_pressure
            pressures = f"up to {highest / 1e6:.4g} MPa" if highest else "near saturation"
            message = (
                f"{name} is outside its range at {at} K. It is valid for the {one.phase} from "
                f"{one.T_range[0]:.5g} to {one.T_range[1]:.5g} K, {pressures}."
            )
            found.append(Notice(codes.OUTSIDE_RANGE, message))
        return found


def _predicted(correlation: Correlation, states: States, wanted: Mask) -> Prediction:
    eta = correlation.viscosity(states)
    kept = wanted & np.isfinite(eta)
    solved, lacking = states.take(kept), states.take(wanted & ~kept)
    return Prediction(correlation, solved, eta[kept], correlation.in_range(solved), lacking)


def predict_with(
    correlations: list[Correlation], states: States, gaps: bool = False
) -> list[Prediction]:
    """One model at every state, or with `gaps` at those where it has a value.

    If it has both phases, each state gets the one it is in.
    """
    wanted = [np.ones(len(states.T), bool)]
    if len(correlations) == 2:
        gas = correlations[0].in_phase(states)
        wanted = [gas, ~gas]
    found = [_predicted(one, states, mask) for one, mask in zip(correlations, wanted, strict=True)]
    causes = " ".join(filter(None, (one.why_lacking for one in found)))
    if causes and not (gaps and any(len(one.eta) for one in found)):
        raise InputError(causes)
    return [one for one, mask in zip(found, wanted, strict=True) if mask.any()]


def predict_all(fluid: str, states: States, phase: Phase | None = None) -> list[Prediction]:
    """Every model of the fluid, at the states at which it is in that model's phase."""
    suited = [one for one in listing(fluid) if phase in (None, one.phase)]
    if not suited:
        raise _no_model(f"{quoted(fluid)} cannot be predicted.", fluid, phase)
    found = [_predicted(one, states, one.in_phase(states)) for one in suited]
    if not any(len(one.eta) for one in found):
        causes = " ".join(filter(None, (one.why_lacking for one in found)))
        advice = causes or "The models do not cover the phase that the fluid is in."
        raise InputError(f"no model applies to {quoted(fluid)} at this state. {advice}")
    return [one for one in found if len(one.eta) or one.correlation.in_range(one.lacking).any()]


def slope_of(fluid: str, phase: Phase, T: Array, p: Array) -> tuple[Array, str] | None:
    """d ln η/dT at some states, by the preferred model, if there is one."""
    try:
        correlation = preferred(fluid, phase)
    except InputError:
        return None
    states = States.at(T, p)
    step = 0.05 if phase == "gas" else -0.05  # away from the other phase
    ratio = correlation.viscosity(replace(states, T=T + step)) / correlation.viscosity(states)
    return np.log(ratio) / step, correlation.model
