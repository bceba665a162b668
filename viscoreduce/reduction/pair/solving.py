"""Calibrating a pair of tubes: the flow model solved for the bores, at a known viscosity.

In each tube F = η l + m Q / 8π, and F goes as d⁴. So (η l + m Q / 8π) / F − 1 is, to first order,
the relative change in d⁴ that would fit a row: a straight line in Q / F gives it, and m.

Low flows say little about the difference between the tubes' m, so the fit also uses what is known
beforehand: that ends made in the same way differ little. See `_freedom`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, sqrt
from typing import cast

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.calibration.kind import CalibrationContext
from viscoreduce.calibration.pair import (
    USUAL_END_DIFFERENCE,
    CalibratedTube,
    Carried,
    EndDifference,
    PairResult,
)
from viscoreduce.calibration.results import RawReadings, RigText
from viscoreduce.calibration.stored import Keys, components
from viscoreduce.instruments import tubes
from viscoreduce.instruments.apparatus import Apparatus, RigFile
from viscoreduce.instruments.roles import TUBES
from viscoreduce.lab.in_force import Calibrations, Used
from viscoreduce.messages import Notice
from viscoreduce.physics import poiseuille
from viscoreduce.reduction import rig
from viscoreduce.reduction.pair import reference
from viscoreduce.reduction.pair.lines import Lines
from viscoreduce.reduction.points import Grouping, averaged, steady_shares
from viscoreduce.reduction.reduce import Reduction, read_run, reduce_run
from viscoreduce.sheets import encodings
from viscoreduce.uncertainty.gum import Estimate, combined, contributions, coverage_factor
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source
from viscoreduce.uncertainty.rounding import plus_minus
from viscoreduce.uncertainty.traced import trace

MOST_ROWS = 2000
_SAME_FLOW = 1.02
_LEAST_RANGE = 1.5
_SETTLED = 1e-10
_SURE = 0.997  # Version 0.2.0 fitted two m only if they differed with this confidence.
NOMINAL_TOLERANCE = 0.1
_NEAR = 0.02  # The least tolerance of a typed bore. Argon in place of nitrogen gives 3 %.
_GOOD_REFERENCE = 0.01  # relative standard uncertainty
_NOTICEABLE = 2e-4  # of η
_ROUGH = 2e-3  # A smaller residual only adds to the budget.
_REPLACED_HERE = (
    codes.KINETIC_COEFFICIENT,
    codes.FAR_FROM_REFERENCE,
    codes.FLOW_DEPENDENCE,
    codes.REPEATS_DIFFER,
)


def _end_effects(reduction: Reduction, result: PairResult) -> Iterator[Notice]:
    low, high = reduction.apparatus.rig.checks.kinetic
    # The length of tube that is equivalent to m = 1, at the highest flow.
    share = poiseuille.kinetic_drive(1, max(result.mass_flow_kg_s), 1) / result.eta_Pa_s
    unusual = []
    for name, tube in result.tubes.items():
        m, u = tube.kinetic_coefficient, tube.u_kinetic_coefficient
        beyond = max(low - m, m - high)
        if beyond > 2 * u and beyond * share / tube.length_m > _NOTICEABLE:
            unusual.append(f"{plus_minus(m, 2 * u)} for the {name} tube")
    if unusual:
        message = (
            f"the kinetic-energy coefficient m is {' and '.join(unusual)}, but about "
            f"{poiseuille.BOUSSINESQ_COEFFICIENT} is usual. Look for a leak, an offset in a gauge "
            "or in the flowmeter, or a flow that is too high."
        )
        yield Notice(codes.KINETIC_COEFFICIENT, message)


def _warnings(reduction: Reduction, result: PairResult, unexplained: bool) -> Iterator[Notice]:
    """The warnings of the run itself, and those of the fit."""
    run, sheet = reduction.run, reduction.sheet
    told = {notice.message for notice in [*sheet.notices, *sheet.unread()]}
    for notice in reduction.notices:
        if notice.code not in _REPLACED_HERE and notice.message not in told:
            yield Notice(notice.code, str(replace(notice, file="")))
    if (u := reference.error(run, reduction.evaluation.flow).u) > _GOOD_REFERENCE:
        message = f"the viscosity of {run.fluid} is known only to u = {u:.1%}."
        yield Notice(codes.POOR_REFERENCE, f"{message} Use nitrogen or water.")
    yield from reference.doubts(run, reduction.evaluation.flow)
    entries = reduction.apparatus.rig.of(tubes.TubeKeys).tubes
    for name, tube in result.tubes.items():
        if not (typed := getattr(entries, name).diameter):
            continue
        off, allowed = tube.diameter_m - typed.value, NOMINAL_TOLERANCE * typed.value
        if typed.u:  # it is more than nominal
            reach = 3 if typed.distribution == "normal" else LIMIT_IN_DEVIATIONS[typed.distribution]
            allowed = reach * float(typed.u_at(typed.value)) + 2 * tube.u_diameter_m
            allowed = max(allowed, _NEAR * typed.value)
        if abs(off) > allowed:
            message = (
                f"the {name} tube's bore, {tube.diameter_m * 1e3:.4f} mm, is "
                f"{off / typed.value:+.1%} from the rig's diameter. Check the fluid, the units, "
                "and that the two pressure drops are not swapped."
            )
            if typed.u:
                message += " If the rig's diameter is only nominal, delete its uncertainty."
            yield Notice(codes.FAR_FROM_NOMINAL, message)
    residuals = abs(np.array([result.long.residuals, result.short.residuals]))
    if unexplained and residuals.max() > _ROUGH:
        tube_index, row = np.unravel_index(residuals.argmax(), residuals.shape)
        alone = residuals[1 - tube_index, row] < residuals.max() / 2
        place = f"dp_{list(result.tubes)[tube_index]}" if alone else "the flow and the temperature"
        message = (
            f"row {sheet.row(int(row))} is {100 * residuals.max():.2f} % from the fit. Check "
            f"{place} in that row, and look for a leak. The uncertainty includes this scatter."
        )
        yield Notice(codes.POOR_FIT, message)
    yield from _end_effects(reduction, result)


@dataclass(frozen=True)
class _RecordingLookup:
    """Used in place of a lab's calibrations, so that the record keeps those that the rig names."""

    context: CalibrationContext

    def in_force(self, instrument: str, kind: str, day: object) -> Used:
        basis = self.context.take(instrument, kind)
        return Used(basis.calibration, None, "", basis.notices)


