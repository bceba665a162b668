"""Laminar flow through capillaries in series. Al-Saloum (1968), chapters III and IV."""

from math import pi

from viscoreduce.arrays import Real

BOUSSINESQ_COEFFICIENT = 1.12
"""The usual kinetic-energy coefficient m (chapter III)."""


def expansion_factor(expansion: Real, warming: Real, dimensions: int = 3) -> Real:
    """Growth of a length (1) or a volume (3) that is `warming` [K] above its reference."""
    return 1 + dimensions * expansion * warming


def tube_drive(diameter: Real, density: Real, drop: Real, mass_flow: Real) -> Real:
    """π d⁴ ρ Δp / (128 Q) [Pa s m]: a tube's η·l, plus its end effects (equation 3)."""
    # NumPy squares much faster than it takes a fourth power, which matters in Monte Carlo trials.
    return pi * (diameter**2) ** 2 * density * drop / (128 * mass_flow)


def series_viscosity(
    drive_long: Real, drive_short: Real, length_long: Real, length_short: Real
) -> Real:
    """Viscosity [Pa s] from two tubes, whose equal end effects cancel (equation 7)."""
    return (drive_long - drive_short) / (length_long - length_short)


def kinetic_drive(coefficient: Real, mass_flow: Real, length_factor: Real) -> Real:
    """The part [Pa s m] of a tube's drive that accelerates the fluid (equation 3)."""
    return coefficient * mass_flow / (8 * pi * length_factor)


def kinetic_coefficient(
    drives: tuple[Real, Real], lengths: tuple[Real, Real], ratio: Real, unit_drive: Real
) -> Real:
    """The coefficient m that accounts for the whole of the end effects (equation 6, n = 0).

    The first tube's viscosity is `ratio` times the second's; `unit_drive` is that of m = 1.
    """
    first, second = ratio * lengths[0], lengths[1]
    return (drives[1] * first - drives[0] * second) / (first - second) / unit_drive


def couette_as_kinetic(couette: Real, reynolds: Real) -> Real:
    """What a Couette length n·a adds to the m of `kinetic_coefficient` (equation 3)."""
    return 16 * couette / reynolds


def acceleration_drive(coefficient: Real, mass_flow: Real, log_expansion: Real) -> Real:
    """The part [Pa s m] of a tube's drive that speeds the fluid up as it expands.

    `log_expansion` is ln(ρ at the inlet / ρ at the outlet). The form is that of van den Berg,
    ten Seldam and van der Gulik, J. Fluid Mech. 246 (1993) 1; docs/uncertainty.md derives c.
    """
    return coefficient * mass_flow / (8 * pi) * log_expansion


def slip_per_viscosity(constant: Real, pressure: Real, density: Real, diameter: Real) -> Real:
    """(S − 1)/η [1/(Pa s)], where S is a slipping gas's flow over Poiseuille's (equations 8, 9).

    The thesis's constant k is K/1.505, where S = 1 + 8 K η √(2/(p ρ)) / d.
    """
    return 8 * 2.128 * constant / (pressure * density) ** 0.5 / diameter


def effective(values: tuple[Real, Real], lengths: tuple[Real, Real]) -> Real:
    """The T or p to which a viscosity belongs: the difference of two tubes extrapolates."""
    return values[0] + (values[0] - values[1]) * lengths[1] / (lengths[0] - lengths[1])


def reynolds_number(mass_flow: Real, diameter: Real, viscosity: Real) -> Real:
    """Re = ρ v d / η, in terms of the mass flow (chapter IV)."""
    return 4 * mass_flow / (pi * diameter * viscosity)


def development_length(reynolds: Real, diameter: Real) -> Real:
    """Length [m] over which the parabolic profile forms (chapter IV)."""
    return 0.0288 * reynolds * diameter
