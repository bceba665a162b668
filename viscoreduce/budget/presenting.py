"""Uncertainty budgets as blocks: the result first, then what dominates, then the table."""

from math import floor, hypot, inf

import numpy as np

from viscoreduce.arrays import Values
from viscoreduce.budget import charts
from viscoreduce.budget.budget import (
    NOT_APPLICABLE,
    Budget,
    Effects,
    Improvements,
    InputSummary,
    critical_sizes,
)
from viscoreduce.budget.entries import Entry
from viscoreduce.budget.tally import Term
from viscoreduce.budget.trials import Validation
from viscoreduce.documents.blocks import Block, Callout, Facts, Heading, Picture, Table, Text
from viscoreduce.documents.numbers import NONE, T_unit, degrees, figure, general, per_cent, shown_T
from viscoreduce.messages import some
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import decimals, plus_minus, rounded, to_place

_SMALL = 0.01  # of the variance: smaller lines are gathered into one
_DOMINANT = 3  # instruments
_HOW_TO_CHECK = (
    "|c|·u = |c| × (limit or u) / divisor, in {}. The divisor is 1.73 for a rectangular limit, "
    "1.41 for a U-shaped one, 2.45 for a triangular one, 1 for u and k for U. With n repeats it is "
    "up to √n times larger: only the part of u that shows as their scatter averages down."
)
NET = "Also used to calibrate the tubes, so its error partly cancels."
_VERDICTS = (
    Callout("warning", "U is not validated. State the Monte Carlo interval in place of ± U."),
    Callout("good", "You can report U: it is validated to one digit of u, but not to two."),
    Callout("good", "You can report U: it is validated to two digits of u."),
)


def title(budget: Budget) -> str:
    """The sheet and the point."""
    return f"{budget.reduction.sheet.name}, point {budget.point}"


def _size(value: float, budget: Budget, unit: Unit) -> str:
    """An uncertainty in the unit, and in per cent of η."""
    return f"{figure(unit.from_si(value))} {unit.label} ({figure(100 * value / budget.eta, 3)} %)"


def _result(budget: Budget, unit: Unit) -> str:
    points, index = budget.reduction.points, budget.index
    T = rounded(shown_T(points.T[index]), points.U_T[index])[0]
    viscosity = plus_minus(unit.from_si(budget.eta), unit.from_si(budget.expanded))
    return f"{viscosity} {unit.label} at {T} {T_unit()}"


def temperature_note(budget: Budget, unit: Unit) -> str:
    """Whether the budget includes the uncertainty of the temperature, and how."""
    u = f"u(T) = {figure(budget.reduction.points.u_T[budget.index])} K"
    if budget.slope is None:
        return f"{u} is not included, because dη/dT is not known."
    slope = f"{figure(unit.from_si(budget.slope), 3)} {unit.label}/K"
    return f"{u} is included, with dη/dT = {slope} from {budget.slope_origin}."


def result(budget: Budget, unit: Unit) -> Facts:
    """η ± U, and how U follows from the combined uncertainty."""
    coverage = f"k = {budget.k:.2f}{'' if budget.reduction.points.fixed_k else ' for 95 %'}"
    worst = sum(entry.worst for entry in budget.entries)
    how = "if all errors are at their limits and add up"
    if worst < budget.expanded:
        worst, how = budget.expanded, "which is U, because the limits add up to less"
    elif any(entry.kind != "limit" for entry in budget.entries):
        how += "; where only u is known, its 95 % value is used"
    facts = {
        "Viscosity": _result(budget, unit),
        "Expanded uncertainty U": f"{_size(budget.expanded, budget, unit)}, {coverage}",
        "Combined uncertainty u": f"{_size(budget.u, budget, unit)}, ν = {degrees(budget.dof)}",
        "Worst case": f"{_size(worst, budget, unit)}, {how}",
        "Temperature": temperature_note(budget, unit),
    }
    return Facts(facts)


def headline(budget: Budget, unit: Unit) -> list[Block]:
    """The result, and the instruments that dominate its uncertainty."""
    rows = []
    for instrument, share in list(budget.instruments.items())[:_DOMINANT]:
        largest = next(entry for entry in budget.entries if entry.instrument == instrument)
        halved = 100 * budget.scaled({instrument: 0.5}).expanded / budget.eta
        rows.append([instrument, per_cent(share, 1), largest.label, figure(halved, 3)])
    headers = ["Instrument", "Share [%]", "Its largest input", "U if halved [%]"]
    dominant: list[Block] = [Heading("What dominates", 2), Table(headers, "lrlr", rows)]
    return [result(budget, unit), *dominant] if budget.u else [result(budget, unit)]


def chart(budget: Budget, unit: Unit | None = None) -> Picture:
    """The largest shares of the variance as bars. With a `unit`, the result is its title."""
    name = "What if" if budget.scales else f"Point {budget.point}"
    heading = f"{name}: η = {_result(budget, unit)}" if unit else ""
    return charts.shares_picture([(entry.label, entry.share) for entry in budget.entries], heading)


