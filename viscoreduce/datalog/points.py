"""A log's readings as points: a point for each steady stretch, with block means as repeats."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.datalog import block_means
from viscoreduce.datalog import faults as log_faults
from viscoreduce.datalog import steady_periods as stretches
from viscoreduce.datalog.table import Log
from viscoreduce.instruments.logger import Channel, Logger
from viscoreduce.messages import InputError, Notice, count, some

_NO_FLOW = 0.005  # of the greatest steady flow or drop
_FEWEST_INDEPENDENT = 10
_NEGLIGIBLE = 1e-4  # a scatter of the repeats, relative to η
_EXPANSION = 0.004  # 1/K: as much as a gas or a liquid refrigerant expands in a room


@dataclass(frozen=True)
class Stretch:
    """Rows of the log. Its repeats are the `means` of the `blocks`, a row for each channel."""

    rows: slice
    blocks: list[slice]
    means: Array
    notices: list[Notice]

    @cached_property
    def levels(self) -> Array:
        """Each channel's mean."""
        return stretches.means(self.means, np.zeros(1, np.intp))[:, 0]


def _wanders(viscosity: Array, starts: Indices) -> bool:
    """Whether its blocks' means scatter by enough to matter, and are far from independent."""
    repeats = stretches.means(viscosity[None], starts)
    return bool(
        block_means.independent_readings(viscosity[None])[0] < _FEWEST_INDEPENDENT
        and np.std(repeats, ddof=1) > _NEGLIGIBLE * abs(repeats.mean())
    )


@dataclass(frozen=True)
class _Reader:
    """`spikes` are the rows of each channel's readings that were taken out of the log."""

    log: Log
    channels: list[Channel]
    spikes: list[Indices]

    def of_role(self, *roles: str) -> list[int]:
        return [place for place, channel in enumerate(self.channels) if channel.role in roles]

    def viscosity(self, values: Array) -> Array | None:
        """What η is about proportional to, if the channels give it."""
        read = {channel.column: row for channel, row in zip(self.channels, values, strict=True)}
        if not {"dp_long", "dp_short"} <= read.keys():
            return None
        in_one_unit = len({self.channels[place].unit for place in self.of_role("drop")}) == 1
        with np.errstate(all="ignore"):
            drive = read["dp_long"] - in_one_unit * read["dp_short"]
            found = drive / values[self.of_role("flow")].prod(axis=0)
        return np.where(np.isfinite(found), found, np.nan)

    def without_room(self, viscosity: Array, values: Array) -> Array:
        """Less what the room's warming explains: a metered volume then holds less of the fluid."""
        if any(channel.column == "mass_flow" for channel in self.channels):
            return viscosity
        for place in self.of_role("room"):
            if (read := np.isfinite(viscosity + values[place])).any():
                (absolute, relative) = self.channels[place].kelvin
                level = values[place, read].mean()
                warming = np.where(read, values[place] - level, 0) / (absolute + relative * level)
                mean = viscosity[read].mean()
                with np.errstate(all="ignore"):
                    slope = warming[read] @ (viscosity[read] / mean - 1) / (warming @ warming)
                viscosity = (
                    viscosity - mean * np.clip(np.nan_to_num(slope), -_EXPANSION, 0) * warming
                )
        return viscosity

    def gaps(self, rows: slice) -> Iterator[Notice]:
        """What the channels lack in a stretch."""
        missing = np.isnan(self.log.values[:, rows]).sum(axis=1)
        for place in np.flatnonzero(missing):
            channel, spikes = self.channels[place], self.spikes[place]
            spiked = ((rows.start <= spikes) & (spikes < rows.stop)).sum()
            name = channel.label
            if spiked:
                yield Notice(codes.SPIKES, f"{name} has single wild readings, which were left out.")
            if missing[place] == rows.stop - rows.start:
                yield Notice(codes.DEAD_CHANNEL, f"{name} gave no reading. Check its sensor.")
            elif missing[place] > spiked:
                yield Notice(codes.DEAD_CHANNEL, f"{name} lacks some readings. The rest were used.")

    def stretch(self, rows: slice) -> Stretch:
        values, notices = self.log.values[:, rows], list(self.gaps(rows))
        series = values[self.of_role("temperature", "drop", "flow")]
        if (viscosity := self.viscosity(values)) is not None:
            series = np.vstack([series, viscosity])
        independent = block_means.independent_readings(series)
        starts = block_means.starts(values.shape[1], independent.min(initial=values.shape[1]))
        means = stretches.means(values, starts)
        if (
            viscosity is not None
            and independent[-1] < _FEWEST_INDEPENDENT
            and _wanders(self.without_room(viscosity, values), starts)
        ):
            message = (
                "the readings wander too slowly for the stretch to give independent repeats, so "
                "their scatter understates the uncertainty. Hold the state for longer."
            )
            notices.append(Notice(codes.CORRELATED_REPEATS, message))
        needed = [not channel.may_be_blank for channel in self.channels]
        kept = np.flatnonzero(np.isfinite(means[needed]).all(axis=0))
        edges = [*(rows.start + starts).tolist(), rows.stop]
        return Stretch(rows, [slice(*edges[i : i + 2]) for i in kept], means[:, kept], notices)


