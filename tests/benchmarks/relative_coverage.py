"""How often the 95 % intervals of relative measurements hold the truth, in simulated labs.

    python tests/benchmarks/relative_coverage.py [LABS [NOISE]]

NOISE makes the calibration's readings that many times noisier than the rig says.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))
from calibrated_labs import trial


def main(labs=1000, noise=1.0):
    trials, warned = [], Counter()
    for seed in range(int(labs)):
        with tempfile.TemporaryDirectory() as folder:
            found, calibration = trial(Path(folder), seed, noise)
        trials.append(found)
        warned.update({code for code, _ in calibration.warnings})
    print(f"{'SIMULATED':28}covered     u [%]   rms error [%]")
    for name in trials[0]:
        error, u, expanded = np.transpose([found[name] for found in trials])
        covered, rms = np.mean(abs(error) <= expanded), np.sqrt(np.mean(error**2))
        print(f"{name:28}{covered:7.1%}{u.mean() * 100:10.3f}{rms * 100:16.3f}")
    print(f"Sizings that warned, of {len(trials)}: {dict(warned)}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
