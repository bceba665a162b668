"""A rig's two tubes, calibrated in place with a fluid of known viscosity.

The fitted bores absorb the errors of the rig's lengths, gauges and flowmeter. The record keeps
them under the rig's own keys, so that they cancel in later runs with the same instruments.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from viscoreduce import codes
from viscoreduce.calibration import presenting, stored
from viscoreduce.calibration.kind import BlankSheet, CalibrationContext, Field, Kind
from viscoreduce.calibration.stored import Component, Figures, Keys, StoredModel, estimate_of
from viscoreduce.documents.blocks import Block, Facts, Figure, Heading, Table, Text
from viscoreduce.documents.numbers import general, per_cent
from viscoreduce.documents.plots import legend, series_style
from viscoreduce.messages import Notice
from viscoreduce.physics.poiseuille import expansion_factor
from viscoreduce.uncertainty.quantities import Quantity, Source
from viscoreduce.uncertainty.rounding import plus_minus

if TYPE_CHECKING:
    from viscoreduce.calibration.results import Calibration


USUAL_END_DIFFERENCE = 0.1
"""The standard deviation of m₁ − m₂ between tubes whose ends are made alike (estimated)."""


class Carried(Component):
    """A line of a bore's budget, with the key and the instrument that it has in a run."""

    instrument: str

    def source(self, keys: Keys) -> Source:
        return self._as_stored(self.instrument)


class EndDifference(StoredModel):
    """m₁ − m₂: the kinetic-energy coefficient of the long tube minus that of the short one."""

    value: float
    u: float
    components: list[Carried]


class CalibratedTube(StoredModel):
    """The effective bore: that of an ideal tube with the same length and flow resistance."""

    diameter_m: float
    u_diameter_m: float
    length_m: float
    kinetic_coefficient: float
    u_kinetic_coefficient: float
    row_diameters_m: list[float]  # what each row alone gives, with the fitted end effect
    components: list[Carried]

    @property
    def residuals(self) -> list[float]:
        """Each row's pressure drop relative to the fitted one, minus 1."""
        return [(self.diameter_m / row) ** 4 - 1 for row in self.row_diameters_m]


