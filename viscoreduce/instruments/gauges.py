"""What gauges and meters have in common; and the gauges of absolute pressure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Real
from viscoreduce.instruments.entries import RigTable, Stated, exact, named, titled, uncertainty
from viscoreduce.instruments.evaluation import Evaluation, Finding
from viscoreduce.instruments.roles import Instrument
from viscoreduce.instruments.run import TYPICAL, Column, Run, RunContext
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import Quantity

RelativeUncertainty = Annotated[Stated | None, uncertainty("ratio")]
PressureUncertainty = Annotated[Stated | None, uncertainty("pressure", has_range=True)]

NO_FLOW = "there is no flow: it must be above zero."
READING = "Uncertainty of each reading", "Random: it differs from one reading to the next"
CALIBRATION = "Uncertainty of the calibration", "From the data sheet. The same in all readings"
ZERO = "Uncertainty of the zero", "At line pressure. It is the same in all readings"
RANGE = "Range", 'The full scale. Needed for an uncertainty in "% FS"'
DRIFT = "Drift", "How much the instrument may have changed since its calibration"

INLET = Column("p_inlet", "pressure", "kPa", "Absolute pressure at the inlet")
OUTLET = Column("p_outlet", "pressure", "kPa", "Absolute pressure at the outlet")
BAROMETER = Column("barometer", "pressure", "kPa", "Barometer")
_OVER_RANGE = 1.02  # A run that is planned at full scale may read a little more.
WEATHER = (50e3, 110e3)  # Pa: from an altitude of 5,500 m to the highest pressure on record


class Gauge(RigTable):
    """A pressure gauge. A meter of another quantity declares the entries again, in its unit."""

    certificate: Annotated[str | None, named("certificate")] = titled(
        "Certificate", "Its correction is applied, and its uncertainty is added to the budget"
    )
    reading: PressureUncertainty = titled(*READING)
    calibration: PressureUncertainty = titled(*CALIBRATION)
    zero: PressureUncertainty = titled(*ZERO)
    drift: PressureUncertainty = titled(*DRIFT)
    range: Annotated[float | None, exact("pressure")] = titled(*RANGE)

    def in_units(self, context: RunContext, place: str) -> Self:
        """The gauge at `place`, with each uncertainty in "% FS" converted to its own unit."""
        converted = {}
        for key, entry in self:
            if isinstance(entry, Stated) and entry.full_scale:
                if not self.range:
                    cause = f'this is missing, and {key} is in "% FS". Give the full scale.'
                    raise context.apparatus.error(f"{place}.range", cause)
                converted[key] = replace(entry, u=entry.u * self.range, full_scale=False)
        return self.model_copy(update=converted)

    @property
    def uncertainties(self) -> tuple[Stated | None, ...]:
        """The entries that state an uncertainty."""
        return self.reading, self.calibration, self.zero, self.drift


def gauge_readings(
    context: RunContext, gauge: Gauge, place: str, name: str, column: Column, values: Array
) -> Quantity:
    """Readings, corrected by their gauge's certificate, with all the gauge's uncertainties.

    `place` is the gauge's table in the rig.
    """
    gauge = gauge.in_units(context, place)
    found, since = context.reading(column, values, gauge.reading, name, name), ""
    if gauge.certificate:
        found = context.corrected(gauge.certificate, f"{place}.certificate", column, found)
        calibration = context.certificate(gauge.certificate, place)[0]
        context.trace(name, calibration)
        since = f" since {calibration.readings.identity[:12]}"  # A new certificate resets them.
        context.note_if_exact(f"{name} drift", gauge.drift)
    else:
        context.trace(name)
        stated = gauge.reading or gauge.calibration
        what = f"{name} calibration" if stated else name
        entries = gauge.calibration, context.own_uncertainty(column)
        context.note_if_exact(what, *entries, place="" if stated else place)
    if gauge.range:
        message = (
            f"{column.name} is above {place}.range, so the reading may be cut off, or the range "
            "may be wrong. Check both."
        )
        above = values > _OVER_RANGE * gauge.range
        context.findings.append(Finding(codes.OUTSIDE_CALIBRATION, above, message, column.name))
    if gauge.zero and gauge.zero.relative and gauge.zero.u:
        message = f'{place}.zero is in % of the reading, so U is too small. Did you mean "% FS"?'
        context.apparatus.warn(codes.INCOMPLETE_BUDGET, message)
    for what in "calibration", "zero", "drift":
        entry, lasting = getattr(gauge, what), what == "calibration"
        source = context.source_of(column, values, entry, f"{name} {what}", name, lasting=lasting)
        found = found.plus(source and replace(source, key=source.key + since))
    return found


def zero_of(column: Column) -> Column:
    """The column for what a differential gauge reads with no flow."""
    return replace(column, name=f"{column.name}_zero", title=f"{column.title} at no flow")


def minus_zero(context: RunContext, column: Column) -> Array:
    """A differential gauge's readings, minus its reading with no flow if the sheet gives one."""
    run, zero = context.run, zero_of(column)
    if not run.has(zero):
        return run.positive(column)
    net = run.read(column) - run.read(zero)
    run.refuse(net <= 0, column, f"it must be more than {zero.name}.")
    context.show_column(column)
    context.show_column(zero)
    return net