def _shown(shares: list[float], everything: bool) -> int:
    """How many lines are listed. The rest are gathered, unless only one would be."""
    large = sum(share >= _SMALL for share in shares)
    return len(shares) if everything or large + 1 >= len(shares) else large


def _short(value: float, digits: int = 3) -> str:
    """A few digits, with an exponent only for a very small or very large number."""
    return general(float(f"{value:.{digits}g}"))


def _stated(entry: Entry, factor: float = 1.0) -> str:
    sign = "±" if entry.kind == "limit" else ""
    return f"{sign}{_short(entry.stated * factor)} {entry.unit}".strip()


def table(budget: Budget, unit: Unit, everything: bool = False) -> list[Block]:
    """The inputs, the largest first."""
    listed = _shown([entry.share for entry in budget.entries], everything)
    entries, rest = budget.entries[:listed], budget.entries[listed:]
    place, rows = decimals(unit.from_si(budget.u), 3), []

    def add(name: str, working: list[str], parts: list[Entry]) -> None:
        size = unit.from_si(hypot(*(entry.contribution for entry in parts)))
        share = per_cent(sum(entry.share for entry in parts), 1)
        rows.append([name, *working, _short(size) if everything else to_place(size, place), share])

    for entry in entries:
        kind = f" (type {entry.source.evaluation}, ν = {degrees(entry.dof)})"
        value = NONE if entry.value is None else f"{general(entry.value, 5)} {entry.value_unit}"
        factors = _short(entry.divisor), _short(unit.from_si(entry.sensitivity))
        name = entry.label + (kind if entry.dof < inf or entry.source.evaluation == "A" else "")
        marked = f"{name} *" if entry.is_net else name
        add(marked, [value.strip(), _stated(entry), *factors], [entry])
    if rest:
        add(f"{len(rest)} smaller inputs", [""] * 4, rest)
    add("combined uncertainty", [""] * 4, budget.entries)
    headers = ["Input", "Value", "±Limit or u", "Divisor", "c", "|c|·u", "Share [%]"]
    footnote = f" * {NET}" if any(entry.is_net for entry in entries) else ""
    note = _HOW_TO_CHECK.format(unit.label) + footnote
    return [Table(headers, "lrrrrrr", rows), Text(note)] if entries else []


def assumed_exact(reduction: Reduction, indices: list[int], expanded: Values) -> list[Block]:
    """What the rig leaves out, with the size at which each effect would matter at these points."""
    rows = [
        [one.name, one.key, *(f"{_short(x, 2)} {one.unit}".strip() for x in (size, one.typical))]
        for one, size in critical_sizes(reduction, indices, expanded)
    ]
    headers = ["Effect", "Key in the rig", "Matters above", "Typical (estimated)"]
    note = Text("An effect matters if it moves η by half of U.")
    found: list[Block] = [Table(headers, "llrr", rows), note] if rows else []
    if exact := ", ".join(reduction.exact):
        found.append(Text(f"{'Also taken' if rows else 'Taken'} as exact: {exact}."))
    return [Heading("Assumed exact", 2), *found] if found else []


def corrections(runs: list[Effects], points: slice = slice(None), level: int = 2) -> list[Block]:
    """What the corrections that apply do to some points of each run, from `correction_effects`."""
    rows = []
    for name, purpose in CORRECTIONS.items():
        states = dict.fromkeys(effects[name].state for effects in runs)
        sizes = np.concatenate([effects[name].relative[points] for effects in runs])
        ends = (per_cent(end.reduce(sizes), 3, True) for end in (np.fmin, np.fmax))
        if list(states) != [NOT_APPLICABLE]:
            rows.append([name, " or ".join(states), " to ".join(dict.fromkeys(ends)), purpose])
    headers = ["Correction", "State", "Effect on η [%]", "What it corrects"]
    return [Heading("Corrections", level), Table(headers, "llrl", rows)] if rows else []


def blocks(budget: Budget, unit: Unit) -> list[Block]:
    """One point's budget as a report gives it, with no advice on what to improve."""
    left_out = assumed_exact(budget.reduction, [budget.index], budget.expanded)
    return [result(budget, unit), *table(budget, unit), *left_out]


def working(budget: Budget, unit: Unit, everything: bool) -> list[Block]:
    """One point's inputs, what its budget leaves out, and what each correction does to it."""
    left_out = assumed_exact(budget.reduction, [budget.index], budget.expanded)
    effects = corrections([budget.effects], slice(budget.index, budget.index + 1))
    return [*table(budget, unit, everything), *left_out, *effects]


def in_full(budget: Budget, unit: Unit, everything: bool = False) -> list[Block]:
    """One point's budget, with what dominates it, a chart and the corrections."""
    inputs: list[Block] = [chart(budget), Heading("Inputs", 2)] if budget.entries else []
    return [*headline(budget, unit), *inputs, *working(budget, unit, everything)]


def summary_chart(inputs: list[InputSummary]) -> Picture:
    """The mean shares of the variance as bars."""
    return charts.shares_picture([(x.name, x.mean_share) for x in inputs], "Mean of all points")


