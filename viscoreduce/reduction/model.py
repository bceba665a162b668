"""The measurement model, written once.

It asks the instruments for temperatures, a line pressure, the pressure drops and a mass flow. It
is plain arithmetic, so the value, the sensitivities and the Monte Carlo trials all come from it.
"""

from dataclasses import dataclass, replace
from math import e, nan
from typing import NamedTuple

import numpy as np

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import density, registry
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.cell import Cell
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Evaluation, Part
from viscoreduce.instruments.gauges import InletGauge, LevelGauge
from viscoreduce.instruments.roles import INDEX, TUBES, DropGauge, Flowmeter, Temperatures
from viscoreduce.instruments.run import Run, RunContext
from viscoreduce.instruments.tubes import Geometry, along_the_flow
from viscoreduce.physics import poiseuille
from viscoreduce.reduction import viscosity_model
from viscoreduce.reduction.viscosity_model import ExpectedViscosity, by_model
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source

METHOD = (
    "The fluid flows through two capillaries in series, so that their end effects cancel "
    "(A. J. M. Al-Saloum, Determination of the Absolute Viscosity of Some Refrigerants, M.Eng. "
    "thesis, McMaster University, 1968, chapter III). Each tube has its own temperature, mean "
    "pressure and mean density. With 1 the long tube, 2 the short one, Q the mass flow, t a tube's "
    "temperature above the reference temperature, S the slip of a gas at the wall and c the "
    "coefficient of acceleration:",
    "F = S [π (1 + 3αt) d⁴ ρ Δp / (128 Q) − c Q ln(ρin/ρout) / 8π]",
    "η = [F₁ − F₂ − (m₁ − m₂) Q / 8π] / (l₁ − l₂)",
    "m₁ − m₂ is the difference between the tubes' kinetic-energy coefficients. It is zero, unless "
    "the rig or a calibration of the tubes gives it. "
    "The result belongs to the effective temperature (l₁T₁ − l₂T₂) / (l₁ − l₂), and to the "
    "effective pressure likewise. Densities are from the sheet, or else from the equation of "
    "state. Temperatures are on ITS-90.",
)
_COUETTE_U = 0.7  # radii: the usual size of a Couette length; estimated
_NEGLIGIBLE = 1e-5
_CURVATURE = "curvature of η between the tubes"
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


@dataclass(frozen=True)
class Flow:
    """What the model finds, in SI. `T` and `p` are the effective state, to which `eta` belongs.

    `series` is η before the factors of 1 that only carry an uncertainty.
    """

    eta: Real
    series: Real
    T: Real
    p: Real
    rho: Real
    mass_flow: Real
    outlet: Real
    inlet: Real
    sensors: list[Real]
    tubes: dict[str, TubeFlow]
    kinetic_coefficient: Real
    reynolds: Real
    development_length: Real
    expected: ExpectedViscosity
    """At the estimates of all rows, whatever the pass."""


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


def _drop_gauges(context: RunContext) -> list[DropGauge]:
    sheet, found = context.run.sheet, dict[type[DropGauge], list[str]]()
    for tube in TUBES:
        name = f"dp_{tube}"
        if kind := next((k for k in registry.DROP_GAUGES if k.reads(context.run, tube)), None):
            found.setdefault(kind, []).append(tube)
        elif not sheet.has(name):
            raise sheet.missing(name, "Give dp_long and dp_short, or level_1 to level_3.")
        else:
            cause = "give a unit of length (a manometer) or of pressure (a transducer)."
            if not sheet.unit_text(name):
                cause = f"the unit is missing: {cause}"
            raise sheet.error(cause, name)
    return [kind(context, tubes) for kind, tubes in found.items()]


def _level_gauge(run: Run) -> type[LevelGauge]:
    """The gauge at the tubes if the sheet has one, or else the barometer."""
    *at_tubes, room = registry.LEVEL_GAUGES
    kinds = {kind.columns[0]: kind for kind in at_tubes}
    if any(map(run.has, kinds)):
        return kinds[run.one_way("the pressure", [[column] for column in kinds], "")[0]]
    if not run.has(room.columns[0]):
        names = [column.name for column in (room.columns[0], *kinds)]
        raise run.sheet.missing(names[0], f"Give {' or '.join(names)}.")
    return room


