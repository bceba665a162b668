"""Every name that a sheet may use, and the ways in which people spell them.

These tables are the only place where a name is registered. To add a column or a key to an
instrument or a calibration, add its name here. A test checks that none is missing.
"""

import re
import unicodedata
from collections.abc import Set
from functools import lru_cache

from viscoreduce.messages import nearest, quoted, suggestion
from viscoreduce.sheets import units
from viscoreduce.sheets.encodings import narrow

KEYS = frozenset({
    "kind", "date_order", "decimal", "omit", "simulated", "instrument", "type", "reference",
    "curve", "limit", "scatter", "steadiness", "nominal_diameter", "tube_length", "expansion",
    "balance", "buoyancy", "thread_length_is", "pellet_length_is", "thread_mass_limit",
    "thread_length_limit", "thread_temperature_limit", "pellet_length_limit", "mass_limit",
    "volume_limit", "T_limit", "air_temperature", "air_pressure", "air_humidity", "u_shared",
    "log_sha256", "log_checksums", "written_by",
})  # fmt: skip
"""Names that belong above the table. They cannot be columns, unless `COLUMNS` also has them."""

PROSE = frozenset({
    "note", "remark", "source", "operator", "sample", "customer", "received", "purity", "why",
    "start", "end", "laboratory", "number", "serial", "log", "purpose", "ambient",
})  # fmt: skip
"""Names of free text. They may be given twice, and no number depends on them."""

HARMLESS = PROSE | {"date", "due", "written_by"}
"""Names that cannot cause a wrong result if they are misspelt."""

WORDS = PROSE | {
    "point", "rig", "fluid", "date", "phase", "bath", "sheet", "flags", "exclude",
    "replaces", "fractions", "due",
}  # fmt: skip
"""The columns that hold text instead of a measurement."""

LABELS = ("point", "bath")
"""The columns in which a label also applies to the blank cells below it."""

COLUMNS = WORDS | {
    # of runs
    "T", "T_long", "T_short", "T_flowmeter", "T_manometer", "T_junction", "T_pump", "T_pump_rate",
    "dp_long", "dp_short", "dp_long_zero", "dp_short_zero", "flow", "volume", "time", "mass_flow",
    "pump_flow", "barometer", "p_outlet", "p_inlet", "p_pump", "p_pump_rate", "rho_long",
    "rho_short", "rho_flowmeter", "rho_manometer", "rho_pump", "eta_true", "eta_reference",
    "u_eta_reference", "T_reference",
    # of calibrations
    "position", "length", "h1", "h2", "thread_mass", "thread_length", "thread_temperature",
    "thread_start", "thread_h1", "thread_h2", "thermocouple", "emf", "reference_emf", "deviation",
    "mass", "reading", "reference", "U",
    # of finished points
    "eta", "u_eta", "u_T", "p", "rho", "expanded_eta", "k", "dof", "correlation", "reynolds",
    "data", "expanded_eta_at_T",
}  # fmt: skip
"""Names of columns. A column with one value in all rows may be a key instead."""

KEY_ONLY = KEYS - COLUMNS

_SERIES = {"emf": "emf", "t": "T", "r": "R", "level": "level"}
"""Numbered columns, such as emf_1 and emf_2, by their name in lower case."""

_NUMBERED = re.compile(r"([a-z]+)_?0*(\d{1,3})")
SENSOR = re.compile(r"(.+)_\d+")
"""The column of a numbered sensor, such as T_2. A row is still usable if one of these is blank."""

SHARED = re.compile(r"(eta|T)_shared_(\w+)")
"""The columns in which `reduce -o` keeps each shared error's effect."""

_ALIASES = {
    "temperature": "T",
    "temp": "T",
    "θ": "T",
    **dict.fromkeys(("viscosity", "dynamicviscosity", "absoluteviscosity", "etaexp"), "eta"),
    "massdensity": "rho",
    "pressure": "p",
    "density": "rho",
    "notes": "note",
    "comment": "note",
    "comments": "note",
    "remarks": "note",
    **dict.fromkeys(("serialno", "serialnumber"), "serial"),
    **dict.fromkeys(("certificateno", "certificatenumber"), "number"),
    **dict.fromkeys(("duedate", "validuntil"), "due"),
    **dict.fromkeys(("duration", "sweeptime", "stopwatch", "flowtime", "collectiontime"), "time"),
    "excluded": "exclude",
    "flowrate": "flow",
    "massflowrate": "mass_flow",
    "pointno": "point",
}
_BY_LETTERS = {name.lower().replace("_", ""): name for name in KEYS | COLUMNS} | _ALIASES
_GREEK = str.maketrans({"δ": "d", "∆": "d", "η": "eta", "ρ": "rho"})
_REFRIGERANT = re.compile(r"R[- ]?[1-9]\d+(?:[a-z]| ?\((?!ohm|Ω).*\))?", re.I)  # not R_1 (ohm)
_POWER = r"10(?:\^|(?=[²³⁴-⁹]))([2-9²³⁴-⁹])"
_SCALED = re.compile(  # A journal's "10³ η / Pa s" or "η×10^6 (Pa s)".
    rf"(?:{_POWER}[ ·×*]*(?:η|eta)|(?:η|eta) ?[·×*x] ?{_POWER})( ?[/\[(].*)"
)
_BRACKETED = re.compile(r"(.*?)(?:\[(.*)\]|\((.*)\))")


