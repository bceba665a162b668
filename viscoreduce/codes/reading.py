"""Warnings from reading sheets and loggers' files."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
CLOCK_TIME = declare("clock-time", RESULT,
    "",
    "")
COARSE_CHANNEL = declare("coarse-channel", RESULT,
    "",
    "")
CODE_PAGE = declare("code-page", RESULT,
    "",
    "")
CORRELATED_REPEATS = declare("correlated-repeats", RESULT,
    "",
    "")
DEAD_CHANNEL = declare("dead-channel", RESULT,
    "",
    "")
EXCLUDED_ROW = declare("excluded-row", NOTE,
    "",
    "")
FROZEN_CHANNEL = declare("frozen-channel", RESULT,
    "",
    "")
HIDDEN_COLUMN = declare("hidden-column", RESULT,
    "",
    "")
HIDDEN_ROW = declare("hidden-row", RESULT,
    "",
    "")
INCOMPLETE_SHEET = declare("incomplete-sheet", RECORD,
    "",
    "")
LOG_UNIT = declare("log-unit", RESULT,
    "",
    "")
NO_FLOW = declare("no-flow", NOTE,
    "",
    "")
PASSED_OVER = declare("passed-over", NOTE,
    "",
    "")
RESTLESS_CHANNEL = declare("restless-channel", RESULT,
    "",
    "")
SPIKES = declare("spikes", NOTE,
    "",
    "")
STRUCK_CELL = declare("struck-cell", RESULT,
    "",
    "")
UNKNOWN_COLUMN = declare("unknown-column", NOTE,
    "",
    "")
