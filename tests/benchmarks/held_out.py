"""Di Nicola's three methods on Miyara's liquid R1233zd(E), holding out each isotherm in turn.

Prints the table of docs/validation.md. VISCOREDUCE_OUTSIDE_DATA names the folder of the data.
"""

import os
from pathlib import Path

import numpy as np

from viscoreduce.api import points
from viscoreduce.fitting.compare import aard
from viscoreduce.fitting.fit import fit
from viscoreduce.fitting.network import train
from viscoreduce.literature import catalogue, references

SEED = 0


def predictions(seen, unseen):
    found = {
        "Equation 6, as published": catalogue.preferred(
            *seen.substance, "di-nicola-2022"
        ).viscosity(unseen)
    }
    for name, form in ("Equation 6, refitted", "latini-pressure"), ("`enskog`", "enskog"):
        found[name] = fit(references.form_named(form, seen), seen).at(unseen).eta
    training = train(seen, SEED)
    return found | {
        "`network`": training.weights.viscosity(unseen),
        "Its plain polynomial": training.polynomial(unseen),
    }


def main():
    path = Path(os.environ["VISCOREDUCE_OUTSIDE_DATA"], "viscosity", "r1233zde_miyara2018.csv")
    data = points.chosen(points.load([path]))
    isotherms = references.isotherms(data)
    print("Isotherms [K]:", *(f"{part.T.mean():.0f} ({len(part)})" for part in isotherms))
    measured, found = np.concatenate([part.eta for part in isotherms]), {}
    for part in isotherms:
        seen = data.take(~np.isin(data.label, part.label))
        for name, eta in predictions(seen, part.states).items():
            found[name] = np.append(found.get(name, []), eta)
    inner = slice(len(isotherms[0]), -len(isotherms[-1]))
    cool = np.concatenate([part.T for part in isotherms]) <= 0.9 * 438.86
    print("| Method | All | Inner isotherms | Tr ≤ 0.9 |\n|---|--:|--:|--:|")
    for name, eta in found.items():
        cells = (f"{100 * aard(eta[rows], measured[rows]):.1f}" for rows in (..., inner, cool))
        print("|", " | ".join([name, *cells]), "|")


if __name__ == "__main__":
    main()
