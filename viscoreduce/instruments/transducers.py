"""A differential pressure transducer across each tube."""

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Mask, Real, Values
from viscoreduce.instruments import gauges, manometer
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import Evaluation
from viscoreduce.instruments.gauges import ZERO, Gauge, PressureUncertainty
from viscoreduce.instruments.roles import TUBES, DropGauge, Temperatures, note_drop
from viscoreduce.instruments.run import HEAD, Column, Run, RunContext
from viscoreduce.physics.constants import ROOM
from viscoreduce.sheets import units
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source

DROPS = {t: Column(f"dp_{t}", "pressure", "Pa", f"Pressure drop ({t} tube)") for t in TUBES}
_PASCAL = units.Unit("Pa", 1.0)


class TransducerTable(Gauge):
    """The two transducers. They are alike, except for what `long` or `short` gives."""

    zero: PressureUncertainty = titled(
        ZERO[0], "What it may read at working pressure with no flow, with its lines filled"
    )
    long: Gauge | None = titled("Transducer of the long tube", "Only what differs from the above")
    short: Gauge | None = titled("Transducer of the short tube", "Only what differs from the above")

    def across(self, tube: str) -> Gauge:
        """One tube's transducer. Its own table overrides the common one, key by key."""
        own: Gauge = getattr(self, tube) or Gauge()
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})


class TransducerKeys(RigTable):
    transducers: TransducerTable | None = titled("Transducers", "They measure the pressure drops")


def _zero_as_certified(context: RunContext, name: str | None, place: str) -> Quantity:
    """What a transducer read at zero pressure in its certificate, from the two lowest points.

    Its certificate removes that offset, so a run's own zero must not remove it again.
    """
    if name is None or "certificate" in context.run.omit:
        return Quantity(0.0)
    calibration, certificate = context.certificate(name, place)
    true, read, u = map(np.array, (certificate.reference, certificate.reading, certificate.u))
    first, *others = np.argsort(abs(true))
    second = next((i for i in others if abs(true[i] - true[first]) > 0.05 * abs(true[i])), None)
    if second is None:  # One point cannot tell an offset from a gain.
        zero, error = 0.0, abs(read[first] - true[first]) / LIMIT_IN_DEVIATIONS["rectangular"]
    else:
        reach = true[first] / (true[second] - true[first])
        zero = read[first] - reach * (read[second] - read[first])
        error = np.hypot((1 + reach) * u[first], reach * u[second])
    key, instrument = f"{calibration.readings.identity}:zero", calibration.instrument
    label = f"{instrument}: its zero as certified"
    return Quantity.of(Source(key, label, instrument, error, zero, "Pa"))


def _liquid_in_the_lines(context: RunContext) -> bool:
    """Whether the lines to the transducers, which are at room temperature, may hold liquid."""
    run = context.run
    if run.phase == "liquid" or run.properties is None:
        return run.phase == "liquid"
    highest = np.fmax.reduce(run.read(context.level), initial=1.0, keepdims=True)
    return bool(run.properties.is_liquid(np.array([ROOM]), highest)[0])


def _reading(context: RunContext, pair: TransducerTable, tube: str) -> Quantity:
    column, gauge, name = DROPS[tube], pair.across(tube), f"{tube} transducer"
    net, zero = gauges.minus_zero(context, column), gauges.zero_of(column)
    context.show_column(column)
    limbs = context.rig.of(manometer.ManometerKeys).manometer
    if not (gauge.certificate or any(gauge.uncertainties)) and limbs and limbs.level:
        context.apparatus.warn(
            codes.INCOMPLETE_BUDGET,
            "the pressure drops have a unit of pressure, but the rig has no transducers. They are "
            "used as true pressures, with the uncertainty of the manometer's levels. If they are "
            "heights of liquid, give them in cm.",
        )
        return manometer.with_menisci(context, tube, net, limbs.weight)
    place = f"transducers.{tube}" if getattr(pair, tube) else "transducers"
    gauge = gauge.in_units(context, place)
    if context.run.has(zero):
        certified = _zero_as_certified(context, gauge.certificate, f"{place}.certificate")
        drop = gauges.gauge_readings(context, gauge, place, name, column, net + certified.value)
        # One zero usually serves all the repeats of a point, so its error does not average down.
        read, label = context.run.read(zero), f"{name} zero reading"
        source = context.source_of(zero, read, gauge.reading, label, name, scope="point")
        drop = Quantity(drop.value, drop.terms + certified.terms)
        drop = drop.plus(context.shared_if_key(source, zero), -1.0)
    else:
        drop = gauges.gauge_readings(context, gauge, place, name, column, net)
        if gauge.zero is None:
            head = HEAD if _liquid_in_the_lines(context) else 0.0
            gauges.assume_true_zero(context, gauge, "transducers.zero", drop, _PASCAL, head)
    if gauge.drift is None:
        context.assume_exact("transducers.drift", drop)
    return drop


class Transducers(DropGauge):
    keys = TransducerKeys
    columns = (*DROPS.values(), *map(gauges.zero_of, DROPS.values()))

    def __init__(self, context: RunContext, tubes: list[str]) -> None:
        self._pair = context.rig.of(TransducerKeys).transducers or TransducerTable()
        self.readings = {tube: _reading(context, self._pair, tube) for tube in tubes}

    @classmethod
    def installed(cls, rig: Rig) -> bool:
        return True

    @staticmethod
    def reads(run: Run, tube: str) -> bool:
        column = DROPS[tube]
        return run.has(column) and bool(units.find(run.sheet.unit_text(column.name), "pressure"))

    def measure(self, work: Evaluation, places: Temperatures, pressure: Real) -> dict[str, Real]:
        drops = self.readings.items()
        return {tube: note_drop(work, tube, work(drop), "its transducer") for tube, drop in drops}

    def beyond(self) -> dict[str, Mask]:
        ranges = {tube: self._pair.across(tube).range for tube in self.readings}
        over = [self.readings[tube].value > most for tube, most in ranges.items() if most]
        return {"transducers' range": np.any(np.array(over), axis=0)} if over else {}

    @staticmethod
    def inverse(rig: Rig, tube: str, drop: Values) -> dict[Column, Values]:
        return {DROPS[tube]: drop}
