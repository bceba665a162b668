"""The soap-film flowmeter, or for a liquid any timed volume. Al-Saloum (1968), V.4 and X4."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.calibration.burette import BuretteResult
from viscoreduce.instruments import density
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.barometer import BAROMETER, Barometer, like_the_room
from viscoreduce.instruments.entries import RigTable, Stated, error, exact, named, titled, value
from viscoreduce.instruments.evaluation import REFUSED, Evaluation, Finding
from viscoreduce.instruments.gauges import NO_FLOW
from viscoreduce.instruments.roles import Flowmeter, Temperatures
from viscoreduce.instruments.run import Column
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.instruments.thermometry import ROOM_TEMPERATURES, Sensor, Spot, typed_at
from viscoreduce.instruments.tubes import calibrated
from viscoreduce.messages import InputError
from viscoreduce.physics.substances import water_vapour_pressure
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity

FLOW = Column("flow", "volume flow", "cm3/s", "Volume flow")
VOLUME = Column("volume", "volume", "cm3", "Volume swept")
TIME = Column("time", "time", "s", "Time of the sweep")
_GROUP = "flowmeter"

_FACTOR = value("ratio", 0.5, 2, "near 1: true over indicated")


def dry_gas_pressure(pressure: Real, vapour_pressure: Real, saturation: Real) -> Real:
    """Partial pressure [Pa] of a gas that the soap film has wetted (Dalton's law)."""
    return pressure - saturation * vapour_pressure


class Burette(RigTable):
    volume_factor: Annotated[Stated | None, _FACTOR] = titled(
        "Volume factor", "True over indicated; or name a calibration"
    )
    burette: Annotated[str | None, named("burette")] = titled("Calibration of the burette")
    certificate: Annotated[str | None, named("certificate")] = titled(
        "Certificate", "Of the volume or the flow, instead of a factor"
    )
    timer_factor: Annotated[Stated, _FACTOR] = titled(
        "Timer factor", "True over indicated", Stated(1.0)
    )
    timer: Annotated[str | None, named("certificate")] = titled("Certificate of the timer")
    drift: Annotated[Stated | None, error("ratio")] = titled("Drift", "Since its calibration, in %")
    saturation: Annotated[Stated, value("ratio", 0, 1, "from 0 to 1")] = titled(
        "Saturation with water",
        "How wet the film leaves the gas; by default anywhere from 0 to 1",
        Stated(0.5, 0.5 / LIMIT_IN_DEVIATIONS["rectangular"]),
    )
    reading: Annotated[Stated | None, error("volume flow")] = titled("Error of each flow")
    volume: Annotated[Stated | None, error("volume")] = titled("Error of each volume")
    time: Annotated[Stated | None, error("time")] = titled(
        "Error of each time", "Starting and stopping"
    )
    # Al-Saloum (1968), chapter VI
    sweep: Annotated[float, exact("volume")] = titled("Volume of a sweep", "For planning", 70e-6)
    shortest_sweep: Annotated[float, exact("time")] = titled("Shortest sweep", "For planning", 20.0)

    @model_validator(mode="after")
    def _one_factor(self) -> Self:
        if self.volume_factor and self.burette:
            raise InputError("give either volume_factor or burette.")
        if self.sweep <= 0:
            raise InputError("sweep must be more than zero.")
        return self


class Place(RigTable):
    flowmeter: Sensor | None = titled("Sensor at the flowmeter", "Its number")


class Keys(RigTable):
    flowmeter: Burette | None = titled("Soap-film flowmeter", "Or, for a liquid, any timed volume")
    temperature: Place = titled("", default=Place)


def _volume_factor(context: RunContext, meter: Burette, certified: bool) -> Quantity:
    name, place = "burette volume factor", "flowmeter.volume_factor"
    if certified and (meter.burette or meter.volume_factor):
        raise context.apparatus.error(
            "flowmeter", "give one of volume_factor, burette and certificate."
        )
    if meter.burette:
        calibration = context.apparatus.calibration(meter.burette, "burette", "flowmeter.burette")
        assert isinstance(calibration.result, BuretteResult)
        context.trace(_GROUP, calibration)
        factor = calibrated(calibration.result.factor, calibration.result.components, calibration)
    elif certified:
        factor = Quantity(1.0)
    else:
        context.trace(_GROUP)
        factor = context.constant(meter.volume_factor or Stated(1.0), name, _GROUP, place=place)
    return factor.plus(
        context.apparatus.source(meter.drift, "flowmeter drift", _GROUP, value=1.0, lasting=False)
    )


def _certificates(context: RunContext, meter: Burette) -> dict[Column, tuple[str, str]]:
    """The columns that have a certificate, each with its name and its place in the rig."""
    found = {TIME: (meter.timer, "flowmeter.timer")} if meter.timer else {}
    if meter.certificate:
        place = "flowmeter.certificate"
        of_time = context.certificate(meter.certificate, place)[1].quantity == TIME.kind
        found[TIME if of_time else FLOW if context.run.has(FLOW) else VOLUME] = (
            meter.certificate,
            place,
        )
    if TIME in found and context.run.has(FLOW):
        cause = "it corrects times, but the sheet gives a flow. Give volume and time."
        raise context.apparatus.error(found[TIME][1], cause)
    return found


def _readings(
    context: RunContext, meter: Burette, certificates: dict[Column, tuple[str, str]]
) -> list[Quantity]:
    """The flow; or the volume and the time."""
    run, found = context.run, []
    entries = {FLOW: meter.reading} if run.has(FLOW) else {VOLUME: meter.volume, TIME: meter.time}
    # Errors that the rig states for the other way of reading the flow are needed for this one too.
    needed = "flowmeter." + ("reading" if FLOW in entries else "time")
    others = meter.reading or meter.volume or meter.time
    context.account("reading of the flow", *entries.values(), place=needed if others else "")
    for column, entry in entries.items():
        values = run.positive(column) if column == TIME else run.positive(column, NO_FLOW)
        context.as_typed(column, "" if column == FLOW else column.name)
        read = context.reading(column, values, entry, column.name, _GROUP)
        if column in certificates:
            read = context.corrected(*certificates[column], column, read)
            context.trace(
                "timer" if column == TIME else _GROUP, context.certificate(*certificates[column])[0]
            )
        elif column == TIME:
            context.trace("timer")
        found.append(read)
    return found


class SoapFilmMeter(Flowmeter):
    keys = Keys
    ways = (FLOW, VOLUME)
    columns = (*ways, TIME, typed_at("flowmeter"), density.column_at("flowmeter"))
    corrections: ClassVar = {
        "burette": "the volume and timer factors",
        codes.WATER_VAPOUR: "the water vapour that the soap film adds to the gas",
    }
    places = ("flowmeter",)
    kind = "volume flow"
    open_to_the_room = True

    def __init__(self, context: RunContext) -> None:
        run, meter = context.run, context.rig.of(Keys).flowmeter or Burette()
        self._run, certificates = run, _certificates(context, meter)
        self._read, self._spot = _readings(context, meter, certificates), Spot(context, "flowmeter")
        # With another gauge for the tubes, the burette stands behind a valve, open to the room.
        self._room = (
            Barometer(context) if run.has(BAROMETER) and context.level != BAROMETER else None
        )
        self._level = context.level
        volume = _volume_factor(context, meter, bool(certificates.keys() - {TIME}))
        timer = (
            Quantity(1.0)
            if TIME in certificates and not meter.timer_factor.has_error
            else context.constant(meter.timer_factor, "timer factor", _GROUP)
        )
        if not context.applies("burette"):
            volume, timer = Quantity(1.0, volume.terms), Quantity(1.0, timer.terms)
        self._volume = context.given(volume, "volume_factor", "volume factor, true/indicated", "")
        self._timer = context.given(timer, "timer_factor", "timer factor, true/indicated", "")
        self._saturation = None
        if run.phase == "gas" and context.applies(codes.WATER_VAPOUR):
            wet = context.constant(meter.saturation, "water-vapour saturation", _GROUP)
            self._saturation = context.given(wet, "saturation", "saturation with water, s", "")
        self._density, self._factor = (
            density.Density(context, _GROUP),
            density.factor(context, _GROUP),
        )
        self.factors = [*self._read, volume, timer, self._factor]

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return rig.of(Keys).flowmeter is not None

    def measure(
        self, work: Evaluation, temperatures: Temperatures, outlet: Real, inlet: Real
    ) -> Real:
        T, flow = temperatures[_GROUP], work(self._read[0])
        if timed := self._read[1:]:
            flow = flow / work(timed[0])
        work.note(
            flow, "flow", "indicated flow", "m³/s", "volume / time" if timed else "its reading"
        )
        flow = flow * work(self._volume) / work(self._timer)
        work.note(flow, "true_flow", "true flow", "m³/s", "× volume factor / timer factor")
        total = dry = self._room.measure(work) if self._room else outlet
        if self._saturation:
            water, how = water_vapour_pressure(T), "at the flowmeter's temperature"
            work.note(water, "p_water", "vapour pressure of water, pw", "Pa", how)
            dry = dry_gas_pressure(total, water, work(self._saturation))
        how = "total − s pw" if self._saturation else "as read"
        work.note(dry, "p_flowmeter", "fluid's pressure at the flowmeter", "Pa", how)
        work.check(self._checks, T, outlet, total, dry)
        if self._density.typed:
            rho = self._density.measure(work, T, total)[0] * (dry / total)
            how = "as given" + " × fluid's pressure / total" * bool(self._saturation)
        else:
            rho, how = self._density.measure(work, T, dry)[0], self._density.origin
        rho = rho * work(self._factor)
        work.note(rho, "rho_flowmeter", "density at the flowmeter", "kg/m³", how)
        return work.note(flow * rho, "mass_flow", "mass flow, Q", "kg/s", "true flow × density")

    def _checks(self, T: Array, outlet: Array, total: Array, dry: Array) -> Iterator[Finding]:
        run = self._run
        if self._saturation:
            yield self._spot.keeps_liquid(T, 268)
            cause = "it is less than the pressure of the soap film's water vapour. Check the unit."
            yield Finding(REFUSED, dry <= 0, cause, (BAROMETER if self._room else self._level).name)
        if run.properties:
            boundary = run.properties.phase_boundary(dry, run.phase)
            advice = "Check its temperature and the barometer."
            yield density.wrong_phase(run, "flowmeter", T, boundary, advice)
            yield from density.possible(run, "flowmeter", run.phase == "liquid", T, dry, dry)
        if self._room:
            message = f"the outlet is below the barometer. {self._level.name} must be absolute."
            yield Finding(codes.IMPLAUSIBLE, outlet < 0.9 * total, message)
        elif self._saturation and not run.has(BAROMETER):
            yield from like_the_room(run, self._level.name, outlet)
        if run.phase == "gas":
            yield self._spot.plausible(T, ROOM_TEMPERATURES)

    @staticmethod
    def planned(rig: Rig, flow: Array) -> tuple[Array | None, dict[str, Mask]]:
        if meter := rig.of(Keys).flowmeter:
            return meter.sweep / flow, {
                "sweep too short": meter.sweep / flow < meter.shortest_sweep
            }
        return None, {}

    @staticmethod
    def inverse(rig: Rig, flow: Values) -> dict[Column, Values]:
        meter = rig.of(Keys).flowmeter
        if meter and (
            meter.volume or meter.time or meter.timer or (meter.certificate and not meter.reading)
        ):
            return {VOLUME: meter.sweep, TIME: meter.sweep / flow}
        return {FLOW: flow}
