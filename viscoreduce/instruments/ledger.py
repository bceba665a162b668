"""What the instruments of one run declare as they are set up: inputs, and gaps in the budget."""

from viscoreduce import codes
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Part, Step
from viscoreduce.lab.in_force import Used
from viscoreduce.uncertainty.quantities import Quantity, Typed


class Ledger:
    """Turns a rig's entries into inputs, and keeps account of them."""

    def __init__(self, apparatus: Apparatus) -> None:
        self.apparatus, self.rig = apparatus, apparatus.rig
        self.steps: list[Step] = []
        self.exact: dict[str, None] = {}
        """What the budget takes as exact."""
        self.unstated: dict[str, str] = {}
        """Those of them that need an error, each with its place in the rig."""
        self.traceability: dict[str, Used | None] = {}

    def account(self, what: str, *entries: Stated | None, place: str = "") -> None:
        """Note it if none of the entries gives `what` an error. With a `place`, one is needed."""
        if not any(entry and entry.u for entry in entries):
            self.exact[what] = None
        if place and not any(entry and entry.has_error for entry in entries):
            self.unstated[what] = place

    def trace(self, instrument: str, calibration: Calibration | None = None) -> None:
        """Note an instrument that is in use, and the calibration that stands behind it."""
        used = self.apparatus.used[calibration.instrument] if calibration else None
        self.traceability[instrument] = used

    def given(
        self, quantity: Quantity, key: str, what: str, unit: str, typed: Typed | None = None
    ) -> Quantity:
        """Declare a reading or a constant, for the head of a row's steps."""
        self.steps.append(Step(Part.GIVEN, key, quantity.value, what, unit, "", typed))
        return quantity

    def constant(
        self, entry: Stated, name: str, instrument: str, unit: str = "", place: str = ""
    ) -> Quantity:
        """An entry of the rig as an input. With a `place`, it needs an error."""
        self.account(name, entry, place=place)
        return Quantity(entry.value).plus(self.apparatus.source(entry, name, instrument, unit))

    def certificate(self, name: str, place: str) -> tuple[Calibration, Certificate]:
        """The certificate in force of an instrument that the rig names at `place`."""
        calibration = self.apparatus.calibration(name, "certificate", place)
        assert isinstance(calibration.result, Certificate)
        return calibration, calibration.result

    def close(self) -> None:
        """Warn of what the rig leaves open."""
        if self.unstated:
            names = ", ".join(self.unstated)
            places = ", ".join(dict.fromkeys(self.unstated.values()))
            self.apparatus.warn(
                codes.INCOMPLETE_BUDGET,
                f"the uncertainty is too small, as the rig states no error for: {names}. State one "
                f"at {places}; write u = 0 for what is exact on purpose.",
            )
        if self.rig.draft:
            self.apparatus.warn(
                codes.DRAFT_RIG,
                "the rig is still a draft. Enter your own values, and say so when you save it in "
                "the workbench, or delete its draft line.",
            )
