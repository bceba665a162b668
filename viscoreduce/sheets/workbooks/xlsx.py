"""xlsx workbooks. calamine reads the values, and this module reads the cell formatting."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import unescape
from xml.etree.ElementTree import Element, fromstring

from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import NO_STORED_VALUE, Area, as_text
from viscoreduce.sheets.workbooks.page import Page, changes_meaning, check_extent, close_gaps, shown

_BUILT_IN = {
    "9": "0%", "10": "0.00%", "18": "h:mm AM/PM", "19": "h:mm:ss AM/PM", "20": "h:mm", "32": "h:mm",
}  # fmt: skip

# A worksheet's XML is searched, which is much quicker than parsing it.
_FILLED = re.compile(rb"(<(?:\w+:)?c\s[^<>]*?\br=[\"'])([A-Z]+)(\d+)(?=[^<>]*(?<!/)>)")
_COMPUTED = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*>(?:[^<>]*</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?v>([^<>]*))?"
)
_ERROR = re.compile(rb"<(?:\w+:)?c\s([^<>]*\bt=\"e\"[^<>]*)>\s*<(?:\w+:)?v>([^<>]*)")
_SHARED = re.compile(rb"<(?:\w+:)?c\s([^<>]*\bt=\"s\"[^<>]*)>\s*<(?:\w+:)?v>(\d+)")
_INLINE = re.compile(rb"<c\s([^<>]*)>\s*(<is>.*?</is>)", re.DOTALL)
_HIDDEN = re.compile(rb"<(?:\w+:)?row\s([^<>]*\b(?:hidden=[\"'][1t]|ht=[\"']0[\"'])[^<>]*)>")
_HIDDEN_COLUMNS = re.compile(rb"<(?:\w+:)?col\s([^<>]*\bhidden=[\"'][1t][^<>]*)>")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"'](\w+):(\w+)")

Runs = list[tuple[str, bool | None]]
"""Pieces of text, each with whether it is struck out, unless that is left to its cell."""


def _attribute(tag: bytes, name: str) -> str:
    match = re.search(rb"(?:^|[\s:])" + name.encode() + rb"=([\"'])(.*?)\1", tag)
    return unescape(match[2].decode()) if match else ""


def _place(reference: str) -> tuple[int, int]:
    """The row, from 1, and the column, from 0, of "B7"."""
    name = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(name)))
    return int(reference[len(name) :] or 0), column - 1


def _strikes(font: Element) -> bool:
    return any(line.get("val") not in ("0", "false") for line in font.iterfind("{*}strike"))


def _runs(text: Element) -> Runs:
    return [
        (run.findtext("{*}t", ""), None if (font := run.find("{*}rPr")) is None else _strikes(font))
        for run in text.iterfind("{*}r")
    ]


@dataclass(frozen=True)
class _Book:
    """What the worksheets share. Only the styles and texts that matter are kept, by number."""

    styles: dict[str, tuple[str, bool]]  # the number format, and whether it is struck out
    texts: dict[int, Runs]
    uncalculated: bool

    @classmethod
    def of(cls, parts: dict[str, bytes]) -> "_Book":
        root = fromstring(parts.get("xl/styles.xml", b"<none/>"))
        codes = _BUILT_IN | {
            one.get("numFmtId", ""): one.get("formatCode", "")
            for one in root.iterfind("{*}numFmts/*")
        }
        struck = {str(n) for n, font in enumerate(root.iterfind("{*}fonts/*")) if _strikes(font)}
        formats = (
            (codes.get(style.get("numFmtId", ""), ""), style.get("fontId") in struck)
            for style in root.iterfind("{*}cellXfs/*")
        )
        styles = {
            str(n): style
            for n, style in enumerate(formats)
            if style[1] or changes_meaning(style[0])
        }
        shared = parts.get("xl/sharedStrings.xml", b"")
        texts = map(_runs, fromstring(shared)) if b"strike" in shared else ()
        # Programs that cannot calculate store 0 for every formula and ask for a recalculation.
        uncalculated = _attribute(parts["xl/workbook.xml"], "fullCalcOnLoad") in ("1", "true")
        return cls(styles, {n: runs for n, runs in enumerate(texts) if runs}, uncalculated)

    def styled(self, xml: bytes) -> Iterator[tuple[bytes, str, bool]]:
        """The tag, number format and strike of each filled cell whose style matters."""
        if self.styles:
            pattern = rf"<(?:\w+:)?c(\s[^<>]*?\bs=[\"']({'|'.join(self.styles)})[\"'][^<>]*)(?<!/)>"
            for tag, style in re.findall(pattern.encode(), xml):
                yield tag, *self.styles[style.decode()]

    def rich(self, xml: bytes) -> Iterator[tuple[bytes, list[tuple[str, bool]]]]:
        """The tag and the runs of each cell that may be struck out in part."""
        shared = _SHARED.findall(xml) if self.texts else []
        inline = _INLINE.findall(xml) if b"<strike" in xml else []
        found = [(tag, self.texts.get(int(number))) for tag, number in shared]
        for tag, runs in found + [(tag, _runs(fromstring(text))) for tag, text in inline]:
            if runs:
                whole = self.styles.get(_attribute(tag, "s"), ("", False))[1]
                yield tag, [(text, whole if own is None else own) for text, own in runs]

    def without_value(self, xml: bytes) -> Iterator[tuple[bytes, str]]:
        """The tag and a text for each cell with an error, or with a formula and no value."""
        computed = _COMPUTED.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []
        for tag, stored in computed + (_ERROR.findall(xml) if b't="e"' in xml else []):
            kind = _attribute(tag, "t")
            if (not stored and kind != "str") or (stored == b"0" and self.uncalculated):
                yield tag, NO_STORED_VALUE
            elif kind == "e":
                yield tag, stored.decode()


def _without_gaps(xml: bytes) -> tuple[bytes, list[int]]:
    """The worksheet without long gaps, which calamine would fill, and its rows' true numbers."""
    filled = _FILLED.findall(xml)
    numbers = close_gaps(map(int, {row for _, _, row in filled}))
    widest = max((_place(name.decode())[1] for name in {name for _, name, _ in filled}), default=0)
    check_extent(len(numbers), widest + 1)
    if numbers and numbers[-1] > len(numbers):
        new = {number: b"%d" % place for place, number in enumerate(numbers, 1)}
        xml = _FILLED.sub(lambda cell: cell[1] + cell[2] + new[int(cell[3])], xml)
    return xml, numbers


