"""What people and loggers put in a column instead of a value: dittos, gaps, marks of no reading."""

import re
from itertools import filterfalse

from viscoreduce.sheets.encodings import narrow

DITTO = "〃"
_DITTO = re.compile(
    r"""-? ?(?:["“”„″〃»↓]{1,2}|''|’’|,,|//) ?-?|ditto|do\.?|idem|same|同上""", re.I
)
_NOTHING = r"[-–—−]+|n/?a"
# 9.9E37 is SCPI's infinity and 9.91E37 its not-a-number.
_FAULT = (
    r"\*+|null|[-+]?(?:nan|inf(?:inity)?|o\.?l|ovld|over(?:load|flow| ?range)?"
    r"|under(?: ?range)?|open(?: ?t/?c)?|burn ?out|9[.,]9\d*e\+?0?37)|-9999+(?:[.,][09]*)?"
)
_DEAD = re.compile(f"'?(?:{_NOTHING}|{_FAULT})", re.I)  # a written sheet guards "-" with "'"
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+(?:e[-+]?\d+)?(?: ?[^\d\s]{1,6}\d?)?|\d+:\d\d[.,]\d+", re.I)
_NO = re.compile(r"no|false|0(?:[.,]0*)?|", re.I)


def is_ditto(cell: str) -> bool:
    """Whether a cell stands for the one above it."""
    return bool(_DITTO.fullmatch(narrow(cell).strip()))


def is_logged_fault(cell: str) -> bool:
    """Whether a cell is a logger's mark of a dead channel, and no mere dash."""
    return bool(re.fullmatch(_FAULT, cell, re.I))


def is_plain(cells: list[str]) -> bool:
    """Whether a column surely holds only numbers and blanks. Quick, for long sheets."""
    joined = " ".join(cells).encode(errors="replace") + b" "
    suspects = (b"- ", b"-9999", b"E", b",,") + ((b"e37", b"e+37", b"e+037") * (b"e" in joined))
    return not joined.translate(None, b"0123456789.,+-e ") and not any(
        s in joined for s in suspects
    )


def without_dead_marks(cells: list[str]) -> list[str]:
    """The column with a blank wherever a channel gave no reading."""
    dead = {cell for cell in set(cells) if _DEAD.fullmatch(narrow(cell).strip())}
    return ["" if cell in dead else cell for cell in cells] if dead else cells


def copies(cells: list[str], over_blanks: bool) -> dict[int, int]:
    """For each cell that stands for one above it, the index of that one."""
    marks = {
        c
        for c in set(filterfalse(str.isdigit, cells))
        if is_ditto(c) or (over_blanks and not c.strip())
    }
    found: dict[int, int] = {}
    for index, cell in enumerate(cells if marks else []):
        if index and cell in marks:
            found[index] = found.get(index - 1, index - 1)
    return found


def excludes(cell: str) -> bool:
    """Whether a cell of the column `exclude` leaves its row out."""
    return not _NO.fullmatch(narrow(cell).strip())


def are_readings(cells: list[str], unit: str) -> bool:
    """Whether the filled cells of a column are mostly measured numbers, and no mere count."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(narrow(cell))]
    is_measured = bool(unit) or not all(map(str.isdigit, numbers))
    return is_measured and 2 * len(numbers) > len(cells)
