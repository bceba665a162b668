"""Which forms suit some points, and which of them, if any, is safe to recommend.

Every form that suits the points, and that they can determine, is fitted and scored by its AICc. A
form is ruled out if it misses the points grossly, or is very uncertain between them. Of the rest,
those within 2 of the least AICc tie, and the one with the fewest warnings, then terms, wins.
"""

from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import diagnosis, spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, judged
from viscoreduce.fitting.forms import SURFACE_FAMILIES, Form, general_forms, series
from viscoreduce.fitting.least_squares import DECISIVE, Trial, tried, with_needs
from viscoreduce.messages import InputError, Notice, Progress, no_progress

_AS_GOOD = 2.0  # a difference in AICc below this tells nothing (Burnham and Anderson, 2002)
_DEGREES = [(i, j) for i in range(6) for j in range(1, 6) if max(i, j) < 5 or min(i, j) > 3]
_WORST_MISFIT, _WORST_SCATTER = 0.02, 0.1  # of η
_UNCHECKED = 0.8  # the leverage above which the curve follows a setting, whatever its value
_PRIOR_ODDS, _CERTAIN = 0.3, 0.99  # that a point is bad; and what it takes to say so
_AT_A_CORNER = 0.02  # the largest shift of a surface, which extrapolates wildly; estimated
_REPEATS_WITHIN = 50  # repeats of one setting differ by less than the range over this
_LACKS_PRESSURE = (
    "the viscosity depends on pressure, but the points are too few to fit that. Fit one isobar, "
    "measure at more states, or state the pressure of every point."
)


def _prediction_error(one: Fit) -> float:
    """The squared errors in predicting each point from the others (PRESS), to settle a tie.

    It cannot tell apart forms that pass through every setting.
    """
    free = np.maximum(1 - one.solution.leverage, 1e-9)
    squares = float(np.sum((one.deviations / free / one.data.eta) ** 2))
    return squares if np.isfinite(one.leave_one_out) else np.inf


def ranked(fits: list[Fit], candidates: list[Fit]) -> list[Fit]:
    """The best of the candidates, and then the other fits in order of their AICc."""
    least = min(one.aicc for one in candidates)
    tied = (one for one in candidates if one.aicc <= least + _AS_GOOD)
    best = min(tied, key=lambda one: (len(one.notices), len(one.local), _prediction_error(one)))
    return [best, *sorted((one for one in fits if one is not best), key=lambda one: one.aicc)]


def _allowing_for_a_bad_setting(best: Fit, trials: list[Trial]) -> Fit:
    """The fit, with a wider band where one bad setting could be what bends the curve.

    A flexible form follows a bad end point, or its repeats, and shows no outlier. So the forms are
    scored without each decisive setting, and the band includes the shift of the curve there,
    averaged with Akaike's weights. As a setting's leverage nears 1, the others cannot check it, and
    it loses the benefit of the doubt. A curve's end is named if the scores leave no doubt.
    """
    solution, data = best.solution, best.data
    settings = spread.clusters(data.states, bool(best.form.needs), _REPEATS_WITHIN)
    leverage = np.bincount(settings, solution.leverage)
    groups = settings[:, None] == np.flatnonzero(leverage > DECISIVE)
    most = len(leverage) - 2  # a setting is left to check the form
    rivals = [one for one in trials if len(one.solution.gain) <= most and np.isfinite(one.aicc)]
    if not groups.size or not rivals or len(best.local) >= len(leverage):
        return best
    scores, faults, u = np.stack([one.without_each(groups) for one in rivals], axis=1)
    least = min(scores.min(), *(one.aicc for one in trials))
    weights = _PRIOR_ODDS * np.exp((least - scores) / 2) + 1e-300
    of_none = sum(np.exp((least - one.aicc) / 2) for one in trials)
    trust = ((1 - leverage[leverage > DECISIVE]) / (1 - _UNCHECKED)).clip(1e-3, 1) ** 3
    shifts = faults - best.relative_deviations @ groups / groups.sum(axis=0)
    shifts = shifts.clip(-_AT_A_CORNER, _AT_A_CORNER) if best.form.needs else shifts
    sizes = np.sqrt(np.sum(weights * shifts**2, axis=0) / (of_none * trust + weights.sum(axis=0)))
    errors = solution.gain @ (groups * (solution.fitted / solution.sigma)[:, None]) * sizes
    unseen = np.average(abs(faults) + 3 * u, axis=0, weights=weights)
    unchecked = tuple(zip(groups.argmax(axis=0).tolist(), unseen.tolist(), strict=True))
    local = np.linalg.qr(np.hstack([best.local, errors]).T).R.T
    best, worst = replace(best, local=local, unchecked=unchecked), weights.sum(axis=0).argmax()
    certain = weights[:, worst].sum() > _CERTAIN * (of_none + weights.sum())
    if not certain or best.outliers or best.form.needs:
        return best
    outliers = np.flatnonzero(groups[:, worst]).tolist()
    expected = solution.fitted * (1 - shifts[weights[:, worst].argmax(), worst])
    notices = diagnosis.outlier_notices("the other points' curve", data, expected, outliers)
    return replace(best, outliers=outliers, notices=[*best.notices, *notices])


