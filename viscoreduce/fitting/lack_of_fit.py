"""Telling the error of a form from the scatter of its points.

A fit is extended by the smooth shapes that its form lacks: the next polynomials in T, and in p or
ρ. Residuals that follow these shapes are systematic, and due to the form (a lack-of-fit test).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import chdtrc, fdtrc

from viscoreduce.arrays import Array
from viscoreduce.fitting import diagnosis, spread
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.least_squares import DECISIVE, STATED_DOF, Solution, Trial

_CHANCE = 0.003  # for each number of shapes that is tried; about 1 % in all
_NEGLIGIBLE = 2e-4  # of η
_SHAPES = 4  # for each variable
_HIGHEST_DEGREE = 10
_TERM_RATIO = {"gas": 0.15, "liquid": 0.8}
"""Each power of T moves ln η by this × ΔT/2T times the power before. Estimated from CoolProp."""
_TERM_RATIO_IN_PRESSURE = 0.1
_USUAL_SLOPE = {"gas": 1.0, "liquid": 10.0}
"""The size of d ln η / d ln T: about 0.8 in gases, 7 in water and 20 in oils."""


@dataclass(frozen=True)
class LackOfFit:
    """`size` is the RMS relative misfit, or 0 if scatter explains the residuals.

    `extended` is the fit with the shapes added, so that its residuals are scatter alone.
    `errors` gives a column of standard errors of η for each shape, from the states, the curve's η
    there and its derivatives by the coefficients.
    """

    size: float
    extended: Solution
    errors: Callable[[States, Array, Array], Array]


def _polynomials(at: States, names: tuple[str, ...]) -> Callable[[States], Array]:
    """Products of Chebyshev polynomials, the lowest first, that these states can tell apart."""
    tops = [min(int(spread.levels(at, name).max()), _HIGHEST_DEGREE) for name in names]
    powers = sorted(np.ndindex(*(top + 1 for top in tops)), key=sum)
    columns = np.array([p for p in powers if len(p) == 1 or sum(p) <= 7]).T

    def basis(states: States) -> Array:
        factors = (
            chebvander(spread.scaled(getattr(states, name), getattr(at, name)), top)[:, own]
            for name, top, own in zip(names, tops, columns, strict=True)
        )
        return np.asarray(np.prod(list(factors), axis=0))

    return basis


def _orthonormal(metric: Array, candidates: Array, least: float) -> Array:
    """Gram–Schmidt on the columns of `metric @ candidates`, as combinations of `metric`'s own.

    A column is ignored if less than the `least` share of it is new.
    """
    found = np.zeros((len(candidates), 0))
    for candidate in candidates.T:
        rest = candidate
        for _ in range(2):
            rest = rest - found @ ((metric @ found).T @ (metric @ rest))
        if (size := np.linalg.norm(metric @ rest)) > least * np.linalg.norm(metric @ candidate):
            found = np.column_stack([found, rest / size])
    return found


def _lacking(columns: Array, terms: int) -> Array:
    """Orthonormal shapes that the first `terms` columns cannot make, from the other columns."""
    metric, each = np.linalg.qr(columns).R, np.eye(columns.shape[1])
    own = _orthonormal(metric, each[:, :terms], 0.0)
    polynomials = _orthonormal(metric, each[:, terms:], 0.03)
    return _orthonormal(metric, np.hstack([own, polynomials]), 0.55)[:, terms:]


def _is_systematic(trial: Trial, along: Array, of_shared: Array) -> bool:
    """Whether the first few shapes explain more than chance, shared errors or one outlier would."""
    solution, total = trial.solution, trial.solution.squares
    alone = solution.residuals**2 / np.maximum(1 - solution.leverage, 1e-9)
    for number, explained in enumerate(np.cumsum(along**2), 1):
        rest, dof = max(total - explained, 1e-12 * total), solution.dof - number
        stated = STATED_DOF if trial.weighted and rest < 2 * dof else 0  # they count if they hold
        variance = max(rest / dof, (rest + stated) / (dof + stated))
        ratio = explained / (number * variance + of_shared[:number].sum())
        if explained > alone.max() and fdtrc(number, dof + stated, ratio) < _CHANCE:
            return True
    if not (trial.form.needs and trial.weighted and len(along)):
        return False
    # A small grid of states has too few degrees of freedom for that test. There it is enough that
    # the shapes bring too large a χ² down to what the stated uncertainties allow.
    before, after = diagnosis.excess(solution, solution.sigma, trial.effects)[1], chdtrc(dof, rest)
    by_one_point = np.max(alone[solution.leverage < DECISIVE], initial=0.0)
    return bool(before < diagnosis.SIGNIFICANCE < after and explained > by_one_point)


def _likely_size(data: Dataset, names: tuple[str, ...], name: str, degree: int) -> float:
    """The relative size that the Chebyshev term of a degree in one variable is likely to have."""
    measured = [getattr(data, one) for one in names]
    linear = np.column_stack([*(spread.scaled(x, x) for x in measured), np.ones(len(data))])
    slope = np.linalg.lstsq(linear, np.log(data.eta), rcond=0.02)[0][names.index(name)]
    in_T = _TERM_RATIO[data.substance[1]] * np.ptp(data.T) / 2 / data.T.mean()
    return float(abs(slope) * (in_T if name == "T" else _TERM_RATIO_IN_PRESSURE) ** (degree - 1))


def _hidden_shape(data: Dataset, names: tuple[str, ...], name: str) -> Callable[[States], Array]:
    """The first shape in one variable that is zero at every setting, at its likely size."""
    measured = getattr(data, name)
    nodes = spread.scaled(spread.settings(data.states, name), measured)
    if name == "T" and len(nodes) == 1:  # an isotherm, which is still read a little beside its T
        return lambda at: _USUAL_SLOPE[data.substance[1]] * (at.T / measured.mean() - 1)
    degree = len(nodes)
    size = _likely_size(data, names, name, degree) * 2 ** (degree - 1) if degree > 1 else 0.0
    return lambda at: size * np.prod(spread.scaled(getattr(at, name), measured)[:, None] - nodes, 1)


def misfit(trial: Trial) -> LackOfFit:
    """A solved form's lack of fit."""
    data, solution = trial.data, trial.solution
    names, terms, dof = ("T", *trial.form.needs[:1]), len(solution.gain), solution.dof
    polynomials, relative = _polynomials(data.states, names), solution.fitted / solution.sigma
    columns = np.hstack([solution.design, polynomials(data.states) * relative[:, None]])
    recipes = _lacking(columns, terms)[:, : min(_SHAPES * len(names), dof)]
    shapes = columns @ recipes
    along = shapes.T @ solution.residuals
    sizes = np.sqrt(np.mean((np.cumsum(shapes * along, 1).T * solution.sigma / data.eta) ** 2, 1))
    tested = min(len(along), dof - 1)  # one degree of freedom is left for the scatter
    of_shared = np.sum((trial.effects @ shapes) ** 2, axis=0)
    shows = _is_systematic(trial, along[:tested], of_shared)
    if trial.weighted and dof == len(along) == 1 and along[0] ** 2 > 4 * (1 + of_shared[0]):
        # One residual shows no pattern. It is due to the form if the next term could be that large.
        shows, tested = sizes[0] < 2 * _likely_size(data, names, "T", terms), 1
    extended = replace(
        solution,
        residuals=solution.residuals - shapes[:, :tested] @ along[:tested],
        design=np.hstack([solution.design, shapes[:, :tested]]),
        gain=np.vstack([solution.gain, shapes[:, :tested].T]),
    )
    # A shape that shows is taken as found. Of the others the first may hide in the scatter.
    scatter = sqrt(extended.squares / max(extended.dof, 1))
    amplitudes = np.where(abs(along) > 2 * scatter, abs(along), 0.0)
    first = slice(2 * len(names) - 1)
    amplitudes[first] = np.maximum(abs(along[first]), scatter)
    unseen = [_hidden_shape(data, names, name) for name in names]

    def errors(at: States, eta: Array, slopes: Array) -> Array:
        there = np.hstack([slopes, polynomials(at) * eta[:, None]])
        return np.column_stack([there @ recipes * amplitudes, *(eta * one(at) for one in unseen)])

    size = float(sizes[tested - 1]) if shows else 0.0
    return LackOfFit(size if size > _NEGLIGIBLE else 0.0, extended, errors)
