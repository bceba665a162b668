"""The flow through each tube at its own state, and the viscosity that the two give."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.instruments import density
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Evaluation, Part
from viscoreduce.instruments.roles import INDEX, TUBES
from viscoreduce.instruments.run import RunContext
from viscoreduce.instruments.tubes import Geometry
from viscoreduce.physics import poiseuille
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS

CORRECTIONS = {
    "expansion": "the thermal expansion of the tubes",
    "slip": "the slip of a gas at the wall",
    "acceleration": "the acceleration of the fluid as it expands",
}
# Both are derived or estimated, as docs/uncertainty.md says.
_ACCELERATION = Stated(1.83, 0.17 / LIMIT_IN_DEVIATIONS["rectangular"])
_SLIP = Stated(1.05 / 1.505, 0.15 / 1.505 / LIMIT_IN_DEVIATIONS["rectangular"])
_NEARLY_LINEAR = 0.01
"""The change in density along a tube up to which it is taken as linear in the pressure."""
_SUFFIX = {"long": "", "short": "_short"}  # of the released JSON keys of some steps


class TubeState(NamedTuple):
    """A tube's temperature, the pressure at its outlet, and its pressure drop."""

    T: Real
    outlet: Real
    drop: Real


@dataclass(frozen=True)
class TubeFlow:
    """The flow in one tube, in SI. `p` and `rho` are its means; `drive` is η·l plus end effects."""

    T: Real
    p: Real
    rho: Real
    drop: Real
    length: Real
    bore: Real
    stretch: Real
    log_expansion: Real
    drive: Real


def _logarithm(x: Array) -> tuple[Array, Array]:
    return np.log(x), 1 / x


