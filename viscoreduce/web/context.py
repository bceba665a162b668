"""What every page needs: the lab, addresses, and the ways to answer."""

import io
from collections.abc import Callable, Sequence
from typing import Literal
from urllib.parse import urlencode

from flask import Response, current_app, g, redirect, render_template, request, send_file, url_for
from werkzeug.wrappers import Response as Answer

from viscoreduce.api import points
from viscoreduce.api.records import LabState
from viscoreduce.documents.blocks import Block, Document, Link
from viscoreduce.sheets import units

DISPLAY_DEFAULTS = {"unit": "uPa s", "T_unit": "K", "k": ""}
Links = dict[str, str]


def lab() -> LabState:
    """The state of the lab, read once for this request."""
    found: LabState = g.setdefault("lab", LabState(current_app.config["LAB"], confined=True))
    return found


def display(name: str) -> str:
    """A choice of unit, or of k: as the address gives it, or else as this browser has kept it."""
    return request.args.get(name) or request.cookies.get(name) or DISPLAY_DEFAULTS[name]


def unit() -> units.Unit:
    """The unit in which viscosities are shown."""
    return units.parse(display("unit"), "viscosity")


def coverage_factor() -> float | None:
    """The chosen k, or None for 95 % from the degrees of freedom."""
    return points.positive(display("k") or None, "ratio", "Coverage factor k")


def typed(name: str) -> str | None:
    """A field of the address, unless it is empty."""
    return request.args.get(name, "").strip() or None


def phase() -> Literal["gas", "liquid"] | None:
    """The phase that the address gives, if any."""
    return "liquid" if typed("phase") == "liquid" else "gas" if typed("phase") else None


def address(endpoint: str, **query: str | Sequence[str] | None) -> str:
    """A page's address, without the parts that are empty."""
    text = urlencode({name: value for name, value in query.items() if value}, doseq=True, safe="/")
    return url_for(endpoint) + (text and f"?{text}")


def linker(endpoint: str, argument: str) -> Callable[[str], Link]:
    """Makes a name lead to its own page."""
    return lambda name: Link.to(address(endpoint, **{argument: name}), name)


def page(document: Document | str, template: str = "page.html", **more: object) -> str:
    """A document, or only a title, as a page under the notes that `go_to` left for it.

    Every template takes a `subtitle`, some `links`, and as `action` the link of its main action.
    """
    notes = current_app.config["NOTES"].pop(request.path, [])
    document = Document(document) if isinstance(document, str) else document
    return render_template(template, document=document, notes=notes, **more)


def in_order(blocks: Sequence[Block], *first: type) -> list[Block]:
    """The blocks of the `first` kinds, and then the others. A terminal is read from its end."""
    kinds = [*first, object]
    return sorted(blocks, key=lambda block: [isinstance(block, one) for one in kinds].index(True))


def go_to(place: str, notes: Sequence[Block] = ()) -> Answer:
    """Lead on from a form, with what should be said once at the top of the next page."""
    if notes:
        current_app.config["NOTES"][place.partition("?")[0]] = list(notes)
    return redirect(place, 303)


def download(content: bytes, name: str) -> Response:
    """A file to save."""
    printable = "".join(letter for letter in name if letter.isprintable())
    return send_file(io.BytesIO(content), as_attachment=True, download_name=printable)
