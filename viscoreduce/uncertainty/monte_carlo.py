"""Propagation of distributions by Monte Carlo (JCGM 101:2008)."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.uncertainty.gum import COVERAGE
from viscoreduce.uncertainty.quantities import Inputs, Model, sources_of
from viscoreduce.uncertainty.rounding import decimals

FEWEST_TRIALS = 1_000
MOST_TRIALS = 50_000_000
MOST_ADAPTIVE_TRIALS = 10_000_000
_BLOCK = 50_000  # trials × rows held at once
_BATCH = 10_000  # M of 7.9.4 b)

Sampler = Callable[[int], Array]
"""Gives that many trials of a model's result."""


@dataclass(frozen=True)
class Trials:
    """What the trials show. `stable` is false if an adaptive run ended before it was stable."""

    count: int
    mean: float
    u: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    stable: bool = True


def draw_errors(
    inputs: Inputs, generator: np.random.Generator, trials: int, rows: int
) -> dict[str, Array]:
    """An error of every source for each trial: one for each row, if it is a row's own."""
    errors = {}
    for key, source in sources_of(inputs.values()).items():
        own = 1 - source.steady if source.scope == "row" and rows > 1 else 0.0
        shares = (own, rows), (1 - own, 1)
        drawn = (sqrt(share) * source.draw(generator, (trials, n)) for share, n in shares if share)
        errors[key] = sum(drawn, start=np.zeros(1))
    return errors


def sampler(model: Model, inputs: Inputs, generator: np.random.Generator, rows: int = 1) -> Sampler:
    """Trials of the mean over `rows` of a model's result, drawn in blocks to bound memory."""

    def sample(count: int) -> Array:
        results = np.empty(count)
        step = max(1, _BLOCK // rows)
        for start in range(0, count, step):
            size = min(step, count - start)
            errors = draw_errors(inputs, generator, size, rows)
            values = model({name: quantity.perturbed(errors) for name, quantity in inputs.items()})
            results[start : start + size] = np.broadcast_to(values, (size, rows)).mean(axis=1)
        return results

    return sample


def _summary(results: Array, coverage: float, stable: bool = True) -> Trials:
    """Sections 7.6 and 7.7."""
    if not np.all(np.isfinite(results)):
        raise InputError("some trials have no result, because an input's uncertainty is too large.")
    results.sort()
    count = len(results)
    covered = int(coverage * count + 0.5)
    low = (count - covered + 1) // 2 - 1
    shortest = int(np.argmin(results[covered:] - results[: count - covered]))
    return Trials(
        count,
        float(results.mean()),
        float(results.std(ddof=1)),
        (float(results[low]), float(results[low + covered])),
        (float(results[shortest]), float(results[shortest + covered])),
        stable,
    )


def tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` significant digits of `u` (7.9.2)."""
    return 0.5 * 10.0 ** -decimals(u, digits)


def check_count(count: int) -> None:
    """Refuse too few trials for an interval, or too many for the memory."""
    if not FEWEST_TRIALS <= count <= MOST_TRIALS:
        raise InputError(f"the number of trials must be from {FEWEST_TRIALS:,} to {MOST_TRIALS:,}.")


def run(
    sample: Sampler, count: int, coverage: float = COVERAGE, progress: Progress = no_progress
) -> Trials:
    """A fixed number of trials."""
    check_count(count)
    results = np.empty(count)
    for start in range(0, count, _BLOCK):
        end = min(start + _BLOCK, count)
        results[start:end] = sample(end - start)
        progress(end, count)
    return _summary(results, coverage)


def run_adaptively(
    sample: Sampler,
    target: float,
    has_variance: bool = True,
    coverage: float = COVERAGE,
    progress: Progress = no_progress,
) -> Trials:
    """Trials until the results are stable to within `target` (7.9.4).

    If the result has no variance its mean and deviation never settle, so only the interval counts.
    """
    batches: list[Array] = []
    figures: list[tuple[float, ...]] = []
    stable = False
    while not stable and len(batches) * _BATCH < MOST_ADAPTIVE_TRIALS:
        batches.append(sample(_BATCH))
        batch = _summary(batches[-1], coverage)
        figures.append(batch.symmetric + ((batch.mean, batch.u) if has_variance else ()))
        if len(figures) >= 10:  # the spread of fewer batches can be small by chance
            spread = np.std(figures, axis=0, ddof=1) / sqrt(len(figures))
            stable = bool(np.all(2 * spread <= target))
        progress(len(batches) * _BATCH, MOST_ADAPTIVE_TRIALS)
    return _summary(np.concatenate(batches), coverage, stable)


def validates(trials: Trials, value: float, u: float, expanded: float, digits: int) -> bool:
    """Whether the GUM's interval agrees with the trials' to `digits` digits of `u` (8.2)."""
    low, high = trials.symmetric
    return max(abs(value - expanded - low), abs(value + expanded - high)) <= tolerance(u, digits)
