"""The MIP of a scenario, opened up: for export, for Python, and for a person to read."""
