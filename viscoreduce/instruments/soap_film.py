"""The soap-film flowmeter, or for a liquid any timed volume. Al-Saloum (1968), V.4 and X4."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.calibration.burette import BuretteResult
from viscoreduce.calibration.stored import as_input
from viscoreduce.instruments import density, entries, gauges
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, Stated, exact, named, titled, uncertainty
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.gauges import BAROMETER, NO_FLOW, Barometer, RelativeUncertainty
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.instruments.thermometry import ROOM_TEMPERATURES, LocalThermometer, typed_at
from viscoreduce.messages import InputError
from viscoreduce.physics.substances import water_vapour_pressure
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity

FLOW = Column("flow", "volume flow", "cm3/s", "Volume flow")
VOLUME = Column("volume", "volume", "cm3", "Timed volume")
TIME = Column("time", "time", "s", "Time for that volume")
_GROUP = "flowmeter"
_FACTOR = entries.value("ratio", 0.5, 2, "near 1: the true value divided by the reading")


def dry_gas_pressure(pressure: Real, vapour_pressure: Real, saturation: Real) -> Real:
    """Partial pressure [Pa] of a gas that the soap film has wetted (Dalton's law)."""
    return pressure - saturation * vapour_pressure


class SoapFilmTable(RigTable):
    volume_factor: Annotated[Stated | None, _FACTOR] = titled(
        "Volume factor", "True volume divided by the reading. Or name a calibration"
    )
    burette: Annotated[str | None, named("burette")] = titled("Calibration of the burette")
    certificate: Annotated[str | None, named("certificate")] = titled(
        "Certificate", "For the volume or the flow. Use it instead of a volume factor"
    )
    timer_factor: Annotated[Stated, _FACTOR] = titled(
        "Timer factor", "True time divided by the reading", Stated(1.0)
    )
    timer: Annotated[str | None, named("certificate")] = titled("Certificate of the timer")
    drift: RelativeUncertainty = titled("Drift", "Since the flowmeter's calibration, in %")
    saturation: Annotated[Stated, entries.value("ratio", 0, 1, "from 0 to 1")] = titled(
        "Saturation with water vapour",
        "How wet the gas is at the film: 0 is dry, 1 is saturated. If empty, any value between",
        Stated(0.5, 0.5 / LIMIT_IN_DEVIATIONS["rectangular"]),
    )
    reading: Annotated[Stated | None, uncertainty("volume flow")] = titled("Uncertainty of a flow")
    volume: Annotated[Stated | None, uncertainty("volume")] = titled("Uncertainty of a volume")
    time: Annotated[Stated | None, uncertainty("time")] = titled(
        "Uncertainty of a time", "From starting and stopping the timer"
    )
    # The defaults are from Al-Saloum (1968), chapter VI.
    sweep: Annotated[float, exact("volume")] = titled("Timed volume", "Used for planning", 70e-6)
    shortest_sweep: Annotated[float, exact("time")] = titled("Shortest time", "For planning", 20.0)

    @model_validator(mode="after")
    def _one_factor(self) -> Self:
        if self.volume_factor and self.burette:
            raise InputError("give either volume_factor or burette.")
        if self.sweep <= 0:
            raise InputError("sweep must be more than zero.")
        return self


class SoapFilmKeys(RigTable):
    flowmeter: SoapFilmTable | None = titled(
        "Soap-film flowmeter", "Also for a timed volume of liquid"
    )


def _volume_factor(context: RunContext, meter: SoapFilmTable, certified: bool) -> Quantity:
    name, place = "burette volume factor", "flowmeter.volume_factor"
    if certified and (meter.burette or meter.volume_factor):
        cause = "give only one of volume_factor, burette and certificate."
        raise context.apparatus.error("flowmeter", cause)
    if meter.burette:
        place = "flowmeter.burette"
        calibration, result = context.apparatus.calibration(meter.burette, BuretteResult, place)
        context.trace(_GROUP, calibration)
        factor = as_input(result.factor, result.components, calibration.keys)
    elif certified:
        factor = Quantity(1.0)
    else:
        context.trace(_GROUP)
        factor = context.constant(meter.volume_factor or Stated(1.0), name, _GROUP, place=place)
    drift = context.apparatus.source(meter.drift, "flowmeter drift", _GROUP, value=1.0)
    return factor.plus(drift and replace(drift, lasting=False))


def _certificates(context: RunContext, meter: SoapFilmTable) -> dict[Column, tuple[str, str]]:
    """The columns that have a certificate, each with its name and its place in the rig."""
    found = {TIME: (meter.timer, "flowmeter.timer")} if meter.timer else {}
    if meter.certificate:
        place = "flowmeter.certificate"
        column = FLOW if context.run.has(FLOW) else VOLUME
        if context.certificate(meter.certificate, place)[1].quantity == TIME.kind:
            column = TIME
        found[column] = meter.certificate, place
    if TIME in found and context.run.has(FLOW):
        cause = "this certificate corrects times, but the sheet gives a flow. Give volume and time."
        raise context.apparatus.error(found[TIME][1], cause)
    return found


def _readings(
    context: RunContext, meter: SoapFilmTable, certificates: dict[Column, tuple[str, str]]
) -> list[Quantity]:
    """The flow; or the volume and the time."""
    run, found = context.run, []
    entries = {FLOW: meter.reading} if run.has(FLOW) else {VOLUME: meter.volume, TIME: meter.time}
    # If the rig has uncertainties for the other way to read the flow, this way needs one too.
    needed = "flowmeter." + ("reading" if FLOW in entries else "time")
    others = meter.reading or meter.volume or meter.time
    context.note_if_exact("reading of the flow", *entries.values(), place=needed if others else "")
    for column, entry in entries.items():
        values = run.positive(column) if column == TIME else run.positive(column, NO_FLOW)
        context.show_column(column, "" if column == FLOW else column.name)
        read = context.reading(column, values, entry, column.name, _GROUP)
        if column in certificates:
            read = context.corrected(*certificates[column], column, read)
            calibration = context.certificate(*certificates[column])[0]
            context.trace("timer" if column == TIME else _GROUP, calibration)
        elif column == TIME:
            context.trace("timer")
        found.append(read)
    return found


class SoapFilmMeter(Flowmeter):
    keys = SoapFilmKeys
    table = "flowmeter"
    ways = (FLOW, VOLUME)
    columns = (*ways, TIME, typed_at("flowmeter"), density.column_at("flowmeter"))
    corrections: ClassVar = {
        "burette": "the volume and timer factors",
        "water-vapour": "the water vapour that the soap film adds to the gas",
    }
    places = ("flowmeter",)
    open_to_the_room = True

    def __init__(self, context: RunContext) -> None:
        run, meter = context.run, context.rig.of(SoapFilmKeys).flowmeter or SoapFilmTable()
        self._run, certificates = run, _certificates(context, meter)
        self._read = _readings(context, meter, certificates)
        self._thermometer = LocalThermometer(context, "flowmeter")
        # If the tubes have their own gauge, the burette is behind a valve and open to the room.
        behind_valve = run.has(BAROMETER) and context.level != BAROMETER
        self._room = Barometer(context) if behind_valve else None
        self._level = context.level
        volume = _volume_factor(context, meter, bool(certificates.keys() - {TIME}))
        timer = Quantity(1.0)
        if TIME not in certificates or meter.timer_factor.has_uncertainty:
            timer = context.constant(meter.timer_factor, "timer factor", _GROUP)
        if not context.applies("burette"):
            volume, timer = Quantity(1.0, volume.terms), Quantity(1.0, timer.terms)
        self._volume = context.show_input(volume, "volume_factor", "volume factor, true/read", "")
        self._timer = context.show_input(timer, "timer_factor", "timer factor, true/read", "")
        self._saturation = None
        if run.phase == "gas" and context.applies("water-vapour"):
            wet = context.constant(meter.saturation, "water-vapour saturation", _GROUP)
            self._saturation = context.show_input(wet, "saturation", "saturation with water, s", "")
        self._density = density.Density(context, _GROUP)
        self._factor = density.factor(context, _GROUP)
        self.factors = [*self._read, volume, timer, self._factor]

    def measure(self, work: Evaluation, places: Temperatures, outlet: Real, inlet: Real) -> Real:
        T, flow, how = places[_GROUP], work(self._read[0]), "its reading"
        if len(self._read) > 1:
            flow, how = flow / work(self._read[1]), "volume / time"
        work.note(flow, "flow", "indicated flow", "m³/s", how)
        flow = flow * work(self._volume) / work(self._timer)
        work.note(flow, "true_flow", "true flow", "m³/s", "× volume factor / timer factor")
        total = dry = self._room.measure(work) if self._room else outlet
        if self._saturation:
            water, how = water_vapour_pressure(T), "at the flowmeter's temperature"
            work.note(water, "p_water", "vapour pressure of water, pw", "Pa", how)
            dry = dry_gas_pressure(total, water, work(self._saturation))
        how = "total − s pw" if self._saturation else "as read"
        work.note(dry, "p_flowmeter", "fluid's pressure at the flowmeter", "Pa", how)
        work.check(self._findings, T, outlet, total, dry)
        if self._density.typed:
            rho = self._density.measure(work, T, total)[0] * (dry / total)
            how = "as given × fluid's pressure / total" if self._saturation else "as given"
        else:
            rho, how = self._density.measure(work, T, dry)[0], self._density.origin
        rho = rho * work(self._factor)
        work.note(rho, "rho_flowmeter", "density at the flowmeter", "kg/m³", how)
        return work.note(flow * rho, "mass_flow", "mass flow, Q", "kg/s", "true flow × density")

    def _findings(self, T: Array, outlet: Array, total: Array, dry: Array) -> Iterator[Finding]:
        run = self._run
        if self._saturation:
            yield self._thermometer.keeps_liquid(T, 268)
            cause = "it is below the vapour pressure of the soap film's water. Check the unit."
            yield Finding(REFUSED, dry <= 0, cause, (BAROMETER if self._room else self._level).name)
        if run.properties:
            boundary = run.properties.phase_boundary(dry, run.phase)
            advice = "Check its temperature and the barometer."
            yield density.wrong_phase(run, "flowmeter", T, boundary, advice)
            yield from density.possible(run, "flowmeter", run.phase == "liquid", T, dry, dry)
        if self._room:
            message = f"the outlet is below room pressure. {self._level.name} must be absolute."
            yield Finding(codes.IMPLAUSIBLE, outlet < 0.9 * total, message, self._level.name)
        elif self._saturation and not run.has(BAROMETER):
            yield from gauges.room_pressure(run, self._level.name, outlet)
        if run.phase == "gas":
            yield self._thermometer.plausible(T, ROOM_TEMPERATURES)

    @staticmethod
    def planned(rig: Rig, flow: Array) -> tuple[Array | None, dict[str, Mask]]:
        if meter := rig.of(SoapFilmKeys).flowmeter:
            time = meter.sweep / flow
            return time, {"sweep too short": time < meter.shortest_sweep}
        return None, {}

    @classmethod
    def inverse(cls, rig: Rig, flow: Values) -> dict[Column, Values]:
        meter = rig.of(SoapFilmKeys).flowmeter or SoapFilmTable()
        if meter.volume or meter.time or meter.timer or (meter.certificate and not meter.reading):
            return {VOLUME: meter.sweep, TIME: meter.sweep / flow}
        return {FLOW: flow}
