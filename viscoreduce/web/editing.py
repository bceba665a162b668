"""Pages for what is dropped or typed: a sheet with its result, a file of points, or a log."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING, Any

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import calibrating, logs, points, records, reducing
from viscoreduce.api.workbench import contents, drafts, editing, grids, rig_form, rigs
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.editing import Unsaved
from viscoreduce.datalog import presenting
from viscoreduce.documents.blocks import Block, Callout, Document, Heading, Picture, warnings
from viscoreduce.messages import InputError, Notice
from viscoreduce.reports import calibrations, results
from viscoreduce.sheets.seals import digest
from viscoreduce.web import context, editor, forms, runs, subjects
from viscoreduce.web.context import Links, address

if TYPE_CHECKING:
    from viscoreduce.datalog.run_sheet import LoggedRun

pages = Blueprint("editing", __name__)
_CHANNELS = "logger.channels"
_LAYOUT_KEYS = [
    f"logger.{key}"
    for key in ("heading_line", "unit_line", "first_line", "time", "time_format", "date_order")
]


def _begin(
    unsaved: Unsaved, name: str, key: str = "", amends: str = "", notes: Sequence[Block] = ()
) -> Response:
    """Go to a file as a draft. One with a `key` is the lab's own, and may be under way already."""
    title = f"Copy of {unsaved.name}" if key else unsaved.name
    title = f"Amendment of {amends}" if amends else title
    typed = {"name": name, "amends": amends}
    draft = Draft(key or drafts.new_key(), title, "", typed, unsaved.name, listed=not key)
    draft = drafts.start(context.lab(), draft, unsaved.content)
    return context.go_to(forms.address_of(draft), notes)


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
        return context.go_to(context.address("analysis.fit", draft=key))
    if logs.is_log(content):
        draft = drafts.start(context.lab(), Draft(key, name, "/log", file=name), content)
        return context.go_to(forms.address_of(draft))
    return _begin(Unsaved.dropped(name, content), name)


@pages.get("/open")
def open_saved() -> Response:
    """Open a copy of one of the lab's sheets, or of the readings in a calibration's record."""
    lab, name = context.lab(), request.args.get("sheet", "")
    if record := request.args.get("record"):
        copy = editing.readings_of(lab, record)
    else:
        copy = editing.copy_of(lab, contents.path_of(lab, name, lab.runs, lab.calibration))
    key = drafts.new_key("copy", copy.name, copy.version)
    return _begin(copy, editing.free_name(lab.runs, copy.name), key)


@pages.get("/amend")
def amend() -> Response:
    """Open a saved run to correct it."""
    lab, name = context.lab(), request.args.get("sheet", "")
    copy = editing.copy_of(lab, contents.path_of(lab, name, lab.runs))
    editing.check_amendable(lab, name)
    stem = re.sub(r"-amended(-\d+)?$", "", PureWindowsPath(copy.name).stem)
    key = drafts.new_key("amendment", name, copy.version)
    return _begin(copy, editing.free_name(lab.runs, f"{stem}-amended.csv"), key, name)


@pages.get("/new")
def new() -> str:
    """An empty form: of a kind of calibration, or with the columns that a rig calls for."""
    lab, kind, rig = context.lab(), request.args.get("kind"), request.args.get("rig", "")
    grid = editing.blank_calibration(lab, kind, rig) if kind else editing.blank_run(lab, rig)
    purpose = "check" if request.args.get("purpose") == "check" else ""
    title = editing.CALIBRATION_FORMS[kind].title if kind else f"A new {purpose or 'run'}"
    name = editing.free_name(lab.runs, f"{kind or purpose or 'run'}-{datetime.date.today()}.csv")
    what = "calibration" if kind else "run"
    return context.page(
        title,
        "draft.html",
        draft=Draft(drafts.new_key(), title, typed={"name": name}),
        editor=editor.build(grids.with_keys(grid, {"purpose": purpose}), what, []),
        kind=what,
    )


def _cell_warnings(reduction: reducing.Reduction) -> list[Notice]:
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
            result = calibrations.document(calibrating.calibration_of(unsaved.sheet(lab), lab)[0])
        else:
            found = reducing.reductions(unsaved.sheets(lab), lab, k=context.coverage_factor())
            faults = [row.error for reduction in found for row in reduction.refused]
            if len(found) > 1:
                result = results.document(found, context.unit())
            else:
                result, links = runs.overview(found[0], {"draft": [draft.key]})
                result.blocks.insert(0, results.facts(found))
                notices = _cell_warnings(found[0])
    except InputError as error:
        faults = [error]
    own = [fault for fault in faults if fault.file == unsaved.name]
    return context.page(
        title,
        "draft.html",
        subtitle=draft.title or unsaved.name,
        draft=draft,
        editor=None if unsaved.grid is None else editor.build(unsaved.grid, kind, own, notices),
        kind=kind,
        result=result and _in_two(result),
        onward=links,
        faults=faults,
        refusal=refusal,
        shown=unsaved.version,
    )


def _in_two(document: Document) -> tuple[Document, list[Block]]:
    """The numbers and warnings, which go above the readings; and the rest, which goes below."""
    blocks = document.blocks
    start = next((i for i, one in enumerate(blocks) if isinstance(one, Heading | Callout)), 0)
    end = next((i for i, one in enumerate(blocks) if isinstance(one, Picture)), len(blocks))
    above = [block for block in blocks[start:end] if block != Heading("Result")]
    return replace(document, blocks=above), blocks[end:] + blocks[:start]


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
        said = f"{saved} is saved, but gives no result. Open it to amend it."
        return context.go_to(url_for("home.index"), [Callout("warning", said, [str(error)])])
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
    shown = request.form.get("shown", subjects.unsaved(earlier).version if earlier else "")
    draft, conflict = forms.keep(replace(sent, address=""))
    if conflict:
        return _render(draft, InputError(conflict)), 409
    if action not in ("save", "issue"):
        return context.go_to(forms.address_of(draft))
    unsaved = subjects.unsaved(draft)
    try:
        if action == "issue" and shown != unsaved.version:
            raise InputError("the readings have changed. Read the new result, then issue it.")
        answer = (_issue if action == "issue" else _save)(unsaved, draft.typed)
    except InputError as error:
        return _render(draft, error), 400
    drafts.discard(lab, draft.key)
    return answer


