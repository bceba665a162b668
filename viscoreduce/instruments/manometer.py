"""A liquid manometer. Al-Saloum (1968), V.5 and appendix X4."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.instruments import density, gauges, tubes
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import RigTable, Stated, exact, titled, uncertainty, value
from viscoreduce.instruments.evaluation import EQUATION_OF_STATE, REFUSED, Evaluation, Finding
from viscoreduce.instruments.roles import INDEX, TUBES, DropGauge, Temperatures, note_drop
from viscoreduce.instruments.run import Column, Run, RunContext
from viscoreduce.instruments.thermometry import ROOM_TEMPERATURES, LocalThermometer, typed_at
from viscoreduce.messages import InputError
from viscoreduce.physics import substances
from viscoreduce.physics.constants import ROOM, STANDARD_GRAVITY
from viscoreduce.sheets import units
from viscoreduce.uncertainty.quantities import Quantity

HEIGHTS = {tube: Column(f"dp_{tube}", "length", "cm", f"Height ({tube} tube)") for tube in TUBES}
LEVELS = [Column(f"level_{number}", "length", "cm") for number in (1, 2, 3)]
_STIFF_UP_TO = 6e5  # Pa: an oil is 0.05 % denser there than at one atmosphere
_ABOVE = density.column_at("manometer")


def column_pressure(height: Real, liquid_density: Real, fluid_density: Real, gravity: Real) -> Real:
    """Pressure difference [Pa] that a liquid column holds, under the fluid in the limbs."""
    return (liquid_density - fluid_density) * gravity * height


class ManometerTable(RigTable):
    """A liquid manometer. With three limbs, both tubes share the middle one."""

    liquid: Annotated[str, AfterValidator(str.casefold)] = titled(
        "Liquid", 'Enter "water" or "mercury". For any other liquid, give its density', "water"
    )
    density: Annotated[Stated | None, value("density", 500, 15e3, "500 to 15,000 kg/m³")] = titled(
        "Density of the liquid", "At one atmosphere. Leave empty for water or mercury"
    )
    bulk_modulus: Annotated[Stated | None, value("pressure", 1e8, 1e11, "0.1 to 100 GPa")] = titled(
        "Bulk modulus of the liquid", "Needed above 6 bar. Leave empty for water or mercury"
    )
    limbs: Literal[2, 3, 4] = titled("Number of limbs", "3 share the middle one; 4: two U-tubes", 3)
    level: Annotated[Stated | None, uncertainty("length")] = titled(
        "Uncertainty of each level reading"
    )
    range: Annotated[float | None, exact("length")] = titled("Largest height", "Used for planning")

    @model_validator(mode="after")
    def _known_liquid(self) -> Self:
        if self.density is None and self.liquid not in ("water", "mercury"):
            raise InputError('liquid must be "water" or "mercury", unless density is given.')
        return self

    def density_at(self, temperature: Real) -> Real:
        """The density [kg/m³] of water or of mercury."""
        density = substances.water_density if self.liquid == "water" else substances.mercury_density
        return density(temperature)

    @property
    def weight(self) -> float:
        """The approximate pressure [Pa] of a column one metre high."""
        liquid = self.density.value if self.density else self.density_at(ROOM)
        return float(column_pressure(1.0, liquid, 0.0, STANDARD_GRAVITY))


class ManometerKeys(RigTable):
    gravity: Annotated[Stated | None, value("acceleration", 9.7, 9.9, "near 9.8 m/s²")] = titled(
        "Local gravity", "Needed for a manometer"
    )
    manometer: ManometerTable | None = titled(
        "Manometer", "For pressure drops that are read as heights"
    )


def _table(apparatus: Apparatus) -> ManometerTable:
    if table := apparatus.rig.of(ManometerKeys).manometer:
        return table
    raise apparatus.error("manometer", "the sheet gives heights, but the rig has no manometer.")


def with_menisci(context: RunContext, tube: str, values: Array, size: float = 1.0) -> Quantity:
    """A pressure drop with the uncertainties of two levels. `size` is its value for one metre."""
    table, quantity = _table(context.apparatus), Quantity(values)
    inner = "middle meniscus" if table.limbs == 3 else f"{tube} tube's inner meniscus"
    sign = size if tube == tubes.along_the_flow(context.rig)[0] else -size
    for name, coefficient in (inner, sign), (f"{tube} tube's outer meniscus", -sign):
        source = context.apparatus.source(table.level, name, "manometer", "m", scope="row")
        quantity = quantity.plus(context.shared_if_key(source, *HEIGHTS.values()), coefficient)
    return quantity


def _heights(context: RunContext, wanted: list[str]) -> dict[str, Array]:
    run = context.run
    advice = "Give dp_long and dp_short, or level_1 to level_3."
    if run.one_way("the pressure drop", [list(HEIGHTS.values()), LEVELS], advice)[0] not in LEVELS:
        return {tube: gauges.minus_zero(context, HEIGHTS[tube]) for tube in wanted}
    first, middle, last = map(run.read, LEVELS)
    for level in LEVELS:
        context.show_column(level)
    rises = middle - first, last - middle
    cause = "the middle level must be between the other two."
    run.refuse(rises[0] * rises[1] <= 0, LEVELS[1], cause)
    return dict(zip(tubes.along_the_flow(context.rig), map(abs, rises), strict=True))


class Manometer(DropGauge):
    keys = ManometerKeys
    table = "manometer"
    columns = (*HEIGHTS.values(), Column("level_N", "length", "cm"), typed_at("manometer"), _ABOVE)
    corrections: ClassVar = {"gas-head": "the weight of the fluid above the manometer's liquid"}
    places = ("manometer",)

    def __init__(self, context: RunContext, tubes: list[str]) -> None:
        apparatus, run, heights = context.apparatus, context.run, _heights(context, tubes)
        self._thermometer = LocalThermometer(context, "manometer")
        self._run, self._table = run, _table(apparatus)
        self.readings = {tube: with_menisci(context, tube, heights[tube]) for tube in tubes}
        for tube, height in self.readings.items():
            what = f"column of the {tube} tube, h{INDEX[tube]}"
            typed = run.units.get(HEIGHTS[tube].name) or run.units.get(LEVELS[0].name)
            context.show_input(height, f"height_{tube}", what, "m", typed)
        context.note_if_exact("manometer", self._table.level, place="manometer.level")
        context.trace("manometer")
        liquid, modulus = self._table.density, self._table.bulk_modulus
        gravity = context.rig.of(ManometerKeys).gravity
        self._liquid = liquid and context.constant(liquid, "manometer liquid", "manometer", "kg/m³")
        self._modulus = modulus and context.constant(modulus, "bulk modulus", "manometer", "Pa")
        if not gravity:
            raise apparatus.error("gravity", "this is missing, and a manometer needs it.")
        self.gravity = context.constant(gravity, "gravity", "manometer", "m/s²")
        context.show_input(self.gravity, "gravity", "gravity, g", "m/s²", gravity.typed)
        self._has_head = context.applies("gas-head")
        if self._has_head and run.phase == "liquid":
            density.require(run, "manometer")
        # A gas without an equation of state is taken as ideal, from its density in the short tube.
        self._scaled = not run.has(_ABOVE) and run.properties is None
        column = density.column_at("short") if self._scaled else _ABOVE
        self._above = Quantity(run.positive(column)) if run.has(column) else None

    @staticmethod
    def reads(run: Run, tube: str) -> bool:
        unit = run.sheet.unit_text(HEIGHTS[tube].name) if run.has(HEIGHTS[tube]) else ""
        is_length = unit and not units.is_everyday(unit, "pressure") and units.find(unit, "length")
        return bool(is_length) or any(map(run.has, LEVELS))

    def _compressibility(self, work: Evaluation, T: Real) -> Real:
        if self._modulus or self._liquid:
            return 1 / work(self._modulus) if self._modulus else 0.0
        water = self._table.liquid == "water"
        return substances.water_compressibility(T) if water else substances.MERCURY_COMPRESSIBILITY

    def _fluid_above(self, work: Evaluation, T: Real, p: Real, cell: Real) -> tuple[Real, str]:
        if not self._has_head:
            return 0.0, "omitted"
        if self._above is None:
            return work.look_up(self._run.density, T, p), EQUATION_OF_STATE
        if self._scaled:
            return work(self._above) / (T / cell), "ρ2 T / T of the manometer"
        return work(self._above), "as given"

    def measure(self, work: Evaluation, places: Temperatures, pressure: Real) -> dict[str, Real]:
        T = places["manometer"]
        liquid = work(self._liquid) if self._liquid else self._table.density_at(T)
        liquid = substances.compressed(liquid, self._compressibility(work, T), pressure)
        as_given = self._liquid and not self._modulus
        how = "as given" if as_given else "at its temperature and pressure"
        work.note(liquid, "rho_liquid", "manometer's liquid, ρL", "kg/m³", how)
        above, how = self._fluid_above(work, T, pressure, places["cell"])
        work.note(above, "rho_manometer", "fluid above it, ρG", "kg/m³", how)
        drops = {}
        for tube, height in self.readings.items():
            drop = column_pressure(work(height), liquid, above, work(self.gravity))
            drops[tube] = note_drop(work, tube, drop, f"(ρL − ρG) g h{INDEX[tube]}")
        work.check(self._findings, T, liquid, above, pressure, drops)
        return drops

    def _findings(
        self, T: Array, liquid: Array, above: Array, pressure: Array, drops: dict[str, Array]
    ) -> Iterator[Finding]:
        run, water = self._run, self._table.liquid == "water" and not self._liquid
        if not self._liquid:
            yield self._thermometer.keeps_liquid(T, 268 if water else 235)
        elif not self._modulus:
            message = (
                "the manometer's liquid is treated as incompressible. At this pressure, that may "
                "change η by more than 0.05 %. Give manometer.bulk_modulus in the rig."
            )
            yield Finding(codes.INCOMPLETE_BUDGET, pressure > _STIFF_UP_TO, message)
        cause = f"the manometer's liquid is not denser than the {run.fluid} above it."
        yield Finding(REFUSED, above + 0 * T >= liquid, cause)
        usual = substances.WATER_DENSITY_RANGE if water else ROOM_TEMPERATURES
        yield self._thermometer.plausible(T, usual)
        if fluid := run.properties:
            gas = run.phase == "gas"
            edge = fluid.phase_boundary(pressure + (sum(drops.values()) if gas else 0), run.phase)
            yield Finding(codes.PHASE_IN_MANOMETER, edge > T if gas else edge < T, lambda i: (
                f"{run.fluid} {'condenses' if gas else 'boils'} in the manometer, at {T[i]:.1f} K, "
                "so the heights may be wrong. Change the temperature of the manometer."
            ))  # fmt: skip

    def beyond(self) -> dict[str, Mask]:
        tallest = np.max([np.asarray(height.value) for height in self.readings.values()], axis=0)
        return {"manometer's range": tallest > self._table.range} if self._table.range else {}

    @staticmethod
    def inverse(rig: Rig, tube: str, drop: Values) -> dict[Column, Values]:
        return {HEIGHTS[tube]: drop / (rig.of(ManometerKeys).manometer or ManometerTable()).weight}
