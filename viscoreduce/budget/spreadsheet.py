"""Budgets as a live workbook, laid out as in EA-4/02: all but the inputs are formulas."""

import io
from math import inf
from string import ascii_uppercase
from typing import Any

from viscoreduce.budget import presenting
from viscoreduce.budget.budget import Budget, critical_sizes
from viscoreduce.budget.charts import BARS, SHARE_AXIS
from viscoreduce.budget.entries import Entry, stated_in_u
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import SIMULATED
from viscoreduce.documents.xlsx import HEADING, Cells, new_workbook
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.gum import COVERAGE

_FIRST = 20  # the row of the first input, as the spreadsheet counts
_EDITABLE: Any = {"bg_color": "#fff8dc", "border": 1, "border_color": "#d0d0d0"}
# Each column's heading, in which {} is the unit of viscosity, and its width.
_COLUMNS = {
    "Input": 42, "Instrument": 17, "Value": 11, "Unit of the value": 10, "Stated as": 9,
    "Stated limit or uncertainty": 14, "Unit": 10, "Distribution": 14, "Divisor": 10,
    "Standard uncertainty u": 15, "Sensitivity c [{} per unit]": 16, "Contribution [{}]": 15,
    "Share [%]": 9, "Type": 8, "Degrees of freedom ν": 13, "Share² / ν": 12,
    "": 3, "Data of the chart": 42, "Share in the chart [%]": 12,
}  # fmt: skip
_RIGHT = "CFIJKLMOPS"  # the columns of numbers


def _divisor(entry: Entry) -> str:
    """As a formula that shows where it comes from: the distribution or k, and any repeats."""
    base = stated_in_u(entry.source)
    formula = f"=SQRT({base**2:.0f})" if entry.kind == "limit" else f"={base:.15g}"
    repeats = (entry.divisor / base) ** 2
    return formula if abs(repeats - 1) < 1e-12 else f"{formula}*SQRT({repeats:.14g})"


def _input_row(cells: Cells, row: int, entry: Entry, unit: Unit) -> None:
    source, u = entry.source, entry.stated / entry.divisor
    value_unit = "" if entry.value is None else entry.value_unit
    plain = entry.label, entry.instrument, entry.value, value_unit, entry.kind, entry.unit
    more = source.distribution, source.evaluation
    for column, value in zip("ABCDEGHN", (*plain, *more), strict=True):
        cells.put(f"{column}{row}", value)
    cells.put(f"F{row}", entry.stated, digits=3, **_EDITABLE)
    cells.put(f"I{row}", entry.divisor, _divisor(entry), num_format="0.000")
    cells.put(f"J{row}", u, f"=F{row}/I{row}", digits=3)
    cells.put(f"K{row}", unit.from_si(entry.sensitivity), digits=4)
    cells.put(f"L{row}", unit.from_si(abs(entry.contribution)), f"=ABS(K{row})*J{row}", digits=3)
    share = f"=IF($B$6>0,100*(L{row}/$B$6)^2,0)"
    cells.put(f"M{row}", 100 * entry.share, share, num_format="0.0")
    cells.put(f"O{row}", "∞" if entry.dof == inf else entry.dof, digits=3, align="right")
    weight = f"=IF(ISNUMBER(O{row}),(M{row}/100)^2/O{row},0)"
    cells.put(f"P{row}", entry.share**2 / entry.dof, weight, num_format="0.0E+00;;0")


def _totals(cells: Cells, budget: Budget, unit: Unit, last: int) -> None:
    """Rows 4 to 10. `last` is the row of the last input."""
    points, weights, tail = budget.reduction.points, f"SUM(P{_FIRST}:P{last})", f"{1 - COVERAGE:g}"
    dof = "∞" if budget.dof > 1e12 else budget.dof
    # TINV drops the fraction of ν. The beta distribution gives Student's t for any ν.
    student = f"IF(B7>10000,TINV({tail},MIN(B7,1E9)),SQRT(B7*(1/BETAINV({tail},B7/2,0.5)-1)))"
    k = f"=IF(ISNUMBER(B7),{student},NORMSINV(1-{tail}/2))"
    k_name, k = ("Coverage factor k", "") if points.fixed_k else ("Coverage factor k, for 95 %", k)
    eta, u, expanded = (unit.from_si(x) for x in (budget.eta, budget.u, budget.expanded))
    T = float(points.T[budget.index])
    rows: list[tuple[str, float | str, str, int]] = [
        ("Temperature T [K]", T, "", 5),
        (f"Viscosity η [{unit.label}]", eta, "", 5),
        (f"Combined uncertainty u [{unit.label}]", u, f"=SQRT(SUMSQ(L{_FIRST}:L{last}))", 3),
        ("Effective degrees of freedom", dof, f'=IF({weights}>1E-12,1/{weights},"∞")', 3),
        (k_name, budget.k, k, 3),
        (f"Expanded uncertainty U [{unit.label}]", expanded, "=B8*B6", 3),
        ("Expanded uncertainty U [% of η]", 100 * expanded / eta, "=100*B9/B5", 3),
    ]
    for row, (name, value, formula, digits) in enumerate(rows, 4):
        cells.put(f"A{row}", name, bold=row in (5, 9))
        cells.put(f"B{row}", value, formula, digits, bold=row in (5, 9), align="right")


