"""How often the recommended curve's 95 % band covers the truth, in simulated campaigns.

The truth is CoolProp's, which none of the forms can follow exactly. Prints the table of
docs/validation.md. The arguments are the number of campaigns in each row (300), and the seed.
"Warned" counts campaigns whose recommended form gets the warning `misfit`. A second table, of a
third as many campaigns, moves the warmest or the coldest setting by 10 to 30 times the scatter. It
counts how often the band still covers the truth there, or the point is named as an outlier.
"""

import sys
from itertools import product

import numpy as np

from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.fitting.ranking import fit_suitable
from viscoreduce.physics import fluids

# The fluid, its range of T [K], and the lowest and highest pressure [MPa].
FLUIDS = {
    "gas": [
        ("Nitrogen", 150, 500, 0.1, 5),
        ("Argon", 200, 600, 0.1, 10),
        ("Helium", 100, 500, 0.1, 10),
        ("CarbonDioxide", 310, 600, 0.1, 5),
        ("Methane", 220, 450, 0.1, 8),
        ("R134a", 320, 450, 0.1, 1),
    ],
    "liquid": [
        ("R134a", 200, 345, 3, 40),
        ("Water", 275, 420, 1, 100),
        ("Toluene", 240, 400, 0.5, 300),
        ("n-Decane", 270, 440, 0.5, 200),
        ("Ethanol", 250, 380, 1, 60),
        ("R32", 230, 325, 4, 30),
        ("Nitrogen", 70, 115, 2.5, 20),
    ],
}
DESIGNS = ("spread", "clusters", "pressures")


def states_of(design, rng, low, high, least, most):
    """Where the points are measured, and where the curve is judged: at the ends, then between."""
    span = rng.uniform(0.3, 1) * (high - low)
    start = rng.uniform(low, high - span)
    count = rng.integers(6, 21) if design == "spread" else rng.integers(3, 7)
    settings = start + span * np.linspace(0, 1, count)
    settings[1:-1] += rng.uniform(-0.25, 0.25, count - 2) * span / (count - 1)
    asked = np.append(settings[[0, -1]], (settings[1:] + settings[:-1]) / 2)
    if design == "pressures":
        pressures = 1e6 * np.linspace(least, rng.uniform(0.5, 1) * most, rng.integers(3, 7))
        T, p = np.repeat(settings, len(pressures)), np.tile(pressures, count)
        at = np.append(
            rng.choice(pressures[[0, -1]], 2), rng.uniform(*pressures[[0, -1]], count - 1)
        )
    else:
        T, p = np.repeat(settings, 1 if design == "spread" else rng.integers(2, 7)), 1e6 * least
        at = p
    return States.at(T + rng.normal(0, 0.1, len(T)), p), States.at(asked, at)


def campaign(rng, phase, design, stated, bad_end=False):
    """Whether the band covers at each end and between, its width, and the codes of its warnings."""
    name, *ranges = FLUIDS[phase][rng.integers(len(FLUIDS[phase]))]
    measured, asked = states_of(design, rng, *ranges)
    exact, truth = (fluids.find(name).viscosity(at.T, at.p, phase) for at in (measured, asked))
    scatter = rng.choice([0.001, 0.003, 0.01])
    eta = exact * (1 + rng.normal(0, scatter, len(exact)))
    end = -rng.integers(2) if bad_end else None
    if bad_end:
        at_end = abs(measured.T - measured.T[end]) < 1
        eta[at_end] *= 1 + rng.choice([-1, 1]) * rng.uniform(10, 30) * scatter
    given = {"u_eta": scatter * eta, "proportional": True} if stated else {}
    named = name if rng.random() < 0.5 else ""  # without its name there is no density to fit to
    data = Dataset.of(measured.T, eta, p=measured.p, fluid=named, phase=phase, **given)
    best = fit_suitable(data, only_best=True)[0]
    if not best.recommended:
        return None
    curve = best.at(asked)
    covered = abs(curve.eta - truth) <= curve.expanded
    width = np.median(curve.expanded / truth) / scatter
    blamed = any(notice.code in ("outlier", "excess-scatter") for notice in best.notices)
    if bad_end:
        return covered[-end] or end % len(eta) in best.outliers, end % len(eta) in best.outliers
    warned = any(notice.code == "misfit" for notice in best.notices)
    at_ends = np.mean(curve.expanded[:2] / truth[:2]) / scatter
    return covered[0], covered[1], covered[2:].mean(), blamed, warned, width, at_ends


def row(phase, design, stated, campaigns, seed=0):
    """The shares covered at the cold end, the warm end and between, and those with no curve."""
    rng = np.random.default_rng([seed, phase == "gas", DESIGNS.index(design), stated])
    found = [campaign(rng, phase, design, stated) for _ in range(campaigns)]
    figures = np.array([one for one in found if one], float)
    *covered, blamed, warned = figures[:, :5].mean(axis=0)
    return covered, 1 - len(figures) / campaigns, blamed, warned, np.median(figures[:, 5:], axis=0)


def bad_ends(phase, design, stated, campaigns, seed=0):
    """The share of bad end points that are covered or named, and the share that are named."""
    rng = np.random.default_rng([seed, phase == "gas", stated])
    found = [campaign(rng, phase, design, stated, bad_end=True) for _ in range(campaigns)]
    return np.mean([one for one in found if one], axis=0)


def main(campaigns=300, seed=0):
    shares = "Cold end | Warm end | Between | No curve | Blamed | Warned"
    print(f"| Phase | Points | u stated | {shares} | U/σ | U/σ at the ends |")
    print("|---|---|---|" + "--:|" * 8)
    for phase, design, stated in product(FLUIDS, DESIGNS, (True, False)):
        covered, *others, (width, at_ends) = row(phase, design, stated, campaigns, seed)
        shares = " | ".join(f"{100 * share:.0f}" for share in (*covered, *others))
        start = f"| {phase} | {design} | {'yes' if stated else 'no'}"
        print(f"{start} | {shares} | {width:.1f} | {at_ends:.1f} |", flush=True)
    print("\n| Phase | Points | u stated | Bad end covered or named | Named |")
    print("|---|---|---|--:|--:|")
    for phase, design, stated in product(FLUIDS, DESIGNS[:2], (True, False)):
        safe, named = 100 * bad_ends(phase, design, stated, campaigns // 3, seed)
        start = f"| {phase} | {design} | {'yes' if stated else 'no'}"
        print(f"{start} | {safe:.0f} | {named:.0f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
