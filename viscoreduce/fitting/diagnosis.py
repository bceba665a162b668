"""What a fit's residuals say: of its points' scatter, of outliers, and of the form's lack of fit.

For the last, a fit is extended by the smooth shapes that its form lacks: the next polynomials in T,
and in p or ρ. Residuals that follow these shapes are systematic, and due to the form.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, sqrt

import numpy as np
import scipy  # loads `special` only at its first use
from numpy.polynomial.chebyshev import chebvander

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.fitting import spread
from viscoreduce.fitting.dataset import Dataset, States, pressure_range
from viscoreduce.fitting.forms import Form
from viscoreduce.fitting.least_squares import DECISIVE, STATED_DOF, Solution, Trial
from viscoreduce.messages import Hint, Notice, count

SIGNIFICANCE = 0.01
"""How often each test may blame good points."""
_FALSE_OUTLIERS, _MOST_OUTLIERS = 0.03, 20
_CHANCE = 0.003  # for each number of shapes that is tried; about 1 % in all
_NEGLIGIBLE = 2e-4  # of η
_SHAPES = 4  # for each variable
_HIGHEST_DEGREE = 10
_TERM_RATIO = {"gas": 0.15, "liquid": 0.8}
"""Each power of T moves ln η by this × ΔT/2T times the power before. Estimated from CoolProp."""
_TERM_RATIO_IN_PRESSURE = 0.1
_USUAL_SLOPE = {"gas": 1.0, "liquid": 10.0}
"""The size of d ln η / d ln T: about 0.8 in gases, 7 in water and 20 in oils."""
_STATE_SHARED = Hint("Use --shared.", "Use the argument shared.", "Use the key u_shared.")
_ONE_ISOBAR = Hint("Use --isobar or --model.", "Use the argument isobar or model.")


def excess(solution: Solution, local: Array, shared: Array) -> tuple[float, float, float]:
    """The Birge ratio, the chance of a larger one, and the relative scatter that is unexplained.

    The last is a moment estimate (DerSimonian and Laird, 1986). Shared errors that the curve cannot
    follow, such as those of two different rigs, count as explained.
    """
    free, dof = 1 - solution.leverage, solution.dof
    if not dof:
        return 1.0, 0.5, 0.0
    unfollowed = shared - (shared @ solution.gain.T) @ solution.design.T
    expected = float(free @ (local / solution.sigma) ** 2 + np.sum(unfollowed**2))
    found = solution.squares
    unexplained = max(0.0, found - expected) / float(free @ (solution.fitted / solution.sigma) ** 2)
    chance = float(scipy.special.chdtrc(dof, dof * found / expected))
    return sqrt(found / expected), chance, sqrt(unexplained)


def of_groups(solution: Solution, groups: Indices, shared: Array) -> tuple[Array, float]:
    """Errors that the points of one group share, if they show, and their degrees of freedom.

    There is a column for each group, in the units of the residuals. Their common size is a moment
    estimate, from the analysis of variance between and within the groups, beyond what the known
    `shared` errors explain.
    """
    if not groups.any() or solution.dof <= groups.max() - len(solution.gain) + 3:
        return np.zeros((len(groups), 0)), inf
    offsets = np.eye(groups.max() + 1)[groups] * (solution.fitted / solution.sigma)[:, None]
    unfollowed = offsets - solution.design @ (solution.gain @ offsets)
    sizes, directions = np.linalg.eigh(unfollowed.T @ unfollowed)
    seen = sizes > 1e-3 * np.sum(offsets**2, axis=0).min()
    between_dof, within_dof = int(seen.sum()), solution.dof - int(seen.sum())
    contrasts = unfollowed @ directions[:, seen] / np.sqrt(sizes[seen])
    between = np.sum((solution.residuals @ contrasts) ** 2)
    if between_dof and within_dof > 2:
        within = max(solution.squares - between, 0.0) / within_dof
        expected = between_dof * within + np.sum((shared @ contrasts) ** 2)
        if scipy.special.fdtrc(between_dof, within_dof, between / expected) < SIGNIFICANCE:
            return offsets * sqrt((between - expected) / sizes.sum()), between_dof
    return offsets[:, :0], inf


def outliers(solution: Solution, least_scale: Array | float) -> list[int]:
    """Points whose deleted residual is too large for a sample of this size (Bonferroni).

    The worst is set aside before the rest are judged, as it pulls the curve from its neighbours.
    """
    basis, kept = np.linalg.qr(solution.design).Q, np.ones(len(solution.sigma), bool)
    least = np.maximum(least_scale, 1e-4 * abs(solution.fitted / solution.sigma))  # rounding
    residuals, found = solution.residuals, []
    for dof in range(solution.dof - 1, 1, -1)[:_MOST_OUTLIERS]:
        free = np.maximum(1 - np.sum(basis**2, axis=1), 1e-9)
        others = np.sqrt(np.maximum(residuals @ residuals - residuals**2 / free, 0) / dof)
        sizes = abs(residuals) / (np.maximum(others, least) * np.sqrt(free))
        if not sizes.max() > scipy.special.stdtrit(dof, 1 - _FALSE_OUTLIERS / 2 / len(residuals)):
            break
        found.append(int(np.argmax(sizes)))
        kept[found[-1]] = False
        basis = np.linalg.qr(solution.design * kept[:, None]).Q
        residuals = residuals * kept - basis @ (basis.T @ (residuals * kept))
    return sorted(found)


@dataclass(frozen=True)
class LackOfFit:
    """`size` is the RMS relative misfit, or 0 if scatter explains the residuals.

    `extended` is the fit with the shapes added, so that its residuals are scatter alone.
    `errors` gives a column of standard errors of η for each shape, from the states, the curve's η
    there and its derivatives by the coefficients.
    """

    size: float
    extended: Solution
    errors: Callable[[States, Array, Array], Array]


def _polynomials(at: States, names: tuple[str, ...]) -> Callable[[States], Array]:
    """Products of Chebyshev polynomials, the lowest first, that these states can tell apart."""
    tops = [min(int(spread.levels(at, name).max()), _HIGHEST_DEGREE) for name in names]
    powers = sorted(np.ndindex(*(top + 1 for top in tops)), key=sum)
    columns = np.array([p for p in powers if len(p) == 1 or sum(p) <= 7]).T

    def basis(states: States) -> Array:
        factors = (
            chebvander(spread.scaled(getattr(states, name), getattr(at, name)), top)[:, own]
            for name, top, own in zip(names, tops, columns, strict=True)
        )
        return np.asarray(np.prod(list(factors), axis=0))

    return basis


def _orthonormal(metric: Array, candidates: Array, least: float) -> Array:
    """Gram–Schmidt on the columns of `metric @ candidates`, as combinations of `metric`'s own.

    A column is ignored if less than the `least` share of it is new.
    """
    found = np.zeros((len(candidates), 0))
    for candidate in candidates.T:
        rest = candidate
        for _ in range(2):
            rest = rest - found @ ((metric @ found).T @ (metric @ rest))
        if (size := np.linalg.norm(metric @ rest)) > least * np.linalg.norm(metric @ candidate):
            found = np.column_stack([found, rest / size])
    return found


def _lacking(columns: Array, terms: int) -> Array:
    """Orthonormal shapes that the first `terms` columns cannot make, from the other columns."""
    metric, each = np.linalg.qr(columns).R, np.eye(columns.shape[1])
    own = _orthonormal(metric, each[:, :terms], 0.0)
    polynomials = _orthonormal(metric, each[:, terms:], 0.03)
    return _orthonormal(metric, np.hstack([own, polynomials]), 0.55)[:, terms:]


def _is_systematic(trial: Trial, along: Array, of_shared: Array) -> bool:
    """Whether the first few shapes explain more than chance, shared errors or one outlier would."""
    solution, total = trial.solution, trial.solution.squares
    alone = solution.residuals**2 / np.maximum(1 - solution.leverage, 1e-9)
    for number, explained in enumerate(np.cumsum(along**2), 1):
        rest, dof = max(total - explained, 1e-12 * total), solution.dof - number
        stated = STATED_DOF if trial.weighted and rest < 2 * dof else 0  # they count if they hold
        variance = max(rest / dof, (rest + stated) / (dof + stated))
        ratio = explained / (number * variance + of_shared[:number].sum())
        if explained > alone.max() and scipy.special.fdtrc(number, dof + stated, ratio) < _CHANCE:
            return True
    if not (trial.form.needs and trial.weighted and len(along)):
        return False
    # A small grid of states has too few degrees of freedom for that test. There it is enough that
    # the shapes bring too large a χ² down to what the stated uncertainties allow.
    before = excess(solution, solution.sigma, trial.effects)[1]
    after = scipy.special.chdtrc(dof, rest)
    by_one_point = np.max(alone[solution.leverage < DECISIVE], initial=0.0)
    return bool(before < SIGNIFICANCE < after and explained > by_one_point)


def _likely_size(data: Dataset, names: tuple[str, ...], name: str, degree: int) -> float:
    """The relative size that the Chebyshev term of a degree in one variable is likely to have."""
    measured = [getattr(data, one) for one in names]
    linear = np.column_stack([*(spread.scaled(x, x) for x in measured), np.ones(len(data))])
    slope = np.linalg.lstsq(linear, np.log(data.eta), rcond=0.02)[0][names.index(name)]
    in_T = _TERM_RATIO[data.substance[1]] * np.ptp(data.T) / 2 / data.T.mean()
    return float(abs(slope) * (in_T if name == "T" else _TERM_RATIO_IN_PRESSURE) ** (degree - 1))


def _hidden_shape(data: Dataset, names: tuple[str, ...], name: str) -> Callable[[States], Array]:
    """The first shape in one variable that is zero at every setting, at its likely size."""
    measured = getattr(data, name)
    nodes = spread.scaled(spread.settings(data.states, name), measured)
    if name == "T" and len(nodes) == 1:  # an isotherm, which is still read a little beside its T
        return lambda at: _USUAL_SLOPE[data.substance[1]] * (at.T / measured.mean() - 1)
    degree = len(nodes)
    size = _likely_size(data, names, name, degree) * 2 ** (degree - 1) if degree > 1 else 0.0
    return lambda at: size * np.prod(spread.scaled(getattr(at, name), measured)[:, None] - nodes, 1)


def misfit(trial: Trial) -> LackOfFit:
    """A solved form's lack of fit."""
    data, solution = trial.data, trial.solution
    names, terms, dof = ("T", *trial.form.needs[:1]), len(solution.gain), solution.dof
    polynomials, relative = _polynomials(data.states, names), solution.fitted / solution.sigma
    columns = np.hstack([solution.design, polynomials(data.states) * relative[:, None]])
    recipes = _lacking(columns, terms)[:, : min(_SHAPES * len(names), dof)]
    shapes = columns @ recipes
    along = shapes.T @ solution.residuals
    sizes = np.sqrt(np.mean((np.cumsum(shapes * along, 1).T * solution.sigma / data.eta) ** 2, 1))
    tested = min(len(along), dof - 1)  # one degree of freedom is left for the scatter
    of_shared = np.sum((trial.effects @ shapes) ** 2, axis=0)
    shows = _is_systematic(trial, along[:tested], of_shared)
    if trial.weighted and dof == len(along) == 1 and along[0] ** 2 > 4 * (1 + of_shared[0]):
        # One residual shows no pattern. It is due to the form if the next term could be that large.
        shows, tested = sizes[0] < 2 * _likely_size(data, names, "T", terms), 1
    extended = replace(
        solution,
        residuals=solution.residuals - shapes[:, :tested] @ along[:tested],
        design=np.hstack([solution.design, shapes[:, :tested]]),
        gain=np.vstack([solution.gain, shapes[:, :tested].T]),
    )
    # A shape that shows is taken as found. Of the others the first may hide in the scatter.
    scatter = sqrt(extended.squares / max(extended.dof, 1))
    amplitudes = np.where(abs(along) > 2 * scatter, abs(along), 0.0)
    first = slice(2 * len(names) - 1)
    amplitudes[first] = np.maximum(abs(along[first]), scatter)
    unseen = [_hidden_shape(data, names, name) for name in names]

    def errors(at: States, eta: Array, slopes: Array) -> Array:
        there = np.hstack([slopes, polynomials(at) * eta[:, None]])
        return np.column_stack([there @ recipes * amplitudes, *(eta * one(at) for one in unseen)])

    size = float(sizes[tested - 1]) if shows else 0.0
    return LackOfFit(size if size > _NEGLIGIBLE else 0.0, extended, errors)


