"""Viscosities from ThermoML files: NIST's archive, and those that `reduce` writes."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from math import hypot, isfinite, isnan, nan
from pathlib import PureWindowsPath
from xml.etree.ElementTree import Element

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import thermoml_values
from viscoreduce.fitting.dataset import Dataset, States, joined, local_parts
from viscoreduce.fitting.thermoml_values import SIMULATED, Value, ValueWithUncertainty
from viscoreduce.messages import InputError, Notice, count, some
from viscoreduce.physics import fluids
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import limits

VISCOSITY, TEMPERATURE, PRESSURE = "Viscosity, Pa*s", "Temperature, K", "Pressure, kPa"
DENSITY = "Mass density, kg/m3"
_KINEMATIC, _FLUIDITY = "Kinematic viscosity, m2/s", "Fluidity, 1/Pa/s"
_EXCESS = "Excess viscosity, Pa*s"
_UNKNOWN = ValueWithUncertainty()
_DENSITIES = {  # the power that makes it a density, and whether that is molar
    DENSITY: (1, False),
    "Specific volume, m3/kg": (-1, False),
    "Amount density, mol/m3": (1, True),
    "Molar volume, m3/mol": (-1, True),
}
_VAPOUR_PRESSURE = "Vapor or sublimation pressure, kPa"
_SUPERCRITICAL = "Fluid (supercritical or subcritical phases)"


class _Skipped(Exception):
    """A value cannot be used. The message follows "3 points"."""


def _phase(name: str) -> Phase | None:
    if name in ("Gas", "Ideal gas"):
        return "gas"
    return "liquid" if name.startswith(("Liquid mix", "Solution")) or name == "Liquid" else None


def _place(value: Value) -> tuple[object, ...]:
    """The same for two properties of one fluid at one state."""
    return value.fluid, value.phase, *sorted((name, x.value) for name, x in value.state.items())


def _is_direct(value: Value) -> bool:
    return value.presentation.startswith("Direct value") or not value.presentation


@dataclass(frozen=True)
class _Point:
    value: Value
    T: float
    p: float
    rho: float
    eta: float
    u_eta: float
    u_T: float


class _Reader:
    """Turns a file's values into points, and counts the warnings of each kind."""

    def __init__(self, values: list[Value]) -> None:
        self.at: dict[tuple[object, ...], dict[str, ValueWithUncertainty]] = {}
        for value in filter(_is_direct, values):
            self.at.setdefault(_place(value), {})[value.name] = value.stated
        self.remarks: Counter[tuple[codes.Code, str]] = Counter()

    def _density(
        self, value: Value, known: dict[str, ValueWithUncertainty]
    ) -> ValueWithUncertainty:
        """The mass density that the file gives in any form, with its relative uncertainty."""
        properties = fluids.find(value.fluid)
        for name, (power, molar) in _DENSITIES.items():
            given = known.get(name, _UNKNOWN)
            if given.value > 0 and (properties or not molar):
                factor = properties.molar_mass if properties and molar else 1.0
                relative = np.nan_to_num(given.u / given.value)
                return ValueWithUncertainty(given.value**power * factor, relative)
        if any(known[name].value > 0 for name in known.keys() & _DENSITIES):
            text = "with a molar density, which is not used: the molar mass is not known."
            self.remarks[codes.NO_MOLAR_MASS, text] += 1
        return ValueWithUncertainty(nan, 0.0)

    def _state(self, value: Value, known: dict[str, ValueWithUncertainty]) -> tuple[float, float]:
        """T and p. On the saturation line, either gives the other."""
        T = known.get(TEMPERATURE, _UNKNOWN).value
        p = 1e3 * known.get(PRESSURE, known.get(_VAPOUR_PRESSURE, _UNKNOWN)).value
        properties, phase = fluids.find(value.fluid), _phase(value.phase)
        if isnan(p) and "Air at 1 atmosphere" in value.phases:
            p = ATMOSPHERE
        if properties and phase and {"gas", "liquid"} <= set(map(_phase, value.phases)):
            if isnan(p):
                p = float(properties.saturation_pressure(T, phase)[0])
            elif isnan(T) and p < properties.critical_pressure:
                T = float(properties.phase_boundary(p, phase)[0])
        return T, p

    def _modelled_density(self, value: Value, T: float, p: float) -> float:
        properties, phase = fluids.find(value.fluid), _phase(value.phase)
        if properties and phase == "liquid" and isnan(p):
            p = max(ATMOSPHERE, float(properties.saturation_pressure(T)[0]))
        dense = properties is not None and properties.is_liquid(np.array([T]), p)[0]
        states = States.at(np.array([T]), p)
        rho = float(states.completed(value.fluid, phase or ("liquid" if dense else "gas")).rho[0])
        if isnan(rho):
            raise _Skipped("of kinematic viscosity, with no density known")
        text = "of kinematic viscosity: converted with CoolProp's density, which is taken as exact."
        self.remarks[codes.KINEMATIC, text] += 1
        return rho

    def _check(self, value: Value, known: dict[str, ValueWithUncertainty]) -> None:
        if value.name == _EXCESS or not _is_direct(value):
            raise _Skipped("given as ratios or differences")
        if isnan(value.stated.value):
            raise _Skipped("with only a limit, or with no value")
        if _phase(value.phase) is None and value.phase not in ("", _SUPERCRITICAL):
            raise _Skipped(f"of neither a gas nor a liquid ({value.phase})")
        if value.name != VISCOSITY and VISCOSITY in known:
            raise _Skipped("given as dynamic viscosities as well")

    def point(self, value: Value) -> _Point:
        """A dynamic viscosity at a state in SI."""
        known, stated = self.at.get(_place(value), {}) | value.state, value.stated
        self._check(value, known)
        T, p = self._state(value, known)
        if isnan(T):
            raise _Skipped("with no temperature")
        if T <= 0 or stated.value <= 0 or p < 0:
            raise InputError("a viscosity, its temperature or its pressure is not above zero.")
        rho, eta, relative = self._density(value, known), stated.value, stated.u / stated.value
        if value.name == _KINEMATIC:
            eta *= rho.value if isfinite(rho.value) else self._modelled_density(value, T, p)
            relative = hypot(relative, rho.u)
        elif value.name == _FLUIDITY:
            eta = 1 / eta
        # A combined uncertainty already holds what the error of T does to the property.
        temperature = _UNKNOWN if value.combined else known.get(TEMPERATURE, _UNKNOWN)
        if stated.k_assumed or temperature.k_assumed:
            text = "with no coverage factor or level of confidence: k = 2 is assumed."
            self.remarks[codes.ASSUMED_K, text] += 1
        if value.predicted:
            self.remarks[codes.PREDICTED, "predicted, not measured."] += 1
        return _Point(value, T, p, rho.value, eta, relative * eta, np.nan_to_num(temperature.u))


