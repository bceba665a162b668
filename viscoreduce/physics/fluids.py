"""Properties of the fluid under test, from CoolProp's equations of state."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Literal, TypeAlias

import numpy as np

from viscoreduce.arrays import Array, Mask, Values
from viscoreduce.messages import quoted
from viscoreduce.physics import blends, coolprop, fluid_names
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.interpolation import at_many

Phase: TypeAlias = Literal["gas", "liquid"]

_SATURATION_NODES, _SATURATION_STEP = 100, 0.01
_FALSE_ROOT = 0.5  # K
_SUPERCOOLING = 0.5  # K, so that water in an ice bath still counts as a liquid
_SIMON_PRESSURE, _SIMON_EXPONENT = 1e9, 1 / 3
_NO_TRIPLE_POINT = (
    *("R13", "R13I1", "R14", "R21", "R40", "R114", "R123", "R124", "R236EA", "R1123", "R1132(E)"),
    *("R1234ze(Z)", "R1336mzz(E)", "HFE143m", "CycloPropane", "DiethylEther", "Propyne"),
    *("MethylLinoleate", "MethylLinolenate", "Helium", "R404A", "R407C", "R410A", "R507A", "SES36"),
)
"""CoolProp's "triple point" of these is, or may be, only where their equation ends."""


def _saturation_nodes(pressures: Array) -> Array:
    """Where to find the saturation line: a flash costs as much as sixty densities."""
    low, high = pressures.min(), pressures.max()
    enough = min(2 + int(np.log(high / low) / _SATURATION_STEP), _SATURATION_NODES)
    if len(pressures) > enough:
        return np.geomspace(low, high, enough)
    return np.array(sorted(set(pressures.tolist())))  # np.unique takes 15 ms to load


def viscosity_scale(temperature: float, pressure: float, molar_mass: float) -> float:
    """What corresponding states divide η by, apart from a constant, from the critical point."""
    return float(molar_mass**0.5 * pressure ** (2 / 3) / temperature ** (1 / 6))


def _each(solve: Callable[..., Any], *columns: Values, width: int = 1) -> Array:
    """A row of results for each state, with NaN where CoolProp has no answer."""
    rows = np.column_stack(np.broadcast_arrays(*columns)).tolist()
    found = np.full((len(rows), width), np.nan)
    for place, row in enumerate(rows):
        with suppress(*coolprop.FAILURES):
            found[place] = solve(*row)
    return found


