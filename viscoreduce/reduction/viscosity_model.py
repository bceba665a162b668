"""What is expected of a fluid's viscosity. It is used for warnings and the budget, not for η."""

from dataclasses import dataclass

import numpy as np

from viscoreduce.arrays import Array, Indices, Values
from viscoreduce.instruments.run import Run

_FEW = 200
_SLOPES_WITHIN = 0.15  # a model's slopes, relatively; estimated


def representatives(T: Array, p: Array) -> tuple[Indices, Indices]:
    """Of very many states, one for each 0.5 K and 1 % of pressure; and each state's place."""
    if len(T) <= _FEW:
        return np.arange(len(T)), np.arange(len(T))
    with np.errstate(all="ignore"):
        cells = np.nan_to_num(np.round(2 * T) * 1e4 + np.round(100 * np.log(p)))
    _, first, inverse = np.unique(cells, return_index=True, return_inverse=True)
    return first, inverse


@dataclass(frozen=True)
class ExpectedViscosity:
    """η by CoolProp's model, or NaN; the slopes of ln η by T and by p; their uncertainties.

    Without a model, the slopes are those of gases or of liquids in general (estimated).
    """

    eta: Array
    by_T: Array
    by_p: Array
    u_by_T: Array
    u_by_p: Array


def by_model(run: Run, T: Array, p: Array) -> Array:
    """η by CoolProp's model, or NaN."""
    fluid = run.properties
    return fluid.viscosity(T, p, run.phase) if fluid and fluid.viscosity_model else T * np.nan


def expected(run: Run, T: Array, p: Array) -> ExpectedViscosity:
    """What is expected at these states."""
    first, inverse = representatives(T, p)
    at, away = (T[first], p[first]), 1 if run.phase == "gas" else -1  # from the other phase
    step_T, step_p = 0.05 * away, -1e-3 * away * at[1]
    eta = by_model(run, *at)
    by_T = (np.log(by_model(run, at[0] + step_T, at[1]) / eta) / step_T)[inverse]
    by_p = (np.log(by_model(run, at[0], at[1] + step_p) / eta) / step_p)[inverse]
    eta = eta[inverse] * np.exp(by_T * (T - at[0][inverse]) + by_p * (p - at[1][inverse]))
    fluid = run.properties
    liquid = fluid.is_liquid_like(T, p, run.phase) if fluid else run.phase == "liquid"
    of_gases: tuple[Values, ...] = 0.8 / T, 0.3 / T, 1e-8, 2e-8
    of_liquids = -0.018, 0.012, 1.5e-8, 1.5e-8
    usual = [np.where(liquid, *pair) for pair in zip(of_liquids, of_gases, strict=True)]
    own = by_T, _SLOPES_WITHIN * abs(by_T), by_p, _SLOPES_WITHIN * abs(by_p)
    by_T, u_by_T, by_p, u_by_p = (np.where(eta > 0, *pair) for pair in zip(own, usual, strict=True))
    return ExpectedViscosity(eta, by_T, by_p, u_by_T, u_by_p)
