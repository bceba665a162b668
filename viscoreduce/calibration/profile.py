"""A pellet's lengths along a tube, and the errors of what is integrated from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.calibration.limits import within
from viscoreduce.calibration.stored import Component, StoredModel
from viscoreduce.physics.bore import averaging_weights
from viscoreduce.uncertainty.quantities import Quantity, Source

Span = tuple[float, float]
TRAPEZOID, SIMPSON = 1, 2


class Bore(StoredModel):
    """A diameter at 20 °C."""

    diameter_m: float
    u_diameter_m: float
    components: list[Component]


class Fisher(StoredModel):
    """The uniform bore with the same flow resistance, and the profile that gave it."""

    trapezoid: Bore
    simpson: Bore
    non_uniformity: float
    coverage: float
    position_m: list[float]
    pellet_length_m: list[float]
    u_pellet_length_m: float
    local_diameter_m: list[float]


@dataclass(frozen=True)
class Profile:
    """Equivalent lengths e of one pellet at rising positions."""

    positions: Array
    lengths: Array
    u_length: float
    tube: Span

    def mean(self, power: int, span: Span, order: int) -> float:
        """⟨eᵖ⟩ over a span."""
        return float(averaging_weights(self.positions, *span, order) @ self.lengths**power)

    def log_slopes(self, power: int, span: Span, order: int) -> Array:
        """The derivative of ln⟨eᵖ⟩ by each length."""
        shares = averaging_weights(self.positions, *span, order) * self.lengths**power
        return np.asarray(power * shares / shares.sum() / self.lengths)

    def continued(self) -> "Profile":
        """The profile extended to the tube's ends along its trend, instead of held constant."""
        slope = np.polyfit(self.positions, np.log(self.lengths), 1)[0]
        x, lengths = self.positions, self.lengths
        positions = np.union1d(x, [end for end in self.tube if abs(end - x).min() > 1e-6])
        trend = np.exp(slope * (positions - positions.clip(x[0], x[-1])))
        return replace(self, positions=positions, lengths=np.interp(positions, x, lengths) * trend)

    def factor(
        self, formula: Callable[["Profile", int], Real], log_slopes: Array, order: int, key: str
    ) -> Quantity:
        """A factor integrated from the profile, with its errors of reading and of quadrature."""
        value, trapezoid = formula(self, order), formula(self, TRAPEZOID)
        rules = abs(formula(self, SIMPSON) - trapezoid)
        ends = abs(formula(self.continued(), TRAPEZOID) - trapezoid)
        reading = Source(f"{key}pellet", f"{key}pellet lengths", "", self.u_length, unit="m")
        return (
            Quantity(value)
            .plus(reading, value * float(np.linalg.norm(log_slopes)))
            .plus(within(rules, f"{key}quadrature", f"{key}quadrature rule"))
            .plus(within(ends, f"{key}ends", f"{key}profile beyond the pellet"))
        )


def _span_ratio(profile: Profile, span: Span, order: int) -> float:
    # The resistance to flow goes as ⟨d⁻⁴⟩, and so as ⟨e²⟩ (appendix X3, equation 4).
    return float((profile.mean(2, profile.tube, order) / profile.mean(2, span, order)) ** 0.25)


def span_factor(fisher: Fisher, tube: Span, span: Span) -> Quantity:
    """The effective bore of a span over that of the whole tube."""
    positions, lengths = np.array(fisher.position_m), np.array(fisher.pellet_length_m)
    profile = Profile(positions, lengths, fisher.u_pellet_length_m, tube)
    slopes = (profile.log_slopes(2, tube, TRAPEZOID) - profile.log_slopes(2, span, TRAPEZOID)) / 4
    key = f"span {span[0] * 100:g} to {span[1] * 100:g} cm, "
    return profile.factor(lambda p, order: _span_ratio(p, span, order), slopes, TRAPEZOID, key)


def unknown_span_limit(fisher: Fisher, tube: Span, length: float) -> float:
    """How far, relatively, the bore of a piece of this length can be from the whole tube's."""
    positions, pellet = tuple(fisher.position_m), tuple(fisher.pellet_length_m)
    is_piece = length < tube[1] - tube[0]
    return _unknown_span_limit(positions, pellet, tube, length) if is_piece else 0.0


@lru_cache(maxsize=256)  # every run on a rig asks the same
def _unknown_span_limit(
    positions: tuple[float, ...], pellet: tuple[float, ...], tube: Span, length: float
) -> float:
    profile = Profile(np.array(positions), np.array(pellet), 0.0, tube)
    starts = np.linspace(tube[0], tube[1] - length, 9)
    return max(abs(_span_ratio(profile, (x, x + length), TRAPEZOID) - 1) for x in starts)
