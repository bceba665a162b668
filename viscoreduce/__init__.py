"""Reduce the readings of a series capillary viscometer.

The names exported here are the whole public interface. Each function is loaded at its first use,
so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from viscoreduce.messages import InputError
from viscoreduce.version import __version__

__all__ = [
    "InputError",
    "__version__",
    "calibrate",
    "compare",
    "fit",
    "formulas",
    "predict",
    "reduce",
]

if TYPE_CHECKING:
    from viscoreduce import formulas
    from viscoreduce.api.calibrating import calibrate
    from viscoreduce.api.comparing import compare
    from viscoreduce.api.fitting import fit
    from viscoreduce.api.predicting import predict
    from viscoreduce.api.results import reduce
else:
    _MODULES = {
        "reduce": "results",
        "calibrate": "calibrating",
        "fit": "fitting",
        "compare": "comparing",
        "predict": "predicting",
    }

    def __getattr__(name: str) -> object:
        if name == "formulas":
            return import_module("viscoreduce.formulas")
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"viscoreduce.api.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__]
