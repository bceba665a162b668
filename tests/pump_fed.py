"""Simulated pump-fed labs with the faults of real rigs, from the tube calibration to the results.

None of the product's formulas is used: the pressures come from the flow that tests/integrated.py
integrates, and the product is run through its commands. Every error is drawn as `RIG` and `FAULTS`
state it. The true viscosity is CoolProp's; nitrogen's is off by its standard uncertainty of 0.1 %.
"""

import io
import json
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from math import pi

import numpy as np
import pandas as pd
from integrated import Fluid
from support import write_sheet

from viscoreduce import codes
from viscoreduce.cli import main

RIG = """\
format = 1
simulated = true
[tubes]
pair = "tubes-n2"
expansion = "0 1/K"
long = {{ length = {{ value = "100 mm", limit = "0.1 mm" }}, diameter = "0.1 mm" }}
short = {{ length = {{ value = "50 mm", limit = "0.1 mm" }}, diameter = "0.1 mm" }}
{tubes}
[temperature]
type = "Pt100"
long = [1]
short = [2]
pump = 3
tolerance = {{ limit = "0.05 K" }}
resistance = {{ u = "0.001 ohm" }}
[transducers]
range = "20 kPa"
reading = {{ u = "2 Pa" }}
calibration = {{ limit = "0.2 %" }}
{transducers}
[inlet]
calibration = {{ limit = "0.05 %" }}
{inlet}
[pump]
reading = {{ u = "0.02 %" }}
calibration = {{ limit = "0.5 %" }}
{pump}
[fluid]
density = {{ limit = "0.05 %" }}
"""
FAULTS = {
    "tubes": 'drift = { limit = "0.01 %" }',
    "transducers": 'zero = { limit = "0.025 % FS" }\ndrift = { limit = "0.03 %" }',
    "inlet": 'drift = { limit = "0.02 %" }',
    "pump": (
        'zero = { limit = "0.0001 mL/min" }\ndrift = { limit = "0.05 %" }\n'
        'volume = "100 mL"\nstability = { limit = "0.02 K/h" }'
    ),
}
COLUMNS = [
    "R_1 [ohm]", "R_2 [ohm]", "R_3 [ohm]", "dp_long [Pa]", "dp_short [Pa]", "pump_flow [mL/min]",
    "p_inlet [kPa]",
]  # fmt: skip
SAMPLES = [  # fluid, phase in the tubes, range of T [K], outlet pressure [Pa]
    ("R134a", "liquid", (260, 320), 3e6),
    ("R1234yf", "liquid", (260, 320), 3e6),
    ("Toluene", "liquid", (320, 370), 1e6),
    ("Propane", "liquid", (240, 300), 3e6),
    ("R134a", "gas", (370, 430), 2e6),  # pumped as a liquid, and evaporated
    ("R1234yf", "gas", (370, 400), 1.5e6),  # likewise
    ("Argon", "gas", (260, 380), 1e6),
    ("CarbonDioxide", "gas", (290, 380), 1e6),
]
ROOM, ML_PER_MIN, PERIOD = 293.15, 1e-6 / 60, 1200


def command(line):
    """What a command prints as JSON."""
    printed, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(printed), redirect_stderr(errors), suppress(SystemExit):
        main([*line.split(), "--json"])
    assert printed.getvalue(), errors.getvalue()
    return json.loads(printed.getvalue())


def ohms(T):
    """A Pt100 by IEC 60751."""
    t = T - 273.15
    return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t - 100) * t**3 * (t < 0))


class ScaledFluid(Fluid):
    """A fluid whose density and viscosity differ from CoolProp's by constant factors."""

    def __init__(self, name, phase, density, viscosity):
        super().__init__(name, phase)
        self.factors = np.array([density, density, viscosity])

    def at(self, T, p):
        return super().at(T, p) * self.factors


