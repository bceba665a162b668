"""OpenDocument spreadsheets."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, fromstring

from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import NO_STORED_VALUE, Area
from viscoreduce.sheets.workbooks.page import Page, check_extent, shown

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


class _Styles(dict[str | None, Element]):
    def setting(self, name: str | None, attribute: str) -> str | None:
        """What a style, or the nearest that it inherits from, sets an attribute to."""
        for _ in range(20):
            if (style := self.get(name)) is None:
                break
            for properties in style:
                if attribute in properties.attrib:
                    return properties.get(attribute)
            name = style.get(f"{_STYLE}parent-style-name")
        return None

    def strikes(self, name: str | None, otherwise: bool = False) -> bool:
        # For part of a cell, LibreOffice may give the line's type and not its style.
        line = {self.setting(name, f"{_STYLE}text-line-through-{of}") for of in ("style", "type")}
        return otherwise if line == {None} else "none" not in line

    def runs(self, element: Element, struck: bool) -> Iterator[tuple[str, bool]]:
        """The pieces of a paragraph's text, each with whether it is struck out."""
        struck = self.strikes(element.get(f"{_TEXT}style-name"), struck)
        yield " " if element.tag in _SPACES else element.text or "", struck
        for child in element:
            yield from self.runs(child, struck)
            yield child.tail or "", struck


def _text(cell: Element, display: str) -> str | None:
    """The text of a cell that holds a number, date or time. `display` tells of its format."""
    match cell.get(f"{_OFFICE}value-type"):
        case _ if display.startswith("Err:") or re.fullmatch(r"#[A-Z].*", display):
            return display
        case "percentage":
            return shown(float(cell.attrib[f"{_OFFICE}value"]), "0%")
        case "float" | "currency":
            unit = re.sub(r"^[-+−\d\s.,']*(?:E[-+]?\d+)?", "", display)
            return shown(float(cell.attrib[f"{_OFFICE}value"]), f'0"{unit}"')
        case "boolean":
            return shown(cell.get(f"{_OFFICE}boolean-value", "").lower() == "true", "")
        case "date":
            return shown(datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]), "")
        case "time" if parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            code = "h:mm" if re.fullmatch(rf"0?{hours:.0f}:{minutes:02.0f}", display) else ""
            code = "h:mm AM/PM" if re.search("[AP]M", display, re.IGNORECASE) else code
            return shown(timedelta(days, seconds, hours=hours, minutes=minutes), code)
        case None if f"{_TABLE}formula" in cell.attrib and not len(cell):
            return NO_STORED_VALUE
    return None if display else cell.get(f"{_OFFICE}string-value")


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _read_row(
    page: Page, row: Element, numbers: range, styles: _Styles, defaults: list[str | None]
) -> None:
    """`numbers` are those of the row and its repeats; `defaults` are the columns' styles."""
    end = 0
    for cell in row:
        start, end = end, end + _count(cell, "columns-repeated")
        is_empty = not len(cell) and not any("value" in a or "formula" in a for a in cell.attrib)
        if is_empty or cell.tag != f"{_TABLE}table-cell":  # or it is covered by a merged one
            continue
        page.width = max(page.width, end)
        check_extent(len(page.rows) + len(numbers), page.width)
        style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            rows = range(numbers[0], numbers[0] + down)
            page.formatting.merged.append(Area(rows, range(start, start + across)))
        for column in range(start, end):
            struck = styles.strikes(style or (defaults[column] if column < len(defaults) else None))
            runs = [
                run
                for p in cell.findall(f"{_TEXT}p")
                for run in (*styles.runs(p, struck), ("\n", False))
            ]
            text = _text(cell, "".join(text for text, _ in runs).strip())
            struck = all([is_struck for text, is_struck in runs if text.strip()] or [struck])
            if text is None:
                page.put_runs(numbers[0], column, runs)
            else:
                page.put(numbers[0], column, text, struck)
    if cells := page.rows.get(numbers[0]):
        page.rows |= {number: cells.copy() for number in numbers[1:]}
    if columns := page.formatting.struck.get(numbers[0]):
        page.formatting.struck |= dict.fromkeys(numbers, columns)


def _is_visible(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility", "visible") == "visible"


def _rows(group: Element, hidden: bool = False) -> Iterator[tuple[Element, bool]]:
    for child in group:
        if child.tag == f"{_TABLE}table-row":
            yield child, hidden or not _is_visible(child)
        elif "row" in child.tag.rpartition("}")[2]:
            yield from _rows(child, hidden or child.get(f"{_TABLE}display") == "false")


def _page(table: Element, styles: _Styles) -> Page:
    page, end = Page(), 1
    defaults: list[str | None] = []
    for column in table.iter(f"{_TABLE}table-column"):
        repeats = min(_count(column, "columns-repeated"), limits.COLUMNS - len(defaults))
        if not _is_visible(column):
            page.formatting.hidden_columns.update(range(len(defaults), len(defaults) + repeats))
        defaults += [column.get(f"{_TABLE}default-cell-style-name")] * repeats
    for row, hidden in _rows(table):
        numbers = range(end, end := end + _count(row, "rows-repeated"))
        _read_row(page, row, numbers, styles, defaults)
        if hidden and numbers.start in page.rows:
            page.formatting.hidden.update(numbers)
    return page


def read(parts: dict[str, bytes]) -> Iterator[tuple[str, Page]]:
    """Each visible worksheet."""
    roots = [fromstring(parts[name]) for name in ("styles.xml", "content.xml") if name in parts]
    styles = _Styles(
        (style.get(f"{_STYLE}name"), style) for r in roots for style in r.iter(f"{_STYLE}style")
    )
    for table in roots[-1].iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        if styles.setting(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") != "false":
            yield table.get(f"{_TABLE}name", ""), _page(table, styles)