def _judged(log: Log, channels: list[Channel]) -> Log:
    """The first channels, with each EMF as if its reference junction had not drifted."""
    values, columns = log.values[: len(channels)], [channel.column for channel in channels]
    if "T_junction" in columns:
        junction, values = columns.index("T_junction"), values.copy()
        if len(read := np.flatnonzero(np.isfinite(values[junction]))):
            course = np.interp(np.arange(values.shape[1]), read, values[junction, read])
            warming = (course - course.mean()) / channels[junction].kelvin[0]
            for place, channel in enumerate(channels):
                if channel.column.startswith("emf_"):
                    values[place] += channel.kelvin[0] * warming
    return Log(log.times, values)


def _why_none(log: Log, channels: list[Channel], limits: stretches.Limits) -> InputError:
    seconds, advice = log.times.seconds, "The rig's [logger] table can change the limits."
    if len(seconds) < stretches.FEWEST_ROWS or np.ptp(seconds) < limits.shortest:
        return InputError(
            f"the log is too short for a steady stretch: it has {count(len(seconds), 'row')} over "
            f"{np.ptp(seconds):g} s, and a stretch needs {stretches.FEWEST_ROWS} over "
            f"{limits.shortest:g} s. {advice}"
        )
    restless = [
        channel.label
        for i, channel in enumerate(channels)
        if not stretches.find(seconds, log.values[[i]], limits.of([i]))
    ]
    cause = f"{some(restless)}: never" if restless else "the channels are never all"
    return InputError(
        f"there is no steady stretch. {cause[0].upper()}{cause[1:]} within limits for "
        f"{limits.shortest:g} s. {advice}"
    )


def steady_periods(
    log: Log, channels: list[Channel], logger: Logger
) -> tuple[list[Stretch], list[Notice]]:
    """The stretches that give points, and why others do not. Takes the spikes out of the log.

    The channels that have a role come first.
    """
    judged = [channel for channel in channels if channel.role]
    absolute, relative = np.array([channel.limit(logger) for channel in judged]).T
    limits = stretches.Limits(absolute, relative, logger.shortest)
    spikes = [np.zeros(0, np.intp)] * len(channels)
    for place in range(len(judged)):
        spikes[place] = stretches.spikes(log.values[place], absolute[place], relative[place])
        log.values[place, spikes[place]] = np.nan
    reader = _Reader(log, channels, spikes)
    traces = _judged(log, judged)
    steady = stretches.find(log.times.seconds, traces.values, limits)
    if not steady:
        raise _why_none(traces, judged, limits)
    found = [reader.stretch(rows) for rows in steady]
    driving = np.array([one.levels[reader.of_role("drop", "flow")] for one in found if one.blocks])
    least = _NO_FLOW * np.max(driving, axis=0, initial=0)
    kept, notices = [], []
    for one in found:
        when = f"the stretch from {log.times.shown(one.rows.start)} was left out"
        if not one.blocks:
            causes = " ".join(n.message for n in one.notices if n.code == codes.DEAD_CHANNEL)
            notices.append(Notice(codes.DEAD_CHANNEL, f"{when}: {causes}"))
        elif (one.levels[reader.of_role("drop", "flow")] <= least).any():
            message = f"{when}: its flow or a pressure drop is nil, or negative."
            notices.append(Notice(codes.NO_FLOW, message))
        else:
            kept.append(one)
    if not kept:
        raise InputError(f"no steady stretch gives a point; {notices[0].message}")
    owners, blocks = [s for s in kept for _ in s.blocks], [b for s in kept for b in s.blocks]
    faults = [(owners[i], notice) for i, notice in log_faults.frozen(log.values, channels, blocks)]
    coarse = log_faults.coarse(log.values[: len(judged)], judged, limits, [s.rows for s in kept])
    for one, notice in [*faults, *((kept[i], notice) for i, notice in coarse)]:
        if notice not in one.notices:
            one.notices.append(notice)
    return kept, [*notices, *log_faults.restless(traces, judged, limits, steady)]
