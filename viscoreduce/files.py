"""Reading and writing files safely, also in a folder that several people write in."""

import errno
import os
import re
import secrets
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from viscoreduce.messages import InputError

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # s, between attempts at a rename
_STAGED = re.compile(r"\.[0-9a-f]{16}\.tmp")
_EXISTS = "a file with this name exists. Choose another name."
_STALE = 3600  # s; far longer than a write takes, or than the clocks of a shared drive differ


class InaccessibleError(InputError):
    """A file exists, but the system does not let it be read at present."""


def _failure(error: OSError) -> str:
    """Why a file could not be read or written. On Windows, a locked file is "denied" too."""
    advice = " Is it open in another program?" if isinstance(error, PermissionError) else ""
    return f"{error.strerror}.{advice}"


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, if it has at most `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.", path)
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
            content = b"" if size > limit else stream.read(-1 if size else limit + 1)
    except OSError as error:
        # Windows calls a name with * or ? in it invalid.
        if isinstance(error, FileNotFoundError) or error.errno == errno.EINVAL:
            raise InputError("there is no such file.", path) from None
        raise InaccessibleError(f"cannot be read: {_failure(error)}", path) from None
    if max(size, len(content)) > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB.", path)
    return content


def stage(path: Path, content: bytes) -> Path:
    """Write `content` to disk beside `path`, ready to be renamed onto it."""
    staged = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with staged.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
    except BaseException:
        staged.unlink(missing_ok=True)
        raise
    return staged


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Windows and some shared drives cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace(source: Path, target: Path) -> None:
    """Rename a file so that it survives a power cut. Raises `OSError`.

    Windows refuses while a reader, a virus scanner or an indexer has either file open.
    """
    for pause in (*_PAUSES, None):
        try:
            source.replace(target)
            break
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
    _sync(target.parent)


def sweep(folder: Path, older_than: float = _STALE) -> None:
    """Delete what killed writers had staged `older_than` so many seconds; with 0, at any time."""
    for path in folder.glob(".*.tmp"):
        with suppress(OSError):
            is_stale = not older_than or time.time() - path.stat().st_mtime > older_than
            if is_stale and _STAGED.fullmatch(path.name):
                path.unlink()


def _write(path: Path, content: bytes, put_in_place: Callable[[Path, Path], None]) -> None:
    try:
        staged = stage(path, content)
        try:
            put_in_place(staged, path)
        finally:
            staged.unlink(missing_ok=True)
    except FileExistsError:
        raise InputError(_EXISTS, path.name) from None
    except FileNotFoundError:
        cause = f"the folder {path.parent.as_posix()} does not exist. Make it first."
        raise InputError(cause, path) from None
    except OSError as error:
        raise InputError(f"cannot be written: {_failure(error)}", path) from None


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` with `content`; on any failure the old file stays."""
    _write(path, content, replace)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _create(staged: Path, path: Path) -> None:
    """Give a staged file a name that no other file has, in any case or Unicode form."""
    for other in path.parent.iterdir():
        if _folded(other.name) == _folded(path.name):
            if other.is_symlink() or not other.is_file() or other.stat().st_size:
                raise InputError(_EXISTS, other.name)
            other.unlink()  # an empty file holds no work: version 0.2 left one if it was killed
    try:
        os.link(staged, path)  # unlike a rename, this fails if somebody has just taken the name
    except FileExistsError:
        raise
    except OSError:  # the drive has no hard links
        staged.rename(path)
    _sync(path.parent)


def write_new(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet. After a crash it is whole or absent."""
    _write(path, content, _create)
    sweep(path.parent)


def check_distinct(paths: list[Path]) -> None:
    """Refuse a file that is given twice, which would count its points twice."""
    seen = set()
    for path in paths:
        if path.resolve() in seen:
            raise InputError("this file is given twice.", path)
        seen.add(path.resolve())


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
