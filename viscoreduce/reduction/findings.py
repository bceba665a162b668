"""Warnings about the state, the flow, the repeats and the budget. Instruments have their own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import pi

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.instruments import density
from viscoreduce.instruments.apparatus import WarningLimits
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, REFUSED, Evaluation, Finding
from viscoreduce.instruments.run import Run
from viscoreduce.messages import InputError
from viscoreduce.physics import viscosity_accuracy
from viscoreduce.physics.poiseuille import BOUSSINESQ_COEFFICIENT, couette_as_kinetic
from viscoreduce.reduction.model import Flow
from viscoreduce.reduction.points import Grouping, Points, at_mean_pressure
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty.gum import combined
from viscoreduce.uncertainty.rounding import plus_minus

_VISCOSITY = {"gas": (2e-6, 1e-4), "liquid": (1e-5, 100.0)}  # Pa s
_FAR_BEYOND = 4.0  # times the scatter that the reading errors explain
_ANOTHER_FLOW = 0.02  # the relative spread of flows beyond which they are not one setting
_MOST_NAMED = 50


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


def different_states(run: Run, flow: Flow, groups: Grouping, limit: float) -> Finding:
    """The rows that are not at their point's state. `limit` is its largest spread [K]."""
    apart = 2 * abs(groups.off_mean(flow.T))
    # Another flow changes the pressure at one end. Only a change at both is another state.
    moved = 2 * np.minimum(*(abs(groups.off_mean(p) / p) for p in (flow.outlet, flow.inlet)))
    differ = (apart > limit) | (moved > 0.1)
    return Finding(codes.REPEATS_DIFFER, differ, lambda i: (
        f"the rows are averaged as repeats, but row {run.sheet.row(i)} differs from "
        f"their mean by {apart[i] / 2:.1f} K and by {moved[i] / 2:.0%} in pressure. Correct a "
        "typing error, or give each state its own point."
    ))  # fmt: skip


def scatter(model: Propagation, parts: Parts, groups: Grouping, wanted: Mask) -> Iterator[Finding]:
    """Of the `wanted` points, those whose rows differ by more than the budget explains."""
    flow, slopes = model.flow, model.flow.expected
    at_own_T = at_mean_pressure(flow, groups)
    at_mean_state = at_own_T * np.exp(-slopes.by_T * groups.off_mean(flow.T))
    u_adjustment = flow.eta * slopes.u_by_p * groups.off_mean(flow.p)
    eta, nothing, variance = flow.eta, np.zeros(len(flow.eta)), u_adjustment**2
    several_flows = np.any(groups.spread(np.log(flow.mass_flow)) > _ANOTHER_FLOW)
    for key, effect in parts.at_stated_T(flow, slice(None)).items():
        if model.sources[key].scope == "row":
            variance += effect**2
        elif several_flows:  # A common error, such as a zero, acts differently at each flow.
            variance += groups.off_mean(effect) ** 2
    reading = np.sqrt(groups.mean(variance))
    whole = groups.mean(combined(parts.eta.values()) + nothing)
    found = np.minimum(groups.spread(at_own_T), groups.spread(at_mean_state))
    mean = groups.mean(eta)
    # Scatter that is small beside the rest of the budget hides no typing error that matters.
    least = np.maximum(np.where(reading > 0, whole / 4, whole), 1e-4 * mean)
    points = np.flatnonzero(wanted & (found > np.maximum(_FAR_BEYOND * reading, least)))
    for point in points[:_MOST_NAMED].tolist():
        advice, column = _suspect(model, groups.rows(point))
        message = (
            f"the repeats scatter by {found[point] / mean[point]:.2%}, but the uncertainties "
            f"of the readings explain only {reading[point] / mean[point]:.2%}. {advice}"
        )
        yield Finding(codes.REPEATS_SCATTER, groups.rows_of([point], len(eta)), message, column)
    rest = groups.rows_of(points[_MOST_NAMED:], len(eta))
    message = "the repeats scatter far more than the uncertainties of the readings explain."
    yield Finding(codes.REPEATS_SCATTER, rest, message)


