"""What all thermometers have in common, and the thermometer that is read in degrees."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import entries, gauges
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import Holds, RigTable, Stated, named, titled, uncertainty
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding, Part
from viscoreduce.instruments.roles import TUBES, Thermometer
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.messages import InputError
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.uncertainty.quantities import Quantity, Source

Sensor = Annotated[StrictInt, Field(ge=0, le=999)]
Uncertainty = Annotated[Stated | None, uncertainty("temperature")]
CELL = Column("T", "temperature", "K", "Temperature of the cell")
ROOM_TEMPERATURES = (ICE_POINT - 5, ICE_POINT + 50)
GROUP = "thermometers"
_JUNCTION = entries.value("temperature", 200, 400, "200 to 400 K")


class TemperatureTable(RigTable):
    """The type of the sensors, where they are, and their uncertainties."""

    type: Literal["Pt25", "Pt100", "Pt500", "Pt1000", "T", "K", "J", "E"] | None = titled(
        "Type of sensor", "The type of platinum thermometer, or of thermocouple"
    )
    cell: list[Sensor] = titled(
        "Sensors along the cell", "Their numbers, if you do not know which tube they are on", list
    )
    long: list[Sensor] = titled("Sensors on the long tube", "Their numbers, for example 1, 2", list)
    short: list[Sensor] = titled("Sensors on the short tube", "Their numbers, for example 3", list)
    pump: Sensor | None = titled("Sensor at the pump", "The sensor's number, such as 3")
    flowmeter: Sensor | None = titled("Sensor at the flowmeter", "The sensor's number, such as 4")
    manometer: Sensor | None = titled("Sensor at the manometer", "The sensor's number, such as 5")
    between_tubes: Uncertainty = titled(
        "Temperature difference between the tubes", "Needed if the cell has only one thermometer"
    )
    reading: Uncertainty = titled(*gauges.READING)
    calibration: Uncertainty = titled(gauges.CALIBRATION[0], "The same for all thermometers")
    tolerance: Uncertainty = titled("Tolerance", "For each sensor that has no certificate")
    certificate: Annotated[str | None, named("certificate")] = titled(
        "Certificate", "Only if one thermometer reads every temperature"
    )
    certificates: Annotated[dict[int, str], Holds("calibrations", options=("certificate",))] = (
        titled("Certificate of each sensor", "By the sensor's number", dict)
    )
    drift: Uncertainty = titled("Drift", "The possible change of each sensor since its calibration")
    resistance: Annotated[Stated | None, uncertainty("resistance")] = titled(
        "Uncertainty of each resistance reading", "For platinum thermometers, in ohms"
    )
    thermocouples: Annotated[str | None, named("thermocouple")] = titled(
        "Calibration of the thermocouples", "From a comparison in baths"
    )
    junction: Annotated[Stated | None, _JUNCTION] = titled(
        "Temperature of the reference junction", "Leave empty if the junction is in ice"
    )
    emf: Annotated[Stated | None, uncertainty("voltage")] = titled(
        "Uncertainty of each voltage reading", "For thermocouples"
    )

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len(set(self.cell)) < len(self.cell):
            raise InputError("cell names a sensor twice.")
        if bool(self.long) != bool(self.short):
            raise InputError("give both long and short, with a sensor on each tube.")
        if len({*self.long, *self.short}) < len(self.long + self.short):
            raise InputError("long and short name a sensor twice. A sensor is on one tube only.")
        return self

    @property
    def along_the_cell(self) -> list[int]:
        """The numbers of all the cell's sensors."""
        return list(dict.fromkeys([*self.cell, *self.long, *self.short]))


class TemperatureKeys(RigTable):
    temperature: TemperatureTable = titled(
        "Thermometers", "Type, position and uncertainty", TemperatureTable
    )


def typed_at(place: str) -> Column:
    """The column in which a place's temperature is typed."""
    return replace(CELL, name=f"T_{place}", title=f"Temperature ({place})")


ON_TUBES = {tube: typed_at(tube) for tube in TUBES}


def number_at(rig: Rig, place: str) -> int | None:
    """The number of the sensor at an instrument, if the rig gives one."""
    number: int | None = getattr(rig.of(TemperatureKeys).temperature, place)
    return number


def thermometer(
    context: RunContext, column: Column, readings: Array, number: int | None
) -> Thermometer:
    """The thermometer that a column comes from."""
    kind = next(kind for kind in context.thermometers if kind.columns[0].kind == column.kind)
    return kind(context, column, readings, number)


def certificate_of(rig: Rig, number: int | None) -> tuple[str | None, str]:
    """The name of a sensor's certificate, if it has one, and its place in the rig."""
    sensors = rig.of(TemperatureKeys).temperature
    if number is not None and number in sensors.certificates:
        return sensors.certificates[number], f"temperature.certificates.{number}"
    return sensors.certificate, "temperature.certificate"


def own_errors(context: RunContext, label: str, group: str, tolerance: bool) -> Quantity:
    """The sources [K] of one sensor alone: its drift, and its `tolerance` if that applies."""
    sensors, source = context.rig.of(TemperatureKeys).temperature, context.apparatus.source
    within = source(sensors.tolerance if tolerance else None, f"{label} tolerance", group, "K")
    drift = source(sensors.drift, f"{label} drift", group, "K", lasting=False)
    return Quantity(0.0).plus(within).plus(drift)


