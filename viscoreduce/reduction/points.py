"""Points: the means of repeated rows, with their uncertainties."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

import numpy as np

from viscoreduce.arrays import Array, Indices, Mask, Values
from viscoreduce.reduction.model import Flow
from viscoreduce.reduction.propagation import Parts, Propagation
from viscoreduce.uncertainty import gum
from viscoreduce.uncertainty.quantities import Quantity, Source

_IN_A_BLOCK = 25  # the readings behind a row that was made from a log; estimated
_SCATTER = partial(Source, instrument="repeats", u=0.0, scope="point", evaluation="A")
REPEATS = _SCATTER("repeats", "scatter of the repeats", unit="Pa·s")
REPEATS_T = _SCATTER("repeats T", "scatter of the repeats' T", unit="K")


def shared_name(source: Source) -> str:
    """A name for a shared source that can be a column heading. Exported results store it."""
    words = re.findall(r"[a-z0-9]+", source.name.lower()[:40])
    return "_".join([*words, source.digest])


@dataclass(frozen=True)
class Grouping:
    """Which point each of the rows that were `kept` belongs to."""

    labels: list[str]
    kept: Indices
    of_row: Indices
    repeats: Indices

    @classmethod
    def by_label(cls, row_labels: list[str], kept: Indices) -> "Grouping":
        """Rows with the same label are repeats of one point."""
        places: dict[str, int] = {}
        found = [places.setdefault(row_labels[row], len(places)) for row in kept.tolist()]
        of_row = np.array(found, dtype=np.intp)
        return cls(list(places), kept, of_row, np.bincount(of_row))

    @property
    def has_repeats(self) -> bool:
        """Whether any point has more than one row."""
        return len(self.labels) < len(self.kept)

    def mean(self, values: Array) -> Array:
        """Each point's mean, from a value for every row of the sheet."""
        if len(self.labels) == len(values):
            return values
        return np.bincount(self.of_row, values[self.kept]) / self.repeats

    def off_mean(self, values: Array) -> Array:
        """Each row's difference from its point's mean; zero for a row that was not kept."""
        found = np.zeros(len(values))
        found[self.kept] = values[self.kept] - self.mean(values)[self.of_row]
        return found

    def spread(self, values: Array) -> Array:
        """Each point's standard deviation; zero for a single row."""
        squares = self.mean(self.off_mean(values) ** 2) * self.repeats
        return np.asarray(np.sqrt(squares / np.maximum(self.repeats - 1, 1)))

    def rows_of(self, points: Mask | Indices | list[int], size: int) -> Mask:
        """Which of the sheet's `size` rows belong to some points."""
        chosen, found = np.zeros(len(self.labels), bool), np.zeros(size, bool)
        chosen[points] = True
        found[self.kept] = chosen[self.of_row]
        return found

    def rows(self, point: int) -> Indices:
        """The sheet's rows of one point."""
        return np.asarray(self.kept[self.of_row == point])


@dataclass(frozen=True)
class Points:
    """Results in SI, an array element for each point.

    The parts are each source's signed contribution. Those of shared sources give the covariance
    of any two points, with no n × n matrix.
    """

    grouping: Grouping
    eta: Array
    T: Array
    p: Array
    rho: Array
    reynolds: Array
    kinetic_coefficient: Array
    eta_parts: dict[str, Array]
    T_parts: dict[str, Array]
    sources: dict[str, Source]
    steady: dict[str, Array]
    """For each uncertainty of a reading, the share of its variance that does not average down."""
    fixed_k: float | None

    def __len__(self) -> int:
        return len(self.eta)

    @property
    def labels(self) -> list[str]:
        """The points' names."""
        return self.grouping.labels

    def _dof(self, parts: Iterable[tuple[str, Array]], u: Array) -> Array:
        def with_dof() -> Iterator[tuple[Values, Values]]:
            # The two parts of the repeats' scatter are one estimate, with one number of degrees.
            scatter: Values = 0.0
            for key, part in parts:
                if key in (REPEATS.key, REPEATS_T.key):
                    scatter = np.hypot(scatter, part)
                else:
                    yield part, self.sources[key].dof
            yield scatter, np.where(self.grouping.repeats > 1, self.grouping.repeats - 1, inf)

        return gum.effective_dof(with_dof(), u)

    def _k(self, dof: Array) -> Array:
        return np.full(len(self), self.fixed_k) if self.fixed_k else gum.coverage_factor(dof)

    def _combined(self, parts: dict[str, Array]) -> Array:
        return gum.combined(parts.values()) + np.zeros(len(self))

    def at_stated_T(self, slope: Array) -> tuple[Array, Array]:
        """The standard and the expanded uncertainty of η at the stated T, given dη/dT."""

        def parts() -> Iterator[tuple[str, Array]]:  # One at a time, to save memory.
            for key in self.eta_parts | self.T_parts:
                yield key, self.eta_parts.get(key, 0.0) - slope * self.T_parts.get(key, 0.0)

        u = gum.combined(part for _, part in parts()) + 0 * slope
        return u, self._k(self._dof(parts(), u)) * u

    def shared_errors(self) -> dict[str, tuple[Array, Array]]:
        """Each shared source's effect on η and T, by its `shared_name`."""
        found, none = {}, np.zeros(len(self))
        for key in self.eta_parts | self.T_parts:
            if self.sources[key].scope == "shared":
                name = shared_name(self.sources[key])
                found[name] = self.eta_parts.get(key, none), self.T_parts.get(key, none)
        return found

    @cached_property
    def u_eta(self) -> Array:
        """Standard uncertainty of η."""
        return self._combined(self.eta_parts)

    @cached_property
    def u_T(self) -> Array:
        """Standard uncertainty of T."""
        return self._combined(self.T_parts)

    @cached_property
    def dof(self) -> Array:
        """Effective degrees of freedom of u(η)."""
        return self._dof(self.eta_parts.items(), self.u_eta)

    @cached_property
    def k(self) -> Array:
        """Coverage factor for η."""
        return self._k(self.dof)

    @cached_property
    def U_eta(self) -> Array:
        """Expanded uncertainty of η."""
        return self.k * self.u_eta

    @cached_property
    def U_T(self) -> Array:
        """Expanded uncertainty of T."""
        return self._k(self._dof(self.T_parts.items(), self.u_T)) * self.u_T

    @cached_property
    def correlation(self) -> Array:
        """Correlation coefficient of η and T."""
        both = self.T_parts.keys() & self.eta_parts.keys()
        covariance = sum((self.T_parts[k] * self.eta_parts[k] for k in sorted(both)), start=0.0)
        product = self.u_eta * self.u_T
        return np.asarray(covariance / np.where(product > 0, product, inf))


