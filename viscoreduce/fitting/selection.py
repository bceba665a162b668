"""Choosing the points to fit or compare: each once, and of one fluid in one phase."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.fitting.dataset import STATED, Dataset, joined
from viscoreduce.messages import Hint, InputError, Notice, count, option, quoted, some
from viscoreduce.physics import fluid_names, fluids
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluids import Phase

CHOOSE_FLUID = Hint("Choose one with --fluid.", "Choose one with fluid=.", "Choose the fluid.")
_CHOOSE_PHASE = Hint("Choose one with --phase.", "Choose one with phase=.", "Choose the phase.")
_DENSE = 5e-5  # Pa s: few vapours are more viscous, and few liquids less
_CRITICAL_VISCOSITY = 7.7e-7 * 1e3**0.5 / ATMOSPHERE ** (2 / 3)  # from g/mol and atmospheres
_NEAR_BOILING = 2.0  # K
_ON_ISOBAR = 0.1, 2e4  # of its pressure, and at least in Pa
_MOST_SIMILAR = 50
_SAME_T, _SAME_P, _SAME_ETA = 0.0051, 0.01, 1e-5  # K, and fractions: what printing rounds away
_ROUNDED = 5e-4  # what four digits round away


def _similar_pairs(data: Dataset, other: Dataset, within: float) -> tuple[Indices, Indices]:
    """The places of all pairs of points, one from each set, with one state and nearly one η."""
    order = np.argsort(other.eta)
    first, last = (np.searchsorted(other.eta[order], data.eta * (1 + x)) for x in (-within, within))
    counts = np.minimum(last - first, _MOST_SIMILAR)
    rows = np.repeat(np.arange(len(data)), counts)
    places = order[np.arange(len(rows)) + np.repeat(first - (np.cumsum(counts) - counts), counts)]
    near = abs(data.T[rows] - other.T[places]) <= _SAME_T
    rows, places = rows[near], places[near]
    fluid, other_fluid = data.fluid[rows], other.fluid[places]
    same = (fluid == other_fluid) | (fluid == "") | (other_fluid == "")
    same &= ~(abs(data.p[rows] - other.p[places]) > _SAME_P * data.p[rows])
    return rows[same], places[same]


def _rounds_to(values: Array, printed: Array) -> Mask:
    """Whether each value, to four or five digits, is the other."""
    last = 10.0 ** (np.floor(np.log10(values)) - np.array([[3], [4]]))
    return np.asarray(np.any(abs(np.round(values / last) * last / printed - 1) < 1e-8, axis=0))


def duplicates(data: Dataset, other: Dataset) -> Indices:
    """For each point, the place of the same measurement in `other`, or −1.

    Two sets may share values by chance. So a third of the smaller must be alike, and if that is
    only one or two points they must agree to the last digit. A rounded copy must be whole.
    """
    found, smaller = np.full(len(data), -1), min(len(data), len(other))
    rows, places = _similar_pairs(data, other, _ROUNDED)
    here, there = data.eta[rows], other.eta[places]
    rounded = _rounds_to(here, there) | _rounds_to(there, here)
    if len(set(rows[rounded])) >= max(smaller, 4):
        found[rows[rounded]] = places[rounded]
    rows, places = _similar_pairs(data, other, _SAME_ETA)
    number, exact = len(set(rows)), abs(data.eta[rows] / other.eta[places] - 1) < 1e-8
    if 3 * number >= smaller:
        if number > 2:
            found[rows] = places
        found[rows[exact]] = places[exact]
    return found


def _with_copy_warning(data: Dataset) -> Dataset:
    """With a warning if a run of points comes again in one file, as when it is pasted twice."""
    rows = np.nan_to_num(np.column_stack([data.T, data.p, data.eta]))
    _, first, of_row = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    original = first[of_row.ravel()]
    again = (original < np.arange(len(data))) & (data.file[original] == data.file)
    follows = again[1:] & again[:-1] & (np.diff(original) == 1)
    if 4 * follows.sum() < max(len(data), 8):
        return data
    message = (
        "these points repeat earlier rows, in the same order. If they are a copy, remove them: "
        "they count as new points, which makes the confidence band too narrow."
    )
    return data.warned(data.notices_for(again, codes.DUPLICATE_POINTS, message))


def pooled(parts: Sequence[Dataset]) -> Dataset:
    """Several files' points as one set. Of a point given twice, the fuller record is kept."""
    if len(parts) == 1:
        return parts[0]
    kept, everything = list(parts), joined(parts)
    of_point = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    worth = [(len(part.shared), np.isfinite(part.u_eta).any(), -i) for i, part in enumerate(parts)]
    pairs = [_similar_pairs(everything, everything, within) for within in (_SAME_ETA, _ROUNDED)]
    suspects = of_point[np.hstack(pairs)]
    for lesser, better in np.unique(suspects.T, axis=0):
        data, other = kept[lesser], kept[better]
        if worth[lesser] < worth[better] and (again := duplicates(data, other) >= 0).any():
            message = f"these points are also in {other.file[0]}, so they are counted only once."
            kept[lesser] = data.without(again, codes.DUPLICATE_POINTS, message)
    return joined(kept)


