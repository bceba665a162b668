"""Warnings from the rig, its instruments and the flow in the tubes."""

from viscoreduce.codes.code import NOTE, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
ASSUMED_EXACT = declare("assumed-exact", RESULT,
    "The rig leaves out an effect that, at a typical size, would change η by over half of U.",
    "Do the test that the message names: stop the flow to read a zero, close the rig's outlet to "
    "find a leak, or repeat a reference fluid to find drift. Then add the key to the rig. If the "
    "test shows no effect, write { u = 0 }.")
BLANK_THERMOCOUPLE = declare("blank-thermocouple", RESULT,
    "A sensor of the cell has no reading, so the mean of the other sensors is used.",
    "Enter the missing reading. If the sensor was removed, remove it from the rig too.")
DEVELOPMENT_LENGTH = declare("development-length", RESULT,
    "The flow needs much of the short tube to develop, so the end effects may not cancel.",
    "Lower the flow. The limit is the rig's checks.development.")
DRAFT_RIG = declare("draft-rig", RESULT,
    "The rig is marked as a draft: its sizes and uncertainties are only examples.",
    "Enter the values of your own apparatus, then remove the draft mark.")
EFFECTIVE_STATE = declare("effective-state", RESULT,
    "The T and p calculated for this result are not possible for this phase.",
    "Lower the flow, or bring the two tubes to the same temperature.")
ESTIMATED_MIXTURE = declare("estimated-mixture", RESULT,
    "The density of this blend comes from an estimated mixture model.",
    "Give measured densities in the sheet, or state a larger fluid.density in the rig.")
FAR_FROM_REFERENCE = declare("far-from-reference", RESULT,
    "The viscosity is much further from a published model than the uncertainties allow.",
    "Check the fluid, the rig, and each column and its unit.")
FLOW_DEPENDENCE = declare("flow-dependence", RESULT,
    "The measured viscosity changes with the flow, at the same T and p. This shows a fault.",
    "Look for a leak or a wrong zero (worst at low flow), or for turbulence (at high flow).")
GRADIENT = declare("gradient", RESULT,
    "The sensors along the cell differ by more than their own uncertainties explain.",
    "Wait until the temperature is even, and check the sensors. The limit is checks.gradient.")
IMPLAUSIBLE = declare("implausible", RESULT,
    "A reading or a result is far from its usual range. Often the unit is wrong.",
    "Check the value and its unit. Pressures must be absolute, not gauge pressures.")
IMPOSSIBLE_STATE = declare("impossible-state", RESULT,
    "The fluid cannot be a liquid at this temperature and pressure.",
    "Check the fluid, the phase, and the units of temperature and pressure.")
INCOMPLETE_BUDGET = declare("incomplete-budget", RESULT,
    "The rig states no uncertainty for an important input, so U is too small.",
    "Add the uncertainty to the rig. Write u = 0 for a value that is exact.")
KINETIC_COEFFICIENT = declare("kinetic-coefficient", RESULT,
    "The two pressure drops give an unusual end effect. The coefficient m is normally near 1.12.",
    "Look for a leak, a wrong zero, a wrong bore, or tubes at different temperatures.")
NEAR_BOILING_POINT = declare("near-boiling-point", RESULT,
    "The liquid is close to its boiling point, so bubbles may form in the tubes.",
    "Raise the pressure or lower the temperature. The margin is checks.dew_point.")
NEAR_DEW_POINT = declare("near-dew-point", RESULT,
    "The gas is close to its dew point, so liquid may form in the tubes.",
    "Lower the pressure or raise the temperature. The margin is checks.dew_point.")
NOT_LAMINAR = declare("not-laminar", RESULT,
    "The Reynolds number is so high that the flow may be turbulent. Then η is too high.",
    "Lower the flow. The limit is the rig's checks.reynolds.")
OTHER_RIG = declare("other-rig", RESULT,
    "The tubes were calibrated on a rig with another name, so instrument errors do not cancel.",
    "If it is the same rig, restore its name. Otherwise calibrate the tubes on this rig.")
OUTSIDE_CALIBRATION = declare("outside-calibration", RESULT,
    "An instrument or a tube is used outside its range, or outside its calibration.",
    "Calibrate it over the range that you use.")
OUTSIDE_EQUATION_OF_STATE = declare("outside-equation-of-state", RESULT,
    "The state is outside the range of the equation of state, so the density is extrapolated.",
    "Check the units, or give a measured density in the sheet.")
PHASE_IN_MANOMETER = declare("phase-in-manometer", RESULT,
    "The fluid condenses or boils in the manometer, so the heights may be wrong.",
    "Change the temperature of the manometer, or use transducers.")
PHASE_IN_PUMP = declare("phase-in-pump", RESULT,
    "The fluid in the pump is close to boiling or condensing, so its density is not certain.",
    "Change the pump's pressure or temperature, so that it holds only one phase.")
PHASE_UNCHECKED = declare("phase-unchecked", NOTE,
    "No equation of state is known for the fluid, so boiling and condensation are not detected.",
    "Check the spelling of the fluid. Make sure yourself that it stays in one phase.")
PUMP_UNSTEADY = declare("pump-unsteady", RESULT,
    "The fluid in the pump expands or contracts. This dominates U, or is more than U covers.",
    "Control the pump's temperature, wait after a change of pressure, or use a higher flow.")
REFUSED = declare("refused", RESULT,
    "A row of readings gives no result. The message names the row and the cause.",
    "Correct the row, or exclude it.")
REMARKED = declare("remarked", RESULT,
    'The remark of a row starts with "Warning:". Sheets made from a log can have such remarks.',
    "Read the remark. Measure again, or delete the remark if you have ruled out the fault.")
REPEAT_REFUSED = declare("repeat-refused", RESULT,
    "One row of a point gave no result, so the point is the mean of its other rows.",
    "Correct the refused row, or exclude it with a reason.")
REPEATS_DIFFER = declare("repeats-differ", RESULT,
    "Rows with the same point label are averaged, but their temperatures or pressures differ.",
    "Correct a typing error, or give each state its own label. The limit is checks.repeats.")
REPEATS_SCATTER = declare("repeats-scatter", RESULT,
    "The repeats of a point scatter far more than the uncertainties of the readings explain.",
    "Look for a typing error or an unsteady run. Otherwise state larger reading uncertainties.")
SPAN_LENGTH = declare("span-length", RESULT,
    "A tube's span along its calibrated capillary is not as long as the tube.",
    "Check the tube's span and length in the rig.")
THERMOCOUPLE_OUTLIER = declare("thermocouple-outlier", RESULT,
    "One sensor of the cell is far from the others. It is still included in the mean.",
    "Correct the reading, or leave it blank. The limit is the rig's checks.outlier.")
UNKNOWN_SPAN = declare("unknown-span", NOTE,
    "It is not known which part of its capillary a tube was cut from. The budget includes this.",
    "Give the tube's span in the rig, to lower the uncertainty.")
UNUSED_CERTIFICATE = declare("unused-certificate", RESULT,
    "The rig names a thermometer's certificate, but its correction is applied to no column.",
    "Use the same sensor number in the column's name and in temperature.certificates.")