@dataclass(frozen=True)
class Fluid:
    """A fluid with an equation of state. A property is NaN where the equation has no answer."""

    coolprop_name: str
    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    critical_density: float
    acentric_factor: float
    triple_pressure: float
    highest_pressure: float
    temperature_range: tuple[float, float]
    equation_of_state: str
    viscosity_model: str

    @property
    def constants(self) -> tuple[float, float, float]:
        """The critical temperature, the critical pressure and the molar mass."""
        return self.critical_temperature, self.critical_pressure, self.molar_mass

    def _state(self) -> Any:
        return coolprop.state(self.coolprop_name)

    def _imposed(self, temperature: float, pressure: float, phase: Phase) -> str:
        """The phase that CoolProp is told: just below the dew point it would choose the liquid."""
        return phase if pressure < self.critical_pressure else "not_imposed"

    def caveat(self, phase: Phase) -> str:
        """Why this phase's densities or its boundary are in doubt; empty if they are not."""
        return ""

    def density(self, temperature: Values, pressure: Values, phase: Phase) -> tuple[Array, ...]:
        """Density [kg/m³], and its derivatives by temperature and by pressure."""
        library = coolprop.library()
        rho, t, p = library.iDmass, library.iT, library.iP

        def read(state: Any) -> tuple[float, ...]:
            derivative = state.first_partial_deriv
            return state.rhomass(), derivative(rho, t, p), derivative(rho, p, t)

        return tuple(self._at_states(temperature, pressure, phase, read, 3).T)

    def viscosity(self, temperature: Values, pressure: Values, phase: Phase) -> Array:
        """Viscosity [Pa s] by CoolProp's model."""
        return self._at_states(temperature, pressure, phase, lambda s: s.viscosity(), 1)[:, 0]

    def _at_states(
        self, T: Values, p: Values, phase: Phase, read: Callable[[Any], Any], width: int
    ) -> Array:
        library, state = coolprop.library(), self._state()

        def solve(T: float, p: float) -> Any:
            state.specify_phase(getattr(library, f"iphase_{self._imposed(T, p, phase)}"))
            state.update(library.PT_INPUTS, p, T)
            return read(state)

        exact = partial(_each, solve, width=width)
        return at_many(exact, *np.broadcast_arrays(np.atleast_1d(T), p))

    def _flash(self, inputs: str, first: Values, second: Values, wanted: str) -> Array:
        """The `wanted` property, from a pair of others. The names are CoolProp's."""
        state, pair = self._state(), getattr(coolprop.library(), f"{inputs}_INPUTS")

        def solve(first: float, second: float) -> Any:
            state.update(pair, first, second)
            return getattr(state, wanted)()

        return _each(solve, first, second)[:, 0]

    def pressure(self, temperature: Array, density: Array) -> Array:
        """Pressure [Pa] at a temperature and a density."""
        return self._flash("DmassT", density, temperature, "p")

    def saturation_pressure(self, temperature: Values, phase: Phase = "liquid") -> Array:
        """The pressure [Pa] at which the liquid boils, or the gas condenses."""
        return self._flash("QT", float(phase == "gas"), temperature, "p")

    def phase_boundary(self, pressure: Values, phase: Phase) -> Array:
        """The temperature [K] at which the phase ends: a gas's dew point, a liquid's boiling point.

        It is NaN where nothing boils or condenses: above the critical pressure, and below the
        pressure of the triple point.
        """
        pressures = np.atleast_1d(pressure)
        boundary = np.full(pressures.shape, np.nan)
        inside = (pressures >= self.triple_pressure) & (pressures < self.critical_pressure)
        if not inside.any():
            return boundary
        nodes, quality = _saturation_nodes(pressures[inside]), int(phase == "gas")
        found, library = self._flash("PQ", nodes, quality, "T"), coolprop.library()
        # Near the critical point a flash may fail, or settle on a false root. The simple curve
        # that starts CoolProp's flashes then serves.
        curve = partial(self._state().saturation_ancillary, library.iT, quality, library.iP)
        rough, near = np.full(len(nodes), np.nan), nodes > self.critical_pressure / 2
        rough[near] = _each(curve, nodes[near])[:, 0]
        found = np.where(np.isnan(found) | (abs(found - rough) > _FALSE_ROOT), rough, found)
        solved = np.column_stack([nodes, found])[np.isfinite(found)]
        line = np.vstack([solved, [self.critical_pressure, self.critical_temperature]])
        boundary[inside] = blends.along(line, pressures[inside])
        return boundary

    def freezing_temperature(self, pressure: Values) -> Array:
        """The temperature [K] at which the liquid freezes; NaN if that is not known.

        Where CoolProp has no melting line, Simon's equation raises the triple point with the
        pressure. Its constants are estimated, and chosen to give a low temperature.
        """
        library, state, pressures = coolprop.library(), self._state(), np.atleast_1d(pressure)
        if self.coolprop_name in _NO_TRIPLE_POINT:
            return np.full(len(pressures), np.nan)
        triple = state.Ttriple()
        if not state.has_melting_line():
            return np.asarray(triple * (1 + pressures.clip(0) / _SIMON_PRESSURE) ** _SIMON_EXPONENT)
        low, high = (state.melting_line(end, -1, -1) for end in (library.iP_min, library.iP_max))
        nodes = np.geomspace(max(1.001 * low, 1e3), min(0.999 * high, 3e9), 200)
        line = [state.melting_line(library.iT, library.iP, node) for node in nodes]
        # The line starts at the triple point, which CoolProp's for deuterium misses by 1 K.
        return np.asarray(np.interp(pressures, nodes, line) - max(line[0] - triple, 0.0))

    def cannot_be_liquid(self, temperature: Array, pressure: Values) -> Mask:
        """Whether each state is solid, or at a pressure too low for any liquid."""
        freezing = self.freezing_temperature(pressure)
        has_no_liquid = np.isfinite(freezing) | (temperature >= self.temperature_range[0])
        too_thin = has_no_liquid & (pressure < self.triple_pressure)
        return np.asarray(too_thin | (temperature < freezing - _SUPERCOOLING))

    def why_not_liquid(self, pressure: float) -> str:
        """The reason for a state that `cannot_be_liquid`, to follow the fluid's name."""
        if pressure < self.triple_pressure:
            return f"cannot be a liquid below {self.triple_pressure / 1e3:.4g} kPa"
        freezing = self.freezing_temperature(pressure)[0]
        estimated = "" if self._state().has_melting_line() else " or above"
        return f"freezes at {freezing:.1f} K{estimated} at this pressure"

    def is_liquid(self, temperature: Array, pressure: Values) -> Mask:
        """Whether each state is a liquid. Above the critical pressure, that means below Tc."""
        cold = (pressure >= self.critical_pressure) & (temperature < self.critical_temperature)
        return cold | (temperature < self.phase_boundary(pressure, "liquid"))

    def is_liquid_like(self, temperature: Array, pressure: Values, phase: Phase) -> Mask:
        """Whether each state with this label behaves as a liquid.

        Above the critical pressure either label is right, so the temperature decides.
        """
        cold = temperature < self.critical_temperature
        return np.where(pressure >= self.critical_pressure, cold, phase == "liquid")

    def boiling_point(self) -> float:
        """The normal boiling point [K]."""
        return float(self.phase_boundary(ATMOSPHERE, "liquid")[0])


