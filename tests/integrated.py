"""Simulated runs from the flow integrated along both tubes, with none of the product's formulas.

With G the mass flux, ζ Maxwell's slip length and CoolProp's local ρ and η, the momentum balance is

    −dp/dx · (1 − β G² (∂ρ/∂p) / ρ²) = 32 η G / (ρ d² (1 + 8 ζ/d))

where β is 2 for isothermal flow with a parabolic profile, and less if the gas cools as it expands.
Each tube also loses m ρ v² at its entrance, and is longer by a Couette length.
"""

from math import log, pi, sqrt

import numpy as np
from scipy.integrate import solve_ivp
from support import write_sheet

from viscoreduce.physics.coolprop import library

GASES = {"Nitrogen": (200, 500), "Argon": (200, 500), "Helium": (200, 500), "Methane": (250, 450),
         "CarbonDioxide": (330, 500), "R134a": (400, 440)}  # fmt: skip
LIQUIDS = {"Water": (280, 360), "R134a": (240, 340), "Toluene": (260, 370), "Propane": (220, 320)}

RIG = """format = 1
simulated = true
[tubes]
upstream = "{upstream}"
expansion = "0 1/K"
end_difference = {{ u = 0 }}
drift = {{ u = 0 }}
long = {{ length = {{ value = "{long[0]} m", u = "0.002 %" }}, diameter = {{ value = "{long[1]} m", u = "0.003 %" }} }}
short = {{ length = {{ value = "{short[0]} m", u = "0.002 %" }}, diameter = {{ value = "{short[1]} m", u = "0.003 %" }} }}
[transducers]
zero = {{ u = 0 }}
drift = {{ u = 0 }}
calibration = {{ u = "0.01 %" }}
[barometer]
drift = {{ u = 0 }}
calibration = {{ u = "0.01 %" }}
[mass_flow]
zero = {{ u = 0 }}
drift = {{ u = 0 }}
calibration = {{ u = "0.02 %" }}
[temperature]
calibration = {{ u = "0.01 K" }}
[fluid]
density = {{ u = "0.01 %" }}
"""  # noqa: E501


class Fluid:
    def __init__(self, name, phase):
        self.state, self.gas = library().AbstractState("HEOS", name), phase == "gas"

    def at(self, T, p):
        """ρ, ∂ρ/∂p and η."""
        state, cp = self.state, library()
        state.update(cp.PT_INPUTS, p, T)
        return (
            state.rhomass(),
            state.first_partial_deriv(cp.iDmass, cp.iP, cp.iT),
            state.viscosity(),
        )

    def inlet(self, T, outlet, mass_flow, length, bore, beta, wall, m, couette):
        """The pressure before a tube."""
        flux = 4 * mass_flow / (pi * bore**2)

        def gradient(_, p):
            rho, by_p, eta = self.at(T, p[0])
            slip = wall * eta * sqrt(2 / (p[0] * rho)) * self.gas
            friction = 32 * eta * flux / (rho * bore**2 * (1 + 8 * slip / bore))
            return friction / (1 - beta * flux**2 * by_p / rho**2)

        upstream = solve_ivp(gradient, (0, length + couette * bore / 2), [outlet], rtol=1e-10).y[
            0, -1
        ]
        return upstream + m * flux**2 / self.at(T, upstream)[0]


def made_up(lab, seed, placed=True):
    """A random rig and its sheet, with faultless instruments; and the fluid, for the truth."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(log(low), log(high))))

    phase = "gas" if rng.random() < 0.6 else "liquid"
    name = rng.choice(list(choices := GASES if phase == "gas" else LIQUIDS))
    fluid, T, outlet = Fluid(name, phase), rng.uniform(*choices[name]), between(20e3, 8e6)
    if phase == "liquid":
        outlet = between(max(20e3, 1.5 * library().PropsSI("P", "T", T + 1, "Q", 0, name)), 8e6)
    bore, long = between(0.1e-3, 0.6e-3), rng.uniform(0.3, 1.0)
    other = float(np.clip(bore * rng.uniform(0.8, 1.2), 0.1e-3, 0.6e-3))
    tubes = {"long": (long, bore), "short": (long * rng.uniform(0.3, 0.6), other)}
    temperatures = {"long": T, "short": T + rng.uniform(-1, 1)}
    order = list(rng.permutation(["long", "short"]))
    rho, _, eta = fluid.at(T, outlet)
    mass_flow = between(5, 1200) * pi * min(bore, other) * eta / 4
    # No more than would make the outlet choke, or the drop far exceed what a gauge would take.
    largest = 0.7 * outlet if phase == "gas" else 1e6
    mass_flow = min(mass_flow, largest * pi * min(bore, other) ** 4 * rho / (128 * eta * long))
    mass_flow = min(
        mass_flow, 0.15 * sqrt(outlet * rho) * pi * min(bore, other) ** 2 / 4 if fluid.gas else 1
    )
    physics = rng.uniform(1.67, 2), rng.uniform(0.89, 1.2), rng.uniform(1, 1.3), rng.uniform(0, 1.1)
    row, pressure = {"mass_flow [kg/s]": mass_flow, "p_outlet [Pa]": outlet}, outlet
    for tube in reversed(order):
        inlet = fluid.inlet(temperatures[tube], pressure, mass_flow, *tubes[tube], *physics)
        sensor = tube if placed else order.index(tube) + 1
        row |= {f"dp_{tube} [Pa]": inlet - pressure, f"T_{sensor} [K]": temperatures[tube]}
        pressure = inlet
    (lab / f"calibration/rig-{seed}.toml").write_text(RIG.format(upstream=order[0], **tubes))
    keys = {"rig": f"rig-{seed}", "fluid": name, "phase": phase, "date": "2026-01-01"}
    return write_sheet(lab / f"runs/run-{seed}.csv", keys, [row]), fluid


def study(lab, seeds, placed=True):
    """For each rig: its flags, and its error over its U, against the truth at the stated state."""
    import viscoreduce

    sheets, fluids = zip(*(made_up(lab, seed, placed) for seed in seeds), strict=True)
    table = viscoreduce.reduce(*sheets).table
    assert len(table) == len(sheets)
    states = zip(fluids, table["T_K"], table["p_Pa"], strict=True)
    truth = np.array([fluid.at(T, p)[2] if p > 0 else np.nan for fluid, T, p in states])
    error = table["eta_Pa_s"] - truth
    expanded = table["U_eta_Pa_s" if placed else "U_eta_at_T_Pa_s"]
    return table.assign(
        error=error / truth, in_U=abs(error) / expanded, quiet=table["flags"].map(len) == 0
    )
