"""`viscoreduce.compare`: points against earlier work, a model or other points."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from viscoreduce.api import points, tables
from viscoreduce.api.notebook import Shown
from viscoreduce.documents.blocks import Document
from viscoreduce.fitting import compare as comparing
from viscoreduce.fitting.compare import Comparison, DecisionRule
from viscoreduce.fitting.dataset import Dataset
from viscoreduce.fitting.presenting import comparisons
from viscoreduce.lab.folder import Lab
from viscoreduce.literature import references
from viscoreduce.messages import InputError
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import units

if TYPE_CHECKING:
    import pandas as pd

REFERENCE_NAMES = references.REFERENCE_NAMES
REFERENCE_TITLES = {
    "earlier": "Measurements before 1968, collected by Al-Saloum",
    "al-saloum-1968": "Al-Saloum (1968): vapours and liquids",
    "al-saloum-1968-poly": "Al-Saloum (1968): polynomials for vapours",
    "srichand-1968": "Srichand (1968): R12 and R22 vapour",
    "latini-1988": "Latini (1988): saturated liquids",
    "khan-1995": "Khan (1995): saturated liquids",
    "di-nicola-2022": "Di Nicola (2022): liquid HFOs",
    "dutt-1990": "Dutt (1990): petroleum fractions",
    "coolprop": "CoolProp",
    "mixing-rule": "Mixing rule for blends (rough)",
}


def decision_rule(
    tolerance: float | str | None,
    guard_band: float | str | None = None,
    names: tuple[str, str] = ("tolerance", "guard_band"),
) -> DecisionRule | None:
    """A tolerance, with a guard band such as "0.5 %", "U" or "0.83 U". `names` are for errors."""
    limit = points.fraction(tolerance, names[0])
    if guard_band is None:
        return None if limit is None else DecisionRule(limit)
    if limit is None:
        raise InputError("a guard band lies inside a tolerance. State one.", names[1])
    if times := re.fullmatch(r"\s*(\d*\.?\d+)?\s*[×*x]?\s*U\s*", str(guard_band)):
        return DecisionRule(limit, multiple=float(times[1] or 1))
    if isinstance(guard_band, str) and "%" not in guard_band:
        raise InputError('give it as "0.5 %", or as "U" or "0.83 U".', names[1])
    if (fixed := points.fraction(guard_band, names[1]) or 0.0) >= limit:
        raise InputError("it must be less than the tolerance.", names[1])
    return DecisionRule(limit, fixed)


def compared(
    data: Dataset,
    reference: str | Sequence[points.Item] | None = None,
    rule: DecisionRule | None = None,
    lab: Lab | Path | None = None,
) -> Comparison:
    """The points against a name of `REFERENCE_NAMES`, a file's name, or other points."""
    load = partial(points.load, lab=lab, fluid=data.substance[0])
    if isinstance(reference, str | None):
        found = references.reference_named(reference, data, load)
    else:
        found = references.measured(load(reference), data)
    return comparing.compare(data, found, rule)


class Deviations(Shown):
    """What `compare` gives. Deviations are fractions of the reference.

    `passed` and `decision_rule` are None without a tolerance.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, figures = comparison, comparisons.summary(comparison)
        self.reference: str = figures["reference"]
        self.bias: float = figures["bias"]
        self.aard: float = figures["aard"]
        self.passed: bool | None = figures["passed"]
        self.decision_rule: str | None = figures["decision_rule"]
        self.warnings: list[str] = [str(n) for n in (*comparison.data.notices, *comparison.notices)]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each point, with the keys of `points` in `compare --json` as columns."""
        return tables.frame(comparisons.columns(self._comparison))

    def _document(self) -> Document:
        return comparisons.document(self._comparison, units.parse("uPa s", "viscosity"))

    def __repr__(self) -> str:
        return (
            f"<Deviations from {self.reference}: {len(self._comparison.data)} points, "
            f"bias {self.bias:+.2%}, {len(self.warnings)} warnings>"
        )


def compare(
    source: "points.Source",
    *more_sources: "points.Source",
    reference: "points.Source | None" = None,
    tolerance: float | str | None = None,
    guard_band: float | str | None = None,
    fluid: str | None = None,
    phase: Phase | None = None,
    exclude: str | Iterable[str] = (),
    isobar: float | str | None = None,
    u: float | str | None = None,
    lab: str | PathLike[str] | None = None,
    keys: Mapping[str, object] | None = None,
) -> Deviations:
    """Compare results of `reduce`, files, or pandas frames that have `keys`, with a reference.

    The `reference` is "earlier", a model's name, or again a result, a file or a frame. The other
    arguments are the options of `viscoreduce compare`: numbers in SI and as fractions, or text.
    """
    folder, rule = None if lab is None else Path(lab), decision_rule(tolerance, guard_band)
    given = [source, *more_sources]
    against: str | list[points.Item] | None
    if isinstance(reference, str | PathLike | None):
        own = points.items(given, folder, keys)
        against = None if reference is None else fspath(reference)
    else:
        *own, against = points.items([*given, reference], folder, keys)
    loaded = points.load(list(chain(*own)), folder, fluid)
    data = points.chosen(loaded, fluid, phase, exclude, isobar, u)
    return Deviations(compared(data, against, rule, folder))
