"""The first page of a report: whose sample it was, the results, the verdict and the signatures."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby
from textwrap import shorten

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.checks import presenting as checks
from viscoreduce.codes import Severity
from viscoreduce.documents.blocks import (
    Block,
    Callout,
    Facts,
    Heading,
    Signatures,
    Table,
    Text,
    listed,
    refusals,
    warnings,
)
from viscoreduce.documents.numbers import T_unit, figure, fixed, per_cent, shown_T
from viscoreduce.messages import InputError, by_severity, count
from viscoreduce.reduction.presenting import flow_plot
from viscoreduce.reduction.provenance import marked
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results, status
from viscoreduce.reports.content import Analysis, ReportContent
from viscoreduce.sheets.units import Unit

_LINES = 20
"""The rows of results that there is room for."""
_LINES_OF_A_HEADING = 5
_EFFECTIVE_PRESSURE = (
    "p is a calculated pressure for the two tubes together, (l₁p₁ − l₂p₂) / (l₁ − l₂). It is a "
    "little higher than the pressure at the inlet, which is not a mistake."
)
_STATEMENT = (
    "The results relate only to the sample as it was received. This report may be reproduced only "
    "in full."
)


def _facts(reductions: list[Reduction]) -> Facts:
    def typed(key: str) -> str:
        stated = listed(r.sheet.text(key, "") for r in reductions)
        silent = listed(r.sheet.name for r in reductions if not r.sheet.text(key, ""))
        if stated and silent:
            return f"{stated} ({status.NOT_STATED} for {silent})"
        return stated or status.NOT_STATED

    fluids = []
    for run, purity in ((r.run, r.sheet.text("purity", "")) for r in reductions):
        fluids.append(f"{run.fluid} ({run.phase}{purity and f', purity {purity}'})")
    is_received = any(r.sheet.has("received") for r in reductions)
    days = sorted({r.run.date for r in reductions})
    rigs = listed(r.apparatus.rig.name or r.apparatus.file.stem for r in reductions)
    logs = listed(r.sheet.text("log", "") for r in reductions if r.sheet.has("log_sha256"))
    if any(notice.code is codes.EDITED_LOG for r in reductions for notice in r.notices):
        logs += ", with values edited by hand"
    return Facts(
        {
            "Customer": typed("customer"),
            "Sample": typed("sample"),
            "Fluid": listed(fluids),
            "Received": typed("received") if is_received else "",
            "Measured on": listed(days) if len(days) < 5 else f"{days[0]} to {days[-1]}",
            "Operator": typed("operator"),
            "Method": f"two capillaries in series. Rig: {rigs}",
            "Readings": f"block means from the log {logs}" if logs else "",
            "Corrections omitted": listed(name for r in reductions for name in sorted(r.run.omit)),
        }
    )


def _compared(analysis: Analysis) -> Iterator[str]:
    fluid, comparison = analysis.data.substance[0], analysis.comparison
    if comparison and comparison.rule:
        outcome = "is within" if comparison.passed else "is NOT within"
        tolerance = f"±{100 * comparison.rule.tolerance:g} % of {comparison.reference.name}"
        yield f"{fluid} {outcome} the tolerance of {tolerance}"
    if found := analysis.inside:
        outcome = "agrees" if found.passed else "DISAGREES"
        own = f"The reference alone is uncertain by {per_cent(found.of_reference, 1)} %"
        yield f"{fluid} {outcome}: {found}. {own}"
    if found := analysis.outside:
        yield f"{fluid} outside the reference's range, so not judged: {found}"


def _findings(content: ReportContent) -> Facts:
    """The comparisons of the results, and the checks of the apparatus."""
    compared = (words for one in content.analyses if one.is_conclusive for words in _compared(one))
    excluded = listed(name for analysis in content.analyses for name in analysis.data.excluded)
    all_checks = len(content.own_checks) == len(content.reductions)
    return Facts(
        {
            "This check": ". ".join(map(checks.summary, content.own_checks)),
            "Comparison": ". ".join(compared),
            "Not fitted or compared": excluded and f"excluded by the laboratory: {excluded}",
            "Last check": ". ".join(map(checks.summary, content.other_checks.last))
            or ("" if all_checks else "none before these runs"),
            "Next check": ". ".join(map(checks.summary, content.other_checks.failed_next)),
        }
    )


def verdict(content: ReportContent) -> Callout:
    """The box above the results, which is green only if no warning is about them."""
    reductions = content.reductions
    reduced = f"{count(content.size, 'point')} reduced"
    faults = [f"{count(len(content.refused), 'row')} refused."] if content.refused else []
    faults += [
        f"The comparison with {analysis.comparison.reference.name} failed."
        for analysis in content.analyses
        if analysis.comparison and analysis.failed
    ]
    for which, some in ("check", content.own_checks), ("last check", content.other_checks.last):
        faults += [f"The {which} of the apparatus failed." for c in some if not c.result.passed]
    excluded = sum(len(r.sheet.excluded) for r in reductions)
    groups = by_severity(content.warnings)
    about_result = {notice.code for notice in groups.get(Severity.RESULT, ())}
    if not faults and not about_result:
        gaps = " Some records are missing: see below." if Severity.RECORD in groups else ""
        return Callout("good", f"{reduced}, with no warning about the result.{gaps}")
    flagged = sum(not about_result.isdisjoint(codes) for r in reductions for codes in r.flags)
    sentences = [f"{reduced}, {flagged} with warnings." if flagged else f"{reduced}."]
    if excluded:
        sentences.append(f"{count(excluded, 'row')} excluded.")
    sentences += [*dict.fromkeys(faults), "Read the warnings below."]
    return Callout("bad" if faults else "warning", " ".join(sentences))


def holds_every_point(content: ReportContent) -> bool:
    """Whether the first page has room for the whole table."""
    return content.size + _LINES_OF_A_HEADING * (len(content.reductions) - 1) <= _LINES


def _title(reduction: Reduction) -> str:
    sample = shorten(reduction.sheet.text("sample", ""), 80, placeholder="…")
    parts = reduction.run.fluid, sample, str(reduction.run.date)
    return marked(f"{reduction.sheet.name}: {', '.join(filter(None, parts))}", reduction.simulated)


def tables(reductions: list[Reduction], unit: Unit, most: float = np.inf) -> list[Block]:
    """Each run's points. Runs in a row that need the same note have it once, beneath the last."""
    found: list[Block] = []
    parts = [(r, results.points_blocks(r, unit, most)) for r in reductions]
    for notes, runs in groupby(parts, lambda part: part[1][1:]):
        for reduction, (table, *_) in runs:
            found += [Heading(_title(reduction), 2), table] if len(parts) > 1 else [table]
        found += notes
    return found


