"""The measurement model, written once.

It asks the instruments for temperatures, a line pressure, the pressure drops and a mass flow. It
is plain arithmetic, so the value, the sensitivities and the Monte Carlo trials all come from it.
"""

from dataclasses import dataclass
from math import e, nan

import numpy as np

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import density, registry
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.cell import Cell, CellState
from viscoreduce.instruments.evaluation import Evaluation, Part
from viscoreduce.instruments.gauges import InletGauge, LevelGauge
from viscoreduce.instruments.roles import TUBES, DropGauge, Flowmeter, Temperatures
from viscoreduce.instruments.run import Run, RunContext
from viscoreduce.instruments.tubes import Geometry, along_the_flow
from viscoreduce.physics import poiseuille
from viscoreduce.reduction import viscosity_model
from viscoreduce.reduction.tube_flow import FlowLaw, TubeFlow, TubeState
from viscoreduce.reduction.viscosity_model import ExpectedViscosity
from viscoreduce.uncertainty.quantities import Quantity, Source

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
    cell: CellState
    tubes: dict[str, TubeFlow]
    length_factor: Real
    kinetic_coefficient: Real
    reynolds: Real
    development_length: Real
    expected: ExpectedViscosity
    """At the estimates of all rows, whatever the pass."""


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

    def _states(
        self, work: Evaluation, cell: CellState, temperatures: Temperatures
    ) -> dict[str, TubeState]:
        work.part, level = Part.PRESSURES, self.level.measure(work)
        drops = {
            t: dp for g in self.gauges for t, dp in g.measure(work, temperatures, level).items()
        }
        total, at_inlet = drops["long"] + drops["short"], isinstance(self.level, InletGauge)
        outlet = level - total if at_inlet else level
        how = "inlet − Δp1 − Δp2" if at_inlet else "its gauge"
        work.note(outlet, "p_outlet", "outlet", "Pa", how)
        how = "its gauge" if at_inlet else "outlet + Δp1 + Δp2"
        work.note(outlet + total, "p_inlet", "inlet", "Pa", how)
        first, second = along_the_flow(self.context.rig)
        ends = {first: outlet + drops[second], second: outlet}
        return {tube: TubeState(cell.tubes[tube], ends[tube], drops[tube]) for tube in TUBES}

    def _curvature(self, long: TubeFlow, short: TubeFlow, slopes: ExpectedViscosity) -> Quantity:
        size = viscosity_model.curvature(self.context.run, slopes, long, short)
        return _left_out(self.context.apparatus, "curvature of η between the tubes", size)

    def measure(self, work: Evaluation) -> Flow:
        """From the readings to η and T, with everything between."""
        cell = self.cell.measure(work)
        lengths = work(self.geometry.lengths["long"]), work(self.geometry.lengths["short"])
        T = poiseuille.effective((cell.tubes["long"], cell.tubes["short"]), lengths)
        work.note(T, "T", "effective, T", "K", "(l1 T1 − l2 T2) / (l1 − l2)")
        places = sorted(self.context.places.items())
        temperatures = {"cell": T} | {place: measure(work) for place, measure in places}
        states = self._states(work, cell, temperatures)
        first, second = (states[tube] for tube in along_the_flow(self.context.rig))
        outlet, inlet = second.outlet, first.outlet + first.drop
        work.part = Part.FLOW
        mass_flow = self.flowmeter.measure(work, temperatures, outlet, inlet)

        series, tubes = self._law.solve(work, states, mass_flow)
        long, short = tubes.values()
        stretch, ends = (long.stretch + short.stretch) / 2, work(self.geometry.end_difference)
        # The end effects cancel only as far as the two tubes have the same m.
        series = series - poiseuille.kinetic_drive(ends, mass_flow, stretch) / (
            long.length - short.length
        )
        work.part = Part.PRESSURES
        p = poiseuille.effective((long.p, short.p), lengths)
        work.note(p, "p", "effective, p", "Pa", "(l1 p1 − l2 p2) / (l1 − l2)")
        work.part, middle = Part.VISCOSITY, ((long.T + short.T) / 2, (long.p + short.p) / 2)
        slopes = work.once(viscosity_model.expected, self.context.run, *middle)
        curvature = work.once(self._curvature, long, short, slopes)
        eta = series * work(self._purity) * work(self._ends) * work(curvature)
        how = "F1 − F2 − (m1 − m2) Q / 8π" if self.geometry.end_difference.value else "F1 − F2"
        work.note(eta, "eta", "viscosity, η", "Pa·s", f"({how}) / (l1 − l2)")

        work.part = Part.CONDITIONS
        reynolds, development = work.once(_laminar_flow, work, long, short, mass_flow, eta)
        unit_drive = poiseuille.kinetic_drive(1, mass_flow, stretch)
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
            cell=cell,
            tubes=tubes,
            length_factor=stretch,
            kinetic_coefficient=m,
            reynolds=reynolds,
            development_length=development,
            expected=slopes,
        )
