"""Cutting a steady period into blocks whose means are independent, to serve as repeats."""

import numpy as np

from viscoreduce.arrays import Array, Indices
from viscoreduce.datalog.steady_periods import means

FEWEST, MOST = 3, 10
_PARTS = 240
_READINGS_IN_A_BLOCK = 8
"""Independent readings. With exponentially correlated noise, a variance is then 1/16 too low."""


def _cuts(size: int, parts: int) -> Indices:
    """Where each of some nearly equal parts starts."""
    return np.arange(parts) * size // parts


def independent_readings(series: Array) -> Array:
    """For each row, the number of independent readings that would give its mean as well.

    n / (1 + 2 Σ ρ) (Zięba 2010, doi:10.2478/v10178-010-0001-0), summed here until the
    autocorrelation ρ first falls to zero.
    """
    size = min(series.shape[1], _PARTS)
    parts = means(series, _cuts(series.shape[1], size))
    level = means(parts, _cuts(size, 1))
    off = np.nan_to_num(parts - level)
    off[abs(off) <= 1e-12 * abs(level)] = 0  # the rounding of a constant
    covariance = np.fft.irfft(abs(np.fft.rfft(off, 2 * size)) ** 2)[:, :size]
    rho = covariance[:, 1:] / np.where(covariance[:, :1] > 0, covariance[:, :1], np.inf)
    return np.asarray(size / (1 + 2 * (rho * np.logical_and.accumulate(rho > 0, axis=1)).sum(1)))


def starts(size: int, independent: float) -> Indices:
    """Where each block starts, in a period of so many rows and so many independent readings."""
    return _cuts(size, int(np.clip(independent / _READINGS_IN_A_BLOCK, FEWEST, MOST)))