def _page(book: _Book, xml: bytes, values: Mapping[int, Sequence[object]]) -> Page:
    page = Page({number: list(map(as_text, row)) for number, row in values.items()})
    for tag, code, struck in book.styled(xml):
        row, column = _place(_attribute(tag, "r"))
        if column < len(values.get(row, ())):
            page.put(row, column, shown(values[row][column], code), struck)
    for tag, runs in book.rich(xml):
        row, column = _place(_attribute(tag, "r"))
        page.formatting.struck.get(row, set()).discard(column)
        if row:
            page.put_runs(row, column, runs)
    for tag, text in book.without_value(xml):
        if reference := _attribute(tag, "r"):
            page.put(*_place(reference), text)
    for corners in _MERGED.findall(xml) if b"mergeCell" in xml else []:
        (top, left), (bottom, right) = (_place(corner.decode()) for corner in corners)
        page.formatting.merged.append(Area(range(top, bottom + 1), range(left, right + 1)))
    if b"hidden=" in xml or b' ht="0"' in xml:
        page.formatting.hidden = {int(_attribute(tag, "r") or 0) for tag in _HIDDEN.findall(xml)}
        for tag in _HIDDEN_COLUMNS.findall(xml):
            first, last = (min(int(_attribute(tag, end)), limits.COLUMNS) for end in ("min", "max"))
            page.formatting.hidden_columns.update(range(first - 1, last))
    return page


def read(parts: dict[str, bytes]) -> Iterator[tuple[str, Page]]:
    """Each visible worksheet."""
    from python_calamine import CalamineWorkbook

    links = {link.get("Id"): link for link in fromstring(parts["xl/_rels/workbook.xml.rels"])}
    paths = {}
    for tag in re.findall(rb"<(?:\w+:)?sheet\s[^<>]*>", parts["xl/workbook.xml"]):
        link = links[_attribute(tag, "id")].attrib
        if _attribute(tag, "state") in ("", "visible") and link["Type"].endswith("/worksheet"):
            path = posixpath.normpath(posixpath.join("/xl", link["Target"]))
            paths[_attribute(tag, "name")] = path[1:]
    closed = {path: _without_gaps(parts[path]) for path in paths.values()}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, closed[path][0] if path in closed else part)
    stream.seek(0)
    book, stored = _Book.of(parts), CalamineWorkbook.from_filelike(stream)
    for name, path in paths.items():
        rows = stored.get_sheet_by_name(name).to_python(skip_empty_area=False)
        numbers = closed[path][1] or range(1, len(rows) + 1)  # cells need not state their place
        yield name, _page(book, parts[path], dict(zip(numbers, rows, strict=False)))
