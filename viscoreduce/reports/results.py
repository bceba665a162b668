"""Reduced points: as a document, as JSON and as CSV."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from textwrap import shorten
from typing import Any

import numpy as np

from viscoreduce.budget.stated_temperature import AtStatedT, at_stated_temperature
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import (
    Block,
    Document,
    Facts,
    Figure,
    Heading,
    Picture,
    Table,
    Text,
    listed,
    refusals,
    warnings,
)
from viscoreduce.documents.json_text import row_batches
from viscoreduce.documents.numbers import T_unit, figure, fixed, shown_T
from viscoreduce.messages import count, some
from viscoreduce.reduction import provenance
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import writer
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import plus_minus

LONG_SHEET = 100
_MOST_BARS = 2000


def coverage_note(reduction: Reduction, stated: AtStatedT) -> str:
    """What "±" and U mean."""
    k = reduction.points.fixed_k
    how = f"with k = {k:g}" if k else "for 95 %, with k from the effective degrees of freedom"
    note = f"U, the figure after ±, is the expanded uncertainty {how}."
    if stated.known.any():
        note += " U of η is for the stated T: it includes the uncertainty of T, with dη/dT from"
        note += f" {stated.origin}."
    if not stated.known.all():
        unknown = list(compress(reduction.points.labels, ~stated.known))
        where = f" at point {some(unknown)}" if stated.known.any() else ""
        note += f" U of η leaves out the uncertainty of T{where}, because dη/dT is not known."
    return note


def points_blocks(
    reduction: Reduction, unit: Unit, most: float = LONG_SHEET, label: Callable[[str], str] = str
) -> list[Block]:
    """A row for each point and what its uncertainties mean, or a summary of over `most` points."""
    if not len(reduction.points):
        return [Text("No row could be reduced.")]
    p, stated = reduction.points, at_stated_temperature(reduction)
    if len(p) > most:
        flagged = sum(map(bool, reduction.flags))
        text = f"Points with warnings: {flagged:,}. CSV, xlsx and JSON files list every point."
        return [*ranges(reduction, unit, stated), Text(text)]
    p_unit, p_size = ("MPa", 1e6) if np.max(p.p) >= 1e6 else ("kPa", 1e3)
    repeats = "Blocks" if reduction.sheet.has("log_sha256") else "Rows"
    eta, expanded = unit.from_si(p.eta), unit.from_si(stated.expanded)
    found = {
        "Point": list(map(label, p.labels)),
        repeats: list(map(str, p.grouping.repeats)),
        f"T [{T_unit()}]": list(map(plus_minus, shown_T(p.T), p.U_T)),
        f"p [{p_unit}]": [figure(value / p_size, 4) for value in p.p],
        f"η [{unit.label}]": list(map(plus_minus, eta, expanded)),
        "U [%]": list(map(figure, 100 * stated.expanded / p.eta)),
        "k": list(map(fixed, stated.k)),
        "Re": [figure(reynolds, 3) for reynolds in p.reynolds],
    }
    align = "l" + "r" * (len(found) - 1)
    if any(reduction.flags):
        found["Warnings"], align = list(map(", ".join, reduction.flags)), align + "l"
    rows = list(zip(*found.values(), strict=True))
    return [Table(list(found), align, rows), Text(coverage_note(reduction, stated))]


def ranges(reduction: Reduction, unit: Unit, stated: AtStatedT) -> list[Block]:
    """The least, median and greatest of many points' results."""
    p = reduction.points
    quantities = (
        (f"T [{T_unit()}]", shown_T(p.T), 5),
        (f"η [{unit.label}]", unit.from_si(p.eta), 5),
        ("U [%]", 100 * stated.expanded / p.eta, 3),
        ("Re", p.reynolds, 3),
    )
    rows = [
        [name, *(figure(x, digits) for x in np.quantile(values, (0, 0.5, 1)))]
        for name, values, digits in quantities
    ]
    headers = [f"{len(p):,} points", "Least", "Median", "Greatest"]
    return [Table(headers, "lrrr", rows), Text(coverage_note(reduction, stated))]


