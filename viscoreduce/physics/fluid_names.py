"""Fluid names as people write them: R-22, Freon 22, N2, 75-45-6, R454B, R32:0.7+R125:0.3."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from viscoreduce.messages import InputError, nearest, quoted
from viscoreduce.physics import blends, coolprop

# Chemical names, formulas and CAS numbers that CoolProp does not list, separated by spaces.
CHEMICAL_NAMES = {
    "R10": "carbontetrachloride tetrachloromethane ccl4 56-23-5",
    "R11": "trichlorofluoromethane trichloromonofluoromethane ccl3f",
    "R12": "dichlorodifluoromethane ccl2f2",
    "R13": "chlorotrifluoromethane cclf3",
    "R13B1": "bromotrifluoromethane cbrf3 75-63-8",
    "R13I1": "trifluoroiodomethane iodotrifluoromethane",
    "R14": "tetrafluoromethane carbontetrafluoride cf4",
    "R20": "chloroform trichloromethane chcl3 67-66-3",
    "R21": "dichlorofluoromethane chcl2f",
    "R22": "chlorodifluoromethane difluorochloromethane chclf2",
    "R23": "trifluoromethane fluoroform chf3",
    "R30": "dichloromethane methylenechloride ch2cl2 75-09-2",
    "R32": "difluoromethane ch2f2",
    "R40": "chloromethane methylchloride ch3cl",
    "R41": "fluoromethane methylfluoride",
    "R113": "1,1,2-trichloro-1,2,2-trifluoroethane 1,1,2-trichlorotrifluoroethane",
    "R114": "1,2-dichloro-1,1,2,2-tetrafluoroethane 1,2-dichlorotetrafluoroethane",
    "R115": "chloropentafluoroethane 1-chloro-1,1,2,2,2-pentafluoroethane",
    "R116": "hexafluoroethane 1,1,1,2,2,2-hexafluoroethane",
    "R123": "2,2-dichloro-1,1,1-trifluoroethane 1,1-dichloro-2,2,2-trifluoroethane",
    "R124": "2-chloro-1,1,1,2-tetrafluoroethane 1-chloro-1,2,2,2-tetrafluoroethane",
    "R125": "pentafluoroethane 1,1,1,2,2-pentafluoroethane",
    "R134a": "1,1,1,2-tetrafluoroethane",
    "R141b": "1,1-dichloro-1-fluoroethane",
    "R142b": "1-chloro-1,1-difluoroethane",
    "R143a": "1,1,1-trifluoroethane",
    "R152a": "1,1-difluoroethane",
    "R161": "fluoroethane ethylfluoride",
    "R218": "octafluoropropane perfluoropropane 1,1,1,2,2,3,3,3-octafluoropropane",
    "R227ea": "1,1,1,2,3,3,3-heptafluoropropane",
    "R236ea": "1,1,1,2,3,3-hexafluoropropane",
    "R236fa": "1,1,1,3,3,3-hexafluoropropane",
    "R245ca": "1,1,2,2,3-pentafluoropropane",
    "R245fa": "1,1,1,3,3-pentafluoropropane",
    "R365mfc": "1,1,1,3,3-pentafluorobutane",
    "R1123": "trifluoroethene trifluoroethylene 1,1,2-trifluoroethene",
    "R1130(E)": "(E)-1,2-dichloroethene",
    "R1132(E)": "(E)-1,2-difluoroethene",
    "R1224yd(Z)": "(Z)-1-chloro-2,3,3,3-tetrafluoropropene",
    "R1233zd(E)": "(E)-1-chloro-3,3,3-trifluoropropene",
    "R1234yf": "2,3,3,3-tetrafluoropropene",
    "R1234ze(E)": "(E)-1,3,3,3-tetrafluoropropene",
    "R1234ze(Z)": "(Z)-1,3,3,3-tetrafluoropropene",
    "R1243zf": "3,3,3-trifluoropropene",
    "R1336mzz(E)": "(E)-1,1,1,4,4,4-hexafluoro-2-butene",
    "R1336mzz(Z)": "(Z)-1,1,1,4,4,4-hexafluoro-2-butene",
    "RC318": "octafluorocyclobutane c318 1,1,2,2,3,3,4,4-octafluorocyclobutane",
    "Acetone": "2-propanone propan-2-one",
    "CarbonylSulfide": "carbonoxidesulfide",
    "cis-2-Butene": "(Z)-2-butene",
    "trans-2-Butene": "(E)-2-butene",
    "DiethylEther": "1,1'-oxybisethane ethoxyethane",
    "DimethylEther": "oxybismethane 1,1'-oxybismethane methoxymethane",
    "Ethylene": "ethene",
    "HeavyWater": "deuteriumoxide water-d2",
    "IsoButane": "2-methylpropane",
    "IsoButene": "2-methylpropene",
    "Isohexane": "2-methylpentane",
    "Isopentane": "2-methylbutane",
    "Neopentane": "2,2-dimethylpropane",
    "Nitrogen": "nitrogen dinitrogen n2 r728",
    "Propylene": "propene",
    "PropyleneGlycol": "1,2-propanediol propane-1,2-diol",
    "Toluene": "methylbenzene",
    "m-Xylene": "1,3-dimethylbenzene",
    "o-Xylene": "1,2-dimethylbenzene",
    "p-Xylene": "1,4-dimethylbenzene",
}
_REFRIGERANT = re.compile(
    r"(?:r|f(?=\d\d)|freon|refrigerant|genetron|arcton|frigen|forane|suva|h?c?f[co]|cfc)r?"
    r"(?P<cyclic>c?)(?P<number>\d{2,4})(?P<bromine>[bi]\d)?(?P<isomer>[a-z]{0,3}?)(?P<side>[ez]?)"
)
_INCHI_KEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{10}-[A-Z])", re.IGNORECASE)
_COMPOSITION = re.compile(r"(?P<parts>.*:.*?)(?:\s+by\s+(?P<basis>mass|mole))?", re.I | re.S)
_BASES = {"mass": "mass", "weight": "mass", "mole": "mole", "molar": "mole", "mol": "mole"}


def _compact(name: str) -> str:
    return re.sub(r"[\s\-‐–−_()®]", "", unicodedata.normalize("NFKC", name)).casefold()


def _chemical_key(name: str) -> str:
    """One form for a chemical name, which an index may invert: "ethane, 1,1-difluoro-"."""
    parent, *prefixes = re.split(r"(?<!\d),\s*|,\s+", name.casefold())
    prefixes = [part for part in prefixes if part not in ("diatomic", "molecular", "mol.")]
    key = _compact("".join([*reversed(prefixes), parent]))
    key = re.sub("1propene|prop1ene", "propene", key).replace("but2ene", "2butene")
    key = re.sub(r"^(?:\d?e|trans)(?=\d)", "e", key)
    return re.sub(r"^(?:\d?z|cis)(?=\d)", "z", key)


@cache
def _by_chemical_name() -> dict[str, str]:
    return {_chemical_key(a): name for name, all_ in CHEMICAL_NAMES.items() for a in all_.split()}


def _refrigerant_number(compact: str) -> str | None:
    """The designation as ASHRAE 34 spells it."""
    match = _REFRIGERANT.fullmatch(compact)
    if not match:
        return None
    number, isomer, side = match["number"], match["isomer"], match["side"]
    if len(number) < 4 or len(isomer) == 1 or isomer == "mz":
        isomer, side = isomer + side, ""  # the last letter names no stereoisomer
    if len(number) == 3 and number[0] in "45":  # blends
        isomer = isomer.upper()
    stem = f"R{match['cyclic']}{number}{match['bromine'] or ''}".upper()
    return stem + isomer + (f"({side.upper()})" if side else "")


def _coolprop_names() -> list[str]:
    return str(coolprop.library().get_global_param_string("FluidsList")).split(",")


@cache
def _coolprop_index() -> dict[str, str]:
    library, names = coolprop.library(), _coolprop_names()
    index = {_compact(alias): name for name in names for alias in library.get_aliases(name)}
    return index | {_compact(name): name for name in names}


@cache
def _by_inchi_key() -> dict[str, str]:
    return {coolprop.text(name, "INCHI_Key"): name for name in _coolprop_names()}


def coolprop_name(name: str) -> str | None:
    """CoolProp's name for a fluid with an equation of its own, from a name, CAS number or key."""
    if key := _INCHI_KEY.fullmatch(name):
        return _by_inchi_key().get(key[1].upper())
    if re.fullmatch(r"(?!REFPROP)[\w()\-]+", name, re.ASCII):  # a name, and no other back end
        with suppress(*coolprop.FAILURES):  # this spares the usual names the index's 15 ms
            return coolprop.text(name, "name")
    return _coolprop_index().get(_compact(name))


