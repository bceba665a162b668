"""Planned runs: as a document, as charts like the thesis's figures 1 to 7, and as JSON."""

from typing import Any

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Facts, Figure, Heading, Picture, Table, Text
from viscoreduce.documents.numbers import figure, general
from viscoreduce.messages import some
from viscoreduce.planning.plan import Plan
from viscoreduce.sheets.units import Unit

CUBIC_CM_PER_S = Unit("cm³/s", 1e-6)


def _columns(plan: Plan, flow_unit: Unit = CUBIC_CM_PER_S) -> dict[tuple[str, str], Array]:
    """The values to show, by their name and their unit."""
    u = None if plan.u_eta_Pa_s is None else plan.u_eta_Pa_s / plan.eta_Pa_s
    columns = {
        ("Mass flow", "mg/s"): (plan.mass_flow_kg_s, 1e6),
        ("Flow", flow_unit.label): (plan.flow_m3_s, 1 / flow_unit.size),
        ("Δp long", "Pa"): (plan.dp_long_Pa, 1),
        ("Δp short", "Pa"): (plan.dp_short_Pa, 1),
        ("Re", ""): (plan.reynolds, 1),
        ("Entrance", "cm"): (plan.development_length_m, 100),
        ("Time", "s"): (plan.sweep_s, 1),
        ("u(η)", "%"): (u, 100),
    }
    return {name: si * factor for name, (si, factor) in columns.items() if si is not None}


def _table(plan: Plan, unit: Unit, flow_unit: Unit) -> list[Block]:
    """One bore, with a row for each temperature, and the limits that it exceeds."""
    columns = _columns(plan, flow_unit)
    names, labels = zip(("T", "K"), ("η", unit.label), *columns, strict=True)
    rows = [list(labels)]
    for i, T in enumerate(plan.T_K):
        mark = "" if plan.feasible[i] else "*"
        figures = (figure(values[i], 3) for values in columns.values())
        rows.append([mark + general(T, 5), figure(unit.from_si(plan.eta_Pa_s[i]), 4), *figures])
    exceeded = [
        Text(f"* Beyond a limit ({name}) at {some([general(T) for T in plan.T_K[where]], 11)} K.")
        for name, where in plan.beyond.items()
        if where.any()
    ]
    return [Table(list(names), "r" * len(names), rows), *exceeded]


def _picture(plans: list[Plan], title: str) -> Picture:
    """Flow, pressure drop, Re, entrance length and, with a rig, time and uncertainty."""
    names = [key for key in _columns(plans[0]) if key[0] not in ("Flow", "Δp short")]

    def draw(canvas: Figure) -> None:
        down = (len(names) + 1) // 2
        canvas.set_size_inches(7.2, 0.7 + 2.1 * down)
        panels = canvas.subplots(down, 2, squeeze=False).ravel()
        for axes, name in zip(panels, names, strict=False):
            for number, plan in enumerate(plans):
                values, style = _columns(plan)[name], plots.series_style(number)
                style |= {"linestyle": "-", "markersize": 3}
                axes.plot(plan.T_K, values, label=f"{plan.bore_m * 1e3:.4g} mm", **style)
                beyond = ~plan.feasible
                axes.plot(plan.T_K[beyond], values[beyond], "x", color="black", markersize=6)
            axes.set(xlabel="T [K]", ylabel="{} [{}]".format(*name).removesuffix(" []"))
            if name[0] == "Re":
                axes.axhline(plans[0].laminar_limit, linestyle="--", color="black", linewidth=1)
            low, high = axes.dataLim.intervaly
            if high > 20 * low > 0:
                plots.log_scale(axes)
            else:
                axes.set_ylim(0, 1.1 * high)
        for axes in panels[len(names) :]:
            axes.remove()
        panels[0].set_title(title)
        panels[1].plot([], [], "--", color="black", linewidth=1, label="laminar limit of Re")
        if not all(plan.feasible.all() for plan in plans):
            panels[1].plot([], [], "x", color="black", label="beyond a limit")
        plots.legend(panels[1])

    return Picture(draw, "The planned run against temperature.")


def blocks(facts: dict[str, str], plans: list[Plan], best: list[Plan], *units: Unit) -> list[Block]:
    """A table for each bore, at the flow asked for and the best one, in `units` of η and flow."""
    entry = {"Entrance": "the length of tube over which the flow develops"}
    found: list[Block] = [Facts(facts | entry)]
    for group, words in (plans, ""), (best, ", at the flow of least uncertainty"):
        for plan in group:
            found += [Heading(f"Bore {plan.bore_m * 1e3:.4g} mm{words}"), *_table(plan, *units)]
    return [*found, _picture(plans or best, facts["Fluid"])]


def as_json(plans: list[Plan]) -> list[dict[str, Any]]:
    """An object for each bore at each temperature."""
    found = []
    for plan in plans:
        columns = {key: x for key, x in vars(plan).items() if key != "laminar_limit"}
        for i in range(len(plan.T_K)):
            row = {key: x[i] if isinstance(x, np.ndarray) else x for key, x in columns.items()}
            found.append(row | {"beyond": [name for name, rows in plan.beyond.items() if rows[i]]})
    return found
