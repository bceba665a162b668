"""A log's steady periods as a run sheet."""

from dataclasses import dataclass, replace
from math import isnan

from viscoreduce import codes
from viscoreduce.datalog.points import SteadyPeriod
from viscoreduce.datalog.table import Log
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import Notice
from viscoreduce.reduction.reduce import WARNING
from viscoreduce.sheets import writer

_HARMLESS = (codes.DEAD_CHANNEL, codes.SPIKES)  # the bad readings are left out of the means


@dataclass(frozen=True)
class LoggedRun:
    """A log's steady periods, and the keys of their run sheet."""

    keys: dict[str, str]
    log: Log
    channels: list[Channel]
    periods: list[SteadyPeriod]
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

    @property
    def sheet(self) -> bytes:
        """The run sheet. A period's warnings stay with it, as its first row's remark."""
        rows: list[list[object]] = [
            ["point", "start", "end", *(channel.heading for channel in self.channels), "remark"]
        ]
        for number, period in enumerate(self.periods, 1):
            remark = " ".join(notice.message for notice in period.notices)
            if any(notice.code not in _HARMLESS for notice in period.notices):
                remark = f"{WARNING} {remark}"
            for block, means in zip(period.blocks, period.means.T.tolist(), strict=True):
                cells = ("" if isnan(mean) else float(f"{mean:.9g}") for mean in means)
                rows.append([number, *self.span(block), *cells, remark])
                remark = ""
        remarked = any(period.notices for period in self.periods)
        return writer.to_sheet(self.keys, rows if remarked else (row[:-1] for row in rows))
