"""A log's steady periods: as a table, as a plot of the traces, and as JSON."""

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
        # Where the clock was set back, the trace carries on from where it was.
        seconds = np.diff(run.log.seconds, prepend=run.log.seconds[0]).clip(0).cumsum()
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
        column[-1].set_xlabel(f"Time since {run.log.shown(0)} [{unit}]")

    return Picture(draw, "The log's traces. The steady periods are shaded.")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    return f"{seconds / 60:.4g} min" if seconds < 4 * 3600 else f"{seconds / 3600:,.1f} h"


def _read(run: LoggedRun) -> dict[str, Any]:
    """What was understood of the log. The channels are in its order."""
    log, channels = run.log, []
    for one, values in sorted(zip(run.channels, log.values, strict=True), key=lambda c: c[0].place):
        first = next(map(float, values[np.isfinite(values)]), None)
        described = {"name": one.name, "unit": one.unit, "column": one.column}
        described["unit_from"] = "log" if one.unit_is_logged else "rig"
        channels.append(described | {"first": first, "position": one.place + 1})
    return {
        "rows": len(log.lines),
        "skipped": sum(map(len, log.skipped.values())),
        "duration_s": round(float(np.ptp(log.seconds)), 6),
        "interval_s": round(log.interval, 6),
        "channels": channels,
    }


def _periods(run: LoggedRun) -> Table:
    """The periods' times and means."""
    places = [place for place, one in enumerate(run.channels) if one.role not in ("room", "")]
    headers = ["Point", "Start", "End", "Blocks", *(run.channels[i].heading for i in places)]
    headers, rows = [*headers, *run.rates], []
    for index, period in enumerate(run.periods[:_MOST_LISTED]):
        span = [time.removeprefix(f"{run.keys['date']} ") for time in run.log.span(period.rows)]
        levels = ["" if np.isnan(level) else general(level) for level in period.levels[places]]
        rates = [f"{rates[index]:z.3f}" for rates in run.rates.values()]
        rows.append([str(index + 1), *span, str(len(period.blocks)), *levels, *rates])
    return Table(headers, "l".ljust(len(headers), "r"), rows)


def document(run: LoggedRun) -> Document:
    """What `steady` prints: first what it understood of the log, then the points."""
    log, steady = run.log, [period.rows.stop - period.rows.start for period in run.periods]
    read, size, lines = _read(run), len(log.lines), f"{log.lines.min():,} to {log.lines.max():,}"
    facts = {
        "Fluid": f"{run.keys['fluid']} ({run.keys['phase']})",
        "Date": run.keys["date"],
        "Rig": run.keys["rig"],
        "Lines": f"{size:,} read (lines {lines}), {read['skipped']:,} skipped",
        "Duration": f"{_duration(read['duration_s'])}, from {log.shown(0)}",
        "Interval": _duration(read["interval_s"]),
        "Steady": f"{sum(steady):,} of {size:,} lines, as {count(len(steady), 'point')}",
    }
    channels = [
        [f"#{position}", name, column, general(first, 9), unit, source]
        for name, unit, column, source, first, position in map(dict.values, read["channels"])
    ]
    headers = ["Position", "Channel", "Column", "First value", "Unit", "Unit from"]
    blocks: list[Block] = [Facts(facts), Table(headers, "lllrll", channels), _periods(run)]
    if len(steady) > _MOST_LISTED:
        blocks.append(Text(f"The sheet holds {len(steady) - _MOST_LISTED:,} more."))
    blocks += [picture(run), *warnings(run.warnings)]
    return Document(f"Steady periods of {run.keys['log']}", blocks, run.simulated)


def as_json(run: LoggedRun) -> dict[str, Any]:
    """What `steady --json` prints. The readings themselves are in the sheet."""
    periods = [
        {
            "point": str(number),
            **dict(zip(("start", "end"), run.log.span(period.rows), strict=True)),
            "rows": period.rows.stop - period.rows.start,
            "repeats": len(period.blocks),
        }
        for number, period in enumerate(run.periods, 1)
    ]
    return {
        "simulated": run.simulated,
        **{key: run.keys[key] for key in ("log", "log_sha256", "date")},
        "read": _read(run),
        "stretches": periods,
        "warnings": provenance.notices_json(run.warnings),
    }
