"""Warnings from calibrations, and from checks with a reference fluid."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
ASSUMED_K = declare("assumed-k", NOTE,
    "",
    "")
BEYOND_CERTIFICATE = declare("beyond-certificate", RESULT,
    "",
    "")
CHECK_FAILED = declare("check-failed", RESULT,
    "",
    "")
CHECK_NOT_INDEPENDENT = declare("check-not-independent", RECORD,
    "",
    "")
CHECK_NOT_JUDGED = declare("check-not-judged", RECORD,
    "",
    "")
FAILED_CHECK_LOST = declare("failed-check-lost", RESULT,
    "",
    "")
FAR_FROM_NOMINAL = declare("far-from-nominal", RESULT,
    "",
    "")
FILLINGS_DIFFER = declare("fillings-differ", RESULT,
    "",
    "")
LAST_CHECK_FAILED = declare("last-check-failed", RESULT,
    "",
    "")
LOW_COVERAGE = declare("low-coverage", RESULT,
    "",
    "")
NEXT_CHECK_FAILED = declare("next-check-failed", RESULT,
    "",
    "")
NO_PROFILE = declare("no-profile", RESULT,
    "",
    "")
NOT_A_CHECK = declare("not-a-check", RECORD,
    "",
    "")
ODD_POINT = declare("odd-point", RESULT,
    "",
    "")
ONE_SIDED = declare("one-sided", RESULT,
    "",
    "")
PAIR_LENGTH = declare("pair-length", RESULT,
    "",
    "")
POOR_FIT = declare("poor-fit", RESULT,
    "",
    "")
POOR_REFERENCE = declare("poor-reference", RESULT,
    "",
    "")
REPORTS_IN_DOUBT = declare("reports-in-doubt", RESULT,
    "",
    "")
THREAD_UNPLACED = declare("thread-unplaced", RESULT,
    "",
    "")
THREADS_DIFFER = declare("threads-differ", RESULT,
    "",
    "")
UNEQUAL_ENDS = declare("unequal-ends", RESULT,
    "",
    "")
UNEVEN_BORE = declare("uneven-bore", RESULT,
    "",
    "")
UNSTEADY_BATH = declare("unsteady-bath", RESULT,
    "",
    "")
WEAK_CHECK = declare("weak-check", RECORD,
    "",
    "")
