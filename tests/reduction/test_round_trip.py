"""Readings made from a known viscosity by a forward model that shares no code with the product.

This one is Poiseuille's law without slip or acceleration; test_integrated_flow.py has both.
"""

from math import pi

import numpy as np
import pytest
from support import near, write_sheet

from viscoreduce.physics.coolprop import library

KINDS = {
    "length": {"cm": 0.01, "mm": 0.001, "in": 0.0254},
    "drop": {"Pa": 1, "mbar": 100, "mmHg": 133.322387, "cm H2O": 98.0665},
    "pressure": {"kPa": 1e3, "inHg": 3386.389, "psi": 6894.757, "torr": 133.322368},
    "flow": {"cc/s": 1e-6, "mL/min": 1e-6 / 60, "L/h": 1e-3 / 3600},
    "mass flow": {"mg/s": 1e-6, "g/h": 1e-3 / 3600},
}
TEMPERATURES = {
    "K": lambda t: t,
    "°C": lambda t: t - 273.15,
    "deg F": lambda t: t * 1.8 - 459.67,
}
FLUIDS = [
    ("N2", "Nitrogen", "gas"), ("argon", "Argon", "gas"), ("CO2", "CO2", "gas"),
    ("R-134a", "R134a", "gas"), ("Freon 12", "R12", "gas"), ("He", "Helium", "gas"),
    ("R-123", "R123", "liquid"), ("ethanol", "Ethanol", "liquid"),
]  # fmt: skip


def density(fluid, temperature, pressure):
    return library().PropsSI("D", "T", temperature, "P", pressure, fluid)


def drop_across(fluid, temperature, outlet, eta, mass_flow, bore, length, m, couette):
    """Poiseuille's law with the kinetic-energy and Couette terms, ρ at the mean pressure."""
    drop = 0.0
    for _ in range(40):
        rho = density(fluid, temperature, outlet + drop / 2)
        viscous = 128 * eta * mass_flow * (length + couette * bore / 2) / (pi * rho * bore**4)
        drop = viscous + 16 * m * mass_flow**2 / (pi**2 * rho * bore**4)
    return drop


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_known_viscosity_comes_back(cli, lab, seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return list(options)[rng.integers(len(options))]

    def typed(name, kind, value):
        unit = pick(KINDS[kind])
        return {f"{name} [{unit}]": value / KINDS[kind][unit]}

    def thermometer(name, value):
        unit = pick(TEMPERATURES)
        return {f"{name} ({unit})": TEMPERATURES[unit](value)}

    name, fluid, phase = pick(FLUIDS)
    gas = phase == "gas"
    eta = rng.uniform(9e-6, 25e-6) if gas else rng.uniform(3e-4, 2e-3)
    cell, room = rng.uniform(260, 400 if gas else 295), rng.uniform(288, 296)
    outlet, gravity = rng.uniform(95e3, 104e3), rng.uniform(9.78, 9.83)
    bore, alpha = rng.uniform(0.3e-3, 0.9e-3), rng.uniform(0, 1e-5)
    bores = {"long": bore, "short": bore * rng.uniform(0.998, 1.002)}
    lengths = {"long": rng.uniform(0.5, 1), "short": rng.uniform(0.15, 0.35)}
    upstream, downstream = pick([("long", "short"), ("short", "long")])
    mass_flow = rng.uniform(20, 600) * pi * bore * eta / 4
    m, couette, growth = rng.uniform(1, 1.3), rng.uniform(0, 1.2), 1 + alpha * (cell - 293.15)
    drops, pressure = {}, outlet
    for tube in downstream, upstream:
        sizes = bores[tube] * growth, lengths[tube] * growth
        drops[tube] = drop_across(fluid, cell, pressure, eta, mass_flow, *sizes, m, couette)
        pressure += drops[tube]

    row = thermometer("T", cell) | typed(pick(["barometer", "p_outlet"]), "pressure", outlet)
    meter = pick(["transducer", "columns", "levels"]) if gas else "transducer"
    if meter == "transducer":
        for tube, drop in drops.items():
            row |= typed(f"dp_{tube}", "drop", drop)
    else:
        weight = gravity * (density("Water", room, 101325) - density(fluid, room, outlet))
        row |= thermometer("T_manometer", room)
        levels = 0.1 + np.cumsum([0, drops[upstream], drops[downstream]]) / weight
        heights = {f"dp_{tube}": drop / weight for tube, drop in drops.items()}
        if meter == "levels":
            heights = {f"level_{n}": level for n, level in enumerate(levels, 1)}
        for column, height in heights.items():
            row |= typed(column, "length", height)

    volume_factor, timer_factor, wet = *rng.uniform(0.97, 1.03, 2), rng.uniform(0, 1)
    way = pick(["flow", "timed", "mass"])
    if way == "mass":
        row |= typed("mass_flow", "mass flow", mass_flow)
    else:
        water = wet * library().PropsSI("P", "T", room, "Q", 0, "Water") if gas else 0
        flow = mass_flow / density(fluid, room, outlet - water) * timer_factor / volume_factor
        row |= thermometer("T_flowmeter", room)
        timed = {"volume [mL]": 50, "time [min]": 50e-6 / flow / 60}
        row |= timed if way == "timed" else typed("flow", "flow", flow)

    tubes = "".join(
        f'[tubes.{tube}]\nlength = "{lengths[tube]} m"\ndiameter = "{bores[tube] * 1e6} um"\n'
        for tube in bores
    )
    (lab / "calibration/other.toml").write_text(
        f'format = 1\ngravity = "{gravity} m/s^2"\n[manometer]\n'
        f'[tubes]\nupstream = "{upstream}"\nexpansion = "{alpha} 1/K"\n{tubes}[flowmeter]\n'
        f"volume_factor = {volume_factor}\ntimer_factor = {timer_factor}\nsaturation = {wet}\n"
    )
    keys = {"rig": "other", "fluid": name, "phase": phase, "date": "2026-01-01", "simulated": "yes"}
    point = cli.point(
        "reduce --omit slip,acceleration", write_sheet("runs/made-up.csv", keys, [row])
    )
    assert point["eta_Pa_s"] == near(eta, rel=2e-4)
    assert point["T_K"] == near(cell, 1e-9)
    assert "kinetic-coefficient" not in point["flags"]
