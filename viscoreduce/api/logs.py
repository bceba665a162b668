"""Making a run sheet from a logger's file."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from hashlib import sha256
from itertools import chain, compress
from pathlib import Path, PurePath

from viscoreduce import codes
from viscoreduce.calibration.results import KINDS
from viscoreduce.datalog import header, log, points, run_sheet, times
from viscoreduce.datalog.run_sheet import LoggedRun
from viscoreduce.files import read_bytes
from viscoreduce.instruments import logger
from viscoreduce.instruments.apparatus import Apparatus, RigFile
from viscoreduce.instruments.logger import Logger
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, Progress, blaming, no_progress
from viscoreduce.reduction import rig as rigs
from viscoreduce.reduction.points import REPEATS
from viscoreduce.reduction.reduce import reduce_sheet
from viscoreduce.sheets import dates, encodings, limits, reader, seals, vocabulary

_PREVIEW_LINES = 40
_AFTER_RESET = date(2001, 1, 1)  # A clock that lost power starts again in 1970, 1980 or 2000.
_AFFECTS_U = 1 / 3  # Ignoring a scatter of this fraction of u makes U 5 % too small.
_NEEDED = {
    "temperature": "temperature of the cell",
    "drop": "pressure drop",
    "flow": "flow",
    "pressure": "barometer, p_outlet or p_inlet",
}


def is_log(content: bytes) -> bool:
    """Whether a file is a logger's rather than a sheet, even if it needs the layout keys."""
    lines = header.first_lines(content, 100)[0]
    cells = {cell.strip('"# ').lower() for line in lines for cell in re.split("[,;|\t:=]", line)}
    is_calibration = "kind" in cells and cells & {*KINDS}
    if seals.is_workbook(content) or is_calibration or cells & {"rig", "fluid"}:
        return False
    with suppress(InputError):
        return bool(header.read(content, Logger()))
    if {vocabulary.heading(cell)[0] for cell in cells} & {"eta", "dp_long", "level_1"}:
        return False
    numbered = [line for line in lines if re.match(r"\W*\d.*[,;|\t].*\d", line)]
    return len(numbered) > max(len(lines) / 2, 10)


@dataclass(frozen=True)
class ChannelPreview:
    """A channel: its `name` for the rig, its unit, its first cells, and a `proposed` heading."""

    name: str
    unit: str
    first: list[str]
    proposed: str


@dataclass(frozen=True)
class Preview:
    """A log's first lines, and how they are understood. Lines are counted from 1."""

    lines: list[str]
    fault: InputError | None = None
    heading_line: int | None = None
    unit_line: int | None = None
    first_line: int | None = None
    channels: list[ChannelPreview] = field(default_factory=list)


def preview(content: bytes, rig: RigFile | None = None) -> Preview:
    """How a log is read with a rig's layout keys. An error is returned as its `fault`."""
    lines = [encodings.plain(line[:300]) for line in header.first_lines(content, _PREVIEW_LINES)[0]]
    try:
        head = header.read(content, logger.of(rig.rig) if rig else Logger())
    except InputError as error:
        return Preview(lines, error)
    proposed = run_sheet.proposals(head, rig.rig if rig else None)
    found = [
        ChannelPreview(name, head.units[place], head.first_cells(place)[:3], proposed[name])
        for name, place in head.channels.items()
    ]
    unit_line = None if head.unit_line is None else head.unit_line + 1
    return Preview(lines, None, head.heading_line + 1, unit_line, len(head.above) + 1, found)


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


def _date(logged: log.Log, periods: list[points.SteadyPeriod], notices: list[Notice]) -> date:
    """The date of the first steady period that is within weeks of the middle one."""
    hint = Hint("Give the day of the run with --set date=YYYY-MM-DD.", workbench="Enter the date.")
    if logged.day is None:
        raise InputError(logged.why_no_day, hint=hint)
    starts = logged.seconds[[period.rows.start for period in periods]]
    days = [logged.day + timedelta(start // times.DAY if logged.of_day else 0) for start in starts]
    day = next(day for day in days if abs(day - days[(len(days) - 1) // 2]) < timedelta(20))
    if not _AFTER_RESET <= day <= date.today() + timedelta(1):
        message = f"the log's date is {day}, so the logger's clock is probably wrong."
        notices.append(Notice(codes.LOG_DATE, message, hint=hint))
    return day


def _drop_negligible_warnings(run: LoggedRun, lab: Lab, rig: RigFile) -> None:
    """Keep `correlated-repeats` only where it affects U, or where U cannot be found yet."""
    if not any(points.CORRELATED in period.notices for period in run.periods):
        return
    with suppress(InputError):
        sheet = reader.parse(run.sheet, run.keys["log"])
        found = reduce_sheet(sheet, LabState.of(lab).calibrations, rig_file=rig).points
        scatter = found.eta_parts.get(REPEATS.key, 0.0) * found.grouping.repeats**0.5
        for label in compress(found.labels, scatter < _AFFECTS_U * found.u_eta):
            if points.CORRELATED in (notices := run.periods[int(label) - 1].notices):
                notices.remove(points.CORRELATED)


def content_of(path: Path) -> bytes:
    """A log's bytes, unless the file is too large."""
    return read_bytes(path, limits.LOG_BYTES)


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
    with blaming(name):
        head = header.read(content, setup)
        used = run_sheet.mapped(head, file, notices)
        columns = [channel.column for channel in used]
        keys |= _keys(settings or {}, [*keys, *columns, "point", "start", "end", "log_checksums"])
        order = setup.date_order or lab.date_order
        order = dates.parse_order(keys["date_order"]) if "date_order" in keys else order
        logged = log.read(content, head, [one.place for one in used], setup, order, progress)
        notices += logged.notices(setup.shortest)
        try:
            periods, left_out = points.find_points(logged, used, setup)
        except InputError as error:  # Skipped lines or leaps may be the reason.
            also = "".join(f" Also, {notice.message}" for notice in notices[:3])
            raise InputError(error.cause + also) from None
        typed = keys.get("date")
        day = times.date_in(typed, order) if typed else _date(logged, periods, notices)
        rates = {}
        if "pump_flow" in [*columns, *keys]:
            apparatus = Apparatus(file, LabState.of(lab).calibrations, day)
            rates = run_sheet.pump_rates(logged, used, [one.rows for one in periods], apparatus)
    keys["date"] = day.isoformat()
    if "simulated" in " ".join(chain(*head.above[: head.heading_line])).casefold():
        keys.setdefault("simulated", "yes")
    rates = {name: rate for name, rate in rates.items() if name.split()[0] not in [*columns, *keys]}
    notices += left_out
    roles = {logger.role_of(column, file.rig) for column in [*columns, *keys]}
    for what in (what for role, what in _NEEDED.items() if role not in roles):
        message = f"the sheet has no {what}. Add its channel to the rig, or give its value."
        notices.append(Notice(codes.INCOMPLETE_SHEET, message, hint=Hint("Use --set for that.")))
    placed = [replace(notice, file=name) for notice in notices]
    simulated = file.rig.simulated or keys.get("simulated", "").casefold() in ("yes", "true")
    run = LoggedRun(keys, logged, used, periods, rates, placed, simulated)
    _drop_negligible_warnings(run, lab, file)
    return run