@dataclass(frozen=True)
class Blend(Fluid):
    """A mixture of fixed composition. Its `critical_pressure` is the highest with two phases."""

    parts: blends.MoleFractions
    pairs: tuple[blends.BinaryPair, ...]
    envelope: blends.Envelope = field(compare=False)

    def _state(self) -> Any:
        return blends.state(self.parts)

    def _imposed(self, temperature: float, pressure: float, phase: Phase) -> str:
        # Left to choose, CoolProp tests the mixture's stability, at a thousand times the cost.
        if pressure < self.critical_pressure:
            return phase
        return "liquid" if temperature < self.critical_temperature else "supercritical"

    def caveat(self, phase: Phase) -> str:
        """Why this phase's densities or its boundary are in doubt; empty if they are not."""
        if not self.envelope.whole:
            return (
                "CoolProp cannot trace this blend's whole dew and bubble lines, so the check of "
                "its phase is rough. Make sure that the blend is in one phase."
            )
        if estimated := [pair for pair in self.pairs if not pair.fitted]:
            return (
                f"CoolProp only estimates the mixing of {_listed(estimated)}, so this blend's "
                "density and its dew and bubble points are estimates."
            )
        loose = [pair for pair in self.pairs if not pair.volume_fitted]
        if loose and phase == "liquid":
            return (
                f"CoolProp's parameters for {_listed(loose)} were not fitted to densities, so "
                "this liquid's density is an estimate."
            )
        return ""

    def viscosity(self, temperature: Values, pressure: Values, phase: Phase) -> Array:
        """NaN: CoolProp's rule for a mixture's viscosity is no model to compare with."""
        return np.full(np.broadcast(temperature, pressure).size, np.nan)

    def _line(self, phase: Phase) -> Array:
        return self.envelope.dew if phase == "gas" else self.envelope.bubble

    def phase_boundary(self, pressure: Values, phase: Phase) -> Array:
        """The temperature [K] of a gas's dew point, or of a liquid's bubble point."""
        pressures = np.atleast_1d(pressure)
        found = blends.along(self._line(phase), pressures)
        return np.where(pressures >= self.critical_pressure, np.nan, found)

    def saturation_pressure(self, temperature: Values, phase: Phase = "liquid") -> Array:
        """The pressure [Pa] of a liquid's bubble point, or of a gas's dew point."""
        line = self._line(phase)
        pressures, temperatures = line[: line[:, 1].argmax() + 1].T
        at = -1 / np.atleast_1d(temperature)
        logarithms = np.interp(at, -1 / temperatures, np.log(pressures), np.nan, np.nan)
        return np.asarray(np.exp(logarithms))

    def freezing_temperature(self, pressure: Values) -> Array:
        """NaN: a blend may freeze far below its components."""
        return np.full(np.size(pressure), np.nan)


