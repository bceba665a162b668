"""From a log's channels to the columns of a run sheet."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from math import isclose, isnan
from typing import Any

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.datalog.header import LogHeader, as_unit
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.points import SteadyPeriod, smallest_step
from viscoreduce.datalog.times import HOUR
from viscoreduce.instruments import logger, registry, thermometry
from viscoreduce.instruments.apparatus import Apparatus, Rig, RigFile
from viscoreduce.instruments.logger import Channel
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.reduction.reduce import WARNING
from viscoreduce.sheets import seals, units, vocabulary, writer

_MAY_BE_A_UNIT = re.compile(r"(?!(?i:avg|min|max|raw|in|out|top|low|hot)$)(\S*[/%°]\S*|\D{1,3})")
_DOUBTS = {
    "pressure": (
        r"(?i)^(?!.*abs).*(?<![a-z])(gauge|rel|relative)(?![a-z])",
        'may be a gauge pressure. If it is absolute, add "abs" to its name.',
    ),
    "volume flow": (
        r"(?i)(?<![a-z])(std|standard|stp|ntp|norm|normal)(?![a-z])|@",
        "may be a standard volume flow, but is used as an actual one. Check the flowmeter.",
    ),
}
"""Words in a channel's name that put its unit in doubt, and the warning."""
_SELDOM_LOGGED = re.compile("_zero|_rate|^rho_|^level|^T$")
_CLUES = {"barometer": "baro|air|atm|ambient", "T_junction": "junction|cjc|panel"}
"""Words in a channel's name that point to a column, where the column's own name does not."""
_HARMLESS = (codes.DEAD_CHANNEL, codes.SPIKES)  # the bad readings are left out of the means
_TEMPERATURES = np.linspace(200.0, 500.0, 301)  # K: a table for the pump's sensor


def _self_named(header: LogHeader) -> dict[str, str]:
    """Each channel, with the run sheet's heading if the channel's name is one already."""
    found = {}
    for name, place in header.channels.items():
        column, unit = logger.column_of(name) or ("", "")
        unit = unit or header.units[place]
        found[name] = f"{column} [{unit}]" if column and unit else ""
    return found


def proposals(header: LogHeader, rig: Rig | None) -> dict[str, str]:
    """A likely heading for each channel, from its name and unit. A person must confirm it."""
    # The columns of the rig's own instruments come first.
    kinds = sorted(registry.INSTRUMENTS, key=lambda kind: not (rig and kind.installed(rig)))
    columns = [c for kind in kinds for c in kind.columns if not _SELDOM_LOGGED.search(c.name)]
    found = _self_named(header)
    taken = {heading.split()[0] for heading in found.values() if heading}
    for by_name in True, False:
        for name, place in header.channels.items():
            unit = header.units[place]
            for column in (c for c in columns if units.is_everyday(unit, c.kind)):
                numbered = (column.name.replace("_N", f"_{n}") for n in range(1, len(found) + 1))
                free = next((one for one in numbered if one not in taken), None)
                clue = _CLUES.get(column.name, column.name.rpartition("_")[2])
                has_clue = len(clue) > 1 and re.search(clue, name, re.IGNORECASE)
                needs_clue = by_name or re.fullmatch(r"T_[a-z]+|p_pump", column.name)
                if free and not found[name] and (has_clue or not needs_clue):
                    found[name] = f"{free} [{unit}]"
                    taken.add(free)
    return found


