"""Units as technicians write them, to and from SI.

Pint is the authority. It takes half a second to load, so the everyday units are also tabulated
here, and a test holds the table to Pint.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from math import isfinite
from typing import Any

from viscoreduce.arrays import Real
from viscoreduce.messages import InputError, quoted
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.sheets import limits

_MMHG = 133.322387415
_MMH2O = 9.80665

# For each kind of quantity: {Pint's name: (size in SI, other spellings)}, the SI unit first.
EVERYDAY: dict[str, dict[str, tuple[float, str]]] = {
    "length": {
        "m": (1, ""),
        "cm": (1e-2, "cms"),
        "mm": (1e-3, ""),
        "um": (1e-6, "micron"),
        "inch": (0.0254, "in inches"),
    },
    "pressure": {
        "Pa": (1, ""),
        "hPa": (1e2, ""),
        "kPa": (1e3, "kpaa kpad"),
        "MPa": (1e6, "mpaa"),
        "mbar": (1e2, "mb mbara mbard"),
        "bar": (1e5, "bara bard"),
        "atm": (101325, ""),
        "torr": (101325 / 760, ""),
        "psi": (6894.757293168361, "psia psid"),
        "mmHg": (_MMHG, ""),
        "cmHg": (_MMHG * 10, ""),
        "inHg": (_MMHG * 25.4, "inchhg incheshg"),
        "mmH2O": (_MMH2O, "mmwater mmwc mmws"),
        "cmH2O": (_MMH2O * 10, "cmwater cmwc cmws"),
        "inch*cmH2O/cm": (_MMH2O * 25.4, "inh2o inchh2o inwater inwc"),
    },
    "temperature": {
        "K": (1, "degk kelvin"),
        "degC": (1, "c oc celsius degcelsius centigrade degcentigrade gradc"),
        "degF": (5 / 9, "f of fahrenheit"),
    },
    "temperature difference": {
        "K": (1, "degk kelvin"),
        "mK": (1e-3, ""),
        "delta_degC": (1, "degc c oc"),
        "delta_degF": (5 / 9, "degf f"),
    },
    "voltage": {
        "V": (1, "vdc volt volts"),
        "mV": (1e-3, "mvdc mvolt mvolts millivolt millivolts"),
        "uV": (1e-6, "uvdc uvolt uvolts microvolt microvolts"),
    },
    "resistance": {"ohm": (1, "ω ohms"), "kohm": (1e3, "kω kohms")},
    "time": {
        "s": (1, "hh:mm:ss m:s m:ss mm:ss min:s h:mm:ss"),
        "min": (60, "mins minutes"),
        "hour": (3600, "h hr hrs hours"),
    },
    "volume": {"m^3": (1, ""), "cm^3": (1e-6, "cc ccm"), "mL": (1e-6, ""), "L": (1e-3, "")},
    "volume flow": {
        "m^3/s": (1, ""),
        "cm^3/s": (1e-6, "cc/s"),
        "mL/s": (1e-6, ""),
        "cm^3/min": (1e-6 / 60, "cc/min ccpm"),
        "mL/min": (1e-6 / 60, ""),
        "mL/hour": (1e-6 / 3600, "ml/h ml/hr cc/h cc/hr"),
        "uL/min": (1e-9 / 60, ""),
        "L/min": (1e-3 / 60, ""),
        "L/hour": (1e-3 / 3600, "l/h"),
    },
    "mass": {"kg": (1, ""), "g": (1e-3, "gm gms gr"), "mg": (1e-6, "")},
    "mass flow": {
        "kg/s": (1, ""),
        "g/s": (1e-3, ""),
        "mg/s": (1e-6, ""),
        "mg/min": (1e-6 / 60, ""),
        "g/min": (1e-3 / 60, ""),
        "g/hour": (1e-3 / 3600, "g/h"),
    },
    "molar mass": {"kg/mol": (1, ""), "g/mol": (1e-3, "")},
    "density": {
        "kg/m^3": (1, "kgm3"),
        "g/cm^3": (1e3, "g/cc"),
        "g/mL": (1e3, ""),
        "g/L": (1, ""),
    },
    "viscosity": {
        "Pa*s": (1, "kg/ms"),
        "mPa*s": (1e-3, ""),
        "uPa*s": (1e-6, "micropas"),
        "P": (0.1, "poise g/cms"),
        "cP": (1e-3, "cps cpo cpoise centipoise centipoises"),
        "uP": (1e-7, "micropoise"),
    },
    "kinematic viscosity": {
        "m^2/s": (1, ""),
        "mm^2/s": (1e-6, ""),
        "cSt": (1e-6, "cs cks centistokes"),
        "St": (1e-4, "stokes"),
    },
    "temperature rate": {
        "K/s": (1, "degc/s"),
        "K/min": (1 / 60, "degc/min"),
        "K/hour": (1 / 3600, "k/h degc/h"),
    },
    "pressure rate": {"Pa/s": (1, ""), "kPa/hour": (1 / 3.6, "kpa/h")},
    "viscosity slope": {"Pa*s/K": (1, ""), "uPa*s/K": (1e-6, ""), "cP/K": (1e-3, "")},
    "pressure gradient": {"Pa/m": (1, ""), "mmHg/cm": (_MMHG * 100, "")},
    "acceleration": {"m/s^2": (1, ""), "cm/s^2": (1e-2, "")},
    "expansion": {"1/K": (1, "/k 1/degc /degc"), "ppm/K": (1e-6, "ppm/degc")},
    "ratio": {"": (1, "1 -"), "%": (1e-2, ""), "ppm": (1e-6, "")},
}
_ZEROS = {"degC": ICE_POINT, "degF": ICE_POINT - 32 * 5 / 9}
_REFUSED = {
    r"(psi|m?bar|[km]?pa)\(?g\)?|at[uü]": "is a gauge pressure. Give the absolute pressure.",
    r"scc[ms]|slp?m|scf[hm]|(n|s|std)(m?l|c?m3|cc)/.*|m?ln/.*": (
        "is a standard volume flow. Give it as mass_flow instead."
    ),
    r"gal": "may be a gallon or a galileo. Use another unit.",
}
# The units of Pint that may be abbreviated, with the prefixes that each may take.
_PREFIXES = {
    "meter": "nano micro milli centi deci", "liter": "nano micro milli centi deci",
    "gram": "nano micro milli kilo", "second": "nano micro milli", "kelvin": "micro milli",
    "pascal": "micro milli hecto kilo mega giga", "bar": "micro milli kilo", "torr": "milli",
    "poise": "micro milli centi deci", "stokes": "milli centi", "newton": "micro milli kilo mega",
    "volt": "nano micro milli", "ohm": "milli kilo", "mole": "milli kilo", "force_gram": "kilo",
    "meter_H2O": "milli centi", "meter_Hg": "micro milli centi",
} | dict.fromkeys(
    ("inch", "foot", "thou", "cubic_centimeter", "minute", "hour", "day", "year", "pound", "ounce",
     "slug", "dyne", "force_pound", "force_kilogram", "pound_force_per_square_inch", "reyn",
     "kip_per_square_inch", "standard_atmosphere", "technical_atmosphere", "inch_Hg", "galileo",
     "degree_Celsius", "degree_Fahrenheit", "degree_Rankine", "percent", "permille", "ppm"),
    "",
)  # fmt: skip
# Names, each with at most a one-digit power. Pint would evaluate `m**9**9**9`.
_NAME = r"[A-Za-z_%]+(?:2O)?"
_FACTOR = rf"{_NAME}(?:\*\*-?\d)?"
_EXPRESSION = re.compile(rf"(?:1|{_FACTOR})(?:[*/](?:{_FACTOR}|\({_FACTOR}(?:\*{_FACTOR})*\)))*")


@dataclass(frozen=True)
class Unit:
    """A unit: SI = number × size + zero."""

    label: str
    size: float
    zero: float = 0.0

    def to_si(self, number: Real) -> Real:
        """The SI value of a number in this unit."""
        return number * self.size + self.zero

    def from_si(self, value: Real) -> Real:
        """An SI value as a number in this unit."""
        return (value - self.zero) / self.size


def _plain_letters(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    return re.sub("[μΜ]", "u", text).replace("−", "-").strip()


@lru_cache(maxsize=4096)
def _squashed(text: str) -> str:
    text = re.sub(r"°|degrees?", "deg", _plain_letters(text).casefold())
    return re.sub(r"sec(ond)?s?\b", "s", re.sub(r"\bof (?=\w)|[\s^*·⋅._]|(?<=a)-(?=s)", "", text))


@cache
def _spellings(kind: str) -> dict[str, Unit]:
    table: dict[str, Unit] = {}
    for name, (size, others) in EVERYDAY[kind].items():
        label = re.sub("^u", "µ", name).replace("*", "·").replace("^3", "³").replace("deg", "°")
        unit = Unit(label, size, _ZEROS.get(name, 0.0))
        table |= dict.fromkeys([_squashed(name), *others.split()], unit)
    return table


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def by_pint(expression: str, kind: str) -> Unit:
    """A unit in Pint's own notation. Raises whatever Pint does."""
    registry, si = _registry(), next(iter(EVERYDAY[kind]))
    zero, one = (float(registry.Quantity(x, expression).to(si).magnitude) for x in (0.0, 1.0))
    return Unit(expression, one - zero, zero)


