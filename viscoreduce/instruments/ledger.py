"""What the instruments of a run declare as they are set up: inputs, and gaps in the budget."""

from dataclasses import replace

from viscoreduce import codes
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.results import Calibration
from viscoreduce.instruments.apparatus import Apparatus
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.evaluation import Part, Step
from viscoreduce.instruments.typical import PER_CENT, TYPICAL, Assumption, Typical
from viscoreduce.lab.in_force import Used
from viscoreduce.messages import Hint
from viscoreduce.uncertainty.quantities import Quantity, Typed


class Ledger:
    """Turns a rig's entries into inputs of the model, and lists what has no uncertainty."""

    def __init__(self, apparatus: Apparatus) -> None:
        self.apparatus, self.rig = apparatus, apparatus.rig
        self.steps: list[Step] = []
        self.exact: dict[str, None] = {}
        """What the budget takes as exact."""
        self.unstated: dict[str, str] = {}
        """Those of them that need an uncertainty, each with its key in the rig."""
        self.assumptions: list[Assumption] = []
        """The faults of real rigs that this one does not state."""
        self.traceability: dict[str, Used | None] = {}

    def assume_exact(self, key: str, quantity: Quantity, typical: Typical | None = None) -> None:
        """Note that the rig leaves out `key`, a fault that would change an input of the model."""
        typical = typical or TYPICAL[key]
        change = typical.unit.to_si(typical.size)
        if typical.unit is PER_CENT:
            change = change * quantity.value
        self.assumptions.append(Assumption(key, typical, quantity, change))

    def note_if_exact(self, what: str, *entries: Stated | None, place: str = "") -> None:
        """List `what` as exact if no entry gives it an uncertainty. With a `place`, it warns."""
        if not any(entry and entry.u for entry in entries):
            self.exact[what] = None
        if place and not any(entry and entry.has_uncertainty for entry in entries):
            self.unstated[what] = place

    def trace(self, instrument: str, calibration: Calibration | None = None) -> None:
        """Note that an instrument is in use, with its calibration if it has one."""
        used = self.apparatus.used[calibration.instrument] if calibration else None
        self.traceability[instrument] = used

    def show_input(
        self, quantity: Quantity, key: str, what: str, unit: str, typed: Typed | None = None
    ) -> Quantity:
        """Show a reading or a constant at the top of a row's steps."""
        self.steps.append(Step(Part.GIVEN, key, quantity.value, what, unit, "", typed))
        return quantity

    def constant(
        self, entry: Stated, name: str, instrument: str, unit: str = "", place: str = ""
    ) -> Quantity:
        """An entry of the rig as an input. With a `place`, it needs an uncertainty."""
        self.note_if_exact(name, entry, place=place)
        if entry.terms:
            terms = ((replace(source, instrument=instrument), c) for source, c in entry.terms)
            return Quantity(entry.value, tuple(terms))
        return Quantity(entry.value).plus(self.apparatus.source(entry, name, instrument, unit))

    def certificate(self, name: str, place: str) -> tuple[Calibration, Certificate]:
        """The certificate in force of an instrument that the rig names at `place`."""
        calibration = self.apparatus.calibration(name, "certificate", place)
        assert isinstance(calibration.result, Certificate)
        return calibration, calibration.result

    def close(self) -> None:
        """Warn of missing uncertainties, and of a rig that is a draft."""
        if self.unstated:
            names = ", ".join(self.unstated)
            places = ", ".join(dict.fromkeys(self.unstated.values()))
            self.apparatus.warn(
                codes.INCOMPLETE_BUDGET,
                f"U is too small, because the rig states no uncertainty for: {names}. Add it in "
                f"the rig at {places}. Write u = 0 for a value that is exact.",
            )
        if self.rig.draft:
            delete = "Then delete the line draft = true."
            hint = Hint(delete, delete, 'Then tick "These are my values" and save the rig.')
            message = "the rig still has example values. Enter your own."
            self.apparatus.warn(codes.DRAFT_RIG, message, hint)