def _dataset(points: list[_Point], source: str, first: int) -> Dataset:
    """Some points that are all from one run sheet, or all from another program."""
    values, ours = [point.value for point in points], points[0].value.ours
    T, p, rho, eta, u_eta, u_T = np.transpose(
        [(one.T, one.p, one.rho, one.eta, one.u_eta, one.u_T) for one in points]
    )
    try:
        effects = np.array([value.ours.get("effects", []) for value in values], float)
        pairs = effects.reshape(len(T), len(ours.get("shared", [])), 2).transpose(1, 2, 0)
        shared = {str(k): (x[0], x[1]) for k, x in zip(ours.get("shared", []), pairs, strict=True)}
        correlation = np.array([value.ours.get("correlation", 0) for value in values], float)
    except (ValueError, TypeError):
        raise InputError("the shared errors are damaged. Write the file again.") from None
    return Dataset.of(
        T,
        eta,
        label=[str(value.ours.get("point", n)) for n, value in enumerate(values, first)],
        source=PureWindowsPath(str(ours["sheet"])).stem if "sheet" in ours else source,
        fluid=[value.fluid for value in values],
        phase=[_phase(value.phase) or "" for value in values],
        simulated=[value.method.startswith(SIMULATED) for value in values],
        p=p,
        rho=rho,
        proportional=bool(ours),
        shared=shared,
        **local_parts(u_eta, u_T, correlation, shared),
    )


def _cited(root: Element) -> str:
    authors = [(author.text or "").split(",")[0] for author in root.findall("Citation/sAuthor")]
    cited = " and ".join(authors) if len(authors) < 3 else f"{authors[0]} et al."
    return f"{cited} {thermoml_values.text(root, 'Citation/yrPubYr')}".strip()


def _chosen(values: list[Value], wanted: str) -> tuple[list[Value], list[Notice]]:
    """The viscosities. A paper's many mixtures are read only when one is asked for."""
    order = VISCOSITY, _KINEMATIC, _FLUIDITY, _EXCESS
    found = [value for name in order for value in values if value.name == name]
    names = {value.fluid for value in found}

    def is_read(value: Value) -> bool:
        asked = value.fluid == wanted or len(names) == 1 or bool(value.ours)
        return not value.mixture or (bool(value.fluid) and asked)

    left = [value.fluid for value in found if not is_read(value)]
    message = f"{count(len(left), 'point')} of mixtures: skipped."
    if (choices := list(filter(None, dict.fromkeys(left)))) and wanted not in names - {""}:
        message += f" To read one, choose it as the fluid: {some(choices)}."
    elif not all(left):
        message += " A composition can be read only in mole or mass fractions."
    return list(filter(is_read, found)), [Notice(codes.SKIPPED, message)] if left else []


def _read(root: Element, name: str, wanted: str) -> Dataset:
    values = list(thermoml_values.values(root, wanted))
    (chosen, notices), reader, points = _chosen(values, wanted), _Reader(values), []
    if not chosen and not notices:
        held = some(list(dict.fromkeys(value.name for value in values)))
        message = f"the file holds only: {held}." if held else "the file holds no data."
        notices.append(Notice(codes.SKIPPED, message))
    for value in chosen:
        try:
            points.append(reader.point(value))
        except _Skipped as reason:
            reader.remarks[codes.SKIPPED, f"{reason}: skipped."] += 1
    for (code, text), number in reader.remarks.items():
        notices.append(Notice(code, f"{count(number, 'point')} {text}"))
    if flags := {code for p in points for code in str(p.value.ours.get("flags", "")).split()}:
        message = "its points had these warnings when they were reduced: "
        notices.append(Notice(codes.FLAGGED, message + ", ".join(sorted(flags)) + "."))
    parts = [Dataset.of(np.empty(0), np.empty(0))]
    for _, of_sheet in groupby(points, lambda point: point.value.ours.get("sheet")):
        parts.append(_dataset(list(of_sheet), _cited(root) or name, 1 + sum(map(len, parts))))
    return joined(parts).warned(notices).of_file(name)


def parse(content: bytes, name: str, fluid: str = "") -> Dataset:
    """A file's viscosities, with notices of what was skipped. `fluid` is the one that is wanted."""
    try:
        if len(content) > limits.XML_BYTES:
            raise InputError(f"an XML file may have at most {limits.XML_BYTES // 10**6} MB.")
        return _read(thermoml_values.root_of(content), name, fluid)
    except InputError as error:
        raise error.at(name) from None
