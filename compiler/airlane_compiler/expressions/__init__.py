"""Evaluates expressions exactly, for many options at once."""
