"""The first page, the lab's details, and the checks of the apparatus."""

import datetime
import time
from functools import partial
from typing import Any

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import checks, records
from viscoreduce.api.workbench import contents, drafts, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.checks import presenting
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Callout, Document, Drawn, Heading, Picture
from viscoreduce.messages import InputError
from viscoreduce.records.presenting import damage
from viscoreduce.sheets import units
from viscoreduce.web import context, forms
from viscoreduce.web.context import address
from viscoreduce.web.records import table
from viscoreduce.web.runs import title_of

pages = Blueprint("home", __name__)

_SECONDS_FOR_SUMMARIES = 1.0  # the server computes the others between pages


def _steps() -> dict[str, tuple[str, bool]]:
    """The steps of setting up a lab, each with its address and whether it is done."""
    lab = context.lab()
    every, unused = rigs.all_rigs(lab), rigs.unused(lab)
    rig = every[0].name if every else None
    in_use = any(name for one in every for name in rigs.instruments_of(one))
    calibrate = "Calibrate", url_for("records.index")
    if unused and not in_use:
        calibrate = "Use the calibration in the rig", address("records.record", name=unused[-1])
    runs = contents.sheets(lab, lab.runs)
    return {
        "Name the lab": (url_for("home.lab_details"), bool(lab.name)),
        "Describe the rig": (address("rigs.setup", name=rig), any(r.is_described for r in every)),
        calibrate[0]: (calibrate[1], in_use),
        "Run a check": (
            address("editing.new", rig=rig, purpose="check") if rig else url_for("rigs.setup"),
            any(run.keys.get("purpose", "").casefold() == "check" for run in runs),
        ),
    }


def next_step() -> dict[str, str]:
    """The link to the first step of setting up that is not done, while no report is issued."""
    left = [(text, place) for text, (place, done) in _steps().items() if not done]
    return {} if context.lab().chain.reports() else dict(left[:1])


@pages.get("/")
def index() -> str:
    """What the tool does, what is left to set up, the drafts, and the runs."""
    lab = context.lab()
    chain, deadline = lab.chain, time.monotonic() + _SECONDS_FOR_SUMMARIES
    blocks = damage(chain)
    if not blocks and (due := chain.due(datetime.date.today())):
        blocks = [Heading("Calibrations due"), table(chain, due)]
    valid = (one for one in chain.reports() if one.is_valid)
    runs = contents.sheets(lab, lab.runs)
    return context.page(
        Document(lab.name or "Welcome to your lab", blocks),
        "index.html",
        steps=_steps(),
        drafts=drafts.listed(lab),
        runs=[(run, contents.summary(lab, run, deadline)) for run in runs],
        title_of=title_of,
        replaced=records.replaced(lab),
        reported={run.sheet.casefold(): one.record.id for one in valid for run in one.report.runs},
        points=[lab.name_of(path) for path in lab.sheets_in(lab.root / "points")],
    )


@pages.route("/units", methods=["GET", "POST"])
def display() -> Response | str:
    """The units and the coverage factor of what is shown. The browser keeps them as cookies."""
    if request.method == "GET":
        return context.page("Units and coverage factor", "units.html")
    chosen = {name: request.form.get(name, "").strip() for name in context.DISPLAY_DEFAULTS}
    units.parse(chosen["unit"], "viscosity")
    if chosen["k"] not in ("", "1", "2", "2.58", "3"):
        raise InputError("choose the coverage factor from its list.")
    back = request.form.get("back", "")
    answer = context.go_to(back if forms.is_own_address(back) else url_for(".index"))
    for name, text in chosen.items():
        answer.set_cookie(name, text, datetime.timedelta(days=400), samesite="Strict")
    return answer


@pages.route("/lab", methods=["GET", "POST"])
def lab_details() -> forms.Answer:
    """The form of `lab.toml`."""
    lab = context.lab()

    def content(draft: Draft, refusal: InputError | None) -> dict[str, Any]:
        return {"values": forms.values(*settings.of_lab(lab), draft, refusal)}

    def act(typed: dict[str, str]) -> Response:
        settings.save_lab(lab, typed, typed.get("seen", ""))
        return context.go_to(url_for(".index"), [Callout("good", "The lab's details are saved.")])

    return forms.serve("Lab details", "lab.html", content, act)


@pages.get("/checks")
def control_chart() -> str:
    """The checks of the apparatus, beneath their chart, which is drawn only when they change."""
    lab = context.lab()
    found = checks.checks(lab, request.args.get("rig") or None)
    document = presenting.document(found, context.linker("runs.show", "sheet"))
    for picture in [block for block in document.blocks if isinstance(block, Picture)]:
        draw = partial(plots.drawn, picture, document.simulated)
        chart = contents.remember(lab.root, "control chart", repr(found.checks), draw)
        document.blocks[document.blocks.index(picture)] = chart
    document.blocks[:] = context.in_order(document.blocks, Callout, Drawn)
    links = {
        f"New check on {rig}": address("editing.new", rig=rig, purpose="check")
        for rig in lab.rigs()
    }
    return context.page(document, "page.html", **{"action" if len(links) == 1 else "links": links})