def _plain(name: str) -> str:
    """The one spelling of a name that is no composition."""
    name = name.strip()
    number = re.fullmatch(r"(?:CAS\D{0,8})?0*(\d{2,7})[-‐–−](\d\d)[-‐–−](\d)", name, re.IGNORECASE)
    written = "-".join(number.groups()) if number else _refrigerant_number(_compact(name))
    key = _chemical_key(written or name)
    if key in _by_chemical_name():
        return _by_chemical_name()[key]
    if not key:
        return ""
    known = coolprop_name(written or name) or coolprop_name(key)
    return (written or name) if known is None else _refrigerant_number(_compact(known)) or known


@dataclass(frozen=True)
class Composition:
    """A blend's components by their canonical names, the largest first, with their fractions."""

    fractions: dict[str, float]
    basis: str
    """`mass` or `mole`."""

    @classmethod
    def of(cls, fractions: dict[str, float], basis: str) -> "Composition":
        """From fractions in any order, scaled to add up to 1."""
        total = sum(fractions.values())
        total = 1.0 if abs(total - 1) < 1e-5 else total  # a name's rounded fractions stay the same
        ordered = sorted(fractions.items(), key=lambda part: (-part[1], part[0]))
        return cls({name: x / total for name, x in ordered if x > 0}, basis)

    def mole_fractions(self) -> blends.MoleFractions:
        """As CoolProp takes them; nothing if it lacks a component."""
        amounts = {}
        for name, x in self.fractions.items():
            if (known := coolprop_name(name)) is None:
                return ()
            amounts[known] = x / coolprop.state(known).molar_mass() if self.basis == "mass" else x
        return tuple((name, amount / sum(amounts.values())) for name, amount in amounts.items())

    @property
    def name(self) -> str:
        """The canonical name: the blend's designation, if it has one."""
        if len(self.fractions) == 1:
            return next(iter(self.fractions))
        parts = "+".join(f"{name}:{x:.6g}" for name, x in self.fractions.items())
        return blends.designation_of(self.mole_fractions()) or f"{parts} by {self.basis}"


