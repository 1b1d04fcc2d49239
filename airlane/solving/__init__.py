"""Solves a scenario: supervises the search, takes priorities in turn, and has each schedule checked."""
