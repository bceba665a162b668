"""What all thermometers have in common, and those that are read in degrees or in ohms."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from viscoreduce.arrays import Array, Real, Values
from viscoreduce.instruments import entries, gauges
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import Holds, RigTable, Stated, named, titled, uncertainty
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding, Part
from viscoreduce.instruments.roles import TUBES, Instrument
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.messages import InputError
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.physics.platinum import Platinum
from viscoreduce.uncertainty.quantities import Quantity, Source

Sensor = Annotated[StrictInt, Field(ge=0, le=999)]
Uncertainty = Annotated[Stated | None, uncertainty("temperature")]
CELL = Column("T", "temperature", "K", "Temperature of the cell")
SERIES = Column("T_N", "temperature", "K", "Thermometer")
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
    long: list[Sensor] = titled(
        "Sensors on the long tube", "Their numbers, such as 1, or 1, 4", list
    )
    short: list[Sensor] = titled("Sensors on the short tube", "Their numbers, for example 2", list)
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


class Thermometer(Instrument):
    """One sensor that is read in degrees, and the base of those that are read in other units.

    The first of its `columns` is a numbered series. `number` is the sensor's in the rig, if known.
    """

    keys = TemperatureKeys
    columns: ClassVar[tuple[Column, ...]] = (SERIES, CELL, *ON_TUBES.values())

    def __init__(self, context: RunContext, column: Column, readings: Array, number: int | None):
        self.column, self._readings, self._number = column, readings, number
        self._run, self._typed = context.run, context.run.units.get(column.name)
        self._set_up(context, column, readings)

    @staticmethod
    def of(context: RunContext, column: Column, values: Array, number: int | None) -> "Thermometer":
        """The thermometer that a column comes from."""
        kind = next(kind for kind in context.thermometers if kind.columns[0].kind == column.kind)
        return kind(context, column, values, number)

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.column.name

    def _set_up(self, context: RunContext, column: Column, readings: Array) -> None:
        """Attach the corrections and the uncertainties to the readings."""
        name, place = certificate_of(context.rig, self._number)
        calibration, certificate = context.certificate(name, place) if name else (None, None)
        in_the_room = column.name in context.outside_cell and self._number is None
        if certificate and certificate.platinum and in_the_room:
            name = calibration = None  # The cell's platinum thermometer did not read the room.
        found = errors_in_degrees(context, column, readings, self._number, bool(name))
        self._temperature = context.corrected(name, place, column, found) if name else found
        self._corrected = bool(name) and context.applies("certificate")
        context.trace(f"thermometer of {column.name}", calibration)

    def measure(self, work: Evaluation) -> Real:
        """Its temperature [K]."""
        name, T, typed = self.column.name, work(self._temperature), self._typed
        if not self._corrected:
            return work.note(T, f"T_of_{name}", f"{name}, as read", "K", typed=typed)
        work.note(self._readings, f"{name}_read", f"{name}, as read", "K", typed=typed)
        return work.note(T, f"T_of_{name}", f"{name}, corrected", "K", "its certificate", typed)

    def contributions(self, temperature: Array) -> Iterable[tuple[Source, Values]]:
        """Its sources of uncertainty, each with its sensitivity coefficient in kelvins."""
        return self._temperature.terms

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        """Its approximate reading at a temperature."""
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
        self._sensor = Thermometer.of(context, self.column, run.read(self.column), number)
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


def _standard(rig: Rig) -> Platinum | None:
    """The IEC 60751 sensor of the rig's type, or None if that type is not platinum."""
    kind = rig.of(TemperatureKeys).temperature.type or ""
    return Platinum(float(kind[2:])) if kind.startswith("Pt") else None


class PlatinumThermometer(Thermometer):
    """A platinum thermometer read in ohms: by IEC 60751, or by its own certificate."""

    columns = (Column("R_N", "resistance", "ohm", "Platinum thermometer"),)

    def _set_up(self, context: RunContext, column: Column, readings: Array) -> None:
        name, place = certificate_of(context.rig, self._number)
        calibration, certificate = context.certificate(name, place) if name else (None, None)
        element, in_ohms = _standard(context.rig), bool(certificate and certificate.platinum)
        if certificate and in_ohms:
            element = element or Platinum(certificate.fit.sensor.R0)
        if element is None:
            cause = 'to read resistances, give a type such as "Pt100", or a certificate in ohms.'
            raise context.apparatus.error("temperature", cause)
        T, terms, self._how = element.temperature(readings), Quantity(0.0).terms, "IEC 60751"
        if name:
            read, kind = (readings, "") if in_ohms else (T, "temperature")
            true = context.certified(name, place, column, read, kind)
            terms = true.terms
            if context.applies("certificate"):
                T, self._how = np.asarray(true.value), "its certificate"
        entry = context.rig.of(TemperatureKeys).temperature.resistance
        ohms = context.reading(column, readings, entry, f"{column.name} resistance", GROUP)
        terms += tuple((source, 1 / element.slope(T)) for source, _ in ohms.terms)
        found = errors_in_degrees(context, column, T, self._number, bool(name))
        self._temperature = Quantity(T, found.terms + terms)
        context.trace(f"platinum thermometer {self._number}", calibration)

    @classmethod
    def installed(cls, rig: Rig) -> bool:
        return _standard(rig) is not None

    def measure(self, work: Evaluation) -> Real:
        name, T = self.column.name, work(self._temperature)
        work.note(self._readings, name, f"{name}, as read", self.column.si, typed=self._typed)
        work.check(self._findings, T)
        return work.note(T, f"T_of_{name}", f"{name}, temperature", "K", self._how)

    def _findings(self, T: Array) -> Iterator[Finding]:
        cause = "it is outside a platinum thermometer's range. Check the unit, and the rig's type."
        yield Finding(REFUSED, np.isnan(T), cause, self.column.name)

    @staticmethod
    def inverse(apparatus: Apparatus, temperature: Values) -> Values:
        return (_standard(apparatus.rig) or Platinum(100.0)).resistance(temperature)
