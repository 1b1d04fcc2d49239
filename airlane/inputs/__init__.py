"""What a caller hands in: arguments, and the sources of a scenario."""
