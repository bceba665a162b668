"""A network with one hidden layer, as in Di Nicola and others (2022), section 3.3.

The paper prints no weights, so the network is trained on the user's own points.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from viscoreduce.arrays import Array, Mask
from viscoreduce.files import read_bytes
from viscoreduce.fitting import spread
from viscoreduce.fitting.compare import aard
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.messages import InputError
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import limits

FEWEST_POINTS = 30
FEWEST_STATES = 15
_NEURONS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_HELD_OUT = 0.15  # for validation, and as much again for the test


class Weights(BaseModel):
    """ln(η / Pa s) = bias + output · tanh(hidden · x + offsets), x being T and p on −1 to 1."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format: Literal[1] = 1
    model: Literal["network"] = "network"
    fluid: str
    phase: Phase
    simulated: bool
    seed: int
    test_aard: float = 0.0
    ranges: list[tuple[float, float]]  # of T [K], and of p [Pa] if it is an input
    hidden: list[list[float]]
    offsets: list[float]
    output: list[float]
    bias: float

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        sizes = {len(self.offsets), len(self.output), *map(len, self.hidden)}
        ordered = all(low < high for low, high in self.ranges)
        inputs = len(self.ranges)
        if len(sizes) != 1 or len(self.hidden) != inputs or inputs not in (1, 2) or not ordered:
            raise ValueError("the sizes of its arrays disagree")
        return self

    def viscosity(self, states: States) -> Array:
        """η [Pa s]."""
        if len(self.ranges) == 2 and np.isnan(states.p).any():
            raise InputError("this network needs a pressure.")
        layer = np.tanh(_inputs(states, self.ranges) @ np.array(self.hidden) + self.offsets)
        return np.asarray(np.exp(layer @ self.output + self.bias))


def read_weights(path: Path) -> Weights:
    """A saved network."""
    try:
        content = read_bytes(path, limits.SETTINGS_BYTES)
        return Weights.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"these are not a network's weights: {fault['msg']}."
        key = ".".join(map(str, fault["loc"]))
        raise InputError(cause, path, column=key or None) from None


def _inputs(states: States, ranges: list[tuple[float, float]]) -> Array:
    columns = zip((states.T, states.p), ranges, strict=False)
    return np.column_stack([2 * (x - low) / (high - low) - 1 for x, (low, high) in columns])


@dataclass(frozen=True)
class Training:
    """A trained network beside a plain polynomial. The errors are AARDs on each part."""

    data: Dataset
    weights: Weights
    sizes: dict[str, int]
    errors: dict[str, float]
    degree: int
    polynomial_errors: dict[str, float]
    polynomial: Callable[[States], Array]


def _split(states: States, inputs: int, seed: int) -> dict[str, Mask]:
    """Repeats of one state go to the same part, or the test would only measure repeatability."""
    state = spread.clusters(states, with_pressure=inputs == 2, parts=50)
    if (number := state.max() + 1) < FEWEST_STATES:
        cause = f"a network needs {FEWEST_STATES} different states, and there are {number}."
        raise InputError(f"too few points: {cause}")
    drawn = np.random.default_rng(seed).permutation(number)[state]
    held = max(2, round(_HELD_OUT * number))
    return {
        "training": drawn >= 2 * held,
        "validation": (drawn >= held) & (drawn < 2 * held),
        "test": drawn < held,
    }


def _trained(
    data: Dataset, ranges: list[tuple[float, float]], rows: Mask, neurons: int, seed: int
) -> Weights:
    try:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor
    except ImportError:
        advice = 'In the folder of the project, run pip install ".[network]"'
        raise InputError(f"the network needs scikit-learn. {advice}") from None
    target = np.log(data.eta[rows])
    mean, size = float(target.mean()), float(target.std()) or 1.0
    network = MLPRegressor(
        hidden_layer_sizes=(neurons,),
        activation="tanh",
        solver="lbfgs",
        alpha=1e-3,
        max_iter=1000,
        tol=1e-7,
        random_state=seed % 2**32,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the validation set is the judge
        network.fit(_inputs(data.states, ranges)[rows], (target - mean) / size)
    fluid, phase = data.substance
    return Weights(
        fluid=fluid,
        phase=phase,
        simulated=bool(data.simulated.any()),
        seed=seed,
        ranges=ranges,
        hidden=network.coefs_[0].tolist(),
        offsets=network.intercepts_[0].tolist(),
        output=(network.coefs_[1][:, 0] * size).tolist(),
        bias=network.intercepts_[1][0] * size + mean,
    )


def train(data: Dataset, seed: int) -> Training:
    """Train on one part, choose the size on a second, and test on a third."""
    if len(data) < FEWEST_POINTS or np.ptp(data.T) == 0:
        cause = f"needs {FEWEST_POINTS} at several temperatures, and there are {len(data)}."
        raise InputError(f"too few points: a network {cause}")
    ranges = [(float(data.T.min()), float(data.T.max()))]
    if np.all(np.isfinite(data.p)) and np.ptp(data.p) > 0.2 * data.p.max():
        ranges.append((float(data.p.min()), float(data.p.max())))
    parts = _split(data.states, len(ranges), seed)
    training = parts["training"]

    def errors(model: Callable[[States], Array]) -> dict[str, float]:
        return {name: aard(model(data.states)[x], data.eta[x]) for name, x in parts.items()}

    def polynomial(degree: int) -> Callable[[States], Array]:
        powers = np.array([p for p in np.ndindex(*[degree + 1] * len(ranges)) if sum(p) <= degree])

        def terms(at: States) -> Array:
            return np.asarray(np.prod(_inputs(at, ranges)[:, None] ** powers, axis=2))

        c = np.linalg.lstsq(terms(data.states)[training], np.log(data.eta[training]))[0]
        return lambda at: np.exp(np.clip(terms(at) @ c, -50, 50))

    sizes = [n for n in _NEURONS if n * (len(ranges) + 2) + 1 <= training.sum()]
    candidates = (_trained(data, ranges, training, neurons, seed) for neurons in sizes)
    best = min(candidates, key=lambda weights: errors(weights.viscosity)["validation"])
    degree = min(range(1, 5), key=lambda degree: errors(polynomial(degree))["validation"])
    found, rival = errors(best.viscosity), polynomial(degree)
    weights = best.model_copy(update={"test_aard": found["test"]})
    numbers = {name: int(rows.sum()) for name, rows in parts.items()}
    return Training(data, weights, numbers, found, degree, errors(rival), rival)
