"""Issued calibrations that belong to a rig, but that the rig does not name."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from viscoreduce import codes
from viscoreduce.calibration.capillary import CapillaryResult
from viscoreduce.calibration.certificate import Certificate
from viscoreduce.calibration.pair import PairResult
from viscoreduce.instruments.tubes import TubeKeys
from viscoreduce.lab.records import Issued, folded, same_name
from viscoreduce.lab.state import LabState
from viscoreduce.messages import Hint, InputError, Notice, some
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import settings, units

_SAME_BORE = 0.1  # a nominal bore is within this fraction of the true one
_OF_TUBES = (PairResult, CapillaryResult)
_THERMOMETERS = ["temperature", "resistance", "voltage"]


def texts_in(entries: Any) -> Iterator[str]:
    """Every text in a rig's nested tables and lists."""
    if isinstance(entries, str):
        yield entries
    elif isinstance(entries, dict | list | tuple):
        for entry in entries.values() if isinstance(entries, dict) else entries:
            yield from texts_in(entry)


def _names_in(rig: Path) -> set[str]:
    with suppress(InputError):  # a rig that cannot be read names nothing
        return set(map(folded, texts_in(settings.read(rig, rig.name)[0])))
    return set()


def _columns_for(certificate: Certificate, reduction: Reduction) -> list[str]:
    """The columns without a certificate whose readings this one could correct."""
    certified = reduction.evaluation.viscometer.context.certified_columns
    any_sensor = certificate.quantity == "temperature"
    kinds = _THERMOMETERS if any_sensor else [certificate.quantity]
    if reduction.traceability.get("thermocouples"):  # they are calibrated as a set
        kinds = [kind for kind in kinds if kind != "voltage"]
    return [
        name
        for name, readings in reduction.run.columns.items()
        if name not in certified
        and not name.endswith("_zero")
        and any(units.find(reduction.sheet.unit_text(name), kind) for kind in kinds)
        and (any_sensor or not certificate.outside(readings).all())
    ]


def _part_of_rig(issued: Issued, reduction: Reduction) -> str:
    """The part of the run's apparatus that a calibration fits, and that has none; or nothing."""
    result, apparatus = issued.calibration.result, reduction.apparatus
    if isinstance(result, Certificate):
        columns = _columns_for(result, reduction)
        return f"the instrument that reads {some(columns)}" if columns else ""
    if isinstance(result, CapillaryResult):
        tubes = apparatus.rig.of(TubeKeys).tubes
        bores = [tube.diameter.value for tube in (tubes.long, tubes.short) if tube.diameter]
        fits = any(abs(bore / result.bore.diameter_m - 1) < _SAME_BORE for bore in bores)
        return "a tube" if fits and not tubes.pair else ""
    part = {"burette": "flowmeter", "thermocouple": "thermocouples"}.get(result.kind)
    uncalibrated = [name for name, used in reduction.traceability.items() if used is None]
    return f"the {part}" if part in uncalibrated else ""


def _is_newest_for_the_tubes(issued: Issued, reduction: Reduction, lab: LabState) -> bool:
    """Whether a tube calibration was made on this rig, after any that the run uses."""
    calibration, apparatus = issued.calibration, reduction.apparatus
    assert calibration.rig and isinstance(calibration.result, PairResult)
    made_on, name = PurePosixPath(calibration.rig.file).stem, calibration.result.rig_name
    renamed = made_on not in lab.rigs() and same_name(name, apparatus.rig.name)
    return (renamed or same_name(made_on, apparatus.file.stem)) and all(
        (used.calibration.date, used.record.sequence if used.record else 0) < issued.order
        for used in apparatus.used.values()
        if isinstance(used.calibration.result, _OF_TUBES)
    )


class UnusedCalibrations:
    """Finds them for any number of a lab's runs.

    A tube calibration says on which rig it was made. Any other counts as the rig's if it has not
    expired, if no rig, no calibration and not `lab.toml` names it, and if it suits an instrument
    that has no calibration.
    """

    def __init__(self, lab: LabState) -> None:
        self._lab, issued = lab, [] if lab.chain.problems else lab.chain.issued()
        self._instruments = dict.fromkeys(folded(one.record.instrument) for one in issued)
        self._named = {
            folded(basis.calibration.instrument)
            for one in issued
            for basis in one.calibration.rests_on
            if not one.calibration.rig  # a tube calibration used the rig's own instruments
        }
        self._named |= set(map(folded, lab.other_instruments))
        for path in lab.rigs().values():
            self._named |= lab.from_file("names", path, _names_in)

    def of(self, reduction: Reduction) -> Iterator[Notice]:
        """A warning for each calibration that is in force on the run's date, and is ignored."""
        day, rig = reduction.run.date, reduction.apparatus.file
        in_use = set(map(folded, reduction.apparatus.used))
        for name in self._instruments:
            issued = self._lab.chain.in_force(name, day)
            if issued is None or name in in_use:
                continue
            record, calibration = issued.record, issued.calibration
            expired = record.valid_until and record.valid_until < day
            is_elsewhere = name in self._named or (calibration.simulated and not rig.rig.simulated)
            if calibration.rig and _is_newest_for_the_tubes(issued, reduction, self._lab):
                finding = f"{record.id} is a newer calibration of these tubes, but it is not used."
                edit = f'To use it, write pair = "{record.instrument}" under [tubes] in {rig.file}.'
            elif not (is_elsewhere or expired) and (part := _part_of_rig(issued, reduction)):
                finding = f"the calibration {record.id} is not used. It may belong to {part}."
                edit = (
                    f'If it does, enter "{record.instrument}" for that instrument in {rig.file}. '
                    f'If not, write other_instruments = ["{record.instrument}"] in lab.toml.'
                )
            else:
                continue
            hint = Hint(edit, edit, "The calibration's page has a button for this.")
            yield Notice(codes.UNUSED_CALIBRATION, finding, hint=hint)
