"""Simulated labs that calibrate their tubes with nitrogen, with none of the product's formulas.

Each tube obeys the momentum balance of isothermal laminar flow, integrated over the pressure:
∫ ρ S / η dp = 128 Q (l + n d/2) / (π d⁴) + (G²/η) (c ln(ρin/ρout) + m), with G = Q / area.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from support import write_sheet

from viscoreduce.api import calibrating, reducing
from viscoreduce.lab import store
from viscoreduce.physics import coolprop
from viscoreduce.uncertainty.gum import Estimate, coverage_factor

RIG = """\
format = 1
simulated = true
[tubes]
pair = "tubes-n2"
expansion = "0 1/K"
[tubes.long]
length = { value = "100 cm", limit = "0.1 cm" }
diameter = "0.25 mm"
[tubes.short]
length = { value = "40 cm", limit = "0.1 cm" }
diameter = "0.25 mm"
[transducers]
reading = { u = "2 Pa" }
calibration = { limit = "0.3 %" }
zero = { limit = "1 Pa" }
[outlet]
calibration = { limit = "0.02 %" }
[mass_flow]
reading = { u = "0.02 %" }
calibration = { limit = "0.5 %" }
[temperature]
calibration = { limit = "0.02 K" }
[fluid]
density = { limit = "0.02 %" }
"""
FLOWS = 0.5e-6, 0.9e-6, 1.3e-6, 1.7e-6, 2.1e-6, 2.5e-6
T, OUTLET = 298.15, 2e5
NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass
class SimulatedLab:
    """A lab whose errors are drawn as its rig states them; without a seed it has none."""

    folder: Path
    seed: int | None = None
    bores: tuple = (0.2531e-3, 0.2478e-3)
    m: tuple = (1.12, 1.12)
    noise: float = 1.0
    fluids: dict = field(default_factory=dict)
    states: dict = field(default_factory=dict)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.lengths = 1.0 + self.within(1e-3), 0.4 + self.within(1e-3)
        self.gains = 1 + self.within(3e-3), 1 + self.within(3e-3)
        self.meter, self.level = 1 + self.within(5e-3), 1 + self.within(2e-4)
        self.T, self.c, self.K = (
            T + self.within(0.02),
            1.83 + self.within(0.17),
            1.05 + self.within(0.15),
        )
        for name in "calibration", "runs":
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        (self.folder / "calibration/bench.toml").write_text(RIG, encoding="utf-8")

    def within(self, limit):
        return 0.0 if self.seed is None else self.random.uniform(-limit, limit)

    def normal(self, u):
        return 0.0 if self.seed is None else self.random.normal(0, u)

    def true(self, fluid, pressure):
        """ρ and η. The models err: nitrogen's viscosity by u = 0.1 %, as stated above 1 atm."""
        errors = self.fluids.setdefault(fluid, (1 + self.within(2e-4), 1 + self.normal(1e-3)))
        if fluid not in self.states:
            self.states[fluid] = coolprop.library().AbstractState("HEOS", fluid)
        state = self.states[fluid]
        state.update(coolprop.library().PT_INPUTS, pressure, self.T)
        return np.multiply((state.rhomass(), state.viscosity()), errors)

    def drop(self, fluid, tube, flow, outlet):
        d, drop = self.bores[tube], 0.0
        flux, rho_out = flow / (np.pi * d**2 / 4), self.true(fluid, outlet)[0]
        for _ in range(40):
            p = outlet + drop * (1 + NODES) / 2
            rho, eta = np.transpose([self.true(fluid, one) for one in p])
            slip = 1 + 8 * self.K * eta * np.sqrt(2 / (p * rho)) / d * (fluid != "Water")
            inertia = self.c * np.log(self.true(fluid, outlet + drop)[0] / rho_out) + self.m[tube]
            friction = 128 * flow * (self.lengths[tube] + 0.3 * d) / (np.pi * d**4)
            last, drop = (
                drop,
                (friction + flux**2 / eta[1] * inertia) / (WEIGHTS @ (rho * slip / eta) / 2),
            )
            if abs(drop / (last or 1) - 1) < 1e-7:
                break
        return drop

    def sheet(self, path, fluid, flows, date, **keys):
        rows, zeros = [], (self.within(1), self.within(1))
        for flow in flows:
            short = self.drop(fluid, 1, flow, OUTLET)
            drops = self.drop(fluid, 0, flow, OUTLET + short), short
            read = [
                drop * gain + zero + self.normal(2 * self.noise)
                for drop, gain, zero in zip(drops, self.gains, zeros, strict=True)
            ]
            rows.append(
                {
                    "T [K]": T,
                    "dp_long [Pa]": read[0],
                    "dp_short [Pa]": read[1],
                    "mass_flow [kg/s]": flow * self.meter * (1 + self.normal(2e-4 * self.noise)),
                    "p_outlet [Pa]": OUTLET * self.level,
                }
            )
        keys |= {"rig": "bench", "fluid": fluid, "date": date, "simulated": "yes"}
        keys |= {"phase": "liquid" if fluid == "Water" else "gas"}
        return write_sheet(self.folder / path, keys, rows)

    def calibration(self, flows=FLOWS, fluid="Nitrogen", date="2026-01-05"):
        keys = {"kind": "capillary-pair", "instrument": "tubes-n2"}
        return self.sheet("calibration/tubes.csv", fluid, flows, date, **keys)

    def run(self, fluid, flow, **keys):
        return self.sheet(f"runs/{fluid}.csv", fluid, [flow], "2026-02-02", **keys)

    def recalibrate_the_meter(self):
        self.meter = 1 + self.within(4e-3)
        rig = self.folder / "calibration/bench.toml"
        rig.write_text(RIG.replace('"0.5 %"', '"0.4 %"'), encoding="utf-8")