def _listed(pairs: list[blends.BinaryPair]) -> str:
    return ", ".join(" with ".join(map(fluid_names.canonical, pair.names)) for pair in pairs)


def _pure(name: str) -> Fluid:
    state, library = coolprop.state(name), coolprop.library()
    # These are the published constants. `T_critical()` changes with CoolProp's quick start.
    temperature, pressure, molar_density = (
        state.get_fluid_constant(0, key)
        for key in (library.iT_critical, library.iP_critical, library.irhomolar_critical)
    )
    return Fluid(
        name,
        state.molar_mass(),
        temperature,
        pressure,
        molar_density * state.molar_mass(),
        state.acentric_factor(),
        state.p_triple(),
        state.pmax(),
        (state.Tmin(), state.Tmax()),
        library.get_BibTeXKey(name, "EOS"),
        library.get_BibTeXKey(name, "VISCOSITY"),
    )


def _blend(parts: blends.MoleFractions) -> Blend | None:
    pairs = blends.pairs(parts)
    if not all(pair.source for pair in pairs):
        return None
    state, envelope = blends.state(parts), blends.envelope(parts)
    components = [(_pure(name), x) for name, x in parts]
    sources = [*(pair.source for pair in pairs), *(c.equation_of_state for c, _ in components)]
    return Blend(
        "&".join(f"{name}[{x:.10g}]" for name, x in parts),
        state.molar_mass(),
        envelope.critical_temperature,
        float(envelope.dew[-1, 0]),
        envelope.critical_density,
        sum(x * component.acentric_factor for component, x in components),
        0.0,
        state.pmax(),
        (state.Tmin(), state.Tmax()),
        ", ".join(dict.fromkeys(sources)),
        "",
        parts,
        tuple(pairs),
        envelope,
    )


def _parts(name: str) -> blends.MoleFractions:
    composition = fluid_names.composition(name)
    return composition.mole_fractions() if composition else ()


@cache
def find(name: str) -> Fluid | None:
    """The fluid or blend of a canonical name, or None if CoolProp has no equation for it."""
    if not name:  # points need not name their fluid, and CoolProp is slow to load
        return None
    if known := fluid_names.coolprop_name(name):
        return _pure(known)
    return _blend(parts) if (parts := _parts(name)) else None


def why_unknown(name: str) -> str:
    """A sentence or two on why `find` has no fluid of this name."""
    if parts := _parts(name):
        lacking = [pair for pair in blends.pairs(parts) if not pair.source]
        return f"CoolProp has no parameters for the mixing of {_listed(lacking)}."
    if name in blends.designations():
        return f"CoolProp has no parameters for the mixing of some components of {name}."
    if composition := fluid_names.composition(name):
        name = next(part for part in composition.fractions if not fluid_names.coolprop_name(part))
    return f"CoolProp has no equation of state for {quoted(name)}.{fluid_names.advice_on(name)}"
