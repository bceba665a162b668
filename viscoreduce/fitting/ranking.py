"""Which forms suit some points, and which of them, if any, is safe to recommend."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, fit, with_needs
from viscoreduce.fitting.forms import SURFACE_FAMILIES, VOGEL, Form, general_forms, surface
from viscoreduce.messages import InputError, Notice

_AS_GOOD = 2.0  # a difference in AICc below this tells nothing (Burnham and Anderson, 2002)
_PREDICTS_WELL = {False: 3.0, True: 1.5}  # × the least error at a state that is left out
_AS_WELL = 1.2
_DEGREES = [(i, j) for i in range(6) for j in range(1, 6) if max(i, j) < 5 or min(i, j) > 3]
_POOR, _WORST_MISFIT, _WORST_SCATTER = 0.005, 0.02, 0.1  # of η


def _unchecked(form: Form, data: Dataset) -> bool:
    """Whether a curved form has a term for every setting, so that none is left to check it."""
    terms = [form.terms_in_T, *([form.degrees[1] + 1] if form.degrees else [])]
    return any(2 < one >= settings for one, settings in zip(terms, _settings(data), strict=False))


def _settings(data: Dataset) -> list[int]:
    names = filter(None, ("T", spread.compression(data.states)))
    return [len(spread.settings(data.states, name)) for name in names]


def _tie_breaker(one: Fit) -> float:
    """The squared errors in predicting each point from the rest (PRESS).

    Forms that pass through every setting fit alike. Of those, Vogel's has a liquid's shape.
    """
    if one.form is VOGEL and np.isinf(one.leave_one_out):
        return 0.0
    free = np.maximum(1 - one.solution.leverage, 1e-9)
    return float(np.sum((one.deviations / free / one.data.eta) ** 2))


def _best(fits: list[Fit]) -> Fit:
    """Of those that predict well, the simplest near the least AICc. They come in that order."""
    with_pressure = bool(fits[0].form.needs)
    # Leaving out the end of a curve is a far extrapolation, which flatters a stiff form.
    judges = fits if with_pressure else [one for one in fits if not one.misfit] or fits[:1]
    limit = _PREDICTS_WELL[with_pressure] * min(one.leave_one_out for one in judges) + 1e-6
    first, *others = safe = [one for one in fits if one.leave_one_out <= limit]
    near = [one for one in safe if one.aicc <= first.aicc + _AS_GOOD]
    if with_pressure:  # an isotherm's points err together, for which AICc would buy terms
        alike = [one for one in others if one.leave_one_out <= _AS_WELL * first.leave_one_out]
        near += [one for one in alike if one.excess_scatter <= first.excess_scatter]
    return min(near, key=lambda one: (len(one.local), _tie_breaker(one)))


def ranked(fits: list[Fit]) -> list[Fit]:
    """By AICc, but led by the best. A form that cannot be checked is a last resort."""
    ordered = sorted(fits, key=lambda one: (one.aicc, one.leave_one_out))
    best = _best([one for one in ordered if not _unchecked(one.form, one.data)] or ordered)
    if best.misfit > _POOR:
        best = _best(ordered)
    return [best, *(one for one in ordered if one is not best)]


def _determined(terms: int, settings: int, may_interpolate: bool) -> bool:
    return terms < settings or terms == settings <= 2 + may_interpolate


def _curves(data: Dataset) -> Iterator[Form]:
    temperatures = _settings(data)[0]
    for form in general_forms(data.T, data.substance[1]).values():
        if _determined(form.terms_in_T, temperatures, form.logarithmic):
            yield form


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
        and all(_determined(d + 1, n, True) for d, n in zip(degrees, settings, strict=True))
    )
    return [form for form in forms if len(form.coefficients) <= most]


def _fitted(forms: Iterable[Form], data: Dataset, unweighted: bool) -> tuple[list[Fit], str]:
    """The fits that succeed, and why the first of the others failed."""
    fits, causes = [], []
    for form in forms:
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


def _objection(best: Fit, lacks_pressure: bool) -> str:
    """Why even the best fit cannot be recommended, and what to try; empty if it can."""
    data, name = best.data, best.form.name
    if lacks_pressure:
        return (
            "the viscosity depends on pressure, but the points are too few to fit that. Fit one "
            "isobar, measure at more states, or state the pressure of every point."
        )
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


def fit_suitable(data: Dataset, unweighted: bool = False, family: str | None = None) -> list[Fit]:
    """Every general form, or every one of a family, that suits the points, ranked.

    If no form is safe to recommend, the first has an `objection`.
    """
    states = data.states.completed(*data.substance)
    data = replace(data, p=states.p, rho=states.rho)
    at_one_T, in_all = spread.pressure_effects(data)
    matters = (at_one_T > 0.1 or in_all > 1) and spread.compression(states)
    families = [family] if family else _families(data) if matters else []
    forms = [form for one in families for form in _surfaces(data, one)]
    fits, cause = _fitted(forms, data, unweighted)
    lacks_pressure = in_all > 1 and not fits
    if not family and (in_all <= 1 or lacks_pressure):
        curves, cause = _fitted(_curves(data), data, unweighted)
        fits += curves
    if not fits:
        what = "pressures" if family else "temperatures"
        raise InputError(cause or f"too few points: a curve needs several {what}, not one.")
    best, *others = ranked(fits)
    if objection := _objection(best, lacks_pressure):
        # Few isobars are many densities, so a form in ρ can be loose where one in p is not.
        in_p = [one for one in others if one.form.needs == ("p",)]
        if in_p and not _objection(second := ranked(in_p)[0], lacks_pressure):
            return [second, best, *(one for one in others if one is not second)]
        notice = Notice(codes.NO_FORM_FITS, f"no form is recommended: {objection}")
        best = replace(best, objection=notice, notices=[notice, *best.notices])
    return [best, *others]
