"""The model on a run's estimates, and the propagation of uncertainties through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from viscoreduce.arrays import Array, Indices, Real, Values
from viscoreduce.instruments.evaluation import Evaluation, LaterPass, input_name
from viscoreduce.messages import Progress
from viscoreduce.reduction.model import Flow, Viscometer
from viscoreduce.uncertainty.gum import combined, contributions
from viscoreduce.uncertainty.quantities import (
    LIMIT_IN_DEVIATIONS,
    Quantity,
    Source,
    sources_of,
    take,
)
from viscoreduce.uncertainty.traced import trace

_BLOCK = 10_000  # rows traced at once, which bounds the memory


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

    def _with_probes(self, block: slice) -> dict[str, Quantity]:
        """The inputs, with a source for each assumption, so that one pass gives its effect too."""
        inputs = self.inputs(block)
        for number, one in enumerate(self.viscometer.context.assumptions):
            probe = Source(f"assumed {number}", one.key, "", take(one.change, block))
            name = input_name(one.quantity)
            inputs[name] = inputs[name].plus(probe)
        return inputs

    def propagate(self, progress: Progress) -> Parts:
        """The sensitivities of every row, times the uncertainties."""
        size = len(self.flow.eta)
        parts = Parts({}, {}, np.zeros(size), [])
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            inputs = self.inputs(block)
            with np.errstate(all="ignore"):
                x = trace({name: quantity.value for name, quantity in inputs.items()})
                work = LaterPass(self.work, x, block)
                work.diagnoses = True
                flow = self.viscometer.measure(work)
                kinetic = contributions(flow.kinetic_coefficient, x, inputs)
                parts.u_kinetic_coefficient[block] = _u_of_m(kinetic, self.sources)
                on_eta = contributions(flow.eta, x, self._with_probes(block))
                for table, found in (
                    (parts.eta, on_eta),
                    (parts.T, contributions(flow.T, x, inputs)),
                ):
                    for key, values in found.items():
                        if key not in table:
                            table[key] = np.zeros(size)
                        table[key][block] = values
            progress(min(start + _BLOCK, size), size)
        for number in range(len(self.viscometer.context.assumptions)):
            parts.assumed.append(parts.eta.pop(f"assumed {number}", np.zeros(size)))
        return parts