def sources_notice(data: Dataset, deviations: Array) -> Notice:
    """The warning for sources that disagree, from the points' relative deviations."""
    means = np.bincount(data.origins, deviations) / np.bincount(data.origins)
    low, high = (data.source[data.origins == at][0] for at in (means.argmin(), means.argmax()))
    message = (
        f"the sources disagree by more than their scatter and their shared errors explain: {high} "
        f"lies {np.ptp(means):.2%} above {low}. This widens the confidence band. Fit each source "
        "separately, or give each file its common uncertainty in the key u_shared."
    )
    return Notice(codes.SOURCES_DIFFER, message)


def scatter_notices(birge: float, chance: float, unexplained: float, data: Dataset) -> list[Notice]:
    """A warning if the points scatter far more than they state, or far less with nothing shared."""
    if chance < SIGNIFICANCE:
        message = (
            f"the points scatter more than their uncertainties explain: the Birge ratio is "
            f"{birge:.2f}, and the unexplained part is {unexplained:.2%} of η. The confidence band "
            "is widened by this amount."
        )
        return [Notice(codes.EXCESS_SCATTER, message)]
    if chance > 0.999 and birge < 0.5 and not data.shared:
        message = (
            f"the points scatter far less than their uncertainties (Birge ratio {birge:.2f}). If "
            "most of the uncertainty is common to all points, the confidence band is too narrow. "
            "In that case, state the common part."
        )
        return [Notice(codes.LOW_SCATTER, message, hint=_STATE_SHARED)]
    return []


