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

_HEADING = re.compile(
    r"(?:(?P<phase>Liquid|Vapou?r)(?: Phase)? )?(?P<name>[^()]*?)"
    r" ?(?:\((?:(?P<side>l\+v|l|v)\b,? ?)?(?P<unit>[^()]*)\))?"
)
_OF_THE_WEBBOOK = re.compile(
    r"Temperature|Pressure|Density|Volume|Internal Energy|Enthalpy|Entropy|Cv|Cp|Quality"
    r"|Sound Spd\.|Joule-Thomson|Viscosity|Therm\. Cond\.|Surf\. Tension|Phase"
)
_POUND, _FOOT = 0.45359237, 0.3048
_OWN_UNITS = {"R": 5 / 9, "lbm/ft3": _POUND / _FOOT**3}
_OWN_UNITS |= dict.fromkeys(("lbm/ft*s", "lbm/ft-s"), _POUND / _FOOT)
_MOLAR_UNITS = {"mol/l": 1e3, "mol/m3": 1.0, "lb-mole/ft3": 1e3 * _POUND / _FOOT**3}
_MOLAR_UNITS |= {"mol/dm3": 1e3, "kmol/m3": 1e3, "mol/cm3": 1e6}
_PHASES = dict.fromkeys(("v", "vapor", "vapour", "gas", "supercritical"), "gas")
_PHASES |= {"l": "liquid", "liquid": "liquid"}
_NO_VALUE = ("undefined", "Undefined", "infinite", "Infinite", "")
_OTHER_FLUID = 0.015
"""Two equations of state for one fluid agree better than this, at most of a table's states."""


class _Table:
    """Columns by their name and their phase ("l", "v" or none), with their places and units."""

    def __init__(self, content: bytes) -> None:
        cells = enumerate(delimited.read(encodings.decode(content)[0])[0], 1)
        rows = [(number, row) for number, row in cells if any(map(str.strip, row))]
        top = [row for _, row in rows[:4]]  # REFPROP spreads its headings over up to three rows
        size = next((n for n, row in enumerate(top) if re.match(r"\s*[-+]?\d", row[0])), 1)
        stacks = zip_longest(*top[:size], fillvalue="")
        self.headings = [" ".join(" ".join(stack).split()) for stack in stacks]
        self.rows, self.columns = rows[size:], {}
        for place, heading in enumerate(self.headings):
            if found := heading and _HEADING.fullmatch(heading):
                side = found["side"] or (found["phase"] or "")[:1].lower()
                self.columns[found["name"], side] = place, (found["unit"] or "").replace("³", "3")

    def texts(self, name: str, side: str = "") -> list[str]:
        """A column's cells; empty ones if there is no such column."""
        if (name, side) not in self.columns:
            return [""] * len(self.rows)
        return [row[self.columns[name, side][0]].strip() for _, row in self.rows]

    def values(self, name: str, side: str = "", molar_mass: float = np.nan) -> Array:
        """A column in SI, with NaN where the table has no value."""
        found = np.full(len(self.rows), np.nan)
        if (name, side) not in self.columns:
            return found
        (place, unit), texts = self.columns[name, side], self.texts(name, side)
        decimal, row = numbers.decimal_mark(texts), None
        try:
            sizes = _OWN_UNITS | {label: n * molar_mass for label, n in _MOLAR_UNITS.items()}
            size = sizes.get(unit.replace("/L", "/l"))
            scale = units.Unit(unit, size) if size else units.parse(unit, name.lower())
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

    def points(self, side: str, molar_mass: float, source: str) -> Dataset:
        """The points of the liquid ("l") or the vapour ("v") at saturation, or of a plain table."""
        return Dataset.of(
            self.values("Temperature"),
            self.values("Viscosity", side),
            label=[f"{n + 1}{side}" for n in range(len(self.rows))],
            source=source,
            phase=[_PHASES.get(side or text.casefold(), "") for text in self.texts("Phase")],
            p=self.values("Pressure", side if ("Pressure", side) in self.columns else ""),
            rho=self.values("Density", side, molar_mass),
        )


def recognises(content: bytes) -> bool:
    """Whether a file starts with the headings of one of these programs, and with no others."""
    if not re.match(rb'\W*(Temperature|Pressure)[\s(,;"]', content[:80].replace(b"\0", b"")):
        return False
    columns = _Table(content).columns
    names = {"Phase" if side else name for name, side in columns}
    of_webbook = all(_OF_THE_WEBBOOK.fullmatch(name) for name, _ in columns)
    by_phase = any(name == "Viscosity" and side for name, side in columns)
    return by_phase or (of_webbook and {"Temperature", "Pressure", "Phase"} <= names)


def parse(content: bytes, name: str, fluid: str = "") -> Dataset:
    """A table's states, in both phases if it is of saturation. `fluid` is the canonical name."""
    table, properties = _Table(content), fluids.find(fluid)
    for number, row in table.rows:
        if len(row) <= max(place for place, _ in table.columns.values()):
            raise InputError("the row is cut short. Download the table again.", row=number)
    if not (sides := [side for side in ("", "l", "v") if ("Viscosity", side) in table.columns]):
        raise InputError("this table has no column of viscosities.")
    molar_mass = properties.molar_mass if properties else np.nan
    every = joined([table.points(side, molar_mass, PureWindowsPath(name).stem) for side in sides])
    data = every.take((every.eta > 0) & (every.T > 0))
    if missing := len(every) - len(data):
        message = f"{count(missing, 'state')} with no viscosity: skipped."
        data = data.warned([Notice(codes.SKIPPED, message)])
    if properties:  # A table does not name its fluid, but its densities show a wrong name.
        gas, liquid = (properties.density(data.T, data.p, phase)[0] for phase in ("gas", "liquid"))
        misses = abs(np.where(data.phase == "liquid", liquid, gas) / data.rho - 1)[data.rho > 0]
        if 2 * np.sum(misses < _OTHER_FLUID) < len(misses):
            message = f"the table's densities are not those of {fluid}. Check the fluid's name."
            data = data.warned([Notice(codes.OTHER_FLUID, message)])
    return data.of_file(name)
