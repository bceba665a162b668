"""Workbooks (xlsx, ods, xls) as grids of the cells that a person sees."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain, count, pairwise
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import xlrd
from python_calamine import CalamineWorkbook

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import NO_STORED_VALUE, Grid, Page, as_text, cell_at, close_gaps, shown

Pages = Iterator[tuple[str, Page]]
"""Each visible worksheet, with its name."""

Cell = tuple[str, str, str, str, str]
Runs = list[tuple[str, bool | None]]
"""Pieces of text, each with whether it is struck out, unless that is left to its cell."""

_BUILT_IN = {
    "9": "0%", "10": "0.00%", "18": "h:mm AM/PM", "19": "h:mm:ss AM/PM", "20": "h:mm", "32": "h:mm",
}  # fmt: skip
_YES = ("1", "true")

# An xlsx worksheet's XML is searched, which is much quicker than parsing it. A filled cell gives
# the start of its tag, its column, its row, the rest of its tag, and its content.
_CELL = re.compile(r"(<c\s[^<>]*?\br=.)([A-Z]+)(\d+)([^<>]*(?<!/)>)([^<]*(?:<(?!/?c[\s>])[^<]*)*)")
_STORED = re.compile("<v>([^<]*)")
_SPECIAL = re.compile("<f|<strike|<v>#")  # a formula, struck-out text, or an error
_MAY_HIDE = re.compile(r"<(?:row|col)\s(?=[^<>]*(?:hidden|ht=.0))([^<>]*)")
_MERGED = re.compile(r"<mergeCell\s+ref=.([A-Z]+)(\d+):([A-Z]+)(\d+)")
_PREFIX = re.compile(r"(?:(?<=<)|(?<=</))\w+:")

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
    return [(r.findtext("{*}t", ""), _strikes(r.find("{*}rPr"))) for r in text.iterfind("{*}r")]


def _without_gaps(xml: str, cells: list[Cell]) -> tuple[str, list[int]]:
    """A worksheet without long gaps, which calamine would fill, and its rows' true numbers."""
    numbers = close_gaps(map(int, {cell[2] for cell in cells}))
    Page().make_room(len(numbers), max(map(_column, {cell[1] for cell in cells}), default=0) + 1)
    if numbers and numbers[-1] > len(numbers):
        new = {number: place for place, number in enumerate(numbers, 1)}
        xml = _CELL.sub(lambda c: f"{c[1]}{c[2]}{new[int(c[3])]}{c[4]}{c[5]}", xml)
    return xml, numbers


