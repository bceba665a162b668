"""The type of a warning's code, and the catalogue in which each code enters itself."""

from enum import StrEnum
from typing import Self


class Severity(StrEnum):
    """What a warning means for a result. Warnings are shown in this order."""

    RESULT = "result"
    RECORD = "record"
    NOTE = "note"

    @property
    def meaning(self) -> str:
        """The same, in a sentence."""
        return {
            "result": "The value or its uncertainty may be wrong.",
            "record": "Traceability or a required detail is missing.",
            "note": "This is information only.",
        }[self]


RESULT, RECORD, NOTE = Severity
CATALOGUE: dict[str, "Code"] = {}


class Code(str):
    """A warning's name as programs see it, with the explanation that people read."""

    severity: Severity
    meaning: str
    remedy: str

    def __new__(cls, name: str, severity: Severity, meaning: str, remedy: str) -> Self:
        code = super().__new__(cls, name)
        code.severity, code.meaning, code.remedy = severity, meaning, remedy
        return code

    def __getnewargs__(self) -> tuple[str, Severity, str, str]:  # type: ignore[override]
        return str(self), self.severity, self.meaning, self.remedy


def declare(name: str, severity: Severity, meaning: str, remedy: str) -> Code:
    """Enter a code in the catalogue."""
    if name in CATALOGUE:
        raise ValueError(f"the code {name} is declared twice")
    CATALOGUE[name] = Code(name, severity, meaning, remedy)
    return CATALOGUE[name]


def named(name: str) -> Code:
    """The code with this name. A stored record may hold one that this version does not know."""
    meaning = "Another version of viscoreduce gave this warning."
    return CATALOGUE.get(name) or Code(name, RESULT, meaning, "Read its message.")
