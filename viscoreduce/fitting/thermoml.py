"""Viscosities from ThermoML files (IUPAC's schema, version 4): NIST's archive, and our own."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from math import hypot, isfinite, isnan, nan
from pathlib import PureWindowsPath
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias
from xml.etree.ElementTree import PI, Element, ParseError, TreeBuilder

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from viscoreduce import codes
from viscoreduce.fitting.dataset import Dataset, flagged, joined, local_parts
from viscoreduce.messages import InputError, Notice, count, quoted, some
from viscoreduce.physics import fluid_names, fluids
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.physics.fluids import Fluid, Phase
from viscoreduce.sheets import limits

OURS = "viscoreduce"
"""The target of the processing instructions that hold what the schema has no place for."""
SIMULATED = "SIMULATED, not measured"
VISCOSITY, TEMPERATURE, PRESSURE = "Viscosity, Pa*s", "Temperature, K", "Pressure, kPa"
DENSITY = "Mass density, kg/m3"
_KINEMATIC, _FLUIDITY = "Kinematic viscosity, m2/s", "Fluidity, 1/Pa/s"
_EXCESS = "Excess viscosity, Pa*s"
_DENSITIES = {  # the power that makes it a density, and whether that is molar
    DENSITY: (1, False),
    "Specific volume, m3/kg": (-1, False),
    "Amount density, mol/m3": (1, True),
    "Molar volume, m3/mol": (-1, True),
}
_VAPOUR_PRESSURE = "Vapor or sublimation pressure, kPa"
_SUPERCRITICAL = "Fluid (supercritical or subcritical phases)"
_USUAL_K = {68.0: 1.0, 95.0: 2.0}
_FRACTIONS = {"Mole fraction": "mole", "Mass fraction": "mass"}


class _Stated(NamedTuple):
    """A number in the schema's unit, and its standard uncertainty; NaN for what is not stated."""

    value: float = nan
    u: float = nan
    k_assumed: bool = False


_State: TypeAlias = dict[str, _Stated]  # quantities by the schema's names
_Remarks: TypeAlias = Counter[tuple[codes.Code, str]]  # each text follows "3 points"


class _Value(NamedTuple):
    """One value of a property. `fluid` is empty for a mixture with no mole or mass fractions."""

    name: str
    stated: _Stated
    combined: bool  # whether its uncertainty includes what the errors of the state add
    declared: Element
    fluid: str
    phase: str
    state: _State
    block: "_Block"
    ours: dict[str, Any]

    @property
    def place(self) -> tuple[object, ...]:
        """The same for two properties of one fluid at one state."""
        return self.fluid, self.phase, *sorted((name, x.value) for name, x in self.state.items())

    @property
    def is_direct(self) -> bool:
        """Whether it is the property itself, and not a ratio or a difference."""
        if presentation := _text(self.declared, "ePresentation"):
            return presentation.startswith("Direct value")
        return self.declared.find("eRefStateType") is None


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _number(element: Element, path: str) -> float:
    if not (found := _text(element, path)):
        return nan
    with suppress(ValueError):
        if isfinite(number := float(found)):
            return number
    raise InputError(f"{quoted(found)} is not a number.", column=path)


