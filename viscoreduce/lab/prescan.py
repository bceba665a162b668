"""Looking for a word in a sheet's file. Reading every sheet of a large lab would take seconds."""

import io
from collections.abc import Iterator
from pathlib import Path

from viscoreduce.sheets import limits

_TOP = 65_536
"""The keys and headings are within this many bytes of the start of a text file or a worksheet."""
_ALL_TEXT = ("sharedstrings.xml", "content.xml")
_ZIP, _OLE = b"PK", b"\xd0\xcf"


def _parts(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        content = stream.read(_TOP)
        if content.startswith((_ZIP, _OLE)) and len(content) == _TOP:
            content += stream.read(limits.FILE_BYTES)
    if not content.startswith(_ZIP):
        yield content
        return
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(content)) as book:
        for name in book.namelist():
            if (whole := name.lower().endswith(_ALL_TEXT)) or "worksheets/" in name:
                with book.open(name) as part:
                    yield part.read(limits.UNPACKED_BYTES if whole else _TOP)


def mentions(path: Path, word: str) -> bool:
    """Whether a word of small ASCII letters may be among a sheet's keys and headings."""
    try:
        # Without its zero bytes, a plain word is the same in UTF-16.
        return any(word.encode() in part.replace(b"\0", b"").lower() for part in _parts(path))
    except Exception:  # a damaged archive fails in many ways, which the reader can name
        return True
