"""The calibration of a pair of tubes with a reference fluid."""