def _root(content: bytes) -> Element:
    """A file's elements, without their namespace."""
    if len(content) > limits.XML_BYTES:
        raise InputError(f"an XML file may have at most {limits.XML_BYTES // 10**6} MB.")
    parser = ElementTree.XMLParser(target=TreeBuilder(insert_pis=True))
    try:
        parser.feed(content.lstrip())
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError("the file defines XML entities, which are not allowed.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"this is not well-formed XML: {error}.") from None
    for element in root.iter():
        if element.tag is PI:  # type: ignore[comparison-overlap]
            target, _, element.text = (element.text or "").partition(" ")
            element.tag = OURS if target == OURS else "instruction"
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise InputError("this XML file is not ThermoML.")
    return root


def _instruction(element: Element) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(found := json.loads(_text(element, OURS) or "{}"), dict):
            return found
    raise InputError(f"a processing instruction of {OURS} is damaged. Write the file again.")


def _size(assessment: Element, name: str) -> float:
    """An uncertainty; of one that is asymmetric, the larger side."""
    paths = f"n{name}Value", f"Asym{name}/nPositiveValue", f"Asym{name}/nNegativeValue"
    return max(filter(isfinite, (abs(_number(assessment, path)) for path in paths)), default=nan)


def _stated(holder: Element, path: str, declaration: Element, kind: str) -> _Stated:
    """A number, with the first assessment of one kind that gives it an uncertainty."""
    value, infix = _number(holder, path), "Comb" if kind == "CombinedUncertainty" else ""
    for assessment in holder.findall(kind):
        if (u := _size(assessment, f"{infix}StdUncert")) > 0:
            return _Stated(value, u)
        if (expanded := _size(assessment, f"{infix}ExpandUncert")) > 0:
            own = _text(assessment, number := f"n{infix}UncertAssessNum")
            alike = (one for one in declaration.findall(kind) if own and _text(one, number) == own)
            declared = next(alike, assessment)
            if (k := _number(declared, f"n{infix}CoverageFactor")) > 0:
                return _Stated(value, expanded / k)
            level = _number(declared, f"n{infix}UncertLevOfConfid")
            if not 0 < (level := level * (100 if level < 1 else 1)) < 100:
                return _Stated(value, expanded / 2, k_assumed=True)
            k = _USUAL_K.get(level) or NormalDist().inv_cdf(0.5 + level / 200)
            return _Stated(value, expanded / k)
    return _Stated(value)


def _references(element: Element) -> list[tuple[str, str]]:
    """The numbers by which an element names a compound."""
    paths = "nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum"
    return [(path, _text(element, path)) for path in paths if _text(element, path)]


def _compound_name(compound: Element, wanted: str) -> str:
    """A compound's canonical name. One that is also known as `wanted` is called so."""
    cas = _text(compound, "RegNum/nCASRNum")
    keys = [_text(compound, "sStandardInChIKey"), cas and f"{cas[:-3]}-{cas[-3:-1]}-{cas[-1]}"]
    tags = "sCommonName", "sIUPACName", "sCASName"
    written = [(name.text or "") for tag in tags for name in compound.findall(tag)]
    names, numbers = ([fluid_names.canonical(x) for x in all_ if x] for all_ in (written, keys))
    spin_isomers = [name for name in names if name.startswith(("Para", "Ortho"))]  # share a key
    known = [name for name in spin_isomers + numbers + names if fluid_names.coolprop_name(name)]
    asked = [wanted for name in names + numbers if name.casefold() == wanted.casefold()]
    choices = [*known, *asked, *names, _text(compound, "sFormulaMolec"), *numbers]
    return next(filter(None, choices), "")


class _Block:
    """One `PureOrMixtureData`: what it declares, by the numbers that its rows use."""

    def __init__(self, element: Element, compounds: dict[tuple[str, str], str]) -> None:
        self.element, self.compounds = element, compounds
        self.components = [self._compound(one) for one in element.findall("Component")]
        self.phases = {_text(one, "ePhase") for one in element.findall("PhaseID")}
        self.names: dict[tuple[object, ...], str] = {}

    def _compound(self, element: Element) -> str:
        for reference in _references(element):
            if reference in self.compounds:
                return self.compounds[reference]
        raise InputError("a block of data names a compound that the file does not list.")

    def _quantity(self, element: Element) -> str:
        """The schema's name for a variable or a constraint; a fraction's has its compound too."""
        kind = element.tag
        name, identity = _text(element, f"{kind}ID/{kind}Type/*"), element.find(f"{kind}ID")
        if name not in _FRACTIONS or identity is None or not _references(identity):
            return name
        of = _text(element, "VarPhaseID/eVarPhase") or _text(element, "*/eConstraintPhase")
        return f"{name} of {self._compound(identity)} in {of if len(self.phases) > 1 else ''}"

    def _fluid(self, state: _State, phase: str) -> str:
        if len(self.components) == 1:
            return self.components[0]
        for kind, basis in _FRACTIONS.items():
            place = phase if len(self.phases) > 1 else ""
            keys = {name: f"{kind} of {name} in {place}" for name in self.components}
            given = {name: state[key].value for name, key in keys.items() if key in state}
            if len(lacking := keys.keys() - given.keys()) == 1:
                given[lacking.pop()] = round(1 - sum(given.values()), 9)
            if not lacking and abs(sum(given.values()) - 1) < 1e-3 and min(given.values()) >= 0:
                if (key := (basis, *given.items())) not in self.names:
                    self.names[key] = fluid_names.Composition.of(given, basis).name
                return self.names[key]
        return ""

    def values(self) -> Iterator[_Value]:
        """Every value, of whatever property."""
        find, ours = self.element.findall, _instruction(self.element)
        properties = {_text(one, "nPropNumber"): one for one in find("Property")}
        variables = {_text(x, "nVarNumber"): (self._quantity(x), x) for x in find("Variable")}
        constraints = {
            self._quantity(one): _stated(one, "nConstraintValue", one, "ConstrUncertainty")
            for one in find("Constraint")
        }
        for row in find("NumValues"):
            state, notes = dict(constraints), ours | _instruction(row)
            for one in row.findall("VariableValue"):
                if variable := variables.get(_text(one, "nVarNumber")):
                    state[variable[0]] = _stated(one, "nVarValue", variable[1], "VarUncertainty")
            for one in row.findall("PropertyValue"):
                if (declared := properties.get(_text(one, "nPropNumber"))) is None:
                    raise InputError("a value is of a property that its block does not declare.")
                stated = _stated(one, "nPropValue", declared, "CombinedUncertainty")
                if not (combined := stated.u > 0):
                    stated = _stated(one, "nPropValue", declared, "PropUncertainty")
                name, phase = _text(declared, ".//ePropName"), _text(declared, "*/ePropPhase")
                fluid = self._fluid(state, phase)
                yield _Value(name, stated, combined, declared, fluid, phase, state, self, notes)


class _Skipped(Exception):
    """A value cannot be used. The message follows "3 points"."""


def _phase(name: str) -> Phase | None:
    if name in ("Gas", "Ideal gas"):
        return "gas"
    return "liquid" if name.startswith(("Liquid mix", "Solution")) or name == "Liquid" else None


def _density(known: _State, fluid: Fluid | None, remarks: _Remarks) -> tuple[float, float]:
    """The mass density that the file gives in any form, and its relative uncertainty."""
    for name, (power, molar) in _DENSITIES.items():
        if (given := known.get(name, _Stated())).value > 0:
            if fluid or not molar:
                factor = fluid.molar_mass if fluid and molar else 1.0
                return given.value**power * factor, np.nan_to_num(given.u / given.value)
            text = "with a molar density, which is not used: the molar mass is not known."
            remarks[codes.NO_MOLAR_MASS, text] += 1
            break
    return nan, 0.0


def _modelled_density(fluid: Fluid, phase: Phase | None, T: float, p: float) -> float:
    if phase == "liquid" and isnan(p):
        p = max(ATMOSPHERE, float(fluid.saturation_pressure(T)[0]))
    phase = phase or ("liquid" if fluid.is_liquid(np.array([T]), p)[0] else "gas")
    return float(fluid.density(T, p, phase)[0][0])


def _point(value: _Value, known: _State, remarks: _Remarks) -> tuple[float, ...]:
    """T, p, ρ, the dynamic viscosity, and the uncertainties of that and of T, in SI."""
    fluid, phase, (eta, u, k_assumed) = fluids.find(value.fluid), _phase(value.phase), value.stated
    if value.name == _EXCESS or not value.is_direct:
        raise _Skipped("given as ratios or differences")
    if isnan(eta):
        raise _Skipped("with only a limit, or with no value")
    if phase is None and value.phase not in ("", _SUPERCRITICAL):
        raise _Skipped(f"of neither a gas nor a liquid ({value.phase})")
    if value.name != VISCOSITY and VISCOSITY in known:
        raise _Skipped("given as dynamic viscosities as well")
    T, u_T, k_of_T_assumed = known.get(TEMPERATURE, _Stated())
    p = 1e3 * known.get(PRESSURE, known.get(_VAPOUR_PRESSURE, _Stated())).value
    if isnan(p) and "Air at 1 atmosphere" in value.block.phases:
        p = ATMOSPHERE
    if fluid and phase and {"gas", "liquid"} <= set(map(_phase, value.block.phases)):
        # On the saturation line, either of T and p gives the other.
        p = float(fluid.saturation_pressure(T, phase)[0]) if isnan(p) else p
        T = float(fluid.phase_boundary(p, phase)[0]) if isnan(T) else T
    if isnan(T):
        raise _Skipped("with no temperature")
    if T <= 0 or eta <= 0 or p < 0:
        raise InputError("a viscosity, its temperature or its pressure is not above zero.")
    (rho, relative_u_rho), relative_u = _density(known, fluid, remarks), u / eta
    if value.name == _KINEMATIC:
        eta *= _modelled_density(fluid, phase, T, p) if fluid and isnan(rho) else rho
        if isnan(eta):
            raise _Skipped("of kinematic viscosity, with no density known")
        if isnan(rho):
            text = "of kinematic viscosity: converted with CoolProp's density, taken as exact."
            remarks[codes.KINEMATIC, text] += 1
        relative_u = hypot(relative_u, relative_u_rho)
    elif value.name == _FLUIDITY:
        eta = 1 / eta
    if k_assumed or (k_of_T_assumed and not value.combined):
        text = "with no coverage factor or level of confidence: k = 2 is assumed."
        remarks[codes.ASSUMED_K, text] += 1
    if value.declared.find(".//Prediction") is not None:
        remarks[codes.PREDICTED, "predicted, not measured."] += 1
    return T, p, rho, eta, relative_u * eta, 0.0 if value.combined or isnan(u_T) else u_T


def _dataset(points: list[tuple[_Value, tuple[float, ...]]], source: str, first: int) -> Dataset:
    """Some points that are all from one run sheet, or all from another program."""
    values, numbers = zip(*points, strict=True)
    (T, p, rho, eta, u_eta, u_T), ours = np.transpose(numbers), values[0].ours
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
        simulated=[_text(x.declared, ".//sMethodName").startswith(SIMULATED) for x in values],
        p=p,
        rho=rho,
        proportional=bool(ours),
        shared=shared,
        **local_parts(u_eta, u_T, correlation, shared),
    )


