"""Warnings from fits, comparisons and published models."""

from viscoreduce.codes.code import NOTE, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
CAVEAT = declare("caveat", RESULT,
    "",
    "")
DUPLICATE_POINTS = declare("duplicate-points", RESULT,
    "",
    "")
EXCESS_SCATTER = declare("excess-scatter", RESULT,
    "",
    "")
FEW_STATES = declare("few-states", RESULT,
    "",
    "")
FLAGGED = declare("flagged", RESULT,
    "",
    "")
LOW_SCATTER = declare("low-scatter", NOTE,
    "",
    "")
MISFIT = declare("misfit", RESULT,
    "",
    "")
NEAR_CRITICAL = declare("near-critical", RESULT,
    "",
    "")
NO_FORM_FITS = declare("no-form-fits", RESULT,
    "",
    "")
NO_MOLAR_MASS = declare("no-molar-mass", NOTE,
    "",
    "")
NO_PRESSURE = declare("no-pressure", RESULT,
    "",
    "")
NO_REFERENCE_VALUE = declare("no-reference-value", NOTE,
    "",
    "")
NO_VALUE = declare("no-value", NOTE,
    "",
    "")
OTHER_FLUID = declare("other-fluid", RESULT,
    "",
    "")
OUTLIER = declare("outlier", RESULT,
    "",
    "")
OUTSIDE_RANGE = declare("outside-range", RESULT,
    "",
    "")
PHASE_GUESSED = declare("phase-guessed", RESULT,
    "",
    "")
PRESSURE_ASSUMED = declare("pressure-assumed", RESULT,
    "",
    "")
PRESSURE_IGNORED = declare("pressure-ignored", RESULT,
    "",
    "")
PRESSURES_DIFFER = declare("pressures-differ", RESULT,
    "",
    "")
SKIPPED = declare("skipped", NOTE,
    "",
    "")
SOURCES_DIFFER = declare("sources-differ", RESULT,
    "",
    "")
UNWEIGHTED = declare("unweighted", NOTE,
    "",
    "")
KINEMATIC = declare("kinematic", NOTE,
    "",
    "")
PREDICTED = declare("predicted", RESULT,
    "",
    "")