def _guess_liquid(data: Dataset) -> Mask:
    """Which points are liquid: from T and p, or from η near the saturation line."""
    if properties := data.properties:
        boiling = properties.phase_boundary(data.p, "liquid")
        # Below the critical temperature the gas is less viscous than at the critical point, and the
        # liquid more. That η is found roughly by Uyehara and Watson's (1944) rule, as recalled.
        by_size = data.eta > _CRITICAL_VISCOSITY * fluids.viscosity_scale(*properties.constants)
        liquid = np.where(abs(data.T - boiling) > _NEAR_BOILING, boiling > data.T, by_size)
        liquid |= data.p >= properties.critical_pressure
        return np.asarray(liquid & (properties.critical_temperature > data.T))
    ordered = np.sort(data.eta)
    jumps = (ordered[1:] > 4 * ordered[:-1]) & (ordered[:-1] < _DENSE) & (ordered[1:] > _DENSE)
    if jumps.any() and data.fluid[0]:
        return data.eta > _DENSE
    return np.full(len(data), np.median(data.eta) > _DENSE)


def _joining_supercritical(data: Dataset, wanted: Phase | None) -> Dataset:
    """Above the critical pressure either label is right, so such points join the other points."""
    if not (properties := data.properties) or set(data.phase) == {wanted or data.phase[0]}:
        return data
    either = data.states.completed(*data.substance).p >= properties.critical_pressure
    labels = set(data.phase[~either]) | ({wanted} if wanted else set())
    if len(labels) > 1:
        return data
    label = labels.pop() if labels else max(("gas", "liquid"), key=list(data.phase).count)
    return replace(data, phase=np.full(len(data), label, object))


def _one_phase(data: Dataset, phase: Phase | None) -> Dataset:
    guessed, advice = data.phase == "", "State it in a key or a column named phase."
    if guessed.any():
        guesses = np.where(_guess_liquid(data), "liquid", "gas")
        data = replace(data, phase=np.where(guessed, guesses, data.phase))
    data = _joining_supercritical(data, phase)
    note = f" Where no phase is stated it was guessed. {advice}" if guessed.any() else ""
    if phase is None:
        if len(set(data.phase)) > 1:
            raise InputError(f"the points are of both gas and liquid.{note}", hint=_CHOOSE_PHASE)
        return data
    if phase not in data.phase:
        raise InputError(f"there are no points of the {phase}.{note}")
    message = f"left out: no phase is stated, and these points do not seem to be {phase}. {advice}"
    data = data.without(guessed & (data.phase != phase), codes.PHASE_GUESSED, message)
    return data.take(data.phase == phase)


def _one_fluid(data: Dataset, fluid: str | None) -> Dataset:
    present = list(dict.fromkeys(data.fluid))
    if fluid:
        wanted = fluid_names.canonical(fluid)
        if wanted not in present and "" not in present:
            cause = f"there are no points of {wanted}, only of {some(present, 20)}."
            raise InputError(" ".join([cause, *map(str, data.notices)]))
        data = data.take((data.fluid == wanted) | (data.fluid == ""))
        return replace(data, fluid=np.full(len(data), wanted, dtype=object))
    if len(present) > 1:
        names = [name or "an unnamed fluid" for name in present]
        raise InputError(f"the points are of several fluids: {some(names, 20)}.", hint=CHOOSE_FLUID)
    return data


