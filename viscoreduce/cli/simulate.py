"""`simulate`, which shares its options with `plan`."""

from viscoreduce.cli.plan import simulate

__all__ = ["simulate"]
