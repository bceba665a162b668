"""Typical sizes of the faults that a rig may leave unstated.

Every size here is estimated, for the instruments of a good laboratory. None enters a result. They
only decide whether an effect that the rig treats as exact deserves the warning `assumed-exact`.
"""

from typing import NamedTuple

from viscoreduce.arrays import Values
from viscoreduce.sheets.units import Unit
from viscoreduce.uncertainty.quantities import Quantity

PER_CENT = Unit("%", 0.01)
_CHECK = "measure a reference fluid again, and compare the results"


class Typical(NamedTuple):
    """A fault, its typical size in a unit, and the bench test that measures it."""

    name: str
    size: float
    unit: Unit
    test: str


TYPICAL = {
    "transducers.zero": Typical(
        "zero of a transducer, with the head of fluid in its lines",
        0.1,  # of the range, plus HEAD
        PER_CENT,
        "stop the flow at line pressure and read both transducers",
    ),
    "pump.zero": Typical(
        "leak of the pump, and its error at low flow",
        0.25,
        Unit("µL/min", 1e-9 / 60),
        "close the pump's outlet and set a constant pressure: the flow shown is the leak",
    ),
    "pump.stability": Typical(
        "warming or cooling of the pump", 0.1, Unit("K/h", 1 / 3600), "log T on the syringe itself"
    ),
    "mass_flow.zero": Typical(
        "zero of the mass flowmeter", 0.1, PER_CENT, "stop the flow at line pressure and read it"
    ),
    "tubes.end_difference": Typical(
        "difference between the ends of the tubes, m₁ − m₂",
        0.1,
        Unit("", 1.0),
        "calibrate the tubes with a reference fluid at several flows",
    ),
    "tubes.drift": Typical("drift of a bore", 0.01, PER_CENT, _CHECK),
    "pump.drift": Typical("drift of the pump", 0.1, PER_CENT, _CHECK),
    "mass_flow.drift": Typical("drift of the mass flowmeter", 0.1, PER_CENT, _CHECK),
    "transducers.drift": Typical("drift of a transducer", 0.05, PER_CENT, _CHECK),
    "inlet.drift": Typical("drift of the inlet gauge", 0.05, PER_CENT, _CHECK),
    "outlet.drift": Typical("drift of the outlet gauge", 0.05, PER_CENT, _CHECK),
    "barometer.drift": Typical("drift of the barometer", 0.05, PER_CENT, _CHECK),
}
"""By the rig's key that states the fault."""

HEAD = 10.0  # Pa: about 1 mm of liquid in a transducer's lines


class Assumption(NamedTuple):
    """A fault that is taken as zero. At its typical size, it would add `change` to an input."""

    key: str
    typical: Typical
    quantity: Quantity
    change: Values
