"""Pages for a sheet that is dropped or typed: its result, its faults, and saving or issuing it."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import PureWindowsPath

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import logs, points, records, reducing
from viscoreduce.api.workbench import contents, drafts, editing, grids
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.editing import Unsaved
from viscoreduce.documents.blocks import Block, Callout, Document, Heading, Picture, warnings
from viscoreduce.messages import InputError, Notice
from viscoreduce.reports import calibrations, results
from viscoreduce.web import context, editor, forms, runs, subjects
from viscoreduce.web.context import Links

pages = Blueprint("editing", __name__)


def begin(
    unsaved: Unsaved, name: str, key: str = "", amends: str = "", notes: Sequence[Block] = ()
) -> Response:
    """Go to a file as a draft. One with a `key` is the lab's own, and may be under way already."""
    title = f"Copy of {unsaved.name}" if key else unsaved.name
    title = f"Amendment of {amends}" if amends else title
    typed = {"name": name, "amends": amends}
    draft = Draft(key or drafts.new_key(), title, "", typed, unsaved.name, listed=not key)
    return context.go_to(
        forms.address_of(drafts.start(context.lab(), draft, unsaved.content)), notes
    )


def _version(unsaved: Unsaved) -> str:
    return sha256(unsaved.content).hexdigest()


@pages.post("/drop")
def drop() -> Response:
    """Open an uploaded file."""
    upload = request.files.get("sheet")
    if not upload or not upload.filename:
        raise InputError("no file was chosen.")
    name = PureWindowsPath(upload.filename).name
    content, key = upload.read(), drafts.new_key()
    if points.is_points(content, name):
        drafts.start(context.lab(), Draft(key, name, "/points", {"name": name}, name), content)
        return context.go_to(context.address("fitting.fit", draft=key))
    if logs.is_log(content):
        draft = drafts.start(context.lab(), Draft(key, name, "/log", file=name), content)
        return context.go_to(forms.address_of(draft))
    return begin(Unsaved.dropped(name, content), name)


@pages.get("/open")
def open_saved() -> Response:
    """Open a copy of one of the lab's sheets, or of the readings in a calibration's record."""
    lab, name = context.lab(), request.args.get("sheet", "")
    if record := request.args.get("record"):
        copy = editing.readings_of(lab, record)
    else:
        copy = editing.copy_of(lab, contents.path_of(lab, name, lab.runs, lab.calibration))
    key = drafts.new_key("copy", copy.name, _version(copy))
    return begin(copy, editing.free_name(lab.runs, copy.name), key)


@pages.get("/amend")
def amend() -> Response:
    """Open a saved run to correct it."""
    lab, name = context.lab(), request.args.get("sheet", "")
    copy = editing.copy_of(lab, contents.path_of(lab, name, lab.runs))
    editing.check_amendable(lab, name)
    stem = re.sub(r"-amended(-\d+)?$", "", PureWindowsPath(copy.name).stem)
    key = drafts.new_key("amendment", name, _version(copy))
    return begin(copy, editing.free_name(lab.runs, f"{stem}-amended.csv"), key, name)


@pages.get("/new")
def new() -> str:
    """An empty form: of a kind of calibration, or with the columns that a rig calls for."""
    lab, kind, rig = context.lab(), request.args.get("kind"), request.args.get("rig", "")
    grid = editing.blank_calibration(lab, kind, rig) if kind else editing.blank_run(lab, rig)
    purpose = "check" if request.args.get("purpose") == "check" else ""
    title = editing.calibration_forms()[kind].title if kind else f"A new {purpose or 'run'}"
    name = editing.free_name(lab.runs, f"{kind or purpose or 'run'}-{datetime.date.today()}.csv")
    what = "calibration" if kind else "run"
    return context.page(
        Document(title),
        template="draft.html",
        draft=Draft(drafts.new_key(), title, typed={"name": name}),
        editor=editor.build(grids.with_keys(grid, {"purpose": purpose}), what, []),
        kind=what,
    )


def _cell_warnings(reduction: "reducing.Reduction") -> list[Notice]:
    """The warnings, each with its cells: those that it names, or else the labels of its points."""
    rows = list(zip(reduction.sheet.labels, reduction.sheet.layout.rows, strict=False))
    return [
        replace(
            notice,
            column=notice.column or "point",
            rows=notice.rows or tuple(row for label, row in rows if label in notice.points),
        )
        for notice in reduction.notices
    ]