def _ranges(reductions: list[Reduction], unit: Unit) -> list[Block]:
    def ends(values: Array, shown: Callable[[float, int], str], digits: int) -> str:
        return " to ".join(dict.fromkeys(shown(x, digits) for x in (values.min(), values.max())))

    rows = [
        [
            _title(r),
            str(len(p)),
            ends(np.asarray(shown_T(p.T)), fixed, 2),
            ends(p.p / 1e3, figure, 4),
            ends(unit.from_si(p.eta), figure, 4),
            ends(100 * at_stated_temperature(r).expanded / p.eta, figure, 2),
        ]
        for r in reductions
        if len(p := r.points)
    ]
    headers = ["Run", "Points", f"T [{T_unit()}]", "p [kPa]", f"η [{unit.label}]", "U(η) [%]"]
    note = (
        "These are ranges; annex A has the points. U is the expanded uncertainty. It includes the "
        "uncertainty of T where dη/dT is known."
    )
    return [Table(headers, "lrrrrr", rows), Text(note)]


def _pressure_note(reductions: list[Reduction]) -> list[Block]:
    """An explanation, if any stated pressure is higher than the highest one in the apparatus."""
    for reduction in reductions:
        points, inlet = reduction.points, np.asarray(reduction.evaluation.flow.inlet)
        if len(points) and np.any(points.p > points.grouping.mean(inlet)):
            return [Text(_EFFECTIVE_PRESSURE)]
    return []


def blocks(content: ReportContent, unit: Unit) -> list[Block]:
    """The page. The warnings and the plot may run on to the next, but the verdict covers them."""
    reductions = content.reductions
    operators = listed(r.sheet.text("operator", "") for r in reductions)
    against_T: list[Block] = [results.picture(content.with_points, unit)]
    return [
        _facts(reductions),
        Heading("Results"),
        verdict(content),
        _findings(content),
        *(tables(reductions, unit) if holds_every_point(content) else _ranges(reductions, unit)),
        *_pressure_note(reductions),
        *refusals([InputError(e.cause, e.file, e.row, e.column) for e in content.refused]),
        *warnings(replace(notice, hint=None) for notice in [*content.warnings, *content.missing]),
        *(flow_plot(reductions, unit) if content.at_one_temperature else against_T),
        Signatures({"Measured by": operators}, _STATEMENT),
    ]
