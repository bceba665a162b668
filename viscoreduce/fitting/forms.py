"""Forms of curve to fit. Al-Saloum (1968), chapter VII and appendix X7."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb
from operator import attrgetter

import numpy as np

from viscoreduce.arrays import Array, Real
from viscoreduce.fitting.dataset import States
from viscoreduce.messages import InputError
from viscoreduce.physics.fluids import Phase

MOST_DEGREES = 6
SURFACE_FAMILIES = {"gas": ("sqrt-p", "sqrt-rho"), "liquid": ("andrade-p", "andrade-rho")}
_TITLES = {
    "sqrt": "Square root of T",
    "poly": "Polynomial in T",
    "sutherland": "Sutherland's equation",
    "makita": "Makita's equation",
    "power": "Power of T",
    "andrade": "Andrade's equation",
    "vogel": "Vogel's equation",
    "sqrt-p": "Gas surface in T and pressure",
    "sqrt-rho": "Gas surface in T and density",
    "andrade-p": "Liquid surface in T and pressure",
    "andrade-rho": "Liquid surface in T and density",
    "latini": "Latini's equation",
    "latini-pressure": "Latini's equation with pressure",
    "khan": "Khan's equation",
    "isotherm": "Isotherm in density",
    "excess": "Dilute gas plus excess viscosity",
    "enskog": "Modified Enskog theory",
}


def title(name: str) -> str:
    """A form's name in words."""
    family = name.rstrip("0123456789")
    degrees = " and ".join(name.removeprefix(family))
    return f"{_TITLES[family]}, degree {degrees}" if degrees else _TITLES[family]


@dataclass(frozen=True)
class Coefficient:
    """A coefficient's symbol and unit, in which "{}" is the viscosity's.

    The unit holds the viscosity's to the `power`; no `power` means that it is a logarithm of one.
    """

    symbol: str
    unit: str = "{}"
    power: float | None = 1


@dataclass(frozen=True)
class Form:
    """η as a function of coefficients and states, in SI.

    The function must take arrays of complex coefficients, which give its derivatives. A form with
    no `start` is linear in them: in ln η if it is `logarithmic`. `published` maps them to the
    equation's, where a better-conditioned set is solved for. `degrees` are those of a polynomial
    in T and in the p or ρ that it `needs`. An `isothermal` form is fitted to each isotherm alone.
    """

    name: str
    equation: str
    coefficients: tuple[Coefficient, ...]
    function: Callable[[Real, States], Real]
    start: Callable[[States, Array], Array] | None = None
    logarithmic: bool = False
    needs: tuple[str, ...] = ()
    published: Array | None = None
    degrees: tuple[int, int] | None = None
    isothermal: bool = False

    @property
    def terms_in_T(self) -> int:
        """The number of temperatures that it takes to fix the form; 0 if that is not known."""
        if self.degrees:
            return self.degrees[0] + 1
        return 0 if self.needs else len(self.coefficients)


def _powers(x: Array, degree: int) -> tuple[Callable[[Array], Array], Array]:
    """Powers of x scaled onto −1 to 1, and the matrix from their coefficients to those of xⁿ."""
    centre, half = (x.max() + x.min()) / 2, (x.max() - x.min()) / 2 or 1.0
    powers = range(degree + 1)
    to_plain = [[comb(j, i) * (-centre) ** max(j - i, 0) / half**j for j in powers] for i in powers]
    return lambda at: np.vander((at - centre) / half, degree + 1, True).T, np.array(to_plain)


def _factor(sign: str, base: str, exponent: float) -> str:
    """A factor such as "·T^2" or "/T"; nothing for the exponent 0."""
    if exponent == 0:
        return ""
    return sign + base if exponent == 1 else f"{sign}{base}^{exponent:g}"


def _term(exponent: float, variable: str, i: int, j: int) -> tuple[str, Coefficient]:
    """The text and the coefficient of the term of degree i in T, and j in p or ρ."""
    symbol, unit = ("p", "Pa") if variable == "p" else ("ρ", "(kg/m³)")
    label, per_unit = f"A{i}{j}" if variable else f"A{i}", _factor("/", unit, j)
    text = label + _factor("·", symbol, j)
    if exponent > 0:
        unit = "{}" + _factor("/", "K", i * exponent) + per_unit
        return text + _factor("·", "T", i * exponent), Coefficient(label, unit)
    if i == j == 0:
        return text, Coefficient(label, "ln({})", None)
    unit = (_factor("", "K", i) or "1") + per_unit
    return text + _factor("/", "T", i), Coefficient(label, unit, 0)


