"""Weighted least squares for a form, and the score by which forms are ranked."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from viscoreduce.arrays import Array, Mask, Real, Values
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Form
from viscoreduce.messages import InputError

DECISIVE = 0.5
"""The leverage above which one point decides the curve near it."""
STATED_DOF = 6
"""Stated uncertainties count as this many further points, which scatter as stated."""
_STEP = 1e-100
_RANK = 1e-11
_REWEIGHTINGS = 3
_WIDE_RANGE = {"gas": 2.5, "liquid": 1.3}
"""The ratio of η above which scatter is taken as relative. The thesis's vapours lie below it."""


def jacobian(form: Form, coefficients: Array, at: States) -> Array:
    """∂η/∂c by the complex step, which has no error of cancellation."""
    steps = coefficients[:, None] + 1j * _STEP * np.eye(len(coefficients))
    return np.asarray(np.imag(form.function(steps[..., None], at)).T / _STEP)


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
    def squares(self) -> float:
        """The sum of the squared residuals."""
        return float(self.residuals @ self.residuals)

    @property
    def leverage(self) -> Array:
        """The diagonal of the hat matrix."""
        return np.asarray(np.einsum("ij,ji->i", self.design, self.gain))


def solve(form: Form, at: States, eta: Array, sigma: Array, c: Array | None = None) -> Solution:
    """Minimise the squares of the deviations in η, or in ln η, over `sigma`, starting from `c`."""

    def deviations(c: Array) -> Array:
        fitted = form.function(c, at)
        return np.asarray((np.log(eta / fitted) if form.logarithmic else eta - fitted) / sigma)

    def scale(c: Array) -> Real:
        return sigma * (form.function(c, at) if form.logarithmic else 1.0)

    def design(c: Array) -> Array:
        return np.asarray(jacobian(form, c, at) / scale(c)[:, None])

    if form.start is None:
        c = np.zeros(len(form.coefficients))
    else:
        from scipy.optimize import least_squares

        c = form.start(at, eta) if c is None else c
        if not np.all(np.isfinite(deviations(c))):
            raise InputError("it cannot follow these points.")
        options: dict[str, Any] = {"xtol": 1e-13, "ftol": 1e-13, "max_nfev": 5000, "x_scale": "jac"}
        found = least_squares(deviations, c, lambda c: -design(c), method="lm", **options)
        if not found.success or not np.all(np.isfinite(found.fun)):
            raise InputError("it does not converge on these points.")
        c = np.asarray(found.x)
    gain = pseudo_inverse(slopes := design(c))
    for _ in range(0 if form.start else 2):  # the second step recovers digits that the first lost
        c = c + gain @ deviations(c)
    return Solution(c, form.function(c, at), scale(c), deviations(c), slopes, gain)


@dataclass(frozen=True)
class Trial:
    """A form solved for some points, which is enough to rank it.

    `stated` is each point's local standard uncertainty. `effects` has a row for each shared error,
    in the units of the residuals. `relative` says whether the scatter is taken to grow with η.
    """

    form: Form
    data: Dataset
    solution: Solution
    stated: Array
    effects: Array
    unweighted: bool
    weighted: bool
    relative: bool

    @property
    def deviations(self) -> Array:
        """Measured minus fitted."""
        return self.data.eta - self.solution.fitted

    @property
    def relative_deviations(self) -> Array:
        """The deviations as fractions of the fitted values."""
        return self.deviations / self.solution.fitted

    def _criterion(self, squares: Values, extra_terms: int) -> Array:
        """Akaike's criterion for small samples, with the scatter as one more parameter.

        The weights' term makes fits in η and in ln η comparable. Below ten points the usual penalty
        would forbid a third term however well it fits, so it is taken as for up to three more.
        """
        from scipy.special import chdtri  # late: `reduce` loads this module

        n, k, sigma = len(self.data), len(self.solution.gain) + extra_terms + 1, self.solution.sigma
        stated = STATED_DOF if self.weighted else 0
        # Stated uncertainties count only up to the size that the scatter allows, at 99 %.
        prior = stated * np.fmin(squares / chdtri(self.solution.dof - extra_terms, 0.99), 1.0)
        rounding = 1e-26 * np.mean((self.data.eta / sigma) ** 2)
        variance = np.maximum((squares + prior) / (n + stated), rounding)
        size = max(n + stated, min(n + 3, 10))
        penalty = 2 * k * size / (size - k - 1) if size - k >= 2 else inf
        return np.asarray((n + stated) * np.log(variance) + 2 * np.log(sigma).sum() + penalty)

    @property
    def aicc(self) -> float:
        """The score by which forms are ranked; the least is the best."""
        return float(self._criterion(self.solution.squares, 0))

    def without_each(self, groups: Mask) -> Array:
        """For each group of points (a column), if it has an error of its own: the AICc, the size
        of that error as a fraction of η, and the standard uncertainty of that size.
        """
        solution = self.solution
        offsets = groups * (solution.fitted / solution.sigma)[:, None]
        unfollowed = offsets - solution.design @ (solution.gain @ offsets)
        information = np.maximum(np.sum(unfollowed**2, axis=0), 1e-9 * np.sum(offsets**2, axis=0))
        errors = solution.residuals @ unfollowed / information
        squares = np.maximum(solution.squares - errors**2 * information, 0)
        variance = np.maximum(squares / max(solution.dof - 1, 1), float(self.weighted))
        return np.array([self._criterion(squares, 1), errors, np.sqrt(variance / information)])


