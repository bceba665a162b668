"""Weighted least squares for a form, and the linear map from the points to its coefficients."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Form
from viscoreduce.messages import InputError

DECISIVE = 0.5
"""The leverage above which one point decides the curve near it."""
_STEP = 1e-100
_RANK = 1e-11
_REWEIGHTINGS = 3
_WIDE_RANGE = {"gas": 2.5, "liquid": 1.3}
"""The ratio of η above which scatter is taken as relative. The thesis's vapours lie below it."""


def jacobian(form: Form, coefficients: Array, at: States) -> Array:
    """∂η/∂c by the complex step, which has no error of cancellation."""
    steps = coefficients + 1j * _STEP * np.eye(len(coefficients))
    return np.column_stack([np.imag(form.function(c, at)) / _STEP for c in steps])


def temperature_slope(
    form: Form, coefficients: Array, at: States, expansion: Array | float = 0.0
) -> Array:
    """∂η/∂T, while the density changes by `expansion` [kg/m³ per K]."""
    warm, cold = (
        form.function(coefficients, States(at.T + step, at.p, at.rho + expansion * step))
        for step in (1e-6 * at.T, -1e-6 * at.T)
    )
    return np.asarray((warm - cold) / (2e-6 * at.T))


def pseudo_inverse(design: Array) -> Array:
    """The k × n matrix that gives least-squares coefficients, by SVD of the scaled columns."""
    norms = np.linalg.norm(design, axis=0)
    if np.all(np.isfinite(design)) and np.all(norms > 0):
        left, singular, right = np.linalg.svd(design / norms, full_matrices=False)
        if singular[-1] > _RANK * singular[0]:
            return np.asarray((right.T / singular / norms[:, None]) @ left.T)
    raise InputError("the points cover too few different states to determine its coefficients.")


@dataclass(frozen=True)
class Solution:
    """A fit, linearised about its result. Residuals are in units of each point's `sigma`."""

    coefficients: Array
    fitted: Array
    sigma: Array
    residuals: Array
    design: Array
    gain: Array

    @property
    def dof(self) -> int:
        """Points minus coefficients."""
        return len(self.design) - len(self.gain)

    @property
    def leverage(self) -> Array:
        """The diagonal of the hat matrix."""
        return np.asarray(np.einsum("ij,ji->i", self.design, self.gain))


def solve(form: Form, at: States, eta: Array, weights_sigma: Array) -> Solution:
    """Minimise the squares of the deviations in η, or in ln η, over `weights_sigma`."""

    def deviations(c: Array) -> Array:
        fitted = form.function(c, at)
        difference = np.log(eta / fitted) if form.logarithmic else eta - fitted
        return np.asarray(difference / weights_sigma)

    def scale(c: Array) -> Real:
        return weights_sigma * (form.function(c, at) if form.logarithmic else 1.0)

    def design(c: Array) -> Array:
        return np.asarray(jacobian(form, c, at) / scale(c)[:, None])

    if form.start is None:
        c = np.zeros(len(form.coefficients))
        gain = pseudo_inverse(design(c))
        for _ in range(2):  # the second step recovers the digits that the first lost
            c = c + gain @ deviations(c)
    else:
        from scipy.optimize import least_squares

        c = form.start(at, eta)
        if not np.all(np.isfinite(deviations(c))):
            raise InputError("it cannot follow these points.")
        options: dict[str, Any] = {"xtol": 1e-13, "ftol": 1e-13, "max_nfev": 5000, "x_scale": "jac"}
        found = least_squares(deviations, c, lambda c: -design(c), method="lm", **options)
        if not found.success or not np.all(np.isfinite(found.fun)):
            raise InputError("it does not converge on these points.")
        c = found.x
        gain = pseudo_inverse(design(c))
    return Solution(c, form.function(c, at), scale(c), deviations(c), design(c), gain)


def _expansion(form: Form, data: Dataset) -> Array | float:
    """∂ρ/∂T at the points' pressures, where an error of T moves a computed density too."""
    properties = data.properties if form.degrees and "rho" in form.needs else None
    if properties and (data.u_T.any() or data.shared):
        return np.nan_to_num(properties.density(data.T, data.p, data.substance[1])[1])
    return 0.0


def _errors(
    form: Form, data: Dataset, solution: Solution, expansion: Array | float
) -> tuple[Array, Array]:
    """Local standard uncertainties, and shared effects, on η at the stated T.

    Relative errors scale with the curve, not the point, or low points would weigh more.
    """
    slope = temperature_slope(form, solution.coefficients, data.states, expansion)
    scale = _curve_over_points(solution, data)
    local = np.sqrt(data.local_variance(slope, np.where(data.proportional, scale, 1.0)))
    return local, data.shared_effects(slope, scale)


def _curve_over_points(solution: Solution, data: Dataset) -> Array:
    """The curve over each point, within bounds: one that nears zero must not take all weight."""
    return (solution.fitted / data.eta).clip(0.5, 2.0)


def solve_weighted(
    form: Form, data: Dataset, unweighted: bool
) -> tuple[Solution, Array, Array, bool]:
    """Solve with weights that depend on the curve, by iteration.

    Returns the solution, the points' local and shared errors, and whether the scatter is relative.
    """
    wide = not unweighted and data.eta.max() > _WIDE_RANGE[data.substance[1]] * data.eta.min()
    uniform = np.full(len(data), 1.0 if form.logarithmic else float(data.eta.mean()))
    sigma = data.eta if wide and not form.logarithmic else uniform
    expansion = _expansion(form, data)
    solution = solve(form, data.states, data.eta, sigma)
    local, shared = _errors(form, data, solution, expansion)
    weighted = bool(np.all(local > 0)) and not unweighted
    for _ in range(_REWEIGHTINGS if weighted or (wide and not form.logarithmic) else 0):
        curve = data.eta * _curve_over_points(solution, data)
        sigma = curve if not weighted else local / curve if form.logarithmic else local
        solution = solve(form, data.states, data.eta, sigma)
        local, shared = _errors(form, data, solution, expansion)
    return solution, local, shared / solution.sigma, bool(wide or form.logarithmic)
