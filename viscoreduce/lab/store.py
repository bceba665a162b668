"""The records on disk: one JSON file each, chained by SHA-256, and a head that names the newest.

A record is added by three renames, with all three files already on disk. The head first
announces the record's hash, then the record appears, then the head moves on to it. Whichever of
these is the last before a crash, the chain is whole.
"""

import datetime
import json
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from viscoreduce import files
from viscoreduce.calibration.stored import digest
from viscoreduce.lab import cache
from viscoreduce.lab.folder import Lab
from viscoreduce.lab.records import FORMAT, Chain, Record
from viscoreduce.messages import InputError
from viscoreduce.sheets import limits
from viscoreduce.version import __version__

_FOLDER = "calibration/records"
_HEAD = "calibration/records.head"  # beside the folder, so that the loss of the whole folder shows
_NAME = re.compile(r"\d{4,}-[a-z0-9-]+\.json")


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(content := dict(pairs)) != len(pairs):
        raise ValueError("a key is repeated")
    return content


def _object(content: bytes) -> dict[str, Any]:
    """The JSON object in a file, or an empty one if there is none."""
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(content, object_pairs_hook=_no_repeats), dict):
            return found
    return {}


class _File(NamedTuple):
    """What a file holds. It is `intact` if it matches its own hash."""

    record: Record | None = None
    intact: bool = False
    newer: bool = False


def _parsed(content: bytes) -> _File:
    found = _object(content)
    if isinstance(found.get("format"), int) and found["format"] > FORMAT:
        return _File(newer=True)
    with suppress(ValueError):
        return _File(Record.model_validate(found), found.pop("sha256") == digest(found))
    return _File()


def _files(lab: Lab, problems: list[str]) -> dict[str, _File]:
    found = {}
    for path in sorted(lab.path(_FOLDER).glob("[!.]*.json"), key=str):
        try:
            inside = lab.checked(path) if path.is_symlink() else path
            content = files.read_bytes(inside, limits.FILE_BYTES)
        except InputError as error:
            if _NAME.fullmatch(path.name):
                problems.append(f"{_FOLDER}/{path.name}: {error.cause}")
            continue
        # The input is every byte, not the file's times, so that no deliberate edit goes unseen.
        parse = partial(_parsed, content)
        found[path.name] = cache.remember(lab.root, ("record", path.name), content, parse)
    return found


def _chain_of(found: dict[str, _File], problems: list[str]) -> Chain:
    """The records among some files. The links and the head show if a real one is left out."""
    in_place = {
        file.record.id: file.record
        for name, file in found.items()
        if file.record and name == f"{file.record.id}.json"
    }
    records, ignored = [], []
    for name, file in found.items():
        record, place = file.record, f"{_FOLDER}/{name}"
        if file.newer:
            return Chain([], [f"{place} has a newer format. Upgrade viscoreduce."], newer=True)
        if record is None:
            if _NAME.fullmatch(name):
                problems.append(f"{place} has been edited or damaged: it is no longer a record.")
            else:
                ignored.append(f"{place} is not a record, and is ignored. Move it elsewhere.")
            continue
        original = in_place.get(record.id)
        if original is None:
            problems.append(f"{place} has been renamed or reordered. Name it {record.id}.json.")
        elif original is not record and original.sha256 == record.sha256:
            ignored.append(f"{place} is a copy of {record.id}, and is ignored. Delete it.")
            continue
        if not file.intact:
            problems.append(f"{place} has been edited: its content does not match its hash.")
        records.append((record.sequence, place, record))
    records.sort(key=lambda one: one[:2])
    for (number, one, _), (following, other, _) in pairwise(records):
        if number == following:
            problems.append(
                f"Two records have the number {number:04d}: {one} and {other}. They were issued in "
                "different copies of the lab. Keep the one that the later records and the head "
                "follow, move the other out of the folder, and issue its sheet again."
            )
    return Chain([record for *_, record in records], problems, ignored)


def _check_links(chain: Chain) -> None:
    previous: Record | None = None
    for record in chain.records:
        expected = previous.sequence + 1 if previous else 1
        link = previous.sha256 if previous else None
        if record.sequence > expected:
            chain.problems.append(f"Record {expected:04d} is missing, before {record.id}.")
        elif record.sequence == expected and record.previous_sha256 != link:
            chain.problems.append(f"The record before {record.id} has been replaced or reordered.")
        previous = record


