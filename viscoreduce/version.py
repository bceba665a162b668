"""The program's version, as written into results and records."""

__version__ = "0.3.0"
