"""Datasets from run sheets, points files, reduced results and ThermoML."""

from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.files import check_distinct, read_bytes
from viscoreduce.fitting import selection
from viscoreduce.fitting.dataset import Dataset, flagged, local_parts
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError, Notice, blaming, count, quoted
from viscoreduce.physics import fluid_names
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import limits, reader, vocabulary
from viscoreduce.sheets.sheet import Sheet

Item: TypeAlias = Dataset | Reduction | Sheet | Path | tuple[str, bytes]
"""What may hold points. The last is a file's name and content."""

_PHASES = {"": "", "gas": "gas", "vapour": "gas", "vapor": "gas", "liquid": "liquid"}


def from_reduction(reduction: Reduction) -> Dataset:
    """A run's points."""
    points, name = reduction.points, reduction.sheet.name
    shared, notices = points.shared_errors(), reduction.notices
    if reduction.refused:
        message = f"{count(len(reduction.refused), 'row')} refused and left out. The first: "
        notices = [*notices, Notice(codes.REFUSED, message + str(reduction.refused[0].error), name)]
    return Dataset.of(
        points.T,
        points.eta,
        file=name,
        label=points.labels,
        source=PureWindowsPath(name).stem,
        fluid=reduction.run.fluid,
        phase=reduction.run.phase,
        simulated=reduction.simulated,
        p=points.p,
        rho=points.rho,
        proportional=True,
        shared=shared,
        notices=tuple(notices),
        **local_parts(points.u_eta, points.u_T, points.correlation, shared),
    )


def _stated_u(sheet: Sheet, eta: Array) -> tuple[Array, bool]:
    """The standard uncertainties that a sheet states, and whether they are relative."""
    name = "u_eta" if sheet.has("u_eta") else "expanded_eta"
    if not sheet.has(name):
        return np.full(sheet.size, np.nan), False
    relative = sheet.unit_text(name).strip() == "%"
    u = sheet.filled(name, "ratio") * eta if relative else sheet.filled(name, "viscosity")
    if name == "expanded_eta":
        if not sheet.has("k"):
            raise sheet.missing("k", "U(η) needs its coverage factor. Add a key k, usually 2.")
        k = sheet.complete("k", "ratio")
        sheet.require(k >= 1, "k", "it must be 1 or more.")
        u = u / k
    sheet.require(~(u < 0), name, "an uncertainty cannot be negative.")
    return u, relative


def _shared_columns(sheet: Sheet) -> dict[str, tuple[Array, Array]]:
    kinds = {"eta": "viscosity", "T": "temperature difference"}
    shared = {}
    for key in (match[2] for name in sheet.names if (match := vocabulary.SHARED.fullmatch(name))):
        on_eta, on_T = (sheet.filled(f"{x}_shared_{key}", kind) for x, kind in kinds.items())
        shared[key] = np.nan_to_num(on_eta), np.nan_to_num(on_T)
    return shared


def from_sheet(sheet: Sheet) -> Dataset:
    """A points file, or the CSV that `reduce -o` writes."""
    temperatures, eta = sheet.complete("T", "temperature"), sheet.complete("eta", "viscosity")
    sheet.require(temperatures > 0, "T", "it is not above absolute zero. Check the unit.")
    sheet.require(eta > 0, "eta", "it must be more than zero.")
    p, rho = sheet.filled("p", "pressure"), sheet.filled("rho", "density")
    for name, values in ("p", p), ("rho", rho):
        sheet.require(~(values < 0), name, "it cannot be negative.")
    phases = [text.casefold() for text in sheet.texts("phase")]
    for index, phase in enumerate(phases):
        if phase not in _PHASES:
            raise sheet.error(f"{quoted(phase)} is neither gas nor liquid.", "phase", index)
    typed = sheet.texts("fluid")
    if any(typed):
        sheet.require(np.array([bool(name) for name in typed]), "fluid", "the cell is empty.")
    basis = sheet.text("fractions", "")
    names = {name: fluid_names.canonical(name, basis) for name in set(typed)}
    (u_eta, relative), shared = _stated_u(sheet, eta), _shared_columns(sheet)
    u_T = np.nan_to_num(sheet.filled("u_T", "temperature difference"))
    local = local_parts(u_eta, u_T, np.nan_to_num(sheet.filled("correlation", "ratio")), shared)
    proportional = relative or bool(shared)
    if sheet.has("u_shared"):
        shared[sheet.sha256] = sheet.quantity("u_shared", "ratio") * eta, np.zeros(sheet.size)
    origins = zip(sheet.texts("source"), sheet.texts("sheet"), strict=True)
    simulated = sheet.says_yes("simulated")
    return Dataset.of(
        temperatures,
        eta,
        file=sheet.name,
        label=sheet.labels,
        source=[source or PureWindowsPath(run or sheet.name).stem for source, run in origins],
        fluid=[names[name] for name in typed],
        phase=[_PHASES[phase] for phase in phases],
        simulated=[simulated or text == "simulated" for text in sheet.texts("data")],
        p=p,
        rho=rho,
        proportional=proportional,
        shared=shared,
        notices=(*sheet.notices, *flagged(sheet.texts("flags"), sheet.name)),
        **local,
    )


