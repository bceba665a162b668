"""Documents as HTML that needs no other file."""

import re
from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import SIMULATED, Document, Drawn, Picture
from viscoreduce.sheets.encodings import plain


def _inline(picture: Picture | Drawn, simulated: bool) -> str:
    svg = plots.drawn(picture, simulated).svg
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()


def _css_string(text: str) -> str:
    return re.sub(r"[^\w .,:-]", lambda match: f"\\{ord(match[0]):06x} ", plain(text))


def _without_controls(value: object) -> object:
    if not isinstance(value, str) or value.isprintable():
        return value
    return type(value)(plain(value.replace("\r\n", "\n")))  # markup stays markup


def prepare(environment: Environment) -> Environment:
    """Give an environment what the document templates need."""
    environment.filters["inline"] = _inline
    environment.filters["css_string"] = _css_string
    environment.finalize = _without_controls
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals["SIMULATED"] = SIMULATED
    environment.trim_blocks = environment.lstrip_blocks = True
    return environment


@cache
def _environment() -> Environment:
    loader = PackageLoader("viscoreduce.documents")
    return prepare(Environment(loader=loader, autoescape=True, undefined=StrictUndefined))


def render(document: Document) -> bytes:
    """The document as one file."""
    return _environment().get_template("document.html").render(document=document).encode()


def fragment(document: Document) -> str:
    """The document's blocks alone, for a page that has its own style."""
    source = '{% from "blocks.html" import render %}{{ render(document) }}'
    return _environment().from_string(source).render(document=document)
