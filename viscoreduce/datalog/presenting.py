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


def document(run: LoggedRun) -> Document:
    """What `steady` prints."""
    size, steady = len(run.log.times.seconds), [s.rows.stop - s.rows.start for s in run.periods]
    facts = {
        "Fluid": f"{run.keys['fluid']} ({run.keys['phase']})",
        "Date": run.keys["date"],
        "Rig": run.keys["rig"],
        "Steady": f"{sum(steady):,} of {size:,} rows, as {count(len(steady), 'point')}",
    }
    shown = [place for place, c in enumerate(run.channels) if c.role not in ("room", "")]
    rows = [
        [
            str(number),
            *(time.removeprefix(f"{run.keys['date']} ") for time in run.span(period.rows)),
            str(len(period.blocks)),
            *("" if np.isnan(level) else general(level, 6) for level in period.levels[shown]),
        ]
        for number, period in enumerate(run.periods[:_MOST_LISTED], 1)
    ]
    headers = ["Point", "Start", "End", "Repeats", *(run.channels[i].heading for i in shown)]
    blocks: list[Block] = [Facts(facts), Table(headers, "lllr" + "r" * len(shown), rows)]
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
        "stretches": periods,
        "warnings": provenance.notices_json(run.warnings),
    }
