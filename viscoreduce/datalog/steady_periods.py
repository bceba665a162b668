"""Finding the steady periods of a log, and cutting each into blocks with independent means.

1. The rows are averaged in bins of an eighth of the shortest period, and at most 100,000 bins.
   A gap longer than the shortest period and than five steps, or a clock set back, ends a period.
2. A run is a series of bins in which each channel stays within its limit of one level, plus four
   standard deviations of its noise. The longest runs are taken first.
3. Each run loses the bins at its ends that have not settled, and is dropped if it still drifts.
4. The rest is searched again. A period found there must differ from its neighbours by five times
   the scatter of either, and by half the limit.
"""

from bisect import bisect
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, starmap
from math import isnan

import numpy as np
from numpy.typing import NDArray

from viscoreduce.arrays import Array, Indices, Mask

Span = tuple[int, int]
"""The first of some bins, and the one after their last."""

FEWEST_ROWS = 10
_BRIEF, _LASTING = 600.0, 1800.0  # s
"""Over these lengths a channel may drift by its limit; over less or more, in proportion."""

_BINS_IN_SHORTEST = 8
_MOST_BINS = 100_000
_NOISE_BINS = 32  # the noise is estimated afresh for each so many
_NOISE_REACH = 4.0  # standard deviations
_OUTLIER = 3.0  # standard deviations
_STEP = 5.0  # standard deviations
_MAD = 1.4826  # a normal distribution's standard deviation, over its median absolute deviation
_FEWEST_BLOCKS, _MOST_BLOCKS = 3, 10
_PARTS = 240
_READINGS_IN_A_BLOCK = 8
"""Independent readings. With exponentially correlated noise, a variance is then 1/16 too low."""


def means(values: Array, starts: Indices) -> Array:
    """Each channel's mean from each start to the next; NaN where it has no reading."""
    sizes = np.concatenate([starts[1:], values.shape[1:]]) - starts
    found = np.add.reduceat(values, starts, axis=1) / sizes
    for channel in np.flatnonzero(np.isnan(found).any(axis=1)):
        read = np.isfinite(values[channel])
        counts = np.add.reduceat(read, starts, dtype=float)
        sums = np.add.reduceat(np.where(read, values[channel], 0), starts)
        found[channel] = sums / np.where(counts > 0, counts, np.nan)
    return np.asarray(found)