def _agreed(name: str, column: str, mapped: str, logged: str, notices: list[Notice]) -> str:
    """A channel's unit. If the rig and the log both state one, they must be the same."""
    if column.startswith("dp_"):  # A difference is the same in gauge and in absolute pressure.
        logged = re.sub(r"(?i)(?<=psi|bar)g$|(?<=pa)g$", "", logged)
    if not (unit := mapped or logged):
        raise InputError(
            f"neither the log nor the rig gives the unit of {quoted(name)}. Add it in the rig's "
            "[logger] channels, or set unit_line there."
        )
    clash = f"the log gives {quoted(name)} in {logged}, but the rig says {mapped}."
    if reason := units.refusal(logged):
        cause = f"{quoted(logged)} {reason.partition('.')[0]}, which cannot be used."
        raise InputError(f"{clash if mapped else ''} {cause} Convert the log's column.".strip())
    likeliest = sorted(units.EVERYDAY, key=lambda kind: not units.is_everyday(unit, kind))
    kind = next((kind for kind in likeliest if units.find(unit, kind)), "ratio")
    words, doubt = _DOUBTS.get(kind, ("", ""))
    if doubt and not column.startswith("dp_") and re.search(words, f"{name} {logged}"):
        notices.append(Notice(codes.LOG_UNIT, f"{quoted(name)} {doubt}"))
    if not logged or logged.casefold() == unit.casefold():
        return unit
    ours, theirs = units.find(unit, kind), units.find(logged, kind)
    if ours and theirs and isclose(ours.to_si(1.0), theirs.to_si(1.0), rel_tol=1e-6):
        return unit
    # A logger may scale a transducer's signal and still label it as volts or milliamperes.
    is_signal = logged == "mA" or units.is_everyday(logged, "voltage")
    if theirs or (as_unit(logged) and not is_signal):
        example = f', for example to "{column} [{logged}]"' if theirs else ""
        raise InputError(f"{clash} Change the rig's [logger] channels{example}.")
    if is_signal or _MAY_BE_A_UNIT.fullmatch(logged):
        notices.append(Notice(codes.LOG_UNIT, f"{clash} Check that the numbers are in {unit}."))
    return unit


def mapped(header: LogHeader, file: RigFile, notices: list[Notice]) -> list[Channel]:
    """The channels that give columns. Those with a role come first."""
    stated, found, clashes = logger.of(file.rig).channels, dict[int, Channel](), []
    for name, heading in (stated or _self_named(header)).items():
        column, unit = logger.column_of(heading) or ("", "")
        role = logger.role_of(column, file.rig)
        if stated or role or column.startswith(("dp_", "p_", "rho_")):
            place = header.place_of(name)
            if place in found or place in header.time:
                use = found[place].column if place in found else "the time"
                raise InputError(f"the column {quoted(name)} cannot give both {use} and {column}.")
            logged = header.units[place] or (header.scale if column.startswith("T") else "")
            try:
                unit = _agreed(header.names[place] or name, column, unit, logged, notices)
            except InputError as error:
                clashes.append(error.cause)
            last_digit = header.last_digit(place)
            found[place] = Channel(name, column, unit, role, place, bool(logged), last_digit)
    if clashes:
        raise InputError(" Also, ".join(clashes))
    if not any(channel.role for channel in found.values()):
        guesses = proposals(header, file.rig)
        example = max(guesses, key=lambda name: bool(guesses[name]), default="")
        heading = guesses.get(example) or "T [degC]"
        cause = (
            "say which channels of the log are temperatures, pressures and flows, as in "
            f'channels = {{ "{example}" = "{heading}" }}. '
            f"The log has {some(list(map(quoted, guesses)), 16)}."
        )
        raise InputError(cause, file.file, column="logger")
    return sorted(found.values(), key=lambda channel: not channel.role)


def _rates(
    log: Log, channel: Channel, values: Array, periods: list[slice], apparatus: Apparatus
) -> Array:
    """The least-squares slope per hour in each period; NaN if it has too few readings.

    A channel with few digits can hide a change of one step, so its rate is no less than that.
    """
    found, step = np.full(len(periods), np.nan), smallest_step(values) or channel.last_digit
    converted = _in_si(channel, values, apparatus)
    steps = _in_si(channel, values + step, apparatus) - converted
    for index, rows in enumerate(periods):
        read = rows.start + np.flatnonzero(np.isfinite(converted[rows]))
        if len(read) > 2 and np.ptp(hours := log.seconds[read] / HOUR):
            found[index] = np.polyfit(hours - hours[0], converted[read] - converted[read[0]], 1)[0]
            if len(np.unique(values[read])) <= 3:
                found[index] = max(found[index], steps[read[0]] / np.ptp(hours), key=abs)
    return found


