"""The corrections, by the names that `omit` and `--omit` take."""

import re

from viscoreduce.instruments import run
from viscoreduce.instruments.registry import INSTRUMENTS
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.reduction import model

CORRECTIONS = (
    run.CORRECTIONS
    | {name: text for kind in INSTRUMENTS for name, text in kind.corrections.items()}
    | model.CORRECTIONS
)


def parse_omissions(text: str) -> frozenset[str]:
    """The corrections named in a list with spaces, commas or semicolons."""
    joined = re.sub(r"\b(water|gas)[ _–]", r"\1-", text.casefold())
    names = set(re.findall(r"[^\s,;]+", re.sub(r"vapor\b", "vapour", joined))) - {"none"}
    if unknown := min(names - CORRECTIONS.keys(), default=""):
        advice = suggestion(unknown, CORRECTIONS)
        raise InputError(f"{quoted(unknown)} is not a correction. {advice}")
    return frozenset(names)
