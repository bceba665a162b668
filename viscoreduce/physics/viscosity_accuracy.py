"""How far CoolProp's viscosity models can be trusted: CoolProp itself does not say.

Each figure is a relative expanded uncertainty, for 95 %. One whose `basis` begins with "estimated"
is this project's own, and was not read from the model's paper. Outside its region a figure grows
smoothly, and the smallest figure applies, so the uncertainty has no jumps.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from viscoreduce.arrays import Array, Mask, Values
from viscoreduce.physics import fluids
from viscoreduce.physics.fluids import Phase

COVERAGE_FACTOR = 2.0
_GROSS = 0.07  # an error beyond what the uncertainties of the model and of the result allow
_GROWTH_RANGE = 0.05  # a figure grows by the factor e over this fraction of T; estimated


@dataclass(frozen=True)
class Region:
    """A model's uncertainty in one phase or both, within a range of T [K] and up to a p [Pa]."""

    expanded: float
    basis: str = "estimated"
    phase: Phase | None = None
    T_range: tuple[float, float] = (0.0, inf)
    highest_pressure: float = inf

    def at(self, T: Array, p: Array) -> Array:
        """The figure at any state. Above the region's pressure, it is proportional to p."""
        outside = abs(T / T.clip(*self.T_range) - 1) / _GROWTH_RANGE
        growth = np.exp(outside.clip(max=50)) * np.fmax(p / self.highest_pressure, 1.0)
        return np.asarray(self.expanded * growth)


_ANCHORED = "estimated: the model gives the recommended value of the dilute gas at 25 °C"
_RATIOS = "estimated from the value at 20 °C, and the ratios to it of Kestin and others (1978)"
_DISPUTED = "estimated from its disagreement with older measurements"
_LEMMON = "Lemmon and Jacobsen, Int. J. Thermophys. 25 (2004) 21"
_MUZNY = "Muzny, Huber and Kazakov, J. Chem. Eng. Data 58 (2013) 969"
_FITTED_BASIS = "estimated, for a model fitted to measurements of this fluid"
_XENON = "Velliadou-IJT-2021-xenon,Velliadou-IJT-2021-xenon-CORR"
_DILUTE = (Region(0.005, _ANCHORED, "gas", (250, 400), 5e5), Region(0.04))

# By fluid and CoolProp's name for the model, so that another model inherits no figure.
_REGIONS: dict[tuple[str, str], tuple[Region, ...]] = {
    ("Nitrogen", "Huber-IJT-2024-nitrogen"): (
        Region(0.002, _ANCHORED, "gas", (200, 700), 1e6),
        Region(0.007, "estimated", "gas", (250, 500), 3e7),
        Region(0.02, "estimated", "gas", (120, inf)),
    ),
    ("Water", "Huber-JPCRD-2009"): (
        Region(0.0017, "ISO/TR 3666, as quoted by others", "liquid", (292.15, 294.15), 1e6),
        Region(0.003, _RATIOS, "liquid", (278.15, 313.15), 1e6),
        Region(0.005, _RATIOS, "liquid", (273.15, 373.15), 1e6),
        Region(0.01, "estimated", "liquid", (273.15, 423.15), 1e8),
        Region(0.03, "estimated", None, (273.15, 873.15), 1e8),
        Region(0.07, "Huber and others, J. Phys. Chem. Ref. Data 38 (2009) 101, at worst"),
    ),
    ("Helium", "Arp-NIST-1998"): (
        Region(0.004, "estimated: the model is about 0.1 % high", "gas", (200, 400), 1e6),
        Region(0.1),
    ),
    ("Argon", "Lemmon-IJT-2004"): (
        Region(0.01, "estimated: the model is 0.2 to 0.7 % high", "gas", (200, 400), 1e6),
        Region(0.02, _LEMMON),
    ),
    ("Oxygen", "Lemmon-IJT-2004"): (Region(0.05, _LEMMON),),
    ("Air", "Lemmon-IJT-2004"): (Region(0.05, _LEMMON),),
    ("Hydrogen", "Muzny-JCED-2013"): (
        Region(0.001, _MUZNY, "gas", (200, 400), 1.1e5),
        Region(0.005, "estimated", "gas", (200, 400), 1e6),
        Region(0.04, _MUZNY),
    ),
    ("R22", "Bell-PURDUE-2016-ETA"): (
        Region(0.15, _DISPUTED, "gas"),
        Region(0.3, _DISPUTED, "liquid"),
    ),
    ("Methane", "Sotiriadou-IJT-2025-methane"): _DILUTE,
    ("Krypton", "Polychroniadou-IJT-2022-Krypton"): _DILUTE,
    ("CarbonDioxide", "Laesecke-JPCRD-2017-CO2"): (
        Region(0.01, "estimated", "gas", (220, 700), 1e6),
        Region(0.04),
    ),
}

