"""Reads saved schedules, to verify one or to replan from it."""