def _flowmeter(context: RunContext) -> Flowmeter:
    kinds = {way: kind for kind in registry.FLOWMETERS for way in kind.ways}
    advice = f"Give one of {', '.join(way.name for way in kinds)}."
    return kinds[context.run.one_way("the flow", [[way] for way in kinds], advice)[0]](context)


def _left_out(apparatus: Apparatus, name: str, size: Values) -> Quantity:
    """A factor of 1 for an effect that the model leaves out, whose size is its uncertainty."""
    u = np.where(size > _NEGLIGIBLE, size, 0.0)
    source = Source(apparatus.key(name), name, "flow model", u, 1.0)
    return Quantity(1.0).plus(source)


def _unequal_ends(sizes: Geometry) -> Values:
    """The relative effect on η of Couette lengths that are proportional to the tubes' radii."""
    long, short = (float(bore.value) / 2 for bore in sizes.bores.values())
    length = sizes.lengths["long"].value - sizes.lengths["short"].value
    return _COUETTE_U * abs(long - short) / length


def _curvature(run: Run, slopes: ExpectedViscosity, long: TubeFlow, short: TubeFlow) -> Array:
    """How far, relatively, the result is from η at the effective state, as η is not linear."""
    lengths = long.length, short.length
    # The denser end of a tube weighs more in its mean viscosity.
    up_1, up_2 = (tube.log_expansion * tube.drop / 12 for tube in (long, short))
    weighting = slopes.by_p * poiseuille.effective((up_1, up_2), lengths)
    change = (abs(slopes.by_T) + slopes.u_by_T) * abs(long.T - short.T)
    change = change + (abs(slopes.by_p) + slopes.u_by_p) * abs(long.p - short.p)
    bend = change**2 * long.length * short.length / (long.length - short.length) ** 2
    rows = (bend > _NEGLIGIBLE) & (slopes.eta > 0)
    if rows.any():
        T, p = (long.T[rows], short.T[rows]), ((long.p + up_1)[rows], (short.p + up_2)[rows])
        own = by_model(run, T[0], p[0]), by_model(run, T[1], p[1])
        at_state = by_model(run, *(poiseuille.effective(x, lengths) for x in (T, p)))
        off = abs(poiseuille.effective(own, lengths) / at_state - 1)
        bend[rows] = np.where(np.isfinite(off), off, bend[rows])
    return np.asarray(np.nan_to_num(np.hypot(bend, weighting)))


def _laminar_flow(
    work: Evaluation, long: TubeFlow, short: TubeFlow, mass_flow: Array, eta: Array
) -> tuple[Array, Array]:
    """The larger Reynolds number, and the length over which the short tube's flow develops."""
    each = [poiseuille.reynolds_number(mass_flow, tube.bore, eta) for tube in (long, short)]
    reynolds, length = np.maximum(*each), poiseuille.development_length(each[1], short.bore)
    work.note(reynolds, "reynolds", "Reynolds number, Re", "", "4 Q / (π d η)")
    work.note(length, "development_length", "development length", "m", "0.0288 Re d2")
    return reynolds, length


def _kinetic_coefficient(
    work: Evaluation, long: TubeFlow, short: TubeFlow, slopes: ExpectedViscosity, unit_drive: Real
) -> Real:
    by_T, by_p = work.constant(slopes.by_T), work.constant(slopes.by_p)
    ratio = e ** ((long.T - short.T) * by_T + (long.p - short.p) * by_p)
    work.note(ratio, "viscosity_ratio", "η1 / η2 expected, r", "", "the slopes of η by T and p")
    drives, lengths = (long.drive, short.drive), (long.length, short.length)
    m = poiseuille.kinetic_coefficient(drives, lengths, ratio, unit_drive)
    how = "8π (1 + α (T − T0)) (r l1 F2 − l2 F1) / ((r l1 − l2) Q)"
    return work.note(m, "kinetic_coefficient", "kinetic-energy coefficient, m", "", how)


