"""Fitted curves and trained networks: as blocks and as JSON."""

from typing import Any

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.documents.blocks import Block, Document, Facts, Heading, Table, Text, warnings
from viscoreduce.documents.json_text import as_rows
from viscoreduce.documents.numbers import NONE, figure, general, per_cent
from viscoreduce.fitting import spread
from viscoreduce.fitting.dataset import Dataset, pressure_range
from viscoreduce.fitting.fit import Fit, Smoothed
from viscoreduce.fitting.forms import title
from viscoreduce.fitting.network import Training
from viscoreduce.fitting.presenting import fit_plots
from viscoreduce.messages import Notice, count, some
from viscoreduce.reduction import provenance
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import plus_minus

_MOST_RANKED = 14
_WIDEST_COVARIANCE = 5  # a wider one is left to the JSON


def data_facts(data: Dataset) -> dict[str, str]:
    """Which points these are."""
    return {
        "Fluid": f"{data.substance[0] or 'not named'} ({data.phase_in_words})",
        "Points": f"{len(data)}, from {data.T.min():.2f} to {data.T.max():.2f} K",
        "Pressures": pressure_range(data.p),
        "Sources": some([name for name in dict.fromkeys(data.source) if name], 12),
        "Excluded": "; ".join(data.excluded),
    }


def data_json(data: Dataset) -> dict[str, Any]:
    """The same for JSON."""
    fluid, phase = data.substance
    return {
        "fluid": fluid,
        "phase": phase,
        "simulated": bool(data.simulated.any()),
        "files": list(dict.fromkeys(data.file)),
        "excluded": data.excluded,
    }


def in_unit(fit: Fit, unit: Unit) -> tuple[Array, Array]:
    """The coefficients and their covariance, for η in `unit`."""
    factors = np.array([unit.size ** -(one.power or 0) for one in fit.form.coefficients])
    logarithms = np.array([one.power is None for one in fit.form.coefficients])
    values = fit.coefficients * factors - logarithms * np.log(unit.size)
    return values, fit.covariance * np.outer(factors, factors)


def _coefficients(fit: Fit, unit: Unit) -> list[Block]:
    (values, covariance), digits = in_unit(fit, unit), fit.digits
    columns = zip(fit.form.coefficients, values, np.diag(covariance) ** 0.5, strict=True)
    rows = [
        [c.symbol, f"{value:.{digits - 1}e}", f"{u:.1e}", c.unit.format(unit.label)]
        for c, value, u in columns
    ]
    found: list[Block] = [Table(["", "Value", "u", "Unit"], "lrrl", rows)]
    if len(symbols := [row[0] for row in rows]) <= _WIDEST_COVARIANCE:
        rows = [[s, *(f"{x:.4e}" for x in row)] for s, row in zip(symbols, covariance, strict=True)]
        found.append(Table(["Covariance", *symbols], "l" + "r" * len(symbols), rows))
    return found


def deviation_figures(fit: Fit) -> dict[str, float]:
    """The sizes of the deviations, by their keys. The thesis's "standard error" is the RMS."""
    deviations = fit.deviations
    return {
        "standard_error_Pa_s": float(np.sqrt(deviations @ deviations / fit.solution.dof)),
        "rms_Pa_s": float(np.sqrt(np.mean(deviations**2))),
        "mean_deviation_Pa_s": float(np.mean(abs(deviations))),
        "greatest_deviation_Pa_s": float(max(deviations, key=abs)),
    }


def rms(fit: Fit, unit: Unit, digits: int) -> str:
    """The root mean square deviation, for a table."""
    return figure(unit.from_si(deviation_figures(fit)["rms_Pa_s"]), digits)


