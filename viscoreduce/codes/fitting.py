"""Warnings from fits, comparisons and published models."""

from viscoreduce.codes.code import NOTE, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
CAVEAT = declare("caveat", RESULT,
    "The published model disagrees with other work, or was not made for this kind of fluid.",
    "Compare with a second model or with measurements before you rely on it.")
DUPLICATE_POINTS = declare("duplicate-points", RESULT,
    "The same measurements appear twice, for example in a sheet and in its export.",
    "Give each set of points only once.")
EXCESS_SCATTER = declare("excess-scatter", RESULT,
    "The points scatter more than their uncertainties allow. The confidence band is widened.",
    "Look for a source of uncertainty that the budget lacks, or for bad points.")
FEW_STATES = declare("few-states", RESULT,
    "The curve has one term for each measured temperature, so no point is left to check it.",
    "Measure at more temperatures, or choose a form with fewer terms.")
FLAGGED = declare("flagged", RESULT,
    "The points in this file had warnings when they were reduced.",
    "Reduce the original run sheet again to read those warnings.")
LOW_SCATTER = declare("low-scatter", RESULT,
    "The points scatter far less than their uncertainties, so the band may be too narrow.",
    "If part of the uncertainty is common to all points, state it as a shared uncertainty.")
MISFIT = declare("misfit", RESULT,
    "The curve misses the points systematically (lack of fit).",
    "Choose another form, or fit a narrower range.")
NEAR_CRITICAL = declare("near-critical", RESULT,
    "Near the critical point, viscosity changes more sharply than the curve can.",
    "Exclude these points, or choose a form with a term for density.")
NO_FORM_FITS = declare("no-form-fits", RESULT,
    "No form describes the points well enough to be recommended.",
    "Follow the advice in the message. A form that you name is always fitted.")
NO_MOLAR_MASS = declare("no-molar-mass", NOTE,
    "The file gives a molar density, but the molar mass of the fluid is not known.",
    "Nothing, unless you need a form with density. Then give the mass density.")
NO_PRESSURE = declare("no-pressure", NOTE,
    "Points with no pressure were left out of the isobar.",
    "State the pressure of these points to include them.")
NO_REFERENCE = declare("no-reference", NOTE,
    "No model of this fluid's viscosity is known, so the result was not compared with one.",
    "Check the units yourself, or compare with published values for the fluid.")
NO_REFERENCE_VALUE = declare("no-reference-value", NOTE,
    "The reference has no value at some points, so they were not compared.",
    "Choose another reference for these points.")
NO_VALUE = declare("no-value", NOTE,
    "The model has no value at some of the states.",
    "Choose another model for these states.")
OTHER_FLUID = declare("other-fluid", RESULT,
    "The densities in the table do not belong to the fluid that you named.",
    "Check which fluid the table was downloaded for.")
OUTLIER = declare("outlier", RESULT,
    "A point lies too far from the curve through the other points. It is still in the fit.",
    "Check its readings. Exclude it if you find a reason.")
OUTSIDE_RANGE = declare("outside-range", RESULT,
    "A curve or a model is used outside its range, where its uncertainty does not apply.",
    "Stay inside the range, measure more points, or choose another model.")
PHASE_GUESSED = declare("phase-guessed", RESULT,
    "Points with no stated phase were left out, because they seem to be in the other phase.",
    "State the phase in a key or a column named phase.")
PRESSURE_ASSUMED = declare("pressure-assumed", RESULT,
    "The viscosity depends on pressure, but no pressure was given, so one was chosen.",
    "Give the pressure.")
PRESSURE_IGNORED = declare("pressure-ignored", RESULT,
    "The points are at different pressures, but the curve has no term for pressure.",
    "Fit one isobar, or choose a form with pressure.")
PRESSURES_DIFFER = declare("pressures-differ", RESULT,
    "The points and the reference were measured at different pressures.",
    "Use a reference at the same pressures, if you have one.")
SHARED_ERRORS_LOST = declare("shared-errors-lost", RESULT,
    "The table does not say which errors its points share, so the band may be too narrow.",
    "Use the result itself, the run sheet or the file of `reduce -o`, or state a shared error.")
SKIPPED = declare("skipped", NOTE,
    "Some values in the file were not read. The message says which, and why.",
    "Nothing, unless you need these values.")
SOURCES_DIFFER = declare("sources-differ", RESULT,
    "The files or sources disagree by more than their uncertainties. The band is widened.",
    "Fit each source separately, or state the uncertainty that is common to its points.")
UNWEIGHTED = declare("unweighted", NOTE,
    "Some points have no uncertainty, so all points get the same weight.",
    "State an uncertainty for every point.")
WEAK_REFERENCE = declare("weak-reference", NOTE,
    "The reference is less certain than the tolerance, so the verdict says little of the points.",
    "Choose a better reference, or a wider tolerance.")
KINEMATIC = declare("kinematic", NOTE,
    "Kinematic viscosities were converted with a calculated density.",
    "For the best accuracy, convert them with measured densities.")
PREDICTED = declare("predicted", RESULT,
    "The file marks these values as predicted, not measured.",
    "Do not use them as measurements.")
