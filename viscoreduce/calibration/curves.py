"""Correction curves: their errors between and beyond the points, and a thermocouple's curve."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import hypot, inf, pi, sqrt
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import Polynomial

from viscoreduce.arrays import Array, Values
from viscoreduce.calibration.stored import Keys, StoredModel
from viscoreduce.physics import its90
from viscoreduce.sheets import units
from viscoreduce.uncertainty.gum import combined
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source

if TYPE_CHECKING:
    from viscoreduce.calibration.results import Calibration
    from viscoreduce.calibration.thermocouple import ThermocoupleResult


RECTANGULAR = LIMIT_IN_DEVIATIONS["rectangular"]
_NAMES = {"misfit": "lack of fit", "reach of the fit": "distance from the points"}


@dataclass(frozen=True)
class Knots:
    """Rising readings `x`, and the `values` found there.

    `like` is the template of every error source. The parts of one error have different keys and
    the same name, and a budget shows them as one line.
    """

    x: Array
    values: Array
    like: Source

    def error(self, key: str, u: Values, part: object = "") -> Source:
        """An additional, estimated error. Records hold its key, so the key must not change."""
        name = f"{self.like.name}, {_NAMES.get(key, key)}"
        source = replace(self._part(f"{key} {part}", u), name=name)
        return replace(source, dof=inf, evaluation="B", distribution="normal")

    def _part(self, part: object, u: Values) -> Source:
        return replace(self.like, key=f"{self.like.key} {part}", u=u)

    def _placed(self, at: Values) -> Array:
        """Where readings lie among the knots: 1.5 is midway from the second to the third."""
        return np.asarray(np.nan_to_num(np.interp(at, self.x, np.arange(len(self.x)))))

    def local(self, at: Values, u: Values) -> Iterator[Source]:
        """An error of size `u` that is independent from one knot to the next.

        Between two knots it passes from one source to the other, and keeps its variance.
        """
        place = self._placed(at)
        for index in np.unique([np.floor(place), np.ceil(place)]).astype(int):
            weight = np.sin(pi / 2 * np.maximum(1 - abs(place - index), 0))
            yield self._part(index, u * weight)

    def certified(self, at: Values, u: Values) -> Iterator[Source]:
        """A certificate's error, whose correlation between the points is unknown.

        A fully correlated error would cancel between two readings, and an independent one would
        average down over a range. Half of the variance is given to each.
        """
        yield self._part("common", u * sqrt(0.5))
        yield from self.local(at, u * sqrt(0.5))

    def curvature(self, u: Array | None = None) -> Array:
        """How far each chord's middle lies from a parabola through its ends and a third knot.

        The worse of the two neighbouring knots counts; without one, the result is NaN. A close knot
        magnifies noise, so it is ignored unless the knots' `u` is given to allow for the noise.
        """
        x, y, found = self.x, self.values, np.full(len(self.x) - 1, np.nan)
        for i, gap in enumerate(np.diff(x)):
            least = gap / 4 if u is None else 0.0
            below, above = np.flatnonzero(x < x[i] - least), np.flatnonzero(x > x[i + 1] + least)
            for j in *below[-1:], *above[:1]:
                three = [i, i + 1, j]
                weights = gap**2 / 4 / np.prod(x[three, None] - x[three] + np.eye(3), axis=1)
                noise = 0.0 if u is None else np.linalg.norm(weights * u[three])
                found[i] = np.fmax(found[i], np.hypot(weights @ y[three], noise))
        return found

    def wire_curvature(self, temperatures: Array) -> Array:
        """A thermocouple's curvature between the knots, as standard uncertainties.

        Even if its points lie on a line, a wire may curve by 1 K over 200 K (an estimate, about
        the tolerance of class 2). That falls with the square of the gap; a third point halves it.
        """
        limit = np.diff(self.x) / 200 * np.minimum(abs(np.diff(temperatures)) / 200, 1)
        seen = self.curvature()
        limit = np.where(np.isnan(seen), limit, np.maximum(seen * RECTANGULAR, limit / 2))
        return limit / RECTANGULAR

    def between(self, at: Values, middles: Array) -> Iterator[Source]:
        """The error of each chord, whose standard uncertainty at its middle is in `middles`."""
        place = self._placed(at)
        for index in np.unique(np.floor(place[place < len(middles)])).astype(int):
            along = np.clip(place - index, 0, 1)
            yield self.error("interpolation", middles[index] * 4 * along * (1 - along), index)

    def steepness(self, u: float, slope: float = 0.0) -> float:
        """The standard uncertainty of the `slope` with which the curve is extrapolated.

        The curve may continue at its steepest slope, and its ends are uncertain by `u`.
        """
        gaps = np.diff(self.x)
        slopes = (np.diff(self.values) / gaps)[gaps >= gaps.max() / 20]
        return float(np.hypot(abs(slopes - slope).max() / RECTANGULAR, 2 * u / gaps.sum()))

    def beyond(self, at: Values, below: float, above: float) -> Iterator[Source]:
        """The errors past each end, which grow by these standard uncertainties of slope."""
        yield self.error("extrapolation", below * np.maximum(self.x[0] - at, 0), "below")
        yield self.error("extrapolation", above * np.maximum(at - self.x[-1], 0), "above")


def stated_u(parts: list[Source]) -> float:
    """The standard uncertainty of the error that `Knots` has divided into these parts."""
    common = [part for part in parts if part.key.endswith(" common")]  # half of the variance
    return hypot(*(float(np.mean(part.u)) for part in 2 * common or parts))


class CorrectionCurve(StoredModel):
    """One thermocouple's corrections (table minus reading), a value for each bath."""

    number: int
    baths: list[str]
    emf_V: list[float]
    correction_V: list[float]
    residual_V: list[float]
    polynomial: list[float] | None  # in the reading, mapped from its range onto −1 to 1
    scatter_V: float
    dof: int