def flow_readings(
    context: RunContext, meter: Gauge, place: str, name: str, column: Column
) -> Quantity:
    """A flowmeter's readings. η is inversely proportional, so the calibration needs an entry."""
    read = context.run.positive(column, NO_FLOW)
    context.show_column(column)
    if not meter.certificate and any(meter.uncertainties):
        key = f"{place}.calibration"
        context.note_if_exact(f"{name} calibration", meter.calibration, place=key)
    flow = gauge_readings(context, meter, place, name, column, read)
    if meter.drift is None:
        context.assume_exact(f"{place}.drift", flow)
    return flow


def assume_true_zero(
    context: RunContext, gauge: Gauge, key: str, readings: Quantity, unit: Unit, head: float = 0.0
) -> None:
    """Note an unstated zero. Its typical size is a share of the range or the largest reading."""
    typical, scale = TYPICAL[key], gauge.range or np.fmax.reduce(readings.value, initial=0.0)
    size = unit.from_si(typical.unit.to_si(typical.size) * scale + head)
    context.assume_exact(key, readings, typical._replace(size=float(size), unit=unit))


class PressureKeys(RigTable):
    outlet: Gauge | None = titled("Outlet gauge", "Measures the absolute pressure after the tubes")
    inlet: Gauge | None = titled("Inlet gauge", "Measures the absolute pressure before the tubes")
    barometer: Gauge = titled("Barometer", "Measures the pressure in the room", Gauge)


def absolute(context: RunContext, gauge: Gauge, place: str, name: str, column: Column) -> Quantity:
    """An absolute pressure. It needs an uncertainty, except for a liquid below two atmospheres."""
    run, read = context.run, context.run.positive(column)
    context.show_column(column, column.name if column == BAROMETER else "")
    if run.has(BAROMETER):  # It is good practice to record the barometer, so it is never "unused".
        run.read(BAROMETER, may_be_blank=True)
    pressure = gauge_readings(context, gauge, place, name, column, read)
    if run.phase == "liquid" and not (read > 2 * ATMOSPHERE).any():
        context.unstated.pop(name, None)
    if gauge.drift is None and f"{place}.drift" in TYPICAL:
        context.assume_exact(f"{place}.drift", pressure)
    return pressure


def room_pressure(run: Run, name: str, pressure: Array) -> Iterator[Finding]:
    """Warn of a pressure that is too far from one atmosphere to be the room's."""
    yield run.plausible(name, pressure, "pressure", WEATHER, ATMOSPHERE)


class LevelGauge(Instrument):
    """Measures the absolute pressure at one end of the tubes. Budgets call it by its `name`."""

    keys = PressureKeys
    name: ClassVar[str]

    def __init__(self, context: RunContext) -> None:
        self._run = context.run
        self._pressure = absolute(context, *self._gauge(context), self.name, self.columns[0])

    def _gauge(self, context: RunContext) -> tuple[Gauge, str]:
        """Its table in the rig, and that table's name."""
        return getattr(context.rig, self.table) or Gauge(), self.table

    def measure(self, work: Evaluation) -> Real:
        """The pressure [Pa]."""
        return work(self._pressure)


class InletGauge(LevelGauge):
    table, name, columns = "inlet", "inlet gauge", (INLET,)


class OutletGauge(LevelGauge):
    table, name, columns = "outlet", "outlet gauge", (OUTLET,)

    def _gauge(self, context: RunContext) -> tuple[Gauge, str]:
        if self.installed(context.rig):
            return super()._gauge(context)
        gauge = context.rig.of(PressureKeys).barometer
        place = "barometer" if gauge.model_fields_set else self.table
        if context.run.has(BAROMETER):  # A second gauge of that kind has no certificate.
            gauge = gauge.model_copy(update={"certificate": None})
        return gauge, place


class Barometer(LevelGauge):
    table, name, columns = "barometer", "barometer", (BAROMETER,)

    def measure(self, work: Evaluation) -> Real:
        work.check(room_pressure, self._run, BAROMETER.name, pressure := work(self._pressure))
        return pressure
