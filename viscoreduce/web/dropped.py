"""Pages for dropped files that are not sheets: measured points, and a logger's file."""

from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from flask import Blueprint, request
from werkzeug.wrappers import Response

from viscoreduce.api import logs
from viscoreduce.api.workbench import drafts, editing, rig_form, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.editing import Unsaved
from viscoreduce.datalog import presenting
from viscoreduce.documents.blocks import Callout, Document, warnings
from viscoreduce.messages import InputError
from viscoreduce.web import context, forms
from viscoreduce.web.context import address
from viscoreduce.web.editing import begin

if TYPE_CHECKING:
    from viscoreduce.datalog.run_sheet import LoggedRun

pages = Blueprint("dropped", __name__)

_CHANNELS = "logger.channels"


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
            Document(draft.title), links, "points.html", draft=draft, refusal=refusal
        )

    def act(typed: dict[str, str]) -> Response:
        suffix = PurePosixPath(dropped.file).suffix
        saved = lab.name_of(editing.save_in(lab, "points", typed.get("name", ""), suffix, content))
        note = Callout("good", f"Saved as {saved}.")
        return context.go_to(address("fitting.fit", sheet=saved), [note])

    return forms.serve(dropped.title, show, act)


def _channels(rig: rigs.StoredRig) -> dict[str, str]:
    return {} if rig.fault else rig_form.found_at(rig.tables, ("logger", "channels")) or {}


class _Log:
    """A logger's file with what has been typed about it. Each rig has its own channels' fields."""

    def __init__(self, name: str, content: bytes, typed: dict[str, str]) -> None:
        self.name, self.content, self.typed = name, content, typed
        guessed, every = logs.channels(content), rigs.all_rigs(context.lab())
        suited = [
            one for one in every if _channels(one) and _channels(one).keys() <= guessed.keys()
        ]
        first = next((one.name for one in suited + every), "")
        self.rig = rigs.stored(context.lab(), typed.get("rig") or first)
        self._known = _channels(self.rig) or guessed
        self.fields = {
            channel: f"column-{drafts.new_key(self.rig.name, channel)}"
            for channel in self._known | guessed
        }
        self.columns = {
            channel: typed.get(field, self._known.get(channel, "")).strip()
            for channel, field in self.fields.items()
        }

    @property
    def changes(self) -> dict[str, str]:
        """The fields of the rig's form that hold these channels, if it does not have them yet."""
        found: dict[str, str] = {}
        if any(column != self._known.get(name, "") for name, column in self.columns.items()):
            for place, (name, column) in enumerate(self.columns.items()):
                found |= {f"{_CHANNELS}:key{place}": name, f"{_CHANNELS}:value{place}": column}
        return found

    def steady(self) -> "LoggedRun":
        """Its steady periods."""
        if not any(self.columns.values()):
            raise InputError("say which column each channel gives.")
        if not (fluid := self.typed.get("fluid", "").strip()):
            raise InputError("choose the fluid.")
        given = {
            key: text for key in ("date", "barometer") if (text := self.typed.get(key, "").strip())
        }
        rig, phase = self.rig.edited(self.changes), self.typed.get("phase", "gas")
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
            Document(draft.title),
            template="log.html",
            draft=draft,
            refusal=refusal,
            log=found,
            result=result,
            rigs=lab.rigs(),
            fluids=editing.known_names(),
        )

    def act(typed: dict[str, str]) -> Response:
        found = _Log(dropped.file, content, typed)
        found.steady()  # nothing is written for a log that gives no sheet
        found.name = editing.keep_log(lab, dropped.file, content)
        if found.changes:
            rigs.save(lab, found.rig.edited(found.changes), settings.version(found.rig.content))
        run, name = found.steady(), f"{PurePosixPath(found.name).stem}.csv"
        sheet = Unsaved.dropped(name, run.sheet)
        return begin(sheet, editing.free_name(lab.runs, name), notes=warnings(run.warnings))

    return forms.serve(dropped.title, show, act)
