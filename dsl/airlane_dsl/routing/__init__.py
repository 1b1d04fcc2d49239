"""Routes that Airlane plans in the wind, for many flights at once. Only this folder needs NumPy."""
