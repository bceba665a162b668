"""Forms that are being typed, kept in the lab's `.drafts/` until they are saved or discarded."""

import datetime
import json
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from hashlib import sha256
from pathlib import Path

from viscoreduce import files
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError
from viscoreduce.sheets import limits

_KEY = re.compile(r"[0-9a-f]{16}")
_UNTOUCHED_LIFE = datetime.timedelta(days=30)


class GoneError(InputError):
    """A draft is no longer kept, because it has been saved, issued or discarded."""

    def __init__(self) -> None:
        super().__init__("this draft has been saved or discarded. The first page lists the others.")


def new_key(*of: str) -> str:
    """A draft's key: always the same for one `of`, and without that a new one."""
    return sha256(repr(of).encode()).hexdigest()[:16] if of else secrets.token_hex(8)


@dataclass(frozen=True)
class Draft:
    """What is `typed` into the form at an `address`, by the names of its fields.

    A sheet has no address, and may have begun as a `file`. A draft is not `listed` while it only
    repeats what the lab holds. `tab` and `step` say who wrote it last, and when.
    """

    key: str
    title: str = ""
    address: str = ""
    typed: dict[str, str] = field(default_factory=dict)
    file: str = ""
    listed: bool = True
    tab: str = ""
    step: int = 0
    changed: str = ""

    @property
    def revision(self) -> str:
        """Changes with the content. It is empty until the draft is on disk."""
        return self.changed and new_key(json.dumps(self.typed, sort_keys=True))


def _path(lab: Lab, name: str) -> Path:
    return lab.checked(lab.root / ".drafts" / name)


def _write(path: Path, content: bytes) -> None:
    files.write_atomically(path, content)
    files.open_to_readers(path)


@contextmanager
def _writing(lab: Lab) -> Iterator[None]:
    lock = _path(lab, ".lock")
    try:
        files.make_folder(lock.parent)
        with files.locked(lock):
            yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", ".drafts") from None


def token(lab: Lab) -> str:
    """A secret for the lab's forms, which outlasts a restart if the folder can be written."""
    fresh = secrets.token_hex(32)
    with suppress(InputError, OSError), _writing(lab):
        path = _path(lab, "token")
        if path.exists() and re.fullmatch(rb"[0-9a-f]{64}", kept := path.read_bytes()):
            return kept.decode()
        _write(_path(lab, ".gitignore"), b"*\n")
        _write(path, fresh.encode())
    return fresh


def find(lab: Lab, key: str) -> Draft | None:
    """A draft, if it is still kept."""
    if _KEY.fullmatch(key) and (path := _path(lab, f"{key}.json")).exists():
        try:
            return Draft(**json.loads(files.read_bytes(path, limits.FILE_BYTES)) | {"key": key})
        except (ValueError, TypeError):
            return None
    return None


def get(lab: Lab, key: str) -> Draft:
    """A draft, or an error."""
    if draft := find(lab, key):
        return draft
    raise GoneError


def source(lab: Lab, draft: Draft) -> bytes:
    """The content of the file that a draft began as."""
    path = _path(lab, f"{draft.key}.source")
    return files.read_bytes(path, limits.FILE_BYTES) if draft.file else b""


def _all(lab: Lab) -> list[Draft]:
    found = (find(lab, path.stem) for path in lab.root.glob(".drafts/*.json") if lab.allows(path))
    return sorted(filter(None, found), key=lambda draft: draft.changed, reverse=True)


def listed(lab: Lab) -> list[Draft]:
    """The drafts that hold somebody's work, from the newest."""
    return [draft for draft in _all(lab) if draft.listed]


def _store(lab: Lab, draft: Draft, content: bytes | None = None) -> Draft:
    stamped = replace(draft, changed=datetime.datetime.now().isoformat(" ", "seconds"))
    if content is not None:
        _write(_path(lab, f"{draft.key}.source"), content)
    _write(_path(lab, f"{draft.key}.json"), json.dumps(asdict(stamped)).encode())
    return stamped


def _remove(lab: Lab, key: str) -> None:
    for suffix in "json", "source":
        _path(lab, f"{key}.{suffix}").unlink(missing_ok=True)


def start(lab: Lab, draft: Draft, content: bytes) -> Draft:
    """Begin a draft from a file's content, unless one of this key is under way."""
    stale = str(datetime.date.today() - _UNTOUCHED_LIFE)
    with _writing(lab):
        for old in _all(lab):
            if not old.listed and old.changed < stale:
                _remove(lab, old.key)
        return find(lab, draft.key) or _store(lab, draft, content)


def keep(lab: Lab, new: Draft, based_on: str | None) -> tuple[Draft, str]:
    """Keep what a tab has typed since it saw the revision `based_on`.

    If somebody else has written in the meantime, theirs stays, and this becomes a draft of its
    own. The second result then says so.
    """
    with _writing(lab):
        old, conflict = find(lab, new.key), ""
        ours = old and ((new.tab and old.tab == new.tab) or old.typed == new.typed)
        if not ours and based_on not in (None, old.revision if old else ""):
            conflict = (
                f"This was {'changed' if old else 'saved or discarded'} in another tab. What you "
                "see here is kept as a separate draft. Compare the two before you go on."
            )
        if conflict or not _KEY.fullmatch(new.key):
            key = new_key(new.key, new.tab) if new.tab else new_key()
        else:
            key = new.key
        there = find(lab, key)
        if there and new.tab and there.tab == new.tab and there.step > new.step:
            return there, conflict  # a later write from this tab arrived first
        copied = source(lab, old) if old and old.file and not there else None
        return _store(lab, replace(new, key=key, file=old.file if old else ""), copied), conflict


def discard(lab: Lab, key: str) -> None:
    """Forget a draft."""
    if _KEY.fullmatch(key):
        with _writing(lab):
            _remove(lab, key)
