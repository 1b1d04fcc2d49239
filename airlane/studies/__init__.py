"""Many solves into one table: `compare` and `sweep`."""
