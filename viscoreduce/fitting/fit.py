"""A curve through measured points, with its confidence band.

Only local errors set the weights. Shared errors are carried through the fit afterwards, so that
they neither average down nor pull the curve low (Peelle's pertinent puzzle).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf, log10, sqrt

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask, Values
from viscoreduce.fitting import diagnosis, least_squares, spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Form
from viscoreduce.fitting.lack_of_fit import STATED_DOF, misfit
from viscoreduce.fitting.least_squares import Solution
from viscoreduce.messages import Hint, InputError, Notice, count
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.uncertainty import gum

_GIVE_PRESSURE = Hint("Choose a pressure with --p.", "Choose a pressure with the argument p.")
_LEAST_MISFIT = 0.001
"""A lack of fit below this, or below a third of the points' uncertainty, is not worth a warning."""


@dataclass(frozen=True)
class Smoothed:
    """The curve at some states, with its standard and its 95 % uncertainty.

    `local`, `of_form` and `shared` have a column for each independent error, with its effect on η.
    """

    states: States
    eta: Array
    u: Array
    expanded: Array
    in_range: Mask
    local: Array
    of_form: Array
    shared: Array


@dataclass(frozen=True)
class Fit:
    """A form fitted to points. `birge` and `unexplained` are None without stated uncertainties.

    The covariance is kept as square roots (k × anything), in the basis that was solved for:
    `local` from the points' own errors and their scatter, `shared` from the shared errors.
    `misfit` is the relative size of any systematic residuals (lack of fit). `form_errors` is set
    if the band includes the error of the form. An `objection` says why it is not recommended.
    `unchecked` are the points near which the band is wider, because one bad value would not show.
    """

    form: Form
    data: Dataset
    solution: Solution
    weighted: bool
    local: Array
    local_dof: float
    shared: Array
    birge: float | None
    unexplained: float | None
    outliers: list[int]
    notices: list[Notice]
    relative: bool
    misfit: float
    form_errors: Callable[[States, Array, Array], Array] | None
    objection: Notice | None = None
    unchecked: tuple[int, ...] = ()

    @property
    def recommended(self) -> bool:
        """Whether the curve can be used."""
        return self.objection is None

    @property
    def _to_published(self) -> Array:
        return np.eye(len(self.local)) if self.form.published is None else self.form.published

    @property
    def coefficients(self) -> Array:
        """The equation's coefficients in SI."""
        return self._to_published @ self.solution.coefficients

    @property
    def covariance(self) -> Array:
        """Their covariance."""
        root = self._to_published @ np.hstack([self.local, self.shared])
        return np.asarray(root @ root.T)

    @property
    def digits(self) -> int:
        """The digits that the coefficients need to give the curve to a part in a million."""
        slopes = least_squares.jacobian(self.form, self.solution.coefficients, self.data.states)
        terms = np.linalg.solve(self._to_published.T, slopes.T).T * self.coefficients
        cancellation = np.max(abs(terms).sum(axis=1) / self.data.eta, initial=1.0)
        return min(17, 7 + ceil(log10(cancellation)))

    @property
    def deviations(self) -> Array:
        """Measured minus fitted."""
        return self.data.eta - self.solution.fitted

    @property
    def relative_deviations(self) -> Array:
        """The deviations as fractions of the fitted values."""
        return self.deviations / self.solution.fitted

    def deviations_of(self, data: Dataset) -> Array:
        """The relative deviations of any points, such as those that were excluded."""
        return data.eta / self.at(data.states).eta - 1

    @property
    def dof(self) -> int:
        """Points minus coefficients."""
        return self.solution.dof

    @property
    def rms(self) -> float:
        """Root mean square deviation: what the thesis calls the standard error."""
        return float(np.sqrt(np.mean(self.deviations**2)))

    @property
    def standard_error(self) -> float:
        """The standard deviation of the residuals, with n − k degrees of freedom."""
        return self.rms * sqrt(len(self.data) / self.dof)

    @property
    def mean_deviation(self) -> float:
        """Mean absolute deviation."""
        return float(np.mean(abs(self.deviations)))

    @property
    def greatest_deviation(self) -> float:
        """The deviation of the greatest size, with its sign."""
        return float(max(self.deviations, key=abs))

    def _criterion(self, squares: Values, terms: int) -> Array:
        """Akaike's criterion for small samples, with the scatter as one more parameter.

        The weights' term makes fits in η and in ln η comparable. Stated uncertainties count as
        some further points that scatter as stated. Below ten points the usual penalty would
        forbid a third term however well it fits, so it is taken as for up to three more.
        """
        n, k, sigma = len(self.data), terms + 1, self.solution.sigma
        stated = STATED_DOF if self.weighted else 0
        rounding = 1e-26 * np.mean((self.data.eta / sigma) ** 2)
        variance = np.maximum((squares + stated) / (n + stated), rounding)
        size = max(n + stated, min(n + 3, 10))
        penalty = 2 * k * size / (size - k - 1) if size - k >= 2 else inf
        return np.asarray((n + stated) * np.log(variance) + 2 * np.log(sigma).sum() + penalty)

    @cached_property
    def aicc(self) -> float:
        """The score by which forms are ranked; the least is the best."""
        return float(self._criterion(np.sum(self.solution.residuals**2), len(self.local)))

    def without_each(self, places: Indices) -> Array:
        """For each of some points: the AICc if it is an outlier, and the others' curve there."""
        solution = self.solution
        residuals, free = (
            solution.residuals[places],
            np.maximum(1 - solution.leverage[places], 1e-9),
        )
        squares = np.maximum(np.sum(solution.residuals**2) - residuals**2 / free, 0)
        scores = self._criterion(squares, len(self.local) + 1)
        predicted = self.data.eta[places] - self.deviations[places] / free
        return np.array([np.where((free > 1e-3) & (self.dof > 1), scores, inf), predicted])

    @cached_property
    def leave_one_out(self) -> float:
        """RMS relative error in predicting each state from the others (exact for linear forms).

        The repeats of a state are left out together, or they would predict each other.
        """
        basis, sigma = np.linalg.qr(self.solution.design).Q, self.solution.sigma
        misses = self.deviations / sigma
        clusters = spread.clusters(self.data.states, bool(self.form.needs))
        for rows in (clusters == number for number in range(clusters.max() + 1)):
            others = np.eye(basis.shape[1]) - basis[rows].T @ basis[rows]
            if np.linalg.eigvalsh(others)[0] < 1e-9:
                return inf
            misses[rows] += basis[rows] @ np.linalg.solve(others, basis[rows].T @ misses[rows])
        return float(np.sqrt(np.mean((misses * sigma / self.data.eta) ** 2)))

    def at(self, states: States) -> Smoothed:
        """The curve at other states."""
        states = with_needs(self.form, states, self.data)
        c = self.solution.coefficients
        with np.errstate(all="ignore"):
            eta = self.form.function(c, states)
            slopes = least_squares.jacobian(self.form, c, states)
            of_form = self.form_errors(states, eta, slopes) if self.form_errors else slopes[:, :0]
            parts = slopes @ self.local, of_form, slopes @ self.shared
            local, *others = (np.linalg.norm(part, axis=1) for part in parts)
            u = gum.combined([local, *others])
            # What is seen of the form's error is no better known than the scatter.
            estimated = np.hypot(local, others[0])
            k = gum.coverage_factor(gum.effective_dof([(estimated, self.local_dof)], u))
        return Smoothed(states, eta, u, k * u, self._in_range(states), *parts)

    def _in_range(self, states: States) -> Mask:
        if not self.form.needs:
            return spread.within(states, self.data.states, ("T",))
        both_have_p = spread.compression(states) == spread.compression(self.data.states) == "p"
        name = "p" if both_have_p else "rho"
        inside = spread.within(states, self.data.states, ("T", name))
        if properties := self.data.properties:
            phase = self.data.substance[1]
            beyond = states.T - properties.phase_boundary(states.p, phase)
            inside &= ~(beyond > 0.1) if phase == "liquid" else ~(beyond < -0.1)
        return inside

    def reads_at(self, pressure: float) -> bool:
        """Whether it has a term for pressure, or else was measured near this one."""
        data, phase = self.data, self.data.substance[1]
        own = np.nan_to_num(data.p, nan=ATMOSPHERE) if phase == "gas" else data.p
        near = max(spread.ONE_PER_CENT["p"][phase] / 10, 0.1 * pressure)
        return bool(self.form.needs or np.all(abs(own - pressure) <= near))

    def _usual_states(self, temperatures: Array) -> States:
        """At the pressure furthest from the other phase, or the median where that serves better."""
        data = self.data
        if not self.form.needs:
            return States.at(temperatures)
        if np.isnan(data.safest_pressure):
            return replace(States.at(temperatures), rho=0 * temperatures + np.median(data.rho))
        choices = [data.safest_pressure]
        if self.form.degrees:
            median = float(f"{np.median(data.p):.2g}")
            choices = [*choices, median] if data.substance[1] == "gas" else [median, *choices]
        across = np.linspace(data.T.min(), data.T.max(), 20)
        best = max(choices, key=lambda p: self._in_range(States.at(across, p)).sum())
        return States.at(temperatures, best)

    def table(self, temperatures: Array | None = None, pressure: float | None = None) -> Smoothed:
        """The curve at the temperatures asked for, or at round ones across its range.

        Without a pressure, an isotherm runs up from zero density; for other forms one is chosen.
        """
        data = self.data
        if self.form.isothermal:
            if pressure is not None:
                return self.at(States.at(np.array([data.T.mean()]), pressure))
            densities = np.linspace(0, data.rho.max(), 5)
            return self.at(States(np.full(5, data.T.mean()), densities * np.nan, densities))
        if temperatures is None:
            step = next(s for s in (0.1, 1, 2, 5, 10, 20, 50, 100, inf) if np.ptp(data.T) <= 14 * s)
            first, last = np.ceil(data.T.min() / step), np.floor(data.T.max() / step)
            ends = np.unique(data.T[[0, -1]])
            temperatures = np.arange(first, last + 1) * step if last > first else ends
            if self.form.degrees and pressure is None:
                inside = self._in_range(self._usual_states(temperatures))
                temperatures = temperatures[inside] if inside.any() else temperatures
        if pressure is None:
            return self.at(self._usual_states(temperatures))
        return self.at(States.at(temperatures, pressure))

    def pressure_notices(self) -> list[Notice]:
        """A warning for whoever asks a curve in T and p for a value without giving a pressure."""
        if not self.form.degrees:
            return []
        usual = self._usual_states(self.data.T[:1])
        if np.isnan(usual.p[0]):
            message = f"η depends on density. The points' median is used: {usual.rho[0]:.5g} kg/m³."
            return [Notice(codes.PRESSURE_ASSUMED, message)]
        message = f"η depends on pressure, and none was given, so {usual.p[0] / 1e6:g} MPa is used."
        return [Notice(codes.PRESSURE_ASSUMED, message, hint=_GIVE_PRESSURE)]

    def range_notices(self, smoothed: Smoothed) -> list[Notice]:
        """A warning if the curve was used beyond its points; an isotherm may run down to zero."""
        outside = ~smoothed.in_range
        if self.form.isothermal:
            outside = smoothed.states.rho > self.data.rho.max()
        return diagnosis.range_notices(self.form, self.data, smoothed.states.T[outside])