def series(family: str, degrees: tuple[int, int], at: States) -> Form:
    """η as a polynomial in T (`poly`) or in √T (`sqrt`), or ln η as one in 1/T (`andrade`).

    A family such as `sqrt-rho` is a polynomial in p or ρ as well. No term's two powers add up to
    more than the greater degree.
    """
    kind, _, variable = family.partition("-")
    exponent, logarithmic = {"poly": 1, "sqrt": 0.5, "andrade": -1}[kind], kind == "andrade"
    terms = [(i, j) for j in range(degrees[1] + 1) for i in range(degrees[0] + 1)]
    terms = [(i, j) for i, j in terms if i + j <= max(degrees)]
    firsts, seconds = np.array(terms).T
    second = attrgetter(variable or "T")  # of degree 0 in a curve in T alone
    in_T, T_to_plain = _powers(at.T**exponent, degrees[0])
    in_second, second_to_plain = _powers(second(at), degrees[1])

    def function(c: Real, at: States) -> Real:
        basis = in_T(at.T**exponent)[firsts] * in_second(second(at))[seconds]
        total = np.einsum("k...,k...->...", c, basis)
        return np.exp(total) if logarithmic else total

    texts, coefficients = zip(*(_term(exponent, variable, i, j) for i, j in terms), strict=True)
    return Form(
        f"{family}{degrees[0]}{degrees[1] or ''}",
        f"{'ln η' if logarithmic else 'η'} = {' + '.join(texts)}",
        coefficients,
        function,
        logarithmic=logarithmic,
        needs=(variable,) if variable else (),
        published=T_to_plain[np.ix_(firsts, firsts)] * second_to_plain[np.ix_(seconds, seconds)],
        degrees=degrees if variable else None,
    )


def straight_line(x: Array, y: Array) -> tuple[float, float]:
    """Intercept and slope, to start a nonlinear fit from."""
    slope = float(np.cov(x, y)[0, 1] / np.var(x, ddof=1))
    return float(y.mean() - slope * x.mean()), slope


def _makita_start(at: States, eta: Array) -> Array:
    intercept, slope = straight_line(1 / at.T, np.log(eta / np.sqrt(at.T)))
    return np.array([np.exp(intercept), -slope])


def _power_start(at: States, eta: Array) -> Array:
    intercept, slope = straight_line(np.log(at.T), np.log(eta))
    return np.array([np.exp(intercept), slope])


def _sutherland_start(at: States, eta: Array) -> Array:
    intercept, slope = straight_line(at.T, at.T**1.5 / eta)
    return np.array([1 / slope, intercept / slope])


def _vogel_start(at: States, eta: Array) -> Array:
    """The best of many poles C below the points, for each of which the form is a straight line."""
    poles, y = at.T.min() - np.geomspace(2, 5000, 60), np.log(eta)
    x = 1 / (at.T - poles[:, None])
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean()
    misses = np.std(y - x * (x @ y / np.sum(x**2, axis=1))[:, None], axis=1)
    if (best := int(np.argmin(misses))) in (0, len(poles) - 1):
        raise InputError(
            "the curvature of the points does not suit this form. Try andrade2 or andrade3."
        )
    return np.array([*straight_line(1 / (at.T - poles[best]), np.log(eta)), poles[best]])


_ROOT = "{}/K^0.5"
SQRT = Form(
    "sqrt",
    "η = A0 + A1·√T",
    (Coefficient("A0"), Coefficient("A1", _ROOT)),
    lambda c, at: c[0] + c[1] * np.sqrt(at.T),
)
ANDRADE = Form(
    "andrade",
    "ln η = A0 + A1/T",
    (Coefficient("A0", "ln({})", None), Coefficient("A1", "K", 0)),
    lambda c, at: np.exp(c[0] + c[1] / at.T),
    logarithmic=True,
)
VOGEL = Form(
    "vogel",
    "ln η = A + B/(T − C)",
    (Coefficient("A", "ln({})", None), Coefficient("B", "K", 0), Coefficient("C", "K", 0)),
    lambda c, at: np.exp(c[0] + c[1] / np.where(c[2].real < at.T, at.T - c[2], np.nan)),
    _vogel_start,
    logarithmic=True,
)
SUTHERLAND = Form(
    "sutherland",
    "η = A·T^1.5/(T + S)",
    (Coefficient("A", _ROOT), Coefficient("S", "K", 0)),
    lambda c, at: c[0] * at.T**1.5 / (at.T + c[1]),
    _sutherland_start,
)
MAKITA = Form(
    "makita",
    "η = A·√T·exp(−D/T)",
    (Coefficient("A", _ROOT), Coefficient("D", "K", 0)),
    lambda c, at: c[0] * np.sqrt(at.T) * np.exp(-c[1] / at.T),
    _makita_start,
)
POWER = Form(
    "power",
    "η = A·(T/K)^n",
    (Coefficient("A"), Coefficient("n", "", 0)),
    lambda c, at: c[0] * at.T ** c[1],
    _power_start,
)

THESIS_FORM: dict[Phase, Form] = {"gas": SQRT, "liquid": ANDRADE}


def general_forms(temperatures: Array, phase: Phase | None = None) -> dict[str, Form]:
    """The forms in T alone, by name: all of them, or those that suit a phase."""
    at, degrees = States.at(temperatures), [(n, 0) for n in range(1, MOST_DEGREES + 1)]
    gas = [SQRT, SUTHERLAND, MAKITA]
    liquid = [ANDRADE, VOGEL, *(series("andrade", one, at) for one in degrees[1:])]
    suited = {"gas": gas, "liquid": liquid, None: gas + liquid}[phase]
    polynomials = [series("poly", one, at) for one in degrees]
    return {form.name: form for form in [*suited, POWER, *polynomials]}
