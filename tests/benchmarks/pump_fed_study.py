"""How often the results of simulated pump-fed labs lie within U, and how often they get a warning.

    python tests/benchmarks/pump_fed_study.py [LABS [FIRST_SEED]]

The same labs run twice: with a rig that states their faults, and with one that leaves them out.
"""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
from pump_fed import study

from viscoreduce.physics.coolprop import QUICK_START


def main(labs=200, first_seed=0):
    os.environ.setdefault(QUICK_START, "1")
    print("| Simulated | Results | Within U | Warned | Outside U, unwarned | Median U |")
    print("|---|---|---|---|---|---|")
    warnings = {}
    for keys, stated in ("keys stated", True), ("keys left out", False):
        with tempfile.TemporaryDirectory() as folder:
            table = study(Path(folder), range(first_seed, first_seed + labs), stated)
        for phase, part in [("all", table), *table.groupby("phase")]:
            shares = part.within, part.warned, ~part.within & ~part.warned
            cells = " | ".join(f"{share.mean():.1%}" for share in shares)
            print(
                f"| {keys}, {phase} | {len(part)} | {cells} | {part.U.median():.2%} |", flush=True
            )
        warnings[keys] = dict(Counter(table.warnings.sum()))
    print(f"\nResults with each warning: {warnings}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
