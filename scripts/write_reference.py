"""Write the manual's generated pages. Run this after you change a code's entry or a docstring."""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import viscoreduce
from viscoreduce import codes, formulas
from viscoreduce.api import calibrating, comparing, fitting, predicting, results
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


def signature(name: str, function: object) -> str:
    """A call of the function with its defaults, without the annotations."""
    found = inspect.signature(function)
    kept = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(kept))


def docstring(documented: object) -> str:
    """A docstring as Markdown, with its example as a block of code."""
    return re.sub(r"(?ms)^>>> .*", r"```pycon\n\g<0>\n```", inspect.getdoc(documented) or "")


def function_entry(name: str, function: object) -> list[str]:
    call = textwrap.fill(signature(name, function), 88, subsequent_indent="    ")
    return [f"## {name}", f"```text\n{call}\n```", docstring(function)]


def class_entry(result: type) -> list[str]:
    parts = [f"### {result.__name__}", docstring(result)]
    for name, member in vars(result).items():
        if not name.startswith("_"):
            is_property = isinstance(member, property | cached_property)
            parts.append(f"**`{name if is_property else signature(name, member)}`**")
            parts[-1] += f": {docstring(member)}"
    return parts


def python_page() -> str:
    """The public functions, and what they return, from their docstrings."""
    returned = {
        "reduce": [results.Result, results.Point],
        "calibrate": [calibrating.Calibrated],
        "fit": [fitting.Curve, fitting.Network],
        "compare": [comparing.Deviations],
        "predict": [predicting.Predictions],
    }
    parts = [
        "# Python reference",
        GENERATED,
        paragraph(
            "These names, and `viscoreduce.__version__`, are the whole public interface. Numbers "
            "are in SI units. To begin, follow [the tutorial](python.md)."
        ),
    ]
    for name, classes in returned.items():
        parts += function_entry(f"viscoreduce.{name}", getattr(viscoreduce, name))
        parts += [part for one in classes for part in class_entry(one)]
    parts += ["## viscoreduce.InputError", docstring(viscoreduce.InputError)]
    parts += ["## viscoreduce.formulas", docstring(formulas)]
    for name in formulas.__all__:
        parts += function_entry(f"formulas.{name}", getattr(formulas, name))
    return "\n\n".join(parts) + "\n"


PAGES = {"warnings.md": warnings_page, "python-reference.md": python_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), encoding="utf-8", newline="\n")
