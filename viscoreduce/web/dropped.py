"""Pages for dropped files that are not sheets: measured points, and a logger's file."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from flask import Blueprint, request
from werkzeug.wrappers import Response

from viscoreduce.api import logs
from viscoreduce.api.workbench import drafts, editing, rig_form, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.editing import Unsaved
from viscoreduce.datalog import presenting
from viscoreduce.documents.blocks import Callout, Document, Picture, warnings
from viscoreduce.messages import InputError
from viscoreduce.web import context, forms
from viscoreduce.web.context import address
from viscoreduce.web.editing import begin

if TYPE_CHECKING:
    from viscoreduce.datalog.run_sheet import LoggedRun
    from viscoreduce.instruments.apparatus import RigFile

pages = Blueprint("dropped", __name__)

_CHANNELS = "logger.channels"
_LAYOUT_KEYS = [
    f"logger.{key}"
    for key in ("heading_line", "unit_line", "first_line", "time", "time_format", "date_order")
]


def _dropped() -> tuple[Draft, bytes]:
    key = request.form.get("key") or request.args.get("resume", "")
    draft = drafts.get(context.lab(), key)
    return draft, drafts.source(context.lab(), draft)


@pages.route("/points", methods=["GET", "POST"])
def points() -> forms.Answer:
    """Keep a dropped file of points in the lab."""
    lab, (dropped, content) = context.lab(), _dropped()

    def show(draft: Draft, refusal: InputError | None) -> str:
        links = {"Fit and compare": address("fitting.fit", draft=draft.key)}
        return context.page(
            Document("Save a file of points"),
            links,
            "points.html",
            subtitle=draft.title,
            draft=draft,
            refusal=refusal,
        )

    def act(typed: dict[str, str]) -> Response:
        suffix = PurePosixPath(dropped.file).suffix
        saved = lab.name_of(editing.save_in(lab, "points", typed.get("name", ""), suffix, content))
        note = Callout("good", f"Saved as {saved}.")
        return context.go_to(address("fitting.fit", sheet=saved), [note])

    return forms.serve(dropped.title, show, act)


class _Log:
    """A logger's file with what has been typed about it. Each rig has its own fields."""

    def __init__(self, name: str, content: bytes, typed: dict[str, str]) -> None:
        self.name, self.content, lab = name, content, context.lab()
        every = [one for one in rigs.all_rigs(lab) if not one.fault]
        suited = (one.name for one in every if self._suits(one))
        self.rig = rigs.stored(
            lab, typed.get("rig") or next(suited, every[0].name if every else "")
        )
        stored = rig_form.texts(self.rig.tables)
        self.layout = {
            entry: typed.get(self.field(entry.name), stored.get(entry.name, "")).strip()
            for name, entry in rig_form.entries()
            if name in _LAYOUT_KEYS
        }
        self._changes = {entry.name: text for entry, text in self.layout.items()}
        self.preview = logs.preview(content, self.rig.edited(self._changes))
        known = dict(rig_form.pairs(stored, _CHANNELS))
        proposed = {one.name: one.proposed for one in self.preview.channels}
        start = dict.fromkeys(proposed, "") | known if known.keys() & proposed.keys() else proposed
        self.columns = {name: typed.get(self.field(name), start[name]).strip() for name in start}
        for place, (channel, column) in enumerate(self.columns.items()):
            self._changes |= {
                f"{_CHANNELS}:key{place}": channel,
                f"{_CHANNELS}:value{place}": column,
            }
        self.typed = typed | {"phase": typed.get("phase") or editing.last_phase(lab, self.rig.name)}

    def _suits(self, rig: rigs.StoredRig) -> bool:
        known = rig_form.found_at(rig.tables, ("logger", "channels")) or {}
        found = (
            {one.name for one in logs.preview(self.content, rig.edited({})).channels}
            if known
            else set()
        )
        return bool(known) and known.keys() <= found

    def field(self, name: str) -> str:
        """The field of a channel or of a layout key."""
        return f"column-{drafts.new_key(self.rig.name, name)}"

    @property
    def rig_file(self) -> "RigFile":
        """The rig with these channels and this layout."""
        return self.rig.edited(self._changes)

    def steady(self) -> "LoggedRun":
        """Its steady periods."""
        if self.preview.fault:
            raise self.preview.fault
        if not any(self.columns.values()):
            raise InputError("say which column each channel gives.")
        if not (fluid := self.typed.get("fluid", "").strip()):
            raise InputError("choose the fluid.")
        given = {
            key: text for key in ("date", "barometer") if (text := self.typed.get(key, "").strip())
        }
        rig, phase = self.rig_file, self.typed["phase"]
        return logs.steady(self.content, self.name, context.lab(), rig, fluid, phase, given)


@pages.route("/log", methods=["GET", "POST"])
def log() -> forms.Answer:
    """A logger's file: its channels, its steady periods, and the run sheet of those."""
    lab, (dropped, content) = context.lab(), _dropped()

    def show(draft: Draft, refusal: InputError | None) -> str:
        found, result = _Log(dropped.file, content, draft.typed), None
        try:
            result = presenting.document(found.steady()) if draft.typed else None
        except InputError as error:
            refusal = refusal or error
        return context.page(
            Document("Make a run from a logger's file"),
            template="log.html",
            subtitle=draft.title,
            draft=draft,
            refusal=refusal,
            log=found,
            result=result
            and replace(result, blocks=context.in_order(result.blocks, Callout, Picture)),
            rigs=lab.rigs(),
            fluids=editing.known_names(),
        )

    def act(typed: dict[str, str]) -> Response:
        found = _Log(dropped.file, content, typed)
        found.steady()  # nothing is written for a log that gives no sheet
        found.name = editing.keep_log(lab, dropped.file, content)
        if found.rig_file.content != found.rig.content:
            rigs.save(lab, found.rig_file, settings.version(found.rig.content))
        run, name = found.steady(), f"{PurePosixPath(found.name).stem}.csv"
        sheet = Unsaved.dropped(name, run.sheet)
        return begin(sheet, editing.free_name(lab.runs, name), notes=warnings(run.warnings))

    return forms.serve(dropped.title, show, act)
