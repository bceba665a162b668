"""A log's readings, as arrays. It is read a piece at a time, since it may have millions of rows."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.datalog import times
from viscoreduce.datalog.header import LogHeader, split_unit, text_of
from viscoreduce.messages import InputError, Progress, no_progress
from viscoreduce.sheets import numbers

if TYPE_CHECKING:
    import pandas as pd

_PIECE = 4_000_000  # characters
_NO_READING = (-6999, -7999, -9999, -9999.9, -9999.99, -99999, -999999)
"""What loggers write for a dead channel, besides words and SCPI's 9.9E+37."""


@dataclass(frozen=True)
class Log:
    """A row of `values` for each channel that was asked for, with NaN where it gave no reading."""

    times: times.Times
    values: Array


def _pieces(content: bytes, header: LogHeader, progress: Progress) -> Iterator[str]:
    """Whole lines. The last one is dropped if it has no end: the logger may have been cut off."""
    stream = text_of(content, header.encoding)
    first_name = header.heading.split(header.delimiter)[0]
    heading_again = re.compile(f"\n({re.escape(first_name + header.delimiter)}.*)")
    for _ in range(header.lines):
        stream.readline()
    while piece := stream.read(_PIECE) + stream.readline():
        piece = "\n" + piece[: piece.rfind("\n") + 1]
        if first_name and set(heading_again.findall(piece)) - {header.heading}:
            raise InputError("the channels change partway through the log. Split the file there.")
        yield piece.replace("\0", "")
        progress(stream.buffer.tell(), len(content))


def _frame(piece: str, header: LogHeader, places: list[int]) -> "pd.DataFrame":
    import pandas as pd

    numbered = header.delimiter.join(map(str, range(len(header.names))))
    try:
        return pd.read_csv(
            io.BytesIO((numbered + piece).encode()),
            sep=header.delimiter,
            decimal=header.decimal,
            usecols=sorted({*header.time, *places}),
            dtype=dict.fromkeys(map(str, header.time), "S48") if header.is_clock else None,
            na_values=["NAN"],
            skipinitialspace=True,
            index_col=False,
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise InputError("a quotation mark is out of place or never closed.") from None


def _numbers(column: "pd.Series", decimal: str) -> Array:
    import pandas as pd

    if column.dtype.kind not in "fi":  # some cell is a word; a mark of the other kind spoils one
        marks = str.maketrans(",.", ".,") if decimal == "," else {}
        texts = [str(cell).translate(marks) for cell in column.tolist()]
        column = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce")
    values = column.to_numpy(float, copy=True)
    values[abs(values) > numbers.LARGEST] = np.nan
    if (values <= max(_NO_READING)).any():
        values[np.isin(values, _NO_READING)] = np.nan
    return values


def _labview_steps(header: LogHeader, size: int) -> Array:
    """A LabVIEW file with no X column states the step between its rows."""
    step = header.stated("Delta_X")
    if not step:
        raise InputError("no row has a time that can be read.", column=header.names[header.time[0]])
    return np.arange(size, dtype=float) * numbers.split(step, "," if "," in step else ".")[0]


def read(
    content: bytes,
    header: LogHeader,
    places: list[int],
    time: str = "",
    date_order: str | None = None,
    progress: Progress = no_progress,
) -> Log:
    """Some columns of a log, from the rows that have a time and any reading, the earliest first."""
    stamps, pieces = times.Stamps(), [np.empty((2 + len(places), 0))]
    for piece in _pieces(content, header, progress):
        if (frame := _frame(piece, header, places)).empty:
            continue
        when = [frame[str(place)] for place in header.time]
        if header.is_clock:
            days, seconds = stamps.split(*(np.asarray(column, "S48") for column in when))
        else:
            days = seconds = _numbers(when[0], header.decimal)
        values = np.array([_numbers(frame[str(place)], header.decimal) for place in places])
        pieces.append(np.vstack([days, seconds, values])[:, np.isfinite(values).any(axis=0)])
    table = np.hstack(pieces)
    if not table.size:
        raise InputError("the channels have no readings that are numbers.")
    if not (timed := np.isfinite(table[1])).any():
        table[1] = _labview_steps(header, len(timed))
    elif not timed.all():
        table = table[:, timed]
    if header.is_clock:
        found = times.of_stamps(header, stamps, table[0], table[1], date_order)
    else:
        found = times.of_numbers(header, table[1], split_unit(time)[1], date_order)
    if np.sign(np.diff(found.seconds)).sum() < 0:  # the newest row came first
        return Log(times.Times(found.seconds[::-1], found.day, found.of_day), table[2:, ::-1])
    return Log(found, table[2:])
