"""The sheets that an address names: saved ones by `sheet`, and unsaved ones by `draft`."""

from dataclasses import replace
from typing import Any

from flask import request

from viscoreduce.api import records, reducing
from viscoreduce.api.points import Item
from viscoreduce.api.workbench import contents, drafts
from viscoreduce.api.workbench.drafts import Draft
from viscoreduce.api.workbench.editing import Unsaved
from viscoreduce.documents.blocks import Block, Callout
from viscoreduce.messages import InputError
from viscoreduce.web import context, editor

Subject = dict[str, list[str]]


def unsaved(draft: Draft) -> Unsaved:
    """A draft's sheet, with all that has been typed into it."""
    grid = editor.grid_from(draft.typed)
    if draft.file:
        began = Unsaved.dropped(draft.file, drafts.source(context.lab(), draft))
        return began if grid is None else began.edited(grid)
    if grid is None:
        raise drafts.GoneError
    return Unsaved.typed(draft.typed.get("name") or "run", grid)


def named() -> Subject:
    """The part of the address that names the runs."""
    return {name: list(dict.fromkeys(request.args.getlist(name))) for name in ("sheet", "draft")}


def current(subject: Subject) -> tuple[Subject, list[Block]]:
    """Without the sheets that have been replaced, and a note that names those."""
    later = records.replaced(context.lab())
    replaced = (name for name in subject["sheet"] if name in later)
    gone = [f"{name} is replaced by {later[name].by}." for name in replaced]
    kept = [name for name in subject["sheet"] if name not in later]
    if gone and not kept and not subject["draft"]:
        raise InputError(f"{gone[0]} Choose that one.")
    notes: list[Block] = [Callout("warning", "Left out", gone)] if gone else []
    return subject | {"sheet": kept}, notes


def points(subject: Subject) -> tuple[list[Item], Subject]:
    """The files of points that are named, and the runs that are left."""
    lab, runs = context.lab(), Subject(sheet=[], draft=[])
    files: list[Item] = []
    for name in subject["sheet"]:
        if name.startswith("points/"):
            files.append(contents.path_of(lab, name, lab.root / "points"))
        else:
            runs["sheet"].append(name)
    for key in subject["draft"]:
        if (draft := drafts.get(lab, key)).address:
            files.append((draft.file, drafts.source(lab, draft)))
        else:
            runs["draft"].append(key)
    return files, runs


def reductions(subject: Subject, **options: Any) -> list[reducing.Reduction]:
    """Those runs, reduced."""
    lab = context.lab()
    if files := [name for name in subject["sheet"] if name.startswith("points/")]:
        raise InputError("this file holds points. It can be fitted, but not reported.", files[0])
    paths = [contents.path_of(lab, name, lab.runs) for name in subject["sheet"]]
    sheets = [one for key in subject["draft"] for one in unsaved(drafts.get(lab, key)).sheets(lab)]
    if not paths and not sheets:
        raise InputError("no run is chosen. Tick one or more on the first page.")
    marked = [replace(sheet, name=f"unsaved {sheet.name}") for sheet in sheets]
    options.setdefault("k", context.coverage_factor())
    return reducing.reductions([*paths, *marked], lab, **options)
