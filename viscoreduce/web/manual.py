"""The manual, served from the Markdown files that come with the package."""

import re
from pathlib import Path

from flask import Blueprint, Response, abort, send_from_directory, url_for
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from viscoreduce.web import context

pages = Blueprint("manual", __name__)

_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent / "docs"
_MARKDOWN = MarkdownIt("commonmark").enable("table")


def _text(name: str) -> str:
    if name not in (path.stem for path in _FOLDER.glob("*.md")):
        abort(404, "The manual has no such page.")
    return (_FOLDER / f"{name}.md").read_text(encoding="utf-8")


def _adapt(tokens: list[Token]) -> None:
    """Give headings the anchors that GitHub gives them, and lead relative links to this server."""
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            words = re.sub(r"[^\w\- ]", "", tokens[place + 1].content.lower())
            token.attrSet("id", words.replace(" ", "-"))
        if style := token.attrs.pop("style", None):  # the content policy allows no inline style
            token.attrSet("class", "r" if "right" in str(style) else "l")
        for key in token.attrs.keys() & {"href", "src"}:
            if not re.match(r"#|\w+:", target := str(token.attrs[key])):
                token.attrSet(key, f"{url_for('.show')}/{re.sub(r'[.]md(?=#|$)', '', target)}")
        _adapt(token.children or [])


def _contents() -> dict[str, dict[str, str]]:
    """The titles of the pages by their names, in the groups and the order of the first page."""
    groups: dict[str, dict[str, str]] = {}
    for heading, *lines in map(str.splitlines, re.split(r"(?m)^## ", _text("index"))[1:]):
        links = re.findall(r"\[([^]]+)\]\(([\w-]+)\.md\)", " ".join(lines))
        groups[heading] = {name: title for title, name in links}
    return groups


@pages.get("/help", strict_slashes=False)
@pages.get("/help/<path:name>")
def show(name: str = "index") -> str | Response:
    """A page of the manual, one of its pictures, or its notebook."""
    if name.endswith((".png", ".svg", ".ipynb")):
        return send_from_directory(_FOLDER, name)
    name = name.removesuffix(".md")
    tokens = _MARKDOWN.parse(_text(name))
    _adapt(tokens)
    title, body = tokens[1].content, tokens[3:]  # a page starts with its title
    html = Markup(_MARKDOWN.renderer.render(body, _MARKDOWN.options, {}))
    return context.page(title, "manual.html", html=html, name=name, groups=_contents())
