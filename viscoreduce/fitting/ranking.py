"""Which forms suit some points, and which of them, if any, is safe to recommend.

Every form that suits the phase, and that the points can determine, is fitted. The simplest form
within 2 of the least AICc is recommended. A form is ruled out if it misses the points grossly, or
is very uncertain between them.
"""

from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import diagnosis, spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, fit, with_needs
from viscoreduce.fitting.forms import SURFACE_FAMILIES, Form, general_forms, surface
from viscoreduce.fitting.least_squares import DECISIVE
from viscoreduce.messages import InputError, Notice, Progress, no_progress

_AS_GOOD = 2.0  # a difference in AICc below this tells nothing (Burnham and Anderson, 2002)
_DEGREES = [(i, j) for i in range(6) for j in range(1, 6) if max(i, j) < 5 or min(i, j) > 3]
_WORST_MISFIT, _WORST_SCATTER = 0.02, 0.1  # of η
_UNCHECKED = 0.9  # the leverage above which the curve passes through a point, whatever its value
_PRIOR_ODDS, _CERTAIN = 0.3, 0.95  # that a point is bad; and what it takes to say so
_LACKS_PRESSURE = (
    "the viscosity depends on pressure, but the points are too few to fit that. Fit one isobar, "
    "measure at more states, or state the pressure of every point."
)


def _settings(data: Dataset) -> list[int]:
    names = filter(None, ("T", spread.compression(data.states)))
    return [len(spread.settings(data.states, name)) for name in names]


def _prediction_error(one: Fit) -> float:
    """The squared errors in predicting each point from the others (PRESS), to settle a tie.

    It cannot tell apart forms that pass through every setting. Then the first one listed wins.
    """
    free = np.maximum(1 - one.solution.leverage, 1e-9)
    squares = float(np.sum((one.deviations / free / one.data.eta) ** 2))
    return squares if np.isfinite(one.leave_one_out) else np.inf


def ranked(fits: list[Fit]) -> list[Fit]:
    """The simplest fit near the least AICc, and then the others in order of their AICc.

    Among those near the least, a fit with fewer warnings comes first.
    """
    least = min(one.aicc for one in fits)
    near = [one for one in fits if one.aicc <= least + _AS_GOOD]
    best = min(near, key=lambda one: (len(one.notices), len(one.local), _prediction_error(one)))
    return [best, *sorted((one for one in fits if one is not best), key=lambda one: one.aicc)]


def _allowing_for_a_bad_point(best: Fit, fits: list[Fit]) -> Fit:
    """The fit, with a wider band where one bad point could be what bends the curve.

    A flexible form follows a bad end point, and shows no outlier. So it and simpler forms are scored
    without each decisive point, and the band includes the shift of the curve there, averaged with
    Akaike's weights. As a point's leverage nears 1, the others cannot check it, and it loses the
    benefit of the doubt. A curve's end point is named if the scores leave no doubt.
    """
    solution, data = best.solution, best.data
    places = np.flatnonzero(solution.leverage > DECISIVE)
    if not places.size or np.isinf(best.aicc):
        return best
    no_more_flexible = [one for one in fits if len(one.local) <= len(best.local)]
    scores, predictions = np.stack([one.without_each(places) for one in no_more_flexible], axis=1)
    least = min(scores.min(), *(one.aicc for one in fits))
    weights = _PRIOR_ODDS * np.exp((least - scores) / 2)
    of_none = sum(np.exp((least - one.aicc) / 2) for one in fits)
    trust = ((1 - solution.leverage[places]) / (1 - _UNCHECKED)).clip(1e-3, 1) ** 3
    totals = of_none * trust + weights.sum(axis=0)
    shifts = np.nan_to_num(predictions - solution.fitted[places])
    sizes = np.sqrt(np.sum(weights * shifts**2, axis=0) / totals)
    errors = solution.gain[:, places] * sizes / solution.sigma[places]
    usual = np.linalg.norm(solution.design[places] @ best.local, axis=1) * solution.sigma[places]
    local = np.linalg.qr(np.hstack([best.local, errors]).T).R.T
    best = replace(best, local=local, unchecked=tuple(places[sizes > 2 * usual].tolist()))
    worst = int(weights.sum(axis=0).argmax())
    certain = weights[:, worst].sum() > _CERTAIN * (of_none + weights.sum())
    if not certain or best.outliers or best.form.needs:
        return best
    expected, outliers = solution.fitted.copy(), [int(places[worst])]
    expected[outliers] = predictions[weights[:, worst].argmax(), worst]
    notices = diagnosis.outlier_notices(
        "the curve through the other points", data, expected, outliers
    )
    return replace(best, outliers=outliers, notices=[*best.notices, *notices])


