"""Uncertainty budgets, with what if, targets, the thesis's tally and Monte Carlo."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from viscoreduce.budget import json_objects, presenting
from viscoreduce.budget.budget import Budget, Improvements, budgets_of, improvements, summarise
from viscoreduce.budget.spreadsheet import workbook
from viscoreduce.budget.stated_temperature import at_stated_temperature
from viscoreduce.budget.tally import tally
from viscoreduce.budget.trials import MonteCarlo
from viscoreduce.documents.blocks import Block, Heading, Picture
from viscoreduce.documents.json_text import as_rows
from viscoreduce.messages import Hint, InputError, Progress, no_progress, quoted
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports import results
from viscoreduce.sheets import numbers
from viscoreduce.sheets.units import Unit

__all__ = ["Budget", "MonteCarlo", "Study", "budget_of", "target", "workbook"]

MOST_BUDGETS = 5000
MOST_WORKSHEETS = 200
BUDGETS_PRINTED = 5


def budget_of(reduction: Reduction, index: int) -> Budget:
    """One point's budget."""
    return budgets_of(reduction, [index])[0]


def target(budget: Budget, text: str) -> Improvements:
    """What must improve for U to reach a target, which is in per cent or in a unit of viscosity."""
    unit = numbers.split(text)[1]
    if not unit:
        raise InputError(f'the target {quoted(text)} needs a unit, as in "0.5 %" or "0.05 uPa s".')
    if unit in ("%", "ppm"):
        expanded = numbers.quantity(text, "ratio") * budget.eta
    else:
        expanded = numbers.quantity(text, "viscosity")
    if expanded < 1e-7 * budget.eta:
        raise InputError(f"the target {quoted(text)} is too small: give 0.1 ppm of η or more.")
    return improvements(budget, expanded)


@dataclass(frozen=True)
class Study:
    """The budgets of some points of a run, and the questions that are asked of each."""

    reduction: Reduction
    indices: list[int]
    slope: float | None = None
    scales: Mapping[str, float] = field(default_factory=dict)
    target: str | None = None
    tally: bool = False
    monte_carlo: MonteCarlo | None = None

    def __post_init__(self) -> None:
        run, is_rising = self.reduction, (self.slope or 0) > 0
        if is_rising and run.run.phase == "liquid" and all(at_stated_temperature(run).slope < 0):
            raise InputError("a liquid's dη/dT is negative. Add the minus sign.", "--slope")

    def _budgets(self, most: int = MOST_BUDGETS) -> list[Budget]:
        if len(self.indices) > most:
            cause, hint = f"there are more than {most:,} points.", Hint("Choose one with --point.")
            raise InputError(cause, self.reduction.sheet.name, hint=hint)
        return budgets_of(self.reduction, self.indices, self.slope)

    def as_json(self, progress: Progress = no_progress) -> dict[str, Any]:
        """The points with their budgets."""
        budgets, points, found = self._budgets(), as_rows(results.columns(self.reduction)), []
        for budget in budgets:
            point = points[budget.index] | json_objects.of_budget(budget)
            if self.scales:
                point["what_if"] = json_objects.uncertainties(budget.scaled(self.scales))
            if self.target is not None:
                point |= json_objects.of_target(target(budget.scaled(self.scales), self.target))
            if self.tally:
                point |= json_objects.of_tally(tally(self.reduction, budget.index))
            if self.monte_carlo:
                point |= json_objects.of_monte_carlo(self.monte_carlo.run(budget, progress))
            found.append(point)
        return results.as_json([self.reduction], found)

    def _answers(self, budget: Budget, unit: Unit, progress: Progress) -> list[Block]:
        scaled, found = budget.scaled(self.scales), []
        if self.scales:
            found += presenting.what_if_blocks(budget, scaled, unit)
        if self.target is not None:
            found += presenting.target_blocks(target(scaled, self.target), unit)
        if self.tally:
            found += presenting.tally_blocks(tally(self.reduction, budget.index))
        if self.monte_carlo:
            validation = self.monte_carlo.run(budget, progress)
            found += presenting.monte_carlo_blocks(validation, budget, unit)
        return found

    def blocks(self, unit: Unit, everything: bool, progress: Progress = no_progress) -> list[Block]:
        """Each point's budget for a terminal, or a summary if there are many points."""
        found: list[Block] = []
        if len(self.indices) <= BUDGETS_PRINTED or self.monte_carlo or self.tally:
            for budget in self._budgets():
                found.append(Heading(f"Point {budget.point}"))
                found += presenting.in_full(budget, unit, everything)
                found += self._answers(budget, unit, progress)
            return found
        stated = at_stated_temperature(self.reduction, self.slope)
        found += results.ranges(self.reduction, unit, stated)
        found += presenting.summary(summarise([self.reduction], self.slope), everything)
        found += presenting.assumed_exact(self.reduction, self.indices, stated.expanded)
        if self.scales or self.target is not None:
            worst = int(np.argmax(stated.expanded / self.reduction.points.eta))
            (budget,) = budgets_of(self.reduction, [worst], self.slope)
            found.append(Heading(f"The least certain point: {budget.point}"))
            found += [presenting.result(budget, unit), *self._answers(budget, unit, progress)]
        return found

    def workbook(self, unit: Unit) -> bytes:
        """The live workbook, with the scales applied."""
        return workbook([one.scaled(self.scales) for one in self._budgets(MOST_WORKSHEETS)], unit)

    def chart(self, unit: Unit) -> Picture:
        """The shares of the variance: of one point, with the scales applied, or the mean of all."""
        if len(self.indices) == 1:
            return presenting.chart(self._budgets()[0].scaled(self.scales), unit)
        if self.scales:
            raise InputError("a chart with scales shows one point.", hint=Hint("Add --point."))
        return presenting.summary_chart(summarise([self.reduction], self.slope))
