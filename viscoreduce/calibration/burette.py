"""A burette's true volume from weighings of water. Al-Saloum (1968), V.4; ISO 4787."""

from collections.abc import Mapping
from statistics import fmean
from typing import Literal, Self

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Real
from viscoreduce.calibration import limits, outliers, presenting
from viscoreduce.calibration.kind import BlankSheet, CalibrationContext, Field, Kind
from viscoreduce.calibration.limits import scatter_of_mean, stated_limit, within
from viscoreduce.calibration.stored import Component, Figures, Keys, components, estimate_of
from viscoreduce.documents.blocks import Block, Facts, Figure
from viscoreduce.messages import Notice
from viscoreduce.physics.constants import ROOM
from viscoreduce.physics.poiseuille import expansion_factor
from viscoreduce.physics.substances import WATER_DENSITY_RANGE, water_density, weighed_volume
from viscoreduce.uncertainty.gum import propagate
from viscoreduce.uncertainty.quantities import Quantity

FACTOR_TOLERANCE = 0.05
MOST_WEIGHINGS = 1000
_WATER_LIMIT = 2e-5  # relative: dissolved air and impurities


class BuretteResult(Kind):
    """A burette's factor at 20 °C: true = indicated × factor."""

    kind: Literal["burette"] = "burette"
    factor: float
    u_factor: float
    components: list[Component]
    indicated_m3: list[float]
    true_m3: list[float]

    method = (
        "Repeated weighings of the water delivered, with the density of water (Tanaka and others, "
        "2001), air buoyancy and the expansion of the glass; referred to 20 °C. True = indicated × "
        "factor."
    )
    caption = "The weighings, at 20 °C."
    form = BlankSheet(
        "Burette calibration by weighing water",
        [
            limits.BALANCE,
            Field("mass_limit", "Error limit of a weighing", "For example 0.001 g"),
            Field("volume_limit", "Error limit of a volume reading", "For example 0.05 cm3"),
            Field("air_pressure", "Air pressure in the room", "For example 1002 hPa"),
        ],
        [
            Field("volume [cm3]", "Indicated volume", "Between the marks"),
            Field("mass [g]", "Mass of water", "As the balance shows it, without the vessel"),
            Field("T [degC]", "Water temperature", "At this weighing"),
        ],
    )

    @classmethod
    def compute(cls, context: CalibrationContext) -> Self:
        sheet, notices = context.sheet, context.notices
        masses, indicated = sheet.complete("mass", "mass"), sheet.complete("volume", "volume")
        temperatures = sheet.complete("T", "temperature")
        sheet.require(masses > 1e-9, "mass", "the value must be more than zero.")
        sheet.require(indicated > 1e-12, "volume", "the value must be more than zero.")
        low, high = WATER_DENSITY_RANGE
        inside = (temperatures >= low) & (temperatures <= high)
        sheet.require(inside, "T", "the water should be between 0 and 40 °C. Check the unit.")
        if not 2 <= sheet.size <= MOST_WEIGHINGS:
            raise sheet.error(f"from 2 to {MOST_WEIGHINGS} weighings are needed.", "mass")

        masses, mass = limits.weighed(context, masses, "mass_limit", "mass", "balance")
        mark = stated_limit(context, "volume_limit", "volume", 0.0)
        T_limit = stated_limit(context, "T_limit", "temperature difference", 0.2)
        expansion, zero = limits.glass_expansion(sheet), Quantity(0.0)
        glass = within(expansion / 10, "glass", "glass expansion", expansion, "1/K")
        inputs = {
            "mass": mass,
            "mark": zero.plus(within(mark, "mark", "reading of the marks", fmean(indicated), "m³")),
            "T": zero.plus(within(T_limit, "T", "water temperature", fmean(temperatures), "K")),
            "water": Quantity.of(within(_WATER_LIMIT, "water", "water density", 1.0)),
            "air": limits.room_air(sheet, fmean(temperatures), True),
            "glass": Quantity.of(glass),
        }

        def true_volume(x: Mapping[str, Real], mass: Real, temperature: Real) -> Real:
            actual = temperature + x["T"]
            volume = weighed_volume(mass + x["mass"], water_density(actual) * x["water"], x["air"])
            return volume / expansion_factor(x["glass"], actual - ROOM)

        def model(x: Mapping[str, Real]) -> Real:
            rows = zip(masses, temperatures, indicated, strict=True)
            total = sum(true_volume(x, m, t) / (v + x["mark"]) for m, t, v in rows)
            return total / sheet.size + x["scatter"]

        true = true_volume({name: q.value for name, q in inputs.items()}, masses, temperatures)
        inputs["scatter"] = scatter_of_mean(true / indicated, "scatter of the weighings", "")
        factor = propagate(model, inputs)
        if abs(factor.value - 1) > FACTOR_TOLERANCE:
            advice = "Check the units, and that the masses are of the water alone."
            message = f"the factor is {factor.value:.4f}, which is far from 1. {advice}"
            notices.append(Notice(codes.FAR_FROM_NOMINAL, message))
        notices += outliers.among_repeats(
            sheet,
            np.arange(sheet.size),
            {"mass": masses, "volume": indicated, "T": temperatures},
            lambda mass, volume, T: mass / water_density(T) / volume,
            (max(3 * float(np.max(mass.limit() / masses + mark / indicated)), 1e-3), 0.01),
            "weighing",
            codes.WEIGHINGS_DIFFER,
        )
        return cls(
            factor=factor.value,
            u_factor=factor.u,
            components=components(factor),
            indicated_m3=indicated.tolist(),
            true_m3=true.tolist(),
        )

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        return {("factor", ""): estimate_of(self.factor, self.components, keys)}

    def blocks(self) -> tuple[list[Block], list[Block]]:
        statement = f"true = indicated × {presenting.stated(self.factor, self.components)}"
        facts = Facts({"Volume at 20 °C": statement, "Weighings": str(len(self.true_m3))})
        return [facts], presenting.budget(self.factor, self.components)

    def draw(self, canvas: Figure) -> None:
        axes, numbers = canvas.subplots(), range(1, len(self.true_m3) + 1)
        factors = np.divide(self.true_m3, self.indicated_m3)
        axes.plot(numbers, factors, "o", color=presenting.BLUE, label="weighing")
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel="Weighing", ylabel="True / indicated volume")
        presenting.level(axes, self.factor, self.u_factor, "factor")
