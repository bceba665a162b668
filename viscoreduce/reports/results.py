"""Reduced points: as a document, as JSON and as CSV."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.budget.stated_temperature import NOTICEABLY, at_stated_temperature
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import (
    Block,
    Document,
    Facts,
    Heading,
    Picture,
    Table,
    Text,
    listed,
    refusals,
    warnings,
)
from viscoreduce.documents.json_text import as_rows, row_batches
from viscoreduce.documents.numbers import figure, general
from viscoreduce.messages import count
from viscoreduce.reduction import provenance
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import writer
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import plus_minus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONG_SHEET = 100


def coverage_note(reduction: Reduction) -> str:
    """What "±" means."""
    k = reduction.points.fixed_k
    how = f"with k = {k:g}" if k else "for 95 %, with k from the effective degrees of freedom"
    return f"Each ± is an expanded uncertainty, {how}; u is the standard uncertainty."


def _pressures(p: Array) -> tuple[str, list[str]]:
    label, size = ("MPa", 1e6) if np.max(p) >= 1e6 else ("kPa", 1e3)
    return f"p [{label}]", [figure(value / size, 4) for value in p]


def _table(reduction: Reduction, unit: Unit, label: Callable[[str], str]) -> list[Block]:
    """A row for each point, and what its uncertainties mean."""
    p, stated = reduction.points, at_stated_temperature(reduction)
    heading, pressures = _pressures(p.p)
    eta, note = unit.from_si(p.eta), coverage_note(reduction)
    found = {
        "Point": list(map(label, p.labels)),
        "Rows": list(map(str, p.grouping.repeats)),
        "T [K]": list(map(plus_minus, p.T, p.U_T)),
        heading: pressures,
        f"η [{unit.label}]": list(map(plus_minus, eta, unit.from_si(p.U_eta))),
    }
    if np.any(stated.expanded > NOTICEABLY * p.U_eta):
        found["± at this T"] = list(map(figure, unit.from_si(stated.expanded)))
        note += (
            " The ± of η is at the true temperature. With the T stated here, quote the ± at this "
            f"T: it includes the effect of u(T), with dη/dT from {stated.origin}."
        )
    elif reduction.run.phase == "liquid" and np.isnan(stated.u).any():
        note += " The ± of η leaves out the effect of u(T), because dη/dT is not known."
    found |= {
        "u(η) [%]": list(map(figure, 100 * p.u_eta / p.eta)),
        "k": [f"{k:.2f}" for k in p.k],
        "Re": [figure(reynolds, 3) for reynolds in p.reynolds],
        "Warnings": list(map(", ".join, reduction.flags)),
    }
    rows = list(zip(*found.values(), strict=True))
    return [Table(list(found), "l" + "r" * (len(found) - 2) + "l", rows), Text(note)]


def _summary(reduction: Reduction, unit: Unit) -> list[Block]:
    p = reduction.points
    columns = {
        "T [K]": p.T,
        f"η [{unit.label}]": unit.from_si(p.eta),
        "u(η) [%]": 100 * p.u_eta / p.eta,
        "Re": p.reynolds,
    }
    stated = at_stated_temperature(reduction).u
    if np.any(stated > NOTICEABLY * p.u_eta):
        columns["u(η) at the stated T [%]"] = 100 * (stated / p.eta)[np.isfinite(stated)]
    rows = [
        [name, *(general(x, 5 if name[0] in "Tη" else 3) for x in np.quantile(values, (0, 0.5, 1)))]
        for name, values in columns.items()
    ]
    flagged = sum(map(bool, reduction.flags))
    text = f"{len(p):,} points, {flagged:,} with warnings. CSV, xlsx and JSON files list them all."
    return [Table(["", "Least", "Median", "Greatest"], "lrrr", rows), Text(text)]


def points_blocks(
    reduction: Reduction, unit: Unit, most: float = LONG_SHEET, label: Callable[[str], str] = str
) -> list[Block]:
    """The table, or a summary of more than `most` points."""
    if not len(reduction.points):
        return [Text("No row could be reduced.")]
    if len(reduction.points) > most:
        return _summary(reduction, unit)
    return _table(reduction, unit, label)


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


def _marked(name: str, reduction: Reduction) -> str:
    return f"{name} (simulated)" if reduction.simulated else name


def picture(reductions: list[Reduction], unit: Unit) -> Picture:
    """η against T, with error bars."""

    def draw(canvas: "Figure") -> None:
        axes = canvas.subplots()
        names = [_marked(f"{r.run.fluid}, {r.run.date}", r) for r in reductions]
        series = list(dict.fromkeys(names))
        for place, (name, reduction) in enumerate(zip(names, reductions, strict=True)):
            p = reduction.points
            bars: Any = {} if len(p) > 2000 else {"yerr": unit.from_si(p.U_eta), "xerr": p.U_T}
            label = name if names.index(name) == place else None
            style = plots.series_style(series.index(name), len(p))
            axes.errorbar(p.T, unit.from_si(p.eta), **bars, elinewidth=0.8, label=label, **style)
        axes.set(xlabel="T [K]", ylabel=f"η [{unit.label}]")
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
            blocks.append(Heading(_marked(reduction.sheet.name, reduction)))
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
        "u_eta_at_T_Pa_s": stated.u, "U_eta_at_T_Pa_s": stated.expanded,
    }  # fmt: skip
    return {
        "sheet": [reduction.sheet.name] * size,
        "point": p.labels,
        "fluid": [reduction.run.fluid] * size,
        **arrays,
        "flags": reduction.flags,
        "simulated": [reduction.simulated] * size,
    }


def points_json(reduction: Reduction) -> list[dict[str, Any]]:
    """An object for each point."""
    return as_rows(columns(reduction))


def point_batches(reductions: list[Reduction]) -> Iterator[list[dict[str, Any]]]:
    """The objects of all the points, in batches that `as_json` takes in place of a list."""
    tables = [columns(reduction) for reduction in reductions]
    return (batch for table in tables for batch in row_batches(table))


def as_json(reductions: list[Reduction], points: Iterable[Any]) -> dict[str, Any]:
    """Some points, with the refusals, warnings and provenance of their runs."""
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
    p = reduction.points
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
