"""How well `steady` finds periods, and whether their repeats are fair. All data are simulated.

Each log has three plateaus, which are approached exponentially. The last columns are for the ratio
(dp_long − dp_short) / flow: how often its 95 % interval from the repeats holds the truth, in all
points and in those without a warning, and its mean error.
"""

import sys

import numpy as np
from scipy.signal import lfilter
from scipy.stats import t as student

from viscoreduce.datalog.log import Log
from viscoreduce.datalog.points import find_points
from viscoreduce.instruments.logger import Channel, Logger
from viscoreduce.messages import InputError

CHANNELS = [
    Channel("T", "T", "K", "temperature"),
    Channel("long", "dp_long", "Pa", "drop"),
    Channel("short", "dp_short", "Pa", "drop"),
    Channel("flow", "mass_flow", "mg/s", "flow"),
]
CASES = {  # the step [s], a plateau [s], the noise's size and its correlation time [s]
    "White noise, 10 s, 25 min": (10, 1500, 1, 0),
    "White noise, 1 s, 5 min": (1, 300, 1, 0),
    "White noise, 60 s, 1 h": (60, 3600, 1, 0),
    "Twenty times the noise": (2, 1500, 20, 0),
    "Correlated over 20 s, 1 s, 30 min": (1, 1800, 2, 20),
    "Correlated over 100 s, 1 s, 30 min": (1, 1800, 2, 100),
    "Correlated over 100 s, 5 s, 2 h": (5, 7200, 2, 100),
}


def lagging(values, steps):
    kept = np.exp(-1 / steps) if steps else 0.0
    return lfilter([1 - kept], [1, -kept], values - values[..., :1]) + values[..., :1]


def log(generator, step, plateau, size, correlation):
    rows = plateau // step
    T = lagging(np.repeat([290.0, 310.0, 310.0], rows), rows / 25)
    flow = lagging(np.repeat([0.15, 0.15, 0.25], rows), rows / 50)
    kept = np.exp(-step / correlation) if correlation else 0.0
    white = generator.standard_normal((4, 3 * rows + 2000))
    noise = size * lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)[:, 2000:]
    values = np.array([T, 20 * T * flow, 10 * T * flow, flow])
    values *= 1 + noise * np.array([[2e-5], [2e-4], [2e-4], [4e-4]])
    return Log(np.arange(3.0 * rows) * step, values, np.arange(3 * rows))


def study(case, logs):
    generator, right, points = np.random.default_rng(1), 0, []
    for _ in range(logs):
        try:
            found = find_points(log(generator, *case), CHANNELS, Logger())[0]
        except InputError:
            found = []
        right += len(found) == 3
        for period in found:
            T, long, short, flow = period.means
            errors = (long - short) / flow / (10 * T) - 1
            U = student.ppf(0.975, len(T) - 1) * errors.std(ddof=1) / np.sqrt(len(T))
            points.append((errors.mean(), abs(errors.mean()) <= U, bool(period.notices)))
    error, held, warned = np.array(points).T
    return right / logs, warned.mean(), held.mean(), held[warned == 0].mean(), error.mean()


if __name__ == "__main__":
    print("| Log | Three points | Warned | Covered | Covered, unwarned | Mean error |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, case in CASES.items():
        *shares, error = study(case, int(sys.argv[1]) if sys.argv[1:] else 1000)
        cells = " | ".join(f"{100 * share:.1f} %" for share in shares)
        print(f"| {name} | {cells} | {100 * error:+.4f} % |", flush=True)
