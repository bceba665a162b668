"""Every form is a draft: it is kept as it is typed, and can be taken up again or discarded."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import records
from viscoreduce.api.workbench import drafts
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.settings import ChangedError
from viscoreduce.messages import InputError
from viscoreduce.web import context

pages = Blueprint("forms", __name__)

Answer = Response | str | tuple[str, int]
_NOT_TYPED = ("token", "key", "revision", "tab", "step", "heading", "home", "action", "shown")
_VIEW_ONLY = ("resume", "part")
"""Parts of an address that do not make it another form."""
is_own_address = re.compile(r"/[a-z][a-z0-9/-]*(\?[!-~]*)?").fullmatch


class SelfCheckedError(InputError):
    """The person who issues a record is about to check it too."""

    self_checked = True


def address_of(draft: Draft) -> str:
    """Where a draft is taken up again."""
    if not draft.address:
        return url_for("editing.show", key=draft.key)
    if draft.key == drafts.new_key(draft.address):
        return draft.address
    return f"{draft.address}{'&' if '?' in draft.address else '?'}resume={draft.key}"


def posted() -> Draft:
    """The form that has been sent."""
    form = request.form
    address, step = form.get("home", ""), form.get("step", "")
    return Draft(
        form.get("key", ""),
        form.get("heading", "")[:200],
        address if is_own_address(address) else "",
        {name: text.replace("\r\n", "\n") for name, text in form.items() if name not in _NOT_TYPED},
        tab=form.get("tab", "")[:64],
        step=int(step) if re.fullmatch(r"[0-9]{1,9}", step) else 0,
    )


def keep(draft: Draft) -> tuple[Draft, str]:
    """Keep it, and say if another tab was in the way."""
    return drafts.keep(context.lab(), draft, request.form.get("revision"))


@pages.post("/autosave")
def autosave() -> tuple[dict[str, str], int]:
    """Keep what has been typed so far."""
    try:
        draft, conflict = keep(posted())
    except InputError as error:
        return {"fault": str(error)}, 400
    where = {"key": draft.key, "revision": draft.revision, "address": address_of(draft)}
    return where | {"conflict": conflict}, 200


@pages.post("/discard")
def discard() -> Response:
    """Forget a draft."""
    drafts.discard(context.lab(), request.form.get("key", ""))
    return context.go_to(url_for("home.index"))


def values(
    stored: dict[str, str], version: str, draft: Draft, refusal: InputError | None
) -> dict[str, str]:
    """The fields of a form that edits a file, with the version of it that the person has `seen`."""
    told = {"seen": version} if isinstance(refusal, ChangedError) else {}
    return {"seen": version} | stored | draft.typed | told


def check_signers(typed: dict[str, str]) -> None:
    """Hold a record back once if its issuer is also its checker, so that they can decide."""
    is_same = records.same_person(typed.get("by", ""), typed.get("checked_by", ""))
    if is_same and typed.get("self_checked") == "no":
        raise SelfCheckedError(
            '"Issued by" and "Checked by" are the same person, and the record will say so. Ask a '
            "second person to check it, or issue it as it is."
        )


def serve(
    title: str,
    template: str,
    content: Callable[[Draft, InputError | None], dict[str, Any]],
    act: Callable[[dict[str, str]], Response],
) -> Answer:
    """A page with one form, which is shown again with all its typing if `act` refuses it.

    `content` gives the template's variables, besides the `draft` and the `refusal`.
    """

    def show(draft: Draft, refusal: InputError | None) -> str:
        given: dict[str, Any] = {"document": title, "refusal": refusal}
        given |= content(draft, refusal)
        return context.page(given.pop("document"), template, draft=draft, **given)

    query = [pair for pair in request.args.items(True) if pair[0] not in _VIEW_ONLY]
    address = f"{request.path}?{urlencode(query, safe='/')}" if query else request.path
    key = request.args.get("resume") or drafts.new_key(address)
    if request.method != "POST":
        return show(drafts.find(context.lab(), key) or Draft(key, title, address), None)
    sent = posted()
    draft, conflict = keep(replace(sent, key=sent.key or key, title=title, address=address))
    if conflict:
        return show(draft, InputError(conflict)), 409
    if request.form.get("action") == "show":
        return context.go_to(address_of(draft))
    try:
        answer = act(draft.typed)
    except InputError as error:
        return show(draft, error), 400
    drafts.discard(context.lab(), draft.key)
    return answer
