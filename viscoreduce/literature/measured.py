"""Moved to `al_saloum`."""

from viscoreduce.literature.al_saloum import EARLIER

__all__ = ["EARLIER"]
