"""Using a thermocouple calibration: corrections, and their uncertainties inside and outside it."""

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import Polynomial

from viscoreduce.arrays import Array, Values
from viscoreduce.calibration.interpolation import Knots
from viscoreduce.calibration.stored import StoredModel
from viscoreduce.physics import its90
from viscoreduce.sheets import units
from viscoreduce.uncertainty.gum import combined
from viscoreduce.uncertainty.quantities import Quantity, Source

if TYPE_CHECKING:
    from viscoreduce.calibration.reference_thermocouple import CertificateResult
    from viscoreduce.calibration.results import Calibration
    from viscoreduce.calibration.thermocouple import ThermocoupleResult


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


def reference_correction(certificate: "CertificateResult", reading: Values) -> Array:
    """What to add [V] to the reference's reading to get the EMF of the table."""
    readings = its90.emf(certificate.type, np.array(certificate.T_K)) + certificate.deviation_V
    return -np.asarray(np.interp(reading, readings, certificate.deviation_V))


def calibrated_range(result: "ThermocoupleResult", curve: CorrectionCurve) -> tuple[float, float]:
    """The temperatures [K] that both the baths and the reference's certificate cover."""
    baths = [bath.T_K for bath in result.baths if bath.name in curve.baths]
    return max(min(baths), result.reference.T_K[0]), min(max(baths), result.reference.T_K[-1])


def with_errors(
    result: "ThermocoupleResult", curve: CorrectionCurve, reading: Values, keys: tuple[str, str]
) -> Quantity:
    """The correction [V] of a reading against 0 °C. `keys` are `Calibration.keys`."""
    value, x = correction(curve, reading), np.array(curve.emf_V)
    name = f"thermocouple {curve.number} curve"
    like = Source(
        f"{keys[0]}:{name}",
        name,
        "thermocouples",
        0.0,
        unit="V",
        dof=curve.dof or inf,
        evaluation="A",
        typed=units.parse("µV", "voltage"),
    )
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
    for error in result.reference.errors(keys[1], temperature, baths):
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
    found = with_errors(result, curve, table - correction_to(curve, table), ("", ""))
    u = combined(coefficient * error.u for error, coefficient in found.terms)
    return np.asarray(found.value), u / its90.seebeck(result.type, temperatures)