def fractions_in(text: str) -> dict[str, float]:
    """The parts of "R32:0.689+R1234yf:0.311", or of the same in per cent."""
    fractions: dict[str, float] = {}
    for part in text.split("+"):
        match = re.fullmatch(r"([^:]*[^:\s])\s*:\s*(\d*[.,]?\d+(?:[eE]-\d+)?)\s*(%?)\s*", part)
        if not match:
            raise InputError(
                f"{quoted(part.strip())} is not a component with its fraction. "
                "Write a blend as R32:0.689+R1234yf:0.311."
            )
        if (name := _plain(match[1])) in fractions:
            raise InputError(f"{name} appears twice in {quoted(text)}.")
        fractions[name] = float(match[2].replace(",", ".")) / (100 if match[3] else 1)
    total = sum(fractions.values())
    if min(abs(total - 1), abs(total / 100 - 1)) > 1.001e-3:
        raise InputError(f"the fractions in {quoted(text)} add up to {total:.4g}, not to 1.")
    return fractions


def _basis(fractions: str) -> str:
    word = re.sub(r"^by|fractions?$|%$", "", _compact(fractions))
    if fractions.strip() and word not in _BASES:
        raise InputError(f"fractions are by mass or by mole, not {quoted(fractions)}.")
    return _BASES.get(word, "")


def canonical(name: str, fractions: str = "") -> str:
    """The one spelling of a fluid's name, which this function leaves as it is.

    `fractions` says whether a composition is by `mass` or by `mole`. One that does not say stays
    as it was typed, as does a name that nobody knows.
    """
    match = _COMPOSITION.fullmatch(name.strip())
    if not match:
        return _plain(name)
    bases = {_basis(fractions), _basis(match["basis"] or "")} - {""}
    if len(bases) > 1:
        raise InputError(f"{quoted(name)} disagrees with its fractions, {quoted(fractions)}.")
    return Composition.of(fractions_in(match["parts"]), *bases).name if bases else name.strip()


def unambiguous(name: str, fractions: str = "") -> str:
    """As `canonical`, but a composition must say whether it is by mass or by mole."""
    found = canonical(name, fractions)
    if ":" in found and composition(found) is None:
        fractions_in(found)
        raise InputError(
            f"{quoted(found)} could be by mass or by mole, and the densities differ. "
            "Add the key fractions, with mass or mole."
        )
    return found


def composition(name: str) -> Composition | None:
    """What the blend of a canonical name holds, if that is known."""
    if match := _COMPOSITION.fullmatch(name):
        return Composition(fractions_in(match["parts"]), match["basis"]) if match["basis"] else None
    if not (parts := blends.of_designation(name)):
        return None
    # A designation is defined by mass, to a tenth of a per cent.
    masses = blends.state(parts).get_mass_fractions()
    fractions = {_plain(part): round(w, 5) for (part, _), w in zip(parts, masses, strict=True)}
    return Composition.of(fractions, "mass")


def identifiers(name: str) -> tuple[str, str]:
    """A fluid's CAS number and its InChIKey; both are empty if CoolProp lacks either."""
    known = coolprop_name(name)
    if known is None or not _INCHI_KEY.fullmatch(key := coolprop.text(known, "INCHI_Key")):
        return "", ""
    return coolprop.text(known, "CAS"), key


def known_names() -> list[str]:
    """The fluids that have an equation of state of their own."""
    return sorted({_plain(name) for name in _coolprop_names()})


def advice_on(name: str) -> str:
    """Advice on an unknown name, after a space: a likely spelling, or how to write a blend.

    Names with digits get no proposal, as R134 and R134a, or R515B and R451B, are different fluids.
    So are chemical names with different endings, such as hexene and hexane.
    """
    if f"{name}(E)" in known_names():
        return " Add (E) or (Z) to the name, to say which isomer it is."
    if f"{name}A" in blends.designations():
        return " Add the blend's letter (A, B, …) to the name."
    if re.fullmatch(r"R[45]\d\d[A-Z]?", name):
        return ' For a blend, give its composition, as in "R32:0.689+R1234yf:0.311 by mass".'
    words = [known.removeprefix("n-") for known in known_names() if not re.search(r"\d", known)]
    if re.search(r"\d", name) or not (meant := nearest(name, set(words) - {name}, 0.85)):
        return ""
    ending = re.search(r"([aeyo]ne|ol|al)$", name.lower().removeprefix(meant.lower()))
    return "" if ending and not meant.lower().endswith(ending[0]) else f' Did you mean "{meant}"?'
