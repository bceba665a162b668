"""The five calculations of the method, for use without files or a lab folder.

All numbers are in SI units. Each argument may be a float, an array or a `ufloat` of the package
`uncertainties`; a result is then correlated with the `ufloat`s that went into it. The functions
call the code that the commands run. A value that is far out of range, such as a temperature in °C,
raises `InputError`. "The thesis" is Al-Saloum (1968).
"""

import warnings
from collections.abc import Callable
from math import inf

import numpy as np
from uncertainties import unumpy, wrap

from viscoreduce.arrays import Array, Real
from viscoreduce.instruments.apparatus import WarningLimits
from viscoreduce.instruments.soap_film import dry_gas_pressure
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.physics import bore, fluid_names, fluids, its90, poiseuille
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.physics.substances import mercury_density, water_vapour_pressure

__all__ = [
    "fisher_diameter",
    "gravimetric_diameter",
    "soap_film_mass_flow",
    "thermocouple_temperature",
    "two_tube_viscosity",
]

_LIMITS = {
    "bore": (1e-6, 0.02, "from 1 µm to 20 mm, in metres"),
    "length": (1e-4, 100.0, "from 0.1 mm to 100 m, in metres"),
    "thread": (1e-4, 5.0, "from 0.1 mm to 5 m, in metres"),
    "mercury": (1e-9, 0.05, "at most 50 g, in kilograms"),
    "gas flow": (1e-15, 1e-3, "at most 1 L/s, in m³/s"),
    "junction": (200.0, 400.0, "from 200 to 400 K, in kelvins"),
    "room": (263.0, 374.0, "from 263 to 374 K, in kelvins"),
    "positive": (np.finfo(float).tiny, inf, "above zero"),
    "fraction": (0.0, 1.0, "from 0 to 1"),
    "factor": (0.5, 2.0, "near 1: the true volume divided by the indicated volume"),
    "finite": (-inf, inf, "a number"),
}


def _nominal(value: Real) -> Array:
    return np.asarray(unumpy.nominal_values(value) if _has_ufloats(value) else value, dtype=float)


def _has_ufloats(value: Real) -> bool:
    return bool(np.asarray(value).dtype == object)


def _checked(kind: str, **arguments: Real) -> list[Real]:
    """The arguments as numbers or arrays, if all are within the limits of this kind of quantity."""
    low, high, expected = _LIMITS[kind]
    for name, value in arguments.items():
        if hasattr(value, "units") or np.ma.is_masked(value):
            raise InputError("give plain numbers in SI, without a unit or a mask.", name)
        try:
            numbers = _nominal(value)
        except (TypeError, ValueError):
            raise InputError(f"{quoted(value)} is not a number in SI units.", name) from None
        wrong = numbers[~(np.isfinite(numbers) & (low <= numbers) & (numbers <= high))]
        if wrong.size:
            raise InputError(f"the value is {wrong[0]:g}, but it must be {expected}.", name)
    return [np.asarray(value)[()] for value in arguments.values()]


def _looked_up(table: Callable[..., tuple[Array, ...]], *arguments: Real) -> Real:
    """A property from a `table` of floats, which also gives its derivative by each argument."""
    estimates = np.broadcast_arrays(*map(_nominal, arguments))
    shape = estimates[0].shape
    value, *slopes = (part.reshape(shape)[()] for part in table(*map(np.ravel, estimates)))
    for argument, estimate, slope in zip(arguments, estimates, slopes, strict=True):
        if _has_ufloats(argument):
            value = value + (argument - estimate[()]) * slope
    return value


def _plain(result: Real) -> Real:
    """A single NumPy number as a Python float."""
    return result.item() if isinstance(result, np.generic) else result