def _rig(context: CalibrationContext) -> RigFile:
    """The rig that the record holds, or else the lab's rig, which the record will then hold."""
    if context.rig is None:
        assert isinstance(context.lookup, Calibrations)
        with context.sheet.blaming("rig"):
            found = rig.load(context.lookup.lab, context.sheet.text("rig"))
        text = encodings.decode(found.content)[0].replace("\r\n", "\n")
        context.rig = RigText(file=found.file, text=text, lab=found.lab)
    return rig.parse(context.rig.text.encode(), context.rig.file, context.rig.lab)


class _Trial:
    """The run, reduced with trial bores. Arrays have a row for each tube."""

    def __init__(self, context: CalibrationContext, file: RigFile, bores: Array) -> None:
        run, self.bores = read_run(context.sheet), bores
        trial = {tube: Quantity(float(bore)) for tube, bore in zip(TUBES, bores, strict=True)}
        lookup = cast(Calibrations, _RecordingLookup(context))
        self.reduction = reduce_run(run, Apparatus(file, lookup, run.date, bores=trial))
        self.flow = flow = self.reduction.evaluation.flow
        self.tubes = [flow.tubes[tube] for tube in TUBES]
        with np.errstate(all="ignore"):
            self.expected = [reference.at_state(run, flow, t.T, t.p) for t in self.tubes]
        self.drives = np.array([t.drive for t in self.tubes])
        lengths = np.array([[t.length] for t in self.tubes]).reshape(2, -1)
        self.viscous = np.array([expected.eta for expected in self.expected]) * lengths
        stretch = np.array([t.stretch for t in self.tubes]).reshape(2, -1)
        self.kinetic = poiseuille.kinetic_drive(1, flow.mass_flow, stretch)

    @property
    def rough_bores(self) -> Array:
        """A first estimate by Poiseuille's law alone, which works even if the trial is far off."""
        flow = self.flow.mass_flow
        with np.errstate(all="ignore"):
            unit = [poiseuille.tube_drive(1.0, t.rho, t.drop, flow) for t in self.tubes]
            rows = (self.viscous / unit) ** 0.25
        good = np.isfinite(rows).all(axis=0)
        return np.median(rows[:, good], axis=1) if good.any() else self.bores

    def require_every_row(self) -> None:
        """Refuse a row without a result. A calibration never ignores a row."""
        run = self.reduction.run
        if self.reduction.refused:
            raise self.reduction.refused[0].error
        if not np.isfinite(self.viscous).all():
            cause = (
                f"no viscosity of {run.fluid} is known at this state. Use nitrogen or water, or "
                f"give {reference.VALUE} and {reference.UNCERTAINTY}."
            )
            raise run.sheet.error(cause, "fluid")

    @cached_property
    def groups(self) -> Grouping:
        """The rows of each flow. They are repeats, however they are labelled."""
        flows, lowest = self.flow.mass_flow, 0.0
        labels = [""] * len(flows)
        for row in np.argsort(flows):
            lowest = flows[row] if flows[row] > _SAME_FLOW * lowest else lowest
            labels[row] = str(lowest)
        if len(set(labels)) < 3 or flows.max() < _LEAST_RANGE * flows.min():
            raise self.reduction.sheet.error(
                "three different flows or more are needed to tell the bores from the end effects. "
                f"The highest must be at least {_LEAST_RANGE} times the lowest."
            )
        return Grouping.by_label(labels, self.reduction.kept)

    def errors(self, m: Array, of_reference: Source) -> dict[str, Array]:
        """What each of the run's errors does to the residual at each flow."""
        evaluation = self.reduction.evaluation
        inputs = evaluation.inputs(slice(None))
        x = trace({name: quantity.value for name, quantity in inputs.items()})
        flow, steady = evaluation.model(slice(None))(x), steady_shares(inputs.values(), self.groups)
        found: dict[str, Array] = {}
        for n, tube in enumerate(TUBES):
            t, at, expected = flow.tubes[tube], self.tubes[n], self.expected[n]
            eta = expected.eta * (1 + expected.by_T * (t.T - at.T) + expected.by_p * (t.p - at.p))
            ends = poiseuille.kinetic_drive(m[n], flow.mass_flow, t.stretch)
            residual = (eta * t.length * flow.series / flow.eta + ends) / t.drive
            parts = {k: c + 0 * at.drive for k, c in contributions(residual, x, inputs).items()}
            parts[of_reference.key] = of_reference.u * self.viscous[n] / at.drive
            for key, part in averaged(parts, steady, self.groups).items():
                found.setdefault(key, np.zeros((2, len(part))))[n] = part
        return found


