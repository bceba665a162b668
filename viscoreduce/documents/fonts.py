"""Which fonts can print a text, and what to print for a character that no font has."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from viscoreduce.messages import some

FAMILY = "DejaVu Sans"


def bundled() -> list[Path]:
    """The default fonts, which come with matplotlib and so are on every machine."""
    import matplotlib

    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return [folder / f"DejaVu{name}.ttf" for name in ("Sans", "Sans-Bold", "SansMono")]


def _installed() -> Iterator[Path]:
    import typst

    for font in typst.Fonts(include_embedded_fonts=False).fonts():
        # The font "Last Resort" claims every character, but prints only boxes.
        if font.path and "lastresort" not in font.family.replace(" ", "").lower():
            yield Path(font.path)


def _printed_by(file: Path, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):  # a font that cannot be opened prints nothing
        font = FT2Font(str(file))
        return {character for character in characters if font.get_char_index(ord(character))}
    return set()


def not_in_default_font(text: str) -> str:
    """The characters of a text that the default font does not have."""
    characters = {character for character in set(text) if not character.isascii()}
    return "".join(sorted(characters - _printed_by(bundled()[0], characters)))


@cache
def fallbacks(characters: str) -> tuple[list[Path], str]:
    """The installed fonts that have some of these characters, and the characters that none has."""
    files, missing = [], set(characters)
    for file in dict.fromkeys(_installed()) if characters else ():
        if missing and (found := _printed_by(file, missing)):
            files.append(file)
            missing -= found
    return files, "".join(sorted(missing))


def with_code_points(text: str, missing: str) -> str:
    """The text with each `missing` character replaced by its Unicode number."""
    return text.translate({point: f"[U+{point:04X}]" for point in map(ord, missing)})


def missing_message(missing: str) -> str:
    """The warning that goes with `with_code_points`."""
    points = some([f"U+{point:04X}" for point in map(ord, missing)])
    return (
        f"No font on this computer has the characters {points}, so their Unicode numbers are "
        "printed instead. Install a font that has them, such as Noto, and write the file again."
    )
