"""Deviations of points from a reference. Al-Saloum (1968), chapter VII; JCGM 106:2012."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import scipy  # loads `special` only at its first use

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Values
from viscoreduce.fitting import diagnosis, selection, spread
from viscoreduce.fitting.dataset import Dataset, States, without_value
from viscoreduce.fitting.fit import Fit, fit
from viscoreduce.fitting.forms import THESIS_FORM
from viscoreduce.messages import Hint, InputError, Notice, count

COVERAGE_FACTOR = 2.0
_STEP = 0.01  # K


def probability_of_conformity(value: Values, u: Values, lower: Values, upper: Values) -> Array:
    """The chance that a normally distributed measurand lies within limits (JCGM 106, 7.4)."""
    ndtr = scipy.special.ndtr
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(ndtr(np.divide(upper - value, u)) - ndtr(np.divide(lower - value, u)))


@dataclass(frozen=True)
class DecisionRule:
    """A relative `tolerance`, and a guard band inside it: `fixed`, or a `multiple` of each U."""

    tolerance: float
    fixed: float = 0.0
    multiple: float = 0.0

    def __str__(self) -> str:
        within = f"a point passes if its deviation is within ± {100 * self.tolerance:g} %"
        if not self.fixed and not self.multiple:
            return (
                f"simple acceptance (JCGM 106, 8.2): {within}, whatever its uncertainty. "
                "A point exactly at the limit has a 50 % chance of being outside it."
            )
        band = (
            f"{self.multiple:g} × U, the deviation's expanded uncertainty (k = 2)"
            if self.multiple
            else f"{100 * self.fixed:g} %"
        )
        return f"guarded acceptance (JCGM 106, 8.3): {within} less a guard band of {band}."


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
    def limits(self) -> Array:
        """The size of deviation up to which each point passes; NaN without a tolerance."""
        rule = self.rule or DecisionRule(np.nan)
        of_u = rule.multiple * np.nan_to_num(self.expanded / self.expected)
        return np.asarray(rule.tolerance - rule.fixed - of_u)

    @property
    def failing(self) -> Mask:
        """Whether each point fails."""
        return abs(self.deviations) > self.limits

    @property
    def conformity(self) -> Array:
        """The probability that each true deviation is within the tolerance."""
        limit = self.rule.tolerance if self.rule else np.nan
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
    of_reference = COVERAGE_FACTOR * np.median(at.u[kept] / expected)
    if rule and of_reference > rule.tolerance:
        message = (
            f"the reference is uncertain by {of_reference:.1%}, which is more than the tolerance. "
            "Correct points may fail, and wrong ones may pass."
        )
        notices.append(Notice(codes.WEAK_REFERENCE, message))
    if rule and rule.multiple and np.isnan(u[kept]).any():
        hint = Hint("State it with --u.", "State it with the argument u.", "Add a column u_eta.")
        raise InputError("a guard band of U needs the points' uncertainty.", hint=hint)
    fits = _three_fits(data, reference.data) if reference.data else {}
    notices = [*reference.notices, *notices]
    return Comparison(data, reference, expected, at.u[kept], in_range, u[kept], rule, fits, notices)