def correction(curve: CorrectionCurve, reading: Values) -> Array:
    """What to add [V] to a reading to get the EMF of the ITS-90 table."""
    if curve.polynomial is None:
        return np.asarray(np.interp(reading, curve.emf_V, curve.correction_V))
    ends = curve.emf_V[0], curve.emf_V[-1]
    return np.asarray(Polynomial(curve.polynomial, domain=ends)(np.clip(reading, *ends)))


def correction_to(curve: CorrectionCurve, table: Values) -> Array:
    """The correction [V] of the reading that corresponds to this EMF of the table."""
    found = np.zeros(np.shape(table))
    for _ in range(6):  # a correction changes by a few per cent of the reading at most
        found = correction(curve, table - found)
    return found


def calibrated_range(result: "ThermocoupleResult", curve: CorrectionCurve) -> tuple[float, float]:
    """The temperatures [K] that both the baths and the reference's certificate cover."""
    baths = [bath.T_K for bath in result.baths if bath.name in curve.baths]
    return max(min(baths), result.reference.T_K[0]), min(max(baths), result.reference.T_K[-1])


def with_errors(
    result: "ThermocoupleResult", curve: CorrectionCurve, reading: Values, keys: Keys
) -> Quantity:
    """The correction [V] of a reading against 0 °C."""
    value, x = correction(curve, reading), np.array(curve.emf_V)
    name = f"thermocouple {curve.number} curve"
    like = Source(f"{keys.own}:{name}", name, "thermocouples", 0.0, unit="V", evaluation="A")
    like = replace(like, dof=curve.dof or inf, typed=units.parse("µV", "voltage"))
    knots = Knots(x, np.array(curve.correction_V), like)
    unfitted = replace(knots, values=np.array(curve.residual_V)) if curve.polynomial else knots
    baths = its90.temperature(result.type, x + knots.values)
    steepness, quantity = knots.steepness(curve.scatter_V), Quantity(value)
    for error in (
        *knots.local(reading, curve.scatter_V),
        *knots.between(reading, unfitted.wire_curvature(baths)),
        *knots.beyond(reading, steepness, steepness),
    ):
        quantity = quantity.plus(error)
    temperature = its90.temperature(result.type, reading + value)
    seebeck = its90.seebeck(result.type, temperature)
    for error in result.reference.errors(keys.reference, temperature, baths):
        quantity = quantity.plus(error, seebeck)
    return quantity


def run_correction(
    calibration: "Calibration",
    result: "ThermocoupleResult",
    curve: CorrectionCurve,
    reading: Values,
    junction: Values,
) -> Quantity:
    """What to add [V] to a run's reading, in addition to the table's EMF at its `junction` [K].

    The junction is of the same wire, so the wire's deviation there is not in the reading.
    """
    now, then = its90.emf(result.type, junction), its90.emf(result.type, result.junction_K)
    at_now, at_then = correction_to(curve, now), correction_to(curve, then)
    shift = at_then - at_now
    found = with_errors(result, curve, reading + now + shift, calibration.keys)
    terms = found.terms
    if np.any(now != then):
        terms += with_errors(result, curve, then - at_then, calibration.keys).terms
        terms += with_errors(result, curve, now - at_now, calibration.keys).scaled(-1).terms
    return Quantity(found.value + shift, terms)


def correction_table(
    result: "ThermocoupleResult", curve: CorrectionCurve, temperatures: Array
) -> tuple[Array, Array]:
    """At true temperatures: the correction [V] of a reading against 0 °C, and u(T) [K]."""
    table = its90.emf(result.type, temperatures)
    found = with_errors(result, curve, table - correction_to(curve, table), Keys())
    u = combined(coefficient * error.u for error, coefficient in found.terms)
    return np.asarray(found.value), u / its90.seebeck(result.type, temperatures)
