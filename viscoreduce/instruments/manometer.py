"""A liquid manometer. Al-Saloum (1968), V.5 and appendix X4."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.instruments import density, gauges, tubes
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import RigTable, Stated, error, exact, titled, value
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, REFUSED, Evaluation, Finding
from viscoreduce.instruments.roles import INDEX, TUBES, DropGauge, Temperatures, note_drop
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.instruments.thermometry import ROOM_TEMPERATURES, Sensor, Spot, typed_at
from viscoreduce.messages import InputError
from viscoreduce.physics.constants import ROOM, STANDARD_GRAVITY
from viscoreduce.physics.substances import (
    MERCURY_COMPRESSIBILITY,
    WATER_DENSITY_RANGE,
    compressed,
    mercury_density,
    water_compressibility,
    water_density,
)
from viscoreduce.sheets import units
from viscoreduce.uncertainty.quantities import Quantity

HEIGHTS = {
    tube: Column(f"dp_{tube}", "length", "cm", f"Column of the {tube} tube") for tube in TUBES
}
LEVELS = [Column(f"level_{number}", "length", "cm") for number in (1, 2, 3)]
_STIFF_UP_TO = 6e5  # Pa: an oil is 0.05 % denser there than at one atmosphere
_ABOVE = density.column_at("manometer")


def column_pressure(height: Real, liquid_density: Real, fluid_density: Real, gravity: Real) -> Real:
    """Pressure difference [Pa] that a liquid column holds, under the fluid in the limbs."""
    return (liquid_density - fluid_density) * gravity * height


class Limbs(RigTable):
    """A liquid manometer: three limbs share the middle one, four are two separate U-tubes."""

    liquid: Annotated[str, AfterValidator(str.casefold)] = titled(
        "Liquid", '"water" or "mercury"; any other needs its density', "water"
    )
    density: Annotated[Stated | None, value("density", 500, 15e3, "a liquid's")] = titled(
        "Density of the liquid", "At one atmosphere; only if it is neither water nor mercury"
    )
    bulk_modulus: Annotated[Stated | None, value("pressure", 1e8, 1e11, "a liquid's")] = titled(
        "Bulk modulus of the liquid", "With a density that is given, for work under pressure"
    )
    limbs: Literal[2, 3, 4] = titled("Limbs", "3 share the middle one; 4 are two U-tubes", 3)
    level: Annotated[Stated | None, error("length")] = titled("Error of each meniscus")
    range: Annotated[float | None, exact("length")] = titled("Tallest column", "For planning")

    @model_validator(mode="after")
    def _known_liquid(self) -> Self:
        if self.density is None and self.liquid not in ("water", "mercury"):
            raise InputError('liquid must be "water" or "mercury", unless density is given.')
        return self

    def density_at(self, temperature: Real) -> Real:
        """The density [kg/m³] of water or of mercury."""
        return (water_density if self.liquid == "water" else mercury_density)(temperature)

    @property
    def weight(self) -> float:
        """About the pressure [Pa] of a metre of column."""
        liquid = self.density.value if self.density else self.density_at(ROOM)
        return float(column_pressure(1.0, liquid, 0.0, STANDARD_GRAVITY))


class Place(RigTable):
    manometer: Sensor | None = titled("Sensor at the manometer", "Its number")


class Keys(RigTable):
    gravity: Annotated[Stated | None, value("acceleration", 9.7, 9.9, "near 9.8 m/s²")] = titled(
        "Gravity", "The local value; a manometer needs it"
    )
    manometer: Limbs | None = titled("Manometer", "For pressure drops that are read as heights")
    temperature: Place = titled("", default=Place)


def _table(apparatus: Apparatus) -> Limbs:
    if table := apparatus.rig.of(Keys).manometer:
        return table
    raise apparatus.error("manometer", "the sheet gives heights, but this table is missing.")


def with_menisci(context: RunContext, tube: str, values: Array, size: float = 1.0) -> Quantity:
    """A drop with the errors of its two menisci. `size` is the drop for each metre of column."""
    table, quantity = _table(context.apparatus), Quantity(values)
    inner = "middle meniscus" if table.limbs == 3 else f"{tube} tube's inner meniscus"
    sign = size if tube == tubes.along_the_flow(context.rig)[0] else -size
    for name, coefficient in (inner, sign), (f"{tube} tube's outer meniscus", -sign):
        source = context.apparatus.source(table.level, name, "manometer", "m", scope="row")
        quantity = quantity.plus(context.once_read(source, *HEIGHTS.values()), coefficient)
    return quantity


def _heights(context: RunContext, wanted: list[str]) -> dict[str, Array]:
    run = context.run
    advice = "Give dp_long and dp_short, or level_1 to level_3."
    if run.one_way("the pressure drop", [list(HEIGHTS.values()), LEVELS], advice)[0] not in LEVELS:
        return {tube: gauges.less_zero(context, HEIGHTS[tube]) for tube in wanted}
    first, middle, last = map(run.read, LEVELS)
    for level in LEVELS:
        context.as_typed(level)
    rises = middle - first, last - middle
    cause = "the middle meniscus must stand between the other two."
    run.refuse(rises[0] * rises[1] <= 0, LEVELS[1], cause)
    return dict(zip(tubes.along_the_flow(context.rig), map(abs, rises), strict=True))


class Manometer(DropGauge):
    keys = Keys
    columns = (*HEIGHTS.values(), Column("level_N", "length", "cm"), typed_at("manometer"), _ABOVE)
    corrections: ClassVar = {codes.GAS_HEAD: "the weight of the fluid above the manometer's liquid"}
    places = ("manometer",)

    def __init__(self, context: RunContext, tubes: list[str]) -> None:
        apparatus, run, heights = context.apparatus, context.run, _heights(context, tubes)
        self._run, self._spot, self._table = run, Spot(context, "manometer"), _table(apparatus)
        self.readings = {tube: with_menisci(context, tube, heights[tube]) for tube in tubes}
        for tube, height in self.readings.items():
            what = f"column of the {tube} tube, h{INDEX[tube]}"
            context.given(
                height,
                f"height_{tube}",
                what,
                "m",
                run.units.get(HEIGHTS[tube].name) or run.units.get(LEVELS[0].name),
            )
        context.account("manometer", self._table.level, place="manometer.level")
        context.trace("manometer")
        liquid = self._table.density
        modulus = self._table.bulk_modulus
        gravity = context.rig.of(Keys).gravity
        self._liquid = (
            context.constant(liquid, "manometer liquid", "manometer", "kg/m³") if liquid else None
        )
        self._modulus = (
            context.constant(modulus, "bulk modulus", "manometer", "Pa") if modulus else None
        )
        if not gravity:
            raise apparatus.error("gravity", "this is missing, and a manometer needs it.")
        self.gravity = context.constant(gravity, "gravity", "manometer", "m/s²")
        context.given(self.gravity, "gravity", "gravity, g", "m/s²", gravity.typed)
        self._has_head = context.applies(codes.GAS_HEAD)
        if self._has_head and run.phase == "liquid":
            density.require(run, "manometer")
        # A gas without an equation of state is taken as ideal, from its density in the short tube.
        self._scaled = not run.has(_ABOVE) and run.properties is None
        typed = density.column_at("short") if self._scaled else _ABOVE
        self._above = Quantity(run.positive(typed)) if run.has(typed) else None

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).manometer is not None

    @staticmethod
    def reads(run: Run, tube: str) -> bool:
        unit = run.sheet.unit_text(HEIGHTS[tube].name) if run.has(HEIGHTS[tube]) else ""
        is_length = unit and not units.is_everyday(unit, "pressure") and units.find(unit, "length")
        return bool(is_length) or any(map(run.has, LEVELS))

    def _compressibility(self, work: Evaluation, T: Real) -> Real:
        if self._modulus or self._liquid:
            return 1 / work(self._modulus) if self._modulus else 0.0
        return (
            water_compressibility(T) if self._table.liquid == "water" else MERCURY_COMPRESSIBILITY
        )

    def _fluid_above(
        self, work: Evaluation, T: Real, pressure: Real, cell: Real
    ) -> tuple[Real, str]:
        if not self._has_head:
            return 0.0, "omitted"
        if self._above is None:
            return work.look_up(self._run.density, T, pressure), EQUATION_OF_STATE
        if self._scaled:
            return work(self._above) / (T / cell), "ρ2 T / T of the manometer"
        return work(self._above), "as given"

    def measure(
        self, work: Evaluation, temperatures: Temperatures, pressure: Real
    ) -> dict[str, Real]:
        T = temperatures["manometer"]
        liquid = work(self._liquid) if self._liquid else self._table.density_at(T)
        liquid = compressed(liquid, self._compressibility(work, T), pressure)
        how = (
            "as given" if self._liquid and not self._modulus else "at its temperature and pressure"
        )
        work.note(liquid, "rho_liquid", "manometer's liquid, ρL", "kg/m³", how)
        above, how = self._fluid_above(work, T, pressure, temperatures["cell"])
        work.note(above, "rho_manometer", "fluid above it, ρG", "kg/m³", how)
        drops = {
            tube: note_drop(
                work,
                tube,
                column_pressure(work(height), liquid, above, work(self.gravity)),
                f"(ρL − ρG) g h{INDEX[tube]}",
            )
            for tube, height in self.readings.items()
        }
        work.check(self._checks, T, liquid, above, pressure, drops)
        return drops

    def _checks(
        self, T: Array, liquid: Array, above: Array, pressure: Array, drops: dict[str, Array]
    ) -> Iterator[Finding]:
        run, water = self._run, self._table.liquid == "water" and not self._liquid
        if not self._liquid:
            yield self._spot.keeps_liquid(T, 268 if water else 235)
        elif not self._modulus:
            message = (
                "the manometer's liquid is taken as incompressible, which at this pressure may "
                "make η wrong by over 0.05 %. Give its bulk_modulus in the rig."
            )
            yield Finding(codes.INCOMPLETE_BUDGET, pressure > _STIFF_UP_TO, message)
        cause = f"the manometer's liquid is no denser than the {run.fluid} above it."
        yield Finding(REFUSED, above + 0 * T >= liquid, cause)
        yield self._spot.plausible(T, WATER_DENSITY_RANGE if water else ROOM_TEMPERATURES)
        if fluid := run.properties:
            gas = run.phase == "gas"
            edge = fluid.phase_boundary(pressure + gas * sum(drops.values()), run.phase)
            yield Finding(codes.PHASE_IN_MANOMETER, edge > T if gas else edge < T, lambda i: (
                f"{run.fluid} {'condenses' if gas else 'boils'} in the manometer, at {T[i]:.1f} K, "
                "so its columns may be misread."
            ))  # fmt: skip

    def beyond(self) -> dict[str, Mask]:
        tallest = np.max([np.asarray(height.value) for height in self.readings.values()], axis=0)
        return {"manometer's range": tallest > self._table.range} if self._table.range else {}

    @staticmethod
    def inverse(rig: Rig, tube: str, drop: Values) -> dict[Column, Values]:
        return {HEIGHTS[tube]: drop / (rig.of(Keys).manometer or Limbs()).weight}