def _determined(terms: int, settings: int, may_interpolate: bool) -> bool:
    return terms < settings or terms == settings <= 2 + may_interpolate


def _curves(data: Dataset) -> list[Form]:
    temperatures, forms = _settings(data)[0], general_forms(data.T, data.substance[1]).values()
    return [form for form in forms if _determined(form.terms_in_T, temperatures, form.logarithmic)]


def _states_for(data: Dataset, family: str) -> States:
    return with_needs(surface(family, (0, 1), data.states), data.states, data)


def surface_for(data: Dataset, family: str, degrees: tuple[int, int]) -> Form:
    """A form in T and p or ρ, made ready for the points' ranges."""
    return surface(family, degrees, _states_for(data, family))


def _surfaces(data: Dataset, family: str) -> list[Form]:
    states = _states_for(data, family)
    settings = _settings(replace(data, p=states.p, rho=states.rho))
    most = max(3, spread.clusters(states, with_pressure=True).max())
    forms = (
        surface(family, degrees, states)
        for degrees in _DEGREES
        if (degrees[0] > 0) == (settings[0] > 1)
        and _determined(degrees[0] + 1, settings[0], True)
        and degrees[1] < settings[1]
    )
    return [form for form in forms if len(form.coefficients) <= most]


def _fitted(
    forms: list[Form], data: Dataset, unweighted: bool, progress: Progress
) -> tuple[list[Fit], str]:
    """The fits that succeed, and why the first of the others failed."""
    fits, causes = [], []
    for done, form in enumerate(forms):
        progress(done, len(forms))
        try:
            fits.append(fit(form, data, unweighted, chosen=True))
        except InputError as error:
            causes.append(error.cause)
    return fits, causes[0] if causes else ""


def _families(data: Dataset) -> list[str]:
    """Those whose variable the points have. A curve in ρ must also be readable at a pressure."""
    in_p, in_rho = SURFACE_FAMILIES[data.substance[1]]
    if spread.compression(data.states) == "rho":
        return [in_rho]
    properties, phase = data.properties, data.substance[1]
    solved = properties and np.isfinite(properties.density(data.T, data.p, phase)[0]).all()
    return [in_p, in_rho] if solved else [in_p]


def _between(data: Dataset) -> States:
    """The points' states, and those half way to the next warmer point's."""
    order = np.argsort(data.T)
    columns = (x[order] for x in (data.T, data.p, data.rho))
    return States(*(np.append(x, (x[1:] + x[:-1]) / 2) for x in columns))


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
    curve = best.at(_between(data))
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
) -> list[Fit]:
    """Every general form, or every one of a family, that suits the points, ranked.

    If no form is safe to recommend, the first has an `objection`.
    """
    states = data.states.completed(*data.substance)
    data = replace(data, p=states.p, rho=states.rho)
    at_one_T, in_all = spread.pressure_effects(data)
    matters = (at_one_T > 0.1 or in_all > 1) and spread.compression(states)
    families = [family] if family else _families(data) if matters else []
    forms = [form for one in families for form in _surfaces(data, one)]
    fits, cause = _fitted(forms, data, unweighted, progress)
    lacks_pressure = in_all > 1 and not fits
    if not family and (in_all <= 1 or lacks_pressure):
        curves, cause = _fitted(_curves(data), data, unweighted, progress)
        fits += curves
    if not fits:
        what = "pressures" if family else "temperatures"
        raise InputError(cause or f"too few points: a curve needs several {what}, not one.")
    usable = [] if lacks_pressure else [one for one in fits if not _objection(one)]
    best = ranked(usable or fits)[0]
    others = sorted((one for one in fits if one is not best), key=lambda one: one.aicc)
    if usable:
        return [best if unweighted else _allowing_for_a_bad_point(best, usable), *others]
    reason = _LACKS_PRESSURE if lacks_pressure else _objection(best)
    notice = Notice(codes.NO_FORM_FITS, f"no form is recommended: {reason}")
    return [replace(best, objection=notice, notices=[notice, *best.notices]), *others]
