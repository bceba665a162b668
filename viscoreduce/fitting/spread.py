"""How points are spread over their states: what they can determine, and where a curve holds."""

import numpy as np

from viscoreduce.arrays import Array, Indices, Mask
from viscoreduce.fitting.dataset import Dataset, States

ONE_PER_CENT = {"p": {"gas": 5e5, "liquid": 2e6}, "rho": {"gas": 6.0, "liquid": 3.0}}
"""The change of p [Pa] or ρ [kg/m³] that moves η by about 1 %, at one temperature. Estimated."""

_FINEST = {"T": 0.5, "p": 1e3, "rho": 0.01}  # K, Pa and kg/m³
_BEYOND_HULL = 0.1  # of half the points' range


def levels(at: States, name: str, parts: int = 15) -> Indices:
    """Each state's cluster in T, p or ρ, numbered upwards: the repeats of one setting share one.

    The values are cut at their widest gaps until no cluster is wider than one of so many `parts`.
    """
    values, of_state = np.unique(getattr(at, name), return_inverse=True)
    width = max(np.ptp(values) / parts, _FINEST[name])
    starts, pending = np.zeros(len(values), np.intp), [(0, len(values))]
    while pending:
        first, end = pending.pop()
        if np.ptp(part := values[first:end]) > width:
            middles = (part[1:] + part[:-1]) / 2
            central = np.sqrt((middles - part[0]) * (part[-1] - middles))  # settles equal gaps
            cut = first + 1 + int(np.argmax(np.diff(part) * central))
            starts[cut] = 1
            pending += [(first, cut), (cut, end)]
    return np.asarray(np.cumsum(starts)[of_state])


def settings(at: States, name: str) -> Array:
    """The mean T, p or ρ of each cluster."""
    clusters = levels(at, name)
    return np.bincount(clusters, getattr(at, name)) / np.bincount(clusters)


def scaled(values: Array, measured: Array) -> Array:
    """Values on the scale that takes the measured ones from −1 to 1."""
    return np.asarray((2 * values - measured.max() - measured.min()) / (np.ptp(measured) or 1.0))


def compression(at: States) -> str | None:
    """`p` if every state has a pressure, else `rho` if every one has a density."""
    return next((name for name in ("p", "rho") if np.isfinite(getattr(at, name)).all()), None)


def clusters(at: States, with_pressure: bool, parts: int = 15) -> Indices:
    """Each state's cluster in T, or in both T and its compression."""
    found = levels(at, "T", parts)
    if with_pressure and (name := compression(at)):
        found = np.unique(found * len(found) + levels(at, name, parts), return_inverse=True)[1]
    return found


def pressure_effects(data: Dataset) -> tuple[float, float]:
    """Roughly, the per cent of η that pressure moves: at one temperature, and over all of them.

    Pressure that follows T smoothly, as along the saturation line, does not count.
    """
    if (name := compression(data.states)) is None:
        known = np.isfinite(data.p)
        return pressure_effects(data.take(known)) if known.any() else (0.0, 0.0)
    if saturated(data, closely=True):
        return 0.0, 0.0
    values, groups = getattr(data, name), levels(data.states, "T")
    degree = int(np.clip(groups.max() - 1, 0, max(2, groups.max() // 3)))

    def path(x: Array, y: Array, weights: Array) -> Array:
        basis = np.vander(scaled(x, x), degree + 1)
        return np.asarray(basis @ np.linalg.lstsq(basis * weights[:, None], y * weights)[0])

    positive = values.clip(_FINEST[name])
    logarithms = path(1 / data.T, np.log(positive), np.sqrt(positive))
    paths = path(data.T, values, np.ones(len(data))), np.exp(logarithms.clip(max=50))
    off = min((values - one for one in paths), key=np.ptp) / ONE_PER_CENT[name][data.substance[1]]
    within = max(np.ptp(off[groups == group]) for group in range(groups.max() + 1))
    return float(within), float(np.ptp(off))


def saturated(data: Dataset, closely: bool = False) -> bool:
    """Whether the points follow their fluid's saturation line: roughly, or `closely`, to 5 %."""
    properties, phase = data.properties, data.substance[1]
    if not properties:
        return False
    line = properties.saturation_pressure(data.T[:: 1 + len(data) // 50], phase)
    off = abs(data.p[:: 1 + len(data) // 50] - line)
    return bool(np.all(off < 0.05 * line + (0 if closely else ONE_PER_CENT["p"][phase] / 2)))


def near_critical(data: Dataset) -> Mask:
    """Which points lie near the critical point. A liquid with no pressure is saturated."""
    properties, phase = data.properties, data.substance[1]
    if not properties:
        return np.zeros(len(data), bool)
    reduced = np.nan_to_num(data.p / properties.critical_pressure, nan=float(phase == "liquid"))
    return (abs(data.T / properties.critical_temperature - 1) < 0.03) & (abs(reduced - 1) < 0.3)


def within(asked: States, measured: States, names: tuple[str, ...]) -> Mask:
    """Whether states lie within the measured ones: in each range, and about their convex hull."""
    inside = np.ones(len(asked.T), bool)
    for name in names:
        values, known = getattr(asked, name), getattr(measured, name)
        # A setting is met only so closely: points from 300.02 K on hold for 300 K.
        margin = min(0.005 * np.ptp(known), 0.1 if name == "T" else np.inf) + 1e-9 * known.max()
        margin = _FINEST[name] if np.ptp(known) <= _FINEST[name] else margin
        inside &= (values >= known.min() - margin) & (values <= known.max() + margin)
    if len(names) == 2 and np.ptp(measured.T) > _FINEST["T"]:
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)

        def reach(at: States) -> Array:
            x, y = (scaled(getattr(at, name), getattr(measured, name)) for name in names)
            return np.asarray(np.outer(x, np.cos(angles)) + np.outer(y, np.sin(angles)))

        inside &= np.all(reach(asked) <= reach(measured).max(axis=0) + _BEYOND_HULL, axis=1)
    return inside
