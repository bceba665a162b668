"""A point for each steady period, with block means as repeats and the faults that means hide."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.datalog import steady_periods
from viscoreduce.datalog.log import Log, named_lines
from viscoreduce.instruments.logger import Channel, Logger
from viscoreduce.messages import InputError, Notice, count, quoted, some
from viscoreduce.sheets.numbers import LARGEST

_NO_FLOW = 0.005  # of the greatest steady flow or drop
_FEWEST_INDEPENDENT = 10
_NEGLIGIBLE = 1e-4  # a scatter of the repeats, relative to η
CORRELATED = Notice(
    codes.CORRELATED_REPEATS,
    "the readings drift during this point, so its repeats are not independent and U is too small. "
    "Measure for longer, or remove the cause of the drift.",
)
_COARSE = {"temperature": (0.2, 12.0), "drop": (0.2, 12.0), "flow": (0.2, 4.0)}
"""Steps in units of the channel's limit. Smaller ones do not matter; larger ones are settings."""

_FEWEST_STEPS = 5
_SHORTEST_FREEZE = 10  # readings
_FEWEST_CHANGES = 10  # for a channel to count as noisy
_NOISY = 2  # a standard deviation, in units of the limit
_LONG_GAP = 5  # times the shortest period
_MOST_GAPS = 5


@dataclass(frozen=True)
class SteadyPeriod:
    """Rows of the log. Its repeats are the `means` of the `blocks`, a row for each channel."""

    rows: slice
    blocks: list[slice]
    means: Array
    notices: list[Notice]

    @cached_property
    def levels(self) -> Array:
        """Each channel's mean."""
        return steady_periods.means(self.means, np.zeros(1, np.intp))[:, 0]


def _of_role(channels: list[Channel], *roles: str) -> list[int]:
    return [place for place, channel in enumerate(channels) if channel.role in roles]


def _viscosity(values: Array, channels: list[Channel]) -> Array:
    """A series that is nearly proportional to η, or zeros if the channels do not give one."""
    read = {channel.column: row for channel, row in zip(channels, values, strict=True)}
    if not {"dp_long", "dp_short"} <= read.keys():
        return np.zeros(values.shape[1])
    in_one_unit = len({channel.unit for channel in channels if channel.role == "drop"}) == 1
    with np.errstate(all="ignore"):
        drive = read["dp_long"] - in_one_unit * read["dp_short"]
        found = drive / values[_of_role(channels, "flow")].prod(axis=0)
    return np.where(abs(found) < LARGEST, found, np.nan)


def _is_logged_less_often(missing: Mask) -> bool:
    """Whether a channel has a reading in every second row, or every third, and so on."""
    steps = np.diff(np.flatnonzero(~missing))
    return len(steps) > 3 and steps.min() > 1 and (len(steps) + 2) * steps.min() > len(missing)


def _run_lengths(values: Array) -> Indices:
    """How often each reading is repeated before the next one differs."""
    read = values[np.isfinite(values)]
    edges = np.concatenate([[-1], (read[1:] != read[:-1]).nonzero()[0], [len(read) - 1]])
    return np.asarray(edges[1:] - edges[:-1])


def _warn_of_frozen(values: Array, channel: Channel, periods: list[SteadyPeriod]) -> None:
    """Warn where a channel is constant for as long as a block, although it is noisy elsewhere."""
    runs = [_run_lengths(values[period.rows]) for period in periods]
    is_single = np.concatenate(runs) == 1
    if is_single.sum() <= max(0.8 * len(is_single), _FEWEST_CHANGES):
        return
    message = (
        f"{channel.label} repeats one value for a while, but is noisy elsewhere. If its sensor "
        "had stopped, exclude those rows."
    )
    for period, lengths in zip(periods, runs, strict=True):
        block = period.blocks[0]
        if lengths.max(initial=0) >= max(block.stop - block.start, _SHORTEST_FREEZE):
            period.notices.append(Notice(codes.FROZEN_CHANNEL, message))


def smallest_step(values: Array) -> float:
    """The smallest step between readings if it occurs often, or else 0."""
    steps = abs(np.diff(values))
    least = float(steps[steps > 0].min(initial=np.inf))
    return least if ((steps > 0) & (steps < 1.5 * least)).sum() >= _FEWEST_STEPS else 0.0


def _has_one_or_two_values(values: Array) -> bool:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(low <= high and not ((values > low) & (values < high)).any())


