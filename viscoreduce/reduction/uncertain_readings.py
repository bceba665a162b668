"""Readings that come with their own uncertainties, as Python's `ufloat`s do."""

from dataclasses import replace

import numpy as np

from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.run import Run
from viscoreduce.reduction.model import Viscometer
from viscoreduce.reduction.propagation import Propagation
from viscoreduce.uncertainty.quantities import Quantity, sources_of

_STEP = 1e-6  # of a column's largest value


def add_their_sources(propagation: Propagation, run: Run, apparatus: Apparatus) -> None:
    """Add the sources of each uncertain column to the model's inputs that depend on that column.

    An instrument may correct its readings, or combine them, before they become inputs. So the
    instruments are set up again with the column moved by a small step, which shows how each input
    depends on it.
    """
    inputs = propagation.work.inputs
    for name in filter(run.columns.__contains__, run.sheet.uncertain):
        readings, given = run.columns[name], run.sheet.uncertain[name]
        step = _STEP * (np.nanmax(abs(readings), initial=0.0) or 1.0)
        moved_run = replace(run, columns=run.columns | {name: readings + step}, faults={})
        moved = Propagation(Viscometer(moved_run, replace(apparatus, notices={}))).work.inputs
        for key, after in zip(inputs, moved.values(), strict=True):
            before = inputs[key]
            slope = np.nan_to_num((after.value - before.value) / step) * run.units[name].size
            if np.any(slope):
                terms = tuple((source, factor * slope) for source, factor in given.terms)
                inputs[key] = Quantity(before.value, before.terms + terms)
    propagation.sources = sources_of(inputs.values())
