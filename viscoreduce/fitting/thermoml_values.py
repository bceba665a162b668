"""The values in a ThermoML file (IUPAC's schema, version 4), each with its fluid and its state."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite, nan
from statistics import NormalDist
from typing import Any
from xml.etree.ElementTree import PI, Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from viscoreduce.messages import InputError, quoted
from viscoreduce.physics import fluid_names
from viscoreduce.physics.fluid_names import Composition

OURS = "viscoreduce"
"""The target of the processing instructions that hold what the schema has no place for."""
SIMULATED = "SIMULATED, not measured"

_USUAL_K = {68.0: 1.0, 95.0: 2.0}
_FRACTIONS = {"Mole fraction": "mole", "Mass fraction": "mass"}
_ASSESSMENTS = {  # the names of each kind's number, and of the rest but for their first letters
    "CombinedUncertainty": ("nCombUncertAssessNum", "Comb"),
    "PropUncertainty": ("nUncertAssessNum", ""),
    "VarUncertainty": ("nUncertAssessNum", ""),
    "ConstrUncertainty": ("nUncertAssessNum", ""),
}


@dataclass(frozen=True)
class ValueWithUncertainty:
    """A number in the schema's unit, and its standard uncertainty; NaN for what is not stated."""

    value: float = nan
    u: float = nan
    k_assumed: bool = False


@dataclass(frozen=True)
class Value:
    """One value of a property. `state` has its variables and constraints, by the schema's names."""

    name: str
    stated: ValueWithUncertainty
    combined: bool
    """Whether its uncertainty includes what the errors of the state add."""
    presentation: str
    method: str
    predicted: bool
    fluid: str
    """Empty for a mixture whose composition is not in mole or mass fractions."""
    mixture: bool
    phase: str
    phases: frozenset[str]
    state: dict[str, ValueWithUncertainty]
    ours: dict[str, Any]


def text(element: Element, path: str) -> str:
    """The text at a path, or nothing."""
    return (element.findtext(path) or "").strip()


def _number(element: Element, path: str) -> float:
    if not (found := text(element, path)):
        return nan
    with suppress(ValueError):
        if isfinite(number := float(found)):
            return number
    raise InputError(f"{quoted(found)} is not a number.", column=path)


def root_of(content: bytes) -> Element:
    """A file's elements, without their namespace."""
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


def _coverage_factor(declared: Element, infix: str) -> float:
    """As it is stated, or from the level of confidence for a normal distribution."""
    if (k := _number(declared, f"n{infix}CoverageFactor")) > 0:
        return k
    level = _number(declared, f"n{infix}UncertLevOfConfid")
    level *= 100 if level < 1 else 1
    if not 0 < level < 100:
        return nan
    return _USUAL_K.get(level) or NormalDist().inv_cdf(0.5 + level / 200)


def _size(assessment: Element, name: str) -> float:
    """An uncertainty; of one that is asymmetric, the larger side."""
    paths = f"n{name}Value", f"Asym{name}/nPositiveValue", f"Asym{name}/nNegativeValue"
    sizes = [_number(assessment, path) for path in paths]
    return max((abs(size) for size in sizes if isfinite(size)), default=nan)


def _stated(holder: Element, path: str, declaration: Element, kind: str) -> ValueWithUncertainty:
    """A number, with the first assessment of one kind that gives it an uncertainty."""
    value, (number, infix) = _number(holder, path), _ASSESSMENTS[kind]
    for assessment in holder.findall(kind):
        if (u := _size(assessment, f"{infix}StdUncert")) > 0:
            return ValueWithUncertainty(value, u)
        if (expanded := _size(assessment, f"{infix}ExpandUncert")) > 0:
            own = text(assessment, number)
            declared = (one for one in declaration.findall(kind) if text(one, number) == own)
            k = _coverage_factor(next(declared, assessment) if own else assessment, infix)
            stated = k > 0
            return ValueWithUncertainty(value, expanded / (k if stated else 2.0), not stated)
    return ValueWithUncertainty(value)


def _references(element: Element) -> list[tuple[str, str]]:
    """The numbers by which an element names a compound."""
    paths = "nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum"
    return [(path, text(element, path)) for path in paths if text(element, path)]


def _fluid(compound: Element, wanted: str) -> str:
    cas = text(compound, "RegNum/nCASRNum")
    keys = [text(compound, "sStandardInChIKey"), cas and f"{cas[:-3]}-{cas[-3:-1]}-{cas[-1]}"]
    tags = "sCommonName", "sIUPACName", "sCASName"
    written = [(name.text or "") for tag in tags for name in compound.findall(tag)]
    names, numbers = ([fluid_names.canonical(x) for x in all_ if x] for all_ in (written, keys))
    spin_isomers = [name for name in names if name.startswith(("Para", "Ortho"))]  # share a key
    known = [name for name in spin_isomers + numbers + names if fluid_names.coolprop_name(name)]
    asked = [wanted for name in names + numbers if name.casefold() == wanted.casefold()]
    choices = [*known, *asked, *names, text(compound, "sFormulaMolec"), *numbers]
    return next(filter(None, choices), "")


