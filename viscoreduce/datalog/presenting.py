"""A log's steady periods: as a table, as a plot of the traces, and as JSON."""

from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce.datalog.run_sheet import LoggedRun
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Block, Document, Facts, Picture, Table, Text, warnings
from viscoreduce.documents.numbers import general
from viscoreduce.messages import count
from viscoreduce.reduction import provenance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LISTED = 100
_MOST_NUMBERED = 30
_PIXELS = 1500
_WIDTH = 80  # characters


def _thinned(times: Any, values: Any) -> tuple[Any, Any]:
    """A long trace as the least and greatest value in each pixel, so that no excursion is lost."""
    if len(times) <= 2 * _PIXELS:
        return times, values
    starts = np.arange(_PIXELS) * len(times) // _PIXELS
    extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.repeat(times[starts], 2), np.column_stack(extremes).ravel()


def picture(run: LoggedRun) -> Picture:
    """A panel for the channels of each role and unit. The drops lie too far apart to share one."""

    def draw(canvas: "Figure") -> None:
        panels: dict[tuple[str, str], list[int]] = {}
        for place, channel in enumerate(run.channels):
            kind = channel.column if channel.role == "drop" else channel.role
            panels.setdefault((kind, channel.unit), []).append(place)
        seconds = run.log.times.seconds - run.log.times.seconds[0]
        unit, times = ("h", seconds / 3600) if seconds.max() > 4 * 3600 else ("min", seconds / 60)
        canvas.set_figheight(0.8 + 1.4 * len(panels))
        column = canvas.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        spans = [(times[one.rows.start], times[one.rows.stop - 1]) for one in run.periods]
        for axes, ((_, label), places) in zip(column, panels.items(), strict=True):
            for number, place in enumerate(places):
                axes.plot(
                    *_thinned(times, run.log.values[place]),
                    color=plots.COLOURS[number % len(plots.COLOURS)],
                    linewidth=0.8,
                    label=run.channels[place].column,
                )
            axes.broken_barh(
                [(start, end - start) for start, end in spans],
                (0, 1),
                transform=axes.get_xaxis_transform(),
                facecolor=plots.COLOURS[2],
                alpha=0.15,
            )
            axes.set_ylabel(label)
            plots.legend(axes)
        for number, span in enumerate(spans if len(spans) <= _MOST_NUMBERED else [], 1):
            top = column[0].get_xaxis_transform()
            column[0].text(np.mean(span), 1.02, str(number), transform=top, ha="center")
        column[-1].set_xlabel(f"Time since {run.log.times.shown(0)} [{unit}]")

    return Picture(draw, "The log's traces. The steady periods are shaded.")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    return f"{seconds / 60:.4g} min" if seconds < 4 * 3600 else f"{seconds / 3600:.4g} h"


def _channels(run: LoggedRun) -> list[dict[str, Any]]:
    """What was understood of each channel, in the log's order."""
    found = []
    for channel, position, values in zip(run.channels, run.positions, run.log.values, strict=True):
        first = float(values[np.isfinite(values).argmax()])
        described = {"name": channel.name, "unit": channel.unit, "column": channel.column}
        found.append(
            described | {"first": None if np.isnan(first) else first, "position": position}
        )
    return sorted(found, key=itemgetter("position"))


def _periods(run: LoggedRun) -> list[Table]:
    """The periods' times and means, in as many tables as a terminal's width needs."""
    periods = run.periods[:_MOST_LISTED]
    spans = [
        [time.removeprefix(f"{run.keys['date']} ") for time in run.span(p.rows)] for p in periods
    ]
    point = ["Point", *map(str, range(1, len(periods) + 1))]
    columns = [
        ["Start", *(start for start, _ in spans)],
        ["End", *(end for _, end in spans)],
        ["Repeats", *(str(len(period.blocks)) for period in periods)],
    ]
    for place, channel in enumerate(run.channels):
        if channel.role not in ("room", ""):
            levels = (period.levels[place] for period in periods)
            columns.append(
                [channel.heading, *("" if np.isnan(x) else general(x, 6) for x in levels)]
            )
    columns += [
        [name, *(f"{x:z.3f}" for x in rates[: len(periods)])] for name, rates in run.rates.items()
    ]
    tables = [[point]]
    for column in columns:
        if sum(max(map(len, one)) + 2 for one in [*tables[-1], column]) > _WIDTH + 2:
            tables.append([point])
        tables[-1].append(column)
    split = (list(zip(*table, strict=True)) for table in tables)
    return [Table(headers, "l".ljust(len(headers), "r"), rows) for headers, *rows in split]


def document(run: LoggedRun) -> Document:
    """What `steady` prints: first what it understood of the log, then the points."""
    log, steady = run.log, [period.rows.stop - period.rows.start for period in run.periods]
    size, lines = len(log.lines), f"{log.lines.min():,} to {log.lines.max():,}"
    facts = {
        "Fluid": f"{run.keys['fluid']} ({run.keys['phase']})",
        "Date": run.keys["date"],
        "Rig": run.keys["rig"],
        "Lines": f"{size:,} read ({lines}), {len(log.skipped):,} skipped",
        "Duration": f"{_duration(log.duration)}, from {log.times.shown(0)}",
        "Interval": _duration(log.interval),
        "Steady": f"{sum(steady):,} of {size:,} rows, as {count(len(steady), 'point')}",
    }
    channels = [
        [
            f"#{one['position']}",
            one["name"] if len(one["name"]) <= 30 else f"{one['name'][:29]}…",
            one["column"],
            "none" if one["first"] is None else f"{one['first']:.9g}",
            one["unit"],
        ]
        for one in _channels(run)
    ]
    headers = ["Position", "Channel", "Column", "First value", "Unit"]
    blocks: list[Block] = [Facts(facts), Table(headers, "lllrl", channels), *_periods(run)]
    if len(steady) > _MOST_LISTED:
        blocks.append(Text(f"The sheet holds {len(steady) - _MOST_LISTED:,} more."))
    blocks += [picture(run), *warnings(run.warnings)]
    return Document(f"Steady periods of {run.keys['log']}", blocks, run.simulated)


def as_json(run: LoggedRun) -> dict[str, Any]:
    """What `steady --json` prints. The readings themselves are in the sheet."""
    periods = [
        {
            "point": str(number),
            **dict(zip(("start", "end"), run.span(period.rows), strict=True)),
            "rows": period.rows.stop - period.rows.start,
            "repeats": len(period.blocks),
        }
        for number, period in enumerate(run.periods, 1)
    ]
    return {
        "simulated": run.simulated,
        **{key: run.keys[key] for key in ("log", "log_sha256", "date")},
        "read": {
            "rows": len(run.log.lines),
            "skipped": len(run.log.skipped),
            "duration_s": round(run.log.duration, 6),
            "interval_s": round(run.log.interval, 6),
            "channels": _channels(run),
        },
        "stretches": periods,
        "warnings": provenance.notices_json(run.warnings),
    }
