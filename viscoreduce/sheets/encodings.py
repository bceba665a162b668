"""Decoding text files, and guessing their encoding where they do not show it."""

import codecs
import re

from viscoreduce import codes
from viscoreduce.messages import InputError, Notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "cp1250")
_EAST_ASIAN = ("gb18030", "cp932", "cp950", "cp949")
_IN_UNITS = re.compile(r"[°º]\s?[CFK]\b|µ[PVmgL]|m[²³]|a·s")
_IN_WORDS = re.compile(r"[à-öø-ÿßłśźżąęćńčěřšžů](?=[a-z])|(?<=[a-z])[à-öø-ÿß]|[±–—’\xa0]")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | str.maketrans("【】", "[]")
# Control characters (except tab and line feed), and those that reverse the direction of writing.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)


def narrow(text: str) -> str:
    """Text with ASCII for the full-width digits and signs of East Asian keyboards."""
    return text if text.isascii() else text.translate(_NARROW)


def plain(text: str) -> str:
    """Text with spaces for its control characters."""
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def advice(guessed: str | None) -> str:
    """What to add to an error that a wrongly guessed code page may have caused."""
    text = f" The file was read as {guessed}, which is a guess. Save it as UTF-8."
    return text if guessed else ""


def warning(guessed: str, file: str = "") -> Notice:
    """The warning that a file's code page had to be guessed."""
    message = f"the file is not UTF-8 and was read as {guessed}. Check names, or save it as UTF-8."
    return Notice(codes.CODE_PAGE, message, file)


def _code_page(content: bytes) -> str:
    """The likeliest code page. In a short file, signs such as ° show it better than statistics."""
    sample = b"\n".join(line for line in content[:200_000].splitlines() if not line.isascii())

    def score(encoding: str) -> int:
        text = sample.decode(encoding, "replace")
        signs, letters = len(_IN_UNITS.findall(text)), len(_IN_WORDS.findall(text))
        return 10 * signs + letters - 100 * text.count("\ufffd")

    for encoding in _EAST_ASIAN:
        text = sample.decode(encoding, "replace")
        if re.search(r"[\d\[(（/,;\t ]℃", text) and "\ufffd" not in text:
            return encoding
    if re.search(rb"[\x80-\xff]{4}", sample):  # whole words: not a Latin script
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample).best():
            return guess.encoding
    return max(_WESTERN, key=score)


def name_of(start: bytes) -> str:
    """A file's codec, from its start. The name begins with "utf-" unless it is a guess."""
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return marked
    if (sample := start[:2000]).count(0) > len(sample) / 3:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(start)
    return "utf-8"


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    encoding = name_of(content + b"\n")  # so that a last accented letter is not taken for UTF-8
    guessed = None if encoding.startswith("utf-") else encoding
    try:
        text = content.decode(encoding, "replace" if guessed else "strict")
    except UnicodeDecodeError as error:
        cause = f"the file is marked as {encoding} but is damaged at byte {error.start}."
        raise InputError(cause) from None
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise InputError("this is not a text file or a workbook.")
    return text, guessed
