"""`explain`."""

from typing import Annotated

import typer

from viscoreduce import codes
from viscoreduce.cli import options
from viscoreduce.cli.output import emit
from viscoreduce.documents.blocks import WARNING_TITLES, Document, Facts, Heading, Text
from viscoreduce.messages import InputError, nearest, quoted, some


def explain(
    code: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="Leave it out to list all codes.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Say what a warning means, and what to do about it.

    Example:
        viscoreduce explain near-dew-point
    """
    if code is None:
        chosen = sorted(codes.CATALOGUE.values())
        document = Document("Codes of warnings", [])
        for severity, title in WARNING_TITLES.items():
            meanings = {str(one): one.meaning for one in chosen if one.severity is severity}
            document.blocks.extend([Heading(title), Facts(meanings)])
        document.blocks.append(Text("To see what to do, run `viscoreduce explain CODE`."))
    elif found := codes.CATALOGUE.get(code.strip("[]").lower()):
        chosen = [found]
        severity_text = f"{found.severity}. {found.severity.meaning}"
        facts = {"Severity": severity_text, "Meaning": found.meaning, "What to do": found.remedy}
        document = Document(found, [Facts(facts)])
    else:
        similar = nearest(code, codes.CATALOGUE)
        related = [
            quoted(one)
            for one in sorted(codes.CATALOGUE.values())
            if one == similar or code.lower() in f"{one} {one.meaning} {one.remedy}".lower()
        ]
        advice = f"Did you mean {some(related)}?" if related else "Leave out the code to list all."
        raise InputError(f"no warning has the code {quoted(code)}. {advice}")
    entries = [
        {"code": one, "severity": one.severity, "meaning": one.meaning, "remedy": one.remedy}
        for one in chosen
    ]
    emit(document, {"warnings": entries}, as_json)
