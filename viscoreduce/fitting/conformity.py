"""Moved to `compare`."""

from viscoreduce.fitting.compare import COVERAGE_FACTOR, DecisionRule

__all__ = ["COVERAGE_FACTOR", "DecisionRule"]