def _chosen(values: list[_Value], wanted: str) -> tuple[list[_Value], list[Notice]]:
    """The viscosities. A paper's many mixtures are read only when one is asked for."""
    order = VISCOSITY, _KINEMATIC, _FLUIDITY, _EXCESS
    if not (found := [value for name in order for value in values if value.name == name]):
        held = some(list(dict.fromkeys(value.name for value in values)))
        return [], [Notice(codes.SKIPPED, f"the file holds only: {held or 'a description'}.")]
    alone = len({value.fluid for value in found}) == 1
    names = {x.fluid for x in found if alone or x.ours or x.fluid in (wanted, *x.block.components)}
    names.discard("")
    left = [value.fluid for value in found if value.fluid not in names]
    message = f"{count(len(left), 'point')} of mixtures: skipped."
    if (choices := list(filter(None, dict.fromkeys(left)))) and wanted not in names:
        message += f" To read one, choose it as the fluid: {some(choices)}."
    elif not all(left):
        message += " A composition can be read only in mole or mass fractions."
    notices = [Notice(codes.SKIPPED, message)] if left else []
    return [value for value in found if value.fluid in names], notices


def parse(content: bytes, name: str, fluid: str = "") -> Dataset:
    """A file's viscosities, with notices of what was skipped. `fluid` is the one that is wanted."""
    root = _root(content)
    named = ((one, _compound_name(one, fluid)) for one in root.findall("Compound"))
    compounds = {reference: known for one, known in named for reference in _references(one)}
    blocks = (_Block(element, compounds) for element in root.findall("PureOrMixtureData"))
    values = [value for block in blocks for value in block.values()]
    beside: dict[tuple[object, ...], _State] = {}  # the other properties at each state
    for value in (one for one in values if one.is_direct):
        beside.setdefault(value.place, {})[value.name] = value.stated
    (chosen, notices), points = _chosen(values, fluid), []
    remarks: _Remarks = Counter()
    for value in chosen:
        try:
            known = beside.get(value.place, {}) | value.state
            points.append((value, _point(value, known, remarks)))
        except _Skipped as reason:
            remarks[codes.SKIPPED, f"{reason}: skipped."] += 1
    for (code, text), number in remarks.items():
        notices.append(Notice(code, f"{count(number, 'point')} {text}"))
    notices += flagged([str(value.ours.get("flags", "")) for value, _ in points], name)
    authors = [(author.text or "").split(",")[0] for author in root.findall("Citation/sAuthor")]
    cited = " and ".join(authors) if len(authors) < 3 else f"{authors[0]} et al."
    source = f"{cited} {_text(root, 'Citation/yrPubYr')}".strip() or name
    parts = [Dataset.of(np.empty(0), np.empty(0))]
    for _, of_sheet in groupby(points, lambda point: point[0].ours.get("sheet")):
        parts.append(_dataset(list(of_sheet), source, 1 + sum(map(len, parts))))
    return joined(parts).warned(notices).of_file(name)
