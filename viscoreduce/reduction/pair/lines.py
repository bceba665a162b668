"""Two straight lines fitted side by side, and the errors of their coefficients.

Arrays have a row for each tube and a column for each flow. An error in one flow's readings, such
as the flowmeter's noise, may affect both tubes at once. That correlation matters, because a later
run takes the difference of the tubes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from viscoreduce.arrays import Array

_LEAST_NOISE = 0.1  # of the largest, so that no single flow takes all the weight
_ONE_SLOPE = np.array([[1.0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1]])


@dataclass(frozen=True)
class Lines:
    """y = a + b x for each tube.

    `noises` are the errors of y that are independent from one flow to the next. `freedom` is how
    much of the difference between the slopes is fitted: 0 for parallel lines, and 1 for all of it.
    """

    x: Array
    y: Array
    noises: Sequence[Array]
    freedom: float

    @cached_property
    def _scale(self) -> Array:
        """Each y's noise, in proportion."""
        stated = np.sqrt(sum((noise**2 for noise in self.noises), np.zeros_like(self.y)))
        largest = stated.max(axis=1, keepdims=True)
        shares = np.divide(stated, largest, out=np.ones_like(stated), where=largest > 0)
        return np.asarray(np.maximum(shares, _LEAST_NOISE))

    @cached_property
    def _design(self) -> Array:
        """What each of a₁, b₁, a₂ and b₂ multiplies, by tube and flow."""
        design = np.zeros((*self.x.shape, 4))
        for tube, x in enumerate(self.x):
            design[tube, :, 2 * tube], design[tube, :, 2 * tube + 1] = 1, x
        return design

    @cached_property
    def _solution(self) -> Array:
        """The weight of each y in each coefficient."""
        weighted = (self._design / self._scale[..., None]).reshape(-1, 4)
        separate = np.linalg.pinv(weighted)
        parallel = _ONE_SLOPE @ np.linalg.pinv(weighted @ _ONE_SLOPE)
        blended = self.freedom * separate + (1 - self.freedom) * parallel
        return np.asarray(blended.reshape(4, 2, -1) / self._scale)

    def fitted(self, y: Array) -> Array:
        """a and b for each tube. They are linear in y, so an error of y gives theirs too."""
        return np.asarray(np.einsum("ctf,tf->c", self._solution, y).reshape(2, 2))

    @property
    def bias(self) -> Array:
        """The error of a and b for each tube, if the true slopes differ by 1."""
        slopes = np.array([[0.5], [-0.5]])
        return np.asarray(self.fitted(slopes * self.x) - slopes * [0, 1])

    @property
    def dof(self) -> int:
        """Degrees of freedom of a tube's scatter."""
        return int(self.y.shape[1]) - 2

    @cached_property
    def _scatters(self) -> tuple[Array, Array]:
        """The scaled covariance of the tubes about lines of their own: as seen, and as stated."""
        own = replace(self, freedom=1.0)
        seen = (self.y - own._design @ own.fitted(self.y).ravel()) / self._scale
        left = 1 - np.einsum("tfc,ctf->tf", own._design, own._solution)
        scaled = (noise / self._scale * np.sqrt(np.maximum(left, 0)) for noise in self.noises)
        stated = sum((noise @ noise.T for noise in scaled), np.zeros((2, 2)))
        return seen @ seen.T / self.dof, stated / self.dof

    @property
    def unexplained(self) -> bool:
        """Whether either tube scatters over three times as much as the stated noises explain."""
        seen, stated = self._scatters
        return bool(np.any(np.diag(seen) > 9 * np.diag(stated)))

    @property
    def further_noises(self) -> list[Array]:
        """What must be added to the noises to explain the scatter."""
        seen, stated = self._scatters
        return [part[:, None] * self._scale for part in _independent(seen - stated)]

    def effects(self, noises: Sequence[Array]) -> Array:
        """Four independent errors of the coefficients, equivalent to some noises at every flow.

        Only the first two move the a's.
        """
        each = (np.einsum("ctf,tf->cf", self._solution, noise) for noise in noises)
        rest = sum((effect @ effect.T for effect in each), np.zeros((4, 4)))
        found, least = [], 1e-12 * np.trace(rest[::2, ::2])
        for direction in np.linalg.eigh(rest[::2, ::2])[1].T[::-1]:
            variance = direction @ rest[::2, ::2] @ direction
            size = np.sqrt(variance if variance > least else np.inf)
            found.append(rest[:, ::2] @ direction / size)
            rest = rest - np.outer(found[-1], found[-1])
        slopes = ([0, first, 0, second] for first, second in _independent(rest[1::2, 1::2]))
        return np.array([*found, *slopes]).reshape(4, 2, 2)


def _independent(covariance: Array) -> Array:
    """A row of contributions for each independent error in a covariance's positive part."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray((directions * np.sqrt(np.maximum(variances, 0))).T)
