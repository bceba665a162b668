"""A log's readings as points: a point for each steady period, with block means as repeats."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices
from viscoreduce.datalog import faults, steady_periods
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.table import ranges
from viscoreduce.instruments.logger import Channel, Logger
from viscoreduce.messages import InputError, Notice, count, some

_NO_FLOW = 0.005  # of the greatest steady flow or drop
_FEWEST_INDEPENDENT = 10
_NEGLIGIBLE = 1e-4  # a scatter of the repeats, relative to η
CORRELATED = Notice(
    codes.CORRELATED_REPEATS,
    "the readings change too slowly to give independent repeats, so the uncertainty is too small. "
    "Keep the conditions steady for longer.",
)
_EXPANSION = 0.004  # 1/K: as much as a gas or a liquid refrigerant expands in a room


@dataclass(frozen=True)
class SteadyPeriod:
    """Rows of the log. Its repeats are the `means` of the `blocks`, a row for each channel.

    `slow_scatter` is the relative scatter of η among the blocks, if they are not independent.
    """

    rows: slice
    blocks: list[slice]
    means: Array
    notices: list[Notice]
    slow_scatter: float

    @cached_property
    def levels(self) -> Array:
        """Each channel's mean."""
        return steady_periods.means(self.means, np.zeros(1, np.intp))[:, 0]


def _slow_scatter(viscosity: Array, starts: Indices) -> float:
    """The relative scatter of the blocks' means if they are far from independent, or else 0."""
    if steady_periods.independent_readings(viscosity[None])[0] >= _FEWEST_INDEPENDENT:
        return 0.0
    repeats = steady_periods.means(viscosity[None], starts)
    with np.errstate(all="ignore"):
        return float(np.std(repeats, ddof=1) / abs(repeats.mean()))


@dataclass(frozen=True)
class _Averager:
    """`spikes` are the rows of each channel's readings that were taken out of the log."""

    log: Log
    channels: list[Channel]
    spikes: list[Indices]

    def of_role(self, *roles: str) -> list[int]:
        return [place for place, channel in enumerate(self.channels) if channel.role in roles]

    def viscosity(self, values: Array) -> Array | None:
        """A series that is nearly proportional to η, if the channels give one."""
        read = {channel.column: row for channel, row in zip(self.channels, values, strict=True)}
        if not {"dp_long", "dp_short"} <= read.keys():
            return None
        in_one_unit = len({self.channels[place].unit for place in self.of_role("drop")}) == 1
        with np.errstate(all="ignore"):
            drive = read["dp_long"] - in_one_unit * read["dp_short"]
            found = drive / values[self.of_role("flow")].prod(axis=0)
        return np.where(np.isfinite(found), found, np.nan)

    def without_room(self, viscosity: Array, values: Array) -> Array:
        """The series without the effect of the room's temperature on a metered volume."""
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
        """Warnings about the readings that are missing in a period."""
        missing = np.isnan(self.log.values[:, rows])
        for place in np.flatnonzero(missing.any(axis=1)):
            name, absent = self.channels[place].label, rows.start + np.flatnonzero(missing[place])
            is_spike = np.isin(absent, self.spikes[place])
            if is_spike.any():
                where = self._lines(absent[is_spike])
                yield Notice(codes.SPIKES, f"{name} has spikes, which were left out ({where}).")
            if missing[place].all():
                yield Notice(codes.DEAD_CHANNEL, f"{name} gave no reading. Check its sensor.")
            elif not is_spike.all():
                message = f"{name} lacks some readings ({self._lines(absent[~is_spike])})."
                yield Notice(codes.DEAD_CHANNEL, f"{message} The rest were used.")

    def _lines(self, rows: Indices) -> str:
        return f"{'lines' if len(rows) > 1 else 'line'} {ranges(self.log.lines[rows].tolist())}"

    def period(self, rows: slice) -> SteadyPeriod:
        values, notices = self.log.values[:, rows], list(self.gaps(rows))
        series = values[self.of_role("temperature", "drop", "flow")]
        if (viscosity := self.viscosity(values)) is not None:
            series = np.vstack([series, viscosity])
        independent = steady_periods.independent_readings(series)
        starts = steady_periods.block_starts(
            values.shape[1], independent.min(initial=values.shape[1])
        )
        means = steady_periods.means(values, starts)
        scatter = 0.0
        if viscosity is not None and independent[-1] < _FEWEST_INDEPENDENT:
            scatter = _slow_scatter(self.without_room(viscosity, values), starts)
        if scatter > _NEGLIGIBLE:
            notices.append(CORRELATED)
        needed = [not channel.may_be_blank for channel in self.channels]
        kept = np.flatnonzero(np.isfinite(means[needed]).all(axis=0))
        edges = [*(rows.start + starts).tolist(), rows.stop]
        blocks = [slice(*edges[i : i + 2]) for i in kept]
        return SteadyPeriod(rows, blocks, means[:, kept], notices, scatter)