def with_needs(form: Form, states: States, data: Dataset) -> States:
    """The states with the pressures or densities that a form needs."""
    if form.degrees and data.properties:
        # A liquid's η is so steep in ρ that measured densities must not mix with computed ones.
        states = replace(states, rho=np.where(np.isnan(states.p), states.rho, np.nan))
    if form.needs and not all(np.isfinite(getattr(states, x)).all() for x in (*form.needs, "p")):
        states = states.completed(*data.substance)
    for name in form.needs:
        for T, p in np.column_stack([states.T, states.p])[np.isnan(getattr(states, name))]:
            if p > 0 and data.properties:
                state = f"{T:g} K and {p / 1e6:g} MPa"
                raise InputError(f"at {state} the fluid is not a {data.substance[1]}.")
            what = "pressure" if name == "p" else "density"
            raise InputError(f"{form.name} needs the {what}, which is not known at {T:g} K.")
    return states


def _reweighted(form: Form, data: Dataset, unweighted: bool) -> Trial:
    """Solve with weights that depend on the curve, by iteration."""
    at, phase = data.states, data.substance[1]
    wide = not unweighted and bool(data.eta.max() > _WIDE_RANGE[phase] * data.eta.min())
    uniform = np.full(len(data), 1.0 if form.logarithmic else float(data.eta.mean()))
    sigma, start = data.eta if wide and not form.logarithmic else uniform, None
    step, expansion = 1e-6 * at.T, np.zeros(len(data))
    if form.degrees and "rho" in form.needs and data.properties and (data.u_T.any() or data.shared):
        # An error of T moves a computed density too.
        expansion = np.nan_to_num(data.properties.density(at.T, at.p, phase)[1])
    warm, cold = (States(at.T + x, at.p, at.rho + expansion * x) for x in (step, -step))
    for _ in range(1 + _REWEIGHTINGS):
        solution = solve(form, at, data.eta, sigma, start)
        start = solution.coefficients
        slope = (form.function(start, warm) - form.function(start, cold)) / (2 * step)
        # Relative errors scale with the curve, not the point, or low points would weigh more.
        # The bounds keep a curve that nears zero from taking all the weight.
        scale = (solution.fitted / data.eta).clip(0.5, 2.0)
        stated = np.sqrt(data.local_variance(slope, np.where(data.proportional, scale, 1.0)))
        if weighted := bool(np.all(stated > 0)) and not unweighted:
            sigma = stated / (scale * data.eta) if form.logarithmic else stated
        elif wide and not form.logarithmic:
            sigma = scale * data.eta
        else:
            break
    effects, relative = data.shared_effects(slope, scale) / solution.sigma, wide or form.logarithmic
    return Trial(form, data, solution, stated, effects, unweighted, weighted, relative)


@np.errstate(all="ignore")
def tried(form: Form, data: Dataset, unweighted: bool) -> Trial:
    """Solve a form for points of one fluid and phase."""
    if len(data) < (needed := len(form.coefficients) + 1):
        raise InputError(f"{form.name} needs at least {needed} points, and there are {len(data)}.")
    states = with_needs(form, data.states, data)
    try:
        return _reweighted(form, replace(data, p=states.p, rho=states.rho), unweighted)
    except InputError as error:
        raise InputError(f"{form.name} cannot be fitted: {error.cause}") from None