# Figures that failed in tests/benchmarks/coolprop_accuracy.py, widened to cover what it found.
_HANDBOOKS = "estimated: the model and the DIPPR and VDI handbooks disagree by up to this much"
_REFPROP = "estimated: the model and REFPROP disagree by up to this much"
_PENTANE = "CoolProp's liquid n-pentane is known to be 17 to 37 % below DIPPR, VDI and REFPROP"
_R143A = "CoolProp's liquid R143a is below VDI and REFPROP: by 21 % at 242 K, and more when colder"
_REGIONS |= {
    ("n-Pentane", "QuinonesCisneros-JPCB-2006"): (
        Region(0.33, _PENTANE, "liquid", (230, 330)),
        Region(0.6, _PENTANE, "liquid"),
    ),
    ("R143a", "Klein-IJR-1997"): (
        Region(0.15, _R143A, "liquid", (275, inf)),
        Region(0.3, _R143A, "liquid", (240, inf)),
        Region(1.0, _R143A, "liquid"),
    ),
    ("Cyclopentane", "Chung-IECR-1988"): (Region(0.55, _HANDBOOKS, "liquid"),),
    ("DimethylEther", "Meng-JCED-2012"): (
        Region(0.1, _HANDBOOKS, "liquid", (285, inf)),
        Region(0.5, _HANDBOOKS, "liquid"),
    ),
    ("Ethylene", "Sotiriadou-IJT-2024-ethene"): (Region(0.12, _REFPROP, "liquid"),),
    ("HydrogenSulfide", "QuinonesCisneros-JCED-2012"): (Region(0.2, _HANDBOOKS, "liquid"),),
    ("Novec649", "Wen-JCED-2017-Novec649"): (Region(0.22, _REFPROP, "gas"),),
    ("n-Undecane", "Assael-JPCRD-2017-undecane"): (Region(0.13, _REFPROP, "gas"),),
    ("R116", "Huber-IECR-2003"): (Region(0.12, _REFPROP, "liquid"),),
    ("R1233zd(E)", "Bell-PURDUE-2016-ETA"): (Region(0.2, _REFPROP, "liquid"),),
    ("R124", "Bell-PURDUE-2016-ETA"): (Region(0.13, _REFPROP, "gas"),),
    ("R14", "Huber-IECR-2003"): (Region(0.6, _HANDBOOKS, "liquid"),),
    ("R152a", "Bell-PURDUE-2016-ETA"): (Region(0.13, _REFPROP, "gas"),),
    ("R161", "Tsolakidou-JPCRD-2017-R161"): (Region(0.25, _HANDBOOKS, "liquid"),),
    ("R236fa", "Huber-IECR-2003"): (Region(0.17, _REFPROP, "liquid"),),
    ("R32", "Velliadou-IJT-2022-R32"): (
        Region(0.05, _FITTED_BASIS, "liquid", (210, inf)),
        Region(0.25, _HANDBOOKS, "liquid"),
    ),
    ("SulfurHexafluoride", "QuinonesCisneros-JPCRD-2012"): (Region(0.8, _HANDBOOKS, "liquid"),),
    ("Xenon", _XENON): (Region(0.08, _REFPROP, "liquid"),),
}

_SCALED = Region(0.1, "estimated: the model is scaled from another fluid's")
_BY_METHOD = {
    "Chung-IECR-1988": Region(0.3, "estimated: the model is a prediction, fitted to no viscosity"),
    "Klein-IJR-1997": _SCALED,
    "Huber-IECR-2003": _SCALED,
    "Huber-NISTIR-8209": _SCALED,
    "Bell-PURDUE-2016-ETA": _SCALED,
}
_FITTED = Region(0.05, _FITTED_BASIS)
_OWN_CORRELATION = {("R134a", "Huber-IECR-2003")}  # the fluid from which that paper scales others


def regions(fluid: str, phase: Phase) -> list[Region]:
    """The regions of a fluid's model, the last of which applies everywhere; none without one."""
    properties = fluids.find(fluid)
    if properties is None or not (model := properties.viscosity_model):
        return []
    own = [one for one in _REGIONS.get((fluid, model), ()) if one.phase in (None, phase)]
    if own and own[-1].highest_pressure == inf and own[-1].T_range == (0, inf):
        return own
    return [*own, _FITTED if (fluid, model) in _OWN_CORRELATION else _BY_METHOD.get(model, _FITTED)]


def _figures(fluid: str, phase: Phase, T: Values, p: Values) -> tuple[Array, Array]:
    """The expanded uncertainty at each state, and its basis."""
    T, p = np.broadcast_arrays(np.atleast_1d(T).astype(float), p)
    expanded, basis = np.full(len(T), np.nan), np.full(len(T), "", object)
    if properties := fluids.find(fluid):
        liquid = properties.is_liquid_like(T, p, phase)
        phases: dict[Phase, Mask] = {"gas": ~liquid, "liquid": liquid}
        for own, rows in phases.items():
            for region in regions(fluid, own) if rows.any() else []:
                here = np.nan_to_num(region.at(T, p), nan=region.expanded)
                better = rows & ~(expanded <= here)
                expanded[better], basis[better] = here[better], region.basis
    return expanded, basis


def relative_u(fluid: str, phase: Phase, T: Values, p: Values) -> Array:
    """The model's relative standard uncertainty at each T [K] and p [Pa]; NaN without a model."""
    return _figures(fluid, phase, T, p)[0] / COVERAGE_FACTOR


def is_far(eta: Array, expected: Array, u_model: Array, u_result: Array) -> Mask:
    """Whether results are grossly different from a model. Both uncertainties are relative."""
    allowed = _GROSS + np.log1p(4 * u_model) + 2 * np.minimum(u_result, 0.25)
    return np.asarray(abs(np.log(eta / expected)) > allowed)


def described(fluid: str, phase: Phase, T: Values, p: Values) -> str:
    """The uncertainties that apply at some states, each with its basis."""
    (expanded, bases), parts = _figures(fluid, phase, T, p), []
    for basis in filter(None, dict.fromkeys(bases)):
        own = 100 * expanded[bases == basis]
        ends = dict.fromkeys(f"{float(f'{end:.2g}'):g}" for end in (own.min(), own.max()))
        parts.append(f"U = {' to '.join(ends)} % ({basis})")
    return "; ".join(parts)
