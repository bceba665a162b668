"""The model on a run's estimates, and the propagation of uncertainties through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from viscoreduce.arrays import Array, Indices, Real, Values
from viscoreduce.instruments.evaluation import Evaluation, LaterPass, input_name
from viscoreduce.instruments.run import Run
from viscoreduce.messages import Progress
from viscoreduce.reduction.model import Flow, Viscometer
from viscoreduce.uncertainty.gum import combined, contributions
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Quantity, Source, sources_of
from viscoreduce.uncertainty.traced import gradient, trace

_BLOCK = 10_000  # rows traced at once, which bounds the memory
_STEP = 1e-6  # of a column's largest value, for a numerical derivative


@dataclass(frozen=True)
class Parts:
    """Each source's contribution to η and to T, and the uncertainty of m, row by row."""

    eta: dict[str, Array]
    T: dict[str, Array]
    u_kinetic_coefficient: Array
    assumed: list[Array]
    """What each of the run's assumptions would do to η, if the fault had its typical size."""

    def at_stated_T(self, flow: Flow, rows: Indices | slice) -> dict[str, Array]:
        """Each source's effect on some rows' η, including its effect through T."""
        slope = flow.eta[rows] * flow.expected.by_T[rows]
        found = {key: part[rows] for key, part in self.eta.items()}
        for key, part in self.T.items():
            found[key] = found.get(key, 0.0) - slope * part[rows]
        return found


def _u_of_m(parts: dict[str, Values], sources: dict[str, Source]) -> Array:
    """Half of the possible error of m. A U-shaped error is often at its limit, so it adds fully."""
    u_shaped = [key for key in parts if sources[key].distribution == "arcsine"]
    at_limit = [np.abs(parts.pop(key)) for key in u_shaped]
    return np.asarray(combined(parts.values()) + sum(at_limit) * LIMIT_IN_DEVIATIONS["arcsine"] / 2)


class Propagation:
    """The model at the estimates of every row. A row that makes no sense comes out as NaN."""

    def __init__(self, viscometer: Viscometer) -> None:
        self.viscometer, context = viscometer, viscometer.context
        self.work = Evaluation(steps=list(context.steps), findings=list(context.findings))
        with np.errstate(all="ignore"):
            self.flow = viscometer.measure(self.work)
        self.sources = sources_of(self.work.inputs.values())

    def inputs(self, rows: Indices | slice) -> dict[str, Quantity]:
        """The model's inputs, as some rows see them."""
        return {name: quantity.take(rows) for name, quantity in self.work.inputs.items()}

    def model(self, rows: Indices | slice) -> Callable[[Mapping[str, Real]], Flow]:
        """The model of those rows, as a function of any kind of number for each input."""
        return lambda numbers: self.viscometer.measure(LaterPass(self.work, numbers, rows))

    def of_other(self, run: Run) -> "Propagation":
        """The model of other readings on the same apparatus. Their warnings are dropped."""
        apparatus = replace(self.viscometer.context.apparatus, notices={})
        return Propagation(Viscometer(replace(run, faults={}), apparatus))

    def add_uncertain_readings(self) -> None:
        """Add the sources of readings that have their own uncertainties, as Python's `ufloat`s do.

        An instrument may correct its readings, or combine them, before they become inputs. So each
        column is moved by a small step, which shows how each input depends on it.
        """
        inputs, run = self.work.inputs, self.viscometer.context.run
        for name in filter(run.columns.__contains__, run.sheet.uncertain):
            readings, given = run.columns[name], run.sheet.uncertain[name]
            step = _STEP * (np.nanmax(abs(readings), initial=0.0) or 1.0)
            moved = self.of_other(replace(run, columns=run.columns | {name: readings + step}))
            for key, after in zip(inputs, moved.work.inputs.values(), strict=True):
                before = inputs[key]
                slope = np.nan_to_num((after.value - before.value) / step) * run.units[name].size
                if np.any(slope):
                    terms = tuple((source, factor * slope) for source, factor in given.terms)
                    inputs[key] = Quantity(before.value, before.terms + terms)
        self.sources = sources_of(inputs.values())

    def propagate(self, progress: Progress) -> Parts:
        """The sensitivities of every row, times the uncertainties."""
        size, assumptions = len(self.flow.eta), self.viscometer.context.assumptions
        parts = Parts({}, {}, np.zeros(size), [np.zeros(size) for _ in assumptions])
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            inputs = self.inputs(block)
            x = trace({name: quantity.value for name, quantity in inputs.items()})
            work = LaterPass(self.work, x, block)
            work.diagnoses = True
            flow = self.viscometer.measure(work)
            kinetic = contributions(flow.kinetic_coefficient, x, inputs)
            parts.u_kinetic_coefficient[block] = _u_of_m(kinetic, self.sources)
            for table, result in (parts.eta, flow.eta), (parts.T, flow.T):
                for key, values in contributions(result, x, inputs).items():
                    if key not in table:
                        table[key] = np.zeros(size)
                    table[key][block] = values
            slopes = gradient(flow.eta, x) if assumptions else {}
            for effect, one in zip(parts.assumed, assumptions, strict=True):
                effect[block] = slopes.get(input_name(one.quantity), 0) * work.constant(one.change)
            progress(min(start + _BLOCK, size), size)
        return parts
