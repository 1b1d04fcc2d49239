"""Measures Airlane as whole processes. Start with `python -m benchmarks --help`."""