class _Fit:
    """The lines through a trial's residuals, whose a is the change in d⁴ and whose b is m.

    Errors with one of the `scopes` are independent from one flow to the next. `freedom` and `prior`
    are those of `_freedom`.
    """

    def __init__(
        self, found: _Trial, m: Array, scopes: tuple[str, ...], freedom: float = 1, prior: float = 0
    ) -> None:
        found.require_every_row()
        self.found, self.prior, mean = found, prior, found.groups.mean
        of_reference = reference.error(found.reduction.run, found.flow)
        self._errors = found.errors(m, of_reference)
        self._sources = found.reduction.evaluation.sources | {of_reference.key: of_reference}
        self._noisy = [key for key in self._errors if self._sources[key].scope in scopes]
        x, y = -found.kinetic / found.drives, found.viscous / found.drives - 1
        x, y = np.array(list(map(mean, x))), np.array(list(map(mean, y)))
        self.lines = Lines(x, y, [self._errors[key] for key in self._noisy], freedom)
        self.change, self.m = self.lines.fitted(y).T

    @cached_property
    def _effects(self) -> list[tuple[Source, Array]]:
        """Each independent error, and what it does to each tube's a and b."""
        run, lines, found = self.found.reduction.run, self.lines, []
        keys = Keys(RawReadings.of(run.sheet).identity, instrument=run.sheet.text("instrument"))
        for key in (key for key in self._errors if key not in self._noisy):
            source = self._sources[key]
            us, values = np.broadcast_arrays(np.abs(np.atleast_1d(source.u)), source.value)
            source = replace(source, u=float(us.max()), value=float(values[us.argmax()]))
            if source.scope != "shared" or not source.lasting:  # A later run has a new error.
                source = keys.claim(source)
            found.append((source, lines.fitted(self._errors[key])))
        dof = min((self._sources[key].dof for key in self._noisy), default=inf)
        stated = Source("stated", "readings", "", 1.0, dof=dof)
        seen = Source("seen", "further scatter", "", 1.0, dof=lines.dof, evaluation="A")
        for noises, source in (lines.noises, stated), (lines.further_noises, seen):
            for number, effect in enumerate(lines.effects(noises)):
                # The relative error of d⁴, or else the error of m if d⁴ is not affected.
                u = float(np.linalg.norm(effect[:, 0]) or np.linalg.norm(effect))
                part = replace(source, key=f"{source.key} {number}", u=u)
                found.append((keys.claim(part), effect))
        prior = keys.claim(Source("ends", "unequal tube ends", "", self.prior))
        return [*found, (prior, self.prior * lines.bias)]

    @property
    def end_difference(self) -> Estimate:
        """m₁ − m₂."""
        parts = ((source, effect[0, 1] - effect[1, 1]) for source, effect in self._effects)
        return Estimate(self.m[0] - self.m[1], tuple(p for p in parts if abs(p[1]) > 1e-9))

    def tube(self, n: int) -> CalibratedTube:
        """One tube's result, once the bores have converged."""
        found, bore = self.found, self.found.bores[n]
        parts = ((source, float(bore * effect[n, 0] / 4)) for source, effect in self._effects)
        estimate = Estimate(bore, tuple(part for part in parts if abs(part[1]) > 1e-12 * bore))
        needed = found.viscous[n] + self.m[n] * found.kinetic[n]
        return CalibratedTube(
            diameter_m=bore,
            u_diameter_m=estimate.u,
            length_m=found.tubes[n].length,
            kinetic_coefficient=self.m[n],
            u_kinetic_coefficient=float(combined(effect[n, 1] for _, effect in self._effects)),
            row_diameters_m=(bore * (needed / found.drives[n]) ** 0.25).tolist(),
            components=_carried(estimate),
        )