def _determined(terms: int, settings: int, may_interpolate: bool) -> bool:
    return terms < settings or terms == settings <= 2 + may_interpolate


def _curves(data: Dataset) -> list[Form]:
    settings = len(spread.settings(data.states, "T"))
    forms = general_forms(data.T, data.substance[1]).values()
    return [form for form in forms if _determined(form.terms_in_T, settings, form.logarithmic)]


def states_for(data: Dataset, family: str) -> States:
    """The points' states, with the p or ρ that a family of surfaces needs."""
    return with_needs(series(family, (0, 1), data.states), data.states, data)


def _surfaces(data: Dataset, family: str) -> list[Form]:
    states = states_for(data, family)
    in_T, in_p = (len(spread.settings(states, x)) for x in ("T", spread.compression(states) or "p"))
    most = max(3, spread.clusters(states, with_pressure=True).max())
    forms = (
        series(family, (i, j), states)
        for i, j in _DEGREES
        if (i > 0) == (in_T > 1) and _determined(i + 1, in_T, True) and j < in_p
    )
    return [form for form in forms if len(form.coefficients) <= most]


def _families(data: Dataset) -> list[str]:
    """Those whose variable the points have. A curve in ρ must also be readable at a pressure."""
    in_p, in_rho = SURFACE_FAMILIES[data.substance[1]]
    if spread.compression(data.states) == "rho":
        return [in_rho]
    properties, phase = data.properties, data.substance[1]
    solved = properties and np.isfinite(properties.density(data.T, data.p, phase)[0]).all()
    return [in_p, in_rho] if solved else [in_p]


def _objection(best: Fit) -> str:
    """Why a fit cannot be recommended, and what to try; empty if it can."""
    data, name = best.data, best.form.name
    if best.misfit > _WORST_MISFIT:
        return (
            f"the best form, {name}, misses the points by {best.misfit:.1%} (RMS). Fit a narrower "
            "range or one isobar, and check that all points have the same phase and unit."
        )
    scatter = float(np.sqrt(np.mean(best.relative_deviations**2)))
    if scatter > _WORST_SCATTER and not (best.birge and best.birge < 2):
        return (
            f"the points lie {scatter:.0%} (RMS) from the best form, {name}. Look for a typing "
            "error or a wrong unit, and state the pressure and the phase of each point."
        )
    ordered = (x[np.argsort(data.T)] for x in (data.T, data.p, data.rho))
    curve = best.at(States(*(np.append(x, (x[1:] + x[:-1]) / 2) for x in ordered)))
    worst = np.nanmax(curve.u / abs(curve.eta))
    if not worst <= _WORST_SCATTER or np.any(curve.eta < 0):
        return (
            f"between the points, the best form, {name}, is uncertain by {worst:.0%}. Measure at "
            f"{'more states, or fit one isobar' if best.form.needs else 'more temperatures'}."
        )
    return ""


def fit_suitable(
    data: Dataset,
    unweighted: bool = False,
    family: str | None = None,
    progress: Progress = no_progress,
    only_best: bool = False,
) -> list[Fit]:
    """Every general form, or every one of a family, that suits the points, ranked.

    If no form is safe to recommend, the first has an `objection`. With `only_best`, time is saved
    by leaving out the forms that cannot win.
    """
    states = data.states.completed(*data.substance)
    data = replace(data, p=states.p, rho=states.rho)
    at_one_T, in_all = spread.pressure_effects(data)
    matters = (at_one_T > 0.1 or in_all > 1) and spread.compression(states)
    families = [family] if family else _families(data) if matters else []
    forms = [form for one in families for form in _surfaces(data, one)]
    lacks_pressure = in_all > 1 and not forms
    if not family and (in_all <= 1 or lacks_pressure):
        forms += _curves(data)
    trials, causes = [], []
    for done, form in enumerate(forms):
        progress(done, 2 * len(forms))
        try:
            trials.append(tried(form, data, unweighted))
        except InputError as error:
            causes.append(error.cause)
    if not trials:
        needed = "pressures" if family else "temperatures"
        raise InputError(
            causes[0] if causes else f"too few points: a curve needs several {needed}."
        )
    fits: list[Fit] = []
    usable: list[Fit] = []
    for done, trial in enumerate(sorted(trials, key=lambda one: one.aicc), len(forms)):
        progress(done, 2 * len(forms))
        beaten = bool(usable) and trial.aicc > usable[0].aicc + _AS_GOOD
        if beaten and only_best:
            break
        fits.append(judged(trial, chosen=True))
        if not (beaten or lacks_pressure or _objection(fits[-1])):
            usable.append(fits[-1])
    best, *others = ranked(fits, usable or fits)
    if usable:
        return [best if unweighted else _allowing_for_a_bad_setting(best, trials), *others]
    reason = _LACKS_PRESSURE if lacks_pressure else _objection(best)
    notice = Notice(codes.NO_FORM_FITS, f"no form is recommended: {reason}")
    return [replace(best, objection=notice, notices=[notice, *best.notices]), *others]
