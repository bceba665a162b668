"""Pages for the rigs: their list, the choice of instruments, and the form with its drawing."""

from contextlib import suppress
from functools import partial
from typing import Any

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import labs, records
from viscoreduce.api.workbench import contents, rig_form, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.rigs import StoredRig
from viscoreduce.documents.blocks import Callout, Table
from viscoreduce.messages import InputError, count, quoted
from viscoreduce.sheets import units
from viscoreduce.sheets.seals import digest
from viscoreduce.web import context, forms
from viscoreduce.web.context import address, linker

pages = Blueprint("rigs", __name__)


class _ResultsChangeError(InputError):
    """A change that is held back until its effect on the saved runs has been seen."""

    def __init__(self, changes: dict[str, str], version: str) -> None:
        runs = count(len(changes), "saved run")
        super().__init__(f"This change would alter the results of {runs}.")
        link = linker("runs.show", "sheet")
        rows = [[link(name), how] for name, how in changes.items()]
        self.changes, self.version = [Table(["Run", "Change"], "ll", rows)], version


def _listing() -> str:
    lab = context.lab()
    return context.page(
        "Rigs",
        "rigs.html",
        action={"New rig": url_for(".setup")},
        rigs=[(rig, len(contents.runs_on(lab, rig.name))) for rig in rigs.all_rigs(lab)],
        drawing=lambda rig: rigs.drawing(lab, rig.edited({})),
    )


def _stored() -> StoredRig:
    """The rig that the address names, or else a template."""
    if name := request.args.get("name"):
        return rigs.stored(context.lab(), name)
    kind = request.args.get("template", "")
    return StoredRig("new", labs.template(kind if kind in labs.RIGS else "modern"))


def _as_asked(rig: StoredRig) -> StoredRig:
    """The rig with the instruments, or the calibration, that the address asks for."""
    if record := request.args.get("use"):
        calibration = records.chain(context.lab()).find(record).calibration
        return rigs.with_calibration(rig, calibration, request.args.get("place", ""))
    roles = rigs.ROLES.items()
    chosen = {name for role, names in roles for name in names if request.args.get(role) == name}
    return rigs.with_instruments(rig, chosen) if len(chosen) == len(roles) else rig


def _about(entry: rig_form.Entry, tables: dict[str, Any]) -> str:
    more = rig_form.without_field(rig_form.found_at(tables, entry.path))
    parts = [
        entry.help,
        entry.default and f"If empty: {entry.default}",
        *(f"As saved, its {key} is {said}" for key, said in more.items()),
    ]
    return " ".join(f"{part.rstrip('.')}." for part in parts if part)


@pages.get("/rig/setup")
def setup() -> str:
    """The first step of describing a rig: which instruments it has."""
    installed = rigs.installed(_stored().tables)
    title = "Which instruments does the rig have?"
    return context.page(title, "setup.html", installed=installed)


@pages.post("/rig/remove")
def remove() -> Response:
    """Remove a rig that no run uses."""
    kept = rigs.remove(context.lab(), request.form.get("name", ""))
    note = Callout("good", f"The rig is removed. Its file is kept as {kept}.")
    return context.go_to(address(".rig"), [note])


@pages.route("/rig", methods=["GET", "POST"])
def rig() -> forms.Answer:
    """A rig's form, which starts from its file or from a template; or else the list."""
    lab, name = context.lab(), request.args.get("name")
    if not name and not request.args.keys() & {"template", "flow"}:
        return _listing()
    start = _as_asked(old := _stored())
    title = f"Rig: {start.tables.get('name') or name}" if name else "A new rig"

    def content(draft: Draft, refusal: InputError | None) -> dict[str, Any]:
        fault, drawing = refusal if draft.changed else start.fault, ""
        stored, instruments = rig_form.texts(start.tables), rigs.installed(start.tables)
        values = forms.values(stored, digest(old.content), draft, refusal)

        def link(part: str) -> str:
            query: dict[str, Any] = request.args.to_dict() | {"part": part}
            return f"{address('.rig', **query)}#part-{part}"

        for typed in {}, draft.typed:  # unfinished typing leaves the rig drawn as it was
            with suppress(InputError):
                drawing = rigs.drawing(lab, start.edited(typed), link)
        labelled = fault and (rig_form.labelled(fault) or fault)
        return {
            "links": {"Change the instruments": address(".setup", name=name)},
            "refusal": refusal and labelled,
            "fault": labelled,
            "place": (fault and fault.column) or "",
            "values": values,
            "stated": rig_form.stated(stored) | rig_form.stated(values),
            "pairs": lambda field: [pair for pair in rig_form.pairs(values, field) if any(pair)],
            "sections": rig_form.sections(),
            "instruments": instruments,
            "sensors": rigs.sensor_numbers(values),
            "offered": partial(rigs.offered, lab.chain, instruments=instruments),
            "units_of": lambda kind: [
                unit.label for unit in units.everyday(kind)[:4] if unit.label
            ],
            "about": partial(_about, tables=start.tables),
            "drawing": drawing,
            "link": link,
            "removable": name and not contents.runs_on(lab, name),
        }

    def act(typed: dict[str, str]) -> Response:
        new, seen = start.edited(typed), typed.get("seen", "")
        if not name or request.form.get("action") == "new":
            saved = rigs.save_as(lab, new, typed.get("new_name", ""))
        else:
            settings.check_unchanged(old.content, seen, old.file)
            version = digest(new.content)
            agreed = request.form.get("action") == "anyway" and request.form.get("shown") == version
            if not agreed and (changes := rigs.changed_results(lab, new)):
                raise _ResultsChangeError(changes, version)
            rigs.save(lab, new, seen)
            saved = name
        used = f" It now uses {request.args['use']}." if "use" in request.args else ""
        note = Callout("good", f"The rig {quoted(saved)} is saved.{used}")
        return context.go_to(address(".rig"), [note])

    return forms.serve(title, "rig.html", content, act)
