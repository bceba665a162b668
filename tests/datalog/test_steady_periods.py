"""Finding steady periods, and cutting them into independent blocks. All series are simulated."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import t as student
from support import near

from viscoreduce.datalog import steady_periods
from viscoreduce.datalog.log import Log
from viscoreduce.datalog.points import find_points
from viscoreduce.instruments.logger import Channel, Logger

SECONDS = np.arange(0, 7200, 10.0)
LINES = np.arange(len(SECONDS)) + 2


def noise(shape, kept=0.0, seed=1):
    """Of unit variance; `kept` is its correlation from one reading to the next."""
    white = np.random.default_rng(seed).standard_normal(shape)
    white[..., 0] /= np.sqrt(1 - kept**2)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], white)


def found(course, scatter=0.006):
    values = 300 + course + scatter * noise((1, len(SECONDS)))
    rows = steady_periods.find(SECONDS, values, np.array([[0.1, 0]]), 120.0)
    return [(SECONDS[one][0], SECONDS[one][-1]) for one in rows]


@pytest.mark.parametrize("scatter", [0.006, 0.03])
@pytest.mark.parametrize("per_hour", [0.5, 1, 2, 4, 30])
def test_a_ramp_is_not_chopped_into_periods(per_hour, scatter):
    assert found(per_hour * SECONDS / 3600, scatter) == []


def test_the_turning_points_of_an_overshoot_are_not_steady():
    ((start, end),) = found(20 * np.exp(-SECONDS / 400) * np.cos(SECONDS / 200))
    assert start > 400 * np.log(20 / 0.1) and end > 7000


@pytest.mark.parametrize(
    ("course", "scatter"),
    [
        (0 * SECONDS, 0),
        (0 * SECONDS, 0.15),
        (0.05 * SECONDS / 3600, 0.006),
        (0.05 * np.sin(SECONDS / 50), 0.006),
    ],
    ids=["constant", "noise beyond the limit", "slight drift", "a cycling bath"],
)
def test_one_plateau_is_one_period(course, scatter):
    ((start, end),) = found(course, scatter)
    assert end - start > 6500


def test_each_step_is_a_period_of_its_own():
    steps = found(0.5 * (SECONDS // 300))
    assert [(start // 300, end // 300) for start, end in steps] == [(n, n) for n in range(24)]


@pytest.mark.parametrize("step", [0.12, 0.15, -0.19])
def test_a_plateau_a_small_step_from_the_next_is_not_lost(step):
    steps = found(step * (SECONDS // 1200))
    assert [(start // 1200, end // 1200) for start, end in steps] == [(n, n) for n in range(6)]


@pytest.mark.parametrize("scatter", [0.003, 0.03])
@pytest.mark.parametrize("lag", [100, 300, 600])
def test_the_tail_of_an_approach_is_no_plateau_of_its_own(lag, scatter):
    assert len(found(10 * np.exp(-SECONDS / lag), scatter)) == 1


@pytest.mark.parametrize("kept", [0.0, 0.5, 0.8])
def test_the_number_of_independent_readings(kept):
    # For a first-order autoregression it is n (1 − ρ) / (1 + ρ), for large n.
    counts = steady_periods.independent_readings(noise((200, 240), kept))
    assert np.median(counts) == near(240 * (1 - kept) / (1 + kept), rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0.0, 0.9, 0.98])
def test_the_repeats_interval_covers_the_true_mean(kept):
    held = []
    for series in noise((600, 1, 1800), kept):
        independent = steady_periods.independent_readings(series)[0]
        (means,) = steady_periods.means(series, steady_periods.block_starts(1800, independent))
        u = means.std(ddof=1) / np.sqrt(len(means))
        held.append(abs(means.mean()) <= student.ppf(0.975, len(means) - 1) * u)
    assert np.mean(held) == near(0.95, 0.027)  # three standard deviations of 600 trials


@pytest.mark.parametrize(("period", "expected"), [(20, []), (7000, ["correlated-repeats"])])
def test_a_wander_as_slow_as_the_period_is_warned_of(period, expected):
    channels = [Channel(name, name, "Pa", "drop") for name in ("dp_long", "dp_short")]
    values = np.array([700 + 0.5 * np.sin(2 * np.pi * SECONDS / period), 400 + 0 * SECONDS])
    log = Log(SECONDS, values + 0.1 * noise(values.shape), LINES)
    ((period,), _) = find_points(log, channels, Logger())
    assert [notice.code for notice in period.notices] == expected


@pytest.mark.parametrize(
    ("column", "unit", "reading", "expected"),
    [  # 0.1 K, by the definition of °F, the ITS-90 table of type T, and IEC 60751
        ("T", "degF", 68, 0.18),
        ("emf_1", "mV", 0.79, 0.00403),
        ("R_1", "ohm", 107.79, 0.0388),
    ],
)
def test_a_limit_in_kelvins_holds_any_thermometer(column, unit, reading, expected):
    absolute, relative = Channel("", column, unit, "temperature").limit(Logger())
    assert absolute + relative * reading == near(expected, rel=0.02)


def logged(**changed):
    """The periods' number, and all the warnings, of a steady log with some other channels."""
    wobble = noise((4, len(SECONDS)))
    traces = {
        "T_1": ("degC", "temperature", 20 + 0.005 * wobble[0]),
        "dp_long": ("Pa", "drop", 1400 + 0.1 * wobble[1]),
        "dp_short": ("Pa", "drop", 700 + 0.1 * wobble[2]),
        "pump_flow": ("mL/min", "flow", 0.123 + 0 * SECONDS),
    } | changed
    channels = [Channel(name, name, unit, role) for name, (unit, role, _) in traces.items()]
    log = Log(SECONDS, np.array([trace[2] for trace in traces.values()]), LINES)
    steady, notices = find_points(log, channels, Logger())
    return len(steady), [*notices, *(notice for one in steady for notice in one.notices)]


