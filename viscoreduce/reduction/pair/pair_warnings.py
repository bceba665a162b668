"""The warnings of a tube calibration. Every run that uses it repeats them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration.pair import PairResult
from viscoreduce.instruments import tubes
from viscoreduce.messages import Notice
from viscoreduce.physics import poiseuille
from viscoreduce.reduction.pair import reference
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS
from viscoreduce.uncertainty.rounding import plus_minus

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


def warnings(reduction: Reduction, result: PairResult, unexplained: bool) -> Iterator[Notice]:
    """The warnings of the run itself, and those of the fit."""
    run, sheet = reduction.run, reduction.sheet
    told = {notice.message for notice in [*sheet.notices, *sheet.unread()]}
    for notice in reduction.notices:
        if notice.code not in _REPLACED_HERE and notice.message not in told:
            yield Notice(notice.code, str(replace(notice, file="")))
    if (u := reference.error(run, reduction.evaluation.flow).u) > _GOOD_REFERENCE:
        message = (
            f"the viscosity of {run.fluid} is known only to u = {u:.1%}. Use nitrogen or water."
        )
        yield Notice(codes.POOR_REFERENCE, message)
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
        place = f"dp_{list(result.tubes)[tube_index]}" if alone else "the flow or the temperature"
        message = (
            f"row {sheet.row(int(row))} is {residuals.max():.2%} from the fit. Check {place} in "
            "that row first. The uncertainty includes this scatter."
        )
        yield Notice(codes.POOR_FIT, message)
    yield from _end_effects(reduction, result)
