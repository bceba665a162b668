"""Thermocouples of types T, K, J and E: Burns and others, NIST Monograph 175 (1993), on ITS-90."""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial

from viscoreduce.arrays import Array, Values
from viscoreduce.physics.constants import ICE_POINT

# For each type: (lowest °C, highest °C, coefficients in mV from the constant term up).
POLYNOMIALS: dict[str, list[tuple[float, float, tuple[float, ...]]]] = {
    "T": [
        (-270.0, 0.0, (
            0.0, 0.038748106364, 4.4194434347e-05, 1.1844323105e-07,
            2.0032973554e-08, 9.0138019559e-10, 2.2651156593e-11, 3.6071154205e-13,
            3.8493939883e-15, 2.8213521925e-17, 1.4251594779e-19, 4.8768662286e-22,
            1.079553927e-24, 1.3945027062e-27, 7.9795153927e-31,
        )),
        (0.0, 400.0, (
            0.0, 0.038748106364, 3.329222788e-05, 2.0618243404e-07,
            -2.1882256846e-09, 1.0996880928e-11, -3.0815758772e-14, 4.547913529e-17,
            -2.7512901673e-20,
        )),
    ],
    "K": [
        (-270.0, 0.0, (
            0.0, 0.039450128025, 2.3622373598e-05, -3.2858906784e-07,
            -4.9904828777e-09, -6.7509059173e-11, -5.7410327428e-13, -3.1088872894e-15,
            -1.0451609365e-17, -1.9889266878e-20, -1.6322697486e-23,
        )),
        (0.0, 1372.0, (
            -0.017600413686, 0.038921204975, 1.8558770032e-05, -9.9457592874e-08,
            3.1840945719e-10, -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19,
            9.7151147152e-23, -1.2104721275e-26,
        )),
    ],
    "J": [
        (-210.0, 760.0, (
            0.0, 0.050381187815, 3.047583693e-05, -8.568106572e-08,
            1.3228195295e-10, -1.7052958337e-13, 2.0948090697e-16, -1.2538395336e-19,
            1.5631725697e-23,
        )),
        (760.0, 1200.0, (
            296.45625681, -1.4976127786, 0.0031787103924, -3.1847686701e-06,
            1.5720819004e-09, -3.0691369056e-13,
        )),
    ],
    "E": [
        (-270.0, 0.0, (
            0.0, 0.058665508708, 4.5410977124e-05, -7.7998048686e-07,
            -2.5800160843e-08, -5.9452583057e-10, -9.3214058667e-12, -1.0287605534e-13,
            -8.0370123621e-16, -4.3979497391e-18, -1.6414776355e-20, -3.9673619516e-23,
            -5.5827328721e-26, -3.4657842013e-29,
        )),
        (0.0, 1000.0, (
            0.0, 0.05866550871, 4.5032275582e-05, 2.8908407212e-08,
            -3.3056896652e-10, 6.502440327e-13, -1.9197495504e-16, -1.2536600497e-18,
            2.1489217569e-21, -1.4388041782e-24, 3.5960899481e-28,
        )),
    ],
}  # fmt: skip

TYPE_K_BUMP = (0.1185976, -1.183432e-4, 126.9686)
"""Above 0 °C, type K adds a₀·exp(a₁ (t − a₂)²)."""

TYPES = tuple(POLYNOMIALS)
_VOLTS_PER_MILLIVOLT = 1e-3
_ROUNDING = 1e-9  # K; lets the ends of a range through the conversion from kelvin


def temperature_range(kind: str) -> tuple[float, float]:
    """The temperatures [K] between which the type is defined."""
    return POLYNOMIALS[kind][0][0] + ICE_POINT, POLYNOMIALS[kind][-1][1] + ICE_POINT


@cache
def _pieces(kind: str, derivative: int) -> list[tuple[float, float, Array]]:
    return [
        (a, b, np.asarray(polynomial.polyder(c, derivative), float))
        for a, b, c in POLYNOMIALS[kind]
    ]


def _reference_function(kind: str, temperature: Values, derivative: int) -> Array:
    t = np.asarray(temperature, dtype=float) - ICE_POINT
    result = np.full(t.shape, np.nan)
    for low, high, coefficients in _pieces(kind, derivative):
        inside = (t >= low - _ROUNDING) & (t <= high + _ROUNDING)
        if not inside.any():
            continue
        piece = polynomial.polyval(t[inside], coefficients)
        if kind == "K" and low == 0:
            height, width, centre = TYPE_K_BUMP
            offset = t[inside] - centre
            piece += height * np.exp(width * offset**2) * (2 * width * offset) ** derivative
        result[inside] = piece
    return result * _VOLTS_PER_MILLIVOLT


def emf(kind: str, temperature: Values) -> Array:
    """EMF [V] with the reference junction at 0 °C; NaN outside the type's range."""
    return _reference_function(kind, temperature, 0)


def seebeck(kind: str, temperature: Values) -> Array:
    """Slope [V/K] of the EMF."""
    return _reference_function(kind, temperature, 1)


@cache
def _table(kind: str) -> tuple[Array, Array]:
    temperatures = np.linspace(*temperature_range(kind), 8001)
    return emf(kind, temperatures), temperatures


def temperature(kind: str, voltage: Values) -> Array:
    """Temperature [K] of an EMF [V]; NaN outside the type's range.

    One Newton step from a fine table inverts the reference function itself. The published
    inverse polynomials are off by up to 0.06 K.
    """
    guess = np.asarray(np.interp(voltage, *_table(kind), left=np.nan, right=np.nan))
    return np.asarray(guess - (emf(kind, guess) - voltage) / seebeck(kind, guess))


def emf_and_slope(kind: str, temperature: Values) -> tuple[Array, Array]:
    """The EMF [V] at a temperature, and its derivative by the temperature."""
    return emf(kind, temperature), seebeck(kind, temperature)


def temperature_and_slope(kind: str, voltage: Values) -> tuple[Array, Array]:
    """The temperature [K] of an EMF, and its derivative by the EMF."""
    found = temperature(kind, voltage)
    return found, 1 / seebeck(kind, found)
