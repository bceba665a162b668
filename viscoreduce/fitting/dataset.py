"""Measured viscosities to fit or compare, with their local and shared errors."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viscoreduce import codes
from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.messages import Notice, some
from viscoreduce.physics import fluids
from viscoreduce.physics.fluids import Fluid, Phase

Texts = NDArray[np.object_]

STATED = "stated"
"""The name of a shared error that the user states for all the points."""


@dataclass(frozen=True)
class States:
    """Temperatures, with pressures and densities where they are known and NaN where not."""

    T: Array
    p: Array
    rho: Array

    @classmethod
    def at(cls, temperatures: Array, pressure: Array | float = np.nan) -> "States":
        """States of unknown density."""
        shape = np.shape(temperatures)
        unknown = np.full(shape, np.nan)
        return cls(np.asarray(temperatures, float), np.zeros(shape) + pressure, unknown)

    def take(self, rows: Mask | Indices) -> "States":
        """Some of the states."""
        return States(self.T[rows], self.p[rows], self.rho[rows])

    def completed(self, fluid: str, phase: Phase) -> "States":
        """With p from ρ and ρ from p, where the fluid has an equation of state."""
        p, rho = self.p.copy(), self.rho.copy()
        if properties := fluids.find(fluid):
            no_p, no_rho = np.isnan(p) & np.isfinite(rho), np.isnan(rho) & np.isfinite(p)
            p[no_p] = properties.pressure(self.T[no_p], rho[no_p])
            rho[no_rho] = properties.density(self.T[no_rho], p[no_rho], phase)[0]
        return States(self.T, p, rho)


@dataclass(frozen=True)
class Dataset:
    """Points, an array element each. `u_eta`, `u_T` and `covariance` are local to a point.

    `u_eta` is NaN where none is stated, and is `proportional` to η if it came from a relative one.
    `shared` holds each shared error's effect on η and on T.
    """

    file: Texts
    label: Texts
    source: Texts
    fluid: Texts
    phase: Texts
    simulated: Mask
    T: Array
    p: Array
    rho: Array
    eta: Array
    u_eta: Array
    u_T: Array
    covariance: Array
    proportional: Mask
    shared: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    excluded: tuple[str, ...] = ()

    @classmethod
    def of(cls, T: Array, eta: Array, **given: Any) -> "Dataset":
        """Points from whatever is known of them; a single value applies to all."""
        columns: dict[str, Any] = {"label": [str(n + 1) for n in range(len(T))], "T": T, "eta": eta}
        columns |= dict.fromkeys(("file", "source", "fluid", "phase"), "")
        columns |= {"p": np.nan, "rho": np.nan, "u_eta": np.nan, "u_T": 0.0, "covariance": 0.0}
        columns |= {"simulated": False, "proportional": False}
        for name, default in columns.items():
            texts = name in ("label", "file", "source", "fluid", "phase")
            values = np.asarray(given.pop(name, default), dtype=object if texts else None)
            columns[name] = np.broadcast_to(values, len(T)).copy()
        return cls(**columns, **given)

    def __len__(self) -> int:
        return len(self.T)

    def _columns(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def take(self, rows: Mask | Indices) -> "Dataset":
        """Some of the points."""
        shared = {key: (eta[rows], T[rows]) for key, (eta, T) in self.shared.items()}
        return replace(self, shared=shared, **{n: c[rows] for n, c in self._columns().items()})

    def warned(self, notices: Sequence[Notice]) -> "Dataset":
        """The same points, with more warnings."""
        return replace(self, notices=(*self.notices, *notices))

    def without(self, rows: Mask, code: codes.Code, message: str) -> "Dataset":
        """The other points, with a warning that names these."""
        return self.take(~rows).warned(self.notices_for(rows, code, message))

    def of_file(self, name: str) -> "Dataset":
        """The same points and warnings, marked as coming from one file."""
        notices = tuple(replace(notice, file=name) for notice in self.notices)
        return replace(self, file=np.full(len(self), name, object), notices=notices)

    def notices_for(self, rows: Mask, code: codes.Code, message: str) -> list[Notice]:
        """A warning on some of the points, for each file that holds any."""
        return [
            Notice(code, message, file, tuple(self.label[rows & (self.file == file)]))
            for file in dict.fromkeys(self.file[rows])
        ]

    @property
    def states(self) -> States:
        """Where the points were measured."""
        return States(self.T, self.p, self.rho)

    @property
    def substance(self) -> tuple[str, Phase]:
        """The fluid and the phase, once the points are of one."""
        return str(self.fluid[0]), "liquid" if self.phase[0] == "liquid" else "gas"

    @property
    def properties(self) -> Fluid | None:
        """Those of the fluid, if it is named and has an equation of state."""
        return fluids.find(self.substance[0])

    @property
    def phase_in_words(self) -> str:
        """The phase. Above the critical pressure neither label is better than the other."""
        Tc, pc, _ = self.properties.constants if self.properties else (np.inf,) * 3
        dense = np.all(self.p >= pc) and self.T.min() < Tc < self.T.max()
        return "above the critical pressure" if dense else self.substance[1]

    @cached_property
    def origins(self) -> Indices:
        """A number for each point, alike for those of one source in one file."""
        return np.unique((self.file + ":" + self.source).astype(str), return_inverse=True)[1]

    @property
    def at_several_pressures(self) -> bool:
        """Whether the pressures that are known differ by more than a rig's own flows make them."""
        return bool(np.fmax.reduce(self.p) > 1.2 * np.fmin.reduce(self.p))

    def name_of(self, index: int) -> str:
        """A point as `--exclude` takes it."""
        return f"{self.file[index]}:{self.label[index]}"

    def local_variance(self, slope: Array, scale: Array | float = 1.0) -> Array:
        """The local variance of η at the stated T, given dη/dT; `scale` multiplies u(η)."""
        variance = (self.u_eta * scale) ** 2 + (slope * self.u_T) ** 2
        return np.asarray(variance - 2 * slope * self.covariance * scale)

    def shared_effects(self, slope: Array, scale: Array | float = 1.0) -> Array:
        """A row for each shared error: its effect on each η at the stated T."""
        rows = [eta * scale - slope * T for eta, T in self.shared.values()]
        return np.reshape(rows, (len(rows), len(self)))