def _carried(estimate: Estimate) -> list[Carried]:
    instruments = {source.key: source.instrument for source, _ in estimate.parts}
    return [Carried(**dict(c), instrument=instruments[c.key]) for c in components(estimate)]


def _freedom(measured: Estimate) -> tuple[float, float]:
    """The weight of a measured m₁ − m₂, and the standard uncertainty of the prior value, zero.

    Each is weighted by the inverse of its variance. If the measured difference is larger than
    the two uncertainties explain, the prior's is widened until they do (empirical Bayes).
    """
    variance = max(USUAL_END_DIFFERENCE**2, measured.value**2 - measured.u**2)
    return variance / (variance + measured.u**2), sqrt(variance)


def _converged(context: CalibrationContext, file: RigFile) -> _Fit:
    """The fit whose bores need no further change."""
    scopes = ("row",) if context.old_method else ("row", "point")
    rough = _Trial(context, file, np.full(2, 1e-4)).rough_bores
    fit = _Fit(_Trial(context, file, rough), np.ones(2), scopes)
    measured = fit.end_difference
    freedom, prior = _freedom(measured)
    if context.old_method:
        differ = abs(measured.value) > measured.u * coverage_factor(measured.dof, _SURE)
        freedom, prior = float(differ), 0.0
    for _ in range(30):
        drives = fit.found.viscous + fit.m[:, None] * fit.found.kinetic
        if fit.change.min() <= -1 or drives.min() <= 0:
            break
        bores = fit.found.bores * (1 + fit.change) ** 0.25
        fit = _Fit(_Trial(context, file, bores), fit.m, scopes, freedom, prior)
        if abs(fit.change).max() < _SETTLED:
            return fit
    raise context.sheet.error("no bores fit these readings. Check the values and their units.")


def solve(context: CalibrationContext) -> PairResult:
    """Reduce a `capillary-pair` sheet."""
    if context.sheet.size > MOST_ROWS:
        raise context.sheet.error(f"a tube calibration may have at most {MOST_ROWS} rows.")
    if context.sheet.has("omit"):
        cause = "a tube calibration needs every correction, or all later runs would be wrong."
        raise context.sheet.error(cause, "omit")
    file = _rig(context)
    fit = _converged(context, file)
    reduction, flow = fit.found.reduction, fit.found.flow
    entries = file.rig.of(tubes.TubeKeys).tubes
    run, ends = reduction.run, fit.end_difference
    model = run.properties.viscosity_model if run.properties else None
    difference = EndDifference(value=ends.value, u=ends.u, components=_carried(ends))
    result = PairResult(
        rig_name=file.rig.name,
        fluid=run.fluid,
        viscosity_model="" if run.sheet.has(reference.VALUE) else model or "",
        long=fit.tube(0),
        short=fit.tube(1),
        end_difference=None if context.old_method else difference,
        reference_K=entries.reference_temperature.value,
        expansion_per_K=entries.expansion.value,
        T_K=flow.T.mean(),
        p_Pa=flow.p.mean(),
        eta_Pa_s=flow.eta.mean(),
        mass_flow_kg_s=flow.mass_flow.tolist(),
        reynolds=flow.reynolds.tolist(),
    )
    context.notices += _warnings(reduction, result, fit.lines.unexplained)
    context.simulated = file.rig.simulated
    return result