def _chart(book: Any, cells: Cells, budget: Budget, last: int) -> None:
    """The largest inputs and the sum of the rest. Its data are beside the table, and are live."""
    entries, name = budget.entries, cells.page.name
    for row, entry in enumerate(entries[:BARS], _FIRST):
        cells.put(f"R{row}", entry.label, f"=A{row}")
        cells.put(f"S{row}", 100 * entry.share, f"=M{row}", num_format="0.0")
    end = _FIRST + min(len(entries) - 1, BARS)
    if rest := [100 * entry.share for entry in entries[BARS:]]:
        cells.put(f"R{end}", "all other inputs")
        cells.put(f"S{end}", sum(rest), f"=SUM(M{end}:M{last})", num_format="0.0")
    series = {
        "categories": f"='{name}'!$R${_FIRST}:$R${end}",
        "values": f"='{name}'!$S${_FIRST}:$S${end}",
        "fill": {"color": plots.COLOURS[0]},
        "data_labels": {"value": True, "num_format": "0.0", "font": {"size": 8}},
        "gap": 40,
    }
    chart = book.add_chart({"type": "bar"})
    chart.add_series(series)
    chart.set_title({"name": SHARE_AXIS, "name_font": {"size": 10}})
    chart.set_y_axis({"reverse": True, "interval_unit": 1, "num_font": {"size": 8}})
    chart.set_x_axis({"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"none": True})
    chart.set_size({"width": 800, "height": 300})
    cells.page.insert_chart("E3", chart)


def _worksheet(book: Any, name: str, budget: Budget, unit: Unit, scope: str) -> None:
    cells, reduction = Cells(book, name), budget.reduction
    page, last = cells.page, _FIRST + max(len(budget.entries), 1) - 1
    for column, (heading, width) in zip(ascii_uppercase, _COLUMNS.items(), strict=False):
        page.set_column(f"{column}:{column}", width)
        style = HEADING | {"text_wrap": True, "align": "right" if column in _RIGHT else "left"}
        cells.put(f"{column}{_FIRST - 1}", heading.format(unit.label), **style)
    scaled = " (what if: some uncertainties are scaled)" if budget.scales else ""
    cells.put("A1", f"Uncertainty budget of {presenting.title(budget)}{scaled}", bold=True)
    cells.put("A2", SIMULATED if reduction.simulated else "", bold=True, font_color=plots.PURPLE)
    cells.put("A3", f"{reduction.run.fluid} ({reduction.run.phase}), {reduction.run.date}")
    _totals(cells, budget, unit, last)
    cells.put("A12", "Edit the yellow cells to ask: what if?", italic=True)
    cells.put("A13", "Type numbers without a unit: 0.05 for 0.05 %.", italic=True)
    page.set_row(_FIRST - 2, 48)
    for row, entry in enumerate(budget.entries, _FIRST):
        _input_row(cells, row, entry, unit)
    notes = [presenting.temperature_note(budget, unit)]
    if both := ", ".join(entry.label for entry in budget.entries if entry.is_net):
        notes.append(f"{presenting.NET} This applies to: {both}.")
    assumed = [one.name for one, _ in critical_sizes(reduction, [budget.index], budget.expanded)]
    notes.append(f"Assumed exact: {'; '.join(assumed + reduction.exact) or 'nothing'}.")
    notes.append("The contribution is |c|·u. The sensitivities are the model's, at this point.")
    notes += [f"Warning: {n}" for n, points in reduction.warnings if budget.index in points]
    for row, note in enumerate(notes, last + 1):
        cells.paragraph(row, note, 0, 15, 200)
    _chart(book, cells, budget, last)
    rule = {"validate": "decimal", "criteria": ">=", "value": 0}
    page.data_validation(f"F{_FIRST}:F{last}", rule | {"error_message": "Enter 0 or more."})
    page.print_area(f"A1:P{last + len(notes) + 1}")
    page.hide_gridlines(2)
    book.define_name(f"{scope}stated_uncertainties", f"='{name}'!$F${_FIRST}:$F${last}")
    book.define_name(f"{scope}u_combined", f"='{name}'!$B$6")
    book.define_name(f"{scope}U_expanded", f"='{name}'!$B$9")


def workbook(budgets: list[Budget], unit: Unit) -> bytes:
    """A worksheet for each budget. With several, each has the defined names for itself."""
    stream = io.BytesIO()
    with new_workbook(stream) as book:
        for number, budget in enumerate(budgets, 1):
            name = f"Budget_{number}" if len(budgets) > 1 else "Budget"
            _worksheet(book, name, budget, unit, f"{name}!" if len(budgets) > 1 else "")
    return stream.getvalue()
