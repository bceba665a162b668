"""What gauges and meters with a display have in common."""

from dataclasses import replace
from typing import Annotated

from viscoreduce.arrays import Array
from viscoreduce.instruments.entries import RigTable, Stated, error, named, titled
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.uncertainty.quantities import Quantity

NO_FLOW = "there is no flow: it must be above zero."
READING = "Error of each reading", "It differs from one reading to the next"
CALIBRATION = "Error of calibration", "Common to all its readings; not needed with a certificate"
ZERO = "Error of its zero", "Common to all its readings"
DRIFT = "Drift", "Since its calibration"


class Gauge(RigTable):
    """A gauge of pressure. A meter of something else declares the errors again, in its unit."""

    certificate: Annotated[str | None, named("certificate")] = titled(
        "Certificate", "Its correction is applied, and its uncertainty enters the budget"
    )
    reading: Annotated[Stated | None, error("pressure")] = titled(*READING)
    calibration: Annotated[Stated | None, error("pressure")] = titled(*CALIBRATION)
    zero: Annotated[Stated | None, error("pressure")] = titled(*ZERO)
    drift: Annotated[Stated | None, error("pressure")] = titled(*DRIFT)

    @property
    def errors(self) -> tuple[Stated | None, ...]:
        """The entries that state an error."""
        return self.reading, self.calibration, self.zero, self.drift


def gauged(
    context: RunContext,
    gauge: Gauge,
    place: str,
    name: str,
    column: Column,
    values: Array,
    needed: bool = True,
) -> Quantity:
    """Readings, corrected by their gauge's certificate and with all its errors.

    The gauge is the rig's table at `place`. If its error is `needed`, stating none is a gap.
    """
    found, since = context.reading(column, values, gauge.reading, name, name), ""
    if gauge.certificate:
        found = context.corrected(gauge.certificate, f"{place}.certificate", column, found)
        calibration = context.certificate(gauge.certificate, place)[0]
        context.trace(name, calibration)
        since = f" since {calibration.readings.identity[:12]}"  # a new one leaves other errors
        context.account(f"{name} drift", gauge.drift)
    else:
        context.trace(name)
        stated = any(gauge.errors)
        what = f"{name} calibration" if stated else name
        context.account(what, gauge.calibration, place=place if needed and not stated else "")
    for what, entry in (
        ("calibration", gauge.calibration),
        ("zero", gauge.zero),
        ("drift", gauge.drift),
    ):
        lasting = entry is gauge.calibration
        source = context.error_of(column, values, entry, f"{name} {what}", name, lasting=lasting)
        found = found.plus(source and replace(source, key=source.key + since))
    return found


def zero_of(column: Column) -> Column:
    """The column of what a differential gauge reads at no flow."""
    return replace(column, name=f"{column.name}_zero", title=f"{column.title} at no flow")


def less_zero(context: RunContext, column: Column) -> Array:
    """A differential gauge's readings, less what it reads at no flow if the sheet says."""
    run, zero = context.run, zero_of(column)
    if not run.has(zero):
        return run.positive(column)
    net = run.read(column) - run.read(zero)
    run.refuse(net <= 0, column, f"it must be more than {zero.name}.")
    context.as_typed(column)
    context.as_typed(zero)
    return net


def metered(context: RunContext, meter: Gauge, place: str, name: str, column: Column) -> Quantity:
    """The same for a flow. η goes as its inverse, so the meter's calibration needs an error."""
    read = context.run.positive(column, NO_FLOW)
    context.as_typed(column)
    if not meter.certificate and any(meter.errors):
        context.account(f"{name} calibration", meter.calibration, place=f"{place}.calibration")
    return gauged(context, meter, place, name, column, read)