class Viscometer:
    """A run's instruments and tubes, with their readings and all their uncertainties."""

    def __init__(self, run: Run, apparatus: Apparatus) -> None:
        level = _level_gauge(run)
        self.context = context = RunContext(run, apparatus, registry.THERMOMETERS, level.columns[0])
        density.require(run, *TUBES)
        self.gauges = _drop_gauges(context)
        self.level = level(context)
        self.flowmeter = _flowmeter(context)
        self.cell, self.geometry = Cell(context), Geometry(context)
        self._law, self._purity = FlowLaw(context, self.geometry), density.purity(context)
        size = _unequal_ends(self.geometry)
        self._ends = _left_out(apparatus, "end effects of unequal bores", size)
        context.close()

    def _states(self, work: Evaluation, places: Temperatures) -> dict[str, TubeState]:
        work.part, level = Part.PRESSURES, self.level.measure(work)
        drops = {t: dp for g in self.gauges for t, dp in g.measure(work, places, level).items()}
        total, at_inlet = drops["long"] + drops["short"], isinstance(self.level, InletGauge)
        outlet = level - total if at_inlet else level
        how = "inlet − Δp1 − Δp2" if at_inlet else "its gauge"
        work.note(outlet, "p_outlet", "outlet", "Pa", how)
        how = "its gauge" if at_inlet else "outlet + Δp1 + Δp2"
        work.note(outlet + total, "p_inlet", "inlet", "Pa", how)
        first, second = along_the_flow(self.context.rig)
        ends = {first: outlet + drops[second], second: outlet}
        return {tube: TubeState(places[tube], ends[tube], drops[tube]) for tube in TUBES}

    def measure(self, work: Evaluation) -> Flow:
        """From the readings to η and T, with everything between."""
        of_tubes, sensors = self.cell.measure(work)
        lengths = work(self.geometry.lengths["long"]), work(self.geometry.lengths["short"])
        T = poiseuille.effective((of_tubes["long"], of_tubes["short"]), lengths)
        work.note(T, "T", "effective, T", "K", "(l1 T1 − l2 T2) / (l1 − l2)")
        places = sorted(self.context.places.items())
        temperatures = {"cell": T} | of_tubes | {place: measure(work) for place, measure in places}
        states = self._states(work, temperatures)
        first, second = (states[tube] for tube in along_the_flow(self.context.rig))
        outlet, inlet = second.outlet, first.outlet + first.drop
        work.part = Part.FLOW
        mass_flow = self.flowmeter.measure(work, temperatures, outlet, inlet)

        series, tubes = self._law.solve(work, states, mass_flow)
        long, short = tubes.values()
        stretch, ends = (long.stretch + short.stretch) / 2, work(self.geometry.end_difference)
        # The end effects cancel only as far as the two tubes have the same m.
        unit_drive = poiseuille.kinetic_drive(1, mass_flow, stretch)
        series = series - ends * unit_drive / (long.length - short.length)
        work.part = Part.PRESSURES
        p = poiseuille.effective((long.p, short.p), lengths)
        work.note(p, "p", "effective, p", "Pa", "(l1 p1 − l2 p2) / (l1 − l2)")
        work.part, middle = Part.VISCOSITY, ((long.T + short.T) / 2, (long.p + short.p) / 2)
        slopes = work.once(viscosity_model.expected, self.context.run, *middle)
        size = work.once(_curvature, self.context.run, slopes, long, short)
        curvature = work.once(_left_out, self.context.apparatus, _CURVATURE, size)
        eta = series * work(self._purity) * work(self._ends) * work(curvature)
        how = "F1 − F2 − (m1 − m2) Q / 8π" if self.geometry.end_difference.value else "F1 − F2"
        work.note(eta, "eta", "viscosity, η", "Pa·s", f"({how}) / (l1 − l2)")

        work.part = Part.CONDITIONS
        reynolds, development = work.once(_laminar_flow, work, long, short, mass_flow, eta)
        m = _kinetic_coefficient(work, long, short, slopes, unit_drive) if work.diagnoses else nan
        return Flow(
            eta=eta,
            series=series,
            T=T,
            p=p,
            rho=poiseuille.effective((long.rho, short.rho), lengths),
            mass_flow=mass_flow,
            outlet=outlet,
            inlet=inlet,
            sensors=sensors,
            tubes=tubes,
            kinetic_coefficient=m,
            reynolds=reynolds,
            development_length=development,
            expected=slopes,
        )
