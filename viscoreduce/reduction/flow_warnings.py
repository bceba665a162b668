"""Warnings about the flow and the fluid's state. Each instrument also has warnings of its own."""

from collections.abc import Iterator
from math import pi

import numpy as np

from viscoreduce import codes
from viscoreduce.instruments import density
from viscoreduce.instruments.apparatus import WarningLimits
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, REFUSED, Evaluation, Finding
from viscoreduce.instruments.run import Run
from viscoreduce.physics import viscosity_accuracy
from viscoreduce.physics.poiseuille import BOUSSINESQ_COEFFICIENT, couette_as_kinetic
from viscoreduce.reduction.model import Flow
from viscoreduce.reduction.propagation import Parts
from viscoreduce.uncertainty.gum import combined
from viscoreduce.uncertainty.rounding import plus_minus

_VISCOSITY = {"gas": (2e-6, 1e-4), "liquid": (1e-5, 100.0)}  # Pa s


def state(run: Run, flow: Flow, limits: WarningLimits, work: Evaluation) -> Iterator[Finding]:
    """Each tube must be in the run's phase, with a margin, and inside the equation of state."""
    fluid, name, gas = run.properties, run.fluid, run.phase == "gas"
    cause = "it is less than the two pressure drops. It must be absolute. Check its unit."
    yield Finding(REFUSED, flow.outlet <= 0, cause, "p_inlet")
    unphysical = (flow.p <= 0) | (flow.T <= 0)
    yield Finding(codes.EFFECTIVE_STATE, unphysical, lambda i: (
        f"the result belongs to {flow.T[i]:.1f} K and {flow.p[i] / 1e3:.4g} kPa, which is not "
        "possible. The states in the two tubes differ too much. Lower the flow."
    ))  # fmt: skip
    if fluid is None:
        message = f"no equation of state is known for {name}, so its phase is not checked."
        yield Finding(codes.PHASE_UNCHECKED, flow.T > 0, message)
        return
    if caveat := fluid.caveat(run.phase):
        yield Finding(codes.ESTIMATED_MIXTURE, flow.T > 0, caveat)
    # A gas is nearest to condensing at a tube's inlet, and a liquid to boiling at its outlet.
    side, tubes = (1 if gas else -1), flow.tubes.values()
    ends = (np.fmax(tube.p + side * tube.drop / 2, flow.outlet) for tube in tubes)
    edges = np.array([fluid.phase_boundary(p, run.phase) for p in ends])
    both = np.array([tube.T for tube in tubes])
    # Above the critical pressure there is no boundary (NaN), so the other tube is nearer to one.
    first = ~(side * (both[0] - edges[0]) > side * (both[1] - edges[1])) & ~np.isnan(edges[0])
    T, boundary = np.where(first, *both), np.where(first, *edges)
    work.note(boundary, "T_boundary", "dew or boiling point", "K", EQUATION_OF_STATE)
    advice = f"Check the temperature, or set phase to {'liquid' if gas else 'gas'}."
    yield density.wrong_phase(run, "cell", T, boundary, advice)
    (what, where), margin = ("dew", "above") if gas else ("boiling", "below"), abs(T - boundary)
    code = codes.NEAR_DEW_POINT if gas else codes.NEAR_BOILING_POINT
    yield Finding(code, margin < limits.dew_point, lambda i: (
        f"the cell is only {margin[i]:.1f} K {where} the {what} point of {name} "
        f"({boundary[i]:.2f} K). It may partly {'condense' if gas else 'boil'} in the tubes."
    ))  # fmt: skip
    crossed = side * (flow.T - fluid.phase_boundary(flow.p, run.phase)) < 0
    yield Finding(codes.EFFECTIVE_STATE, crossed & ~unphysical, lambda i: (
        f"the result belongs to {flow.T[i]:.2f} K and {flow.p[i] / 1e3:.5g} kPa, where {name} is "
        f"not a {run.phase}. The method extrapolates from the states in the two tubes. Lower the "
        "flow, or bring the tubes to the same temperature."
    ))  # fmt: skip
    coldest = both.min(axis=0)
    liquid = fluid.is_liquid_like(coldest, flow.outlet, run.phase)
    yield from density.possible(run, "cell", liquid, coldest, flow.outlet, flow.inlet)


