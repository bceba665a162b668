"""Issuing, amending and verifying records, and the impact of a record on results."""
