"""The lines of one point's budget: components in SI for programs, and entries for people."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import copysign, hypot, inf
from typing import Any

import numpy as np

from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.curves import stated_u
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.presenting import NOISES
from viscoreduce.reduction.points import REPEATS, REPEATS_T, Points
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.gum import coverage_factor
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Source, sources_of


@dataclass(frozen=True)
class Component:
    """One source of uncertainty, with its signed contributions to η, to T and to η at the stated T.

    For a reading that is repeated, `u` is that of the mean. `worst` is |c|·limit.
    """

    source: Source
    value: float
    u: float
    limit: float
    contribution: float
    T_contribution: float
    at_T: float
    worst: float


@dataclass(frozen=True)
class Entry:
    """A line that can be checked by hand: contribution = sensitivity × stated / divisor.

    `stated` is in `unit`, and its `kind` is "limit", "u" or "U". `value` is in `value_unit`, and is
    None for an error that only adds to a reading. `source` is the input's largest independent part.
    """

    label: str
    instrument: str
    source: Source
    dof: float
    is_net: bool  # of its effects in the run and in the tube calibration
    kind: str
    stated: float
    unit: str
    sensitivity: float
    divisor: float = 1.0
    value: float | None = None
    value_unit: str = ""
    share: float = 0.0

    @property
    def contribution(self) -> float:
        """c·u [Pa s], with its sign."""
        return self.sensitivity * self.stated / self.divisor

    @property
    def worst(self) -> float:
        """|c|·limit [Pa s]."""
        u_of_one_reading = self.stated / stated_in_u(self.source)
        return abs(self.sensitivity) * u_of_one_reading * _limit_in_u(self.source)


def stated_in_u(source: Source) -> float:
    """The stated figure over the standard uncertainty of one reading."""
    normal = source.distribution == "normal"
    return source.coverage if normal else LIMIT_IN_DEVIATIONS[source.distribution]


def _limit_in_u(source: Source) -> float:
    """The limit over u. A normal input has none, so it counts as 2u, or t·u if that is more."""
    limit = LIMIT_IN_DEVIATIONS[source.distribution]
    if source.distribution == "normal" and source.dof < inf:
        return max(limit, float(coverage_factor(source.dof)))
    return limit


def components_of(points: Points, index: int, slope: float) -> list[Component]:
    """A component for each independent source of a point, the largest first."""
    rows, found = points.grouping.rows(index), []
    for key in points.eta_parts | points.T_parts:
        part = float(points.eta_parts[key][index]) if key in points.eta_parts else 0.0
        T_part = float(points.T_parts[key][index]) if key in points.T_parts else 0.0
        source = points.sources[key].take(rows)
        if key in (REPEATS.key, REPEATS_T.key):
            if len(rows) == 1:
                continue
            source = replace(source, u=part if key == REPEATS.key else T_part, dof=len(rows) - 1)
        if key in points.steady:
            source = replace(source, steady=float(points.steady[key][index]))
        value, u = float(np.mean(source.value)), float(np.mean(source.u))
        # Repeats reduce an error of reading by this factor, but they do not reduce its limit.
        left = source.steady + (1 - source.steady) / len(rows)
        averaging = left**-0.5 if source.scope == "row" else 1.0
        sizes = part, T_part, part - slope * T_part, abs(part) * averaging * _limit_in_u(source)
        found.append(Component(source, value, u / averaging, u * _limit_in_u(source), *sizes))
    return sorted(found, key=lambda one: -abs(one.contribution))


def _joined(parts: list[Component]) -> Component:
    """The independent parts of one error, such as a curve's at neighbouring baths, as one."""
    joined: dict[str, Any] = {}
    for size in "u", "limit", "contribution", "T_contribution", "at_T", "worst":
        values = [getattr(part, size) for part in parts]
        joined[size] = copysign(hypot(*values), max(values, key=abs))
    return replace(parts[0], **joined)


def _grouped(parts: list[Component], name: Callable[[Source], str]) -> list[list[Component]]:
    groups: dict[tuple[str, str], list[Component]] = defaultdict(list)
    for part in parts:
        groups[part.source.instrument, name(part.source)].append(part)
    return list(groups.values())


