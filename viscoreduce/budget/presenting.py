"""Uncertainty budgets as blocks and as JSON."""

from itertools import groupby
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from viscoreduce.budget.budget import Budget, InputSummary, Line
from viscoreduce.budget.tally import Term
from viscoreduce.budget.trials import Validation
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Callout, Facts, Heading, Picture, Table, Text
from viscoreduce.documents.numbers import degrees, figure, fixed, general, per_cent
from viscoreduce.reduction.corrections import CORRECTIONS
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.rounding import decimals, plus_minus, to_place

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = 12


def _row(line: Line, eta: float, unit: Unit) -> list[str]:
    source = line.source
    typed = source.typed or Unit(source.unit, 1.0)
    return [
        source.name,
        general(typed.from_si(line.value) if line.value else 0.0, 7),
        typed.label,
        general(line.limit and line.limit / typed.size, 3),
        general(line.u / typed.size, 3),
        source.evaluation,
        source.distribution,
        degrees(source.dof),
        general(unit.from_si(line.sensitivity * typed.size), 4),
        general(unit.from_si(abs(line.contribution)), 3),
        per_cent(abs(line.contribution) / eta, 3),
        per_cent(line.share, 1),
    ]


def table(budget: Budget, unit: Unit) -> list[Block]:
    """Every input, by instrument."""
    rows: list[list[str]] = []
    for instrument, group in groupby(budget.lines, lambda line: line.source.instrument):
        lines = list(group)
        share = per_cent(sum(line.share for line in lines), 1)
        rows.append([f"{instrument}: {share} % of the variance"])
        rows += [_row(line, budget.eta, unit) for line in lines]
    headers = ["Input", "Value", "Unit", "Limit", "u", "Type", "Distribution", "ν"]
    headers += ["c", "|c|·u", "% of η", "Share %"]
    note = (
        f"The sensitivity c is in {unit.label} per unit of the input, and |c|·u in {unit.label}. A "
        "value of 0 marks an error that adds to a reading."
    )
    if exact := budget.reduction.exact:
        note += f" Taken as exact: {', '.join(exact)}."
    return [Table(headers, "lrlrrllrrrrr", rows), Text(note)]


def _worst_case_note(budget: Budget) -> str:
    if budget.worst_case > budget.summed_limits:
        return "; U is given, because the limits add up to less"
    if any(line.limit is None for line in budget.lines):
        return "; an input without a limit counts as 2u, or t·u if that is more"
    return ""


def totals(budget: Budget, unit: Unit) -> Facts:
    """The result, with its combined and expanded uncertainty."""
    p, i = budget.reduction.points, budget.index

    def both(value: float) -> str:
        relative = figure(100 * value / budget.eta, 3)
        return f"{figure(unit.from_si(value))} {unit.label} ({relative} %)"

    at_stated_T = "not known, because dη/dT is not known"
    if referred := budget.referred:
        slope = f"{figure(unit.from_si(referred.slope), 3)} {unit.label}/K"
        at_stated_T = f"{both(referred.u)}, with dη/dT = {slope} from {referred.origin}"
    viscosity = plus_minus(unit.from_si(budget.eta), unit.from_si(p.U_eta[i]))
    coverage = f"k = {p.k[i]:.2f}{'' if p.fixed_k else ' for 95 %'}, ν = {degrees(p.dof[i])}"
    facts = {
        "Viscosity": f"{viscosity} {unit.label}",
        "Combined uncertainty u": both(budget.u),
        "Expanded uncertainty U": f"{both(p.U_eta[i])}, {coverage}",
        "Worst case, Σ|c|·limit": both(budget.worst_case) + _worst_case_note(budget),
        "Temperature": f"{plus_minus(p.T[i], p.U_T[i])} K; u(T) = {figure(p.u_T[i])} K; "
        f"correlation with η {fixed(p.correlation[i], signed=True)}",
        "u at the stated T": at_stated_T,
    }
    return Facts(facts)


def effects(budget: Budget) -> list[Block]:
    """What each correction does."""
    rows = [
        [e.name, e.state, per_cent(e.relative, 3, True), CORRECTIONS[e.name]]
        for e in budget.effects
    ]
    headers = ["Correction", "State", "Effect on η [%]", "What it corrects"]
    return [Heading("Corrections", 2), Table(headers, "llrl", rows)]


def improvements(budget: Budget) -> list[Block]:
    """What halving each of the largest terms would gain."""
    rows = [
        [line.source.name, figure(100 * u / budget.eta, 3), per_cent(1 - u / budget.u, 1)]
        for line, u in budget.improvements
    ]
    headers = ["Halve the uncertainty of", "u(η) becomes [%]", "Gain [%]"]
    return [Heading("What to improve first", 2), Table(headers, "lrr", rows)] if rows else []


def chart(shares: list[tuple[str, float]]) -> Picture:
    """The largest shares of the variance as bars."""
    ordered = sorted(shares, key=lambda pair: -pair[1])
    if len(ordered) > _BARS:
        rest = [share for _, share in ordered[_BARS - 1 :]]
        ordered[_BARS - 1 :] = [(f"the other {len(rest)}", sum(rest))]

    def draw(canvas: "Figure") -> None:
        canvas.set_size_inches(7.2, 0.8 + 0.19 * len(ordered))
        axes, places = canvas.subplots(), range(len(ordered))
        bars = axes.barh(places, [100 * share for _, share in ordered], color=plots.COLOURS[0])
        axes.bar_label(bars, fmt="%.1f", padding=3, size=8)
        axes.set_yticks(places, [shorten(name, 45, placeholder="…") for name, _ in ordered])
        axes.invert_yaxis()
        axes.yaxis.grid(False)
        axes.margins(x=0.08, y=0.02)
        axes.set_xlabel("Share of the variance of η [%]")

    return Picture(draw, "Where the uncertainty comes from.")