def _dropped() -> tuple[Draft, bytes]:
    key = request.form.get("key") or request.args.get("resume", "")
    draft = drafts.get(context.lab(), key)
    return draft, drafts.source(context.lab(), draft)


@pages.route("/points", methods=["GET", "POST"])
def save_points() -> forms.Answer:
    """Keep a dropped file of points in the lab."""
    lab, (dropped, source) = context.lab(), _dropped()

    def content(draft: Draft, _: InputError | None) -> dict[str, Any]:
        return {"links": {"Fit and compare": address("analysis.fit", draft=draft.key)}}

    def act(typed: dict[str, str]) -> Response:
        suffix = PurePosixPath(dropped.file).suffix
        saved = lab.name_of(editing.save_in(lab, "points", typed.get("name", ""), suffix, source))
        note = Callout("good", f"Saved as {saved}.")
        return context.go_to(address("analysis.fit", sheet=saved), [note])

    return forms.serve(f"Save {dropped.file} in the lab", "points.html", content, act)


class _Log:
    """A logger's file with what has been typed about it. Each rig has its own fields."""

    def __init__(self, name: str, content: bytes, typed: dict[str, str]) -> None:
        self.name, self.content, lab = name, content, context.lab()
        every = [one for one in rigs.all_rigs(lab) if not one.fault]
        suited = (one.name for one in every if self._suits(one))
        rig_name = typed.get("rig") or next(suited, every[0].name if every else "")
        self.rig = rigs.stored(lab, rig_name)
        stored = rig_form.texts(self.rig.tables)
        self.layout = {
            entry: typed.get(self.field(entry.name), stored.get(entry.name, "")).strip()
            for name, entry in rig_form.entries()
            if name in _LAYOUT_KEYS
        }
        self.changes = {entry.name: text for entry, text in self.layout.items()}
        self.preview = logs.preview(content, self.rig.edited(self.changes))
        known = dict(rig_form.pairs(stored, _CHANNELS))
        channels = self.preview.channels
        start = {one.name: known.get(one.name, "") for one in channels} or known
        if not known or not known.keys() <= start.keys():  # this kind of log is new to the rig
            for one in (one for one in channels if one.name not in known):
                heading = self.rig.proposal(one.name, one.proposed)
                if heading.partition(" ")[0] not in (t.partition(" ")[0] for t in start.values()):
                    start[one.name] = heading
        self.columns = {name: typed.get(self.field(name), start[name]).strip() for name in start}
        for place, (channel, column) in enumerate(self.columns.items()):
            self.changes[f"{_CHANNELS}:key{place}"] = channel
            self.changes[f"{_CHANNELS}:value{place}"] = column
        self.typed = typed | {"phase": typed.get("phase") or editing.last_phase(lab, self.rig.name)}

    def _suits(self, rig: rigs.StoredRig) -> bool:
        known = rig_form.found_at(rig.tables, ("logger", "channels"))
        found = logs.preview(self.content, rig.edited({})).channels if known else []
        return bool(known) and known.keys() <= {one.name for one in found}

    def field(self, name: str) -> str:
        """The field of a channel or of a layout key."""
        return f"column-{drafts.new_key(self.rig.name, name)}"

    def steady(self) -> "LoggedRun":
        """Its steady periods."""
        if self.preview.fault:
            raise self.preview.fault
        if not any(self.columns.values()):
            raise InputError("say what each channel measures.")
        if not (fluid := self.typed.get("fluid", "").strip()):
            raise InputError("choose the fluid.")
        texts = {key: self.typed.get(key, "").strip() for key in ("date", "barometer")}
        given = {key: text for key, text in texts.items() if text}
        rig, phase = self.rig.edited(self.changes), self.typed["phase"]
        return logs.steady(self.content, self.name, context.lab(), rig, fluid, phase, given)


@pages.route("/log", methods=["GET", "POST"])
def log() -> forms.Answer:
    """A logger's file: its channels, its steady periods, and the run sheet of those."""
    lab, (dropped, source) = context.lab(), _dropped()

    def content(draft: Draft, refusal: InputError | None) -> dict[str, Any]:
        found, result = _Log(dropped.file, source, draft.typed), None
        try:
            if draft.typed:
                result = presenting.document(found.steady())
                result.blocks[:] = context.in_order(result.blocks, Callout, Picture)
        except InputError as error:
            refusal = refusal or error
        return {"refusal": refusal, "log": found, "result": result}

    def act(typed: dict[str, str]) -> Response:
        found = _Log(dropped.file, source, typed)
        found.steady()  # nothing is written for a log that gives no sheet
        found.name = editing.keep_log(lab, dropped.file, source)
        if (changed := found.rig.edited(found.changes)).content != found.rig.content:
            rigs.save(lab, changed, digest(found.rig.content))
        run, name = found.steady(), f"{PurePosixPath(found.name).stem}.csv"
        sheet = Unsaved.dropped(name, run.sheet)
        return _begin(sheet, editing.free_name(lab.runs, name), notes=warnings(run.warnings))

    return forms.serve(f"Make a run from {dropped.file}", "log.html", content, act)