def pressure_range(pressures: Array) -> str:
    """As in "0.1 to 20 MPa", of those that are known; empty if none is."""
    known = pressures[np.isfinite(pressures)]
    ends = dict.fromkeys(f"{p / 1e6:.3g}" for p in (known.min(), known.max())) if known.size else ()
    return f"{' to '.join(ends)} MPa" if ends else ""


def without_value(name: str, temperatures: Array, in_range: Mask) -> str:
    """Why a model has no value at some temperatures; empty if there are none."""
    causes = (
        (in_range, "cannot be solved at {} K, although that is inside its range"),
        (~in_range, "has no value at {} K, which is too far outside its range"),
    )
    return " ".join(
        f"{name} {cause.format(some([f'{t:g}' for t in temperatures[rows]]))}."
        for rows, cause in causes
        if rows.any()
    )


def flagged(flags: Iterable[str], file: str) -> list[Notice]:
    """A warning that passes on the codes which a file's points got when they were reduced."""
    found = ", ".join(sorted(set(re.findall(r"[\w-]+", " ".join(flags)))))
    message = f"its points had these warnings when they were reduced: {found}."
    return [Notice(codes.FLAGGED, message, file)] if found else []


def local_parts(
    u_eta: Array, u_T: Array, correlation: Array, shared: dict[str, tuple[Array, Array]]
) -> dict[str, Array]:
    """What is left of a point's uncertainties without the shared errors."""

    def rest(total: Array, side: int) -> Array:
        variance = total**2 - sum(pair[side] ** 2 for pair in shared.values())
        return np.sqrt(np.where(variance < 1e-9 * total**2, 0.0, variance))

    local_eta, local_T = rest(u_eta, 0), rest(u_T, 1)
    covariance = correlation * u_eta * u_T - sum(eta * T for eta, T in shared.values())
    bound = np.nan_to_num(local_eta * local_T)
    covariance = np.nan_to_num(covariance).clip(-bound, bound)
    return {"u_eta": local_eta, "u_T": local_T, "covariance": covariance}


def joined(parts: Sequence[Dataset]) -> Dataset:
    """Several datasets as one. An error with the same key in two of them is the same error."""
    columns = {n: np.concatenate([p._columns()[n] for p in parts]) for n in parts[0]._columns()}
    shared = {}
    for key in dict.fromkeys(key for part in parts for key in part.shared):
        effects = [part.shared.get(key, (np.zeros(len(part)),) * 2) for part in parts]
        on_eta, on_T = np.concatenate(effects, axis=1)
        shared[key] = on_eta, on_T
    notices = tuple(notice for part in parts for notice in part.notices)
    excluded = tuple(name for part in parts for name in part.excluded)
    return Dataset(**columns, shared=shared, notices=notices, excluded=excluded)
