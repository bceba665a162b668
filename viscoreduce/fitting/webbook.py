"""Tables of the NIST Chemistry WebBook and of REFPROP, as they are exported or saved as CSV."""

import re
from itertools import zip_longest
from pathlib import PureWindowsPath

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array
from viscoreduce.fitting.dataset import Dataset, joined
from viscoreduce.messages import InputError, Notice, count, quoted
from viscoreduce.physics import fluids
from viscoreduce.sheets import delimited, encodings, numbers, units
from viscoreduce.sheets.units import Unit

_HEADING = re.compile(
    r"(?:(?P<phase>Liquid|Vapou?r)(?: Phase)? )?(?P<name>[^()]*?)"
    r" ?(?:\((?:(?P<side>l\+v|l|v)\b,? ?)?(?P<unit>[^()]*)\))?"
)
_OF_THE_WEBBOOK = re.compile(
    r"Temperature|Pressure|Density|Volume|Internal Energy|Enthalpy|Entropy|Cv|Cp|Quality"
    r"|Sound Spd\.|Joule-Thomson|Viscosity|Therm\. Cond\.|Surf\. Tension|Phase"
)
_POUND, _FOOT = 0.45359237, 0.3048
_OWN_UNITS = {"R": 5 / 9, "lbm/ft*s": _POUND / _FOOT, "lbm/ft3": _POUND / _FOOT**3}
_OWN_UNITS["lbm/ft-s"] = _OWN_UNITS["lbm/ft*s"]
_MOLAR_UNITS = {"mol/l": 1e3, "mol/m3": 1.0, "lb-mole/ft3": 1e3 * _POUND / _FOOT**3}
_MOLAR_UNITS |= {"mol/dm3": 1e3, "kmol/m3": 1e3, "mol/cm3": 1e6}
_PHASES = {"l": "liquid", "liquid": "liquid"} | dict.fromkeys(
    ("v", "vapor", "vapour", "gas", "supercritical"), "gas"
)
_NO_VALUE = ("undefined", "Undefined", "infinite", "Infinite", "")
_OTHER_FLUID = 0.015
"""Two equations of state for one fluid agree better than this, at most of a table's states."""


def _headings(rows: list[list[str]]) -> tuple[list[str], int]:
    """A table's headings, and how many rows they take: REFPROP spreads them over up to three."""
    size = next((n for n, row in enumerate(rows[:4]) if re.match(r"\s*[-+]?\d", row[0])), 1)
    columns = zip_longest(*rows[:size], fillvalue="")
    return [" ".join(" ".join(cells).split()) for cells in columns], size


def _columns(headings: list[str]) -> dict[tuple[str, str], tuple[int, str]]:
    """The place and the unit of each column, by its name and its phase ("l", "v" or none)."""
    columns = {}
    for place, heading in enumerate(headings):
        if found := heading and _HEADING.fullmatch(heading):
            side = found["side"] or (found["phase"] or "")[:1].lower()
            columns[found["name"], side] = place, (found["unit"] or "").replace("³", "3")
    return columns


def _rows(content: bytes) -> list[tuple[int, list[str]]]:
    rows = enumerate(delimited.read(encodings.decode(content)[0])[0], 1)
    return [(number, row) for number, row in rows if any(map(str.strip, row))]


def recognises(content: bytes) -> bool:
    """Whether a file starts with the headings of one of these programs, and with no others."""
    if not re.match(rb'\W*(Temperature|Pressure)[\s(,;"]', content[:80].replace(b"\0", b"")):
        return False
    columns = _columns(_headings([row for _, row in _rows(content)[:4]])[0])
    names = {"Phase" if side else name for name, side in columns}
    of_webbook = all(_OF_THE_WEBBOOK.fullmatch(name) for name, _ in columns)
    by_phase = any(name == "Viscosity" and side for name, side in columns)
    return by_phase or (of_webbook and {"Temperature", "Pressure", "Phase"} <= names)


