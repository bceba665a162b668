"""A comparison with a reference: as blocks and as JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from viscoreduce.documents.blocks import Block, Callout, Document, Facts, Table, Text, warnings
from viscoreduce.documents.json_text import as_rows
from viscoreduce.documents.numbers import NONE, figure, fixed, general, per_cent
from viscoreduce.fitting.compare import Comparison, DecisionRule, aard
from viscoreduce.fitting.presenting import fit_plots, fits
from viscoreduce.reduction import provenance
from viscoreduce.sheets.units import Unit

_MOST_ROWS = 100


def _points(comparison: Comparison, unit: Unit) -> Table:
    data = comparison.data
    columns = {"Point": list(data.label), "T [K]": [f"{t:.2f}" for t in data.T]}
    if data.at_several_pressures:
        columns["p [MPa]"] = [general(p / 1e6, 4) if p >= 0 else "" for p in data.p]
    marks = np.where(comparison.in_range, "", "*")
    expected = zip(marks, unit.from_si(comparison.expected), strict=True)
    columns |= {
        f"η [{unit.label}]": [figure(x, 4) for x in unit.from_si(data.eta)],
        "Ref.": [mark + figure(x, 4) for mark, x in expected],
        "Dev. [%]": [per_cent(x, 2, True) for x in comparison.deviations],
        "En": [fixed(x, signed=True) for x in comparison.normalised],
    }
    if comparison.rule and comparison.rule.multiple:
        columns["Limit"] = [per_cent(x) if x >= 0 else NONE for x in comparison.limits]
    if np.isfinite(comparison.conformity).any():
        columns["P"] = [fixed(x) for x in comparison.conformity]
    columns[""] = ["fails" if fails else "" for fails in comparison.failing]
    rows: list[Sequence[str]] = []
    for file in (files := dict.fromkeys(data.file)):
        rows += [[file]] if len(files) > 1 else []
        for i in np.flatnonzero(data.file == file):
            rows.append([cells[i] for cells in columns.values()])
    return Table(list(columns), "l" + "r" * (len(columns) - 2) + "l", rows)


def _verdict(comparison: Comparison, rule: DecisionRule) -> list[Block]:
    within = f"± {rule.tolerance * 100:g} % of the reference"
    if rule.fixed or rule.multiple:
        within += ", minus the guard band"
    words = f"The decision rule is {rule}"
    if np.isfinite(comparison.conformity).any():
        lowest = np.nanmin(comparison.conformity)
        words += f" The lowest probability P that a point conforms (JCGM 106, 7.4) is {lowest:.2f}."
    if (comparison.limits <= 0).any():
        words += " Where no limit is shown, the guard band takes up all of the tolerance."
    share = f"{comparison.failing.sum()} of {len(comparison.data)}"
    return [
        Text(words),
        Callout("good", f"PASS: every point that is compared is within {within}.")
        if comparison.passed
        else Callout("bad", f"FAIL: {share} points are beyond {within}."),
    ]


def _three_fits(comparison: Comparison, unit: Unit) -> list[Block]:
    rows = [
        [
            name,
            str(len(fit.data)),
            f"{fit.data.T.min():.1f} to {fit.data.T.max():.1f}",
            *(general(c) for c in fits.in_unit(fit, unit)[0]),
            fits.rms(fit, unit, 4),
        ]
        for name, fit in comparison.fits.items()
    ]
    equation = next(iter(comparison.fits.values())).form.equation
    return [
        Text(f"Unweighted fits of {equation}, with η in {unit.label} and T in K:"),
        Table(["Points of", "Number", "T [K]", "A0", "A1", "RMS"], "lrrrrr", rows),
    ]


def summary(comparison: Comparison) -> dict[str, Any]:
    """The figures for all points, by their keys. Deviations are fractions."""
    data, reference, deviations = comparison.data, comparison.reference, comparison.deviations
    return {
        "simulated": any(one.simulated.any() for one in (data, reference.data) if one),
        "reference": reference.name,
        "description": reference.description,
        "reference_uncertainty": reference.uncertainty,
        "bias": float(deviations.mean()),
        "standard_deviation": float(deviations.std(ddof=1)) if len(data) > 1 else None,
        "aard": aard(data.eta, comparison.expected),
        "greatest": float(max(deviations, key=abs)),
        "tolerance": comparison.rule.tolerance if comparison.rule else None,
        "passed": comparison.passed,
        "decision_rule": str(comparison.rule) if comparison.rule else None,
    }


def blocks(comparison: Comparison, unit: Unit) -> list[Block]:
    """The figures, the points, the plot and the verdict."""
    known, figures = comparison.normalised[np.isfinite(comparison.normalised)], summary(comparison)
    scatter = figures["standard_deviation"]
    spread = "" if scatter is None else f", with a standard deviation of {per_cent(scatter)} %"
    facts = {
        "Reference": f"{comparison.reference.name}: {comparison.reference.description}",
        "Uncertainty of the reference": comparison.reference.uncertainty,
        "Bias": f"{per_cent(figures['bias'], 2, True)} %{spread}",
        "Mean absolute deviation": f"{per_cent(figures['aard'])} % (AARD)",
        "Greatest deviation": f"{per_cent(figures['greatest'], 2, True)} %",
        "Normalised errors En": f"{np.sum(abs(known) > 1)} of {len(known)} beyond ±1"
        if known.size
        else "none: the points state no uncertainty",
    }
    found: list[Block] = [Facts(facts)]
    if len(comparison.data) <= _MOST_ROWS:
        found.append(_points(comparison, unit))
        if not comparison.in_range.all():
            found.append(Text("* Outside the range of the reference."))
    if comparison.fits:
        found += _three_fits(comparison, unit)
    found.append(fit_plots.comparison_picture(comparison, unit))
    if comparison.rule:
        found += _verdict(comparison, comparison.rule)
    return found + warnings(comparison.notices)


def document(comparison: Comparison, unit: Unit) -> Document:
    """What `compare` prints."""
    data = comparison.data
    content = [Facts(fits.data_facts(data)), *blocks(comparison, unit), *warnings(data.notices)]
    return Document("Comparison", content, summary(comparison)["simulated"])


def columns(comparison: Comparison) -> dict[str, Any]:
    """The points, in SI and as fractions, by their keys."""
    data = comparison.data
    found = {
        "file": data.file,
        "point": data.label,
        "T_K": data.T,
        "p_Pa": data.p,
        "eta_Pa_s": data.eta,
        "reference_Pa_s": comparison.expected,
        "u_reference_Pa_s": comparison.u_expected,
        "deviation": comparison.deviations,
        "U_deviation": comparison.expanded / comparison.expected,
        "normalised_error": comparison.normalised,
        "in_range": comparison.in_range,
    }
    if comparison.rule:
        found["acceptance_limit"], found["passed"] = comparison.limits, ~comparison.failing
        found["probability_of_conformity"] = comparison.conformity
    return found


def as_json(comparison: Comparison) -> dict[str, Any]:
    """What `compare --json` prints."""
    return fits.data_json(comparison.data) | {
        **summary(comparison),
        "points": as_rows(columns(comparison)),
        "fits": [{"of": name} | fits.fit_json(fit) for name, fit in comparison.fits.items()],
        "warnings": provenance.notices_json([*comparison.data.notices, *comparison.notices]),
    }
