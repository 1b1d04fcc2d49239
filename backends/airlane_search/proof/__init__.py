"""Closes the gap that the relaxation leaves, or proves that no schedule exists."""
