"""A capillary's mean bore from weighed threads of mercury. Al-Saloum (1968), appendix X3."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real
from viscoreduce.calibration import outliers, weighing
from viscoreduce.calibration.kind import CalibrationContext
from viscoreduce.calibration.limits import scatter_of_mean, stated_limit, within
from viscoreduce.calibration.stored import LAB_WIDE, Component, StoredModel, components
from viscoreduce.physics import bore
from viscoreduce.physics.constants import ROOM
from viscoreduce.physics.poiseuille import expansion_factor
from viscoreduce.physics.substances import mercury_density, weighed_volume
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import propagate
from viscoreduce.uncertainty.quantities import Quantity

_MERCURY_LIMIT = 2e-5  # relative; covers the older handbook tables, in g/mL, too
LENGTHS = ("overall", "cylinder")
ROOM_RANGE = "the temperature should be between −10 and 100 °C. Check the unit."


class Bore(StoredModel):
    """A diameter at 20 °C."""

    diameter_m: float
    u_diameter_m: float
    components: list[Component]


@dataclass(frozen=True)
class Threads:
    """The weighed threads, with the errors that are common to them."""

    masses: Array
    lengths: Array
    caps: Array
    overall: bool
    temperatures: Array
    starts: Array
    expansion: float
    errors: dict[str, Quantity]

    def diameters(self, x: Mapping[str, Real]) -> list[Real]:
        """The mean bore along each thread, at 20 °C."""
        found = []
        for mass, length, caps, temperature in zip(
            self.masses, self.lengths, self.caps, self.temperatures, strict=True
        ):
            actual = temperature + x["temperature"]
            density = mercury_density(actual) * x["mercury"]
            volume = weighed_volume(mass + x["mass"], density, x["air"])
            diameter = bore.gravimetric_diameter(volume, length)
            cylinder = bore.equivalent_length(
                length + x["length"], caps, diameter / 2, self.overall
            )
            diameter = bore.gravimetric_diameter(volume, cylinder)
            found.append(diameter / expansion_factor(self.expansion, actual - ROOM, 1))
        return found

    @property
    def estimates(self) -> Array:
        """The diameters, as plain numbers."""
        return np.array(self.diameters({name: q.value for name, q in self.errors.items()}))

    def bore(self, factors: Array, common: Quantity) -> Bore:
        """The mean of the threads' diameters, each times its factor, and all times `common`."""
        scatter = scatter_of_mean(list(self.estimates * factors), "scatter of the threads", "m")

        def model(x: Mapping[str, Real]) -> Real:
            total = sum(d * factor for d, factor in zip(self.diameters(x), factors, strict=True))
            return total / len(factors) * x["common"] + x["scatter"]

        inputs = self.errors | {"common": common, "scatter": Quantity(0.0).plus(scatter)}
        found = propagate(model, inputs)
        return Bore(diameter_m=found.value, u_diameter_m=found.u, components=components(found))


def cap_heights(sheet: Sheet, prefix: str, rows: Mask, lengths: Array) -> Array:
    """The heights of the mercury's two caps in some rows; zero if they are not given."""
    heights = np.zeros((sheet.size, 2))
    for side, name in enumerate((f"{prefix}h1", f"{prefix}h2")):
        if sheet.has(name):
            heights[rows, side] = sheet.complete(name, "length", rows)
            sheet.require(heights[:, side] >= 0, name, "a cap's height cannot be negative.")
    fits = ~rows | (heights.sum(axis=1) < lengths / 2)
    sheet.require(fits, f"{prefix}h1", "the caps are too high for this length. Check the units.")
    return heights[rows]


def read_threads(context: CalibrationContext) -> Threads:
    """The sheet's threads."""
    sheet, notices = context.sheet, context.notices
    if not sheet.has("thread_mass"):
        raise sheet.missing("thread_mass", "Give it as a key, or as a column for several threads.")
    if sheet.size == 0:  # a header with nothing beneath it
        raise sheet.error("the table has no rows. Fill it in, or delete its header.")
    masses, lengths = sheet.filled("thread_mass", "mass"), sheet.filled("thread_length", "length")
    both = {"thread_mass": masses, "thread_length": lengths}
    listed = [values for name, values in both.items() if name in sheet.layout.columns]
    rows = np.any(np.isfinite(listed), axis=0) if listed else np.arange(sheet.size) == 0
    for name, kind, values in ("thread_mass", "mass", masses), ("thread_length", "length", lengths):
        sheet.complete(name, kind, rows)
        sheet.require(~rows | (values > 1e-9), name, "the value must be more than zero.")
    temperatures = sheet.complete("thread_temperature", "temperature", rows)
    if not np.all((temperatures > 263) & (temperatures < 374)):
        raise sheet.error(ROOM_RANGE, "thread_temperature")
    caps = cap_heights(sheet, "thread_", rows, lengths)
    overall = caps.any() and sheet.choice("thread_length_is", LENGTHS) == "overall"

    balance, mean_temperature = sheet.text("balance", ""), fmean(temperatures)
    mass_key = f"{LAB_WIDE}balance {balance.casefold()}" if balance else "mass"
    mass_name = f"balance {balance}" if balance else "thread mass"
    masses, mass = weighing.weighed(context, masses[rows], "thread_mass_limit", mass_key, mass_name)
    length = stated_limit(sheet, "thread_length_limit", "length", notices)
    T_limit = stated_limit(
        sheet, "thread_temperature_limit", "temperature difference", notices, 0.1
    )
    buoyant = sheet.says_yes("buoyancy", sheet.has("air_pressure"))
    air, air_limit = weighing.room_air(sheet, mean_temperature) if buoyant else (0.0, 0.0)
    zero = Quantity(0.0)
    errors = {
        "mass": mass,
        "length": zero.plus(within(length, "length", "thread length", fmean(lengths[rows]), "m")),
        "temperature": zero.plus(within(T_limit, "T", "thread temperature", mean_temperature, "K")),
        "mercury": Quantity.of(within(_MERCURY_LIMIT, f"{LAB_WIDE}mercury", "mercury density", 1)),
        "air": Quantity.of(within(air_limit, "air", "air density", air, "kg/m³")),
    }
    starts = sheet.filled("thread_start", "length")[rows]
    expansion = weighing.glass_expansion(sheet)
    columns = {"thread_mass": masses, "thread_length": lengths[rows]}
    limits, code = (0.004, 0.01), codes.THREADS_DIFFER  # The bore itself varies along the tube.
    notices += outliers.among_repeats(
        sheet, np.flatnonzero(rows), columns, lambda m, x: np.sqrt(m / x), limits, "thread", code
    )
    return Threads(
        masses, lengths[rows], caps, bool(overall), temperatures, starts, expansion, errors
    )


def tube_length_of(sheet: Sheet, threads: Threads) -> float:
    """The length that is calibrated: as stated, or as far as the threads reach."""
    longest = float(np.max(threads.lengths + np.nan_to_num(threads.starts)))
    length = sheet.quantity("tube_length", "length", longest)
    if length < longest * (1 - 1e-9):
        raise sheet.error("a thread reaches beyond the tube.", "tube_length")
    return length
