"""Deviations of points from a reference. Al-Saloum (1968), chapter VII."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask
from viscoreduce.fitting import diagnosis, selection, spread
from viscoreduce.fitting.conformity import COVERAGE_FACTOR, DecisionRule, probability_of_conformity
from viscoreduce.fitting.dataset import Dataset, States, without_value
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import THESIS_FORM
from viscoreduce.messages import Hint, InputError, Notice, count

_STEP = 0.01  # K


class Expected(NamedTuple):
    """A reference's η at some states, its standard uncertainty, and whether it holds there.

    `shared` has the part of `u` that each shared error causes, by the error's name.
    """

    eta: Array
    u: Array
    in_range: Mask
    shared: Mapping[str, Array] = MappingProxyType({})


@dataclass(frozen=True)
class Reference:
    """Something to compare with. `uncertainty` says where its own comes from."""

    name: str
    description: str
    at: Callable[[States], Expected]
    notices: list[Notice] = field(default_factory=list)
    data: Dataset | None = None
    uncertainty: str = ""
    same_error: str = ""
    """The name of the points' shared error that is this reference's own, if it calibrated them."""


def aard(values: Array, base: Array) -> float:
    """Average absolute deviation relative to `base` (Di Nicola and others, 2022, equation 4)."""
    return float(np.mean(abs(values / base - 1)))


@dataclass(frozen=True)
class Comparison:
    """Points against a reference. Deviations are relative to the reference.

    `data` are the points at which the reference has a value. `u` is the standard uncertainty of
    each difference [Pa s], NaN where a point states none; `u_expected` is the reference's alone.
    """

    data: Dataset
    reference: Reference
    expected: Array
    u_expected: Array
    in_range: Mask
    u: Array
    rule: DecisionRule | None
    fits: dict[str, Fit]
    notices: list[Notice]

    @property
    def simulated(self) -> bool:
        """Whether the points or the reference's are made up."""
        return any(data.simulated.any() for data in (self.data, self.reference.data) if data)

    @property
    def deviations(self) -> Array:
        """η/η_reference − 1."""
        return self.data.eta / self.expected - 1

    @property
    def expanded(self) -> Array:
        """The expanded uncertainty of each difference [Pa s]."""
        return COVERAGE_FACTOR * self.u

    @property
    def normalised(self) -> Array:
        """En: each difference over its expanded uncertainty."""
        return (self.data.eta - self.expected) / np.where(self.u > 0, self.expanded, np.nan)

    @property
    def bias(self) -> float:
        """The mean deviation."""
        return float(self.deviations.mean())

    @property
    def spread(self) -> float | None:
        """The deviations' standard deviation."""
        return float(self.deviations.std(ddof=1)) if len(self.data) > 1 else None

    @property
    def aard(self) -> float:
        """The average absolute deviation."""
        return aard(self.data.eta, self.expected)

    @property
    def greatest(self) -> float:
        """The deviation of the greatest size, with its sign."""
        return float(max(self.deviations, key=abs))

    @property
    def tolerance(self) -> float | None:
        """The tolerance, if one was stated."""
        return self.rule.tolerance if self.rule else None

    @property
    def limits(self) -> Array:
        """The size of deviation up to which each point passes; NaN without a tolerance."""
        return self.rule.limits(self.u / self.expected) if self.rule else np.nan * self.u

    @property
    def failing(self) -> Mask:
        """Whether each point fails."""
        return abs(self.deviations) > self.limits

    @property
    def conformity(self) -> Array:
        """The probability that each true deviation is within the tolerance."""
        limit = self.tolerance or np.nan
        return probability_of_conformity(self.deviations, self.u / self.expected, -limit, limit)

    @property
    def passed(self) -> bool | None:
        """Whether every point passes, if a tolerance was stated."""
        return not self.failing.any() if self.rule else None


def _three_fits(data: Dataset, other: Dataset) -> dict[str, Fit]:
    """This work, the other, and both, unweighted in the thesis's form."""
    fits, both = {}, selection.pooled([data, other])
    for name, points in ("this work", data), ("reference", other), ("both", both):
        with suppress(InputError):  # one or two points, or one temperature, give no curve
            if spread.levels(points.states, "T").any():
                fits[name] = fit(THESIS_FORM[data.substance[1]], points, unweighted=True)
    return {} if any(diagnosis.ignored_pressure(one.data) for one in fits.values()) else fits


def _uncertainty(data: Dataset, reference: Reference, states: States, at: Expected) -> Array:
    """u of each difference. An error that the points share with the reference moves both."""
    slope = np.full(len(data), np.nan)
    for step in -_STEP, _STEP:  # a model may have no value on one side
        if np.isnan(slope).any():
            beside = reference.at(replace(states, T=states.T + step)).eta
            slope = np.where(np.isnan(slope), (beside - at.eta) / step, slope)
    slope = np.nan_to_num(slope)
    variance = data.local_variance(slope) + at.u**2
    for name, effect in zip(data.shared, data.shared_effects(slope), strict=True):
        variance += effect**2 - 2 * effect * at.shared.get(name, 0.0)
        if name == reference.same_error:  # The smaller of the two uncertainties cancels.
            variance -= 2 * np.minimum(abs(effect), at.u) ** 2
    return np.asarray(np.sqrt(variance.clip(0)))


def compare(data: Dataset, reference: Reference, rule: DecisionRule | None = None) -> Comparison:
    """Compare points of one fluid and phase with a reference, and judge them by a rule."""
    states = data.states.completed(*data.substance)
    at = reference.at(states)
    u, kept = _uncertainty(data, reference, states, at), at.eta > 0
    cause = without_value(reference.name, data.T[~kept], at.in_range[~kept])
    if not kept.any():
        raise InputError(cause)
    notices = data.notices_for(~kept, codes.NO_REFERENCE_VALUE, f"not compared: {cause}")
    data, expected, in_range = replace(data, p=states.p).take(kept), at.eta[kept], at.in_range[kept]
    if reference.data:
        duplicates = selection.duplicates(data, reference.data)
        expected = np.where(duplicates < 0, expected, reference.data.eta[duplicates])
        message = "these points are also in the reference, so their agreement proves nothing."
        notices += data.notices_for(duplicates >= 0, codes.DUPLICATE_POINTS, message)
    if not in_range.all():
        number = count(int((~in_range).sum()), "point")
        message = f"the reference ({reference.name}) is used outside its range at {number}."
        notices.append(Notice(codes.OUTSIDE_RANGE, message))
    if rule and rule.multiple and np.isnan(u[kept]).any():
        hint = Hint("State it with --u.", "State it with the argument u.", "Add a column u_eta.")
        raise InputError("a guard band of U needs the points' uncertainty.", hint=hint)
    fits = _three_fits(data, reference.data) if reference.data else {}
    notices = [*reference.notices, *notices]
    return Comparison(data, reference, expected, at.u[kept], in_range, u[kept], rule, fits, notices)
