"""The one rule for every output: it never replaces what may be somebody's only copy."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from viscoreduce import files
from viscoreduce.messages import Hint, InputError
from viscoreduce.sheets import reader, seals, vocabulary

_MAY_HOLD_READINGS = (*reader.SUFFIXES, ".xml", ".json")
_LARGEST = 1_000_000_000  # bytes; an output may be larger than any input
_RESULTS = re.compile(
    r"point,T \[K\],u_T \[K\],eta \[.*\],u_eta \[.*\],U_eta \[.*\],k,correlation,"
)
_NETWORK = re.compile(r'\{\s*"format": \d+,\s*"model": "network",')
# What version 0.1 wrote has no seal.
_FIRST_SIMULATION = re.compile(
    r"rig,.*\nfluid,.*\nphase,.*\ndate,.*\nsimulated,yes\nnote,\"SIMULATED, not measured: .*\n\n"
    r"point,.*,eta_true \[uPa s\]\n[-+\d.e,\n]*"
)
_FIRST_PAGES = "Results,Budget,Budget summary,Readings,Warnings,Fits,Provenance"


def _is_results(text: str) -> bool:
    """Whether this is the table of `reduce`, with no row or column added.

    It has no seal, because programs read it as a bare table.
    """
    if not _RESULTS.match(text):
        return False
    rows = csv.reader(io.StringIO(text))
    names = [vocabulary.heading(cell)[0] or "" for cell in next(rows)]
    is_shared = [bool(vocabulary.SHARED.fullmatch(name)) for name in names]  # these come last
    if not all(names) or "data" not in names or is_shared != sorted(is_shared):
        return False
    data = names.index("data")
    return all(len(row) == len(names) and row[data] in ("measured", "simulated") for row in rows)


def _is_first_report(content: bytes) -> bool:
    """Whether this is a report of version 0.1, as XlsxWriter left it: no other program saved it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        about = (archive.read("docProps/app.xml") + archive.read("docProps/core.xml")).decode()
    return (
        ",".join(re.findall(r"<vt:lpstr>(.*?)<", about)[1:]) == _FIRST_PAGES
        and "<AppVersion>12.0000<" in about
        and len(set(re.findall(r'W3CDTF">(.*?)<', about))) == 1  # modified when it was created
    )


def _is_ours(content: bytes) -> bool:
    if not content or seals.is_intact(content):
        return True
    try:
        if seals.is_workbook(content):
            return _is_first_report(content)
        text = content.decode("utf-8-sig").replace("\r\n", "\n")
        return bool(_is_results(text) or _NETWORK.match(text) or _FIRST_SIMULATION.fullmatch(text))
    except (ValueError, KeyError, csv.Error, zipfile.BadZipFile):
        return False


def check(
    path: Path, kinds: Sequence[str], inputs: Iterable[Path] = (), force: bool = False
) -> str:
    """The format that an output's name asks for, if the output may be written there.

    `force` allows it to replace somebody's file, but never an input, a calibration or a record.
    """
    kind = path.suffix.lower().lstrip(".")
    if kind not in kinds:
        raise InputError(f"the name must end in {', '.join(f'.{k}' for k in kinds)}.", path)
    never = InputError("this would replace readings or records. Choose another name.", path)
    folders = [name.casefold() for name in path.resolve().parent.parts[-2:]]
    if folders == ["calibration", "records"]:
        raise never
    if not path.is_file():
        return kind
    if any(f.exists() and path.samefile(f) for f in (reader.file_of(i)[0] for i in inputs)):
        raise never
    if f".{kind}" in _MAY_HOLD_READINGS and not _is_ours(files.read_bytes(path, _LARGEST)):
        if folders[-1] == "calibration":  # runs use these without naming the files
            raise never
        if not force:
            raise InputError(
                "this would replace readings or other work: viscoreduce did not write this file, "
                "or it has been edited since. Choose another name.",
                path,
                hint=Hint("To replace it anyway, add --force."),
            )
    return kind


def save(path: Path, content: bytes) -> None:
    """Write an output that `check` has allowed, sealed so that it can be written again."""
    if path.suffix.lower() == ".xml":
        content = seals.sealed(content + f"<!-- {seals.BLANK} -->\n".encode())
    elif seals.is_workbook(content):
        stream = io.BytesIO(content)
        with zipfile.ZipFile(stream, "a") as archive:
            archive.comment = seals.BLANK.encode()
        content = seals.sealed(stream.getvalue())
    files.write_atomically(path, content)
    files.sweep(path.parent)