def _suspect(model: Propagation, rows: Indices) -> tuple[str, str]:
    """A sentence on the row that is an outlier, and the column that causes it."""
    sheet, eta = model.viscometer.context.run.sheet, model.flow.eta[rows]
    odd = int(np.argmax(abs(eta - np.median(eta))))
    others = np.delete(np.arange(len(rows)), odd)
    usual, off = np.median(eta[others]), eta[odd] - np.median(eta[others])
    if np.ptp(eta[others]) > 0.6 * abs(off):
        return "No row is an outlier. If the run was steady, state larger uncertainties.", ""
    column = _odd_column(model, rows[odd], rows[others], usual, off)
    if len(rows) == 2:
        first, second = map(sheet.row, rows)
        where = f" in {column}" if column else ""
        return f"Rows {first} and {second} differ{where}. Check both.", column
    where = f", and its {column} is an outlier" if column else ""
    outlier = f"Row {sheet.row(rows[odd])} is {off / usual:+.1%} from the others{where}."
    return f"{outlier} Correct it, or exclude the row.", column


def _odd_column(model: Propagation, row: int, others: Indices, usual: float, off: float) -> str:
    """The column whose usual reading would bring the row back to the others."""
    run = model.viscometer.context.run
    names, columns = list(run.columns), {}
    for place, (name, values) in enumerate(run.columns.items()):
        columns[name] = np.full(len(names), values[row])
        columns[name][place] = np.median(values[others])
    sheet = replace(run.sheet, layout=replace(run.sheet.layout, rows=[0] * len(names)))
    trial = replace(run, sheet=sheet, columns=columns, labels=names)
    try:
        left = abs(model.of_other(trial).flow.eta - usual)
    except InputError:
        return ""
    best = int(np.argmin(np.nan_to_num(left, nan=np.inf)))
    return names[best] if left[best] < abs(off) / 2 else ""


@dataclass(frozen=True)
class AssumedExact:
    """A fault that the rig's `key` does not state, and the bench `test` that measures it.

    At the size `typical` [`unit`], it would change each point's η by `effect` [Pa s].
    """

    name: str
    key: str
    typical: float
    unit: str
    effect: Array
    test: str


def assumed_exact(evaluation: Propagation, parts: Parts, points: Points) -> list[AssumedExact]:
    """The faults that are taken as zero. Of two alike, such as two zeros, the larger counts."""
    found: dict[str, AssumedExact] = {}
    assumptions = evaluation.viscometer.context.assumptions
    for (key, typical, _, _), rows in zip(assumptions, parts.assumed, strict=True):
        effect = points.grouping.mean(abs(rows))
        if key not in found or effect.sum() > found[key].effect.sum():
            name, size, unit, test = typical
            found[key] = AssumedExact(name, key, size, unit.label, effect, test)
    return list(found.values())


def of_budget(
    evaluation: Propagation, points: Points, assumed: list[AssumedExact]
) -> Iterator[Finding]:
    """Warn of a source that is over half of the variance, and of a fault worth half of U."""
    groups, size = points.grouping, len(evaluation.flow.eta)

    @cache
    def at_stated_T() -> tuple[Array, Array]:
        return points.at_stated_T(groups.mean(evaluation.flow.expected.by_T) * points.eta)

    for key, finding in evaluation.viscometer.context.if_dominant.items():
        dominates = points.eta_parts[key] ** 2 > at_stated_T()[0] ** 2 / 2
        yield finding._replace(rows=groups.rows_of(dominates, size))
    # The first test is only for speed: the uncertainty of T hardly ever lowers U by half.
    possible = [fault for fault in assumed if np.any(fault.effect > points.U_eta / 4)]
    large = [fault for fault in possible if np.any(fault.effect > at_stated_T()[1] / 2)]
    effects = {fault.key: np.max(fault.effect / points.eta) for fault in large}
    message, advice = ["U may be too small, because the rig gives no value for some effects."], []
    for fault in sorted(large, key=lambda fault: -effects[fault.key]):
        typical = f"{fault.typical:.2g} {fault.unit}".strip()
        change = f"{effects[fault.key] * 100:.2f} %"
        message.append(f"{fault.key}: a typical {typical} changes η by up to {change}.")
        advice.append(f"To measure {fault.key}, {fault.test}.")
    advice.append("Add each key to the rig. If a test shows no effect, write { u = 0 }.")
    if large:
        anywhere = np.max([fault.effect for fault in large], axis=0) > at_stated_T()[1] / 2
        rows = groups.rows_of(anywhere, size)
        yield Finding(codes.ASSUMED_EXACT, rows, " ".join(message), advice=" ".join(advice))
