"""Reading TOML files, whatever encoding and line ends the editor used."""

import tomllib
from pathlib import Path
from typing import Any

from viscoreduce.files import read_bytes
from viscoreduce.messages import InputError, blaming
from viscoreduce.sheets import encodings, limits, seals


def read(path: Path, name: str) -> tuple[dict[str, Any], str]:
    """A TOML file's content and SHA-256. `name` is what messages call it."""
    return parse(read_bytes(path, limits.SETTINGS_BYTES), name)


def parse(content: bytes, name: str) -> tuple[dict[str, Any], str]:
    """A TOML file's content and SHA-256, from its bytes."""
    with blaming(name):
        text, guessed = encodings.decode(content)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    try:
        return tomllib.loads(text), seals.digest(content)
    except (ValueError, RecursionError) as error:
        cause = f"this is not valid TOML: {error}.{encodings.advice(guessed)}"
        raise InputError(cause, name) from None
