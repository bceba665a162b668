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
from viscoreduce.arrays import Array, Mask
from viscoreduce.fitting import diagnosis, least_squares, spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.forms import Form
from viscoreduce.fitting.least_squares import Trial
from viscoreduce.messages import Hint, Notice, count, some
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
class Fit(Trial):
    """A form fitted to points. `birge` and `unexplained` are None without stated uncertainties.

    `local` is a square root of the covariance that the points' own errors and their scatter cause.
    `misfit` is the relative size of any systematic residuals (lack of fit). `form_errors` is set
    if the band includes the error of the form. An `objection` says why it is not recommended.
    `unchecked` has a point of each setting that decides the curve near it, with the relative size
    of a fault there that the other points would not reveal.
    """

    local: Array
    local_dof: float
    birge: float | None
    unexplained: float | None
    outliers: list[int]
    notices: list[Notice]
    misfit: float
    form_errors: Callable[[States, Array, Array], Array] | None
    objection: Notice | None = None
    unchecked: tuple[tuple[int, float], ...] = ()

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
        root = self._to_published @ np.hstack([self.local, self.solution.gain @ self.effects.T])
        return np.asarray(root @ root.T)

    @property
    def digits(self) -> int:
        """The digits that the coefficients need to give the curve to a part in a million."""
        slopes = least_squares.jacobian(self.form, self.solution.coefficients, self.data.states)
        terms = np.linalg.solve(self._to_published.T, slopes.T).T * self.coefficients
        cancellation = np.max(abs(terms).sum(axis=1) / self.data.eta, initial=1.0)
        return min(17, 7 + ceil(log10(cancellation)))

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
        states = least_squares.with_needs(self.form, states, self.data)
        c = self.solution.coefficients
        with np.errstate(all="ignore"):
            eta = self.form.function(c, states)
            slopes = least_squares.jacobian(self.form, c, states)
            of_form = self.form_errors(states, eta, slopes) if self.form_errors else slopes[:, :0]
            parts = slopes @ self.local, of_form, slopes @ (self.solution.gain @ self.effects.T)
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
        gas = data.substance[1] == "gas"
        choices = [float((np.fmin if gas else np.fmax).reduce(data.p))]
        if np.isnan(choices[0]):
            return replace(States.at(temperatures), rho=0 * temperatures + np.median(data.rho))
        if self.form.degrees:
            median = float(f"{np.median(data.p):.2g}")
            choices = [*choices, median] if gas else [median, *choices]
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
        data, outside = self.data, ~smoothed.in_range
        if self.form.isothermal:
            outside = smoothed.states.rho > data.rho.max()
        asked, covered = smoothed.states.T[outside], f"{data.T.min():.2f} to {data.T.max():.2f} K"
        if spread.within(States.at(asked), data.states, ("T",)).any():
            covered = f"other pressures or densities for this temperature, as a {data.substance[1]}"
        message = (
            f"at {some([f'{t:g}' for t in asked])} K the curve is extrapolated: its points were "
            f"measured at {covered}. The true error may be larger than the uncertainty shown."
        )
        return [Notice(codes.OUTSIDE_RANGE, message)] if outside.any() else []


@np.errstate(all="ignore")
def judged(trial: Trial, chosen: bool) -> Fit:
    """A solved form, with its confidence band and its warnings.

    The band of a form that is `chosen` by the points allows for an error too small to show in them.
    """
    form, data, solution, stated = trial.form, trial.data, trial.solution, trial.stated
    missed, notices = diagnosis.misfit(trial), []
    if not (trial.weighted or trial.unweighted) and np.any(stated > 0):
        lacking = count(int(np.sum(~(stated > 0))), "point")
        message = f"no uncertainty is stated for {lacking}, so all points get the same weight."
        notices.append(Notice(codes.UNWEIGHTED, message))
    widened = (chosen or missed.size > 0) and not trial.unweighted
    shared = np.linalg.norm(trial.effects, axis=0) * solution.sigma
    relative_u = np.median(np.hypot(np.nan_to_num(stated), shared) / data.eta)
    if missed.size > max(_LEAST_MISFIT, relative_u / 3):
        message = (
            f"the {form.name} curve misses the points systematically, by {missed.size:.2%} (RMS). "
            f"The confidence band {'includes' if widened else 'does not include'} this. "
            f"{'Fit' if chosen else 'Try another form, or'} a narrower range."
        )
        notices.append(Notice(codes.MISFIT, message))
    rest = missed.extended if missed.size else solution  # the points are not blamed for the form
    birge = unexplained = None
    if np.all(stated > 0):
        birge, chance, unexplained = diagnosis.excess(rest, stated, trial.effects)
        notices += diagnosis.scatter_notices(birge, chance, unexplained, data)
    if trial.weighted and birge is not None and unexplained is not None:
        scatter = np.hypot(stated, unexplained * solution.fitted) / solution.sigma
        # Only the unexplained share of the variance is estimated from these points.
        dof = rest.dof / (1 - birge**-2) ** 2 if birge > 1 else inf
    else:
        scatter, dof = np.full(len(data), sqrt(solution.squares / solution.dof)), solution.dof
        if widened and not trial.relative:  # the scatter may still grow in proportion to η
            scatter *= np.maximum(solution.fitted / solution.fitted.mean(), 1.0)
    errors = solution.gain * scatter
    if not trial.unweighted:
        # No point is better than it states, and what a group shares does not average down.
        errors = solution.gain * np.fmax(scatter, stated / solution.sigma)
        for groups in spread.levels(data.states, "T"), data.origins:
            offsets, offsets_dof = diagnosis.of_groups(rest, groups, trial.effects)
            errors, dof = np.hstack([errors, solution.gain @ offsets]), min(dof, offsets_dof)
        if offsets.size:
            notices.append(diagnosis.sources_notice(data, trial.relative_deviations))
    least = np.maximum(float(trial.weighted), missed.size / 2 * data.eta / solution.sigma)
    outliers = diagnosis.outliers(rest, least)
    notices += diagnosis.outlier_notices(f"the {form.name} curve", data, solution.fitted, outliers)
    return Fit(
        **vars(trial),
        local=np.linalg.qr(errors.T).R.T,
        local_dof=dof,
        birge=birge if rest.dof else None,
        unexplained=unexplained,
        outliers=outliers,
        notices=[*notices, *diagnosis.state_notices(form, data)],
        misfit=missed.size,
        form_errors=missed.errors if widened else None,
    )


def fit(form: Form, data: Dataset, unweighted: bool = False, chosen: bool = False) -> Fit:
    """Fit one form to points of one fluid and phase."""
    return judged(least_squares.tried(form, data, unweighted), chosen)
