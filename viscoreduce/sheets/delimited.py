"""Splitting CSV and TSV text into rows of cells."""

import csv
import io
import re
from itertools import islice

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits, vocabulary

_DELIMITERS = ",;\t|"


def _delimiter(text: str) -> str:
    """The delimiter that gives the most known names. Counting would fail with decimal commas."""

    def score(delimiter: str) -> int:
        rows = csv.reader(io.StringIO(text[:30_000]), delimiter=delimiter, skipinitialspace=True)
        cells = (cell for row in islice(rows, 80) if len(row) > 1 for cell in row[:60])
        return sum(vocabulary.heading(cell)[0] is not None for cell in cells if not cell.isdigit())

    return max(_DELIMITERS, key=score)


def _quote_dittos(text: str, delimiter: str) -> str:
    """Escape each cell that is a single quotation mark: it is a ditto mark, not a quotation."""
    mark = re.escape(delimiter)
    lone = re.compile(rf'(?<![^{mark}\n]) *" *(?![^{mark}\n])')
    if '"' not in text or not lone.search(text):
        return text
    lines, is_open = text.split("\n"), False
    for index, line in enumerate(lines):
        dittoed, count = lone.subn('""""', line)
        if (
            not is_open
            and count == line.count('"')
            and line.count(delimiter) > 1
            and re.search(r"\d", line)
        ):
            lines[index] = dittoed
        elif line.count('"') % 2 and (is_open or re.search(rf'(?:^|{mark}) *"', line)):
            is_open = not is_open
    return "\n".join(lines)


def read(text: str) -> tuple[list[list[str]], str]:
    """The rows of a CSV or TSV file, and its delimiter."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > limits.ROWS:
        raise InputError(f"the sheet has more than the limit of {limits.ROWS:,} rows.")
    if stated := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    if delimiter in '" ':
        raise InputError("the sep= line must name a comma, a semicolon or a tab.", row=1)
    if text.count(delimiter) > limits.CELLS:
        raise InputError(f"the sheet has more than the limit of {limits.CELLS:,} cells.")
    text = _quote_dittos(text, delimiter)
    # An unclosed quotation mark would swallow the rows after it, so the reader is strict.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\n])', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if len(row) > limits.COLUMNS and any(row[limits.COLUMNS :]):
                cause = f"the sheet has more than the limit of {limits.COLUMNS} columns."
                raise InputError(cause, row=len(rows) + 1)
            rows.append(row[: limits.COLUMNS] if len(row) > limits.COLUMNS else row)
    except csv.Error as error:
        cause = "a quotation mark is out of place or never closed."
        if "field limit" in str(error):
            cause = "a cell is too long, or a quotation mark is never closed."
        raise InputError(cause, row=len(rows) + 1) from None
    return rows, delimiter
