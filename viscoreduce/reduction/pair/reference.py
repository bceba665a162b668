"""The viscosity of a reference fluid: CoolProp's, or the value that the sheet states."""

from dataclasses import replace

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.calibration.stored import LAB_WIDE
from viscoreduce.instruments.run import Run
from viscoreduce.physics import viscosity_accuracy
from viscoreduce.reduction import viscosity_model
from viscoreduce.reduction.model import Flow
from viscoreduce.reduction.viscosity_model import ExpectedViscosity
from viscoreduce.uncertainty.quantities import Source

VALUE, UNCERTAINTY = "eta_reference", "u_eta_reference"


def is_stated(run: Run) -> bool:
    """Whether the sheet gives its own reference viscosity, or its own uncertainty for it."""
    return run.sheet.has(VALUE) or run.sheet.has(UNCERTAINTY)


def model_error(fluid: str, u: float = 0.0) -> Source:
    """The relative error of CoolProp's viscosity of a fluid, which every lab shares."""
    name = f"viscosity of {fluid}"
    return Source(LAB_WIDE + name, name, "reference fluid", u, 1.0)


def at_state(run: Run, flow: Flow, T: Array, p: Array) -> ExpectedViscosity:
    """Each row's reference viscosity at T and p. A stated one is that at the row's own state."""
    found = viscosity_model.expected(run, T, p)
    if not run.sheet.has(VALUE):
        return found
    eta, by_T = run.sheet.complete(VALUE, "viscosity"), found.by_T
    run.sheet.require(eta > 0, VALUE, "the value must be more than zero.")
    if run.phase == "liquid":
        # Without a model, the slope follows the rule of Lewis and Squires (1934), for η in mPa·s.
        by_T = np.where(found.eta > 0, by_T, -((1e3 * eta) ** 0.2661) / (0.2661 * 233))
    eta = eta * np.exp(by_T * (T - flow.T) + found.by_p * (p - flow.p))
    return replace(found, eta=eta, by_T=by_T)


def relative_u(run: Run, flow: Flow) -> Array:
    """The relative standard uncertainty of each row's reference viscosity."""
    sheet = run.sheet
    if not is_stated(run):
        return viscosity_accuracy.relative_u(run.fluid, run.phase, flow.T, flow.p)
    if not sheet.has(UNCERTAINTY):
        raise sheet.missing(UNCERTAINTY, f"Give the standard uncertainty of {VALUE}.")
    if sheet.unit_text(UNCERTAINTY).strip() == "%":
        u = sheet.complete(UNCERTAINTY, "ratio")
    else:
        u = sheet.complete(UNCERTAINTY, "viscosity") / at_state(run, flow, flow.T, flow.p).eta
    sheet.require(~(u < 0), UNCERTAINTY, "an uncertainty cannot be negative.")
    sheet.require(~(u > 0.5), UNCERTAINTY, "the uncertainty is over 50 %. Check the unit.")
    return u


def error(run: Run, flow: Flow) -> Source:
    """The reference's relative error.

    Sheets that state the same uncertainty for the same fluid are assumed to quote one certificate.
    """
    u = float(np.nanmax(relative_u(run, flow), initial=0.0))
    source = model_error(run.fluid, u)
    if is_stated(run):
        return replace(source, key=f"{source.key}, stated to {u:.1e}", name=f"stated {source.name}")
    return source
