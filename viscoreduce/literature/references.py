"""Forms to fit and references to compare with, by the names that the commands take."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.fitting import selection, spread
from viscoreduce.fitting.compare import Expected, Reference
from viscoreduce.fitting.dataset import Dataset, States, pressure_range
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import SURFACE_FAMILIES, THESIS_FORM, Form, general_forms, series
from viscoreduce.fitting.ranking import fit_suitable, ranked, states_for
from viscoreduce.literature import al_saloum, catalogue, di_nicola, khan, latini, srichand
from viscoreduce.literature.al_saloum import EARLIER
from viscoreduce.literature.correlation import Correlation, usual_pressures
from viscoreduce.messages import (
    InputError,
    Notice,
    Progress,
    blaming,
    count,
    no_progress,
    quoted,
    suggestion,
)
from viscoreduce.reduction.pair.reference import model_error
from viscoreduce.reduction.points import shared_name

_FAMILIES = (*SURFACE_FAMILIES["gas"], *SURFACE_FAMILIES["liquid"])
_SURFACE_NAME = re.compile(r"((?:sqrt|andrade)-(?:p|rho))([0-5])([1-5])")  # family and degrees
_SAME_ISOTHERM = 2.0  # K
_OF_PRESSURE_EFFECT = 0.2  # the standard uncertainty of a model's effect of pressure; estimated
_ABOUT_THE_CURVE = codes.PRESSURE_IGNORED, codes.NO_FORM_FITS, codes.FEW_STATES, codes.NEAR_CRITICAL
_PAPERS_FORMS: dict[str, Callable[[Dataset], Form]] = {
    "latini": latini.form,
    "latini-pressure": di_nicola.form,
    "khan": khan.form,
    "isotherm": lambda _: srichand.ISOTHERM,
    "excess": lambda _: srichand.EXCESS,
    "enskog": di_nicola.enskog_form,
}
FORM_NAMES = (*general_forms(np.array([1.0, 2.0])), *_FAMILIES, *_PAPERS_FORMS)
REFERENCE_NAMES = (EARLIER, *catalogue.MODELS)


def form_named(name: str, data: Dataset) -> Form:
    """A form, made ready for the points' fluid and range."""
    if match := _SURFACE_NAME.fullmatch(name):
        return series(match[1], (int(match[2]), int(match[3])), states_for(data, match[1]))
    if name in _FAMILIES:
        return fit_suitable(data, family=name, only_best=True)[0].form
    if name not in FORM_NAMES:
        advice = suggestion(name, [*FORM_NAMES, "network"])
        raise InputError(f"there is no form {quoted(name)}. {advice}")
    return _PAPERS_FORMS[name](data) if name in _PAPERS_FORMS else general_forms(data.T)[name]


def isotherms(data: Dataset) -> list[Dataset]:
    """The points in groups of one temperature."""
    order = np.argsort(data.T, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(data.T[order]) > _SAME_ISOTHERM) + 1)
    if any(np.ptp(data.T[group]) > _SAME_ISOTHERM for group in groups):
        raise InputError("the points do not lie on isotherms. Try the form excess.")
    return [data.take(group) for group in groups]


def fit_named(
    data: Dataset, names: list[str], unweighted: bool = False, progress: Progress = no_progress
) -> list[Fit]:
    """The forms named, or those that suit the phase, ranked; or a fit for each isotherm."""
    if not names or (len(names) == 1 and names[0] in _FAMILIES):
        return fit_suitable(data, unweighted, names[0] if names else None, progress)
    forms = [form_named(name, data) for name in dict.fromkeys(names)]
    if not any(form.isothermal for form in forms):
        fits = [fit(form, data, unweighted) for form in forms]
        return ranked(fits, fits)
    if len(forms) > 1:
        raise InputError("isotherm is fitted to each temperature separately, so choose it alone.")
    fits = []
    for part in isotherms(data):
        try:
            fits.append(fit(forms[0], part, unweighted))
        except InputError as error:
            raise InputError(f"at {part.T.mean():.1f} K, {error.cause}") from None
    return fits


def _own_pressures(curve: Fit, temperatures: Array) -> Array:
    """The pressures at which a curve in T alone holds; NaN if they are not known."""
    data = curve.data
    known = np.isfinite(data.p)
    if not known.any():
        return usual_pressures(*data.substance, States.at(temperatures))
    states = data.take(known).states
    clusters = spread.levels(states, "T")
    pressures = np.bincount(clusters, states.p) / np.bincount(clusters)
    logarithms: Array = np.interp(temperatures, spread.settings(states, "T"), np.log(pressures + 1))
    return np.exp(logarithms) - 1


def _pressure_effect(curve: Fit, states: States) -> tuple[Array, Array]:
    """How far each state is from the curve's pressure, in rough per cent of η, and the ratio of η
    that this makes by CoolProp: 1 where the pressures are alike, NaN where it has no value.
    """
    ratio = np.ones(len(states.T))
    if curve.form.needs:
        return 0 * ratio, ratio
    fluid, phase = curve.data.substance
    own = _own_pressures(curve, states.T)
    apart = np.nan_to_num(abs(states.p - own)) / spread.ONE_PER_CENT["p"][phase]
    ratio[rows := apart > 0.1] = np.nan
    for model in catalogue.MODELS[catalogue.COOLPROP](fluid) if rows.any() else []:
        if model.phase == phase:
            here, there = (States.at(states.T[rows], p[rows]) for p in (states.p, own))
            ratio[rows] = model.viscosity(here) / model.viscosity(there)
    return apart, ratio


