"""A log's steady periods as a run sheet."""

from dataclasses import dataclass, replace
from math import isnan

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.points import SteadyPeriod
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import Notice
from viscoreduce.reduction.reduce import WARNING
from viscoreduce.sheets import checksums, writer

_HARMLESS = (codes.DEAD_CHANNEL, codes.SPIKES)  # the bad readings are left out of the means


def _rounded(value: float) -> float:
    """Nine digits, or as many as a spreadsheet program keeps when it saves the sheet as CSV."""
    rounded = float(f"{value:.9g}")
    return round(rounded, 9 if value > 0 else 8) if abs(value) >= 1e-4 else float(f"{value:.6g}")


@dataclass(frozen=True)
class LoggedRun:
    """A log's steady periods, and the keys of their run sheet.

    `positions` are the channels' columns in the log, from 1. `rates` are further columns of the
    sheet, with one value for each period.
    """

    keys: dict[str, str]
    log: Log
    channels: list[Channel]
    positions: list[int]
    periods: list[SteadyPeriod]
    rates: dict[str, Array]
    notices: list[Notice]
    simulated: bool

    @property
    def warnings(self) -> list[Notice]:
        """The log's warnings, and then each warning of the periods once, with its points."""
        points: dict[Notice, list[str]] = {}
        for number, period in enumerate(self.periods, 1):
            for notice in period.notices:
                points.setdefault(notice, []).append(str(number))
        own = (replace(n, file=self.keys["log"], points=tuple(at)) for n, at in points.items())
        return [*self.notices, *own]

    def span(self, rows: slice) -> tuple[str, str]:
        """The times of the first and the last of some rows."""
        return self.log.times.shown(rows.start), self.log.times.shown(rows.stop - 1)

    def _remark(self, period: SteadyPeriod) -> str:
        """A period's warnings, and those of the whole log that put its results in doubt."""
        notices = [n for n in self.notices if n.code in (codes.LOG_UNIT, codes.LOG_DATE)]
        notices += period.notices
        remark = " ".join(notice.message for notice in notices)
        return f"{WARNING} {remark}" if any(n.code not in _HARMLESS for n in notices) else remark

    @property
    def sheet(self) -> bytes:
        """The run sheet. A period's warnings stay with it, as its first row's remark."""
        headings = [*(channel.heading for channel in self.channels), *self.rates]
        columns: dict[str, list[float]] = {heading: [] for heading in headings}
        rows: list[list[object]] = [["point", "start", "end", *headings, "remark"]]
        for index, period in enumerate(self.periods):
            remark = self._remark(period)
            rates = [round(float(rates[index]), 4) + 0.0 for rates in self.rates.values()]
            for block, means in zip(period.blocks, period.means.T.tolist(), strict=True):
                values = [*map(_rounded, means), *rates]
                for heading, value in zip(headings, values, strict=True):
                    if not isnan(value):
                        columns[heading].append(value)
                cells = ("" if isnan(value) else value for value in values)
                rows.append([index + 1, *self.span(block), *cells, remark])
                remark = ""
        if not any(row[-1] for row in rows[1:]):
            rows = [row[:-1] for row in rows]
        return writer.to_sheet(self.keys | {checksums.KEY: checksums.of(columns)}, rows)