def stated_errors(context: RunContext, column: Column, T: Array) -> Quantity:
    """Temperatures, with the uncertainties that the rig states for every reading in degrees."""
    sensors = context.rig.of(TemperatureKeys).temperature
    in_degrees = column if column.kind == CELL.kind else replace(CELL, name=f"{column.name} in K")
    common = context.apparatus.source(sensors.calibration, "thermometer calibration", GROUP, "K")
    return context.reading(in_degrees, T, sensors.reading, column.name, GROUP).plus(common)


def errors_in_degrees(
    context: RunContext, column: Column, T: Array, number: int | None, certified: bool
) -> Quantity:
    """Temperatures, with every uncertainty that the rig states in degrees for their sensor."""
    sensors = context.rig.of(TemperatureKeys).temperature
    label = f"thermometer {column.name if number is None else number}"
    in_the_cell = column in (CELL, *ON_TUBES.values())
    has_tolerance = not certified and (number is not None or in_the_cell)
    tolerance = sensors.tolerance if has_tolerance else None
    errors = sensors.calibration, tolerance, context.own_uncertainty(column)
    if certified:
        context.note_if_exact("drift of the thermometers", sensors.drift)
    elif column.kind != CELL.kind or sensors.certificates:
        context.note_if_exact(column.name, *errors, place="temperature.tolerance")
    elif not any([*errors, sensors.reading]):
        context.note_if_exact("typed temperatures", place="temperature.calibration")
    else:
        context.note_if_exact("thermometer calibration", *errors)
    common = stated_errors(context, column, T)
    return Quantity(T, common.terms + own_errors(context, label, GROUP, has_tolerance).terms)


class TypedThermometer(Thermometer):
    """A thermometer whose readings are typed, or logged, in degrees."""

    keys = TemperatureKeys
    columns = (Column("T_N", "temperature", "K", "Thermometer"), CELL, *ON_TUBES.values())

    def __init__(
        self, context: RunContext, column: Column, readings: Array, number: int | None
    ) -> None:
        self.column, self._readings = column, readings
        self._typed = context.run.units.get(column.name)
        name, place = certificate_of(context.rig, number)
        calibration, certificate = context.certificate(name, place) if name else (None, None)
        in_the_room = column.name in context.outside_cell and number is None
        if certificate and certificate.platinum and in_the_room:
            name = calibration = None  # The cell's platinum thermometer did not read the room.
        found = errors_in_degrees(context, column, readings, number, bool(name))
        self._temperature = context.corrected(name, place, column, found) if name else found
        self._corrected = bool(name) and context.applies("certificate")
        context.trace(f"thermometer of {column.name}", calibration)

    def measure(self, work: Evaluation) -> Real:
        name, T, typed = self.column.name, work(self._temperature), self._typed
        if not self._corrected:
            return work.note(T, f"T_of_{name}", f"{name}, as read", "K", typed=typed)
        work.note(self._readings, f"{name}_read", f"{name}, as read", "K", typed=typed)
        return work.note(T, f"T_of_{name}", f"{name}, corrected", "K", "its certificate", typed)

    def contributions(self, temperature: Array) -> Iterable[tuple[Source, Values]]:
        return self._temperature.terms

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        return temperature


class LocalThermometer:
    """The temperature at an instrument outside the cell, from one sensor."""

    def __init__(self, context: RunContext, place: str) -> None:
        run, number, ways = context.run, number_at(context.rig, place), [typed_at(place)]
        if number is not None:
            typed, *others = (kind.columns[0].numbered(number) for kind in context.thermometers)
            ways += others if run.has(ways[0]) else [*others, typed]
        advice = f"Give it, or {' or '.join(way.name for way in ways[1:])}." if ways[1:] else ""
        (self.column,) = run.one_way(f"the {place}'s temperature", [[c] for c in ways], advice)
        context.outside_cell[self.column.name] = number
        self._sensor = thermometer(context, self.column, run.read(self.column), number)
        self._run, self._place = run, place
        context.places[place] = self.measure

    def measure(self, work: Evaluation) -> Real:
        """The temperature [K]."""
        work.part = Part.SENSORS
        temperature, place = self._sensor.measure(work), self._place
        work.part = Part.TEMPERATURES
        return work.note(temperature, f"T_{place}", place, "K", "its sensor")

    def keeps_liquid(self, temperature: Array, lowest: float) -> Finding:
        """Refuse the rows in which the instrument's water or mercury would not be liquid."""
        return Finding(REFUSED, (temperature < lowest) | (temperature > 373), lambda i: (
            f"the {self._place}'s liquid would freeze or boil at {temperature[i]:.1f} K. "
            "Check the unit."
        ), self.column.name)  # fmt: skip

    def plausible(self, temperature: Array, bounds: tuple[float, float]) -> Finding:
        """Warn of a temperature that suggests a wrong unit."""
        return self._run.plausible(self.column.name, temperature, "temperature", bounds, 293.0)