def _on_isobar(data: Dataset, pressure: float) -> Dataset:
    pressures = data.states.completed(*data.substance).p
    near = abs(pressures - pressure) <= max(_ON_ISOBAR[0] * pressure, _ON_ISOBAR[1])
    if not near.any():
        rounded = (float(f"{p / 1e6:.2g}") for p in np.sort(pressures) if p >= 0)
        known = some([f"{p:g}" for p in dict.fromkeys(rounded)], 12)
        there = f"Their pressures are {known} MPa." if known else "They state no pressure."
        raise InputError(f"no point is near {pressure / 1e6:g} MPa. {there}")
    message = "left out of the isobar: no pressure is stated."
    unknown = np.isnan(pressures)
    data = data.without(unknown, codes.NO_PRESSURE, message).take(near[~unknown])
    away = int(np.sum(~near & ~unknown))
    listed = [f"{count(away, 'point')} away from {pressure / 1e6:g} MPa"] if away else []
    return replace(data, excluded=(*data.excluded, *listed))


def _not_excluded(data: Dataset, names: Sequence[str]) -> Dataset:
    dropped = np.zeros(len(data), bool)
    for name in names:
        file, _, label = name.rpartition(":")
        file = file.replace("\\", "/")  # Files are named with / on Windows too.
        matches = [i for i in range(len(data)) if data.name_of(i) == name] or [
            i
            for i in np.flatnonzero((data.label == name) | (data.label == label)).tolist()
            if data.label[i] == name or data.file[i].endswith(file)
        ]
        if len(matches) != 1:
            which = some([data.name_of(i) for i in matches])
            raise InputError(
                f"{quoted(name)}, which is to be excluded, matches {count(len(matches), 'point')}. "
                + (f"Choose from {which}." if matches else "Give a point's name, or FILE:NAME.")
            )
        dropped[matches] = True
    listed = (f"{data.name_of(i)} at {data.T[i]:.2f} K" for i in np.flatnonzero(dropped).tolist())
    return replace(data.take(~dropped), excluded=(*data.excluded, *listed))


def _check_sizes(data: Dataset) -> None:
    """Refuse a number that is beyond any fluid, even in a wrong unit: the fit would overflow."""
    on_eta, on_T = np.hypot.reduce([(0 * data.T, 0 * data.T), *data.shared.values()])
    for name, values, lowest, highest in (
        ("temperature", data.T, 0.01, 1e4),
        ("viscosity", data.eta, 1e-12, 1e12),
        ("pressure", data.p, 0, 1e11),
        ("density", data.rho, 0, 1e7),
        ("uncertainty of η", np.hypot(data.u_eta, on_eta), 0, 1e6 * data.eta),
        ("uncertainty of T", np.hypot(data.u_T, on_T), 0, 1e4),
    ):
        for i in np.flatnonzero((values < lowest) | (values > highest)):
            cause = f"the {name} is impossible: {values[i]:.3g} in SI units. Check the value."
            raise InputError(cause, data.file[i], column=f"point {data.label[i]}")


def select(
    data: Dataset,
    fluid: str | None = None,
    phase: Phase | None = None,
    exclude: Sequence[str] = (),
    isobar: float | None = None,
) -> Dataset:
    """The points of one fluid in one phase, and perhaps near one pressure. Two are never pooled."""
    if not len(data):
        reasons = " ".join(map(str, data.notices))
        raise InputError(f"there are no viscosities that can be used. {reasons}".strip())
    _check_sizes(data)
    data = _not_excluded(_one_phase(_one_fluid(data, fluid), phase), exclude)
    if not len(data):
        raise InputError("every point is excluded.")
    return _with_copy_warning(_on_isobar(data, isobar) if isobar else data)


def with_uncertainties(data: Dataset, local: float | None, shared: float | None) -> Dataset:
    """With a relative local uncertainty where none is stated, and a relative one common to all."""
    if local:
        unstated = np.isnan(data.u_eta)
        if not unstated.any():
            message = f"{option('u')} is not used, because every point has its own uncertainty."
            data = data.warned([Notice(codes.SKIPPED, message)])
        u_eta = np.where(unstated, local * data.eta, data.u_eta)
        data = replace(data, u_eta=u_eta, proportional=data.proportional | unstated)
    if shared:
        data = replace(data, shared=data.shared | {STATED: (shared * data.eta, 0 * data.T)})
    return data
