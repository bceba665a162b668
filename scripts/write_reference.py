"""Write the manual's generated pages. Run this after you change a code's entry or a docstring."""

import textwrap
from pathlib import Path

from viscoreduce import codes
from viscoreduce.documents.blocks import WARNING_TITLES

DOCS = Path(__file__).resolve().parent.parent / "docs"
GENERATED = "<!-- Written by scripts/write_reference.py. Do not edit. -->"


def paragraph(text: str) -> str:
    """Plain text as a paragraph of Markdown."""
    return textwrap.fill(text.replace("<", "&lt;"), 100, break_on_hyphens=False)


def warnings_page() -> str:
    """Every code in the catalogue, grouped by severity."""
    parts = [
        "# Warnings",
        GENERATED,
        paragraph(
            "A warning never stops a result, so read each one before you sign. Each warning has a "
            "code. Look the code up here, or run `viscoreduce explain CODE`."
        ),
    ]
    for severity, title in WARNING_TITLES.items():
        parts += [f"## {title}", f"Severity `{severity}`. {severity.meaning}"]
        for code in sorted(codes.CATALOGUE.values()):
            if code.severity is severity:
                remedy = f"**What to do:** {code.remedy}"
                parts += [f"### {code}", paragraph(code.meaning), paragraph(remedy)]
    return "\n\n".join(parts) + "\n"


PAGES = {"warnings.md": warnings_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), encoding="utf-8", newline="\n")
