"""Which column of a run sheet each channel of a log gives."""

import re
from math import isclose

from viscoreduce import codes
from viscoreduce.datalog.header import LogHeader, as_unit
from viscoreduce.instruments import logger, registry
from viscoreduce.instruments.apparatus import Rig, RigFile
from viscoreduce.instruments.logger import Channel
from viscoreduce.instruments.run import Column
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import units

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
_CLUES = {"barometer": "baro|air|atm|ambient", "T_junction": "junction|cjc|panel"}
"""Words in a channel's name that point to a column, where the column's own name does not."""


def self_named(header: LogHeader) -> dict[str, str]:
    """Each channel, with the run sheet's heading if the channel's name is one already."""
    found = {}
    for name, place in header.channels.items():
        column, unit = logger.column_of(name) or ("", "")
        unit = unit or header.units[place]
        found[name] = f"{column} [{unit}]" if column and unit else ""
    return found


def _columns(rig: Rig | None) -> list[Column]:
    """The columns that a channel may give. Those of the rig's own instruments come first."""
    kinds = sorted(registry.INSTRUMENTS, key=lambda kind: not (rig and kind.installed(rig)))
    columns = (column for kind in kinds for column in kind.columns)
    return [c for c in columns if not re.search("_zero|_rate|^rho_|^level|^T$", c.name)]


def proposals(header: LogHeader, rig: Rig | None) -> dict[str, str]:
    """A likely heading for each channel, from its name and unit. A person must confirm it."""
    found, columns = self_named(header), _columns(rig)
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
    if kind in _DOUBTS and not column.startswith("dp_") and re.search(_DOUBTS[kind][0], name):
        notices.append(Notice(codes.LOG_UNIT, f"{quoted(name)} {_DOUBTS[kind][1]}"))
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
    scales = map(as_unit, header.stated(r"(?:temp\w*\.? )?(?:units?|scale)"))  # "Units: Celsius"
    scale = next((unit for unit in scales if units.is_everyday(unit, "temperature")), "")
    for name, heading in (stated or self_named(header)).items():
        column, unit = logger.column_of(heading) or ("", "")
        role = logger.role_of(column, file.rig)
        if stated or role or column.startswith(("dp_", "p_", "rho_")):
            place = header.place_of(name)
            if place in found or place in header.time:
                use = found[place].column if place in found else "the time"
                raise InputError(f"the column {quoted(name)} cannot give both {use} and {column}.")
            logged = header.units[place] or (scale if column.startswith("T") else "")
            try:
                unit = _agreed(name, column, unit, logged, notices)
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