def summary(inputs: list[InputSummary], everything: bool = False) -> list[Block]:
    """The budgets of many points in one chart and one table."""
    listed, rows = _shown([one.mean_share for one in inputs], everything), []
    for one in inputs[:listed]:
        sizes = [per_cent(size, 3) for size in (one.least, one.median, one.greatest)]
        rows.append([one.name, one.instrument, *sizes, per_cent(one.mean_share, 1)])
    if rest := [one.mean_share for one in inputs[listed:]]:
        rows.append([f"{len(rest)} smaller inputs", "", "", "", "", per_cent(sum(rest), 1)])
    text = "Each input's |c|·u over all the points, in % of η, and its mean share of the variance:"
    headers = ["Input", "Instrument", "Least", "Median", "Greatest", "Share [%]"]
    return [summary_chart(inputs), Text(text), Table(headers, "llrrrr", rows)]


def what_if_blocks(budget: Budget, scaled: Budget, unit: Unit) -> list[Block]:
    """The result with scaled uncertainties, beside the result as it is."""
    changed = [e for e in budget.entries if scaled.scales.get(e.label, 1.0) != 1]
    changes = [f"{e.label} × {general(scaled.scales[e.label], 3)}" for e in changed]
    largest = [f"{e.label} ({per_cent(e.share, 0)} %)" for e in scaled.entries[:3] if e.share]
    now = figure(100 * budget.expanded / budget.eta, 3)
    facts = {
        "Scaled": some(changes) or "no input of this point",
        "Viscosity would be": _result(scaled, unit),
        "U would be": f"{_size(scaled.expanded, budget, unit)}, in place of {now} %",
        "Largest inputs then": ", ".join(largest),
    }
    return [Heading("What if", 2), Facts(facts)]


def target_blocks(plan: Improvements, unit: Unit) -> list[Block]:
    """What would have to improve for U to reach a target."""
    budget, entries = plan.budget, {entry.label: entry for entry in plan.budget.entries}

    def needed(text: str, factors: dict[str, float]) -> list[Block]:
        rows = []
        for name, exact in factors.items():
            step, entry = 10.0 ** -decimals(exact, 3), entries.get(name)
            factor = floor(exact / step) * step  # rounded down, so that it is sure to be enough
            sizes = [_stated(entry), _stated(entry, factor)] if entry else ["all its inputs", ""]
            rows.append([name, *sizes, _short(factor)])
        return [Text(text), Table(["Improve", "Now", "Needed", "Factor"], "lrrr", rows)]

    found: list[Block] = [Heading(f"To reach U = {_size(plan.target, budget, unit)}", 2)]
    if plan.alone:
        found += needed("Any one of these would be enough:", plan.alone)
    elif plan.together:
        found.append(Text("No single input or instrument is enough, even if it were exact."))
    else:
        found.append(Text(f"Nothing has to improve: U is {_size(budget.expanded, budget, unit)}."))
    if len(plan.together) > 1:
        found += needed("Improving all of these together would be enough:", plan.together)
    return found


def tally_blocks(terms: list[Term]) -> list[Block]:
    """The thesis's sum of limits."""
    *terms, total = terms
    rows = [[term.name, per_cent(term.at_point, 4), per_cent(term.at_worst, 4)] for term in terms]
    rows.append([total.name, per_cent(total.at_point), per_cent(total.at_worst)])
    return [
        Heading("The additive tally of Al-Saloum (1968), appendix X5", 2),
        Table(["Limit", "This point [%]", "The appendix's worst case [%]"], "lrr", rows),
        Text(
            "The worst case has columns of 2 cm, tubes of 25 cm and a gradient of 2 K at 230 K. "
            "The tally ignores that a difference of two tubes magnifies their errors; do not "
            "report it as an uncertainty."
        ),
    ]


def monte_carlo_blocks(validation: Validation, budget: Budget, unit: Unit) -> list[Block]:
    """The trials with their histogram, and the verdict on the GUM's interval."""
    trials, place = validation.trials, decimals(unit.from_si(budget.u))

    def interval(*ends: float) -> str:
        return " to ".join(to_place(unit.from_si(end), place) for end in ends) + f" {unit.label}"

    mean, u = to_place(unit.from_si(trials.mean), place), figure(unit.from_si(trials.u))
    moments = f"{mean} and {u} {unit.label}"
    if not budget.has_variance:
        moments = "not defined with 3 repeats or fewer (ν ≤ 2); use the intervals"
    stability, half_width = "" if trials.stable else "; not yet stable", validation.gum_half_width
    facts = {
        "Trials": f"{trials.count:,}, seed {validation.seed}{stability}",
        "Mean and u": moments,
        "95 % interval, symmetric": interval(*trials.symmetric),
        "95 % interval, shortest": interval(*trials.shortest),
        "95 % interval, GUM": interval(budget.eta - half_width, budget.eta + half_width),
    }
    verdict, picture = _VERDICTS[validation.digits], charts.histogram(validation, unit)
    return [Heading("Monte Carlo (JCGM 101)", 2), Facts(facts), verdict, picture]
