"""Results as ThermoML (IUPAC's schema, version 4), a block of data for each run."""

import json
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ProcessingInstruction

import numpy as np

from viscoreduce.fitting.thermoml import DENSITY, OURS, PRESSURE, SIMULATED, TEMPERATURE, VISCOSITY
from viscoreduce.physics import fluid_names
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reports.xml_tree import node, render
from viscoreduce.version import __version__

_METHOD = "Two capillaries in series"
_PRESSURE_DIGITS = 6


def _instruction(content: dict[str, object]) -> Element:
    text = json.dumps(content, separators=(",", ":")).replace(">", "\\u003e")
    return ProcessingInstruction(OURS, text)  # type: ignore[return-value]


def _digits(value: float, u: float) -> int:
    """How many digits are significant: those down to the second of the uncertainty."""
    return int(np.clip(np.floor(np.log10(value)) - np.floor(np.log10(u or 1e-99)) + 2, 1, 12))


def _components(fluid: str) -> tuple[dict[str, float], str]:
    blend = fluid_names.composition(fluid)
    return (blend.fractions, blend.basis) if blend else ({fluid: 1.0}, "")


def _compound(name: str, number: int) -> Element:
    cas, key = fluid_names.identifiers(name)
    return node(
        "Compound",
        node(
            "RegNum",
            node("nCASRNum", cas.replace("-", "")) if cas else None,
            node("nOrgNum", number),
        ),
        node("sStandardInChIKey", key) if key else None,
        node("sCommonName", name),
    )


def _assessment(tag: str, reduction: Reduction) -> Element:
    k = reduction.points.fixed_k
    return node(
        tag,
        node("nUncertAssessNum", 1),
        node("sUncertEvaluator", "Author"),
        node("sUncertEvalMethod", "Propagation of every error of the readings, JCGM 100:2008"),
        node("nCoverageFactor", k) if k else node("nUncertLevOfConfid", 95),
    )


def _uncertainty(tag: str, u: float, expanded: float) -> Element:
    figures = node("nStdUncertValue", u), node("nExpandUncertValue", expanded)
    return node(tag, node("nUncertAssessNum", 1), *figures)


def _variable(number: int, value: float, digits: int, *more: Element) -> Element:
    figures = node("nVarNumber", number), node("nVarValue", value), node("nVarDigits", digits)
    return node("VariableValue", *figures, *more)


def _rows(reduction: Reduction, by_density: bool, effects: list[list[float]]) -> Iterator[Element]:
    p = reduction.points
    for i, label in enumerate(p.labels):
        ours = {"point": label, "flags": " ".join(reduction.flags[i]), "effects": effects[i]}
        of_T = _uncertainty("VarUncertainty", p.u_T[i], p.U_T[i])
        yield node(
            "NumValues",
            _variable(1, p.T[i], _digits(p.T[i], p.u_T[i]), of_T),
            _variable(2, p.p[i] / 1e3, _PRESSURE_DIGITS) if np.isfinite(p.p[i]) else None,
            _variable(3, p.rho[i], _PRESSURE_DIGITS) if by_density else None,
            node(
                "PropertyValue",
                node("nPropNumber", 1),
                node("nPropValue", p.eta[i]),
                node("nPropDigits", _digits(p.eta[i], p.u_eta[i])),
                _uncertainty("PropUncertainty", p.u_eta[i], p.U_eta[i]),
            ),
            _instruction(ours | {"correlation": float(f"{p.correlation[i]:.12g}")}),
        )


def _block(reduction: Reduction, numbers: dict[str, int]) -> Element:
    run, shared = reduction.run, reduction.points.shared_errors()
    (fractions, basis), phase = _components(run.fluid), run.phase.capitalize()
    method = f"{SIMULATED}. {_METHOD}" if reduction.simulated else _METHOD
    constraints = (
        node(
            "Constraint",
            node(
                "ConstraintID",
                node("ConstraintType/eComponentComposition", f"{basis.capitalize()} fraction"),
                node("RegNum/nOrgNum", numbers[name]),
            ),
            node("ConstraintPhaseID/eConstraintPhase", phase),
            node("nConstraintValue", fraction),
            node("nConstrDigits", len(f"{fraction:.6g}".lstrip("0."))),
        )
        for name, fraction in list(fractions.items())[:-1]
    )
    # With an equation of state, the density follows from T and p: it is no variable of its own.
    by_density = reduction.equation_of_state is None
    kinds = [("eTemperature", TEMPERATURE), ("ePressure", PRESSURE)]
    if by_density:
        kinds.append(("eMiscellaneous", DENSITY))
    variables = (
        node(
            "Variable",
            node("nVarNumber", number),
            node(f"VariableID/VariableType/{tag}", name),
            _assessment("VarUncertainty", reduction) if name == TEMPERATURE else None,
        )
        for number, (tag, name) in enumerate(kinds, 1)
    )
    effects = np.reshape(list(shared.values()), (2 * len(shared), len(reduction.points))).T
    rounded = [[float(f"{x:.12g}") or 0 for x in row] for row in effects.tolist()]
    return node(
        "PureOrMixtureData",
        _instruction({"sheet": reduction.sheet.name, "shared": list(shared)}),
        *(node("Component/RegNum/nOrgNum", numbers[name]) for name in fractions),
        node("sCompiler", f"viscoreduce {__version__}"),
        node(
            "Property",
            node("nPropNumber", 1),
            node(
                "Property-MethodID/PropertyGroup/TransportProp",
                node("ePropName", VISCOSITY),
                node("sMethodName", method),
            ),
            node("PropPhaseID/ePropPhase", phase),
            node("ePresentation", "Direct value, X"),
            _assessment("PropUncertainty", reduction),
        ),
        node("PhaseID/ePhase", phase),
        *constraints,
        *variables,
        *_rows(reduction, by_density, rounded),
    )


def _citation(reductions: list[Reduction]) -> Element:
    title = "Viscosity of " + ", ".join(dict.fromkeys(r.run.fluid for r in reductions))
    operators = dict.fromkeys(r.sheet.text("operator", "") for r in reductions)
    notes = []
    for r in reductions:
        notes.append(f"{r.sheet.name}, SHA-256 {r.sheet.sha256}.")
        notes += [f"Warning: {notice}" for notice in r.notices]
        notes += [f"Refused: {row.error}" for row in r.refused]
    return node(
        "Citation",
        node("eType", "unspecified"),
        *(node("sAuthor", name) for name in operators if name),
        node("sTitle", f"{SIMULATED}: {title}" if any(r.simulated for r in reductions) else title),
        node("sAbstract", "\n".join(notes)),
    )


def as_xml(reductions: list[Reduction]) -> bytes:
    """One file. What `fit` needs beyond the schema, such as shared errors, is in instructions."""
    with_points = [reduction for reduction in reductions if len(reduction.points)]
    names = dict.fromkeys(name for r in with_points for name in _components(r.run.fluid)[0])
    numbers = {name: number for number, name in enumerate(names, 1)}
    root = node(
        "DataReport",
        node("Version", node("nVersionMajor", 4), node("nVersionMinor", 0)),
        _citation(reductions),
        *(_compound(name, number) for name, number in numbers.items()),
        *(_block(reduction, numbers) for reduction in with_points),
        xmlns="http://www.iupac.org/namespaces/ThermoML",
    )
    return render(root, "NumValues")
