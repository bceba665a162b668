"""Documents as PDF/A-3, by Typst. The text goes in as JSON data, so none is read as markup."""

import datetime
import json
import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, Literal

from viscoreduce import codes
from viscoreduce.documents import fonts
from viscoreduce.documents import stored as frozen
from viscoreduce.documents.blocks import SIMULATED, Document
from viscoreduce.messages import InputError, Notice
from viscoreduce.sheets.encodings import plain

_LONG_WORD = re.compile(r"\S{65,}")
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".tsv": "text/tab-separated-values",
    ".txt": "text/plain",
    ".json": "application/json",
    ".toml": "application/toml",
    ".xls": "application/vnd.ms-excel",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
}


@dataclass(frozen=True)
class Attachment:
    """A file inside the PDF: a source of the document, or the data that it shows."""

    name: str
    content: bytes
    relationship: Literal["source", "data"] = "source"


def _breakable(text: str) -> str:
    """A word longer than a hash could run off the page, so it may be broken."""
    return _LONG_WORD.sub(lambda word: "\u200b".join(word[0]), text)


def _reworded(content: Any, change: Callable[[str], str]) -> Any:
    """JSON data with every text changed, in plots too."""
    if isinstance(content, str):
        return _breakable(change(content))
    if isinstance(content, dict):
        return {
            change(key): change(value) if key == "svg" else _reworded(value, change)
            for key, value in content.items()
        }
    if isinstance(content, list | tuple):
        return [_reworded(item, change) for item in content]
    return content


def _attach(attachments: Sequence[Attachment], folder: Path) -> list[dict[str, str]]:
    """Put each distinct file where Typst finds it, under a name that no other has."""
    entries: dict[str, dict[str, str]] = {}
    for number, file in enumerate(dict.fromkeys(attachments)):
        name = re.split(r"[/\\]", plain(file.name))[-1]
        while name.casefold() in entries:
            name = f"{number}-{name}"
        (folder / f"{number}.bin").write_bytes(file.content)
        entries[name.casefold()] = {
            "name": name,
            "file": f"{number}.bin",
            "relationship": file.relationship,
            "type": _MEDIA_TYPES.get(
                PurePosixPath(name.lower()).suffix, "application/octet-stream"
            ),
        }
    return list(entries.values())


def _typeset(
    data: dict[str, Any], lacking: str, attachments: Sequence[Attachment], made: datetime.datetime
) -> bytes:
    import typst

    if lacking:
        box = {"kind": "Callout", "tone": "warning", "title": fonts.apology(lacking), "items": []}
        data = data | {"blocks": [box, *data["blocks"]]}
    data = _reworded(data, lambda text: fonts.spelt(plain(text), lacking))
    with TemporaryDirectory() as name:
        folder = Path(name)
        data |= {"font": fonts.FAMILY, "attachments": _attach(attachments, folder)}
        (folder / "document.json").write_text(json.dumps(data), encoding="ascii")
        template = files("viscoreduce.documents").joinpath("templates", "document.typ")
        (folder / "document.typ").write_bytes(template.read_bytes())
        for font in fonts.bundled():  # without its neighbours, one of which prints boxes
            shutil.copyfile(font, folder / font.name)
        return bytes(
            typst.compile(
                str(folder / "document.typ"),
                root=name,
                font_paths=[name],
                pdf_standards=["a-3b"],
                timestamp=int(made.timestamp()),
            )
        )


def render(
    document: Document,
    attachments: Sequence[Attachment] = (),
    made: datetime.datetime | None = None,
    warn: Callable[[Notice], None] = lambda _: None,
) -> bytes:
    """The document, paginated. With the same date `made`, it is the same file every time."""
    import typst

    data, made = frozen.as_data(document), made or datetime.datetime.now()
    data["simulated"] = SIMULATED if document.simulated else ""
    foreign = fonts.foreign(plain(json.dumps(data, ensure_ascii=False)))
    # A font may have a sign, but not in bold or not on that letter. Then all are spelt out.
    for lacking in fonts.cover(foreign)[1], foreign:
        try:
            content = _typeset(data, lacking, attachments, made)
            break
        except typst.TypstError as error:
            if lacking == foreign:
                raise InputError(
                    f"no PDF can be made of this: {error}. Write it as HTML."
                ) from None
    if lacking:
        apology = fonts.apology(lacking)
        warn(Notice(codes.NO_FONT, apology[0].lower() + apology[1:]))
    return content