class _Xlsx:
    """An xlsx workbook. calamine reads its values, and this class reads their formatting."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        names = "workbook.xml", "_rels/workbook.xml.rels", "styles.xml"
        book, links, styles = (fromstring(parts.get(f"xl/{n}", b"<none/>")) for n in names)
        self.parts, self.book, self.links = parts, book, {one.get("Id"): one for one in links}
        formats = styles.iterfind("{*}numFmts/*")
        codes = _BUILT_IN | {one.get("numFmtId", ""): one.get("formatCode", "") for one in formats}
        struck = {str(n) for n, font in enumerate(styles.iterfind("{*}fonts/*")) if _strikes(font)}
        self.styles = {}  # The number format and the strike, where they matter.
        for number, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            code = codes.get(style.get("numFmtId", ""), "")
            if (is_struck := style.get("fontId") in struck) or re.search(r'[%hH"\\]', code):
                self.styles[str(number)] = code, is_struck
        shared = parts.get("xl/sharedStrings.xml", b"")
        self.texts = list(map(_xlsx_runs, fromstring(shared))) if b"strike" in shared else []
        # Programs that cannot calculate store 0 for every formula and ask for a recalculation.
        self.uncalculated = any(one.get("fullCalcOnLoad") in _YES for one in book)

    def _format(self, page: Page, cell: Cell, values: Sequence[object]) -> None:
        """Apply a cell's number format and strike, and mark an error or a formula with no value."""
        about, row, column = _attributes(cell[0] + cell[3]), int(cell[2]), _column(cell[1])
        (code, struck), kind = self.styles.get(about.get("s", ""), ("", False)), about.get("t")
        stored = "".join(_STORED.findall(cell[4]))
        runs = self.texts[int(stored)] if kind == "s" and stored and self.texts else []
        if kind == "inlineStr" and "<strike" in cell[4]:
            runs = _xlsx_runs(fromstring(f"<c>{cell[4]}</c>")[-1])
        lacks_value = (not stored and kind != "str") or (stored == "0" and self.uncalculated)
        if lacks_value and re.search("<f[ >/]", cell[4]):
            page.put(row, column, NO_STORED_VALUE)
        elif runs:
            page.put_runs(row, column, [(t, struck if own is None else own) for t, own in runs])
        elif kind == "e":
            page.put(row, column, stored, struck)
        elif column < len(values) and (text := shown(values[column], code)).strip():
            page.put(row, column, text, struck)

    def _page(self, xml: str, cells: list[Cell], values: dict[int, Sequence[object]]) -> Page:
        page = Page(filled={number: list(map(as_text, row)) for number, row in values.items()})
        page.width = max(map(len, values.values()), default=0)
        for cell in cells:
            about = _attributes(cell[0] + cell[3])
            may_be_struck = about.get("t") == "s" and self.texts
            if about.get("s") in self.styles or may_be_struck or _SPECIAL.search(cell[4]):
                self._format(page, cell, values.get(int(cell[2]), ()))
        for about in map(_attributes, _MAY_HIDE.findall(xml)):
            is_hidden = about.get("hidden") in _YES or about.get("ht") == "0"
            if is_hidden and "min" in about:
                first, last = max(int(about["min"]), 1), min(int(about["max"]), limits.COLUMNS)
                page.hidden_columns.update(range(first - 1, last))
            elif is_hidden:
                page.hidden.add(int(about.get("r", 0)))
        for left, top, right, bottom in _MERGED.findall(xml):
            columns = range(_column(left), _column(right) + 1)
            page.merged.append((range(int(top), int(bottom) + 1), columns))
        return page

    def pages(self) -> Pages:
        found, parts, stream = [], dict(self.parts), io.BytesIO()
        for sheet in self.book.iterfind("{*}sheets/*"):
            (link,) = (self.links[at].attrib for key, at in sheet.items() if key.endswith("}id"))
            if sheet.get("state", "visible") == "visible" and link["Type"].endswith("/worksheet"):
                path = posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
                xml = parts[path].decode(errors="surrogateescape")
                xml = _PREFIX.sub("", xml) if ":worksheet" in xml[:2000] else xml
                closed, numbers = _without_gaps(xml, cells := _CELL.findall(xml))
                parts[path] = closed.encode(errors="surrogateescape")
                found.append((sheet.attrib["name"], xml, cells, numbers))
        with zipfile.ZipFile(stream, "w") as archive:
            for path, part in parts.items():
                archive.writestr(path, part)
        stored = CalamineWorkbook.from_filelike(io.BytesIO(stream.getvalue()))
        for name, xml, cells, numbers in found:
            rows = stored.get_sheet_by_name(name).to_python(skip_empty_area=False)
            # Cells need not state their place.
            yield name, self._page(xml, cells, dict(zip(numbers or count(1), rows, strict=False)))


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
        """`numbers` are those of the row and its repeats; `defaults` are the columns' styles."""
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


def _pages(content: bytes) -> Pages:
    if not content.startswith(b"PK"):  # a binary workbook of Excel 97 to 2003
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return ((one.name, _xls_page(book, one)) for one in book.sheets() if not one.visibility)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:g} "
                "MB. Save it as CSV."
            )
        names = [name for name in archive.namelist() if name.endswith(("xml", "rels"))]
        parts = {name: archive.read(name) for name in names}
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise InputError("the workbook defines XML entities, which are not allowed.")
    if "content.xml" in parts:
        return _Ods(parts).pages()
    if "xl/workbook.xml" not in parts:
        raise InputError("this zip archive is not an xlsx or ods workbook.")
    return _Xlsx(parts).pages()


def read(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet, by name."""
    grids, cells = dict[str, Grid](), 0
    try:
        for name, page in _pages(content):
            page.numbers = close_gaps(page.filled)
            page.rows = [page.filled.get(number, []) for number in page.numbers]
            grids[name] = page
            cells += len(page.filled) * page.width
            if len(grids) > limits.WORKSHEETS or cells > limits.CELLS:
                raise InputError(
                    f"the workbook has more than the limit of {limits.WORKSHEETS} sheets or of "
                    f"{limits.CELLS:,} cells in all. Save the worksheet that you need on its own."
                )
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(f"the workbook is damaged or has a password ({error}).") from None
    return grids
