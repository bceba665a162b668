"""The operations that Python, the commands and the workbench all call."""
