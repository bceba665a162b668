"""Fits and comparisons as documents, plots and JSON."""