class PumpFedLab:
    """The true state of one lab. Pairs are for the long and the short tube."""

    def __init__(self, seed):
        self.random = np.random.default_rng([21, seed])
        self.lengths = np.array([0.1, 0.05]) + self.within(1e-4, 2)
        self.bores = 1e-4 * (1 + self.within(0.015, 2))
        self.m = self.random.normal(1.15, 0.05, 2)
        self.beta, self.wall = 1.83 + self.within(0.17), 1.05 + self.within(0.15)
        self.thermometers = self.within(0.05, 3)
        self.gains = 1 + self.within(np.array([0.002, 0.002, 0.005, 0.0005]))

    def within(self, limit, size=None):
        return self.random.uniform(-limit, limit, size)

    def start_day(self, name, phase, viscosity=1.0):
        """Load a fluid. The zeros and the drifts are those of a new day."""
        self.fluid = ScaledFluid(name, phase, 1 + self.within(5e-4), viscosity)
        self.pumped = ScaledFluid(name, phase, 1 + self.within(5e-4), viscosity)
        self.drifts = 1 + self.within(np.array([3e-4, 3e-4, 5e-4, 2e-4]))
        self.zeros = self.within(np.array([5, 5, 1e-4, 0]))

    def readings(self, T, outlet, pump_flow, room, warming):
        """The readings without noise, at a flow [mL/min], while the syringe warms [K/s]."""
        volume, inlet = self.random.uniform(0, 100e-6), outlet
        for _ in range(4):
            rho, warmer = (self.pumped.at(room + step, inlet)[0] for step in (0, 0.01))
            flow = rho * pump_flow * ML_PER_MIN - volume * (warmer - rho) / 0.01 * warming
            pressures = [outlet]
            for tube in 1, 0:
                sizes = self.lengths[tube], self.bores[tube]
                physics = self.beta, self.wall, self.m[tube], 0.7
                pressures.append(self.fluid.inlet(T, pressures[-1], flow, *sizes, *physics))
            inlet = pressures[-1]
        true = np.array([*np.diff(pressures)[::-1], pump_flow, inlet / 1e3])
        resistances = ohms(np.array([T, T, room]) + self.thermometers)
        return np.array([*resistances, *(true * self.gains * self.drifts + self.zeros)])

    def with_noise(self, table):
        noise = self.random.normal(size=table.shape) * [1e-3, 1e-3, 1e-3, 2, 2, 2e-4, 0.02]
        noise[:, 5] *= table[:, 5]
        return table + noise

    def write_calibration(self, path):
        self.start_day("Nitrogen", "gas", self.random.normal(1, 0.001))
        flows = 0.3, 0.6, 0.9, 1.2, 1.5
        table = [self.readings(298.15, 9e5, q, ROOM, self.within(0.02 / 3600)) for q in flows]
        rows = [dict(zip(COLUMNS, row, strict=True)) for row in self.with_noise(np.array(table))]
        keys = {"kind": "capillary-pair", "instrument": "tubes-n2", "rig": "bench", "fluid": "N2"}
        write_sheet(path, keys | {"date": "2026-02-02", "simulated": "yes"}, rows)

    def write_log(self, path, name, phase, T_range, outlet):
        """Three flows at one temperature, and then one flow at a temperature 10 K higher."""
        self.bores = self.bores * (1 + self.within(1e-4, 2))
        self.start_day(name, phase)
        T, warming = self.random.uniform(T_range[0], T_range[1] - 10), self.within(0.02 / 3600)
        rho, _, eta = self.fluid.at(T, outlet)
        highest = min(14e3 * pi * 1e-16 * rho / (128 * eta * 0.1), 1300 * pi * 1e-4 * eta / 4)
        highest /= self.pumped.at(ROOM, outlet)[0] * ML_PER_MIN
        states = (T, highest / 2), (T, highest * 0.75), (T, highest), (T + 10, highest)
        middles = (np.arange(4) + 0.5) * PERIOD
        steady = [
            self.readings(T, outlet, flow, ROOM + warming * middle, warming)
            for (T, flow), middle in zip(states, middles, strict=True)
        ]
        seconds = np.arange(0, 4 * PERIOD, 5)
        ends = np.add.outer(middles, [60 - PERIOD / 2, PERIOD / 2 - 60]).ravel()
        table = np.transpose(
            [np.interp(seconds, ends, np.repeat(x, 2)) for x in np.transpose(steady)]
        )
        table[:, 2] = ohms(ROOM + warming * seconds + self.thermometers[2])
        times = pd.Index(
            pd.Timestamp("2026-03-10 09:00") + pd.to_timedelta(seconds, "s"), name="Time"
        )
        text = pd.DataFrame(self.with_noise(table), times, COLUMNS).to_csv(lineterminator="\n")
        path.write_text(f"Simulated\n{text}", encoding="utf-8")


def results(folder, seed, stated=True):
    """A row for each result of one lab. Without `stated`, its rig leaves out the keys of FAULTS."""
    for part in "calibration", "runs":
        (folder / part).mkdir(parents=True)
    rig = RIG.format_map(FAULTS if stated else dict.fromkeys(FAULTS, ""))
    (folder / "calibration/bench.toml").write_text(rig, encoding="utf-8")
    lab, (name, phase, *state) = PumpFedLab(seed), SAMPLES[seed % len(SAMPLES)]
    lab.write_calibration(folder / "calibration/tubes.csv")
    lab.write_log(folder / "log.csv", name, phase, *state)
    with chdir(folder):
        command("records issue calibration/tubes.csv --by NAME")
        log = command(f"steady log.csv --rig bench --fluid {name} --phase {phase} -o runs/run.csv")
        run = command("reduce runs/run.csv")
    general = [w["code"] for w in log["warnings"] + run["warnings"] if not w.get("points")]
    rows = []
    for point in run["points"]:
        true = lab.fluid.at(point["T_K"], point["p_Pa"])[2]
        raised = map(codes.named, {*general, *point["flags"]})
        rows.append(
            {
                "seed": seed,
                "fluid": name,
                "phase": phase,
                "reynolds": point["reynolds"],
                "error": point["eta_Pa_s"] / true - 1,
                "U": point["U_eta_at_T_Pa_s"] / true,
                "warnings": [code for code in raised if code.severity == "result"],
            }
        )
    return rows


def study(folder, seeds, stated=True):
    """The results of several labs, with whether each lies within its U, and has a warning."""
    table = pd.DataFrame(row for n in seeds for row in results(folder / str(n), n, stated))
    return table.assign(within=abs(table.error) <= table.U, warned=table.warnings.map(len) > 0)