def _known(text: str) -> str | None:
    # Case matters only here: U is an expanded uncertainty, and u a standard one.
    text = re.sub(r"^([uU])\((eta|η|T)\)$", r"\1_\2", text.strip())
    if re.fullmatch(r"U[ _]?([Ee]ta|η)", text):
        return "expanded_eta"
    if text == "U_eta_at_T":
        return "expanded_eta_at_T"
    if text in ("u", "U_T") or re.match(r"U[ _]?([Ee]ta|η)", text):
        return None
    folded = unicodedata.normalize("NFKC", text).casefold().translate(_GREEK)
    name = re.sub(r"[\s\-–_.#]+", "_", folded).strip("_")
    if (match := _NUMBERED.fullmatch(name)) and match[1] in _SERIES:
        return f"{_SERIES[match[1]]}_{match[2]}"
    if match := re.fullmatch(r"(eta|t)_shared_(\w+)", name):
        return f"{'T' if match[1] == 't' else 'eta'}_shared_{match[2]}"
    return _BY_LETTERS.get(name.replace("_", ""))


@lru_cache(maxsize=4096)
def heading(cell: str) -> tuple[str | None, str]:
    """The known name that a heading spells, or None, and its unit.

    It accepts "DP Long (cm)", "Fluid:", "T/K", "T in K" and "eta_mPa_s".
    """
    text = " ".join(narrow(cell[:200]).split()).rstrip(":= ")
    if _REFRIGERANT.fullmatch(text):
        return None, ""
    text = re.sub(r"^(?:[μµ]|mu)(?= ?[/\[(])", "eta", text)
    if scaled := _SCALED.fullmatch(text):
        power = unicodedata.normalize("NFKC", scaled[1] or scaled[2])
        unit = heading("eta" + scaled[3])[1]
        return ("eta", f"1e-{power} {unit}") if unit else (None, "")
    name, unit = _known(text), ""
    if name is None and (match := _BRACKETED.fullmatch(text)):
        name, unit = _known(match[1].rstrip(":/, ")), (match[2] or match[3] or "").strip()
    if name is None:
        for gap in re.finditer(r" in |[_/, ]", text):
            rest = text[gap.end() :].strip(" /")
            is_unit = units.is_everyday(rest) or (
                gap[0] == "/" and re.search(r"[^\W\d].*[-⁻−]", rest)
            )
            if is_unit and (name := _known(text[: gap.start()])):
                unit = rest
                break
    if name == "T" and units.is_everyday(unit, "time"):
        name = "time"
    if name and name.startswith("R_") and units.is_everyday(unit, "length"):  # a radius
        name = None
    return name, unit


def unknown_key(typed: str) -> str:
    """The cause of the error for a key that no sheet has, with the nearest known name."""
    return f"unknown key {quoted(typed)}. {suggestion(typed, sorted(KEYS | COLUMNS))}"


def bare(cell: str) -> str:
    """A heading without its unit, to compare with the known names."""
    return re.sub(r"[\s\-]+", "_", re.split(r"[\[(:]", cell[:200])[0].strip())


def nearest_name(cell: str, cutoff: float = 0.75, but: Set[str] = frozenset()) -> str | None:
    """The known name that is nearest to a misspelt heading, apart from the names in `but`."""
    return nearest(bare(cell), (KEYS | COLUMNS) - but, cutoff)


def unit_in(cell: str) -> str:
    """The unit of a heading whose name is not known."""
    text = narrow(cell[:200]).strip()
    if match := _BRACKETED.fullmatch(text):
        return match[2] or match[3] or ""
    last = re.split(r"[_/, ]", text)[-1]
    return last if last != text and last != "1" and units.is_everyday(last) else ""
