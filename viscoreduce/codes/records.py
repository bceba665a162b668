"""Warnings from the lab's records and from reports."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
ALREADY_ISSUED = declare("already-issued", RECORD,
    "Another valid report holds the same run, or a sheet that this run replaces.",
    "If only one of the reports should be valid, withdraw or amend the other.")
CHANGES_RESULTS = declare("changes-results", RESULT,
    "The new calibration is dated before some saved runs, so it changes their results.",
    "If the date or the readings are wrong, withdraw it. If not, amend the reports of those runs.")
COMPARISON_FAILED = declare("comparison-failed", RESULT,
    "The results differ from the reference by more than the uncertainties or the tolerance.",
    "Check the sample, the apparatus and the reference before you sign.")
COMPARISON_IN_DOUBT = declare("comparison-in-doubt", RESULT,
    "The results differ from the reference at states outside the reference's range.",
    "The reference may be wrong there. If you can, choose one that covers these states.")
DIFFERS_FROM_ISSUED = declare("differs-from-issued", RESULT,
    "The run no longer gives the result in an issued report. The message says what has changed.",
    "If the change is a mistake, undo it. If the report is wrong, issue an amendment.")
DRIFT = declare("drift", RESULT,
    "A calibration differs from the one before by more than their uncertainties explain.",
    "Check the readings. If they are right, review the runs that used the earlier calibration.")
EXPIRED = declare("expired", RECORD,
    "A calibration was past its expiry date on the day of the measurement.",
    "Calibrate the instrument again, and look at its drift before you rely on the result.")
IMPOSSIBLE_DATE = declare("impossible-date", RESULT,
    "A run is dated in the future, or before its sample was received.",
    "Correct the date. It decides which calibrations the run uses.")
MISSING_DETAILS = declare("missing-particulars", RECORD,
    "A report lacks the lab's name or address, the customer, the sample or the operator.",
    "Fill in the details in `lab.toml` or in the run sheet.")
NEWER_UNISSUED = declare("newer-unissued", RESULT,
    "An instrument has a newer calibration sheet that is not issued, so the older record is used.",
    "Issue the newer sheet, or remove it from `calibration/`.")
NO_FONT = declare("no-font", NOTE,
    "No installed font has some characters, so the PDF shows their Unicode numbers.",
    "Install a font for that script, or write the report as HTML.")
NOTED_SINCE = declare("noted-since", RESULT,
    "This document, or one of its calibrations, was later withdrawn or replaced.",
    "Read the note on its first page, and use the newer document if there is one.")
RECOMPUTED_DIFFERENTLY = declare("recomputed-differently", RESULT,
    "This version computes another result from a record. The record is not damaged.",
    "If the difference matters, amend the report or issue the calibration again.")
RECORDS_DAMAGED = declare("records-damaged", RECORD,
    "The records are damaged, so the run cannot be compared with issued reports.",
    "Verify the records, and restore the damaged files from git or a backup.")
RUN_UNREADABLE = declare("run-unreadable", RECORD,
    "A saved run cannot be reduced, so the effect of the calibration on it is not known.",
    "Correct the error that the message names, and try again.")
OPTIONS_DROPPED = declare("options-dropped", RECORD,
    "An amendment lacks an option of the report that it replaces, such as its reference.",
    "If the option is still needed, amend the report again with it.")
RUNS_DROPPED = declare("runs-dropped", RECORD,
    "An amendment replaces a whole report, but leaves out some of that report's runs.",
    "If those results are still needed, amend the report again with all its runs.")
SAME_DATE = declare("same-date", RESULT,
    "Two records calibrate one instrument on the same date, with different results.",
    "Withdraw the wrong record. Until then, the one issued last is used.")
SELF_CHECKED = declare("self-checked", RECORD,
    "The same person both issues and checks a record.",
    "Ask a second person to check it.")
SEVERAL_CUSTOMERS = declare("several-customers", RECORD,
    "The sheets of one report name different customers, so each would see the others' results.",
    "Write one report for each customer, or correct the names in the sheets.")
STRAY_FILE = declare("stray-file", NOTE,
    "A copy of a record, or another JSON file, is in the folder of records. It is ignored.",
    "Delete the copy, or move the file to another folder.")
SHEET_NOT_OPENED = declare("sheet-not-opened", RESULT,
    "A sheet in runs/ cannot be opened. It may be an amendment or a failed check.",
    "Close it in other programs, or correct its permissions. Then try again.")
SUPERSEDED = declare("superseded", RESULT,
    "Another run sheet replaces this one.",
    "Use the newer sheet. If a report holds the old one, amend that report.")
UNCLEAR_AMENDMENT = declare("unclear-amendment", RESULT,
    "The key `replaces` does not name exactly one sheet, or two sheets replace the same one.",
    "Correct the name. A second amendment must replace the first amendment.")
UNISSUED = declare("unissued", RECORD,
    "An instrument has no issued calibration, so a sheet that can still be edited is used.",
    "Issue the calibration sheet.")
UNUSED_CALIBRATION = declare("unused-calibration", RESULT,
    "An issued calibration suits this rig's tubes or instruments, but the rig does not use it.",
    "Enter it in the rig. If it belongs to no rig, list it as `other_instruments` in `lab.toml`.")
UNUSED_OPTION = declare("unused-option", NOTE,
    "An option was ignored, because it applies only to a draft report of runs.",
    "To change an issued report, issue an amendment with that option.")
WITHDRAWN = declare("withdrawn", RESULT,
    "A calibration that this result would use, directly or through another, is withdrawn.",
    "Issue a correct calibration, and amend or withdraw the reports that used the wrong one.")
NO_RECORDS = declare("no-records", RECORD,
    "The rig was given in Python and names no calibration, so the result rests on no records.",
    "For a traceable result, issue the calibrations in a lab folder and name them in the rig.")
