"""Gross errors in a reduced run or in a file of points, found with the best model."""

from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Mask
from viscoreduce.fitting.dataset import Dataset, States
from viscoreduce.literature import catalogue
from viscoreduce.messages import Notice
from viscoreduce.physics import viscosity_accuracy
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.reduction.viscosity_model import representatives

_WRONG_UNIT = 5.0  # a factor larger than any model's error, and smaller than a unit's
_SAMPLE = 9


def _with(reduction: Reduction, code: codes.Code, rows: Mask, message: str) -> Reduction:
    places, labels = np.flatnonzero(rows), reduction.points.labels
    notice = Notice(code, message, reduction.sheet.name, tuple(labels[i] for i in places))
    if code is codes.NO_REFERENCE:  # a note puts no flag on a point
        notice, places = replace(notice, points=()) if rows.all() else notice, places[:0]
    return replace(reduction, warnings=[*reduction.warnings, (notice, places)])


def warned(reduction: Reduction) -> Reduction:
    """The reduction with `far-from-reference`, or with the note that it has no reference."""
    points, run = reduction.points, reduction.run
    of_coolprop = viscosity_accuracy.relative_u(run.fluid, run.phase, points.T, points.p)
    if np.all(of_coolprop <= catalogue.OF_OLDER_MODELS) or reduction.sheet.has("eta_reference"):
        return reduction
    first, inverse = representatives(points.T, points.p)
    states = States.at(points.T[first], points.p[first])
    eta, u, names = catalogue.best_estimate(run.fluid, run.phase, states)
    expected, model = eta[inverse], names[inverse]
    far = viscosity_accuracy.is_far(points.eta, expected, u[inverse], points.u_eta / points.eta)
    far &= model != catalogue.COOLPROP  # the reduction itself has compared with that
    for notice, places in reduction.warnings:
        far[places] &= notice.code is not codes.FAR_FROM_REFERENCE
    if far.any():
        i = int(far.argmax())
        off = points.eta[i] / expected[i] - 1
        message = (
            f"{points.eta[i] * 1e6:.4g} µPa·s is {abs(off):.0%} {'above' if off > 0 else 'below'} "
            f"the reference for {run.fluid}, {expected[i] * 1e6:.4g} µPa·s ({model[i]}). "
            "Check the fluid, the rig, and each column and its unit."
        )
        reduction = _with(reduction, codes.FAR_FROM_REFERENCE, far, message)
    if (lacking := np.isnan(expected)).any():
        message = f"viscoreduce has no reference for {run.fluid} at this state to check the result."
        reduction = _with(reduction, codes.NO_REFERENCE, lacking, message)
    return reduction


def with_unit_warnings(data: Dataset) -> Dataset:
    """With a warning for each file whose viscosities are several times too high or too low."""
    fluid, phase = data.substance
    for file in dict.fromkeys(data.file) if fluid else ():
        rows = np.flatnonzero(data.file == file)
        sample = data.take(rows[:: max(1, len(rows) // _SAMPLE)])
        states = sample.states.completed(fluid, phase)
        eta, _, models = catalogue.best_estimate(fluid, phase, states)
        ratio = np.nanmedian(sample.eta / eta) if any(models) else 1.0
        if not 1 / _WRONG_UNIT < ratio < _WRONG_UNIT:
            message = (
                f"η is about {float(f'{ratio:.2g}'):g} times what {max(models)} gives for {fluid} "
                f"as a {phase}. Check its unit, and the fluid, the phase and the pressure."
            )
            data = data.warned([Notice(codes.IMPLAUSIBLE, message, file)])
    return data
