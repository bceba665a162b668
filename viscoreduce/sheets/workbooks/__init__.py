"""Workbooks (xlsx, xls, ods) to grids of cells, as a person sees them."""

import io
import zipfile
from collections.abc import Iterator
from itertools import islice

from viscoreduce.messages import InputError
from viscoreduce.sheets import limits
from viscoreduce.sheets.grid import Grid
from viscoreduce.sheets.workbooks import ods, xls, xlsx
from viscoreduce.sheets.workbooks.page import Page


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
        return xls.read(content)
    parts = _unpack(content)
    if "content.xml" in parts:
        return ods.read(parts)
    if "xl/workbook.xml" not in parts:
        raise InputError("this zip archive is not an xlsx or ods workbook.")
    return xlsx.read(parts)


def read(content: bytes) -> dict[str, Grid]:
    """Each visible worksheet, by name."""
    try:
        pages = list(islice(_pages(content), limits.WORKSHEETS + 1))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(f"the workbook is damaged or has a password ({error}).") from None
    if len(pages) > limits.WORKSHEETS:
        raise InputError(f"the workbook has more than the limit of {limits.WORKSHEETS} sheets.")
    return {name: page.grid() for name, page in pages}
