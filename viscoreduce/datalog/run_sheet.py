"""A log's steady stretches as a run sheet."""

from dataclasses import dataclass, replace
from math import isnan

from viscoreduce import codes
from viscoreduce.datalog.points import Stretch
from viscoreduce.datalog.table import Log
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import Notice
from viscoreduce.reduction.reduce import WARNING
from viscoreduce.sheets import writer

_DEALT_WITH = (
    codes.DEAD_CHANNEL,
    codes.SPIKES,
)  # those readings are left out, so no result suffers


@dataclass(frozen=True)
class LoggedRun:
    """A log's steady stretches, and the keys of their run sheet."""

    keys: dict[str, str]
    log: Log
    channels: list[Channel]
    stretches: list[Stretch]
    notices: list[Notice]
    simulated: bool

    @property
    def warnings(self) -> list[Notice]:
        """Those of the log, and each of the stretches' once, with its points."""
        points: dict[Notice, list[str]] = {}
        for number, stretch in enumerate(self.stretches, 1):
            for notice in stretch.notices:
                points.setdefault(notice, []).append(str(number))
        own = (replace(n, file=self.keys["log"], points=tuple(at)) for n, at in points.items())
        return [*self.notices, *own]

    def span(self, rows: slice) -> tuple[str, str]:
        """The times of the first and the last of some rows."""
        return self.log.times.shown(rows.start), self.log.times.shown(rows.stop - 1)

    @property
    def sheet(self) -> bytes:
        """The run sheet. A stretch's warnings stay with it, as its first row's remark."""
        rows: list[list[object]] = [
            ["point", "start", "end", *(channel.heading for channel in self.channels), "remark"]
        ]
        for number, stretch in enumerate(self.stretches, 1):
            remark = " ".join(notice.message for notice in stretch.notices)
            if any(notice.code not in _DEALT_WITH for notice in stretch.notices):
                remark = f"{WARNING} {remark}"
            for block, means in zip(stretch.blocks, stretch.means.T.tolist(), strict=True):
                cells = ("" if isnan(mean) else float(f"{mean:.9g}") for mean in means)
                rows.append([number, *self.span(block), *cells, remark])
                remark = ""
        remarked = any(stretch.notices for stretch in self.stretches)
        return writer.to_sheet(self.keys, rows if remarked else (row[:-1] for row in rows))
