"""Faults of a log's channels that the means of a steady period would hide."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.datalog import steady_periods
from viscoreduce.datalog.log import Log
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import Notice, quoted

_COARSE = {"temperature": (0.2, 12.0), "drop": (0.2, 12.0), "flow": (0.2, 4.0)}
"""Steps in units of the channel's limit. Smaller ones do not matter; larger ones are settings."""

_FEWEST_STEPS = 5
_LONG_GAP = 5  # times the shortest period
_MOST_GAPS = 5


def frozen(values: Array, channels: list[Channel], blocks: list[slice]) -> list[tuple[int, Notice]]:
    """The blocks in which a channel is constant, although it is noisy in other blocks."""
    edges = [edge for block in blocks for edge in (block.start + 1, block.stop)]
    before, after = values[:, :-1], values[:, 1:]
    changes, repeats = (
        np.add.reduceat(np.pad(steps, ((0, 0), (1, 1))), edges, axis=1, dtype=np.int32).T[::2]
        for steps in ((after > before) | (after < before), after == before)
    )
    noisy = changes.sum(axis=0) > np.maximum(4 * (repeats * (changes > 0)).sum(axis=0), 30)
    cause = (
        "repeats one value for a while, but is noisy elsewhere. If its sensor had stopped, exclude "
        "those rows."
    )
    return [
        (block, Notice(codes.FROZEN_CHANNEL, f"{quoted(channels[place].name)} {cause}"))
        for block, place in np.argwhere((changes == 0) & (repeats >= 8) & noisy).tolist()
    ]


def _two_valued(values: Array) -> bool:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(low <= high and not ((low < values) & (values < high)).any())


def _resolution(values: Array, may_be_set: bool) -> float:
    """The smallest step between readings if it occurs often, or else their last decimal place."""
    steps = abs(np.diff(values))
    steps = steps[steps > 0]
    least = float(steps.min(initial=np.inf))
    if (steps < 1.5 * least).sum() >= _FEWEST_STEPS:
        return least
    read = values[np.isfinite(values)]
    places = (n for n in range(6) if np.allclose(read, read.round(n), rtol=1e-12, atol=0))
    return 0.0 if may_be_set or not (digits := next(places, 0)) else 10.0**-digits


def coarse(
    values: Array, channels: list[Channel], limits: steady_periods.Limits, steady: list[slice]
) -> Iterator[tuple[int, Notice]]:
    """The periods in which a channel has only one or two values, so that its mean is rounded."""
    for place, channel in enumerate(channels):
        if channel.role not in _COARSE:
            continue
        parts = (values[place, rows] for rows in steady)
        flat = {number: part for number, part in enumerate(parts) if _two_valued(part)}
        if not flat:
            continue
        step = _resolution(values[place], channel.role == "flow")
        message = (
            f"{channel.label} is logged in steps of {step:.3g} {channel.unit}, so its mean may "
            "be wrong by half a step. Log more digits, or include this in the rig's uncertainties."
        )
        finest, widest = _COARSE[channel.role]
        for number, part in flat.items():
            if finest < step / limits.at(np.nanmax(part, keepdims=True))[place, 0] < widest:
                yield number, Notice(codes.COARSE_CHANNEL, message)


def _steady_but_for(
    log: Log, limits: steady_periods.Limits, place: int, gap: slice
) -> Iterator[slice]:
    """The long periods of a gap that are steady in all but one channel.

    A period that continues into a neighbouring point is left out: the channel was only settling.
    """
    seconds, margin = log.times.seconds, (gap.stop - gap.start) // 8
    others = [i for i in range(len(log.values)) if i != place]
    wider = slice(max(gap.start - margin, 0), gap.stop + margin)
    for part in steady_periods.find(seconds[wider], log.values[others, wider], limits.of(others)):
        rows = slice(wider.start + part.start, wider.start + part.stop)
        inside = max(gap.start - rows.start, rows.stop - gap.stop) <= margin / 4
        if inside and np.ptp(seconds[rows]) > _LONG_GAP * limits.shortest:
            steady = steady_periods.find(
                seconds[rows], log.values[[place], rows], limits.of([place])
            )
            if 2 * sum(one.stop - one.start for one in steady) < rows.stop - rows.start:
                yield rows


def unsteady_alone(
    log: Log, channels: list[Channel], limits: steady_periods.Limits, steady: list[slice]
) -> Iterator[Notice]:
    """Warn where a single unsteady channel prevented a point. The longest gaps are examined."""
    seconds, edges = log.times.seconds, [e for rows in steady for e in (rows.start, rows.stop)]
    gaps = [
        slice(start, stop)
        for start, stop in list(pairwise([0, *edges, len(seconds)]))[::2]
        if start < stop and np.ptp(seconds[start:stop]) > _LONG_GAP * limits.shortest
    ]
    longest = sorted(gaps, key=lambda gap: gap.start - gap.stop)[:_MOST_GAPS]
    suspects = dict(enumerate(channels)) if len(channels) > 1 else {}
    if len(cell := [i for i in suspects if channels[i].role == "temperature"]) == 1:
        del suspects[cell[0]]  # the only thermometer changes whenever the bath does
    for gap, (place, channel) in product((gap for gap in gaps if gap in longest), suspects.items()):
        for rows in _steady_but_for(log, limits, place, gap):
            yield Notice(
                codes.RESTLESS_CHANNEL,
                f"there is no point from {log.times.shown(rows.start)} to "
                f"{log.times.shown(rows.stop - 1)}, only because {channel.label} is not steady. "
                f"Check it, or raise the limit {quoted(channel.role)} in the rig's [logger] table.",
            )
