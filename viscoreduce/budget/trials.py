"""A point's viscosity by Monte Carlo, through the same model and the same sources of error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from viscoreduce.arrays import Real
from viscoreduce.budget.budget import Budget
from viscoreduce.messages import Hint, InputError, Progress, no_progress
from viscoreduce.reduction.points import REPEATS
from viscoreduce.uncertainty import gum, monte_carlo
from viscoreduce.uncertainty.monte_carlo import Trials
from viscoreduce.uncertainty.quantities import Inputs, Quantity, Source

MOST_EVALUATIONS = 1_000_000_000
"""Trials × rows that one command may ask for."""


@dataclass(frozen=True)
class Validation:
    """The trials of a budget, and the verdict of JCGM 101, section 8, on the GUM's 95 % interval.

    For a budget at the stated temperature, `at_true_T` has the same trials without u(T).
    """

    budget: Budget
    trials: Trials
    seed: int
    at_true_T: "Validation | None" = None

    @property
    def gum_half_width(self) -> float:
        """U for 95 %, even if the budget has a fixed k."""
        return self.budget.u * float(gum.coverage_factor(self.budget.dof))

    @property
    def digits(self) -> int:
        """To how many digits of u the GUM's interval is validated: 0, 1 or 2."""
        figures = self.trials, self.budget.eta, self.budget.u, self.gum_half_width
        return next((n for n in (2, 1) if monte_carlo.validates(*figures, n)), 0)


def has_variance(budget: Budget) -> bool:
    """Student's t with two degrees of freedom or fewer has no variance (JCGM 101, 6.4.9.4)."""
    sources = (s for entry in budget.entries if entry.share > 1e-6 for s in entry.sources)
    return not any(source.distribution == "normal" and source.dof <= 2 for source in sources)


def check_size(count: int | None, rows: int) -> None:
    """Refuse a job that would not end in reasonable time. No `count` means adaptive."""
    if (count or monte_carlo.MOST_ADAPTIVE_TRIALS) * rows > MOST_EVALUATIONS:
        cause = f"trials × rows may be at most {MOST_EVALUATIONS:,}. Ask for fewer trials."
        raise InputError(cause, hint=Hint("Or choose one point with --point."))


def _inputs(budget: Budget) -> Inputs:
    """The model's inputs for this point, with the budget's scales."""
    rows = budget.reduction.points.grouping.rows(budget.index)
    steady = {source.key: source.steady for entry in budget.entries for source in entry.sources}

    def adjusted(source: Source) -> Source:
        scale = budget.scales.get(budget.labels(source), 1.0)
        return replace(source, u=source.u * scale, steady=steady.get(source.key, 0.0))

    return {
        name: Quantity(q.value, tuple((adjusted(s), c) for s, c in q.terms if s.key in steady))
        for name, q in budget.reduction.evaluation.inputs(rows).items()
    }


def validate(
    budget: Budget, count: int | None, seed: int, progress: Progress = no_progress
) -> Validation:
    """Run `count` trials, or as many as it takes for two digits of u."""
    if budget.u == 0:
        raise InputError("the budget has no uncertainties, so Monte Carlo has nothing to vary.")
    points, index = budget.reduction.points, budget.index
    rows = points.grouping.rows(index)
    budgets = [budget] if budget.slope is None else [budget, budget.at_true_T]
    measure, stated_T = budget.reduction.evaluation.model(rows), points.T[index]
    scatters = [
        sum(e.contribution for e in one.entries if e.label == REPEATS.name) for one in budgets
    ]
    scatter = replace(REPEATS, u=1.0, dof=len(rows) - 1) if any(scatters) else None
    inputs = {**_inputs(budget), REPEATS.key: Quantity(0.0).plus(scatter)}

    def model(x: Mapping[str, Real]) -> list[Real]:
        flow = measure(x)
        return [
            flow.eta + (one.slope or 0.0) * (stated_T - flow.T) + size * x[REPEATS.key]
            for one, size in zip(budgets, scatters, strict=True)
        ]

    sample = monte_carlo.sampler(model, inputs, (seed, index), len(rows))
    if count is None:
        # A fifth of the tolerance, as 8.2 advises for a validation.
        goals = [(monte_carlo.tolerance(one.u, 2) / 5, has_variance(one)) for one in budgets]
        trials = monte_carlo.run_adaptively(sample, goals, progress)
    else:
        trials = monte_carlo.run(sample, count, progress)
    at_true_T = Validation(budgets[1], trials[1], seed) if len(budgets) > 1 else None
    return Validation(budget, trials[0], seed, at_true_T)
