"""Checks of the apparatus with a reference fluid, and their control chart."""