def outlier_notices(curve: str, data: Dataset, fitted: Array, places: list[int]) -> list[Notice]:
    """A warning for each outlier."""
    notices = []
    for index in places:
        name, deviation = data.name_of(index), data.eta[index] / fitted[index] - 1
        message = (
            f"this point is an outlier: at {data.T[index]:.2f} K it lies {deviation:+.2%} from "
            f"{curve}. It stays in the fit unless you exclude it."
        )
        hint = Hint(f"Use --exclude {name}.", f'Use exclude="{name}".')
        notices.append(Notice(codes.OUTLIER, message, data.file[index], (data.label[index],), hint))
    return notices


def state_notices(form: Form, data: Dataset) -> list[Notice]:
    """Warnings if the points have too few temperatures for the form, or pressures that it lacks."""
    notices, found = [], len(spread.settings(data.states, "T"))
    if 1 < (terms := form.terms_in_T) >= found:
        message = (
            f"{form.name} has {terms} terms in T, and the points lie at only "
            f"{count(found, 'distinct temperature')}, so nothing checks the curve between them. "
            "Measure at more temperatures."
        )
        notices.append(Notice(codes.FEW_STATES, message))
    if "rho" not in form.needs:
        message = (
            "near the critical point, η changes more sharply than the curve can. The confidence "
            "band may be too narrow around these points."
        )
        notices += data.notices_for(spread.near_critical(data), codes.NEAR_CRITICAL, message)
    if not form.needs and (advice := ignored_pressure(data)):
        message = f"the pressures are {pressure_range(data.p)}, but the curve has no term for them."
        notices.append(Notice(codes.PRESSURE_IGNORED, f"{message} {advice}", hint=_ONE_ISOBAR))
    return notices


def ignored_pressure(data: Dataset) -> str:
    """What happens if a curve in T alone is fitted to these points; empty if that is harmless."""
    known = data.p[np.isfinite(data.p)]
    if not known.size or np.ptp(known) <= spread.ONE_PER_CENT["p"][data.substance[1]]:
        return ""
    if len(known) < len(data):
        return "Their effect appears as scatter. State the pressure of every point."
    if spread.pressure_effects(data)[1] > 1:
        return "Their effect appears as scatter. Fit one isobar, or a form with pressure."
    if spread.saturated(data):
        return ""
    return "At each temperature, the curve is valid only at the pressure that was measured there."