class FlowLaw:
    """Poiseuille's law, with expansion of the tubes, acceleration and slip."""

    def __init__(self, context: RunContext, geometry: Geometry) -> None:
        self._context, self._run, self._sizes = context, context.run, geometry
        self._densities = {tube: density.Density(context, tube) for tube in TUBES}
        self._factor, self._expands = density.factor(context, "cell"), context.applies("expansion")
        self._slip = self._acceleration = None
        fluid = context.run.fluid
        if "slip" not in context.run.omit:
            entry = context.rig.of(density.FluidKeys).fluid.slip or _SLIP
            k = context.constant(entry, "slip constant", "flow model")
            self._slip = density.for_fluid(fluid, k)
            if context.run.phase == "gas":
                context.show_input(self._slip, "slip", "slip constant, k", "")
        if context.applies("acceleration"):
            c = context.constant(_ACCELERATION, "acceleration coefficient", "flow model")
            self._acceleration = c = density.for_fluid(fluid, c)
            context.show_input(c, "acceleration", "coefficient of acceleration, c", "")

    def _bend(self, T: Array, p: Array, drop: Array, swelling: Array) -> Array:
        """How far, relatively, the density at a tube's ends is above its tangent at the middle."""
        found, rows = np.zeros(len(p)), swelling > _NEARLY_LINEAR
        if rows.any() and self._run.properties:
            T, p, half = T[rows], p[rows], drop[rows] / 2
            inlet, middle, outlet = (self._run.density(T, x)[0] for x in (p + half, p, p - half))
            found[rows] = np.nan_to_num((inlet + outlet) / 2 / middle - 1)
        return found

    def _density(
        self, work: Evaluation, tube: str, T: Real, p: Real, drop: Real
    ) -> tuple[Real, Real]:
        """The mean density, by Simpson's rule, and ln(ρ at the inlet / ρ at the outlet)."""
        fluid, n = self._densities[tube], INDEX[tube]
        middle, compressibility, _ = fluid.measure(work, T, p)
        half = compressibility * drop / 2
        bend = work.constant(work.once(self._bend, T, p, drop, 2 * half))
        rho = middle * work(self._factor) * (1 if fluid.typed else 1 + bend / 3)
        work.note(rho, f"rho_{tube}", f"density in the {tube} tube, ρ{n}", "kg/m³", fluid.origin)
        return rho, work.look_up(_logarithm, (1 + bend + half) / (1 + bend - half))

    def _without_slip(
        self, work: Evaluation, tube: str, state: TubeState, mass_flow: Real
    ) -> TubeFlow:
        (T, outlet, drop), sizes, n = state, self._sizes, INDEX[tube]
        work.part, p = Part.PRESSURES, outlet + drop / 2
        work.note(p, f"p_{tube}", f"mean in the {tube} tube, p{n}", "Pa", f"its outlet + Δp{n}/2")
        work.part = Part.VISCOSITY
        rho, log_expansion = self._density(work, tube, T, p, drop)
        warming = T - work(sizes.reference) if self._expands else 0.0
        growth = poiseuille.expansion_factor(work(sizes.expansion), warming)
        how = f"1 + 3α (T{n} − T0)" if self._expands else "omitted"
        work.note(growth, f"expansion_factor{_SUFFIX[tube]}", f"expansion, f{n}", "", how)
        bore, length = work(sizes.bores[tube]), work(sizes.lengths[tube])
        drive = growth * poiseuille.tube_drive(bore, rho, drop, mass_flow)
        how = f"π f{n} d{n}⁴ ρ{n} Δp{n} / (128 Q)"
        work.note(drive, f"poiseuille_{tube}", f"Poiseuille's term, P{n}", "Pa·s·m", how)
        if self._acceleration:
            term = poiseuille.acceleration_drive(work(self._acceleration), mass_flow, log_expansion)
            how = "c Q ln(ρin / ρout) / 8π"
            work.note(term, f"acceleration_{tube}", f"acceleration, A{n}", "Pa·s·m", how)
            drive = drive - term
        stretch = poiseuille.expansion_factor(work(sizes.expansion), warming, 1)
        return TubeFlow(T, p, rho, drop, length, bore, stretch, log_expansion, drive)

    def _slipping(self, tube: TubeFlow) -> Array | None:
        """1 for the rows in which the fluid slips like a gas, else 0; None if it slips in none."""
        fluid, phase = self._run.properties, self._run.phase
        liquid = fluid.is_liquid_like(tube.T, tube.p, phase) if fluid else phase == "liquid"
        if np.all(liquid) or not self._context.applies("slip"):
            return None
        return np.where(liquid, 0.0, 1.0)

    def solve(
        self, work: Evaluation, states: dict[str, TubeState], mass_flow: Real
    ) -> tuple[Real, dict[str, TubeFlow]]:
        """η, and the flow in each tube. Slip is linear in η, so it needs no iteration."""
        tubes = {tube: self._without_slip(work, tube, states[tube], mass_flow) for tube in TUBES}
        slips: dict[str, Real] = dict.fromkeys(TUBES, 0.0)
        slipping = work.once(self._slipping, tubes["long"])
        if self._slip and slipping is not None:
            k = work(self._slip) * work.constant(slipping)
            slips = {
                n: poiseuille.slip_per_viscosity(k, t.p, t.rho, t.bore) for n, t in tubes.items()
            }
        long, short = (t.length - slips[name] * t.drive for name, t in tubes.items())
        eta = poiseuille.series_viscosity(tubes["long"].drive, tubes["short"].drive, long, short)
        for name, n in INDEX.items():
            how = f"(P{n} − A{n})" if self._acceleration else f"P{n}"
            if slipping is not None:
                factor, how = 1 + slips[name] * eta, f"S{n} {how}"
                formula = f"1 + 8 × 2.128 k η / (d{n} √(p{n} ρ{n}))"
                work.note(factor, f"slip_factor{_SUFFIX[name]}", f"slip, S{n}", "", formula)
                tubes[name] = replace(tubes[name], drive=tubes[name].drive * factor)
            work.note(tubes[name].drive, f"drive_{name}", f"{name} tube, F{n}", "Pa·s·m", how)
        return eta, tubes
