"""A point's viscosity by Monte Carlo, through the same model and the same sources of error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from viscoreduce.arrays import Real
from viscoreduce.budget.budget import Budget
from viscoreduce.messages import Hint, InputError, Progress, no_progress
from viscoreduce.reduction.points import REPEATS
from viscoreduce.uncertainty import gum, monte_carlo
from viscoreduce.uncertainty.monte_carlo import Trials
from viscoreduce.uncertainty.quantities import Quantity

MOST_EVALUATIONS = 1_000_000_000
"""Trials × rows that one command may ask for."""


@dataclass(frozen=True)
class Validation:
    """The trials, and the verdict of JCGM 101, section 8, on the GUM's 95 % interval."""

    trials: Trials
    seed: int
    gum_interval: tuple[float, float]
    to_one_digit: bool
    to_two_digits: bool
    has_variance: bool


def check_size(count: int | None, rows: int) -> None:
    """Refuse a job that would not end in reasonable time. No `count` means adaptive."""
    if (count or monte_carlo.MOST_ADAPTIVE_TRIALS) * rows > MOST_EVALUATIONS:
        cause = f"trials × rows may be at most {MOST_EVALUATIONS:,}. Ask for fewer trials."
        raise InputError(cause, hint=Hint("Or choose one point with --point."))


def validate(
    budget: Budget, count: int | None, seed: int, progress: Progress = no_progress
) -> Validation:
    """Run `count` trials, or as many as it takes for two digits of u."""
    points, index = budget.reduction.points, budget.index
    if budget.u == 0:
        raise InputError("the rig states no uncertainties, so Monte Carlo has nothing to vary.")
    rows = points.grouping.rows(index)
    evaluation = budget.reduction.evaluation
    scatter = next((line.source for line in budget.lines if line.source.key == REPEATS.key), None)
    steady = {line.source.key: line.source.steady for line in budget.lines}
    inputs = {
        name: Quantity(
            q.value, tuple((replace(s, steady=steady.get(s.key, 0.0)), c) for s, c in q.terms)
        )
        for name, q in evaluation.inputs(rows).items()
    }
    inputs[REPEATS.key] = Quantity(0.0).plus(scatter)
    flow = evaluation.model(rows)

    def model(x: Mapping[str, Real]) -> Real:
        return flow(x).eta + x[REPEATS.key]

    # Student's t with two degrees of freedom or fewer has no variance (JCGM 101, 6.4.9.4).
    has_variance = not any(
        line.source.distribution == "normal" and line.source.dof <= 2 and line.share > 1e-6
        for line in budget.lines
    )
    sample = monte_carlo.sampler(model, inputs, np.random.default_rng([seed, index]), len(rows))
    with np.errstate(all="ignore"):
        if count is None:
            target = monte_carlo.tolerance(budget.u, 2) / 5  # as 8.2 advises for a validation
            trials = monte_carlo.run_adaptively(sample, target, has_variance, progress=progress)
        else:
            trials = monte_carlo.run(sample, count, progress=progress)
    expanded = budget.u * float(gum.coverage_factor(points.dof[index]))
    one, two = (monte_carlo.validates(trials, budget.eta, budget.u, expanded, n) for n in (1, 2))
    interval = budget.eta - expanded, budget.eta + expanded
    return Validation(trials, seed, interval, one, two, has_variance)
