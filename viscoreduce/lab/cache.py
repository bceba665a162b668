"""The one cache that outlives an operation, so that the workbench's pages are quick.

It has one rule: a value is kept together with the inputs that it was computed from, and is used
again only while those inputs are equal. Nothing ever has to be cleared.
"""

import time
from collections.abc import Callable, Hashable
from functools import lru_cache
from hashlib import file_digest
from pathlib import Path
from typing import Any, TypeVar, cast

Value = TypeVar("Value")

_COARSEST_CLOCK = 2.0  # s: the FAT file system rounds the time of a change to this


@lru_cache(maxsize=2)
def _entries(root: Path) -> dict[Hashable, tuple[object, Any]]:
    """The inputs and the value under each key. Only the labs last used are kept."""
    return {}


def remember(root: Path, key: Hashable, inputs: object, compute: Callable[[], Value]) -> Value:
    """The value of `compute()` for the lab in `root`, computed again only if `inputs` differ."""
    entries = _entries(root)
    entry = entries.get(key)
    if entry is None or entry[0] != inputs:
        entry = entries[key] = inputs, compute()
    return cast(Value, entry[1])


def file_version(path: Path) -> Hashable:
    """A file as an input: its size and times, which change whenever it is saved.

    Two saves within one tick of the drive's clock can have the same times, so the content of a
    file that has just been saved counts too.
    """
    try:
        stat = path.stat()
        version = stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino
        if abs(time.time() - stat.st_mtime) > _COARSEST_CLOCK:
            return version
        with path.open("rb") as stream:
            return version, file_digest(stream, "sha256").digest()
    except OSError:
        return object()  # equal to no other version: reading the file will give the cause
