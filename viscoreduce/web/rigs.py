"""Pages for the rigs: their list, and the form that the instruments declare."""

from functools import partial
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from viscoreduce.api import labs
from viscoreduce.api.workbench import contents, rig_form, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.rigs import StoredRig
from viscoreduce.documents.blocks import Callout, Document, Table
from viscoreduce.messages import InputError, count
from viscoreduce.sheets import units
from viscoreduce.web import context, forms
from viscoreduce.web.context import address, linker

pages = Blueprint("rigs", __name__)

_KINDS = {"1968": "a manometer and a soap-film meter", "modern": "transducers"}


class _ResultsChangeError(InputError):
    """A change that is held back until its effect on the saved runs has been seen."""

    def __init__(self, moves: dict[str, str], version: str) -> None:
        super().__init__(
            f"This change would alter the results of {count(len(moves), 'saved run')}."
        )
        link = linker("runs.show", "sheet")
        rows = [[link(name), how] for name, how in moves.items()]
        self.moves, self.version = Document("", [Table(["Run", "Change"], "ll", rows)]), version


def _state(rig: StoredRig) -> str:
    if fault := rig.fault:
        return f"cannot be used: {fault.column + ', ' if fault.column else ''}{fault.text}"
    return "described" if rig.is_described else "its values are still placeholders"


def _listing() -> str:
    lab, link = context.lab(), linker(".rig", "name")
    rows = [
        [link(rig.name), str(len(rigs.runs_on(lab, rig.name))), _state(rig)]
        for rig in rigs.all_rigs(lab)
    ]
    links = {
        f"New rig, with {_KINDS.get(kind, kind)}": address(".rig", template=kind)
        for kind in labs.RIGS
    }
    return context.page(Document("Rigs", [Table(["Rig", "Runs", "State"], "lrl", rows)]), links)


def _is_stated(section: rig_form.Section, values: dict[str, str]) -> bool:
    filled = (name for name, text in values.items() if text and not name.endswith(":as"))
    paths = {tuple(name.partition(":")[0].split(".")) for name in filled}
    return any(entry.path in paths for entry in section.entries)


def _about(entry: rig_form.Entry, tables: dict[str, Any]) -> str:
    more = rig_form.without_field(rig_form.found_at(tables, entry.path))
    labels = [unit.label for unit in units.everyday(entry.kind)[:5]] if entry.kind else []
    parts = [
        entry.help,
        f"In {', '.join(labels)}" if all(labels) and labels else "",
        entry.default and f"If empty: {entry.default}",
        *(f"As saved, its {key} is {said}" for key, said in more.items()),
    ]
    return " ".join(f"{part.rstrip('.')}." for part in parts if part)


@pages.route("/rig", methods=["GET", "POST"])
def rig() -> forms.Answer:
    """A rig's form, which starts from its file or from a template; or else the list."""
    lab, name, template = context.lab(), request.args.get("name"), request.args.get("template")
    if not name and template not in labs.RIGS:
        return _listing()
    old = rigs.stored(lab, name) if name else StoredRig("new", labs.template(template or ""))
    title = f"Rig: {name}" if name else "A new rig"

    def show(draft: Draft, refusal: InputError | None) -> str:
        chain, fault = lab.chain, refusal if draft.changed else old.fault
        told = fault and (rig_form.labelled(fault) or fault)
        return context.page(
            Document(title),
            template="rig.html",
            draft=draft,
            refusal=refusal and told,
            fault=told,
            place=(fault and fault.column) or "",
            values=forms.values(
                rig_form.texts(old.tables), settings.version(old.content), draft, refusal
            ),
            sections=rig_form.sections(),
            calibrated=lambda kinds: contents.instruments(chain, kinds),
            about=partial(_about, tables=old.tables),
            is_stated=_is_stated,
            exists=bool(name),
        )

    def act(typed: dict[str, str]) -> Response:
        new, seen = old.edited(typed), typed.get("seen", "")
        if not name or request.form.get("action") == "new":
            saved = rigs.save_as(lab, new, typed.get("new_name", ""))
        else:
            settings.check_unchanged(old.content, seen, old.file)
            version = settings.version(new.content)
            agreed = request.form.get("action") == "anyway" and request.form.get("shown") == version
            if not agreed and (moves := rigs.changed_results(lab, new)):
                raise _ResultsChangeError(moves, version)
            rigs.save(lab, new, seen)
            saved = name
        return context.go_to(
            address(".rig"), [Callout("good", f"calibration/{saved}.toml is saved.")]
        )

    return forms.serve(title, show, act)