def facts(reductions: list[Reduction]) -> Facts:
    """What was measured, when, by whom and with what."""
    used = (u for r in reductions for u in r.apparatus.used.values())
    return Facts(
        {
            "Fluid": listed(f"{r.run.fluid} ({r.run.phase})" for r in reductions),
            "Sample": listed(r.sheet.text("sample", "") for r in reductions),
            "Date": listed(r.run.date for r in reductions),
            "Operator": listed(r.sheet.text("operator", "") for r in reductions),
            "Rig": listed(r.apparatus.rig.name or r.apparatus.file.stem for r in reductions),
            "Calibrations": listed(
                u.record.id if u.record else f"{u.calibration.sheet} (not issued)" for u in used
            ),
            "Corrections omitted": listed(name for r in reductions for name in sorted(r.run.omit)),
        }
    )


def messages(reductions: list[Reduction]) -> list[Block]:
    """The rows that were refused, and then the warnings."""
    found = refusals([row.error for reduction in reductions for row in reduction.refused])
    return found + warnings(notice for reduction in reductions for notice in reduction.notices)


def _series(reduction: Reduction) -> str:
    sample = shorten(reduction.sheet.text("sample", ""), 30, placeholder="…")
    name = listed([reduction.run.fluid, sample, reduction.run.date])
    return provenance.marked(name, reduction.simulated)


def picture(reductions: list[Reduction], unit: Unit) -> Picture:
    """η against T, with error bars."""

    def draw(canvas: Figure) -> None:
        axes = canvas.subplots()
        names = list(map(_series, reductions))
        series = list(dict.fromkeys(names))
        for place, (name, reduction) in enumerate(zip(names, reductions, strict=True)):
            p, stated = reduction.points, at_stated_temperature(reduction)
            bars: Any = {}
            if len(p) <= _MOST_BARS:  # u(T) has its own bar only where U of η leaves it out
                bars = {"yerr": unit.from_si(stated.expanded), "xerr": p.U_T * ~stated.known}
            label = name if names.index(name) == place else None
            style = plots.series_style(series.index(name), len(p))
            T, eta = shown_T(p.T), unit.from_si(p.eta)
            axes.errorbar(T, eta, **bars, elinewidth=0.8, label=label, **style)
        axes.set(xlabel=f"T [{T_unit()}]", ylabel=f"η [{unit.label}]")
        axes.margins(1.0 if sum(len(r.points) for r in reductions) == 1 else 0.05)
        if len({r.run.phase for r in reductions}) > 1:
            plots.log_scale(axes)
        if len(series) > 1:
            plots.legend(axes)

    return Picture(draw, "Viscosity against temperature. The bars are the expanded uncertainties.")


def document(reductions: list[Reduction], unit: Unit, most: float = LONG_SHEET) -> Document:
    """What `reduce` prints."""
    blocks: list[Block] = []
    for reduction in reductions:
        if len(reductions) > 1:
            blocks.append(Heading(provenance.marked(reduction.sheet.name, reduction.simulated)))
        blocks += [facts([reduction]), *points_blocks(reduction, unit, most)]
    title = reductions[0].sheet.name if len(reductions) == 1 else count(len(reductions), "run")
    return Document(title, blocks + messages(reductions), any(r.simulated for r in reductions))


def columns(reduction: Reduction) -> dict[str, Any]:
    """The results in SI, as lists and arrays, under their JSON keys."""
    p, size = reduction.points, len(reduction.points)
    stated = at_stated_temperature(reduction)
    arrays = {
        "T_K": p.T, "u_T_K": p.u_T, "U_T_K": p.U_T, "p_Pa": p.p, "rho_kg_m3": p.rho,
        "eta_Pa_s": p.eta, "u_eta_Pa_s": p.u_eta, "U_eta_Pa_s": p.U_eta, "k": p.k, "dof": p.dof,
        "correlation": p.correlation, "reynolds": p.reynolds,
        "kinetic_coefficient": p.kinetic_coefficient,
        "repeats": p.grouping.repeats,
        "u_eta_at_T_Pa_s": np.where(stated.known, stated.u, np.nan),
        "U_eta_at_T_Pa_s": np.where(stated.known, stated.expanded, np.nan),
    }  # fmt: skip
    return {
        "sheet": [reduction.sheet.name] * size,
        "point": p.labels,
        "fluid": [reduction.run.fluid] * size,
        **arrays,
        "flags": reduction.flags,
        "simulated": [reduction.simulated] * size,
    }


