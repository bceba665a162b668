"""How far a run's results have moved from one reduction to another."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from viscoreduce.arrays import Array, Mask
from viscoreduce.messages import some
from viscoreduce.reduction.points import Points

# Another machine's rounding is below these, relatively. Uncertainties rest on differences.
_SAME_VALUE, _SAME_UNCERTAINTY = 1e-7, 1e-4
_KEYS = ("eta_Pa_s", "u_eta_Pa_s", "U_eta_Pa_s", "T_K", "u_T_K", "p_Pa")


@dataclass(frozen=True)
class ReportedPoints:
    """What a report states of a run's points."""

    labels: list[str]
    eta: Array
    u_eta: Array
    U_eta: Array
    T: Array
    u_T: Array
    p: Array

    @classmethod
    def taken(cls, points: "Points | ReportedPoints", chosen: Mask | slice = slice(None)) -> Self:
        """Some points, or all, without what they were computed from."""
        arrays = points.eta, points.u_eta, points.U_eta, points.T, points.u_T, points.p
        labels = np.array(points.labels, object)[chosen].tolist()
        return cls(labels, *(array[chosen] for array in arrays))

    @classmethod
    def of(cls, points: list[dict[str, Any]]) -> Self:
        """Those of points in JSON."""
        columns = (np.array([point[key] for point in points], float) for key in _KEYS)
        return cls([point["point"] for point in points], *columns)


@dataclass(frozen=True)
class Shift:
    """The largest moves among the points that both reductions have.

    η moves relatively and in units of its U. `others` has the relative moves of the pressure and
    the uncertainties, if they moved. `moved` names the points that moved at all.
    """

    compared: int
    relative: float
    in_expanded: float
    kelvins: float
    others: dict[str, float]
    moved: list[str]
    gained: list[str]
    lost: list[str]

    @property
    def differs(self) -> bool:
        """Whether anything has changed."""
        return bool(self.moved or self.gained or self.lost)

    @property
    def severity(self) -> tuple[float, float]:
        """What shifts are ordered by: the move of η in units of its U, then that of T."""
        return self.in_expanded, abs(self.kelvins)

    def __str__(self) -> str:
        by = "by up to" if len(self.moved) > 1 else "by"
        parts = []
        if abs(self.relative) > _SAME_VALUE:
            parts.append(f"η moves {by} {100 * self.relative:+.3g} % ({self.in_expanded:.2g} U)")
        if abs(self.kelvins) > 10 * _SAME_VALUE:
            parts.append(f"T moves {by} {self.kelvins:+.2g} K")
        if not parts:
            parts += [f"{what} moves {by} {100 * x:+.2g} %" for what, x in self.others.items()]
        for labels, fate in (self.gained, "new"), (self.lost, "gone"):
            if labels:
                subject = "point {} is" if len(labels) == 1 else "points {} are"
                parts.append(f"{subject.format(some(labels))} {fate}")
        return ", ".join(parts)


def _largest(moves: Array) -> float:
    return float(moves[np.argmax(abs(moves))]) if len(moves) else 0.0


def shift(old: ReportedPoints | Points, new: ReportedPoints | Points) -> Shift:
    """Compare points of the same label."""
    places, labels = {label: i for i, label in enumerate(old.labels)}, set(new.labels)
    b = np.array([i for i, label in enumerate(new.labels) if label in places], np.intp)
    a = np.array([places[new.labels[i]] for i in b], np.intp)

    def relative(before: Array, after: Array) -> Array:
        return np.asarray((after[b] - before[a]) / np.where(before[a] > 0, before[a], 1e-300))

    eta = relative(old.eta, new.eta)
    moved = (abs(eta) > _SAME_VALUE) | (abs(relative(old.T, new.T)) > _SAME_VALUE)
    others = {}
    for what, moves, same in (
        ("p", relative(old.p, new.p), _SAME_VALUE),
        ("u(η)", relative(old.u_eta, new.u_eta), _SAME_UNCERTAINTY),
        ("u(T)", relative(old.u_T, new.u_T), _SAME_UNCERTAINTY),
    ):
        if abs(_largest(moves)) > same:
            others[what] = _largest(moves)
            moved |= abs(moves) > same
    return Shift(
        len(a),
        _largest(eta),
        _largest(abs(eta) * old.eta[a] / np.maximum(old.U_eta[a], 1e-300)),
        _largest(new.T[b] - old.T[a]),
        others,
        [new.labels[i] for i in b[moved]],
        [label for label in new.labels if label not in places],
        [label for label in old.labels if label not in labels],
    )
