"""A file's hash, and the seals that show whether it was edited after viscoreduce wrote it."""

import re
from collections.abc import Iterable
from hashlib import sha256

BLANK = "viscoreduce seal " + "0" * 16
"""The placeholder that a writer puts in a file, and that `sealed` fills in."""

_SEAL = re.compile(rb"viscoreduce seal [0-9a-f]{16}")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file is a workbook, judged by its content and not by its name."""
    return content.startswith((_ZIP, _OLE))


def digest(content: bytes) -> str:
    """A file's SHA-256. Text is hashed with LF line ends, which a checkout may turn into CRLF."""
    return sha256(content if is_workbook(content) else content.replace(b"\r\n", b"\n")).hexdigest()


def sealed(content: bytes) -> bytes:
    """The content with its seal filled in. The seal is a hash of everything else in the file."""
    blank = _SEAL.sub(BLANK.encode(), content)
    return _SEAL.sub(f"viscoreduce seal {digest(blank)[:16]}".encode(), blank)


def is_intact(content: bytes) -> bool:
    """Whether the file has a seal, and has not changed since it was sealed."""
    return bool(_SEAL.search(content)) and sealed(content) == content


def checksum(name: str | None, unit: str, values: Iterable[float]) -> str:
    """A logged column's entry in the key `log_checksums`.

    It depends on the numbers and the unit alone, so that it stays the same when the sheet is
    sorted, or saved by a spreadsheet program.
    """
    texts = sorted(f"{value + 0.0:.12g}" for value in values)
    return f"{name}:{sha256(' '.join([unit, *texts]).encode()).hexdigest()[:8]}"