class _Block:
    """One `PureOrMixtureData`: what it declares, by the numbers that its rows use."""

    def __init__(self, element: Element, compounds: dict[tuple[str, str], str]) -> None:
        self.compounds = compounds
        self.components = [self._compound(one) for one in element.findall("Component")]
        self.phases = frozenset(text(one, "ePhase") for one in element.findall("PhaseID"))
        self.properties = {text(one, "nPropNumber"): one for one in element.findall("Property")}
        self.variables = {
            text(one, "nVarNumber"): (self._quantity(one, "Variable"), one)
            for one in element.findall("Variable")
        }
        self.constraints = {
            self._quantity(one, "Constraint"): _stated(
                one, "nConstraintValue", one, "ConstrUncertainty"
            )
            for one in element.findall("Constraint")
        }
        self.ours = _instruction(element)
        self.names: dict[tuple[object, ...], str] = {}

    def _compound(self, element: Element) -> str:
        for reference in _references(element):
            if reference in self.compounds:
                return self.compounds[reference]
        raise InputError("a block of data names a compound that the file does not list.")

    def _quantity(self, element: Element, kind: str) -> str:
        """The schema's name for a variable or a constraint; a fraction's has its compound too."""
        name, identity = text(element, f"{kind}ID/{kind}Type/*"), element.find(f"{kind}ID")
        if name not in _FRACTIONS or identity is None or not _references(identity):
            return name
        of = text(element, "VarPhaseID/eVarPhase") or text(element, "*/eConstraintPhase")
        return f"{name} of {self._compound(identity)} in {of if len(self.phases) > 1 else ''}"

    def _fluid(self, state: dict[str, ValueWithUncertainty], phase: str) -> str:
        if len(self.components) == 1:
            return self.components[0]
        for kind, basis in _FRACTIONS.items():
            place = phase if len(self.phases) > 1 else ""
            keys = {name: f"{kind} of {name} in {place}" for name in self.components}
            given = {name: state[key].value for name, key in keys.items() if key in state}
            if len(given) == len(self.components) - 1:
                given[next(iter(keys.keys() - given.keys()))] = round(1 - sum(given.values()), 9)
            fractions = tuple(given.values())
            whole = len(given) == len(self.components) and abs(sum(fractions) - 1) < 1e-3
            if whole and min(fractions) >= 0:
                if (key := (basis, *given.items())) not in self.names:
                    self.names[key] = Composition.of(given, basis).name
                return self.names[key]
        return ""

    def values(self, row: Element) -> Iterator[Value]:
        """The properties in one `NumValues`."""
        state = dict(self.constraints)
        for one in row.findall("VariableValue"):
            if variable := self.variables.get(text(one, "nVarNumber")):
                state[variable[0]] = _stated(one, "nVarValue", variable[1], "VarUncertainty")
        for one in row.findall("PropertyValue"):
            if (declared := self.properties.get(text(one, "nPropNumber"))) is None:
                raise InputError("a value is of a property that its block does not declare.")
            combined, own = (
                _stated(one, "nPropValue", declared, kind)
                for kind in ("CombinedUncertainty", "PropUncertainty")
            )
            phase = text(declared, "PropPhaseID/ePropPhase")
            relative = declared.find("eRefStateType") is not None
            yield Value(
                text(declared, ".//ePropName"),
                combined if combined.u > 0 else own,
                combined.u > 0,
                text(declared, "ePresentation") or ("Relative" if relative else ""),
                text(declared, ".//sMethodName"),
                declared.find(".//Prediction") is not None,
                fluid := self._fluid(state, phase),
                fluid not in self.components,
                phase,
                self.phases,
                state,
                self.ours | _instruction(row),
            )


def _instruction(element: Element) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(found := json.loads(text(element, OURS) or "{}"), dict):
            return found
    raise InputError(f"a processing instruction of {OURS} is damaged. Write the file again.")


def values(root: Element, wanted: str = "") -> Iterator[Value]:
    """Every value, of whatever property. A compound that is also known as `wanted` is called so."""
    compounds = {
        reference: _fluid(compound, wanted)
        for compound in root.findall("Compound")
        for reference in _references(compound)
    }
    for element in root.findall("PureOrMixtureData"):
        block = _Block(element, compounds)
        for row in element.findall("NumValues"):
            yield from block.values(row)