def two_tube_viscosity(
    *,
    d_long: Real,
    d_short: Real,
    l_long: Real,
    l_short: Real,
    dp_long: Real,
    dp_short: Real,
    mass_flow: Real,
    rho_long: Real,
    rho_short: Real,
) -> Real:
    """Viscosity [Pa s] from the pressure drops along two tubes in series.

        η = π (d₁⁴ ρ₁ Δp₁ − d₂⁴ ρ₂ Δp₂) / (128 Q (l₁ − l₂))

    Tube 1 is the long one. The bores `d` and lengths `l` are in m, the pressure drops `dp` in Pa,
    the mass flow Q in kg/s, and the mean densities `rho` in kg/m³. The losses at the ends of the
    two tubes are equal, so they cancel. A Reynolds number above 2000 gives a Python warning.
    `reduce` adds the small corrections for thermal expansion, slip and acceleration.

    Source: the thesis, chapter III, equation 7. The example is that of its appendix X4.

    >>> from viscoreduce import formulas
    >>> eta = formulas.two_tube_viscosity(
    ...     d_long=0.50072e-3, d_short=0.50084e-3, l_long=0.47375, l_short=0.26958,
    ...     dp_long=713.2, dp_short=416.7, mass_flow=1.1133e-6, rho_long=4.6519, rho_short=4.6245,
    ... )
    >>> print(f"{eta * 1e6:.2f} µPa·s")
    9.43 µPa·s
    """
    d_long, d_short = _checked("bore", d_long=d_long, d_short=d_short)
    l_long, l_short = _checked("length", l_long=l_long, l_short=l_short)
    dp_long, dp_short, flow = _checked(
        "positive", dp_long=dp_long, dp_short=dp_short, mass_flow=mass_flow
    )
    rho_long, rho_short = _checked("positive", rho_long=rho_long, rho_short=rho_short)
    if np.any(_nominal(l_long) <= _nominal(l_short)):
        raise InputError("the long tube must be longer than the short one.", "l_long")
    drive_long = poiseuille.tube_drive(d_long, rho_long, dp_long, flow)
    drive_short = poiseuille.tube_drive(d_short, rho_short, dp_short, flow)
    viscosity = poiseuille.series_viscosity(drive_long, drive_short, l_long, l_short)
    if np.any(_nominal(viscosity) <= 0):
        raise InputError("the viscosity is not above zero. Are dp_long and dp_short swapped?")
    reynolds = np.max(_nominal(poiseuille.reynolds_number(flow, d_long, viscosity)))
    if reynolds > WarningLimits().reynolds:
        message = f"Re is {reynolds:.0f}, so the flow may not be laminar. Are all values in SI?"
        warnings.warn(message, stacklevel=2)
    return _plain(viscosity)


def gravimetric_diameter(*, mass: Real, length: Real, T: Real) -> Real:
    """Mean bore [m] of a tube, from the mass of a thread of mercury inside it.

        d = √(4 m / (π ρ(T) l))

    The `mass` is in kg and the `length` in m. The temperature `T`, in K, gives the density ρ of
    mercury, and the bore is that at `T`. The thread is taken as a cylinder. `calibrate` also
    allows for its curved ends and for air buoyancy, and gives the bore at 20 °C.

    Source: the thesis, appendices X3 and X5. The example is its capillary 9.

    >>> from viscoreduce import formulas
    >>> d = formulas.gravimetric_diameter(mass=0.9936e-3, length=0.59681, T=297.15)
    >>> print(f"{d * 1e3:.4f} mm")
    0.3957 mm
    """
    (mass,), (length,) = _checked("mercury", mass=mass), _checked("thread", length=length)
    (T,) = _checked("room", T=T)
    return _plain(bore.gravimetric_diameter(mass / mercury_density(T), length))


def _mean_along(positions: Real, values: Real) -> Real:
    """The mean of a profile from its first position to its last, by the trapezoidal rule."""

    def weights(places: Array) -> Array:
        return bore.averaging_weights(places, places[0], places[-1], order=1)

    mean = weights(_nominal(positions)) @ values
    if _has_ufloats(positions):
        estimates = _nominal(values)
        moved = wrap(lambda *places: float(weights(np.array(places)) @ estimates))(*positions)
        mean = mean + moved - _nominal(moved)[()]
    return mean


def fisher_diameter(*, gravimetric: Real, positions: Real, pellet_lengths: Real) -> Real:
    """Bore [m] of the uniform tube that resists flow as an uneven tube does (Fisher's method).

        d = d_g / (⟨e²⟩ ⟨1/e⟩²)^¼

    A short pellet of mercury is moved along the tube; it is longer where the bore is narrower.
    `pellet_lengths` are its lengths e at the `positions`, both in m, and ⟨ ⟩ is the mean along the
    tube. `gravimetric` is the mean bore d_g, in m. The positions must span the tube.

    Source: the thesis, appendix X3, equation 7. The example's readings are made up.

    >>> from viscoreduce import formulas
    >>> d = formulas.fisher_diameter(
    ...     gravimetric=0.4e-3, positions=[0.0, 0.3, 0.6], pellet_lengths=[0.028, 0.030, 0.032]
    ... )
    >>> print(f"{d * 1e3:.4f} mm")
    0.3993 mm
    """
    (gravimetric,) = _checked("bore", gravimetric=gravimetric)
    (positions,) = _checked("finite", positions=positions)
    (lengths,) = _checked("positive", pellet_lengths=pellet_lengths)
    if np.ndim(positions) != 1 or np.shape(positions) != np.shape(lengths) or len(positions) < 3:
        raise InputError("give 3 or more positions, and one pellet length for each.", "positions")
    if _nominal(lengths).max() > 2 * _nominal(lengths).min():
        raise InputError("one is over twice another. Look for a typing error.", "pellet_lengths")
    order = np.argsort(_nominal(positions))
    positions, lengths = positions[order], lengths[order]
    if not np.diff(_nominal(positions)).all():
        raise InputError("a position is given twice. Give the mean length there.", "positions")
    mean_reciprocal = _mean_along(positions, 1 / lengths)
    mean_square = _mean_along(positions, lengths**2)
    return _plain(bore.fisher_diameter(gravimetric, mean_reciprocal, mean_square))


