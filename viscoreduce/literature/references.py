"""Forms to fit and references to compare with, by the names that the commands take."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting.compare import Expected, Reference
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import SURFACE_FAMILIES, Form, general_forms, series
from viscoreduce.fitting.ranking import fit_suitable, ranked, states_for
from viscoreduce.fitting.selection import CHOOSE_FLUID
from viscoreduce.literature import (
    al_saloum,
    catalogue,
    di_nicola,
    enskog,
    khan,
    latini,
    measured,
    srichand,
)
from viscoreduce.literature.correlation import Correlation
from viscoreduce.literature.measured import EARLIER
from viscoreduce.messages import InputError, Notice, Progress, no_progress, quoted, suggestion
from viscoreduce.reduction.pair.reference import model_error
from viscoreduce.reduction.points import shared_name

_FAMILIES = (*SURFACE_FAMILIES["gas"], *SURFACE_FAMILIES["liquid"])
_SURFACE_NAME = re.compile(r"((?:sqrt|andrade)-(?:p|rho))([0-5])([1-5])")  # family and degrees
_SAME_ISOTHERM = 2.0  # K
_PAPERS_FORMS: dict[str, Callable[[Dataset], Form]] = {
    "latini": latini.form,
    "latini-pressure": di_nicola.form,
    "khan": khan.form,
    "isotherm": lambda _: srichand.ISOTHERM,
    "excess": lambda _: srichand.EXCESS,
    "enskog": enskog.form,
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
        return measured.measured(load([Path(name)]), data)
    fluid, phase = data.substance
    if name and name not in REFERENCE_NAMES and not name.lower().endswith(".json"):
        advice = suggestion(name, REFERENCE_NAMES)
        raise InputError(f"there is no reference {quoted(name)}. {advice}")
    if not fluid:
        raise InputError("the points do not name their fluid.", hint=CHOOSE_FLUID)
    if name == EARLIER or (name is None and len(al_saloum.earlier(fluid, phase))):
        return measured.earlier(data)
    return _from_correlation(catalogue.preferred(fluid, phase, name), data)
