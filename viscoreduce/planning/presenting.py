"""Planned runs: as a document, as charts like the thesis's figures 1 to 7, and as JSON."""

from typing import TYPE_CHECKING, Any

from viscoreduce.arrays import Array
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Facts, Heading, Picture, Table, Text
from viscoreduce.documents.numbers import figure, general
from viscoreduce.messages import some
from viscoreduce.planning.plan import Plan
from viscoreduce.sheets.units import Unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _limits(plan: Plan, index: int) -> list[str]:
    return [name for name, beyond in plan.beyond.items() if beyond[index]]


def _columns(plan: Plan) -> dict[tuple[str, str], Array]:
    """The values to show, by their name and their unit."""
    columns = {
        ("Flow", "mg/s"): plan.mass_flow * 1e6,
        ("Flow", "cm³/s"): None if plan.flow is None else plan.flow * 1e6,
        ("Δp long", "Pa"): plan.dp_long,
        ("Δp short", "Pa"): plan.dp_short,
        ("Re", ""): plan.reynolds,
        ("Entry", "cm"): plan.development * 100,
        ("Sweep", "s"): plan.sweep,
        ("u(η)", "%"): None if plan.u_relative is None else plan.u_relative * 100,
    }
    return {name: values for name, values in columns.items() if values is not None}


def _table(plan: Plan, unit: Unit) -> list[Block]:
    """One bore, with a row for each temperature, and the limits that it exceeds."""
    columns = _columns(plan)
    names, labels = zip(("T", "K"), ("η", unit.label), *columns, strict=True)
    rows = [list(labels)]
    for i, T in enumerate(plan.T):
        mark = "" if plan.feasible[i] else "*"
        figures = (figure(values[i], 3) for values in columns.values())
        rows.append([mark + general(T, 5), figure(unit.from_si(plan.eta[i]), 4), *figures])
    exceeded = [
        Text(f"* Beyond a limit ({name}) at {some([general(T) for T in plan.T[where]], 11)} K.")
        for name, where in plan.beyond.items()
        if where.any()
    ]
    return [Table(list(names), "r" * len(names), rows), *exceeded]


def _picture(plans: list[Plan], title: str) -> Picture:
    """Flow, Re, development length, pressure drop and, with a rig, sweep and uncertainty."""
    names = [
        key for key in _columns(plans[0]) if key not in (("Flow", "cm³/s"), ("Δp short", "Pa"))
    ]

    def draw(canvas: "Figure") -> None:
        down = (len(names) + 1) // 2
        canvas.set_size_inches(7.2, 0.7 + 2.1 * down)
        panels = canvas.subplots(down, 2, squeeze=False).ravel()
        for axes, name in zip(panels, names, strict=False):
            for number, plan in enumerate(plans):
                values, style = _columns(plan)[name], plots.series_style(number)
                style |= {"linestyle": "-", "markersize": 3}
                axes.plot(plan.T, values, label=f"{plan.bore * 1e3:.4g} mm", **style)
                beyond = ~plan.feasible
                axes.plot(plan.T[beyond], values[beyond], "x", color="black", markersize=6)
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


def blocks(facts: dict[str, str], plans: list[Plan], best: list[Plan], unit: Unit) -> list[Block]:
    """A table for each bore: at the flow asked for, and at the best one."""
    entry = {"Entry": "the length of tube over which the flow develops"}
    found: list[Block] = [Facts(facts | entry)]
    for group, words in (plans, ""), (best, ", at the flow of least uncertainty"):
        for plan in group:
            found += [Heading(f"Bore {plan.bore * 1e3:.4g} mm{words}"), *_table(plan, unit)]
    return [*found, _picture(plans or best, facts["Fluid"])]


def as_json(plans: list[Plan]) -> list[dict[str, Any]]:
    """An object for each bore at each temperature."""
    found = []
    for plan in plans:
        columns = {
            "T_K": plan.T,
            "eta_Pa_s": plan.eta,
            "mass_flow_kg_s": plan.mass_flow,
            "flow_m3_s": plan.flow,
            "dp_long_Pa": plan.dp_long,
            "dp_short_Pa": plan.dp_short,
            "reynolds": plan.reynolds,
            "development_length_m": plan.development,
            "sweep_s": plan.sweep,
            "u_eta_Pa_s": None if plan.u_relative is None else plan.u_relative * plan.eta,
        }
        for i in range(len(plan.T)):
            row = {key: None if values is None else values[i] for key, values in columns.items()}
            found.append({"bore_m": plan.bore, **row, "beyond": _limits(plan, i)})
    return found