def _median(values: Array) -> Array:
    """The median along the last axis, ignoring NaN. Unlike `nanmedian`, it is fast and silent."""
    ordered, size = values.copy(), values.shape[-1]
    ordered.sort()
    if not isnan(np.add.reduce(ordered[..., -1], None)):
        upper = ordered[..., size // 2]
        return np.asarray(upper if size % 2 else (ordered[..., size // 2 - 1] + upper) / 2)
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, -1).mean(axis=-1))


def _centred(values: Array) -> Array:
    """Each channel minus its median, with zero where it has no reading."""
    off = values - _median(values)[:, None]
    off[np.isnan(off)] = 0
    return np.asarray(off)


def _running_mean(values: Array, width: int) -> Array:
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.add.accumulate(values, axis=1, out=sums[:, 1:])
    return np.asarray((sums[:, width:] - sums[:, :-width]) / width)


def _noise(values: Array) -> Array:
    """The standard deviation about a smooth trend, from second differences, near each value."""
    size = values.shape[1]
    bends = abs(np.diff(values, 2)) if size > 2 else np.zeros((len(values), 1))
    each = min(_NOISE_BINS, bends.shape[1])
    groups = bends[:, : bends.shape[1] // each * each].reshape(len(values), -1, each)
    noise = np.nan_to_num(_median(groups)) * _MAD / np.sqrt(6)
    return np.asarray(noise[:, np.minimum(np.arange(size) // each, noise.shape[1] - 1)])


def spikes(values: Array, absolute: float, relative: float) -> Indices:
    """Single readings of one channel that are much further from both neighbours than noise."""
    steps = np.diff(values)
    places = np.flatnonzero(abs(steps[:-1]) > 2 * (absolute + relative * abs(values[:-2])))
    rise, fall = steps[places], steps[places + 1]
    places = places[abs(rise + fall) < abs(rise) / 2]  # it comes back
    if len(places):
        places = places[abs(steps[places]) > 10 * _noise(values[None])[0, places]]
    return places + 1


def _usual(steps: Array) -> float:
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def are_leaps(steps: Array, shortest: float) -> Mask:
    """Which steps of time end a steady period: a long gap, or a clock that was set back."""
    leaps = (steps < 0) | (steps > shortest)
    return leaps & ((steps < 0) | (steps > 5 * _usual(steps))) if leaps.any() else leaps


def _reaches(low: Array, high: Array, broken: Mask) -> Indices:
    """For each bin, the end of the longest run from it whose intervals have a level in common."""

    def fits(span: NDArray[np.float32]) -> Mask:
        return np.asarray((span[: len(low)] + span[len(low) :] <= 0).all(axis=0))

    size = low.shape[1]
    spans = [np.vstack([low, -high], dtype=np.float32)]  # their greatest over 1, 2, 4, … bins
    while 2 ** len(spans) <= size and fits(spans[-1]).any():
        half = 2 ** (len(spans) - 1)
        spans.append(np.maximum(spans[-1][:, :-half], spans[-1][:, half:]))
    stops = np.append(np.flatnonzero(broken), size)
    stop = stops[np.searchsorted(stops, np.arange(size), "right")]
    ends, held = np.arange(size), np.full(spans[0].shape, -np.inf, np.float32)
    for power, span in reversed(list(enumerate(spans))):
        wider = np.maximum(held, span[:, np.minimum(ends, span.shape[1] - 1)])
        grows = (ends + 2**power <= stop) & fits(wider)
        np.copyto(held, wider, where=grows)
        ends += grows * 2**power
    return ends


@lru_cache(maxsize=256)
def _parabolas(size: int) -> Array:
    """An orthonormal basis of the parabolas through so many even steps."""
    return np.asarray(np.linalg.qr(np.vander(np.linspace(-1, 1, size), 3))[0], float)


class _Bins:
    """The bins' means, limits and noise, the times of their ends, and the rows of their edges."""

    def __init__(self, seconds: Array, values: Array, limits: Array, shortest: float) -> None:
        steps = np.diff(seconds, prepend=seconds[0])
        leaps = are_leaps(steps, shortest)
        length = max(shortest / _BINS_IN_SHORTEST, _usual(steps) * len(seconds) / _MOST_BINS)
        ticks = np.floor((seconds - seconds[0]) / length)
        starts = np.flatnonzero(leaps | (np.diff(ticks, prepend=-1) != 0))
        self.rows, self.values = np.append(starts, len(seconds)), means(values, starts)
        self.first, self.last = seconds[starts], seconds[self.rows[1:] - 1]
        self.follows_leap, self.shortest = leaps[starts], shortest
        usual = np.nan_to_num(_median(self.values))[:, None]
        levels = np.where(np.isnan(self.values), usual, self.values)
        self.limits = limits[:, :1] + limits[:, 1:] * abs(levels)
        self.noise = np.minimum(_noise(self.values), 2 * self.limits)

    def seconds(self, start: int, end: int) -> float:
        return float(self.last[end - 1] - self.first[start])

    def are_enough(self, start: int, end: int) -> bool:
        rows = self.rows[end] - self.rows[start]
        return bool(
            end - start > 3 and rows >= FEWEST_ROWS and self.seconds(start, end) >= self.shortest
        )

    def runs(self, ends: Indices) -> Iterator[Span]:
        """Runs that do not overlap, the longest first.

        A short remainder of a run, beside a longer run, is part of a slow change and is ignored.
        """
        size = len(ends)
        starts = np.arange(size)
        whole = ends - np.searchsorted(ends, ends)
        edges = [0, *(np.flatnonzero(ends[:-1] <= starts[1:]) + 1).tolist(), size]
        free = [(low, high) for low, high in pairwise(edges) if high - low > 1]
        while free:
            low, high = free.pop()
            if not self.are_enough(low, high):
                continue
            start = low + int(np.argmax(np.minimum(ends[low:high], high) - starts[low:high]))
            end = min(int(ends[start]), high)
            if self.are_enough(start, end):
                free += [(low, start), (end, high)]
                if end - start >= 0.8 * whole[start] or self.seconds(start, end) >= _LASTING:
                    yield start, end

    def settled(self, start: int, end: int) -> Span:
        """The run without ends that are outliers, either as single bins or as a running mean."""
        for width in 1, max((end - start) // 8, 2):
            if end - start < 2 * width or not self.are_enough(start, end):
                break
            off = _centred(self.values[:, start:end])
            off = abs(_centred(_running_mean(off, width)) if width > 1 else off)
            spread = np.maximum(_MAD * _median(off), self.noise[:, start] / width**0.5)
            usual = np.maximum(_OUTLIER * spread, self.limits[:, start] / 50)
            is_usual = (off <= usual[:, None]).all(axis=0)
            if not len(inside := (is_usual[:-1] & is_usual[1:]).nonzero()[0]):
                return start, start
            start, end = start + int(inside[0]), start + int(inside[-1]) + 1 + width
        return start, end

    def drifts(self, start: int, end: int) -> bool:
        """Whether a parabola through some channel rises or falls by more than is allowed."""
        off, size = _centred(self.values[:, start:end]), end - start
        basis = _parabolas(size)
        trend = off @ basis @ basis.T
        u_change = np.sqrt(12 * ((off - trend) ** 2).sum(axis=1) / (size * (size - 3)))
        seconds = self.seconds(start, end)
        allowed = self.limits[:, start] * min(max(1, seconds / _LASTING), seconds / _BRIEF)
        return bool((np.ptp(trend, axis=1) > allowed + 2 * u_change).any())

    def steady_part(self, start: int, end: int) -> Span | None:
        """The run, or failing that its last two thirds, if they have settled and do not drift."""
        for begin in start, start + (end - start) // 3:
            if not self.are_enough(begin, end):
                break
            part = self.settled(begin, end)
            if self.are_enough(*part) and not self.drifts(*part):
                return part
        return None

    def steps(self, part: Span, other: Span) -> bool:
        """Whether some channel steps between two parts, and does not just continue a trend."""
        near = np.s_[:_BINS_IN_SHORTEST] if part < other else np.s_[-_BINS_IN_SHORTEST:]
        own, others = self.values[:, slice(*part)], self.values[:, slice(*other)]
        step = abs(_median(own) - _median(others[:, near]))
        if not (is_large := step > self.limits[:, part[0]] / 2).any():
            return False
        scatter = np.maximum(_centred(own).std(axis=1), _centred(others).std(axis=1))
        return bool((is_large & (step > _STEP * scatter)).any())

    def parts(self, ends: Indices) -> list[Span]:
        """The steady parts of the runs, and then those of what lies between them."""
        found = sorted(filter(None, starmap(self.steady_part, self.runs(ends))))
        while found:
            ends, low = ends.copy(), 0
            for start, end in found:
                ends[low:start] = np.minimum(ends[low:start], start)
                ends[start:end], low = np.arange(start, end) + 1, end
            more = []
            for part in filter(None, starmap(self.steady_part, self.runs(ends))):
                place = bisect(found, part)
                if all(self.steps(part, other) for other in found[max(place - 1, 0) : place + 1]):
                    more.append(part)
            if not more:
                break
            found = sorted(found + more)
        return found


def _cuts(size: int, parts: int) -> Indices:
    """Where each of some nearly equal parts starts."""
    return np.arange(parts) * size // parts


def independent_readings(series: Array) -> Array:
    """For each row, the number of independent readings that would give its mean as well.

    n / (1 + 2 Σ ρ) (Zięba 2010, doi:10.2478/v10178-010-0001-0), summed here until the
    autocorrelation ρ first falls to zero.
    """
    size = min(series.shape[1], _PARTS)
    parts = means(series, _cuts(series.shape[1], size))
    level = means(parts, _cuts(size, 1))
    off = parts - level
    off[~(abs(off) > 1e-12 * abs(level))] = 0  # no reading, or the rounding of a constant
    covariance = np.fft.irfft(abs(np.fft.rfft(off, 2 * size)) ** 2)[:, :size]
    rho = covariance[:, 1:] / np.where(covariance[:, :1] > 0, covariance[:, :1], np.inf)
    return np.asarray(size / (1 + 2 * (rho * np.logical_and.accumulate(rho > 0, axis=1)).sum(1)))


def block_starts(size: int, independent: float) -> Indices:
    """Where each block starts, in a period of so many rows and so many independent readings."""
    blocks = np.clip(independent / _READINGS_IN_A_BLOCK, _FEWEST_BLOCKS, _MOST_BLOCKS)
    return _cuts(size, int(blocks))


def find(seconds: Array, values: Array, limits: Array, shortest: float) -> list[slice]:
    """The rows of each steady period. `values` has a row for each channel that must be steady.

    So has `limits`: the allowed deviation is an amount in its unit plus a fraction of its reading.
    """
    bins = _Bins(seconds, values, limits, shortest)
    reach = np.where(np.isnan(bins.values), np.inf, bins.limits + _NOISE_REACH * bins.noise)
    centred = _centred(bins.values)  # so that single precision will do
    parts = bins.parts(_reaches(centred - reach, centred + reach, bins.follows_leap))
    return [slice(int(bins.rows[start]), int(bins.rows[end])) for start, end in parts]
