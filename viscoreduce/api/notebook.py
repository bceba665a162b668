"""How results show in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from viscoreduce.documents import plots
from viscoreduce.documents.blocks import Axes, Document


class Shown(ABC):
    """A result that a notebook shows as the command prints it: tables, and the warnings too."""

    @abstractmethod
    def _document(self) -> Document:
        """What the command would print."""

    def _repr_html_(self) -> str:
        from viscoreduce.documents import html

        return html.fragment(self._document())


@contextmanager
def figure_of(axes: Axes | None, simulated: bool) -> Iterator[Any]:
    """The figure of the caller's axes, or a new one. Simulated data are marked on it."""
    from matplotlib import pyplot

    figure: Any = axes.figure if axes else pyplot.figure(figsize=(7.2, 3.8), layout="constrained")
    yield figure
    if simulated:
        plots.mark_simulated(figure)
