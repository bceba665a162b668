"""Ditto and missing-value marks, which people and loggers write instead of a value."""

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
_MISSING = re.compile(f"{_NOTHING}|{_FAULT}", re.I)
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+(?:e[-+]?\d+)?(?: ?[^\d\s]{1,6}\d?)?|\d+:\d\d[.,]\d+", re.I)
_NO = re.compile(r"no|false|0(?:[.,]0*)?|", re.I)


def is_ditto(cell: str) -> bool:
    """Whether a cell is a ditto mark, which repeats the cell above it."""
    return bool(_DITTO.fullmatch(narrow(cell).strip()))


def is_logged_fault(cell: str) -> bool:
    """Whether a cell is a logger's mark for a failed reading. A dash is not one."""
    return bool(re.fullmatch(_FAULT, cell, re.I))


def is_plain(cells: list[str]) -> bool:
    """Whether a column surely holds only numbers and blanks. Quick, for long sheets."""
    joined = " ".join(cells).encode(errors="replace") + b" "
    suspects = [b"- ", b"-9999", b"E", b",,"]
    if b"e" in joined:
        suspects += [b"e37", b"e+37", b"e+037"]
    has_other_characters = joined.translate(None, b"0123456789.,+-e ")
    return not has_other_characters and not any(suspect in joined for suspect in suspects)


def without_missing_marks(cells: list[str]) -> list[str]:
    """The column with a blank wherever a channel gave no reading."""
    dead = {cell for cell in set(cells) if _MISSING.fullmatch(narrow(cell).strip())}
    return ["" if cell in dead else cell for cell in cells] if dead else cells


def filled_down(cells: list[str], blanks_too: bool) -> list[str]:
    """The column with each ditto mark, and each blank if asked, replaced by the cell above."""
    texts = set(filterfalse(str.isdigit, cells))
    marks = {cell for cell in texts if is_ditto(cell) or (blanks_too and not cell.strip())}
    if not marks:
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell in marks else cell)
    return filled


def excludes(cell: str) -> bool:
    """Whether a cell of the column `exclude` leaves its row out."""
    return not _NO.fullmatch(narrow(cell).strip())


def are_readings(cells: list[str], unit: str) -> bool:
    """Whether the filled cells of a column are mostly measured numbers, and not just a count."""
    numbers = [cell for cell in cells if _NUMBER.fullmatch(narrow(cell))]
    is_measured = bool(unit) or not all(map(str.isdigit, numbers))
    return is_measured and 2 * len(numbers) > len(cells)