def thermocouple_temperature(*, emf: Real, type: str = "T", T_junction: Real = ICE_POINT) -> Real:
    """Temperature [K] on ITS-90, from the electromotive force (EMF) of a thermocouple.

        E(T) = emf + E(T_junction)

    The `emf` is in V. `T_junction` is the temperature of the reference junction, in K. E is the
    reference function of the `type`: T, K, J or E. A real thermocouple differs from that function;
    to use its own calibration, call `calibrate(sheet).correct(emf, sensor=...)`.

    Source: NIST Monograph 175 (1993). The example is thermocouple 3 in the thesis's appendix X4.

    >>> from viscoreduce import formulas
    >>> print(f"{formulas.thermocouple_temperature(emf=-1.4806e-3):.2f} K")
    232.99 K
    """
    kind = str(type).upper()
    if kind not in its90.TYPES:
        raise InputError(f"{quoted(type)} is not known. {suggestion(kind, its90.TYPES)}", "type")
    (emf,) = _checked("finite", emf=emf)
    (T_junction,) = _checked("junction", T_junction=T_junction)
    at_junction = _looked_up(lambda T: its90.emf_and_slope(kind, T), T_junction)
    temperature = _looked_up(lambda E: its90.temperature_and_slope(kind, E), emf + at_junction)
    if np.isnan(_nominal(temperature)).any():
        raise InputError(f"the value is outside the range of type {kind}. Give it in volts.", "emf")
    return _plain(temperature)


def soap_film_mass_flow(
    *, flow: Real, T: Real, p: Real, fluid: str, volume_factor: Real = 1, saturation: Real = 1
) -> Real:
    """Mass flow [kg/s] of a gas, from the volume flow that a soap-film flowmeter indicates.

        Q = f q ρ(T, p − s p_w(T))

    `flow` is the indicated flow q, in m³/s, and `volume_factor` is f: the true volume divided by
    the indicated one. `T` [K] and the absolute pressure `p` [Pa] are those in the flowmeter. The
    wet film adds water vapour, whose saturation pressure is p_w; `saturation` is s, from 0 for a
    dry gas to 1 for a saturated one. The density ρ of the `fluid` is from CoolProp.

    Source: the thesis, chapter V.4 and appendix X4, and Dalton's law. The example is that of X4,
    which takes the gas as dry.

    >>> from viscoreduce import formulas
    >>> Q = formulas.soap_film_mass_flow(
    ...     flow=0.2966e-6, T=289.775, p=100_102, fluid="R22", volume_factor=1.028, saturation=0
    ... )
    >>> print(f"{Q * 1e6:.3f} mg/s")
    1.113 mg/s
    """
    (flow,) = _checked("gas flow", flow=flow)
    (p,), (T,) = _checked("positive", p=p), _checked("room", T=T)
    (volume_factor,) = _checked("factor", volume_factor=volume_factor)
    (saturation,) = _checked("fraction", saturation=saturation)
    name = fluid_names.unambiguous(fluid, "")
    gas = fluids.find(name)
    if gas is None:
        raise InputError(fluids.why_unknown(name), "fluid")
    water = water_vapour_pressure(T)
    if np.any(_nominal(p) <= _nominal(water)):
        raise InputError("the soap film would boil. Give the absolute pressure, in Pa.", "p")
    dry = dry_gas_pressure(p, water, saturation)
    temperatures, pressures = map(np.ravel, np.broadcast_arrays(_nominal(T), _nominal(dry)))
    if np.any(temperatures < gas.phase_boundary(pressures, "gas")):
        raise InputError(f"{name} is not a gas at this temperature and pressure.", "fluid")
    density = _looked_up(lambda T, p: gas.density(T, p, "gas"), T, dry)
    return _plain(flow * volume_factor * density)