class _Table:
    def __init__(self, content: bytes) -> None:
        rows = _rows(content)
        self.headings, size = _headings([row for _, row in rows[:4]])
        self.rows, self.columns = rows[size:], _columns(self.headings)
        for number, row in self.rows:
            if len(row) <= max(place for place, _ in self.columns.values()):
                raise InputError("the row is cut short. Download the table again.", row=number)

    def texts(self, name: str, side: str = "") -> list[str]:
        """A column's cells; empty ones if there is no such column."""
        if (name, side) not in self.columns:
            return [""] * len(self.rows)
        return [row[self.columns[name, side][0]].strip() for _, row in self.rows]

    def values(self, name: str, side: str = "", molar_mass: float = np.nan) -> Array:
        """A column in SI, with NaN where the WebBook has no value."""
        found = np.full(len(self.rows), np.nan)
        if (name, side) not in self.columns:
            return found
        (place, unit), texts = self.columns[name, side], self.texts(name, side)
        decimal, row = numbers.decimal_mark(texts), None
        try:
            sizes = _OWN_UNITS | {label: n * molar_mass for label, n in _MOLAR_UNITS.items()}
            size = sizes.get(unit.replace("/L", "/l"))
            scale = Unit(unit, size) if size else units.parse(unit, name.lower())
            for index, text in enumerate(texts):
                row = self.rows[index][0]
                if text not in _NO_VALUE:
                    number, rest = numbers.split(text, decimal)
                    if rest or scale.to_si(number) < 0:
                        raise InputError(f"{quoted(text)} is not a {name.lower()}.")
                    found[index] = scale.to_si(number)
        except InputError as error:
            raise error.at(None, row, self.headings[place]) from None
        return found


def _other_fluid(data: Dataset, fluid: str, properties: fluids.Fluid) -> list[Notice]:
    """A table does not name its fluid, but its densities show whether the given name is wrong."""
    gas, liquid = (properties.density(data.T, data.p, phase)[0] for phase in ("gas", "liquid"))
    misses = abs(np.where(data.phase == "liquid", liquid, gas) / data.rho - 1)[data.rho > 0]
    if 2 * np.sum(misses < _OTHER_FLUID) >= len(misses):
        return []
    message = f"the table's densities are not those of {fluid}. Check the name of the fluid."
    return [Notice(codes.OTHER_FLUID, message)]


def _side(table: _Table, side: str, molar_mass: float) -> Dataset:
    """The points of the liquid ("l") or the vapour ("v") at saturation, or of a plain table."""
    return Dataset.of(
        table.values("Temperature"),
        table.values("Viscosity", side),
        label=[f"{n + 1}{side}" for n in range(len(table.rows))],
        phase=[_PHASES.get(side or text.casefold(), "") for text in table.texts("Phase")],
        p=table.values("Pressure", side if ("Pressure", side) in table.columns else ""),
        rho=table.values("Density", side, molar_mass),
    )


def _points(table: _Table, fluid: str) -> Dataset:
    properties = fluids.find(fluid) if fluid else None
    molar_mass = properties.molar_mass if properties else np.nan
    sides = [side for side in ("", "l", "v") if ("Viscosity", side) in table.columns]
    if not sides:
        raise InputError("this table has no column of viscosities.")
    every = joined([_side(table, side, molar_mass) for side in sides])
    data = every.take((every.eta > 0) & (every.T > 0))
    if not len(data):
        raise InputError("this table gives no viscosity at any of its states.")
    notices = _other_fluid(data, fluid, properties) if properties else []
    if missing := len(every) - len(data):
        message = f"{count(missing, 'state')} with no viscosity: skipped."
        notices.append(Notice(codes.SKIPPED, message))
    return data.warned(notices)


def parse(content: bytes, name: str, fluid: str = "") -> Dataset:
    """A table's states, in both phases if it is of saturation. `fluid` is the canonical name."""
    try:
        data = _points(_Table(content), fluid)
    except InputError as error:
        raise error.at(name, error.row) from None
    data.source[:] = PureWindowsPath(name).stem
    return data.of_file(name)
