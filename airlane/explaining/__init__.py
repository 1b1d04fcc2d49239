"""Why there is no schedule, and why a flight moved."""