def result(run: Run, flow: Flow, parts: Parts, state: list[Finding]) -> Iterator[Finding]:
    """The viscosity must be a positive number, and plausible for this fluid."""
    eta, (low, high) = flow.eta, _VISCOSITY[run.phase]
    cause = (
        "the long tube's pressure drop is too small, compared with the short tube's, to give a "
        "viscosity. Are dp_long and dp_short swapped?"
    )
    yield Finding(REFUSED, eta <= 0, cause, "dp_long")
    u = combined(parts.eta.values())
    yield Finding(REFUSED, ~(np.isfinite(u) & (eta + u < 1e30) & (eta > 1e-30)), lambda i: (
        f"{run.fluid} has no result as a {run.phase} at {flow.T[i]:.5g} K and "
        f"{flow.outlet[i]:.5g} Pa. Check the readings and their units."
    ))  # fmt: skip
    implausible = (eta < low) | (eta > high)
    if run.properties:  # Above the critical pressure, either phase is a right label.
        possible = (eta > _VISCOSITY["gas"][0]) & (eta < _VISCOSITY["liquid"][1])
        implausible &= ~(possible & (flow.p >= run.properties.critical_pressure))
    yield Finding(codes.IMPLAUSIBLE, implausible, lambda i: (
        f"{eta[i] * 1e6:.3g} µPa·s is not plausible for a {run.phase}. Check the units."
    ))  # fmt: skip
    (long, short), slopes = flow.tubes.values(), flow.expected
    off_T, off_p = flow.T - (long.T + short.T) / 2, flow.p - (long.p + short.p) / 2
    expected = slopes.eta * np.exp(slopes.by_T * off_T + slopes.by_p * off_p)
    trust = viscosity_accuracy.relative_u(run.fluid, run.phase, flow.T, flow.p)
    unreliable = codes.IMPOSSIBLE_STATE, codes.OUTSIDE_EQUATION_OF_STATE
    beyond = [finding.rows for finding in state if finding.code in unreliable]
    extrapolated = np.any(beyond, axis=0)
    at_T = combined(parts.T.values()) * abs(slopes.by_T)
    far = viscosity_accuracy.is_far(eta, expected, trust, np.hypot(u / eta, at_T)) & ~extrapolated
    yield Finding(codes.FAR_FROM_REFERENCE, far, lambda i: (
        f"{eta[i] * 1e6:.4g} µPa·s is {eta[i] / expected[i] - 1:+.0%} from CoolProp's "
        f"{expected[i] * 1e6:.4g} for {run.fluid} at this state. Check the fluid, the rig, and "
        "each column and its unit."
    ))  # fmt: skip


def laminar(flow: Flow, parts: Parts, limits: WarningLimits) -> Iterator[Finding]:
    """The flow must be laminar and fully developed, with end effects of the usual size."""
    reynolds, (long, short), slopes = flow.reynolds, flow.tubes.values(), flow.expected
    yield Finding(codes.NOT_LAMINAR, reynolds > limits.reynolds, lambda i: (
        f"the flow may not be laminar: Re is {reynolds[i]:.0f} (limit {limits.reynolds:g}). "
        "Lower the flow."
    ))  # fmt: skip
    share = flow.development_length / short.length
    yield Finding(codes.DEVELOPMENT_LENGTH, share > limits.development, lambda i: (
        f"the flow needs {share[i]:.0%} of the short tube to develop "
        f"(limit {limits.development:.0%}). Lower the flow."
    ))  # fmt: skip
    # m is sensitive to the ratio of the viscosities in the tubes, which is only estimated.
    u_ratio = np.hypot(slopes.u_by_T * (long.T - short.T), slopes.u_by_p * (long.p - short.p))
    lever = long.length * short.length / (long.length - short.length)
    by_ratio = u_ratio * 8 * pi * flow.eta * lever / flow.mass_flow
    m, u = flow.kinetic_coefficient, np.hypot(parts.u_kinetic_coefficient, by_ratio)
    low, high = limits.kinetic[0], limits.kinetic[1] + couette_as_kinetic(limits.couette, reynolds)
    yield Finding(codes.KINETIC_COEFFICIENT, (m < low - 2 * u) | (m > high + 2 * u), lambda i: (
        f"the two tubes give a kinetic-energy coefficient m = {plus_minus(m[i], 2 * u[i])}, "
        f"where about {BOUSSINESQ_COEFFICIENT} is usual. Look for a leak, an offset in the "
        "pressure readings, a wrong bore, or tubes at different temperatures."
    ))  # fmt: skip
