"""What a fit's residuals say of its points: their scatter, their outliers, and the warnings."""

from math import inf, sqrt

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtrit

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.fitting import spread
from viscoreduce.fitting.dataset import Dataset, pressure_range
from viscoreduce.fitting.forms import Form
from viscoreduce.fitting.least_squares import Solution
from viscoreduce.messages import Hint, Notice, count

SIGNIFICANCE = 0.01
"""How often each test may blame good points."""
_FALSE_OUTLIERS, _MOST_OUTLIERS = 0.03, 20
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
    return sqrt(found / expected), float(chdtrc(dof, dof * found / expected)), sqrt(unexplained)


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
        if fdtrc(between_dof, within_dof, between / expected) < SIGNIFICANCE:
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
        if not sizes.max() > stdtrit(dof, 1 - _FALSE_OUTLIERS / 2 / len(residuals)):
            break
        found.append(int(np.argmax(sizes)))
        kept[found[-1]] = False
        basis = np.linalg.qr(solution.design * kept[:, None]).Q
        residuals = residuals * kept - basis @ (basis.T @ (residuals * kept))
    return sorted(found)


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


def scatter_notices(birge: float, chance: float, unexplained: float) -> list[Notice]:
    """A warning if the points scatter far more, or far less, than they state."""
    if chance < SIGNIFICANCE:
        message = (
            f"the points scatter more than their uncertainties explain: the Birge ratio is "
            f"{birge:.2f}, and the unexplained part is {unexplained:.2%} of η. The confidence band "
            "is widened by this amount."
        )
        return [Notice(codes.EXCESS_SCATTER, message)]
    if chance > 0.999 and birge < 0.5:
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
