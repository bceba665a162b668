"""Other measurements as a reference: their curve, brought to the pressures of the points."""

from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.fitting import selection, spread
from viscoreduce.fitting.compare import Expected, Reference
from viscoreduce.fitting.dataset import Dataset, States, pressure_range
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import THESIS_FORM, series
from viscoreduce.fitting.ranking import fit_suitable
from viscoreduce.literature import al_saloum, coolprop_model
from viscoreduce.literature.correlation import usual_pressures
from viscoreduce.messages import InputError, Notice, count

EARLIER = "earlier"
_OF_PRESSURE_EFFECT = 0.2  # the standard uncertainty of a model's effect of pressure; estimated
_ABOUT_THE_CURVE = codes.PRESSURE_IGNORED, codes.NO_FORM_FITS, codes.FEW_STATES, codes.NEAR_CRITICAL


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
    for model in coolprop_model.correlations(fluid) if rows.any() else []:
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


def earlier(data: Dataset) -> Reference:
    """The measurements that the thesis collected."""
    fluid, phase = data.substance
    points = al_saloum.earlier(fluid, phase)
    if not len(points):
        raise InputError(f"there are no earlier measurements of {fluid} as a {phase}.")
    words = "the measurements at one atmosphere in Al-Saloum (1968), appendix X1"
    return _through(EARLIER, fit(THESIS_FORM[phase], points), words, data)


def measured(other: Dataset, data: Dataset) -> Reference:
    """Those of the `other` points that are of the fluid and the phase of `data`."""
    fluid, phase = data.substance
    file = other.file[0] if len(other) else "the reference"
    try:
        points = selection.select(other, fluid or None, phase)
        if spread.clusters(points.states, spread.pressure_effects(points)[0] > 0.1).any():
            curve = fit_suitable(points, only_best=True)[0]
        else:  # repeats of one state
            level = replace(series("poly", (0, 0), points.states), name="level")
            curve = fit(level, points, chosen=True)
    except InputError as error:
        raise error.at(file) from None
    return _through(name := PureWindowsPath(file).name, curve, name, data)