def _warn_of_coarse(
    values: Array, channel: Channel, logger: Logger, periods: list[SteadyPeriod]
) -> None:
    """Warn where a channel has only one or two values in a period, so that its mean is rounded."""
    if not (flat := [period for period in periods if _has_one_or_two_values(values[period.rows])]):
        return
    if not (step := smallest_step(values)) and channel.role != "flow":  # A flow may be a setting.
        read = values[np.isfinite(values)]
        places = (n for n in range(6) if np.allclose(read, read.round(n), rtol=1e-12, atol=0))
        step = 10.0**-digits if (digits := next(places, 0)) else 0.0
    message = (
        f"{channel.label} is logged in steps of {step:.3g} {channel.unit}, so its mean may "
        "be wrong by half a step. Log more digits, or include this in the rig's uncertainties."
    )
    (finest, widest), (absolute, relative) = _COARSE[channel.role], channel.limit(logger)
    for period in flat:
        limit = absolute + relative * abs(np.nanmax(values[period.rows]))
        if finest * limit < step < widest * limit:
            period.notices.append(Notice(codes.COARSE_CHANNEL, message))


class _Search:
    """The search for steady periods. It judges the first channels, which have a role."""

    def __init__(self, log: Log, channels: list[Channel], logger: Logger) -> None:
        self.log, self.channels, self.shortest = log, channels, logger.shortest
        self.limits = np.array([channel.limit(logger) for channel in channels if channel.role])
        self.spikes = [np.zeros(0, np.intp)] * len(log.values)
        for place, limit in enumerate(self.limits):
            self.spikes[place] = steady_periods.spikes(log.values[place], *limit)
            log.values[place, self.spikes[place]] = np.nan
        self.values, columns = log.values[: len(self.limits)], [one.column for one in channels]
        junction = columns.index("T_junction") if "T_junction" in columns else None
        if junction is not None and (read := np.isfinite(self.values[junction])).any():
            # Each EMF is judged as if its reference junction had not drifted.
            rows, self.values = np.arange(len(read)), self.values.copy()
            trend = np.interp(rows, rows[read], self.values[junction, read])
            warming = (trend - trend.mean()) / channels[junction].kelvin[0]
            for values, channel in zip(self.values, channels, strict=False):
                if channel.column.startswith("emf_"):
                    values += channel.kelvin[0] * warming

    def find(self, places: list[int] | slice, rows: slice = slice(0, None)) -> list[slice]:
        """The periods among some rows in which the channels at `places` are steady."""
        values, limits = self.values[places, rows], self.limits[places]
        found = steady_periods.find(self.log.seconds[rows], values, limits, self.shortest)
        return [slice(rows.start + one.start, rows.start + one.stop) for one in found]

    def _gaps(self, rows: slice) -> Iterator[Notice]:
        """Warnings about a period's missing readings."""
        missing = np.isnan(self.log.values[:, rows])
        for place in np.flatnonzero(missing.any(axis=1)):
            name, absent = self.channels[place].label, rows.start + np.flatnonzero(missing[place])
            is_spike, lines = np.isin(absent, self.spikes[place]), self.log.lines[absent]
            if is_spike.any():
                where = named_lines(lines[is_spike].tolist())
                yield Notice(codes.SPIKES, f"{name} has spikes, which were left out ({where}).")
            if missing[place].all():
                yield Notice(codes.DEAD_CHANNEL, f"{name} gave no reading. Check its sensor.")
            elif not is_spike.all() and not _is_logged_less_often(missing[place]):
                message = f"{name} lacks some readings ({named_lines(lines[~is_spike].tolist())})."
                yield Notice(codes.DEAD_CHANNEL, f"{message} The rest were used.")

    def _swings(self, rows: slice) -> Iterator[Notice]:
        """Warnings about a thermometer of the cell that is steady only on average."""
        for place in _of_role(self.channels, "temperature"):
            read, (absolute, relative) = self.values[place, rows], self.limits[place]
            if not np.fmax.reduce(read) - np.fmin.reduce(read) > 2 * _NOISY * absolute:
                continue  # A standard deviation is at most half the range, which is quicker.
            if np.nanstd(read) > _NOISY * (absolute + relative * abs(np.nanmean(read))):
                name = self.channels[place].label
                message = f"{name} scatters by more than {_NOISY} times its limit."
                yield Notice(codes.NOISY_CHANNEL, f"{message} Check the bath and the sensor.")

    def averaged(self, rows: slice) -> SteadyPeriod:
        """A period cut into blocks that are long enough to be independent, if there is room."""
        values, channels = self.log.values[:, rows], self.channels
        notices = [*self._gaps(rows), *self._swings(rows)]
        measured = values[_of_role(channels, "temperature", "drop", "flow")]
        series = np.vstack([measured, _viscosity(values, channels)])
        independent = steady_periods.independent_readings(series)
        starts = steady_periods.block_starts(values.shape[1], independent.min())
        means = steady_periods.means(values, starts)
        if independent[-1] < _FEWEST_INDEPENDENT:
            repeats = steady_periods.means(series[-1:], starts)
            if repeats.std(ddof=1) > _NEGLIGIBLE * abs(repeats.mean()):
                notices.append(CORRELATED)
        # A block is usable without one of several thermometers.
        needed = [one.role != "temperature" or not one.column[-1].isdigit() for one in channels]
        kept = np.flatnonzero(np.isfinite(means[needed]).all(axis=0))
        edges = [*(rows.start + starts).tolist(), rows.stop]
        return SteadyPeriod(rows, [slice(*edges[i : i + 2]) for i in kept], means[:, kept], notices)

    def _is_long(self, rows: slice) -> bool:
        seconds = self.log.seconds[rows]
        return bool(len(seconds) and np.ptp(seconds) > _LONG_GAP * self.shortest)

    def unsteady_alone(self, steady: list[slice]) -> Iterator[Notice]:
        """Warn where a single unsteady channel prevented a point. The longest gaps are examined."""
        starts, stops = [0, *(rows.stop for rows in steady)], [rows.start for rows in steady]
        gaps = filter(self._is_long, map(slice, starts, [*stops, len(self.log.lines)]))
        longest = sorted(gaps, key=lambda gap: gap.start - gap.stop)[:_MOST_GAPS]
        places, cell = range(len(self.limits)), _of_role(self.channels, "temperature")
        for gap, place in product(longest, places):
            others, margin = [i for i in places if i != place], (gap.stop - gap.start) // 8
            if not others or cell == [place]:  # An only thermometer changes whenever the bath does.
                continue
            for rows in self.find(others, slice(max(gap.start - margin, 0), gap.stop + margin)):
                # If the period continues into a neighbouring point, the channel was only settling.
                is_inside = max(gap.start - rows.start, rows.stop - gap.stop) <= margin / 4
                own = sum(one.stop - one.start for one in self.find([place], rows))
                if is_inside and self._is_long(rows) and 2 * own < rows.stop - rows.start:
                    channel = self.channels[place]
                    yield Notice(
                        codes.RESTLESS_CHANNEL,
                        f"there is no point from {' to '.join(self.log.span(rows))}, only because "
                        f"{channel.label} is not steady. Check it, or raise the limit "
                        f"{quoted(channel.role)} in the rig's [logger] table.",
                    )

    def why_none(self) -> str:
        """Why the log has no steady period."""
        rows, seconds = len(self.log.lines), np.ptp(self.log.seconds)
        if rows < steady_periods.FEWEST_ROWS or seconds < self.shortest:
            return (
                f"the log is too short for a steady period: it has {count(rows, 'row')} over "
                f"{seconds:g} s, and a period needs {steady_periods.FEWEST_ROWS} rows over "
                f"{self.shortest:g} s."
            )
        unsteady = [self.channels[i].label for i in range(len(self.limits)) if not self.find([i])]
        cause = f"{some(unsteady)}: never" if unsteady else "The channels are never all"
        return f"there is no steady period. {cause} within limits for {self.shortest:g} s."


