"""The unit that a log states for a channel, wherever it does so, compared with the rig's."""

import re
from math import isclose

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice, quoted
from viscoreduce.sheets import units

_BRACKETS = re.compile(r"\s*[\[(]([^\[\]()]*)[\])]")
_CELL = re.compile(
    r"([-+]?(?:\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d+)?|\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" ?([^\W\d_][^:,;]{0,11}|[°℃℉%].{0,3}|)"
)
_UNIT_LABEL = re.compile(r"(?i)(?<![a-z])(units?|einheit|unité|unidad|uom)(?![a-z])")
_KINDS = ("temperature", "pressure", "voltage", "resistance", "volume flow", "mass flow", "density")
_ALSO_UNITS = ("mm", "cm", "mA")
# In these names, a letter such as K or F tells which sensor it is.
_LETTERED = re.compile(r"(?i)(?<![a-z])(type?|tc|sensor|probe|ch|channel|port|input)[ _][a-z]\b")
_ORDINARY_WORDS = ("of", "oc", "mb", "atm", "bard")
_MAY_BE_A_UNIT = re.compile(r"(?!(?i:avg|min|max|raw|in|out|top|low|hot)$)(\S*[/%°]\S*|\D{1,3})")


def split(name: str) -> tuple[str, str]:
    """ "101 (C)" as "101" and "C"."""
    match = re.search(_BRACKETS.pattern + "$", name)
    return (name[: match.start()], match[1].strip()) if match else (name, "")


def of_cell(cell: str) -> tuple[str, str] | None:
    """The digits and the unit in a cell such as "16189.4 Pa", or None if it is not a number."""
    match = _CELL.fullmatch(cell)
    if match and (not match[2] or recognised(match[2]) or units.is_everyday(match[2], "time")):
        return match[1], match[2]
    return None


def recognised(text: str) -> str:
    """The unit of a reading that a text is, without additions such as "DC"; or else ""."""
    text = re.sub(r"(?i) (dc|[24]w)$", "", text.strip("[]()<> "))
    is_unit = any(units.is_everyday(text, kind) for kind in _KINDS) or units.refusal(text)
    return text if is_unit or text in _ALSO_UNITS else ""


def _in_name(name: str) -> str:
    """The unit in a name such as "101 (C)", "Bath °F", "T/K" or "Temp, °F (S/N: 1)"."""
    bracketed = [text.strip() for text in reversed(_BRACKETS.findall(name))]
    words = re.split(r"[\s_,;:]+|(?<=\w)(?=°)", _LETTERED.sub("", _BRACKETS.sub(" ", name)).strip())
    candidates = [*bracketed, " ".join(words[1:][-2:]), *reversed(words[1:])]
    candidates.append(words[-1].partition("/")[2])
    for text in candidates:
        if recognised(text) and (text in bracketed or text.lower() not in _ORDINARY_WORDS):
            return recognised(text)
    return next((text for text in bracketed if re.fullmatch(r"[^\d:][^:]*", text)), "")


def is_unit_row(row: list[str]) -> bool:
    """Whether a row gives the units of the columns."""
    known = sum(1 for cell in row if recognised(cell))
    others = sum(1 for cell in row[1:] if cell) - known
    is_labelled = len(row) > 1 and _UNIT_LABEL.search(row[0])
    return bool(is_labelled) or (known > 0 and others <= 2 * known + 2)


def line(above: list[list[str]], heading: int) -> int | None:
    """The line of units: below the headings, directly above them, or labelled as such."""
    labelled = [i for i in range(heading) if len(above[i]) > 1 and _UNIT_LABEL.search(above[i][0])]
    lines = [*range(heading + 1, len(above)), *reversed(labelled)]
    if heading and all(recognised(cell) for cell in above[heading - 1][1:] if cell):
        lines.append(heading - 1)
    return next((index for index in lines if is_unit_row(above[index])), None)


def _listed(above: list[list[str]]) -> dict[str, str]:
    """The units in a list of channels above the table, which has a column headed Unit."""
    found, place = {}, 0
    for row in above:
        if labels := [at for at, cell in enumerate(row) if at and _UNIT_LABEL.fullmatch(cell)]:
            place = labels[0]
        elif 0 < place < len(row):
            found[row[0]] = recognised(row[place])
    return found


def of_columns(
    above: list[list[str]], names: list[str], unit_line: int | None, sample: list[list[str]]
) -> tuple[list[str], dict[int, int]]:
    """Each column's unit, and the column of units beside each column that has one.

    The statement nearest to the numbers wins: in the cell, beside it, in the line of units, in
    the heading, and last in a list of channels.
    """
    rows = [row + [""] * (len(names) + 1 - len(row)) for row in sample]
    unit_row = [*(above[unit_line] if unit_line is not None else []), *[""] * len(names)]
    listed, found, unit_columns = _listed(above), [], {}
    for place, name in enumerate(names):
        stated = [cell[1] for row in rows if (cell := of_cell(row[place]))]
        beside = names[place + 1] if names[place + 1 :] else ""
        if stated and (not beside or _UNIT_LABEL.search(beside)):
            neighbours = [recognised(row[place + 1]) for row in rows]
            if any(neighbours):
                stated += neighbours
                unit_columns[place] = place + 1
        in_line = "" if _UNIT_LABEL.search(unit_row[place]) else unit_row[place].strip("[]()- ")
        stated += [recognised(in_line), recognised(_in_name(name)), in_line, _in_name(name)]
        found.append(next(filter(None, [*stated, listed.get(name, "")]), ""))
    return found, unit_columns


def agreed(name: str, column: str, mapped: str, logged: str, notices: list[Notice]) -> str:
    """A channel's unit. If the rig and the log both state one, they must be the same."""
    if column.startswith("dp_"):  # A difference is the same in gauge and in absolute pressure.
        logged = re.sub(r"(?i)^(psi|m?bar|[km]?pa) ?\(?g\)?$", r"\1", logged)
    if not (mapped or logged):
        raise InputError(
            f"neither the log nor the rig gives the unit of {quoted(name)}. Add it in the rig's "
            "[logger] channels, or set unit_line there."
        )
    if mapped and logged and mapped.casefold() != logged.casefold():
        clash = f"the log has {quoted(name)} in {logged}, but the rig takes it as {mapped}."
        likeliest = sorted(units.EVERYDAY, key=lambda kind: not units.is_everyday(mapped, kind))
        kind = next((kind for kind in likeliest if units.find(mapped, kind)), "ratio")
        ours, theirs = units.find(mapped, kind), units.find(logged, kind)
        # A logger may scale a transducer's signal and still label it as volts or milliamperes.
        is_signal = logged == "mA" or units.is_everyday(logged, "voltage")
        if reason := units.refusal(logged):
            cause = reason.partition(".")[0]
            raise InputError(f"{clash} {quoted(logged)} {cause}: convert it in the logger.")
        if ours and theirs and isclose(ours.to_si(1.0), theirs.to_si(1.0), rel_tol=1e-6):
            return mapped
        if theirs or (recognised(logged) and not is_signal):
            raise InputError(f"{clash} Correct it in the rig's [logger] channels.")
        if is_signal or _MAY_BE_A_UNIT.fullmatch(logged):
            message = f"{clash} Check that the numbers are in {mapped}."
            notices.append(Notice(codes.LOG_UNIT, message))
    return mapped or logged