def _render(draft: Draft, refusal: InputError | None = None) -> str:
    lab, unsaved = context.lab(), subjects.unsaved(draft)
    title, kind, result = "Amend a run" if draft.typed.get("amends") else "Unsaved run", "run", None
    links, faults, notices = Links(), list[InputError](), list[Notice]()
    try:
        if unsaved.is_calibration(lab):
            title, kind = "New calibration", "calibration"
            result = calibrations.document(unsaved.calibration(lab))
        else:
            found = reducing.reductions(unsaved.sheets(lab), lab, k=context.coverage_factor())
            faults = [row.error for reduction in found for row in reduction.refused]
            if len(found) > 1:
                result = results.document(found, context.unit())
            else:
                result, links = runs.overview(found[0], {"draft": [draft.key]})
                notices = _cell_warnings(found[0])
    except InputError as error:
        faults = [error]
    own = [fault for fault in faults if fault.file == unsaved.name]
    return context.page(
        Document(title),
        template="draft.html",
        subtitle=draft.title or unsaved.name,
        draft=draft,
        editor=None if unsaved.grid is None else editor.build(unsaved.grid, kind, own, notices),
        kind=kind,
        result=result and _in_two(result),
        onward=links,
        faults=faults,
        refusal=refusal,
        shown=_version(unsaved),
    )


def _in_two(document: Document) -> tuple[Document, Document]:
    """The numbers and warnings, which go above the readings; and the rest, which goes below."""
    blocks = document.blocks
    start = next((i for i, one in enumerate(blocks) if isinstance(one, Heading | Callout)), 0)
    end = next((i for i, one in enumerate(blocks) if isinstance(one, Picture)), len(blocks))
    above = [block for block in blocks[start:end] if block != Heading("Result")]
    return replace(document, blocks=above), Document("", blocks[end:] + blocks[:start])


@pages.get("/draft/<key>")
def show(key: str) -> str:
    """A draft's cells, with its result or its faults."""
    return _render(drafts.get(context.lab(), key))


def _save(unsaved: Unsaved, typed: dict[str, str]) -> Response:
    lab, name = context.lab(), typed.get("name", "")
    if old := typed.get("amends"):
        contents.path_of(lab, old, lab.runs)
        path = editing.amend(lab, unsaved, name, old, typed.get("by", ""), typed.get("why", ""))
    else:
        path = editing.save(lab, unsaved, name)
    saved = lab.name_of(path)
    try:
        found = reducing.reductions(lab.read_all(path), lab)
    except InputError as error:  # unfinished work is saved too
        note = Callout(
            "warning", f"{saved} is saved, but gives no result. Open it to amend it.", [str(error)]
        )
        return context.go_to(url_for("home.index"), [note])
    place = context.address("runs.show", sheet=saved) if len(found) == 1 else url_for("home.index")
    return context.go_to(place, [Callout("good", f"Saved as {saved}.")])


def _issue(unsaved: Unsaved, typed: dict[str, str]) -> Response:
    lab = context.lab()
    forms.check_signers(typed)
    by, checked_by, valid_for = (typed.get(name, "") for name in ("by", "checked_by", "valid_for"))
    entered = records.issue_calibration(lab, unsaved.sheet(lab), by, checked_by, valid_for)
    notes = [Callout("good", f"Issued {entered.record.id}."), *warnings(entered.warnings)]
    return context.go_to(context.address("records.record", name=entered.record.id), notes)


@pages.post("/draft")
def submit() -> forms.Answer:
    """Take the edited cells; then reduce, save or issue them."""
    lab, sent, action = context.lab(), forms.posted(), request.form.get("action")
    earlier = drafts.find(lab, sent.key)
    shown = request.form.get("shown", _version(subjects.unsaved(earlier)) if earlier else "")
    draft, conflict = forms.keep(replace(sent, address=""))
    if conflict:
        return _render(draft, InputError(conflict)), 409
    if action not in ("save", "issue"):
        return context.go_to(forms.address_of(draft))
    unsaved = subjects.unsaved(draft)
    try:
        if action == "issue" and shown != _version(unsaved):
            raise InputError("the readings have changed. Read the new result, then issue it.")
        answer = (_issue if action == "issue" else _save)(unsaved, draft.typed)
    except InputError as error:
        return _render(draft, error), 400
    drafts.discard(lab, draft.key)
    return answer