def title(budget: Budget) -> str:
    """The sheet and the point."""
    reduction = budget.reduction
    return f"{reduction.sheet.name}, point {reduction.points.labels[budget.index]}"


def blocks(budget: Budget, unit: Unit) -> list[Block]:
    """One point's budget: chart, table and totals."""
    shares = [(line.source.name, line.share) for line in budget.lines]
    return [chart(shares), *table(budget, unit), totals(budget, unit)]


def in_full(budget: Budget, unit: Unit) -> list[Block]:
    """One point's budget, with the corrections and what to improve."""
    return [*blocks(budget, unit), *effects(budget), *improvements(budget)]


def summary(inputs: list[InputSummary]) -> list[Block]:
    """The budgets of many points in one table."""
    rows = []
    for one in inputs:
        sizes = [per_cent(size, 3) for size in (one.least, one.median, one.greatest)]
        rows.append([one.name, one.instrument, *sizes, per_cent(one.mean_share, 1)])
    return [
        chart([(one.name, one.mean_share) for one in inputs]),
        Text(
            "Each input's contribution |c|·u over all the points, in per cent of η, and its mean "
            "share of the variance:"
        ),
        Table(["Input", "Instrument", "Least", "Median", "Greatest", "Share %"], "llrrrr", rows),
    ]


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
    """The trials, and the verdict on the GUM's interval."""
    trials, place = validation.trials, decimals(unit.from_si(budget.u))

    def interval(ends: tuple[float, float]) -> str:
        return " to ".join(to_place(unit.from_si(end), place) for end in ends) + f" {unit.label}"

    mean, u = to_place(unit.from_si(trials.mean), place), figure(unit.from_si(trials.u))
    moments = f"{mean} and {u} {unit.label}"
    if not validation.has_variance:
        moments = "not defined: an input has 2 degrees of freedom or fewer"
    stability = "" if trials.stable else "; not yet stable"
    facts = {
        "Trials": f"{trials.count:,}, seed {validation.seed}{stability}",
        "Mean and u": moments,
        "95 % interval, symmetric": interval(trials.symmetric),
        "95 % interval, shortest": interval(trials.shortest),
        "95 % interval, GUM": interval(validation.gum_interval),
    }
    verdict = Callout("good", "The GUM's interval is validated to two digits of u.")
    if not validation.to_one_digit:
        text = "The GUM's interval is not validated, even to one digit of u."
        verdict = Callout("warning", f"{text} Report the Monte Carlo interval.")
    elif not validation.to_two_digits:
        text = "The GUM's interval is validated to one digit of u, but not to two."
        verdict = Callout("good", text)
    return [Heading("Monte Carlo (JCGM 101)", 2), Facts(facts), verdict]


def line_json(line: Line) -> dict[str, Any]:
    """A component. `contribution_Pa_s` is |c|·u; the sign is the sensitivity's."""
    source = line.source
    return {
        "name": source.name,
        "instrument": source.instrument,
        "value": line.value,
        "unit": source.unit,
        "limit": line.limit,
        "u": line.u,
        "type": source.evaluation,
        "distribution": source.distribution,
        "dof": source.dof,
        "shared": source.scope == "shared",
        "sensitivity": line.sensitivity,
        "contribution_Pa_s": abs(line.contribution),
        "contribution_K": abs(line.T_contribution),
        "share": line.share,
    }


def as_json(
    budget: Budget, validation: Validation | None, terms: list[Term] | None
) -> dict[str, Any]:
    """What a budget adds to its point's object."""
    referred = budget.referred
    found: dict[str, Any] = {
        "components": [line_json(line) for line in budget.lines],
        "exact": budget.reduction.exact,
        "worst_case_Pa_s": budget.worst_case,
        "corrections": [vars(effect) for effect in budget.effects],
        "referred": referred
        and {"u_eta_Pa_s": referred.u, "slope_Pa_s_K": referred.slope, "origin": referred.origin},
        "improvements": [
            {"name": line.source.name, "u_eta_Pa_s": u} for line, u in budget.improvements
        ],
        "monte_carlo": None,
    }
    if terms:
        *parts, total = terms
        sums = {"at_point": total.at_point, "at_worst": total.at_worst}
        found["tally"] = {"terms": [vars(term) for term in parts], **sums}
    if validation:
        trials = validation.trials
        found["monte_carlo"] = {
            "trials": trials.count,
            "seed": validation.seed,
            "stable": trials.stable,
            "has_variance": validation.has_variance,
            "eta_Pa_s": trials.mean,
            "u_eta_Pa_s": trials.u,
            "low_Pa_s": trials.symmetric[0],
            "high_Pa_s": trials.symmetric[1],
            "shortest_low_Pa_s": trials.shortest[0],
            "shortest_high_Pa_s": trials.shortest[1],
            "validated_digits": 2 if validation.to_two_digits else int(validation.to_one_digit),
        }
    return found
