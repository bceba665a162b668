"""The first page, the lab's details, and the checks of the apparatus."""

import datetime
from functools import partial

from flask import Blueprint, request, url_for
from werkzeug.wrappers import Response

from viscoreduce.api import checks, records
from viscoreduce.api.workbench import contents, drafts, rigs, settings
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.checks import presenting
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Callout, Document, Heading, Picture, Table
from viscoreduce.messages import InputError
from viscoreduce.records.presenting import damage
from viscoreduce.web import context, forms
from viscoreduce.web.context import address
from viscoreduce.web.records import table

pages = Blueprint("home", __name__)


@pages.get("/")
def index() -> str:
    """What is left to set up, the drafts, the calibrations that are due, and the runs."""
    lab = context.lab()
    runs, chain = contents.sheets(lab, lab.runs), lab.chain
    blocks = damage(chain)
    if not blocks and (due := chain.due(datetime.date.today())):
        blocks = [Heading("Calibrations due"), table(chain, due)]
    every = rigs.all_rigs(lab)
    only = every[0].name if len(every) == 1 else None
    steps = {
        "Name the lab": (url_for(".lab_details"), bool(lab.name)),
        "Describe the rig": (address("rigs.rig", name=only), any(r.is_described for r in every)),
        "Calibrate": (url_for("records.index"), bool(chain.issued())),
        "Run a check": (
            url_for(".control_chart"),
            any(run.keys.get("purpose", "").casefold() == "check" for run in runs),
        ),
    }
    return context.page(
        Document(lab.name or f"Lab: {lab.root.name}", blocks),
        template="index.html",
        steps=steps,
        drafts={forms.address_of(draft): draft for draft in drafts.listed(lab)},
        runs=runs,
        replaced=records.replaced(lab),
        reported={
            run.sheet: one.record.id
            for one in chain.reports()
            if one.is_valid
            for run in one.report.runs
        },
        link=context.linker("runs.show", "sheet"),
        rigs=[one.name for one in every],
        points=contents.names(lab, lab.root / "points"),
    )


@pages.route("/lab", methods=["GET", "POST"])
def lab_details() -> forms.Answer:
    """The form of `lab.toml`."""
    lab, title = context.lab(), "The lab"

    def show(draft: Draft, refusal: InputError | None) -> str:
        values = forms.values(*settings.of_lab(lab), draft, refusal)
        return context.page(
            Document(title), template="lab.html", draft=draft, refusal=refusal, values=values
        )

    def act(typed: dict[str, str]) -> Response:
        settings.save_lab(lab, typed, typed.get("seen", ""))
        return context.go_to(url_for(".index"), [Callout("good", "The lab's details are saved.")])

    return forms.serve(title, show, act)


@pages.get("/checks")
def control_chart() -> str:
    """The checks of the apparatus, beneath their chart, which is drawn only when they change."""
    lab = context.lab()
    found = checks.checks(lab, request.args.get("rig") or None)
    document = presenting.document(found, context.linker("runs.show", "sheet"))
    for picture in [block for block in document.blocks if isinstance(block, Picture)]:
        draw = partial(plots.drawn, picture, document.simulated)
        chart = contents.remember(lab.root, "control chart", repr(found.checks), draw)
        document.blocks.remove(picture)
        table_at = next(i for i, block in enumerate(document.blocks) if isinstance(block, Table))
        document.blocks.insert(table_at, chart)
    links = {
        f"New check on {rig}": address("editing.new", rig=rig, purpose="check")
        for rig in lab.rigs()
    }
    return context.page(document, links)
