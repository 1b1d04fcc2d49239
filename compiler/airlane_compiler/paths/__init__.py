"""The ways to fly each flight, but for its time."""
