"""Forms to fit and references to compare with, by the names that the commands take."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import sources, surfaces
from viscoreduce.fitting.compare import Expected, Reference
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import Form, general_forms
from viscoreduce.fitting.ranking import fit_suitable, ranked, surface_for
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
from viscoreduce.messages import InputError, Notice, quoted, suggestion

_FAMILIES = (*surfaces.FAMILIES["gas"], *surfaces.FAMILIES["liquid"])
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
    if match := surfaces.NAME.fullmatch(name):
        return surface_for(data, match[1], (int(match[2]), int(match[3])))
    if name in _FAMILIES:
        return fit_suitable(data, family=name)[0].form
    if name not in FORM_NAMES:
        raise InputError(
            f"there is no form {quoted(name)}. {suggestion(name, [*FORM_NAMES, 'network'])}"
        )
    return _PAPERS_FORMS[name](data) if name in _PAPERS_FORMS else general_forms(data.T)[name]


def isotherms(data: Dataset) -> list[Dataset]:
    """The points in groups of one temperature."""
    order = np.argsort(data.T, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(data.T[order]) > _SAME_ISOTHERM) + 1)
    if any(np.ptp(data.T[group]) > _SAME_ISOTHERM for group in groups):
        raise InputError("the points do not lie on isotherms. Try the form excess.")
    return [data.take(group) for group in groups]


def fit_named(data: Dataset, names: list[str], unweighted: bool = False) -> list[Fit]:
    """The forms named, or those that suit the phase, ranked; or a fit for each isotherm."""
    if not names or (len(names) == 1 and names[0] in _FAMILIES):
        return fit_suitable(data, unweighted, *names)
    if "isotherm" not in names:
        return ranked(
            [fit(form_named(name, data), data, unweighted) for name in dict.fromkeys(names)]
        )
    if len(names) > 1:
        raise InputError("isotherm is fitted to each temperature apart, so it cannot be ranked.")
    fits = []
    for part in isotherms(data):
        try:
            fits.append(fit(srichand.ISOTHERM, part, unweighted))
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
    return Reference(correlation.model, description, at, notices, uncertainty=uncertainty)


def reference_named(
    name: str | None, data: Dataset, load: Callable[[list[Path]], Dataset] = sources.load
) -> Reference:
    """`earlier`, a model, or a file. By default the earlier measurements, else the best model."""
    fluid, phase = data.substance
    if name and name not in REFERENCE_NAMES and not name.lower().endswith(".json"):
        if not Path(name).suffix:
            raise InputError(
                f"there is no reference {quoted(name)}. {suggestion(name, REFERENCE_NAMES)}"
            )
        return measured.measured(load([Path(name)]), data)
    if not fluid:
        raise InputError("the points name no fluid. Choose one (`--fluid`).")
    if name == EARLIER or (name is None and len(al_saloum.earlier(fluid, phase))):
        return measured.earlier(data)
    return _from_correlation(catalogue.preferred(fluid, phase, name), data)
