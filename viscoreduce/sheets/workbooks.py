"""Workbooks (xlsx, ods, xls) as grids of the cells that a person sees."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain, pairwise
from string import digits
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import xlrd

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import NO_STORED_VALUE, Grid, Page, as_text, cell_at, shown

Pages = Iterator[tuple[str, Page]]
"""Each visible worksheet, with its name."""

Runs = list[tuple[str, bool | None]]
"""Pieces of text, each with whether it is struck out, unless that is left to its cell."""

_BUILT_IN = {
    "9": "0%", "10": "0.00%", "14": "mm-dd-yy", "15": "d-mmm-yy", "16": "d-mmm", "17": "mmm-yy",
    "18": "h:mm AM/PM", "19": "h:mm:ss AM/PM", "20": "h:mm", "21": "h:mm:ss", "22": "m/d/yy h:mm",
    "31": "yyyy m d", "32": "h:mm", "45": "mm:ss", "46": "[h]:mm:ss", "47": "mmss.0",
}  # fmt: skip
_YES = ("1", "true")

# A worksheet's XML is searched, which is much quicker than parsing it. A cell gives its column's
# letters, its other attributes, and then its value if that is alone, or else all of its content.
_CELL = re.compile(r'<c\b(?: r="([A-Z]+)\d+")?([^<>/]*)(?:/>|>(?:<v>([^<&]*)</v>|(.*?))</c>)', re.S)
_MERGED = re.compile(r"<mergeCell\s+ref=.([A-Z]+)(\d+):([A-Z]+)(\d+)")
_PREFIX = re.compile(r"(?:(?<=<)|(?<=</))\w+:")
_ESCAPE = re.compile("_x([0-9A-F]{4})_")

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_HIDDEN = ("collapse", "filter")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    """The position of a column, from 0 for "A"."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1][:4])) - 1


@lru_cache(maxsize=1024)
def _attributes(tag: str) -> dict[str, str]:
    return dict(re.findall(r"""\b(\w+)=["']([^"']*)""", tag))


def _strikes(font: Element | None) -> bool | None:
    if font is None:
        return None
    return any(line.get("val", "1") in _YES for line in font.iterfind("{*}strike"))


def _xlsx_runs(text: Element) -> Runs:
    runs = [text, *text.iterfind("{*}r")]
    texts = (_ESCAPE.sub(lambda code: chr(int(code[1], 16)), r.findtext("{*}t", "")) for r in runs)
    return list(zip(texts, (_strikes(run.find("{*}rPr")) for run in runs), strict=True))