def trial(folder, seed, noise=1.0):
    """For each measurement of one lab: its error, its standard and its expanded uncertainty."""

    def measured(fluid, flow):
        points = reducing.reductions([lab.run(fluid, flow)])[0].points
        parts = {
            (key, fluid * (points.sources[key].scope != "shared")): (points.sources[key], part[0])
            for key, part in points.eta_parts.items()
        }
        error = np.log(points.eta[0] / lab.true(fluid, points.p[0])[1])
        return error, {key: (s, part / points.eta[0]) for key, (s, part) in parts.items()}

    def judged(error, parts):
        estimate = Estimate(error, tuple(parts.values()))
        return error, estimate.u, estimate.u * float(coverage_factor(estimate.dof))

    lab = SimulatedLab(folder, seed, noise=noise)
    calibration, home = calibrating.calibration_of(lab.calibration())
    fields = {"instrument": calibration.instrument, "calibration": calibration}
    store.append(home, "NAME", "", lambda _: fields)
    lab.noise = 1.0
    (argon, argon_parts), (water, water_parts) = measured("Argon", 2e-6), measured("Water", 5e-6)
    # The gauges' zeros are drawn anew for each run, as on different days.
    ratio = {}
    for sign, parts in (1, water_parts), (-1, argon_parts):
        for key, (source, part) in parts.items():
            key = key if source.lasting else (key, sign)
            ratio[key] = source, ratio.get(key, (source, 0))[1] + sign * part
    relative = {key: line for key, line in water_parts.items() if "viscosity of" not in key[0]}
    found = {
        "argon": judged(argon, argon_parts),
        "water": judged(water, water_parts),
        "water / nitrogen": judged(water + np.log(lab.fluids["Nitrogen"][1]), relative),
        "water / argon": judged(water - argon, ratio),
    }
    lab.recalibrate_the_meter()
    return found | {"argon, meter recalibrated": judged(*measured("Argon", 2e-6))}, calibration
