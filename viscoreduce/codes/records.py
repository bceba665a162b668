"""Warnings from the lab's records and from reports."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
ALREADY_ISSUED = declare("already-issued", RECORD,
    "",
    "")
CHANGES_RESULTS = declare("changes-results", RESULT,
    "",
    "")
COMPARISON_FAILED = declare("comparison-failed", RESULT,
    "",
    "")
COMPARISON_IN_DOUBT = declare("comparison-in-doubt", RESULT,
    "",
    "")
DIFFERS_FROM_ISSUED = declare("differs-from-issued", RESULT,
    "",
    "")
DRIFT = declare("drift", RESULT,
    "",
    "")
EXPIRED = declare("expired", RECORD,
    "",
    "")
IMPOSSIBLE_DATE = declare("impossible-date", RECORD,
    "",
    "")
MISSING_DETAILS = declare("missing-particulars", RECORD,
    "",
    "")
NEWER_UNISSUED = declare("newer-unissued", RESULT,
    "",
    "")
NO_FONT = declare("no-font", NOTE,
    "",
    "")
NOTED_SINCE = declare("noted-since", RECORD,
    "",
    "")
RECOMPUTED_DIFFERENTLY = declare("recomputed-differently", RESULT,
    "",
    "")
RECORDS_DAMAGED = declare("records-damaged", RECORD,
    "",
    "")
RUNS_DROPPED = declare("runs-dropped", RECORD,
    "",
    "")
SAME_DATE = declare("same-date", RESULT,
    "",
    "")
SELF_CHECKED = declare("self-checked", RECORD,
    "",
    "")
STRAY_FILE = declare("stray-file", RECORD,
    "",
    "")
SUPERSEDED = declare("superseded", RESULT,
    "",
    "")
UNCLEAR_AMENDMENT = declare("unclear-amendment", RESULT,
    "",
    "")
UNISSUED = declare("unissued", RECORD,
    "",
    "")
UNUSED_OPTION = declare("unused-option", NOTE,
    "",
    "")
WITHDRAWN = declare("withdrawn", RESULT,
    "",
    "")
RUN_UNREADABLE = declare("run-unreadable", RECORD,
    "",
    "")
