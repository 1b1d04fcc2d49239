"""Airlane: a modelling language and compiler for oceanic flight scheduling."""
