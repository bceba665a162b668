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
from viscoreduce.documents import fonts, stored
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


def _map_text(content: Any, change: Callable[[str], str]) -> Any:
    """JSON data with every text changed, in plots too."""
    if isinstance(content, str):  # A word longer than a hash may break, to stay on the page.
        return _LONG_WORD.sub(lambda word: "\u200b".join(word[0]), change(content))
    if isinstance(content, dict):
        return {
            change(key): change(value) if key == "svg" else _map_text(value, change)
            for key, value in content.items()
        }
    if isinstance(content, list | tuple):
        return [_map_text(item, change) for item in content]
    return content


def _attach(attachments: Sequence[Attachment], folder: Path) -> list[dict[str, str]]:
    """Put each distinct file where Typst finds it, under a name that no other has."""
    entries: dict[str, dict[str, str]] = {}
    for number, file in enumerate(dict.fromkeys(attachments)):
        name = re.split(r"[/\\]", plain(file.name))[-1]
        while name.casefold() in entries:
            name = f"{number}-{name}"
        (folder / f"{number}.bin").write_bytes(file.content)
        suffix = PurePosixPath(name.lower()).suffix
        entries[name.casefold()] = {
            "name": name,
            "file": f"{number}.bin",
            "relationship": file.relationship,
            "type": _MEDIA_TYPES.get(suffix, "application/octet-stream"),
        }
    return list(entries.values())


def _typeset(
    data: dict[str, Any], missing: str, attachments: Sequence[Attachment], made: datetime.datetime
) -> bytes:
    import typst

    if missing:
        title = fonts.missing_message(missing)
        box = {"kind": "Callout", "tone": "warning", "title": title, "items": []}
        data = data | {"blocks": [box, *data["blocks"]]}
    data = _map_text(data, lambda text: fonts.with_code_points(plain(text), missing))
    with TemporaryDirectory() as name:
        folder = Path(name)
        data |= {"font": fonts.FAMILY, "attachments": _attach(attachments, folder)}
        (folder / "document.json").write_text(json.dumps(data), encoding="ascii")
        template = files("viscoreduce.documents").joinpath("templates", "document.typ")
        (folder / "document.typ").write_bytes(template.read_bytes())
        for font in fonts.bundled():  # copied, because their folder has a font that prints boxes
            shutil.copyfile(font, folder / font.name)
        source, when = str(folder / "document.typ"), int(made.timestamp())
        content = typst.compile(
            source, root=name, font_paths=[name], pdf_standards=["a-3b"], timestamp=when
        )
    return bytes(content)


def render(
    document: Document,
    attachments: Sequence[Attachment] = (),
    made: datetime.datetime | None = None,
    warn: Callable[[Notice], None] = lambda _: None,
) -> bytes:
    """The document, paginated. With the same date `made`, it is the same file every time."""
    import typst

    data, made = stored.as_data(document), made or datetime.datetime.now()
    data["simulated"] = SIMULATED if document.simulated else ""
    unusual = fonts.not_in_default_font(plain(json.dumps(data, ensure_ascii=False)))
    # A font may have a character, but not in bold, or not as an accent on that letter. Then the
    # second attempt prints every unusual character as its number.
    for missing in fonts.fallbacks(unusual)[1], unusual:
        try:
            content = _typeset(data, missing, attachments, made)
            break
        except typst.TypstError as error:
            if missing == unusual:
                raise InputError(f"the PDF cannot be made: {error}. Write HTML instead.") from None
    if missing:
        message = fonts.missing_message(missing)
        warn(Notice(codes.NO_FONT, message[0].lower() + message[1:]))
    return content
