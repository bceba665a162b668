"""Uncertainty budgets as JSON. A key without "at_T" is for η at the cell's true temperature."""

from math import sqrt
from typing import Any

from viscoreduce.budget.budget import Budget, Improvements, critical_sizes
from viscoreduce.budget.tally import Term
from viscoreduce.budget.trials import Validation

Json = dict[str, Any]
_IMPROVEMENTS = 5


def components(budget: Budget) -> list[Json]:
    """An object for each input. A contribution is |c|·u; the sign is the sensitivity's."""
    u, is_known = float(budget.reduction.points.u_eta[budget.index]), budget.slope is not None
    return [
        {
            "name": one.source.name,
            "instrument": one.source.instrument,
            "value": one.value,
            "unit": one.source.unit,
            "limit": None if one.source.distribution == "normal" else one.limit,
            "u": one.u,
            "type": one.source.evaluation,
            "distribution": one.source.distribution,
            "dof": one.source.dof,
            "shared": one.source.scope == "shared",
            "sensitivity": one.contribution / one.u if one.u else 0.0,
            "contribution_Pa_s": abs(one.contribution),
            "contribution_K": abs(one.T_contribution),
            "share": (one.contribution / u) ** 2 if u else 0.0,
            "contribution_at_T_Pa_s": abs(one.at_T) if is_known else None,
        }
        for one in budget.components
    ]


def uncertainties(budget: Budget) -> Json:
    """u and U, at the true temperature and at the stated one."""
    is_known = budget.slope is not None
    return {
        "u_eta_Pa_s": budget.at_true_T.u,
        "U_eta_Pa_s": budget.at_true_T.expanded,
        "u_eta_at_T_Pa_s": budget.u if is_known else None,
        "U_eta_at_T_Pa_s": budget.expanded if is_known else None,
    }


def of_budget(budget: Budget) -> Json:
    """What a budget adds to its point's object."""
    points, inputs = budget.reduction.points, components(budget)
    u, expanded = float(points.u_eta[budget.index]), float(points.U_eta[budget.index])
    largest = sorted(inputs, key=lambda one: -one["share"])[:_IMPROVEMENTS]
    found: Json = {
        "components": inputs,
        "exact": budget.reduction.exact,
        "assumed_exact": [
            {key: getattr(one, key) for key in ("name", "key", "unit", "typical")} | {"size": size}
            for one, size in critical_sizes(budget.reduction, [budget.index], budget.expanded)
        ],
        "worst_case_Pa_s": max(sum(one.worst for one in budget.components), expanded),
        "corrections": [
            {"name": name, "state": state, "relative": float(relative[budget.index])}
            for name, (state, relative) in budget.effects.items()
        ],
        "referred": None,
        "improvements": [
            {"name": one["name"], "u_eta_Pa_s": u * sqrt(1 - 0.75 * one["share"])}
            for one in largest
            if one["share"]
        ],
        "monte_carlo": None,
    }
    if budget.slope is not None:
        slope = {"slope_Pa_s_K": budget.slope, "origin": budget.slope_origin}
        found["referred"] = {"u_eta_Pa_s": budget.u} | slope
        found |= {"u_eta_at_T_Pa_s": budget.u, "U_eta_at_T_Pa_s": budget.expanded}
    return found


def of_tally(terms: list[Term]) -> Json:
    """The thesis's sum of limits."""
    *parts, total = terms
    sums = {"at_point": total.at_point, "at_worst": total.at_worst}
    return {"tally": {"terms": [term._asdict() for term in parts], **sums}}


def of_target(plan: Improvements) -> Json:
    """The factors on uncertainties that reach a target."""
    found: Json = {"U_Pa_s": plan.target, "met": not plan.together}
    for way, factors in ("alone", plan.alone), ("together", plan.together):
        found[way] = [{"name": name, "factor": factor} for name, factor in factors.items()]
    return {"target": found}


def of_monte_carlo(validation: Validation) -> Json:
    """The trials at the true temperature, and at the stated one."""

    def figures(one: Validation) -> Json:
        return {
            "trials": one.trials.count,
            "seed": one.seed,
            "stable": one.trials.stable,
            "has_variance": one.budget.has_variance,
            "eta_Pa_s": one.trials.mean,
            "u_eta_Pa_s": one.trials.u,
            "low_Pa_s": one.trials.symmetric[0],
            "high_Pa_s": one.trials.symmetric[1],
            "shortest_low_Pa_s": one.trials.shortest[0],
            "shortest_high_Pa_s": one.trials.shortest[1],
            "validated_digits": one.digits,
        }

    at_T = figures(validation) if validation.at_true_T else None
    return {"monte_carlo": figures(validation.at_true_T or validation), "monte_carlo_at_T": at_T}