def _judged(log: Log, channels: list[Channel]) -> Log:
    """The first channels, with each EMF as if its reference junction had not drifted."""
    values, columns = log.values[: len(channels)], [channel.column for channel in channels]
    if "T_junction" in columns:
        junction, values = columns.index("T_junction"), values.copy()
        if len(read := np.flatnonzero(np.isfinite(values[junction]))):
            trend = np.interp(np.arange(values.shape[1]), read, values[junction, read])
            warming = (trend - trend.mean()) / channels[junction].kelvin[0]
            for place, channel in enumerate(channels):
                if channel.column.startswith("emf_"):
                    values[place] += channel.kelvin[0] * warming
    return Log(log.times, values, log.lines)


def _no_period_error(
    log: Log, channels: list[Channel], limits: steady_periods.Limits
) -> InputError:
    seconds, advice = log.times.seconds, "You can change the limits in the rig's [logger] table."
    if len(seconds) < steady_periods.FEWEST_ROWS or np.ptp(seconds) < limits.shortest:
        return InputError(
            f"the log is too short for a steady period: it has {count(len(seconds), 'row')} over "
            f"{np.ptp(seconds):g} s, and a period needs {steady_periods.FEWEST_ROWS} rows over "
            f"{limits.shortest:g} s. {advice}"
        )
    unsteady = [
        channel.label
        for i, channel in enumerate(channels)
        if not steady_periods.find(seconds, log.values[[i]], limits.of([i]))
    ]
    cause = f"{some(unsteady)}: never" if unsteady else "The channels are never all"
    return InputError(
        f"there is no steady period. {cause} within limits for {limits.shortest:g} s. {advice}"
    )


def find_points(
    log: Log, channels: list[Channel], logger: Logger
) -> tuple[list[SteadyPeriod], list[Notice]]:
    """The periods that give points, and why others do not. Spikes are removed from the log.

    The channels that have a role come first.
    """
    judged = [channel for channel in channels if channel.role]
    absolute, relative = np.array([channel.limit(logger) for channel in judged]).T
    limits = steady_periods.Limits(absolute, relative, logger.shortest)
    spikes = [np.zeros(0, np.intp)] * len(channels)
    for place in range(len(judged)):
        spikes[place] = steady_periods.spikes(log.values[place], absolute[place], relative[place])
        log.values[place, spikes[place]] = np.nan
    averager = _Averager(log, channels, spikes)
    traces = _judged(log, judged)
    steady = steady_periods.find(log.times.seconds, traces.values, limits)
    if not steady:
        raise _no_period_error(traces, judged, limits)
    found = [averager.period(rows) for rows in steady]
    driving = np.array(
        [one.levels[averager.of_role("drop", "flow")] for one in found if one.blocks]
    )
    least = _NO_FLOW * np.max(driving, axis=0, initial=0)
    kept, notices = [], []
    for one in found:
        when = f"the steady period from {log.times.shown(one.rows.start)} was left out"
        if not one.blocks:
            causes = " ".join(n.message for n in one.notices if n.code == codes.DEAD_CHANNEL)
            notices.append(Notice(codes.DEAD_CHANNEL, f"{when}: {causes}"))
        elif (one.levels[averager.of_role("drop", "flow")] <= least).any():
            message = f"{when}: its flow or a pressure drop is zero or negative."
            notices.append(Notice(codes.NO_FLOW, message))
        else:
            kept.append(one)
    if not kept:
        raise InputError(f"no steady period gives a point; {notices[0].message}")
    owners, blocks = [s for s in kept for _ in s.blocks], [b for s in kept for b in s.blocks]
    frozen = [(owners[i], notice) for i, notice in faults.frozen(log.values, channels, blocks)]
    coarse = faults.coarse(log.values[: len(judged)], judged, limits, [s.rows for s in kept])
    for one, notice in [*frozen, *((kept[i], notice) for i, notice in coarse)]:
        if notice not in one.notices:
            one.notices.append(notice)
    return kept, [*notices, *faults.unsteady_alone(traces, judged, limits, steady)]