def find_points(
    log: Log, channels: list[Channel], logger: Logger
) -> tuple[list[SteadyPeriod], list[Notice]]:
    """The periods that give points, and why others do not. Spikes are removed from the log.

    The channels that have a role come first.
    """
    search = _Search(log, channels, logger)
    if not (steady := search.find(slice(None))):
        advice = "You can change the limits in the rig's [logger] table."
        raise InputError(f"{search.why_none()} {advice}")
    found = list(map(search.averaged, steady))
    driving = _of_role(channels, "drop", "flow")
    greatest = np.max([one.levels[driving] for one in found if one.blocks], axis=0, initial=0)
    kept, notices = [], []
    for one in found:
        when = f"the steady period from {log.shown(one.rows.start)} was left out"
        if not one.blocks:
            causes = " ".join(n.message for n in one.notices if n.code == codes.DEAD_CHANNEL)
            notices.append(Notice(codes.DEAD_CHANNEL, f"{when}: {causes}"))
        elif (one.levels[driving] <= _NO_FLOW * greatest).any():
            message = f"{when}: its flow or a pressure drop is zero or negative."
            notices.append(Notice(codes.NO_FLOW, message))
        else:
            kept.append(one)
    if not kept:
        raise InputError(f"no steady period gives a point; {notices[0].message}")
    for values, channel in zip(log.values, channels, strict=True):
        _warn_of_frozen(values, channel, kept)
    for place in _of_role(channels, *_COARSE):
        _warn_of_coarse(log.values[place], channels[place], logger, kept)
    return kept, [*notices, *search.unsteady_alone(steady)]