def _foreign(content: bytes, name: str, fluid: str = "") -> Dataset | None:
    """The points in a ThermoML file or a WebBook table; None for any other file."""
    from viscoreduce.fitting import thermoml, webbook  # late: `reduce` loads this module

    with blaming(name):
        if name.lower().endswith(".xml"):
            return thermoml.parse(content, name, fluid)
        return webbook.parse(content, name, fluid) if webbook.recognises(content) else None


def is_points(content: bytes, name: str) -> bool:
    """Whether a file holds viscosities, and not readings."""
    try:
        return bool(_foreign(content, name)) or reader.parse(content, name).has("eta")
    except InputError:
        return False


def _opened(item: Item, lab: Lab | Path | None, fluid: str) -> Dataset | Path | Sheet:
    """An item's points, or the run sheet that must first be reduced."""
    if isinstance(item, Dataset | Reduction):
        return item if isinstance(item, Dataset) else from_reduction(item)
    if isinstance(item, Sheet):
        return item if item.has("rig") and not item.has("eta") else from_sheet(item)
    home, worksheet = lab if isinstance(lab, Lab) else None, None
    if isinstance(item, Path):
        file, worksheet = reader.file_of(home.checked(item) if home else item)
        name = home.name_of(item) if home else item.as_posix()
        content = read_bytes(file, limits.FILE_BYTES)
        home = lab if isinstance(lab, Lab) else labs.search(item, lab)
    else:
        name, content = item
    if (foreign := _foreign(content, name, fluid)) is not None:
        return foreign
    sheet = reader.parse(content, name, home.date_order if home else None, worksheet)
    found = _opened(sheet, lab, fluid)
    return item if isinstance(item, Path) and isinstance(found, Sheet) else found


def _without_amended(runs: list[Reduction]) -> list[Dataset]:
    """The runs' points, but none of a sheet whose amendment is among them."""
    amended = {PureWindowsPath(run.sheet.text("replaces", "")).stem.casefold() for run in runs}
    parts = [from_reduction(run) for run in runs]
    message = "left out, because you also gave the sheet that replaces this one."
    return [
        part.without(np.ones(len(part), bool), codes.DUPLICATE_POINTS, message)
        if PureWindowsPath(run.sheet.name).stem.casefold() in amended
        and any(notice.code == codes.SUPERSEDED for notice in run.notices)
        else part
        for run, part in zip(runs, parts, strict=True)
    ]


def load(
    items: Sequence[Item],
    lab: Lab | Path | None,
    fluid: str,
    reduce: Callable[[list[Path | Sheet]], list[Reduction]],
) -> Dataset:
    """The points in some files, each point once. Run sheets go to `reduce`, in one batch.

    `fluid` is the one that is wanted, which some formats need to know.
    """
    check_distinct([item for item in items if isinstance(item, Path)])
    opened = [_opened(item, lab, fluid) for item in items]
    parts = [one for one in opened if isinstance(one, Dataset)]
    if runs := [one for one in opened if not isinstance(one, Dataset)]:
        first = next(place for place, one in enumerate(opened) if one is runs[0])
        parts[first:first] = _without_amended(reduce(runs))
    return selection.pooled(parts)
