"""Moved to `thermoml`."""

from viscoreduce.fitting.thermoml import OURS, SIMULATED

__all__ = ["OURS", "SIMULATED"]
