"""Redraw the manual's figures in docs/img, with the product's own commands on the example lab."""

import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "img"

PLOTS = {
    "bore.png": "calibrate calibration/capillary-9.csv -o",
    "budget.png": "budget runs/r22-1968.csv -o",
    "checks.png": "checks --rig modern-simulated -o",
    "compare.png": "compare points/results-1968-r12.csv -o",
    "fit.png": "fit runs/nitrogen-simulated.csv -o",
    "plan.png": 'plan R22 --T "250..350..25 K" --bore "0.4 mm" --bore "0.5 mm" -o',
    "predict.png": 'predict R22 --T "230..350..10 K" -o',
    "flow-dependence.png": "reduce tests/reduction/cases/leak/runs/leak.csv --plot",
    "steady.png": "steady logs/r134a-simulated.csv --rig modern-simulated --fluid R134a "
    "--phase liquid --plot",
}
"""Each figure's command, which ends in the option that takes the file's name."""

RIGS = {"rig-1968.svg": "runs/r22-1968.csv", "rig-modern.svg": "runs/r134a-simulated.csv"}
"""Each drawing, and a run on its rig."""


def draw_rig(run: str, path: Path) -> None:
    """Save the drawing that heads the rig's page in the workbench."""
    from viscoreduce.api import reducing
    from viscoreduce.reports import rig_drawing

    (reduction,) = reducing.reductions([ROOT / run])
    # A white ground keeps the drawing readable on a dark page.
    drawing = rig_drawing.svg(reduction.apparatus).replace(
        "<svg", '<svg style="background:#fff"', 1
    )
    path.write_text(drawing, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    wanted = sys.argv[1:] or [*RIGS, *PLOTS]
    for name in wanted:
        if name in RIGS:
            draw_rig(RIGS[name], IMAGES / name)
        else:
            command = [sys.executable, "-m", "viscoreduce", *shlex.split(PLOTS[name])]
            subprocess.run(
                [*command, IMAGES / name], cwd=ROOT, check=True, stdout=subprocess.DEVNULL
            )
