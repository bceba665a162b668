"""Al-Saloum (1968), appendix X7: curves through the measurements before 1968."""

from functools import cache, partial

import numpy as np

from viscoreduce.fitting import least_squares
from viscoreduce.fitting.dataset import Dataset, joined
from viscoreduce.fitting.forms import ANDRADE, THESIS_FORM, Form, series
from viscoreduce.literature.correlation import CENTIPOISE, Correlation, constants, data_file
from viscoreduce.physics.fluids import Phase
from viscoreduce.sheets import reader

NAME = "al-saloum-1968"
POLYNOMIALS = "al-saloum-1968-poly"
EARLIER = "earlier"
FILES = {"gas": "earlier-vapour.csv", "liquid": "earlier-liquid.csv"}
_HIGHEST_PRESSURE = {"gas": 135e3}  # the 19.6 lbf/in² that table X1.1 still takes as atmospheric


@cache
def tables() -> Dataset:
    """The measurements that the thesis collected, in its appendix X1."""
    from viscoreduce.fitting.sources import from_sheet  # late: `reduce` loads this module

    parts = []
    for phase, name in FILES.items():
        parts.append(from_sheet(reader.parse(data_file(name), name)))
        parts[-1].phase[:] = phase
    return joined(parts)


def earlier(fluid: str, phase: Phase) -> Dataset:
    """The earlier measurements of a fluid; there may be none."""
    return tables().take((tables().fluid == fluid) & (tables().phase == phase))


def _refitted(model: str, form: Form, data: Dataset) -> Correlation:
    """By ordinary least squares, as in the thesis."""
    curve = least_squares.solve(form, data.states, data.eta, np.ones(len(data)))
    relative = 1 - curve.fitted / data.eta
    spread = float(np.sqrt(np.mean(relative**2)))
    (fluid, phase), source = data.substance, f"{constants(NAME)['source']}; {form.name}, refitted"
    accuracy = f"RMS {spread:.1%}, at most {abs(relative).max():.1%}", spread
    T_range, highest = (float(data.T.min()), float(data.T.max())), _HIGHEST_PRESSURE.get(phase)
    function = partial(form.function, curve.coefficients)
    return Correlation(model, fluid, phase, source, *accuracy, T_range, highest, function)


def _printed(fluid: str) -> Correlation:
    row = constants(NAME)["printed"][fluid]
    source, spread = f"{constants(NAME)['source']}; table X7.3 as printed", row["standard_error"]
    accuracy = f"RMS {spread:.1%}, at most {row['greatest']}%", spread
    function = partial(ANDRADE.function, (row["A0"] + np.log(CENTIPOISE), row["A1"]))
    limits = tuple(row["range"]), None
    return Correlation(NAME, fluid, "liquid", source, *accuracy, *limits, function)


@cache
def correlations(fluid: str) -> list[Correlation]:
    """√T for the vapour and Andrade's equation for the liquid."""
    found = []
    for phase, form in THESIS_FORM.items():
        if phase == "liquid" and fluid in constants(NAME)["printed"]:
            found.append(_printed(fluid))
        elif len(data := earlier(fluid, phase)):
            found.append(_refitted(NAME, form, data))
    return found


def polynomials(fluid: str) -> list[Correlation]:
    """The vapour's polynomial, of the degree in table X7.2."""
    if not (degree := constants(NAME)["degrees"].get(fluid)):
        return []
    data = earlier(fluid, "gas")
    return [_refitted(POLYNOMIALS, series("poly", (degree, 0), data.states), data)]