def _pressure_notices(curve: Fit, data: Dataset) -> list[Notice]:
    states = data.states.completed(*data.substance)
    apart, ratio = _pressure_effect(curve, states)
    own, notices = _own_pressures(curve, states.T), []
    for rows in (apart > 1) & np.isnan(ratio), (apart > 1) & np.isfinite(ratio):
        if rows.any():
            outcome = (
                "No model can correct for this, so the deviations include its effect."
                if np.isnan(ratio[rows]).any()
                else "The reference is corrected to the pressures of the points with CoolProp. "
                f"The correction is up to {max(ratio[rows] - 1, key=abs):+.1%}."
            )
            message = (
                f"the pressures differ: {pressure_range(states.p[rows])} here, and "
                f"{pressure_range(own[rows])} in the reference. {outcome}"
            )
            notices += data.notices_for(rows, codes.PRESSURES_DIFFER, message)
    usual = np.nan_to_num(usual_pressures(*data.substance, States.at(states.T)))
    raised = own - usual > spread.ONE_PER_CENT["p"][data.substance[1]]
    if (rows := np.isnan(states.p) & raised).any() and not curve.form.needs:
        message = f"no pressure is stated, so the reference's is used: {pressure_range(own[rows])}."
        notices += data.notices_for(rows, codes.PRESSURE_ASSUMED, message)
    return notices


def _through(name: str, curve: Fit, description: str, data: Dataset) -> Reference:
    def at(states: States) -> Expected:
        if curve.form.needs:
            usual = usual_pressures(*data.substance, states)
            states = replace(states, p=np.where(np.isnan(states.rho), usual, states.p))
        values, (apart, ratio) = curve.at(states), _pressure_effect(curve, states)
        lacking, ratio = np.isnan(ratio), np.nan_to_num(ratio, nan=1.0)
        doubt = np.where(lacking, 0.01 * apart.clip(max=1), _OF_PRESSURE_EFFECT * (ratio - 1))
        return Expected(
            values.eta * ratio,
            np.hypot(values.u * ratio, doubt * values.eta),
            values.in_range & ~(lacking & (apart > 1)),
            dict(zip(curve.data.shared, values.shared.T * ratio, strict=True)),
        )

    words = f"{count(len(curve.data), 'point')}, through their {curve.form.name} curve"
    unplaced = data if curve.form.needs else curve.data
    if np.any(np.isnan(unplaced.p) & np.isnan(unplaced.rho)):
        words += ". Points without a pressure are taken to be at one atmosphere, or saturated"
    own = [
        replace(notice, message=f"in the reference, {notice.message}")
        for notice in curve.notices
        if notice.code in _ABOUT_THE_CURVE or (notice.code is codes.OUTLIER and name != EARLIER)
    ]
    return Reference(
        name,
        words if description == name else f"{description}: {words}",
        at,
        [*curve.data.notices, *own, *_pressure_notices(curve, data)],
        curve.data,
        "that of its curve, with any lack of fit. Errors that it shares with the points cancel",
    )


def measured(other: Dataset, data: Dataset) -> Reference:
    """Those of the `other` points that are of the fluid and the phase of `data`."""
    fluid, phase = data.substance
    file = other.file[0] if len(other) else "the reference"
    with blaming(file):
        points = selection.select(other, fluid or None, phase)
        if spread.clusters(points.states, spread.pressure_effects(points)[0] > 0.1).any():
            curve = fit_suitable(points, only_best=True)[0]
        else:  # repeats of one state
            level = replace(series("poly", (0, 0), points.states), name="level")
            curve = fit(level, points, chosen=True)
    return _through(name := PureWindowsPath(file).name, curve, name, data)


def _from_correlation(correlation: Correlation, data: Dataset) -> Reference:
    def at(states: States) -> Expected:
        eta = correlation.viscosity(states)
        return Expected(eta, eta * correlation.relative_u(states), correlation.in_range(states))

    notices = [Notice(codes.CAVEAT, correlation.caveat)] if correlation.caveat else []
    description = f"{correlation.source} ({correlation.accuracy})"
    if np.any(np.isnan(data.p) & np.isnan(data.rho)):
        usual = "one atmosphere" if correlation.phase == "gas" else "saturation"
        description += f". Points without a pressure are taken to be at {usual}"
    uncertainty = correlation.uncertainty(data.states.completed(*data.substance))
    # Tubes that were calibrated with this fluid share the error of CoolProp's model.
    same = shared_name(model_error(correlation.fluid)) if correlation.model == "coolprop" else ""
    return Reference(correlation.model, description, at, notices, None, uncertainty, same)


def reference_named(
    name: str | None, data: Dataset, load: Callable[[list[Path]], Dataset] | None = None
) -> Reference:
    """`earlier`, a model, or a file to `load`. By default `earlier`, or else the best model."""
    if load and name and Path(name).suffix.lower() not in ("", ".json"):
        return measured(load([Path(name)]), data)
    fluid, phase = data.substance
    if name and name not in REFERENCE_NAMES and not name.lower().endswith(".json"):
        advice = suggestion(name, REFERENCE_NAMES)
        raise InputError(f"there is no reference {quoted(name)}. {advice}")
    if not fluid:
        raise InputError("the points do not name their fluid.", hint=selection.CHOOSE_FLUID)
    if name in (None, EARLIER) and len(points := al_saloum.earlier(fluid, phase)):
        words = "the measurements at one atmosphere in Al-Saloum (1968), appendix X1"
        return _through(EARLIER, fit(THESIS_FORM[phase], points), words, data)
    if name == EARLIER:
        raise InputError(f"there are no earlier measurements of {fluid} as a {phase}.")
    return _from_correlation(catalogue.preferred(fluid, phase, name), data)