def _statistics(fit: Fit, unit: Unit) -> Facts:
    sizes = (f"{figure(unit.from_si(x), 4)} {unit.label}" for x in deviation_figures(fit).values())
    standard_error, root_mean_square, mean, greatest = sizes
    worst = int(np.argmax(abs(fit.deviations)))
    where = f"({per_cent(fit.relative_deviations[worst], 2, True)} %), at {fit.data.T[worst]:.2f} K"
    birge = "" if fit.birge is None else f"{fit.birge:.2f}"
    if birge and fit.weighted and fit.unexplained:
        birge += f"; {per_cent(fit.unexplained)} % of η is added for scatter that is not explained"
    weights = f"equal; the band comes from the {'relative ' if fit.relative else ''}scatter"
    if fit.weighted:
        weights = "from each point's own uncertainty"
    if fit.data.shared:
        weights += f"; the band includes {count(len(fit.data.shared), 'shared error')}"
    data, band = fit.data, "allows for the equation not being exact" if fit.form_errors else ""
    if band and fit.form.degrees and spread.levels(data.states, "p").max() == 1:
        band += ". It is wide between the pressures, as only two were measured"
    along = data.at_several_pressures and not fit.form.needs
    where_valid = ", at the pressure that was measured at each temperature" if along else ""
    largest = sorted(fit.unchecked, key=lambda one: -one[1])
    faults = [f"{figure(100 * x)} % in point {data.label[i]} ({data.T[i]:g} K)" for i, x in largest]
    unchecked = f"the other points would not reveal a fault of about {some(faults, 4)}"
    facts = {
        "Weights": weights,
        "Range": f"{data.T.min():.2f} to {data.T.max():.2f} K{where_valid}",
        "Standard error": f"{standard_error}, with {count(fit.solution.dof, 'degree')} of freedom",
        "RMS deviation": root_mean_square,
        "Mean deviation": mean,
        "Greatest deviation": f"{greatest} {where}",
        "Birge ratio": birge,
        "Lack of fit": f"{per_cent(fit.misfit)} % (RMS)" if fit.misfit else "",
        "Confidence band": band,
        "Unchecked points": unchecked if faults else "",
    }
    return Facts(facts)


def _smoothed(fit: Fit, values: Smoothed, unit: Unit) -> Table:
    columns = {"T [K]": [general(t) for t in values.states.T]}
    if "p" in fit.form.needs or ("rho" in fit.form.needs and np.isfinite(values.states.p).all()):
        columns["p [MPa]"] = [general(p / 1e6, 4) for p in values.states.p]
    if "rho" in fit.form.needs:
        columns["ρ [kg/m³]"] = [general(rho, 5) for rho in values.states.rho]
    eta, expanded = unit.from_si(values.eta), unit.from_si(values.expanded)
    columns[f"η ± U, 95 % [{unit.label}]"] = list(map(plus_minus, eta, expanded))
    columns["u [%]"] = [figure(x) for x in 100 * values.u / values.eta]
    columns[""] = ["" if inside else "extrapolated" for inside in values.in_range]
    align = "r" * (len(columns) - 1) + "l"
    return Table(list(columns), align, list(zip(*columns.values(), strict=True)))


def _ranking(fits: list[Fit], unit: Unit) -> list[Block]:
    least = min(fit.aicc for fit in fits)
    rows = [
        [
            f.form.name,
            str(len(f.coefficients)),
            f"{f.aicc - least:.1f}" if np.isfinite(f.aicc) else NONE,
            per_cent(f.leave_one_out, 3) if np.isfinite(f.leave_one_out) else NONE,
            per_cent(f.misfit) if f.misfit else "",
            rms(f, unit, 3),
            "recommended" if f is fits[0] and f.recommended else "",
        ]
        for f in sorted(fits[:_MOST_RANKED], key=lambda fit: fit.aicc)
    ]
    headers = ["Form", "Terms", "ΔAICc", "Prediction [%]", "Lack of fit [%]", "RMS", ""]
    hidden = len(fits) - len(rows)
    more = f" {count(hidden, 'worse form')} not shown." if hidden else ""
    note = (
        "ΔAICc is a score: lower is better. Of the forms below 2, the one with the fewest "
        "warnings, then terms, is recommended. Prediction is the error at a state that is left "
        f"out of the fit. RMS is the root mean square deviation, in {unit.label}.{more}"
    )
    return [Table(headers, "lrrrrrl", rows), Text(note)]


def detailed(fits: list[Fit]) -> list[Fit]:
    """The fits to show in full: the recommended one, if there is one, or every isotherm."""
    if fits[0].form.isothermal:
        return fits
    return fits[:1] if fits[0].recommended else []


def notices(fits: list[Fit], smoothed: list[Smoothed]) -> list[Notice]:
    """The warnings on the fits that are shown in full, or why there is none."""
    best, found = fits[0], []
    if best.objection:
        found = [best.objection, *(n for n in best.notices if n.code is codes.OUTLIER)]
    for fit, values in zip(detailed(fits), smoothed, strict=False):
        found += [*fit.notices, *fit.range_notices(values)]
    return found


