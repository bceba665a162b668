"""Workbooks (xlsx, xls, ods) to grids of cells, as a person sees them."""

import io
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import Any

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import Area, Grid
from viscoreduce.sheets.workbooks import ods, xlsx
from viscoreduce.sheets.workbooks.page import Page, shown


def _xls_value(cell: Any, date_mode: int) -> object:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_DATE if 0 <= cell.value < 366:  # no date, but a length of time
            return timedelta(milliseconds=round(cell.value * 86_400_000))
        case xlrd.XL_CELL_DATE if 0 < cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, date_mode)
    return cell.value


def _xls_page(book: Any, sheet: Any) -> Page:
    page, rows, columns = Page(), sheet.rowinfo_map.items(), sheet.colinfo_map.items()
    for top, bottom, left, right in sheet.merged_cells:
        page.formatting.merged.append(Area(range(top + 1, bottom + 1), range(left, right)))
    page.formatting.hidden = {row + 1 for row, about in rows if about.hidden or not about.height}
    page.formatting.hidden_columns = {column for column, about in columns if about.hidden}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.value == "":
                continue
            style = book.xf_list[cell.xf_index]
            fonts = {0: style.font_index} | dict(sheet.rich_text_runlist_map.get((row, column), []))
            struck = {start: bool(book.font_list[font].struck_out) for start, font in fonts.items()}
            if len(set(struck.values())) > 1:
                spans = pairwise([*struck, len(cell.value)])
                page.put_runs(row + 1, column, [(cell.value[a:b], struck[a]) for a, b in spans])
            else:
                code = getattr(book.format_map.get(style.format_key), "format_str", None) or ""
                page.put(row + 1, column, shown(_xls_value(cell, book.datemode), code), struck[0])
    return page


def _xls_pages(content: bytes) -> Iterator[tuple[str, Page]]:
    """Each visible worksheet of a binary workbook of Excel 97 to 2003."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return ((sheet.name, _xls_page(book, sheet)) for sheet in book.sheets() if not sheet.visibility)


def _unpack(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:g} "
                "MB. Save it as CSV."
            )
        parts = {
            m.filename: archive.read(m) for m in members if m.filename.endswith(("xml", "rels"))
        }
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise InputError("the workbook defines XML entities, which are not allowed.")
    return parts


def _pages(content: bytes) -> Iterator[tuple[str, Page]]:
    if not content.startswith(b"PK"):
        return _xls_pages(content)
    parts = _unpack(content)
    if "content.xml" in parts:
        return ods.read(parts)
    if "xl/workbook.xml" not in parts:
        raise InputError("this zip archive is not an xlsx or ods workbook.")
    return xlsx.read(parts)


def read(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet, by name."""
    grids, cells = {}, 0
    try:
        for name, page in _pages(content):
            grids[name] = page.grid()
            cells += sum(map(len, page.rows.values()))
            if len(grids) > limits.WORKSHEETS or cells > limits.CELLS:
                raise InputError(
                    f"the workbook has more than the limit of {limits.WORKSHEETS} sheets or of "
                    f"{limits.CELLS:,} cells in all. Save the worksheet that you need on its own."
                )
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(f"the workbook is damaged or has a password ({error}).") from None
    return grids