def by_name(parts: list[Component]) -> list[Component]:
    """One component for each name, grouped by instrument, with the largest first."""
    joined = [_joined(group) for group in _grouped(parts, lambda source: source.name)]
    totals: dict[str, float] = defaultdict(float)
    for one in joined:
        totals[one.source.instrument] += one.contribution**2

    def order(one: Component) -> tuple[float, str, float, str]:
        instrument, size = one.source.instrument, float(f"{abs(one.contribution):.11e}")
        return -totals[instrument], instrument, -size, one.source.name if size else ""

    return sorted(joined, key=order)


class Labels:
    """The names under which people see the sources of a run.

    A tube calibration was itself a run, so it brings inputs with the same names as this run's.
    """

    def __init__(self, reduction: Reduction) -> None:
        evaluation, used = reduction.evaluation, reduction.apparatus.used.values()
        has_pair = any(isinstance(one.calibration.result, PairResult) for one in used)
        geometry = evaluation.viscometer.geometry
        found = [*geometry.bores.values(), geometry.end_difference] if has_pair else []
        others = (q for q in evaluation.work.inputs.values() if all(q is not f for f in found))
        calibration = {key for key, source in sources_of(found).items() if source.lasting}
        run = sources_of(others).keys()
        self.only_in_calibration, self.also_in_calibration = calibration - run, calibration & run
        self._of_run = {source.name: source for source in evaluation.sources.values()}
        roles = defaultdict(set)
        for role, one in reduction.traceability.items():
            if one and isinstance(one.calibration.result, Certificate):
                group = "thermometers" if "thermometer" in role else role
                roles[one.calibration.instrument].add(group)
        self._owners = {name: own.pop() for name, own in roles.items() if len(own) == 1}

    def shown(self, source: Source) -> Source:
        """The source under the instrument that causes it, and in the unit that the rig states."""
        name = REPEATS.name if source.key == REPEATS_T.key else source.name
        if source.key in self.only_in_calibration:
            plain = name.removeprefix(f"{source.instrument}: ")
            if plain != name and (like := self._of_run.get(plain)):  # such as that day's drift
                as_typed: dict[str, Any] = {"typed": like.typed, "relative": like.relative}
                source = replace(source, name=plain, instrument=like.instrument, **as_typed)
            name = f"{plain} (tube calibration)" if source.name == plain else name
        instrument = self._owners.get(source.instrument, source.instrument)
        return replace(source, name=name, instrument=instrument)

    def __call__(self, source: Source) -> str:
        return self.shown(source).name


def _entry(parts: list[Component], labels: Labels, eta: float) -> Entry:
    whole = _joined(sorted(parts, key=lambda part: -abs(part.at_T)))
    source = labels.shown(whole.source)
    label = source.name
    # Welch–Satterthwaite over the parts, so that the whole budget keeps its degrees of freedom.
    weight = sum((part.at_T / whole.at_T) ** 4 / part.source.dof for part in parts if part.at_T)
    dof = 1 / weight if weight and label != REPEATS.name else source.dof
    is_net = source.key in labels.also_in_calibration
    entry = partial(Entry, label, source.instrument, source, dof, is_net)
    if label == REPEATS.name or label.endswith(NOISES):  # These are known only by their effect.
        return entry("u", 100 * abs(whole.at_T) / eta, "%", eta / 100)
    typed = source.typed or Unit(source.unit, 1.0)
    unit, is_factor = typed, whole.value == 1 and not source.unit
    if is_factor or (source.relative and whole.value):
        unit = Unit("%", abs(whole.value) / 100)
    # A tube calibration has a value in each row, and a zero is not the value that it adds to.
    has_none = is_factor or source.key in labels.only_in_calibration or label.endswith(" zero")
    value = None if has_none or not whole.value else typed.from_si(whole.value)
    kind = "limit" if source.distribution != "normal" else "u" if source.coverage == 1 else "U"
    stated = stated_in_u(source) * stated_u([part.source for part in parts]) / unit.size
    averaging = hypot(*(float(np.mean(part.source.u)) for part in parts)) / (whole.u or inf)
    divisor = stated_in_u(source) * averaging or 1.0
    sensitivity = whole.at_T * divisor / (stated or inf)
    return entry(kind, stated, unit.label, sensitivity, divisor, value, typed.label)


def entries_of(parts: list[Component], labels: Labels, eta: float) -> list[Entry]:
    """An entry for each input that has an uncertainty at this point."""
    entries = (_entry(group, labels, eta) for group in _grouped(parts, labels))
    return [entry for entry in entries if entry.stated]