def blocks(fits: list[Fit], smoothed: list[Smoothed], unit: Unit) -> list[Block]:
    """The ranking, and the recommended fit in full. `smoothed` has a table for each fit."""
    found = _ranking(fits, unit) if len(fits) > len(detailed(fits)) else []
    for fit, values in zip(detailed(fits), smoothed, strict=False):
        at = f", at {fit.data.T.mean():.2f} K" if fit.form.isothermal else ""
        found += [
            Heading(f"{title(fit.form.name)} ({fit.form.name}){at}", 2),
            Text(fit.form.equation),
            *_coefficients(fit, unit),
            _statistics(fit, unit),
            _smoothed(fit, values, unit),
        ]
    return [*found, fit_plots.fit_picture(fits, unit), *warnings(notices(fits, smoothed))]


def document(data: Dataset, fits: list[Fit], smoothed: list[Smoothed], unit: Unit) -> Document:
    """What `fit` prints."""
    content = [Facts(data_facts(data)), *blocks(fits, smoothed, unit), *warnings(data.notices)]
    return Document("Fit", content, bool(data.simulated.any()))


def smoothed_columns(values: Smoothed) -> dict[str, Any]:
    """A curve's values, in SI, by their keys."""
    return {
        "T_K": values.states.T,
        "p_Pa": values.states.p,
        "eta_Pa_s": values.eta,
        "u_eta_Pa_s": values.u,
        "U_eta_Pa_s": values.expanded,
        "in_range": values.in_range,
    }


def fit_json(fit: Fit, values: Smoothed | None = None) -> dict[str, Any]:
    """One fit, in SI."""
    return {
        "model": fit.form.name,
        "equation": fit.form.equation,
        "symbols": [coefficient.symbol for coefficient in fit.form.coefficients],
        "coefficients": fit.coefficients,
        "covariance": fit.covariance,
        "points": len(fit.data),
        "range_K": [fit.data.T.min(), fit.data.T.max()],
        "weighted": fit.weighted,
        **deviation_figures(fit),
        "aicc": fit.aicc,
        "leave_one_out": fit.leave_one_out,
        "misfit": fit.misfit,
        "birge_ratio": fit.birge,
        "unexplained": fit.unexplained,
        "outliers": [fit.data.name_of(index) for index in fit.outliers],
        "unchecked": {fit.data.name_of(index): size for index, size in fit.unchecked},
        "at": as_rows(smoothed_columns(values)) if values else [],
    }


def as_json(data: Dataset, fits: list[Fit], smoothed: list[Smoothed]) -> dict[str, Any]:
    """Every fit, the best first."""
    return data_json(data) | {
        "recommended": fits[0].form.name if fits[0].recommended else None,
        "fits": list(map(fit_json, fits, smoothed)),
        "warnings": provenance.notices_json([*data.notices, *notices(fits, smoothed)]),
    }


def network_document(training: Training) -> Document:
    """A network's errors beside a polynomial's."""
    weights, rival = training.weights, training.polynomial_errors
    rows = [
        [part, str(size), per_cent(training.errors[part], 3), per_cent(rival[part], 3)]
        for part, size in training.sizes.items()
    ]
    inputs = "T and p" if len(weights.ranges) == 2 else "T"
    facts = data_facts(training.data) | {
        "Network": f"{count(len(weights.output), 'neuron')}, on {inputs}; seed {weights.seed}",
        "Polynomial": f"ln η, of degree {training.degree} in {inputs}",
    }
    content: list[Block] = [
        Facts(facts),
        Table(["Part", "Points", "Network AARD [%]", "Polynomial AARD [%]"], "lrrr", rows),
        Text("AARD is the mean absolute deviation. Only the test points are an independent check."),
    ]
    return Document("Network", content + warnings(training.data.notices), weights.simulated)


def network_json(training: Training) -> dict[str, Any]:
    """The same for programs."""
    return data_json(training.data) | {
        "fits": [],
        "network": {
            "sizes": training.sizes,
            "aard": training.errors,
            "polynomial_degree": training.degree,
            "polynomial_aard": training.polynomial_errors,
            "weights": training.weights.model_dump(),
        },
        "warnings": provenance.notices_json(training.data.notices),
    }