class _Xlsx:
    """An xlsx workbook (ECMA-376, part 1, chapter 18), with what its worksheets share."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        names = "workbook.xml", "_rels/workbook.xml.rels", "styles.xml", "sharedstrings.xml"
        book, links, styles, texts = (fromstring(parts.get(f"xl/{n}", b"<none/>")) for n in names)
        self.parts, self.book, self.links = parts, book, {one.get("Id"): one for one in links}
        formats = styles.iterfind("{*}numFmts/*")
        codes = _BUILT_IN | {one.get("numFmtId", ""): one.get("formatCode", "") for one in formats}
        struck = {str(n) for n, font in enumerate(styles.iterfind("{*}fonts/*")) if _strikes(font)}
        self.styles = {
            str(n): (codes.get(style.get("numFmtId", ""), ""), style.get("fontId") in struck)
            for n, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        }
        self.texts = list(map(_xlsx_runs, texts))
        switched_on = {key for one in book for key, value in one.items() if value in _YES}
        self.from_1904 = "date1904" in switched_on
        # Programs that cannot calculate store 0 for every formula and ask for a recalculation.
        self.uncalculated = "fullCalcOnLoad" in switched_on

    def _read_row(self, page: Page, row: int, xml: str) -> None:
        column = -1
        for letters, tag, stored, more in _CELL.findall(xml):
            cell = _attributes(tag)
            letters, kind = letters or cell.get("r", "").rstrip(digits), cell.get("t", "n")
            column = _column(letters) if letters else column + 1
            code, struck = self.styles.get(cell.get("s", ""), ("", False))
            if more:  # a formula, or a text that is not shared
                content = fromstring(f"<c>{more}</c>")
                stored = content.findtext("v", "")
                is_false_zero = stored == "0" and self.uncalculated
                if content.findall("f") and ((not stored and kind != "str") or is_false_zero):
                    kind, stored = "e", NO_STORED_VALUE
            if (more and kind == "inlineStr") or (stored and kind == "s"):
                runs = self.texts[int(stored)] if kind == "s" else _xlsx_runs(content[-1])
                page.put_runs(row, column, [(t, struck if own is None else own) for t, own in runs])
            elif stored:
                value = float(stored) if kind == "n" else stored in _YES if kind == "b" else stored
                text = shown(value, code, self.from_1904) if code else as_text(value)
                page.put(row, column, text, struck)

    def _page(self, xml: str) -> Page:
        """A worksheet. Rows and cells that do not state their place follow the one before."""
        page, row, xml = Page(), 0, _PREFIX.sub("", xml) if ":worksheet" in xml[:2000] else xml
        _, *pieces = re.split(r"<row\b([^<>]*)>", xml)
        for about, cells in zip(map(_attributes, pieces[::2]), pieces[1::2], strict=True):
            self._read_row(page, row := int(about.get("r", row + 1)), cells)
            if about.get("hidden") in _YES or about.get("ht") == "0":
                page.hidden.add(row)
        for about in map(_attributes, re.findall(r"<col\s([^<>]*)>", xml)):
            if about.get("hidden") in _YES:
                first, last = max(int(about["min"]), 1), min(int(about["max"]), limits.COLUMNS)
                page.hidden_columns.update(range(first - 1, last))
        for left, top, right, bottom in _MERGED.findall(xml):
            columns = range(_column(left), _column(right) + 1)
            page.merged.append((range(int(top), int(bottom) + 1), columns))
        return page

    def pages(self) -> Pages:
        for sheet in self.book.iterfind("{*}sheets/*"):
            (link,) = (self.links[at].attrib for key, at in sheet.items() if key.endswith("}id"))
            if sheet.get("state", "visible") == "visible" and link["Type"].endswith("/worksheet"):
                path = posixpath.normpath(posixpath.join("/xl", link["Target"]))
                yield sheet.attrib["name"], self._page(self.parts[path[1:].lower()].decode())


def _ods_text(cell: Element, display: str) -> str | None:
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


def _ods_rows(group: Element, hidden: bool = False) -> Iterator[tuple[Element, bool]]:
    for child in group:
        if child.tag == f"{_TABLE}table-row":
            yield child, hidden or child.get(f"{_TABLE}visibility") in _HIDDEN
        elif "row" in child.tag.rpartition("}")[2]:
            yield from _ods_rows(child, hidden or child.get(f"{_TABLE}display") == "false")


class _Ods:
    """An OpenDocument spreadsheet."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        roots = [fromstring(parts[name]) for name in ("styles.xml", "content.xml") if name in parts]
        styles = (style for root in roots for style in root.iter(f"{_STYLE}style"))
        self.content, self.styles = roots[-1], {one.get(f"{_STYLE}name"): one for one in styles}

    def setting(self, name: str | None, attribute: str) -> str | None:
        """What a style, or the nearest that it inherits from, sets an attribute to."""
        for _ in range(20):
            if (style := self.styles.get(name)) is None:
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

    def _read_row(self, page: Page, row: Element, numbers: range, defaults: list[str]) -> None:
        """`numbers` are those of the row and its repeats; `defaults` are the columns' self."""
        end = 0
        for cell in row:
            start, end = end, end + _count(cell, "columns-repeated")
            is_empty = not len(cell) and not any(
                "value" in a or "formula" in a for a in cell.attrib
            )
            if is_empty or cell.tag != f"{_TABLE}table-cell":  # or it is covered by a merged one
                continue
            page.make_room(len(numbers), end)
            style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                rows = range(numbers[0], numbers[0] + down)
                page.merged.append((rows, range(start, start + across)))
            for column in range(start, end):
                struck = self.strikes(style or cell_at(defaults, column))
                lines = ([*self.runs(p, struck), ("\n", False)] for p in cell.findall(f"{_TEXT}p"))
                runs = list(chain.from_iterable(lines))
                if text := _ods_text(cell, "".join(text for text, _ in runs).strip()):
                    struck = all([is_struck for run, is_struck in runs if run.strip()] or [struck])
                    page.put(numbers[0], column, text, struck)
                else:
                    page.put_runs(numbers[0], column, runs)
        if cells := page.filled.get(numbers[0]):
            page.filled |= {number: cells.copy() for number in numbers[1:]}
        if columns := page.struck.get(numbers[0]):
            page.struck |= dict.fromkeys(numbers, columns)

    def _page(self, table: Element) -> Page:
        page, end, defaults = Page(), 1, list[str]()
        for column in table.iter(f"{_TABLE}table-column"):
            repeats = min(_count(column, "columns-repeated"), limits.COLUMNS - len(defaults))
            if column.get(f"{_TABLE}visibility") in _HIDDEN:
                page.hidden_columns.update(range(len(defaults), len(defaults) + repeats))
            defaults += [column.get(f"{_TABLE}default-cell-style-name", "")] * repeats
        for row, hidden in _ods_rows(table):
            numbers = range(end, end := end + _count(row, "rows-repeated"))
            self._read_row(page, row, numbers, defaults)
            if hidden and numbers.start in page.filled:
                page.hidden.update(numbers)
        return page

    def pages(self) -> Pages:
        for table in self.content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
            if self.setting(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") != "false":
                yield table.get(f"{_TABLE}name", ""), self._page(table)


def _xls_page(book: Any, sheet: Any) -> Page:
    page, rows, columns = Page(), sheet.rowinfo_map.items(), sheet.colinfo_map.items()
    for top, bottom, left, right in sheet.merged_cells:
        page.merged.append((range(top + 1, bottom + 1), range(left, right)))
    page.hidden = {row + 1 for row, about in rows if about.hidden or not about.height}
    page.hidden_columns = {column for column, about in columns if about.hidden}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if (value := cell.value) == "":
                continue
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code[value]
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            style = book.xf_list[cell.xf_index]
            fonts = {0: style.font_index} | dict(sheet.rich_text_runlist_map.get((row, column), []))
            struck = {start: bool(book.font_list[font].struck_out) for start, font in fonts.items()}
            if isinstance(value, str):
                spans = pairwise([*struck, len(value)])
                page.put_runs(row + 1, column, [(value[a:b], struck[a]) for a, b in spans])
            else:  # The file does not spell out the East Asian formats of dates.
                code = getattr(book.format_map.get(style.format_key), "format_str", None)
                code = code or ("y m d" if cell.ctype == xlrd.XL_CELL_DATE else "")
                page.put(row + 1, column, shown(value, code, book.datemode), struck[0])
    return page


def _unpack(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:g} "
                "MB. Save it as CSV."
            )
        names = [name for name in archive.namelist() if name.endswith(("xml", "rels"))]
        parts = {name.lower(): archive.read(name) for name in names}
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise InputError("the workbook defines XML entities, which are not allowed.")
    return parts


def _pages(content: bytes) -> Pages:
    if not content.startswith(b"PK"):  # a binary workbook of Excel 97 to 2003
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return ((one.name, _xls_page(book, one)) for one in book.sheets() if not one.visibility)
    parts = _unpack(content)
    if "content.xml" in parts:
        return _Ods(parts).pages()
    if "xl/workbook.xml" not in parts:
        raise InputError("this zip archive is not an xlsx or ods workbook.")
    return _Xlsx(parts).pages()


def read(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet, by name."""
    grids, cells = {}, 0
    try:
        for name, page in _pages(content):
            grids[name] = page.grid()
            cells += len(page.filled) * page.width
            if len(grids) > limits.WORKSHEETS or cells > limits.CELLS:
                raise InputError(
                    f"the workbook has more than the limit of {limits.WORKSHEETS} sheets or of "
                    f"{limits.CELLS:,} cells in all. Save the worksheet that you need on its own."
                )
    except InputError:
        raise
    except Exception as error:  # A damaged file can cause an error of any type.
        raise InputError(f"the workbook is damaged or has a password ({error}).") from None
    return grids
