"""Making a run sheet from a logger's file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from hashlib import sha256
from math import isclose
from pathlib import Path, PurePath

from viscoreduce import codes
from viscoreduce.datalog import header, table
from viscoreduce.datalog.header import LogHeader
from viscoreduce.datalog.points import find_points
from viscoreduce.datalog.run_sheet import LoggedRun
from viscoreduce.files import read_bytes
from viscoreduce.instruments import logger
from viscoreduce.instruments.apparatus import Rig, RigFile
from viscoreduce.instruments.logger import Channel
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import Hint, InputError, Notice, Progress, no_progress, quoted, suggestion
from viscoreduce.reduction import rig as rigs
from viscoreduce.sheets import dates, limits, units, vocabulary

_NEEDED = {
    "temperature": "temperature of the cell",
    "drop": "pressure drop",
    "flow": "flow",
    "pressure": "barometer, p_outlet or p_inlet",
}


def read(path: Path) -> bytes:
    """A log's content."""
    return read_bytes(path, limits.LOG_BYTES)


def is_log(content: bytes) -> bool:
    """Whether a file is a logger's: a table with a column of times, and no sheet's keys."""
    try:
        head = header.read(content)
    except InputError:
        return False
    names = {vocabulary.heading(cell)[0] for cell in head.names}
    keys = {vocabulary.heading(row[0])[0] for row in head.above if row}
    return not (names | keys) & {"rig", "fluid", "kind"}


def channels(content: bytes) -> dict[str, str]:
    """A log's channels, each with the heading that its own name gives it, if any."""
    return _self_named(header.read(content))


def _self_named(head: LogHeader) -> dict[str, str]:
    found = {}
    for name, unit in head.channels.items():
        column, own_unit = logger.column_of(name) or ("", "")
        found[name] = f"{column} [{own_unit or unit}]" if column and (own_unit or unit) else ""
    return found


def _unit(name: str, mapped: str, logged: str, notices: list[Notice]) -> str:
    """The unit that the rig gives a channel, checked against the one that the log states."""
    if not (mapped or logged):
        raise InputError(f"neither the log nor the rig gives the unit of {quoted(name)}.")
    if mapped and logged and mapped.casefold() != logged.casefold():
        clash = f"the log has {quoted(name)} in {logged}, but the rig takes it as {mapped}."
        likeliest = sorted(units.EVERYDAY, key=lambda kind: not units.is_everyday(mapped, kind))
        pairs = ((units.find(mapped, kind), units.find(logged, kind)) for kind in likeliest)
        ours, theirs = next((pair for pair in pairs if pair[0]), (None, None))
        if not (ours and theirs):
            notices.append(
                Notice(codes.LOG_UNIT, f"{clash} Check that the numbers are in {mapped}.")
            )
        elif not isclose(ours.to_si(1.0), theirs.to_si(1.0), rel_tol=1e-6):
            raise InputError(f"{clash} Correct one of them.")
    return mapped or logged


def _mapped(head: LogHeader, file: RigFile, notices: list[Notice]) -> dict[int, Channel]:
    """The channels that give columns, by their place in the log; those with a role first."""
    stated = logger.of(file.rig).channels
    found: dict[int, Channel] = {}
    for name, heading in (stated or _self_named(head)).items():
        column, unit = logger.column_of(heading) or ("", "")
        role = logger.role_of(column, file.rig)
        if stated or role or column.startswith(("dp_", "p_", "rho_")):
            place = head.place_of(name)
            if place in found or place in head.time:
                raise InputError(f"the channel {quoted(name)} is taken twice.")
            found[place] = Channel(
                name, column, _unit(name, unit, head.units[place], notices), role
            )
    if not any(channel.role for channel in found.values()):
        example = max(head.channels, key=lambda name: bool(head.channels[name]), default="")
        cause = (
            "no channel of the log is known as a temperature, pressure or flow. Map them, as in "
            f'channels = {{ "{example}" = "T [degC]" }}. {suggestion("", head.channels)}'
        )
        raise InputError(cause, file.file, column="logger")
    return dict(sorted(found.items(), key=lambda pair: not pair[1].role))


def _keys(settings: Mapping[str, str], taken: list[str]) -> dict[str, str]:
    """The settings under the names that a sheet gives them."""
    found = {}
    for typed, value in settings.items():
        name, unit = vocabulary.heading(typed)
        if name is None:
            raise InputError(vocabulary.unknown_key(typed))
        if name in taken or name in found:
            raise InputError(f"{name} is given twice: the sheet already has it.")
        found[name] = f"{value} {unit}".strip()
    return found


def _missing_columns(columns: list[str], rig: Rig) -> Iterator[Notice]:
    roles = {logger.role_of(column, rig) for column in columns}
    for what in (what for role, what in _NEEDED.items() if role not in roles):
        message = f"the sheet has no {what}. Add its channel to the rig, or give its value."
        yield Notice(codes.INCOMPLETE_SHEET, message, hint=Hint('Use --set "KEY=VALUE".'))


def steady(
    content: bytes,
    name: str,
    lab: Lab,
    rig: str | RigFile,
    fluid: str,
    phase: str = "gas",
    settings: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> LoggedRun:
    """The steady periods of a log. `settings` are further keys of their run sheet."""
    file, notices = rigs.load(lab, rig) if isinstance(rig, str) else rig, list[Notice]()
    setup = logger.of(file.rig)
    keys = {
        "rig": file.stem,
        "fluid": fluid,
        "phase": phase,
        "log": PurePath(name).name,
        "log_sha256": sha256(content).hexdigest(),
    }
    try:
        head = header.read(content, setup.time)
        mapped = _mapped(head, file, notices)
        columns = [channel.column for channel in mapped.values()]
        keys |= _keys(settings or {}, [*keys, *columns, "point", "start", "end"])
        order = setup.date_order or lab.date_order
        order = dates.parse_order(keys["date_order"]) if "date_order" in keys else order
        log = table.read(content, head, list(mapped), setup.time, order, progress)
        periods, left_out = find_points(log, list(mapped.values()), setup)
        day = dates.parse(keys["date"], order) if "date" in keys else log.times.day
        if day is None:
            hint = Hint('Add --set "date=2026-04-03".', workbench="Enter the date.")
            raise InputError("the log does not say on what date it was made.", hint=hint)
    except InputError as error:
        raise error.at(name, error.row) from None
    keys["date"] = day.isoformat()
    if head.says("simulated"):
        keys.setdefault("simulated", "yes")
    notices += [*left_out, *_missing_columns([*columns, *keys], file.rig)]
    placed = [replace(notice, file=name) for notice in notices]
    simulated = file.rig.simulated or keys.get("simulated", "").casefold() in ("yes", "true")
    return LoggedRun(keys, log, list(mapped.values()), periods, placed, simulated)
