"""The two capillaries: their lengths, and their bores as typed or as calibrated."""

from hashlib import sha256
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from viscoreduce import codes
from viscoreduce.calibration import profile
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.limits import within
from viscoreduce.calibration.pair import PairResult
from viscoreduce.calibration.stored import as_input
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.entries import Holds, RigTable, Stated, exact, named, titled, value
from viscoreduce.instruments.gauges import RelativeUncertainty
from viscoreduce.instruments.roles import INDEX, TUBES
from viscoreduce.instruments.run import RunContext
from viscoreduce.lab.records import same_name
from viscoreduce.messages import InputError, quoted
from viscoreduce.physics.constants import BOROSILICATE_EXPANSION, ROOM
from viscoreduce.physics.poiseuille import expansion_factor
from viscoreduce.sheets import units
from viscoreduce.uncertainty.quantities import Quantity

Length = Annotated[float, exact("length")]
_SAME_LENGTH = 0.02


class Tube(RigTable):
    """One capillary, with its bore typed in or named."""

    length: Annotated[Stated, value("length", 1e-3, 100, "from 1 mm to 100 m")] = titled(
        "Length", default=...
    )
    diameter: Annotated[Stated | None, value("length", 1e-6, 0.02, "from 1 µm to 20 mm")] = titled(
        "Bore", "The inner diameter. If you calibrate the tubes, the maker's value is enough"
    )
    capillary: Annotated[str | None, named("capillary")] = titled("Calibration of the bore")
    span: Annotated[tuple[Length, Length] | None, Holds("pair", "length")] = titled(
        "Span", "Start and end of the piece that was cut from the calibrated capillary"
    )

    @model_validator(mode="after")
    def _span_of_a_capillary(self) -> Self:
        if self.span and (not self.capillary or self.span[0] >= self.span[1]):
            raise InputError("a span is [start, end], and needs the name of a capillary.")
        return self


class Tubes(RigTable):
    """The two capillaries."""

    long: Tube = titled("Long tube", default=...)
    short: Tube = titled("Short tube", default=...)
    upstream: Literal["long", "short"] = titled(
        "Upstream tube", "The fluid enters it first", "long"
    )
    pair: Annotated[str | None, named("capillary-pair")] = titled(
        "Tube calibration", "Gives both bores, from a run with a reference fluid"
    )
    expansion: Annotated[Stated, value("expansion", 0, 2e-4, "from 0 to 2e-4 1/K")] = titled(
        "Thermal expansion", "Silica 0.5e-6, steel 16e-6 1/K", Stated(BOROSILICATE_EXPANSION)
    )
    reference_temperature: Annotated[Stated, value("temperature", 200, 400, "near 20 °C")] = titled(
        "Reference temperature", "At which the lengths and bores were measured", Stated(ROOM)
    )
    end_difference: Annotated[Stated | None, value("ratio", -2, 2, "from -2 to 2", 0)] = titled(
        "Difference between the tube ends", "m₁ − m₂. Not used if you calibrate the tubes"
    )
    drift: RelativeUncertainty = titled("Drift", "Of each bore since its calibration, in %")

    @model_validator(mode="before")
    @classmethod
    def _two_tubes(cls, given: Any) -> Any:
        if isinstance(given, dict) and len(given.keys() & set(TUBES)) < 2:
            known = given.keys() <= {*cls.model_fields, *Tube.model_fields}
            if known:  # Otherwise a misspelt key is the cause.
                raise InputError(
                    "the method needs two tubes in series, [tubes.long] and [tubes.short], so that "
                    "their end effects cancel. A single tube cannot be reduced."
                )
        return given

    @model_validator(mode="after")
    def _sizes(self) -> Self:
        if self.long.length.value <= self.short.length.value:
            raise InputError("the long tube must be longer than the short one.")
        for which, tube in ("long", self.long), ("short", self.short):
            both = tube.diameter and tube.capillary
            if both or not (tube.diameter or tube.capillary is not None or self.pair):
                raise InputError(f"give the {which} tube either diameter or capillary.")
        return self


class TubeKeys(RigTable):
    tubes: Tubes = titled("Tubes", "The two capillaries in series", ...)


def identity(rig: Rig, lab: str) -> str:
    """A hash of the lab, the rig's name and the tubes. It identifies an apparatus in any file."""
    tubes = rig.of(TubeKeys).tubes
    sizes = [
        (f"{tube.length.value:.9e} {(tube.diameter or Stated()).value:.9e}", tube.capillary)
        for tube in (tubes.long, tubes.short)
    ]
    return sha256(repr([lab, rig.name, sizes]).encode()).hexdigest()[:12]


def along_the_flow(rig: Rig) -> tuple[str, str]:
    """The upstream tube, and the downstream one."""
    return TUBES if rig.of(TubeKeys).tubes.upstream == "long" else TUBES[::-1]


def _span_factor(apparatus: Apparatus, which: str, tube: Tube, result: CapillaryResult) -> Quantity:
    length, (start, end) = tube.length.value, result.tube_m
    if tube.span and tube.span[1] > end + _SAME_LENGTH * (end - start):
        cause = f"{tube.capillary} is calibrated only from 0 to {end * 100:g} cm."
        raise apparatus.error(f"tubes.{which}.span", cause)
    if length > (end - start) * (1 + _SAME_LENGTH):
        message = f"the {which} tube is longer than the {end * 100:g} cm that were calibrated."
        apparatus.warn(codes.OUTSIDE_CALIBRATION, message)
    if tube.span and abs((tube.span[1] - tube.span[0]) / length - 1) > _SAME_LENGTH:
        message = f"the {which} tube's span and length differ. Check both in the rig."
        apparatus.warn(codes.SPAN_LENGTH, message)
    if result.fisher is None:
        return Quantity(1.0)
    if tube.span:
        return profile.span_factor(result.fisher, result.tube_m, tube.span)
    limit = profile.unknown_span_limit(result.fisher, result.tube_m, length)
    if limit * result.bore.diameter_m > result.bore.u_diameter_m:
        apparatus.warn(
            codes.UNKNOWN_SPAN,
            f"the rig does not say which part of {tube.capillary} the {which} tube was cut from. "
            f"The budget includes up to {limit:.2%} of the bore for this. Give the tube's span.",
        )
    name = f"unknown span of the {which} tube"
    return Quantity(1.0).plus(within(limit if limit > 1e-12 else 0.0, name, name))


