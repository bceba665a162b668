"""Drift between an instrument's calibrations, against their uncertainties."""

from dataclasses import dataclass
from itertools import pairwise

from viscoreduce.lab.records import Chain, Issued
from viscoreduce.messages import InputError, quoted, suggestion
from viscoreduce.uncertainty.gum import Estimate, coverage_factor


@dataclass(frozen=True)
class Drift:
    """The change in one quantity, with the 95 % uncertainty of the change."""

    earlier: Issued
    later: Issued
    quantity: str
    unit: str
    before: float
    after: float
    expanded: float

    @property
    def normalised(self) -> float:
        """The change over its expanded uncertainty, Eₙ."""
        return (self.after - self.before) / self.expanded if self.expanded else 0.0

    @property
    def significant(self) -> bool:
        """Whether the uncertainties fail to explain the change."""
        return abs(self.after - self.before) > self.expanded


def drifts(earlier: Issued, later: Issued) -> list[Drift]:
    """The change in each quantity that two calibrations both give."""
    if earlier.calibration.result.kind != later.calibration.result.kind:
        return []
    at = later.calibration.result.checkpoints
    old, new = earlier.calibration.figures(at), later.calibration.figures(at)
    found = []
    for figure in (figure for figure in new if figure in old):
        # An error that both calibrations share, such as one balance's, is not part of the change.
        parts = {source.key: (source, part) for source, part in new[figure].parts}
        for source, part in old[figure].parts:
            parts[source.key] = source, parts.get(source.key, (source, 0.0))[1] - part
        change = Estimate(new[figure].value - old[figure].value, tuple(parts.values()))
        expanded = change.u * float(coverage_factor(change.dof))
        found.append(Drift(earlier, later, *figure, old[figure].value, new[figure].value, expanded))
    return found


def history(chain: Chain, instrument: str) -> tuple[list[Issued], list[Drift]]:
    """An instrument's calibrations, and the drift between those that are not withdrawn."""
    line = chain.issued(instrument)
    if not line or not instrument:
        advice = suggestion(instrument, sorted({one.record.instrument for one in chain.issued()}))
        raise InputError(f"{quoted(instrument)} has no records. {advice}")
    valid = [one for one in line if not one.withdrawal]
    return line, [drift for pair in pairwise(valid) for drift in drifts(*pair)]
