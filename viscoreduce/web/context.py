"""What every page needs: the lab, addresses, and the ways to answer."""

import io
from collections.abc import Callable, Sequence
from urllib.parse import urlencode

from flask import Response, current_app, g, redirect, render_template, request, send_file, url_for
from werkzeug.wrappers import Response as Answer

from viscoreduce.api.records import LabState
from viscoreduce.documents.blocks import Block, Document, Link
from viscoreduce.sheets import units

UNIT = units.parse("uPa s", "viscosity")
Links = dict[str, str]


def lab() -> LabState:
    """The state of the lab, read once for this request."""
    found: LabState = g.setdefault("lab", LabState(current_app.config["LAB"], confined=True))
    return found


def address(endpoint: str, **query: str | Sequence[str] | None) -> str:
    """A page's address, without the parts that are empty."""
    text = urlencode({name: value for name, value in query.items() if value}, doseq=True, safe="/")
    return url_for(endpoint) + (text and f"?{text}")


def linker(endpoint: str, argument: str) -> Callable[[str], str]:
    """Makes a name lead to its own page."""
    base = url_for(endpoint)
    return lambda name: Link.to(f"{base}?{urlencode({argument: name}, safe='/')}", name)


def page(
    document: Document, links: Links | None = None, template: str = "page.html", **more: object
) -> str:
    """A document as a page, under some links and whatever was left to be said there."""
    notes = current_app.config["NOTES"].pop(request.path, [])
    return render_template(
        template, document=document, links=links, notes=Document("", notes), **more
    )


def go_to(place: str, notes: Sequence[Block] = ()) -> Answer:
    """Lead on from a form, with what should be said once at the top of the next page."""
    if notes:
        current_app.config["NOTES"][place.partition("?")[0]] = list(notes)
    return redirect(place, 303)


def download(content: bytes, name: str) -> Response:
    """A file to save."""
    printable = "".join(letter for letter in name if letter.isprintable())
    return send_file(io.BytesIO(content), as_attachment=True, download_name=printable)