def _in_si(channel: Channel, values: Array, apparatus: Apparatus) -> Array:
    """Pressures, or temperatures by a sensor's standard curve: that is close enough for a rate."""
    if kind_name := {"T": "temperature", "p": "pressure"}.get(channel.column[0]):
        return np.asarray(units.parse(channel.unit, kind_name).to_si(values))
    series = channel.column.rpartition("_")[0] + "_N"
    kind = next(kind for kind in registry.THERMOMETERS if kind.columns[0].name == series)
    readings = units.parse(channel.unit, kind.columns[0].kind).to_si(values)
    with suppress(InputError):  # The reduction explains what is wrong with the rig.
        curve = kind.inverse(apparatus, _TEMPERATURES)
        return np.asarray(np.interp(readings, curve, _TEMPERATURES, np.nan, np.nan))
    return values * np.nan


def pump_rates(
    log: Log, channels: list[Channel], periods: list[slice], apparatus: Apparatus
) -> dict[str, Array]:
    """How fast the pump's state changes in each period, by the run sheet's heading, if known.

    Fluid that warms or expands in the pump adds to the flow, and the budget needs these rates.
    """
    logged = {one.column: (one, values) for one, values in zip(channels, log.values, strict=True)}
    number, found = thermometry.number_at(apparatus.rig, "pump"), {}
    sensors = ["T_pump", *(f"{series}_{number}" for series in ("T", "R", "emf"))]
    if sensor := next((name for name in sensors if name in logged), None):
        found["T_pump_rate [K/h]"] = _rates(log, *logged[sensor], periods, apparatus)
    if gauge := next((name for name in ("p_pump", "p_inlet") if name in logged), None):
        found["p_pump_rate [kPa/h]"] = _rates(log, *logged[gauge], periods, apparatus) / 1e3
    return {heading: rates for heading, rates in found.items() if np.isfinite(rates).all()}


def _rounded(value: float) -> float:
    """Nine digits, or as many as a spreadsheet program keeps when it saves the sheet as CSV."""
    rounded = float(f"{value:.9g}")
    return round(rounded, 9 if value > 0 else 8) if abs(value) >= 1e-4 else float(f"{value:.6g}")


@dataclass(frozen=True)
class LoggedRun:
    """A log's steady periods, and the keys of their run sheet."""

    keys: dict[str, str]
    log: Log
    channels: list[Channel]
    periods: list[SteadyPeriod]
    rates: dict[str, Array]  # further columns, with one value for each period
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

    def _remark(self, period: SteadyPeriod) -> str:
        """A period's warnings, and those of the whole log that put its results in doubt."""
        notices = [n for n in self.notices if n.code in (codes.LOG_UNIT, codes.LOG_DATE)]
        notices += period.notices
        remark = " ".join(f"{notice.message} [{notice.code}]" for notice in notices)
        return f"{WARNING} {remark}" if any(n.code not in _HARMLESS for n in notices) else remark

    @property
    def sheet(self) -> bytes:
        """The run sheet. A period's warnings stay with it, as its first row's remark."""
        headings = [*(channel.heading for channel in self.channels), *self.rates]
        rows: list[list[Any]] = [["point", "start", "end", *headings, "remark"]]
        for index, period in enumerate(self.periods):
            remark = self._remark(period)
            rates = [round(float(rates[index]), 4) + 0.0 for rates in self.rates.values()]
            for block, means in zip(period.blocks, period.means.T.tolist(), strict=True):
                cells = ("" if isnan(mean) else _rounded(mean) for mean in means)
                rows.append([index + 1, *self.log.span(block), *cells, *rates, remark])
                remark = ""
        day = seals.checksum("date", "", [date.fromisoformat(self.keys["date"]).toordinal()])
        checksums = (
            seals.checksum(*vocabulary.heading(heading), (cell for cell in cells if cell != ""))
            for heading, *cells in zip(*(row[3:-1] for row in rows), strict=True)
        )
        keys = self.keys | {"log_checksums": " ".join([day, *checksums])}
        if not any(row[-1] for row in rows[1:]):
            rows = [row[:-1] for row in rows]
        return writer.to_sheet(keys, rows)