def _is_lab_unit(name: str, kind: str) -> bool:
    """Whether Pint reads a name as a lab would. To Pint, "ct" is a carat and "u" a dalton."""
    if len(name) > 4 and kind != "ratio":  # spelt out
        return True
    prefix, root, _ = _registry().parse_unit_name(name)[0]
    if (prefix, root, kind) == ("mega", "gram", "density"):  # elsewhere, "Mg" is typed for mg
        return True
    return root in _PREFIXES and prefix in ["", *_PREFIXES[root].split()]


def _uncommon(text: str, kind: str) -> Unit | None:
    expression = re.sub(r"(?<=[A-Za-z])(?<!H)(-?\d)", r"**\1", _plain_letters(text))
    expression = re.sub(r"\s*([*/])\s*", r"\1", expression.replace("^", "**").replace("°", "deg"))
    expression = re.sub(r"[\s·⋅.]+", "*", expression)
    expression = re.sub(r"\b(?:gr|gm|grm)s?\b", "g", expression, flags=re.IGNORECASE)  # not grains
    if not _EXPRESSION.fullmatch(expression):
        return None
    try:
        unit = by_pint(expression, kind)
        is_lab_unit = all(_is_lab_unit(name, kind) for name in re.findall(_NAME, expression))
    except Exception:  # Pint's parser raises errors of many types
        return None
    if not is_lab_unit or not isfinite(unit.size) or unit.size <= 0:
        return None
    return Unit(text, unit.size, unit.zero if kind == "temperature" else 0.0)


