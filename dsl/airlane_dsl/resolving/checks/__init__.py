"""What the resolver checks beside names and types: the units of values, and slips of the pen."""
