"""The former place of `AssumedExact`."""

from viscoreduce.reduction.findings import AssumedExact

__all__ = ["AssumedExact"]
