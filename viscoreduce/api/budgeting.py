"""Uncertainty budgets, with the thesis's tally and the check by Monte Carlo."""

from collections.abc import Iterator
from dataclasses import dataclass

from viscoreduce.budget import tally, trials
from viscoreduce.budget.budget import Budget, budgets_of, summarise
from viscoreduce.messages import Hint, InputError, Progress, no_progress
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.uncertainty.monte_carlo import check_count

__all__ = ["Examined", "MonteCarlo", "examine", "summarise"]

MOST_BUDGETS = 5000


@dataclass(frozen=True)
class MonteCarlo:
    """A request for `count` trials. With no count, they go on until two digits of u are stable."""

    count: int | None
    seed: int

    def check(self, reduction: Reduction, indices: list[int]) -> None:
        """Refuse too few trials, or a job that would not end in reasonable time."""
        if self.count is not None:
            check_count(self.count)
        trials.check_size(self.count, int(reduction.points.grouping.repeats[indices].sum()))


@dataclass(frozen=True)
class Examined:
    """One point's budget, and what else was asked for."""

    budget: Budget
    validation: trials.Validation | None
    terms: list[tally.Term] | None


def examine(
    reduction: Reduction,
    indices: list[int],
    slope: float | None = None,
    with_tally: bool = False,
    monte_carlo: MonteCarlo | None = None,
    progress: Progress = no_progress,
) -> Iterator[Examined]:
    """The budgets of some points. `slope` is dη/dT, where no model knows it."""
    if len(indices) > MOST_BUDGETS:
        cause = f"there are more than {MOST_BUDGETS:,} points."
        raise InputError(cause, reduction.sheet.name, hint=Hint("Choose one with --point."))
    for one in budgets_of(reduction, indices, slope):
        terms, validation = tally.tally(reduction, one.index) if with_tally else None, None
        if monte_carlo:
            validation = trials.validate(one, monte_carlo.count, monte_carlo.seed, progress)
        yield Examined(one, validation, terms)
