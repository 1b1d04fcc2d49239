"""The answer to a scenario, as objects and as columns."""