def _bore(context: RunContext, which: str) -> Quantity:
    apparatus, tubes = context.apparatus, context.rig.of(TubeKeys).tubes
    tube: Tube = getattr(tubes, which)
    if tube.diameter:
        context.trace(f"{which} tube")
        place = f"tubes.{which}.diameter"
        return context.constant(tube.diameter, f"{which} bore", f"{which} tube", "m", place)
    place = f"tubes.{which}.capillary"
    calibration, result = apparatus.calibration(str(tube.capillary), CapillaryResult, place)
    context.trace(f"{which} tube", calibration)
    factor = _span_factor(apparatus, which, tube, result)
    bore = as_input(result.bore.diameter_m, result.bore.components, calibration.keys)
    bore = bore.scaled(float(factor.value))
    for source, coefficient in factor.terms:
        bore = bore.plus(calibration.keys.claim(source), coefficient * result.bore.diameter_m)
    warming = tubes.reference_temperature.value - ROOM
    return bore.scaled(expansion_factor(result.expansion_per_K, warming, 1))


def _calibrated_pair(context: RunContext, name: str) -> tuple[dict[str, Quantity], Quantity]:
    """Both bores, and m₁ − m₂, from a calibration with a reference fluid."""
    tubes = context.rig.of(TubeKeys).tubes
    calibration, _ = context.apparatus.calibration(name, PairResult, "tubes.pair")
    context.trace("both tubes", calibration)
    lengths = {"long": tubes.long.length.value, "short": tubes.short.length.value}
    result = calibration.current
    assert isinstance(result, PairResult)
    bores, notices = result.bores(calibration, lengths, tubes.reference_temperature.value)
    context.apparatus.notices |= dict.fromkeys(notices)
    if not same_name(result.rig_name, context.rig.name):
        context.apparatus.warn(
            codes.OTHER_RIG,
            f"{name} was calibrated on another rig, named {quoted(result.rig_name)}, so the "
            "instruments' errors do not cancel. If it is the same rig, restore its name. "
            "Otherwise calibrate the tubes again.",
        )
        return bores, result.ends()
    adopted = context.apparatus.adopted
    return {which: adopted(bore) for which, bore in bores.items()}, adopted(result.ends())


def _separate_tubes(context: RunContext) -> tuple[dict[str, Quantity], Quantity]:
    """Each tube's own bore, and m₁ − m₂ as the rig states it."""
    bores = {which: _bore(context, which) for which in TUBES}
    if entry := context.rig.of(TubeKeys).tubes.end_difference:
        return bores, context.constant(entry, "difference between the tube ends", "tubes")
    context.assume_exact("tubes.end_difference", equal := Quantity(0.0))
    return bores, equal


def _with_drift(context: RunContext, which: str, bore: Quantity) -> Quantity:
    """A bore, with the change that deposits or wear may have made since its calibration."""
    entry, name = context.rig.of(TubeKeys).tubes.drift, f"{which} bore drift"
    if entry is None:
        context.assume_exact("tubes.drift", bore)
    source = context.apparatus.source(entry, name, f"{which} tube", value=1.0, lasting=False)
    return bore.plus(source, bore.value)


class Geometry:
    """The bores and lengths at the tubes' reference temperature, with their uncertainties."""

    def __init__(self, context: RunContext) -> None:
        apparatus, tubes = context.apparatus, context.rig.of(TubeKeys).tubes
        if apparatus.bores:
            self.bores, self.end_difference = apparatus.bores, apparatus.end_difference
        else:
            both = _calibrated_pair(context, tubes.pair) if tubes.pair else _separate_tubes(context)
            bores, self.end_difference = both
            self.bores = {which: _with_drift(context, which, bores[which]) for which in TUBES}
        if self.end_difference.value:
            context.show_input(self.end_difference, "end_difference", "tube ends, m1 − m2", "")
        self.lengths = {}
        for which, tube in ("long", tubes.long), ("short", tubes.short):
            n, place = INDEX[which], f"tubes.{which}.length"
            typed = tube.diameter.typed if tube.diameter else units.parse("mm", "length")
            what = f"bore of the {which} tube, d{n}"
            context.show_input(self.bores[which], f"diameter_{which}", what, "m", typed)
            length = context.constant(tube.length, f"{which} length", f"{which} tube", "m", place)
            what, self.lengths[which] = f"length of the {which} tube, l{n}", length
            context.show_input(length, f"length_{which}", what, "m", tube.length.typed)
        alpha, at = tubes.expansion, tubes.reference_temperature
        self.expansion = context.constant(alpha, "glass expansion", "tubes", "1/K")
        self.reference = context.constant(at, "reference temperature", "tubes", "K")
        show = context.show_input
        show(self.expansion, "expansion", "expansion of the glass, α", "1/K", alpha.typed)
        show(self.reference, "T_reference", "reference temperature, T0", "K", at.typed)