def steady_shares(inputs: Iterable[Quantity], groups: Grouping, n: int = 1) -> dict[str, Array]:
    """A reading's uncertainty averages down only as far as the readings vary (GUM F.2.2.1).

    If each row is the mean of `n` readings, those vary √n times as much as the rows.
    """
    found: dict[str, Array] = {}
    for quantity in inputs:
        own = [(source, c) for source, c in quantity.terms if source.scope == "row"]
        if own:
            rows = np.zeros(np.shape(quantity.value))
            variance = sum((np.square(c * source.u) + rows for source, c in own), start=rows)
            stated = groups.mean(variance)
            seen = n * groups.spread(quantity.value + rows) ** 2
            share = 1 - np.minimum(seen / np.where(stated > 0, stated, inf), 1)
            for source, _ in own:
                found[source.key] = np.maximum(found.get(source.key, 0.0), share)
    return found


def averaged(
    parts: dict[str, Array], steady: dict[str, Array], groups: Grouping
) -> dict[str, Array]:
    """Each point's contributions. Those common to its repeats stay; the others average down."""
    found = {key: groups.mean(part) for key, part in parts.items()}
    for key in steady.keys() & parts.keys():
        varying = groups.mean(parts[key] ** 2) / groups.repeats
        common = groups.mean(abs(parts[key])) ** 2
        size = np.sqrt(steady[key] * common + (1 - steady[key]) * varying)
        found[key] = np.copysign(size, found[key])
    return found


def at_mean_pressure(flow: Flow, groups: Grouping) -> Array:
    """Each row's η at its point's mean pressure, so that a true change in η is not scatter."""
    by_p = flow.expected.by_p
    moved = (by_p - groups.off_mean(by_p) / 2) * groups.off_mean(flow.p)
    return np.asarray(flow.eta * np.exp(-np.where(abs(moved) > 1e-6, moved, 0.0)))


def gather(evaluation: Propagation, parts: Parts, groups: Grouping, k: float | None) -> Points:
    """Average the repeats, and add their scatter as a Type A component (GUM 4.2 and 5.2.3)."""
    flow, sources = evaluation.flow, evaluation.sources
    eta, T = groups.mean(flow.eta), groups.mean(flow.T)
    # Logged sheets of version 0.2.0 lack this key, so their stored results stay as they are.
    n = _IN_A_BLOCK if evaluation.viscometer.context.run.sheet.has("log_checksums") else 1
    steady = steady_shares(evaluation.work.inputs.values(), groups, n) if groups.has_repeats else {}
    eta_parts, T_parts = averaged(parts.eta, steady, groups), averaged(parts.T, steady, groups)
    if groups.has_repeats:
        d_eta, d_T = groups.off_mean(at_mean_pressure(flow, groups)), groups.off_mean(flow.T)
        dof = np.maximum(groups.repeats - 1, 1)
        u = np.sqrt(groups.mean(d_eta**2) / dof)
        along = groups.mean(d_eta * d_T) / dof / np.where(u > 0, u, inf)
        across = np.sqrt(np.maximum(groups.mean(d_T**2) / dof - along**2, 0.0))
        eta_parts[REPEATS.key], T_parts[REPEATS.key], T_parts[REPEATS_T.key] = u, along, across
        sources = sources | {REPEATS.key: REPEATS, REPEATS_T.key: REPEATS_T}
    state = flow.p, flow.rho, flow.reynolds, flow.kinetic_coefficient
    p, rho, reynolds, m = map(groups.mean, state)
    return Points(groups, eta, T, p, rho, reynolds, m, eta_parts, T_parts, sources, steady, k)
