"""The viscosity of a reference fluid: CoolProp's, or the value that the sheet states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.calibration.stored import LAB_WIDE
from viscoreduce.instruments.run import Run
from viscoreduce.messages import Notice
from viscoreduce.physics import viscosity_accuracy
from viscoreduce.reduction import viscosity_model
from viscoreduce.reduction.model import Flow
from viscoreduce.reduction.viscosity_model import ExpectedViscosity
from viscoreduce.uncertainty.quantities import Source

VALUE, UNCERTAINTY, TEMPERATURE = "eta_reference", "u_eta_reference", "T_reference"
_SAME_TEMPERATURE = 0.5  # K
_RULE_WITHIN = 0.3  # the relative standard uncertainty of a slope without a model (estimated)


def is_stated(run: Run) -> bool:
    """Whether the sheet gives its own reference viscosity, or its own uncertainty for it."""
    return run.sheet.has(VALUE) or run.sheet.has(UNCERTAINTY)


def model_error(fluid: str, u: float = 0.0) -> Source:
    """The relative error of CoolProp's viscosity of a fluid, which every lab shares."""
    name = f"viscosity of {fluid}"
    return Source(LAB_WIDE + name, name, "reference fluid", u, 1.0)


def usual_liquid_slope(eta: Array) -> Array:
    """d ln η/dT [1/K] of a liquid that has no model, by the rule of Lewis and Squires (1934)."""
    return np.asarray(-((1e3 * eta) ** 0.2661) / (0.2661 * 233))


def _stated_T(run: Run, flow: Flow, eta: Array) -> Array:
    """The temperature for which each row's stated viscosity holds: by default, the row's own."""
    if run.sheet.has(TEMPERATURE):
        T = run.sheet.complete(TEMPERATURE, "temperature")
        cause = "this is over 10 K from the tubes' temperature. Check the value and its unit."
        run.sheet.require(~(abs(T - flow.T) > 10), TEMPERATURE, cause)
        return T
    if not np.ptp(eta) and np.nanmax(flow.T) - np.nanmin(flow.T) > _SAME_TEMPERATURE:
        advice = f"Give {TEMPERATURE}, the temperature for which it holds, or a value in each row."
        raise run.sheet.error(f"one value is given for different temperatures. {advice}", VALUE)
    return np.asarray(flow.T)


def at_state(run: Run, flow: Flow, T: Array, p: Array) -> ExpectedViscosity:
    """Each row's reference viscosity at T and p. A stated one holds at the row's own pressure."""
    sheet, found = run.sheet, viscosity_model.expected(run, T, p)
    if not sheet.has(VALUE):
        return found
    if sheet.unit_text(VALUE).endswith(("St", "2/s", "²/s")):
        raise sheet.error("this is a kinematic viscosity. Multiply it by the density.", VALUE)
    eta, by_T, u_by_T = sheet.complete(VALUE, "viscosity"), found.by_T, found.u_by_T
    sheet.require(eta > 0, VALUE, "the value must be more than zero.")
    if run.phase == "liquid":
        by_T = np.where(found.eta > 0, by_T, usual_liquid_slope(eta))
        u_by_T = np.where(found.eta > 0, u_by_T, -_RULE_WITHIN * by_T)
    eta = eta * np.exp(by_T * (T - _stated_T(run, flow, eta)) + found.by_p * (p - flow.p))
    return replace(found, eta=eta, by_T=by_T, u_by_T=u_by_T)


def relative_u(run: Run, flow: Flow) -> Array:
    """The relative standard uncertainty of each row's reference viscosity."""
    sheet = run.sheet
    if not is_stated(run):
        return viscosity_accuracy.relative_u(run.fluid, run.phase, flow.T, flow.p)
    if not sheet.has(UNCERTAINTY):
        raise sheet.missing(UNCERTAINTY, f"Give the standard uncertainty of {VALUE}.")
    found = at_state(run, flow, flow.T, flow.p)
    if sheet.unit_text(UNCERTAINTY).strip() == "%":
        u = sheet.complete(UNCERTAINTY, "ratio")
    else:
        u = sheet.complete(UNCERTAINTY, "viscosity") / found.eta
    cause = "the uncertainty should be from 0 to 50 %. Check the unit."
    sheet.require(~((u < 0) | (u > 0.5)), UNCERTAINTY, cause)
    moved = np.nan_to_num(flow.T - sheet.filled(TEMPERATURE, "temperature"))
    return np.asarray(np.hypot(u, found.u_by_T * moved))


def error(run: Run, flow: Flow) -> Source:
    """The reference's relative error.

    Sheets that state the same uncertainty for the same fluid are assumed to quote one certificate.
    """
    u = float(np.nanmax(relative_u(run, flow), initial=0.0))
    source = model_error(run.fluid, u)
    if is_stated(run):
        return replace(source, key=f"{source.key}, stated to {u:.1e}", name=f"stated {source.name}")
    return source


def doubts(run: Run, flow: Flow) -> Iterator[Notice]:
    """A warning if a stated viscosity contradicts CoolProp's, as one for another T would."""
    excess = at_state(run, flow, flow.T, flow.p).eta / flow.expected.eta - 1
    if is_stated(run) and np.isfinite(excess).all():
        of_model = viscosity_accuracy.relative_u(run.fluid, run.phase, flow.T, flow.p)
        if np.any(abs(excess) > 3 * np.hypot(relative_u(run, flow), of_model)):
            message = (
                f"{VALUE} differs by {100 * excess.mean():+.1f} % from CoolProp's viscosity at "
                f"{flow.T.mean():.2f} K. If it holds for another temperature, give {TEMPERATURE}."
            )
            yield Notice(codes.FAR_FROM_REFERENCE, message)
