"""A folder that several people write in, each under an account of their own."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from viscoreduce.messages import InputError

_LOCK_SECONDS = 60
_BUSY = "another person has been writing to the records for a minute. Try again."


def make_folder(folder: Path) -> None:
    """Make a folder, if need be, that is as open to others as the one it is in."""
    if not folder.exists():
        folder.mkdir()
        with suppress(OSError):  # not every drive has modes
            folder.chmod(folder.parent.stat().st_mode)


def open_to_readers(file: Path) -> None:
    """Let all who may read a folder read a new file in it, whatever its writer's umask."""
    with suppress(OSError):
        file.chmod(file.stat().st_mode | file.parent.stat().st_mode & 0o044)


def _lock_without_writing(path: Path, held: ExitStack) -> bool:
    """Try to lock somebody else's file: `flock` asks only that it can be read."""
    if sys.platform == "win32":
        return False
    import fcntl

    deadline = time.monotonic() + _LOCK_SECONDS
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
        held.callback(os.close, descriptor)
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            time.sleep(0.05)
    except OSError:
        return False
    raise InputError(_BUSY)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock that any account can take, and that a killed process lets go of."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        try:
            held.enter_context(FileLock(path, timeout=_LOCK_SECONDS, mode=0o666))
        except Timeout:
            raise InputError(_BUSY) from None
        except PermissionError:
            if not path.exists():
                raise
            if not _lock_without_writing(path, held):
                raise InputError(
                    "this lock file belongs to another user, so nothing was changed. Delete the "
                    "file while nobody is issuing. The next one will be open to all users.",
                    f"{path.parent.name}/{path.name}",
                ) from None
        yield
