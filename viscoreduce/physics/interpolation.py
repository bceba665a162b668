"""A costly smooth function of two variables at many points, from its values at a few."""

from collections.abc import Callable

import numpy as np

from viscoreduce.arrays import Array

TOLERANCE = 1e-8
_NODES = 14, 10
_CHECKS = 20
_FEWEST = 1000
"""Fewer points than this cost less to compute than to interpolate."""


def _scaled(values: Array, size: int) -> tuple[Array, Array, Array]:
    """Chebyshev nodes over the values' span, and the polynomials at the nodes and the values."""
    middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
    chebyshev = np.polynomial.chebyshev
    nodes = chebyshev.chebpts2(size) if half else np.zeros(1)
    at_nodes, at_values = (
        chebyshev.chebvander(at, len(nodes) - 1) for at in (nodes, (values - middle) / (half or 1))
    )
    return middle + half * nodes, at_nodes, at_values


def _tail(coefficients: Array, axis: int) -> Array:
    """The size of the last two terms along an axis, which bounds those that were left off."""
    last = np.moveaxis(coefficients, axis, 0)[1:][-2:]
    return np.asarray(abs(last).sum(axis=(0, 1)))


def _piecewise(exact: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    if len(x) < _FEWEST:
        return exact(x, y)
    (x_nodes, x_basis, x_terms), (y_nodes, y_basis, y_terms) = map(_scaled, (x, y), _NODES)
    grid = exact(np.repeat(x_nodes, len(y_nodes)), np.tile(y_nodes, len(x_nodes)))
    scale = np.append(abs(grid[:, 0]).min(), 100 * abs(grid[:, 1:]).max(axis=0))
    coefficients = np.einsum(
        "ia,jb,abk->ijk",
        np.linalg.inv(x_basis),
        np.linalg.inv(y_basis),
        grid.reshape(len(x_nodes), len(y_nodes), -1),
    )
    with np.errstate(all="ignore"):
        errors = np.array([(_tail(coefficients, axis) / scale).max() for axis in (0, 1)])
    if errors.sum() <= TOLERANCE:
        in_y = (x_terms @ coefficients.reshape(len(x_nodes), -1)).reshape(len(x), len(y_nodes), -1)
        found: Array = (y_terms[:, None, :] @ in_y)[:, 0]
        checked = np.linspace(0, len(x) - 1, _CHECKS).astype(int)
        if np.all(abs(found[checked] - exact(x[checked], y[checked])) <= TOLERANCE * scale):
            return found
    by = y if errors[1] > errors[0] or len(x_nodes) == 1 else x
    found = np.empty((len(x), grid.shape[1]))
    for half in np.array_split(np.argsort(by), 2):
        found[half] = _piecewise(exact, x[half], y[half])
    return found


def at_many(exact: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    """What `exact(x, y)` gives, a row for each point, but faster for many points.

    A Chebyshev series through a grid of exact values is used where its last terms, and its errors
    at some of the points themselves, are within `TOLERANCE` of the first column's least value.
    Further columns are sensitivities, held to 100 times that of their greatest value. Elsewhere the
    points are halved, until they are few enough to compute exactly. So a jump, or a region without
    values, costs time but no accuracy.
    """
    usable = np.isfinite(x) & np.isfinite(y)
    values = _piecewise(exact, x[usable], y[usable])
    found = np.full((len(x), values.shape[1]), np.nan)
    found[usable] = values
    return found
