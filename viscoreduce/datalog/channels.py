"""Which column of a run sheet each channel of a log gives."""

import re

from viscoreduce.datalog import stated_units
from viscoreduce.datalog.header import LogHeader
from viscoreduce.instruments import logger, registry
from viscoreduce.instruments.apparatus import Rig, RigFile
from viscoreduce.instruments.logger import Channel
from viscoreduce.instruments.run import Column
from viscoreduce.messages import InputError, Notice, quoted, some
from viscoreduce.sheets import units

_EXAMPLE = "T [degC]"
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


def mapped(header: LogHeader, file: RigFile, notices: list[Notice]) -> dict[int, Channel]:
    """The channels that give columns, by their place in the log. Those with a role come first."""
    stated = logger.of(file.rig).channels
    found: dict[int, Channel] = {}
    clashes = []
    for name, heading in (stated or self_named(header)).items():
        column, unit = logger.column_of(heading) or ("", "")
        role = logger.role_of(column, file.rig)
        if stated or role or column.startswith(("dp_", "p_", "rho_")):
            place = header.place_of(name)
            if place in found or place in header.time:
                raise InputError(f"the column {quoted(name)} is used twice, or is the time column.")
            try:
                unit = stated_units.agreed(name, column, unit, header.units[place], notices)
            except InputError as error:
                clashes.append(error.cause)
            found[place] = Channel(name, column, unit, role)
    if clashes:
        raise InputError(" Also, ".join(clashes))
    if not any(channel.role for channel in found.values()):
        guesses = proposals(header, file.rig)
        example = max(guesses, key=lambda name: bool(guesses[name]), default="")
        cause = (
            "say which channels of the log are temperatures, pressures and flows, as in "
            f'channels = {{ "{example}" = "{guesses.get(example) or _EXAMPLE}" }}. '
            f"The log has {some(list(map(quoted, guesses)), 16)}."
        )
        raise InputError(cause, file.file, column="logger")
    return dict(sorted(found.items(), key=lambda pair: not pair[1].role))
