"""Scenarios that were read as written, but perhaps not as meant."""