def refusal(text: str) -> str:
    """Why a unit is never accepted, as with a gauge pressure; or else ""."""
    squashed = _squashed(text[: limits.UNIT_CHARACTERS + 1])
    return next((why for pattern, why in _REFUSED.items() if re.fullmatch(pattern, squashed)), "")


def find(text: str, kind: str) -> Unit | None:
    """The unit that `text` names, if it is a unit of that kind."""
    if len(text) > limits.UNIT_CHARACTERS:
        return None
    squashed = _squashed(text)
    if refusal(text):
        return None
    if (scaled := re.fullmatch(r"(1e-\d) (.+)", text)) and kind == "viscosity":
        unit = find(scaled[2], kind)
        return unit and Unit(text, float(scaled[1]) * unit.size)
    if text.strip() != "mPa" and squashed in _spellings(kind):
        return _spellings(kind)[squashed]
    return _uncommon(text, kind) if text.strip() else None


def is_everyday(text: str, kind: str | None = None) -> bool:
    """Whether `text` is an everyday unit, of one kind or of any."""
    squashed = _squashed(text[: limits.UNIT_CHARACTERS + 1])
    return bool(squashed) and any(squashed in _spellings(k) for k in ([kind] if kind else EVERYDAY))


def everyday(kind: str) -> list[Unit]:
    """The everyday units of a kind."""
    return list(dict.fromkeys(_spellings(kind).values()))


def parse(text: str, kind: str) -> Unit:
    """The unit that `text` names, or an error with examples of valid units."""
    if unit := find(text, kind):
        return unit
    examples = ", ".join(unit.label for unit in everyday(kind)[:6] if unit.label)
    if not text.strip():
        raise InputError(f"the unit is missing. Give a unit of {kind}, such as {examples}.")
    if len(text) > limits.UNIT_CHARACTERS:
        raise InputError(f"a unit may have at most {limits.UNIT_CHARACTERS} characters.")
    if reason := refusal(text):
        raise InputError(f"{quoted(text)} {reason}")
    raise InputError(f"{quoted(text)} is not a unit of {kind}. Use one such as {examples}.")
