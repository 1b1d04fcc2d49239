"""The user's own decisions: the values that a real one can need, and the best values for a schedule."""
