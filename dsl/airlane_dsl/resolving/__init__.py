"""From syntax trees to expressions whose names and types are checked."""