def _check_head(chain: Chain, head: dict[str, Any] | None) -> None:
    newest = chain.records[-1] if chain.records else None
    if head is None:
        if newest:
            chain.problems.append(f"{_HEAD} is missing.")
        return
    found = (newest.sequence, newest.sha256) if newest else (0, None)
    announced = newest and (newest.previous_sha256, newest.sha256)
    if found != (head.get("count"), head.get("sha256")) and (
        not newest or announced != (head.get("sha256"), head.get("next_sha256"))
    ):
        chain.problems.append(
            f"The newest record is missing or replaced: calibration/records.head names number "
            f"{head.get('count')}, and the chain ends with {newest.id if newest else 'nothing'}."
        )


def _read_head(lab: Lab) -> dict[str, Any] | None:
    if not (path := lab.path(_HEAD)).exists():
        return None
    try:
        return _object(files.read_bytes(path, limits.SETTINGS_BYTES)) or {"count": "(unreadable)"}
    except InputError as error:
        return {"count": f"(it {error.cause.rstrip('.')})"}


def read(lab: Lab) -> Chain:
    """The lab's records, checked against their hashes, each other and the head."""
    for _ in range(20):
        head = _read_head(lab)
        problems: list[str] = []
        chain = _chain_of(_files(lab, problems), problems)
        if chain.newer:
            break
        _check_links(chain)
        _check_head(chain, head)
        if not chain.problems or _read_head(lab) == head:  # else somebody was issuing
            break
    return chain


def _as_file(content: dict[str, Any]) -> bytes:
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()


def _slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:60].strip("-") or "instrument"


def _next_record(chain: Chain, fields: dict[str, Any]) -> Record:
    sequence = len(chain.records) + 1
    subject = _slug(fields["instrument"]) if fields["instrument"] else "report"
    report = fields.get("report")
    held = report.unissued.values() if report else [fields.get("calibration")]
    record = Record(
        format=3 if any(calibration and calibration.rig for calibration in held) else 2,
        sequence=sequence,
        id=f"{sequence:04d}-{subject}{'-withdrawn' if fields.get('withdraws') else ''}",
        issued_at=datetime.datetime.now(datetime.UTC).replace(microsecond=0),
        program=f"viscoreduce {__version__}",
        previous_sha256=chain.records[-1].sha256 if chain.records else None,
        sha256="",
        **fields,
    )
    # Through its JSON, so that it is exactly what a reader of the file will get.
    content = record.model_dump(mode="json", exclude={"sha256"})
    return Record.model_validate(content | {"sha256": digest(content)})


def _write(lab: Lab, record: Record) -> None:
    head, path = lab.path(_HEAD), lab.path(_FOLDER) / f"{record.id}.json"
    before = {"format": 1, "count": record.sequence - 1, "sha256": record.previous_sha256}
    announcement = before | {"next_sha256": record.sha256}
    after = before | {"count": record.sequence, "sha256": record.sha256}
    contents = list(map(_as_file, (announcement, record.model_dump(mode="json"), after)))
    if len(contents[1]) > limits.FILE_BYTES:
        raise InputError("this is too large for one record. Issue the runs as several reports.")
    staged: list[Path] = []
    try:
        files.make_folder(path.parent)
        files.sweep(lab.calibration)
        files.sweep(path.parent, older_than=0)  # only the lock's holder writes here
        for content in contents:
            staged.append(files.stage(path, content))
            files.open_to_readers(staged[-1])
        files.replace(staged[0], head)
        files.replace(staged[1], path)
        with suppress(OSError):  # the record is valid; the next one moves the head on
            files.replace(staged[2], head)
    finally:
        for file in staged:
            file.unlink(missing_ok=True)


def append(lab: Lab, by: str, checked_by: str, fields: Callable[[Chain], dict[str, Any]]) -> Chain:
    """The chain with one more record, whose `fields` are asked for while nobody else can write."""
    if not by.strip():
        raise InputError("a record needs the name of the person who signs it.")
    named = {"by": by, "checked_by": checked_by, "laboratory": lab.name, "address": lab.address}
    signed = {key: " ".join(text.split()) or None for key, text in named.items()}
    try:
        with files.locked(lab.lock):
            chain = read(lab).whole()
            record = _next_record(chain, fields(chain) | signed)
            _write(lab, record)
    except UnicodeError:
        raise InputError("a name or a reason has bytes that are not text. Retype it.") from None
    except OSError as error:
        cause = f"the record was not written, and nothing has changed: {error.strerror}."
        if isinstance(error, PermissionError):
            cause += " Whoever issues must be allowed to write in this folder and in calibration/,"
            cause += " and no other program may have records.head open."
        raise InputError(cause, _FOLDER) from None
    return Chain([*chain.records, record], ignored_files=chain.ignored_files)