def as_json(reductions: list[Reduction], points: Iterable[Any] | None = None) -> dict[str, Any]:
    """Some points, or else all in batches, with their runs' refusals, warnings and provenance."""
    if points is None:
        tables = [columns(reduction) for reduction in reductions]
        points = (batch for table in tables for batch in row_batches(table))
    refused = [
        {"sheet": r.sheet.name, "point": one.point, "row": one.error.row}
        | {"column": one.error.column, "message": str(one.error)}
        for r in reductions
        for one in r.refused
    ]
    return {
        "simulated": any(reduction.simulated for reduction in reductions),
        "points": points,
        "refused": refused,
        "excluded": [
            {"sheet": r.sheet.name, "point": one.point, "row": one.row, "reason": one.reason}
            for r in reductions
            for one in r.sheet.excluded
        ],
        "warnings": provenance.notices_json(n for r in reductions for n in r.notices),
        "provenance": provenance.as_json(reductions),
    }


def _remarks(reduction: Reduction) -> list[str]:
    """Each point's remarks and excluded rows. The first also lists wholly excluded points."""
    sheet, found = reduction.sheet, {label: dict[str, None]() for label in reduction.points.labels}
    first = next(iter(found.values()), {})
    for label, remark in zip(sheet.labels, sheet.remarks, strict=True):
        if remark and label in found:
            found[label][remark] = None
    for one in sheet.excluded:
        text = f"row {one.row} (point {one.point}) is excluded: {one.reason}"
        found.get(one.point, first)[text] = None
    return list(map("; ".join, found.values()))


def sheet_columns(reduction: Reduction, unit: Unit) -> dict[str, list[Any]]:
    """The results under headings that `fit` and `compare` can read."""
    p, stated = reduction.points, at_stated_temperature(reduction)
    at_T = zip(unit.from_si(stated.expanded).tolist(), stated.known, strict=True)
    numbers = {
        "T [K]": p.T,
        "u_T [K]": p.u_T,
        f"eta [{unit.label}]": unit.from_si(p.eta),
        f"u_eta [{unit.label}]": unit.from_si(p.u_eta),
        f"U_eta [{unit.label}]": unit.from_si(p.U_eta),
        "k": p.k,
        "correlation": p.correlation,
        "p [Pa]": p.p,
        "rho [kg/m3]": p.rho,
        "reynolds": p.reynolds,
    }
    return {
        "point": p.labels,
        **{heading: values.tolist() for heading, values in numbers.items()},
        "flags": [" ".join(codes) for codes in reduction.flags],
        "fluid": [reduction.run.fluid] * len(p),
        "phase": [reduction.run.phase] * len(p),
        "data": ["simulated" if reduction.simulated else "measured"] * len(p),
        "sheet": [reduction.sheet.name] * len(p),
        "remark": _remarks(reduction),
        f"U_eta_at_T [{unit.label}]": [U if known else None for U, known in at_T],
    }


def as_csv(reductions: list[Reduction], unit: Unit) -> bytes:
    """One table. Its last columns keep each shared error's effect, for `fit`."""
    tables = []
    for reduction in reductions:
        found: dict[str, Any] = sheet_columns(reduction, unit)
        for name, (on_eta, on_T) in reduction.points.shared_errors().items():
            if on_eta.any():
                found[f"eta_shared_{name} [{unit.label}]"] = map(float, unit.from_si(on_eta))
            if on_T.any():
                found[f"T_shared_{name} [K]"] = map(float, on_T)
        tables.append(found)
    headings = list(dict.fromkeys(heading for found in tables for heading in found))

    def rows() -> Iterator[Any]:
        yield headings
        for found in tables:
            none = [0] * len(found["point"])
            yield from zip(*(found.get(heading, none) for heading in headings), strict=True)

    return writer.to_csv(rows())
