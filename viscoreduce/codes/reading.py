"""Warnings from reading sheets and loggers' files."""

from viscoreduce.codes.code import NOTE, RECORD, RESULT, declare

# Each entry gives the code and its severity, then the meaning, then the remedy.
# fmt: off
CLOCK_TIME = declare("clock-time", RESULT,
    "A column is read as durations in minutes and seconds, but it looks like times of day.",
    'Enter the duration of each timing. If they are durations, use the heading "time [mm:ss]".')
COARSE_CHANNEL = declare("coarse-channel", RESULT,
    "A channel is logged with so few digits that its mean may be wrong by half a step.",
    "Log more digits, or include half a step in the instrument's uncertainty.")
CODE_PAGE = declare("code-page", RECORD,
    "The file is not UTF-8, so its encoding was guessed. Names and units may be read wrongly.",
    "Check the names and units in the output. Save the file as UTF-8.")
CORRELATED_REPEATS = declare("correlated-repeats", RESULT,
    "The readings drift during a point, so its repeats are not independent and U is too small.",
    "Measure for longer, or remove the cause of the drift.")
DEAD_CHANNEL = declare("dead-channel", RESULT,
    "A channel gave no reading, always or some of the time. Only its valid readings were used.",
    "Check the sensor and its cable.")
EDITED_LOG = declare("edited-log", RESULT,
    "A sheet was made from a log, and some of its logged values were then changed by hand.",
    "Make the sheet from the log again. To leave a row out, write a reason in the column exclude.")
EXCLUDED_ROW = declare("excluded-row", NOTE,
    "A row is struck out, or has a reason in the column exclude, so it was not used.",
    "Nothing, if you meant to leave it out. Otherwise remove the mark.")
FROZEN_CHANNEL = declare("frozen-channel", RESULT,
    "A channel that is usually noisy repeats one value. Its sensor may have stopped.",
    "Check the sensor. If it had stopped, exclude those rows.")
HIDDEN_COLUMN = declare("hidden-column", RESULT,
    "A column is hidden in the workbook, but its readings were used.",
    "Show the column and check it. Delete it if it must not be used.")
HIDDEN_ROW = declare("hidden-row", RESULT,
    "A row is hidden in the workbook, but its readings were used.",
    "Show the row. To leave it out, strike it out or write a reason in the column exclude.")
INCOMPLETE_SHEET = declare("incomplete-sheet", RECORD,
    "The sheet made from a log lacks a temperature, pressure drop, flow or pressure.",
    "Add the channel to the rig's [logger] table, or give its value as a key.")
LOG_DATE = declare("log-date", RESULT,
    "A log's time leaps by weeks, or its date cannot be right. The date selects the calibrations.",
    "Check the logger's clock, and date_order or time_format in the rig's [logger] table.")
LOG_UNIT = declare("log-unit", RESULT,
    "A channel's unit or name in the log suggests that its numbers are not in the rig's unit.",
    "Check that the logged numbers are in the rig's unit. They are not converted.")
NO_FLOW = declare("no-flow", NOTE,
    "A steady period gave no point, because its flow or a pressure drop is zero or negative.",
    "Nothing, if the flow was stopped. Otherwise check the signs of the channels.")
NOISY_CHANNEL = declare("noisy-channel", RESULT,
    "A temperature of the cell is steady only on average. Its readings scatter beyond the limit.",
    "Look for a bath that cycles or a loose contact. For a noisy sensor, raise logger.temperature.")
PASSED_OVER = declare("passed-over", NOTE,
    "A row or cell was ignored, because it is neither a key nor a reading.",
    "Nothing, if it is a title or a summary. Otherwise correct its spelling or position.")
RESTLESS_CHANNEL = declare("restless-channel", NOTE,
    "A part of the log gave no point, only because one channel was not steady.",
    "Check that channel, or raise its limit in the rig's [logger] table.")
SKIPPED_LINE = declare("skipped-line", NOTE,
    "Some lines of a log were not used, because their cells or their time do not fit the others.",
    "Look at those lines. If there are many, correct or split the file.")
SPIKES = declare("spikes", NOTE,
    "Single readings far from their neighbours were left out of the means.",
    "If there are many, look for electrical interference or a loose contact.")
STRUCK_CELL = declare("struck-cell", NOTE,
    "A cell is struck out. It was not used, unless it is the label of a point.",
    "Nothing, if you meant that. To leave out a whole row, strike out its readings.")
TIME_LEAP = declare("time-leap", NOTE,
    "A log has a long gap, or its clock was set back. No steady period continues across this.",
    "Nothing, if the logger was paused. Otherwise check its clock.")
UNKNOWN_COLUMN = declare("unknown-column", NOTE,
    "A column or key was not used, because its name is unknown or it is not needed.",
    "If it should be used, correct its heading.")
