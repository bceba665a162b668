"""Propagation of distributions by Monte Carlo (JCGM 101:2008).

The trials run in batches, on several threads. Each batch has its own stream of random numbers,
which depends only on the seed and the batch's number, so the number of cores changes no result.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.uncertainty.gum import COVERAGE
from viscoreduce.uncertainty.quantities import Inputs, sources_of
from viscoreduce.uncertainty.rounding import decimals

FEWEST_TRIALS = 1_000
MOST_TRIALS = 50_000_000
MOST_ADAPTIVE_TRIALS = 10_000_000
_BATCH = 50_000  # M of 7.9.4 b), and the trials × rows that a thread holds at once
_MOST_THREADS = 4  # more would only wait for the interpreter's lock
_BINS = 60

Sampler = Callable[[int, int], Array]
"""From a batch's number and size: its trials, with a row for each of the model's results."""


@dataclass(frozen=True)
class Trials:
    """What the trials show. `stable` is false if an adaptive run ended before it was stable.

    The histogram is the probability `density` between `edges`, over the middle 99.8 %.
    """

    count: int
    mean: float
    u: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    edges: Array = field(compare=False)
    density: Array = field(compare=False)
    stable: bool = True


def draw_errors(
    inputs: Inputs, generator: np.random.Generator, trials: int, rows: int
) -> dict[str, Array]:
    """An error of every source for each trial: one for each row, if it is a row's own."""
    errors = {}
    for key, source in sources_of(inputs.values()).items():
        own = 1 - source.steady if source.scope == "row" and rows > 1 else 0.0
        if own:
            errors[key] = sqrt(own) * source.draw(generator, (trials, rows))
            if own < 1:
                errors[key] += sqrt(1 - own) * source.draw(generator, (trials, 1))
        else:
            errors[key] = source.draw(generator, (trials, 1))
    return errors


def sampler(
    model: Callable[[Mapping[str, Real]], Sequence[Real]],
    inputs: Inputs,
    seed: Sequence[int],
    rows: int = 1,
) -> Sampler:
    """Trials of the mean over `rows` of each of a model's results."""

    def block(generator: np.random.Generator, size: int) -> Array:
        errors = draw_errors(inputs, generator, size, rows)
        results = model({name: quantity.perturbed(errors) for name, quantity in inputs.items()})
        return np.array([np.broadcast_to(one, (size, rows)).mean(axis=1) for one in results])

    def sample(number: int, size: int) -> Array:
        generator = np.random.Generator(np.random.SFC64([*seed, number]))
        step = max(1, _BATCH // rows)
        with np.errstate(all="ignore"):
            return np.hstack([block(generator, min(step, size - n)) for n in range(0, size, step)])

    return sample


def _batches(sample: Sampler, count: int) -> Iterator[Array]:
    """The batches in their order. Only a few are begun ahead, so a caller may stop at any time."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        begun = deque[Future[Array]]()
        for number, start in enumerate(range(0, count, _BATCH)):
            begun.append(pool.submit(sample, number, min(_BATCH, count - start)))
            if len(begun) > threads:
                yield begun.popleft().result()
        yield from (batch.result() for batch in begun)


def _summary(results: Array, stable: bool = True) -> Trials:
    """Sections 7.6 and 7.7. The results are sorted in place."""
    if not np.all(np.isfinite(results)):
        raise InputError("some trials have no result, because an input's uncertainty is too large.")
    results.sort()
    count = len(results)
    covered = int(COVERAGE * count + 0.5)

    def interval(start: int) -> tuple[float, float]:
        return float(results[start]), float(results[start + covered])

    symmetric = interval((count - covered + 1) // 2 - 1)
    shortest = interval(int(np.argmin(results[covered:] - results[: count - covered])))
    edges = np.linspace(results[count // 1000], results[-1 - count // 1000], _BINS + 1)
    density = np.diff(np.searchsorted(results, edges)) / count / ((edges[1] - edges[0]) or 1.0)
    mean, u = float(results.mean()), float(results.std(ddof=1))
    return Trials(count, mean, u, symmetric, shortest, edges, density, stable)


def tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` significant digits of `u` (7.9.2)."""
    return 0.5 * 10.0 ** -decimals(u, digits)


def check_count(count: int) -> None:
    """Refuse too few trials for an interval, or too many for the memory."""
    if not FEWEST_TRIALS <= count <= MOST_TRIALS:
        raise InputError(f"the number of trials must be from {FEWEST_TRIALS:,} to {MOST_TRIALS:,}.")


def run(sample: Sampler, count: int, progress: Progress = no_progress) -> list[Trials]:
    """A fixed number of trials, summarised for each of the model's results."""
    check_count(count)
    results, done = np.empty(0), 0
    for batch in _batches(sample, count):
        if not done:
            results = np.empty((len(batch), count))
        results[:, done : done + batch.shape[1]] = batch
        done += batch.shape[1]
        progress(done, count)
    return [_summary(results[row]) for row in range(len(results))]


def run_adaptively(
    sample: Sampler, goals: Sequence[tuple[float, bool]], progress: Progress = no_progress
) -> list[Trials]:
    """Trials until every result is stable (7.9.4).

    Each result has a goal: its tolerance, and whether it has a variance. If it has none, its mean
    and standard deviation never become stable, so only its interval counts.
    """
    batches, figures, stable = [], [], False
    for batch in _batches(sample, MOST_ADAPTIVE_TRIALS):
        batches.append(batch)
        figures.append([(*one.symmetric, one.mean, one.u) for one in map(_summary, batch)])
        progress(len(batches) * _BATCH, MOST_ADAPTIVE_TRIALS)
        if len(figures) >= 10:  # the spread of fewer batches can be small by chance
            spreads = 2 * np.std(figures, axis=0, ddof=1) / sqrt(len(figures))
            stable = all(
                max(spread if has_variance else spread[:2]) <= goal
                for spread, (goal, has_variance) in zip(spreads, goals, strict=True)
            )
            if stable:
                break
    return [_summary(one, stable) for one in np.hstack(batches)]


def validates(trials: Trials, value: float, u: float, expanded: float, digits: int) -> bool:
    """Whether the GUM's interval agrees with the trials' to `digits` digits of `u` (8.2)."""
    low, high = trials.symmetric
    return max(abs(value - expanded - low), abs(value + expanded - high)) <= tolerance(u, digits)
