"""The Callendar–Van Dusen equation fitted to a certificate, and the uncertainty of that fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from viscoreduce.arrays import Array
from viscoreduce.physics.constants import ICE_POINT
from viscoreduce.physics.platinum import Platinum, terms

_STANDARD = np.array(Platinum(1.0))
_SCALES = np.array([1, 1e2, 1e4, 1e8])  # of the terms, so that the fit is well conditioned
_SPREADS = {1: ("A", 3e-5), 2: ("B", 4e-8), 3: ("C", 2e-12)}
"""How thermometers differ from the standard's coefficients, as standard deviations (estimated)."""
_DISTINCT = 2.0  # K
_COLD = ICE_POINT - 30  # above this, C moves a temperature by under 4 mK


@dataclass(frozen=True)
class PlatinumFit:
    """Resistances [Ω] at temperatures [K], each with its standard uncertainty [K].

    As many of R₀, A, B and C are fitted as there are distinct temperatures, and C only if one of
    them is cold. The others keep the standard's values.
    """

    temperatures: Array
    resistances: Array
    u: Array

    @cached_property
    def free(self) -> int:
        """How many coefficients are fitted."""
        distinct, last = 0, -np.inf
        for temperature in np.sort(self.temperatures):
            if temperature > last + _DISTINCT:
                distinct, last = distinct + 1, temperature
        return min(distinct, 4 if self.temperatures.min() < _COLD else 3)

    @cached_property
    def _solution(self) -> Array:
        """The matrix that takes the resistances to R₀, R₀A, R₀B and R₀C, by least squares."""
        shapes = np.diag(1 / _SCALES)[:, : self.free]
        shapes[self.free :, 0] = _STANDARD[self.free :]
        design = terms(self.temperatures) @ shapes / self.u[:, None]
        return np.asarray(shapes @ np.linalg.pinv(design) / self.u)

    @cached_property
    def sensor(self) -> Platinum:
        """The coefficients."""
        products = self._solution @ self.resistances
        return Platinum(float(products[0]), *(products[1:] / products[0]).tolist())

    @property
    def residuals(self) -> Array:
        """Each point's temperature minus the equation's [K]."""
        misses = self.sensor.resistance(self.temperatures) - self.resistances
        return np.asarray(misses / self.sensor.slope(self.temperatures))

    def errors(self, at: Array) -> Iterator[tuple[str, Array]]:
        """Standard uncertainties [K] at some temperatures, in addition to the certificate's own."""
        slope, dof = self.sensor.slope(at), len(self.u) - self.free
        if dof:
            yield "misfit", np.full(at.shape, np.sqrt(np.sum(self.residuals**2) / dof))
        missed = terms(at) @ (np.eye(4) - self._solution @ terms(self.temperatures))
        for index in range(self.free, 4):
            name, spread = _SPREADS[index]
            yield f"unfitted {name}", spread * self.sensor.R0 * abs(missed[..., index]) / slope
        # The points' errors as the fit magnifies them: past its ends, and across a wide gap.
        scaled = self._solution * self.u * self.sensor.slope(self.temperatures)
        variance = np.sum(terms(at) @ (scaled @ scaled.T) * terms(at), axis=-1) / slope**2
        order = np.argsort(self.temperatures)
        stated = np.interp(at, self.temperatures[order], self.u[order])
        excess = variance - stated**2 * (1 + 1e-6)
        yield "reach of the fit", np.sqrt(np.maximum(excess, 0))
