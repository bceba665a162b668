"""Warnings from calibrations, and from checks with a reference fluid."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
ASSUMED_K = declare("assumed-k", NOTE,
    "An expanded uncertainty is given without its coverage factor k, so k = 2 is assumed.",
    "Copy k from the certificate or the source of the data.")
BEYOND_CERTIFICATE = declare("beyond-certificate", RESULT,
    "An instrument is used outside its certified range. The added uncertainty is an estimate.",
    "Use an instrument whose certificate covers these readings.")
CHECK_FAILED = declare("check-failed", RESULT,
    "A run of a reference fluid differs from the reference by more than its expanded uncertainty.",
    "Look for a leak, a dirty tube or a gauge that has drifted. Then repeat the check.")
CHECK_NOT_INDEPENDENT = declare("check-not-independent", NOTE,
    "The tubes were calibrated with the fluid of this check, so the check shows only drift.",
    "Also run a check with another fluid, to find errors in the tube calibration.")
CHECK_NOT_JUDGED = declare("check-not-judged", RESULT,
    "A check, or a part of it, could not be compared with the reference. It may hide a failure.",
    "Correct the sheet as the message says, or repeat the check.")
CHECK_OVERDUE = declare("check-overdue", RECORD,
    "The last check of the rig is older than the interval that the rig states.",
    "Run a check with a reference fluid.")
FAILED_CHECK_LOST = declare("failed-check-lost", RESULT,
    "An issued report shows a failed check, but the lab's sheets no longer show that failure.",
    "Restore the sheet and its rig. If the report was wrong, amend or withdraw it.")
FAR_FROM_NOMINAL = declare("far-from-nominal", RESULT,
    "A calibration gives a bore, a factor or a correction that is far from the nominal value.",
    "Check the values and their units. In a tube calibration, also check the fluid.")
LAST_CHECK_FAILED = declare("last-check-failed", RESULT,
    "A check before this run failed, and no check precise enough to show the fault has passed.",
    "Find the cause. Repeat the run after a check has passed.")
LOW_COVERAGE = declare("low-coverage", RESULT,
    "The mercury pellet was measured along less than 80 % of the tube.",
    "Measure the pellet from one end of the tube to the other.")
NEXT_CHECK_FAILED = declare("next-check-failed", RESULT,
    "The first check of the rig after this run failed. The fault may have begun before the run.",
    "Find out when the fault began. If it was before the run, repeat the run.")
NO_PROFILE = declare("no-profile", RESULT,
    "A capillary calibration has no pellet readings, so the bore is assumed to be uniform.",
    "Measure the length of a mercury pellet at several positions along the tube.")
NOT_A_CHECK = declare("not-a-check", RECORD,
    'The purpose of a run is similar to "check", but the run is not treated as a check.',
    'If the run is a check, write only the word "check" as its purpose.')
ODD_POINT = declare("odd-point", RESULT,
    "A point of a certificate does not agree with the other points.",
    "Compare the sheet with the certificate, and correct any typing error.")
ONE_SIDED = declare("one-sided", RESULT,
    "The later checks of a rig differ from its earlier ones by more than their scatter explains.",
    "Look for drift in the tubes, the gauges and the flowmeter. Calibrate them again if needed.")
PAIR_LENGTH = declare("pair-length", RESULT,
    "A tube's length in the rig differs from its length when the tubes were calibrated.",
    "Restore the rig's length and reference_temperature, or calibrate the tubes again.")
POOR_FIT = declare("poor-fit", RESULT,
    "The rows of a tube calibration scatter much more than the rig's uncertainties explain.",
    "Look for a typing error or an unsteady flow in the row that the message names.")
POOR_REFERENCE = declare("poor-reference", RESULT,
    "The tubes were calibrated with a fluid whose viscosity is uncertain by more than 1 %.",
    "Calibrate the tubes with nitrogen, water or a certified liquid.")
REPORTS_IN_DOUBT = declare("reports-in-doubt", RESULT,
    "A check failed. Reports issued for runs since the previous check may be wrong.",
    "Find out when the fault began, and amend or withdraw the reports that it affects.")
THREAD_UNPLACED = declare("thread-unplaced", RESULT,
    "The mercury thread is shorter than the tube, and is assumed to be in the middle.",
    "Give thread_start, the distance from the start of the tube to the thread.")
THREADS_DIFFER = declare("threads-differ", RESULT,
    "The mercury threads of one capillary give different diameters.",
    "Check their masses and lengths. Correct or exclude a wrong row.")
UNEQUAL_ENDS = declare("unequal-ends", NOTE,
    "Version 0.2.0 found that the tubes' ends differ. Runs now correct for that difference.",
    "No action is needed.")
UNEVEN_BORE = declare("uneven-bore", RESULT,
    "The length of the mercury pellet changes suddenly from one position to the next.",
    "Check that reading. Correct or exclude it if it is wrong.")
UNSTEADY_BATH = declare("unsteady-bath", NOTE,
    "The temperature of a bath changed during a comparison. The uncertainty includes the effect.",
    "For a smaller uncertainty, repeat the readings in a steadier bath.")
WEAK_CHECK = declare("weak-check", RECORD,
    "The reference viscosity of a check is uncertain by more than 2 %, so a pass shows little.",
    "Run a check with nitrogen, water or a certified liquid.")
WEIGHINGS_DIFFER = declare("weighings-differ", RESULT,
    "One weighing of a burette calibration does not agree with the others.",
    "Check the row that the message names. Correct or exclude it.")
