"""Calibrations of tubes, thermocouples and burettes, and other laboratories' certificates."""
