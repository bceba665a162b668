"""Warnings from the rig, its instruments and the flow in the tubes."""

from viscoreduce.codes.code import RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
BLANK_THERMOCOUPLE = declare("blank-thermocouple", RESULT,
    "",
    "")
DEVELOPMENT_LENGTH = declare("development-length", RESULT,
    "",
    "")
DRAFT_RIG = declare("draft-rig", RESULT,
    "",
    "")
EFFECTIVE_STATE = declare("effective-state", RESULT,
    "",
    "")
ESTIMATED_MIXTURE = declare("estimated-mixture", RESULT,
    "",
    "")
FAR_FROM_REFERENCE = declare("far-from-reference", RESULT,
    "",
    "")
FLOW_DEPENDENCE = declare("flow-dependence", RESULT,
    "",
    "")
GAS_HEAD = declare("gas-head", RESULT,
    "",
    "")
GRADIENT = declare("gradient", RESULT,
    "",
    "")
IMPLAUSIBLE = declare("implausible", RESULT,
    "",
    "")
IMPOSSIBLE_STATE = declare("impossible-state", RESULT,
    "",
    "")
INCOMPLETE_BUDGET = declare("incomplete-budget", RESULT,
    "",
    "")
KINETIC_COEFFICIENT = declare("kinetic-coefficient", RESULT,
    "",
    "")
NEAR_BOILING_POINT = declare("near-boiling-point", RESULT,
    "",
    "")
NEAR_DEW_POINT = declare("near-dew-point", RESULT,
    "",
    "")
NOT_LAMINAR = declare("not-laminar", RESULT,
    "",
    "")
OTHER_RIG = declare("other-rig", RESULT,
    "",
    "")
OUTSIDE_CALIBRATION = declare("outside-calibration", RESULT,
    "",
    "")
OUTSIDE_EQUATION_OF_STATE = declare("outside-equation-of-state", RESULT,
    "",
    "")
PHASE_IN_MANOMETER = declare("phase-in-manometer", RESULT,
    "",
    "")
PHASE_IN_PUMP = declare("phase-in-pump", RESULT,
    "",
    "")
PHASE_UNCHECKED = declare("phase-unchecked", RESULT,
    "",
    "")
REFUSED = declare("refused", RESULT,
    "",
    "")
REMARKED = declare("remarked", RESULT,
    "",
    "")
REPEAT_REFUSED = declare("repeat-refused", RESULT,
    "",
    "")
REPEATS_DIFFER = declare("repeats-differ", RESULT,
    "",
    "")
REPEATS_SCATTER = declare("repeats-scatter", RESULT,
    "",
    "")
SPAN_LENGTH = declare("span-length", RESULT,
    "",
    "")
THERMOCOUPLE_OUTLIER = declare("thermocouple-outlier", RESULT,
    "",
    "")
UNKNOWN_SPAN = declare("unknown-span", RESULT,
    "",
    "")
UNUSED_CERTIFICATE = declare("unused-certificate", RECORD,
    "",
    "")
WATER_VAPOUR = declare("water-vapour", RESULT,
    "",
    "")