def with_needs(form: Form, states: States, data: Dataset) -> States:
    """The states with the pressures or densities that a form needs."""
    if form.degrees and data.properties:
        # A liquid's η is so steep in ρ that measured densities must not mix with computed ones.
        states = replace(states, rho=np.where(np.isnan(states.p), states.rho, np.nan))
    if form.needs and not all(np.isfinite(getattr(states, x)).all() for x in (*form.needs, "p")):
        states = states.completed(*data.substance)
    for name in form.needs:
        if np.isnan(getattr(states, name)).any():
            lacking = states.T[np.isnan(getattr(states, name))][0]
            what = "pressure" if name == "p" else f"density of the {data.substance[1]}"
            raise InputError(f"{form.name} needs the {what}, which is not known at {lacking:g} K.")
    return states


def _fit(form: Form, data: Dataset, unweighted: bool, chosen: bool) -> Fit:
    solution, local, shared, relative = least_squares.solve_weighted(form, data, unweighted)
    stated, notices = bool(np.all(local > 0)), []
    weighted = stated and not unweighted
    if not stated and not unweighted and np.any(local > 0):
        lacking = count(int(np.sum(~(local > 0))), "point")
        message = f"no uncertainty is stated for {lacking}, so all points get the same weight."
        notices.append(Notice(codes.UNWEIGHTED, message))
    missed = misfit(form, data, solution, shared, weighted)
    widened = (chosen or missed.size > 0) and not unweighted
    of_points = np.hypot(np.nan_to_num(local), np.linalg.norm(shared, axis=0) * solution.sigma)
    if missed.size > max(_LEAST_MISFIT, np.median(of_points / data.eta) / 3):
        notices.append(diagnosis.misfit_notice(form, missed.size, widened))
    judged = missed.extended if missed.size else solution  # the points are not blamed for the form
    birge = unexplained = None
    if stated:
        birge, chance, unexplained = diagnosis.excess(judged, local, shared)
        notices += diagnosis.scatter_notices(birge, chance, unexplained)
    if weighted and birge is not None and unexplained is not None:
        scatter = np.hypot(local, unexplained * solution.fitted) / solution.sigma
        # Only the unexplained share of the variance is estimated from these points.
        local_dof = judged.dof / (1 - birge**-2) ** 2 if birge > 1 else inf
    else:
        scatter = np.full(len(data), sqrt(solution.residuals @ solution.residuals / solution.dof))
        local_dof = float(solution.dof)
        if widened and not relative:  # the scatter may still grow in proportion to η
            scatter *= np.maximum(solution.fitted / solution.fitted.mean(), 1.0)
    errors = solution.gain * scatter
    if not unweighted:
        # No point is better than it states, and what a group shares does not average down.
        errors = solution.gain * np.fmax(scatter, local / solution.sigma)
        for groups in spread.levels(data.states, "T"), data.origins:
            offsets, offsets_dof = diagnosis.of_groups(judged, groups, shared)
            errors = np.hstack([errors, solution.gain @ offsets])
            local_dof = min(local_dof, offsets_dof)
        if offsets.size:
            notices.append(diagnosis.sources_notice(data, data.eta / solution.fitted - 1))
    least = np.maximum(float(weighted), missed.size / 2 * data.eta / solution.sigma)
    outliers = diagnosis.outliers(judged, least)
    notices += diagnosis.outlier_notices(f"the {form.name} curve", data, solution.fitted, outliers)
    return Fit(
        form,
        data,
        solution,
        weighted,
        np.linalg.qr(errors.T).R.T,
        local_dof,
        solution.gain @ shared.T,
        birge if judged.dof else None,
        unexplained,
        outliers,
        [*notices, *diagnosis.state_notices(form, data)],
        relative,
        missed.size,
        missed.errors if widened else None,
    )


def fit(form: Form, data: Dataset, unweighted: bool = False, chosen: bool = False) -> Fit:
    """Fit one form to points of one fluid and phase.

    The band of a form that is `chosen` by the points allows for an error too small to show in them.
    """
    needed = len(form.coefficients) + 1
    if len(data) < needed:
        raise InputError(f"{form.name} needs at least {needed} points, and there are {len(data)}.")
    states = with_needs(form, data.states, data)
    try:
        with np.errstate(all="ignore"):
            return _fit(form, replace(data, p=states.p, rho=states.rho), unweighted, chosen)
    except InputError as error:
        raise InputError(f"{form.name} cannot be fitted: {error.cause}") from None