@pytest.mark.parametrize(
    ("column", "unit", "role", "level", "scatter", "step", "warned"),
    [
        ("dp_long", "Pa", "drop", 1404, 0.5, 10, True),
        ("T_1", "degC", "temperature", 20.13, 0.002, 0.1, True),  # it never flickers
        ("T_1", "degC", "temperature", 20.13, 0.1, 0.1, False),  # its noise blurs the steps
        ("T_1", "degC", "temperature", 20.133, 0.001, 0.01, False),  # they are too fine to matter
    ],
)
def test_rounding_that_no_mean_removes_is_named(column, unit, role, level, scatter, step, warned):
    rounded = step * np.round((level + scatter * noise(SECONDS.shape)) / step)
    _, notices = logged(**{column: (unit, role, rounded)})
    assert [(n.code, f"steps of {step} {unit}" in n.message) for n in notices] == (
        [("coarse-channel", True)] * warned
    )


def test_an_emf_may_follow_its_junction():
    # Type T gives 40.7 µV/K at 25 °C (ITS-90 tables)
    warming = 0.6 * np.sin(SECONDS / 400)
    emf = 2 - 0.0407 * warming + 2e-4 * noise(SECONDS.shape)
    found = logged(emf_2=("mV", "temperature", emf), T_junction=("degC", "room", 25 + warming))
    assert found == (1, [])


def test_the_one_channel_that_spoils_a_plateau_is_named():
    inlet = 3000 + 100 * np.sin(SECONDS / 100) * (SECONDS > 3600)
    warmer = ("degC", "temperature", 20 + 5 * (SECONDS > 3600) + 0.005 * noise(SECONDS.shape))
    number, (notice,) = logged(p_inlet=("kPa", "pressure", inlet), T_1=warmer)
    assert (number, notice.code) == (1, "restless-channel") and "p_inlet" in notice.message
    lagging = 25 - 5 * np.exp(-np.maximum(SECONDS - 3600, 0) / 250) + 0.005 * noise(SECONDS.shape)
    assert logged(T_1=warmer, T_2=("degC", "temperature", lagging)) == (2, [])
    bath = 20 + np.maximum(SECONDS - 3600, 0) / 600 + 0.005 * noise(SECONDS.shape)
    assert logged(T_1=("degC", "temperature", bath)) == (1, [])
