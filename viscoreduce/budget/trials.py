"""A point's viscosity by Monte Carlo, through the same model and the same sources of error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from viscoreduce.arrays import Real
from viscoreduce.budget.budget import Budget
from viscoreduce.messages import Hint, InputError, Progress, no_progress
from viscoreduce.reduction.points import REPEATS, Points
from viscoreduce.uncertainty import gum, monte_carlo
from viscoreduce.uncertainty.monte_carlo import Trials
from viscoreduce.uncertainty.quantities import Quantity, Source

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


@dataclass(frozen=True)
class MonteCarlo:
    """A request for `count` trials. With no count, they go on until two digits of u are stable."""

    count: int | None
    seed: int

    def check(self, points: Points, indices: list[int]) -> None:
        """Refuse too few trials, or a job that would not end in reasonable time."""
        if self.count is not None:
            monte_carlo.check_count(self.count)
        rows = int(points.grouping.repeats[indices].sum())
        if (self.count or monte_carlo.MOST_ADAPTIVE_TRIALS) * rows > MOST_EVALUATIONS:
            cause = f"trials × rows may be at most {MOST_EVALUATIONS:,}. Ask for fewer trials."
            raise InputError(cause, hint=Hint("Or choose one point with --point."))

    def run(self, budget: Budget, progress: Progress = no_progress) -> Validation:
        """Run the trials. To cancel them, raise an exception from `progress`."""
        self.check(budget.reduction.points, [budget.index])
        if budget.u == 0:
            raise InputError("the budget has no uncertainties, so Monte Carlo has nothing to vary.")
        budgets = [budget] if budget.slope is None else [budget, budget.at_true_T]
        sample = _sampler(budgets, self.seed)
        if self.count is None:
            # A fifth of the tolerance, as 8.2 advises for a validation.
            goals = [(monte_carlo.tolerance(one.u, 2) / 5, one.has_variance) for one in budgets]
            trials = monte_carlo.run_adaptively(sample, goals, progress)
        else:
            trials = monte_carlo.run(sample, self.count, progress)
        at_true_T = Validation(budgets[1], trials[1], self.seed) if len(budgets) > 1 else None
        return Validation(budget, trials[0], self.seed, at_true_T)


def _sampler(budgets: list[Budget], seed: int) -> monte_carlo.Sampler:
    """Draws η for each budget of one point. The inputs have the first budget's scales."""
    budget, evaluation = budgets[0], budgets[0].reduction.evaluation
    points, index = budget.reduction.points, budget.index
    rows = points.grouping.rows(index)
    steady = {part.source.key: part.source.steady for part in budget.parts if part.u}

    def adjusted(source: Source) -> Source:
        scale = budget.scales.get(budget.labels(source), 1.0)
        return replace(source, u=source.u * scale, steady=steady[source.key])

    inputs = {
        name: Quantity(q.value, tuple((adjusted(s), c) for s, c in q.terms if s.key in steady))
        for name, q in evaluation.inputs(rows).items()
    }
    scatters = [sum(e.contribution for e in b.entries if e.label == REPEATS.name) for b in budgets]
    scatter = replace(REPEATS, u=1.0, dof=len(rows) - 1) if any(scatters) else None
    inputs[REPEATS.key], measure = Quantity(0.0).plus(scatter), evaluation.model(rows)

    def model(x: Mapping[str, Real]) -> list[Real]:
        flow = measure(x)
        return [
            flow.eta + (one.slope or 0.0) * (points.T[index] - flow.T) + size * x[REPEATS.key]
            for one, size in zip(budgets, scatters, strict=True)
        ]

    return monte_carlo.sampler(model, inputs, (seed, index), len(rows))