class PairResult(Kind):
    """Both bores at `reference_K`, and each row's flow."""

    kind: Literal["capillary-pair"] = "capillary-pair"
    rig_name: str
    fluid: str
    viscosity_model: str
    long: CalibratedTube
    short: CalibratedTube
    end_difference: EndDifference | None = None  # Version 0.2.0 did not store it.
    reference_K: float
    expansion_per_K: float
    T_K: float
    p_Pa: float
    eta_Pa_s: float
    mass_flow_kg_s: list[float]
    reynolds: list[float]

    method = (
        "Each tube's effective bore and kinetic-energy coefficient m, by weighted least squares "
        "on the flow model, at several flows of a fluid whose viscosity is known."
    )
    caption = "The deviation of each measured pressure drop from the fit."
    needs = ("rig",)
    form = BlankSheet(
        "Tube calibration with a reference fluid",
        [
            Field("rig", "Rig", "Nominal diameters in the rig are enough", "rig"),
            Field("fluid", "Reference fluid", "N2, water, or a certified liquid", "N2"),
            Field("phase", "Phase", "gas, or liquid", "gas", ("gas", "liquid")),
            Field("eta_reference", "Certified viscosity", "Optional, for example 1.0016 mPa s"),
            Field("T_reference", "Temperature of that viscosity", "For example 20 degC"),
            Field(
                "u_eta_reference", "Standard uncertainty of that viscosity", "U/k, such as 0.1 %"
            ),
        ],
        [
            Field("T [degC]", "Temperature", "Of the tubes"),
            Field("dp_long [Pa]", "Pressure drop of the long tube"),
            Field("dp_short [Pa]", "Pressure drop of the short tube"),
            Field("mass_flow [mg/s]", "Mass flow", "Five flows or more, over a wide range"),
            Field("p_outlet [kPa]", "Outlet pressure", "Absolute"),
        ],
    )

    @classmethod
    def compute(cls, context: CalibrationContext) -> "PairResult":
        # This calibration is a reduction run backwards, so it imports from a higher layer.
        from viscoreduce.reduction.pair.solving import solve

        return solve(context)

    @property
    def tubes(self) -> dict[str, CalibratedTube]:
        """The two tubes, by name."""
        return {"long": self.long, "short": self.short}

    @property
    def superseded(self) -> dict[str, set[str]]:
        if self.end_difference:
            return {}
        return {name: {"u_diameter_m", "u_kinetic_coefficient"} for name in self.tubes}

    def ends(self) -> Quantity:
        """m₁ − m₂, whose errors are correlated with those of the bores."""
        if ends := self.end_difference:
            return stored.as_input(ends.value, ends.components, Keys())
        value = self.long.kinetic_coefficient - self.short.kinetic_coefficient
        key = f"{self.long.diameter_m}:ends"
        return Quantity.of(Source(key, "unequal tube ends", "tubes", USUAL_END_DIFFERENCE, value))

    def bores(
        self, calibration: "Calibration", lengths: Mapping[str, float], temperature: float
    ) -> tuple[dict[str, Quantity], list[Notice]]:
        """The bores at a temperature [K], for a rig with these lengths [m], and any warnings."""
        bores, notices = {}, []
        growth = expansion_factor(self.expansion_per_K, temperature - self.reference_K, 1)
        for name, tube in self.tubes.items():
            bores[name] = stored.as_input(tube.diameter_m, tube.components, Keys()).scaled(growth)
            if abs(lengths[name] / (tube.length_m * growth) - 1) > 2e-5:
                message = (
                    f"the {name} tube is {tube.length_m * 100:g} cm long at {self.reference_K:g} K "
                    f"in {calibration.instrument}, but {lengths[name] * 100:g} cm at "
                    f"{temperature:g} K in the rig. Restore the rig's length and "
                    "reference_temperature, or calibrate the tubes again."
                )
                notices.append(Notice(codes.PAIR_LENGTH, message))
        return bores, notices

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        tubes = self.tubes.items()
        return {(f"{n} bore", "m"): estimate_of(t.diameter_m, t.components, keys) for n, t in tubes}

    def blocks(self) -> tuple[list[Block], list[Block]]:
        tubes = self.tubes.items()
        facts = {
            f"Bore, {name} tube": presenting.stated(tube.diameter_m, tube.components, 1e3, " mm")
            for name, tube in tubes
        }
        ends = (plus_minus(t.kinetic_coefficient, 2 * t.u_kinetic_coefficient) for _, t in tubes)
        facts["End effect, m"] = "{} (long) and {} (short)".format(*ends)
        if difference := self.end_difference:
            facts["m₁ − m₂"] = presenting.stated(difference.value, difference.components)
        origin = f"by {self.viscosity_model} in CoolProp" if self.viscosity_model else "as stated"
        facts["Reference fluid"] = (
            f"{self.fluid}, {self.eta_Pa_s * 1e6:.5g} µPa·s at {self.T_K:.2f} K and "
            f"{self.p_Pa / 1e3:.4g} kPa, {origin}"
        )
        facts["Reynolds numbers"] = f"{min(self.reynolds):.0f} to {max(self.reynolds):.0f}"
        note = (
            f"These are effective bores at {self.reference_K:.2f} K, for lengths of "
            f"{self.long.length_m * 100:g} and {self.short.length_m * 100:g} cm. A constant error "
            "of a length, a gauge or the flowmeter is part of them, so it cancels in later runs."
        )
        residuals = self.long.residuals, self.short.residuals
        columns = zip(self.mass_flow_kg_s, self.reynolds, *residuals, strict=True)
        rows = [
            [general(flow * 1e6, 5), f"{reynolds:.0f}", *(per_cent(r, 3, True) for r in both)]
            for flow, reynolds, *both in columns
        ]
        headers = ["Mass flow [mg/s]", "Re", "Long tube [%]", "Short tube [%]"]
        details: list[Block] = [Heading("Residuals"), Table(headers, "rrrr", rows)]
        for name, tube in tubes:
            lines = tube.components
            if self.superseded:  # It holds a reading's mean value, with the u of another row.
                lines = [x.model_copy(update={"value": 0.0}) if x.unit else x for x in lines]
            details += presenting.budget(tube.diameter_m, lines, f" of the {name} bore")
        details.append(Text("For a reading, the row with the largest uncertainty is shown."))
        return [Facts(facts), Text(note)], details

    def draw(self, canvas: Figure) -> None:
        axes = canvas.subplots()
        axes.axhline(0, color="black", linewidth=0.8)
        for number, (name, tube) in enumerate(self.tubes.items()):
            style = series_style(number, len(self.reynolds))
            percent = np.multiply(tube.residuals, 100)
            axes.plot(self.reynolds, percent, label=f"{name} tube", **style)
        axes.set(xlabel="Reynolds number", ylabel="Residual [%]")
        legend(axes)
